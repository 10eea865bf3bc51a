"""Kernels that search one coefficient of the operator, for all zero-offset samples of one midpoint."""

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf, slow_kernel
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import HH, RUN, START, WEIGHT, WEIGHTS, Gather, Nearby, X, select, semblance, stacked


@slow_kernel
def spectrum(gather: Gather, nearby: Nearby, slopes: Array, curvatures: Array, wanted: Array) -> Array:
    """Return the semblance as trial × zero-offset time, for the trial operators T² = (t0 + a x)² + c h².

    Each trace is moved out once for a trial, and the window then slides along the result. So unlike
    `semblance` it sees moveout stretch, and costs an interpolation a sample, not one for every sample of
    the window. `wanted` gives each run of samples its first trial, and the one after its last.
    """
    runs, half = len(wanted), gather.half_window
    margin = gather.padding
    sums = np.zeros((len(slopes), 2, runs * RUN + 2 * margin), np.float32)
    samples, table, starts = gather.samples, gather.table, gather.places[START]
    x, hh, weight = table[X], table[HH], table[WEIGHT]
    shift, last = gather.padding - gather.first_time, gather.padding + gather.length
    for run in range(runs):
        if wanted[run, 0] >= wanted[run, 1]:
            continue
        count = np.uint64(select(gather, nearby, run))
        t0 = simd.clip(simd.counting(gather.first_time + run * RUN), 0, 1e30)
        for trial in range(wanted[run, 0], wanted[run, 1]):
            a, c = np.float32(slopes[trial]), np.float32(curvatures[trial])
            stack = squares = simd.filled(0)
            for k in range(count):
                time = simd.sqrt(t0 * t0 + c * hh[k]) if c else t0 + a * x[k]
                u = simd.interpolate(samples, starts[k], simd.clip(time + shift, 0, last), gather.stride)
                stack, squares = stack + weight[k] * u, squares + weight[k] * u * u
            simd.store(sums[trial, 0], margin + run * RUN, stack * stack)
            simd.store(sums[trial, 1], margin + run * RUN, squares * gather.sums[WEIGHTS])
    result = np.zeros((len(slopes), runs * RUN), np.float32)
    for run in range(runs):
        for trial in range(wanted[run, 0], wanted[run, 1]):
            power = energy = simd.filled(0)
            for lag in range(margin + run * RUN - half, margin + run * RUN + half + 1):
                power, energy = (power + simd.load(sums[trial, 0], lag), energy + simd.load(sums[trial, 1], lag))
            simd.store(result[trial], run * RUN, simd.where_positive(energy - 1e-30, power / energy, 0))
    return result


@slow_kernel
def peaks(semblances: Array, first: Array, stop: Array, count: int, apart: Array) -> tuple[Array, Array]:
    """Return the `count` highest local maxima of each sample's trials `first` to `stop`, as trial and height.

    They are at least `apart` trials from each other. A missing one has the height 0.
    """
    length = len(first)
    trials, heights = np.zeros((count, length), np.int64), np.zeros((count, length), np.float32)
    for sample in range(length):
        for rank in range(count):
            trials[rank, sample] = (first[sample] + stop[sample] - 1) // 2
    for rank in range(count):
        for trial in range(len(semblances)):
            row, best = semblances[trial], heights[rank]
            for sample in range(length):
                if row[sample] > best[sample] and first[sample] <= trial < stop[sample]:
                    fits = rank == 0 or (
                        first[sample] < trial < stop[sample] - 1
                        and semblances[trial - 1, sample] < row[sample] >= semblances[trial + 1, sample]
                    )
                    for higher in range(rank):
                        fits = fits and abs(trial - trials[higher, sample]) >= apart[sample]
                    if fits:
                        best[sample], trials[rank, sample] = row[sample], trial
    return trials, heights


@leaf
def _semblance_with(gather: Gather, t0: float, operator: Array, which: int, value: float) -> float:
    a, b, c = operator[0], operator[1], operator[2]
    return semblance(gather, t0, value if which == 0 else a, value if which == 1 else b, value if which == 2 else c)


@slow_kernel
def search(
    gather: Gather,
    nearby: Nearby,
    active: Array,
    operators: Array,
    which: int,
    ranges: Array,
    whole: bool,
    halvings: int,
) -> Array:
    """Improve coefficient `which` of each active sample's operator, in place, and return the semblances.

    `ranges` holds each sample's lower bound, upper bound and step. With `whole`, every step between the bounds
    is tried first. The step is then halved about the best value, and a parabola through the last three ends it.
    """
    result = np.zeros(len(active), np.float32)
    selected = -1
    for sample in range(len(active)):
        if not active[sample]:
            continue
        if selected != sample // RUN:
            selected = sample // RUN
            select(gather, nearby, selected)
        t0, operator = gather.first_time + sample, operators[sample]
        low, high, step = ranges[sample, 0], ranges[sample, 1], ranges[sample, 2]
        best = start = min(max(operator[which], low), high)
        height = _semblance_with(gather, t0, operator, which, best)
        if whole:
            for steps in range(-int((start - low) / step), int((high - start) / step) + 1):
                tried = _semblance_with(gather, t0, operator, which, start + steps * step) if steps else 0.0
                if tried > height:
                    best, height = start + steps * step, tried
        for halving in range(halvings):
            step /= 2
            centre = best
            below = _semblance_with(gather, t0, operator, which, centre - step) if centre - step >= low else 0.0
            above = _semblance_with(gather, t0, operator, which, centre + step) if centre + step <= high else 0.0
            bend = 2 * height - below - above
            if max(below, above) > height:
                best, height = (centre - step, below) if below > above else (centre + step, above)
            if halving == halvings - 1 and min(below, above) > 0 and bend > 0:
                top = min(max(centre + step * min(max((above - below) / (2 * bend), -2.0), 2.0), low), high)
                tried = _semblance_with(gather, t0, operator, which, top)
                if tried > height:
                    best, height = top, tried
        operator[which], result[sample] = best, height
    return result


@slow_kernel
def stack_along(gather: Gather, nearby: Nearby, active: Array, operators: Array) -> Array:
    """Return the stack along each active sample's operator, its semblance, and its live traces' share and fold."""
    result = np.zeros((4, len(active)), np.float32)
    selected = -1
    for sample in range(len(active)):
        if not active[sample]:
            continue
        if selected != sample // RUN:
            selected = sample // RUN
            select(gather, nearby, selected)
        a, b, c = operators[sample, 0], operators[sample, 1], operators[sample, 2]
        result[1, sample] = semblance(gather, gather.first_time + sample, a, b, c)
        result[0, sample], result[2, sample], result[3, sample] = stacked(gather)
    return result
