"""The penalty that keeps the update of the velocity smooth. Distances are counted in nodes."""

from functools import partial

import numpy as np
from scipy import ndimage, sparse

from rsf_py.core.cube import Array

_SIDEWAYS = 1.4  # beds are this much smoother along x than the cells' own shape makes them
_SLOPE, _TREND_SLOPE, _ANOMALY = 0.1, 1e-3, 0.02  # weights of the slopes along x and z, and of the anomaly itself
_KNOWN = 30.0  # weight of a node at the surface or in the water


def roughness(update: Array, is_known: Array) -> tuple[sparse.csr_array, Array]:
    """Return R and b of the penalty uᵀ R u − 2 bᵀ u, about the present update, which is x × depth.

    It is mostly the bending energy of a thin plate. Its weight grows with depth, as the picks' resolution falls. It is
    eased where the update already bends sharply, so that a lens stays compact and does not ring. Far from any pick, a
    weak pull towards the median of each depth takes over.
    """
    rows = update.shape[1]
    level = np.median(update, axis=0)
    bending = ndimage.gaussian_filter(ndimage.laplace(update - level, mode="nearest") ** 2, 1.5)
    by_depth = np.broadcast_to(np.maximum(3 * np.arange(rows) / rows, 0.6), update.shape)
    eased = 1 / (1 + bending / (bending.mean() + 1e-12))
    weights = by_depth * eased / np.median(eased)

    term = partial(squared_differences, weights, sideways=_SIDEWAYS)
    matrix = term(0, 2) + 2 * term(1, 1) + term(2, 0) + _SLOPE * term(1, 0) + _TREND_SLOPE * term(0, 1)
    pull = _ANOMALY * by_depth * ~is_known
    return sparse.csr_array(matrix + sparse.diags_array((pull + _KNOWN * is_known).ravel())), (pull * level).ravel()


def squared_differences(weights: Array, along: int, down: int, sideways: float) -> sparse.csr_array:
    """Return R for the weighted squares of the differences of these orders. Each one along x is times `sideways`."""
    columns, rows = weights.shape
    both = sparse.kron(differences(columns, along), differences(rows, down), format="csr")
    centred = weights[along // 2 :, down // 2 :][: columns - along, : rows - down]
    return sideways ** (2 * along) * both.T @ sparse.diags_array(centred.ravel()) @ both


def roughness_with_depth(count: int) -> Array:
    """Return R for one column of an update that is the same all along the line, and zero at the surface."""
    bending, slope = differences(count, 2), differences(count, 1)
    return (bending.T @ bending + _TREND_SLOPE * slope.T @ slope).toarray() + np.diag(_KNOWN * (np.arange(count) == 1))


def differences(count: int, order: int) -> sparse.csr_array:
    stencil = [[1.0], [-1.0, 1.0], [1.0, -2.0, 1.0]][order]
    return sparse.diags_array(stencil, offsets=range(order + 1), shape=(count - order, count), format="csr")
