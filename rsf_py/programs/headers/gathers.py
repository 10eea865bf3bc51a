"""Sorting traces into midpoint gathers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, NonNegative
from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of, size_of
from rsf_py.core.errors import NotReal, OutOfRange, warn
from rsf_py.core.quantities import Distance
from rsf_py.core.slabs import lazy
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.bins import bins_of, means_in_bins, offset_axis, spanning
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.spreads import spreads_of
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import program
from rsf_py.programs.headers.geometry import trace_positions

_BLOCK = 1024  # traces at a time
_MOST_BINS_PER_TRACE = 1000


class Gathers(NamedTuple):
    """Midpoint gathers.

    Attributes
    ----------
    fold
        The number of live traces at each midpoint.
    mask
        The number of live traces in each bin, as offset × midpoint. It serves as mask= of nmo and vscan.
    offset
        The mean of the true offsets in each bin, as offset × midpoint, and halved like axis 2. It serves as offset= of
        nmo, vscan and mutter.
    """

    gathers: Cube
    fold: Cube
    mask: Cube
    offset: Cube


def _has_samples(traces: Array) -> Array:
    found = np.empty(len(traces), bool)
    for start in range(0, len(traces), _BLOCK):
        found[start : start + _BLOCK] = traces[start : start + _BLOCK].any(axis=1)
        release_pages(traces)
    return found


@program(first=("fold", "offset", "dx", "dh"))
def cmpbin(
    data: Cube,
    *,
    tfile: Cube,
    midpoints: Bins = Bins(),
    half: bool = True,
    oh: NonNegative | None = None,
    dh: Distance | None = None,
    nh: Count | None = None,
) -> Gathers:
    """Sort traces in any order into CMP gathers: time × half-offset × midpoint, as nmo, vscan and crs take them.

    Offsets lose their sign. Each trace goes to the nearest bin, those that share one are averaged, and empty bins are
    zero. Dead and auxiliary traces are left out. If the offsets are irregular, give offset= to the programs that
    follow.

    Parameters
    ----------
    tfile
        The trace headers, as segyread writes them.
    half
        With y, axis 2 is the half-offset. With n it is the whole distance from source to receiver, as are oh and dh.
    oh
        The centre of the first bin of axis 2, in the data's unit of length; by default at the nearest trace.
    dh
        The step of axis 2, in the data's unit of length. By default it is that of the grid that the offsets lie on, and
        if they lie on none, whole offsets step by half the spacing of the receivers.
    nh
        Number of bins on axis 2; by default they reach the farthest trace.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf cmpbin tfile=headers.rsf fold=fold.rsf < traces.rsf > gathers.rsf
    """
    if np.iscomplexobj(data.data):
        raise NotReal()
    traces, positions = data.data.reshape(-1, data.axes[0].n), trace_positions(data, tfile, midpoints)
    along, share = midpoints.axis_for(positions), 0.5 if half else 1.0
    columns, offsets = bins_of(positions.midpoints, along), share * positions.distances
    most = int(np.unique(columns[columns >= 0], return_counts=True)[1].max())
    whole = offset_axis(positions.distances, spreads_of(positions, columns_for(data, tfile)["fldr"]), most)
    natural = Axis(whole.n, share * whole.o, share * whole.d, "Half-offset" if half else "Offset", positions.unit)
    grid = [across := spanning(natural, offsets, oh, dh, nh, "h"), along]
    if size_of(grid) > max(_MOST_BINS_PER_TRACE * len(traces), 1 << 16):
        raise OutOfRange(f"{across.n} offsets by {along.n} midpoints are too many bins for {len(traces)} traces")
    require_room(grid, 32)
    places, rows = bins_of(offsets, across), np.flatnonzero(positions.live)
    inside = (columns >= 0) & (places >= 0)
    if not inside.any():
        warn("no trace lies in the bins")
    used = np.flatnonzero(inside & _has_samples(traces)[rows])
    used = used[np.lexsort((places[used], columns[used]))]
    rows, bins = rows[used], columns[used] * across.n + places[used]
    counts = np.bincount(bins, minlength=size_of(grid)).reshape(shape_of(grid))
    sums = np.bincount(bins, offsets[used], size_of(grid)).reshape(counts.shape)

    def make(part: slice) -> Array:
        own = slice(*np.searchsorted(bins, [part.start * across.n, part.stop * across.n]))
        return means_in_bins(traces, rows[own], bins[own] - part.start * across.n, (part.stop - part.start) * across.n)

    return Gathers(
        lazy(replace(data, beyond=()), [data.axes[0], *grid], np.dtype(np.float32), make),
        Cube(counts.sum(axis=1).astype(np.int32), [along], {"label": "Fold"}),
        Cube(counts.astype(np.int32), grid),
        Cube(np.where(counts > 0, sums / np.maximum(counts, 1), across.values).astype(np.float32), grid),
    )
