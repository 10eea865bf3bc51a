"""Writing standard output in full, or else failing and undoing the write.

Python's sys.stdout drops the rest of a short write when it is unbuffered, and tries again at exit when it is not.
"""

import errno
import io
import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from rsf_py.core.errors import about
from rsf_py.formats.disk.files import path_of_descriptor

_PATIENCE = 10  # seconds for which a full pipe that is set not to block may take nothing


class _FullWriter(io.RawIOBase):
    def __init__(self) -> None:
        self._start: int | None = None  # the size of its file before the first write
        self._count = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        sys.stdout.flush()
        if sys.stdout is not sys.__stdout__:  # A notebook or a caller has replaced it.
            return sys.stdout.buffer.write(data)
        rest = whole = memoryview(data).cast("B")
        if self._start is None:
            self._start = os.fstat(1).st_size
        while rest:
            try:
                count = os.write(1, rest)
            except BlockingIOError:
                if not select.select([], [1], [], _PATIENCE)[1]:
                    raise OSError(errno.EAGAIN, "it is a full pipe that is set not to block") from None
            else:
                self._count, rest = self._count + count, rest[count:]
        return len(whole)

    def take_back(self) -> None:
        """Truncate the file to its old size, unless others have written to it meanwhile, as to a shared log."""
        with suppress(OSError):
            status = os.fstat(1)
            if self._start is not None and stat.S_ISREG(status.st_mode) and status.st_size == self._start + self._count:
                os.ftruncate(1, self._start)
                os.lseek(1, self._start, os.SEEK_SET)


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Yield standard output as a binary stream.

    On an error its file is left as it was, because half of a SEG-Y file could pass for a shorter line.
    """
    with _FullWriter() as stream:
        try:
            yield cast(BinaryIO, stream)
        except BaseException:
            stream.take_back()
            raise


def print_whole(text: str) -> None:
    with about("standard output"), standard_output() as stream:
        if sys.stdout is sys.__stdout__:
            stream.write(text.encode(getattr(sys.stdout, "encoding", "utf-8"), errors="replace"))
        else:
            print(text, end="", flush=True)


def redirected_to() -> Path | None:
    """Return the file that the shell's `>` opened, if there is one."""
    return path_of_descriptor(1) if sys.stdout is not None else None


def has_reader() -> bool:
    """Return whether standard output is a pipe or a socket, whose reader may act on it at once."""
    with suppress(OSError):
        mode = os.fstat(1).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)
    return False
