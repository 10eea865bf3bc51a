"""The shared folder: its files' names and permissions, and pruning.

CONTENT-LINEAGE.result is an entry. LINEAGE.quick is empty, and says that the step was too quick to be worth one.
A file appears by being renamed, so nothing needs a lock. Its time of modification is that of its last use.
"""

import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from rsf_py.formats.disk.files import remove_leftovers, replacing
from rsf_py.workflow.build.cache.entry import SIGNATURE, Unusable, opened
from rsf_py.workflow.build.cache.keys import Key

_NAME = re.compile(r"(?P<content>[0-9a-f]{40})-(?P<lineage>[0-9a-f]{40})\.result|[0-9a-f]{40}\.quick")
_UNFINISHED = re.compile(r"\.(.+)\.\d+\.(part|lock)")


class Pruned(NamedTuple):
    """The sizes of entries, in bytes."""

    kept: list[int]
    removed: list[int]
    refused: list[int]  # that should have gone, and may not be removed by this user


def entry_name(key: Key) -> str:
    return f"{key.content}-{key.lineage}.result"


def quick_name(key: Key) -> str:
    return f"{key.lineage}.quick"


def candidates(folder: Path, key: Key) -> list[str]:
    """Return the names of the entries with the key's content, and then of those with its lineage."""
    try:
        names = sorted(name for name in os.listdir(folder) if key.content in name or key.lineage in name)
    except OSError:
        return []
    found = [match for name in names if (match := _NAME.fullmatch(name))]
    same = [match[0] for match in found if match["content"] == key.content]
    return same + [match[0] for match in found if match["lineage"] == key.lineage and match[0] not in same]


def note_use(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


@contextmanager
def adding(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that all readers of the folder may read, whatever the umask, and whose use its group may note."""
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            if (above := path.parent.parent.stat().st_mode) & stat.S_ISGID:  # as a group's folders are
                path.parent.chmod(stat.S_IMODE(above))
    shared = path.parent.stat()
    with replacing(path) as partial, open(partial, "wb") as file:
        with suppress(OSError):
            os.fchown(file.fileno(), -1, shared.st_gid)
        with suppress(OSError):
            os.fchmod(file.fileno(), shared.st_mode & (0o644 if shared.st_mode & stat.S_ISVTX else 0o664))
        yield file


def prune(folder: Path, size: float | None = None, days: float | None = None) -> Pruned:
    """Remove what has not been used for `days`, and then the least recently used, until `size` bytes are left."""
    names, pruned = os.listdir(folder), Pruned([], [], [])
    if size is not None or days is not None:
        for name in {
            match[1] for file in names if (match := _UNFINISHED.fullmatch(file)) and _NAME.fullmatch(match[1])
        }:
            remove_leftovers(folder / name)
    entries = {name: status for name in names if (status := _status_if_entry(folder / name))}
    total = sum(status.st_size for status in entries.values())
    for name, status in sorted(entries.items(), key=lambda item: item[1].st_mtime_ns):
        is_old = days is not None and time.time() - status.st_mtime > days * 86400
        # An empty file frees nothing, and is older than the entries that it leads to.
        is_excess = size is not None and (size == 0 or (total > size and status.st_size > 0))
        fate = pruned.kept
        if is_old or is_excess:
            try:
                (folder / name).unlink(missing_ok=True)
                fate, total = pruned.removed, total - status.st_size
            except OSError:
                fate = pruned.refused
        fate += [status.st_size] * bool(status.st_size)
    return pruned


def _status_if_entry(path: Path) -> os.stat_result | None:
    if _NAME.fullmatch(path.name):
        with suppress(OSError, Unusable), opened(path) as file:
            if file.read(len(SIGNATURE)) == (SIGNATURE if path.suffix == ".result" else b""):
                return os.fstat(file.fileno())
    return None
