"""Kernels that sum traces along given operators, with a windowed sinc between samples so that no frequency is lost."""

import math

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import (
    COUNT,
    FRACTION,
    HH,
    INDEX,
    RUN,
    START,
    WEIGHT,
    Gather,
    Nearby,
    X,
    place_windows,
    select,
)
from rsf_py.numerics.interpolation import SINC_POINTS, sinc_weights

FRACTIONS = 256  # of a sample, that the table of weights tells apart
SINC = np.ascontiguousarray(sinc_weights((np.arange(FRACTIONS) + 0.5) / FRACTIONS)[1], np.float32)
ALL, NEAR, ALTERNATING = range(3)

LEAD = SINC_POINTS // 2 - 1  # samples of the sinc before the one that precedes its point


@leaf
def _bell(distance: Array) -> Array:
    """Return a bell that is 1 at the distance 0, a half at a half, and 0 from 1 on."""
    u = simd.clip(1 - simd.sqrt(distance * distance), 0, 1)
    return u * u * (3 - 2 * u)


@leaf
def _tap(gather: Gather, sinc: Array, k: int) -> tuple[Array, np.float32]:
    """Return the sinc's terms for the sample of trace k, and 0 if that sample is muted or else 1."""
    samples, index = gather.samples, gather.places[INDEX, k]
    terms = simd.load(samples, index) * simd.load(sinc, LANES * int(gather.table[FRACTION, k] * FRACTIONS))
    before = np.uint64(index + LEAD)
    return terms, np.float32((samples[before] != 0) | (samples[before + np.uint64(1)] != 0))


@leaf
def add_sums(
    gather: Gather, sinc: Array, distances: Array, radii: Array, near: Array, sample: int, weights: Array, result: Array
) -> None:
    """Add one sample's sums of `sums_along` to `result`, from windows that start LEAD samples before its operator.

    `distances` are those of the gather's traces in midpoint, and `weights` is work space.
    """
    table = gather.table
    count, per_x, per_h = int(gather.sums[COUNT]), 1 / radii[sample], 1 / (near[1, sample] - near[0, sample])
    for k in range(0, count, LANES):
        weight = simd.load(table[WEIGHT], k) * _bell(simd.load(distances, k) * per_x)
        simd.store(weights[ALL], k, weight)
        simd.store(weights[NEAR], k, weight * _bell((simd.sqrt(simd.load(table[HH], k)) - near[0, sample]) * per_h))
    for parity in range(2):
        whole = close = simd.filled(0)
        whole_weight = close_weight = np.float32(0)
        for k in range(np.uint64(parity), np.uint64(count), np.uint64(2)):
            if weights[ALL, k] == 0:  # outside the Fresnel zone
                continue
            terms, live = _tap(gather, sinc, k)
            wide, narrow = live * weights[ALL, k], live * weights[NEAR, k]
            whole, close = whole + wide * terms, close + narrow * terms
            whole_weight, close_weight = whole_weight + wide, close_weight + narrow
        result[ALL, 0, sample] += simd.total(whole)
        result[ALL, 1, sample] += whole_weight
        for row, sign in ((NEAR, 1), (ALTERNATING, 1 - 2 * parity)):
            result[row, 0, sample] += sign * simd.total(close)
            result[row, 1, sample] += sign * close_weight


@kernel
def sums_along(
    gather: Gather, nearby: Nearby, sinc: Array, present: Array, operators: Array, radii: Array, near: Array
) -> Array:
    """Return three weighted sums of the live samples on each operator, and those of the weights, as 3 × 2 × time.

    ALL has the aperture's weights, times a bell over `radii` in midpoint. NEAR has a bell in half-offset too, between
    the two rows of `near`. ALTERNATING is NEAR with the sign of every other trace turned.
    """
    result, weights = np.zeros((3, 2, len(present)), np.float32), np.zeros((2, gather.table.shape[1]), np.float32)
    table, selected = gather.table, -1
    for sample in range(len(present)):
        if not present[sample]:
            continue
        if selected != sample // RUN:
            selected = sample // RUN
            select(gather, nearby, selected)
        a, b, c = operators[sample, 0], operators[sample, 1], operators[sample, 2]
        place_windows(gather, gather.first_time + sample, a, b, c, float(LEAD))
        add_sums(gather, sinc, table[X], radii, near, sample, weights, result)
    return result


@kernel
def partial_stack(
    gather: Gather, nearby: Nearby, sinc: Array, operators: Array, strengths: Array, offset: float, reach: float
) -> Array:
    """Return the trace at the half-offset `offset`: the mean, along the operators, of those within `reach` of it.

    `operators` are dip × time × (a, b, c, radius in midpoint). Each time takes the operator of the highest score,
    which is its strength, lowered with the distance from its arrival at this offset. That operator is shifted to pass
    through the time, so the wavelet is not stretched.
    """
    length, half = gather.length, gather.half_window
    best_scores, best_operators, result = np.zeros(length), np.full(length, -1), np.zeros(length, np.float32)
    for dip in range(len(operators)):
        for sample in range(length):
            if strengths[dip, sample] > 0:
                arrival = math.hypot(gather.first_time + sample, math.sqrt(operators[dip, sample, 2]) * offset)
                centre = arrival - gather.first_time
                for time in range(max(math.ceil(centre - 4 * half), 0), min(int(centre + 4 * half) + 1, length)):
                    score = strengths[dip, sample] / (1 + ((time - centre) / half) ** 2) ** 2
                    if score > best_scores[time]:
                        best_scores[time], best_operators[time] = score, dip * length + sample
    table, count = gather.table, 0
    for k in range(len(nearby.h)):
        if abs(nearby.h[k] - offset) < reach:
            u = 1 - abs(nearby.h[k] - offset) / reach
            table[X, count], table[HH, count], table[WEIGHT, count] = nearby.x[k], nearby.h[k] ** 2, u * u * (3 - 2 * u)
            gather.places[START, count] = nearby.starts[k]
            count += 1
    gather.sums[COUNT] = count
    weights = np.zeros(table.shape[1], np.float32)
    for time in range(length):
        if best_operators[time] < 0:
            continue
        dip, sample = divmod(best_operators[time], length)
        operator, t0 = operators[dip, sample], gather.first_time + sample
        late = gather.first_time + time - math.hypot(t0, math.sqrt(operator[2]) * offset)
        place_windows(gather, t0, operator[0], operator[1], operator[2], LEAD - late)
        for k in range(0, count, LANES):
            simd.store(weights, k, simd.load(table[WEIGHT], k) * _bell(simd.load(table[X], k) * (1 / operator[3])))
        total, live_weight, whole_weight = simd.filled(0), 0.0, 0.0
        for k in range(count):
            terms, live = _tap(gather, sinc, k)
            total += live * weights[k] * terms
            live_weight, whole_weight = live_weight + live * weights[k], whole_weight + weights[k]
        # The edge of a mute fades, where a few live traces would be raised to full strength.
        result[time] = simd.total(total) / max(live_weight, 0.5 * whole_weight, 1e-30)
    return result
