"""This module keeps a lasting record of the files that a `Given` has named, so that no archive packs them.

Each path has a note in .rsf/given/, which stays on this machine. `scons lock` copies digests of the paths and of the
contents to given.lock, which a clone has too.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.disk.files import write_whole
from rsf_py.formats.sharing import samples_of
from rsf_py.workflow.build.job import STATE_FOLDER

NOTES = f"{STATE_FOLDER}/given"
_VERSION = 1
_BLOCKS, _BLOCK = 16, 1 << 16  # how many pieces of a large file are read, and the bytes in each
_SMALLEST = 8  # bytes; smaller files are often equal by chance
_MOST_IN_A_FOLDER = 1000  # files of a given folder whose contents are noted; the rest are known by their place


@dataclass(frozen=True)
class Note:
    """A note records all the names and contents that one given path has had."""

    file: Path  # where it is kept
    paths: frozenset[str]  # relative to the paper's folder if they are in it, so that the folder can be moved
    contents: frozenset[str]  # the `content_digest` of each file that has been there


def content_digest(file: IO[bytes], size: int) -> str:
    """Return "SIZE:DIGEST". At most 1 MB is read, in evenly spaced blocks, so a tape of any size takes no time."""
    digest = hashlib.sha256()
    if size <= _BLOCKS * _BLOCK:
        digest.update(file.read())
    else:
        for number in range(_BLOCKS):
            file.seek((size - _BLOCK) * number // (_BLOCKS - 1))
            digest.update(file.read(_BLOCK))
    return f"{size}:{digest.hexdigest()[:32]}"


def path_digest(name: str) -> str:
    """Digest a path in the paper's folder, since the path itself may tell who the client is."""
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:32]


def contents_of(files: Iterable[Path]) -> set[str]:
    """Return the digests of those files that can be read. A pipe or a device is never opened."""
    digests = set()
    for path in files:
        with suppress(OSError):
            if path.is_file() and (size := path.stat().st_size) >= _SMALLEST:
                with open(path, "rb") as file:
                    digests.add(content_digest(file, size))
    return digests


def files_at(path: Path) -> Iterator[Path]:
    """Yield the file itself, or the files in a folder, and the samples of each that is an RSF header."""
    inside = (Path(place, name) for place, _, names in os.walk(path) for name in sorted(names))
    for file in itertools.islice(inside, _MOST_IN_A_FOLDER) if os.path.isdir(path) else [path]:
        yield file
        if samples := samples_of(file):
            yield samples


def remember(folder: Path, path: Path) -> None:
    """Note that a `Given` of the paper in `folder` has named this path. A note only ever grows."""
    if folder.resolve().is_relative_to(os.path.realpath(path)):  # a slip such as `line=.`, which Given refuses
        return
    files = list(files_at(path))
    paths = {_name_in(folder, place(file)) for file in (path, *files) for place in (os.path.abspath, os.path.realpath)}
    note = Note(
        folder / NOTES / f"{path_digest(_name_in(folder, os.path.abspath(path)))[:16]}.json",
        frozenset(paths),
        frozenset(contents_of(files)),
    )
    with suppress(RsfError):  # there is none yet, or a damaged one is replaced
        before = _read(note.file)
        note = Note(note.file, note.paths | before.paths, note.contents | before.contents)
        if note == before:
            return
    with about(note.file):
        note.file.parent.mkdir(parents=True, exist_ok=True)
        record = {"version": _VERSION, "paths": sorted(note.paths), "contents": sorted(note.contents)}
        write_whole(note.file, json.dumps(record, indent=1) + "\n")


def notes_of(folder: Path) -> list[Note]:
    """Read all the notes of a paper. One that cannot be read is an error, since it may name a private file."""
    if not os.path.lexists(folder / NOTES):
        return []
    with about(folder / NOTES):
        names = sorted(os.listdir(folder / NOTES))
    return [_read(folder / NOTES / name) for name in names if name.endswith(".json") and not name.startswith(".")]


def _name_in(folder: Path, path: str) -> str:
    for base in (folder, folder.resolve()):
        if Path(path).is_relative_to(base):
            return os.path.relpath(path, base)
    return path


def _read(file: Path) -> Note:
    with about(file):
        try:
            record = json.loads(file.read_bytes())
            lists = record["paths"], record["contents"]
            if record["version"] != _VERSION or not all(map(is_list_of_text, lists)):
                raise ValueError
            return Note(file, *map(frozenset, lists))
        except (LookupError, TypeError, ValueError):
            raise RsfError(
                "this note of a given file is damaged; delete it, and give that file to scons again"
            ) from None


def is_list_of_text(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)
