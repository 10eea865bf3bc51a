"""A large cube can be made slab by slab along its last axis, so that it need never be in memory as a whole."""

import errno
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import IO, Any, TypeVar

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of
from rsf_py.core.threads import in_order

T = TypeVar("T")


def slab_bytes() -> int:
    """Return the size of a slab, which is small enough to stay in cache between stages. Tests make it tiny."""
    return int(os.environ.get("RSF_SLAB_BYTES", 1 << 21))


def is_large(cube: Cube) -> bool:
    return cube.data.nbytes > 32 * slab_bytes() and len(cube.axes) > 1 and cube.axes[-1].n > 1


@dataclass(frozen=True, eq=False)
class LazyCube(Cube):
    """A lazy cube computes its samples when they are asked for.

    Its `data` is a placeholder of zeros that has only the right shape and type. `make` returns the samples for a range
    of the last axis, and may be called on any thread. `values`, and all that treats the cube as an array, makes all.
    """

    make: Callable[[slice], Array] | None = None
    weight: int = 0  # bytes for each position on the last axis, in the largest cube of the flow so far
    finite: bool = False  # whether `make` refuses NaN and infinity

    @cached_property
    def values(self) -> Array:
        return settled(self).data

    def with_rank(self, rank: int) -> Cube:
        # `make` divides the last axis, so a cube that gets another last axis cannot stay lazy.
        return super().with_rank(rank) if rank <= self.ndim else settled(self).with_rank(rank)

    def with_samples(self, data: Array, axes: Sequence[Axis] | None = None) -> Cube:
        plain = Cube(self.data, self.axes, self.header, self.history, self.beyond, _unstated=self._unstated)
        return plain.with_samples(data, axes)


def lazy(like: Cube, axes: Sequence[Axis], dtype: Any, make: Callable[[slice], Array], weight: int = 0) -> Cube:
    """Return a lazy cube with the header of `like`. If every cube of the flow is small, it is computed at once."""
    placeholder = np.broadcast_to(np.zeros((), dtype), shape_of(axes))
    cube = LazyCube(
        placeholder, axes, like.header, like.history, like.beyond, like.form, make, max(weight, placeholder[0].nbytes)
    )
    if cube.weight * axes[-1].n > 32 * slab_bytes() and axes[-1].n > 1:
        return cube
    return cube.with_samples(make(slice(0, axes[-1].n)).reshape(placeholder.shape))


def weight_of(cube: Cube) -> int:
    return cube.weight if isinstance(cube, LazyCube) else cube.data[0].nbytes


def slab_of(cube: Cube, part: slice) -> Cube:
    last = cube.axes[-1]
    axes = [*cube.axes[:-1], replace(last, n=part.stop - part.start, o=last.o + part.start * last.d)]
    if isinstance(cube, LazyCube) and cube.make:
        samples = cube.make(part)
    else:
        release_pages(cube.data)  # the earlier slabs are no longer needed
        samples = np.ascontiguousarray(cube.data[part]).view()
        samples.flags.writeable = False
    samples = samples.reshape(shape_of(axes))
    return Cube(samples, axes, cube.header, cube.history, cube.beyond, _unstated=cube._unstated)


def over_slabs(cube: Cube, work: Callable[[Cube], T], size: int | None = None) -> Iterator[T]:
    """Yield the result of `work` on each slab, in order. Only a few are held, however slowly they are taken."""
    count, step = cube.axes[-1].n, max(1, (size or slab_bytes()) // weight_of(cube))
    parts = [slice(start, min(start + step, count)) for start in range(0, count, step)]
    title = cube.history[-1].partition(" ")[0] if cube.history else "slabs"
    return in_order(lambda part: work(slab_of(cube, part)), parts, title, 2 if size is None else 1)


def scratch_file() -> IO[bytes]:
    """Open a file with no name, in the current folder if possible, since the temporary folder is often in memory."""
    import tempfile

    return tempfile.TemporaryFile(dir="." if os.access(".", os.W_OK) and "TMPDIR" not in os.environ else None)


def settled(cube: Cube) -> Cube:
    """Compute a lazy cube. Its samples are then in memory, or if they are many, mapped from a scratch file."""
    if not isinstance(cube, LazyCube):
        return cube
    slabs = over_slabs(cube, lambda slab: np.ascontiguousarray(slab.data, cube.data.dtype))
    if not is_large(cube):
        return replace(cube.with_samples(np.concatenate(list(slabs))), form=cube.form)
    with scratch_file() as file:
        file.writelines(slab.data for slab in slabs)
        file.flush()
        return replace(cube.with_samples(np.memmap(file, cube.data.dtype, "r", shape=cube.data.shape)), form=cube.form)


def from_sections(sections: Iterable[Array], axes: Sequence[Axis]) -> Array:
    """Return samples on three axes, from one section of axis 3 × axis 1 for each place on axis 2.

    If they are many, they are mapped from a scratch file.
    """
    shape = shape_of(axes)
    traces = Rows((shape[0] * shape[1], shape[2]))
    for number, section in enumerate(sections):
        traces.put(number + shape[1] * np.arange(shape[0]), section)
    return traces.samples().reshape(shape)


class Rows:
    """This collects rows of float32 that come in any order, from any thread. Many of them go to a scratch file.

    Rows that are never given are zero.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape, size = shape, 4 * math.prod(shape)
        self._file = scratch_file() if size > 32 * slab_bytes() else None
        if self._file:
            self._file.truncate(size)
        else:
            self._samples = np.zeros(shape, np.float32)

    def put(self, numbers: Sequence[int] | Array, rows: Array) -> None:
        if not self._file:
            self._samples[numbers] = rows
            return
        for number, row in zip(numbers, np.ascontiguousarray(rows, np.float32), strict=True):
            if os.pwrite(self._file.fileno(), row.data, int(number) * row.nbytes) < row.nbytes:
                raise OSError(errno.ENOSPC, "no room for a scratch file")

    def samples(self) -> Array:
        """Return all the rows. No more can be given after that."""
        if not self._file:
            return self._samples
        with self._file:
            return np.memmap(self._file, np.float32, "r", shape=self._shape)


def with_last_swapped(cube: Cube, number: int, axes: Sequence[Axis]) -> Cube:
    """Swap the last axis with another in two passes, each of which reads and writes long runs of a file."""
    file, pieces, size = scratch_file(), [], 8 * slab_bytes()
    for piece in over_slabs(cube, lambda slab: np.ascontiguousarray(np.swapaxes(slab.data, 0, -number)), size):
        pieces.append((file.tell(), piece.shape[1:], piece[0].nbytes))
        file.write(piece.data)
    file.flush()

    def make(part: slice) -> Array:
        count = part.stop - part.start
        runs = [
            np.frombuffer(os.pread(file.fileno(), count * row, start + part.start * row), cube.data.dtype).reshape(
                count, *shape
            )
            for start, shape, row in pieces
        ]
        return np.concatenate(runs, -number)

    return lazy(replace(cube, beyond=()), axes, cube.data.dtype, make)


def rows_of(samples: Array, rows: Array) -> Array:
    """Copy chosen rows of a mapped file. They are read a few at a time, since the system maps far more than each."""
    picked = np.empty((len(rows), *samples.shape[1:]), samples.dtype)
    for start in range(0, len(rows), 32):
        picked[start : start + 32] = samples[rows[start : start + 32]]
        release_pages(samples)
    return picked
