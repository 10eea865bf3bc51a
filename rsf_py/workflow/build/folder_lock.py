"""The lock that keeps builds and batches in one folder apart. The system frees it however its holder ends.

A batch that a build or another batch has started cannot wait for their lock, so it takes the next of a series.
"""

import itertools
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.disk.lock_files import acquire, open_lock, release
from rsf_py.workflow.build.job import STATE_FOLDER

# A holder writes its mark in the lock and hands it down in this variable, which also reaches a detached process.
_INHERITED = "RSF_FOLDER_LOCKS"
_builds: dict[tuple[int, int], int] = {}  # the descriptors that this process holds for its build, by the lock's inode
_environment_lock = threading.Lock()


def hold_for_build(folder: Path) -> int:
    """Lock the folder until this process ends, with any that inherits the returned descriptor.

    A second call changes nothing.
    """
    with about(folder):
        lock = _open(folder, 0)
        if (inode := _inode(lock)) in _builds:
            os.close(lock)
        elif _take(lock, f"scons: waiting for another build in {folder} to end"):
            _builds[inode] = lock
            _mark(lock)
        else:
            os.close(lock)
            raise RsfError("this scons was started by a build or a batch in the same folder, and would wait for ever")
    return _builds[inode]


@contextmanager
def held_for_batch(folder: Path) -> Iterator[int]:
    """Lock the folder for a batch, and yield the descriptor, which its workers keep open."""
    with about(f"batch: {folder}"):
        for depth in itertools.count():
            lock = _open(folder, depth)
            if _inode(lock) not in _builds and _take(lock, f"batch: waiting for another build in {folder} to end"):
                break
            os.close(lock)
    mark = _mark(lock)
    try:
        yield lock
    finally:
        with _environment_lock:
            if rest := [other for other in os.environ.pop(_INHERITED, "").split() if other != mark]:
                os.environ[_INHERITED] = " ".join(rest)
        with suppress(OSError):
            os.ftruncate(lock, 0)
        release(lock)


def _open(folder: Path, depth: int) -> int:
    (folder / STATE_FOLDER).mkdir(exist_ok=True)
    return open_lock(folder / STATE_FOLDER / (f"lock{depth}" if depth else "lock"))


def _inode(lock: int) -> tuple[int, int]:
    status = os.fstat(lock)
    return status.st_dev, status.st_ino


def _take(lock: int, waiting: str) -> bool:
    """Wait for the lock. Return False at once if its holder started this process, and so would never release it."""
    if not acquire(lock):
        if _started_this_process(os.pread(lock, 512, 0).decode(errors="replace")):
            return False
        print(waiting, file=sys.stderr, flush=True)
        acquire(lock, wait=True)
    return True


def _mark(lock: int) -> str:
    """Write a unique name for this holder into the lock and the environment, and return it."""
    mark = f"{_name_of(os.getpid())}/{os.urandom(8).hex()}"
    with suppress(OSError):  # a full disk must not stop `scons -c`
        os.ftruncate(lock, 0)
        os.pwrite(lock, mark.encode(), 0)
    with _environment_lock:
        os.environ[_INHERITED] = f"{os.environ.get(_INHERITED, '')} {mark}".strip()
    return mark


def _name_of(process: int) -> str:
    return f"{''.join(os.uname().nodename.split())}/{process}"


def _started_this_process(mark: str) -> bool:
    holder = mark.rpartition("/")[0]
    if holder == _name_of(os.getpid()):  # It is a batch on another thread, which will end.
        return False
    # SCons' own Command gives its process a bare environment.
    return mark in os.environ.get(_INHERITED, "").split() or holder in map(_name_of, _ancestors())


def _ancestors() -> Iterator[int]:
    process = os.getppid()
    with suppress(OSError, ValueError):
        while process:
            yield process
            if sys.platform == "linux":
                process = int(Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].split()[1])
            else:
                process = int(
                    subprocess.run(["/bin/ps", "-o", "ppid=", "-p", str(process)], capture_output=True).stdout
                )
