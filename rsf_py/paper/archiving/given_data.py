"""This module recognises the data that a `Given` has named, under whatever name they now lie in the paper's folder."""

import bz2
import gzip
import itertools
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from rsf_py.paper.given_files import NOTES, content_digest, contents_of, files_at, notes_of, path_digest
from rsf_py.paper.locked.store import Locks
from rsf_py.paper.paper import Paper
from rsf_py.workflow.build.ledger import Ledger

# The first bytes of a compressed file, with the function that opens it.
_COMPRESSED: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# A file that is cut short, encrypted, or only starts like a compressed one.
_NOT_UNPACKABLE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


class GivenData:
    """Recognise the given files of a paper and of its neighbours, from this run, earlier runs and the locks.

    Each table maps a way of recognising a file (place, inode or content) to the record that a message can cite.
    """

    def __init__(self, paper: Paper, other_papers: Iterable[Paper] = ()) -> None:
        self._folder = paper.folder
        self._places: dict[Path, str] = {}
        self._inodes: dict[tuple[int, int], str] = {}
        self._contents: dict[str, str] = {}
        self._locked_paths: dict[tuple[Path, str], str] = {}  # by a paper's folder and the digest of a path in it
        self._known: dict[Path, str] = {}
        self.file_names: set[str] = set()  # of the files that were given under another name than the usual one
        papers = [paper, *other_papers]
        for member in papers:
            for name in (*member.usual_names, *member.usual_names.values()):
                self._add_place(member.folder / name, "the SConstruct")
        for folder in sorted({member.folder for member in papers} | set(_neighbours(paper.folder))):
            self._add_records(folder)
        self.file_names -= {Path(usual).name for member in papers for usual in member.usual_names.values()}
        self._results = set(_results_of_given(paper))
        self._result_contents = dict.fromkeys(contents_of(self._results), "a result")

    def record_of(self, path: Path) -> str:
        """Name the record by which the file is known as given data, or return "" if it is none."""
        if path not in self._known:
            self._known[path] = self._by_place(path) or (self._by_content(path) if path.is_file() else "")
        return self._known[path]

    def is_derived(self, path: Path) -> bool:
        """Tell whether a step wrote the file from given data, or whether it is or holds a copy of such a result."""
        return path in self._results or (path.is_file() and bool(_look_up(path, self._result_contents)))

    def _add_records(self, folder: Path) -> None:
        for note in notes_of(folder):
            record = os.path.relpath(note.file, self._folder)
            self._contents = dict.fromkeys(note.contents, record) | self._contents
            for name in note.paths:
                self._add_place(folder / name, record)
                self.file_names |= {Path(name).name} if Path(name).suffix else set()
        locks = Locks.of(folder)
        paths, contents = locks.given()
        lock = os.path.relpath(locks.given_file, self._folder)
        self._locked_paths |= {(folder.resolve(), digest): f"{digest} in {lock}" for digest in paths}
        self._contents = {digest: f"{digest} in {lock}" for digest in contents} | self._contents

    def _add_place(self, path: Path, record: str) -> None:
        """Add the path with what lies there now, which may have changed since it was given."""
        if self._folder.resolve().is_relative_to(os.path.realpath(path)):
            return
        files = list(files_at(path))
        for file in (path, *files):
            self._places.setdefault(Path(os.path.realpath(file)), record)
            with suppress(OSError):
                self._inodes.setdefault(_inode(file), record)
        for digest in contents_of(files):
            self._contents.setdefault(digest, record)

    def _by_place(self, path: Path) -> str:
        real = Path(os.path.realpath(path))
        for place in (real, *real.parents):
            locked = ((base, path_digest(place.relative_to(base).as_posix())) for base in place.parents)
            records = [self._places.get(place), *map(self._locked_paths.get, locked if self._locked_paths else ())]
            if record := next(filter(None, records), ""):
                return record
        return ""

    def _by_content(self, path: Path) -> str:
        return self._inodes.get(_inode(path)) or _look_up(path, self._contents)


def _look_up(path: Path, records: dict[str, str]) -> str:
    """Return the record under the `content_digest` of the file, or of any file that is packed in it, or else ""."""
    if not (sizes := {int(digest.partition(":")[0]) for digest in records if digest.partition(":")[0].isdigit()}):
        return ""
    with open(path, "rb") as file, suppress(*_NOT_UNPACKABLE):
        for stream, size in itertools.chain([(file, path.stat().st_size)], _files_packed_in(path)):
            if size in sizes and (record := records.get(content_digest(stream, size))):
                return record
    return ""


def why_withheld(record: str) -> str:
    """Say why a file that the paper needs cannot be packed, and what the author can do."""
    return (
        f"a Given has named it or the same data (see {record}), and such data are never packed; "
        "only a CR figure with the Given's need in needs= may read them"
    )


def _inode(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def _files_packed_in(path: Path) -> Iterator[tuple[IO[bytes], int]]:
    """Open each file in a zip, a tar or a compressed file, which is how tapes are delivered. Yield it with its size."""
    with open(path, "rb") as file:
        start = file.read(8)
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as zipped:
            for entry in zipped.infolist():
                with zipped.open(entry) as member:
                    yield member, entry.file_size
    elif tarfile.is_tarfile(path):
        with tarfile.open(path) as tar:
            for item in tar:
                if item.isfile() and (extracted := tar.extractfile(item)):
                    yield extracted, item.size
    # A compressed tape that starts with zeros passes for an empty tar, so it is tried as one file too.
    for opener in (opener for magic, opener in _COMPRESSED.items() if start.startswith(magic)):
        with opener(path) as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            yield stream, size


def _neighbours(folder: Path) -> Iterator[Path]:
    """Yield the folders of other papers whose given files may lie here: those of its collection, above it and in it."""
    if folder.parent.name == "papers":
        yield from (rules.parent for rules in folder.parent.glob("*/SConstruct"))
    yield from (parent for parent in folder.parents if os.path.isdir(parent / NOTES))
    for place, inner, files in os.walk(folder):
        inner[:] = [name for name in inner if not name.startswith(".") and "pyvenv.cfg" not in files]
        if "SConstruct" in files or os.path.isdir(Path(place, NOTES)):
            yield Path(place)


def _results_of_given(paper: Paper) -> Iterator[Path]:
    """Yield what the steps downstream of a `Given` have written. Figures do not count: they are made to be shown."""
    if not paper.usual_names:
        return
    ledger, derived = Ledger(paper.folder), set(paper.usual_names)
    for step in paper.chain(paper.makers):
        if not derived.isdisjoint(paper.inputs_of(step)):
            derived.update(step.outputs)
            for name in (*step.outputs, *ledger.record_of(step).get("touched", ())):
                if not name.startswith("Fig/"):
                    yield from files_at(paper.path(name))
