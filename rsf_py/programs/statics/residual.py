"""Statics that are found from the reflections."""

import numpy as np

from rsf_py.core.bounds import Fraction
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Duration, LineVelocities, Time
from rsf_py.core.units import time_unit
from rsf_py.geometry.gathers import bin_numbers
from rsf_py.geometry.headers import trace_positions
from rsf_py.geometry.midpoints import midpoint_axis
from rsf_py.geometry.positions import PositionKeys
from rsf_py.programs.definition.program import program
from rsf_py.programs.moveout.given_velocity import Pairs, check_velocity, velocity_along
from rsf_py.programs.moveout.traces import traces_of
from rsf_py.programs.statics.shifts import Shifted, without_delays

_USUAL_LARGEST = 0.03  # seconds
_FADE = 0.5  # periods, after the stretch mute
_SPECTRUM_TRACES = 256
_LEAST_FOLD = 2


@program(check=check_velocity, steps=(1,), first=("velocity", "shifts", "maxshift", "tmin", "tmax"))
def resstatics(
    data: Cube,
    *,
    tfile: Cube,
    velocity: LineVelocities | None = None,
    pairs: Pairs = Pairs(),
    maxshift: Duration | None = None,
    tmin: Time | None = None,
    tmax: Time | None = None,
    str: Fraction = 0.7,
    position_keys: PositionKeys = PositionKeys(),
) -> Shifted:
    """Find and remove surface-consistent residual statics, by maximising the power of the stack.

    The input is traces in any order, with their moveout. The output is the same traces, aligned. Each one's delay is
    that of its source's station plus that of its receiver's. Delays that are smooth over more than a spread look like
    structure, and are left in.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them.
    velocity
        The stacking velocity in the data's unit of length per second, as time × midpoint on any samples, or one trace.
        Only its trend over the length of a spread is used.
    maxshift
        The largest delay of one station, either way, in seconds; by default 0.03, or one dominant period if longer.
    tmin
        The first zero-offset time to compare, in seconds; by default the start of the record.
    tmax
        The last zero-offset time to compare, in seconds; by default the end of the record.
    str
        Compare only samples that moveout stretches to less than 1 / str times their length.

    Examples
    --------
    rsf math n1=200 d1=0.004 n2=12 d2=50 label2=Offset output='exp(-(60*(x1-sqrt(0.25+(x2/2000)^2)))^2)' > shot.rsf
    rsf 'spray axis=3 n=12 o=0 d=50 label=Shot | segywrite' < shot.rsf > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf resstatics tfile=headers.rsf velocities=2000 shifts=delays.rsf < traces.rsf > aligned.rsf
    """
    from rsf_py.methods.processing.residual_statics import Layout, residual_delays
    from rsf_py.methods.processing.shifts import advanced
    from rsf_py.numerics.spectra import dominant_frequency
    from rsf_py.numerics.splines import spline_coefficients
    from rsf_py.waves.moveout import corrected

    time, positions = data.axes[0], trace_positions(data, tfile, position_keys)
    window = (time.values >= (-np.inf if tmin is None else tmin)) & (time.values <= (np.inf if tmax is None else tmax))
    if time.d <= 0 or window.sum() < 8:
        raise RsfError(f"at least 8 rising times are needed between tmin= and tmax=, of {time.o:g} to {time.last:g}")
    axis, live = midpoint_axis(positions), np.flatnonzero(positions.live)
    # Picks that swing within a spread show the statics, which would stay in to match them.
    field = velocity_along(velocity, pairs, time, positions.midpoints)
    field = field.trend(positions.midpoints, float(positions.distances.max()))
    sample_traces = traces_of(data, live[np.unique(np.linspace(0, len(live) - 1, _SPECTRUM_TRACES).astype(int))])
    if not sample_traces[:, window].any():
        raise RsfError("the traces looked at are all dead between tmin= and tmax=")
    frequency = max(dominant_frequency(sample_traces[:, window].astype(np.float64), time.d), 1 / (time.n * time.d))
    largest = min(maxshift or max(_USUAL_LARGEST / time_unit(time).size, 1 / frequency), time.n * time.d)

    def flattened(rows: Array, delays: Array) -> Array:
        traces = traces_of(data, live[rows])
        traces = spline_coefficients(advanced(traces, delays / time.d) if delays.any() else traces)
        midpoints, shared = np.unique(positions.midpoints[rows], return_inverse=True)
        slownesses = 1 / np.square(field.at_each(midpoints))
        slownesses = slownesses[shared] if len(slownesses) > 1 else slownesses
        fade = time.count(_FADE / frequency)
        flat = corrected(traces, time, positions.distances[rows] ** 2, slownesses, str, fade)
        flat[:, ~window] = 0
        return flat

    bins = bin_numbers(positions.midpoints, axis)
    origin = min(positions.sources.min(), positions.receivers.min())
    sources, receivers = (
        np.rint((places - origin) / axis.d).astype(np.int64) for places in (positions.sources, positions.receivers)
    )
    if len(bins) < _LEAST_FOLD * len(np.unique(bins)):
        warn(f"the mean fold is under {_LEAST_FOLD}, so statics can hardly be told from structure")
    layout = Layout(bins - bins.min(), sources, receivers, positions.distances)
    delays = residual_delays(flattened, layout, time, frequency, largest)
    return without_delays(data, positions.for_all_traces(delays))
