"""Reading and writing RSF files, with separate or packed samples."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from rsf_py.core.cube import Array, Cube, release_pages, shape_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.slabs import LazyCube, is_large, over_slabs, scratch_file, slab_bytes, weight_of
from rsf_py.formats import ascii
from rsf_py.formats.datapath import find_samples, is_beside, samples_place
from rsf_py.formats.disk.files import replacing, staged_bytes, write_whole
from rsf_py.formats.disk.identity import is_device
from rsf_py.formats.disk.partial import partial_file, remove_leftovers
from rsf_py.formats.disk.standard_output import redirected_to
from rsf_py.formats.header import (
    LARGEST_HEADER,
    SEPARATOR,
    Header,
    encoding_warnings,
    format_header,
    parse_header,
    with_samples_named,
)
from rsf_py.formats.sharing import Neighbours, depends_on
from rsf_py.formats.text import decode

TYPES = {
    "float": "f4",
    "complex": "c8",
    "int": "i4",
    "short": "i2",
    "long": "i8",
    "double": "f8",
    "uchar": "u1",
    "char": "i1",
}
_NEAREST_TYPE = {"b1": "int", "u2": "int", "u4": "long", "f2": "float", "c16": "complex"}
_WRITE_BLOCK = 16 << 20  # bytes converted at a time, so that a view of a large file is never copied whole


def read(path: str | os.PathLike[str]) -> Cube:
    """Open an RSF file. Binary samples are memory-mapped and read-only; trailing axes of length one are dropped."""
    with about(path), open(path, "rb") as stream:
        return read_stream(stream, Path(path) if os.path.isfile(path) else None)


def read_stream(stream: BinaryIO, path: Path | None) -> Cube:
    """Read from an open file or a pipe. `path` is the file behind it, if there is one."""
    header, text, rest = _read_header(stream)
    axes = header.axes()
    for doubt in encoding_warnings(text):
        warn(doubt)
    form, dtype = _sample_format(header)
    count = math.prod(shape_of(axes))
    named = header.keys.get("in")
    if not named:
        raise RsfError("in= is missing from the header, so its samples cannot be found")
    if named == "stdin":
        if rest is None:
            raise RsfError('the header says in="stdin", but no samples follow it')
        if form == "ascii":
            samples = ascii.parse_samples(rest + stream.read(), dtype, count)
        elif stream.seekable():
            samples = _mapped_samples(stream, stream.tell() - len(rest), dtype, count)
        else:
            samples = _piped_samples(stream, rest, dtype, count)
    else:
        if path is None:
            _warn_of_ambiguous_samples(named)
        with open(find_samples(named, path), "rb") as file:
            if form == "ascii":
                raw = file.read()
                samples = ascii.parse_samples(raw, dtype, count, before_header=raw == text)
            else:
                samples = _mapped_samples(file, 0, dtype, count)
    samples = samples.reshape(shape_of(axes))
    return Cube(samples, axes, header.other_keys(), header.history, _unstated=header.unstated()).trimmed()


def _warn_of_ambiguous_samples(named: str) -> None:
    """Warn if a header from a pipe may mean two files, because its folder may have been moved or copied."""
    here = os.path.basename(named)
    if is_beside(named) and os.path.isfile(here) and os.path.isfile(named):
        if not os.path.samefile(here, named):
            warn(f"a header in a pipe has no folder, so {named} is taken, not the {here} here; use < FILE to be sure")
    elif (is_beside(named) and os.path.isfile(here)) or (named.startswith("./") and named.endswith("@")):
        warn(f"a header in a pipe has no folder, so ./{here} is taken from the current one; use < FILE to be sure")


def samples_file(path: Path) -> Path | None:
    """Return the separate file of a header's samples, or None if they are packed or it is not a header."""
    with open(path, "rb") as stream:
        try:
            header, _, _ = _read_header(stream)
        except RsfError:
            return None
    named = header.keys.get("in")
    if "n1" not in header.keys or not named or named == "stdin":
        return None
    samples = find_samples(named, path)
    return None if samples.samefile(path) else samples


def header_text(path: Path) -> str | None:
    """Return a header's text, or None if the samples are packed after it."""
    with open(path, "rb") as stream:
        header, text, _ = _read_header(stream)
    return None if header.keys.get("in") == "stdin" else decode(text)


def is_header(path: Path) -> bool:
    """Return whether a file is an RSF header. An empty file counts, because a failed command leaves one."""
    with open(path, "rb") as stream:
        try:
            return "in" in _read_header(stream)[0].keys
        except RsfError:
            return not path.stat().st_size


def _read_header(stream: BinaryIO) -> tuple[Header, bytes, bytes | None]:
    """Return the header, its bytes, and what was read past the separator if there is one."""
    raw = b""
    while SEPARATOR not in raw and (block := stream.read(max(1 << 16, len(raw)))):
        raw += block
        text = raw.partition(SEPARATOR)[0]
        if len(text) > LARGEST_HEADER:
            raise RsfError(f"its header is longer than the limit of {LARGEST_HEADER >> 20} MB")
        if b"\0\0\0" in text:
            raise RsfError("this is not an RSF header (for a SEG-Y file, use segyread)")
    if not raw:
        raise RsfError("it is empty, and an RSF header is needed")
    text, packed, rest = raw.partition(SEPARATOR)
    return parse_header(decode(text)), text, rest if packed else None


def _sample_format(header: Header) -> tuple[str, np.dtype]:
    item_size = header.keys.get("esize")
    name = header.keys.get("data_format") or ("ascii_float" if item_size == "0" else "native_float")
    form, _, kind = name.partition("_")
    if kind == "byte":
        kind = "uchar"
    if form not in ("native", "xdr", "ascii") or kind not in TYPES:
        raise RsfError(f"data_format={name} is unknown: it is native, xdr or ascii, then _{', _'.join(TYPES)}")
    if kind == "float" and form != "ascii":
        # SEPlib tells complex samples and bytes by their size alone.
        kind = {"8": "complex", "1": "uchar"}.get(item_size or "", kind)
    return form, np.dtype((">" if form == "xdr" else "=") + TYPES[kind])


def _check_length(found: int, stated: int, what: str) -> None:
    if found < stated:
        raise RsfError(f"the samples are {stated - found} {what} short of what the header states")
    if found > stated:
        warn(f"the samples go on for {found - stated} {what} past what the header states; those are ignored")


def _mapped_samples(file: IO[bytes], start: int, dtype: np.dtype, count: int) -> Array:
    _check_length(os.fstat(file.fileno()).st_size - start, count * dtype.itemsize, "bytes")
    return np.memmap(file, dtype, "r", start, (count,))


def _piped_samples(stream: BinaryIO, first: bytes, dtype: np.dtype, count: int) -> Array:
    if count * dtype.itemsize > 32 * slab_bytes():
        import shutil

        with scratch_file() as file:
            file.write(first)
            shutil.copyfileobj(stream, file, _WRITE_BLOCK)
            file.flush()
            return _mapped_samples(file, 0, dtype, count)
    raw = first + stream.read()
    _check_length(len(raw), count * dtype.itemsize, "bytes")
    return np.frombuffer(raw, dtype, count)


def write(path: str | os.PathLike[str], cube: Cube | Array) -> None:
    """Store a cube or a NumPy array as a header and a file of samples.

    An array's last axis becomes axis 1, and every axis gets the origin 0 and the step 1. At every moment, `path` holds
    either the old cube or the new one.
    """
    if not isinstance(path, str | os.PathLike):
        raise RsfError(f"write takes the file's name first, not an object of type {type(path).__name__}")
    path = Path(path)
    with about(path):
        if not isinstance(cube, Cube | np.ndarray):
            raise RsfError(f"write takes a Cube or a NumPy array, not an object of type {type(cube).__name__}")
        if isinstance(cube, np.ndarray):
            if type(cube) is not np.ndarray and np.ma.is_masked(cube):
                raise RsfError("RSF has no masks; choose a value for the masked samples, as in array.filled(0)")
            cube = Cube(np.asarray(cube))
        cube = replace(cube, _unstated=None)
        # Only samples that their header has left are suspect, so rewriting many files does not read their folder.
        if path.name and not depends_on(path, samples := samples_place(path)[0]):
            Neighbours().spare(samples, path, "this")
    store(path, cube)


def store(path: Path, cube: Cube, datapath: str | None = None) -> None:
    with about(path), staged(path, cube, datapath):
        pass


@contextmanager
def staged(path: Path, cube: Cube, datapath: str | None = None) -> Iterator[None]:
    """Write a cube on entering, and put it in its place on leaving, if all has gone well."""
    if not path.parent.is_dir():
        raise RsfError(f"there is no folder {path.parent}")
    if is_device(path):
        with staged_bytes(path, lambda stream: write_packed(stream, cube)):
            yield
        return
    with _staged_pair(path, partial(_header_bytes, cube), lambda file: _write_samples(file, cube), datapath):
        yield


def staged_unpacked(path: Path, stream: BinaryIO, datapath: str | None) -> AbstractContextManager[None]:
    """Stage a seekable packed file as a header and its unchanged samples. Any other file is just copied."""
    import shutil

    copy = partial(shutil.copyfileobj, stream)
    with suppress(RsfError):
        header, text, rest = _read_header(stream)
        if rest is not None and header.keys.get("in") == "stdin" and not is_device(path):
            stream.seek(len(text) + len(SEPARATOR))
            return _staged_pair(path, partial(with_samples_named, decode(text)), copy, datapath)
    stream.seek(0)
    return staged_bytes(path, copy)


@contextmanager
def _staged_pair(
    path: Path, header_for: Callable[[str], bytes], write_samples: Callable[[BinaryIO], object], datapath: str | None
) -> Iterator[None]:
    samples, name = samples_place(path, datapath)
    header = header_for(name)
    samples.parent.mkdir(parents=True, exist_ok=True)
    with partial_samples(path, samples) as new_samples, replacing(path) as new_header:
        with open(new_samples, "wb") as file:
            write_samples(file)
        new_header.write_bytes(header)
        yield
        if path.exists():
            _swap_samples(path, header_for, new_samples, samples)
        else:
            new_samples.replace(samples)


@contextmanager
def partial_samples(header: Path, samples: Path) -> Iterator[Path]:
    """Yield a hidden name for new samples, as `partial_file` does.

    A write that was killed while it swapped the samples leaves the header naming a partial file, which is kept.
    """
    with partial_file(samples, _is_named_by(header)) as new_samples:
        yield new_samples
    remove_leftovers(samples, _is_named_by(header))


def clear_leftovers(header: Path, datapath: str | None = None) -> None:
    """Remove what killed processes left while writing this file, beside it and in the data path."""
    if not is_device(header):
        beside = header.absolute().with_name(header.name + "@")
        for path in {header, beside, samples_place(header)[0], samples_place(header, datapath)[0]}:
            remove_leftovers(path, _is_named_by(header))


def _is_named_by(header: Path) -> Callable[[Path], bool]:
    return partial(depends_on, header)


def _swap_samples(path: Path, header_for: Callable[[str], bytes], new_samples: Path, samples: Path) -> None:
    """Replace the samples of an existing header, so that at no moment does it describe the wrong ones."""
    with partial_file(samples, _is_named_by(path)) as second_name:
        try:
            os.link(new_samples, second_name)
        except OSError:  # a file system without hard links
            path.unlink()
            new_samples.replace(samples)
        else:
            write_whole(path, header_for(str(new_samples)))
            second_name.replace(samples)


def write_packed(stream: BinaryIO, cube: Cube) -> None:
    """Write the form that pipes carry: the header, a separator, and the samples."""
    header = _header_bytes(cube, "stdin")
    # Blank lines align the samples, for when the stream is a file that is later mapped.
    stream.write(header + b"\n" * (1 + -(len(header) + 1 + len(SEPARATOR)) % 8) + SEPARATOR)
    _write_samples(stream, cube)


def write_standard_output(stream: BinaryIO, cube: Cube, datapath: str | None, packed: bool) -> None:
    """Write a cube to standard output. A file gets a header with separate samples, unless `packed`."""
    if header := None if packed else redirected_to():
        _write_redirected(stream, header, cube, datapath)
    else:
        write_packed(stream, cube)


def _write_redirected(stream: BinaryIO, path: Path, cube: Cube, datapath: str | None) -> None:
    """Write to a header file that the shell has already opened: the samples first, so a header means success."""
    samples, name = samples_place(path, datapath)
    header = _header_bytes(cube, name)
    samples.parent.mkdir(parents=True, exist_ok=True)
    with replacing(samples) as new_samples:
        _write_samples_to(new_samples, cube)
    try:
        stream.write(header)
    except OSError:
        samples.unlink()
        raise


def type_name(dtype: np.dtype) -> str:
    code = dtype.str[1:]
    name = _NEAREST_TYPE.get(code) or next((name for name, known in TYPES.items() if known == code), None)
    if name is None:
        raise RsfError(f"RSF has no type for samples of {dtype}")
    return name


def _header_bytes(cube: Cube, samples_name: str) -> bytes:
    kind = type_name(cube.data.dtype)
    size = 0 if cube.form.name == "ascii" else np.dtype(TYPES[kind]).itemsize
    return format_header(cube, f"{cube.form.name}_{kind}", size, samples_name)


def _write_samples_to(path: Path, cube: Cube) -> None:
    with open(path, "wb") as file:
        _write_samples(file, cube)


def _write_samples(stream: BinaryIO, cube: Cube) -> None:
    dtype = (">" if cube.form.name == "xdr" else "=") + TYPES[type_name(cube.data.dtype)]
    # A view of a large cube is gathered on all threads, while this one writes.
    in_slabs = isinstance(cube, LazyCube) or (
        is_large(cube) and not cube.data.flags.c_contiguous and weight_of(cube) <= _WRITE_BLOCK
    )
    for samples in over_slabs(cube, lambda slab: np.ascontiguousarray(slab.data)) if in_slabs else [cube.data]:
        if cube.form.name == "ascii":
            stream.writelines(ascii.sample_lines(samples, cube.form.line, cube.form.text))
        else:
            _write_binary(stream, samples, dtype)


def _write_binary(stream: BinaryIO, data: Array, dtype: str) -> None:
    row_bytes = data.nbytes // len(data)
    if row_bytes > _WRITE_BLOCK:
        for row in data:
            _write_binary(stream, row, dtype)
        return
    rows = _WRITE_BLOCK // row_bytes
    for start in range(0, len(data), rows):
        stream.write(np.ascontiguousarray(data[start : start + rows], dtype).reshape(-1).view(np.uint8).data)
        release_pages(data)
