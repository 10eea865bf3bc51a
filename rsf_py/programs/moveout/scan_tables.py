"""Tables of picks on a velocity scan: those that hold the picker, and the one in which it saves its result."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsf_py.core.cube import Array, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.units import time_unit
from rsf_py.formats.pick_tables import cell_text, read_picks, table_text
from rsf_py.geometry.pick_places import (
    length_of,
    nearest_points,
    place_columns,
    points_of_cube,
    speed_of,
    units_of_picks,
)
from rsf_py.methods.processing.held_picks import HeldPicks
from rsf_py.numerics.scattered import fewest_places
from rsf_py.waves.earth.time_velocity import power_of_velocity

_FARTHEST = 3  # times the scan's fastest velocity, beyond which a held pick is a slip
_SHARES = 0.4, 0.55  # of the tolerance, for leaving out positions and times; the rest is for rounding


def _lateral(scan: Cube, name: str) -> list[int]:
    if size_of(scan.axes[4:]) > 1:
        raise RsfError(f"{name}= needs the scan of one line or one grid, with at most 4 axes")
    return [3, 4] if scan.axis(4).n > 1 else [3]


def held_picks(scan: Cube, table: Path, radii: Sequence[int], time_radius: int) -> HeldPicks:
    """Return a table's picks at the nearest panel and time of the scan. One with no place holds in every panel."""
    (time, trials), numbers, length = scan.axes[:2], _lateral(scan, "hold"), length_of(scan)
    with about(table):
        picks = read_picks(table.read_bytes(), "velocity").in_units(length, time_unit(time), speed_of(scan))
        picks.require_fit("time", max(abs(time.o), abs(time.last)), time_unit(time))
        scanned = np.abs(trials.values[trials.values != 0]) ** (1 / power_of_velocity(trials))
        for k in np.flatnonzero(
            (picks.values > _FARTHEST * scanned.max()) | (picks.values < scanned.min() / _FARTHEST)
        ):
            raise RsfError(
                f"the velocity {picks.values[k]:g} in line {picks.lines[k]} is far from the scan's, "
                f"{scanned.min():g} to {scanned.max():g}; state its unit in the title, as in velocity (km/s)"
            )
        if size_of(scan.axes[2:]) == 1 and not np.ptp(picks.places, axis=0).any():
            picks = replace(picks, where=())
        points = points_of_cube(scan, numbers, picks.where)
        times = np.rint((picks.arguments - time.o) / time.d)
        is_inside, rows = (times >= 0) & (times < time.n), np.arange(len(times))
        if picks.where:
            panels = nearest_points(points)(picks.places)
            is_inside &= panels >= 0
        else:
            rows, panels = np.indices((len(times), len(points))).reshape(2, -1)
        if not is_inside.any():
            raise RsfError("none of its picks lies within the scan's times and positions")
    if not is_inside.all():
        first = picks.lines[~is_inside][0]
        warn(f"{table}: {np.sum(~is_inside)} picks lie outside the scan and are not held, the first in line {first}")
    rows, panels = rows[is_inside[rows]], panels[is_inside[rows]]
    indices = np.unravel_index(panels, shape_of([scan.axis(number) for number in numbers]))
    velocities = (picks.values[rows] ** power_of_velocity(trials) - trials.o) / trials.d
    return HeldPicks(np.column_stack(indices), times[rows].astype(np.int64), velocities, radii, time_radius)


def saved_picks(scan: Cube, picked: Cube, tolerance: float, held: HeldPicks | None) -> str:
    """Return a table of few rows that gives the picked velocity back to within `tolerance`, a fraction of it."""
    (time, trials), numbers = scan.axes[:2], _lateral(scan, "save")
    if not picked.data.min() > 0:
        raise RsfError("save= needs velocities above 0, and some picks are not")
    velocities = picked.data.reshape(-1, time.n).astype(np.float64) ** (1 / power_of_velocity(trials))
    where = place_columns(scan, numbers) if scan.ndim > 2 else ()
    points = points_of_cube(scan, numbers, where)
    is_held = np.zeros(velocities.shape, bool)
    if held:
        shape = shape_of([scan.axis(number) for number in numbers])
        is_held[np.ravel_multi_index(tuple(held.panels.T), shape), held.times] = True
    # On a regular grid, the places' last digits and their order decide which way picktable cuts the squares in two.
    points = np.reshape([float(cell_text(value)) for value in np.round(points, 4).ravel().tolist()], points.shape)
    order = np.lexsort(points.T[::-1]) if where else np.arange(1)
    must = is_held.sum(axis=1) > is_held.all(axis=0).sum()  # a pick that holds everywhere needs no place of its own
    allowed = tolerance * velocities
    chosen = order[fewest_places(points[order], velocities[order], _SHARES[0] * allowed[order], must[order])]
    panels, times = np.transpose(
        [(k, sample) for k in chosen for sample in _corners(velocities[k], _SHARES[1] * allowed[k], is_held[k])]
    )
    decimals = max(math.ceil(-math.log10(0.05 * allowed.min())), 0)
    columns = dict(zip(where, points[panels].T, strict=True))
    columns |= {"time": time.values[times], "velocity": np.round(velocities[panels, times], decimals)}
    return table_text(columns, {name: unit.symbol for name, unit in units_of_picks(scan).items()})


def _corners(velocity: Array, allowed: Array, is_held: Array) -> Array:
    kept = is_held.copy()
    kept[[0, -1]] = True
    return fewest_places(np.arange(len(velocity), dtype=float)[:, None], velocity[:, None], allowed[:, None], kept)
