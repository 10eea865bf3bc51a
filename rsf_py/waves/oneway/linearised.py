"""Differentiate a migrated image with respect to slowness, by the adjoint-state method, for one lateral axis.

Ordinary layers choose their references afresh for each model, so their image jumps as the model changes. Here all
references come from one fixed ladder, and the image is a continuous function of the slowness.
"""

import copy
import math
from collections.abc import Iterator

import numpy as np

from rsf_py._kernels.cells import CELL
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.extrapolation import Extrapolator, Layers, Window
from rsf_py.waves.oneway.imaging import Target, image_layout
from rsf_py.waves.oneway.imaging_kernels import correlate
from rsf_py.waves.oneway.linearised_kernels import History, add_gradient, step_and_derive
from rsf_py.waves.oneway.plan import Plan, start_both
from rsf_py.waves.oneway.sharing import Sharing

RUNG_RATIO = 1.06  # half way between two rungs, a wave at 45° is off by 0.06% of the vertical traveltime
_SHOTS_AT_ONCE = 2  # they share each step's tables, but all their depths are kept


class LadderLayers(Layers):
    """These layers have a given slowness, layer × cell, and references that are `anchor` × powers of RUNG_RATIO.

    Each cell lies between its layer's references number `rungs` and the next. `slopes` is one over their difference.
    """

    def __init__(self, slowness: Array, like: Layers, anchor: float) -> None:
        self.depth_step, self.spacings, self.most_layers_per_step = like.depth_step, like.spacings, 1
        self.slowness, self.uniform = np.ascontiguousarray(slowness, np.float32), np.zeros(len(slowness), bool)
        powers = np.floor(np.log(slowness / anchor) / math.log(RUNG_RATIO)).astype(np.int64)
        lowest, below = powers.min(axis=1), anchor * RUNG_RATIO**powers
        self.rungs = np.ascontiguousarray(powers - lowest[:, None])
        self.slopes = np.ascontiguousarray(1 / (below * (RUNG_RATIO - 1)), np.float32)
        counts = self.rungs.max(axis=1) + 2
        self.firsts = np.r_[0, np.cumsum(counts)]
        ladder = np.arange(self.firsts[-1]) + np.repeat(lowest - self.firsts[:-1], counts)
        self.references = (anchor * RUNG_RATIO**ladder).astype(np.float32)
        self.shares = np.zeros((len(ladder), slowness.shape[1]), np.float32)
        rows, cells = self.firsts[:-1, None] + self.rungs, np.arange(slowness.shape[1])
        upper = (slowness - below) * self.slopes
        self.shares[rows, cells], self.shares[rows + 1, cells] = 1 - upper, upper


def _by_layer(plan: Plan, slowness: Array) -> Array:
    """Turn x × depth into layer × cell of the extended model."""
    return np.pad((slowness[:, :-1] + slowness[:, 1:]).T / 2, [(0, 0), (plan.margin, plan.margin)], "edge")


def with_slowness(plan: Plan, slowness: Array) -> Plan:
    """Return a plan with the same windows in another model, whose slowness is x × depth."""
    changed = copy.copy(plan)
    changed.layers = LadderLayers(_by_layer(plan, slowness), plan.layers, 1 / float(plan.medium.velocity.min()))
    changed.window = Window(changed.layers, plan.window.shape)
    return changed


def image_change(plan: Plan, band: Band, numbers: Array, target: Target, change: Array) -> Array:
    """Return the image's first-order change for a change of slowness, x × depth, in a plan from `with_slowness`.

    The result is depth × offset × position. The changes of both fields go down beside the fields themselves.
    """
    layers, size, (grid, cells) = plan.layers, plan.window.size, image_layout(plan, target)
    assert isinstance(layers, LadderLayers)
    sharing, by_layer = Sharing(numbers, _SHOTS_AT_ONCE, len(band.groups)), _by_layer(plan, change).astype(np.float32)
    histories = _histories(plan, 0, sharing)
    sums = np.zeros((sharing.threads, plan.medium.depth.n - target.top, *cells), np.float32)

    def add_block(block: Array, part: slice, thread: int) -> None:
        for frequencies, fields in _at_the_surface(plan, band, block, part):
            starts, sources = fields.stepper.starts, np.arange(len(block)) * fields.pitch
            pairs = np.column_stack([sources + len(block) * fields.pitch, sources, plan.starts[block]])
            changes, windows = Extrapolator(plan.window, starts), starts[:, None] + np.arange(size)
            changes.tune(frequencies)
            for layer, slowness in enumerate(by_layer):
                step_and_derive(fields.stepper, layers.rungs, layers.slopes, layer, histories[thread])
                changes.through(layer)
                changes.flat += histories[thread].derivatives[: len(starts), layer] * slowness[windows, None]
                for up, down in ((changes, fields), (fields, changes)) if layer + 1 >= target.top else ():
                    correlate(up.stepper.fields, down.stepper.fields, pairs, grid, sums[thread, layer + 1 - target.top])

    sharing.run(add_block, "change of the image")
    return sums.sum(axis=0)[:, 0, :, : len(target.positions)]


def slowness_gradient(plan: Plan, band: Band, numbers: Array, target: Target, residual: Array) -> Array:
    """Return the derivative of Σ residual × image by the slowness, as x × depth: the adjoint of `image_change`.

    The residual is depth × offset × position, like the target's image, whose offsets must lie evenly about zero.
    """
    layers, positions = plan.layers, target.positions
    assert isinstance(layers, LadderLayers) and target.offsets[0] == -target.offsets[-1]
    count, cells = layers.slowness.shape
    require_memory(gradient_bytes(plan, band, numbers, target), "the gradient")
    spread = np.zeros((len(residual), cells, len(target.offsets)), np.float32)
    spread[:, plan.margin + np.array(positions)] = residual.swapaxes(1, 2)
    sharing = Sharing(numbers, _SHOTS_AT_ONCE, len(band.groups))
    histories, sums = _histories(plan, len(residual), sharing), np.zeros((sharing.threads, count, cells))

    def add_block(block: Array, part: slice, thread: int) -> None:
        for _, fields in _at_the_surface(plan, band, block, part):
            add_gradient(fields.stepper, layers.rungs, layers.slopes, spread, histories[thread], sums[thread])

    sharing.run(add_block, "gradient")
    padded = sums.sum(axis=0).T
    by_layer = np.add.reduceat(padded, np.r_[0, plan.margin + 1 : cells - plan.margin])
    return (np.pad(by_layer, [(0, 0), (1, 0)]) + np.pad(by_layer, [(0, 0), (0, 1)])) / 2


def gradient_bytes(plan: Plan, band: Band, numbers: Array, target: Target) -> float:
    """Return the memory of `slowness_gradient`, most of which holds a few shots' wavefields at all depths."""
    (count, cells), depths = plan.layers.slowness.shape, plan.medium.depth.n - target.top
    sharing = Sharing(numbers, _SHOTS_AT_ONCE, len(band.groups))
    residual_and_sums = cells * (4 * depths * len(target.offsets) + 8 * count * sharing.threads)
    return _history_bytes(plan, depths, sharing) + residual_and_sums + plan.working_bytes(sharing)


def _history_bytes(plan: Plan, depths: int, sharing: Sharing) -> float:
    return 4.0 * CELL * plan.window.size * 2 * sharing.largest * (depths + len(plan.layers.slowness)) * sharing.threads


def _histories(plan: Plan, depths: int, sharing: Sharing) -> list[History]:
    """Return each thread's room for a block's fields at so many depths, and for their derivatives at every layer."""
    rows, count, size = 2 * sharing.largest, len(plan.layers.slowness), plan.window.size
    require_memory(_history_bytes(plan, depths, sharing), "the wavefields at all depths")
    most, ones = plan.layers.most_references, np.ones(size, np.float32)

    def empty(*shape: int) -> Array:
        return aligned_zeros((*shape, size, CELL), np.float32)

    return [History(empty(rows, depths), empty(rows, count), empty(most), ones) for _ in range(sharing.threads)]


def _at_the_surface(plan: Plan, band: Band, block: Array, part: slice) -> Iterator[tuple[Array, Extrapolator]]:
    """Yield each group of frequencies, with an extrapolator that holds a block's sources and then its records."""
    first = plan.experiments[0]
    down = plan.spectra(block, "source", band.to_cells(first.source.time, 0.5)[:, part])
    up = plan.spectra(block, "recorded", band.to_cells(first.recorded.time, 0.5, conjugate=True)[:, part])
    extrapolator = Extrapolator(plan.window, np.r_[down.starts, up.starts])
    for number, frequencies in enumerate(band.groups[part]):
        start_both(extrapolator, frequencies, number, down, up)
        yield frequencies, extrapolator
