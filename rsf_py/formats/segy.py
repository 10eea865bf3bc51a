"""Reading SEG-Y and SU files.

The layout is worked out here, so that each oddity gets its own message; segyio then decodes SEG-Y samples.
"""

import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.cube import Array, Axis, Cube
from rsf_py.errors import RsfError, warn
from rsf_py.formats.trace_headers import KEYS, header_dtype, header_table, scaled

Endian = Literal["big", "little"]

_TEXT_BYTES, _REEL_BYTES, _HEADER_BYTES = 3200, 3600, 240
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}  # by format code
_ORDERS: dict[Endian, str] = {"big": ">", "little": "<"}
_LENGTH_UNITS = {1: "m", 2: "ft"}


@dataclass(frozen=True)
class _Layout:
    endian: Endian
    start: int  # of the first trace, in bytes
    samples: int
    sample_bytes: int

    @property
    def trace_bytes(self) -> int:
        return _HEADER_BYTES + self.samples * self.sample_bytes

    def count(self, file_bytes: int) -> int:
        traces, left = divmod(file_bytes - self.start, self.trace_bytes)
        if traces < 0 or traces == left == 0:
            raise RsfError("the file holds no traces")
        if left:
            raise RsfError(
                f"the file ends inside a trace: trace {traces + 1} has {left} of its {self.trace_bytes} bytes "
                f"({self.samples} samples a trace)"
            )
        return traces

    def traces(self, path: Path) -> Array:
        record = [
            ("header", header_dtype(_ORDERS[self.endian])),
            ("samples", np.uint8, self.trace_bytes - _HEADER_BYTES),
        ]
        return np.memmap(path, np.dtype(record), "r", self.start, (self.count(os.path.getsize(path)),))


def read_segy(path: Path, interval: float | None = None, endian: Endian | None = None) -> tuple[Cube, Cube]:
    """The traces, and their headers. `interval` (seconds) and `endian` override what the file says."""
    import segyio

    with open(path, "rb") as file:
        reel = file.read(_REEL_BYTES)
    if len(reel) < _REEL_BYTES:
        raise RsfError(f"it has {len(reel)} bytes, fewer than the {_REEL_BYTES} of a SEG-Y file's headers")

    def field(byte: int, order: Endian, code: str = "h") -> int:
        return int(struct.unpack_from(_ORDERS[order] + code, reel, byte - 1)[0])

    endian = endian or next((order for order in _ORDERS if field(3225, order) in _SAMPLE_BYTES), "big")
    code, samples, extended = field(3225, endian), field(3221, endian, "H"), field(3505, endian)
    if code not in _SAMPLE_BYTES:
        raise RsfError(f"its sample format code, {code}, is not one that can be read; is it SEG-Y? For SU, use suread")
    if not samples:
        raise RsfError("its binary header gives no number of samples")
    if extended < 0:
        raise RsfError("it has a variable number of extended text headers, which cannot be read")
    headers = _Layout(endian, _REEL_BYTES + extended * _TEXT_BYTES, samples, _SAMPLE_BYTES[code]).traces(path)["header"]
    try:
        with segyio.open(path, ignore_geometry=True, endian=endian) as segy:
            traces = np.asarray(segy.trace.raw[:], np.float32).reshape(len(headers), samples)
    except RuntimeError as error:
        raise RsfError(f"segyio cannot read it: {error}") from None
    interval = interval or _interval(field(3217, endian), headers)
    delays = scaled(headers["delrt"], _time_scalars(headers))
    return _cubes(traces, headers, interval, delays, _LENGTH_UNITS.get(field(3255, endian)))


def _time_scalars(headers: Array) -> Array:
    """Bytes 215–216. Files older than revision 1 keep anything there, so only a power of ten counts."""
    scalars = headers["tscalar"].astype(np.int32)
    return np.where(np.isin(np.abs(scalars), [10, 100, 1000, 10000]), scalars, 1)


def read_su(path: Path, interval: float | None = None, endian: Endian | None = None) -> tuple[Cube, Cube]:
    """The same for an SU file: traces of IEEE floats with no reel headers, in either byte order."""
    with open(path, "rb") as file:
        first = file.read(_HEADER_BYTES)
    if len(first) < _HEADER_BYTES:
        raise RsfError(f"it has {len(first)} bytes, fewer than the {_HEADER_BYTES} of one trace header")
    layouts = [
        _Layout(order, 0, int(np.frombuffer(first, header_dtype(_ORDERS[order]))["ns"][0]), 4)
        for order in ([endian] if endian else _ORDERS)
    ]
    if not layouts[0].samples:
        raise RsfError("its first trace header gives no number of samples; is it an SU file? For SEG-Y, use segyread")
    layout = max(layouts, key=lambda layout: _plausibility(path, layout))
    traces = layout.traces(path)
    headers = traces["header"]
    if (unequal := np.flatnonzero(headers["ns"] != headers["ns"][0])).size:
        raise RsfError(
            f"trace {unequal[0] + 1} has {headers['ns'][unequal[0]]} samples, and the first {headers['ns'][0]}"
        )
    samples = traces["samples"].view(f"{_ORDERS[layout.endian]}f4")
    return _cubes(samples, headers, interval or _interval(0, headers), headers["delrt"], None)


def _plausibility(path: Path, layout: _Layout) -> tuple[bool, bool, float]:
    """Whether the second trace starts where it should, whether the file ends with a trace, and how sane the samples
    are.
    """
    order = _ORDERS[layout.endian]
    with open(path, "rb") as file:
        start = file.read(max(layout.trace_bytes + _HEADER_BYTES, 1 << 20))
    count_at = slice(114, 116)
    second = start[layout.trace_bytes :][:_HEADER_BYTES]
    lines_up = len(start) >= layout.trace_bytes and (len(second) < _HEADER_BYTES or second[count_at] == start[count_at])
    words = np.frombuffer(start, f"{order}u4", len(start) // 4)
    exponents = (words[np.arange(len(words)) % (layout.trace_bytes // 4) >= _HEADER_BYTES // 4] >> 23) & 0xFF
    sane = float(np.sum((exponents > 127 - 60) & (exponents < 127 + 40)))
    return lines_up, os.path.getsize(path) % layout.trace_bytes == 0, sane


def _interval(in_reel: int, headers: Array) -> float:
    """In seconds. A positive field wins over a negative one, which can only be a value above 32,767 µs."""
    in_trace = int(headers["dt"][0])
    if in_reel > 0 and in_trace > 0 and in_reel != in_trace:
        warn(
            f"the binary header's interval of {in_reel} µs is used, but the first trace "
            f"says {in_trace} µs; d1= overrides both"
        )
    microseconds = next((value for value in (in_reel, in_trace) if value > 0), in_reel or in_trace) % (1 << 16)
    if not microseconds:
        raise RsfError("its headers give no sample interval: give it in seconds, as d1=0.004")
    return microseconds / 1e6


def _cubes(samples: Array, headers: Array, interval: float, delays: Array, unit: str | None) -> tuple[Cube, Cube]:
    """`delays` are the traces' start times in milliseconds."""
    if (late := np.flatnonzero(delays != delays[0])).size:
        warn(
            f"trace {late[0] + 1} starts at {delays[late[0]]:g} ms and the first at {delays[0]:g} ms; o1 is the first's"
        )
    if (broken := np.flatnonzero(~np.isfinite(samples).all(axis=1))).size:
        warn(
            f"{broken.size} traces have samples that overflow or are not finite, the first being trace {broken[0] + 1}"
        )
    table = header_table(len(headers), unit or "", **{key: headers[key] for key in KEYS})
    time = Axis(samples.shape[1], float(delays[0]) / 1000, interval, "Time", "s")
    return Cube(samples, [time, table.axes[1]]), table
