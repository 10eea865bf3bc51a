"""The hidden files to which a result is written, and the removal of those that killed processes left.

The partial files of NAME are .NAME.0.part, .NAME.1.part and so on, so they are found without listing their folder.
The writer of each holds a lock on .NAME.N.lock, which the system frees however that writer ends, on whatever host.
"""

import itertools
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from rsf_py.formats.disk.lock_files import acquire, clean_if_abandoned, is_at

_LONGEST_GAP = 8  # unused numbers in a row, after which no more are looked for
_NAMED_BY_PROCESS = re.compile(r"\.(.+)\.(\d{1,9})-\d+\.part", re.DOTALL)
_unfinished: set[Path] = set()


@contextmanager
def partial_file(path: Path, is_needed: Callable[[Path], bool] = lambda partial: False) -> Iterator[Path]:
    """Yield a hidden name beside `path` to write to.

    Whatever is there afterwards is removed, unless `is_needed` says otherwise.
    """
    partial, lock = path, None
    try:
        remove_leftovers(path, is_needed)
        for number in itertools.count():
            partial = path.with_name(f".{path.name}.{number}.part")
            if not os.path.lexists(partial) and (lock := _new_lock(partial)) is not None:
                break
        _unfinished.add(partial)
        yield partial
    except OSError as error:
        if error.filename is None or Path(error.filename) in (partial, _lock_of(partial)):
            error.filename = str(path)
        raise
    finally:
        if lock is not None:
            _unfinished.discard(partial)
            if not (os.path.lexists(partial) and is_needed(partial)):
                _remove(partial)
            os.close(lock)


def discard_unfinished() -> None:
    """Remove this process's partial files, before it is ended from another thread."""
    for partial in list(_unfinished):
        _remove(partial)


def remove_leftovers(path: Path, is_needed: Callable[[Path], bool] = lambda partial: False) -> None:
    """Remove the partial files that killed processes left while writing `path`."""
    number, last_used, stem = 0, -1, os.path.join(path.parent, f".{path.name}")
    while number <= last_used + _LONGEST_GAP:
        if os.path.lexists(f"{stem}.{number}.lock") or os.path.lexists(f"{stem}.{number}.part"):
            last_used = number
            _remove_if_abandoned(Path(f"{stem}.{number}.part"), is_needed)
        number += 1
    for partial, process in _partials_of_version_0_1(path.absolute().parent).get(path.name, ()):
        if not _is_alive(process) and not is_needed(partial):
            with suppress(OSError):
                partial.unlink()


def _lock_of(partial: Path) -> Path:
    return partial.with_suffix(".lock")


def _new_lock(partial: Path) -> int | None:
    """Create and take the lock of a partial file. Return None if another writer has that name."""
    try:
        lock = os.open(_lock_of(partial), os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
    except FileExistsError:
        return None
    # Where there are no locks, creating the file reserves the name, and nobody can take it for abandoned.
    with suppress(OSError):
        if not (acquire(lock) and is_at(lock, _lock_of(partial))):
            os.close(lock)
            return None
    return lock


def _remove_if_abandoned(partial: Path, is_needed: Callable[[Path], bool]) -> None:
    clean_if_abandoned(_lock_of(partial), lambda: None if is_needed(partial) else _remove(partial))


def _remove(partial: Path) -> None:
    if os.path.isdir(partial):
        import shutil

        shutil.rmtree(partial, ignore_errors=True)
    for path in (partial, _lock_of(partial)):
        with suppress(OSError):
            path.unlink()


@lru_cache(maxsize=1024)
def _partials_of_version_0_1(folder: Path) -> dict[str, list[tuple[Path, int]]]:
    """Return a folder's partial files from version 0.1.0, which named them by process id.

    No more of those appear, so one look at a folder is enough.
    """
    found: dict[str, list[tuple[Path, int]]] = {}
    with suppress(OSError):
        for name in os.listdir(folder):
            if match := _NAMED_BY_PROCESS.fullmatch(name):
                found.setdefault(match[1], []).append((folder / name, int(match[2])))
    return found


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
