"""Joining field records into one list of traces. Each file is read once, and its samples wait in a scratch file."""

import os
import re
import weakref
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.progress import with_progress
from rsf_py.core.slabs import lazy, scratch_file
from rsf_py.core.trace_kinds import has_auxiliary_code, is_dead
from rsf_py.core.units import unit_of
from rsf_py.formats.field_records.opening import read_record
from rsf_py.formats.field_records.record import Corrections, Record, Trace
from rsf_py.formats.tape_headers.axes import tape_length
from rsf_py.formats.trace_headers import LENGTH_KEYS

Numbering = Literal["header", "name", "order"]

_SAME = 1e-6  # of an interval: recorders print single-precision numbers with more or fewer digits
_ON_A_SAMPLE = 0.01  # of an interval
_LARGEST_NUMBER = 2**31 - 1


@dataclass(frozen=True)
class Treatment:
    """Whether to pad traces to one span of time, divide them by the blows that they sum, and undo reversals."""

    pad: bool = False
    average: bool = False
    polarity: bool = False


@dataclass(frozen=True, eq=False)
class _File:
    """What is kept of a file when its samples have gone. A key that a trace lacks is NaN."""

    path: Path
    unit: str
    keys: dict[str, Array]
    lengths: Array
    shifts: Array  # samples by which each trace starts later than the first of all
    clocks: Array | None

    @property
    def has_positions(self) -> bool:
        return any(np.nan_to_num(self.keys[key]).any() for key in LENGTH_KEYS & set(self.keys))


class Survey:
    """The traces of some files, in their order. Records that do not fit together are refused as they are read.

    `doubts` collects the first warning of each kind. The caller gives them at the end, so that a refusal is one line.
    """

    def __init__(self, paths: Sequence[Path], given: Corrections, treatment: Treatment) -> None:
        self._treatment, self._scratch = treatment, scratch_file()
        weakref.finalize(self, self._scratch.close)
        self._files: list[_File] = []
        self.doubts: dict[str, str] = {}
        for path in with_progress(paths, len(paths), "fieldread"):
            with about(path):
                self._add(path, read_record(path, given))
        self._scratch.flush()
        self._lengths = np.concatenate([file.lengths for file in self._files])
        self._shifts = np.concatenate([file.shifts for file in self._files])
        self._ends = np.cumsum([len(file.lengths) for file in self._files])
        earliest, latest = int(self._shifts.min()), int((self._shifts + self._lengths).max())
        origin = float(f"{self._first.delay + earliest * self._first.interval:.12g}") + 0.0
        self.time = Axis(latest - earliest, origin, self._first.interval, "Time", "s")
        self._compare_gains()

    def _add(self, path: Path, record: Record) -> None:
        traces = record.traces
        if not self._files:
            self._first, self._first_path = traces[0], path
        shifts = np.array([self._shift(trace, number) for number, trace in enumerate(traces, 1)])
        for kind, doubt in record.doubts.items():
            self.doubts.setdefault(kind, f"{path}: {doubt}")
        for number, trace in enumerate(traces, 1):
            self._scratch.write(self._descaled(trace, number, path).data)
        stated, held = unit_of(record.unit), tape_length(record.unit)
        to_held = stated.factor_to(held) if stated and held else 1.0
        keys = {
            key: np.array([trace.keys.get(key, np.nan) for trace in traces]) * (to_held if key in LENGTH_KEYS else 1.0)
            for key in {key for trace in traces for key in trace.keys}
        }
        lengths = np.array([len(trace.samples) for trace in traces])
        clocks = None if traces[0].clock is None else np.array([trace.clock for trace in traces])
        self._files.append(_File(path, held.symbol if held else "", keys, lengths, shifts, clocks))

    def _shift(self, trace: Trace, number: int) -> int:
        """Return by how many samples a trace starts later than the first of all, or refuse it."""
        first, count, first_count = self._first, len(trace.samples), len(self._first.samples)
        shift = (trace.delay - first.delay) / first.interval
        is_resampled = abs(trace.interval - first.interval) > _SAME * first.interval
        is_shifted = abs(shift) > _ON_A_SAMPLE
        if is_resampled:
            remedy = "read them apart, and resample with remap1"
        elif is_shifted and not (-count < shift < first_count and abs(shift - round(shift)) <= _ON_A_SAMPLE):
            remedy = "read them apart"
        elif (is_shifted or count != first_count) and not self._treatment.pad:
            remedy = "pad=y fills them with zeros to one span of time"
        else:
            return round(shift)

        def differences(one: Trace) -> str:
            texts = [f"a sample interval of {1e3 * one.interval:.7g} ms"] * is_resampled
            texts += [f"{len(one.samples)} samples"] * (count != first_count)
            return " and ".join(texts + [f"a delay of {1e3 * one.delay:.7g} ms"] * is_shifted)

        raise RsfError(
            f"trace {number} has {differences(trace)}, but trace 1 of {self._first_path} has {differences(first)}; "
            + remedy
            + "; o1= overrides wrong delays" * is_shifted
        )

    def _descaled(self, trace: Trace, number: int, path: Path) -> Array:
        factor = trace.descaling / (max(trace.keys.get("nvs", 1), 1) if self._treatment.average else 1)
        if trace.is_reversed and self._treatment.polarity:
            factor = -factor
        elif trace.is_reversed:
            self.doubts.setdefault("sign", f"{path}: trace {number} has POLARITY -1; polarity=y reverses such traces")
        with np.errstate(all="ignore"):
            samples = (trace.samples * float(factor)).astype(np.float32)
        for sample in np.flatnonzero(~np.isfinite(samples))[:1]:
            place = f"trace {number}, sample {sample + 1}"
            self.doubts.setdefault("finite", f"{path}: some samples overflow or are not finite, first in {place}")
        return samples

    def column(self, key: str) -> Array:
        """Return a key's value for each trace, or NaN where it is not stated."""
        return np.concatenate([file.keys.get(key, np.full(len(file.lengths), np.nan)) for file in self._files])

    @property
    def keys(self) -> list[str]:
        return sorted({key for file in self._files for key in file.keys})

    def _name_of(self, trace: int) -> str:
        file = int(np.searchsorted(self._ends, trace, "right"))
        return f"trace {trace + 1 - (self._ends[file - 1] if file else 0)} of {self._files[file].path}"

    def _compare_gains(self) -> None:
        """Note if the amplitudes of the data traces cannot be compared."""
        trid = self.column("trid")
        is_data = ~is_dead(trid) & ~has_auxiliary_code(trid)
        changes = {"igc": "has a gain of {:g} dB, and {} of {:g}; igc holds the gains, which are not taken out"}
        if not self._treatment.average:
            changes["nvs"] = "is a stack of {:g} blows, and {} of {:g}; average=y divides each trace by its number"
        for key, message in changes.items():
            values = self.column(key)
            stated = np.flatnonzero(is_data & ~np.isnan(values))
            for other in stated[values[stated] != values[stated[:1]]][:1]:
                difference = message.format(values[other], self._name_of(stated[0]), values[stated[0]])
                self.doubts[key] = f"{self._name_of(other)} {difference}"

    def length_unit(self) -> str:
        """Return m, ft or nothing. The unit of a file with no positions counts only if no file has any."""
        placed = [file for file in self._files if file.has_positions]
        for file in (file for file in placed if file.unit != placed[0].unit):
            first = f"those of {placed[0].path} in {placed[0].unit or 'no stated unit'}"
            raise RsfError(
                f"the positions of {file.path} are in {file.unit or 'no stated unit'}, but {first}; "
                "read them apart, or give unit= if they are all in one"
            )
        units = {file.unit for file in placed or self._files} - {""}
        return units.pop() if len(units) == 1 else ""

    def record_numbers(self, numbering: Numbering) -> Array:
        """Return fldr for each trace."""
        files = self._files
        if numbering == "order":
            numbers = [np.full(len(file.lengths), number) for number, file in enumerate(files, 1)]
        elif numbering == "name":
            for file in (file for file in files if _number_in(file.path) is None):
                raise RsfError(f"fldr=name, but the name {file.path.name} has no number that fldr can hold")
            numbers = [np.full(len(file.lengths), _number_in(file.path)) for file in files]
        else:
            numbers = _stated_numbers(files, self.doubts)
        if repeated := _first_repeated(files, numbers):
            remedy = "fldr=name or fldr=order" if numbering == "header" else "fldr=order"
            self.doubts["repeated"] = f"{repeated}, so they count as one shot; {remedy} numbers the files anew"
        return np.concatenate(numbers)

    def traces(self) -> Cube:
        places, starts = 4 * (np.cumsum(self._lengths) - self._lengths), self._shifts - self._shifts.min()

        def make(part: slice) -> Array:
            traces = np.zeros((part.stop - part.start, self.time.n), np.float32)
            for trace, place, start, length in zip(
                traces, places[part], starts[part], self._lengths[part], strict=True
            ):
                os.preadv(self._scratch.fileno(), [trace[start : start + length].data], place)
            return traces

        like = Cube(np.zeros(self.time.n, np.float32), [self.time])
        return lazy(like, [self.time, Axis(len(places), 0, 1, "Trace")], np.float32, make)


def _number_in(path: Path) -> int | None:
    """Return the last number in a file's name. The 2 of a suffix such as .sg2 is none."""
    found = re.findall("[0-9]+", path.name if path.suffix[1:].isdigit() else path.stem)
    return int(found[-1]) if found and int(found[-1]) <= _LARGEST_NUMBER else None


def _stated_numbers(files: Sequence[_File], doubts: dict[str, str]) -> list[Array]:
    """Return the numbers that the files state. A file with none gets that in its name, or else the next unused one.

    A node's file has many records. Those of all nodes that start at one time are one, and they count from 1.
    """
    times = np.unique(np.round(np.concatenate([[], *(file.clocks for file in files if file.clocks is not None)]), 3))
    numbers = [
        file.keys.get("fldr", np.full(len(file.lengths), np.nan))
        if file.clocks is None
        else np.searchsorted(times, np.round(file.clocks, 3)) + 1.0
        for file in files
    ]
    lacking = [k for k, stated in enumerate(numbers) if np.isnan(stated).all()]
    taken = {int(number) for stated in numbers for number in np.unique(stated[~np.isnan(stated)])}
    in_names = Counter(_number_in(files[k].path) for k in lacking)
    usable = {number for number, count in in_names.items() if number is not None and count == 1} - taken
    highest = max(taken | usable, default=0)
    for k in lacking:
        if (number := _number_in(files[k].path)) not in usable:
            number = highest = highest + 1
        numbers[k] = np.full(len(numbers[k]), number, np.float64)
    if lacking and taken:
        first = f"{files[lacking[0]].path}, which gets fldr={numbers[lacking[0]][0]:.0f}"
        remedy = "fldr=name or fldr=order numbers all files alike"
        doubts["lacking"] = f"the shot number is missing in {len(lacking)} of the files, first in {first}; {remedy}"
    # An auxiliary trace may lack the number that the others of its file have.
    return [np.where(np.isnan(stated), np.nanmax(stated), stated) for stated in numbers]


def _first_repeated(files: Sequence[_File], numbers: Sequence[Array]) -> str | None:
    """Name two files that have the same channel of one shot. Two recorders may well share a shot's channels."""
    seen: dict[float, list[_File]] = {}
    for file, stated in zip(files, numbers, strict=True):
        for number in np.unique(stated) if file.clocks is None else ():
            for other in seen.setdefault(number, []):
                if np.isin(file.keys["tracf"], other.keys["tracf"]).any():
                    return f"{other.path} and {file.path} both have fldr={number:.0f}"
            seen[number].append(file)
    return None
