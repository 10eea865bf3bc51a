"""A Kirchhoff sum reads filtered copies of each trace.

All copies are the trace's half derivative, on finer samples. Each lacks more of the high frequencies than the one
before, and the sum reads the copy that the slope of its curve would not alias.

Each copy is stored interleaved with the next, for `simd.bilinear`. For one sample of the data, the four finer samples
of such a pair fill a vector. So they are made in the lanes of one FFT, whose real and imaginary parts are two traces.
"""

from typing import NamedTuple

import numpy as np

from rsf_py._kernels import fft, simd
from rsf_py._kernels.fft import BEGIN, BRANCH, CELL, END, MERGE
from rsf_py._kernels.jit import kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.numerics.fourier import next_fast_len
from rsf_py.numerics.memory import aligned_zeros

FINER = 4  # the copies have this many samples to one of the data, so that straight lines between them are enough
LEVELS = 12.0  # copy k serves a curve that moves (1 + k / LEVELS)⁴ samples from trace to trace
PASSED, STOPPED = 0.5, 0.8  # cycles from trace to trace along the curve; a flat bed's alias is at 1


def copy_count(samples: int, steepest: float) -> int:
    """Return how many copies are needed for curves that move up to `steepest` samples from trace to trace."""
    return int(LEVELS * (np.clip(steepest, 1, samples) ** 0.25 - 1)) + 2


class Filters(NamedTuple):
    """These are the filters as pair of copies × frequency × cell, their conjugates, and the FFT's plan."""

    tables: Array
    conjugates: Array
    transform: fft.Transform


def copy_spectra(samples: int, count: int) -> Array:
    """Return the filters of the first `count` copies, as copy × frequency from 0 to Nyquist's."""
    cycles = np.fft.rfftfreq(2 * next_fast_len(samples * 3 // 4 + 16, real=True))
    moves = (1 + np.arange(count) / LEVELS) ** 4
    passed = np.sin(np.pi / 2 * np.clip((STOPPED - moves[:, None] * cycles) / (STOPPED - PASSED), 0, 1)) ** 2
    # The half derivative looks back from later times. The sinc makes up for the straight lines between samples.
    return passed * np.sqrt(-2j * np.pi * cycles) / np.sinc(cycles / FINER) ** 2


def copy_filters(samples: int, count: int) -> Filters:
    spectra = copy_spectra(samples, count)
    length = 2 * (spectra.shape[1] - 1)
    advances = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(length), np.arange(FINER) / FINER)) / length
    pairs = np.stack([spectra[:-1], spectra[1:]], axis=-1)
    lanes = (pairs[:, :, None, :] * advances[:, :, None]).reshape(count - 1, -1, LANES)
    lanes[:, -1].imag = 0  # Nyquist's frequency is its own negative
    transform = fft.planned([length], weighted=False)
    lanes = np.concatenate([lanes, lanes[:, -2:0:-1].conj()], axis=1)[:, transform.order]
    tables = aligned_zeros((2, count - 1, length * CELL), np.float32)
    tables[:] = fft.in_lanes(np.array([lanes, lanes.conj()])).reshape(tables.shape)
    return Filters(tables[0], tables[1], transform._replace(order=np.arange(length)))


def empty_copies(traces: int, samples: int, count: int) -> Array:
    """Return room for `count` copies of each trace, as trace × pair of copies × finer time."""
    return aligned_zeros((traces, count - 1, LANES * samples), np.float32)


@kernel
def fill_copies(copies: Array, traces: Array, filters: Filters) -> None:
    samples, size = traces.shape[1], filters.tables.shape[1]
    spectrum, work = np.empty(size, np.float32), np.empty(size, np.float32)
    for one in range(0, len(traces), 2):
        other = min(one + 1, len(traces) - 1)
        spectrum[CELL * samples :] = 0
        for k in range(samples):
            simd.store(spectrum, CELL * k, traces[one, k])
            simd.store(spectrum, CELL * k + LANES, traces[other, k])
        _run(filters.transform, BEGIN, False, filters.tables[0], spectrum, spectrum)
        for pair in range(copies.shape[1]):
            _run(filters.transform, BRANCH, False, filters.tables[pair], spectrum, work)
            real, imaginary = copies[one, pair], copies[other, pair]
            for k in range(samples):
                simd.store(imaginary, LANES * k, simd.load(work, CELL * k + LANES))
                simd.store(real, LANES * k, simd.load(work, CELL * k))
    for number in range(len(traces)):
        if not traces[number].any():  # or it would hold the rounding errors of its partner
            copies[number] = 0


@kernel
def merge_copies(copies: Array, traces: Array, filters: Filters) -> None:
    """Fill the traces by the adjoint of `fill_copies`."""
    samples, size = traces.shape[1], filters.tables.shape[1]
    spectrum, work = np.empty(size, np.float32), np.empty(size, np.float32)
    for one in range(0, len(traces), 2):
        other = min(one + 1, len(traces) - 1)
        for pair in range(copies.shape[1]):
            real, imaginary = copies[one, pair], copies[other, pair]
            work[CELL * samples :] = 0
            for k in range(samples):
                simd.store(work, CELL * k, simd.load(real, LANES * k))
                simd.store(work, CELL * k + LANES, simd.load(imaginary, LANES * k))
            _run(filters.transform, MERGE, pair > 0, filters.conjugates[pair], spectrum, work)
        _run(filters.transform, END, False, filters.conjugates[0], spectrum, spectrum)
        for k in range(samples):
            traces[other, k] = simd.total(simd.load(spectrum, CELL * k + LANES))
            traces[one, k] = simd.total(simd.load(spectrum, CELL * k))


@leaf
def _run(plan: fft.Transform, stages: int, adding: bool, table: Array, spectrum: Array, work: Array) -> None:
    """Run a list of stages, with the `spectrum` as source and target. No stage has weights, so any array will do."""
    simd.run_stages(plan.stages[stages], adding, plan.twiddles, plan.order, table, table, spectrum, work, spectrum)
