"""The bins that a program uses for a survey, along a line or on a grid, and the bin of each trace."""

from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, notify
from rsf_py.core.quantities import Distance
from rsf_py.geometry.binnings import Binning, CrookedLine, Grid, Point, StraightLine, as_complex
from rsf_py.geometry.crooked import group_means
from rsf_py.geometry.gathers import Bins, members
from rsf_py.geometry.grids import GridBins, grid_for
from rsf_py.geometry.headers import trace_survey, with_cdp_numbers
from rsf_py.geometry.polylines import simplified
from rsf_py.geometry.positions import PositionKeys, Positions, positions_along, without_strays
from rsf_py.geometry.survey import Headers, Survey


@dataclass(frozen=True, kw_only=True)
class LineOrGridBins(GridBins, Bins):
    """Trace positions and output bins.

    Attributes
    ----------
    ox
        First midpoint of a line, or the map's x at the centre of a grid's first bin, in the data's unit of length. By
        default the bins follow the survey, and one that covers an area gets a grid.
    dx
        Step between the midpoints of a line, or along a grid's x, in the data's unit of length.
    nx
        Number of bins along a line, or along a grid's x; by default enough to reach the last midpoint.
    """

    ox: float | None = None
    dx: Distance | None = None
    nx: Count | None = None


@dataclass(frozen=True, eq=False)
class BinnedTraces:
    """These are a survey's bins, and for its live traces the midpoints on the bins' axes and the true offsets."""

    survey: Survey
    binning: Binning
    coordinates: tuple[Array, ...]
    distances: Array
    uses_cdp_numbers: bool = False  # as the coordinate, for want of distances

    @property
    def bins(self) -> Array:
        """Return the bin of each live trace, counted with the first axis fastest, or −1 if it is in none."""
        return self.binning.bins_at(*self.coordinates)

    def gathers(self) -> list[Array]:
        """Return the rows of the file that lie in each bin."""
        rows = np.flatnonzero(self.survey.live)
        return [rows[in_bin] for in_bin in members(self.bins, size_of(self.binning.axes))]

    def fold(self) -> Array:
        """Return the number of live traces in each bin, in the shape of a stack without its time."""
        bins, axes = self.bins, self.binning.axes
        return np.bincount(bins[bins >= 0], minlength=size_of(axes)).reshape([axis.n for axis in axes[::-1]])


def binned_traces(data: Cube, tfile: Cube, bins: Bins | GridBins) -> BinnedTraces:
    """Bin the traces of `data` by the headers in `tfile`. With nothing better, a line's coordinate is the cdp."""
    bins, uses_cdp_numbers = with_cdp_numbers(data, tfile, bins)
    return replace(binned(trace_survey(data, tfile, bins), bins), uses_cdp_numbers=uses_cdp_numbers)


def binned(survey: Survey, bins: Bins | GridBins, announce: bool = True) -> BinnedTraces:
    """Bin a survey. `Bins` give a line, `GridBins` a grid, and `LineOrGridBins` whichever suits the survey."""
    if isinstance(bins, GridBins) and (not isinstance(bins, Bins) or wants_grid(survey, bins)):
        grid = grid_for(survey, bins)
        if announce and isinstance(bins, Bins) and not bins.asks_for_grid:
            notify(f"the survey covers an area, so it is binned on a grid: {grid_parameters(grid)}")
        return BinnedTraces(survey, grid, grid.coordinates(survey.midpoints), survey.distances)
    assert isinstance(bins, Bins)
    positions = positions_along(survey, bins)
    line = line_binning(positions, bins.axis_for(positions))
    return BinnedTraces(survey, line, (positions.midpoints,), positions.distances)


def wants_grid(survey: Survey, bins: GridBins) -> bool:
    """Tell whether a program that can do either bins this survey on a grid."""
    if isinstance(bins, PositionKeys) and (bins.line or bins.asks_for_bends):
        if bins.asks_for_grid:
            raise RsfError("line= and vertices= ask for a line, and oy=, dy=, ny=, rotation= and corners= for a grid")
        return False
    if bins.asks_for_grid or survey.from_cdp:
        return bins.asks_for_grid
    return (survey.is_areal or _is_numbered_in_3d(survey)) and not _is_off_the_map(bins.ox, survey)


def _is_off_the_map(ox: float | None, survey: Survey) -> bool:
    """Tell whether ox= lies far from the survey's x, and so must be a position along a wide line."""
    x, size = survey.midpoints[:, 0], np.ptp(survey.midpoints, axis=0).max()
    return ox is not None and not x.min() - 2 * size <= ox <= x.max() + 2 * size


def _is_numbered_in_3d(survey: Survey) -> bool:
    """Tell whether iline and xline fill an area. Those of a line that was cut from a volume do not."""
    if not (np.ptp(survey.keys["iline"]) and np.ptp(survey.keys["xline"])):
        return False
    rows, columns = (np.unique(survey.keys[key], return_inverse=True)[1] for key in ("iline", "xline"))
    cells = np.unique(rows + 1j * columns)
    return bool(np.all([np.isin(cells + step, cells) for step in (1, 1j, 1 + 1j)], axis=0).mean() > 0.4)


def grid_parameters(grid: Grid) -> str:
    """Return the parameters that give this grid."""
    named = zip("xy", grid.axes, strict=True)
    axes = " ".join(f"o{letter}={axis.o:.11g} d{letter}={axis.d:.8g} n{letter}={axis.n}" for letter, axis in named)
    return f"{axes} rotation={grid.rotation:.8g}"


def line_binning(positions: Positions, axis: Axis) -> Binning:
    """Return the bins on an axis along the line of these positions, with their place on the map and their cdps."""
    survey, kept = positions.survey, without_strays(positions.survey)
    along = positions.midpoints[kept]
    numbering = _numbering(along, positions.keys["cdp"][kept], axis)
    if positions.vertices is not None:
        _notify_of_other_cdps(along, positions.keys["cdp"][kept], numbering)
        return CrookedLine((axis,), vertices=_pairs(positions.vertices), cdp=numbering)
    if survey.from_cdp and survey.has_angles:
        return StraightLine((axis,), origin=None, cdp=numbering)
    if survey.from_cdp:
        return _line_of_cdps({key: values[kept] for key, values in survey.keys.items()}, along, axis, numbering)
    places = as_complex(survey.midpoints)[kept]
    direction = complex(1, _slope(along, places.imag)) if positions.direction == 1 else positions.direction
    return _straight_line(places, along, direction, axis, numbering)


def _notify_of_other_cdps(along: Array, cdp: Array, numbering: Point) -> None:
    """Bins are evenly spaced along the bends, and a tape's cdps are mostly so along the road, which is longer."""
    if not np.ptp(cdp):
        return
    misses = np.abs(numbering[0] + numbering[1] * along - cdp)
    if np.quantile(misses, 0.9) > 0.6 * np.diff(np.unique(cdp)).min():  # in their own bins, they miss by half a step
        notify(
            f"the bins along the bends are not those of the key cdp, and their numbers differ from it by up to "
            f"{misses.max():.0f}; geometry=cdp dcdp=SPACING keeps the headers' bins"
        )


def _pairs(places: Array) -> tuple[Point, ...]:
    return tuple((place.real, place.imag) for place in places.tolist())


def _straight_line(places: Array, along: Array, direction: complex, axis: Axis, cdp: Point) -> StraightLine:
    origin, step = _pairs(np.array([np.mean(places - direction * along), direction]))
    return StraightLine((axis,), origin=origin, direction=step, cdp=cdp)


def _line_of_cdps(keys: Headers, along: Array, axis: Axis, cdp: Point) -> Binning:
    """Return a line through the places that the headers give their cdps, if they give any."""
    places = keys["cdpx"] + 1j * keys["cdpy"]
    if not places.any():
        sources, receivers = keys["sx"] + 1j * keys["sy"], keys["gx"] + 1j * keys["gy"]
        places = (sources + receivers) / 2 if sources.any() and receivers.any() else sources + receivers
    if not places.any():
        return StraightLine((axis,), origin=None, cdp=cdp)
    direction = complex(_slope(along, places.real), _slope(along, places.imag)) or 1
    straight = _straight_line(places, along, direction, axis, cdp)
    knots, which = np.unique(along, return_inverse=True)
    centres = group_means(which, places)
    size = abs(direction) * float(np.diff(knots).min(initial=np.inf))  # of a bin, on the map
    if np.abs(centres - as_complex(straight.map_position(knots))).max() <= size / 2:
        return straight
    kept = simplified(centres, knots, size / 20)
    if not np.diff(centres[kept]).all():
        return straight
    return CrookedLine((axis,), vertices=_pairs(centres[kept]), distances=tuple(knots[kept].tolist()), cdp=cdp)


def _slope(x: Array, y: Array) -> float:
    return float((x - x.mean()) @ (y - y.mean()) / np.sum((x - x.mean()) ** 2)) if np.ptp(x) else 0.0


def _numbering(along: Array, cdp: Array, axis: Axis) -> tuple[float, float]:
    """Return (a, b) for the cdp a + b s. They fit the headers' numbers, or else count the bins from 1."""
    if cdp.any():
        rate = _slope(along, cdp) if np.ptp(cdp) else 1 / axis.d
        if rate and abs(rate * axis.d - (each := round(rate * axis.d))) * axis.n < 0.25 * abs(each):
            rate = each / axis.d
        first = float(np.mean(cdp - rate * (along - axis.o)))
        if rate and np.abs(first + rate * (along - axis.o) - cdp).mean() <= max(1, abs(rate * axis.d)):
            return (round(first) if abs(first - round(first)) < 0.25 else first) - rate * axis.o, rate
    return 1 - axis.o / axis.d, 1 / axis.d
