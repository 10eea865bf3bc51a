"""The CMP scan of eight gathers with the same offsets, one in each lane of a vector.

It gives what `scans.spectrum` and `scans.peaks` give for each, to the last bit. But the traveltimes are found once,
and no sample has to be moved from one lane to another.
"""

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf, slow_kernel
from rsf_py._kernels.simd import LANES, TILE
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import HH, INDEX, RUN, START, WEIGHT, WEIGHTS, Gather, Nearby, select
from rsf_py.numerics.memory import aligned_zeros

FEWEST_GATHERS = 3  # fewer gathers are scanned as quickly one by one
MOST_SAMPLES = 1 << 21  # of one gather


def best_trials(
    gather: Gather, batch: list[Nearby], curvatures: Array, wanted: Array, first: Array, stop: Array
) -> tuple[Array, Array]:
    """Return the best of each sample's trials `first` to `stop`, and its semblance, both as gather × time."""
    starts = np.column_stack([batch[lane % len(batch)].starts for lane in range(LANES)])
    traces = aligned_zeros((len(starts), gather.padding + gather.length + 2, LANES), np.float32)
    ring = 1 << (2 * gather.half_window + 2 * RUN).bit_length()
    rings = aligned_zeros((len(curvatures), ring, 2, LANES), np.float32)
    best = np.zeros((2, len(first), LANES), np.float32)
    best[0] = ((first + stop - 1) // 2)[:, None]
    nearby = batch[0]._replace(starts=np.arange(len(starts), dtype=np.int32) * traces.shape[1])
    _scan(gather, nearby, starts, traces, rings, curvatures, wanted, first, stop, best)
    return best[0].T[: len(batch)].astype(np.int64), best[1].T[: len(batch)]


@leaf
def _interleave(gather: Gather, starts: Array, traces: Array) -> None:
    """Copy the traces so that the gathers lie side by side in the lanes of a vector."""
    for k in range(len(starts)):
        for first in range(0, traces.shape[1], TILE):
            for lane in range(LANES):
                source, target = gather.samples[starts[k, lane] + first // TILE * gather.stride :], traces[k, first:]
                for sample in range(np.uint64(min(TILE, len(target), len(source)))):
                    target[sample, lane] = source[sample]


@leaf
def _added(sums: tuple[Array, Array], traces: Array, row: int, share: float, weight: float) -> tuple[Array, Array]:
    """Add one more trace to a stack and to its sum of squares."""
    before = simd.load(traces, row * LANES)
    u = before + share * (simd.load(traces, row * LANES + LANES) - before)
    return sums[0] + weight * u, sums[1] + weight * u * u


@leaf
def _store_sums(rings: Array, trial: int, sample: int, sums: tuple[Array, Array], weights: float) -> None:
    at = (trial * rings.shape[1] + (sample & rings.shape[1] - 1)) * 2 * LANES
    simd.store(rings, at, sums[0] * sums[0])
    simd.store(rings, at + LANES, sums[1] * weights)


@leaf
def _keep_if_best(rings: Array, trial: int, sample: int, half: int, best: Array) -> None:
    """Compute a trial's semblance at a sample, and keep it in `best` if it is the highest so far."""
    power = energy = simd.filled(0)
    for lag in range(sample - half, sample + half + 1):
        at = (trial * rings.shape[1] + (lag & rings.shape[1] - 1)) * 2 * LANES
        power, energy = power + simd.load(rings, at), energy + simd.load(rings, at + LANES)
    height, at = simd.where_positive(energy - 1e-30, power / energy, 0), sample * LANES
    highest = simd.load(best[1], at)
    simd.store(best[0], at, simd.where_positive(height - highest, trial, simd.load(best[0], at)))
    simd.store(best[1], at, simd.where_positive(height - highest, height, highest))


@slow_kernel
def _scan(
    gather: Gather, nearby: Nearby, starts: Array, traces: Array, rings: Array, curvatures: Array, wanted: Array,
    first: Array, stop: Array, best: Array,
) -> None:  # fmt: skip
    """Run all trials. The ring buffers `rings` hold each trial's sums at the latest times, for the sliding window."""
    _interleave(gather, starts, traces)
    hh, weight, rows, half = gather.table[HH], gather.table[WEIGHT], gather.places[INDEX], gather.half_window
    lanes, shares = np.zeros(len(hh) * RUN, np.int32), np.zeros(len(hh) * RUN, np.float32)
    shift, last, none = gather.padding - gather.first_time, gather.padding + gather.length, simd.filled(0)
    for run in range(len(wanted) + half // RUN + 1):
        low, high = (wanted[run, 0], wanted[run, 1]) if run < len(wanted) else (0, 0)
        count, weights = select(gather, nearby, run) if low < high else 0, gather.sums[WEIGHTS]
        t0 = simd.clip(simd.counting(gather.first_time + run * RUN), 0, 1e30)
        for trial in range(len(curvatures)):
            c, taken = np.float32(curvatures[trial]), np.uint64(count if low <= trial < high else 0)
            for k in range(taken):
                simd.store(shares, k * RUN, simd.sqrt(t0 * t0 + c * hh[k]) if c else t0)
            for k in range(taken):
                position = simd.clip(simd.load(shares, k * RUN) + shift, 0, last)
                rows[k] = gather.places[START, k] + simd.store_lookup(lanes, shares, k * RUN, position)
            for step in range(0, RUN, 2):
                one = two = (none, none)
                for k in range(taken):
                    at = np.uint64(k * RUN + step)
                    one = _added(one, traces, rows[k] + lanes[at], shares[at], weight[k])
                    at += np.uint64(1)
                    two = _added(two, traces, rows[k] + lanes[at], shares[at], weight[k])
                _store_sums(rings, trial, run * RUN + step, one, weights)
                _store_sums(rings, trial, run * RUN + step + 1, two, weights)
            for sample in range(max(run * RUN - half, 0), min(run * RUN + RUN - half, len(first))):
                if first[sample] <= trial < stop[sample]:
                    _keep_if_best(rings, trial, sample, half, best)
