"""Programs on trace headers, as segyread writes them, and that choose or order traces by them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.bounds import Whole
from rsf_py.core.conditions import overridden_by
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, about, suggestion, warn
from rsf_py.core.place_keys import bins_in, with_place, without_place
from rsf_py.core.slabs import lazy, rows_of
from rsf_py.core.trace_kinds import is_dead
from rsf_py.formats.tape_headers.stacks import grid_place
from rsf_py.formats.trace_headers import KEYS
from rsf_py.geometry.selection import chosen_traces
from rsf_py.numerics.expression import parse_expression
from rsf_py.programs.definition.program import Parts, Values, program

_OF_SEGY = frozenset({"segy", "desc", "memsize"})


def _table(headers: Cube) -> Array:
    if np.iscomplexobj(headers.data):
        raise RsfError("trace headers cannot be complex")
    return headers.data.reshape(-1, headers.axes[0].n)


def _names(headers: Cube) -> list[str]:
    """Return the names of the keys. A table too short for SEG-Y has those of key1=, key2= and so on in its header."""
    count = headers.axes[0].n
    usual = KEYS if count >= len(KEYS) - 20 else ()
    return [headers.header.get(f"key{k + 1}") or (usual[k] if k < len(usual) else f"key{k + 1}") for k in range(count)]


def _column(headers: Cube, name: str | None, number: int | None = None) -> int:
    names = _names(headers)
    if name is not None and name not in names:
        raise RsfError(f"the headers have no key {name}{suggestion(name, names)}")
    column = names.index(name) if name is not None else number or 0
    if column >= len(names):
        raise RsfError(f"the headers have {len(names)} keys, counted from 0, so there is no key {column}")
    return column


@program(ignores=_OF_SEGY, not_finite="accept")
def headerattr(headers: Cube) -> str:
    """Show the least, the greatest and the mean value of each key of the trace headers.

    Keys that are zero throughout are left out. After each @ stands the trace that has the value, counted from 0.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | segywrite' > shot.sgy
    rsf segyread tape=shot.sgy tfile=headers.rsf > shot.rsf
    rsf headerattr < headers.rsf
    """
    table = _table(headers)
    lines = [
        f"{table.shape[1]} headers, {len(table)} traces",
        f"{'key':<13}{'min':>13}{'':10}{'max':>13}{'':10}{'mean':>13}",
    ]
    for column, name in enumerate(_names(headers)):
        values = np.array(table[:, column], np.float64)
        if values.any():
            ends = "".join(f"{values[k]:13.10g} @ {k:<7}" for k in (values.argmin(), values.argmax()))
            lines.append(f"{name:<9}{column:4}{ends}{values.mean():13.6g}")
    return "\n".join(lines) + "\n"


def _check_headermath(values: Values) -> None:
    with about(f"output={values['output'][:80]}"):
        used = parse_expression(values["output"]).variables
    for name in set(values) - used - {"output", "key", "nkey"}:
        raise RsfError(f"unknown parameter {name}=, which output= does not use")


def _is_named(headers: Cube, number: int, name: str) -> bool:
    return _names(headers)[number : number + 1] == [name]


@program(
    parts=Parts(2),
    check=_check_headermath,
    ignores=_OF_SEGY,
    not_finite="accept",
    conditions=(overridden_by("nkey", "key=", unless=lambda nkey: _is_named(nkey.data, nkey.value, nkey["key"])),),
)
def headermath(
    headers: Cube, /, *, output: str, key: str | None = None, nkey: Whole | None = None, **names: Whole
) -> Cube:
    """Evaluate a formula of the trace headers' keys, such as "gx-sx", for each trace.

    Coordinates are as stored, not scaled by scalco.

    The output is one value a trace, of the input's type. Integers are cut off towards zero once, at the end.

    Parameters
    ----------
    output
        The formula. Its variables are the keys' names, and it has the operators and functions of math.
    key
        The name of a key to store the result in. The output is then the whole headers.
    nkey
        The number of the key to store the result in, counted from 0, in place of key=.
    names
        A name of your own for the key of this number, counted from 0.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | segywrite' > shot.sgy
    rsf segyread tape=shot.sgy tfile=headers.rsf > shot.rsf
    rsf headermath output='abs(gx-sx)' < headers.rsf > distance.rsf
    """
    table, expression = _table(headers), parse_expression(output)
    target = None if key is None and nkey is None else _column(headers, key, nkey)
    columns = {"input": target or 0, **{name: _column(headers, None, number) for name, number in names.items()}}
    values = expression.evaluate(
        {
            name: table[:, columns[name] if name in columns else _column(headers, name)].astype(np.float64)
            for name in expression.variables
        }
    ) + np.zeros(len(table))
    kind = table.dtype.newbyteorder("=")
    if kind.kind in "iu":
        values = np.trunc(np.round(values, 6))
        for row in np.flatnonzero(~((values >= np.iinfo(kind).min) & (values <= np.iinfo(kind).max)))[:1]:
            raise RsfError(f"the result for a trace is {values[row]:g}, which an integer header cannot hold")
    elif not np.isfinite(values).all():
        warn("some results are not finite")
    if target is None:
        axes = [Axis(1), *headers.axes[1:]]
        return headers.with_samples(values.astype(kind).reshape(shape_of(axes)), axes)
    result = table.astype(kind)
    result[:, target] = values
    return headers.with_samples(result.reshape(headers.data.shape))


def _one_each(values: Cube, data: Cube, name: str) -> Array:
    if values.data.size != size_of(data.axes[1:]) or np.iscomplexobj(values.data):
        raise RsfError(
            f"{name} has {values.data.size} values for {size_of(data.axes[1:])} traces; headermath gives one a trace"
        )
    return np.asarray(values.data).ravel()


def _traces(data: Cube, rows: Array, axes: list[Axis]) -> Cube:
    """Gather the traces at `rows` into a cube. A row of −1 gives a trace of zeros."""
    traces, places = data.data.reshape(-1, data.axes[0].n), rows.reshape(axes[-1].n if axes else 1, -1)

    def make(part: slice) -> Array:
        picked = rows_of(traces, slab_rows := places[part].ravel())
        picked[slab_rows < 0] = 0
        return picked

    return lazy(replace(data, beyond=()), [data.axes[0], *(axes or [Axis(1)])], traces.dtype, make)


@program(not_finite="accept")
def headersort(data: Cube, *, head: Cube) -> Cube:
    """Put traces, or their headers, in the rising order of a key.

    Those with equal keys keep their order.

    Parameters
    ----------
    head
        The key to sort by: one value for each trace, as headermath gives.

    Examples
    --------
    rsf spike n1=500 n2=25 o2=-1.2 k1=125 p2=4 > shot.rsf
    rsf 'window n1=1 | math output="abs(x1)"' < shot.rsf > distance.rsf
    rsf headersort head=distance.rsf < shot.rsf > sorted.rsf
    """
    keys = _one_each(head, data, "head=")
    return without_place(_traces(data, np.argsort(keys, kind="stable"), list(data.axes[1:])), "headersort")


@program(not_finite="accept")
def headerwindow(data: Cube, *, mask: Cube, inv: bool = False) -> Cube:
    """Keep the traces, or the headers, for which a mask is not zero.

    Parameters
    ----------
    mask
        One value for each trace, 0 for those to drop, as headermath followed by mask gives.
    inv
        Go back: put the kept traces in their old places, with traces of zeros between them.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf 'window n1=1 | math output=x1 | mask max=1' < shot.rsf > near.rsf
    rsf headerwindow mask=near.rsf < shot.rsf > kept.rsf
    """
    kept = np.asarray(mask.data).ravel() != 0 if inv else _one_each(mask, data, "mask=") != 0
    if not kept.any() or (inv and kept.sum() != size_of(data.axes[1:])):
        raise RsfError(f"mask= keeps {kept.sum()} traces" + f", but the input has {size_of(data.axes[1:])}" * inv)
    rows = np.where(kept, np.cumsum(kept) - 1, -1) if inv else np.flatnonzero(kept)
    return without_place(_traces(data, rows, [replace(data.axis(2), n=len(rows))]), "headerwindow")


@program(not_finite="accept")
def headercut(data: Cube, *, mask: Cube) -> Cube:
    """Zero the traces for which a mask is zero, and leave all in their places.

    Parameters
    ----------
    mask
        One value for each trace, 0 for those to zero, as headermath followed by mask gives.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf 'window n1=1 | math output=x1 | mask max=1' < shot.rsf > near.rsf
    rsf headercut mask=near.rsf < shot.rsf > kept.rsf
    """
    kept = _one_each(mask, data, "mask=") != 0
    return _traces(data, np.where(kept, np.arange(len(kept)), -1), list(data.axes[1:]))


class Binned(NamedTuple):
    """Traces on a grid.

    Attributes
    ----------
    mask
        1 for each bin that has a trace, and 0 for the others.
    map
        The number of the trace in each bin, counted from 0, or −1 for an empty bin.
    """

    cube: Cube
    mask: Cube
    map: Cube


def _to_bin(head: Cube, columns: tuple[int, int], component: tuple[int, ...]) -> Array:
    """Mark the traces that go into the cube. Dead ones keep their places, and an axis of trid holds every kind."""
    table, names = _table(head), _names(head)
    if not component and ("trid" not in names or names.index("trid") in columns):
        return np.ones(len(table), bool)
    trid = table[:, _column(head, "trid")]
    if component:
        return chosen_traces(trid, component)
    dead = is_dead(trid)
    return dead if dead.all() else dead | chosen_traces(trid, (), warn)


@program(
    not_finite="accept",
    first=("xk", "yk", "mask"),
    conditions=(
        overridden_by("xkey", "xk=", unless=lambda key: _is_named(key["head"], key.value, key["xk"])),
        overridden_by("ykey", "yk=", unless=lambda key: _is_named(key["head"], key.value, key["yk"])),
    ),
)
def intbin(
    data: Cube,
    *,
    head: Cube,
    xk: str | None = None,
    yk: str | None = None,
    xkey: Whole = KEYS.index("fldr"),
    ykey: Whole = KEYS.index("tracf"),
    xmin: int | None = None,
    xmax: int | None = None,
    ymin: int | None = None,
    ymax: int | None = None,
    inv: bool = False,
    component: tuple[int, ...] = (),
) -> Binned:
    """Put traces in a cube by two integer keys of their headers.

    Each whole value of a key has a bin. Empty bins are zero, and of several traces in one bin the last stays.
    Auxiliary traces, such as sweeps, are left out, unless one of the keys is trid.

    Parameters
    ----------
    head
        The trace headers, as segyread writes them.
    xk
        Name of the key that runs along axis 2 of the cube, such as tracf.
    yk
        Name of the key that runs along axis 3 of the cube, such as fldr.
    xkey
        Number of the key for axis 2, counted from 0, if there is no xk=; by default that of fldr.
    ykey
        Number of the key for axis 3, counted from 0, if there is no yk=; by default that of tracf.
    xmin
        The least value of axis 2's key to keep; by default the least in the headers.
    xmax
        The greatest value of axis 2's key to keep; by default the greatest in the headers.
    ymin
        The least value of axis 3's key to keep; by default the least in the headers.
    ymax
        The greatest value of axis 3's key to keep; by default the greatest in the headers.
    inv
        Go back from the cube to the traces, in the order of the headers.
    component
        The trid of the traces to take, if head= has several components or to take auxiliary traces: 11 is pressure,
        12 vertical, 13 cross-line and 14 in-line. Several codes are taken together.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf intbin head=headers.rsf xk=tracf yk=fldr < traces.rsf > shots.rsf
    """
    table, columns = _table(head), (_column(head, xk, xkey), _column(head, yk, ykey))
    if not inv and len(table) != size_of(data.axes[1:]):
        hint = "; they are a cube already, and segyread axes=traces gives the list" * (len(bins_in(data.header)) == 2)
        raise RsfError(f"head= describes {len(table)} traces, but the data have {size_of(data.axes[1:])}{hint}")
    keys, axes = np.array([table[:, column] for column in columns]), []
    if (keys != np.rint(keys)).any():
        raise RsfError("the keys must be whole numbers")
    taken = _to_bin(head, columns, component)
    for values, column, low, high in zip(keys[:, taken], columns, (xmin, ymin), (xmax, ymax), strict=True):
        low, high = int(values.min()) if low is None else low, int(values.max()) if high is None else high
        if high < low:
            raise RsfError(f"the range of {_names(head)[column]} is empty: it would run from {low} to {high}")
        axes.append(Axis(high - low + 1, low, 1, _names(head)[column]))
    if size_of(axes) > max(1000 * len(table), 1 << 20):
        raise RsfError(f"{axes[0].n} by {axes[1].n} bins for {len(table)} traces: the keys must count, as cdp does")
    x, y = (values.astype(np.int64) - int(axis.o) for values, axis in zip(keys, axes, strict=True))
    inside = taken & (x >= 0) & (x < axes[0].n) & (y >= 0) & (y < axes[1].n)
    bins, rows = np.where(inside, y * axes[0].n + x, -1), np.full(size_of(axes), -1, np.int64)
    np.maximum.at(rows, bins[inside], np.flatnonzero(inside))
    if inv and size_of(data.axes[1:]) != len(rows):
        raise RsfError(f"the keys make {axes[0].n} by {axes[1].n} bins, but the input has {size_of(data.axes[1:])}")
    if not inv and (lost := inside.sum() - np.count_nonzero(rows >= 0)):
        warn(f"{lost} traces are dropped, since later ones have the same {axes[0].label} and {axes[1].label}")
    cube = _traces(data, bins, [Axis(len(bins), 0, 1, "Trace")]) if inv else _traces(data, rows, axes)
    grid, cube = rows.reshape(shape_of(axes)), without_place(cube, "intbin")
    if not inv and {axis.label for axis in axes} == {"iline", "xline"} and _names(head)[: len(KEYS)] == list(KEYS):
        keyed, unit = dict(zip(KEYS, table.T, strict=False)), head.header.get("length_unit", "")
        cube = with_place(cube, grid_place(keyed, grid, axes, [axis.label for axis in axes], unit))
    return Binned(cube, Cube((grid >= 0).astype(np.int32), axes), Cube(grid.astype(np.int32), axes))
