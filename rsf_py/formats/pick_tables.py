"""Text tables of picks: velocities in time, mutes in offset, and horizons, each at some places of a line or a map."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.units import METRE, SECOND, Kind, Unit, is_speed_of_a_wave, unit_of
from rsf_py.formats.tables import Table, cells_of, lines_of, read_table, uncommented, unit_in

Picked = Literal["velocity", "mute", "horizon"]

_SPELLINGS = {
    "position": "x midpoint distance cmpx cdpx easting",
    "y": "cmpy cdpy northing",
    "cdp": "cmp cdpno cmpno cdpnumber cmpnumber",
    "inline": "iline",
    "crossline": "xline",
    "fldr": "ffid shot",
    "time": "t t0 twt twtt twowaytime tnmo tmute mutetime",
    "depth": "z",
    "offset": "xmute",
    "velocity": "v vel vrms vnmo vstack vstk stackingvelocity rmsvelocity nmovelocity",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_KINDS: dict[str, Kind] = {"time": "time", "velocity": "speed"}
_KINDS |= dict.fromkeys(("position", "y", "depth", "offset"), "length")
_LIKELY_UNITS = {"time": ("ms", "s"), "length": ("m", "km"), "speed": ("m/s", "km/s")}  # of large and small numbers
_MAP_PLACES = (("position", "y"), ("crossline", "inline"))
# The columns that may say where a pick lies, best first, and those that hold the pick itself.
_PLACES: dict[Picked, tuple[tuple[str, ...], ...]] = {
    "velocity": (*_MAP_PLACES, ("position",), ("cdp",)),
    "horizon": (*_MAP_PLACES, ("position",), ("cdp",)),
    "mute": (("position",), ("cdp",), ("fldr",)),
}
_PICKS: dict[Picked, tuple[tuple[str, ...], ...]] = {
    "velocity": (("time", "velocity"),),
    "horizon": (("time",), ("depth",)),
    "mute": (("offset", "time"),),
}
_WIDEST_RANGE = 100  # of one table's velocities; a slip of the unit is a factor of 1,000
_FASTEST_TYPED = 7e4  # in feet per second; only radar in SI units is faster
_LONGEST_RECORD = 60.0  # seconds
_EARLIEST = 0.003  # of the record; seconds that are titled as ms end near 0.001


def column_named(title: str) -> tuple[str, str]:
    """Return the column that a title stands for, or "", and any unit that ends the title, as in time_ms."""
    if name := _NAMES.get(re.sub(r"[\s_.#-]", "", title.lower())):
        return name, ""
    for parts in re.finditer(r"[\s_/]+", title):
        name = _NAMES.get(re.sub(r"[\s_-]", "", title[: parts.start()].lower()))
        if name in _KINDS and unit_of(unit := title[parts.end() :].replace("_", "/")):
            return name, unit
    return "", ""


@dataclass(frozen=True)
class Titles:
    """The titles of one kind of table, in all their spellings."""

    picked: Picked

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for names in (*_PLACES[self.picked], *_PICKS[self.picked]) for name in names))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, title: object) -> bool:
        return column_named(str(title))[0] in set(self)


@dataclass(frozen=True, eq=False)
class PickTable:
    """The picks of a table, in the order of its rows.

    `where` names the columns that place a pick: none, one along a line, or two on a map. `what` names those of the pick
    itself, with the value last.
    """

    columns: Mapping[str, Array]
    units: Mapping[str, Unit]
    where: tuple[str, ...]
    what: tuple[str, ...]
    lines: Array

    @property
    def places(self) -> Array:
        """Return the places as pick × coordinate."""
        return np.array([self.columns[name] for name in self.where]).reshape(len(self.where), len(self.lines)).T

    @property
    def values(self) -> Array:
        return self.columns[self.what[-1]]

    @property
    def arguments(self) -> Array:
        """Return the time of each velocity, or the offset of each time of a mute. A horizon has zeros."""
        return self.columns[self.what[0]] if len(self.what) > 1 else np.zeros(len(self.lines))

    def factors(self, length: Unit | None, time: Unit, speed: Unit | None = None) -> dict[str, float]:
        """Return what converts each column to the data's units. Lengths stay as they are if the data state none."""
        wanted = self._units_of_data(length, time, speed)
        return {name: self.units[name].factor_to(wanted[name]) if name in wanted else 1.0 for name in self.columns}

    def in_units(self, length: Unit | None, time: Unit, speed: Unit | None = None) -> "PickTable":
        columns = {name: self.columns[name] * factor for name, factor in self.factors(length, time, speed).items()}
        return replace(self, columns=columns, units=self._units_of_data(length, time, speed))

    def _units_of_data(self, length: Unit | None, time: Unit, speed: Unit | None) -> dict[str, Unit]:
        return {
            name: speed if speed and name == "velocity" else unit.in_terms_of(length, time)
            for name, unit in self.units.items()
        }

    def require_fit(self, name: str, end: float, unit: Unit | None) -> None:
        """Refuse a column that states no unit, and is far too large or too small for data that reach `end`.

        Times that do state one get a warning.
        """
        sizes, stated = np.abs(self.columns[name]), self.units.get(name)
        if not (end and sizes.any()) or (stated and not (name == "time" and unit)):
            return
        largest = sizes.max() * (stated.factor_to(unit) if stated and unit else 1)
        # Picks may well run on past a short record, but not for a minute.
        is_late = name == "time" and unit == SECOND and largest > max(10 * end, _LONGEST_RECORD)
        line, reach = self.lines[sizes.argmax()], f"{end:g} {unit.symbol if unit else ''}".rstrip()
        if stated and unit:
            if is_late or largest < _EARLIEST * end:
                warn(
                    f"the picks' time reaches {largest:g} {unit.symbol}, in line {line}, and the data's {reach}: is "
                    "the unit in its title right?"
                )
        elif is_late or not end / 100 < largest < 100 * end:
            example = _LIKELY_UNITS[_KINDS[name]][int(largest < end)]
            raise RsfError(
                f"its {name} reaches {largest:g}, in line {line}, and the data's {reach}; state the unit in the "
                f"title, as in {name} ({example})"
            )

    def require_speeds(self, length: Unit | None, time: Unit) -> None:
        """Refuse velocities that no wave has. Unless they state a unit, they are in this length per this time."""
        speeds, unit = self.values, self.units.get("velocity") or (length.per(time) if length else None)
        for speed, line in zip(speeds.tolist(), self.lines.tolist(), strict=True):
            is_possible = speed < _FASTEST_TYPED or is_speed_of_a_wave(speed * METRE.per(time).size)
            if not (is_speed_of_a_wave(speed * unit.size) if unit else is_possible):
                raise RsfError(
                    f"the velocity {speed:g}{f' {unit.symbol}' if unit else ''} in line {line} is no wave's; state "
                    "the right unit in the title, as in velocity (km/s)"
                )


def read_picks(raw: bytes, picked: Picked, names: Sequence[str] = ()) -> PickTable:
    """Read a table of picks, and refuse one that contradicts itself. Given `names` replace any titles."""
    known = Titles(picked)
    for name in (name for name in names if name != "-" and re.sub(r"[(\[].*", "", name) not in known):
        raise RsfError(f"columns= names {name}, but a {picked} has {', '.join(known)}")
    table, columns, units = read_table(raw, known, names), {}, {}
    lines = lines_of(raw)
    if not names:
        _check_titles(table, lines)
    replaced = _units_of_replaced_titles(table, lines) if names else {}
    for title, values in table.columns.items():
        name, suffix = column_named(title)
        if name in columns:
            raise RsfError(f"two columns hold the {name}; pass over one with columns=")
        columns[name] = values
        if name in _KINDS and (text := table.units.get(title) or suffix or replaced.get(title)):
            if not (unit := unit_of(text)) or unit.kind != _KINDS[name]:
                raise RsfError(f"its {title} is in {text}, which is no unit of {_KINDS[name]}")
            units[name] = unit
    what, where = (
        next((group for group in groups if set(group) <= set(columns)), ())
        for groups in (_PICKS[picked], _PLACES[picked])
    )
    if not what:
        needed = " or ".join(" and ".join(group) for group in _PICKS[picked])
        found = ", ".join([*table.columns, *table.passed_over])
        raise RsfError(f"a {picked} needs {needed}, but its columns are {found}; columns= can name them")
    picks = PickTable(columns, units, where, what, table.lines)
    _check_other_columns(picks, [*table.passed_over, *(name for name in columns if name not in (*where, *what))])
    _check_agreement(picks)
    _warn_of_merged_places(picks)
    if picked == "velocity":
        _check_velocities(picks)
    return picks


def _check_titles(table: Table, lines: Sequence[str]) -> None:
    """Between blanks, a title of two words would count as two, and move the titles after it onto other columns."""
    layout = table.layout
    if layout.separator == " " and max(layout.places.values()) >= len(layout.places):
        most = max(len(cells_of(lines[line - 1], " ")) for line in table.lines)
        if most < layout.width:
            raise RsfError(
                f"it has {layout.width} words as titles, but at most {most} cells in a row; write each title as one "
                "word, or name the columns with columns="
            )


def _units_of_replaced_titles(table: Table, lines: Sequence[str]) -> dict[str, str]:
    """Return the units in the line above the rows, which still hold when the user gives the columns other names."""
    above = next((line for line in lines[: table.lines[0] - 1][::-1] if line.strip("-=_+ \t")), "")
    cells = cells_of(uncommented(above), table.layout.separator)
    if len(cells) != table.layout.width:
        return {}
    units = {title: unit_in(cells[place]) for title, place in table.layout.places.items()}
    return {title: text for title, text in units.items() if unit_of(text)}


def _check_other_columns(picks: PickTable, others: Sequence[str]) -> None:
    """A place under a title that we do not know would merge the picks of all places into one function."""
    if others and not picks.where and not (np.diff(picks.arguments) > 0).all():
        raise RsfError(f"it has no position or cdp, but it has {', '.join(others)}; say what that is with columns=")
    if unknown := [title for title in others if title not in picks.columns or not picks.where]:
        warn(f"these columns of the picks are passed over: {', '.join(unknown)}")


def _check_agreement(picks: PickTable) -> None:
    keys = np.column_stack([picks.places, picks.arguments]) + 0.0
    _, firsts, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    firsts = firsts[which.ravel()]
    for row in np.flatnonzero(picks.values != picks.values[firsts])[:1]:
        shared = " and ".join((*picks.where, *picks.what[:-1]))
        same = f"the same {shared}" if shared else "no position"
        raise RsfError(
            f"lines {picks.lines[firsts[row]]} and {picks.lines[row]} have {same}, but differ in {picks.what[-1]}: "
            f"{picks.values[firsts[row]]:g} and {picks.values[row]:g}"
        )


def _warn_of_merged_places(picks: PickTable) -> None:
    """Warn of picks that make one function, though another column or the table's blocks tell them apart."""
    if picks.where:
        _, firsts, which = np.unique(picks.places + 0.0, axis=0, return_index=True, return_inverse=True)
        firsts = firsts[which.ravel()]
        for name in (name for name in ("cdp", "inline", "crossline", "fldr") if name in picks.columns):
            for row in np.flatnonzero(picks.columns[name] != picks.columns[name][firsts])[:1]:
                warn(
                    f"lines {picks.lines[firsts[row]]} and {picks.lines[row]} of the picks differ in {name}, but have "
                    f"the same {' and '.join(picks.where)}, so they count as one location"
                )
        return
    starts = np.flatnonzero(np.diff(picks.lines) > 1) + 1
    blocks = np.split(picks.arguments, starts)
    for start, before, after in zip(starts, blocks, blocks[1:], strict=False):
        if min(len(before), len(after)) > 1 and after.min() < before.max() and before.min() < after.max():
            warn(
                f"the picks' {picks.what[0]} starts again in line {picks.lines[start]}, but all rows make one "
                "function; if they lie at several locations, give them a column position or cdp"
            )
            return


def _check_velocities(picks: PickTable) -> None:
    speeds, lines = picks.values, picks.lines
    if speeds.min() <= 0:
        raise RsfError(f"the velocity in line {lines[speeds.argmin()]} must be above 0")
    if speeds.max() > _WIDEST_RANGE * speeds.min():
        raise RsfError(
            f"the velocities in lines {lines[speeds.argmin()]} and {lines[speeds.argmax()]}, {speeds.min():g} and "
            f"{speeds.max():g}, cannot be in one unit"
        )


def cell_text(value: float) -> str:
    """Return a number without the last digits that converting its unit leaves."""
    return f"{value + 0.0:.10g}"


def table_text(columns: Mapping[str, Array], units: Mapping[str, str]) -> str:
    """Return columns as comma-separated text, under titles that state those of the `units` that we know."""
    names = {name: "x" if name == "position" and "y" in columns else name for name in columns}
    titles = [f"{title} ({units[name]})" if unit_of(units.get(name, "")) else title for name, title in names.items()]
    rows = [map(cell_text, row) for row in zip(*columns.values(), strict=True)]
    return "".join(f"{','.join(cells)}\n" for cells in (titles, *rows))
