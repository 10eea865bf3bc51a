"""Locks between processes. The system frees a lock however its holder ends."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def acquire(descriptor: int, wait: bool = False) -> bool:
    """Lock an open file or folder. Return False if another holds it, and raise OSError where there are no locks."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def release(descriptor: int) -> None:
    """Unlock and close. Closing alone is not enough if a process that was forked meanwhile has the descriptor too."""
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)


def open_lock(path: Path, flags: int = 0) -> int:
    """Open a folder, or a file that is made if need be, in order to lock it."""
    return os.open(path, flags | (os.O_RDONLY if os.path.isdir(path) else os.O_RDWR | os.O_CREAT), 0o666)


def is_at(descriptor: int, path: Path) -> bool:
    """Return whether the open file still has this name. The last holder of its lock may have removed it."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def locked(path: Path, before_waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Hold the lock on a folder, or on a file that is made for the purpose and removed afterwards."""
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock = open_lock(path)
        except FileNotFoundError:
            if path.is_symlink():
                raise
            continue  # The last holder removed the folder.
        with suppress(OSError):  # Some shared file systems have no locks.
            if not acquire(lock):
                before_waiting()
                acquire(lock, wait=True)
        if is_at(lock, path):
            break
        os.close(lock)
    try:
        yield
    finally:
        with suppress(OSError):
            if is_at(lock, path) and not path.is_dir():
                path.unlink()
        os.close(lock)


def clean_if_abandoned(path: Path, clean: Callable[[], object]) -> None:
    """Call `clean` under the lock at `path` if nobody holds it, which shows that its holder has ended."""
    with suppress(OSError):
        lock = open_lock(path, os.O_NOFOLLOW)
        try:
            if acquire(lock) and is_at(lock, path):
                clean()
        finally:
            os.close(lock)
