"""Telling whether two names are one file, however they are spelt and whether or not the file exists yet."""

import os
import stat
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

_LONGEST_CHAIN = 40  # links, as in Linux


def place_of(path: str | Path) -> Hashable:
    """Return a key for the directory entry: the folder and the name in it, which a rename or a removal acts on."""
    folder, name = os.path.split(path)
    try:
        status = os.stat(folder or ".")
    except OSError:
        folder = os.path.realpath(folder)
        try:
            status = os.stat(folder)  # new/../old is old, as soon as new is made
        except OSError:
            return folder, name
    return status.st_dev, status.st_ino, name


def identities(path: str | Path, through_links: bool = True) -> list[Hashable]:
    """Return keys of which two names share one if they are one file. The first is `place_of(path)`.

    Without `through_links`, only what would be lost with the name counts: not a file that has another name.
    """
    found = [place_of(path)]
    with suppress(OSError):
        status = os.lstat(path)
        while through_links and stat.S_ISLNK(status.st_mode) and len(found) < _LONGEST_CHAIN:
            path = os.path.join(os.path.dirname(path), os.readlink(path))
            found.append(place_of(path))
            status = os.lstat(path)
        if through_links or status.st_nlink == 1:
            found.append((status.st_dev, status.st_ino))
    return found


def is_lost_with(path: Path, replaced: Path) -> bool:
    """Return whether `path` would lose its content if the name `replaced` were replaced or removed."""
    return not set(identities(path)).isdisjoint(identities(replaced, through_links=False))


def is_device(path: Path) -> bool:
    """Return whether the path can only be written into and never replaced, like /dev/null or a named pipe."""
    with suppress(OSError):
        return not stat.S_ISREG(os.stat(path).st_mode) or names_descriptor(path)
    return False


def names_descriptor(path: Path) -> bool:
    return os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
