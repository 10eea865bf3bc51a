"""Make digests of files' content, without reading a large file again while it is unchanged."""

import hashlib
import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rsf_py.core.errors import RsfError
from rsf_py.formats.datapath import portable
from rsf_py.formats.disk.files import write_whole
from rsf_py.formats.rsf import samples_file

MISSING = "missing"
_LARGE = 1 << 20  # bytes; smaller files are simply read
_CLOCK_TICK = 0.02  # seconds: a change within one tick of the last leaves the file's times as they were
_IN = re.compile(rb"in=(?<![A-Za-z]in=)")  # a plot may hold n1=, and would be slow to parse as a header


class _Seen(NamedTuple):
    exact: str
    anywhere: str  # the digest of a header without the folder in which it was written
    may_be_header: bool


class Digests:
    """The digests of files.

    `notes` is a folder for the digests of large files. `remember` is False for a build that must write nothing.
    """

    def __init__(self, notes: Path, remember: bool = True) -> None:
        self._notes, self.remember = notes, remember
        self._seen: dict[tuple[Path, tuple[int, ...]], _Seen] = {}

    def of(self, path: Path) -> list[str]:
        """Return the file's SHA-256, followed by that of its samples if it is an RSF header with separate ones.

        A header's digest leaves out the folder in which it was written.
        """
        try:
            _, digest, may_be_header = self._look_at(path)
        except (FileNotFoundError, NotADirectoryError):
            return [MISSING]
        try:
            samples = samples_file(path) if may_be_header else None
        except RsfError:
            return [digest, MISSING]
        return [digest, self.of_bytes(samples)] if samples else [digest]

    def of_bytes(self, path: Path) -> str:
        return self._look_at(path).exact

    def note_checksum(self, path: Path) -> None:
        """Note a download's digest for `of_checksum`, since the file may be deleted and then known by its checksum."""
        with suppress(OSError):
            if (seen := self._look_at(path)).exact != seen.anywhere:
                self._notes.mkdir(parents=True, exist_ok=True)
                write_whole(self._notes / seen.exact, seen.anywhere)

    def of_checksum(self, checksum: str) -> str:
        """Return the first digest that `of` gives for a file with this SHA-256."""
        with suppress(OSError, ValueError):
            return (self._notes / checksum).read_text()
        return checksum

    def _look_at(self, path: Path) -> _Seen:
        status = path.stat()
        # The change time cannot be set back, so it shows a rewrite that keeps the size and the modification time.
        stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
        if known := self._seen.get((path, stamp)):
            return known
        settled = time.time() - status.st_ctime > _CLOCK_TICK
        if status.st_size < _LARGE:
            content = path.read_bytes()
            exact, has_size = hashlib.sha256(content).hexdigest(), b"n1=" in content
            anywhere = hashlib.sha256(portable(content)).hexdigest() if has_size and b"/./" in content else exact
            found = _Seen(exact, anywhere, bool(has_size and _IN.search(content)) or b"n\x001\x00=" in content)
        else:
            exact = self._of_large(path, list(stamp), settled)
            found = _Seen(exact, exact, path.suffix == ".rsf")
        if settled:
            self._seen[path, stamp] = found
        return found

    def _of_large(self, path: Path, stamp: list[int], settled: bool) -> str:
        name = os.fsencode(os.path.relpath(path, self._notes) if path.is_relative_to(self._notes.parents[1]) else path)
        note = self._notes / hashlib.sha256(name).hexdigest()[:20]
        with suppress(OSError, ValueError):
            known_stamp, digest = json.loads(note.read_bytes())
            if known_stamp == stamp:
                return str(digest)
        if not settled:
            time.sleep(_CLOCK_TICK)
        with open(path, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if self.remember:
            with suppress(OSError):
                self._notes.mkdir(parents=True, exist_ok=True)
                write_whole(note, json.dumps([stamp, digest]))
        return str(digest)
