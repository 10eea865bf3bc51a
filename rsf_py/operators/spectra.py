"""Transforms between traces and a band of their frequencies.

Time or frequency is an array's first dimension, so a transform is one matrix product. It transposes nothing, gives only
the band, and takes any part of the period at any sampling.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from rsf_py._kernels.jit import as_input
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import in_ranges
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.operators.base import Operator
from rsf_py.operators.grids import complex_grid, plain_grid
from rsf_py.operators.matrix_kernels import PANEL, ROWS, WORTH_A_THREAD, analyse, as_pairs, at_least, synthesise


@dataclass(frozen=True)
class Spectrum:
    """A spectrum holds the first `count` frequencies of `length` samples that are `step` seconds apart.

    Its transforms are planned for arrays of time × `across`. Their unchecked functions take any dimensions after time.
    With `by_trace`, the samples that they make lie in memory trace by trace, as a cube's do.
    """

    length: int
    step: float
    count: int
    by_trace: bool = False

    @property
    def period(self) -> float:
        return self.length * self.step

    @property
    def frequencies(self) -> Array:
        return np.arange(self.count) / self.period

    def analysis(self, time: Axis, *across: int) -> Operator:
        """Return the transform from samples on `time` to this spectrum."""
        return _transform(self, time, time.d, across)

    def synthesis(self, time: Axis, *across: int) -> Operator:
        """Return the transform from this spectrum to samples on `time`."""
        return _transform(self, time, 1.0, across).H

    def coarse(self, start: float, end: float) -> Axis:
        """Return the coarsest axis between two times that holds the band. Its grid passes through time zero."""
        step = self.period / min(self.length, math.ceil(2.1 * self.count))
        first = math.ceil(start / step)
        return Axis(math.floor(end / step) - first + 1, first * step, step)


def spectrum_for(seconds: float, step: float, highest: float) -> Spectrum:
    require_memory(16 * seconds / step, f"a transform over {seconds:.3g} s")
    length = fourier.next_fast_len(math.ceil(seconds / step), True)
    return Spectrum(length, step, min(math.floor(highest * length * step), length // 2) + 1)


def _waves(spectrum: Spectrum, times: Array) -> Array:
    """Return (cosine, −sine) × frequency × time, scaled so that a spectrum has its signal's energy."""
    require_memory(40 * spectrum.count * len(times), f"{spectrum.count} frequencies of {len(times)} times")
    phases = 2 * np.pi * np.outer(spectrum.frequencies, times)
    twice = np.where(2 * np.arange(spectrum.count) % spectrum.length, 2, 1)  # zero and Nyquist have no mirror image
    return np.stack([np.cos(phases), -np.sin(phases)]) * np.sqrt(twice / spectrum.period)[:, None]


@lru_cache(maxsize=4)
def _half_waves(spectrum: Spectrum, time: Axis) -> Array:
    """Return the waves about the middle time and up to it, as `analyse` takes them."""
    waves = _waves(spectrum, time.d * (np.arange((time.n + 1) // 2) - (time.n - 1) / 2)).astype(np.float32)
    return np.pad(waves, [(0, 0), *((0, -size % ROWS) for size in waves.shape[1:])])


def _transform(spectrum: Spectrum, time: Axis, scale: float, across: tuple[int, ...]) -> Operator:
    grids = plain_grid(time.n, *across), complex_grid(spectrum.count, *across)
    if spectrum.by_trace:
        matrix = (scale * _waves(spectrum, time.values)).swapaxes(0, 1).reshape(-1, time.n).astype(np.float32)
        return Operator(partial(_from_traces, matrix), partial(_to_traces, matrix), *grids)
    waves = _half_waves(spectrum, time)
    turns = as_pairs(scale * np.exp(-1j * np.pi * spectrum.frequencies * (time.o + time.last))[:, None])
    back = np.ascontiguousarray(waves.swapaxes(1, 2))
    return Operator(partial(_to_spectra, waves, turns), partial(_to_samples, back, turns, time.n), *grids)


def _to_spectra(waves: Array, turns: Array, x: Array) -> Array:
    samples = at_least(PANEL, np.asarray(x, np.float32).reshape(len(x), -1))
    spectra = np.empty((len(turns), samples.shape[1]), np.complex64)
    _by_columns(partial(analyse, waves, turns, as_input(samples), spectra.view(np.float32)), waves, samples.shape[1])
    return spectra[:, : x[0].size].reshape(len(spectra), *x.shape[1:])


def _to_samples(waves: Array, turns: Array, times: int, y: Array) -> Array:
    spectra = at_least(PANEL, y.reshape(len(y), -1))
    samples = np.empty((times, spectra.shape[1]), np.float32)
    _by_columns(partial(synthesise, waves, turns, as_pairs(spectra), samples), waves, spectra.shape[1])
    return samples[:, : y[0].size].reshape(times, *y.shape[1:])


def _by_columns(work: Callable[[int, int], None], waves: Array, count: int) -> None:
    in_ranges(work, count, min(waves.size * count // WORTH_A_THREAD, count // PANEL))


def _from_traces(matrix: Array, x: Array) -> Array:
    parts = (matrix @ x.reshape(len(x), -1)).reshape(-1, 2, *x.shape[1:])
    spectra = np.empty((len(parts), *x.shape[1:]), np.complex64)
    spectra.real, spectra.imag = parts[:, 0], parts[:, 1]
    return spectra


def _to_traces(matrix: Array, y: Array) -> Array:
    parts = np.stack([y.real, y.imag], 1).reshape(len(matrix), -1)
    return (parts.T @ matrix).T.reshape(-1, *y.shape[1:])
