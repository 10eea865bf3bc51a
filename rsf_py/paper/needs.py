"""This module describes the resources that a CR figure needs, and how to get one that is missing."""

import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from rsf_py.numerics.memory import memory_gigabytes


@dataclass(frozen=True)
class Needs:
    """Describe one resource. Make it with `Needs.time`, `Needs.memory`, `Needs.file` or `Needs.program`."""

    _kind: str
    _what: str | float
    _how: str = ""
    _usual: str = ""  # a file's place in the paper, where a reader has named another

    @staticmethod
    def time(minutes: float) -> "Needs":
        """State the computing time on two cores. It is shown to the reader, and never checked."""
        return Needs("time", float(minutes))

    @staticmethod
    def memory(gigabytes: float) -> "Needs":
        return Needs("memory", float(gigabytes), "use a machine with more")

    @staticmethod
    def file(path: str | os.PathLike[str], how: str) -> "Needs":
        """Name data that are not in the repository. `how` tells the reader how to get them."""
        return Needs("file", os.fspath(path), how)

    @staticmethod
    def program(name: str, how: str) -> "Needs":
        return Needs("program", name, how)

    def __str__(self) -> str:
        what = self._what
        if isinstance(what, float):
            if self._kind == "memory":
                return f"{what:g} GB of memory"
            return f"about {what:g} minutes" if what < 120 else f"about {what / 60:.3g} hours"
        return what if self._kind == "words" else f"the {self._kind} {what}"


def need_in_words(text: str) -> Needs:
    return Needs("words", text)


def moved(need: Needs, path: str) -> Needs:
    """Return the same need for a file that this reader keeps at another path."""
    return replace(need, _what=path, _usual=str(need._what))


def for_anyone(need: Needs) -> str:
    """Describe the need without this reader's own path, for text that is committed or published."""
    return str(replace(need, _what=need._usual or need._what))


def usual_places(needs: tuple[Needs, ...]) -> dict[str, str]:
    """Map each file among the needs, as this reader has named it, to its usual place in the paper."""
    return {os.path.normpath(str(need._what)): need._usual or str(need._what) for need in needs if need._kind == "file"}


def described(need: Needs) -> str:
    return f"{need}: {need._how}" if need._kind in ("file", "program") else str(need)


def named(needs: tuple[Needs, ...], kind: str) -> set[str]:
    """Return the names of the needs of one kind, "file" or "program"."""
    return {os.path.normpath(str(need._what)) for need in needs if need._kind == kind}


def is_memory(need: Needs) -> bool:
    return need._kind == "memory"


def shortage(need: Needs, folder: Path) -> str | None:
    """Return the message for a user who lacks the resource, or None if it is there."""
    what = need._what
    if need._kind == "memory" and (have := memory_gigabytes()) < float(what):
        return f"it needs {need} and this machine has {have:.3g}: {need._how}"
    lacks_file = need._kind == "file" and not (folder / str(what)).exists()
    if lacks_file or (need._kind == "program" and not shutil.which(str(what))):
        return f"it needs {need}, which is missing: {need._how}"
    return None
