"""Reading traces along hyperbolas, with cubic splines.

The programs and the operator `Moveout` share these kernels. They lie here so that `nmo` need not import SciPy.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array, Axis
from rsf_py.numerics.splines import PAD, basis, between, spline_at

_U = np.uint64
_STRONG = 0.05  # of a trace's largest sample


@lru_cache(maxsize=4)
def fade_of(mute: int, count: int) -> Array:
    """Return a taper from 0 to 1 over `mute` samples, without the part that `count` samples cannot reach."""
    return np.sin(np.pi / 2 * np.r_[: min(mute, count) + 1, mute + 1] / (mute + 1)) ** 2


def corrected(
    coefficients: Array,
    time: Axis,
    squares: Array,
    slownesses: Array,
    stretch: float,
    mute: int,
    madagascar_mute: bool = False,
) -> Array:
    """Read each trace at √(t² + square × slowness). `slownesses` are squared, as time or as gather × time.

    Samples stretched to more than 1 / `stretch` are zero, and the `mute` samples after them fade in. With
    `madagascar_mute`, stretch is judged from the sample before, so the first has none; times outside the record are
    muted too; and there is a fade on either side of all that is muted.
    """
    slownesses, count = _by_trace(slownesses), len(coefficients)
    result, rows = np.empty((count, time.n), np.float32), np.arange(count) * len(slownesses) // max(count, 1)
    mutes = Mutes(stretch, fade_of(mute, time.n), madagascar_mute)
    correct(coefficients, time.values, time.d, squares, slownesses, rows, mutes, result)
    return result


class Mutes(NamedTuple):
    """These are the settings of `corrected`, with the `fade_of` its mute."""

    stretch: float
    fade: Array
    as_madagascar: bool


@kernel
def correct(
    coefficients: Array, times: Array, step: float, squares: Array, slownesses: Array, rows: Array, mutes: Mutes,
    result: Array,
) -> None:  # fmt: skip
    """Correct the moveout. `rows` gives the row of `slownesses` for each trace."""
    count, one = _U(len(times)), _U(1)
    places, gains, kept = np.empty(count), np.empty(count), np.empty(count, np.uint8)
    near, indices = np.empty((4, count)), np.empty(count, np.uint32)
    for row in range(len(result)):
        trace, flat = coefficients[row], result[row]
        _locate(times, step, squares[row], slownesses[rows[row]], mutes, places, gains, kept)
        for k in range(count):
            indices[k] = np.int32(places[k] + PAD) - 1
        for k in range(count):
            at = _U(indices[k])
            near[0, k], near[1, k], near[2, k], near[3, k] = (
                trace[at],
                trace[at + one],
                trace[at + _U(2)],
                trace[at + _U(3)],
            )
        for k in range(count):
            s = places[k] + PAD - np.int32(places[k] + PAD)
            flat[k] = between(near[0, k], near[1, k], near[2, k], near[3, k], s) * gains[k] + 0.0


@kernel
def spread(
    flat: Array, times: Array, step: float, squares: Array, slownesses: Array, rows: Array, mutes: Mutes,
    coefficients: Array,
) -> None:  # fmt: skip
    """Add the adjoint of `correct` to the coefficients."""
    count = _U(len(times))
    places, gains, kept = np.empty(count), np.empty(count), np.empty(count, np.uint8)
    for row in range(len(flat)):
        trace = coefficients[row]
        _locate(times, step, squares[row], slownesses[rows[row]], mutes, places, gains, kept)
        for k in range(count):
            if gains[k]:
                whole = np.int32(places[k] + PAD)
                shares, value = basis(places[k] + PAD - whole), gains[k] * flat[row, k]
                for lag in range(4):
                    trace[_U(whole - 1 + lag)] += shares[lag] * value


@leaf
def _locate(
    times: Array, step: float, offset: float, slowness: Array, mutes: Mutes, places: Array, gains: Array, kept: Array
) -> None:
    """Find the place at which each sample reads its trace, and its gain. The `offset` and `slowness` are squared.

    The loops are short and have no branches, so most of them compile to vectors.
    """
    stretch, fade, madagascar_mute = mutes
    count, one, faded = _U(len(times)), _U(1), _U(len(fade) - 1)
    start, rate, end = times[0], 1 / step, len(times) + PAD - 2
    for k in range(count):
        square = times[k] ** 2 + offset * slowness[k]
        places[k] = (np.sqrt(square) - start) * rate if square >= 0 else -2.0 * PAD
    for k in range(one, count - one):
        gains[k] = (places[k + one] - places[k - one]) / 2
    gains[0], gains[-1] = places[1] - places[0], places[-1] - places[-2]
    if madagascar_mute:
        gains[0] = stretch
        for k in range(one, count):
            gains[k] = abs(places[k] - places[k - one])
    for k in range(count):
        is_recorded = (places[k] > -1e-6) & (places[k] < len(times))
        kept[k] = (times[k] >= 0) & ((stretch == 0) | (gains[k] >= stretch)) & (is_recorded | (not madagascar_mute))
        is_inside = (places[k] >= 1 - PAD) & (places[k] < end)
        gains[k], places[k] = kept[k] & is_inside, places[k] if is_inside else 0.0
    since = faded
    for k in range(count if faded > one else _U(0)):
        since = min(since + one, faded) if kept[k] else _U(0)
        gains[k] *= fade[since]
    since = faded
    for back in range(count if madagascar_mute else _U(0)):
        at = count - one - back
        since = min(since + one, faded) if kept[at] else _U(0)
        gains[at] *= fade[since]


def uncorrected(coefficients: Array, time: Axis, squares: Array, slownesses: Array) -> Array:
    """Undo `corrected`. Where hyperbolas cross, that of the later zero-offset time is used."""
    result = np.zeros((len(coefficients), time.n), np.float32)
    _uncorrect(coefficients, time.values, time.d, squares, _by_trace(slownesses), result)
    return result


def loses_events(coefficients: Array, time: Axis, squares: Array, slownesses: Array) -> bool:
    """Tell whether `uncorrected` leaves out a strong sample, because a later hyperbola overtakes it."""
    shares = np.zeros(len(coefficients))
    _overtaken(coefficients, time.values, time.d, squares, _by_trace(slownesses), shares)
    return bool((shares > _STRONG).any())


@kernel
def _overtaken(
    coefficients: Array, times: Array, step: float, squares: Array, slownesses: Array, shares: Array
) -> None:
    """Find each trace's largest overtaken sample, as a share of its largest of all. Times are squared."""
    for row in range(len(shares)):
        slowness, trace = slownesses[row * len(slownesses) // len(shares)], coefficients[row, PAD - 1 :]
        earliest, end, lost, largest = np.inf, (times[-1] + step) ** 2, 0.0, 1e-300
        for k in range(len(times) - 1, -1, -1):
            square, size = times[k] ** 2 + squares[row] * slowness[k], abs(trace[k] + 4 * trace[k + 1] + trace[k + 2])
            if times[k] >= 0 and earliest < square < end:
                lost = max(lost, size)
            earliest, largest = min(earliest, square) if square >= 0 else earliest, max(largest, size)
        shares[row] = lost / largest


@kernel
def _uncorrect(
    coefficients: Array, times: Array, step: float, squares: Array, slownesses: Array, result: Array
) -> None:
    count = len(times)
    for row in range(len(result)):
        slowness = slownesses[row * len(slownesses) // len(result)]
        before = np.nan
        for k in range(count):
            square = times[k] ** 2 + squares[row] * slowness[k]
            place = (np.sqrt(square) - times[0]) / step if square >= 0 and times[k] >= 0 else np.nan
            if before < place and before < count:
                for sample in range(max(int(np.ceil(before - 1e-9)), 0), int(min(place + 1e-9, count - 1)) + 1):
                    share = min(max((sample - before) / (place - before), 0.0), 1.0)
                    result[row, sample] = spline_at(coefficients[row], k - 1 + share)
            before = place


def _by_trace(slownesses: Array) -> Array:
    return np.ascontiguousarray(np.atleast_2d(slownesses), np.float64)
