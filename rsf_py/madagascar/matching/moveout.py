"""Normal moveout, velocity scans and mutes."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Count, Fraction, Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, notify
from rsf_py.madagascar.matching.by_sample import (
    AS_GIVEN,
    Single,
    coordinates,
    has_other_extension,
    moved,
    places_on,
    samples_of,
    velocity_traces,
)
from rsf_py.madagascar.matching.table import Words, differs, rewording, version
from rsf_py.programs.moveout.offsets import Stagger, trace_values

Text = str  # `str` is also the name of a parameter
_STAGGER = Stagger()
_FAINT = 1e-8  # of the largest energy; under it, the last digits of earlier steps can move a semblance by 0.1%
_UNDERFLOW = 1e-41  # an energy of which single precision has few digits left

differs("nmo", has_other_extension)
differs("vscan", has_other_extension)


@rewording("inmo", "mutter", "vscan")
def _stagger_from_the_header(words: Words) -> Words:
    """Of Madagascar's programs, only nmo takes CDPtype= as a parameter."""
    return words | {"CDPtype": "0"}


def _for_each_trace(data: Cube, values: Array) -> Array:
    return np.resize(values, size_of(data.axes[1:])).astype(Single)


def _offsets(data: Cube, offset: Cube | None, half: bool, stagger: Stagger) -> Array:
    """Return the whole offset of every trace."""
    if offset is not None:
        return _for_each_trace(data, trace_values(data, offset, "offset=") * (1 + half))
    across, period = data.axis(2), stagger.period(data, half)
    shifts = Single(across.d) / period * (np.arange(size_of(data.axes[2:])) % period).astype(Single)
    return _for_each_trace(data, (coordinates(across) + shifts[:, None]) * (1 + half))


def _is_live(data: Cube, mask: Cube | None) -> Array:
    return _for_each_trace(data, np.ones(1) if mask is None else trace_values(data, mask, "mask=")) != 0


def _squared_times(time: Axis, squares: Array, velocities: Array, slowness: bool) -> Array:
    """Return the squares of the times along hyperbolas, as trace × time. The offsets and velocities are squared."""
    return coordinates(time) ** 2 + (squares[:, None] * velocities if slowness else squares[:, None] / velocities)


@version("nmo", **AS_GIVEN)
def nmo(
    data: Cube, *, velocity: Cube, offset: Cube | None = None, mask: Cube | None = None, half: bool = True,
    str: Fraction = 0.5, mute: Whole = 12, slowness: bool = False, squared: bool = False, h0: float = 0.0,
    stagger: Stagger = _STAGGER,
) -> Cube:  # fmt: skip
    """Correct for normal moveout."""
    from rsf_py.numerics.stretching import extended_splines, read_at

    time, fold, is_live = data.axes[0], data.axis(2).n, _is_live(data, mask)
    squares = _offsets(data, offset, half, stagger) ** 2 - Single(h0 * (1 + half)) ** 2
    velocities = velocity_traces(velocity, time, size_of(data.axes[2:])) ** (1 if squared else 2)

    def move(traces: Array, rows: Array) -> Array:
        times = _squared_times(time, squares[rows], velocities[rows // fold], slowness)
        # Madagascar takes a negative square as the time itself, which mostly precedes the record.
        places = places_on(time, np.where(times > 0, np.sqrt(times), times))
        return np.where(is_live[rows, None], read_at(extended_splines(traces), places, str, mute), traces)

    return moved(data, time, move, is_extended=True)


@version("inmo", **AS_GIVEN)
def inmo(
    data: Cube, *, velocity: Cube, offset: Cube | None = None, mask: Cube | None = None, half: bool = True,
    slowness: bool = False, h0: float = 0.0, eps: Positive = 0.01, stagger: Stagger = _STAGGER,
) -> Cube:  # fmt: skip
    """Put normal moveout back, by fitting a spline to the moved samples. Events that cross are averaged."""
    from rsf_py.numerics.stretching import fitted_splines

    time, fold, is_live = data.axes[0], data.axis(2).n, _is_live(data, mask)
    squares = _offsets(data, offset, half, stagger) ** 2 - Single(h0 * (1 + half)) ** 2
    velocities = velocity_traces(velocity, time, size_of(data.axes[2:])) ** 2

    def move(traces: Array, rows: Array) -> Array:
        places = places_on(time, np.sqrt(_squared_times(time, squares[rows], velocities[rows // fold], slowness)))
        return np.where(is_live[rows, None], fitted_splines(traces, places, time.n, eps), traces)

    return moved(data, time, move)


@version("vscan", **AS_GIVEN)
def vscan(
    data: Cube, *, v0: float, dv: float, nv: Count, offset: Cube | None = None, mask: Cube | None = None,
    semblance: bool = False, avosemblance: bool = False, type: Text | None = None, nb: Whole = 2, weight: bool = True,
    half: bool = True, slowness: bool = False, squared: bool = False, mute: Whole = 12,
    str: Fraction = 0.5, stagger: Stagger = _STAGGER,
) -> Cube:  # fmt: skip
    """Scan stacking velocities, by the stack, the semblance or the AB semblance along hyperbolas."""
    from rsf_py.core.threads import map_threads
    from rsf_py.numerics.memory import require_room
    from rsf_py.numerics.stretching import extended_splines, read_at

    kind = type[:1] if type else "s" if semblance else "a" if avosemblance else "p"
    if kind not in "asp":
        raise RsfError(f"type={type} needs Madagascar; we have power, semblance and avo")
    time, across = data.axes[0], data.axis(2)
    units = (time.unit, across.unit) if slowness else (across.unit, time.unit)
    trials = Axis(nv, v0, dv, "Slowness" if slowness else "Velocity", "/".join(units) if all(units) else across.unit)
    axes = [time, trials, *data.axes[2:]]
    require_room(axes)
    gathers = samples_of(data, is_extended=True).reshape(-1, across.n, time.n)
    offsets, is_live = (x.reshape(-1, across.n) for x in (_offsets(data, offset, half, stagger), _is_live(data, mask)))
    values, times = coordinates(trials), coordinates(time)
    if weight and not slowness and not values.all():
        notify("a velocity of 0 gives zeros here, and NaN in Madagascar")
    if offset is None and len(gathers) > 1 and across.d / (2 - half) / (data.axis(3).d or np.inf) <= -1.5:
        notify("d2 and d3 have opposite signs, for which Madagascar staggers the gathers' offsets, and we do not")
    result = np.zeros((len(gathers), nv, time.n), Single)
    is_faint = np.zeros(result.shape[:2], bool)

    def scan(k: int) -> None:
        splines, live = extended_splines(gathers[k, is_live[k]]), offsets[k, is_live[k]]
        for trial in np.flatnonzero(values) if not slowness else range(nv):
            delays = live[:, None] * values[trial] if slowness else live[:, None] / values[trial]
            with np.errstate(invalid="ignore"):  # a negative square has no arrival
                arrivals = np.sqrt(times**2 + live[:, None] * delays) if squared else np.hypot(times, delays)
            flat = read_at(splines, places_on(time, arrivals), str, mute)
            if weight:
                flat *= np.abs(delays)
            result[k, trial], is_faint[k, trial] = _coherence(flat, live, kind, nb, across.n)

    map_threads(scan, np.flatnonzero(is_live.any(axis=1)).tolist(), "scan")
    if is_faint.any():
        notify("where data without noise die away, rounding may make the semblance differ from Madagascar's")
    panels = data.with_samples(result.reshape([axis.n for axis in axes[::-1]]), axes)
    if offset is not None:
        return panels
    return replace(panels, header={**panels.header, "nh": f"{across.n}", "h0": f"{across.o:g}", "dh": f"{across.d:g}"})


def _coherence(flat: Array, offsets: Array, kind: Text, half_window: int, fold: int) -> tuple[Array, bool]:
    """Return the (p)ower, (s)emblance or (a)vo semblance of a corrected gather. `fold` counts masked traces too.

    The last is the correlation with a linear trend in offset (Fomel, 2009, Geophysical Prospecting 57).
    Also tell whether some window's energy is so faint that rounding decides its semblance.
    """
    count, flat = flat.shape[1], flat / Single(flat.shape[1] * fold)
    stack = flat.sum(axis=0)
    if kind == "p":
        return stack, False
    # Far from any event of noiseless data, the semblance is that of the splines' tails, until their squares underflow.
    energy = np.square(flat).sum(axis=0).astype(float)
    above, below = stack**2, fold * energy
    if kind == "a":
        x = offsets.astype(float)
        moment = x @ flat
        above = stack.astype(float) ** 2 * (x @ x) - 2 * moment * stack * x.sum() + fold * moment**2
        below = energy * (fold * (x @ x) - x.sum() ** 2)
    reach = min(half_window, count)
    window = np.ones(2 * reach + 1)
    above, below, energy = (np.convolve(sums, window)[reach : reach + count] for sums in (above, below, energy))
    is_faint = (energy > 0) & (energy < max(_FAINT * energy.max(), _UNDERFLOW))
    return np.divide(above, below, out=np.zeros(count), where=below > 0), bool(is_faint.any())


@version("mutter", steps=None, conditions=(), not_finite="accept")
def mutter(
    data: Cube, *, offset: Cube | None = None, half: bool = True, nan: bool = False, tp: float = 0.15, t0: float = 0.0,
    v0: float = 1.45, slope0: float | None = None, slopep: float | None = None, x0: float = 0.0, abs: bool = True,
    inner: bool = False, hyper: bool = False, stagger: Stagger = _STAGGER,
) -> Cube:  # fmt: skip
    """Mute gathers above a line in time and offset, and fade in below it."""
    if slope0 is None and not v0:
        raise RsfError("v0= must not be 0")
    first = 1 / Single(v0) if slope0 is None else Single(slope0)
    last = first if slopep is None else Single(slopep)
    time = data.axes[0]
    x, t = (
        _offsets(data, offset, half, stagger) - Single(x0) * (1 + half),
        coordinates(replace(time, o=float(Single(time.o) - Single(t0)))),
    )
    if hyper:
        x, t, first, last = x**2, t**2, first**2, last**2
    x, sign = np.abs(x) if abs else x, -1 if inner else 1

    def mute(traces: Array, rows: Array) -> Array:
        past = sign * (t - x[rows, None] * first)
        left = sign * (Single(tp) + x[rows, None] * last - t)
        if ((past == 0) & (left == 0)).any():
            notify("a sample on the edge of a mute without a fade is kept here, and is NaN in Madagascar")
        gains = np.where(left > 0, np.sin(np.pi / 2 * past / (past + left)) ** 2, 1)
        return np.where(past < 0, np.nan if nan else 0, traces * gains)

    return moved(data, time, mute)
