"""Measure properties of traces from their spectrum."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.numerics.smoothing import triangle

_DERIVATIVE_SHIFT = 1.25  # for a Ricker wavelet, the centre of the peak used below over its peak frequency


def dominant_frequency(traces: Array, interval: float) -> float:
    """Return the centre of the mean power spectrum's peak above any white noise, to two digits."""
    traces = traces - traces.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(traces * np.hanning(traces.shape[1] + 2)[1:-1] ** 0.25)) ** 2
    energy = power.sum(axis=1, keepdims=True)
    if not energy.any():
        raise RsfError("the traces looked at are all dead, so they have no dominant frequency; give it as fdom=")
    spectrum = triangle((power / np.where(energy > 0, energy, 1)).mean(axis=0), power.shape[1] // 50 + 1, 0)
    frequencies = np.fft.rfftfreq(traces.shape[1], interval)
    # We use the spectrum of the time derivative, in which swell and ground roll count for little.
    peak = (np.maximum(spectrum - 1.2 * np.median(spectrum), 0) * frequencies**2) ** 2 + 1e-30
    return float(f"{np.sum(peak * frequencies) / np.sum(peak) / _DERIVATIVE_SHIFT:.2g}")
