"""Where a table's picks lie on the panels of a cube, and which pick a point of a panel stands for."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Cube, shape_of
from rsf_py.core.errors import RsfError
from rsf_py.core.units import kind_of_unit, length_unit, time_unit, unit_of
from rsf_py.formats.pick_tables import Picked, PickTable
from rsf_py.geometry.pick_places import (
    check_cover,
    length_of,
    nearest_points,
    place_columns,
    points_of_cube,
    speed_of,
    units_of_picks,
)
from rsf_py.numerics.scattered import PickedFunctions
from rsf_py.view.cuts import Cut, nearest_sample
from rsf_py.view.sources import Source
from rsf_py.waves.earth.time_velocity import power_of_velocity

Pick = dict[str, float]  # by column, in the table's units


class Marks(NamedTuple):
    """The picks on one panel: their indices in the table, and their coordinates."""

    rows: Array
    down: Array
    across: Array


NO_MARKS = Marks(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def outline_of(source: Source) -> Cube:
    """Return a cube with the axes and the header of a source. Its samples take no memory."""
    return Cube(np.broadcast_to(np.float32(0), shape_of(source.axes)), source.axes, source.header)


def is_half(source: Source, half: bool | None) -> bool:
    """Tell whether axis 2 is the half-offset. It is, as for nmo, unless its label says otherwise."""
    label = source.axes[1].label.lower()
    return "half" in label or "offset" not in label if half is None else half


def _lateral(source: Source, picked: Picked) -> list[int]:
    """Return the numbers of the axes along the line or the grid, and refuse a file on which nothing can be picked."""
    across, is_scan = source.axes[1], kind_of_unit(source.axes[1].unit) in ("speed", "slowness")
    is_scan |= across.label.startswith(("Velocity", "Slowness"))
    numbers = list(range(2 if picked == "horizon" else 3, len(source.axes) + 1))
    if len(numbers) > 2 or min(source.axes[0].n, across.n) < 2 or not all(axis.d for axis in source.axes):
        raise RsfError(f"{source.name} must have a panel on axes 1 and 2, of one line or one grid, with steps not 0")
    if picked == "velocity" and not is_scan and (across.label or across.unit):
        raise RsfError(f"{source.name} must be a scan from vscan, but its axis 2 is {across.label or across.unit}")
    if picked != "velocity" and is_scan:
        raise RsfError(f"{source.name} is a velocity scan, whose table is given as picks=")
    if picked == "mute" and across.label == "Trace":
        raise RsfError(f"{source.name} is a list of traces; sort them into gathers with cmpbin")
    return numbers


def blank_table(source: Source, picked: Picked) -> PickTable:
    """Return a table with no picks, whose columns and units suit a file."""
    cube, down = outline_of(source), source.axes[0]
    is_depth = kind_of_unit(down.unit) == "length" or "depth" in down.label.lower()
    what = {"velocity": ("time", "velocity"), "mute": ("offset", "time"), "horizon": ("depth" if is_depth else "time",)}
    where = place_columns(cube, _lateral(source, picked))
    names = (*where, *what[picked])
    units = {name: unit for name, unit in units_of_picks(cube).items() if name in names}
    return PickTable({name: np.zeros(0) for name in names}, units, where, what[picked], np.zeros(0, np.int64))


class Frame:
    """This matches the columns of one table to the axes of one file. Its methods take any picks with those columns."""

    picked: Picked

    def __init__(self, source: Source, picks: PickTable, half: bool | None = None) -> None:
        self.source, self.down, self.across = source, source.axes[0], source.axes[1]
        self.numbers, cube = _lateral(source, self.picked), outline_of(source)
        self._shape, self._half = shape_of([source.axes[k - 1] for k in self.numbers]), half
        self._factors = picks.factors(length_of(cube), time_unit(self.down), speed_of(cube))
        for name, axis in (("depth", self.down), ("offset", self.across)):
            if name in picks.units and (unit := length_unit(axis)):
                self._factors[name] = picks.units[name].factor_to(unit)
        if not self.numbers and len(picks.lines) and not np.ptp(picks.places, axis=0).any():
            self._columns = {name: picks.columns[name][:1] for name in picks.columns if name not in picks.what}
        else:
            points = points_of_cube(cube, self.numbers, picks.where)
            self._columns = {name: points[:, k] / self._factors[name] for k, name in enumerate(picks.where)}
            for name in set(picks.columns) - {*picks.where, *picks.what}:  # such as a cdp beside a position
                with contextlib.suppress(RsfError):
                    self._columns[name] = points_of_cube(cube, self.numbers, [name])[:, 0] / self._factors[name]
        count = math.prod(self._shape)
        self._points = np.array([self._columns[name] for name in picks.where]).reshape(-1, count).T.reshape(count, -1)
        self._nearest = nearest_points(self._points)
        if len(picks.lines):
            self._check(picks)

    def _check(self, picks: PickTable) -> None:
        check_cover(picks.places, self._points, picks.where)
        name = "depth" if "depth" in picks.what else "time"
        if kind_of_unit(self.down.unit) not in (None, "length" if name == "depth" else "time"):
            raise RsfError(f"it has a {name}, but axis 1 of {self.source.name} is in {self.down.unit}")
        picks.require_fit(name, max(abs(self.down.o), abs(self.down.last)), unit_of(self.down.unit))

    def takes(self, cut: Cut) -> bool:
        """Tell whether picks can be shown on this cut."""
        raise NotImplementedError

    def marks(self, picks: PickTable, cut: Cut) -> Marks:
        raise NotImplementedError

    def curve(self, picks: PickTable, cut: Cut) -> tuple[Array, Array]:
        """Return what the programs make of the picks on this panel, as coordinates down and across."""
        raise NotImplementedError

    def pick_at(self, picks: PickTable, cut: Cut, down: float, across: float) -> Pick:
        raise NotImplementedError

    def picked_panels(self, picks: PickTable) -> Array:
        """Return the panels or traces that have picks, counted with the first lateral axis fastest."""
        nearest = self._nearest(picks.places)
        return np.unique(nearest[nearest >= 0])

    def index_of(self, cut: Cut) -> int:
        return (
            int(np.ravel_multi_index([cut.place[k - 1] for k in self.numbers[::-1]], self._shape or ()))
            if self.numbers
            else 0
        )

    def cut_at(self, cut: Cut, index: int) -> Cut:
        for number, sample in zip(self.numbers[::-1], np.unravel_index(index, self._shape), strict=True):
            cut = cut.at(number - 1, int(sample))
        return cut

    def _place(self, index: int) -> Pick:
        return {name: round(float(values[index]), 7) for name, values in self._columns.items()}

    def _rounded(self, name: str, value: float, step: float) -> float:
        """Return a value in the table's unit, with no more digits than a step in the data's unit needs."""
        factor = self._factors[name]
        return round(value / factor, -math.floor(math.log10(abs(step) / factor) + 1e-9))

    def _function(self, picks: PickTable, indices: Array | list[int], arguments: Array) -> Array:
        """Return the values at some panels or traces, as index × argument, all in the data's units."""
        functions = PickedFunctions(picks.places, picks.arguments * self._factors[picks.what[0]], picks.values)
        return functions.at(self._points[indices], arguments) * self._factors[picks.what[-1]]


class GatherFrame(Frame):
    """Each panel has a function of its own."""

    def takes(self, cut: Cut) -> bool:
        return (cut.down, cut.across) == (0, 1)

    def _rows(self, picks: PickTable, cut: Cut) -> Array:
        """Return the picks of this panel: those of the nearest place for which it is the nearest panel."""
        if not picks.where:
            return np.arange(len(picks.lines))
        rows = np.flatnonzero(self._nearest(picks.places) == (index := self.index_of(cut)))
        if not rows.size:
            return rows
        places = picks.places[rows]
        return rows[(places == places[np.linalg.norm(places - self._points[index], axis=1).argmin()]).all(axis=1)]

    def _place_of(self, picks: PickTable, cut: Cut) -> Pick:
        for row in self._rows(picks, cut)[:1]:
            return {name: values[row] for name, values in picks.columns.items() if name not in picks.what}
        return self._place(self.index_of(cut))

    def _of_rows(self, picks: PickTable, rows: Array) -> list[Array]:
        return [picks.columns[name][rows] * self._factors[name] for name in picks.what]

    def adopted(self, picks: PickTable, cut: Cut) -> list[Pick]:
        """Return picks for this panel on the interpolated curve, at the arguments of the nearest picked place."""
        index, (argument, value) = self.index_of(cut), picks.what
        distances = np.linalg.norm(picks.places - self._points[index], axis=1)
        arguments = np.unique(picks.arguments[(picks.places == picks.places[distances.argmin()]).all(axis=1)])
        values = self._function(picks, [index], arguments * self._factors[argument])[0]
        return [
            self._place(index) | {argument: at, value: self._rounded(value, found, 1e-3 * values.max() or 1)}
            for at, found in zip(arguments, values, strict=True)
        ]


class VelocityFrame(GatherFrame):
    picked = "velocity"

    @property
    def _power(self) -> float:
        return power_of_velocity(self.across)

    def _check(self, picks: PickTable) -> None:
        super()._check(picks)
        picks.require_fit("velocity", (abs(self.across.o + self.across.last) / 2) ** (1 / self._power), None)

    def marks(self, picks: PickTable, cut: Cut) -> Marks:
        times, velocities = self._of_rows(picks, rows := self._rows(picks, cut))
        return Marks(rows, times, velocities**self._power)

    def velocities(self, picks: PickTable, cut: Cut, times: Array) -> Array:
        return self._function(picks, [self.index_of(cut)], times)[0]

    def curve(self, picks: PickTable, cut: Cut) -> tuple[Array, Array]:
        return self.down.values, self.velocities(picks, cut, self.down.values) ** self._power

    def pick_at(self, picks: PickTable, cut: Cut, down: float, across: float) -> Pick:
        across = max(across, abs(self.across.d))
        velocity, faster = (value ** (1 / self._power) for value in (across, across + self.across.d / 10))
        time = self._rounded("time", max(down, min(self.down.o, self.down.last)), self.down.d / 2)
        return self._place_of(picks, cut) | {
            "time": time,
            "velocity": self._rounded("velocity", velocity, faster - velocity),
        }


class MuteFrame(GatherFrame):
    """Unless the table has negative offsets, each pick shows on both sides of the source."""

    picked = "mute"

    @property
    def _whole(self) -> int:
        return 1 + is_half(self.source, self._half)

    def _check(self, picks: PickTable) -> None:
        super()._check(picks)
        picks.require_fit("offset", self._whole * float(np.abs(self.across.values).max()), length_unit(self.across))

    def _offsets(self, picks: PickTable, across: Array | float) -> Array:
        return self._whole * np.where((picks.arguments < 0).any(), across, np.abs(across))

    def marks(self, picks: PickTable, cut: Cut) -> Marks:
        offsets, times = self._of_rows(picks, rows := self._rows(picks, cut))
        if self.across.values.min() < 0 <= picks.arguments.min(initial=0):
            rows, times, offsets = np.tile(rows, 2), np.tile(times, 2), np.r_[offsets, -offsets]
        return Marks(rows, times, offsets / self._whole)

    def curve(self, picks: PickTable, cut: Cut) -> tuple[Array, Array]:
        across = np.unique(np.r_[self.across.values, self.marks(picks, cut).across])
        return self._function(picks, [self.index_of(cut)], self._offsets(picks, across))[0], across

    def pick_at(self, picks: PickTable, cut: Cut, down: float, across: float) -> Pick:
        offset = self._rounded("offset", float(self._offsets(picks, across)), self.across.d / 2)
        return self._place_of(picks, cut) | {"offset": offset, "time": self._rounded("time", down, self.down.d / 2)}


class HorizonFrame(Frame):
    """Each pick lies on a trace, and shows on every section through that trace."""

    picked = "horizon"

    def _check(self, picks: PickTable) -> None:
        if not picks.where:
            raise RsfError("it needs a column for the position or the cdp")
        super()._check(picks)

    def takes(self, cut: Cut) -> bool:
        return cut.down == 0

    def _traces(self, cut: Cut) -> Array:
        stride = self.index_of(cut.at(cut.across, 1)) - (first := self.index_of(cut.at(cut.across, 0)))
        return first + stride * np.arange(self.source.axes[cut.across].n)

    def marks(self, picks: PickTable, cut: Cut) -> Marks:
        traces, nearest = self._traces(cut), self._nearest(picks.places)
        rows = np.flatnonzero(np.isin(nearest, traces))
        across = self.source.axes[cut.across].values[np.searchsorted(traces, nearest[rows])]
        return Marks(rows, picks.values[rows] * self._factors[picks.what[0]], across)

    def curve(self, picks: PickTable, cut: Cut) -> tuple[Array, Array]:
        return self._function(picks, self._traces(cut), np.zeros(1))[:, 0], self.source.axes[cut.across].values

    def pick_at(self, picks: PickTable, cut: Cut, down: float, across: float) -> Pick:
        axis, name = self.source.axes[cut.across], picks.what[0]
        trace = nearest_sample(axis, sorted((axis.o, across, axis.last))[1]) or 0
        return self._place(self._traces(cut)[trace]) | {name: self._rounded(name, down, self.down.d / 4)}


FRAMES: dict[Picked, type[Frame]] = {"velocity": VelocityFrame, "mute": MuteFrame, "horizon": HorizonFrame}
