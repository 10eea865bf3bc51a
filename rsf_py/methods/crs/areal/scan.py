"""The global search at one point: every plane wave, with every stacking velocity, in the prestack traces around it.

One bin has too few traces to find a velocity in noise, so dips and velocities are searched together. That is affordable
because the sum comes apart. For each velocity the traces are moved out and summed in small cells. The cells are then
shifted and summed along x for each slope in x, and those sums along y for each slope in y.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import helper, leaf, slow_kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.semblance import A_Y, COEFFICIENTS, A, Around, C, Y, select
from rsf_py.methods.crs.semblance import HH, RUN, START, WEIGHT, WEIGHTS, Gather, X

BAND = 4 * RUN  # samples that share an aperture and their trials

_STACK, _ENERGY = range(2)
_HEIGHT, _SLOPE_X, _SLOPE_Y, _MOVEOUT = range(4)


class Trials(NamedTuple):
    """These set the range and the steps of the scan. Times are in samples."""

    steepest: float  # slope
    c_bounds: Array  # time × 2
    cell: float  # the side of a cell
    step: float  # between trials, as the moveout at the aperture's edge


@leaf
def _whole_vectors(samples: float) -> int:
    return LANES * math.ceil(samples / LANES)


@leaf
def next_c(c: float, t0: float, hh: float, step: float) -> float:
    """Return the c that has `step` samples more moveout at the squared half-offset `hh`."""
    return c + 2 * step * math.sqrt(t0 * t0 + c * hh) / hh


@leaf
def largest_hh(gather: Gather, count: int) -> float:
    """Return the largest squared half-offset that is selected. It is safe to divide by."""
    return max(gather.table[HH, count - 1], 1e-30)


@leaf
def _move_out(gather: Gather, count: int, first: float, c: float, side: float, cells: Array) -> None:
    """Sum the traces and their squares in `cells`, y × x × 2 × time, whose first zero-offset time is `first`."""
    table, middle, length = gather.table, len(cells) // 2, cells.shape[3]
    shift, last = gather.padding - gather.first_time, gather.padding + gather.length
    for at in range(0, cells.size, LANES):
        simd.store(cells, at, 0)
    for k in range(count):
        cell = cells[math.floor(table[Y, k] / side + 0.5) + middle, math.floor(table[X, k] / side + 0.5) + middle]
        start, weight, moveout = gather.places[START, k], table[WEIGHT, k], np.float32(c * table[HH, k])
        for at in range(0, length, LANES):
            t0 = simd.clip(simd.counting(first + at), 0, 1e30)
            position = simd.clip(simd.sqrt(t0 * t0 + moveout) + shift, 0, last)
            u = simd.interpolate(gather.samples, start, position, gather.stride)
            simd.store(cell, at, simd.load(cell, at) + weight * u)
            simd.store(cell, length + at, simd.load(cell, length + at) + weight * u * u)


@leaf
def _slant_stack(traces: Array, slope: float, sums: Array) -> None:
    """Sum `traces`, position × 2 × time, along a slope in samples a position. `sums` are for their middle times."""
    middle, length, margin = len(traces) // 2, sums.shape[1], (traces.shape[2] - sums.shape[1]) // 2
    for at in range(0, sums.size, LANES):
        simd.store(sums, at, 0)
    for number in range(len(traces)):
        position = margin + slope * (number - middle)
        before, nearest, share = int(position), int(position + 0.5), np.float32(position - int(position))
        stack, energy = traces[number, _STACK], traces[number, _ENERGY]
        for at in range(0, length, LANES):
            u = simd.load(stack, before + at)
            simd.store(sums, at, simd.load(sums, at) + (u + share * (simd.load(stack, before + at + 1) - u)))
            simd.store(sums, length + at, simd.load(sums, length + at) + simd.load(energy, nearest + at))


@leaf
def _keep_if_best(
    sums: Array, half_window: int, weights: float, trial: tuple[float, float, float], best: Array
) -> None:
    """Slide the window along a trial's sums, and keep the trial where its semblance is the highest so far."""
    margin = (sums.shape[1] - BAND) // 2
    for at in range(0, BAND, LANES):
        power = energy = simd.filled(0)
        for lag in range(margin + at - half_window, margin + at + half_window + 1):
            stack = simd.load(sums[_STACK], lag)
            power, energy = power + stack * stack, energy + simd.load(sums[_ENERGY], lag)
        height = simd.where_positive(energy - 1e-30, power / (weights * energy), 0)
        gain = height - simd.load(best[_HEIGHT], at)
        simd.store(best[_HEIGHT], at, simd.where_positive(gain, height, simd.load(best[_HEIGHT], at)))
        for k in range(3):
            simd.store(best[_SLOPE_X + k], at, simd.where_positive(gain, trial[k], simd.load(best[_SLOPE_X + k], at)))


@helper
def _scan_band(
    gather: Gather, count: int, first: float, radius: float, low: float, high: float, trials: Trials
) -> Array:
    """Return the best trial's semblance, slopes and c at the BAND times from `first` on, for the selected traces."""
    side, middle = trials.cell, math.floor(radius / trials.cell + 0.501)
    # Each slant stack shifts by up to `reach` samples, and so needs that many more at either end.
    reach, cells = trials.steepest * side * middle + 2, 2 * middle + 1
    sums = np.empty((2, BAND + _whole_vectors(2 * gather.half_window)), np.float32)
    rows = np.empty((cells, 2, sums.shape[1] + _whole_vectors(2 * reach)), np.float32)
    moved = np.empty((cells, cells, 2, rows.shape[2] + _whole_vectors(2 * reach)), np.float32)
    best, steps = np.zeros((4, BAND), np.float32), math.ceil(trials.steepest * radius / trials.step)
    slope_step, c, hh = trials.steepest / steps, low, largest_hh(gather, count)
    while True:
        _move_out(gather, count, first - (moved.shape[3] - BAND) // 2, c, side, moved)
        for i in range(-steps, steps + 1):
            for row in range(cells):
                _slant_stack(moved[row], i * slope_step * side, rows[row])
            across = int(math.sqrt(steps * steps - i * i))
            for j in range(-across, across + 1):
                _slant_stack(rows, j * slope_step * side, sums)
                _keep_if_best(sums, gather.half_window, gather.sums[WEIGHTS], (i * slope_step, j * slope_step, c), best)
        if c >= high:
            return best
        c = min(next_c(c, first + BAND / 2, hh, trials.step), high)


@slow_kernel
def scan(gather: Gather, around: Around, wanted: Array, trials: Trials) -> tuple[Array, Array]:
    """Return the semblance of the best trial at each `wanted` sample, and its operator. Elsewhere they are zero."""
    length = len(wanted)
    heights, operators = np.zeros(length), np.zeros((length, COEFFICIENTS))
    for first in range(0, length, BAND):
        low, high, latest = np.inf, 0.0, -1
        for sample in range(first, min(first + BAND, length)):
            if wanted[sample]:
                low, high, latest = min(low, trials.c_bounds[sample, 0]), max(high, trials.c_bounds[sample, 1]), sample
        run = min(first + BAND // 2, latest) // RUN
        count = select(gather, around, run, np.inf) if latest >= 0 else 0
        if not count:
            continue
        best = _scan_band(gather, count, gather.first_time + first, around.x_reach[run], low, high, trials)
        for sample in range(first, latest + 1):
            if wanted[sample]:
                heights[sample], operators[sample, C] = best[_HEIGHT, sample - first], best[_MOVEOUT, sample - first]
                operators[sample, A] = best[_SLOPE_X, sample - first]
                operators[sample, A_Y] = best[_SLOPE_Y, sample - first]
    return heights, operators
