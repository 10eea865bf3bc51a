"""These programs take measurements from a cube."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import TraceTimes
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Parts, program


@program(not_finite="accept", steps=(1,))
def horizon(section: Cube, *, times: TraceTimes) -> Cube:
    """Take from each trace the sample nearest to a given time. The output has the shape of times=.

    The nearest sample, because attributes picked at neighbouring samples need not belong to one event.

    Parameters
    ----------
    times
        The horizon: one time for each trace, in the unit of the input's axis 1. The file may hold any number of such
        horizons, one after another.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=126 p2=2 | ricker1 frequency=25' > section.rsf
    rsf math n1=24 d1=0.1 output='0.5+0.08*x1' > times.rsf
    rsf horizon times=times.rsf < section.rsf > amplitudes.rsf
    """
    time, traces = section.with_rank(2).axes
    if times.axes[0].n != traces.n:
        raise RsfError(f"times= has n1={times.axes[0].n} for {traces.n} traces")
    index = np.rint((times.floats() - time.o) / time.d)
    for outside in times.data[~((index >= 0) & (index < time.n))][:1]:
        raise RsfError(f"times= has {outside:g}, but axis 1 runs from {time.o:g} to {time.last:g}")
    picked = section.with_rank(2).data[np.arange(traces.n), index.astype(np.intp)]
    return replace(times, data=picked, header=section.header)


@program(parts=Parts(2))
def percentiles(data: Cube, *, n: Count = 1) -> Cube:
    """Replace each trace with evenly spaced percentiles of its samples.

    Parameters
    ----------
    n
        Number of percentiles: 1 gives the median, 3 the quartiles, and 99 every percentile.

    Examples
    --------
    rsf 'spike n1=500 n2=24 | noise rep=y' > shot.rsf
    rsf percentiles n=3 < shot.rsf > quartiles.rsf
    """
    step = 100 / (n + 1)
    axis = Axis(n, step, step, "Percentile", "%")
    require_room([axis, *data.axes[1:]], 32)
    values = np.percentile(data.floats(), axis.values, axis=-1).astype(np.float32)
    return data.with_samples(np.moveaxis(values, 0, -1), [axis, *data.axes[1:]])
