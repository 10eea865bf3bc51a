"""Programs that print. Flows pick their text apart with sed and awk, so its layout matters too."""

from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Whole
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.slabs import settled
from rsf_py.formats.header import axis_keys, parse_header
from rsf_py.formats.rsf import header_text, read, type_name
from rsf_py.formats.sharing import samples_named
from rsf_py.madagascar.matching.axis_keys import Keys, keys_of
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.files import describe

_SAMPLE_FORMATS = {"f": "%13.4g", "c": "%10.4g,%10.4gi"}


def _axis_line(number: int, keys: Keys) -> str:
    sampling = (f"{key}{number}={keys[key]:g}" if key in keys else f"{key}{number}=?" for key in "do")
    words = [f"n{number}={keys['n']}", *sampling]
    names = (f'{key}{number}="{keys[key]}" ' for key in ("label", "unit") if key in keys)
    padded = (word.ljust(width) + " " for word, width in zip(words, (14, 14, 13), strict=True))
    return "".join(["    ", *padded, *names])


def _samples_name(path: Path | None) -> str:
    return (path and samples_named(path)) or "stdin"


def _description(cube: Cube, path: Path | None, trail: bool) -> str:
    stated = keys_of(cube)
    while not trail and len(stated) > 1 and stated[-1]["n"] == 1:
        stated.pop()
    form = "native" if cube.dtype.isnative else "xdr"
    if path and parse_header(header_text(path) or "").keys.get("data_format", "").startswith("ascii"):
        form = "ascii"
    size = 0 if form == "ascii" else cube.data.itemsize
    lines = [
        f"{path or 'in'}:",
        f'    in="{_samples_name(path)}"',
        f"    esize={size} type={type_name(cube.dtype)} form={form} ",
        *(_axis_line(number, keys) for number, keys in enumerate(stated, 1)),
        f"\t{cube.size} elements" + f" {cube.data.nbytes} bytes" * bool(size),
    ]
    return "\n".join(lines) + "\n"


@version("in", conditions=(), ignores=frozenset({"check"}))
def info(data: Cube | None, *files: Path, info: bool = True, trail: bool = True) -> str:
    """Show the type, axes and size of RSF files. An origin or a step that the header lacks is shown as ?."""
    if not files:
        if data is None:
            raise RsfError("name a file, or give one as standard input")
        return _description(data, None, trail)
    cubes = {path: read(path) for path in files}
    if not info:
        return "".join(f"{_samples_name(path)} " for path in files) + "\n"
    return "".join(_description(cubes[path], path, trail) for path in files)


@version("disfil")
def disfil(
    data: Cube, *, col: Count | None = None, number: bool = True, format: str = "", header: str = "", trailer: str = ""
) -> str:
    """Print the samples."""
    format = format or _SAMPLE_FORMATS.get(data.dtype.kind, "%4d ")
    return describe.disfil(data, col=col, number=number, format=format, header=header, trailer=trailer)


@version("get")
def get(data: Cube, *keys: str, parform: bool = True, all: bool = False) -> str:
    """Show keys of the header, with no quotes. A missing one is left out."""
    if all:
        return describe.get(data, parform=parform, all=True)
    stated = {f"{key}{number}" for number, axis in enumerate(keys_of(data), 1) for key in axis}
    known = {key: text for key, text in axis_keys([*data.axes, *data.beyond]).items() if key in stated}
    known |= {"data_format": f"{'native' if data.dtype.isnative else 'xdr'}_{type_name(data.dtype)}"}
    known |= {"esize": str(data.data.itemsize), **data.header}
    for key in (key for key in keys if key not in known):
        warn(f"the header has no key {key}")
    return "".join(f"{key}=" * parform + f"{known[key]}\n" for key in keys if key in known)


def _extremes(data: Cube, name: str) -> list[str]:
    """Return the lines for the complex samples that have the "max" or the "min" of each part."""
    lines = []
    for part, values in (("real", data.data.real), ("imag", data.data.imag)):
        index = np.unravel_index(values.argmax() if name == "max" else values.argmin(), data.shape)
        value, place = data.data[index], " ".join(str(k + 1) for k in reversed(index))
        lines.append(f"{name} {part} = ({value.real:g},{value.imag:g}) at {place}")
    return lines


@version("attr", conditions=())
def attr(
    data: Cube,
    *,
    want: Literal["all", "rms", "mean", "norm", "var", "std", "max", "min", "nonzero", "samples", "short"] = "all",
    lval: Whole = 2,
) -> str:
    """Show statistics of the samples, or of the moduli of complex ones."""
    is_complex = np.iscomplexobj(data.data)
    data = settled(data) if is_complex else data
    real = data.with_samples(np.abs(data.data)) if is_complex else data
    if want == "short":
        zeros, least, _, greatest, _ = describe.attr(real, want="short").splitlines()[0].split("; ")
        return f"{zeros:>13}; {least}; {greatest} \n"
    names, text = "rms mean norm var std max min nonzero samples".split(), describe.attr(real, lval=lval).splitlines()
    lines = {name: [line] for name, line in zip(names, text, strict=False)}
    if is_complex:
        lines |= {name: _extremes(data, name) for name in ("max", "min")}
    shown = [*(line for name in names if want in (name, "all") for line in lines[name]), *text[len(names) :]]
    body = "".join(f"{line} \n" for line in shown)
    if want != "all":
        return body
    rule = "*" * 43 + " \n"
    return rule + "   rms, mean, norm, var, and std refer to amplitude\n\n" * is_complex + body + rule
