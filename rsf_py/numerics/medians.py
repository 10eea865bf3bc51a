"""Compute a running weighted median over a section, from histograms."""

import math

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array
from rsf_py.core.threads import map_threads

BINS = 161  # odd, so that the middle of a span comes out exactly
CELL = 8  # samples that share a histogram


def running_median(values: Array, weights: Array, span: tuple[float, float], reach: int, decay: float) -> Array:
    """Return the running weighted median of `values`, trace × sample, after clipping them to `span`.

    It is NaN where no sample in reach has weight.

    Weights fall linearly to zero beyond `reach` traces. Along a trace they fall by e every `decay` samples and never
    to zero, so the median is carried across any stretch that has no weight.
    """
    low, high = span
    places = np.asarray(np.clip((values - low) / (high - low), 0, 1) * (BINS - 1), np.float32)
    weights, samples = np.ascontiguousarray(weights, np.float32), np.arange(values.shape[1])
    # The weight falls by this factor from cell to cell. It is limited so that it cannot underflow along a trace.
    fall = math.exp(-min(CELL / decay, 600 * CELL / len(samples)))

    def at_trace(trace: int) -> Array:
        medians = _medians(places, weights, trace, reach, fall)
        return np.interp(samples, CELL * np.arange(len(medians)) + (CELL - 1) / 2, medians).astype(np.float32)

    return low + (high - low) / (BINS - 1) * np.array(map_threads(at_trace, range(len(values)), "running median"))


@kernel
def _medians(places: Array, weights: Array, trace: int, reach: int, fall: float) -> Array:
    """Return the median of each cell of one trace, in histogram bins. `places` holds the values in bins."""
    traces, length = places.shape
    cells = (length + CELL - 1) // CELL
    counts, later = np.zeros((cells, BINS + 1)), np.zeros((cells, BINS + 1))
    for other in range(max(trace - reach, 0), min(trace + reach + 1, traces)):
        nearness = 1 - abs(other - trace) / (reach + 1)
        for sample in range(length):
            below, weight = int(places[other, sample]), nearness * weights[other, sample]
            share = places[other, sample] - below
            counts[sample // CELL, below] += weight * (1 - share)
            counts[sample // CELL, below + 1] += weight * share
    for cell in range(cells - 2, -1, -1):
        for k in range(BINS):
            later[cell, k] = fall * (later[cell + 1, k] + counts[cell + 1, k])
    medians = np.zeros(cells)
    for cell in range(cells):
        left = 0.0
        for k in range(BINS):
            counts[cell, k] += fall * counts[cell - 1, k] if cell else 0.0
            left += (counts[cell, k] + later[cell, k]) / 2
        medians[cell] = np.nan
        for k in range(BINS):
            count = counts[cell, k] + later[cell, k]
            if 0 < left <= count:
                medians[cell] = k - 0.5 + left / count
                break
            left -= count
    return medians
