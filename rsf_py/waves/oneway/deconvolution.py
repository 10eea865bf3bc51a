"""The imaging condition that divides by a field's smoothed power."""

from dataclasses import dataclass

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.cells import LANES
from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import aligned_zeros

_NO_POWER = 1e-30  # a frequency whose floor is under this is left out


@dataclass(frozen=True)
class Deconvolution:
    """This imaging condition divides by the second field's power.

    The power is smoothed over `width` cells, and `floor` times its mean is added.
    """

    width: int
    floor: float


class Divider:
    """One thread uses this to divide fields of so many `lines` along x, each `size` cells long."""

    def __init__(self, condition: Deconvolution, lines: int, size: int) -> None:
        self.floor, self.lines, self.size = float(condition.floor), int(lines), int(size)
        self.mirrored = np.pad(np.arange(size), (condition.width // 2, (condition.width - 1) // 2), "symmetric")
        self.sums = aligned_zeros((len(self.mirrored), LANES), np.float32)

    def divide(self, fields: Array, weights: Array, divided: Array) -> None:
        """Fill `divided` with the fields, row × cell × CELL, times each lane's weight over its stabilised power."""
        _divide(fields, self.lines, self.size, self.mirrored, self.floor, weights, self.sums, divided)


@leaf
def _sum_powers(line: Array, size: int, mirrored: Array, sums: Array) -> None:
    """Sum the power in a window about each cell. The windows run over the cells that `mirrored` lists.

    Each window is the tail of one block of its own width, and the head of the next. A running sum would subtract
    too, and so leave the rounding errors of the strong cells in the weak ones.
    """
    width, zero = len(mirrored) - size + 1, simd.power(simd.cell_at(line, 0) * 0)
    for start in range(0, size, width):
        tail, head = zero, zero
        for k in range(start + width - 1, start - 1, -1):
            tail = tail + simd.power(simd.cell_at(line, mirrored[k]))
            simd.store_real(sums, k, tail)
        for k in range(start + 1, min(start + width, size)):
            head = head + simd.power(simd.cell_at(line, mirrored[k + width - 1]))
            simd.store_real(sums, k, simd.lanes_at(sums, k) + head)


@kernel
def _divide(
    fields: Array, lines: int, size: int, mirrored: Array, floor: float, weights: Array, sums: Array, divided: Array
) -> None:
    width = len(mirrored) - size + 1
    for row in range(len(fields)):
        for first in range(0, lines * size, size):
            line, result = fields[row][first:], divided[row][first:]
            _sum_powers(line, size, mirrored, sums)
            total = simd.lanes_at(sums, 0)
            for k in range(1, size):
                total = total + simd.lanes_at(sums, k)
            added, scale = total * (floor / size), simd.lanes_at(weights, 0) * width
            for k in range(size):
                factor = simd.if_positive(added - _NO_POWER * width, scale / (simd.lanes_at(sums, k) + added))
                simd.store_cell(result, k, simd.cell_at(line, k) * factor)
