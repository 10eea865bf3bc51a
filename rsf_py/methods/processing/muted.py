"""Telling which samples have been muted, so that a filter can leave them so."""

import numpy as np

from rsf_py.core.cube import Array


def muted(traces: Array) -> Array:
    """Mark the zeros that lie beside a zero or at an end of the trace. A lone one is a crossing in integer data."""
    zero = np.pad(traces == 0, [(0, 0), (1, 1)], constant_values=True)
    return zero[:, 1:-1] & (zero[:, :-2] | zero[:, 2:])
