"""Solve symmetric positive definite systems."""

from collections.abc import Callable

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array


def solve_banded(bands: Array, right: Array) -> Array:
    """Solve a symmetric banded system, whose entry in row i + j and column i is bands[j, i]."""
    from scipy import linalg

    # Smoothing makes systems so near to singular that rounding could stop Cholesky's method, so this uses LU.
    reach = len(bands) - 1
    above = [np.roll(bands[j], j) for j in range(reach, 0, -1)]
    return linalg.solve_banded((reach, reach), np.vstack([*above, bands]), right, check_finite=False)


def solve_toeplitz(columns: Array, rights: Array) -> Array:
    """Solve one symmetric Toeplitz system for each row, given the first column of its matrix.

    This stays a kernel because deconvolution solves a system for every trace. SciPy's solver spends longer in Python on
    each of them than the recursion takes.
    """
    solutions = np.zeros(rights.shape)
    _levinson(np.array(columns, np.float64, order="C"), np.array(rights, np.float64, order="C"), solutions)
    return solutions


@kernel
def _levinson(columns: Array, rights: Array, solutions: Array) -> None:
    """Run Levinson's recursion.

    `errors` is the prediction-error filter of each order, and `power` its error's power.
    """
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
    """Return the solution, and whether its residual fell to `tolerance` of `right` within `most` iterations."""
    from scipy.sparse.linalg import LinearOperator, cg

    def on_vectors(function: Callable[[Array], Array]) -> LinearOperator:
        return LinearOperator((right.size,) * 2, lambda x: function(x.reshape(right.shape)).ravel(), dtype=right.dtype)

    solution, failure = cg(on_vectors(apply), right.ravel(), rtol=tolerance, maxiter=most, M=on_vectors(precondition))
    return solution.reshape(right.shape), not failure
