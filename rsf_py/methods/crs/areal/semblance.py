"""Semblance along the CRS operator over an area, and its gradient. The windows are summed as on a line.

Times are in samples. With (x, y) the distance from the central midpoint and (hx, hy) the half-offset, the operator is
    T² = (t0 + a x + a_y y)² + b (x² + y²) + b_cos (x² − y²) + b_sin 2 x y
                             + c (hx² + hy²) + c_cos (hx² − hy²) + c_sin 2 hx hy.
So b and c are means over the azimuth φ, and the other four are the parts that go with cos 2φ and sin 2φ.
"""

from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import (
    COUNT,
    ENERGY,
    FRACTION,
    HH,
    IN_WINDOW,
    INDEX,
    POWER,
    ROWS,
    STACK,
    START,
    TIME,
    WEIGHT,
    WEIGHT_PER_TIME,
    WEIGHTS,
    Gather,
    X,
    semblance_of_windows,
    tapered,
)

COEFFICIENTS = 8
A, B, C, A_Y, B_COS, B_SIN, C_COS, C_SIN = range(COEFFICIENTS)
AREAL_ROWS = ROWS + 3
Y, HH_COS, HH_SIN = range(ROWS, AREAL_ROWS)  # more rows of Gather.table


class Around(NamedTuple):
    """These are the traces that the apertures of one point may take, in the order of their offsets.

    There is an aperture for each run of samples.
    """

    starts: Array  # of the traces in Gather.samples
    x: Array
    y: Array
    hx: Array
    hy: Array
    x_reach: Array
    h_reach: Array
    taper: float

    def only(self, taken: Array) -> "Around":
        traces = self.starts[taken], self.x[taken], self.y[taken], self.hx[taken], self.hy[taken]
        return Around(*traces, self.x_reach, self.h_reach, self.taper)


@leaf
def select(gather: Gather, around: Around, run: int, radius: float) -> int:
    """Take the traces inside a run's aperture whose midpoints lie within `radius`, and return how many there are."""
    table, count, weights = gather.table, 0, 0.0
    per_xx, per_hh = 1 / around.x_reach[run] ** 2, 1 / around.h_reach[run] ** 2
    for k in range(np.uint64(len(around.starts))):
        x, y, hx, hy = around.x[k], around.y[k], around.hx[k], around.hy[k]
        xx, hh = x * x + y * y, hx * hx + hy * hy
        if hh * per_hh > 1.001:  # the offsets are in order, to rounding
            break
        square = xx * per_xx + hh * per_hh
        if square < 1 and xx < radius * radius:
            weight, at = tapered(square, around.taper), np.uint64(count)
            table[X, at], table[Y, at], table[WEIGHT, at] = x, y, weight
            table[HH, at], table[HH_COS, at], table[HH_SIN, at] = hh, hx * hx - hy * hy, 2 * hx * hy
            gather.places[START, at] = around.starts[k]
            weights += weight
            count += 1
    for k in range(count, count + LANES):
        table[X, k] = table[Y, k] = table[HH, k] = table[HH_COS, k] = table[HH_SIN, k] = table[WEIGHT, k] = 0
        gather.places[START, k] = 0
    gather.sums[COUNT], gather.sums[WEIGHTS] = count, weights
    return count


@leaf
def place_windows(gather: Gather, t0: float, operator: Array, lead: float) -> None:
    """Start each trace's window `lead` samples before the operator, or on padding where the trace has no such time."""
    table, places = gather.table, gather.places
    shift, last = gather.padding - gather.first_time - lead, gather.padding + gather.length
    a, a_y, c, c_cos, c_sin = operator[A], operator[A_Y], operator[C], operator[C_COS], operator[C_SIN]
    b_xx, b_xy, b_yy = operator[B] + operator[B_COS], 2 * operator[B_SIN], operator[B] - operator[B_COS]
    xs, ys, hh, hh_cos, hh_sin = table[X], table[Y], table[HH], table[HH_COS], table[HH_SIN]
    index, starts, fractions, times = places[INDEX], places[START], table[FRACTION], table[TIME]
    for k in range(0, int(gather.sums[COUNT]), LANES):
        x, y = simd.load(xs, k), simd.load(ys, k)
        linear = t0 + a * x + a_y * y
        by_offset = c * simd.load(hh, k) + c_cos * simd.load(hh_cos, k) + c_sin * simd.load(hh_sin, k)
        square = simd.where_positive(
            linear, linear * linear + (x * (b_xx * x + b_xy * y) + b_yy * y * y + by_offset), 0
        )
        time = simd.sqrt(simd.clip(square, 1e-6, 1e30))
        position = simd.where_positive(square, simd.clip(time + shift, 0, last), 0)
        simd.store_indices(index, starts, k, position, gather.stride)
        simd.store(fractions, k, simd.fraction(position))
        simd.store(times, k, time)


@leaf
def semblance(gather: Gather, t0: float, operator: Array) -> float:
    place_windows(gather, t0, operator, float(gather.half_window))
    return semblance_of_windows(gather)


@leaf
def _time_derivatives(gather: Gather, k: int, t0: float, operator: Array, terms: Array) -> None:
    """Fill `terms`, coefficient × lane, with ∂T/∂coefficient of eight traces, at the latest operator."""
    table = gather.table
    x, y, half = (
        simd.load(table[X], k),
        simd.load(table[Y], k),
        0.5 / simd.clip(simd.load(table[TIME], k), 0.5 * t0, 1e30),
    )
    by_slope = 2 * half * (t0 + operator[A] * x + operator[A_Y] * y)
    simd.store(terms[A], 0, by_slope * x)
    simd.store(terms[A_Y], 0, by_slope * y)
    simd.store(terms[B], 0, half * (x * x + y * y))
    simd.store(terms[B_COS], 0, half * (x * x - y * y))
    simd.store(terms[B_SIN], 0, half * (2 * x * y))
    simd.store(terms[C], 0, half * simd.load(table[HH], k))
    simd.store(terms[C_COS], 0, half * simd.load(table[HH_COS], k))
    simd.store(terms[C_SIN], 0, half * simd.load(table[HH_SIN], k))


@leaf
def _add(sums: Array, vector: Array) -> None:
    simd.store(sums, 0, simd.load(sums, 0) + vector)


@leaf
def semblance_gradient(gather: Gather, t0: float, operator: Array, work: Array, gradient: Array) -> None:
    """Fill in ∂S/∂coefficient at the operator of the latest `semblance`. `work` is at least 2 × coefficient × lane.

    ∂S/∂T of a trace is 2 w Σ_window u′ (stack − u × power / energy) / (Σ w × energy).
    """
    table, samples, index, sums = gather.table, gather.samples, gather.places[INDEX], gather.sums
    count, fraction, pulls = int(sums[COUNT]), table[FRACTION], table[WEIGHT_PER_TIME]
    terms, totals, ratio = work[0], work[1], np.float32(sums[POWER] / max(sums[ENERGY], 1e-30))
    for k in range(0, count, LANES):
        simd.store(pulls, k, 0)
    for lane in range(0, gather.lanes.shape[1], LANES):
        stack, share = simd.load(gather.lanes[STACK], lane), ratio * simd.load(gather.lanes[IN_WINDOW], lane)
        for k in range(np.uint64(count)):
            before = simd.load(samples, index[k] + lane)
            slope = simd.load(samples, index[k] + lane + 1) - before
            pulls[k] += simd.total(slope * (stack - share * (before + fraction[k] * slope)))
    for i in range(COEFFICIENTS):
        simd.store(totals[i], 0, 0)
    for k in range(0, count, LANES):
        _time_derivatives(gather, k, t0, operator, terms)
        pull = simd.load(pulls, k) * simd.load(table[WEIGHT], k)
        for i in range(COEFFICIENTS):
            _add(totals[i], pull * simd.load(terms[i], 0))
    scale = 2 / (sums[WEIGHTS] * sums[ENERGY]) if sums[ENERGY] > 1e-30 else 0.0
    for i in range(COEFFICIENTS):
        gradient[i] = scale * simd.total(simd.load(totals[i], 0))


@leaf
def moveout_covariance(
    gather: Gather, t0: float, operator: Array, work: Array, covariance: Array, means: Array
) -> None:
    """Fill in the covariance and the mean over the traces of ∂T/∂coefficient, at the latest operator.

    `work` is (2 + coefficients) × coefficient × lane.
    """
    terms, totals, products = work[0], work[1], work[2:]
    for i in range(COEFFICIENTS):
        for row in range(1, len(work)):
            simd.store(work[row, i], 0, 0)
    for k in range(0, int(gather.sums[COUNT]), LANES):
        _time_derivatives(gather, k, t0, operator, terms)
        weight = simd.load(gather.table[WEIGHT], k) * (1 / gather.sums[WEIGHTS])
        for i in range(COEFFICIENTS):
            weighted = weight * simd.load(terms[i], 0)
            _add(totals[i], weighted)
            for j in range(i + 1):
                _add(products[i, j], weighted * simd.load(terms[j], 0))
    for i in range(COEFFICIENTS):
        means[i] = simd.total(simd.load(totals[i], 0))
        for j in range(i + 1):
            covariance[i, j] = covariance[j, i] = simd.total(simd.load(products[i, j], 0)) - means[i] * means[j]
