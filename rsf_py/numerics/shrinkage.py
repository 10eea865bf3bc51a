"""Keep what stands above the noise in a section's local spectra."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py.core.cube import Array

OVERLAP = 4  # patches over each sample, along either axis


def above_noise(section: Array, noise: Array, patch: tuple[int, int], threshold: float, first_trace: int = 0) -> Array:
    """Scale each frequency and wavenumber of each patch by max(1 − threshold × noise power / section power, 0).

    Both arrays are trace × sample. `noise` is a second draw of the section's noise. That is independent from trace
    to trace, so its power is averaged over the wavenumbers. The sides of a patch are multiples of OVERLAP. Patches
    start at fixed trace numbers, so a part of a section that starts at `first_trace` is treated as in the whole.
    """
    traces, samples = patch
    across, along = (np.sin(np.pi * (np.arange(side) + 0.5) / side) for side in patch)
    window, trace_hop, hop = across[:, None] * along, traces // OVERLAP, samples // OVERLAP
    before = traces - trace_hop + first_trace % trace_hop
    margins = (before, traces), (samples - hop, samples + -section.shape[1] % hop)
    padded = [np.pad(values, margins) for values in (section, noise)]
    result = np.zeros_like(padded[0])
    for start in range(0, before + len(section), trace_hop):
        strips = (sliding_window_view(values[start : start + traces], samples, axis=1)[:, ::hop] for values in padded)
        spectra, noises = (np.fft.rfft2(strip.swapaxes(0, 1) * window) for strip in strips)
        power, floor = _power(spectra), threshold * _power(noises).mean(axis=1, keepdims=True)
        gain = np.divide(power - floor, power, out=np.zeros_like(power), where=power > floor)
        patches = np.fft.irfft2(spectra * gain) * (window * (2 / OVERLAP) ** 2)  # the squares of the windows sum to 1
        for phase in range(OVERLAP):
            touching = patches[phase::OVERLAP].swapaxes(0, 1).reshape(traces, -1)
            result[start : start + traces, phase * hop : phase * hop + touching.shape[1]] += touching
    return result[before : before + len(section), samples - hop : samples - hop + section.shape[1]]


def _power(spectra: Array) -> Array:
    return spectra.real**2 + spectra.imag**2
