"""The place of a result that has an axis of its own along the input's line, as an image has that of its velocity."""

import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, RsfWarning
from rsf_py.core.place import Place
from rsf_py.core.place_keys import LOST, bins_in, keys_in, keys_of, numbers_in, with_keys
from rsf_py.programs.calling.guard import Key


def line_keys(given: Mapping[Key, Cube], arguments: Mapping[str, Any], along: Axis) -> dict[str, str]:
    """Return the keys of the line's place: by the trace headers, or else that of the input, or else of a file."""
    data = given[0]
    if "tfile" in given:
        return keys_of(_by_headers(data, given["tfile"], arguments, along))
    if LOST in data.header:
        return keys_in(data.header)
    return next((keys_in(cube.header) for cube in given.values() if len(numbers_in(cube) or ()) == 1), {})


def with_line_keys(made: Cube, keys: Mapping[str, str], number: int) -> Cube:
    """Return a result with these keys, which are then about its axis with that number."""
    if not bins_in(keys):
        return with_keys(made, keys) if keys else made
    axes = [*made.axes, *made.beyond]
    axes[number - 1] = along = replace(axes[number - 1], label=axes[number - 1].label or "Distance")
    made = replace(made, axes=axes[: made.ndim], beyond=tuple(axes[made.ndim :]))
    return with_keys(made, {**keys, "place_label1": along.label})


def _by_headers(data: Cube, tfile: Cube, arguments: Mapping[str, Any], along: Axis) -> Place:
    from rsf_py.geometry.gathers import Bins
    from rsf_py.geometry.headers import trace_positions
    from rsf_py.geometry.places import binned_along, place_of_bins
    from rsf_py.geometry.positions import PositionKeys

    chosen = next(group for group in arguments.values() if isinstance(group, PositionKeys))
    bins = (
        chosen if isinstance(chosen, Bins) else Bins(**{one.name: getattr(chosen, one.name) for one in fields(chosen)})
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RsfWarning)  # the program has read the same headers, and said what matters
        positions = trace_positions(data, tfile, bins, "traces")
        try:
            axis = bins.axis_for(positions)
        except RsfError:  # a migration needs no bins, so these may be shots that make none
            axis = Axis(1)
        if axis.n > 1:
            return place_of_bins(binned_along(positions, axis), data)
        place = place_of_bins(binned_along(positions, along), data)
    return replace(place, tables={name: table for name, table in place.tables.items() if name != "fold"})
