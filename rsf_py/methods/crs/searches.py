"""The one-parameter searches that give first attributes: q in CMP gathers, then β and K_N in their stack."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.methods.crs.batch_scan import FEWEST_GATHERS, MOST_SAMPLES, best_trials
from rsf_py.methods.crs.grid import Midpoint, ZeroOffsetGrid
from rsf_py.methods.crs.operators import A, AttributeArrays, B, C, Ranges, coefficient_bounds, curvature_factor
from rsf_py.methods.crs.scans import peaks, search, spectrum
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby
from rsf_py.methods.crs.settings.limits import Limits
from rsf_py.methods.crs.settings.schedules import schedule
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch

_MOST_TRIALS = 20_000
_MOST_EVEN_TRIALS = 200_000  # where dips conflict: few samples, and steps that do not widen
_FINER = 4  # the second search for q has steps this many times finer than the first
# Over M traces, the best semblance that a search finds in noise alone stays below about this / M.
_NOISE_SEMBLANCE = 10
_STRAY_PICKS = 0.1  # per cent at either end of the range of q


def search_q(grid: ZeroOffsetGrid, ranges: Ranges, settings: CmpSearch) -> tuple[Array, Array]:
    """Return the q of the highest semblance at every sample of every CMP gather, and that semblance."""
    step = _moveout_step(grid, settings.qstep)
    low, high = ranges.c_of(ranges.fastest), ranges.c_of(ranges.slowest)
    q, semblance, fold = _scan_q(grid, ranges, low, high, step, 1 if settings.qthreshold else settings.qrefine)
    if not settings.qthreshold:
        return q, semblance
    threshold = schedule(settings.qthreshold, settings.qtimes, grid.line.time.values)
    trusted = q[(semblance > threshold) & (semblance * fold > _NOISE_SEMBLANCE)]
    if trusted.size:
        ends = np.percentile(trusted, [_STRAY_PICKS, 100 - _STRAY_PICKS]) * (0.95, 1.05)
        # Two digits, so that rounding in one pick cannot move every sample's bounds.
        low, high = (np.clip(float(f"{end:.2g}") * curvature_factor(grid), low, high) for end in ends)
    else:
        warn("no pick is above qthreshold= and the noise, so the second search covers the whole range again")
    return _scan_q(grid, ranges, low, high, step / _FINER, settings.qrefine)[:2]


def _moveout_step(grid: ZeroOffsetGrid, seconds: float | None) -> float:
    return grid.period / 4 if seconds is None else seconds / grid.line.time.d


def _c_step(grid: ZeroOffsetGrid, c: Array | float, moveout: float) -> Array:
    """Return the change of c that moves the largest offset by `moveout` samples, at each time."""
    square = grid.largest_offsets**2
    return 2 * moveout * np.sqrt(grid.t0**2 + c * square) / square


def q_trials(grid: ZeroOffsetGrid, low: Array, high: Array, moveout: float) -> Array:
    trials = [float(low[grid.active].min())]
    while trials[-1] < high[grid.active].max():
        # Only the times whose range holds this trial need it to be fine.
        holding = grid.active & (high >= trials[-1])
        trials.append(trials[-1] + float(_c_step(grid, np.maximum(low, trials[-1]), moveout)[holding].min()))
        _limit_trials(len(trials), "qstep=, or raise vmin=")
    return np.array(trials)


def _limit_trials(count: float, remedy: str, most: int = _MOST_TRIALS) -> None:
    if not count <= most:
        raise RsfError(f"the search would need more than {most} trials a sample; give a larger {remedy}")


def _runs_wanted(grid: ZeroOffsetGrid, first: Array, stop: Array) -> Array:
    """Return the range of trials that each run of samples needs, for all the windows that reach into it."""
    reach, most = grid.half_window, np.iinfo(np.int64).max
    margins = reach, reach + -len(first) % RUN
    lowest, highest = (
        sliding_window_view(np.pad(np.where(grid.active, trials, none), margins, constant_values=none), RUN + 2 * reach)
        for trials, none in ((first, most), (stop, 0))
    )
    wanted = np.column_stack([lowest[::RUN].min(axis=1), highest[::RUN].max(axis=1)])
    return wanted * (wanted[:, 1:] > 0)


def _scan_q(
    grid: ZeroOffsetGrid, allowed: Ranges, lowest: Array, highest: Array, moveout: float, halvings: int
) -> tuple[Array, Array, Array]:
    """Return q, its semblance and the fold. c stays between `lowest` and `highest`, as far as `allowed` lets it."""
    trials = q_trials(grid, lowest, highest, moveout)
    flat, (q, semblance, fold) = np.zeros(len(trials)), grid.section(3)

    def bounds_at(position: float) -> tuple[Array, Array, Array, Array, Array]:
        low, high = (np.clip(bound, *allowed.of_c(position)) for bound in (lowest, highest))
        first = np.clip(np.searchsorted(trials, low, "right") - 1, 0, len(trials) - 1)
        stop = np.clip(np.searchsorted(trials, high) + 1, first + 1, len(trials))
        return low, high, first, stop, _runs_wanted(grid, first, stop)

    everywhere, positions = bounds_at(0) if allowed.guide is None else None, grid.line.output.values

    def at_midpoints(batch: list[Midpoint]) -> None:
        low, high, first, stop, wanted = everywhere or bounds_at(positions[batch[0].number])
        gather, nearby = batch[0].gather, [midpoint.nearby for midpoint in batch]
        if len(batch) >= FEWEST_GATHERS and len(nearby[0].h) * len(low) <= MOST_SAMPLES:
            picks, heights = best_trials(gather, nearby, trials, wanted, first, stop)
        else:
            results = [
                peaks(spectrum(gather, traces, flat, trials, wanted), first, stop, 1, first) for traces in nearby
            ]
            picks, heights = map(np.vstack, zip(*results, strict=True))
        for midpoint, midpoint_picks, midpoint_heights in zip(batch, picks, heights, strict=True):
            refine(*midpoint, low, high, midpoint_picks, midpoint_heights)

    def refine(
        midpoint: int, gather: Gather, nearby: Nearby, low: Array, high: Array, picks: Array, heights: Array
    ) -> None:
        operators = np.zeros((len(low), 3))
        operators[:, C] = np.clip(trials[picks], low, high)
        fold[midpoint] = np.searchsorted(np.sort(nearby.h), grid.h_reach)
        active = grid.active & (fold[midpoint] > 0)
        if halvings:
            ranges = np.column_stack([low, high, _c_step(grid, operators[:, C], moveout)])
            heights[:] = search(gather, nearby, active, operators, C, ranges, False, halvings)
        q[midpoint], semblance[midpoint] = (active * operators[:, C] / curvature_factor(grid), active * heights)

    grid.over_cmp_batches(at_midpoints, "q search", LANES if everywhere else 1)
    return q, semblance, fold


def fill_gaps(q: Array) -> Array:
    """Give samples whose CMP gather is empty the q of the nearest midpoints that have one, so CRS can bridge a gap."""
    filled = np.array(q)
    for column in np.flatnonzero((q == 0).any(axis=0) & q.any(axis=0)):
        known = np.flatnonzero(q[:, column])
        filled[:, column] = np.interp(np.arange(len(q)), known, q[known, column])
    return filled


def search_angle(
    grid: ZeroOffsetGrid, q: Array, limits: Limits, settings: AngleSearch
) -> tuple[AttributeArrays, Array]:
    """Search for angles along straight lines through a stack, and return the attributes and their semblances.

    The attributes have K_NIP = q / cos² β and K_N = 0.
    """
    grid = grid.narrowed(settings.ashare)
    low, high = coefficient_bounds(grid, limits)[A]
    degrees = settings.astep or min(
        2.0, np.degrees(grid.period / 8 * grid.speed / (2 * grid.x_reach[grid.active].max()))
    )
    _limit_trials((limits.amax - limits.amin) / degrees, "astep=")
    angles = np.radians(np.linspace(limits.amin, limits.amax, round((limits.amax - limits.amin) / degrees) + 1))
    trials, step = 2 * np.sin(angles) / grid.speed, 2 * np.radians(degrees) / grid.speed
    first, stop = np.zeros(len(grid.t0), np.int64), np.full(len(grid.t0), len(trials))
    wanted, flat = _runs_wanted(grid, first, stop), np.zeros(len(trials))
    # Two events are told apart when they part by half a period at the aperture's edge.
    apart = np.ceil(grid.period / 2 / grid.x_reach / step).astype(np.int64)
    ranges, has_traces = np.tile([low, high, step], (len(grid.t0), 1)), q.any(axis=1)
    chosen = grid.active & ((np.arange(len(grid.t0)) - grid.active.argmax()) % (settings.every or 1) == 0)
    found, semblance, q = (AttributeArrays(*grid.section(3, settings.dips)), grid.section(settings.dips), fill_gaps(q))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        picks, heights = peaks(spectrum(gather, nearby, trials, flat, wanted), first, stop, settings.dips, apart)
        present = chosen & (q[midpoint] != 0)
        for dip in range(settings.dips):
            if dip:
                present = present & (heights[0] >= settings.dipabs) & (heights[dip] > settings.diprel * heights[0])
            operators = np.zeros((len(present), 3))
            operators[:, A] = np.where((heights[dip] > 0) & (len(nearby.x) > 1), trials[picks[dip]], 0)
            semblance[dip, midpoint] = search(gather, nearby, present, operators, A, ranges, False, settings.arefine)
            operators[:, C] = q[midpoint] * curvature_factor(grid)
            found.store(grid, dip, midpoint, present, operators)

    grid.over_apertures(at_midpoint, "angle search")
    occupied = np.flatnonzero(has_traces)
    if occupied.size > 1 and (gap := np.diff(occupied).max() * grid.line.output.d) > 2 * np.median(
        grid.x_reach[grid.active]
    ):
        where = grid.line.output.values[occupied[np.diff(occupied).argmax()]]
        warn(
            f"the gap of {gap:g} after the midpoint {where:g} is too wide to bridge, "
            "so the stack there is not to be trusted"
        )
    return found, semblance


def search_kn(grid: ZeroOffsetGrid, start: AttributeArrays, settings: CurvatureSearch) -> tuple[AttributeArrays, Array]:
    """Search for K_N along hyperbolas through a stack, and return the attributes and their semblances."""
    low, high = coefficient_bounds(grid, Limits())[B]
    step = 2 * grid.t0 * _moveout_step(grid, settings.knstep) / grid.x_reach**2
    _limit_trials((high - low) / step[grid.active].min(), "knstep=, or a later tmin=")
    ranges = np.column_stack(np.broadcast_arrays(low, high, step))
    return _search_each(grid, start, B, lambda _: ranges, settings.knrefine, "K_N search")


def search_conflicting_knip(
    grid: ZeroOffsetGrid, start: AttributeArrays, allowed: Ranges, settings: CmpSearch
) -> AttributeArrays:
    """Search for each dip's K_NIP over the full aperture where dips conflict, since q fits only one of them."""
    lowest = allowed.c_of(allowed.fastest)
    step = _c_step(grid, lowest, 2 * _moveout_step(grid, settings.qstep))
    trials = (allowed.c_of(allowed.slowest) - lowest) / step
    _limit_trials(trials[grid.active].max(), "qstep=, or raise vmin=", _MOST_EVEN_TRIALS)

    def ranges(position: float) -> Array:
        return np.column_stack([*allowed.of_c(position), step])

    conflict = start.knip[1] != 0
    only = AttributeArrays(start.angle, start.kn, start.knip * conflict)
    found = _search_each(grid, only, C, ranges, settings.qrefine + 1, "K_NIP search")[0]
    return AttributeArrays(start.angle, start.kn, np.where(conflict, found.knip, start.knip))


def _search_each(
    grid: ZeroOffsetGrid,
    start: AttributeArrays,
    which: int,
    ranges_at: Callable[[float], Array],
    halvings: int,
    title: str,
) -> tuple[AttributeArrays, Array]:
    found, semblance = start.copy(), grid.section(len(start.angle))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        ranges = ranges_at(grid.line.output.values[midpoint])
        for dip in range(len(start.angle)):
            present, operators = start.operators(grid, dip, midpoint)
            semblance[dip, midpoint] = search(gather, nearby, present, operators, which, ranges, True, halvings)
            found.store(grid, dip, midpoint, present, operators)

    grid.over_apertures(at_midpoint, title)
    return found, semblance
