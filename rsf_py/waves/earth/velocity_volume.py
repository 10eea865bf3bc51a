"""Velocities in time over an area, on a grid of their own, at any points of the map. Points are x + iy."""

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import LOST, numbers_in, place_of
from rsf_py.core.slabs import settled
from rsf_py.core.units import has_coordinates, unit_of
from rsf_py.waves.earth.time_velocity import on_times

_MOST_OUTSIDE = 0.5  # of the points, that may lie more than a step beyond the grid without a warning


def is_volume(velocity: Cube) -> bool:
    """Tell whether a velocity file is time × x × y. One that has its place on a grid may be a single row of it."""
    fewer, more = sorted(velocity.axis(number).n for number in (2, 3))
    return fewer > 1 or (more > 1 and sorted(numbers_in(velocity) or ()) == [2, 3])


def axis_points(cube: Cube) -> Array:
    """Return the coordinates of axes 2 and 3 at each trace, as an array of axis 3 × axis 2."""
    return cube.axis(2).values + 1j * cube.axis(3).values[:, None]


def map_points(cube: Cube, unit: str) -> Array | None:
    """Return each trace's point on the map, laid out as by `axis_points` and in this unit, or None if it is unknown."""
    numbers, place = numbers_in(cube), place_of(cube)
    if not (numbers and place and "x" in place.tables and min(numbers) > 1):
        return None
    points, shape = place.points, (cube.axis(3).n, cube.axis(2).n)
    if points.size != shape[0] * shape[1]:
        return None
    stated, wanted = unit_of(place.unit), unit_of(unit)
    factor = stated.factor_to(wanted) if stated and wanted and stated.kind == wanted.kind else 1
    return factor * (points if numbers == sorted(numbers) else points.T).reshape(shape)


def points_of_velocity(velocity: Cube, unit: str) -> Array:
    """Return the points of a velocity volume on the map. If it never had a place, its axes are the map's x and y."""
    if (points := map_points(velocity, unit)) is not None:
        return points
    if LOST in velocity.header:
        raise RsfError(f"it has lost its place on the map, by {velocity.header[LOST]}, so it cannot be matched")
    return axis_points(velocity)


class VelocityVolume:
    """A velocity of time × x × y, which is bilinear between its traces and constant beyond them.

    Its traces lie at `nodes`, a regular grid at any rotation, and will be wanted at `points`. Only the traces that are
    asked for are read, so the file may be larger than memory.
    """

    def __init__(self, velocity: Cube, time: Axis, nodes: Array, points: Array) -> None:
        self._cube, self._time, self._first = settled(velocity.with_rank(3)), time, nodes[0, 0]
        self._last = np.array(nodes.shape[::-1]) - 1
        steps = (np.array([nodes[0, -1], nodes[-1, 0]]) - self._first) / np.maximum(self._last, 1)
        if not steps[self._last > 0].all():
            raise RsfError("its traces all lie at one place along an axis; set d2= and d3= with put")
        self._inverse = np.linalg.pinv([steps.real, steps.imag])
        if np.abs(self._indices(nodes.ravel()) - np.indices(nodes.shape)[::-1].reshape(2, -1).T).max() > 0.25:
            raise RsfError("its traces do not lie on a regular grid on the map")
        self._check_cover(nodes, points)
        self.least, self.greatest = np.full(time.n, np.inf), np.full(time.n, -np.inf)  # at each time
        for row in np.arange(nodes.size).reshape(nodes.shape):
            traces = self._traces(row)
            self.least, self.greatest = np.minimum(self.least, traces.min(0)), np.maximum(self.greatest, traces.max(0))
        if not self.least.min() > 0:
            raise RsfError(f"the velocities must be above 0, but the least is {self.least.min():g}")

    def at_each(self, points: Array) -> Array:
        """Return the velocities as point × time."""
        indices = self._indices(points).clip(0, self._last)
        before = indices.astype(np.int64)
        (x0, y0), (x1, y1), width = before.T, np.minimum(before + 1, self._last).T, self._last[0] + 1
        rows, corners = np.unique([y * width + x for y in (y0, y1) for x in (x0, x1)], return_inverse=True)
        traces, (along, across) = self._traces(rows), (indices - before).T[..., None].astype(np.float32)
        a, b, c, d = (traces[corner] for corner in corners.reshape(4, -1))
        for first, second, share in ((a, b, along), (c, d, along), (a, c, across)):
            second -= first
            second *= share
            first += second
        return a

    def _indices(self, points: Array) -> Array:
        away = points - self._first
        return away.real[:, None] * self._inverse[:, 0] + away.imag[:, None] * self._inverse[:, 1]

    def _traces(self, rows: Array) -> Array:
        samples, time = self._cube.data, self._cube.axes[0]
        picked = Cube(samples.reshape(-1, time.n)[rows], [time, Axis(len(rows))])
        release_pages(samples)
        return on_times(picked, self._time).astype(np.float32, copy=False)

    def _check_cover(self, nodes: Array, points: Array) -> None:
        indices = self._indices(points)
        outside = float(((indices < -1) | (indices > self._last + 1)).any(axis=1).mean())
        if outside <= _MOST_OUTSIDE:
            return
        words = f"traces have {_extent(nodes)}, and the data's midpoints {_extent(points)}"
        if outside == 1:
            has_positions = all(has_coordinates(self._cube.axis(number)) for number in (2, 3))
            raise RsfError(f"its {words}" + "; set o2=, d2=, o3= and d3= with put" * (not has_positions))
        warn(f"the velocity's {words}, so its edges stand for {outside:.0%} of them")


def _extent(points: Array) -> str:
    x, y = points.real, points.imag
    return f"x from {x.min():.8g} to {x.max():.8g} and y from {y.min():.8g} to {y.max():.8g}"
