"""Which RSF files of two builds differ, and which of those a notice has told of."""

import re
import warnings
from pathlib import Path

from benchmarks.book.comparison import differences
from rsf_py import Cube, RsfError, RsfWarning, read

_OF_THE_PROJECT = re.compile(r"other numbers than Madagascar's: (.*)")
_OF_A_STEP = re.compile(r"^(\w+): (?:notice|warning): .*Madagascar", re.MULTILINE)


def cubes_in(folder: Path) -> dict[str, Cube]:
    """Return the RSF files in a folder. Some files with that suffix hold only text, and are left out."""
    cubes = {}
    for path in sorted(folder.glob("*.rsf")):
        with warnings.catch_warnings(action="ignore", category=RsfWarning):
            try:
                cubes[path.name] = read(path)
            except RsfError:
                continue
    return cubes


def differing(theirs: dict[str, Cube], ours: dict[str, Cube], exactly: bool) -> dict[str, str]:
    """Return how each file of both builds differs: by more than 0.1%, or `exactly` in any bit."""
    found = {}
    for name in theirs.keys() & ours.keys():
        if ways := differences(theirs[name], ours[name], names=exactly):
            found[name] = ways[0].text
        elif exactly and theirs[name].data.tobytes() != ours[name].data.tobytes():
            found[name] = "by rounding"
    return found


def told_of(log: str) -> set[str]:
    """Return the files that a program with a notice has made, and all files that were made from those."""
    programs = {name for names in _OF_THE_PROJECT.findall(log) for name in names.split(", ")}
    programs |= set(_OF_A_STEP.findall(log))
    told, seen = set[str](), set[str]()
    for line in log.splitlines():
        if re.match(r"[\w/]+: ", line):  # a message, and not a command
            continue
        files = set(re.findall(r"[^\s=<>'\"]+\.rsf\b", line))
        if files & told or programs & set(re.findall(r"(?:^|[|&;] |^< \S+ )(\w+)", line)):
            told |= files - seen
        seen |= files
    return told
