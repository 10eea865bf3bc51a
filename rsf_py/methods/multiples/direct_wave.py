"""The direct wave must be muted: convolved with the primaries, it would predict them as multiples.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled lines.
"""

from itertools import pairwise

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.methods.multiples.stations import Layout, mean_trace, scale_grid
from rsf_py.numerics.peaks import vertex
from rsf_py.numerics.scratch import ScratchArray
from rsf_py.numerics.smoothing import triangle

# The first arrival must reach this share of the strongest amplitude, and this multiple of the noise, which is the
# envelope's tenth percentile. The share is low because a ghost makes the direct wave faint.
_FAINTEST, _OVER_NOISE = 0.03, 4
# The first reflection is the first later event with this share of the strongest later amplitude.
_REFLECTION = 0.3
# An event is straight if its near and far slopes differ by under this share. A reflection's hyperbola bends more.
_STRAIGHT = 0.06
# It must also reach zero offset within this many periods of time zero, which allows for a source's delay.
_LATEST_START = 3
# A trace is muted only if the reflection comes this many periods after the direct wave. The mute ends half that long
# before the reflection, and at most the second number of periods after the direct wave, which covers its bubble.
_CLEARANCE, _LONGEST_MUTE = 1.5, 8


def mute_direct_wave(grid: ScratchArray, time: Axis, layout: Layout, slowness: float, period: float) -> None:
    """Mute the first arrival in place if it is straight, as far out as it stays clear of the first reflection."""
    # The arrival is tracked over 5 or more near distances, from 4 steps out, where its moveout is clear.
    first, samples = max(layout.recorded.start, 4), max(round(period / time.d), 2)
    steps = np.arange(first, min(max(2 * first, first + 8) + 1, layout.recorded.stop))
    if len(steps) < 5:
        return
    mean = np.array([mean_trace(grid, int(k)) for k in steps])  # the direct wave is the same all along the line
    strength = np.sqrt(np.maximum(triangle(mean_trace(grid, first, power=2), samples, 0), 0))
    envelope = np.sqrt(np.maximum(triangle(mean[0] ** 2, samples, 0), 0))
    peak = _first_peak(envelope, max(_FAINTEST * strength.max(), _OVER_NOISE * np.percentile(envelope, 10)))
    if peak is None:
        return
    times = time.o + time.d * _track_event(mean, peak, samples, 2 * slowness * layout.step / time.d)
    distances, half = steps * layout.step, len(steps) // 2
    near, far = (np.polyfit(distances[part], times[part], 1)[0] for part in (slice(half + 1), slice(half, None)))
    if not (abs(far - near) < _STRAIGHT * far and times[0] - near * distances[0] < _LATEST_START * period):
        return
    later = strength * (np.arange(time.n) > peak + 2 * samples)
    reflection = time.values[np.argmax(later > _REFLECTION * later.max())]
    mutes = np.ones(grid.shape[1:])
    for k in layout.recorded:
        direct = times[0] + near * (k * layout.step - distances[0])
        clear = np.sqrt(max(reflection**2 + near**2 * ((k * layout.step) ** 2 - distances[0] ** 2), 0)) - direct
        if clear > _CLEARANCE * period:
            end = direct + min(clear - _CLEARANCE / 2 * period, _LONGEST_MUTE * period)
            mutes[k] = np.sin(np.pi / 2 * np.clip(2 * (time.values - end) / period + 1, 0, 1)) ** 2
    scale_grid(grid, mutes)


def _first_peak(envelope: Array, least: float) -> int | None:
    peaks = np.flatnonzero((envelope[:-1] > least) & (envelope[:-1] >= envelope[1:]))
    return int(peaks[0]) if peaks.size else None


def _track_event(traces: Array, start: int, reach: int, steepest: float) -> Array:
    """Return the samples at which an event crosses the traces, from the lag between each trace and the next."""
    lags, places = np.arange(-1, int(steepest) + 3), [float(start)]
    padded = np.pad(traces, [(0, 0), (reach + 1, len(traces) * (len(lags) + 1) + reach)])
    for trace, following in pairwise(padded):
        window = round(max(places[-1], 0)) + 1 + np.arange(2 * reach + 1)
        fits = following[window + lags[:, None]] @ (trace[window] * np.hanning(len(window) + 2)[1:-1])
        best = 1 + int(np.argmax(fits[1:-1]))
        places.append(places[-1] + lags[best] + vertex(*fits[best - 1 : best + 2]))
    return np.array(places)
