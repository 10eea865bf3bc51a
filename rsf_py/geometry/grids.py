"""The grid of a 3-D survey: from corners that the user gives, from inline and crossline numbers, or from the data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Array, Axis, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Distance
from rsf_py.geometry.binnings import Grid, as_complex, bin_numbers, turn
from rsf_py.geometry.lattices import first_centre, roundest
from rsf_py.geometry.layout import Layout, folded
from rsf_py.geometry.line_checks import MEND, far_off
from rsf_py.geometry.selection import traces_text
from rsf_py.geometry.survey import Survey, SurveyKeys

_MOST_BINS_PER_TRACE, _BINS_ALWAYS_ALLOWED = 100, 1 << 20
_PLAIN_CORNERS = 8  # values, at most, if the corners come without their numbers
_MOST_SKEW = 0.25  # bins by which a corner may miss the rectangle


@dataclass(frozen=True, kw_only=True)
class GridBins(SurveyKeys):
    """Trace positions and output grid.

    Attributes
    ----------
    ox
        The map's x at the centre of the first bin, in the data's unit of length. By default the grid is that of the
        keys iline and xline, or else the one that has the survey's midpoints at its centres.
    dx
        Step between the bins along the grid's x, which is axis 2, in the data's unit of length.
    nx
        Number of bins along the grid's x; by default enough to reach the last midpoint.
    oy
        The map's y at the centre of the first bin, in the data's unit of length.
    dy
        Step between the bins along the grid's y, which is axis 3, in the data's unit of length.
    ny
        Number of bins along the grid's y; by default enough to reach the last midpoint.
    rotation
        Degrees by which the grid is turned about its first bin, anticlockwise from the map's x axis. By default it
        follows the survey's lines, and is between −45 and 45.
    corners
        The centres of three or four corner bins, in place of ox=, oy= and rotation=: x,y of each, with the first two
        along the grid's x. With inline,crossline,x,y of each, they give the steps and the bins' numbers too.
    """

    ox: float | None = None
    dx: Distance | None = None
    nx: Count | None = None
    oy: float | None = None
    dy: Distance | None = None
    ny: Count | None = None
    rotation: float | None = None
    corners: tuple[float, ...] = ()

    @property
    def asks_for_grid(self) -> bool:
        """Tell whether a parameter is given that a line does not have."""
        return bool(self.corners) or any(value is not None for value in (self.oy, self.dy, self.ny, self.rotation))


def grid_at(first: complex, steps: tuple[float, float], counts: tuple[int, int], rotation: float, unit: str) -> Grid:
    """Return the grid whose first bin lies at x + iy. Crosslines count along x, and inlines along y, from 1."""
    x, y = float(first.real), float(first.imag)
    axes = Axis(counts[0], x, steps[0], "X", unit), Axis(counts[1], y, steps[1], "Y", unit)
    return Grid(axes, pivot=(x, y), rotation=rotation, inline=(1, 0, 1 / steps[1]), crossline=(1, 1 / steps[0], 0))


def grid_for(survey: Survey, bins: GridBins) -> Grid:
    """Return the survey's grid, with what the user gave of it."""
    if survey.from_cdp:
        raise RsfError("a grid needs the coordinates sx, sy, gx and gy, but the positions come from cdp and offset")
    survey = _without_far_traces(survey)
    midpoints = as_complex(survey.midpoints)
    if len(bins.corners) > _PLAIN_CORNERS:
        grid = _from_corners(survey, bins, None)
    else:
        numbered = numbered_grid(survey)
        grid = _from_corners(survey, bins, numbered) if bins.corners else _completed(survey, bins, numbered)
        grid = _with_numbers_of(numbered, grid) if numbered else grid
    if size_of(grid.axes) > max(_MOST_BINS_PER_TRACE * len(midpoints), _BINS_ALWAYS_ALLOWED):
        raise RsfError(
            f"{grid.axes[0].n} by {grid.axes[1].n} bins of {grid.axes[0].d:g} by {grid.axes[1].d:g} are too many for "
            f"{len(midpoints)} traces, {_extent(midpoints)}; check the headers, or give other dx=, dy=, nx= and ny="
        )
    if (grid.bins_of(survey.midpoints) < 0).all():
        raise RsfError(
            f"the grid from ({grid.pivot[0]:.10g}, {grid.pivot[1]:.10g}) holds none of the traces, {_extent(midpoints)}"
        )
    return grid


def _without_far_traces(survey: Survey) -> Survey:
    """Return the traces that the grid should cover, and warn of those that lie far from all others."""
    strays = far_off(as_complex(survey.sources), as_complex(survey.receivers))
    if strays.all() or not strays.any():
        return survey
    first = int(strays.argmax())
    source, receiver = (f"({x:.10g}, {y:.10g})" for x, y, _ in (survey.sources[first], survey.receivers[first]))
    warn(
        f"the coordinates of {traces_text(survey.numbers[strays])} stray from the survey, so the grid is made without "
        f"them: trace {survey.numbers[first]} has its source at {source} and its receiver at {receiver}; {MEND}"
    )
    keys = {key: values[~strays] for key, values in survey.keys.items()}
    return replace(survey, sources=survey.sources[~strays], receivers=survey.receivers[~strays], keys=keys)


def _extent(midpoints: Array) -> str:
    x, y = midpoints.real, midpoints.imag
    return f"whose midpoints have x from {x.min():.10g} to {x.max():.10g} and y from {y.min():.10g} to {y.max():.10g}"


def _completed(survey: Survey, bins: GridBins, numbered: Grid | None) -> Grid:
    """Take what the user left open from the numbered grid, or else from the data."""
    midpoints, given_steps = as_complex(survey.midpoints), (bins.dx, bins.dy)
    if numbered and not bins.asks_for_grid and (bins.ox, bins.dx, bins.nx) == (None, None, None):
        return numbered
    rotation = bins.rotation
    if numbered:
        rotation = numbered.rotation if rotation is None else rotation
        is_across = round((rotation - numbered.rotation) / 90) % 2
        natural = [axis.d for axis in numbered.axes[:: -1 if is_across else 1]]
    elif rotation is None or None in given_steps:
        layout = Layout(as_complex(survey.sources), as_complex(survey.receivers))
        rotation = layout.rotation() if rotation is None else rotation
        natural = list(layout.bin_steps(rotation))
    dx, dy = bins.dx or natural[0], bins.dy or natural[1]
    if bins.rotation is None and (bins.ox, bins.oy, *given_steps) != (None,) * 4:
        reach = max(np.ptp(midpoints.real), np.ptp(midpoints.imag))
        rotation = 0.0 if abs(rotation) < 1 and reach * math.radians(abs(rotation)) < min(dx, dy) / 2 else rotation
    forward = turn(rotation)
    # Numbered bins keep their centres, wherever the midpoints lie in them.
    local = (_bin_centres(numbered, survey) if numbered else midpoints) / forward
    first = complex(first_centre(local.real, dx), first_centre(local.imag, dy))
    first += complex(dx * _below(local.real, first.real, dx), dy * _below(local.imag, first.imag, dy))
    first *= forward
    first = complex(first.real if bins.ox is None else bins.ox, first.imag if bins.oy is None else bins.oy)
    local = (midpoints - first) / forward
    counts = bins.nx or _count(local.real, dx), bins.ny or _count(local.imag, dy)
    return grid_at(first, (dx, dy), counts, rotation, survey.unit)


def _below(values: Array, first: float, step: float) -> int:
    return int(bin_numbers(values.min(), Axis(1, first, step)))


def _count(values: Array, step: float) -> int:
    return max(int(bin_numbers(values.max(), Axis(1, 0, step))), 0) + 1


def _bin_centres(grid: Grid, survey: Survey) -> Array:
    along = zip(grid.coordinates(survey.midpoints), grid.axes, strict=True)
    return as_complex(grid.map_position(*(axis.o + axis.d * bin_numbers(values, axis) for values, axis in along)))


def _with_numbers_of(numbered: Grid, grid: Grid) -> Grid:
    """Give a grid the numbers of another, if its bins are some of that one's."""
    x, y = grid.axes
    u, v = x.o + x.d * np.array([0, 1, 0, x.n - 1]), y.o + y.d * np.array([0, 0, 1, y.n - 1])
    found = np.array(list(numbered.numbers(*numbered.coordinates(grid.map_position(u, v))).values()))
    whole = np.rint(found)
    steps = whole[:, 1:3] - whole[:, :1]
    if np.abs(found - whole).max() > _MOST_SKEW or not steps.any(axis=0).all():
        return grid
    inline, crossline = (
        (float(a), float(b / x.d), float(c / y.d)) for a, (b, c) in zip(whole[:, 0], steps, strict=True)
    )
    return replace(grid, inline=inline, crossline=crossline)


def numbered_grid(survey: Survey) -> Grid | None:
    """Return the grid of the keys iline and xline, if they number an area and fit the traces' places."""
    keys = survey.keys
    if survey.from_cdp or not spans_an_area(keys["iline"], keys["xline"]):
        return None
    centres, problem = np.column_stack([keys["cdpx"], keys["cdpy"]]), ""
    for points in [centres] * bool(centres.any()) + [survey.midpoints]:
        try:
            grid = grid_of_numbers(points, keys["iline"], keys["xline"], survey.unit)
        except RsfError as error:
            problem = str(error)
            continue
        if np.mean(grid.bins_of(survey.midpoints) >= 0) > 0.5:  # cdpx and cdpy may have another scalar
            return grid
    warn(f"{problem}; so iline and xline are ignored")
    return None


def spans_an_area(inlines: Array, crosslines: Array) -> bool:
    """Tell whether these pairs of numbers do not all lie on one straight line."""
    steps = (inlines - inlines[0]) + 1j * (crosslines - crosslines[0])
    farthest = steps[np.abs(steps).argmax()]
    return bool((steps.real * farthest.imag != steps.imag * farthest.real).any())


def _strides(numbers: Array) -> Array:
    return np.gcd.reduce((numbers - numbers.min(axis=0)).astype(np.int64), axis=0)


def grid_of_numbers(points: Array, inlines: Array, crosslines: Array, unit: str, strides: Array | None = None) -> Grid:
    """Return the grid that has these inline and crossline numbers at these points, as trace × (x, y).

    Its axes rise, and its rotation is between −45° and 45°, whichever way the numbers run. If the numbers are not
    those of neighbouring bins, as at corners, `strides` says by how much each steps from bin to bin.
    """
    numbers = np.column_stack([inlines, crosslines]).astype(np.float64)
    if not spans_an_area(*numbers.T):
        raise RsfError("the inline and crossline numbers lie along one line, so they give no grid")
    least = numbers.min(axis=0)
    strides = _strides(numbers) if strides is None else strides
    indices, places = (numbers - least) / strides, as_complex(points)
    counts, middle = np.rint(indices.max(axis=0)).astype(np.int64) + 1, indices.mean(axis=0)
    vectors = np.linalg.lstsq(indices - middle, places - places.mean(), rcond=None)[0]
    misses = np.abs(places - places.mean() - (indices - middle) @ vectors)
    sizes, sides = np.abs(vectors), np.abs(vectors) * (counts - 1)
    if sizes.min() <= 1e-9 * sizes.max() or np.quantile(misses, 0.99) > np.hypot(*sizes):
        raise RsfError("the inline and crossline numbers do not fit the coordinates on any regular grid")
    slack = min(4 * float(misses.mean()) / math.sqrt(len(places)) + float(misses.mean()) / 4, 0.1 * sizes.min())
    slack += 1e-7 * sizes.min()
    # All traces of a station share its error, so from side to side the fit is less sure than the misses suggest.
    drift = float(np.clip(4 * slack, 1e-3 * sizes.min(), 0.1 * sizes.min()))
    angle = math.degrees(np.angle(np.sum(sides**2 * (vectors / sizes) ** 4)) / 4)
    rotation = folded(roundest(angle, math.degrees(drift / sides.max())))
    local = vectors / turn(rotation)
    order = [0, 1] if abs(local[0].real) > abs(local[0].imag) else [1, 0]  # the keys that run along x and along y
    signed = np.array([local[order[0]].real, local[order[1]].imag])
    skews = np.abs([local[order[0]].imag, local[order[1]].real]) * (counts[order] - 1) / 2
    if (skews > _MOST_SKEW * sizes[order[::-1]]).any():
        between = abs(math.degrees(np.angle(vectors[0] / vectors[1])))
        raise RsfError(f"the inlines and crosslines meet at {between:.2f}°, and a grid needs a right angle")
    dx, dy = (
        roundest(abs(float(step)), drift / (count - 1)) for step, count in zip(signed, counts[order], strict=True)
    )
    starts = np.where(signed > 0, 0, counts[order] - 1)
    shift = (starts - middle[order]) * np.sign(signed) * (dx, dy)
    first = places.mean() + complex(*shift) * turn(rotation)
    first = complex(roundest(first.real, slack / 2), roundest(first.imag, slack / 2))
    grid = grid_at(first, (dx, dy), (int(counts[order[0]]), int(counts[order[1]])), rotation, unit)
    bases, rates = least[order] + strides[order] * starts, strides[order] * np.sign(signed) / (dx, dy)
    rules = (float(bases[0]), float(rates[0]), 0.0), (float(bases[1]), 0.0, float(rates[1]))
    return replace(grid, inline=rules[order.index(0)], crossline=rules[order.index(1)])


def _from_corners(survey: Survey, bins: GridBins, numbered: Grid | None) -> Grid:
    values = np.array(bins.corners)
    if len(values) not in (6, 8, 12, 16):
        raise RsfError(f"corners= has {len(values)} values, and needs x,y or inline,crossline,x,y of 3 or 4 corners")
    has_numbers = len(values) > _PLAIN_CORNERS
    for name in ("ox", "oy", "rotation", *(("dx", "dy", "nx", "ny") if has_numbers else ())):
        if getattr(bins, name) is not None:
            raise RsfError(f"{name}= and corners= exclude one another, since these corners set it")
    if has_numbers:
        rows, stated = values.reshape(-1, 4), np.column_stack([survey.keys["iline"], survey.keys["xline"]])
        strides = _strides(np.r_[rows[:, :2], stated]) if spans_an_area(*stated.T) else np.ones(2)
        try:
            return grid_of_numbers(rows[:, 2:], rows[:, 0], rows[:, 1], survey.unit, strides)
        except RsfError as error:
            raise RsfError(f"corners=: {error}") from error
    corners = as_complex(values.reshape(-1, 2))
    if not (length := abs(corners[1] - corners[0])):
        raise RsfError("corners= starts with the same point twice")
    rotation = math.degrees(np.angle(corners[1] - corners[0]))
    local = (corners[2:] - corners[0]) / turn(rotation)
    width = float(local[0].imag)
    natural = _completed(survey, GridBins(rotation=rotation, dx=bins.dx, dy=bins.dy), numbered)
    (dx, nx), (dy, ny) = (
        _divided(side, step, count, axis.d, letter)
        for side, step, count, axis, letter in zip(
            (length, abs(width)), (bins.dx, bins.dy), (bins.nx, bins.ny), natural.axes, "xy", strict=True
        )
    )
    misses = np.minimum(np.abs(local - 1j * width), np.abs(local - length - 1j * width))
    if ny < 2 or misses.max() > 2 * _MOST_SKEW * min(dx, dy):
        raise RsfError("corners= are not those of a rectangle, whose first two lie along one side")
    first = corners[0] + 1j * min(width, 0) * turn(rotation)  # y rises to the left of x
    return grid_at(first, (dx, dy), (nx, ny), rotation, survey.unit)


def _divided(side: float, step: float | None, count: int | None, natural: float, letter: str) -> tuple[float, int]:
    """Return the step and the number of the bins from one corner to the next."""
    count = count or round(min(side / (step or natural), 1e18)) + 1
    fitted = side / (count - 1) if count > 1 else step or natural
    if abs(side - (count - 1) * (step or fitted)) > _MOST_SKEW * fitted:
        raise RsfError(f"corners= are {side:g} apart along {letter}, which d{letter}= and n{letter}= do not fit")
    return step or roundest(fitted, 0.02 * fitted / count), count
