"""Interpolate at points that lie between the samples of a grid."""

import numpy as np

from rsf_py.core.cube import Array

SINC_POINTS = 8
_KAISER = 6.31  # Hicks (2002): the best window of 8 points up to half the Nyquist wavenumber


def extended(values: Array, knots: Array, at: Array) -> Array:
    """Interpolate values between rising knots, and go on in a straight line past the ends."""
    piece = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    return values[piece] + (at - knots[piece]) * (np.diff(values) / np.diff(knots))[piece]


def sinc_weights(positions: Array) -> tuple[Array, Array]:
    """Return the first of the 8 samples around each position, and their windowed-sinc weights.

    Positions are in samples.
    """
    positions, half = np.round(positions, 6), SINC_POINTS // 2
    first = np.floor(positions).astype(np.int64) - (half - 1)
    distance = first[:, None] + np.arange(SINC_POINTS) - positions[:, None]
    weights = np.sinc(distance) * np.i0(_KAISER * np.sqrt(1 - (distance / half) ** 2)) / np.i0(_KAISER)
    return first, np.where(np.abs(weights) > 1e-12, weights, 0)
