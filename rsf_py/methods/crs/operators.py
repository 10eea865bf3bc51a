"""The wavefield attributes, and the coefficients of the operator that they stand for.

    T² = (t0 + 2 x sin β / v0)² + (2 t0 cos² β / v0) (K_N x² + K_NIP h²)

β is positive where the zero-offset time grows with x, and the curvatures are positive over a dome.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.settings.limits import Limits
from rsf_py.waves.earth.time_velocity import VelocityField

A, B, C = range(3)  # the coefficients of crs.semblance

_WIDEST_B = 1.5  # the range searched, as a multiple of b for a diffraction at the velocity v0
_AT_A_LIMIT = 0.01  # of the range of c, since smoothing draws operators off their limits
_LEAST_MOVEOUT = 0.1  # periods, at the lowest velocity; with less, any velocity fits


@dataclass(frozen=True, eq=False)
class AttributeArrays:
    """The attributes are arrays of dip × midpoint × time. Where `knip` is zero there is no operator."""

    angle: Array  # degrees
    kn: Array
    knip: Array

    def operators(self, grid: ZeroOffsetGrid, dip: int, midpoint: int) -> tuple[Array, Array]:
        """Return which samples of a midpoint have an operator, and the coefficients (a, b, c) as time × 3."""
        angle = np.radians(self.angle[dip, midpoint].astype(np.float64))
        factor = curvature_factor(grid, angle)
        coefficients = (
            2 * np.sin(angle) / grid.speed,
            factor * self.kn[dip, midpoint],
            factor * self.knip[dip, midpoint],
        )
        return grid.active & (self.knip[dip, midpoint] != 0), np.column_stack(coefficients)

    def store(self, grid: ZeroOffsetGrid, dip: int, midpoint: int, chosen: Array, operators: Array) -> None:
        """Set the attributes at a midpoint's `chosen` samples from the coefficients of their operators."""
        angle = angle_of(grid, operators[:, A])
        factor = curvature_factor(grid, angle)
        for section, values in zip(
            (self.angle, self.kn, self.knip),
            (np.degrees(angle), operators[:, B] / factor, operators[:, C] / factor),
            strict=True,
        ):
            section[dip, midpoint, chosen] = values[chosen]

    def only(self, midpoints: slice) -> "AttributeArrays":
        return AttributeArrays(self.angle[:, midpoints], self.kn[:, midpoints], self.knip[:, midpoints])

    def copy(self) -> "AttributeArrays":
        return AttributeArrays(*(np.array(section, np.float32) for section in (self.angle, self.kn, self.knip)))

    @property
    def q(self) -> Array:
        return self.knip * np.cos(np.radians(self.angle)) ** 2


def angle_of(grid: ZeroOffsetGrid, a: Array) -> Array:
    return np.arcsin(np.clip(a * grid.speed / 2, -1, 1))


def curvature_factor(grid: ZeroOffsetGrid, angle: Array | float = 0.0) -> Array:
    """Return the factor that turns a curvature into the coefficient b or c. At the angle zero it turns q into c."""
    return 2 * grid.t0 * np.cos(angle) ** 2 / grid.speed


@dataclass(frozen=True, eq=False)
class Ranges:
    """The attributes must stay within the limits, and near the guide velocity if there is one."""

    grid: ZeroOffsetGrid
    limits: Limits
    guide: VelocityField | None = None
    tolerance: float = 0.0

    def velocities(self, midpoint: float) -> tuple[Array, Array]:
        """Return the lowest and the highest stacking velocity at each time."""
        return self._around(None if self.guide is None else self.guide.at(midpoint))

    def of_c(self, midpoint: float) -> tuple[Array, Array]:
        """Return the lowest and the highest coefficient c at each time."""
        slowest, fastest = self.velocities(midpoint)
        return self.c_of(fastest), self.c_of(slowest)

    def limit_reached(self, midpoint: float, c: Array) -> Array:
        """Return −1 at each time whose operator has the lowest velocity, 1 for the highest, and otherwise 0."""
        least, most = self.of_c(midpoint)
        margin = _AT_A_LIMIT * (most - least)
        near, far = np.sqrt(self.grid.t0**2 + most * self._offset_range**2)
        is_measured = (c > 0) & (far - near > _LEAST_MOVEOUT * self.grid.period)
        return is_measured * np.subtract(c < least + margin, c > most - margin, dtype=np.int8)

    @cached_property
    def _offset_range(self) -> Array:
        """Return the least and the greatest half-offset of the traces in the aperture, as 2 × time."""
        offsets = np.unique(self.grid.line.half_offsets)
        last = np.maximum(np.searchsorted(offsets, self.grid.h_reach) - 1, 0)
        return offsets[[0 * last, last]]

    def c_of(self, velocity: Array) -> Array:
        return 4 / (velocity * self.grid.line.time.d) ** 2

    @property
    def slowest(self) -> Array:
        """Return the lowest velocity at each time anywhere on the line, so that all its parts choose alike."""
        return self._around(None if self.guide is None else self.guide.values.min(axis=0))[0]

    @property
    def fastest(self) -> Array:
        return self._around(None if self.guide is None else self.guide.values.max(axis=0))[1]

    @property
    def sines(self) -> tuple[float, float]:
        return math.sin(math.radians(self.limits.amin)), math.sin(math.radians(self.limits.amax))

    def _around(self, guide: Array | None) -> tuple[Array, Array]:
        limits, count = self.limits, self.grid.line.time.n
        if guide is None:
            slowest, fastest = limits.velocities(self.grid.aperture.v0)
            return np.full(count, float(slowest)), np.full(count, float(fastest))
        guide = np.clip(guide, limits.vmin or 0, limits.vmax or np.inf)
        return (
            np.maximum(guide * (1 - self.tolerance), limits.vmin or 0),
            np.minimum(guide * (1 + self.tolerance), limits.vmax or np.inf),
        )


def coefficient_bounds(grid: ZeroOffsetGrid, limits: Limits) -> Array:
    """Return the lower and the upper bound of the coefficients a and b, as 2 × 2."""
    widest = _WIDEST_B * 4 / grid.speed**2
    return np.array([2 * np.sin(np.radians([limits.amin, limits.amax])) / grid.speed, [-widest, widest]])


def stacking_velocity(q: Array, times: Array, v0: float) -> Array:
    """Return √(2 v0 / (t0 q)), and zero where there is no operator."""
    return np.sqrt(2 * v0 * inverse(np.maximum(times * q, 0))).astype(np.float32)


def inverse(values: Array, largest: float = np.inf) -> Array:
    """Return 1 / values, at most `largest` in size, and zero where the values are zero."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(values == 0, 0, np.clip(1 / values, -largest, largest))
