"""The one-parameter searches that give first attributes: q in CMP gathers, then β and K_N in their stack."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.methods.crs import like_gathers
from rsf_py.methods.crs.operators import A, Attributes, B, C, Ranges, coefficient_bounds, curvature_factor
from rsf_py.methods.crs.scans import peaks, search, spectrum
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby
from rsf_py.methods.crs.settings import AngleSearch, CmpSearch, CurvatureSearch, Limits, schedule
from rsf_py.methods.crs.sweep import Midpoint, Sweep

_MOST_TRIALS = 20_000
_MOST_EVEN_TRIALS = 200_000  # where dips conflict: few samples, and steps that do not widen
_FINER = 4  # the second search for q against the first
# Over M traces, the best semblance that a search finds in noise alone stays below about this / M.
_NOISE_SEMBLANCE = 10
_STRAY_PICKS = 0.1  # per cent at either end of the range of q


def search_q(sweep: Sweep, ranges: Ranges, settings: CmpSearch) -> tuple[Array, Array]:
    """The q of the highest semblance at every sample of every CMP gather, and that semblance."""
    step = _moveout_step(sweep, settings.qstep)
    low, high = ranges.c_of(ranges.fastest), ranges.c_of(ranges.slowest)
    q, semblance, fold = _scan_q(sweep, ranges, low, high, step, 1 if settings.qthreshold else settings.qrefine)
    if not settings.qthreshold:
        return q, semblance
    threshold = schedule(settings.qthreshold, settings.qtimes, sweep.line.time.values)
    trusted = q[(semblance > threshold) & (semblance * fold > _NOISE_SEMBLANCE)]
    if trusted.size:
        ends = np.percentile(trusted, [_STRAY_PICKS, 100 - _STRAY_PICKS]) * (0.95, 1.05)
        # Two digits, so that rounding in one pick cannot move every sample's bounds.
        low, high = (np.clip(float(f"{end:.2g}") * curvature_factor(sweep), low, high) for end in ends)
    else:
        warn("no pick is above qthreshold= and the noise, so the second search covers the whole range again")
    return _scan_q(sweep, ranges, low, high, step / _FINER, settings.qrefine)[:2]


def _moveout_step(sweep: Sweep, seconds: float | None) -> float:
    return sweep.period / 4 if seconds is None else seconds / sweep.line.time.d


def _c_step(sweep: Sweep, c: Array | float, moveout: float) -> Array:
    """The change of c that moves the largest offset by `moveout` samples, at each time."""
    square = sweep.largest_offsets**2
    return 2 * moveout * np.sqrt(sweep.t0**2 + c * square) / square


def q_trials(sweep: Sweep, low: Array, high: Array, moveout: float) -> Array:
    trials = [float(low[sweep.active].min())]
    while trials[-1] < high[sweep.active].max():
        # Only the times whose range holds this trial need it to be fine.
        holding = sweep.active & (high >= trials[-1])
        trials.append(trials[-1] + float(_c_step(sweep, np.maximum(low, trials[-1]), moveout)[holding].min()))
        _limit_trials(len(trials), "qstep=, or raise vmin=")
    return np.array(trials)


def _limit_trials(count: float, remedy: str, most: int = _MOST_TRIALS) -> None:
    if not count <= most:
        raise RsfError(f"the search would need more than {most} trials a sample; give a larger {remedy}")


def _runs_wanted(sweep: Sweep, first: Array, stop: Array) -> Array:
    """The trials that each run of samples must take, for its own windows and for those that reach into it."""
    reach, most = sweep.half_window, np.iinfo(np.int64).max
    margins = reach, reach + -len(first) % RUN
    lowest, highest = (
        sliding_window_view(
            np.pad(np.where(sweep.active, trials, none), margins, constant_values=none), RUN + 2 * reach
        )
        for trials, none in ((first, most), (stop, 0))
    )
    wanted = np.column_stack([lowest[::RUN].min(axis=1), highest[::RUN].max(axis=1)])
    return wanted * (wanted[:, 1:] > 0)


def _scan_q(
    sweep: Sweep, allowed: Ranges, lowest: Array, highest: Array, moveout: float, halvings: int
) -> tuple[Array, Array, Array]:
    """c stays between `lowest` and `highest`, as far as each midpoint's own range allows."""
    trials = q_trials(sweep, lowest, highest, moveout)
    flat, (q, semblance, fold) = np.zeros(len(trials)), sweep.section(3)

    def bounds_at(position: float) -> tuple[Array, Array, Array, Array, Array]:
        low, high = (np.clip(bound, *allowed.of_c(position)) for bound in (lowest, highest))
        first = np.clip(np.searchsorted(trials, low, "right") - 1, 0, len(trials) - 1)
        stop = np.clip(np.searchsorted(trials, high) + 1, first + 1, len(trials))
        return low, high, first, stop, _runs_wanted(sweep, first, stop)

    everywhere, positions = bounds_at(0) if allowed.guide is None else None, sweep.line.output.values

    def at_midpoints(like: list[Midpoint]) -> None:
        low, high, first, stop, wanted = everywhere or bounds_at(positions[like[0].number])
        gather, nearby = like[0].gather, [own.nearby for own in like]
        if len(like) >= like_gathers.FEWEST_GATHERS and len(nearby[0].h) * len(low) <= like_gathers.MOST_SAMPLES:
            picks, heights = like_gathers.best_trials(gather, nearby, trials, wanted, first, stop)
        else:
            each = [peaks(spectrum(gather, own, flat, trials, wanted), first, stop, 1, first) for own in nearby]
            picks, heights = map(np.vstack, zip(*each, strict=True))
        for own, its_picks, its_heights in zip(like, picks, heights, strict=True):
            refine(*own, low, high, its_picks, its_heights)

    def refine(
        midpoint: int, gather: Gather, nearby: Nearby, low: Array, high: Array, picks: Array, heights: Array
    ) -> None:
        operators = np.zeros((len(low), 3))
        operators[:, C] = np.clip(trials[picks], low, high)
        fold[midpoint] = np.searchsorted(np.sort(nearby.h), sweep.h_reach)
        active = sweep.active & (fold[midpoint] > 0)
        if halvings:
            ranges = np.column_stack([low, high, _c_step(sweep, operators[:, C], moveout)])
            heights[:] = search(gather, nearby, active, operators, C, ranges, False, halvings)
        q[midpoint], semblance[midpoint] = (active * operators[:, C] / curvature_factor(sweep), active * heights)

    sweep.over_like_cmps(at_midpoints, "q search", LANES if everywhere else 1)
    return q, semblance, fold


def fill_gaps(q: Array) -> Array:
    """Give samples whose CMP gather is empty the q of the nearest midpoints that have one, so CRS can bridge a gap."""
    filled = np.array(q)
    for column in np.flatnonzero((q == 0).any(axis=0) & q.any(axis=0)):
        known = np.flatnonzero(q[:, column])
        filled[:, column] = np.interp(np.arange(len(q)), known, q[known, column])
    return filled


def search_angle(sweep: Sweep, q: Array, limits: Limits, settings: AngleSearch) -> tuple[Attributes, Array]:
    """Angles along straight lines through a stack, with K_NIP = q / cos² β and K_N = 0; and their semblances."""
    sweep = sweep.narrowed(settings.ashare)
    low, high = coefficient_bounds(sweep, limits)[A]
    degrees = settings.astep or min(
        2.0, np.degrees(sweep.period / 8 * sweep.speed / (2 * sweep.x_reach[sweep.active].max()))
    )
    _limit_trials((limits.amax - limits.amin) / degrees, "astep=")
    angles = np.radians(np.linspace(limits.amin, limits.amax, round((limits.amax - limits.amin) / degrees) + 1))
    trials, step = 2 * np.sin(angles) / sweep.speed, 2 * np.radians(degrees) / sweep.speed
    first, stop = np.zeros(len(sweep.t0), np.int64), np.full(len(sweep.t0), len(trials))
    wanted, flat = _runs_wanted(sweep, first, stop), np.zeros(len(trials))
    # Two events are told apart when they part by half a period at the aperture's edge.
    apart = np.ceil(sweep.period / 2 / sweep.x_reach / step).astype(np.int64)
    ranges, has_traces = np.tile([low, high, step], (len(sweep.t0), 1)), q.any(axis=1)
    chosen = sweep.active & ((np.arange(len(sweep.t0)) - sweep.active.argmax()) % (settings.every or 1) == 0)
    found, semblance, q = (Attributes(*sweep.section(3, settings.dips)), sweep.section(settings.dips), fill_gaps(q))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        picks, heights = peaks(spectrum(gather, nearby, trials, flat, wanted), first, stop, settings.dips, apart)
        present = chosen & (q[midpoint] != 0)
        for dip in range(settings.dips):
            if dip:
                present = present & (heights[0] >= settings.dipabs) & (heights[dip] > settings.diprel * heights[0])
            operators = np.zeros((len(present), 3))
            operators[:, A] = np.where((heights[dip] > 0) & (len(nearby.x) > 1), trials[picks[dip]], 0)
            semblance[dip, midpoint] = search(gather, nearby, present, operators, A, ranges, False, settings.arefine)
            operators[:, C] = q[midpoint] * curvature_factor(sweep)
            found.store(sweep, dip, midpoint, present, operators)

    sweep.over_apertures(at_midpoint, "angle search")
    lit = np.flatnonzero(has_traces)
    if lit.size > 1 and (gap := np.diff(lit).max() * sweep.line.output.d) > 2 * np.median(sweep.x_reach[sweep.active]):
        where = sweep.line.output.values[lit[np.diff(lit).argmax()]]
        warn(
            f"the gap of {gap:g} after the midpoint {where:g} is too wide to bridge, "
            "so the stack there is not to be trusted"
        )
    return found, semblance


def search_kn(sweep: Sweep, start: Attributes, settings: CurvatureSearch) -> tuple[Attributes, Array]:
    """K_N along hyperbolas through a stack, at the given angles; and the semblances."""
    low, high = coefficient_bounds(sweep, Limits())[B]
    step = 2 * sweep.t0 * _moveout_step(sweep, settings.knstep) / sweep.x_reach**2
    _limit_trials((high - low) / step[sweep.active].min(), "knstep=, or a later tmin=")
    ranges = np.column_stack(np.broadcast_arrays(low, high, step))
    return _search_each(sweep, start, B, lambda _: ranges, settings.knrefine, "K_N search")


def search_conflicting_knip(sweep: Sweep, start: Attributes, allowed: Ranges, settings: CmpSearch) -> Attributes:
    """K_NIP of every dip over the full aperture, where dips conflict: the CMP gather's q can fit only one of them."""
    lowest = allowed.c_of(allowed.fastest)
    step = _c_step(sweep, lowest, 2 * _moveout_step(sweep, settings.qstep))
    trials = (allowed.c_of(allowed.slowest) - lowest) / step
    _limit_trials(trials[sweep.active].max(), "qstep=, or raise vmin=", _MOST_EVEN_TRIALS)

    def ranges(position: float) -> Array:
        return np.column_stack([*allowed.of_c(position), step])

    conflict = start.knip[1] != 0
    only = Attributes(start.angle, start.kn, start.knip * conflict)
    found = _search_each(sweep, only, C, ranges, settings.qrefine + 1, "K_NIP search")[0]
    return Attributes(start.angle, start.kn, np.where(conflict, found.knip, start.knip))


def _search_each(
    sweep: Sweep, start: Attributes, which: int, ranges_at: Callable[[float], Array], halvings: int, title: str
) -> tuple[Attributes, Array]:
    found, semblance = start.copy(), sweep.section(len(start.angle))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        ranges = ranges_at(sweep.line.output.values[midpoint])
        for dip in range(len(start.angle)):
            present, operators = start.operators(sweep, dip, midpoint)
            semblance[dip, midpoint] = search(gather, nearby, present, operators, which, ranges, True, halvings)
            found.store(sweep, dip, midpoint, present, operators)

    sweep.over_apertures(at_midpoint, title)
    return found, semblance
