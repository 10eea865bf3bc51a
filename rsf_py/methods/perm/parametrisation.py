"""A smooth change of a velocity is described by a few spline coefficients."""

import math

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
