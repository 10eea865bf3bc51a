"""Writing files so that they appear whole or not at all, and finding the file behind a descriptor."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from rsf_py.core.errors import about
from rsf_py.formats.disk.identity import is_device
from rsf_py.formats.disk.partial import discard_unfinished as discard_unfinished
from rsf_py.formats.disk.partial import partial_file
from rsf_py.formats.disk.partial import remove_leftovers as remove_leftovers


@dataclass(frozen=True)
class Blocks:
    """A file's content, which is produced while it is written, and so can be read only once."""

    blocks: Iterable[bytes]

    @staticmethod
    def of_file(path: Path) -> "Blocks":
        def read() -> Iterator[bytes]:
            with open(path, "rb") as file:
                while block := file.read(1 << 22):
                    yield block

        return Blocks(read())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name to write to, which replaces `path` if no error occurs."""
    with partial_file(path) as partial:
        yield partial
        partial.replace(path)


def write_whole(path: Path, content: bytes | str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def staged_bytes(path: Path, write: Callable[[BinaryIO], object]) -> Iterator[None]:
    """Write a file on entering, and put it in its place on leaving, if all has gone well."""
    if is_device(path):
        with open(path, "wb") as device:
            write(device)
        yield
        return
    with replacing(path) as partial:
        with open(partial, "wb") as file:
            write(file)
        yield


@contextmanager
def named(subject: object, staged: AbstractContextManager[None]) -> Iterator[None]:
    """Put a name before the errors of a staged write, but not before those of what happens while it waits."""
    with ExitStack() as stack:
        with about(subject):
            stack.enter_context(staged)
        yield
        with about(subject):
            stack.close()


def path_of_descriptor(descriptor: int) -> Path | None:
    """Return the regular file that a redirection opened, or None for a pipe, a terminal or a nameless file."""
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return None
        if sys.platform == "darwin":
            import fcntl

            name = os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
        else:
            name = os.readlink(f"/proc/self/fd/{descriptor}")
        return Path(name) if os.path.samestat(status, os.stat(name)) else None
    except OSError:
        return None
