"""Sorting traces into a cube of CMP gathers."""

from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.bounds import Count, NonNegative
from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of, size_of
from rsf_py.core.errors import NotReal, OutOfRange, warn
from rsf_py.core.place_keys import with_place
from rsf_py.core.quantities import Distance
from rsf_py.core.slabs import lazy
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.bins import bins_of, means_in_bins, offset_axis, spanning
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.headers import trace_positions
from rsf_py.geometry.places import binned_along, place_of_bins
from rsf_py.geometry.spreads import spreads_of
from rsf_py.numerics.memory import require_room

_BLOCK = 1024  # traces at a time
_MOST_BINS_PER_TRACE = 1000


@dataclass(frozen=True)
class OffsetBins:
    """Offset bins.

    Attributes
    ----------
    half
        With y, axis 2 is the half-offset. With n it is the whole distance from source to receiver, as are oh and dh.
    oh
        The centre of the first bin of axis 2, in the data's unit of length; by default at the nearest trace.
    dh
        The step of axis 2, in the data's unit of length. By default it is that of the grid that the offsets lie on, and
        if they lie on none, whole offsets step by half the spacing of the receivers.
    nh
        Number of bins on axis 2; by default they reach the farthest trace.
    """

    half: bool = True
    oh: NonNegative | None = None
    dh: Distance | None = None
    nh: Count | None = None


def has_samples(traces: Array) -> Array:
    """Mark the traces that are not all zero."""
    found = np.empty(len(traces), bool)
    for start in range(0, len(traces), _BLOCK):
        found[start : start + _BLOCK] = traces[start : start + _BLOCK].any(axis=1)
        release_pages(traces)
    return found


def sort_into_cmps(
    data: Cube, tfile: Cube, midpoint_bins: Bins, offset_bins: OffsetBins
) -> tuple[Cube, Cube, Cube, Cube]:
    """Return the gathers, the fold of each midpoint, and the number of traces and their mean offset in each bin.

    Large gathers are a lazy cube, which is made slab by slab.
    """
    if np.iscomplexobj(data.data):
        raise NotReal()
    traces, positions = data.data.reshape(-1, data.axes[0].n), trace_positions(data, tfile, midpoint_bins)
    along, share = midpoint_bins.axis_for(positions), 0.5 if offset_bins.half else 1.0
    columns, offsets = bins_of(positions.midpoints, along), share * positions.distances
    largest_fold = int(np.unique(columns[columns >= 0], return_counts=True)[1].max())
    full_offsets = offset_axis(
        positions.distances, spreads_of(positions, columns_for(data, tfile)["fldr"]), largest_fold
    )
    natural = Axis(
        full_offsets.n,
        share * full_offsets.o,
        share * full_offsets.d,
        "Half-offset" if offset_bins.half else "Offset",
        positions.unit,
    )
    grid = [across := spanning(natural, offsets, offset_bins.oh, offset_bins.dh, offset_bins.nh, "h"), along]
    if size_of(grid) > max(_MOST_BINS_PER_TRACE * len(traces), 1 << 16):
        raise OutOfRange(f"{across.n} offsets by {along.n} midpoints are too many bins for {len(traces)} traces")
    require_room(grid, 32)
    places, rows = bins_of(offsets, across), np.flatnonzero(positions.live)
    inside = (columns >= 0) & (places >= 0)
    if not inside.any():
        warn("no trace lies in the bins")
    used = np.flatnonzero(inside & has_samples(traces)[rows])
    used = used[np.lexsort((places[used], columns[used]))]
    rows, bins = rows[used], columns[used] * across.n + places[used]
    counts = np.bincount(bins, minlength=size_of(grid)).reshape(shape_of(grid))
    sums = np.bincount(bins, offsets[used], size_of(grid)).reshape(counts.shape)

    def make(part: slice) -> Array:
        in_slab = slice(*np.searchsorted(bins, [part.start * across.n, part.stop * across.n]))
        return means_in_bins(
            traces, rows[in_slab], bins[in_slab] - part.start * across.n, (part.stop - part.start) * across.n
        )

    place = place_of_bins(binned_along(positions, along), data)
    place = replace(place, tables={**place.tables, "fold": counts.sum(axis=1)})
    results = (
        lazy(replace(data, beyond=()), [data.axes[0], *grid], np.dtype(np.float32), make),
        Cube(counts.sum(axis=1).astype(np.int32), [along], {"label": "Fold"}),
        Cube(counts.astype(np.int32), grid),
        Cube(np.where(counts > 0, sums / np.maximum(counts, 1), across.values).astype(np.float32), grid),
    )
    gathers, fold, mask, offset = (with_place(cube, place) for cube in results)
    return gathers, fold, mask, offset
