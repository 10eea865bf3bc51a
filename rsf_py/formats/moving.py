"""Copying, moving and removing an RSF file, which is a header with the samples that were written for it."""

import os
import shutil
import stat
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rsf_py.core.errors import RsfError, RsfWarning, about, warn
from rsf_py.formats import rsf
from rsf_py.formats.datapath import is_usual_place, name_beside, samples_place
from rsf_py.formats.disk.files import replacing
from rsf_py.formats.disk.identity import is_device, place_of
from rsf_py.formats.disk.partial import remove_leftovers
from rsf_py.formats.guard import Guard
from rsf_py.formats.header import with_samples_named
from rsf_py.formats.sharing import Neighbours, samples_of


def _belongs_to(header: Path, samples: Path) -> bool:
    return not header.is_symlink() and not samples.is_symlink() and is_usual_place(header, samples)


def copy(pairs: Sequence[tuple[Path, Path]]) -> None:
    """Copy each source to its target, byte for byte except for a new `in=`."""
    _check(pairs, Neighbours())
    for source, target in pairs:
        _copy(source, target, link=False)


def move(pairs: Sequence[tuple[Path, Path]]) -> None:
    """Move each source to its target.

    No source is removed until all are copied, because one may be a link to another, or share its samples.
    """
    _check(pairs, neighbours := Neighbours())
    for source, target in pairs:
        _copy(source, target, link=(samples := samples_of(source)) is not None and _belongs_to(source, samples))
    _remove([source for source, _ in pairs], neighbours)


def remove(headers: Sequence[Path], force: bool = False) -> None:
    """Remove headers with their samples. A wrong name stops it before any file is removed."""
    sample_places = {
        place_of(samples) for header in headers if (samples := samples_of(header)) and _belongs_to(header, samples)
    }
    present = []
    for header in {place_of(header): header for header in headers if place_of(header) not in sample_places}.values():
        with about(header):
            rsf.clear_leftovers(header)
            if force and not os.path.lexists(header):
                continue
            if stat.S_ISDIR(header.lstat().st_mode) or (header.is_file() and not rsf.is_header(header)):
                raise RsfError("this is not an RSF file")
        present.append(header)
    _remove(present, Neighbours())


def _check(pairs: Sequence[tuple[Path, Path]], neighbours: Neighbours) -> None:
    guard = Guard()
    for source, target in pairs:
        with warnings.catch_warnings(action="ignore", category=RsfWarning):
            rsf.read(source)
        if target.exists() and target.samefile(source):
            raise RsfError(f"{source} and {target} are the same file")
        if not target.parent.is_dir():
            raise RsfError(f"{target}: there is no folder {target.parent}")
        if is_device(target):
            raise RsfError(f"{target} is not a file that can be replaced")
        guard.reads(source, str(source))
        guard.writes(target, str(target), [samples_place(target)[0]] if rsf.samples_file(source) else [])
    guard.spare_neighbours(neighbours=neighbours)


def _copy(source: Path, target: Path, link: bool) -> None:
    """Copy one file. With `link`, the samples are hard-linked where that is possible."""
    samples, (place, name), text = rsf.samples_file(source), samples_place(target), rsf.header_text(source)
    rsf.clear_leftovers(target)
    with about(target), replacing(target) as header:
        if text is None:
            shutil.copyfile(source, header)
            return
        header.write_bytes(with_samples_named(text, name if samples else name_beside(target)))
        if samples:
            place.parent.mkdir(parents=True, exist_ok=True)
            with rsf.partial_samples(target, place) as partial:
                if not (link and _linked(samples, partial)):
                    shutil.copyfile(samples, partial)
                target.unlink(missing_ok=True)  # so that it never describes another cube's samples
                partial.replace(place)


def _linked(existing: Path, new: Path) -> bool:
    with suppress(OSError):
        os.link(existing, new)
    return new.exists()


def _remove(headers: Sequence[Path], neighbours: Neighbours) -> None:
    """Remove the headers.

    A header may name any file, so its samples go too only if they were evidently written for it and no other header
    needs them.
    """
    named = {header: samples_of(header) for header in headers}
    exclusive = {header: samples for header, samples in named.items() if samples and _belongs_to(header, samples)}
    for header in headers:
        with about(header):
            header.unlink()
            rsf.clear_leftovers(header)
    for header, samples in exclusive.items():
        with about(header):
            remove_leftovers(samples)
            if others := neighbours.depending_on(samples, header):
                warn(f"{header}: {samples} is left where it is, since {others[0]} keeps its samples there too")
            else:
                samples.unlink(missing_ok=True)
    for header, left in named.items():
        if left and header not in exclusive and left.exists():
            warn(f"{header}: {left} is left where it is, since it may belong to another file")
