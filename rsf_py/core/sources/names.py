"""Match the names of files that a text gives: whole, as patterns, or with parts that only a run would tell."""

import glob
import os
import re
import site
import sys
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache
from itertools import islice
from pathlib import Path

UNKNOWN = "\0"  # stands for a part of a name that only a run would tell
MOST_FILES = 2000  # A pattern or folder with more files is taken for an archive, which no step reads whole.
_SYSTEM = (
    *"/bin /dev /etc /lib /lib64 /proc /run /sbin /sys /System /Library".split(),
    *(f"/usr{local}/{name}" for local in ("", "/local") for name in ("bin", "include", "lib", "sbin", "share")),
)


def is_pattern(name: str) -> bool:
    return any(sign in name for sign in "*?[")


def as_pattern(text: str) -> str | None:
    """Return a name as a glob pattern, or None if it is too vague.

    A `*` that multiplies is too vague, and so is a file of which only the suffix is known.
    """
    text = re.sub(f"^{UNKNOWN}+/", "", text)
    if not text or len(text) > 1000 or "\n" in text:
        return None
    fixed = os.path.splitext(text.replace(UNKNOWN, "-"))[0] if UNKNOWN in text else text
    pattern = re.sub(f"{UNKNOWN}+", "*", text)
    if is_pattern(pattern) and not re.search(r"\w", re.sub(r"\[.*?\]", "", fixed)):
        return None
    return os.path.normpath(pattern)


def matches(pattern: str, name: str) -> bool:
    """Tell whether `files_like` would find a file for this pattern, if the file existed."""
    if pattern == name or not is_pattern(pattern):
        return pattern == name
    wanted, parts = pattern.split("/"), name.split("/")
    if "**" in wanted:
        return fnmatchcase(name, pattern.replace("**/", "*"))
    return len(wanted) == len(parts) and all(map(fnmatchcase, parts, wanted))


def files_like(pattern: str, folder: Path) -> list[str]:
    """Return the readable files that a name or a pattern finds. A pattern finds no hidden or system file."""
    if _is_readable(os.path.join(folder, pattern)):
        return [] if is_installed(pattern) else [pattern]
    if not is_pattern(pattern):
        return []
    start = re.split(r"[^/]*[*?\[]", pattern)[0]
    if os.path.isabs(start) and (is_installed(start) or os.path.normpath(start) in _public_folders()):
        return []
    if "**" in pattern and start and folder.is_relative_to(os.path.normpath(folder / start)):
        return []
    found = list(islice(glob.iglob(pattern, root_dir=folder, recursive=True), MOST_FILES + 1))
    if len(found) > MOST_FILES:
        return []
    return [name for name in found if "__pycache__" not in name and _is_readable(folder / name)]


def files_under(name: str, folder: Path) -> Iterator[str]:
    """Yield every file under a folder, however many, except those that Python, git and a build keep for themselves."""
    if os.path.isfile(folder / name):
        yield name
    for place, folders, files in os.walk(folder / name):
        folders[:] = [child for child in folders if child not in ("__pycache__", ".git", ".rsf")]
        within = os.path.join(name, os.path.relpath(place, folder / name))
        names = (os.path.normpath(os.path.join(within, file)) for file in files if not file.startswith(".sconsign"))
        yield from (path for path in names if os.path.isfile(folder / path))


def is_installed(name: str) -> bool:
    """Tell whether a file belongs to the system or to Python, and so is no file of the user's."""
    return os.path.isabs(name) and f"{name}/".startswith(_installed())


def _is_readable(path: str | Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)


@cache
def _installed() -> tuple[str, ...]:
    pythons = (os.path.dirname(os.__file__), os.path.dirname(sys.executable), *site.getsitepackages())
    return tuple(f"{place}/" for place in (*_SYSTEM, *pythons, site.getusersitepackages()))


@cache
def _public_folders() -> set[str]:
    """Return the folders that hold everybody's files, in which a pattern would find too much."""
    import tempfile

    return {"/", "/home", "/opt", "/tmp", "/usr", "/var", "/var/tmp", tempfile.gettempdir(), os.path.expanduser("~")}
