"""The element-by-element parts of one-way extrapolation and imaging.

Complex arrays come as float32 pairs, with their lateral axes flattened, so that the loops compile to vectors.
A row is one wavefield. It covers the part of the model that starts at its entry of `starts`.
"""

import math

import numpy as np

from rsf_py.cube import Array
from rsf_py.numerics.jit import kernel, leaf

_FEW_POSITIONS = 8  # too few to fill vectors
_F = np.float32
_TWO = np.uint64(2)
_ONE = np.uint64(1)


@leaf
def _turn(turns: float) -> tuple[float, float]:
    """cos and sin of 2π × turns. A call to the C library here would take longer than the FFTs."""
    half = _F(math.pi) * (turns - np.rint(turns))
    s = half * half
    sine = half * (
        _F(1)
        + s * (_F(-1 / 6) + s * (_F(1 / 120) + s * (_F(-1 / 5040) + s * (_F(1 / 362880) + s * _F(-1 / 40553000)))))
    )
    cosine = _F(1) + s * (
        _F(-1 / 2)
        + s * (_F(1 / 24) + s * (_F(-1 / 720) + s * (_F(1 / 40320) + s * (_F(-1 / 3628800) + s * _F(1 / 485500000)))))
    )
    return cosine * cosine - sine * sine, _F(2) * sine * cosine


@leaf
def _fill_tables(
    cycles: float, references: Array, squares: Array, slowness: Array, shifts: Array, screen: Array
) -> None:
    """`cycles` is frequency × depth step, and `squares` the lateral wavenumbers × depth step, squared, in cycles.

    A reference's shift is its phase shift less its vertical delay; the screen puts back the true delay at each point.
    """
    scale = _F(1 / len(squares))
    for r in range(len(references)):
        vertical, shift = _F(cycles) * references[r], shifts[r]
        for k in range(np.uint64(len(squares))):
            square = vertical * vertical - squares[k]
            root = np.sqrt(abs(square))
            decay = _F(2 * math.pi) * root if square < 0 else _F(0)
            cosine, sine = _turn(vertical - (_F(0) if square < 0 else root))
            size = scale / (
                _F(1) + decay * (_F(1) + decay * (_F(1 / 2) + decay * (_F(1 / 6) + decay * _F(1 / 20))))
            )  # exp(−decay)
            shift[_TWO * k], shift[_TWO * k + _ONE] = size * cosine, size * sine
    for k in range(np.uint64(len(slowness))):
        screen[_TWO * k], screen[_TWO * k + _ONE] = _turn(-_F(cycles) * slowness[k])


@leaf
def _multiply(first: Array, second: Array, result: Array) -> None:
    for k in range(np.uint64(len(result) // 2)):
        re, im = _TWO * k, _TWO * k + _ONE
        a, b, c, d = first[re], first[im], second[re], second[im]
        result[re], result[im] = a * c - b * d, a * d + b * c


@kernel
def spread_spectra(
    cycles: float,
    references: Array,
    squares: Array,
    slowness: Array,
    shifts: Array,
    screen: Array,
    spectra: Array,
    branches: Array,
) -> None:
    """Make a step's tables, and shift each row's spectrum once for each reference."""
    _fill_tables(cycles, references, squares, slowness, shifts, screen)
    for row in range(len(spectra)):
        for r in range(len(references)):
            _multiply(spectra[row], shifts[r], branches[r, row])


@kernel
def blend_branches(branches: Array, shares: Array, screen: Array, taper: Array, starts: Array, fields: Array) -> None:
    """Interpolate between the references at each point, and apply the screen and the absorbing taper."""
    size = np.uint64(fields.shape[1])
    for row in range(len(fields)):
        blended, own = branches[0, row], slice(2 * starts[row], 2 * starts[row] + fields.shape[1])
        if len(shares) > 1:
            share = shares[0, own]
            for k in range(size):
                blended[k] *= share[k]
            for r in range(1, len(shares)):
                share, branch = shares[r, own], branches[r, row]
                for k in range(size):
                    blended[k] += share[k] * branch[k]
        field, delay = fields[row], screen[own]
        for k in range(size // _TWO):
            re, im = _TWO * k, _TWO * k + _ONE
            a, b, c, d = blended[re] * taper[k], blended[im] * taper[k], delay[re], delay[im]
            field[re], field[im] = a * c - b * d, a * d + b * c


@kernel
def split_fields(
    cycles: float, references: Array, squares: Array, slowness: Array, shifts: Array, screen: Array,
    fields: Array, shares: Array, taper: Array, starts: Array, branches: Array,
) -> None:  # fmt: skip
    """Make a step's tables, and do the transpose of `blend_branches`."""
    _fill_tables(cycles, references, squares, slowness, shifts, screen)
    for row in range(len(fields)):
        first, own = branches[0, row], slice(2 * starts[row], 2 * starts[row] + fields.shape[1])
        _multiply(fields[row], screen[own], first)
        for r in range(len(shares) - 1, -1, -1):
            share, branch = shares[r, own], branches[r, row]
            for k in range(np.uint64(len(first))):
                branch[k] = first[k] * share[k] * taper[k // _TWO]


@kernel
def gather_spectra(branches: Array, shifts: Array, count: int, spectra: Array) -> None:
    """The transpose of the shifts in `spread_spectra`."""
    for row in range(len(spectra)):
        spectrum = spectra[row]
        spectrum[:] = 0
        for r in range(count):
            branch, shift = branches[r, row], shifts[r]
            for k in range(np.uint64(len(spectrum) // 2)):
                re, im = _TWO * k, _TWO * k + _ONE
                spectrum[re] += branch[re] * shift[re] - branch[im] * shift[im]
                spectrum[im] += branch[re] * shift[im] + branch[im] * shift[re]


@leaf
def _overlap(start: int, size: int, offset: int, first: int, count: int) -> tuple[int, int]:
    """Of the positions first + k, the range of k for which both x + offset and x − offset lie in a row."""
    return max(0, start + abs(offset) - first), min(count, start + size - abs(offset) - first)


@kernel
def correlate(
    left: Array, right: Array, starts: Array, offsets: Array, first: int, stride: int, work: Array, image: Array
) -> None:
    """image[h, k] += Σ rows Re(left(x + h) × right(x − h)), at x = first + stride × k."""
    count, size = image.shape[1], left.shape[1] // 2
    if stride > 1 or count < _FEW_POSITIONS:
        for row in range(len(left)):
            for k in range(count):
                at = first + stride * k - starts[row]
                for h in range(np.uint64(len(offsets))):
                    if abs(offsets[h]) <= min(at, size - 1 - at):
                        a, b = np.uint64(2 * (at + offsets[h])), np.uint64(2 * (at - offsets[h]))
                        image[h, k] += left[row, a] * right[row, b] - left[row, a + _ONE] * right[row, b + _ONE]
        return
    for h, offset in enumerate(offsets):
        lowest, highest = count, 0
        for row in range(len(left)):
            low, high = _overlap(starts[row], size, offset, first, count)
            if low < high:
                lowest, highest, at = min(lowest, low), max(highest, high), first + low - starts[row]
                ahead, behind = left[row, 2 * (at + offset) :], right[row, 2 * (at - offset) :]
                sums = work[2 * low : 2 * high]
                for k in range(np.uint64(len(sums))):
                    sums[k] += ahead[k] * behind[k]
        line, sums = image[h, lowest:], work[2 * lowest :]
        for k in range(np.uint64(max(highest - lowest, 0))):
            line[k] += sums[_TWO * k] - sums[_TWO * k + _ONE]
            sums[_TWO * k] = sums[_TWO * k + _ONE] = 0


@kernel
def scatter(image: Array, sources: Array, starts: Array, offsets: Array, first: int, fields: Array) -> None:
    """fields(x + h) += image[h, k] × sources(x − h), at x = first + k: the transpose of `correlate` in its `left`."""
    for row in range(len(fields)):
        for h, offset in enumerate(offsets):
            low, high = _overlap(starts[row], fields.shape[1] // 2, offset, first, image.shape[1])
            if low < high:
                at, line = first + low - starts[row], image[h, low:high]
                field, source = fields[row, 2 * (at + offset) :], sources[row, 2 * (at - offset) :]
                for k in range(np.uint64(len(line))):
                    field[_TWO * k] += line[k] * source[_TWO * k]
                    field[_TWO * k + _ONE] += line[k] * source[_TWO * k + _ONE]
