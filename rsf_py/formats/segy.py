"""Reading SEG-Y and SU files, with a separate message for each kind of irregularity."""

import os
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, on_behalf_of, warn
from rsf_py.core.slabs import lazy
from rsf_py.formats import sample_codes
from rsf_py.formats.sample_codes import IEEE, SAMPLE_BYTES, decode_samples
from rsf_py.formats.tape_headers import axes, keys, recording, weighting
from rsf_py.formats.tape_headers.cards import TEXT_BYTES, is_printable, noted_axis
from rsf_py.formats.tape_headers.layout import (
    COUNT_AT,
    FOREIGN_START,
    HEADER_BYTES,
    INTERVAL,
    LENGTH_UNITS,
    ORDERS,
    OTHER,
    OTHER_SEGD,
    REEL_BYTES,
    UNITS,
    Endian,
    Layout,
    Reel,
    find_layout,
    foreign_format,
    is_nodal,
    read_at,
)
from rsf_py.formats.trace_headers import KEYS, header_dtype, header_table, start_times
from rsf_py.numerics.runs import runs

_SAMPLED_TRACES, _JUDGED_SAMPLES = 12, 1500  # enough to tell the samples' format by
_LEADING_TRACES = 64  # among which a tape's first data trace is expected, after the auxiliary ones
_SCANNED_BYTES = 1 << 22


@dataclass(frozen=True)
class Overrides:
    """The user's corrections to what the file states. `interval` is in the unit of axis 1."""

    interval: float | None = None
    endian: Endian | None = None
    code: int | None = None
    samples: int | None = None
    sample_endian: Endian | None = None
    places: keys.Places = field(default_factory=dict)
    weighting: bool | None = None


class Tape:
    """An open file, whose traces are decoded when they are asked for. An SU file has no `reel`."""

    def __init__(self, path: Path, file: BinaryIO, layout: Layout, reel: Reel | None, given: Overrides) -> None:
        layout.require_whole(file)
        self.layout, self.reel, self._path, self._order = layout, reel, path, ORDERS[layout.endian]
        self._descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, self._descriptor)
        self._seeking = threading.Lock()
        self._warned: set[str] = set()
        self._places = {**(keys.stanza_places(file, layout.start) if reel else {}), **given.places}
        self._first = self._records(slice(0, 1))
        first = self._columns(self._first)
        self._delay = float(self._delays(first)[0])
        self.unit = LENGTH_UNITS.get(reel.field(UNITS), "") if reel else ""
        self.time, self.across = self._axes(first, given.interval)
        self._given, self._sample_order = given, ORDERS[given.sample_endian or layout.endian]
        judged = np.unique(np.linspace(0, layout.count - 1, _SAMPLED_TRACES).astype(int))
        self._judged = np.concatenate([self._records(slice(k, k + 1)) for k in judged])
        self._is_weighted, settings = self._recording()
        self._comparison, self._compared = recording.Comparison(settings, layout.samples), 0
        watched = keys.bytes_of([key for setting in settings for key in setting.keys], self._places)
        self._watched = watched + list(range(HEADER_BYTES + 144, HEADER_BYTES + 152)) * bool(layout.additional)

    def _recording(self) -> tuple[bool, list[recording.Setting]]:
        """Return whether to apply the weighting factor, and the settings that should be equal on all traces.

        Programs that turn integers into floats, as SU's reader does, apply the factor and leave it in the header.
        """
        given, some = self._given, self._columns(self._judged)
        factors = some["trwf"][recording.has_reliable_header(some, self.layout.samples)]
        has_factors = self.reel and weighting.holds_factors(factors) and not keys.is_displaced("trwf", self._places)
        is_weighted = bool(has_factors and self.layout.code not in sample_codes.FLOATS)
        settings = recording.settings_of(self.reel, some) + [recording.INTERVAL] * (not given.interval)
        if has_factors and not is_weighted and given.weighting is None:
            settings.append(recording.UNAPPLIED_WEIGHT)
        settings = [one for one in settings if not any(keys.is_displaced(key, self._places) for key in one.keys)]
        return is_weighted if given.weighting is None else given.weighting, settings

    def _axes(self, first: dict[str, Array], interval: float | None) -> tuple[Axis, Axis]:
        reel, across = self.reel, Axis(self.layout.count, 0, 1, "Trace")
        time = Axis(self.layout.samples, self._delay / 1000, int(first["dt"][0]) % (1 << 16) / 1e6, "Time", "s")
        if not reel:
            time, across = axes.from_su(first, time, across)
        elif not interval:
            fine = float(keys.extension_intervals(self._first, self.layout)[0]) or reel.fine_interval
            time = replace(time, d=(fine or _interval(reel.field(INTERVAL), int(first["dt"][0]))) / 1e6)
        if not (interval or time.d):
            raise RsfError("its headers give no sample interval: give it in seconds, as d1=0.004")
        if reel and (noted := noted_axis(reel.raw)):
            time = axes.as_noted(time, noted)
        return replace(time, d=interval or time.d), across

    def _records(self, part: slice) -> Array:
        """Return some traces' bytes. They are read, because mapping and releasing pages is slower than copying."""
        records = np.empty((part.stop - part.start, self.layout.trace_bytes), np.uint8)
        if (
            os.preadv(self._descriptor, [records.data], self.layout.start + part.start * records.shape[1])
            < records.size
        ):
            raise RsfError("it became shorter while it was read")
        return records

    def _columns(self, records: Array) -> dict[str, Array]:
        headers = records[:, :HEADER_BYTES].view(header_dtype(self._order))[:, 0]
        return {key: headers[key] for key in KEYS} | keys.read_placed(records, self._places, self._order)

    def _delays(self, columns: dict[str, Array]) -> Array:
        return start_times(columns["delrt"], columns["tscalar"]) if self.reel else columns["delrt"]

    def _warn_once(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warn(message)

    def _checked_columns(self, records: Array) -> dict[str, Array]:
        """Return the header keys, after checking that the traces have one length.

        Sample counts that differ are harmless if they are wrong. If they are right, the traces are not where we look.
        """
        counts = [114, 115, *[376, 377, 378, 379, 396, 397] * bool(self.layout.additional)]
        if "counts" not in self._warned and (records[:, counts] != self._first[:, counts]).any():
            with open(self._descriptor, "rb", closefd=False) as file, self._seeking:
                self.layout.require_equal_lengths(file)
            self._warned.add("counts")
        return self._columns(records)

    def _compare_settings(self, records: Array, part: slice) -> None:
        """Warn of recording settings that change.

        Parts come in any order, so earlier traces are read too, and the warning names the first change.
        """
        if (records[:, self._watched] == self._first[:, self._watched]).all():
            return
        step = max(_SCANNED_BYTES // self.layout.trace_bytes, 1)
        with self._seeking:
            while (start := self._compared) < part.stop:
                block = records if start == part.start else self._records(slice(start, min(start + step, part.stop)))
                columns, fine = self._columns(block), keys.extension_intervals(block, self.layout)
                columns["dt"] = np.where(fine, fine, columns["dt"].astype(np.int64) % (1 << 16))
                if not start and not columns["dt"][0] and self.reel:
                    columns["dt"][0] = self.reel.field(INTERVAL, "H")
                self._compared += len(block)
                for message in self._comparison.changes(columns, start):
                    warn(message)

    def _judge_correlation(self) -> None:
        leading = self._columns(self._records(slice(0, min(_LEADING_TRACES, self.layout.count))))
        for k in np.flatnonzero(recording.uncorrelated(leading, self.reel, self.layout.samples))[:1]:
            warn(f"trace {k + 1} has a sweep and corr=1, so it is not correlated yet; correlate it before any stack")

    def _weighted(self, samples: Array, columns: dict[str, Array], numbers: Array) -> Array:
        trwf = columns["trwf"]
        if not self._is_weighted or not trwf.any():
            return samples
        for k in np.flatnonzero(
            ~weighting.is_factor(trwf) & recording.has_reliable_header(columns, self.layout.samples)
        )[:1]:
            self._warn_once(
                "trwf", f"trace {numbers[k] + 1} has trwf={trwf[k]}, which is no weight, and is not applied"
            )
        return weighting.times_power_of_two(samples, -weighting.exponents_of(trwf))

    def _judge_samples(self) -> None:
        """Check the samples' byte order and format.

        Floats in the wrong byte order are unmistakable, and are corrected. In other cases a warning names the remedy.
        """
        layout, given, width = self.layout, self._given, SAMPLE_BYTES[self.layout.code]
        skipped = max(0, layout.samples - _JUDGED_SAMPLES) // 2 * width
        part = slice(layout.header_bytes + skipped, layout.header_bytes + skipped + _JUDGED_SAMPLES * width)
        raw = np.ascontiguousarray(self._judged[:, part])
        if not given.sample_endian and sample_codes.seem_swapped(raw, layout.code, self._order):
            other = OTHER[layout.endian]
            said = f"the headers are {layout.endian}-endian, but the samples"
            if (
                layout.code not in sample_codes.FLOATS
                or sample_codes.count_distinct(raw, layout.code) < sample_codes.FEWEST_DISTINCT
            ):
                warn(f"{said} look {other}-endian; if they are, give sampleorder={other}")
                return
            warn(f"{said} are in the other byte order, and are read so; sampleorder={layout.endian} overrides that")
            self._sample_order = ORDERS[other]
        if not given.code and (code := sample_codes.apparent_code(raw, layout.code, self._sample_order)) != layout.code:
            warn(
                f"the samples are read as {sample_codes.NAMES[layout.code]}, but look like {sample_codes.NAMES[code]}; "
                f"if they are, give format={code}, and if not, format={layout.code}"
            )

    def judge(self) -> None:
        """Check a few traces for a wrong format or byte order, before any are read, and for uncorrelated sweeps."""
        self._judge_samples()
        self._judge_correlation()

    def _decoded(self, records: Array, numbers: Array, kept: slice) -> tuple[Array, dict[str, Array]]:
        """Return the `kept` samples and the keys of some traces, whose `numbers` count from 0."""
        start, width = self.layout.header_bytes, SAMPLE_BYTES[self.layout.code]
        raw = records[:, start + kept.start * width : start + kept.stop * width]
        samples = decode_samples(raw, self.layout.code, self._sample_order)
        columns = self._checked_columns(records)
        samples, delays = self._weighted(samples, columns, numbers), self._delays(columns)
        for k in np.flatnonzero(delays != self._delay)[:1]:
            number = numbers[k] + 1
            self._warn_once(
                "late",
                f"trace {number} starts at {delays[k]:g} ms and the first at {self._delay:g} ms; o1 is the first's",
            )
        return samples, columns

    def chosen_traces(self, numbers: Array, kept: slice) -> tuple[Array, dict[str, Array]]:
        """Return the `kept` samples and the keys of any traces. No other trace is read, and no other sample decoded."""
        parts = [self._records(slice(int(numbers[run.start]), int(numbers[run.stop - 1]) + 1)) for run in runs(numbers)]
        return self._decoded(parts[0] if len(parts) == 1 else np.concatenate(parts), numbers, kept)

    def traces(self, part: slice) -> Array:
        records = self._records(part)
        samples, _ = self._decoded(records, np.arange(part.start, part.stop), slice(0, self.layout.samples))
        self._compare_settings(records, part)
        if not np.isfinite([samples.min(), samples.max()]).all():
            trace, sample = np.argwhere(~np.isfinite(samples))[0] + 1
            place = f"trace {part.start + trace}, sample {sample}"
            self._warn_once("broken", f"some samples overflow or are not finite, first in {place}")
        return samples

    def headers(self, part: slice) -> Array:
        columns = self._checked_columns(records := self._records(part))
        if self.layout.additional:
            extended, losses = keys.read_extension(records, columns, self._order)
            columns |= {key: values for key, values in extended.items() if key not in self._given.places}
            for loss in losses:
                self._warn_once(loss, loss)
        return header_table(len(records), "", **columns).data

    def some_columns(self) -> dict[str, Array]:
        """Return the keys of a few traces from all over the file."""
        return self._columns(self._judged)

    def all_columns(self, names: Sequence[str]) -> dict[str, Array]:
        """Return some keys of every trace."""
        count, step = self.layout.count, max(_SCANNED_BYTES // self.layout.trace_bytes, 1)
        chosen = [KEYS.index(name) for name in names]
        blocks = [self.headers(slice(start, min(start + step, count)))[:, chosen] for start in range(0, count, step)]
        return dict(zip(names, np.concatenate(blocks).T, strict=True))

    def _lazy(self, like: Cube, make: Callable[[slice], Array], rows: Array | None, lateral: Sequence[Axis]) -> Cube:
        def attributed(part: slice) -> Array:
            with on_behalf_of(f"{'segyread' if self.reel else 'suread'}: {self._path}"):
                return make(part) if rows is None else _gathered(make, rows[part].ravel(), like)

        axes = [like.axes[0], *(lateral or [self.across])]
        return lazy(like, axes, like.data.dtype, attributed, self.layout.trace_bytes * size_of(axes[1:-1]))

    def header_cube(self, rows: Array | None = None) -> Cube:
        """Return the trace headers, or those of the traces `rows`, in which −1 stands for zeros."""
        if self.layout.additional:
            warn("of each trace's additional headers, only what SEG00001 gives for the usual keys is kept")
        like = header_table(1, self.unit)
        marks = {weighting.APPLIED: "y"} if self._is_weighted else {}
        lateral = [] if rows is None else [replace(self.across, n=len(rows))]
        return self._lazy(replace(like, header={**like.header, **marks}), self.headers, rows, lateral)

    def trace_cube(self, rows: Array | None = None, lateral: Sequence[Axis] = ()) -> Cube:
        """Return the traces, or those that `rows` puts in the bins of the `lateral` axes."""
        self.judge()
        return self._lazy(Cube(np.zeros(self.time.n, np.float32), [self.time]), self.traces, rows, lateral)


def _gathered(make: Callable[[slice], Array], rows: Array, like: Cube) -> Array:
    """Return what `make` gives for the traces `rows`, and zeros for −1. Neighbours in the file are read at once."""
    result = np.zeros((len(rows), like.axes[0].n), like.data.dtype)
    wanted = np.flatnonzero(rows >= 0)
    wanted = wanted[np.argsort(rows[wanted])]
    for run in np.split(wanted, np.flatnonzero(np.diff(rows[wanted]) != 1) + 1) if wanted.size else ():
        result[run] = make(slice(int(rows[run[0]]), int(rows[run[-1]]) + 1))
    return result


@contextmanager
def _opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Yield the open file and its size.

    The first bytes may look like SEG-2 or SEG-D by chance, so those formats are named only if the file cannot be read.
    """
    with open(path, "rb") as file:
        try:
            yield file, os.fstat(file.fileno()).st_size
        except RsfError:
            if name := foreign_format(start := read_at(file, 0, FOREIGN_START)):
                remedy = "read it with fieldread"
                if name == "SEG-D" and not is_nodal(start):
                    remedy = f"fieldread reads only that of Fairfield's nodes, so {OTHER_SEGD}"
                raise RsfError(f"it is a {name} field record; {remedy}") from None
            raise


def open_segy(path: Path, given: Overrides = Overrides()) -> Tape:
    with _opened(path) as (file, size):
        reel, layout = find_layout(file, size, given.endian, given.code, given.samples)
        return Tape(path, file, layout, reel, given)


def open_su(path: Path, given: Overrides = Overrides()) -> Tape:
    """Open an SU file, which has traces of IEEE floats in either byte order, and no reel headers."""
    with _opened(path) as (file, size):
        first = file.read(REEL_BYTES)
        if len(first) == REEL_BYTES and is_printable(first[:TEXT_BYTES]):
            raise RsfError("it starts with a text header, so it is not an SU file; for SEG-Y, use segyread")
        if len(first) < HEADER_BYTES:
            raise RsfError(f"it has {len(first)} bytes, fewer than the {HEADER_BYTES} of one trace header")
        layouts = [
            Layout(order, 0, size, given.samples or int.from_bytes(first[COUNT_AT], order), given.code or IEEE)
            for order in ([given.endian] if given.endian else ORDERS)
        ]
        if not layouts[0].samples:
            raise RsfError(
                "its first trace header gives no number of samples; is it an SU file? For SEG-Y, use segyread"
            )
        return Tape(path, file, max(layouts, key=lambda layout: _plausibility(file, layout)), None, given)


def _plausibility(file: BinaryIO, layout: Layout) -> tuple[bool, bool, float]:
    """Score a layout: the second trace starts in its place, the file ends with a trace, the samples are sane."""
    start = read_at(file, 0, max(layout.trace_bytes + HEADER_BYTES, 1 << 20))
    second = start[layout.trace_bytes :][:HEADER_BYTES]
    lines_up = len(start) >= layout.trace_bytes and (len(second) < HEADER_BYTES or second[COUNT_AT] == start[COUNT_AT])
    words = np.frombuffer(start, f"{ORDERS[layout.endian]}u4", len(start) // 4)
    exponents = (words[np.arange(len(words)) % (layout.trace_bytes // 4) >= HEADER_BYTES // 4] >> 23) & 0xFF
    sane = float(np.sum((exponents > 127 - 60) & (exponents < 127 + 40)))
    return lines_up, layout.fits, sane


def _interval(in_reel: int, in_trace: int) -> float:
    """Return the sample interval in µs.

    A positive field wins over a negative one, which can only be a value above 32,767.
    """
    if in_reel > 0 and in_trace > 0 and in_reel != in_trace:
        warn(
            f"the binary header's interval of {in_reel} µs is used, but the first trace "
            f"says {in_trace} µs; d1= overrides both"
        )
    return next((value for value in (in_reel, in_trace) if value > 0), in_reel or in_trace) % (1 << 16)
