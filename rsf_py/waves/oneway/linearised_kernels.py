"""This kernel takes a block of shots down, and their adjoint fields up again.

A step gives screen × (a + share × (b − a)), where a and b are the field shifted with the references on either side of a
cell's slowness. Both the screen and the share depend on that slowness, and on no other cell's. The image is the real
part of a plain product, so the adjoint fields go up by the plain transpose, with no conjugate.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import fft, simd
from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array
from rsf_py.waves.oneway.stepping import Stepper, copy_cells, fill_screen, fill_shift, step


class History(NamedTuple):
    """This holds what the downward pass stores for the upward one, and its scratch arrays."""

    fields: Array  # row × imaged depth × cell × CELL
    derivatives: Array  # of the field under each layer by that layer's slowness: row × layer × cell × CELL
    branches: Array  # reference × cell × CELL
    ones: Array


@leaf
def _step_and_derive(stepper: Stepper, rungs: Array, slopes: Array, layer: int, history: History) -> None:
    """Take one step down, as `step` does, and store its derivative by the slowness, from the same transforms."""
    stages, twiddles, entries, taper = stepper.stages, stepper.twiddles, stepper.entries, stepper.tapers[0]
    size, first, branches, screen = len(entries), stepper.firsts[layer], history.branches, stepper.screen
    radians = simd.lanes_at(stepper.cycles, 0) * (2 * math.pi)
    for r in range(stepper.firsts[layer + 1] - first):
        slowness = stepper.references[first + r : first + r + 1]
        fill_shift(stepper.cycles, slowness, stepper.squares, 1 / size, np.bool_(False), stepper.shifts[r])
    fill_screen(stepper, layer)
    for row in range(len(stepper.fields)):
        field, start, derivative = stepper.fields[row], stepper.starts[row], history.derivatives[row, layer]
        lower, slope = rungs[layer][start:], slopes[layer][start:]
        least, most = lower[0], lower[0]
        for k in range(np.uint64(size)):
            least, most = min(least, lower[k]), max(most, lower[k])
        simd.run_cell_stages(stages[fft.BEGIN], 0, twiddles, entries, field, taper, field, field, field)
        for r in range(least, most + 2):
            simd.run_cell_stages(
                stages[fft.BRANCH],
                0,
                twiddles,
                entries,
                stepper.shifts[r],
                history.ones,
                field,
                stepper.work[0],
                branches[r],
            )
        for k in range(size):
            cell = np.uint64(k)
            share = stepper.shares[np.uint64(first + lower[cell] + 1), np.uint64(start + k)]
            below = simd.cell_at(branches, lower[cell] * size + k)
            difference = simd.cell_at(branches, (lower[cell] + 1) * size + k) - below
            factor = simd.cell_at(screen, start - stepper.low + k) * taper[cell]
            arrived = (below + difference * share) * factor
            simd.store_cell(field, k, arrived)
            simd.store_cell(derivative, k, difference * slope[cell] * factor + simd.over_i(arrived) * radians)


@kernel
def step_and_derive(stepper: Stepper, rungs: Array, slopes: Array, layer: int, history: History) -> None:
    _step_and_derive(stepper, rungs, slopes, layer, history)


@leaf
def _add_adjoint_sources(residual: Array, start: int, down: Array, up: Array, for_down: Array, for_up: Array) -> None:
    """Apply the transpose of imaging: add to each adjoint field the residual, x × offset, times the other field."""
    size, reach = len(down), residual.shape[1] // 2
    for k in range(size):
        up_sum, down_sum = simd.cell_at(for_up, k), simd.cell_at(for_down, k)
        for h in range(-min(reach, (size - 1 - k) // 2), min(reach, k // 2) + 1):
            strengths = residual[np.uint64(start + k - h)]
            up_sum = up_sum + simd.cell_at(down, k - 2 * h) * strengths[np.uint64(reach + h)]
            down_sum = down_sum + simd.cell_at(up, k - 2 * h) * strengths[np.uint64(reach - h)]
        simd.store_cell(for_up, k, up_sum)
        simd.store_cell(for_down, k, down_sum)


@kernel
def add_gradient(stepper: Stepper, rungs: Array, slopes: Array, residual: Array, history: History, sums: Array) -> None:
    """Add the derivative of Σ residual × image to `sums`, layer × cell of the model.

    The first half of the rows are the sources, and the second their recorded fields. The residual is depth × cell of
    the model × offset, and ends at the model's last depth.
    """
    fields, layers, size, shots = stepper.fields, len(sums), len(stepper.entries), len(stepper.fields) // 2
    top, kept = layers + 1 - len(residual), history.fields
    for layer in range(layers):
        _step_and_derive(stepper, rungs, slopes, layer, history)
        for row in range(len(fields) if layer + 1 >= top else 0):
            copy_cells(kept[row, layer + 1 - top], np.int64(0), fields[row], np.int64(0), size)
    for row in range(len(fields)):
        for k in range(2 * size):
            simd.store_real(fields[row], k, 0)
    for layer in range(layers - 1, -1, -1):
        depth = layer + 1 - top
        for shot in range(shots):
            down, up, start = fields[shot], fields[shots + shot], stepper.starts[shot]
            if depth >= 0:
                _add_adjoint_sources(residual[depth], start, kept[shot, depth], kept[shots + shot, depth], down, up)
            of_down, of_up = history.derivatives[shot, layer], history.derivatives[shots + shot, layer]
            line = sums[layer][start:]
            for k in range(size):
                both = simd.cell_at(down, k) * simd.cell_at(of_down, k) + simd.cell_at(up, k) * simd.cell_at(of_up, k)
                line[np.uint64(k)] += simd.sum_of_lanes(simd.real_part(both))
        if layer:
            step(stepper, np.int64(0), len(fields), layer, np.int64(1), np.bool_(True))
