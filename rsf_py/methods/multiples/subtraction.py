"""Adaptive subtraction: a bank of small 2-D filters, one for each patch, that shapes a prediction into the data.

    minimise ‖M f − d‖² + ε² ‖A f‖²,

where M convolves the prediction with each patch's filter, and A is the Laplacian from patch to patch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.smoothing import triangle
from rsf_py.numerics.solvers import conjugate_gradients

# Conjugate gradients stop at these relative residuals: single precision's limit, and one for rough fits. A fit that
# stops much earlier amplifies rounding, since the last bit of its input decides where it stops.
_TOLERANCE, _ROUGHLY = 1e-7, 1e-5
# From this epsilon on, the filters are tied so closely that the preconditioner for their mean takes fewer iterations.
_TIED = 1
# This limit only ends a fit that would not converge.
_MOST_ITERATIONS = 20_000


class FilterBank:
    """A filter bank is the operator M. Sizes are in array order, and filters are patch × coefficient."""

    def __init__(self, prediction: Array, filter_size: tuple[int, int], patch_size: tuple[int, int]) -> None:
        self.shape, self.patch_size = prediction.shape, patch_size
        self.patches = tuple(-(-n // size) for n, size in zip(self.shape, patch_size, strict=True))
        self._excess = [
            (0, count * size - n) for count, size, n in zip(self.patches, patch_size, self.shape, strict=True)
        ]
        padded = np.pad(prediction.astype(np.float64), [(n // 2, (n - 1) // 2) for n in filter_size])
        self._shifted = sliding_window_view(padded, filter_size)

    def _cut(self, values: Array, row: int) -> Array:
        """Return one row of patches, as patch × sample × whatever axes follow. Samples past the edge are zero."""
        height, width = self.patch_size
        strip = values[row * height : (row + 1) * height]
        strip = strip.reshape(*strip.shape[:2], -1)
        strip = np.pad(strip, [(0, height - len(strip)), self._excess[1], (0, 0)])
        return (
            strip.reshape(height, -1, width, strip.shape[2]).swapaxes(0, 1).reshape(self.patches[1], height * width, -1)
        )

    def forward(self, filters: Array) -> Array:
        rows = filters.reshape(*self.patches, -1, 1)
        strips = np.array([self._cut(self._shifted, row) @ taps for row, taps in enumerate(rows)])
        whole = (
            strips.reshape(*self.patches, *self.patch_size)
            .swapaxes(1, 2)
            .reshape(self.patches[0] * self.patch_size[0], -1)
        )
        return whole[: self.shape[0], : self.shape[1]]

    def adjoint(self, data: Array) -> Array:
        return self._products(data)[..., 0]

    def normal_blocks(self, weights: Array | None = None) -> Array:
        """Return MᵀM or MᵀWM, as one block for each patch."""
        if weights is None:
            return self._products(self._shifted)
        require_memory(self._shifted.nbytes, "a weighted copy of a panel for each of the filter's coefficients")
        return self._products(self._shifted * weights[..., None, None])

    def _products(self, values: Array) -> Array:
        return np.concatenate(
            [self._cut(self._shifted, row).swapaxes(1, 2) @ self._cut(values, row) for row in range(self.patches[0])]
        )


def laplacian(filters: Array, patches: tuple[int, ...]) -> Array:
    """Return the Laplacian from patch to patch. Its edges are free, so one filter for all patches costs nothing."""
    grid = filters.reshape(*patches, -1)
    padded = np.empty((len(grid) + 2, grid.shape[1] + 2, grid.shape[2]))  # np.pad would take longer than the rest
    padded[1:-1, 1:-1], padded[0, 1:-1], padded[-1, 1:-1] = grid, grid[0], grid[-1]
    padded[1:-1, 0], padded[1:-1, -1] = grid[:, 0], grid[:, -1]
    around = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    return (4 * grid - around).reshape(filters.shape)


class Filters(NamedTuple):
    """The settings of a filter bank are its sizes, in array order, and two weights.

    The weights are relative to the prediction's mean energy in a patch, so no scale matters. `epsilon` ties
    neighbouring filters together. `damping` adds ‖f‖², so that what the prediction holds only faintly is not amplified
    into the primaries.
    """

    size: tuple[int, int]
    patch: tuple[int, int]
    epsilon: float
    damping: float


def local_energy(traces: Array, samples: float) -> Array:
    """Return the squares of the traces, smoothed over so many samples either way."""
    return np.maximum(triangle(np.square(traces), round(samples) + 1, 1), 0)


def residual_weights(rest: Array, samples: float, floor: float) -> Array:
    """Return weights that fall where much is left, which is at the primaries. Least squares would eat into those."""
    energy = local_energy(rest / (np.abs(rest).max() or 1), samples)
    return 1 / np.sqrt(energy / (energy.mean() or 1) + floor)


def _inverse_by_patch(
    blocks: Array, patches: tuple[int, ...], energy: float, settings: Filters
) -> Callable[[Array], Array]:
    """Return a preconditioner that solves for each patch's filter with its neighbours held fixed."""
    down, across = (np.minimum(np.arange(n), 1) + np.minimum(np.arange(n)[::-1], 1) for n in patches)
    neighbours = np.add.outer(down, across).reshape(-1, 1, 1)
    diagonal = energy * (settings.epsilon**2 * neighbours * (neighbours + 1) + settings.damping**2)
    inverses = np.linalg.inv(blocks + diagonal * np.eye(blocks.shape[1]))
    return lambda filters: (inverses @ filters[..., None])[..., 0]


def _inverse_of_mean(
    blocks: Array, patches: tuple[int, ...], energy: float, settings: Filters
) -> Callable[[Array], Array]:
    """Return a preconditioner that is exact if all patches have one block. Cosines diagonalise the Laplacian."""
    energies, shapes = np.linalg.eigh(blocks.mean(axis=0))
    angles = [np.pi * np.arange(n) / n for n in patches]
    rows, columns = (np.cos(np.outer(angle, np.arange(len(angle)) + 0.5)) for angle in angles)
    rows, columns = (cosines / np.linalg.norm(cosines, axis=1, keepdims=True) for cosines in (rows, columns))
    curvatures = np.add.outer(*(2 - 2 * np.cos(angle) for angle in angles))
    penalties = energy * ((settings.epsilon * curvatures[..., None]) ** 2 + settings.damping**2)
    gains = 1 / (np.maximum(energies, 0) + penalties)

    def inverse(filters: Array) -> Array:
        spectrum = columns @ (rows @ (filters @ shapes).reshape(len(rows), -1)).reshape(gains.shape)
        return (rows.T @ (columns.T @ (gains * spectrum)).reshape(len(rows), -1)).reshape(filters.shape) @ shapes.T

    return inverse


def matcher(
    prediction: Array, filters: Filters, rough: bool = False, weights: Array | None = None
) -> Callable[[Array], Array]:
    """Return the linear function from data to their match M f. A `rough` one takes fewer iterations.

    `weights` are those of the data's samples in the fit.
    """
    if not prediction.any():
        return lambda data: np.zeros(data.shape)
    size, (height, width), epsilon, damping = filters
    patch = (min(height, prediction.shape[0]), min(width, prediction.shape[1]))
    bank = FilterBank(prediction / np.abs(prediction).max(), size, patch)
    squares = None if weights is None else np.square(weights, dtype=np.float64)
    blocks = bank.normal_blocks(squares)
    energy = float(np.einsum("pii->", blocks)) / (len(blocks) * blocks.shape[1])
    preconditioner = _inverse_of_mean if epsilon >= _TIED else _inverse_by_patch
    inverse = preconditioner(blocks, bank.patches, energy, filters)

    def normal(taps: Array) -> Array:
        roughness = laplacian(laplacian(taps, bank.patches), bank.patches)
        return (blocks @ taps[..., None])[..., 0] + energy * (epsilon**2 * roughness + damping**2 * taps)

    def matched(data: Array) -> Array:
        found, converged = conjugate_gradients(
            normal,
            bank.adjoint(data.astype(np.float64) if squares is None else data * squares),
            inverse,
            _ROUGHLY if rough else _TOLERANCE,
            _MOST_ITERATIONS,
        )
        if not (converged or rough):
            warn(
                f"the filters had not converged after {_MOST_ITERATIONS} iterations; "
                "larger patches or a smaller eps= help"
            )
        return bank.forward(found)

    return matched
