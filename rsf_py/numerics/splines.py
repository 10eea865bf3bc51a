"""Cubic splines through the samples of traces."""

import math

import numpy as np

from rsf_py._kernels.jit import as_input, kernel, leaf
from rsf_py.core.cube import Array
from rsf_py.numerics.solvers import solve_banded

PAD = 12  # samples at either end, over which a spline's coefficients die away
_POLE = math.sqrt(3) - 2
_U = np.uint64


def spline_coefficients(traces: Array, hold: bool = False) -> Array:
    """Of B-splines, with PAD more at either end. Beyond its ends a trace is zero, or with `hold` stays as it is."""
    result = np.empty((len(traces), traces.shape[1] + 2 * PAD))
    _prefilter(as_input(np.asarray(traces, np.float32)), float(hold), result)
    return result


@kernel
def _prefilter(traces: Array, held: float, result: Array) -> None:
    """Four traces at a time, so that the processor overlaps their recursions."""
    count, last = _U(result.shape[1]), len(traces) - 1
    for row in range(len(traces)):
        trace, own = traces[row], result[row]
        for k in range(_U(len(trace))):
            own[k + _U(PAD)] = -6 * _POLE * trace[k]
        for k in range(PAD):
            own[k], own[len(own) - 1 - k] = held * own[PAD], held * own[len(own) - 1 - PAD]
        if row % 4 < 3 and row < last:
            continue
        first = row - row % 4
        a, b, c, d = result[first], result[min(first + 1, last)], result[min(first + 2, last)], own
        for backward in range(2):
            i, step = (count - _U(1), _U(-1)) if backward else (_U(0), _U(1))
            p, q, r, s = a[i] / (1 - _POLE), b[i] / (1 - _POLE), c[i] / (1 - _POLE), d[i] / (1 - _POLE)
            for _ in range(count):
                p, q, r, s = a[i] + _POLE * p, b[i] + _POLE * q, c[i] + _POLE * r, d[i] + _POLE * s
                a[i], b[i], c[i], d[i] = p, q, r, s
                i += step


@leaf
def between(a: float, b: float, c: float, d: float, s: float) -> float:
    """The spline of four coefficients, the share `s` of the way from the second to the third."""
    cubic, mean = (d - a) * (1 / 3) + (b - c), (a + c) * (1 / 6) + b * (2 / 3)
    return ((cubic * s + ((a - b) + (c - b))) * s + (c - a)) * (0.5 * s) + mean


@leaf
def spline_at(coefficients: Array, place: float) -> float:
    """`place` is in samples of the trace, from 1 − PAD to under its length + PAD − 2."""
    at = int(place + PAD)
    return between(coefficients[at - 1], coefficients[at], coefficients[at + 1], coefficients[at + 2], place + PAD - at)


@kernel
def resample(coefficients: Array, places: Array, result: Array) -> None:
    """Every trace at the same places."""
    for row in range(len(result)):
        for k in range(len(places)):
            result[row, k] = spline_at(coefficients[row], places[k])


def cubic_pieces(values: Array, step: float) -> Array:
    """The spline through four or more values, as falling power × interval. Each end's two intervals are one cubic."""
    values = np.asarray(values, np.float64)
    bends = np.pad(np.diff(values, 2) / step**2, 1)
    if inner := len(values) - 4:
        right = 6 * bends[2:-2]
        right[0] -= bends[1]
        right[-1] -= bends[-2]
        bends[2:-2] = solve_banded(np.outer([4, 1], np.ones(inner)), right)
    bends[0], bends[-1] = 2 * bends[1] - bends[2], 2 * bends[-2] - bends[-3]
    slopes = np.diff(values) / step - step * (2 * bends[:-1] + bends[1:]) / 6
    return np.array([np.diff(bends) / (6 * step), bends[:-1] / 2, slopes, values[:-1]])
