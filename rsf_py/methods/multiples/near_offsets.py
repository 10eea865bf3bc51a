"""The traces between the source and the first receiver are filled from the moveout of those beyond.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled lines.
"""

from collections.abc import Callable

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads
from rsf_py.methods.multiples.stations import Layout, interpolate_section
from rsf_py.numerics.peaks import vertex
from rsf_py.numerics.scratch import ScratchArray, slices
from rsf_py.numerics.smoothing import triangle
from rsf_py.numerics.splines import spline_coefficients
from rsf_py.waves.moveout import corrected

# These slownesses are tried, 4% apart. Their unit is the record's length over the longest distance, so they suit data
# in any units.
_SLOWNESSES = np.geomspace(0.01, 4, 150)
# To keep it cheap, the commonest slowness is measured on this many gathers, and this many traces of each.
_GATHERS, _NEAR_TRACES = 6, 16
# The fit uses traces out to this multiple of the nearest distance. Further ones steady it, but depart from a + b h².
_FURTHEST = 1.8
# No trial has more than this multiple of the commonest squared slowness, which keeps aliased events out.
_STEEPEST = 2.5
# A trace's first break is where it reaches this share of its peak.
_FIRST_BREAK = 0.1
# At most this many curvatures are tried, which bounds the cost.
_MOST_TRIALS = 80
# A thread fills this many midpoints at once.
_BLOCK = 48


def commonest_slowness(read: Callable[[Array], Array], time: Axis, layout: Layout) -> float:
    """Return the slowness of the hyperbolas that stack the near traces best. At sea it is about the water's."""
    longest = max(len(side.rows) for side in layout.sides)
    sides = [side for side in layout.sides if 2 * len(side.rows) > longest]
    trials = _SLOWNESSES * time.n * time.d / (layout.recorded.stop * layout.step)
    power = np.zeros(len(trials))
    for side in sides[:: -(-len(sides) // _GATHERS)]:
        count = min(max(len(side.rows) // 4, _NEAR_TRACES), len(side.rows))
        picked = np.unique(np.linspace(0, count - 1, _NEAR_TRACES).round().astype(int))
        splines, squares = spline_coefficients(read(side.rows[picked])), side.distances[picked] ** 2
        for k, slowness in enumerate(trials):
            # Relative to the first trace, so that no trial gains by stretching it.
            flat = corrected(splines, time, squares - squares[0], np.full(time.n, slowness**2), 0, 0).astype(float)
            power[k] += np.sum(flat.sum(axis=0) ** 2) - np.sum(flat**2)
    return float(trials[np.argmax(power)])


def fill_near_offsets(grid: ScratchArray, time: Axis, layout: Layout, slowness: float, period: float) -> None:
    """Fill the missing near distances of the grid in place.

    A CMP gather is an even function of the distance h. So its events are flattened, and a + b h² is fitted at each
    time.
    """
    first = layout.recorded.start
    if not first:
        return
    last = min(max(round(_FURTHEST * first), first + 3), layout.recorded.stop - 1)
    used = np.unique(np.linspace(first, last, 8).round().astype(int))
    squares, stations = (used * layout.step) ** 2, layout.stations.values
    at_stations = ScratchArray(len(grid), first, time.n)  # these have their midpoints there
    fit = np.linalg.pinv(np.column_stack([np.ones(len(used)), squares]))

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK)
        gathers = np.stack([interpolate_section(grid, k, layout.midpoints(k), stations[block]) for k in used], axis=1)
        splines, count = spline_coefficients(gathers.reshape(-1, time.n)), len(gathers)
        curvatures = _curvatures(splines, time, squares, slowness, period)
        slownesses, nearest = 2 * time.values * curvatures, np.abs(gathers[:, 0])
        breaks = time.values[np.argmax(nearest >= _FIRST_BREAK * nearest.max(axis=1, keepdims=True), axis=1)]
        for k in range(first):
            square = (k * layout.step) ** 2
            moved = corrected(splines, time, np.tile(squares - square, count), slownesses, 0, 0)
            traces = (fit[0] + square * fit[1]) @ moved.reshape(count, len(used), time.n)
            # Above the first reflection, a steep enough trial reads that reflection a second time. So the
            # traces are muted above it, allowing for 1.5 times the commonest squared slowness.
            top = np.sqrt(np.maximum(breaks**2 - 1.5 * slowness**2 * (squares[0] - square), 0))
            at_stations[block, k] = traces * np.clip(2 * (time.values - top[:, None]) / period + 2, 0, 1)

    map_threads(fill, range(0, len(grid), _BLOCK), "near offsets")
    for k in range(first):
        for part in slices(len(grid), 4 * time.n):
            grid[part, k] = interpolate_section(at_stations, k, stations, layout.midpoints(k)[part])


def _curvatures(splines: Array, time: Axis, squares: Array, slowness: float, period: float) -> Array:
    """Return the c of t² = t₀² + 2 t₀ c h² that stacks best, for each gather and time.

    Unlike one velocity, one c for a whole wavelet moves it without stretching it.
    """
    count, times = len(splines) // len(squares), np.maximum(time.values, period)
    most = _STEEPEST * slowness**2 / (2 * times)
    # No event is steeper than the direct wave.
    most = np.minimum(most, 2 * slowness / np.sqrt(squares[0]))
    # From one trial to the next the furthest trace moves by an eighth of a period. Scores are smoothed over a wavelet.
    step = max(period / 8 / (squares[-1] - squares[0]), most.max() / _MOST_TRIALS)
    trials, radius = step * np.arange(-1, most.max() / step + 2), max(round(1.5 * period / time.d), 2)
    scores = np.empty((len(trials), count, time.n), np.float32)
    for k, trial in enumerate(trials):
        flat = corrected(splines, time, np.tile(squares, count), 2 * times * trial, 0, 0).reshape(count, -1, time.n)
        scores[k] = triangle(np.square(flat.sum(axis=1)), radius, 1)
    allowed = (trials[:, None] >= 0) & (trials[:, None] <= most + step)
    allowed[-1] = False
    best = np.array([[np.where(allowed, scores[:, number], -1).argmax(axis=0) for number in range(count)]])
    before, peak, after = (np.take_along_axis(scores, best + side, 0)[0].astype(float) for side in (-1, 0, 1))
    picks = trials[best[0]] + step * vertex(before, peak, after)
    weights = (peak / max(peak.max(), 1e-30)) ** 2 + 1e-12
    return triangle(picks * weights, radius, 1) / triangle(weights, radius, 1)
