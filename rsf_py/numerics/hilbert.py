"""The maximally flat Hilbert filter of Pei and Wang (2001)."""

import numpy as np

from rsf_py._kernels.jit import as_input, kernel, leaf
from rsf_py.core.cube import Array

_U = np.uint64


def flat_hilbert(samples: Array, order: int, reference: float) -> Array:
    """Turn cosines into sines along the last axis, which needs two samples or more.

    The sign of sin ω is sin ω / √(sin² ω). The filter keeps `order` terms of that root's series about
    sin² ω = `reference`, with the central difference for sin ω. It fades towards zero and the Nyquist frequency.
    """
    traces = np.asarray(samples, np.float32).reshape(-1, samples.shape[-1])
    result = np.empty(traces.shape, np.float32)
    _sum_series(as_input(traces), order, float(reference), result)
    return result.reshape(samples.shape)


@kernel
def _sum_series(traces: Array, order: int, reference: float, result: Array) -> None:
    count = traces.shape[1]
    series, slope, bend = np.empty(count), np.empty(count), np.empty(count)
    for number in range(len(traces)):
        trace, turned = traces[number], result[number]
        for k in range(_U(count)):
            series[k] = trace[k]
        for term in range(order, 0, -1):  # Horner's rule
            _differences(series, 1.0, slope)
            _differences(slope, 0.5, bend)
            weight = 1 - 0.5 / term
            of_bend = weight / reference
            for k in range(_U(count)):
                series[k] = trace[k] + weight * series[k] + of_bend * bend[k]
        _differences(series, 1.0, slope)
        scale = -(reference**-0.5)
        for k in range(_U(count)):
            turned[k] = scale * slope[k]


@leaf
def _differences(values: Array, at_ends: float, result: Array) -> None:
    """Take central differences, and at the two ends one-sided ones that are weighted by `at_ends`."""
    last = len(values) - 1
    for k in range(_U(last - 1)):
        result[k + _U(1)] = 0.5 * (values[k + _U(2)] - values[k])
    result[0], result[last] = at_ends * (values[1] - values[0]), at_ends * (values[last] - values[last - 1])
