"""Traces in any order with their tfile=, for the programs that otherwise take gathers."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.slabs import lazy, rows_of
from rsf_py.geometry.binned import BinnedTraces, LineOrGridBins, binned_traces
from rsf_py.geometry.gathers import Bins
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Values

_SAMPLES_AT_ONCE = 1 << 17  # so that the work's own arrays stay in cache
_ABOUT_HEADERS = frozenset(field.name for field in fields(LineOrGridBins)) | {"spacing", "fold"}


def halo_of_headers(values: Values) -> float | None:
    """Forbid slabs with tfile=, since a line's direction and midpoints follow from all of its headers."""
    return None if "tfile" in values else 0.0


def check_headers(values: Values) -> None:
    if "tfile" in values:
        if "offset" in values:
            raise RsfError("offset= and tfile= exclude one another: the headers give the offsets")
    else:
        for name in sorted(_ABOUT_HEADERS & set(values)):
            raise RsfError(f"{name}= is about trace headers, so it needs tfile=")


def in_bins(data: Cube, tfile: Cube, bins: Bins, needs_distances: bool = True) -> tuple[BinnedTraces, list[Axis]]:
    """Return the traces in their bins, and the axes of an output that has something for each bin."""
    traces = binned_traces(data, tfile, bins)
    axes = list(traces.binning.axes)
    if traces.uses_cdp_numbers and axes[0].n > 1:
        if needs_distances:
            warn("the midpoints are cdp numbers; for distances, which migration needs, give dcdp=")
        axes = [replace(axes[0], label="CDP", unit="")]
    require_room([data.axes[0], axes[0]], 4)
    require_room(axes, 200)
    return traces, axes


def traces_of(data: Cube, rows: Array) -> Array:
    return Cube(rows_of(data.data.reshape(-1, data.axes[0].n), rows)).floats()


def trace_by_trace(data: Cube, work: Callable[[Array, Array], Array]) -> Cube:
    """Apply `work`, which gets some traces and their numbers. A large result is made slab by slab."""
    each = size_of(data.axes[1:-1])

    def make(part: slice) -> Array:
        rows = np.arange(part.start * each, part.stop * each)
        pieces = np.array_split(rows, min(len(rows) * data.axes[0].n // _SAMPLES_AT_ONCE + 1, len(rows)))
        return np.concatenate([work(traces_of(data, some), some) for some in pieces])

    if len(data.axes) == 1:
        return data.with_samples(make(slice(0, 1))[0])
    return lazy(data, data.axes, np.float32, make)
