"""The public functions of `rsf_py.geometry`. Their options are the parameters of the program cmpbin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import RsfError
from rsf_py.core.keywords import group_from, require_known
from rsf_py.core.slabs import LazyCube, slab_of
from rsf_py.geometry.binned import BinnedTraces, LineOrGridBins, binned
from rsf_py.geometry.binnings import Binning
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.positions import PositionKeys, Positions, positions_along
from rsf_py.geometry.sorting import OffsetBins, sort_into_cmps
from rsf_py.geometry.spreads import signed_offsets
from rsf_py.geometry.survey import require_finite, survey_in
from rsf_py.numerics.memory import require_room


@dataclass(frozen=True, eq=False, kw_only=True)
class LinePositions:
    """The positions of traces along a 2-D line.

    Each cube has one value for each trace, in the order of the headers and in their unit of length. The positions of
    a trace that is not live are NaN.

    Attributes
    ----------
    source, receiver, midpoint
        The coordinates along the line.
    offset
        The true distance from source to receiver. It is negative where the receiver lies before the source.
    live
        It is 1 for a trace that is data, and 0 for one that is dead, auxiliary or of another component.
    """

    source: Cube
    receiver: Cube
    midpoint: Cube
    offset: Cube
    live: Cube


@dataclass(frozen=True, eq=False, kw_only=True)
class CmpGathers:
    """Common-midpoint (CMP) gathers, with the number of traces that went into them.

    Attributes
    ----------
    gathers
        The traces as time × half-offset × midpoint, or with whole offsets if `half=False`. Empty bins are zero.
    fold
        The number of live traces at each midpoint. Traces whose samples are all zero do not count.
    mask
        The number of such traces in each bin, as offset × midpoint.
    offset
        The mean of the true offsets in each bin, as offset × midpoint. They are halved if axis 2 of the gathers is.
    """

    gathers: Cube
    fold: Cube
    mask: Cube
    offset: Cube


def line_positions(headers: Cube, **options: Any) -> LinePositions:
    """Return the position of each trace's source, receiver and midpoint along a 2-D line.

    A point (x, y) lies at x cos θ + y sin θ, where θ is the direction of the line. A line within 1° of the x axis
    keeps its x coordinates. Headers that contradict one another raise `RsfError`, and stray traces get a warning.

    Parameters
    ----------
    headers
        The trace headers as key × trace, as segyread gives them.
    **options
        `geometry` is "coordinates" to use sx, sy, gx and gy, or "cdp" to use cdp and offset; it is needed only if they
        disagree. `dcdp` is the distance between cdp numbers. `component` is the trid of the traces to take.
        With `line="crooked"` the positions are distances along a smooth line through the midpoints, and with
        `vertices`, a cube with a trace of x and a trace of y, along that line.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> sx, gx = Cube([0, 0, 50, 50]), Cube([100, 150, 150, 200])
    >>> headers = sf.segyheader(sf.spike(n1=50, n2=4), sx=sx, gx=gx)
    >>> geometry.line_positions(headers).midpoint.data.tolist()
    [50.0, 75.0, 100.0, 125.0]
    """
    positions = _positions(headers, PositionKeys, options)
    axes = headers.axes[1:] or [Axis(1)]

    def cube(label: str, values: Array) -> Cube:
        samples = np.where(positions.live, positions.for_all_traces(values), np.nan).reshape(shape_of(axes))
        return Cube(samples, axes, {"label": label, "unit": positions.unit} if positions.unit else {"label": label})

    return LinePositions(
        source=cube("Source", positions.sources),
        receiver=cube("Receiver", positions.receivers),
        midpoint=cube("Midpoint", positions.midpoints),
        offset=cube("Offset", signed_offsets(positions)),
        live=Cube(positions.live.astype(np.int32).reshape(shape_of(axes)), axes),
    )


def binning(headers: Cube, **options: Any) -> Binning:
    """Return the bins that the programs use for a survey: a `StraightLine`, a `CrookedLine` or a `Grid`.

    A survey that covers an area gets a grid. That is the one of the keys iline and xline, or else the one that follows
    the survey's lines and has its midpoints at the centres of the bins.

    Parameters
    ----------
    headers
        The trace headers as key × trace, as segyread gives them.
    **options
        Those of `midpoint_axis`, and those of a grid, any of which asks for one. `ox` and `oy` are the map's
        coordinates of the first bin, `dx` and `dy` the steps, and `nx` and `ny` the numbers of bins. `rotation` turns
        the grid about its first bin, in degrees anticlockwise. `corners` are x, y of three corner bins.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> gx, gy = Cube([0, 50, 100, 0, 50, 100]), Cube([40, 40, 40, 90, 90, 90])
    >>> grid = geometry.binning(sf.segyheader(sf.spike(n1=50, n2=6), gx=gx, gy=gy), dx=25, dy=25)
    >>> [axis.values.tolist() for axis in grid.axes], grid.rotation
    ([[0.0, 25.0, 50.0], [20.0, 45.0]], 0.0)
    """
    return _binned(headers, options).binning


def midpoint_axis(headers: Cube, **options: Any) -> Axis:
    """Return the centres of the midpoint bins that every program uses for a 2-D line.

    The step is that of the cdp numbers, or else that of the midpoints within a shot gather.

    Parameters
    ----------
    headers
        The trace headers as key × trace, as segyread gives them.
    **options
        `ox`, `dx` and `nx` set the first midpoint, the step and the number of bins, in the headers' unit of length.
        The options of `line_positions` are taken too.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> sx, gx = Cube([0, 0, 50, 50]), Cube([100, 150, 150, 200])
    >>> headers = sf.segyheader(sf.spike(n1=50, n2=4), sx=sx, gx=gx)
    >>> geometry.midpoint_axis(headers).values.tolist()
    [50.0, 75.0, 100.0, 125.0]
    """
    return group_from(Bins, options).axis_for(_positions(headers, Bins, options))


def fold(headers: Cube, **options: Any) -> Cube:
    """Count the traces in each midpoint bin, leaving out those that the headers mark as dead or auxiliary.

    A trace goes to the nearest bin, and one on the border of two goes to the first.

    Parameters
    ----------
    headers
        The trace headers as key × trace, as segyread gives them.
    **options
        Those of `binning`, whose axes the result has: the midpoint for a line, and x × y for a grid.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> sx, gx = Cube([0, 0, 50, 50]), Cube([100, 150, 150, 200])
    >>> headers = sf.segyheader(sf.spike(n1=50, n2=4), sx=sx, gx=gx)
    >>> geometry.fold(headers, ox=60, dx=50).data.tolist()
    [2, 2]
    """
    traces = _binned(headers, options)
    require_room(traces.binning.axes, 12)
    return Cube(traces.fold().astype(np.int32), list(traces.binning.axes), {"label": "Fold"})


def cmp_gathers(traces: Cube, headers: Cube, **options: Any) -> CmpGathers:
    """Sort traces in any order into common-midpoint gathers (Mayne, 1962), as the program cmpbin does.

    Offsets lose their sign. Each trace goes to the nearest bin, and those that share a bin are averaged.

    Parameters
    ----------
    traces
        The samples as time × trace.
    headers
        Their headers as key × trace, as segyread gives them.
    **options
        `oh`, `dh` and `nh` set the first half-offset, the step and the number of offset bins, in the headers' unit of
        length. With `half=False` they are whole offsets, as is axis 2. The options of `midpoint_axis` are taken too.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> traces, sx, gx = sf.spike(n1=50, n2=4), Cube([0, 0, 50, 50]), Cube([100, 150, 150, 200])
    >>> result = geometry.cmp_gathers(traces, sf.segyheader(traces, sx=sx, gx=gx))
    >>> result.gathers.axis(2).values.tolist()
    [50.0, 75.0]
    """
    require_known(options, Bins, OffsetBins)
    require_finite(headers)
    if not isinstance(traces, Cube):
        raise RsfError("the traces must be a cube, whose axis 1 gives their times")
    bins = group_from(Bins, options), group_from(OffsetBins, options)
    gathers, traces_per_midpoint, mask, offset = sort_into_cmps(traces, headers, *bins)
    if isinstance(gathers, LazyCube):
        require_room(gathers.axes, 4)
        gathers = slab_of(gathers, slice(0, gathers.axes[-1].n))
    return CmpGathers(gathers=gathers, fold=traces_per_midpoint, mask=mask, offset=offset)


def _binned(headers: Cube, options: Mapping[str, Any]) -> BinnedTraces:
    require_known(options, LineOrGridBins)
    bins = group_from(LineOrGridBins, options)
    return binned(survey_in(headers, bins), bins, announce=False)


def _positions(headers: Cube, group: type[PositionKeys], options: Mapping[str, Any]) -> Positions:
    require_known(options, group)
    position_keys = group_from(group, options)
    return positions_along(survey_in(headers, position_keys), position_keys)
