"""Solving symmetric positive definite systems."""

from collections.abc import Callable

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array


def solve_banded(bands: Array, right: Array) -> Array:
    """bands[j, i] is the matrix's entry in row i + j and column i."""
    solution = np.array(right, np.float64)
    _eliminate(np.array(bands, np.float64, order="C"), solution)
    return solution


@kernel
def _eliminate(bands: Array, x: Array) -> None:
    count = len(x)
    for i in range(count):
        reach = min(len(bands), count - i)
        for j in range(1, reach):
            share = bands[j, i] / bands[0, i]
            x[i + j] -= share * x[i]
            for k in range(j, reach):
                bands[k - j, i + j] -= share * bands[k, i]
    for i in range(count - 1, -1, -1):
        for j in range(1, min(len(bands), count - i)):
            x[i] -= bands[j, i] * x[i + j]
        x[i] /= bands[0, i]


def solve_toeplitz(columns: Array, rights: Array) -> Array:
    """A system for each row, with the first column of its matrix."""
    solutions = np.zeros(rights.shape)
    _levinson(np.array(columns, np.float64, order="C"), np.array(rights, np.float64, order="C"), solutions)
    return solutions


@kernel
def _levinson(columns: Array, rights: Array, solutions: Array) -> None:
    """`errors` is the prediction-error filter of each order, and `power` what it leaves."""
    errors = np.empty(columns.shape[1])
    for row in range(len(columns)):
        lags, x = columns[row], solutions[row]
        errors[0], power = 1.0, lags[0]
        x[0] = rights[row, 0] / power
        for order in range(1, len(errors)):
            left = fitted = errors[order] = 0.0
            for k in range(order):
                left += errors[k] * lags[order - k]
                fitted += x[k] * lags[order - k]
            reflection = -left / power
            for k in range(order // 2 + 1):
                low, high = errors[k], errors[order - k]
                errors[k], errors[order - k] = low + reflection * high, high + reflection * low
            power *= 1 - reflection * reflection
            step = (rights[row, order] - fitted) / power
            for k in range(order + 1):
                x[k] += step * errors[order - k]


def conjugate_gradients(
    apply: Callable[[Array], Array], right: Array, precondition: Callable[[Array], Array], tolerance: float, most: int
) -> tuple[Array, bool]:
    """The solution, and whether its residual fell to that share of `right` within `most` iterations."""
    x, residual, direction, before = np.zeros_like(right), right.copy(), np.zeros_like(right), 1.0
    enough = tolerance * np.linalg.norm(right)
    for _ in range(most):
        if np.linalg.norm(residual) <= enough:
            return x, True
        gradient = precondition(residual)
        size = float(np.vdot(residual, gradient))
        direction = gradient + size / before * direction
        image = apply(direction)
        step, before = size / np.vdot(direction, image), size
        x += step * direction
        residual -= step * image
    return x, False
