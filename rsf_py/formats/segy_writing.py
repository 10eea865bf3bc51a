"""Writing SEG-Y and SU files."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.units import unit_of
from rsf_py.formats.sample_codes import FLOATS, encode_samples
from rsf_py.formats.tape_headers import layout as at
from rsf_py.formats.tape_headers import weighting
from rsf_py.formats.tape_headers.axes import (
    LONGEST,
    SU_DEPTH,
    SU_FLOATS,
    field_scale,
    in_tape_units,
    is_time,
    su_floats,
    tape_length,
)
from rsf_py.formats.tape_headers.cards import TEXT_BYTES, text_header
from rsf_py.formats.tape_headers.keys import Places, write_placed
from rsf_py.formats.tape_headers.layout import ORDERS, REEL_BYTES, Endian, Reel
from rsf_py.formats.trace_headers import KEYS, header_dtype, start_times

_BLOCK_SAMPLES = 1 << 21
_LATEST = 32767  # the largest delay that the key delrt holds
_UNIT_CODES = {symbol: code for code, symbol in at.LENGTH_UNITS.items()}


def _interval(time: Axis) -> tuple[int, float]:
    """Return the interval in µs for the two-byte field, and as a float if that field cannot hold it, or else 0."""
    exact = time.d * field_scale(time) * 1e3
    if not 1e-9 < exact < (1e6 if is_time(time) else 1e12):
        raise RsfError(
            f"d1={time.d:g} is no whole number of microseconds up to {LONGEST}; set it with put d1="
            + ", or for depth give put unit1=m" * (exact > 1)
        )
    whole = round(exact) * (round(exact) <= LONGEST)
    return whole, 0.0 if abs(whole - exact) <= 1e-4 * whole else float(f"{exact:.15g}")


def _measurement_system(unit: str, first: Axis) -> int:
    """Return the binary header's code for the unit of the headers' lengths, or of a depth axis, or 0."""
    in_headers, in_depth = tape_length(unit), tape_length(first.unit)
    if in_headers and in_headers != unit_of(unit):
        raise RsfError(f"tfile= has length_unit={unit}, but a tape's lengths are in m or ft")
    held = in_headers if unit else in_depth
    return _UNIT_CODES[held.symbol] if held else 0


def reel_headers(
    data: Cube, code: int, endian: Endian, unit: str, text: bytes | None, binary: bytes | None,
    sorting: tuple[int, int] | None = None,
) -> bytes:  # fmt: skip
    """Return the text and binary headers. A given binary header is kept, except for the fields of the layout.

    `sorting` is the code of the traces' order and the number of traces in an ensemble, if those are known.
    """
    time = data.axes[0]
    (whole, fine), long = _interval(time), time.n > LONGEST
    if fine:
        warn(f"d1={time.d:g} needs revision 2's extended interval; older programs read {whole} for its {fine:g}")
    was_2 = bool(binary) and Reel(bytes(TEXT_BYTES) + (binary or b""), endian).is_revision_2
    revision = 2 if long or fine or was_2 else 1
    reel = bytearray(text_header(text, data.axes, is_time(time), revision) + (binary or bytes(REEL_BYTES - TEXT_BYTES)))
    fields: dict[int, tuple[str, float]] = {
        at.INTERVAL: ("H", whole),
        at.SAMPLES: ("H", 0 if long else time.n),
        at.FORMAT: ("H", code),
        at.EXTENDED: ("H", 0),
    }
    if unit_code := _measurement_system(unit, time):
        fields[at.UNITS] = ("H", unit_code)
    if sorting:
        order, traces = sorting[0], sorting[1] * (sorting[1] <= _LATEST)
        fields |= {at.SORTING: ("H", order), at.ENSEMBLE_TRACES: ("H", traces), at.ENSEMBLE_FOLD: ("H", traces)}
    if revision == 2 or not binary:
        reel[at.REVISION - 1 : at.REVISION + 1] = bytes([revision, 0])
        fields[at.REVISION + 2] = ("H", 1)  # the traces have one length
    if revision == 2:
        fields |= {at.MORE_SAMPLES: ("i", time.n * long), at.FINE_INTERVAL: ("d", fine), at.ORDER: ("I", 0x01020304)}
        fields |= {at.ADDITIONAL: ("i", 0), at.TRACES: ("Q", 0), at.FIRST_TRACE: ("Q", 0), at.TRAILERS: ("i", 0)}
    for byte, (kind, value) in fields.items():
        struct.pack_into(ORDERS[endian] + kind, reel, byte - 1, value)
    return bytes(reel)


def segy_fields(time: Axis, columns: Mapping[str, Array]) -> tuple[dict[str, Any], int]:
    """Return the keys that axis 1 sets, and what to add to delrt.

    A time scalar is introduced only if no other time in the headers would be affected.
    """
    origin, fields = time.o * field_scale(time), {"dt": _interval(time)[0]}
    step = start_times(np.ones(1), columns["tscalar"][:1])[0]
    moved = origin / step - columns["delrt"][0]
    is_free = not any(columns[key].any() for key in KEYS[KEYS.index("sut") : KEYS.index("ns")] if key != "delrt")
    if (abs(moved - round(moved)) > 1e-3 or abs(origin / step) > _LATEST) and is_free and not np.ptp(columns["delrt"]):
        steps = [candidate for candidate in 10.0 ** np.arange(4, -5, -1) if abs(origin / candidate) <= _LATEST]
        whole = [
            candidate
            for candidate in steps
            if abs(origin / candidate - round(origin / candidate)) <= 1e-3 and round(origin / candidate)
        ]
        step = min([candidate for candidate in whole if candidate >= 1], default=(whole or steps[-1:] or [step])[0])
        fields["tscalar"], moved = round(step if step >= 1 else -1 / step), origin / step - columns["delrt"][0]
    if round(moved) and "tscalar" not in fields:
        steps_of_all = start_times(np.ones(1), columns["tscalar"])
        if np.ptp(steps_of_all):  # the same shift is another number of each trace's steps
            fields["delrt"] = columns["delrt"] + np.rint(round(moved) * (step / steps_of_all - 1)).astype(np.int64)
    if abs(moved - round(moved)) > 1e-3:
        warn(f"o1={time.o:g} is rounded: the trace headers hold it in steps of {step / field_scale(time):g}")
    return fields, round(moved)


def su_fields(data: Cube, columns: Mapping[str, Array], is_bare: bool) -> tuple[dict[str, Any], int]:
    """Return the same as `segy_fields` for SU, whose float keys take what its integers cannot hold.

    Floats that are already right are left alone.
    """
    time, across, had = data.axes[0], in_tape_units(data.axis(2)), su_floats(columns)
    (whole, fine), origin = _interval(time), time.o * field_scale(time)
    fields: dict[str, Any] = {"dt": whole}
    floats = {}
    if not is_time(time):
        depth = in_tape_units(time)
        floats, origin = {"d1": depth.d, "f1": depth.o}, origin * (abs(origin) <= _LATEST)
        fields["trid"] = np.where(np.isin(columns["trid"], (0, 1)), SU_DEPTH, columns["trid"])
        if "depth" not in time.label.lower() and not tape_length(time.unit) and (fields["trid"] == SU_DEPTH).any():
            warn(f"SU has no labels, so axis 1 ({time.label or time.unit}) is marked as depth")
    elif (columns["trid"] == SU_DEPTH).any():
        fields["trid"] = np.where(columns["trid"] == SU_DEPTH, 1, columns["trid"])
    if is_time(time) and (fine or had["d1"]):
        floats["d1"] = time.d * field_scale(time) / 1e3
    if is_time(time) and (abs(origin - round(origin)) > 1e-3 or had["f1"]):
        floats["f1"] = origin / 1e3
    has_lines = columns["iline"].any() or columns["xline"].any()
    is_wanted = (across.o, across.d) != (0, 1) and (is_bare or not (has_lines or is_time(time)))
    if size_of(data.axes[2:]) == 1 and (had["d2"] or (is_wanted and not has_lines)):
        floats |= {"d2": across.d, "f2": across.o}
    for name, value in floats.items():
        with np.errstate(over="ignore"):
            single = np.float32(value)
        if single != np.float32(had[name]):
            fields[SU_FLOATS[name]] = single.view(np.int32)
            if not had[name] and columns[SU_FLOATS[name]].any():
                warn(f"{SU_FLOATS[name]} is dropped: SU keeps the axis's {name} in its bytes")
    return fields, round(origin - columns["delrt"][0])


def trace_records(
    data: Cube, headers: Cube, code: int, endian: Endian, from_axes: tuple[dict[str, Any], int], places: Places
) -> Iterator[bytes]:
    """Yield blocks of traces with their headers, in which only ns and the keys of `from_axes` are changed."""
    time, order, count, (fields, moved) = data.axes[0], ORDERS[endian], size_of(data.axes[1:]), from_axes
    table, traces = headers.data.reshape(count, -1), data.data.reshape(count, time.n)
    fields = fields | {"ns": time.n * (time.n <= LONGEST), "dt": np.uint16(fields["dt"]).view(np.int16)}
    if table[:, len(KEYS) :].any():
        warn(f"the keys of tfile= after the first {len(KEYS)} are dropped: a trace header has no room for them")
    size, said, said_lost = max(1, _BLOCK_SAMPLES // time.n), False, False
    for start in range(0, count, size):
        part = slice(start, start + size)
        rows, samples = table[part], Cube(traces[part]).floats()
        columns = dict(zip(KEYS, rows.T, strict=False))
        columns |= {key: np.broadcast_to(values, count)[part] for key, values in fields.items()}
        columns["delrt"] = columns["delrt"].astype(np.int64) + moved
        if weighting.is_applied(headers):
            # Integers are stored as they were recorded. Floats hold the values themselves, and need no factor.
            exponents = weighting.exponents_of(columns["trwf"])
            if code in FLOATS:
                columns["trwf"] = columns["trwf"] - exponents
            else:
                samples = weighting.times_power_of_two(samples, exponents)
        records = np.zeros(len(rows), header_dtype(order))
        for key, values in columns.items():
            with np.errstate(invalid="ignore"):
                records[key] = values
            for row in np.flatnonzero((records[key] != values) & (key not in places))[:1]:
                raise RsfError(f"trace {start + row + 1} has {key}={values[row]}, which does not fit its field")
        raw = records.view(np.uint8).reshape(len(rows), -1)
        if places and (lost := write_placed(raw, columns, places, order, start)) and not said_lost:
            said_lost = True
            warn(f"the keys at other bytes are written over {', '.join(sorted(lost))}")
        try:
            encoded = encode_samples(np.ascontiguousarray(samples), code, order, start)
        except RsfError as error:
            if weighting.is_applied(headers) and columns["trwf"].any():
                raise RsfError(f"{error}; that is with 2^trwf, which headermath key=trwf output=0 removes") from None
            raise
        if not said and (broken := np.flatnonzero(~np.isfinite(samples).all(axis=1))).size:
            said = True
            warn(f"some samples are not finite, first in trace {start + broken[0] + 1}")
        if not said and code not in FLOATS and (samples != np.rint(samples)).any():
            said = True
            warn(f"format={code} holds whole numbers, so the samples are rounded; scale them first")
        yield np.concatenate([raw, encoded], axis=1).tobytes()
        release_pages(data.data)
