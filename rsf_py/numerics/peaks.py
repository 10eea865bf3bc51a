"""Locate a peak between samples."""

import numpy as np

from rsf_py.core.cube import Array


def vertex(before: Array, peak: Array, after: Array) -> Array:
    """Return the vertex of the parabola through three samples, in steps from the middle one and clipped to ±½."""
    return np.clip((after - before) / (2 * np.maximum(2 * peak - before - after, 1e-30)), -0.5, 0.5)
