"""This program migrates a stack in depth."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import NonNegative, Positive
from rsf_py.core.cube import Cube, size_of
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Frequency, VelocityModel
from rsf_py.geometry.shots import Gather
from rsf_py.programs.definition.program import program
from rsf_py.programs.moveout.section_velocity import as_section, warn_if_only_counted
from rsf_py.waves.earth.extension import at_traces
from rsf_py.waves.oneway.inputs import References, checked_medium


@program(steps=(1,), first=("fmax",))
def ermig(
    stack: Cube,
    *,
    velocity: VelocityModel,
    fmin: NonNegative = 0.0,
    fmax: Frequency | None = None,
    period: Positive | None = None,
    nref: References | None = None,
) -> Cube:
    """Migrate a stack in depth, by one-way extrapolation at half the velocity.

    The input is time × x (× y), recorded at the velocity's first depth. The output has the velocity's depths at the
    stack's traces. With the same band, period and nref, it is the adjoint of ermod.

    Parameters
    ----------
    velocity
        The true interval velocity, not halved, in length per second, as depth × x (× y), or one trace for all. It is
        interpolated to the stack's traces, and extended sideways if it falls short of them.
    fmin
        Lowest frequency, in hertz. The band is tapered over a tenth of its width at either end.
    fmax
        Highest frequency, in hertz; by default where the stack's spectrum falls to a fiftieth of its peak.
    period
        Time repeats after this many seconds. By default it is the length of the record, or the time down through the
        model and back at 45° if that is more, as in ermod. A longer one costs more, and wraps less steep noise around.
    nref
        Most reference velocities at one depth. By default each depth gets as many as keep the error of a wave at 60°
        within a thousandth of the vertical traveltime.

    Examples
    --------
    rsf math n1=81 d1=10 output=2000+x1/2 > velocity.rsf
    rsf math n1=200 d1=0.004 n2=81 d2=12.5 output='exp(-(80*(x1-sqrt(0.25+((x2-500)/1060)^2)))^2)' > stack.rsf
    rsf ermig velocity=velocity.rsf < stack.rsf > image.rsf
    """
    from rsf_py.operators.exploding import PlannedExplodingReflector
    from rsf_py.waves.oneway.band import band_between, highest_frequency
    from rsf_py.waves.oneway.extrapolation import WholeModel
    from rsf_py.waves.oneway.zero_offset import section_period

    warn_if_only_counted(stack)
    section = stack.with_rank(3) if min(stack.axis(2).n, stack.axis(3).n) > 1 else as_section(stack)
    time, *lateral = section.axes
    if time.n < 2 or time.d <= 0 or not all(axis.n > 1 and axis.d for axis in lateral):
        raise RsfError("the stack must have at least 2 rising times, and at least 2 traces at different places")
    order = tuple(slice(None, None, 1 if axis.d > 0 else -1) for axis in lateral[::-1])
    rising = [axis if axis.d > 0 else replace(axis, o=axis.last, d=-axis.d) for axis in lateral]
    medium = checked_medium(at_traces(velocity, rising), lateral[0].unit)
    model = WholeModel(medium.velocity / 2, [axis.d for axis in (*medium.lateral, medium.depth)], nref)
    seconds, samples = section_period(model, time, period), section.floats()[order]
    sampled_rows = np.arange(0, size_of(lateral), size_of(lateral) // 4000 * 2 + 1)
    highest = fmax or highest_frequency([Gather(time, samples.reshape(-1, time.n), sampled_rows, np.zeros(0))])
    band = band_between(fmin, highest, seconds, time)
    depth = replace(medium.depth, label=medium.depth.label or "Depth", unit=medium.depth.unit or lateral[0].unit)
    exploding = PlannedExplodingReflector(model, band, [depth, *rising], [time, *rising])
    return Cube(np.ascontiguousarray(exploding.apply_adjoint(samples)[order]), [depth, *lateral])
