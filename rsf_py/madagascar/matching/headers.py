"""Programs on trace headers, and those that order traces by them."""

from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.bounds import Count, Whole
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, about, notify, suggestion
from rsf_py.formats import rsf
from rsf_py.formats.trace_headers import KEYS, header_columns
from rsf_py.madagascar.matching.axis_keys import Keys, keys_of, with_keys
from rsf_py.madagascar.matching.generating import their_expression
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.headers import keys as ours
from rsf_py.programs.headers import making

# Integers are held as doubles, so that an overflow or a division by zero shows in the result.
_OF_INTEGERS: dict[Any, Any] = {
    np.divide: lambda a, b: np.trunc(a / b),
    np.power: lambda a, b: a ** np.maximum(b, 0),
}


def _table(headers: Cube) -> Array:
    if np.iscomplexobj(headers.data):
        raise RsfError("trace headers cannot be complex")
    return headers.data.reshape(-1, headers.axes[0].n)


def _column(headers: Cube, name: str | None, number: int = 0, segy: bool = True) -> int:
    """Return the number of a key. SEG-Y's names hold however short the table is."""
    count = headers.axes[0].n
    own = {headers.header.get(f"key{k + 1}", f"key{k + 1}"): k for k in range(count)}
    usual = {key: k for k, key in enumerate(KEYS[:count])}
    names = own | usual if segy else usual | own
    if name is not None and name not in names:
        raise RsfError(f"the headers have no key {name}{suggestion(name, names)}")
    if name is None and number >= count:
        raise RsfError(f"the headers have {count} keys, counted from 0, so there is no key {number}")
    return number if name is None else names[name]


def _head_of(data: Cube, head: Cube | None) -> Cube:
    """Return the file of head=, which the input's header may name in place of the command."""
    if head is None and "head" not in data.header:
        raise RsfError("head= is required, since the input's header does not name it")
    with about("head="):
        return head or rsf.read(data.header["head"])


def _resized(data: Cube, *changes: Keys) -> list[Keys]:
    """Return the input's keys with these changes to its first axes."""
    stated = keys_of(data, len(changes))
    return [keys | (changes[k] if k < len(changes) else {}) for k, keys in enumerate(stated)]


def _in_three_axes(data: Cube, *changes: Keys) -> list[Keys]:
    return [keys | {"n": 1} if k > 2 else keys for k, keys in enumerate(_resized(data, *changes))]


@version("headermath", parts=None, check=None, conditions=(), ignores=frozenset({"memsize"}))
def headermath(
    headers: Cube, /, *, output: str, key: str | None = None, nkey: int = -1, segy: bool = True, **names: Whole
) -> Cube:
    """Evaluate a formula of the keys, of the trace's number N and of its coordinate T, in the headers' own type."""
    table, is_whole = _table(headers), headers.dtype.kind in "iu"
    kind, number = headers.dtype.newbyteorder("="), np.float64 if is_whole else np.float32
    expression = their_expression(output, _OF_INTEGERS if is_whole else {})
    if is_whole and any(isinstance(step, float) and step % 1 for step in expression.steps):  # which they refuse
        return ours.headermath(headers, output=output, key=key, nkey=None if nkey < 0 else nkey, **names)
    target = None if key is None and nkey < 0 else _column(headers, key, nkey, segy)
    if "input" in expression.variables and table.shape[1] > 1:
        notify("input is one key of each trace here, but in Madagascar it runs through the keys of the first traces")
    counts, across = np.arange(len(table), dtype=np.float32), headers.axis(2)
    places = np.float32(across.o) + counts * np.float32(across.d)
    known = {"N": np.arange(len(table)), "T": np.trunc(places) if is_whole else places, "input": table[:, target or 0]}
    known |= {name: table[:, _column(headers, None, column)] for name, column in names.items()}
    variables = {
        name: (known[name] if name in known else table[:, _column(headers, name, segy=segy)]).astype(number)
        for name in expression.variables
    }
    values = expression.evaluate(variables, number) + np.zeros(len(table), number)
    for value in values[~(np.abs(values) <= np.iinfo(kind).max)][:1] if is_whole else ():
        raise RsfError(f"the result for a trace is {value:g}, which an integer header cannot hold")
    if target is None:
        single = headers.with_samples(values.astype(kind), [Axis(len(table))])
        return with_keys(single, _resized(headers, {"n": 1}))
    result = table.astype(kind)
    result[:, target] = values
    return headers.with_samples(result.reshape(headers.shape))


@version("headersort")
def headersort(data: Cube, *, head: Cube | None = None) -> Cube:
    """Put traces in the rising order of a key."""
    return with_keys(ours.headersort(data, head=_head_of(data, head)), keys_of(data))


@version("headercut")
def headercut(data: Cube, *, mask: Cube) -> Cube:
    """Zero the traces for which a mask is zero."""
    return with_keys(ours.headercut(data, mask=mask), keys_of(data))


@version("headerwindow")
def headerwindow(data: Cube, *, mask: Cube, inv: bool = False) -> Cube:
    """Keep the traces for which a mask is not zero."""
    kept = ours.headerwindow(data, mask=mask, inv=inv)
    return with_keys(kept, _in_three_axes(data, {}, {"n": kept.axis(2).n}, *[{"n": 1}] * (len(keys_of(data)) > 2)))


def _counted_within(gathers: Array) -> Array:
    """Number the traces from 0 within each run of equal values."""
    numbers = np.arange(len(gathers))
    return numbers - np.maximum.accumulate(numbers * (gathers != np.roll(gathers, 1)))


@version("intbin", conditions=())
def intbin(
    data: Cube,
    *,
    head: Cube | None = None,
    xk: str | None = None,
    yk: str | None = None,
    xkey: int = 2,  # fldr
    ykey: Whole = 3,  # tracf
    xmin: int | None = None,
    xmax: int | None = None,
    ymin: int | None = None,
    ymax: int | None = None,
    inv: bool = False,
) -> ours.Binned:
    """Put traces of every kind in a cube by two keys. A negative xkey= counts the traces of each gather."""
    head = _head_of(data, head)
    table = _table(head)
    y = table[:, _column(head, yk, ykey)]
    x = _counted_within(y) if xk is None and xkey < 0 else table[:, _column(head, xk, xkey)]
    pairs = Cube(np.stack([x, y], -1), header={"key1": xk or "xkey", "key2": yk or "ykey"})
    limits: dict[str, Any] = {"xmin": xmin, "xmax": xmax, "ymin": ymin, "ymax": ymax}
    cube, mask, numbers = ours.intbin(data, head=pairs, xkey=0, ykey=1, inv=inv, **limits)
    grid = [{"n": axis.n, "o": axis.o, "d": 1} for axis in mask.axes]
    named = [keys | {"label": name or "", "unit": ""} for keys, name in zip(grid, (xk, yk), strict=True)]
    return ours.Binned(
        with_keys(cube, _in_three_axes(data, {}, *([{"n": len(table)}, {"n": 1}] if inv else grid))),
        with_keys(mask, _in_three_axes(data, {"n": 1}, *named)),
        with_keys(numbers, _in_three_axes(data, *({"n": keys["n"]} for keys in grid), {"n": 1})),
    )


@version("segyheader", conditions=())
def segyheader(
    data: Cube,
    /,
    *,
    tfile: Cube | None = None,
    n1: Count | None = None,
    d1: float = 1.0,
    o1: float = 0.0,
    **keys: Cube,
) -> Cube:
    """Make trace headers, on the input's axes. They are zero but for ns, dt and delrt, and no unit is converted."""
    if any(given.dtype.kind not in "iu" for given in keys.values()):  # which they refuse
        return making.segyheader(data, tfile=tfile, place=False, n1=None, d1=None, o1=None, **keys)
    time, count = {"o": o1, "d": d1} | keys_of(data)[0], size_of(data.axes[1:])
    if tfile is None:
        axes = [replace(data.axes[0], n=len(KEYS)), *data.axes[1:]]
        tfile = replace(data, data=np.zeros(shape_of(axes), np.int32), axes=axes)
    with about("tfile="):
        header_columns(tfile, count)
    table = _table(tfile).astype(np.int32)
    times = {"ns": time["n"], "dt": 1e6 * time["d"]} | ({"delrt": 1e3 * time["o"]} if time["o"] else {})
    for key, value in times.items():
        if not abs(value) < 2**31 - 1:
            raise RsfError(f"the input's axis 1 gives {key}={value:g}, which a header cannot hold")
        table[:, KEYS.index(key)] = int(value + np.copysign(0.5, value))
    for key, given in keys.items():
        if given.size != count:
            raise RsfError(f"{key}= has {given.size} values for {count} traces")
        table[:, KEYS.index(key)] = given.data.ravel()
    return tfile.with_samples(table.reshape(tfile.shape))
