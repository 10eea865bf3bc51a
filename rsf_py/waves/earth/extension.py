"""A velocity in depth that falls short of a survey sideways is extended, by repeating its edge traces."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.units import kind_of_unit
from rsf_py.geometry.shots import Experiment
from rsf_py.numerics.memory import require_room
from rsf_py.waves.earth.medium import require_unit, volume_of
from rsf_py.waves.earth.time_velocity import VelocityField

# How far beyond the last trace a position still counts as covered, in cells. One-way methods interpolate half a cell
# out, and finite differences only allow for rounding.
HALF_A_CELL, ROUNDING = 0.5, 1e-4
_LEAST_COVER = 0.1  # of a survey; kilometres for metres give a thousandth, and a count of traces about a twelfth
_WIDEST_SPACING = 2.0  # times the model's depth, between neighbouring traces
_NOT_POSITIONS = ("offset", "angle", "shot", "experiment")  # in the label of an axis that would be y


class Extent(NamedTuple):
    """A survey's `first` and `last` position in one direction, and the usual `spacing` of its traces.

    If the survey or its image lies on a `grid`, a velocity of one trace gets that grid.
    """

    first: float
    last: float
    spacing: float = 0.0
    grid: Axis | None = None

    def joined(self, other: "Extent") -> "Extent":
        """Return the extent that holds both. The spacing and the grid stay this one's."""
        return self._replace(first=min(self.first, other.first), last=max(self.last, other.last))


def extent_of_axis(axis: Axis) -> Extent:
    first, last = sorted((axis.o, axis.last))
    return Extent(first, last, abs(axis.d) * (axis.n > 1), replace(axis, o=first, d=abs(axis.d)))


def extent_of_positions(sources: Array, receivers: Array) -> Extent:
    """Return the extent of shots. `receivers` is shot × receiver."""
    steps = np.diff(np.unique(np.r_[sources[0], receivers[0]]))
    everything = np.r_[sources, receivers.ravel()]
    return Extent(float(everything.min()), float(everything.max()), float(np.median(steps)) if steps.size else 0.0)


def extent_of_shots(shots: Sequence[Experiment], velocity: Cube) -> Extent:
    """Return the extent of ordinary or areal shots along x. Traces of zeros beyond the velocity do not count."""
    along, kept = velocity.axis(2), []
    for gather in (side for shot in shots for side in (shot.source, shot.recorded)):
        counts = (gather.positions >= along.o) & (gather.positions <= along.last) & (along.n > 1)
        if not counts.all():
            counts |= gather.traces().reshape(-1, len(counts), gather.time.n).any(axis=(0, 2))
        kept.append(gather.positions[counts])
    widest = max((shot.recorded.positions for shot in shots), key=len)
    live, spread = np.concatenate(kept), extent_of_positions(widest, widest[None])
    return spread._replace(first=float(live.min()), last=float(live.max())) if live.size else spread


def has_one_trace(velocity: Cube) -> bool:
    return size_of(velocity.axes[1:]) == 1


def rising(velocity: Cube) -> Cube:
    """Return a velocity with its traces in the order in which x and y rise."""
    depth, *lateral = velocity.axes
    if all(axis.d >= 0 for axis in lateral):
        return velocity
    samples = velocity.floats()[tuple(slice(None, None, -1 if axis.d < 0 else 1) for axis in lateral[::-1])]
    axes = [depth, *(extent_of_axis(axis).grid or axis for axis in lateral)]
    return Cube(np.ascontiguousarray(samples), axes, velocity.header)


def extended(velocity: Cube, survey: Sequence[Extent], unit: str, slack: float = HALF_A_CELL) -> Cube:
    """Return a velocity that covers a survey's extents along x and perhaps y, with a warning if it had to grow.

    It grows by whole cells, so its own samples stay where they are. `unit` is the survey's unit of length. A velocity
    that covers the survey comes back as it is, and so does one whose axes the caller is about to refuse.
    """
    if has_one_trace(velocity):
        return _repeated(velocity, survey, unit)
    if len(survey) == 1 and velocity.axis(2).n == 1 and len(velocity.trimmed().axes) == 3:  # as picks from a scan come
        velocity = velocity.with_samples(velocity.with_rank(3).data[:, 0], [velocity.axis(1), velocity.axis(3)])
    lateral = velocity.trimmed().axes[1:]
    if len(lateral) != len(survey) or min(axis.d for axis in lateral) <= 0:
        return velocity
    grown, shortfalls = list(lateral), []
    for number, (name, axis, extent) in enumerate(zip("xy", lateral, survey, strict=False)):
        if extent.first < axis.o - slack * axis.d or extent.last > axis.last + slack * axis.d:
            with about("velocity="):
                require_unit(axis.unit, unit)
            ranges = both_ranges(name, axis, extent)
            _require_near(axis, extent, ranges)
            grown[number] = _grown(axis, extent)
            shortfalls.append(ranges)
    if not shortfalls:
        return velocity
    result = _on_axes(velocity, grown)
    warn_of_extension(*shortfalls)
    return result


def both_ranges(name: str, axis: Axis, extent: Extent) -> str:
    return (
        f"runs from {name} = {axis.o:.10g} to {axis.last:.10g}, "
        f"and the survey from {extent.first:.10g} to {extent.last:.10g}"
    )


def warn_of_extension(*ranges: str) -> None:
    warn(f"the velocity {'; it '.join(ranges)}, so it is extended by repeating its edge traces")


def extended_alike(file: Cube, velocity: Cube, wider: Axis) -> Cube:
    """Extend a file that has the size of a 2-D velocity, such as a density, to the x axis that the velocity got."""
    along = next((axis for axis in velocity.axes[1:] if axis.n > 1), wider)
    traces = file.floats().reshape(-1, velocity.axis(1).n)
    return Cube(traces[_nearest(replace(along, n=len(traces)), wider)], [velocity.axis(1), wider])


def at_traces(velocity: Cube, lateral: Sequence[Axis]) -> Cube:
    """Return the velocity under each trace of a grid with these x and perhaps y axes, extended and interpolated."""
    depth, given = velocity.axis(1), [axis for axis in velocity.axes[1:] if axis.n > 1]
    velocity = Cube(velocity.floats().reshape(shape_of([depth, *given])), [depth, *given])
    if len(given) == len(lateral) and all(map(Axis.samples_like, given, lateral)):
        return velocity
    if not all(axis.n > 1 and axis.d > 0 for axis in lateral):
        raise RsfError("the input must have at least 2 traces, and a step above 0, on each lateral axis")
    if given and (len(given) != len(lateral) or not all(axis.d for axis in given)):
        shape = " × ".join(["depth", *"xy"[: len(lateral)]])
        raise RsfError(f"velocity= must be {shape}, with a step on each axis, or have one trace")
    with about("velocity="):
        for axis, wanted in zip(given, lateral, strict=False):
            require_unit(axis.unit, wanted.unit)
    velocity = extended(rising(velocity), [extent_of_axis(axis) for axis in lateral], lateral[0].unit, ROUNDING)
    require_room([depth, *lateral], 64)
    speeds = velocity.data
    for number, (axis, wanted) in enumerate(zip(velocity.axes[1:], lateral, strict=True), 2):
        traces = np.moveaxis(speeds, -number, 0)
        between = VelocityField(traces.reshape(axis.n, -1), axis.values).at_each(wanted.values)
        speeds = np.moveaxis(between.reshape(wanted.n, *traces.shape[1:]), 0, -number)
    axes = [
        replace(wanted, unit=axis.unit or wanted.unit) for axis, wanted in zip(velocity.axes[1:], lateral, strict=True)
    ]
    return Cube(np.ascontiguousarray(speeds, np.float32), [depth, *axes])


def _repeated(velocity: Cube, survey: Sequence[Extent], unit: str) -> Cube:
    """Repeat one trace on the survey's grid. Without one the cells are square: they hold any wave that depth does."""
    depth = velocity.axis(1)
    if depth.n < 2 or depth.d <= 0:
        raise RsfError("the velocity must have at least 2 depths, and a step above 0 between them")
    if kind_of_unit(depth.unit) == "time" and (unit or depth.d < 1):  # `spike` labels any axis 1 in seconds
        raise RsfError(f"the velocity's axis 1 is in {depth.unit}: is it in depth? time2depth converts one in time")
    with about("velocity="):
        require_unit(depth.unit, unit)
    unit = unit or depth.unit * (kind_of_unit(depth.unit) == "length")
    lateral: list[Axis] = []
    for extent in survey:
        if extent.spacing > _WIDEST_SPACING * depth.n * depth.d:
            raise RsfError(
                f"the velocity is only {depth.last - depth.o:g} deep, and the traces are {extent.spacing:g} apart: "
                "are they in the same units?"
            )
        grid = extent.grid or Axis(2, float(np.floor(extent.first / depth.d)) * depth.d, depth.d, "Distance", unit)
        if grid.n < 2 or not grid.d:
            raise RsfError("the velocity has one trace, so the input needs at least 2 traces at different places")
        if lateral and any(word in grid.label.lower() for word in _NOT_POSITIONS):
            raise RsfError(f"the input is taken as 3-D, but its axis {grid.label} does not hold positions along y")
        lateral.append(_grown(grid, extent))
    result = _on_axes(velocity, lateral)
    grids = (
        f"from {name} = {axis.o:.10g} to {axis.last:.10g} in steps of {axis.d:g}"
        for name, axis in zip("xy", lateral, strict=False)
    )
    warn(f"the velocity has one trace, so it is extended {', and '.join(grids)}")
    return result


def _require_near(axis: Axis, extent: Extent, ranges: str) -> None:
    shared = min(axis.last + axis.d / 2, extent.last) - max(axis.o - axis.d / 2, extent.first)
    if not shared >= _LEAST_COVER * (extent.last - extent.first):
        raise RsfError(
            f"the velocity {ranges}; it must cover {_LEAST_COVER:.0%} of that to be extended: are they in the same "
            "units, and from the same origin?"
        )


def _grown(axis: Axis, extent: Extent) -> Axis:
    before, after = (
        math.ceil(min(max(beyond / axis.d - ROUNDING / 2, 0), 1e15))
        for beyond in (axis.o - extent.first, extent.last - axis.last)
    )
    return replace(axis, n=axis.n + before + after, o=axis.o - before * axis.d)


def _nearest(given: Axis, wider: Axis) -> Array:
    return np.clip(np.rint((wider.values - given.o) / wider.d), 0, given.n - 1).astype(int)


def _on_axes(velocity: Cube, lateral: Sequence[Axis]) -> Cube:
    """Return the velocity on wider axes. It is checked here, so that no warning comes before its refusal."""
    axes = [velocity.axis(1), *lateral]
    require_room(axes, 64)
    given = velocity.with_rank(len(axes))
    nearest = [_nearest(axis, wider) for axis, wider in zip(given.axes[1:], lateral, strict=True)]
    result = Cube(given.floats()[np.ix_(*nearest[::-1])], axes, velocity.header)
    with about("velocity="):
        volume_of(result)
    return result
