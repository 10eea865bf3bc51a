"""The kernel that smooths operators along their events, by clustering those of the samples around each one.

A candidate is an operator as (a, b / t0, c / t0) with a weight. Divided by t0, the coefficients are the wavefronts'
curvatures, which are the same all over a wavelet: an operator that keeps them does not stretch it. Over an area, the
slope along y and the other curvatures follow c, and the weight is still last.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import helper, kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array

Centre = tuple[np.float32, np.float32, np.float32]  # SLOPE, NIP and CROSS_SLOPE; a line ignores the last

SLOPE, NORMAL, NIP, CROSS_SLOPE, WEIGHT = 0, 1, 2, 3, -1
SEEDS = 16  # candidates that are tried as the centre of a cluster
LEAST_SUPPORT = 0.1  # of a further dip, as a share of the first one's


class SmoothingWindow(NamedTuple):
    """The window says which samples take part, and which operators are alike. Its arrays have a value a sample."""

    first_time: float
    step: float  # between the midpoints
    reach: Array  # in midpoint
    half_length: int  # samples
    per_slope: Array  # 1 / the difference at which two candidates no longer agree
    per_nip: Array
    least_support: float = LEAST_SUPPORT


@leaf
def _agreements(candidates: Array, at: int, centre: Centre, per_slope: float, per_nip: float) -> Array:
    """Return the weights of eight candidates, times how well each agrees with the centre of a cluster."""
    slope, nip, cross_slope = centre
    u, v = (simd.load(candidates[SLOPE], at) - slope) * per_slope, (simd.load(candidates[NIP], at) - nip) * per_nip
    near = 1 - u * u - v * v
    if len(candidates) > CROSS_SLOPE + 1:
        w = (simd.load(candidates[CROSS_SLOPE], at) - cross_slope) * per_slope
        near -= w * w
    near = simd.clip(near, 0, 1)
    return near * near * simd.load(candidates[WEIGHT], at)


@leaf
def _cluster_means(candidates: Array, count: int, window: SmoothingWindow, sample: int, means: Array) -> None:
    """Fill `means`, dip × row, with the means of the heaviest clusters. It zeroes the weights that it has used."""
    per_slope, per_nip = window.per_slope[sample], window.per_nip[sample]
    for k in range(count, count + LANES):
        for row in range(len(candidates)):
            candidates[row, k] = 0
    for dip in range(len(means)):
        heaviest = slope = normal = nip = cross_slope = np.float32(0)
        stride = (count + SEEDS - 1) // SEEDS
        for first in range(0, count, max(stride, 1)):
            seed = first
            for k in range(first, min(first + stride, count)):
                seed = k if candidates[WEIGHT, k] > candidates[WEIGHT, seed] else seed
            weights = simd.filled(0)
            centre = candidates[SLOPE, seed], candidates[NIP, seed], candidates[CROSS_SLOPE, seed]
            for at in range(0, count, LANES):
                weights += _agreements(candidates, at, centre, per_slope, per_nip)
            if simd.total(weights) > heaviest:
                heaviest, (slope, nip, cross_slope) = simd.total(weights), centre
        if heaviest <= 1e-30 or (dip and heaviest < window.least_support * means[0, WEIGHT]):
            return
        for _ in range(2):  # the second mean no longer depends on which of the cluster's candidates was the seed
            weights = slopes = normals = nips = simd.filled(0)
            centre = slope, nip, cross_slope
            for at in range(0, count, LANES):
                weight = _agreements(candidates, at, centre, per_slope, per_nip)
                weights, slopes = weights + weight, slopes + weight * simd.load(candidates[SLOPE], at)
                normals += weight * simd.load(candidates[NORMAL], at)
                nips += weight * simd.load(candidates[NIP], at)
            if simd.total(weights) > 1e-30:
                heaviest = simd.total(weights)
                slope, nip = simd.total(slopes) / heaviest, simd.total(nips) / heaviest
                normal = simd.total(normals) / heaviest
                for row in range(CROSS_SLOPE, len(candidates) - 1):
                    sums = simd.filled(0)
                    for at in range(0, count, LANES):
                        sums += _agreements(candidates, at, centre, per_slope, per_nip) * simd.load(candidates[row], at)
                    means[dip, row] = simd.total(sums) / heaviest
                cross_slope = means[dip, CROSS_SLOPE]
        means[dip, SLOPE], means[dip, NORMAL], means[dip, NIP] = slope, normal, nip
        means[dip, WEIGHT] = heaviest
        for k in range(count):
            apart = abs(candidates[SLOPE, k] - slope)
            if len(candidates) > CROSS_SLOPE + 1:
                apart = np.float32(math.hypot(apart, candidates[CROSS_SLOPE, k] - cross_slope))
            if apart * per_slope < 1:
                candidates[WEIGHT, k] = 0


@helper
def clustered(arrived: Array, counts: Array, dips: int, window: SmoothingWindow) -> Array:
    """Return the smoothed operators of one trace as time × dip × row, from those that arrive, time × row × candidate.

    Those that arrive at one time are clustered. Then the means of those clusters are clustered along the trace.
    """
    length, rows, _ = arrived.shape
    means, result = np.zeros((length, dips, rows), np.float32), np.zeros((length, dips, rows), np.float32)
    for sample in range(length):
        _cluster_means(arrived[sample], counts[sample], window, sample, means[sample])
    half = window.half_length
    along = np.empty((rows, dips * (2 * half + 1) + LANES), np.float32)
    for sample in range(length):
        count = int(np.int64(0))  # for a literal 0, numba would compile _cluster_means a second time
        for dip in range(dips):
            for neighbour in range(max(sample - half, 0), min(sample + half + 1, length)):
                for k in range(rows):
                    along[k, count] = means[neighbour, dip, k]
                along[WEIGHT, count] *= 1 - abs(neighbour - sample) / (half + 1)
                count += along[WEIGHT, count] > 0
        _cluster_means(along, count, window, sample, result[sample])
    return result


@kernel
def smooth_operators(candidates: Array, midpoint: int, window: SmoothingWindow) -> Array:
    """Return one midpoint's smoothed operators as time × dip × 4, from `candidates` as dip × midpoint × time × 4.

    Each neighbour's operator is followed to this midpoint, and those that arrive are clustered.
    """
    dips, midpoints, length, _ = candidates.shape
    side = 0
    for sample in range(length):
        side = max(side, min(int(window.reach[sample] / window.step), midpoints))
    room = 2 * dips * (2 * side + 1)
    arrived, counts = np.empty((length, 4, room + LANES), np.float32), np.zeros(length, np.int64)
    for neighbour in range(max(midpoint - side, 0), min(midpoint + side + 1, midpoints)):
        x = (midpoint - neighbour) * window.step
        for dip in range(dips):
            for sample in range(length):
                operator, t0 = candidates[dip, neighbour, sample], window.first_time + sample
                linear, b, c = t0 + operator[SLOPE] * x, operator[NORMAL] * t0, operator[NIP] * t0
                square = linear * linear + b * x * x
                if operator[WEIGHT] <= 0 or abs(x) >= window.reach[sample] or linear <= 0 or square < 0.25:
                    continue
                time = math.sqrt(square)
                landing = math.floor(time - window.first_time + 0.5)
                if not 0 <= landing < length or counts[landing] == room:
                    continue
                slope = (linear * operator[SLOPE] + b * x) / time
                # Along a hyperbola, slope² + b stays the same. So does slope² + c, for a diffraction.
                turned = np.square(operator[SLOPE]) - slope * slope
                k = counts[landing]
                arrived[landing, SLOPE, k], arrived[landing, NORMAL, k] = slope, (b + turned) / time
                arrived[landing, NIP, k] = max(c + turned * min(max(b / c, 0.0), 1.0), 0.25 * c) / time
                arrived[landing, WEIGHT, k] = operator[WEIGHT] * (1 - np.square(x / window.reach[sample]))
                counts[landing] += 1
    return clustered(arrived, counts, dips, window)
