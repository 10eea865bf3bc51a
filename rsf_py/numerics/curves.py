"""Interpolate curves between their samples. Beyond the ends, a curve continues its outermost piece."""

import numpy as np

from rsf_py.core.cube import Array


def eno(traces: Array, places: Array, order: int) -> Array:
    """Interpolate traces at places given in samples, by the essentially non-oscillatory (ENO) method.

    Among the polynomials through `order` neighbouring samples that span a place, it takes the one whose highest
    difference is least, or the mean of those that tie.
    """
    count = traces.shape[1]
    differences = [np.diff(traces, k) for k in range(order)]
    cell = np.clip(np.floor(places), 0, count - 1).astype(np.intp)
    latest = np.minimum(cell, count - order)
    earliest = np.minimum(latest, np.maximum(cell - order + 2, 0))
    least = np.full((len(traces), len(places)), np.inf)
    total, ties = np.zeros(least.shape), np.zeros(least.shape)
    for shift in range(max(order - 1, 1)):
        start = np.minimum(earliest + shift, latest)
        value = differences[-1][:, start].astype(np.float64)
        roughness = np.where(earliest + shift <= latest, np.abs(value), np.inf)
        for k in range(order - 2, -1, -1):  # Newton's forward formula
            value = differences[k][:, start] + value * ((places - start - k) / (k + 1))
        stays, joins = least <= roughness, roughness <= least
        total, ties, least = total * stays + value * joins, ties * stays + joins, np.minimum(least, roughness)
    return total / ties


def cubic_spline(knots: Array, values: Array, places: Array, slopes: tuple[float, ...] = ()) -> Array:
    """Evaluate the cubic spline through `values`, whose last axis runs along the rising `knots`.

    Its two ends have the `slopes`, or without them no curvature.
    """
    from scipy.interpolate import CubicSpline

    ends = [(1, np.full(values.shape[:-1], slope)) for slope in slopes] or "natural"
    return CubicSpline(knots, values, axis=-1, bc_type=ends)(places)
