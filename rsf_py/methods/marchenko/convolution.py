"""Multidimensional convolution, (R f)(x, t) = ∫∫ R(x, x′, t − τ) f(x′, τ) dx′ dτ, over a band of frequencies.

Fields are time or frequency × position × anything, so that each frequency is one matrix product. The transforms in time
are matrix products too: they transpose nothing, give only the band, and take any part of the period at any sampling.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsf_py.core.cube import Array, Axis, release_pages
from rsf_py.core.errors import OutOfRange
from rsf_py.core.threads import map_threads
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.operators import Operator


@dataclass(frozen=True)
class Spectrum:
    """A spectrum holds the first `count` frequencies of `length` samples that are `step` seconds apart."""

    length: int
    step: float
    count: int

    @property
    def period(self) -> float:
        return self.length * self.step

    @property
    def frequencies(self) -> Array:
        return np.arange(self.count) / self.period

    def analysis(self, time: Axis) -> Operator:
        """Return the transform from samples on `time` to this spectrum."""
        return _transform((_fourier_matrix(self, time) * time.d).astype(np.float32))

    def synthesis(self, time: Axis) -> Operator:
        """Return the transform from this spectrum to samples on `time`."""
        back = _transform(_fourier_matrix(self, time).astype(np.float32))
        return Operator(back.adjoint, back.forward)

    def coarse(self, start: float, end: float) -> Axis:
        """Return the coarsest axis between two times that holds the band. Its grid passes through time zero."""
        step = self.period / min(self.length, math.ceil(2.1 * self.count))
        first = math.ceil(start / step)
        return Axis(math.floor(end / step) - first + 1, first * step, step)


@lru_cache(maxsize=4)
def _fourier_matrix(spectrum: Spectrum, time: Axis) -> Array:
    """Return the matrix (frequency, real or imaginary) × time, scaled so that a spectrum has its signal's energy."""
    require_memory(40 * spectrum.count * time.n, f"{spectrum.count} frequencies of {time.n} times")
    phases = 2 * np.pi * np.outer(spectrum.frequencies, time.values)
    twice = np.where(2 * np.arange(spectrum.count) % spectrum.length, 2, 1)  # zero and Nyquist have no mirror image
    waves = np.stack([np.cos(phases), -np.sin(phases)], 1) * np.sqrt(twice / spectrum.period)[:, None, None]
    return waves.reshape(-1, time.n)


def spectrum_for(seconds: float, step: float, highest: float) -> Spectrum:
    require_memory(16 * seconds / step, f"a transform over {seconds:.3g} s")
    length = fourier.next_fast_len(math.ceil(seconds / step), True)
    return Spectrum(length, step, min(math.floor(highest * length * step), length // 2) + 1)


def _transform(matrix: Array) -> Operator:
    def forward(x: Array) -> Array:
        parts = (matrix @ x.reshape(len(x), -1)).reshape(-1, 2, *x.shape[1:])
        spectra = np.empty((len(parts), *x.shape[1:]), np.complex64)
        spectra.real, spectra.imag = parts[:, 0], parts[:, 1]
        return spectra

    def adjoint(y: Array) -> Array:
        return (matrix.T @ np.stack([y.real, y.imag], 1).reshape(len(matrix), -1)).reshape(-1, *y.shape[1:])

    return Operator(forward, adjoint)


def kernel_of(traces: Array, time: Axis, spectrum: Spectrum, weights: Array) -> Array:
    """Transform traces from a × b × time to frequency × a × b, and multiply by dt and the `weights`, which hold dx."""
    kernel = np.empty((spectrum.count, *traces.shape[:2]), np.complex64)
    delays = (np.exp(-2j * np.pi * spectrum.frequencies * time.o) * time.d).astype(np.complex64)
    weights = np.broadcast_to(weights.astype(np.float32), traces.shape[:2])

    def transform(rows: range) -> None:
        for row in rows:
            spectra = fourier.rfft(np.asarray(traces[row], np.float32), spectrum.length)[:, : spectrum.count]
            if not np.isfinite(spectra[:, 0]).all():
                raise OutOfRange(f"the spectra of gather {row + 1} are not finite")
            np.multiply((spectra * delays).T, weights[row], out=kernel[:, row])
        release_pages(traces)

    map_threads(transform, [range(k, min(k + 16, len(traces))) for k in range(0, len(traces), 16)], "transform")
    return kernel


def convolution(kernel: Array) -> Operator:
    """Return the operator that multiplies spectra by a kernel of frequency × output position × input position."""

    def product(matrices: Array, x: Array) -> Array:
        return (matrices @ x.reshape(*x.shape[:2], -1)).reshape(*matrices.shape[:2], *x.shape[2:])

    return Operator(lambda x: product(kernel, x), lambda y: product(kernel.swapaxes(1, 2), y.conj()).conj())


REVERSAL = Operator(np.conj, np.conj)


def correlation(kernel: Array) -> Operator:
    """Return R*, the convolution with the kernel reversed in time."""
    return REVERSAL @ convolution(kernel) @ REVERSAL
