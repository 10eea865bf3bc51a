"""Source wavelets."""

import numpy as np

from rsf_py.cube import Array


def ricker(times: Array, frequency: float) -> Array:
    """Zero-phase, with a peak of 1 at time zero. `frequency` is that of its spectrum's peak."""
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def analytic_ricker(times: Array, frequency: float) -> Array:
    """The wavelet minus i times its Hilbert transform: its positive frequencies, for the convention exp(−iωt).

    The real part of its product with a complex amplitude is the wavelet with that phase.
    """
    from scipy.special import dawsn

    u = np.pi * frequency * times
    return ricker(times, frequency) - 2j / np.sqrt(np.pi) * (u + (1 - 2 * u**2) * dawsn(u))
