"""The kernel that smooths operators along their events, by clustering those of the samples around each one.

A candidate is an operator as (a, b / t0, c / t0) with a weight. Divided by t0, the coefficients are the wavefronts'
curvatures, which are the same all over a wavelet: an operator that keeps them does not stretch it.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array

Number = float | np.float32

SLOPE, NORMAL, NIP, WEIGHT = range(4)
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


@leaf
def _agreements(candidates: Array, at: int, slope: Number, nip: Number, per_slope: float, per_nip: float) -> Array:
    """Return the weights of eight candidates, times how well each agrees with the given slope and curvature."""
    u, v = (simd.load(candidates[SLOPE], at) - slope) * per_slope, (simd.load(candidates[NIP], at) - nip) * per_nip
    near = simd.clip(1 - u * u - v * v, 0, 1)
    return near * near * simd.load(candidates[WEIGHT], at)


@leaf
def _cluster_means(candidates: Array, count: int, per_slope: float, per_nip: float, means: Array) -> None:
    """Fill `means`, dip × 4, with the means of the heaviest clusters. It zeroes the weights that it has used."""
    for k in range(count, count + LANES):
        candidates[SLOPE, k] = candidates[NORMAL, k] = candidates[NIP, k] = candidates[WEIGHT, k] = 0
    for dip in range(len(means)):
        heaviest = slope = normal = nip = np.float32(0)
        stride = (count + SEEDS - 1) // SEEDS
        for first in range(0, count, max(stride, 1)):
            seed = first
            for k in range(first, min(first + stride, count)):
                seed = k if candidates[WEIGHT, k] > candidates[WEIGHT, seed] else seed
            weights = simd.filled(0)
            for at in range(0, count, LANES):
                weights += _agreements(
                    candidates, at, candidates[SLOPE, seed], candidates[NIP, seed], per_slope, per_nip
                )
            if simd.total(weights) > heaviest:
                heaviest, slope, nip = simd.total(weights), candidates[SLOPE, seed], candidates[NIP, seed]
        if heaviest <= 1e-30 or (dip and heaviest < LEAST_SUPPORT * means[0, WEIGHT]):
            return
        for _ in range(2):  # the second mean no longer depends on which of the cluster's candidates was the seed
            weights = slopes = normals = nips = simd.filled(0)
            for at in range(0, count, LANES):
                weight = _agreements(candidates, at, slope, nip, per_slope, per_nip)
                weights, slopes = weights + weight, slopes + weight * simd.load(candidates[SLOPE], at)
                normals += weight * simd.load(candidates[NORMAL], at)
                nips += weight * simd.load(candidates[NIP], at)
            if simd.total(weights) > 1e-30:
                heaviest = simd.total(weights)
                slope, nip = simd.total(slopes) / heaviest, simd.total(nips) / heaviest
                normal = simd.total(normals) / heaviest
        means[dip, SLOPE], means[dip, NORMAL], means[dip, NIP] = slope, normal, nip
        means[dip, WEIGHT] = heaviest
        for k in range(count):
            if abs(candidates[SLOPE, k] - slope) * per_slope < 1:
                candidates[WEIGHT, k] = 0


@kernel
def smooth_operators(candidates: Array, midpoint: int, window: SmoothingWindow) -> Array:
    """Return one midpoint's smoothed operators as time × dip × 4, from `candidates` as dip × midpoint × time × 4.

    First each neighbour's operator is followed to this midpoint, and those that arrive at one time are clustered. Then
    the means of those clusters are clustered along the trace.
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
                turned = operator[SLOPE] ** 2 - slope * slope
                k = counts[landing]
                arrived[landing, SLOPE, k], arrived[landing, NORMAL, k] = slope, (b + turned) / time
                arrived[landing, NIP, k] = max(c + turned * min(max(b / c, 0.0), 1.0), 0.25 * c) / time
                arrived[landing, WEIGHT, k] = operator[WEIGHT] * (1 - (x / window.reach[sample]) ** 2)
                counts[landing] += 1
    means, result = np.zeros((length, dips, 4), np.float32), np.zeros((length, dips, 4), np.float32)
    for sample in range(length):
        _cluster_means(arrived[sample], counts[sample], window.per_slope[sample], window.per_nip[sample], means[sample])
    half = window.half_length
    along = np.empty((4, dips * (2 * half + 1) + LANES), np.float32)
    for sample in range(length):
        count = 0
        for dip in range(dips):
            for neighbour in range(max(sample - half, 0), min(sample + half + 1, length)):
                for k in range(4):
                    along[k, count] = means[neighbour, dip, k]
                along[WEIGHT, count] *= 1 - abs(neighbour - sample) / (half + 1)
                count += along[WEIGHT, count] > 0
        _cluster_means(along, count, window.per_slope[sample], window.per_nip[sample], result[sample])
    return result
