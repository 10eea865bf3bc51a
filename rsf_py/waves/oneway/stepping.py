"""This kernel takes one step in depth, for a group of frequencies at once.

A field is a row of the cells of `_kernels.cells`, with its lateral axes flattened and a frequency in each lane.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import fft, simd
from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array

_Integer = int | np.int64  # callers wrap constants in np.int64, or numba would compile a version for each one


class Stepper(NamedTuple):
    """This holds the tables and scratch arrays of a step.

    Row r of `fields` covers the model's cells from starts[r] on.
    """

    fields: Array  # row × cell × CELL, with some spare cells after each row
    starts: Array
    cycles: Array  # each lane's frequency × the depth step
    stages: Array
    twiddles: Array
    squares: Array  # the distinct values of (lateral wavenumber × depth step)², in cycles
    entries: Array  # which of them each cell of a spectrum has
    tapers: Array  # the absorbing sides for one layer, for two, and so on
    slowness: Array  # layer × cell of the model
    uniform: Array
    firsts: Array  # layer k has the references and shares from firsts[k] to firsts[k + 1]
    references: Array
    shares: Array  # reference × cell of the model
    shifts: Array  # reference × square × CELL
    screen: Array  # for the model's cells from `low` on
    low: int
    work: Array  # two rows


@leaf
def fill_shift(
    cycles: Array, slownesses: Array, squares: Array, scale: float, whole: bool | np.bool_, shift: Array
) -> None:
    """Tabulate the phase shift through layers of these slownesses.

    Unless `whole`, the vertical delay of the first layer is left out.
    """
    lanes = simd.lanes_at(cycles, 0)
    zero = lanes * 0
    delay = zero if whole else lanes * slownesses[0]
    for k in range(len(squares)):
        turns, decay = delay, zero
        for layer in range(len(slownesses)):
            vertical = lanes * slownesses[layer]
            root = simd.signed_root(vertical * vertical - squares[k])
            travelling = simd.if_positive(root, root)
            turns, decay = turns - travelling, decay + (travelling - root)
        x = decay * (2 * math.pi)
        # This only approximates exp(x), which is enough for evanescent waves.
        growth = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 20))))
        simd.store_cell(shift, k, simd.turned(turns) * (scale / growth))


@leaf
def fill_screen(stepper: Stepper, layer: int) -> None:
    """Tabulate the screen, which puts back a layer's vertical delay as it truly is at each point."""
    cycles, slowness = simd.lanes_at(stepper.cycles, 0), stepper.slowness[layer][stepper.low :]
    for k in range(len(stepper.screen)):
        simd.store_cell(stepper.screen, k, simd.turned(cycles * -slowness[np.uint64(k)]))


@leaf
def _apply_screen(target: Array, source: Array, screen: Array, first: int, taper: Array) -> None:
    for k in range(len(taper)):
        simd.store_cell(target, k, simd.cell_at(source, k) * simd.cell_at(screen, first + k) * taper[np.uint64(k)])


@leaf
def copy_cells(target: Array, to: _Integer, source: Array, first: _Integer, count: int) -> None:
    for k in range(count):
        simd.store_cell(target, to + k, simd.cell_at(source, first + k))


@leaf
def add_cell(target: Array, to: int, source: Array, cell: int, weight: float) -> None:
    simd.store_cell(target, to, simd.cell_at(target, to) + simd.cell_at(source, cell) * weight)


@leaf
def _has_share(shares: Array, size: int) -> bool:
    k = 0
    while k < size and shares[k] == 0:
        k += 1
    return k < size


@leaf
def step(
    stepper: Stepper, first_row: _Integer, end_row: int, layer: int, count: _Integer, upward: bool | np.bool_
) -> None:
    """Take some rows causally through `count` layers from `layer` down, which must be uniform if there are several."""
    stages, twiddles, entries, taper = stepper.stages, stepper.twiddles, stepper.entries, stepper.tapers[count - 1]
    size, first, uniform = len(entries), stepper.firsts[layer], stepper.uniform[layer]
    references = stepper.firsts[layer + 1] - first
    for r in range(references):
        slownesses = stepper.references[first + r : first + r + count]
        fill_shift(stepper.cycles, slownesses, stepper.squares, 1 / size, uniform, stepper.shifts[r])
    if uniform:
        # A step through several layers never needs a transpose, so it tapers last in both directions.
        chosen = stages[fft.WEIGH_AND_FILTER if upward and count == 1 else fft.FILTER_AND_WEIGH]
        for row in range(first_row, end_row):
            field = stepper.fields[row]
            simd.run_cell_stages(chosen, 0, twiddles, entries, stepper.shifts, taper, field, field, field)
        return
    fill_screen(stepper, layer)
    work, held, chosen = stepper.work[0], stepper.work[1], stages[fft.MERGE if upward else fft.BRANCH]
    for row in range(first_row, end_row):
        field, start, added = stepper.fields[row], stepper.starts[row], 0
        source, target = (held, field) if upward else (field, held)
        if upward:
            _apply_screen(held, field, stepper.screen, start - stepper.low, taper)
        else:
            simd.run_cell_stages(stages[fft.BEGIN], 0, twiddles, entries, field, taper, field, field, field)
        last = references - 1
        while last and not _has_share(stepper.shares[first + last][start:], size):
            last -= 1
        for r in range(last + 1):
            shares, shift = stepper.shares[first + r][start:], stepper.shifts[r]
            if _has_share(shares, size):
                # The last reference may use up its source, which spares the cache a row.
                scratch = source if r == last else work
                simd.run_cell_stages(chosen, added, twiddles, entries, shift, shares, source, scratch, target)
                added = 1
        if upward:
            simd.run_cell_stages(stages[fft.END], 0, twiddles, entries, field, taper, field, field, field)
        else:
            _apply_screen(field, held, stepper.screen, start - stepper.low, taper)


@kernel
def take_steps(stepper: Stepper, steps: Array, upward: bool) -> None:
    """Extrapolate all the fields through `steps`, each of which is a top layer and a count of layers."""
    for k in range(len(steps)):
        step(stepper, np.int64(0), len(stepper.fields), steps[k, 0], steps[k, 1], upward)
