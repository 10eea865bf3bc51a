"""Programs that describe a cube in text."""

import math
import re
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Whole
from rsf_py.core.conditions import Case, not_with, only_with
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, suggestion
from rsf_py.formats import ascii, rsf
from rsf_py.formats.header import axis_keys
from rsf_py.formats.text import number_text
from rsf_py.programs.definition.program import program

_NAMED_FILES = Case("files that are named", lambda setting: setting["files"])


@program(
    name="in",
    alone=lambda values: "files" in values,
    ignores=frozenset({"check", "trail"}),
    not_finite="accept",
    conditions=(
        only_with("info", _NAMED_FILES),
        not_with("history", "info=n", unless=lambda setting: not _NAMED_FILES.holds(setting)),
    ),
)
def info(data: Cube | None, *files: Path, history: bool = False, info: bool = True) -> str:
    """Show the type, axes and size of RSF files.

    Parameters
    ----------
    files
        The RSF files to describe; standard input if there are none.
    history
        Also list the commands that made each file.
    info
        With n, show only the path of the file that holds each named file's samples.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf in shot.rsf history=y
    """
    if files and not info:
        return " ".join(str(rsf.samples_file(path) or path) for path in files) + "\n"
    cubes = {str(path): rsf.read(path) for path in files} or ({} if data is None else {"standard input": data})
    if not cubes:
        raise RsfError("name a file, or give one as standard input")
    lines = []
    for name, cube in cubes.items():
        lines.append(f"{name}:")
        if files and Path(name).is_file():
            lines.append(f'    in="{rsf.samples_file(Path(name)) or name}"')
        form = "native" if cube.data.dtype.isnative else "xdr"
        lines.append(f"    esize={cube.data.itemsize} type={rsf.type_name(cube.data.dtype)} form={form}")
        for k, axis in enumerate((*cube.axes, *cube.beyond), 1):
            sampling = (f"n{k}={axis.n}", f"d{k}={number_text(axis.d)}", f"o{k}={number_text(axis.o)}")
            names = [f'{key}{k}="{text}"' for key, text in (("label", axis.label), ("unit", axis.unit)) if text]
            lines.append("    " + " ".join([*(f"{word:<14}" for word in sampling), *names]).rstrip())
        lines.append(f"    {cube.data.size} elements {cube.data.nbytes} bytes")
        lines += [f"    {number}. {step}" for number, step in enumerate(cube.history, 1) if history]
    return "\n".join(lines) + "\n"


@program(not_finite="accept")
def get(data: Cube, *keys: str, parform: bool = True, all: bool = False) -> str:
    """Show keys of the header.

    Parameters
    ----------
    keys
        The names of the keys, such as n1 d1.
    parform
        Show them as key=value, which par= can read; n shows the values alone.
    all
        Show every key of the header.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf get n1 d1 < shot.rsf
    """
    known = axis_keys([*data.axes, *data.beyond]) | dict(data.header)
    form = "native" if data.data.dtype.isnative else "xdr"
    known |= {"data_format": f"{form}_{rsf.type_name(data.data.dtype)}", "esize": str(data.data.itemsize)}
    usual = {f"{key}{k}": value for k in range(1, 10) for key, value in (("n", "1"), ("o", "0"), ("d", "1"))} | known
    if not keys and not all:
        raise RsfError("name the keys to show, or give all=y")
    for key in (key for key in keys if key not in usual):
        raise RsfError(f"the header has no key {key}{suggestion(key, known)}")
    lines = [
        usual[key]
        if not parform
        else f'{key}="{usual[key]}"'
        if re.search(r"\s", usual[key])
        else f"{key}={usual[key]}"
        for key in (known if all else keys)
    ]
    return "\n".join(lines) + "\n"


@program(not_finite="accept", streams=True, conditions=(only_with("lval", "want=all", "want=norm"),))
def attr(
    data: Cube,
    *,
    want: Literal["all", "rms", "mean", "norm", "var", "std", "max", "min", "nonzero", "samples", "short"] = "all",
    lval: Whole = 2,
) -> str:
    """Show statistics of the samples.

    Positions count from 1. Of complex samples the extremes are those of the modulus. Samples that are not
    finite are counted, and left out of the rest.

    Parameters
    ----------
    want
        The one statistic to show, in place of all; short gives a summary in one line.
    lval
        Order of the norm: 2 is the root of the sum of squares, 1 the sum of absolute values, and 0 counts the samples
        that are not zero.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | noise var=0.01' > shot.rsf
    rsf attr < shot.rsf
    rsf attr want=max < shot.rsf
    """
    from rsf_py.numerics.statistics import summary_of

    count, nonzero, mean, spread, power, largest, smallest = summary_of(data, lval)
    squares, flat = spread + count * abs(mean) ** 2, data.data
    if not count:
        raise RsfError(f"none of the {flat.size} samples is finite")

    def extreme(value: float, index: int) -> str:
        position = np.unravel_index(index, data.data.shape)[::-1]
        return f"{value:13.6g} at {' '.join(str(i + 1) for i in position)}"

    rms, variance = math.sqrt(squares / count), spread / max(count - 1, 1)
    lines = {
        "rms": f"     rms = {rms:13.6g}",
        "mean": f"    mean = {mean:13.6g}",
        "norm": f"{lval:3}-norm = {(squares if lval == 2 else power) ** (1 / lval) if lval else nonzero:13.6g}",
        "var": f"variance = {variance:13.6g}",
        "std": f" std dev = {math.sqrt(variance):13.6g}",
        "max": f"     max = {extreme(*largest)}",
        "min": f"     min = {extreme(*smallest)}",
        "nonzero": f"nonzero samples = {nonzero}",
        "samples": f"  total samples = {flat.size}",
    }
    zeros = 100 * (count - nonzero) / count
    short = f"{zeros:.2f}% zeros; min: {smallest[0]:g}; mean: {mean:g}; max: {largest[0]:g}; rms: {rms:g}"
    shown = list(lines.values()) if want == "all" else [short if want == "short" else lines[want].strip()]
    if count < flat.size:
        shown.append(f"     not finite = {flat.size - count}")
    return "\n".join(shown) + "\n"


@program(not_finite="accept")
def disfil(
    data: Cube, *, col: Count | None = None, number: bool = True, format: str = "", header: str = "", trailer: str = ""
) -> str:
    """Print the samples.

    Parameters
    ----------
    col
        Number of samples on a line: by default 10 integers, 5 floats or 3 complex numbers.
    number
        Start each line with the index of its first sample, counted from 0.
    format
        A sample's format, as in C's printf, such as "%8.3f". A complex sample needs two conversions.
    header
        A line of text to print before the samples.
    trailer
        A line of text to print after the samples.

    Examples
    --------
    rsf 'spike n1=10 k1=5 | smooth rect1=3 | disfil col=5'
    """
    form = format and ascii.checked_format(format, 1 + np.iscomplexobj(data.data))
    flat = data.data.reshape(-1)
    per_line = col or {"f": 5, "c": 3}.get(flat.dtype.kind, 10)
    lines = [
        (f"{start:4}: " if number else "") + _samples_text(flat[start : start + per_line], form)
        for start in range(0, flat.size, per_line)
    ]
    return "\n".join([header] * bool(header) + lines + [trailer] * bool(trailer)) + "\n"


def _samples_text(samples: Array, form: str) -> str:
    if form:
        return "".join(ascii.formatted(samples, form))
    if samples.dtype.kind == "c":
        return " ".join(f"{value.real:10.4g},{value.imag:10.4g}i" for value in samples)
    return " ".join(f"{value:12.4g}" if samples.dtype.kind == "f" else f"{value:4}" for value in samples)
