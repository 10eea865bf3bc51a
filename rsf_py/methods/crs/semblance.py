"""Semblance along the CRS operator, and its gradient.

Times are in samples. With x the distance from the central midpoint and h the half-offset, the operator is
    T² = (t0 + a x)² + b x² + c h².
With the weights w of the taper, and u the traces interpolated linearly over a window about T, the semblance is
    S = Σ_window (Σ w u)² / (Σ w × Σ_window Σ w u²).

A first pass finds all traveltimes, 16 traces at a time. A second holds the window in a double vector, or the short
windows of two traces.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf
from rsf_py._kernels.simd import DOUBLE, LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.tiles import Tiles, window_lanes
from rsf_py.numerics.memory import aligned_zeros

RUN = LANES  # zero-offset samples that share one aperture

ROWS = 6  # of Gather.table
X, HH, WEIGHT, FRACTION, TIME, WEIGHT_PER_TIME = range(ROWS)
START, INDEX = range(2)  # rows of Gather.places
IN_WINDOW, STACK = range(2)  # rows of Gather.lanes
COUNT, WEIGHTS, POWER, ENERGY = range(4)  # Gather.sums


class Nearby(NamedTuple):
    """These are the traces that the apertures of one midpoint may take, with an aperture for each run of samples."""

    starts: Array  # of the traces in Gather.samples
    x: Array
    h: Array
    x_reach: Array
    h_reach: Array
    taper: float


class Gather(NamedTuple):
    """A gather holds the traces inside the current aperture, and the work space of the latest evaluation."""

    samples: Array  # of crs.tiles.Tiles
    stride: int
    table: Array
    places: Array
    lanes: Array
    sums: Array
    first_time: float
    length: int  # of a trace
    half_window: int
    padding: int


def new_gather(tiles: Tiles, traces: int, first_time: float, rows: int = ROWS) -> Gather:
    lanes = np.zeros((2, window_lanes(tiles.half_window)), np.float32)
    lanes[IN_WINDOW, : 2 * tiles.half_window + 1] = 1
    room = DOUBLE * math.ceil((traces + LANES) / DOUBLE)  # so that every row starts on a cache line
    table, places = aligned_zeros((rows, room), np.float32), aligned_zeros((2, room), np.int32)
    shape = (float(first_time), tiles.length, tiles.half_window, tiles.padding)
    return Gather(tiles.samples.reshape(-1), tiles.samples[0].size, table, places, lanes, np.zeros(4), *shape)


@leaf
def tapered(square: float, taper: float) -> float:
    """Return the weight of a trace inside an aperture. `square` is its squared distance, which is 1 at the edge."""
    u = min((1 - math.sqrt(square)) / max(taper, 1e-12), 1.0)
    return u * u * (3 - 2 * u)


@leaf
def select(gather: Gather, nearby: Nearby, run: int) -> int:
    """Take the traces inside a run's elliptical aperture, and return how many there are."""
    table, count, weights = gather.table, 0, 0.0
    per_x, per_h = 1 / nearby.x_reach[run], 1 / nearby.h_reach[run]
    for k in range(np.uint64(len(nearby.starts))):
        x, h = nearby.x[k], nearby.h[k]
        square = (x * per_x) * (x * per_x) + (h * per_h) * (h * per_h)
        if square < 1:
            weight, at = tapered(square, nearby.taper), np.uint64(count)
            table[X, at], table[HH, at], table[WEIGHT, at] = x, h * h, weight
            gather.places[START, at] = nearby.starts[k]
            weights += weight
            count += 1
    for k in range(count, count + LANES):
        table[X, k] = table[HH, k] = table[WEIGHT, k] = 0
        gather.places[START, k] = 0
    gather.sums[COUNT], gather.sums[WEIGHTS] = count, weights
    return count


@leaf
def place_windows(gather: Gather, t0: float, a: float, b: float, c: float, lead: float) -> None:
    """Start each trace's window `lead` samples before the operator.

    A window off either end of a trace, or where the operator has no time, falls on padding.
    """
    table, places = gather.table, gather.places
    shift = gather.padding - gather.first_time - lead
    for k in range(0, int(gather.sums[COUNT]), DOUBLE):
        x = simd.load_double(table[X], k)
        linear = t0 + a * x
        square = simd.where_positive(linear, linear * linear + b * x * x + c * simd.load_double(table[HH], k), 0)
        time = simd.sqrt(simd.clip(square, 1e-6, 1e30))
        position = simd.where_positive(square, simd.clip(time + shift, 0, gather.padding + gather.length), 0)
        simd.store_indices(places[INDEX], places[START], k, position, gather.stride)
        simd.store(table[FRACTION], k, simd.fraction(position))
        simd.store(table[TIME], k, time)


@leaf
def semblance(gather: Gather, t0: float, a: float, b: float, c: float) -> float:
    place_windows(gather, t0, a, b, c, float(gather.half_window))
    return semblance_of_windows(gather)


@leaf
def semblance_of_windows(gather: Gather) -> float:
    """Return the semblance of the windows where they were last placed, on a line or over an area."""
    samples, weight, fraction, index = (
        gather.samples,
        gather.table[WEIGHT],
        gather.table[FRACTION],
        gather.places[INDEX],
    )
    count, lanes = np.uint64(gather.sums[COUNT]), gather.lanes.shape[1]
    # A window has an odd length, so its last lane is spare, and one load holds the samples on both sides of each time.
    # Shifting them is quicker than a second load only if a double vector is one register.
    shifts = simd.width(simd.widest()) == DOUBLE
    power = energy = simd.filled(0)
    for lane in range(0, lanes, DOUBLE):
        stacks = squares = simd.joined(0, 0)
        if lane + LANES < lanes:  # two parts of each window
            for k in range(count):
                at = index[k] + lane
                before = simd.load_double(samples, at)
                after = simd.next_lanes(before) if shifts and lanes == DOUBLE else simd.load_double(samples, at + 1)
                u = before + fraction[k] * (after - before)
                stacks, squares = stacks + weight[k] * u, squares + weight[k] * u * u
            stack, square = simd.upper_half(stacks), simd.upper_half(squares)
            inside = simd.load(gather.lanes[IN_WINDOW], lane + LANES)
            simd.store(gather.lanes[STACK], lane + LANES, stack * inside)
            power, energy = power + stack * stack * inside, energy + square * inside
            stack, square = simd.lower_half(stacks), simd.lower_half(squares)
        else:  # the last part of two traces' windows, each with sums of its own
            one = np.uint64(1)
            for pair in range((count + one) >> one):
                k = pair + pair
                first, second = index[k] + lane, index[k + one] + lane
                before = simd.joined(simd.load(samples, first), simd.load(samples, second))
                if shifts:
                    after = simd.next_lanes(before)
                else:
                    after = simd.joined(simd.load(samples, first + 1), simd.load(samples, second + 1))
                u = before + simd.load_halves(fraction, k) * (after - before)
                weighted = simd.load_halves(weight, k) * u
                stacks, squares = stacks + weighted, squares + weighted * u
            stack = simd.lower_half(stacks) + simd.upper_half(stacks)
            square = simd.lower_half(squares) + simd.upper_half(squares)
        inside = simd.load(gather.lanes[IN_WINDOW], lane)
        simd.store(gather.lanes[STACK], lane, stack * inside)
        power, energy = power + stack * stack * inside, energy + square * inside
    sums = gather.sums
    sums[POWER], sums[ENERGY] = simd.total(power), simd.total(energy)
    return min(sums[POWER] / (sums[WEIGHTS] * sums[ENERGY]), 1.0) if sums[ENERGY] > 1e-30 else 0.0


@leaf
def semblance_gradient(gather: Gather, t0: float, a: float) -> tuple[float, float, float]:
    """Return ∂S/∂(a, b, c) at the operator of the latest `semblance`.

    ∂S/∂T of a trace is 2 w Σ_window u′ (stack − u × power / energy) / (Σ w × energy).
    """
    table, samples, index, sums = gather.table, gather.samples, gather.places[INDEX], gather.sums
    if sums[ENERGY] <= 1e-30:
        return 0.0, 0.0, 0.0
    ratio = np.float32(sums[POWER] / sums[ENERGY])
    x, hh, fraction, weight = table[X], table[HH], table[FRACTION], table[WEIGHT_PER_TIME]
    for k in range(0, int(sums[COUNT]), LANES):
        simd.store(weight, k, simd.load(table[WEIGHT], k) / simd.load(table[TIME], k))
    by_x = by_xx = by_hh = simd.filled(0)
    for lane in range(0, gather.lanes.shape[1], LANES):
        stack, share = simd.load(gather.lanes[STACK], lane), ratio * simd.load(gather.lanes[IN_WINDOW], lane)
        for k in range(np.uint64(sums[COUNT])):
            before = simd.load(samples, index[k] + lane)
            slope = simd.load(samples, index[k] + lane + 1) - before
            pull = slope * weight[k] * (stack - share * (before + fraction[k] * slope))
            by_hh += pull * hh[k]
            pull *= x[k]
            by_x, by_xx = by_x + pull, by_xx + pull * x[k]
    scale = 1 / (sums[WEIGHTS] * sums[ENERGY])
    along_xx = scale * simd.total(by_xx)
    return 2 * (t0 * scale * simd.total(by_x) + a * along_xx), along_xx, scale * simd.total(by_hh)


@leaf
def moveout_covariance(gather: Gather, t0: float, a: float, covariance: Array) -> None:
    """Fill in the covariance over the traces of ∂T/∂(a, b, c), at the operator of the latest `semblance`."""
    table = gather.table
    p = q = r = pp = pq = pr = qq = qr = rr = simd.filled(0)
    for k in range(0, int(gather.sums[COUNT]), LANES):
        x, half = simd.load(table[X], k), 0.5 / simd.clip(simd.load(table[TIME], k), 0.5 * t0, 1e30)
        by_a, by_b, by_c = 2 * x * (t0 + a * x) * half, x * x * half, simd.load(table[HH], k) * half
        weight = simd.load(table[WEIGHT], k) * (1 / gather.sums[WEIGHTS])
        wa, wb, wc = weight * by_a, weight * by_b, weight * by_c
        p, q, r = p + wa, q + wb, r + wc
        pp, pq, pr, qq, qr, rr = (
            pp + wa * by_a,
            pq + wa * by_b,
            pr + wa * by_c,
            qq + wb * by_b,
            qr + wb * by_c,
            rr + wc * by_c,
        )
    means = (simd.total(p), simd.total(q), simd.total(r))
    products = (simd.total(pp), simd.total(pq), simd.total(pr), simd.total(qq), simd.total(qr), simd.total(rr))
    entry = 0
    for i in range(3):
        for j in range(i, 3):
            covariance[i, j] = covariance[j, i] = products[entry] - means[i] * means[j]
            entry += 1


@leaf
def stacked(gather: Gather) -> tuple[float, float, float]:
    """Return the weighted mean along the operator of the latest `semblance`, and its live traces' share and fold.

    Muted samples, which are zero, do not count.
    """
    samples, index, weight = gather.samples, gather.places[INDEX], gather.table[WEIGHT]
    live = squares = 0.0
    for k in range(np.uint64(gather.sums[COUNT])):
        centre = np.uint64(index[k] + gather.half_window)
        if samples[centre] != 0 or samples[centre + np.uint64(1)] != 0:
            live, squares = live + weight[k], squares + weight[k] * weight[k]
    # A few live traces at the edge of the taper are not raised to full strength.
    mean = gather.lanes[STACK, gather.half_window] / max(live, min(gather.sums[WEIGHTS], 1.0), 1e-30)
    return mean, live / max(gather.sums[WEIGHTS], 1e-30), live * live / max(squares, 1e-60)
