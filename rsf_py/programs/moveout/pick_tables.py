"""Velocities and horizons from text tables of picks."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from rsf_py.core.bounds import Count, Positive
from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.place_keys import keys_in, numbers_in
from rsf_py.core.units import FOOT, METRE, SECOND, Unit, kind_of_unit, length_unit, time_unit, unit_of
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Values, program

if TYPE_CHECKING:
    from rsf_py.formats.pick_tables import PickTable

_LABELS = {"position": "Midpoint", "cdp": "CDP", "crossline": "Crossline", "inline": "Inline"}
_LONGEST_STEP = 0.03  # seconds; a longer one is in another unit
_SAMPLES_AT_ONCE = 1 << 20
_FASTEST_IN_KILOMETRES, _WIDEST_STEP_IN_KILOMETRES = 20, 5


@dataclass(frozen=True)
class Lateral:
    """The output's positions, if like= does not give them.

    Attributes
    ----------
    nx
        Number of positions. A table with one position, or none, needs no nx=.
    dx
        Step between the positions, in the unit of unit=. It is a step in cdp or crossline if the table has those, and
        then 1 by default.
    ox
        The first position, cdp or crossline. By default it is 0, or the table's first cdp or crossline.
    ny
        Number of positions along y, for a table with x and y, or with crossline and inline.
    dy
        Step along y, or in inline.
    oy
        The first y or inline.
    unit
        The output's unit of length. By default it is metres, or feet if the table's titles have those; it is km or kft
        if the positions are, and dx= is under 5.
    """

    nx: Count | None = None
    dx: float | None = None
    ox: float | None = None
    ny: Count | None = None
    dy: float | None = None
    oy: float | None = None
    unit: Literal["m", "km", "cm", "mm", "ft", "kft"] | None = None

    def length_for(self, picks: "PickTable") -> Unit | None:
        if self.unit:
            return unit_of(self.unit)
        stated = picks.units.get("position")
        if stated and (self.dx and length_unit(Axis(1, 0, self.dx, unit=stated.symbol))):
            return stated
        stated = stated or next((unit for unit in picks.units.values() if unit.kind != "time"), None)
        return stated and (FOOT if stated.is_imperial else METRE)

    def axes_for(self, picks: "PickTable", length: Unit | None) -> list[Axis]:
        given = [(self.nx, self.ox, self.dx), (self.ny, self.oy, self.dy)]
        if self.ny and len(picks.where) == 1:
            raise RsfError(f"ny= needs x and y, or crossline and inline, but it has only a {picks.where[0]}")
        axes, is_map = [], bool(self.ny) or "y" in picks.where
        unit = length.symbol if length and (self.unit or "position" in picks.units) else ""
        for k, (letter, (count, first, step)) in enumerate(zip("xy", given, strict=True)):
            name = picks.where[k] if k < len(picks.where) else "position"
            picked, is_distance = picks.columns.get(name, np.zeros(1)), name in ("position", "y")
            if count is None and k < len(picks.where) and (np.ptp(picked) or step or first is not None):
                raise RsfError(f"it has picks along {name}, so give like=, or n{letter}=, d{letter}= and o{letter}=")
            if count and count > 1 and is_distance and not step and k < len(picks.where):
                raise RsfError(f"d{letter}= is required: the step between the positions")
            if count or k < len(picks.where):
                origin = first if first is not None else 0 if is_distance and count else float(picked.min())
                label = letter.upper() if is_map and is_distance else _LABELS[name]
                axes.append(Axis(count or 1, origin, step or 1, label, unit * is_distance))
        return axes


def _check_lateral(values: Values) -> None:
    for name in ("nx", "dx", "ox", "ny", "dy", "oy", "unit", "tunit") if "like" in values else ():
        if name in values:
            raise RsfError(f"like= gives the positions and the units, so it excludes {name}=")
    for name in ("dx", "dy"):
        if values.get(name) == 0:
            raise RsfError(f"{name}= must not be 0")
    for needed, names in (("nx", ("dx", "ox", "ny")), ("ny", ("dy", "oy"))):
        for name in (name for name in names if name in values and needed not in values):
            raise RsfError(f"{name}= needs {needed}=")


def _check_picktable(values: Values) -> None:
    _check_lateral(values)
    if ("nt" in values) != ("dt" in values) or not ("nt" in values or "like" in values):
        raise RsfError("give nt= and dt=, or a cube as like=")
    if "ot" in values and "nt" not in values:
        raise RsfError("ot= needs nt= and dt=")


def _laid_out(
    picks: "PickTable", like: Cube | None, lateral: Lateral, time: Unit
) -> tuple["PickTable", Unit | None, list[Axis], Array]:
    """Return the picks in the output's units, its unit of length, its lateral axes, and their points in the table."""
    from rsf_py.geometry.pick_places import check_cover, lateral_numbers, length_of, points_of_cube, speed_of

    length = lateral.length_for(picks) if like is None else length_of(like)
    speed = speed_of(like) if like is not None and "velocity" in picks.what else None
    if speed and length and speed != length.per(time):  # a bare velocity is in the unit of the scan or the offsets
        picks = replace(picks, units={"velocity": speed, **picks.units})
    picks = picks.in_units(length, time)
    if like is None:
        axes = lateral.axes_for(picks, length)
        require_room(axes, 64)
        grids = np.meshgrid(*(axis.values for axis in axes or [Axis(1)]))
        points = np.column_stack([values.ravel() for values in grids])[:, : len(picks.where)]
    else:
        numbers = lateral_numbers(like, 1 if len(picks.where) == 1 else 2)
        is_one = not np.ptp(picks.places, axis=0).any()
        picks = replace(picks, where=()) if is_one else picks
        axes, points = [like.axis(number) for number in numbers], points_of_cube(like, numbers, picks.where)
    check_cover(picks.places, points, picks.where)
    return picks, length, axes, points


def _sampled(picks: "PickTable", points: Array, arguments: Array) -> Array:
    from rsf_py.numerics.scattered import PickedFunctions, mixed, neighbours

    places, functions = PickedFunctions(picks.places, picks.arguments, picks.values).sampled(arguments)
    near, shares = neighbours(places, points)
    result, step = np.empty((len(points), len(arguments)), np.float32), _SAMPLES_AT_ONCE // len(arguments) + 1
    for first in range(0, len(points), step):
        some = slice(first, first + step)
        result[some] = mixed(functions, near[some], shares[some])
    return result


def _header(picks: "PickTable", unit: Unit | None, like: Cube | None) -> dict[str, str]:
    header = {"label": picks.what[-1].capitalize()} | ({"unit": unit.symbol} if unit else {})
    return header | (keys_in(like.header) if like is not None and min(numbers_in(like) or [1]) > 1 else {})


@program(check=_check_picktable, unread=("like",), first=("like", "nt", "dt", "nx", "dx", "ox"))
def picktable(
    *,
    table: Path,
    like: Cube | None = None,
    nt: Count | None = None,
    dt: Positive | None = None,
    ot: float = 0.0,
    tunit: Literal["s", "ms", "us", "ns"] = "s",
    columns: tuple[str, ...] = (),
    lateral: Lateral = Lateral(),
) -> Cube:
    """Make a velocity in time from a text table of picks. The output is time × position, or time × x × y.

    At each position the velocity is linear between the picks, and constant beyond them. Between the positions it is
    linear at a constant time, and beyond them constant.

    Parameters
    ----------
    table
        The picks, read as headertable reads its table, in any order. The columns are time and velocity, with position
        or cdp on a line, and x and y or inline and crossline on a grid. A title may state a unit, as in Time (ms).
    like
        A stack, a velocity scan or gathers, from which the output takes its times, positions, units and place.
    nt
        Number of times.
    dt
        Step in time, in the unit of tunit=, or in that of like=.
    ot
        The first time, in the unit of dt=.
    tunit
        The output's unit of time.
    columns
        What each column holds, if the table has no titles or others, as in cdp,time(ms),velocity; - stands for a
        column to pass over.

    Examples
    --------
    rsf math n1=500 d1=0.004 n2=24 d2=50 output='exp(-(60*(x1-sqrt(1+(x2/2000)^2)))^2)' > gather.rsf
    rsf 'vscan v0=1500 dv=25 nv=41 semblance=y plain=y half=n | pick save=picks.csv' < gather.rsf > picked.rsf
    rsf picktable table=picks.csv nt=500 dt=0.004 ox=0 dx=25 nx=10 > velocity.rsf
    """
    from rsf_py.formats.pick_tables import read_picks

    unit = time_unit(Axis(1, unit=tunit) if like is None else like.axes[0])
    if nt and dt:
        time = Axis(nt, ot, dt, "Time", unit.symbol)
    else:
        assert like is not None
        if kind_of_unit((time := like.axes[0]).unit) not in ("time", None):
            raise RsfError(f"like= has its axis 1 in {time.unit}, so give the times with nt= and dt=")
    with about(table):
        picks, length, axes, points = _laid_out(
            read_picks(table.read_bytes(), "velocity", columns), like, lateral, unit
        )
        if unit == SECOND and abs(time.d) > _LONGEST_STEP:
            time = _not_in_seconds(time, picks)
        picks.require_fit("time", max(abs(time.o), abs(time.last)), unit if time.unit else None)
        is_stated = like is not None or lateral.unit or "position" in picks.units
        speed = picks.units.get("velocity") or (length.per(unit) if length and is_stated and time.unit else None)
        picks.require_speeds(length if speed else None, unit)
    is_in_metres = picks.where == ("position",) and abs(axes[0].d) >= _WIDEST_STEP_IN_KILOMETRES
    if not speed and time.unit == "s" and is_in_metres and picks.values.max() < _FASTEST_IN_KILOMETRES:
        warn(f"{table}: its velocities seem to be in km/s, and the positions not in km; title them velocity (km/s)")
    require_room([time, *axes], 4)
    samples = _sampled(picks, points, time.values).reshape(shape_of([time, *axes]))
    return Cube(samples, [time, *axes], _header(picks, speed, like))


def _not_in_seconds(time: Axis, picks: "PickTable") -> Axis:
    """Return a time axis whose step is too long for seconds. If nothing tells its unit, it states none."""
    latest = float(np.abs(picks.arguments).max())
    if {"time", "velocity"} & set(picks.units) and 0 < latest < abs(time.last) / 100:
        raise RsfError(
            f"its times reach {latest:g} s, and the output's {time.last:g} s; if the step of {time.d:g} is not in "
            "seconds, state its unit with tunit=, or with unit1= in like="
        )
    return time if "time" in picks.units or abs(time.last) < 60 else replace(time, unit="")


@program(check=_check_lateral, unread=("like",), first=("like", "nx", "dx", "ox"))
def horizontable(
    *, table: Path, like: Cube | None = None, columns: tuple[str, ...] = (), lateral: Lateral = Lateral()
) -> Cube:
    """Make a horizon from a text table of picks, for horizon or isolate. The output has a value for each position.

    The horizon is linear between the picks, and level beyond them.

    Parameters
    ----------
    table
        The picks of one horizon, read as picktable reads its table. Their column is time or depth.
    like
        A section or a volume, from which the output takes its positions, its units and its place. Without it, times
        that state their unit are converted to s.
    columns
        What each column holds, if the table has no titles or others, as in cdp,time(ms); - stands for a column to pass
        over.

    Examples
    --------
    rsf 'spike n1=500 n2=24 d2=25 unit2=m k1=126 p2=2 | ricker1 frequency=25' > section.rsf
    rsf 'spike n1=4 nsp=4 k1=1,2,3,4 mag=0,500,575,684 | disfil number=n col=2 header="x time(ms)"' > top.txt
    rsf horizontable table=top.txt like=section.rsf > times.rsf
    rsf horizon times=times.rsf < section.rsf > amplitudes.rsf
    """
    from rsf_py.formats.pick_tables import read_picks

    time = SECOND if like is None else time_unit(like.axes[0])
    with about(table):
        picks, _, axes, points = _laid_out(read_picks(table.read_bytes(), "horizon", columns), like, lateral, time)
        unit = picks.units.get(name := picks.what[0])
        if like is not None:
            down = like.axes[0]
            if kind_of_unit(down.unit) not in ({"time": "time", "depth": "length"}[name], None):
                raise RsfError(f"it has a {name}, but axis 1 of like= is in {down.unit}")
            if name == "depth" and unit and (wanted := length_unit(down)):
                picks = replace(picks, columns={**picks.columns, name: picks.values * unit.factor_to(wanted)})
            unit = unit_of(down.unit) or unit
            picks.require_fit(name, max(abs(down.o), abs(down.last)), unit)
    axes = axes or [Axis(1)]
    return Cube(_sampled(picks, points, np.zeros(1)).reshape(shape_of(axes)), axes, _header(picks, unit, like))
