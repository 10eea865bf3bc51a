"""An array for work in progress, which lies in a scratch file if it is large."""

import errno
import math
import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.slabs import scratch_file, slab_bytes
from rsf_py.numerics.memory import require_memory

_HELD_SLABS = 8  # an array up to this size stays in memory


class ScratchArray:
    """This holds float32 that start as zeros. Its first two axes take any index of NumPy's, and the others none.

    Read a piece, change it and assign it back: a piece may be a copy or a view. Threads may work on different pieces.
    The file is read and written, and never mapped, so it takes neither memory nor addresses. Neighbours along the
    second axis are moved together, which is fastest.
    """

    def __init__(self, *shape: int) -> None:
        self.shape, self._row_bytes, size = shape, 4 * math.prod(shape[2:]), 4 * math.prod(shape)
        self._file = _file_of(size) if size > _HELD_SLABS * slab_bytes() else None
        if self._file:
            weakref.finalize(self, self._file.close)
        else:
            require_memory(size, "an array for which the scratch folder has no room")
            self._samples = np.zeros(shape, np.float32)

    def __len__(self) -> int:
        return self.shape[0]

    def parts(self) -> list[slice]:
        """Divide the first axis into pieces that stay in cache while they are worked on."""
        return slices(len(self), self._row_bytes * self.shape[1])

    def __getitem__(self, index: Any) -> Array:
        if not self._file:
            return self._samples[index]
        rows = self._rows(index)
        piece = np.empty(rows.shape + self.shape[2:], np.float32)
        for run, place in self._runs(rows, piece):
            if os.preadv(self._file.fileno(), [run], place) < len(run):
                raise OSError(errno.EIO, "a scratch file was cut short")
        return piece

    def __setitem__(self, index: Any, values: Array) -> None:
        if not self._file:
            self._samples[index] = values
            return
        rows = self._rows(index)
        piece = np.ascontiguousarray(np.broadcast_to(values, rows.shape + self.shape[2:]), np.float32)
        for run, place in self._runs(rows, piece):
            if os.pwrite(self._file.fileno(), run, place) < len(run):
                raise OSError(errno.ENOSPC, "no room for a scratch file")

    def _rows(self, index: Any) -> Array:
        first, second = self.shape[:2]
        starts = np.broadcast_to(np.arange(0, first * second, second)[:, None], (first, second))
        return np.asarray(starts[index] + np.broadcast_to(np.arange(second), (first, second))[index])

    def _runs(self, rows: Array, piece: Array) -> Iterator[tuple[memoryview, int]]:
        """Yield the bytes of each run of consecutive rows, and their place in the file."""
        if rows.size:
            rows, size, whole = rows.ravel(), self._row_bytes, piece.data.cast("B")
            starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
            ends = [*(size * starts[1:]).tolist(), len(whole)]
            for start, end, place in zip((size * starts).tolist(), ends, (size * rows[starts]).tolist(), strict=True):
                yield whole[start:end], place


def slices(count: int, bytes_each: int) -> list[slice]:
    """Divide so many things into runs of at most a slab, or of one thing."""
    step = max(slab_bytes() // bytes_each, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _file_of(size: int) -> IO[bytes] | None:
    """Return a scratch file of zeros, or None if the disk or `ulimit -f` leaves no room, so that memory is tried."""
    with suppress(OSError), ExitStack() as unless_kept:
        file = unless_kept.enter_context(scratch_file())
        disk = os.fstatvfs(file.fileno())
        if size <= disk.f_bavail * disk.f_frsize:
            file.truncate(size)
            unless_kept.pop_all()
            return file
    return None
