"""The keys of the trace headers that a cube's place on the map gives."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Cube, shape_of, size_of
from rsf_py.core.errors import warn
from rsf_py.core.place import KEY_OF_NUMBER, Place
from rsf_py.core.place_keys import LOST, VERSION, numbers_in, whole_place

_LARGEST_FOLD = 32767  # that the key nhs holds
_FAR = 1e5  # metres or feet: an axis that starts beyond this was measured on a map


class PlacedTraces:
    """The place of each of a cube's traces. `index` gives every trace's index on the axis with some number."""

    def __init__(self, data: Cube, numbers: Sequence[int], whole: Place, index: Callable[[int], Array]) -> None:
        self.numbers, self._whole = numbers, whole
        self._place = whole.at([data.axis(number) for number in numbers])
        self._indices = tuple(index(number) for number in reversed(numbers))
        self.unit, self.is_on_map = whole.unit, "x" in whole.tables

    def values(self, name: str) -> Array | None:
        return self._place.tables[name][self._indices] if name in self._place.tables else None

    def points(self) -> Array:
        """Return each trace's position as x + iy."""
        return self._place.points[self._indices]

    def directions(self) -> Array:
        """Return the direction, as a unit complex number, in which the first axis' coordinate rises at each trace."""
        along, *others = self._place.bins
        step = abs(along.d) / 4 or 1.0
        before, after = (self._whole.at([replace(along, o=along.o + k * step), *others]).points for k in (-1, 1))
        return np.exp(1j * np.angle(after - before))[self._indices]

    def counting_keys(self, is_stacked: bool) -> dict[str, Array]:
        """Return the keys that number the bins, and for a stack the fold."""
        tables = {
            name: np.floor(self._place.tables[name] + 0.5001) for name in KEY_OF_NUMBER if name in self._place.tables
        }
        if len(self.numbers) == 2:
            if {"inline", "crossline"} <= set(tables):
                tables = _lines_apart(tables)
            # Past the edge of a grid, its cdp numbers would be those of other bins.
            if "cdp" not in tables or (_are_distinct(self._whole.tables["cdp"]) and not _are_distinct(tables["cdp"])):
                bins = self._place.bins
                tables["cdp"] = 1 + np.arange(size_of(bins)).reshape(shape_of(bins))
        keys = {KEY_OF_NUMBER[name]: table[self._indices] for name, table in tables.items()}
        if is_stacked and (fold := self.values("fold")) is not None:
            keys["nhs"] = np.minimum(np.rint(fold), _LARGEST_FOLD)
        return keys


def placed_traces(data: Cube, index: Callable[[int], Array]) -> PlacedTraces | None:
    """Return the traces' places, if the cube has a place that is not about its axis 1."""
    numbers = numbers_in(data)
    whole = whole_place(data.header) if numbers and 1 not in numbers else None
    return PlacedTraces(data, numbers, whole, index) if whole and numbers else None


def warn_of_no_place(data: Cube, positions: Array | None, has_numbers: bool) -> None:
    """Say that traces are written without the place that they once had. `positions` are those of a midpoint axis."""
    if has_numbers:
        if positions is not None:
            warn("the traces have numbers but no place on the map, so their x is the distance along the line")
        return
    if cause := data.header.get(LOST):
        reason = f"the traces lost their place on the map in {cause}"
    elif VERSION in data.header:
        reason = "the input's axes are not those of the place on the map that its header has"
    elif positions is not None and np.abs(positions).min() > _FAR:
        reason = "the input has no place on the map"
    else:
        return
    warn(f"{reason}, so only the axes give their coordinates and numbers; tfile= gives others")


def _are_distinct(numbers: Array) -> bool:
    return len(np.unique(numbers)) == numbers.size


def _lines_apart(tables: dict[str, Array]) -> dict[str, Array]:
    """Return a grid's numbers, or new ones if traces share them, since other programs would then find no grid."""
    pairs = tables["inline"] + 1j * tables["crossline"]
    if all(np.diff(pairs, axis=dimension).all() for dimension in (0, 1)):
        return tables
    warn("the traces lie closer than the bins that have numbers, so inlines and crosslines are numbered anew from 1")
    crosslines, inlines = np.meshgrid(*(np.arange(1, count + 1) for count in pairs.shape[::-1]))
    return {"inline": inlines, "crossline": crosslines}
