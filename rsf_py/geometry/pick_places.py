"""Where a cube's traces lie, in the terms of a table of picks: by position, cdp, map X and Y, or a grid's numbers."""

from collections.abc import Callable, Sequence

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import numbers_in, place_of
from rsf_py.core.units import Unit, kind_of_unit, length_unit, time_unit, unit_of
from rsf_py.geometry.positions import Positions

_WITHIN_A_GATHER = ("offset", "velocity", "slowness", "angle")
_ON_THE_MAP = {"position": "x"}
_LEAST_SPAN = 0.01  # of the data's: picks that span less, or more than its inverse, are in another unit


def counts_cdps(axis: Axis) -> bool:
    return axis.label.lower().removesuffix(" number") in ("cdp", "cmp") and kind_of_unit(axis.unit) != "length"


def lateral_numbers(cube: Cube, most: int) -> list[int]:
    """Return the numbers of the axes along a cube's line or grid. Without a place, they are at `most` the last few."""
    if (numbers := numbers_in(cube)) and min(numbers) > 1:
        return sorted(numbers)
    is_gather = any(word in cube.axis(2).label.lower() for word in _WITHIN_A_GATHER)
    return list(range(2 + is_gather, cube.trimmed().ndim + 1))[-most:]


def length_of(cube: Cube) -> Unit | None:
    """Return the unit of length of a cube's lateral axes, or else of its offsets, its velocities or its depths."""
    axes = [cube.axis(number) for number in lateral_numbers(cube, 2)] + [cube.axis(2), cube.axis(1)]
    for axis in axes:
        if kind_of_unit(axis.unit) in ("speed", "slowness"):
            return next(unit for unit in map(unit_of, axis.unit.split("/")) if unit and unit.kind == "length")
        if unit := length_unit(axis):
            return unit
    return None


def speed_of(cube: Cube) -> Unit | None:
    """Return the unit of velocity of a scan or of gathers, if axis 2 tells it. The line's length may have another."""
    across = cube.axis(2)
    if "offset" in across.label.lower() and (length := length_unit(across)):
        return length.per(time_unit(cube.axis(1)))
    unit = unit_of(across.unit.removesuffix("²"))
    if unit and unit.kind == "slowness":
        unit = unit_of("/".join(unit.symbol.split("/")[::-1]))
    return unit if unit and unit.kind == "speed" else None


def points_of_cube(cube: Cube, numbers: Sequence[int], where: Sequence[str]) -> Array:
    """Return the columns `where` for each sample of the axes with these numbers, as point × column."""
    axes = [cube.axis(number) for number in numbers]
    if not where:
        return np.zeros((size_of(axes), 0))
    own = [values.ravel() for values in np.meshgrid(*(axis.values for axis in axes))]
    order = numbers_in(cube) or []
    place = place_of(cube) if sorted(order) == list(numbers) else None
    tables = (
        {name: table if order == sorted(order) else table.T for name, table in place.tables.items()} if place else {}
    )
    if place and "x" in tables and (stated := unit_of(place.unit)) and (wanted := length_of(cube)):
        tables |= {name: tables[name] * stated.factor_to(wanted) for name in "xy"}
    if len(where) == 2:
        if all(_ON_THE_MAP.get(name, name) in tables for name in where):
            return np.column_stack([tables[_ON_THE_MAP.get(name, name)].ravel() for name in where])
        labels = [axis.label.lower() for axis in axes]
        if sorted(labels) == sorted(where):
            return np.column_stack([own[labels.index(name)] for name in where])
        if len(axes) == 2 and "y" in where and "inline" not in labels:
            return np.column_stack(own)
    elif len(axes) > 1 and min(axis.n for axis in axes) > 1:
        raise RsfError(f"it has only a {where[0]}, but the data are a grid; give x and y, or inline and crossline")
    elif axes:
        longest = int(np.argmax([axis.n for axis in axes]))
        is_counted = counts_cdps(axes[longest]) or (axes[longest].label == "Trace" and not axes[longest].unit)
        if where[0] == "cdp" and "cdp" in tables:
            return tables["cdp"].reshape(-1, 1)
        if counts_cdps(axes[longest]) if where[0] == "cdp" else where[0] == "position" and not is_counted:
            return own[longest][:, None]
    has = " and ".join(f"axis {k} is {axis.label or 'not labelled'}" for k, axis in zip(numbers, axes, strict=True))
    has += "; stack or bin the traces, or read a stack with segyread" * has.endswith("Trace")
    raise RsfError(
        f"its picks are placed by {' and '.join(where)}, which the data do not have: {has or 'they are one gather'}"
    )


def points_of_traces(positions: Positions, where: Sequence[str], uses_cdp_numbers: bool) -> Array:
    """Return the column `where` for each live trace, as trace × column."""
    if not where:
        return np.zeros((len(positions.midpoints), 0))
    if where[0] == "position" and uses_cdp_numbers:
        raise RsfError("its picks are placed by position, but tfile= has only cdp numbers; give their step as dcdp=")
    if where[0] != "position" and not positions.keys[where[0]].any():
        raise RsfError(f"its picks are placed by {where[0]}, which is zero throughout in tfile=")
    return np.asarray(positions.midpoints if where[0] == "position" else positions.keys[where[0]], np.float64)[:, None]


def check_cover(places: Array, points: Array, where: Sequence[str]) -> None:
    """Refuse picks at several places that all miss the data, and doubt those that seem to be in another unit."""
    for name, picked, wanted in zip(where, places.T, points.T, strict=True):
        if not (np.ptp(picked) and np.ptp(wanted)):
            continue
        words = f"{name} runs from {picked.min():.8g} to {picked.max():.8g}, and the data's from {wanted.min():.8g} to "
        words += f"{wanted.max():.8g}"
        if picked.min() > wanted.max() or picked.max() < wanted.min():
            raise RsfError(f"its {words}")
        if not _LEAST_SPAN < np.ptp(picked) / np.ptp(wanted) < 1 / _LEAST_SPAN:
            warn(f"the picks' {words}: are they in the same unit?")


def place_columns(cube: Cube, numbers: Sequence[int]) -> tuple[str, ...]:
    """Return the columns by which a new table best places picks on the axes with these numbers."""
    labels = [cube.axis(number).label for number in numbers]
    if len(numbers) == 2:
        return ("crossline", "inline") if sorted(labels) == ["Crossline", "Inline"] else ("position", "y")
    return tuple("cdp" if counts_cdps(cube.axis(k)) or cube.axis(k).label == "Trace" else "position" for k in numbers)


def units_of_picks(cube: Cube) -> dict[str, Unit]:
    """Return the unit of each column for a new table, as far as a cube's axes state it."""
    length, down = length_of(cube), unit_of(cube.axis(1).unit)
    units = {"offset": length_unit(cube.axis(2)), "depth": length_unit(cube.axis(1))}
    if any(length_unit(cube.axis(number)) for number in lateral_numbers(cube, 2)):
        units |= {"position": length, "y": length}
    if down and down.kind == "time":
        units |= {"time": down, "velocity": speed_of(cube) or (length and length.per(down))}
    return {name: unit for name, unit in units.items() if unit}


def nearest_points(points: Array) -> Callable[[Array], Array]:
    """Return a function from places to the indices of their nearest points, with −1 for those over a step from any."""
    from scipy.spatial import KDTree

    if not points.shape[1]:
        return lambda places: np.zeros(len(places), np.int64)
    tree = KDTree(points, balanced_tree=False)
    step = tree.query(points[:: len(points) // 1000 + 1], [2])[0].max() if len(points) > 1 else 0
    reach = step * points.shape[1] ** 0.5 + 1e-9 * np.abs(points).max() + 1e-6

    def nearest(places: Array) -> Array:
        distances, indices = tree.query(places)
        return np.where(distances <= reach, indices, -1)

    return nearest
