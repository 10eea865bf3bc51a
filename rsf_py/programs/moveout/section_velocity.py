"""A section, and the velocity at each of its traces."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.place_keys import numbers_in, place_of, whole_place
from rsf_py.core.units import has_coordinates, unit_of
from rsf_py.formats.tape_headers.stacks import line_axis
from rsf_py.programs.moveout.given_velocity import Pairs, velocity_along, velocity_of_each
from rsf_py.waves.earth.velocity_volume import VelocityVolume, axis_points, is_volume, map_points, points_of_velocity


def as_section(stack: Cube) -> Cube:
    """Return a stack as time × midpoint, also from time × 1 × midpoint."""
    if stack.axis(2).n == 1 < stack.axis(3).n:
        return stack.with_samples(stack.with_rank(3).data[:, 0], [stack.axis(1), stack.axis(3)])
    return stack.with_rank(2)


def _counting_axes(stack: Cube) -> list[int]:
    """Return the numbers of the axes that still count a tape's traces or lines, and were given no spacing with put."""
    numbers = numbers_in(stack) or []
    if all(stack.axis(number).unit for number in numbers) or not (place := whole_place(stack.header)):
        return []
    lines = [place.tables[name] for name in ("inline", "crossline") if name in place.tables]
    return [
        number
        for number, bins, values in zip(numbers, place.bins, np.meshgrid(*(b.values for b in place.bins)), strict=True)
        if not bins.unit and stack.axis(number).n > 1
        if (bins.label == "Trace" and abs(bins.d) == 1) or any(np.allclose(values, line, 0, 1e-3) for line in lines)
    ]


def warn_if_only_counted(stack: Cube) -> None:
    """Say that a stack from a tape is migrated on an axis that still numbers its traces or lines."""
    for number in _counting_axes(stack)[:1]:
        label = stack.axis(number).label
        warn(f"the axis {label} counts, but is taken as a distance; use segyread axes=distances, or put")


def with_true_spacing(stack: Cube, velocity: Cube | None) -> Cube:
    """Return a stack whose axes that count have the spacing of its traces on the map, if it has a place there."""
    counting = _counting_axes(stack)
    if not (counting and (place := place_of(stack)) and "x" in place.tables):
        return stack
    # An input without a unit leaves the velocity in its own.
    held, wanted = unit_of(place.unit), unit_of(velocity.header.get("unit", "").split("/")[0] if velocity else "")
    factor, unit = (
        (held.factor_to(wanted), wanted.symbol) if held and wanted and held.kind == wanted.kind else (1, place.unit)
    )
    axes = list(stack.axes)
    for number, points in zip(numbers_in(stack) or (), (place.points, place.points.T), strict=False):
        if number in counting:
            step = factor * line_axis(np.atleast_2d(points)[0], unit).d
            axes[number - 1] = replace(axes[number - 1], o=0.0, d=step, label=f"Distance {number}", unit=unit)
    return replace(stack, axes=axes)


def is_matched_on_the_map(velocity: Cube | None, count: int) -> bool:
    """Tell whether a velocity is a volume, and not merely a trace for each of `count`."""
    return (
        velocity is not None
        and is_volume(velocity)
        and (size_of(velocity.axes[1:]) != count or bool(numbers_in(velocity)))
    )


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


def velocity_over(stack: Cube, velocity: Cube, samples: Axis) -> tuple[VelocityVolume, Array]:
    """Return a velocity volume for a stack, and the points in it of the stack's traces, as axis 3 × axis 2.

    They are matched on the map if both have a place there. Otherwise their axes are taken to be the same coordinates.
    """
    unit, pairs = stack.axis(2).unit, [(stack.axis(number), velocity.axis(number)) for number in (2, 3)]
    with about("velocity="):
        if not is_volume(velocity):
            raise RsfError(
                f"it is a line of {size_of(velocity.axes[1:])} traces, but a volume needs one trace, or a volume"
            )
        points, is_placed = map_points(stack, unit), map_points(velocity, unit) is not None
        if not is_placed and all(_are_alike(*pair) for pair in pairs):
            points = nodes = axis_points(stack)
        elif points is not None:
            nodes = points_of_velocity(velocity, unit)
        elif min(axis.n for axis, _ in pairs) > 1:
            points, nodes = axis_points(stack), axis_points(velocity)
        else:
            raise RsfError("it is a volume, but the section has no place on the map to find it by")
        return VelocityVolume(velocity, samples, nodes, np.ravel(points)), points


def _are_alike(axis: Axis, other: Axis) -> bool:
    return axis.n == other.n and (axis.samples_like(other) or not (has_coordinates(axis) and has_coordinates(other)))
