"""This program migrates a stack in time."""

import math
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Reach, TraceVelocities
from rsf_py.programs.definition.program import program
from rsf_py.programs.moveout.given_velocity import Pairs, check_velocity
from rsf_py.programs.moveout.section_velocity import as_section, velocity_at_traces


def _check_units(velocity: Array, time: Axis, along: Axis) -> None:
    usual, step = float(np.median(velocity[:, :: time.n // 50 + 1])), abs(along.d)
    facts = f"the traces are {step:g} apart, the time step is {time.d:g} and the velocity about {usual:.4g}"
    if float(velocity.max()) * time.last / 2 < step:
        raise RsfError(f"{facts}, so no wave reaches the next trace: are they in the same units?")
    if usual * time.d / 2 > step * (2 if step == 1 and not along.unit else 20):
        warn(f"{facts}: if axis 2 is not a distance in the velocity's unit, set d2= with put")


@program(check=check_velocity, steps=(1,), first=("velocity", "velocities", "times", "angle"))
def timemig(
    stack: Cube,
    *,
    velocity: TraceVelocities | None = None,
    pairs: Pairs = Pairs(),
    angle: Annotated[float, Bounds(at_least=1, at_most=90)] = 60.0,
    aperture: Reach | None = None,
    antialias: Annotated[float, Bounds(at_least=0, at_most=10)] = 1.0,
    bend: bool = True,
) -> Cube:
    """Migrate a stack in time, by an anti-aliased Kirchhoff sum.

    The input is time × midpoint, and the output has the same axes. A bed keeps its amplitude and its phase.

    Parameters
    ----------
    velocity
        The RMS velocity in two-way time, in the midpoints' unit of length per second: one trace, or one for each. With
        any other number of traces, its axis 2 gives their midpoints.
    angle
        The steepest dip that is kept whole, in degrees. Steeper ones fade out over a third as much again.
    aperture
        The farthest that a sample moves sideways, in the midpoints' unit of length; the outer quarter is tapered. By
        default it is as far as the angle, the velocity and the record's length allow.
    antialias
        The strength of the anti-alias filter, as a multiple of the trace spacing. At 1 every dip keeps the frequencies
        at which the traces sample it, 1.5 is cleaner and duller, and 0 turns it off.
    bend
        Allow for the bending of rays where the velocity changes with time. With n, diffractions are plain hyperbolas.

    Examples
    --------
    rsf math n1=250 d1=0.004 n2=81 d2=12.5 output='exp(-(80*(x1-sqrt(0.25+((x2-500)/1000)^2)))^2)' > stack.rsf
    rsf timemig velocities=2000 < stack.rsf > image.rsf
    """
    from rsf_py.methods.processing.time_migration import Reach, migrate

    section = as_section(stack)
    time, along = section.axes
    if time.n < 2 or time.d <= 0 or time.last <= 0:
        raise RsfError("the stack must have at least 2 rising times, and end after time 0")
    if along.n < 2 or not along.d:
        raise RsfError(
            f"the stack must have at least 2 traces at different midpoints, not {along.n}, {along.d:g} apart"
        )
    speeds = velocity_at_traces(velocity, pairs, time, along)
    _check_units(speeds, time, along)
    image = migrate(section.floats(), time, abs(along.d), speeds, Reach(angle, aperture or math.inf, antialias), bend)
    return stack.with_samples(image.reshape(stack.data.shape))
