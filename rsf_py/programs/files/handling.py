"""Programs that copy, move, remove, convert and fetch files."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Cube, Form
from rsf_py.core.errors import RsfError
from rsf_py.formats import ascii, moving
from rsf_py.formats.disk.files import Blocks
from rsf_py.formats.network import fetching
from rsf_py.formats.rsf import TYPES
from rsf_py.programs.definition.program import Parts, Reaction, Values, program


def _pairs(files: tuple[Path, ...]) -> list[tuple[Path, Path]]:
    if len(files) < 2 or (len(files) > 2 and not files[-1].is_dir()):
        raise RsfError("name a file and its new name, or some files and a folder")
    *sources, last = files
    if not last.is_dir() and sources[0].suffix and not last.suffix:
        raise RsfError(f"there is no folder {last}, and a new name would end in {sources[0].suffix}")
    targets = [last / source.name if last.is_dir() else last for source in sources]
    for twice in (target for target, count in Counter(targets).items() if count > 1):
        raise RsfError(f"two of the files would both become {twice}")
    return list(zip(sources, targets, strict=True))


def _names_both(values: Values) -> bool:
    return len(values.get("files", ())) > 1


@program(alone=lambda values: "files" in values, quiet=_names_both, not_finite="accept")
def cp(data: Cube | None, *files: Path) -> Cube | None:
    """Copy an RSF file with its samples.

    The copy gets another name, or goes into a folder, or to standard output if no place is named.

    Parameters
    ----------
    files
        The file to copy, unless it is standard input, and the name of the copy; or some files and a folder.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf cp shot.rsf backup.rsf
    """
    from rsf_py.formats.rsf import read

    if len(files) < 2 and (data or files):
        return read(files[0]) if files else data
    moving.copy(_pairs(files))
    return None


@program()
def mv(*files: Path) -> str:
    """Move an RSF file. Its old samples are removed as by rm.

    Parameters
    ----------
    files
        The file and its new name, or some files and a folder.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf mv shot.rsf shot001.rsf
    """
    moving.move(_pairs(files))
    return ""


@program()
def rm(*files: Path, force: bool = False) -> str:
    """Remove RSF files with their samples.

    The samples go only if they are the header's own: in the file NAME@, beside the header or in the data path.

    Parameters
    ----------
    files
        The header files to remove.
    force
        Pass over files that do not exist; also -f.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf rm shot.rsf
    """
    if not files and not force:
        raise RsfError("name the files to remove")
    moving.remove(files, force)
    return ""


def _reaction_of_dd(values: Values) -> Reaction:
    return "refuse" if np.dtype(TYPES[values.get("type", "float")]).kind in "iu" else "accept"


@program(
    parts=Parts(2),
    not_finite=_reaction_of_dd,
    conditions=(
        only_with("line format", "form=ascii"),
        only_with("trunc", "type=int", "type=short", "type=long", "type=char", "type=uchar"),
    ),
)
def dd(
    data: Cube,
    *,
    type: Literal["int", "float", "complex", "short", "long", "double", "uchar", "char"] | None = None,
    form: Literal["native", "xdr", "ascii"] = "native",
    trunc: bool = False,
    line: Count = 8,
    format: str = "",
) -> Cube:
    """Convert the samples' type, or the form in which they are stored.

    Parameters
    ----------
    type
        The new type; by default the input's. Between real and complex types, a complex sample is two real ones along
        axis 1.
    form
        How the output is stored, if this is the last program of its flow: native is binary in this computer's byte
        order, xdr is big-endian binary, and ascii is text.
    trunc
        Cut off fractions for an integer type, and do not round.
    line
        For form=ascii, the number of samples on a line.
    format
        For form=ascii, a sample's format as in C's printf; by default all its digits are written.

    Examples
    --------
    rsf spike n1=10 k1=5 > spike.rsf
    rsf dd type=int form=ascii line=5 < spike.rsf > text.rsf
    """
    samples, first = np.asarray(data.data), data.axes[0]
    kind = np.dtype(TYPES[type]) if type else samples.dtype.newbyteorder("=")
    if samples.dtype.kind == "c" and kind.kind != "c":
        samples, first = np.ascontiguousarray(samples, np.complex64).view(np.float32), replace(first, n=2 * first.n)
    if kind.kind == "c" and samples.dtype.kind != "c":
        if first.n % 2:
            raise RsfError(f"n1={first.n} is odd, so the samples are no pairs; rtoc makes each a real part")
        samples, first = np.ascontiguousarray(samples, np.float32).view(np.complex64), replace(first, n=first.n // 2)
    if kind.kind in "iu":
        if samples.dtype.kind == "f":
            samples = np.trunc(samples if trunc else samples.astype(np.float64) + np.copysign(0.5, samples))
        for value in samples[~((samples >= np.iinfo(kind).min) & (samples < np.iinfo(kind).max + 1.0))][:1]:
            raise RsfError(f"the sample {value:g} does not fit type={type}")
    with np.errstate(over="ignore"):
        converted = samples.astype(kind, copy=False)
    if samples.dtype.itemsize > kind.itemsize and kind.kind == "f" and (np.isinf(converted) != np.isinf(samples)).any():
        raise RsfError(f"some samples are too large for type={type}")
    text = format and ascii.checked_format(format, 1 + (kind.kind == "c"))
    stored = Form(form, line, text) if form == "ascii" else Form(form)
    return replace(data, data=converted, axes=[first, *data.axes[1:]], form=stored)


def _check_fetch(values: Values) -> None:
    if not re.fullmatch("[0-9a-fA-F]{64}", values.get("sha256", "0" * 64)):
        raise RsfError("sha256= must be 64 hexadecimal digits")
    if not values.get("places"):
        raise RsfError("name the URL or the path to fetch")


@program(check=_check_fetch)
def fetch(*places: str, sha256: str | None = None, path: str | None = None, name: str | None = None) -> Blocks:
    """Get a file from the first of some places that has it.

    Downloads are cached. In an SConstruct, use Fetch.

    Parameters
    ----------
    places
        The file's URLs, or its paths.
    sha256
        The SHA-256 checksum that the file must have, as 64 hexadecimal digits. Without one, the download's is shown.
    path
        The file's path under the server or folder that the environment variable RSF_DATASERVER names, which is then
        tried first.
    name
        The file's name, if its URL does not end in it. A name in .gz keeps it gzipped, and one in .html allows a page.
    """
    server = os.environ.get("RSF_DATASERVER", "").rstrip("/")
    mirror = server and path and f"{server}/{path}"
    return Blocks.of_file(fetching.fetch(places, sha256 and sha256.lower(), mirror, name))
