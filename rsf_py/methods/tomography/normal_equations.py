"""Normal equations whose unknowns are sorted along the line. A ray sees only a stretch of it, so they are banded."""

from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from rsf_py.core.cube import Array

_BLOCK = 128  # rows


def band_width(rows: sparse.csr_array) -> int:
    """Return the number of columns that the widest row spans."""
    starts = rows.indptr[:-1][np.diff(rows.indptr) > 0]
    if not starts.size:
        return 1
    return int(np.max(np.maximum.reduceat(rows.indices, starts) - np.minimum.reduceat(rows.indices, starts))) + 1


def gram_band(rows: sparse.csr_array, width: int) -> Array:
    """Return rowsᵀ rows as column × distance below the diagonal. It is fastest if neighbouring rows are alike."""
    band = np.zeros((rows.shape[1], width))
    for start in range(0, rows.shape[0], _BLOCK):
        block = rows[start : start + _BLOCK]
        if block.nnz:
            first, last = block.indices.min(), block.indices.max() + 1
            dense, count = block[:, first:last].toarray(), last - first
            # In rows that are one longer, each row of the product starts at its diagonal.
            padded = np.zeros((count + 1, count + width))
            padded[:count, :count] = dense.T @ dense
            band[first:last] += padded.ravel()[: count * (count + width + 1)].reshape(count, -1)[:, :width]
    return band


def gram_work_bytes(rows: sparse.csr_array, width: int) -> float:
    """Return the work space of `gram_band`. It is large where the picks are sparse, so that a block reaches far."""
    ends = rows.indptr[[*range(0, rows.shape[0], _BLOCK), -1]]
    count = max(
        (int(np.ptp(rows.indices[start:stop])) + 1 for start, stop in pairwise(ends) if stop > start), default=0
    )
    return 8.0 * count * (2 * count + width)


def band_of(matrix: sparse.csr_array, width: int) -> Array:
    """Return a sparse symmetric matrix in the layout of `gram_band`."""
    upper, band = sparse.triu(matrix, format="coo"), np.zeros((matrix.shape[0], width))
    band[upper.row, upper.col - upper.row] = upper.data
    return band


def factor(band: Array) -> Array:
    return linalg.cholesky_banded(band.T, lower=True, check_finite=False)


def solve(cholesky: Array, right: Array) -> Array:
    return linalg.cho_solve_banded((cholesky, True), right, check_finite=False)
