"""What the programs that move samples in time share: files are paired by sample, and coordinates are single precision.

Rounding decides whether a sample on the edge of a mute or of a record is kept, so it must be Madagascar's.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, notify, warn
from rsf_py.programs.moveout.given_velocity import Pairs, velocity_of_each

Single = np.float32

# Options of `version`, with which no file is converted to the input's units or matched to its positions.
AS_GIVEN: dict[str, Any] = {"steps": None, "conditions": (), "ignores": frozenset({"extend"})}

_SAMPLES_AT_ONCE = 1 << 16


def has_other_extension(words: dict[str, str]) -> bool:
    """Tell whether extend= is given, with which Madagascar also shifts the traces by whole samples."""
    return words.get("extend", "4") != "4"


def coordinates(axis: Axis) -> Array:
    return Single(axis.o) + np.arange(axis.n, dtype=Single) * Single(axis.d)


def places_on(axis: Axis, values: Array) -> Array:
    """Return where the values lie on an axis, in samples."""
    if not axis.d:
        raise RsfError("the step along axis 1 must not be 0")
    return (values - Single(axis.o)) / Single(axis.d)


def velocity_traces(velocity: Cube, axis: Axis, count: int) -> Array:
    """Return `count` traces of the axis's length from the start of the file, whatever its header says.

    Madagascar stops at a file that is too short for that. We then let one trace serve all, and go by its coordinates
    if it has another length.
    """
    if velocity.data.size == axis.n:
        return np.broadcast_to(velocity.floats().ravel(), (count, axis.n))
    if velocity.data.size < count * axis.n:
        return np.broadcast_to(velocity_of_each(velocity, Pairs(), axis, count).astype(Single), (count, axis.n))
    if count > 1 and velocity.axis(1).n not in (1, axis.n, count * axis.n):
        warn(f"velocity=: its traces of {velocity.axis(1).n} samples are read as traces of {axis.n}, like the input's")
    return velocity.floats().ravel()[: count * axis.n].reshape(count, axis.n)


def samples_of(data: Cube, is_extended: bool = False) -> Array:
    """Return the samples as floats, with a notice for those that Madagascar misreads or cannot extend."""
    if data.data.dtype.kind in "iu":
        notify("the integers are converted here, and Madagascar reads their bits as floats")
    if is_extended and data.axes[0].n < 3:
        notify("traces of fewer than three samples are extended in another way than in Madagascar")
    return data.floats()


def moved(data: Cube, axis: Axis, move: Callable[[Array, Array], Array], is_extended: bool = False) -> Cube:
    """Return the data with `axis` as axis 1. `move` gets a few traces and their numbers, and returns them moved."""
    from rsf_py.numerics.memory import require_room

    axes = [axis, *data.axes[1:]]
    require_room(axes)
    traces, count = samples_of(data, is_extended).reshape(-1, data.axes[0].n), size_of(data.axes[1:])
    result, step = np.empty((count, axis.n), Single), max(_SAMPLES_AT_ONCE // max(axis.n, data.axes[0].n), 1)
    for first in range(0, count, step):
        rows = np.arange(first, min(first + step, count))
        with np.errstate(all="ignore"):  # a place that is not finite is outside the trace
            result[rows] = move(traces[rows], rows)
    return data.with_samples(result.reshape(*data.data.shape[:-1], axis.n), axes)
