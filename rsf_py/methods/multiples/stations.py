"""A line's traces are moved to a grid of stations, and back again.

The grid is station × distance × time: trace [i, k] runs between stations i and i + k. By reciprocity it does not
matter which end is the source, so the grid holds split-spread gathers at every station. A long line's grid lies in a
scratch file, so all work on it goes piece by piece.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.threads import map_threads
from rsf_py.numerics.kriging import kriging_weights
from rsf_py.numerics.scratch import ScratchArray, slices
from rsf_py.numerics.splines import spline_coefficients
from rsf_py.waves.moveout import corrected

# The longest spread needs this many traces, since fewer show no moveout.
_FEWEST_TRACES = 4
# A near distance is filled, and not interpolated, if it has under this share of the largest fold: a few stray traces
# would make a poor section. The value is empirical.
_COVERED = 0.25


@dataclass(frozen=True, eq=False)
class Side:
    """A side holds the traces on one side of one source, in order of distance."""

    source: float
    sign: int
    rows: Array
    distances: Array


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout is a line's geometry. `recorded` are the distances, in steps, that the streamer covers."""

    sides: list[Side]
    stations: Axis
    recorded: range

    @property
    def step(self) -> float:
        return self.stations.d

    def midpoints(self, k: int) -> Array:
        return self.stations.values + k * self.step / 2

    def reached(self, side: Side) -> range:
        return _reached(side, self.step)

    @cached_property
    def known(self) -> Array:
        """Return, for each distance, the first and last station between which its traces were recorded or filled."""
        ends = np.tile([np.inf, -np.inf], (self.recorded.stop, 1))
        for side in self.sides:
            steps = np.r_[self.reached(side)]
            stations = (side.source - self.stations.o) / self.step - (side.sign < 0) * steps
            ends[steps] = np.c_[np.minimum(ends[steps, 0], stations), np.maximum(ends[steps, 1], stations)]
        first = self.recorded.start
        ends[:first] = ends[first] + (first - np.arange(first)[:, None]) / 2
        return np.where(np.isfinite(ends), ends, 0)


def _reached(side: Side, step: float) -> range:
    return range(round(side.distances[0] / step), round(side.distances[-1] / step) + 1)


def usual_step(gaps: Array) -> float:
    """Return the mean of the gaps within 30% of the median. Coordinates are often rounded, and some traces missing."""
    return float(f"{gaps[np.abs(gaps / np.sort(gaps)[len(gaps) // 2] - 1) < 0.3].mean():.4g}")


def sides_of(sources: Array, receivers: Array, live: Array) -> list[Side]:
    rows = np.flatnonzero(live)
    offsets = (receivers - sources)[rows]
    signs = np.where(offsets < 0, -1, 1)
    order = np.lexsort((np.abs(offsets), signs, sources[rows]))
    starts = np.flatnonzero((np.diff(sources[rows][order]) != 0) | (np.diff(signs[order]) != 0)) + 1
    return [
        Side(float(sources[rows[members[0]]]), int(signs[members[0]]), rows[members], np.abs(offsets[members]))
        for members in np.split(order, starts)
    ]


def layout_of(sources: Array, receivers: Array, live: Array) -> Layout:
    """Lay out stations that are the receivers' usual spacing apart, with one at the first source."""
    if not live.any():
        raise RsfError("every trace is dead or zero")
    sides = sides_of(sources, receivers, live)
    if max(len(np.unique(side.distances)) for side in sides) < _FEWEST_TRACES:
        raise RsfError(f"no source has {_FEWEST_TRACES} live receivers on one side; whole shots are needed")
    gaps = np.concatenate([np.diff(side.distances) for side in sides])
    step = usual_step(gaps[gaps > 1e-6 * gaps.max()])
    ends = np.r_[sources[live], receivers[live]]
    first = sides[0].source - step * np.ceil((sides[0].source - ends.min()) / step - 1e-3)
    count, longest = (ends.max() - first) / step + 2, max(side.distances[-1] for side in sides) / step + 1
    # These generous limits only catch wrong coordinates, before the grid would fill the memory.
    if count * longest > 200 * np.count_nonzero(live) + 4 * longest**2 or longest > 20 * len(gaps):
        raise RsfError(
            f"a grid of {count:.0f} stations by {longest:.0f} offsets would be almost empty; check sx and gx"
        )
    fold = np.bincount(np.concatenate([_reached(side, step) for side in sides]))
    recorded = range(int(np.argmax(fold >= _COVERED * fold.max())), len(fold))
    return Layout(sides, Axis(int(count), float(first), step), recorded)


def interpolate_traces(traces: Array, nodes: Array, targets: Array) -> Array:
    """Interpolate traces from the positions `nodes` to the `targets`. Their events must dip gently."""
    return _weighted_sums(traces, *kriging_weights(nodes, targets))


def interpolate_section(stored: ScratchArray, k: int, nodes: Array, targets: Array, rows: Array | None = None) -> Array:
    """Interpolate the traces `stored[rows, k]` as `interpolate_traces` does, reading only those near the targets."""
    indices, weights = kriging_weights(nodes, targets)
    near = slice(indices.min(), indices.max() + 1)
    return _weighted_sums(stored[near if rows is None else rows[near], k], indices - near.start, weights)


def mean_trace(grid: ScratchArray, k: int, power: int = 1) -> Array:
    """Return the mean over all stations of the traces at one distance, or of a power of them."""
    parts = slices(len(grid), 8 * grid.shape[2])
    return np.sum([(grid[part, k].astype(np.float64) ** power).sum(axis=0) for part in parts], axis=0) / len(grid)


def scale_grid(grid: ScratchArray, factors: Array) -> None:
    """Multiply every station's traces by the factors."""

    def scale(part: slice) -> None:
        grid[part] *= factors

    map_threads(scale, grid.parts(), "scaling")


def _weighted_sums(traces: Array, indices: Array, weights: Array) -> Array:
    result = np.zeros((len(indices), traces.shape[1]), np.float32)
    for neighbours, shares in zip(indices.T, weights.T.astype(np.float32), strict=True):
        used = np.flatnonzero(shares)
        result[used] += shares[used, None] * traces[neighbours[used]]
    return result


def along_hyperbolas(traces: Array, time: Axis, distances: Array, targets: Array, slowness: float) -> Array:
    """Interpolate a gather to other distances. Following the commonest moveout keeps steep events from aliasing."""
    indices, weights = kriging_weights(distances, targets)
    squares, result = distances[indices] ** 2 - targets[:, None] ** 2, np.zeros((len(targets), time.n), np.float32)
    if np.abs(squares[weights != 0]).max() < 1e-6 * distances[-1] ** 2:
        return interpolate_traces(traces, distances, targets)
    splines, slownesses = spline_coefficients(traces), np.full(time.n, slowness**2)
    for neighbours, shares, moves in zip(indices.T, weights.T.astype(np.float32), squares.T, strict=True):
        used = np.flatnonzero(shares)
        if used.size:
            result[used] += shares[used, None] * corrected(
                splines[neighbours[used]], time, moves[used], slownesses, 0, 0
            )
    return result


def _by_distance(layout: Layout, spans: list[range], k: int) -> tuple[Array, Array]:
    """Return the numbers of the sides that have distance k, and their midpoints there, sorted by midpoint."""
    numbers = np.array([number for number, span in enumerate(spans) if k in span], int)
    midpoints = np.array([layout.sides[n].source + layout.sides[n].sign * k * layout.step / 2 for n in numbers])
    order = np.argsort(midpoints, kind="stable")
    return numbers[order], midpoints[order]


def to_grid(read: Callable[[Array], Array], time: Axis, layout: Layout, slowness: float) -> ScratchArray:
    """Interpolate the traces to the grid, first within each shot and then from shot to shot at each distance.

    `read` gives traces by their numbers. Beyond the line's ends its last traces are repeated. The distances before
    `layout.recorded` are left zero.
    """
    spans = [layout.reached(side) for side in layout.sides]
    firsts = np.cumsum([0, *map(len, spans)])
    gathers = ScratchArray(int(firsts[-1]), 1, time.n)
    grid = ScratchArray(layout.stations.n, layout.recorded.stop, time.n)
    firsts = firsts[:-1] - [span.start for span in spans]  # where each side's distance 0 would be

    def regular(number: int) -> None:
        side, steps = layout.sides[number], np.r_[spans[number]]
        gather = along_hyperbolas(read(side.rows), time, side.distances, layout.step * steps, slowness)
        gathers[firsts[number] + steps, 0] = gather

    def section(k: int) -> None:
        numbers, midpoints = _by_distance(layout, spans, k)
        if numbers.size:
            for part in slices(len(grid), 4 * time.n):
                grid[part, k] = interpolate_section(
                    gathers, 0, midpoints, layout.midpoints(k)[part], firsts[numbers] + k
                )

    map_threads(regular, range(len(spans)), "regular offsets")
    map_threads(section, layout.recorded, "regular shots")
    return grid


def from_grid(grid: ScratchArray, time: Axis, layout: Layout, side: Side, slowness: float) -> Array:
    """Interpolate the grid back to the traces of one side."""
    span = layout.reached(side)
    steps = np.arange(max(span.start - 3, 0), min(span.stop + 3, grid.shape[1]))
    stations = (side.source - layout.stations.o) / layout.step - (side.sign < 0) * steps
    indices, weights = kriging_weights(np.arange(len(grid), dtype=float), stations)
    gather = np.zeros((len(steps), time.n), np.float32)
    for neighbours, shares in zip(indices.T, weights.T.astype(np.float32), strict=True):
        if shares.any():
            gather += shares[:, None] * grid[neighbours, steps]
    return along_hyperbolas(gather, time, layout.step * steps, side.distances, slowness)
