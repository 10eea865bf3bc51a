"""Moving traces in time."""

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array
from rsf_py.numerics.interpolation import SINC_POINTS, sinc_weights


def advanced(traces: Array, samples: Array) -> Array:
    """Move each trace earlier by so many samples, with zeros from beyond its ends. A short sinc keeps mutes zero."""
    longest = traces.shape[1] + SINC_POINTS
    first, weights = sinc_weights(np.clip(np.asarray(samples, np.float64), -longest, longest))
    result = np.zeros(traces.shape, np.float32)
    _filter(np.ascontiguousarray(traces, np.float32), first, weights.astype(np.float32), result)
    return result


@kernel
def _filter(traces: Array, first: Array, weights: Array, result: Array) -> None:
    count = traces.shape[1]
    for row in range(len(traces)):
        for tap in range(SINC_POINTS):
            lead, weight = first[row] + tap, weights[row, tap]
            start = min(max(-lead, 0), count)
            source, target = traces[row, max(lead, 0) :], result[row, start:]
            for k in range(min(len(source), len(target))):
                target[k] += weight * source[k]
