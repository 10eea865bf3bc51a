"""Programs that make trace headers, and fill in their keys."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Positive
from rsf_py.core.conditions import only_with, overridden_by
from rsf_py.core.cube import Array, Cube, size_of
from rsf_py.core.errors import RsfError, about, notify, suggestion, warn
from rsf_py.core.place_keys import numbers_in
from rsf_py.core.units import unit_of, units_differ
from rsf_py.formats.tables import Table, read_table
from rsf_py.formats.tape_headers.axes import field_scale, headers_from_axes, is_time, tape_length
from rsf_py.formats.trace_headers import KEYS, LENGTH_KEYS, header_columns, header_table
from rsf_py.numerics.expression import parse_expression
from rsf_py.programs.definition.program import Values, program
from rsf_py.programs.headers.key_values import SCALAR_OF, matching_rows, offsets_between, true_values, with_values

_LONGEST = 65535  # samples, and microseconds, in a key of two bytes
_OF_STATIONS = ("station", "x", "y", "z")  # the columns of a table of stations
_KEYS_OF_END = {"source": {"x": "sx", "y": "sy", "z": "selev"}, "receiver": {"x": "gx", "y": "gy", "z": "gelev"}}


def _integers(headers: Cube, traces: int) -> Array:
    header_columns(headers, traces)
    table = headers.data.reshape(traces, -1)
    if table.dtype.kind == "f" and ((table != np.rint(table)) | (np.abs(table) >= 2**31)).any():
        raise RsfError("trace headers are integers of four bytes, and these are not")
    return table


def _check_segyheader(values: Values) -> None:
    if values.get("place") and "tfile" in values:
        raise RsfError("place=y and tfile= exclude one another: both give the headers to start from")
    for name in sorted(set(values) - {*KEYS, "tfile", "place", "n1", "d1", "o1"}):
        raise RsfError(f"unknown parameter {name}=, which is no key{suggestion(name, [*KEYS, 'tfile'])}")


def _decimals(values: Array) -> Array:
    """Return single-precision values as they were typed: 0.1, and not 0.100000001."""
    distinct, places = np.unique(values, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[places]


@program(
    check=_check_segyheader,
    not_finite="accept",
    first=("tfile",),
    conditions=(overridden_by("n1", "ns="), overridden_by("d1", "dt="), overridden_by("o1", "delrt=")),
)
def segyheader(
    data: Cube,
    /,
    *,
    tfile: Cube | None = None,
    place: bool = False,
    n1: Count | None = None,
    d1: Positive | None = None,
    o1: float | None = None,
    **keys: Cube,
) -> Cube:
    """Make trace headers for the input, or replace keys in those of tfile=, for segywrite and other programs.

    The keys ns, dt and delrt describe the input's axis 1, converted from its unit as segywrite does. New headers also
    number the traces, and are otherwise zero.

    Parameters
    ----------
    tfile
        Trace headers to start from, as segyread writes them.
    place
        Start from the headers that segywrite would make, which hold the input's place on the map.
    n1
        The number of samples in a trace, for ns; by default the input's.
    d1
        The sample interval in seconds, for dt; by default the input's.
    o1
        The time of the first sample in seconds, for delrt; by default tfile='s, or else the input's.
    keys
        The values of the key of this name, such as sx=sx.rsf: one for each trace. Integers are stored as they are.
        Floats for coordinates, elevations and depths are true lengths, and scalco or scalel is set to keep their
        decimals, unless it is given too.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf math n1=24 output=100+12.5*x1 > gx.rsf
    rsf segyheader gx=gx.rsf < shot.rsf > headers.rsf
    """
    time, count = data.axes[0], size_of(data.axes[1:])
    numbers = np.arange(1, count + 1)
    headers = header_table(count, "", tracl=numbers, tracr=numbers, trid=1) if tfile is None else tfile
    if place:
        headers = headers_from_axes(data)
    elif tfile is None and numbers_in(data):
        notify("the input has a place on the map, which new headers get only with place=y")
    with about("tfile="):
        table = _integers(headers, count)
    # The keys hold milliseconds, or metres or feet, and thousandths of them.
    scale = field_scale(time) if is_time(time) or tape_length(time.unit) else 1e3
    samples, interval, true = n1 or time.n, d1 * 1e6 if d1 else time.d * scale * 1e3, {}
    if not (0.5 < interval <= _LONGEST and abs(interval - round(interval)) <= 1e-4 * interval):
        if "dt" not in keys:
            warn(f"d1={d1 or time.d:g} is no whole number of microseconds up to {_LONGEST}, so dt is 0")
        interval = 0
    times: dict[str, float] = {"ns": samples * (samples <= _LONGEST), "dt": round(interval)}
    if o1 is not None or tfile is None:
        times["delrt"] = scale * time.o if o1 is None else 1000 * o1
    stored = {key: np.full(count, value) for key, value in times.items()}
    for key, given in keys.items():
        values = np.asarray(given.data).ravel()
        if len(values) != count:
            raise RsfError(f"{key}= has {len(values)} values for {count} traces")
        if np.iscomplexobj(values) or not np.isfinite(values).all():
            raise RsfError(f"{key}= must be real and finite")
        if values.dtype.kind == "f" and key in SCALAR_OF and SCALAR_OF[key] not in keys:
            true[key] = _decimals(values)
        else:
            stored[key] = values
    return headers.with_samples(with_values(table, stored, true).reshape(headers.data.shape))


def _check_headertable(values: Values) -> None:
    if ends := [end for end in _KEYS_OF_END if end in values]:
        if "match" in values:
            raise RsfError(f"give match= for a table of keys, or {ends[0]}= for a table of stations, and not both")
        for name in (name for name in values.get("columns", ()) if name not in (*_OF_STATIONS, "-")):
            raise RsfError(f"columns= names {name}, but a table of stations has {', '.join(_OF_STATIONS)}")
    for end in ends:
        with about(f"{end}={values[end][:80]}"):
            for name in sorted(parse_expression(values[end]).variables - set(KEYS)):
                raise RsfError(f"{name} is no key{suggestion(name, KEYS)}")
    for parameter, others in () if ends else (("match", ()), ("columns", ("-",))):
        for name in (name for name in values.get(parameter, ()) if name not in (*KEYS, *others)):
            hint = (
                "; a table of stations needs source= or receiver=" if name in _OF_STATIONS else suggestion(name, KEYS)
            )
            raise RsfError(f"{parameter}= names {name}, which is no key{hint}")
    if set(values.get("columns", ())) == {"-"}:
        raise RsfError("columns= names no key")


def _rows_for(found: Table, count: int, match: Mapping[str, Array], may_miss: bool) -> Array:
    """Return the table's row for each of `count` traces, or −1. `match` has their values for some of its columns."""
    if not match:
        if len(found.lines) != count:
            raise RsfError(
                f"it has {len(found.lines)} rows for {count} traces; to look rows up by a key, give one such as "
                "match=fldr"
            )
        return np.arange(count)
    for key in (key for key in match if key not in found.columns):
        raise RsfError(f"it has no column {key} to match by, only {', '.join(found.columns)}; columns= can name one")
    if set(found.columns) == set(match):
        raise RsfError(f"it has no key to set, only {', '.join(match)}; say what its columns hold with columns=")
    wanted = list(match.values())
    rows, firsts = matching_rows(wanted, [found.columns[key] for key in match])
    for key, values in found.columns.items():
        for row in np.flatnonzero(values != values[firsts])[:1]:
            lines = f"lines {found.lines[firsts[row]]} and {found.lines[row]}"
            raise RsfError(f"{lines} have the same {' and '.join(match)}, but differ in {key}")
    if (missed := np.flatnonzero(rows < 0)).size and (not may_miss or len(missed) == len(rows)):
        sought = " ".join(f"{key}={column[missed[0]]:.10g}" for key, column in zip(match, wanted, strict=True))
        advice = "; missing=keep leaves them as they are" * (len(missed) < len(rows))
        raise RsfError(f"it has no row for {len(missed)} traces, first for trace {missed[0] + 1} with {sought}{advice}")
    return rows


def _station_lookups(found: Table, traces: Array, formulas: Mapping[str, str]) -> list[tuple[Table, dict[str, Array]]]:
    """Return for each end of the traces the stations as a table of that end's keys, and each trace's station."""
    lookups = []
    for end, formula in formulas.items():
        expression, keys = parse_expression(formula), _KEYS_OF_END[end]
        stations = expression.evaluate({key: true_values(traces, key) for key in expression.variables})
        columns = {f"{end} station": found.columns.get("station", np.arange(1.0, len(found.lines) + 1))}
        columns |= {keys[name]: values for name, values in found.columns.items() if name in keys}
        units = {keys[name]: unit for name, unit in found.units.items() if name in keys}
        lookups.append(
            (replace(found, columns=columns, units=units), {f"{end} station": stations + np.zeros(len(traces))})
        )
    return lookups


def _unit_of(found: Table, unit: str) -> str:
    """Return the unit of the headers' lengths, which the table's titles may give but not contradict."""
    for key, stated in found.units.items():
        length = unit_of(stated)
        if length and length.kind == "length" and key in LENGTH_KEYS:
            if length != tape_length(stated) or units_differ(unit, stated):
                raise RsfError(f"its {key} is in {stated}, but the headers' lengths are in {unit or 'm or ft'}")
            unit = length.symbol
    return unit


@program(
    check=_check_headertable,
    first=("match", "columns", "offset"),
    conditions=(only_with("missing", "match=", "source=", "receiver="),),
)
def headertable(
    headers: Cube,
    *,
    table: Path,
    match: tuple[str, ...] = (),
    columns: tuple[str, ...] = (),
    missing: Literal["refuse", "keep"] = "refuse",
    offset: bool = False,
    source: str | None = None,
    receiver: str | None = None,
) -> Cube:
    """Fill in keys of the trace headers from a text table, such as a surveyor's list of shots or stations.

    Coordinates, elevations and depths are true lengths: scalco and scalel are changed if their decimals need it. If the
    table has a column for the scalar, they are stored as they are.

    With source= or receiver=, the table lists stations, which may serve both. Its columns are then station, x, y and z,
    the elevation. If it has no column station, the rows are the stations 1, 2, 3 and so on.

    Parameters
    ----------
    table
        The table: a line of titles that name keys, and rows with commas, semicolons, tabs or blanks between the cells.
        Text above the titles, comments after #, and other columns, such as remarks, are passed over.
    match
        The keys by which each trace finds its row, such as fldr, or fldr,tracf. By default the table has one row for
        each trace, in their order.
    columns
        The key that each column holds, if the table has no titles or others; - stands for a column to pass over.
    missing
        What to do about traces that have no row: refuse them, or keep their headers as they are.
    offset
        Afterwards set the key offset to the distance from source to receiver, positive the way that x rises, or y if
        the line runs more that way.
    source
        The station of each trace's source: a key such as fldr, or a formula of keys. It sets sx, sy and selev.
    receiver
        The station of each trace's receiver: a key, or a formula such as tracf+1000. It sets gx, gy and gelev.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=2 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf 'spike n1=4 nsp=4 k1=1,2,3,4 mag=1,102.5,2,98.25 | disfil number=n col=2 header="fldr selev"' > shots.txt
    rsf headertable table=shots.txt match=fldr < headers.rsf > surveyed.rsf
    """
    traces = _integers(headers, size_of(headers.axes[1:]))
    formulas = {end: formula for end, formula in (("source", source), ("receiver", receiver)) if formula}
    known, unit = _OF_STATIONS if formulas else KEYS, headers.header.get("length_unit", "")
    stored, true = {}, {}
    with about(table):
        found = read_table(table.read_bytes(), known, columns)
        by_keys = [(found, {key: true_values(traces, key) for key in match})]
        for part, wanted in _station_lookups(found, traces, formulas) or by_keys:
            rows, unit = _rows_for(part, len(traces), wanted, missing == "keep"), _unit_of(part, unit)
            for key, values in part.columns.items():
                if key in SCALAR_OF and SCALAR_OF[key] not in part.columns and key not in wanted:
                    true[key] = np.where(rows < 0, true_values(traces, key), values[rows])
                elif key not in wanted:
                    stored[key] = np.where(rows < 0, traces[:, KEYS.index(key)], values[rows])
    if found.passed_over:
        hint = suggestion(found.passed_over[0], known) or "; columns= can name them"
        warn(f"{table}: columns that are named for no key are passed over: {', '.join(found.passed_over)}{hint}")
    result = with_values(traces, stored, true)
    if offset:
        result = with_values(result, {"offset": offsets_between(result)}, {})
    header = {**headers.header, "length_unit": unit} if unit else headers.header
    return replace(headers, data=result.reshape(headers.data.shape), header=header)
