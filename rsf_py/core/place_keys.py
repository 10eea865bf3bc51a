"""The keys of a header that hold a cube's place. docs/places.md describes their format."""

import binascii
import math
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place import QUANTITIES, Place, axis_numbers, linear_fit, linear_table

Header = Mapping[str, str]

VERSION, LOST = "place_version", "place_lost"
_SAMPLING = "place_sampling"  # only in files
_KEY = re.compile(rf"place_(version|lost|sampling|unit|(bins|label|unit)[12]|({'|'.join(QUANTITIES)})(_\d+)?)")
_PER_UNIT = 10_000  # a table's values are whole numbers of this part of their unit, as fine as SEG-Y's scalars go
_LINE = 900  # characters of a table in one key: C readers take a header line by line
_LONGEST_TABLE = 2 << 20  # characters, so that all tables together stay under the limit of a header
_LARGEST = 1e14  # the steps between larger values would not fit into 64 bits
_MOST_BINS, _HIGHEST = 1 << 27, 1e7


def keys_in(header: Header) -> dict[str, str]:
    """Return the keys that hold a place, or that say where it was lost."""
    has_any = VERSION in header or LOST in header
    return {key: text for key, text in header.items() if _KEY.fullmatch(key)} if has_any else {}


def with_keys(cube: Cube, keys: Header) -> Cube:
    """Return the cube with these keys of a place, and no others. A lazy cube stays lazy."""
    had = keys_in(cube.header)
    if had == keys:
        return cube
    return replace(cube, header={**{key: text for key, text in cube.header.items() if key not in had}, **keys})


def with_place(cube: Cube, place: Place | None) -> Cube:
    """Return the cube with this place. Its axes find the place's by their labels, and may cover any part of them."""
    return with_keys(cube, keys_of(place) if place else {})


def without_place(cube: Cube, cause: str) -> Cube:
    """Return the cube with a note of what made it lose its place, if it had one. The cause is a program's name."""
    return with_keys(cube, {LOST: cause}) if VERSION in cube.header else cube


def without_fold(cube: Cube) -> Cube:
    return with_keys(cube, {key: text for key, text in keys_in(cube.header).items() if "_fold" not in key})


def keys_of(place: Place) -> dict[str, str]:
    keys = {VERSION: "1", **bin_keys(place.bins)} | ({"place_unit": place.unit} if place.unit else {})
    for name, table in place.tables.items():
        if not np.abs(table := np.asarray(table, np.float64)).max() < _LARGEST:
            warn(f"the bins' {name} is beyond {_LARGEST:g}, which no survey has, so segywrite will not write it")
            continue
        coefficients, fitted = linear_fit(table)
        if np.abs(table - fitted).max() <= 1 / _PER_UNIT:
            # Rounding gives the same text on every processor.
            keys[f"place_{name}"] = ",".join(f"{round(value, 9) + 0:.12g}" for value in coefficients)
        elif len(text := _packed(table, name)) <= _LONGEST_TABLE:
            keys[f"place_{name}"] = "table"
            keys |= {f"place_{name}_{k // _LINE + 1}": text[k : k + _LINE] for k in range(0, len(text), _LINE)}
        else:
            warn(f"the {name} of {table.size} bins is too much for a header, so segywrite will not write it")
    return keys


def bin_keys(bins: Sequence[Axis]) -> dict[str, str]:
    keys = {}
    for number, axis in enumerate(bins, 1):
        keys[f"place_bins{number}"] = f"{axis.n},{axis.o:.15g},{axis.d:.15g}"
        keys |= {f"place_label{number}": axis.label, f"place_unit{number}": axis.unit}
    return keys


def bins_in(header: Header) -> tuple[Axis, ...]:
    """Return the bins of a header's place, without reading its tables. There are none if the keys cannot be read."""
    bins = []
    try:
        for number in (1, 2) if "place_bins2" in header else (1,):
            n, o, d = header[f"place_bins{number}"].split(",")
            label, unit = header[f"place_label{number}"], header.get(f"place_unit{number}", "")
            bins.append(Axis(int(n), float(o), float(d), label, unit))
    except (KeyError, ValueError):
        return ()
    is_sound = all(axis.n > 0 and axis.d and math.isfinite(axis.last) for axis in bins) and size_of(bins) <= _MOST_BINS
    return tuple(bins) if is_sound and header.get(VERSION) == "1" else ()


def numbers_in(cube: Cube) -> list[int] | None:
    """Return the numbers of the axes that a cube's place is about, or None if it has no place that fits its axes."""
    bins = bins_in(cube.header) if VERSION in cube.header else ()
    return axis_numbers(bins, (*cube.axes, *cube.beyond)) if bins else None


def whole_place(header: Header) -> Place | None:
    """Return a header's place on its own bins."""
    if not (bins := bins_in(header)):
        return None
    tables = {name: _table(header, name, shape_of(bins)) for name in QUANTITIES if f"place_{name}" in header}
    if ("x" in tables) != ("y" in tables):
        tables = {name: table for name, table in tables.items() if name not in ("x", "y")}
    return Place(bins, tables, header.get("place_unit", ""))


def place_of(cube: Cube) -> Place | None:
    """Return the place of a cube's own samples, along the axes that `numbers_in` gives."""
    numbers = numbers_in(cube)
    place = whole_place(cube.header) if numbers else None
    return place.at([cube.axis(number) for number in numbers]) if place and numbers else None


def stated_datum(header: Header) -> float | None:
    """Return the elevation to which elevstatics has moved the traces, if it has."""
    try:
        return level if abs(level := float(header.get("datum", ""))) < _HIGHEST else None
    except ValueError:
        return None


def _scale(name: str) -> int:
    return 1 if name == "fold" else _PER_UNIT


def _packed(table: Array, name: str) -> str:
    steps = np.diff(np.rint(table.ravel() * _scale(name)).astype(np.int64), prepend=0)
    return binascii.b2a_base64(zlib.compress(steps.astype("<i8").tobytes()), newline=False).decode()


def _table(header: Header, name: str, shape: tuple[int, ...]) -> Array:
    try:
        if (text := header[f"place_{name}"]) != "table":
            if np.isfinite(table := linear_table([float(word) for word in text.split(",")], shape)).all():
                return table
            raise ValueError(text)
        lines: list[str] = []
        while line := header.get(f"place_{name}_{len(lines) + 1}"):
            lines.append(line)
        raw = zlib.decompressobj().decompress(binascii.a2b_base64("".join(lines)), 8 * math.prod(shape) + 1)
        return np.cumsum(np.frombuffer(raw, "<i8")).reshape(shape) / _scale(name)
    except (ValueError, zlib.error) as error:
        raise RsfError(f"the header's place_{name}= is damaged; put {VERSION}=none discards the place") from error


def for_a_file(cube: Cube) -> Header:
    """Return a cube's header with a note of its axes, by which `from_a_file` sees that they were changed outside."""
    if not bins_in(cube.header):
        return cube.header
    return {**cube.header, _SAMPLING: _sampling(cube.header, (*cube.axes, *cube.beyond))}


def from_a_file(header: Header, axes: Sequence[Axis], is_reordered: bool = False) -> dict[str, str]:
    """Return a file's header without that note. An editor or a foreign program that changed the axes ends the place.

    We cannot tell whether such a change kept each trace's coordinate, as a window does, or gave it another.
    """
    kept = {key: text for key, text in header.items() if key != _SAMPLING}
    is_changed = is_reordered or header.get(_SAMPLING) != _sampling(header, axes)
    if not (_SAMPLING in header and bins_in(header) and is_changed):
        return kept
    ours = keys_in(kept)
    return {key: text for key, text in kept.items() if key not in ours} | {LOST: "a change made outside rsf_py"}


def _sampling(header: Header, axes: Sequence[Axis]) -> str:
    labels = [bins.label for bins in bins_in(header)]
    chosen = [(number, axis) for number, axis in enumerate(axes, 1) if axis.label in labels]
    return " ".join(f"{number}:{axis.n},{axis.o:.12g},{axis.d:.12g},{axis.unit}" for number, axis in chosen)
