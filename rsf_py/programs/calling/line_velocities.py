"""A velocity that was found along the input's line, but in other coordinates, is matched to it on the map."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import notify
from rsf_py.core.place import Place, in_unit_of
from rsf_py.core.place_keys import numbers_in, place_of, whole_place, with_keys
from rsf_py.core.units import units_differ
from rsf_py.numerics.interpolation import extended
from rsf_py.programs.calling.cdp_files import positions_in

_NEAR = 0.1  # of the line's length: as far as straight bins may lie from crooked ones


def on_the_line_of(data: Cube, velocity: Cube, arguments: Mapping[str, Any], name: str) -> Cube:
    """Return the velocity in the coordinates of the input's line. If it has those, or lies elsewhere, it is kept."""
    numbers = numbers_in(velocity) or []
    if len(numbers) != 1 or numbers == [1] or not 1 < velocity.axis(numbers[0]).n == size_of(velocity.axes[1:]):
        return velocity
    own = place_of(velocity)
    line = _line_of(data, arguments, own.bins[0].n) if own and "x" in own.tables else None
    if not (own and line and "x" in line.tables and line.bins[0].n > 1) or units_differ(own.unit, line.unit):
        return velocity
    (bins,), (stated,) = line.bins, own.bins
    slack = float(np.abs(np.diff(line.points)).mean())
    if np.abs(line.at([stated]).points - own.points).max() <= slack / 2:
        return velocity
    found = _coordinates_on(line, own.points)
    if found is None or np.abs(found - stated.values).max() <= abs(bins.d) / 2:
        return velocity
    covered = np.flatnonzero(np.abs(bins.values - bins.values.clip(found.min(), found.max())) <= abs(bins.d) / 2)
    if len(covered) < 2:
        return velocity
    notify(f"{name}= measures the line in another way than the input, so they are matched by their places on the map")
    along, order = replace(bins, n=len(covered), o=float(bins.values[covered[0]])), np.argsort(found)
    traces = velocity.floats().reshape(stated.n, -1)[order]
    values = np.array([np.interp(along.values, found[order], column) for column in traces.T], np.float32)
    return Cube(np.ascontiguousarray(values.T), [velocity.axes[0], along], with_keys(velocity, {}).header)


def _coordinates_on(line: Place, points: Array) -> Array | None:
    """Return the line's coordinate at each point, or None if the points do not run along it."""
    from rsf_py.geometry.polylines import distances_along, lengths_to, points_at

    if not np.diff(vertices := line.points).all():
        return None
    lengths, along = lengths_to(vertices), distances_along(vertices, points)
    is_near = np.median(np.abs(points_at(vertices, along) - points)) <= _NEAR * lengths[-1]
    is_parallel = abs(along[-1] - along[0]) > 0.5 * max(lengths_to(points)[-1], np.abs(np.diff(along)).sum())
    return extended(line.bins[0].values, lengths, along) if is_near and is_parallel else None


def _line_of(data: Cube, arguments: Mapping[str, Any], count: int) -> Place | None:
    """Return the input's line: by its trace headers, in at least `count` bins, or else by its place."""
    from rsf_py.geometry.binned import line_binning
    from rsf_py.geometry.binnings import as_complex

    if arguments.get("tfile") is None:
        numbers = numbers_in(data) or []
        place = whole_place(data.header) if len(numbers) == 1 else None
        return place and replace(place, bins=(in_unit_of(data.axis(numbers[0]), place.bins[0]),))
    positions = positions_in(data, arguments)
    first, length, count = float(positions.midpoints.min()), float(np.ptp(positions.midpoints)), max(count, 200)
    if positions.from_cdp or positions.misfit or not length:
        return None
    bins = Axis(count, first, length / (count - 1), "Midpoint", positions.unit)
    points = as_complex(line_binning(positions, bins).map_position(bins.values))
    return Place((bins,), {"x": points.real, "y": points.imag}, positions.unit)
