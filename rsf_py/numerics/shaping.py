"""Least squares with shaping regularisation, by the conjugate gradients of Fomel (2007, Geophysics 72, R29)."""

from collections.abc import Callable, Mapping

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.numerics.smoothing import triangle

Linear = Callable[[Array], Array]

_TOLERANCE = 1e-6  # of the gradient's squared norm


def shaped_fit(forward: Linear, adjoint: Linear, data: Array, radii: Mapping[int, int], most: int) -> Array:
    """Return the smooth model, of the data's shape, that `forward` turns into the data. Its gain should be about 1.

    The model is a hidden one smoothed by triangles, whose `radii` are given by the number of the axis. The work has
    the precision of the data.
    """

    def smoothed(values: Array) -> Array:
        for number, radius in radii.items():
            values = triangle(values, radius, -number) if number <= values.ndim else values
        return values

    state = np.stack([0 * data, 0 * data, -data])  # hidden model, model and residual
    direction, first, last = np.zeros_like(state), 0.0, np.inf
    for _ in range(most):
        hidden, model, residual = state
        gradient = smoothed(adjoint(residual).astype(data.dtype) - model) + hidden
        power = _power(gradient)
        if power <= _TOLERANCE * max(first, last if first else 0):
            break
        shaped = smoothed(gradient)
        direction = np.stack([gradient, shaped, forward(shaped)], dtype=data.dtype) + power / last * direction
        of_hidden, of_model, of_residual = map(_power, direction)
        state -= power / (of_residual + of_hidden - of_model) * direction
        first, last = first or power, power
    return state[1]


def _power(values: Array) -> float:
    return float(np.square(values, dtype=float).sum())
