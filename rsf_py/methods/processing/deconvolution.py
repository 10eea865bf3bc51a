"""Wiener–Levinson deconvolution, trace by trace."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.processing.muted import muted
from rsf_py.numerics import fourier
from rsf_py.numerics.solvers import solve_toeplitz

_BLOCK = 128  # traces at a time, which bounds the memory of their spectra
_LEAST_WHITENING = 1e-9  # keeps the equations solvable for a trace with gaps in its spectrum


def error_filters(design: Array, gap: int, length: int, whitening: float) -> Array:
    """Return each trace's prediction-error filter, with `length` weights that predict it from `gap` samples before.

    The weights solve the normal equations Σⱼ r(i − j) wⱼ = r(gap + i), where r is the autocorrelation, and r(0) is
    raised by the fraction `whitening`.
    """
    size = fourier.next_fast_len(design.shape[1] + gap + length, True)
    spectra = fourier.rfft(design.astype(np.float64), size)
    correlations = fourier.irfft(spectra.real**2 + spectra.imag**2, size)[:, : gap + length]
    filters = np.zeros((len(design), gap + length))
    filters[:, 0] = 1
    live = correlations[:, 0] > 0
    normalised = correlations[live] / correlations[live, :1]
    columns = np.c_[np.full(len(normalised), 1 + max(whitening, _LEAST_WHITENING)), normalised[:, 1:length]]
    filters[live, gap:] = -solve_toeplitz(columns, normalised[:, gap:])
    return filters


def deconvolved(traces: Array, window: slice, gap: int, length: int, whitening: float) -> Array:
    """Apply to each trace the filter that is designed on its samples in `window`. Muted samples stay zero."""
    result = np.empty(traces.shape, np.float32)
    size = fourier.next_fast_len(traces.shape[1] + gap + length, True)
    for start in range(0, len(traces), _BLOCK):
        block = traces[start : start + _BLOCK].astype(np.float64)
        response = fourier.rfft(error_filters(block[:, window], gap, length, whitening), size)
        filtered = fourier.irfft(fourier.rfft(block, size) * response, size)[:, : block.shape[1]]
        result[start : start + _BLOCK] = np.where(muted(block), 0, filtered)
    return result
