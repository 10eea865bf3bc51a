"""Finding the headers that depend on a file of samples, such as those that the shell's cp or mv has made."""

import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.datapath import find_samples
from rsf_py.formats.disk.identity import is_lost_with
from rsf_py.formats.header import LARGEST_HEADER, SEPARATOR, SIGNATURE, assignments, parse_header
from rsf_py.formats.text import decode

_SUFFIXES = (".rsf", ".H")
_IN = re.compile(r"in=(?<![^\s,;]in=).*")
_HAS_IN = re.compile(rb"in=(?<![A-Za-z]in=)")


def samples_of(header: Path) -> Path | None:
    """Return a header's separate file of samples, or None for any other file. It never opens a pipe or raises."""
    with suppress(OSError, RsfError, ValueError):
        if (named := _named_in(_start_of(header))) and not (samples := find_samples(named, header)).samefile(header):
            return samples
    return None


def samples_named(header: Path) -> str | None:
    """Return the `in=` of a header that has separate samples."""
    return _named_in(_start_of(header))


def depends_on(header: Path, samples: Path) -> bool:
    """Return whether the header would lose its samples if the file `samples` were replaced."""
    return (named := samples_of(header)) is not None and is_lost_with(named, samples)


def is_typed(header: Path) -> bool:
    """Return whether a person typed the header.

    Such a header is a view of the samples that it names, and is not a copy of their header.
    """
    with suppress(OSError, RsfError):
        text = _start_of(header)
        return not text.startswith(SIGNATURE) and not parse_header(text).history
    return False


class Neighbours:
    """An index of the headers in some folders, by their samples. Each folder is read once, on first use."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[str]]] = {}  # the headers' names, by that of their samples
        self._reading = threading.Lock()

    def depending_on(self, samples: Path, header: Path) -> list[Path]:
        """Return the other headers beside `header` that would lose their samples with the file `samples`."""
        if not os.path.lexists(samples):
            return []
        with self._reading:
            if (known := self._folders.get(header.parent)) is None:
                known = self._folders[header.parent] = {}
                for name, named in _headers_in(header.parent):
                    known.setdefault(os.path.basename(named), []).append(name)
        others = (header.with_name(name) for name in sorted(known.get(samples.name, ())))
        return [other for other in others if not is_lost_with(other, header) and depends_on(other, samples)]

    def spare(
        self, samples: Path, header: Path, writer: str, is_exempt: Callable[[Path], bool] = lambda other: False
    ) -> None:
        """Refuse to let `writer` replace the samples of `header` while another header, not exempt, depends on them."""
        for other in self.depending_on(samples, header):
            if not is_exempt(other):
                raise shared_samples_error(shown(other), samples, writer)


def shared_samples_error(dependant: object, samples: Path, writer: object) -> RsfError:
    return RsfError(
        f"{dependant} keeps its samples in {shown(samples)}, which {writer} would replace; "
        "choose another name, or give it samples of its own with rsf mv"
    )


def shown(path: Path) -> Path:
    """Return a path as messages show it, relative to the current folder if it lies there."""
    with suppress(OSError, ValueError):
        return path.relative_to(Path.cwd())
    return path


def _headers_in(folder: Path) -> Iterator[tuple[str, str]]:
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(".") or name.endswith(("@", "~")):  # partial files, samples, an editor's backups
                continue
            with suppress(OSError, RsfError):
                text = _start_of(os.path.join(folder, name), "" if name.endswith(_SUFFIXES) else SIGNATURE)
                if named := _named_in(text):
                    yield name, named


def _start_of(path: str | Path, signature: str = "") -> str:
    """Return the text of a file that may be a header with separate samples, or else ""."""
    if not os.path.isfile(path) or os.path.getsize(path) > LARGEST_HEADER:
        return ""
    with open(path, "rb") as file:
        start = file.peek()
        if not start.startswith(signature.encode()) or SEPARATOR in start or b"\0\0\0" in start:
            return ""
        raw = file.read().partition(SEPARATOR)[0]
    # Decoding other files, such as plots, would be slow. The zeros are those of UTF-16.
    return decode(raw) if (b"n1=" in raw and _HAS_IN.search(raw)) or b"n\x001\x00=" in raw else ""


def _named_in(text: str) -> str | None:
    """Return the `in=` of a header's text.

    Only lines that have one are parsed, because a folder may hold thousands of headers.
    """
    lines = (text[text.rfind("\n", 0, match.start()) + 1 : match.end()] for match in _IN.finditer(text))
    named = dict(assignments("\n".join(lines))).get("in") if "n1=" in text else None
    return None if named == "stdin" else named
