"""Spread values from points between a grid's samples onto the grid, and interpolate them back."""

from dataclasses import dataclass

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array
from rsf_py.numerics.interpolation import SINC_POINTS, sinc_weights


@dataclass(frozen=True, eq=False)
class Spreading:
    """This is a sparse matrix of `shape` cells × points, stored as a list of its entries."""

    cells: Array
    points: Array
    weights: Array
    shape: tuple[int, int]

    def onto_grid(self, values: Array) -> Array:
        """Spread values, point × sample, onto the grid, cell × sample."""
        return _product(self.cells, self.points, self.weights, values, self.shape)

    def at_points(self, grid: Array) -> Array:
        """Interpolate a grid at the points, which is the transpose of `onto_grid`."""
        return _product(self.points, self.cells, self.weights, grid, self.shape[::-1])

    def cropped(self) -> tuple[int, "Spreading"]:
        """Return the first cell that a point reaches, and the spreading onto the cells from there to the last one."""
        first, end = (int(self.cells.min()), int(self.cells.max()) + 1) if self.cells.size else (0, 0)
        return first, Spreading(self.cells - first, self.points, self.weights, (end - first, self.shape[1]))

    def on_lines(self, lines: "Spreading") -> "Spreading":
        """Repeat these points on each of several lines of a 2-D grid, which is the Kronecker product."""
        return Spreading(
            np.add.outer(lines.cells * self.shape[0], self.cells).ravel(),
            np.add.outer(lines.points * self.shape[1], self.points).ravel(),
            np.outer(lines.weights, self.weights).ravel(),
            (lines.shape[0] * self.shape[0], lines.shape[1] * self.shape[1]),
        )


def spreading(places: Array, size: int) -> Spreading:
    """Return the windowed-sinc spreading from `places`, in samples, to a grid of `size` samples."""
    first, weights = sinc_weights(places)
    cells, points = first[:, None] + np.arange(SINC_POINTS), np.indices(weights.shape)[0]
    inside = (cells >= 0) & (cells < size) & (weights != 0)
    return Spreading(cells[inside], points[inside], weights[inside].astype(np.float32), (size, len(first)))


def _product(rows: Array, columns: Array, weights: Array, given: Array, shape: tuple[int, int]) -> Array:
    assert len(given) == shape[1]
    result = np.zeros((shape[0], given.shape[1]), np.float32)
    _add_rows(rows, columns, weights, np.require(given, np.float32, ["C", "W"]), result)
    return result


@kernel
def _add_rows(rows: Array, columns: Array, weights: Array, given: Array, result: Array) -> None:
    for entry in range(len(rows)):
        target, source, weight = result[rows[entry]], given[columns[entry]], weights[entry]
        for k in range(np.uint64(len(target))):
            target[k] += weight * source[k]
