"""Check that what an operator is given lies on the grid that it was planned for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError
from rsf_py.core.units import SECOND, has_coordinates, kind_of_unit, require_rising_times, unit_of, units_differ

# An operator on spectra is real too, since a complex number is a pair of reals. Its grid has this as axis 1.
COMPLEX = Axis(2, label="Real and imaginary part")


class Placed(tuple[Axis, ...]):
    """These are a cube's axes, with those of one sample that follow them, such as the position of a single shot."""

    beyond: tuple[Axis, ...]


def placed(cube: Cube) -> Placed:
    """Return the grid of a cube for an operator that was planned for just that position."""
    axes = Placed(cube.axes)
    axes.beyond = cube.beyond
    return axes


def beyond_of(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    return axes.beyond if isinstance(axes, Placed) else ()


def plain_grid(*shape: int) -> list[Axis]:
    """Return the axes of a real array of this shape, with no coordinates."""
    return [Axis(n) for n in reversed(shape)]


def complex_grid(*shape: int) -> list[Axis]:
    """Return the axes of a complex array of this shape, with no coordinates."""
    return [COMPLEX, *plain_grid(*shape)]


def as_numbers(samples: Array, axes: Sequence[Axis]) -> Array:
    """Return float32 samples as an operator's functions take them: shaped, and complex if axis 1 is COMPLEX."""
    shaped = np.ascontiguousarray(samples, np.float32).reshape(shape_of(axes))
    return shaped.view(np.complex64)[..., 0] if COMPLEX in axes[:1] else shaped


def as_samples(numbers: Array, axes: Sequence[Axis]) -> Array:
    """Return the result of an operator's function as float32, in the shape of these axes."""
    if COMPLEX in axes[:1]:
        numbers = np.ascontiguousarray(numbers, np.complex64).view(np.float32)
    return np.asarray(numbers, np.float32).reshape(shape_of(axes))


def samples_on(axes: Sequence[Axis], given: Any, subject: str) -> Array:
    """Return a cube's or an array's samples as contiguous float32, in the shape of these axes.

    An array must be flat or have that shape, and a cube must have those coordinates. Axes of one sample do not count.
    """
    samples, shape = np.asarray(given), shape_of(axes)
    if samples.dtype.kind not in "biuf":
        raise RsfError(f"{subject} must hold real numbers, not {samples.dtype}")
    if isinstance(given, Cube):
        require_same_grid(given.axes, axes, subject)
        if isinstance(axes, Placed):
            _require_same_place(given, axes, subject)
    elif samples.shape != (size_of(axes),) and _long(samples.shape) != _long(shape):
        raise RsfError(f"{subject} has the shape {samples.shape}, and must have {shape} or {(size_of(axes),)}")
    return np.ascontiguousarray(samples, np.float32).reshape(shape)


def require_same_grid(given: Sequence[Axis], planned: Sequence[Axis], subject: str) -> None:
    """Raise an error unless the axes have the planned sizes, and the planned coordinates where both state some."""
    shape, needed = shape_of(given), shape_of(planned)
    if _long(shape) != _long(needed):
        raise RsfError(f"{subject} has the shape {shape}, and must have {needed}")
    numbered = [(number, axis) for number, axis in enumerate(given, 1) if axis.n > 1]
    for (number, axis), plan in zip(numbered, (axis for axis in planned if axis.n > 1), strict=True):
        stated = has_coordinates(axis) and has_coordinates(plan)
        if stated and (not axis.samples_like(plan) or units_differ(axis.unit, plan.unit)):
            raise RsfError(f"axis {number} of {subject} runs {_span(axis)}, and must run {_span(plan)}")


def require_seconds(time: Axis, subject: str) -> None:
    """Raise an error unless the axis is one of rising times, in seconds if it states a unit."""
    if unit_of(time.unit) not in (SECOND, None):
        raise RsfError(f"axis 1 of {subject} is in {time.unit}, and must be time in seconds")
    require_rising_times(time, f"axis 1 of {subject}")


def require_times(time: Axis, subject: str) -> None:
    """Raise an error if the axis is one of depths. Its times may be in any unit."""
    if kind_of_unit(time.unit) == "length":
        raise RsfError(f"axis 1 of {subject} is in {time.unit}, and must be time")


def require_band(fmax: float | None, time: Axis) -> None:
    """Raise an error for a band that is as narrow as one given in kilohertz."""
    if fmax and fmax * max(time.n, 100) * time.d < 0.5:
        raise RsfError(f"fmax={fmax:g} is less than half a cycle in the whole record: is it in hertz?")


def require_offsets(across: Axis, remedy: str) -> None:
    """Raise an error unless this axis 2 of a gather can hold its offsets. `remedy` names other ways to give them."""
    if across.label in ("Trace", "Midpoint", "CDP", "Receiver", "Shot"):
        raise RsfError(
            f"axis 2 is labelled {across.label}, and must be the offset; for traces, give their offsets with {remedy}"
        )
    if across.n > 1 and not has_coordinates(across):
        raise RsfError(f"axis 2 only counts the traces, so give their offsets with {remedy}")


def _require_same_place(given: Cube, planned: Placed, subject: str) -> None:
    """Compare the axes of one sample that have the same label, wherever they stand."""
    singles = {axis.label: axis for axis in (*planned, *planned.beyond) if axis.n == 1 and axis.label}
    for axis in (*given.axes, *given.beyond):
        plan = singles.get(axis.label, axis)
        if not np.isclose(axis.o, plan.o, rtol=1e-6, atol=1e-3 * abs(plan.d)):
            raise RsfError(f"{subject} lies at {axis.label} {axis.o:g}, and must lie at {plan.o:g}")


def _long(shape: Sequence[int]) -> list[int]:
    return [n for n in shape if n != 1]


def _span(axis: Axis) -> str:
    return f"from {axis.o:g} to {axis.last:g} {axis.unit}".strip()
