"""Plan the filtering of several complex signals at once by FFT, one in each lane of a vector, over one or two axes.

A signal is a row of cells, and a cell is a vector of real parts and then one of imaginary parts. The forward transform
decimates in frequency and the inverse in time, both in place, so the spectrum between them lies in the order of
reversed digits and is never sorted. Nothing is scaled. Kernels run a plan's stages with `simd.run_stages`, or with
`simd.run_cell_stages` if it is for the lanes of `_kernels.cells`.
"""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array

CELL = 2 * LANES  # floats
STAGE_SIZE = 6  # kind, radix, stride, first cell, end, first twiddle
_CACHED_BYTES = 24 << 10  # this much of a signal goes through all its stages together, so that it stays in the cache


class Kind(IntEnum):
    """A stage is of one of these kinds. A filter multiplies the spectrum's cell k by the table's cell entries[k]."""

    FORWARD = 0  # in place, in the work array
    INVERSE = 1  # in place, in the work array
    WEIGHTED_FORWARD = 2  # from the source, times a real weight for each cell, to the work
    WEIGHTED_INVERSE = 3  # from the work, times the weights, to the target or added to it
    FILTER = 4  # in place, in the work array, between the last forward butterflies and the first inverse ones
    FILTER_SPECTRUM = 5  # from the source, through the filter and the first inverse butterflies, to the work
    DELIVER = 6  # from the work, through the last forward butterflies and the filter, to the target or added to it


# A plan has six lists of stages. The first two are for one array that is source, work and target at once. The others
# share one transform between several filters: BEGIN and then each BRANCH, or each MERGE and then END.
FILTER_AND_WEIGH, WEIGH_AND_FILTER, BEGIN, BRANCH, MERGE, END = range(6)


class Transform(NamedTuple):
    """A transform holds the stages and twiddle factors of a planned FFT.

    `stages` has the axes list × stage × STAGE_SIZE, and each list starts with its length. `order` is each cell's index
    in NumPy's flattened spectrum.
    """

    stages: Array
    twiddles: Array
    order: Array


def radices_for(lanes: int) -> tuple[int, ...]:
    """Return the sizes of the butterflies that fit into the registers, of which AVX-512 has 32, and AVX has 16."""
    return (2, 3, 4, 5, 6, 8, 10) if lanes > LANES else (2, 3, 4, 5, 6)


def fast_length(least: int) -> int:
    """Return the next length that is a power of 2, or 5 times one, or (up to 384) 3 times one."""
    lengths = (odd * max(16, 1 << (-(-int(least) // odd) - 1).bit_length()) for odd in (1, 3, 5))
    return min(length for length in lengths if length % 3 or length <= 384)


def planned(shape: Sequence[int], weighted: bool = True, lanes: int = LANES) -> Transform:
    """Plan the transform of a shape whose lengths come from `fast_length`.

    If it is not `weighted`, the lengths may be any above the largest radix with no prime factor above 5. A MERGE then
    starts from the work array, and a BRANCH ends in it.
    """
    passes: list[tuple[int, int, int]] = []
    twiddles: list[Array] = []
    order = np.zeros(1, np.int64)
    for axis, length in enumerate(shape):
        inner, frequencies = math.prod(shape[axis + 1 :]), np.zeros(1, np.int64)
        for radix in _radices(length, radices_for(lanes)):
            stride = length // len(frequencies) // radix
            passes.append((radix, stride * inner, sum(map(len, twiddles))))
            turns = np.outer(np.arange(stride).repeat(inner), np.arange(1, radix)) / (stride * radix)
            twiddles.append(np.exp(-2j * np.pi * turns).astype(np.complex64).ravel())
            frequencies = np.add.outer(frequencies, len(frequencies) * np.arange(radix)).ravel()
        order = np.add.outer(length * order, frequencies).ravel()
    first, *between, last = _depth_first(passes, 0, len(order), _CACHED_BYTES // (8 * lanes))
    weigh_first, weigh_last = (Kind.WEIGHTED_FORWARD, *first[1:]), (Kind.WEIGHTED_INVERSE, *last[1:])
    if not weighted:
        weigh_first, weigh_last = first, last

    def one_way(kind: Kind, filtering: Kind) -> list[tuple[int, ...]]:
        """Return the stages in between that are of one kind, and the filters as stages of another."""
        kinds = {kind: kind, Kind.FILTER: filtering}
        return [(kinds[Kind(stage[0])], *stage[1:]) for stage in between if stage[0] in kinds]

    lists = [
        [first, *between, weigh_last],
        [weigh_first, *between, last],
        [first, *one_way(Kind.FORWARD, Kind.FORWARD)],
        [*one_way(Kind.INVERSE, Kind.FILTER_SPECTRUM), weigh_last],
        [weigh_first, *one_way(Kind.FORWARD, Kind.DELIVER)],
        [*one_way(Kind.INVERSE, Kind.INVERSE), last],
    ]
    stages = np.zeros((len(lists), len(between) + 3, STAGE_SIZE), np.int64)
    for rows, listed in zip(stages, lists, strict=True):
        rows[0, 0], rows[1 : len(listed) + 1] = len(listed), listed
    return Transform(stages, np.concatenate(twiddles).view(np.float32), order)


def _radices(length: int, possible: Sequence[int]) -> list[int]:
    """Factor a length into fours and then the remainder, which goes last because the last pass needs no twiddles."""
    radices = []
    while length not in possible:
        radices.append(next(radix for radix in (4, 2, 3, 5) if not length % radix))
        length //= radices[-1]
    return [*radices, length]


def _depth_first(
    passes: Sequence[tuple[int, int, int]], start: int, stop: int, cached: int
) -> Iterator[tuple[int, ...]]:
    """Yield the forward, filter and inverse stages, finishing each block of about `cached` cells before the next."""
    (radix, stride, twiddle), *inner = passes
    if not inner:
        yield Kind.FILTER, radix, stride, start, stop, twiddle
        return
    yield Kind.FORWARD, radix, stride, start, stop, twiddle
    step = stride * max(cached // stride, 1)
    for first in range(start, stop, step):
        yield from _depth_first(inner, first, min(first + step, stop), cached)
    yield Kind.INVERSE, radix, stride, start, stop, twiddle


def in_lanes(values: Array, lanes: int = LANES) -> Array:
    """Pack complex values, with the signals on the last axis, as … × group × cell. Zeros fill the last group."""
    cells = np.zeros((*values.shape[:-1], -(-values.shape[-1] // lanes) * lanes), np.complex64)
    cells[..., : values.shape[-1]] = values
    cells = cells.reshape(*values.shape[:-1], -1, lanes)
    return np.concatenate([cells.real, cells.imag], axis=-1)


def from_lanes(cells: Array) -> Array:
    """Unpack cells, along the last axis, into complex values."""
    real, imaginary = np.split(cells, 2, axis=-1)
    return real + np.complex64(1j) * imaginary
