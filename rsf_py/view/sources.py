"""A source gives any box of a cube's samples, and reads no more than that.

Files are read and never mapped: a map of a file that another program cuts short would end this process.
"""

import math
import os
import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.threads import in_ranges
from rsf_py.formats import rsf
from rsf_py.formats.text import parse_float
from rsf_py.formats.trace_headers import KEYS
from rsf_py.numerics.runs import runs

Box = tuple[slice, ...]  # a range of samples on each axis, with axis 1 first
Tick = Callable[[float], None]  # takes the share of a long read that is done, and may raise to abandon it

READ_BYTES = 1 << 22
SLICE_BYTES = 160 << 20  # for the time slices that are read ahead, of all sources together
_READS_A_TICK, _READS_A_THREAD = 32, 8  # so at most four threads share a long pass, and none a small read
_CHEAP_GAP = 1 << 14  # bytes between two traces' samples that take less time to read than to skip


def no_tick(share: float) -> None:
    """Ignore the progress of a read."""


def shape_of_box(box: Box) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in reversed(box))


class Source:
    """The samples of a file or of a cube, on at least two axes.

    `stages` are the programs that make these samples from `files`, for the flow that draws a view.
    """

    def __init__(self, name: str, axes: Sequence[Axis], dtype: np.dtype, header: Mapping[str, str]) -> None:
        self.name, self.dtype, self.header = name, dtype, header
        self.axes = (*axes, Axis(1))[: max(len(axes), 2)]
        self.files: tuple[str, ...] = (name,)
        self.stages: tuple[str, ...] = ()

    def axis(self, index: int) -> Axis:
        """Return an axis by its index, counted from 0. One past the last has a single sample."""
        return self.axes[index] if index < len(self.axes) else Axis(1)

    def read(self, box: Box) -> Array:
        """Return the samples in a box that has a slice for each axis. The array's last dimension is axis 1."""
        raise NotImplementedError

    def prepare(self, box: Box, tick: Tick) -> None:
        """Get ready to read a box in parts."""

    def trace_keys(self, trace: int) -> dict[str, int]:
        """Return the header of a trace, which is counted over all axes after the first."""
        return {}


class CubeSource(Source):
    """A cube in memory."""

    def __init__(self, cube: Cube, name: str) -> None:
        cube = cube.trimmed()
        super().__init__(name, cube.axes, cube.dtype, cube.header)
        self._samples = cube.values.reshape([axis.n for axis in reversed(self.axes)])

    def read(self, box: Box) -> Array:
        return np.ma.filled(self._samples[box[::-1]], np.nan if self.dtype.kind in "fc" else 0)


class TraceSource(Source):
    """A file of traces. A time slice takes a pass through all of them, so its neighbours are kept from that pass."""

    def __init__(self, name: str, axes: Sequence[Axis], dtype: np.dtype, header: Mapping[str, str]) -> None:
        super().__init__(name, axes, dtype, header)
        self.slice_bytes = SLICE_BYTES
        self._kept: tuple[Box, Array] | None = None

    def traces(self, numbers: Array, samples: slice) -> Array:
        """Return some samples of the traces with these numbers, which rise."""
        raise NotImplementedError

    def read(self, box: Box) -> Array:
        kept = self._from_kept(box)
        return self._read(box, no_tick) if kept is None else kept

    def prepare(self, box: Box, tick: Tick) -> None:
        if box[0].stop - box[0].start > 1 or self._from_kept(box) is not None:
            return
        depth = min(self.slice_bytes // (math.prod(shape_of_box(box)) * self.dtype.itemsize), self.axes[0].n)
        if depth > 1:
            first = box[0].start // depth * depth
            deep, self._kept = (slice(first, min(first + depth, self.axes[0].n)), *box[1:]), None
            self._kept = deep, self._read(deep, tick)

    def _from_kept(self, box: Box) -> Array | None:
        if not (kept := self._kept):
            return None
        pairs = list(zip(box, kept[0], strict=True))
        if any(part.start < held.start or part.stop > held.stop for part, held in pairs):
            return None
        return kept[1][tuple(slice(part.start - held.start, part.stop - held.start) for part, held in pairs[::-1])]

    def _read(self, box: Box, tick: Tick) -> Array:
        sizes = [axis.n for axis in self.axes[:0:-1]]
        count, shape = math.prod(shape_of_box(box[1:])), shape_of_box(box)
        # Slices that are kept are each contiguous, so that stepping through them is quick.
        result = np.empty((count, shape[-1]), self.dtype, order="F" if shape[-1] <= 64 else "C")
        step = max(READ_BYTES // (self.axes[0].n * self.dtype.itemsize + 64), 1)

        def fill(starts: range, first: int, end: int) -> None:
            for start in starts[first:end]:
                places = np.unravel_index(np.arange(start, min(start + step, count)), shape[:-1])
                numbers = np.ravel_multi_index(
                    [k + part.start for k, part in zip(places, box[:0:-1], strict=True)], sizes
                )
                result[start : start + step] = self.traces(np.asarray(numbers), box[0])

        with about(self.name):
            for start in range(0, count, step * _READS_A_TICK):
                tick(start / count)
                starts = range(start, count, step)[:_READS_A_TICK]
                in_ranges(partial(fill, starts), len(starts), len(starts) // _READS_A_THREAD)
        return result.reshape(shape)


class RsfSource(TraceSource):
    """An RSF file whose samples are binary."""

    def __init__(self, path: Path, cube: Cube) -> None:
        assert isinstance(cube.data, np.memmap)
        super().__init__(str(path), cube.axes, cube.dtype.newbyteorder("="), cube.header)
        self._stored, self._start = cube.dtype, cube.data.offset
        self._descriptor = os.open(rsf.samples_file(path) or path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def traces(self, numbers: Array, samples: slice) -> Array:
        length, size = self.axes[0].n, self._stored.itemsize
        is_whole = (length - samples.stop + samples.start) * size <= _CHEAP_GAP
        taken = slice(0, length) if is_whole else samples
        result = np.empty((len(numbers), taken.stop - taken.start), self._stored)
        for run in runs(numbers) if is_whole else (slice(k, k + 1) for k in range(len(numbers))):
            place = self._start + (int(numbers[run.start]) * length + taken.start) * size
            if os.preadv(self._descriptor, [result[run].view(np.uint8).data], place) < result[run].nbytes:
                raise RsfError("it became shorter while it was read")
        return result[:, samples] if is_whole else result


class Wrapped(Source):
    """A source that is made from another, and by default is like it."""

    def __init__(self, inner: Source, *stages: str) -> None:
        super().__init__(inner.name, inner.axes, inner.dtype, inner.header)
        self.inner, self.files, self.stages = inner, inner.files, (*inner.stages, *stages)

    def read(self, box: Box) -> Array:
        return self.inner.read(box)

    def prepare(self, box: Box, tick: Tick) -> None:
        self.inner.prepare(box, tick)

    def trace_keys(self, trace: int) -> dict[str, int]:
        return self.inner.trace_keys(trace)


class Unpacked(Wrapped):
    """The values that the output of `byte` stands for."""

    def __init__(self, inner: Source) -> None:
        with about("its minval= or maxval="):
            first, last = (parse_float(inner.header[key]) for key in ("minval", "maxval"))
        super().__init__(inner, f"math output='{first:.9g}{(last - first) / 255:+.9g}*input'")
        self._values, self.dtype = np.linspace(first, last, 256, dtype=np.float32), np.dtype(np.float32)

    def read(self, box: Box) -> Array:
        return self._values[self.inner.read(box)]


def header_of(table: Source, trace: int) -> dict[str, int]:
    """Return one trace's header from a file of trace headers."""
    places = np.unravel_index(trace, [axis.n for axis in table.axes[:0:-1]])[::-1]
    values = table.read((slice(0, len(KEYS)), *(slice(int(k), int(k) + 1) for k in places)))
    return dict(zip(KEYS, values.ravel().tolist(), strict=True))


def source_of(cube: Cube, name: str, path: Path | None = None) -> Source:
    """Return the source of a cube, which was read from `path` if that is given."""
    is_mapped = path and isinstance(cube.data, np.memmap)
    source = RsfSource(path, cube) if path and is_mapped else CubeSource(cube, name)
    return Unpacked(source) if cube.dtype == np.uint8 and {"minval", "maxval"} <= set(cube.header) else source
