"""The gather that belongs to a panel of a velocity scan, and its moveout."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError
from rsf_py.core.place_keys import place_of
from rsf_py.core.units import Unit, has_coordinates, length_unit, time_unit, unit_of
from rsf_py.geometry.headers import trace_survey, with_cdp_numbers
from rsf_py.geometry.pick_places import counts_cdps, length_of, points_of_cube, speed_of
from rsf_py.geometry.positions import PositionKeys, positions_along
from rsf_py.numerics.splines import spline_coefficients
from rsf_py.view.cuts import drawn_axis, nearest_sample
from rsf_py.view.pick_frames import is_half, outline_of
from rsf_py.view.sources import Source
from rsf_py.waves.moveout import corrected

USUAL_TRACES, MOST_TRACES = 48, 1000
_STRETCH = 0.5  # as in nmo


@dataclass(frozen=True, eq=False)
class Gather:
    cube: Cube
    offsets: Array  # whole, in the length of the scan's velocities
    title: str

    def flattened(self, velocities: Array) -> Cube:
        coefficients = spline_coefficients(self.cube.data)
        flat = corrected(coefficients, self.cube.axes[0], self.offsets**2, velocities**-2.0, _STRETCH, 0)
        return self.cube.with_samples(flat)


Gathers = Callable[[int, int], Gather]  # from the index of a panel, and how many traces are wanted


def gathers_of(scan: Source, data: Source, tfile: Source | None, half: bool | None) -> Gathers:
    """Match gathers, or traces with their headers, to the panels of a scan."""
    time = drawn_axis(data.axes[0], scan.axes[0])
    if data.dtype.kind == "c" or time.n < 2 or time.d <= 0:
        raise RsfError(f"gathers={data.name} must be real, with at least 2 rising times")
    return _of_cube(scan, data, time, half) if tfile is None else _of_traces(scan, data, time, tfile)


def usual_count(scan: Source) -> int:
    """Return how many traces make a gather at first: the highest fold of a line's bins, within limits."""
    place = place_of(outline_of(scan))
    is_known = place and "fold" in place.tables and len(place.bins) == 1
    return (
        int(np.clip(place.tables["fold"].max(), USUAL_TRACES // 2, 5 * USUAL_TRACES))
        if place and is_known
        else USUAL_TRACES
    )


def _factor(stated: Unit | None, scan: Source) -> float:
    wanted = length_of(outline_of(scan))
    return stated.factor_to(wanted) if stated and wanted else 1.0


def _offset_factor(stated: Unit | None, scan: Source) -> float:
    """Return what converts offsets to the length of the scan's velocities, which need not be that of its line."""
    speed = speed_of(outline_of(scan))
    return stated.size / (speed.size * time_unit(scan.axes[0]).size) if stated and speed else _factor(stated, scan)


def _cube(samples: Array, time: Axis, across: Axis) -> Cube:
    return Cube(np.nan_to_num(np.asarray(samples, np.float32), posinf=0, neginf=0).reshape(-1, time.n), [time, across])


def _of_cube(scan: Source, data: Source, time: Axis, half: bool | None) -> Gathers:
    across = data.axes[1]
    if across.label == "Trace" or size_of(data.axes[len(scan.axes) :]) > 1:
        raise RsfError(f"gathers={data.name} needs tfile=, or the axes of time, offset and the scan's positions")
    samples = []  # of the gathers, for each sample of the scan's axes
    for k, own in enumerate(scan.axes[2:], 2):
        other = drawn_axis(data.axis(k), own)
        if has_coordinates(own) and has_coordinates(other) and counts_cdps(own) == counts_cdps(other):
            samples.append([nearest_sample(other, value) for value in own.values])
        else:
            samples.append(list(range(own.n)) if own.n == other.n else [None])
        if set(samples[-1]) == {None}:
            raise RsfError(f"axis {k + 1} of gathers={data.name} does not have the positions of {scan.name}")
    offsets = (1 + is_half(data, half)) * across.values * _offset_factor(length_unit(across), scan)

    def gather(index: int, count: int) -> Gather:
        places = np.unravel_index(index, [len(each) for each in samples[::-1]])[::-1]
        chosen = [each[place] for each, place in zip(samples, places, strict=True)]
        if None in chosen:
            raise RsfError(f"{data.name} has no gather here")
        box = (slice(0, time.n), slice(0, across.n), *(slice(k, k + 1) for k in chosen if k is not None))
        return Gather(_cube(data.read(box[: len(data.axes)]), time, across), offsets, data.name)

    return gather


def _of_traces(scan: Source, data: Source, time: Axis, tfile: Source) -> Gathers:
    traces, panels, numbers = outline_of(data), outline_of(scan), list(range(3, len(scan.axes) + 1))
    headers = Cube(tfile.read(tuple(slice(0, axis.n) for axis in tfile.axes)), tfile.axes, tfile.header)
    survey = trace_survey(traces, headers, keys := with_cdp_numbers(traces, headers, PositionKeys())[0], "offsets")
    factor, place = _factor(unit_of(survey.unit), scan), place_of(panels)
    # The scan's place says where its panels lie, however its line was chosen.
    if not numbers:
        midpoints, points = np.zeros((len(survey.distances), 1)), np.zeros((1, 1))
    elif survey.from_cdp or counts_cdps(scan.axes[2]):
        midpoints, points = survey.keys["cdp"][:, None], points_of_cube(panels, numbers, ["cdp"])
    elif len(numbers) == 2 or (place and "x" in place.tables):
        midpoints, points = factor * survey.midpoints, points_of_cube(panels, numbers, ["position", "y"])
    else:
        midpoints, points = factor * positions_along(survey, keys).midpoints[:, None], scan.axes[2].values[:, None]
    size = max(float(np.ptp(midpoints, axis=0).max()), float(np.ptp(points, axis=0).max()))
    if np.maximum(midpoints.min(0) - points.max(0), points.min(0) - midpoints.max(0)).max() > 0.1 * size + 1:
        raise RsfError(f"the traces of tfile={tfile.name} lie elsewhere than the panels of {scan.name}")
    rows, shape = np.flatnonzero(survey.live), [axis.n for axis in data.axes[:0:-1]]
    offsets = _offset_factor(unit_of(survey.unit), scan) * survey.distances

    def gather(index: int, count: int) -> Gather:
        distances = np.linalg.norm(midpoints - points[index], axis=1)
        near = np.argsort(distances, kind="stable")[:count]
        near = near[np.argsort(offsets[near], kind="stable")]
        boxes = (
            (slice(0, time.n), *(slice(k, k + 1) for k in np.unravel_index(row, shape)[::-1])) for row in rows[near]
        )
        cube = _cube(np.array([data.read(box) for box in boxes]), time, Axis(len(near), 1, 1, "Trace, by offset"))
        title = (
            f"Offsets {offsets[near[0]]:.5g} to {offsets[near[-1]]:.5g}, midpoints within {distances[near].max():.4g}"
        )
        return Gather(cube, offsets[near], title)

    return gather
