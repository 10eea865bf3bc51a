"""The three ways to bin midpoints: along a straight line, along a crooked line, and on a grid.

Each ties the coordinates of its axes to the map and to the bins' numbers. So it stays true for any other axes in the
same coordinates, as after windowing or resampling.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.geometry.polylines import distances_along, lengths_to
from rsf_py.numerics.interpolation import extended

Point = tuple[float, float]


def as_complex(points: ArrayLike) -> Array:
    """Return points, whose last index runs over x, y and perhaps z, as x + iy."""
    array = np.asarray(points, np.float64)
    if array.shape[-1:] not in ((2,), (3,)) or not np.isfinite(array).all():
        raise RsfError("points must be finite, with x, y and perhaps z along their last index")
    return array[..., 0] + 1j * array[..., 1]


def as_points(places: Array) -> Array:
    return np.stack([np.real(places), np.imag(places)], axis=-1)


def turn(degrees: float) -> complex:
    """Return the factor that turns x + iy anticlockwise. It is exact for right angles."""
    quarters, rest = divmod(degrees, 90)
    return (1 + 0j, 1j, -1 + 0j, -1j)[int(quarters) % 4] * complex(np.exp(1j * math.radians(rest)))


def bin_numbers(midpoints: Array, axis: Axis) -> Array:
    """Return the bin of each midpoint, on or off the axis. One on a border, to rounding, goes to the first bin."""
    return np.ceil(np.clip((midpoints - axis.o) / axis.d, -1e18, 1e18) - 0.50005).astype(np.int64)


@dataclass(frozen=True)
class Binning(ABC):
    """The interface of `StraightLine`, `CrookedLine` and `Grid`.

    Points on the map are arrays whose last index runs over x and y; a z after them is ignored.

    Attributes
    ----------
    axes
        The centres of the bins: one axis for a line, and those of x and y for a grid. They follow time in a stack.
    """

    axes: tuple[Axis, ...]

    @abstractmethod
    def coordinates(self, points: ArrayLike) -> tuple[Array, ...]:
        """Return the coordinates of points of the map on each axis. A line takes the nearest of its own points."""

    @abstractmethod
    def map_position(self, *coordinates: ArrayLike) -> Array:
        """Return the points of the map that have these coordinates, one array for each axis."""

    @abstractmethod
    def numbers(self, *coordinates: ArrayLike) -> dict[str, Array]:
        """Return the key cdp, or iline and xline, at these coordinates. Between numbered bins they have fractions."""

    def centres(self) -> tuple[Array, ...]:
        """Return the coordinates of all bins on each axis. Each array has the shape of a stack without its time."""
        return tuple(np.meshgrid(*(axis.values for axis in self.axes)))

    def bins_of(self, points: ArrayLike) -> Array:
        """Return the bin of each point, counted from 0 with the first axis fastest, or −1 if it is in none."""
        return self.bins_at(*self.coordinates(points))

    def bins_at(self, *coordinates: Array) -> Array:
        """Return the bin that holds these coordinates, as `bins_of` does for points."""
        indices = [bin_numbers(values, axis) for values, axis in zip(coordinates, self.axes, strict=True)]
        inside = np.all([(index >= 0) & (index < axis.n) for index, axis in zip(indices, self.axes, strict=True)], 0)
        return np.where(inside, np.ravel_multi_index(indices[::-1], [axis.n for axis in self.axes[::-1]], "clip"), -1)


@dataclass(frozen=True, kw_only=True)
class _Line(Binning):
    cdp: tuple[float, float]

    def numbers(self, *coordinates: ArrayLike) -> dict[str, Array]:
        (along,) = coordinates
        return {"cdp": self.cdp[0] + self.cdp[1] * np.asarray(along, np.float64)}


@dataclass(frozen=True, kw_only=True)
class StraightLine(_Line):
    """Bins along a straight line. The coordinate s lies at `origin` + s `direction` on the map.

    Parameters
    ----------
    axes
        The one axis of the bins' centres, in the survey's unit of length.
    origin
        The point of the map at which the coordinate is 0. It is None if the line's place is not known.
    direction
        The step on the map for one unit of the coordinate. If its x is exactly 1, the coordinate of any point is its
        distance from the origin along x: so a line within 1° of the x axis keeps its x coordinates.
    cdp
        The pair (a, b), for the cdp number a + b s.

    Examples
    --------
    >>> from rsf_py import Axis, geometry
    >>> line = geometry.StraightLine((Axis(9, 0, 25),), origin=(1000, 2000), direction=(0.8, 0.6), cdp=(101, 1 / 25))
    >>> line.map_position(50).tolist(), int(line.bins_of([1040, 2030])), float(line.numbers(50)["cdp"])
    ([1040.0, 2030.0], 2, 103.0)
    """

    origin: Point | None
    direction: Point = (1.0, 0.0)

    def _start(self) -> complex:
        if self.origin is None:
            raise RsfError("the line has no place on the map, since its trace headers have no coordinates")
        return complex(*self.origin)

    def coordinates(self, points: ArrayLike) -> tuple[Array, ...]:
        along = 1 if self.direction[0] == 1 else complex(*self.direction)
        return (np.real((as_complex(points) - self._start()) / along),)

    def map_position(self, *coordinates: ArrayLike) -> Array:
        (along,) = coordinates
        return as_points(self._start() + complex(*self.direction) * np.asarray(along, np.float64))


@dataclass(frozen=True, kw_only=True)
class CrookedLine(_Line):
    """Bins along a line with bends. The coordinate is the distance along it, and it goes straight on past its ends.

    Parameters
    ----------
    axes
        The one axis of the bins' centres, in the survey's unit of length.
    vertices
        At least two points of the map, which straight pieces join. No point may repeat the one before it.
    distances
        The coordinate of each vertex, rising. By default it is the distance along the line from the first.
    cdp
        The pair (a, b), for the cdp number a + b s at the coordinate s.

    Examples
    --------
    >>> from rsf_py import Axis, geometry
    >>> line = geometry.CrookedLine((Axis(9, 0, 25),), vertices=((0, 0), (100, 0), (100, 100)), cdp=(1, 1 / 25))
    >>> line.map_position(150).tolist(), int(line.bins_of([110, 50]))
    ([100.0, 50.0], 6)
    """

    vertices: tuple[Point, ...]
    distances: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.vertices) < 2 or not np.diff(as_complex(self.vertices)).all():
            raise RsfError("a crooked line needs at least two vertices, each unlike the one before it")
        if len(self._knots()) != len(self.vertices) or not (np.diff(self._knots()) > 0).all():
            raise RsfError("a crooked line's distances must rise, with one for each vertex")

    def _knots(self) -> Array:
        return np.array(self.distances) if self.distances else lengths_to(as_complex(self.vertices))

    def coordinates(self, points: ArrayLike) -> tuple[Array, ...]:
        places, vertices = as_complex(points), as_complex(self.vertices)
        along = distances_along(vertices, places.ravel()).reshape(places.shape)
        return (extended(self._knots(), lengths_to(vertices), along) if self.distances else along,)

    def map_position(self, *coordinates: ArrayLike) -> Array:
        (along,) = coordinates
        return as_points(extended(as_complex(self.vertices), self._knots(), np.asarray(along, np.float64)))


@dataclass(frozen=True, kw_only=True)
class Grid(Binning):
    """Bins on a rectangular grid. The coordinates (u, v) lie at `pivot` + R ((u, v) − `pivot`) on the map.

    R turns by `rotation`. So the coordinates of a grid that is not turned are those of the map.

    Parameters
    ----------
    axes
        The axes of the bins' centres along the grid's x and y, in the survey's unit of length.
    pivot
        The point whose coordinates are the same on the grid and on the map. A program puts it at the first bin.
    rotation
        The angle in degrees from the map's x axis to the grid's, anticlockwise.
    inline, crossline
        Each is (a, b, c), for the number a + b (u − pivot[0]) + c (v − pivot[1]).

    Examples
    --------
    >>> from rsf_py import Axis, geometry
    >>> axes = Axis(4, 500, 25), Axis(3, 900, 25)
    >>> grid = geometry.Grid(axes, pivot=(500, 900), rotation=90, inline=(1, 0, 0.04), crossline=(1, 0.04, 0))
    >>> grid.map_position(550, 925).tolist(), int(grid.bins_of([475, 950]))
    ([475.0, 950.0], 6)
    """

    pivot: Point
    rotation: float = 0.0
    inline: tuple[float, float, float]
    crossline: tuple[float, float, float]

    def coordinates(self, points: ArrayLike) -> tuple[Array, ...]:
        places = self._turned(as_complex(points), -self.rotation)
        return places.real, places.imag

    def map_position(self, *coordinates: ArrayLike) -> Array:
        u, v = (np.asarray(values, np.float64) for values in coordinates)
        return as_points(self._turned(u + 1j * v, self.rotation))

    def numbers(self, *coordinates: ArrayLike) -> dict[str, Array]:
        u, v = (np.asarray(values, np.float64) - start for values, start in zip(coordinates, self.pivot, strict=True))
        return {key: a + b * u + c * v for key, (a, b, c) in (("iline", self.inline), ("xline", self.crossline))}

    def _turned(self, places: Array, degrees: float) -> Array:
        pivot = complex(*self.pivot)
        return pivot + (places - pivot) * turn(degrees) if degrees else places
