"""The kernel that smooths operators along their events, by letting the samples around each one vote.

A vote is an operator as (a, b / t0, c / t0) and a weight. Divided by t0, the coefficients are the wavefronts'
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
SEEDS = 16  # votes that are tried as the centre of a group
LEAST_SUPPORT = 0.1  # of a further dip, as a share of the first one's


class Ballot(NamedTuple):
    """Who votes, and which votes agree. The arrays have a value for each sample."""

    first_time: float
    step: float  # between the midpoints
    reach: Array  # in midpoint
    half_length: int  # samples
    per_slope: Array  # 1 / the difference at which two votes no longer agree
    per_nip: Array


@leaf
def _agreements(votes: Array, at: int, slope: Number, nip: Number, per_slope: float, per_nip: float) -> Array:
    """The weights of eight votes, times how well they agree with one."""
    u, v = (simd.load(votes[SLOPE], at) - slope) * per_slope, (simd.load(votes[NIP], at) - nip) * per_nip
    near = simd.clip(1 - u * u - v * v, 0, 1)
    return near * near * simd.load(votes[WEIGHT], at)


@leaf
def _elect(votes: Array, count: int, per_slope: float, per_nip: float, elected: Array) -> None:
    """Fill `elected`, dip × 4, with the means of the heaviest groups of votes. It spends the votes."""
    for k in range(count, count + LANES):
        votes[SLOPE, k] = votes[NORMAL, k] = votes[NIP, k] = votes[WEIGHT, k] = 0
    for dip in range(len(elected)):
        heaviest = slope = normal = nip = np.float32(0)
        stride = (count + SEEDS - 1) // SEEDS
        for first in range(0, count, max(stride, 1)):
            seed = first
            for k in range(first, min(first + stride, count)):
                seed = k if votes[WEIGHT, k] > votes[WEIGHT, seed] else seed
            weights = simd.filled(0)
            for at in range(0, count, LANES):
                weights += _agreements(votes, at, votes[SLOPE, seed], votes[NIP, seed], per_slope, per_nip)
            if simd.total(weights) > heaviest:
                heaviest, slope, nip = simd.total(weights), votes[SLOPE, seed], votes[NIP, seed]
        if heaviest <= 1e-30 or (dip and heaviest < LEAST_SUPPORT * elected[0, WEIGHT]):
            return
        for _ in range(2):  # the second mean no longer depends on which of the group's votes was the seed
            weights = slopes = normals = nips = simd.filled(0)
            for at in range(0, count, LANES):
                weight = _agreements(votes, at, slope, nip, per_slope, per_nip)
                weights, slopes = weights + weight, slopes + weight * simd.load(votes[SLOPE], at)
                normals += weight * simd.load(votes[NORMAL], at)
                nips += weight * simd.load(votes[NIP], at)
            if simd.total(weights) > 1e-30:
                heaviest = simd.total(weights)
                slope, nip = simd.total(slopes) / heaviest, simd.total(nips) / heaviest
                normal = simd.total(normals) / heaviest
        elected[dip, SLOPE], elected[dip, NORMAL], elected[dip, NIP] = slope, normal, nip
        elected[dip, WEIGHT] = heaviest
        for k in range(count):
            if abs(votes[SLOPE, k] - slope) * per_slope < 1:
                votes[WEIGHT, k] = 0


@kernel
def vote(votes: Array, midpoint: int, ballot: Ballot) -> Array:
    """One midpoint's operators as time × dip × 4, from `votes` as dip × midpoint × time × 4.

    First each neighbour follows its own operator to this midpoint, and votes at the time where it arrives. Then the
    winners vote along the trace.
    """
    dips, midpoints, length, _ = votes.shape
    side = 0
    for sample in range(length):
        side = max(side, min(int(ballot.reach[sample] / ballot.step), midpoints))
    room = 2 * dips * (2 * side + 1)
    arrived, counts = np.empty((length, 4, room + LANES), np.float32), np.zeros(length, np.int64)
    for other in range(max(midpoint - side, 0), min(midpoint + side + 1, midpoints)):
        x = (midpoint - other) * ballot.step
        for dip in range(dips):
            for sample in range(length):
                own, t0 = votes[dip, other, sample], ballot.first_time + sample
                linear, b, c = t0 + own[SLOPE] * x, own[NORMAL] * t0, own[NIP] * t0
                square = linear * linear + b * x * x
                if own[WEIGHT] <= 0 or abs(x) >= ballot.reach[sample] or linear <= 0 or square < 0.25:
                    continue
                time = math.sqrt(square)
                landing = math.floor(time - ballot.first_time + 0.5)
                if not 0 <= landing < length or counts[landing] == room:
                    continue
                slope = (linear * own[SLOPE] + b * x) / time
                # Along a hyperbola, slope² + b stays the same. So does slope² + c, for a diffraction.
                turned = own[SLOPE] ** 2 - slope * slope
                k = counts[landing]
                arrived[landing, SLOPE, k], arrived[landing, NORMAL, k] = slope, (b + turned) / time
                arrived[landing, NIP, k] = max(c + turned * min(max(b / c, 0.0), 1.0), 0.25 * c) / time
                arrived[landing, WEIGHT, k] = own[WEIGHT] * (1 - (x / ballot.reach[sample]) ** 2)
                counts[landing] += 1
    winners, result = np.zeros((length, dips, 4), np.float32), np.zeros((length, dips, 4), np.float32)
    for sample in range(length):
        _elect(arrived[sample], counts[sample], ballot.per_slope[sample], ballot.per_nip[sample], winners[sample])
    half = ballot.half_length
    along = np.empty((4, dips * (2 * half + 1) + LANES), np.float32)
    for sample in range(length):
        count = 0
        for dip in range(dips):
            for other in range(max(sample - half, 0), min(sample + half + 1, length)):
                for k in range(4):
                    along[k, count] = winners[other, dip, k]
                along[WEIGHT, count] *= 1 - abs(other - sample) / (half + 1)
                count += along[WEIGHT, count] > 0
        _elect(along, count, ballot.per_slope[sample], ballot.per_nip[sample], result[sample])
    return result
