"""A section, and the velocity at each of its traces."""

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import bins_in
from rsf_py.programs.moveout.given_velocity import Pairs, velocity_along, velocity_of_each

# An axis with any other step has been given its spacing with put.
_STEPS_OF_NUMBERS = {"trace": (1,)} | dict.fromkeys(("inline", "crossline", "iline", "xline"), (1, 2, 4))


def as_section(stack: Cube) -> Cube:
    """Return a stack as time × midpoint, also from time × 1 × midpoint."""
    if stack.axis(2).n == 1 < stack.axis(3).n:
        return stack.with_samples(stack.with_rank(3).data[:, 0], [stack.axis(1), stack.axis(3)])
    return stack.with_rank(2)


def warn_if_only_counted(stack: Cube) -> None:
    """Say that a stack from a tape is migrated on an axis that still numbers its traces or lines."""
    for bins in bins_in(stack.header):
        if not bins.unit and abs(bins.d) in _STEPS_OF_NUMBERS.get(bins.label.lower(), ()):
            warn(f"the axis {bins.label} counts, but is taken as a distance; use segyread axes=distances, or put")
            return


def velocity_at_traces(velocity: Cube | None, pairs: Pairs, samples: Axis, along: Axis) -> Array:
    """Return the velocities as trace × sample, with one trace if all are alike.

    A file with neither one trace nor one for each is interpolated by position.
    """
    if velocity is not None and size_of(velocity.axes[1:]) not in (1, along.n):
        field = velocity_along(velocity, pairs, samples, along.values)
        values = np.array([field.at(midpoint) for midpoint in along.values])
    else:
        values = velocity_of_each(velocity, pairs, samples, along.n)
    require_positive(values)
    return values[:1] if (values == values[0]).all() else values


def require_positive(velocities: Array) -> None:
    if not velocities.min() > 0:
        raise RsfError(f"velocity=: the velocities must be above 0, but the least is {velocities.min():g}")
