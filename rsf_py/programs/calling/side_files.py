"""This module matches a file beside the input, such as a velocity or a mask, to the input's positions."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import warn
from rsf_py.core.quantities import SideFile
from rsf_py.core.units import has_coordinates, kind_of_unit, length_unit
from rsf_py.numerics.finite import first_not_finite
from rsf_py.numerics.memory import require_room

Numbered = list[tuple[int, Axis]]  # axes with their numbers, from 1

_LEAST_COVER = 0.25  # of the input, for a file of traces, whose first and last ones stand for what lies beyond


def at_positions_of(data: Cube, file: Cube, side_file: SideFile, name: str) -> Cube:
    """Return the file on the coordinates of `data`. Along an axis on which either has none, it keeps its order."""
    pairs = _corresponding_axes(data, file, side_file)
    if any(_are_unlike(axis, wanted) for _, axis, wanted in pairs):
        return file
    for number, axis, wanted in pairs:
        if not (has_coordinates(axis) and has_coordinates(wanted)):
            continue
        axis = _in_unit_of(wanted, axis)
        if not wanted.samples_like(axis):
            file = _resampled(file, number, axis, wanted, side_file, name)
    return file


def warn_if_short(section: Cube, velocity: Cube) -> None:
    """Say that a velocity in depth falls short of a section. One that covers very little is warned of elsewhere."""
    along, given = section.axis(2), velocity.axis(2)
    are_lines = len(section.trimmed().axes) == len(velocity.trimmed().axes) == 2
    if not (are_lines and has_coordinates(along) and has_coordinates(given)) or _are_unlike(given, along):
        return
    given = _in_unit_of(along, given)
    first, last = sorted((given.o, given.last))
    beyond = np.abs(along.values - np.clip(along.values, first, last)) > abs(along.d) / 2
    if 0 < beyond.mean() <= 1 - _LEAST_COVER:
        from rsf_py.waves.earth.extension import both_ranges, extent_of_axis, warn_of_extension

        warn_of_extension(both_ranges("x", given, extent_of_axis(along)))


def _corresponding_axes(data: Cube, file: Cube, side_file: SideFile) -> list[tuple[int, Axis, Axis]]:
    """Return each axis of the file with its number, and with the input's axis to which it corresponds."""

    def long_axes(cube: Cube, first: int) -> Numbered:
        return [(number, axis) for number, axis in enumerate(cube.axes, 1) if number >= first and axis.n > 1]

    def sizes(axes: Numbered) -> list[int]:
        return [axis.n for _, axis in axes]

    given = long_axes(file, 1 + side_file.holds_traces)
    wanted = long_axes(data, {"sample": 1, "trace": 2, "offset": 2, "gather": 3}[side_file.per])
    if side_file.lines_only and len(wanted) > 1:
        return []
    if side_file.holds_traces and sizes(given) != sizes(wanted):
        wanted = long_axes(data, 3) or [(3, data.axis(3))]
        is_along_a_line = side_file.per == "gather" and len(given) == len(wanted) == 1
        if sizes(given) != sizes(wanted) and not is_along_a_line:
            return []
    elif any(one != other for one, other in zip(sizes(given), sizes(wanted), strict=False)):
        return []
    return [
        (number, axis, other)
        for (number, axis), (other_number, other) in zip(given, wanted, strict=False)
        if side_file.per != "offset" or other_number > 2
    ]


def _are_unlike(axis: Axis, other: Axis) -> bool:
    """Tell whether two axes measure different things, as time and distance do, or cdp numbers and distance."""
    kinds = [kind_of_unit(one.unit) or ("cdp" if "cdp" in one.label.lower() else None) for one in (axis, other)]
    return None not in kinds and kinds[0] != kinds[1]


def _in_unit_of(wanted: Axis, axis: Axis) -> Axis:
    """Convert an axis to the unit of another. An input may have offsets in one unit and midpoints in another."""
    stated, other = length_unit(axis), length_unit(wanted)
    factor = stated.factor_to(other) if stated and other else 1
    return replace(axis, o=axis.o * factor, d=axis.d * factor)


def _resampled(file: Cube, number: int, axis: Axis, wanted: Axis, side_file: SideFile, name: str) -> Cube:
    samples = np.moveaxis(file.data, -number, 0)
    if (axis.n == wanted.n and (samples == samples[0]).all()) or first_not_finite(file.data, True) is not None:
        return file  # the order does not matter, or the guard is about to name a bad sample by its place
    places = (wanted.values - axis.o) / axis.d
    covered = float(np.mean((places > -0.5) & (places < axis.n - 0.5)))
    is_exact = covered == 1 and np.abs(places - np.rint(places)).max() < 0.01
    where = (
        f"{name}=: its axis {number} runs from {axis.o:g} to {axis.last:g}, "
        f"and the input's from {wanted.o:g} to {wanted.last:g}"
    )
    if not is_exact and not (side_file.is_smooth and covered):
        if axis.n == wanted.n:
            warn(f"{where}; it is taken in its order, so set o{number}= and d{number}= with put if that is right")
        return file
    if covered < (_LEAST_COVER if side_file.holds_traces else 1):
        warn(f"{where}, so its first and last values stand for {1 - covered:.0%} of the input")
    axes = [wanted if k == number else kept for k, kept in enumerate(file.axes, 1)]
    require_room(axes, 16)
    values = samples[np.rint(places).astype(int)] if is_exact else _interpolated(samples, places)
    return replace(file, data=np.ascontiguousarray(np.moveaxis(values, 0, -number)), axes=axes)


def _interpolated(samples: Array, places: Array) -> Array:
    """Interpolate linearly along the first dimension of the array. Beyond its ends the values stay constant."""
    places = np.clip(places, 0, len(samples) - 1)
    before = np.minimum(places.astype(int), len(samples) - 2)
    shares = (places - before).astype(np.float32).reshape(-1, *[1] * (samples.ndim - 1))
    return (1 - shares) * samples[before] + shares * samples[before + 1]
