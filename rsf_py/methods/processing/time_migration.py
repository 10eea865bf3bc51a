"""Kirchhoff time migration of a stack, in two dimensions.

Each point of the image is the sum along its diffraction curve t(h) of the traces' half derivative, with the weight
√(t″/2π) that by stationary phase leaves a plane of any dip its amplitude and phase. Where the curve is steep, the sum
reads copies of the traces that lack the frequencies which it would alias.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads, run_in_batches, thread_count
from rsf_py.numerics import fourier
from rsf_py.numerics.smoothing import triangle

FINER = 4  # the copies have this many samples to one of the data, so that straight lines between them are enough
LEVELS = 12.0  # copy k serves a curve that moves (1 + k / LEVELS)⁴ samples from trace to trace
_PASSED, _STOPPED = 0.5, 0.8  # cycles from trace to trace along the curve; a flat bed's alias is at 1
_BLOCK_BYTES = 1 << 22  # of copies at a time, so that they stay in cache
_LAYER_SECONDS = 0.1  # interval velocities are smoothed this far, so that noise in the picks does not bend rays
_MOST_HETEROGENEITY = 1.5


@dataclass(frozen=True)
class Reach:
    """Dips up to `angle` degrees are kept whole, and traces count up to `aperture` away."""

    angle: float
    aperture: float
    antialias: float

    @property
    def last_angle(self) -> float:
        """Return the angle in radians at which the taper ends."""
        return math.radians(min(4 / 3 * self.angle, 90.0))


def heterogeneity(velocity: Array, time: Axis) -> Array:
    """Return S = μ₄ / μ₂² of the interval velocities above each time, from RMS velocities as trace × time."""
    times, squares = np.maximum(time.values, 0), np.square(velocity / velocity.max(), dtype=np.float64)
    spans = np.diff(times, prepend=0)
    layers = np.divide(np.diff(times * squares, prepend=0), spans, out=squares.copy(), where=spans > 0)
    layers[:, 1:] = triangle(layers[:, 1:], min(time.count(_LAYER_SECONDS), time.n), -1)
    layers = np.clip(layers, squares / 4, 9 * squares)
    second, fourth = (np.cumsum(spans * layers**power, axis=1) for power in (1, 2))
    ratio = np.divide(times * fourth, second**2, out=np.ones_like(second), where=second > 0)
    return np.clip(ratio, 1, _MOST_HETEROGENEITY).astype(np.float32)


def migrate(stack: Array, time: Axis, step: float, velocity: Array, reach: Reach, bend: bool) -> Array:
    """Migrate a stack of trace × time, with traces `step` apart. The RMS `velocity` has one trace, or one for each."""
    count = len(stack)
    # From here on times are in samples and distances in traces, so the units of the data do not matter.
    slowness = (2 * step / time.d / velocity.astype(np.float64)).astype(np.float32)
    shifts = heterogeneity(velocity, time) if bend else np.ones_like(slowness)
    farthest = (time.last / time.d + 1) * math.sqrt(shifts.max()) * math.sin(reach.last_angle) / float(slowness.min())
    aperture = min(reach.aperture / step, 1e9)
    lags = int(min(farthest, aperture, count - 1))
    filters = copy_filters(time.n, reach.antialias * float(slowness.max()))
    cosines = math.cos(reach.last_angle), math.cos(math.radians(reach.angle))
    settings = np.array([time.o / time.d, reach.antialias, cosines[0], 1 / max(cosines[1] - cosines[0], 1e-6)], "f4")
    tapers = (np.sin(np.pi / 2 * np.clip(4 * (1 - np.arange(lags + 1) / max(aperture, 1)), 0, 1)) ** 2).astype("f4")
    image = np.zeros(stack.shape, np.float32)
    block, shares = max(_BLOCK_BYTES // (4 * FINER * time.n * len(filters)), 8), 2 * thread_count()

    def batches() -> Iterator[list[Callable[[], None]]]:
        for first in range(0, count, block):
            copies = filtered_copies(stack[first : first + block], filters)
            ends = np.linspace(max(first - lags, 0), min(first + block + lags, count), shares + 1).astype(int)
            work = partial(
                _add_block, image, copies.reshape(len(copies), -1), first, slowness, shifts, tapers, settings
            )
            yield [partial(work, start, stop) for start, stop in pairwise(ends)]

    run_in_batches(batches(), shares * math.ceil(count / block), "migration")
    return image


def copy_filters(samples: int, steepest: float) -> Array:
    """Return anti-alias filters as copy × frequency, for curves that move up to `steepest` samples a trace."""
    cycles = np.fft.rfftfreq(2 * fourier.next_fast_len(samples * 3 // 4 + 16, real=True))
    moves = (1 + np.arange(int(LEVELS * (np.clip(steepest, 1, samples) ** 0.25 - 1)) + 2) / LEVELS) ** 4
    passed = np.sin(np.pi / 2 * np.clip((_STOPPED - moves[:, None] * cycles) / (_STOPPED - _PASSED), 0, 1)) ** 2
    # The half derivative looks back from later times. The sinc makes up for the straight lines between samples.
    shaping = FINER * np.sqrt(-2j * np.pi * cycles) / np.sinc(cycles / FINER) ** 2
    shaping[-1] /= 2  # in the longer transform the Nyquist frequency has a twin
    return (passed * shaping).astype(np.complex64)


def filtered_copies(traces: Array, filters: Array) -> Array:
    """Return the filtered traces as trace × copy × finer time."""
    length = 2 * (filters.shape[1] - 1)
    spectra = fourier.rfft(traces, length)
    copies = np.empty((len(traces), len(filters), FINER * traces.shape[1]), np.float32)

    def fill(level: int) -> None:
        copies[:, level] = fourier.irfft(spectra * filters[level], FINER * length)[:, : copies.shape[2]]

    map_threads(fill, range(len(filters)), "filters")
    return copies


@leaf
def _curve(lag: int, slowness: Array, shifts: Array, settings: Array, levels: int, table: Array) -> None:
    """Fill `table` with the place in the copies' time, the copy and the weight, for each time of the image.

    The curve is the shifted hyperbola t = τ − τ/S + √((τ/S)² + (h·slowness)²/S), which for S = 1 is the plain one.
    """
    origin, antialias, last_cosine, steepness = settings[0], settings[1], settings[2], settings[3]
    zero, one, distance = np.float32(0), np.float32(1), np.float32(lag)
    places, copies, weights = table[0], table[1], table[2]
    top, end = np.float32(levels - 1.001), np.float32(FINER * len(slowness) - 1)
    for k in range(len(slowness)):
        inverse = one / shifts[k]
        apex, square = max(origin + np.float32(k), zero) * inverse, slowness[k] * slowness[k] * inverse
        radius = np.sqrt(apex * apex + distance * distance * square) + np.float32(1e-20)
        nearness = one / radius
        cosine, move = apex * nearness, antialias * distance * square * nearness
        taper = min(max((cosine - last_cosine) * steepness, zero), one)
        # Less deep than the traces are apart, stationary phase fails, and the weight would grow without bound.
        weight = cosine * np.sqrt(square / (np.float32(2 * np.pi) * max(radius, slowness[k])))
        place = np.float32(FINER) * (np.float32(k) + max(radius - apex, zero))
        weights[k] = weight * taper * taper * (np.float32(3) - taper - taper) if place < end else zero
        places[k] = place
        copies[k] = min(np.float32(LEVELS) * (np.sqrt(np.sqrt(max(move, one))) - one), top)


@leaf
def _add_trace(output: Array, copies: Array, length: int, table: Array, start: int, stop: int, taper: float) -> None:
    """Add one trace, whose `copies` lie end to end. Unsigned indices spare the check for negative ones."""
    places, levels, weights, following, stride = table[0], table[1], table[2], np.uint32(1), np.uint32(length)
    for k in range(np.uint32(start), np.uint32(stop)):
        if weights[k] > 0:
            sample, level = np.uint32(places[k]), np.uint32(levels[k])
            later, duller = places[k] - np.float32(sample), levels[k] - np.float32(level)
            at = level * stride + sample
            sharp = copies[at] + later * (copies[at + following] - copies[at])
            at += stride
            dull = copies[at] + later * (copies[at + following] - copies[at])
            output[k] += taper * weights[k] * (sharp + duller * (dull - sharp))


@kernel
def _add_block(
    image: Array,
    copies: Array,
    first: int,
    slowness: Array,
    shifts: Array,
    tapers: Array,
    settings: Array,
    start: int,
    stop: int,
) -> None:
    """Add the traces from `first` on, of which these are the copies, to the image's from `start` to `stop`."""
    count, length, table = len(copies), FINER * image.shape[1], np.empty((3, image.shape[1]), np.float32)
    levels = copies.shape[1] // length
    top = bottom = 0
    for lag in range(1 - len(tapers), len(tapers)):
        tabled = -1
        for trace in range(max(start, first - lag), min(stop, first + count - lag)):
            row = min(trace, len(slowness) - 1)
            if row != tabled:
                _curve(abs(lag), slowness[row], shifts[row], settings, levels, table)
                tabled, top, bottom = row, 0, image.shape[1]
                while top < bottom and not table[2, top] > 0:
                    top += 1
                while top < bottom and not table[2, bottom - 1] > 0:
                    bottom -= 1
            _add_trace(image[trace], copies[trace + lag - first], length, table, top, bottom, tapers[abs(lag)])
