"""The traces beyond a line's ends are extrapolated, because multiples bounce there although no shot was fired.

The grid repeats its last traces there, as if the earth were level. Events can go on with their dips instead, which is
right for plane beds and may be worse for folded ones, so the traces at each end decide.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled lines.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads
from rsf_py.methods.multiples.preparation import Line
from rsf_py.methods.multiples.shaping import FittedTraces, fitted_at, residual_norm
from rsf_py.methods.multiples.subtraction import local_energy
from rsf_py.numerics import fourier
from rsf_py.numerics.peaks import vertex
from rsf_py.numerics.scratch import ScratchArray
from rsf_py.numerics.splines import resample, spline_coefficients


class _Extension(NamedTuple):
    """Dips are `measured` over one length and `followed` for another, both as shares of the longest offset."""

    measured: float
    followed: float


# The short extension suits folded beds, and the long one suits plane beds.
_EXTENSIONS = (_Extension(0.1, 0.15), _Extension(0.25, 1))
# To keep them cheap, the extensions are tried on this share of the distances and on this many traces.
_NEAR, _TRACES = 0.6, 150
# An extension must leave less than this share of a level earth's residual, so that none is chosen by chance.
_BETTER = 0.99
# Events that would move by under this many periods stay where they are, since moving them gains nothing.
_LEVEL = 0.02


Predict = Callable[[ScratchArray, FittedTraces], Array]  # the multiples in some traces of a part of the grid


def extend_line(line: Line, predict: Predict) -> None:
    """Extrapolate the line's grid in place."""
    for sign in (-1, 1):
        if extension := _best_extension(line, sign, predict):
            _follow_dips(line, line.grid, 0, sign, extension)


def _best_extension(line: Line, sign: int, predict: Predict) -> _Extension | None:
    """Return the extension that best predicts the multiples at an end, or None if a level earth does as well.

    `sign` is −1 for the line's low end, and 1 for its high end.
    """
    known, nearest = line.layout.known, line.layout.recorded.start
    count = min(max(round(_NEAR * len(known)), nearest + 8), len(known))
    rows, steps = np.mgrid[: len(line.grid), nearest:count]
    beyond = rows + steps - known[0, 1] if sign > 0 else known[0, 0] - rows
    # These traces were recorded, and come within a tenth of the tried distances of the end.
    at_end = (rows >= known[steps, 0] - 0.5) & (rows <= known[steps, 1] + 0.5) & (beyond > -0.1 * count)
    if not at_end.any():
        return None
    some = np.random.default_rng(0).permutation(np.count_nonzero(at_end))[:_TRACES]
    rows, steps = rows[at_end][some], steps[at_end][some]
    first, last = max(rows.min() - count // 2, 0), min((rows + steps).max() + count // 2, len(line.grid))
    fitted, recorded = fitted_at(line, rows - first, steps), line.grid[rows, steps]

    def level() -> ScratchArray:
        grid = ScratchArray(last - first, count, line.time.n)
        for part in grid.parts():
            grid[part] = line.grid[first + part.start : first + part.stop, :count]
        return grid

    def left(grid: ScratchArray) -> float:
        return residual_norm(recorded, predict(grid, fitted), fitted)

    tried = {
        extension: left(grid)
        for extension in _EXTENSIONS
        if _follow_dips(line, grid := level(), first, sign, extension)
    }
    best = min(tried, key=tried.__getitem__, default=None)
    return best if best and tried[best] < _BETTER * left(level()) else None


def _follow_dips(line: Line, grid: ScratchArray, first: int, sign: int, extension: _Extension) -> bool:
    """Continue the events in a part of the line's grid that starts at station `first`. Return whether any moved."""
    layout = line.layout
    inwards = np.arange(len(grid))[::-sign]
    measured, followed = (share * layout.recorded.stop for share in extension)

    def section(k: int) -> bool:
        low, high = layout.known[k] - first
        end = len(grid) - 1 - high if sign > 0 else low
        start = int(np.ceil(end - 1e-3))
        known = grid[inwards[start : min(start + max(round(measured), 4), int(end + high - low + 1e-3) + 1)], k]
        if start <= 0 or len(known) < 3:
            return False
        events, slopes = _events(known, line.time, line.slowness * layout.step, line.period)
        shifts = np.outer(np.maximum(np.arange(start) - end, -followed), slopes)
        energy = np.bincount(events, np.square(known[0]))
        if np.abs(shifts[0]) @ energy <= _LEVEL * line.period * energy.sum():
            return False
        grid[inwards[:start], k] = _shifted_copies(grid[inwards[start - 1], k], shifts[:, events] / line.time.d)
        return True

    return any(map_threads(section, range(grid.shape[1]), "line ends"))


def _events(traces: Array, time: Axis, steepest: float, period: float) -> tuple[Array, Array]:
    """Return the number of the event at each sample of the first trace, and the events' slopes in seconds per trace."""
    # From one trial slope to the next, the furthest trace moves by an eighth of a period.
    step = period / 8 / (len(traces) - 1)
    most = int(min(steepest, period / 2) / step) + 1  # steeper ones are aliased
    trials = step * np.arange(-most, most + 1)
    length = fourier.next_fast_len(time.n + round(trials[-1] * len(traces) / time.d), True)
    turns = np.exp(2j * np.pi * np.outer(trials, np.fft.rfftfreq(length, time.d))).astype(np.complex64)
    stacks = np.zeros_like(turns)
    for spectrum in fourier.rfft(np.ascontiguousarray(traces[::-1]), length):
        stacks = stacks * turns + spectrum
    stacks = fourier.irfft(stacks, length)[:, : time.n]
    envelope = local_energy(stacks, period / time.d).max(axis=0)
    starts = np.r_[True, (envelope[1:-1] < envelope[:-2]) & (envelope[1:-1] <= envelope[2:]), False]
    scores = np.add.reduceat(np.square(stacks, dtype=float), np.flatnonzero(starts), axis=1)
    best = 1 + scores[1:-1].argmax(axis=0)
    nudges = vertex(*(scores[best + side, np.arange(len(best))] for side in (-1, 0, 1)))
    return np.cumsum(starts) - 1, trials[best] + step * nudges


def _shifted_copies(trace: Array, shifts: Array) -> Array:
    """Return a copy of the trace for each row of `shifts`, in samples. Events keep their shape, and add up."""
    samples, whole = np.arange(len(trace)), np.round(shifts).astype(int)
    values = np.empty((1, shifts.size), np.float32)
    resample(spline_coefficients(trace[None]), (samples + whole - shifts).ravel(), values)
    arrivals = samples + whole
    inside = (arrivals >= 0) & (arrivals < len(trace))
    places = arrivals + len(trace) * np.arange(len(shifts))[:, None]
    return np.bincount(places[inside], values.reshape(shifts.shape)[inside], shifts.size).reshape(shifts.shape)
