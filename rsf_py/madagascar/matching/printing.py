"""Programs that print. Flows pick their text apart with sed and awk, so its layout matters too."""

from typing import Literal

import numpy as np

from rsf_py.core.bounds import Whole
from rsf_py.core.cube import Cube
from rsf_py.core.errors import warn
from rsf_py.core.slabs import settled
from rsf_py.formats.header import axis_keys
from rsf_py.formats.rsf import type_name
from rsf_py.madagascar.matching.axis_keys import keys_of
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.files import describe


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
