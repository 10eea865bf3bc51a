"""A smooth change of a velocity is described by a few spline coefficients."""

import math
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.waves.earth.medium import Medium

# The velocity may at most double or halve, so that no trial is absurd.
_MOST_CHANGE = math.log(2)


class SmoothChange:
    """The change in the velocity's logarithm is a sum of cubic B-splines, on nodes at most `spacing` apart.

    `mask`, x × depth, multiplies it. Coefficients are x × depth too.
    """

    def __init__(self, medium: Medium, spacing: float, mask: Array) -> None:
        self.medium, self.mask = medium, mask
        self.along, self.down = _b_splines(medium.along, spacing), _b_splines(medium.depth, spacing)
        self.shape = (self.along.shape[1], self.down.shape[1])

    def _limited(self, coefficients: Array) -> Array:
        return np.tanh(self.mask * (self.along @ coefficients @ self.down.T) / _MOST_CHANGE)

    def velocity(self, coefficients: Array) -> Array:
        return self.medium.velocity * np.exp(_MOST_CHANGE * self._limited(coefficients))

    def gradient(self, coefficients: Array, by_slowness: Array) -> Array:
        """Turn a derivative by the slowness into the derivative by the coefficients."""
        by_sum = -by_slowness / self.velocity(coefficients) * (1 - self._limited(coefficients) ** 2) * self.mask
        return self.along.T @ by_sum @ self.down


def _b_splines(axis: Axis, spacing: float) -> Array:
    """Return the splines' values as sample × node. One node lies beyond either end."""
    intervals = math.ceil(round((axis.n - 1) * axis.d / spacing, 6)) or 1
    distance = np.abs(np.linspace(0, intervals, axis.n)[:, None] - np.arange(-1, intervals + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def regridded(medium: Medium, along_step: float, depth_step: float) -> Medium:
    """Return the medium on a grid between the same ends, whose steps are no longer than these."""
    along, depth = _with_step(medium.along, along_step), _with_step(medium.depth, depth_step)
    velocity = (1 / on_grid(1 / medium.velocity, along, depth)).astype(np.float32)
    return Medium(depth, along, velocity, np.broadcast_to(np.float32(1), velocity.shape))


def on_grid(values: Array, along: Axis, depth: Axis) -> Array:
    """Resample x × depth to another grid between the same ends. Each new cell is the mean of what it covers."""
    return _cell_means(len(values), along.n) @ values @ _cell_means(values.shape[1], depth.n).T


def _with_step(axis: Axis, step: float) -> Axis:
    intervals = max(math.ceil(round((axis.n - 1) * axis.d / step, 6)), 1)
    return replace(axis, n=intervals + 1, d=(axis.n - 1) * axis.d / intervals)


def _cell_means(old: int, new: int) -> Array:
    """Return the averaging matrix, new × old. No cell is narrower than an old one, so a finer grid is interpolated."""
    half = max((old - 1) / (new - 1), 1) / 2
    distance = np.abs(np.linspace(0, old - 1, new)[:, None] - np.arange(old))
    overlap = np.clip(half + 0.5 - distance, 0, 1)
    return overlap / overlap.sum(axis=1, keepdims=True)
