"""A place says where on the map a cube's traces lie, and what their bins are numbered. It travels in the header.

A place has bins of its own, which are axes with labels. A cube's axis with the same label is in the same coordinates.
So the place stays right through any work that keeps the coordinates of the axes right, such as a window.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array, Axis, listing_on
from rsf_py.core.units import unit_of, units_differ

QUANTITIES = ("x", "y", "cdp", "inline", "crossline", "fold", "datum")
KEY_OF_NUMBER = {"cdp": "cdp", "inline": "iline", "crossline": "xline"}  # in the trace headers
NUMBER_IN_KEY = {key: name for name, key in KEY_OF_NUMBER.items()}
_OF_WHOLE_BINS = ("fold", "datum")  # the others change smoothly from one bin's centre to the next
_END_BINS = 8  # over which the direction at an end is measured, since coordinates on tape are rounded
_SAME_BIN = 0.01  # of a step


@dataclass(frozen=True, eq=False)
class Place:
    """A place has a table for each of the `QUANTITIES` that is known, with a value for each bin.

    `bins` has one axis for a line and two for a grid, and the first is the tables' last dimension. `unit` is that of
    x, y and datum, and need not be that of the axes.
    """

    bins: tuple[Axis, ...]
    tables: Mapping[str, Array]
    unit: str = ""

    @property
    def points(self) -> Array:
        """Return the bins' centres on the map as x + iy. The place must have them."""
        return self.tables["x"] + 1j * self.tables["y"]

    def at(self, axes: Sequence[Axis]) -> "Place":
        """Return the place of the samples of other axes, one for each of `bins`. Past its ends it goes straight on."""
        tables = dict(self.tables)
        for dimension, (bins, axis) in enumerate(zip(self.bins, axes, strict=True), 1):
            bins = in_unit_of(axis, bins)
            indices = (axis.values - bins.o) / bins.d
            for name, table in tables.items():
                rows = np.moveaxis(np.asarray(table, np.float64), -dimension, 0)
                found = _nearest(rows, indices, name) if name in _OF_WHOLE_BINS else _interpolated(rows, indices)
                tables[name] = np.moveaxis(found, 0, -dimension)
        return Place(tuple(axes), tables, self.unit)

    def is_like(self, other: "Place") -> bool:
        """Tell whether two places on bins of one shape agree: to half a bin on the map, or else in their numbers."""
        ours, theirs = self.tables, other.tables
        if "x" in ours and "x" in theirs:
            points = self.points
            steps = [np.abs(np.diff(points, axis=k)).mean() for k in range(points.ndim) if points.shape[k] > 1]
            distances = np.abs(points - other.points)
            return bool(distances.max() <= min(steps, default=0) / 2 + 1e-3)
        shared = {"cdp", "inline", "crossline"} & set(ours) & set(theirs)
        return bool(shared) and all(np.abs(ours[name] - theirs[name]).max() < 0.5 for name in shared)


def axis_numbers(bins: Sequence[Axis], axes: Sequence[Axis]) -> list[int] | None:
    """Return the number, from 1, of the axis that stands for each of a place's, or None if one has no such axis."""
    numbers = [axis_number(one, axes) for one in bins]
    return None if None in numbers else [number for number in numbers if number]


def axis_number(bins: Axis, axes: Sequence[Axis]) -> int | None:
    """Return the number of the only axis with the label of `bins`, provided that it measures the same thing."""
    found = [number for number, axis in enumerate(axes, 1) if axis.label == bins.label]
    if len(found) != 1 or listing_on(axis := axes[found[0] - 1]):
        return None
    bins = in_unit_of(axis, bins)
    if units_differ(axis.unit, bins.unit):
        return None
    # A single bin does not tell which way the line goes on.
    return found[0] if bins.n > 1 or np.abs(axis.values - bins.o).max() <= _SAME_BIN * abs(bins.d) else None


def in_unit_of(axis: Axis, bins: Axis) -> Axis:
    """Return `bins` in the unit of `axis`, if both state lengths."""
    stated, wanted = unit_of(bins.unit), unit_of(axis.unit)
    if not (stated and wanted and stated.kind == wanted.kind == "length"):
        return bins
    factor = stated.factor_to(wanted)
    return replace(bins, o=bins.o * factor, d=bins.d * factor, unit=axis.unit)


def linear_fit(table: Array) -> tuple[list[float], Array]:
    """Return a table's first value and its mean step along each axis, axis 1 first, with the table that they make."""
    first = float(table.flat[0])
    steps = [float(np.diff(table, axis=k).mean()) if table.shape[k] > 1 else 0.0 for k in range(table.ndim)][::-1]
    return [first, *steps], linear_table([first, *steps], table.shape)


def linear_table(coefficients: Sequence[float], shape: tuple[int, ...]) -> Array:
    first, *steps = coefficients
    table = np.full(shape, first, np.float64)
    for step, indices in zip(steps[::-1], np.indices(shape, sparse=True), strict=True):
        table += step * indices
    return table


def _nearest(rows: Array, indices: Array, name: str) -> Array:
    nearest = np.ceil(np.clip(indices, -1, len(rows)) - 0.50005).astype(np.int64)
    found = rows[nearest.clip(0, len(rows) - 1)]
    if name == "fold":
        found[(nearest < 0) | (nearest >= len(rows))] = 0
    return found


def _interpolated(rows: Array, indices: Array) -> Array:
    last = len(rows) - 1
    if not last:
        return rows[np.zeros(len(indices), np.int64)]
    span, before = min(_END_BINS, last), np.clip(indices, 0, last - 1).astype(np.int64)
    first = np.where(indices > last, last - span, before)
    second = np.where(indices < 0, span, before + 1)
    shares = ((indices - first) / (second - first)).reshape(-1, *[1] * (rows.ndim - 1))
    return rows[first] + shares * (rows[second] - rows[first])
