"""Multiply many columns by a survey's complex matrices, and by those of a Fourier transform.

A matrix library would copy each matrix for every product, and needs further passes to conjugate spectra and to part
their real and imaginary parts. Here a matrix is read where it lies. The columns are copied instead, two vectors of them
at a time, into a *panel* that stays in cache, and those passes are a part of the copy. The last panel overlaps the one
before it. Products and sums are fused, so the rounding depends on the processor, as a library's does.

Complex numbers are pairs of floats.
"""

from typing import Any

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import as_input, helper, kernel, leaf
from rsf_py.core.cube import Array

ROWS = 6  # of a matrix at a time; their 12 vectors of sums and 3 of operands fit the registers of any processor
PANEL = 2 * simd.MOST_LANES  # floats in a row of the widest panel
FEWEST_COLUMNS = simd.MOST_LANES // 2  # of complex numbers, which fill one vector
WORTH_A_THREAD = 10**8  # products of two floats, which take about a millisecond

Two = tuple[Array, Array]  # vectors


def as_pairs(numbers: Array) -> Array:
    """Return complex numbers as a kernel takes them."""
    return as_input(np.ascontiguousarray(numbers, np.complex64).view(np.float32))


def at_least(count: int, columns: Array) -> Array:
    """Add columns of zeros, if there are too few for a kernel."""
    missing = count - columns.shape[-1]
    return np.pad(columns, [(0, 0)] * (columns.ndim - 1) + [(0, missing)]) if missing > 0 else columns


@helper
def _scratch(rows: int) -> Array:
    """Return zeros for the rows of a panel, which start on a cache line."""
    floats = np.zeros(rows * PANEL + simd.MOST_LANES, np.float32)
    return floats[(64 - np.intp(floats.ctypes.data) % 64) // 4 :]


@leaf
def _store_two(place: Any, offset: int, apart: int, vectors: Two) -> None:
    """Store two vectors. Where they overlap, the first is kept."""
    simd.store_lanes(place, offset + apart, vectors[1], 0, simd.MOST_LANES)
    simd.store_lanes(place, offset, vectors[0], 0, simd.MOST_LANES)


@leaf
def _added(sums: Two, number: Any, offset: int, vectors: Two, both: bool) -> Two:
    """Add number[offset] times the vectors to the sums, or unless `both` only the first to the first."""
    first = simd.multiply_add(number, offset, vectors[0], sums[0])
    return first, simd.multiply_add(number, offset, vectors[1], sums[1]) if both else sums[1]


@leaf
def _multiply_rows(
    matrix: Any,
    down: int,
    along: int,
    pairs: int,
    panel: Any,
    result: Any,
    pitch: int,
    second: int,
    both: bool,
    ahead: Any,
) -> None:
    """Set ROWS rows of the result, `pitch` floats apart, to those of the matrix times the panel.

    The matrix has rows `down` floats apart, and pairs of neighbouring columns `along` floats apart. A row's second
    vector is stored `second` floats after its first. Unless `both`, which must be a constant, there is no second.
    Meanwhile as many floats as the rows hold are fetched from `ahead`, for a later call.
    """
    simd.never_inline()
    zero = simd.widest()
    lanes, lower = simd.width(zero), simd.place(matrix, 3 * down)
    a = b = c = d = e = f = (zero, zero)
    for pair in range(pairs):
        simd.prefetch(simd.place(ahead, 2 * ROWS * pair))
        for k in range(2):
            row = simd.load_like(zero, panel, k * PANEL), simd.load_like(zero, panel, k * PANEL + lanes)
            a, d = _added(a, matrix, k, row, both), _added(d, lower, k, row, both)
            b, e = _added(b, matrix, k + down, row, both), _added(e, lower, k + down, row, both)
            c, f = _added(c, matrix, k + 2 * down, row, both), _added(f, lower, k + 2 * down, row, both)
        matrix, lower, panel = simd.place(matrix, along), simd.place(lower, along), simd.place(panel, 2 * PANEL)
    for number, sums in enumerate((a, b, c, d, e, f)):
        _store_two(result, number * pitch, second, sums)


@kernel
def multiply(matrices: Array, transposed: bool, conjugated: bool, fields: Array, results: Array) -> None:
    """Set each frequency's result to its matrix, which may be transposed and conjugated, times its fields.

    The results need at least ROWS positions, and FEWEST_COLUMNS.
    """
    zero = simd.widest()
    (count, inputs, width), outputs, lanes = fields.shape, results.shape[1], simd.width(zero)
    down, along = (2, matrices.shape[2]) if transposed else (matrices.shape[2], 2)
    scratch, sign = _scratch(2 * inputs), -1 if conjugated else 1
    panel, size = simd.place(scratch, 0), 2 * inputs * outputs
    for f in range(count):
        for start in range(0, width, 2 * lanes):
            first = min(start, width - lanes)
            second = min(start + lanes, width - lanes) - first
            # The real part of a matrix's number multiplies a field, and its imaginary part i times that field.
            for j in range(inputs):
                row = simd.place(fields, (f * inputs + j) * width + first)
                a, b = simd.load_like(zero, row, 0), simd.load_like(zero, row, second)
                re, im = simd.unzipped(a, b)
                _store_two(panel, 2 * j * PANEL, lanes, (a, b))
                _store_two(panel, (2 * j + 1) * PANEL, lanes, simd.zipped(im * -sign, re * sign))
            for top in range(0, outputs, ROWS):
                i = min(top, outputs - ROWS)
                matrix = simd.place(matrices, f * size + i * down)
                ahead = simd.place(matrices, (f + 1) * size + i * 2 * inputs)
                result = simd.place(results, (f * outputs + i) * width + first)
                if second:
                    _multiply_rows(matrix, down, along, inputs, panel, result, width, second, True, ahead)
                else:
                    _multiply_rows(matrix, down, along, inputs, panel, result, width, 0, False, ahead)


@leaf
def _multiply_parts(waves: Array, given: Array, found: Array) -> None:
    """Multiply the first half of the given panel by the cosines, and its second half by the sines."""
    _, rows, columns = waves.shape
    for part in range(2):
        panel = simd.place(given, part * columns * PANEL)
        for row in range(part * rows, (part + 1) * rows, ROWS):
            matrix, result = simd.place(waves, row * columns), simd.place(found, row * PANEL)
            _multiply_rows(
                matrix, columns, 2, columns // 2, panel, result, PANEL, simd.width(simd.widest()), True, matrix
            )


@kernel
def analyse(waves: Array, turns: Array, samples: Array, spectra: Array, first: int, end: int) -> None:
    """Transform the columns from `first` to before `end`, of which there must be at least PANEL.

    About the middle time, the cosines see only a trace's even part and the sines its odd part, which halves the work.
    `waves` is (cosine, −sine) × frequency × the first half of the times, with zeros up to multiples of ROWS. The
    `turns` then multiply the spectra, to move time zero to its place.
    """
    zero = simd.widest()
    (times, width), (_, frequencies, half), lanes = samples.shape, waves.shape, simd.width(zero)
    given, found = _scratch(2 * half), _scratch(2 * frequencies)
    folded, parts = simd.place(given, 0), simd.place(found, 0)
    for start in range(first, end, 2 * lanes):
        column = min(start, end - 2 * lanes)
        traces = simd.place(samples, column)
        for t in range((times + 1) // 2):
            for lane in range(0, 2 * lanes, lanes):
                early = simd.load_like(zero, traces, t * width + lane)
                late = simd.load_like(zero, traces, (times - 1 - t) * width + lane) if 2 * t + 1 < times else zero
                _store_two(folded, t * PANEL + lane, half * PANEL, (early + late, early - late))
        _multiply_parts(waves, given, found)
        for f in range(len(spectra)):
            cosine, sine, row = turns[f, 0], turns[f, 1], simd.place(spectra, 2 * (f * width + column))
            for lane in range(0, 2 * lanes, lanes):
                re = simd.load_like(zero, parts, f * PANEL + lane)
                im = simd.load_like(zero, parts, (frequencies + f) * PANEL + lane)
                _store_two(row, 2 * lane, lanes, simd.zipped(re * cosine - im * sine, re * sine + im * cosine))


@kernel
def synthesise(waves: Array, turns: Array, spectra: Array, samples: Array, first: int, end: int) -> None:
    """Apply the adjoint of `analyse`. Here `waves` is (cosine, −sine) × time × frequency."""
    zero = simd.widest()
    (times, width), (_, half, frequencies), lanes = samples.shape, waves.shape, simd.width(zero)
    given, found = _scratch(2 * frequencies), _scratch(2 * half)
    parts, folded = simd.place(given, 0), simd.place(found, 0)
    for start in range(first, end, 2 * lanes):
        column = min(start, end - 2 * lanes)
        for f in range(len(spectra)):
            cosine, sine, row = turns[f, 0], turns[f, 1], simd.place(spectra, 2 * (f * width + column))
            for lane in range(0, 2 * lanes, lanes):
                re, im = simd.unzipped(simd.load_like(zero, row, 2 * lane), simd.load_like(zero, row, 2 * lane + lanes))
                turned = re * cosine + im * sine, im * cosine - re * sine
                _store_two(parts, f * PANEL + lane, frequencies * PANEL, turned)
        _multiply_parts(waves, given, found)
        traces = simd.place(samples, column)
        for t in range((times + 1) // 2):
            for lane in range(0, 2 * lanes, lanes):
                even = simd.load_like(zero, folded, t * PANEL + lane)
                odd = simd.load_like(zero, folded, (half + t) * PANEL + lane)
                _store_two(traces, t * width + lane, (times - 1 - 2 * t) * width, (even + odd, even - odd))
