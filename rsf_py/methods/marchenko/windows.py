"""First arrivals, and the windows that end just before them."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.numerics import fourier
from rsf_py.numerics.smoothing import gaussian

# A peak under this share of a trace's strongest envelope is not taken for its first arrival.
_ARRIVAL = 0.2
# A wavelet's band ends where its spectrum falls to this share of the peak.
_BAND_LEVEL = 0.02
# A response's band ends at this share of the peak, which is under a reflectivity's notches and above the noise.
_EDGE_LEVEL = 0.25
# That end is this many times a Ricker wavelet's peak frequency. The wavelet is down to 2% at four fifths of the end,
# where the band's taper may start.
_EDGE_OVER_PEAK = 3.2


def first_arrivals(traces: Array, time: Axis) -> Array:
    """Return the time of the first peak of each trace's envelope, or NaN for a dead trace. Time is the last axis."""
    length = fourier.next_fast_len(time.n + time.n // 4)
    envelope = np.abs(fourier.ifft(fourier.rfft(traces, length), length)[..., : time.n])
    before, at, after = envelope[..., :-2], envelope[..., 1:-1], envelope[..., 2:]
    peaks = (at >= before) & (at > after) & (at >= _ARRIVAL * envelope.max(axis=-1, keepdims=True))
    first = peaks.argmax(axis=-1)[..., None]
    a, b, c = (np.take_along_axis(part, first, -1)[..., 0].astype(np.float64) for part in (before, at, after))
    with np.errstate(invalid="ignore", divide="ignore"):
        times = time.o + time.d * (first[..., 0] + 1 + (a - c) / (2 * (a - 2 * b + c)))
    return np.where(peaks.any(axis=-1), times, np.nan)


def fill_missing_picks(times: Array) -> Array:
    """Return picks of focal point × position, with those of dead traces interpolated from their neighbours."""
    cells, result = np.arange(times.shape[1]), times.copy()
    for number, line in enumerate(result):
        if not (live := np.isfinite(line)).any():
            raise RsfError(f"focal point {number + 1} has no arrival: its traces are all zero")
        line[:] = np.interp(cells, cells[live], line[live])
    return result


def require_agreement(given: Array, picked: Array, period: float) -> None:
    """Require given and picked times, focal point × position, to agree to half a period in the median.

    Single traces may differ, as where another arrival is stronger.
    """
    lags = np.median(picked - given, axis=1)
    for number in np.flatnonzero(~(np.abs(lags) <= period / 2))[:1]:
        raise RsfError(
            f"the direct wave of focal point {number + 1} arrives {abs(lags[number]):.3g} s "
            f"{'after' if lags[number] > 0 else 'before'} its traveltimes: is its wavelet centred on time zero, "
            "and are they in seconds?"
        )


def band_of(gathers: Array, time: Axis) -> tuple[float, float]:
    """Return the mean frequency of a few gathers, and the highest at which their spectrum is a fiftieth of its peak."""
    length = fourier.next_fast_len(max(2 * time.n, 512), True)
    some = gathers[np.unique(np.linspace(0, len(gathers) - 1, 5).astype(int))].astype(np.float64)
    power, frequencies = np.square(np.abs(np.fft.rfft(some, length))).sum(axis=(0, 1)), np.fft.rfftfreq(length, time.d)
    if not np.isfinite(power).all() or not power[1:].any():
        raise RsfError("its samples must be finite, and not all zero")
    highest = frequencies[np.flatnonzero(power >= _BAND_LEVEL**2 * power.max())[-1]]
    return float(f"{np.average(frequencies, weights=power):.3g}"), float(f"{highest:.2g}")


def ramp(distance: Array, length: float) -> Array:
    """Return a taper that rises from 0 at a distance of zero to 1 at `length`. Its square is a raised cosine."""
    share = np.clip(distance / length, 0, 1) if length else distance > 0
    return np.sin(np.float32(np.pi / 2) * share.astype(np.float32))


def root_window(ends: Array, time: Axis, taper: float) -> Array:
    """Return the square root of the window that keeps |t| < ends, as time × position × 1 × focal point."""
    return ramp(ends.T.astype(np.float32)[:, None] - np.abs(time.values, dtype=np.float32)[:, None, None, None], taper)


def mute_after(times: Array, time: Axis, length: float) -> Array:
    """Return a mute that keeps `length` after each time, and fades over half as much more. Time is its last axis."""
    return ramp(times[..., None] + 1.5 * length - time.values, length / 2) ** 2


def peak_frequency_for(response: Array, time: Axis) -> float:
    """Return the peak frequency of the sharpest Ricker wavelet that stays where a response's band is flat.

    Gathers are the array's first axis.
    """
    length = fourier.next_fast_len(max(2 * time.n, 512), True)
    some = response[np.unique(np.linspace(0, len(response) - 1, 5).astype(int))].astype(np.float64)
    power = np.square(np.abs(np.fft.rfft(some, length))).sum(axis=(0, 1))
    if not np.isfinite(power).all() or not power.any():
        raise RsfError("its samples must be finite, and not all zero")
    power = gaussian(power, len(power) / 200, 0, "edge")
    power -= 0.9 * power.min()  # white noise
    edge = max(np.flatnonzero(power >= _EDGE_LEVEL**2 * power.max())[-1], 1) / (length * time.d)
    return float(f"{edge / _EDGE_OVER_PEAK:.2g}")


def surface_weights(receivers: Axis, edge: float) -> Array:
    """Return the weights of a sum along the surface, tapered over the share `edge` of the receivers at either end."""
    cells = np.arange(receivers.n)
    return abs(receivers.d) * ramp(np.minimum(cells, cells[::-1]) + 1.0, edge * receivers.n) ** 2
