"""The sum over bounce points on a grid of stations: M(s, g) = Σ_a left(s, a) right(a, g), at each frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.scratch import ScratchArray

# A cell holds the real parts of some frequencies, and then their imaginary parts.
_CELL = 2 * LANES
# This many stations are predicted together. It bounds the memory, and does not change the result.
_STATIONS_AT_ONCE = 384
# The aperture keeps at least this many stations, even where they alias, since a shorter taper would ring. It has full
# weight over the given share of its width. Both values are empirical.
_NARROWEST, _WHOLE = 6, 0.25
# The streamer's far end fades over this share of the distances, so that it does not diffract. The value is empirical.
_FADED = 0.1


@dataclass(frozen=True, eq=False)
class Bounces:
    """Bounces hold the band and the aperture of the sum.

    `aperture` is the number of stations outside the source and the receiver at which a wave may still bounce. `slopes`
    are those of the first reflection at each distance, in seconds per step. They go on for one aperture beyond the
    longest distance.
    """

    time: Axis
    highest: float  # the highest frequency, in hertz
    aperture: int
    slopes: Array

    @cached_property
    def length(self) -> int:
        return fourier.next_fast_len(2 * self.time.n + abs(round(self.time.o / self.time.d)), True)

    @cached_property
    def frequencies(self) -> Array:
        every = np.fft.rfftfreq(self.length, self.time.d)
        return every[: np.searchsorted(every, self.highest) + 1]

    def weights(self, frequency: float, distances: int) -> Array:
        """Return the taper on bounce points outside the source and receiver, as distance × station from the nearest.

        Out there the slopes of the two legs add, so the taper ends where the sum would alias.
        """
        slopes = self.slopes[: distances + self.aperture]
        both = slopes[1 : self.aperture + 1] + slopes[np.arange(distances)[:, None] + np.arange(1, self.aperture + 1)]
        reach = np.maximum(np.count_nonzero(frequency * both < 1, axis=1), min(_NARROWEST, self.aperture))
        shares = np.clip((np.arange(1, self.aperture + 1) / (reach[:, None] + 1) - _WHOLE) / (1 - _WHOLE), 0, 1)
        return np.where(shares < 1, np.cos(np.pi / 2 * shares) ** 2, 0).astype(np.float32)


class Product:
    """This convolves a left grid with a right one, and sums over the bounce points. At first both are the same.

    After `sum`, `traces` gives the product at some stations, and `set_left` may then replace the left grid there. It
    must do so everywhere before the next `sum`, since the product and the left grid share their room.

    The spectra are kept as group of frequencies × station × distance × cell, so the sum holds one group at a time, and
    the transforms a few stations. With `flat`, each station is taken for a line of its own over flat layers.
    """

    def __init__(self, bounces: Bounces, right: ScratchArray, flat: bool = False) -> None:
        count, distances = right.shape[:2]
        require_memory(8 * distances * bounces.length, "a gather's spectra, from time zero,")
        frequencies, faded = bounces.frequencies, round(_FADED * distances)
        self._bounces, self._flat = bounces, flat
        self._middles = [frequencies[k : k + LANES].mean() for k in range(0, len(frequencies), LANES)]
        fade = np.cos(np.pi / 2 * np.arange(1, faded + 1) / (faded + 1)) ** 2
        self._fade = np.r_[np.ones(distances - faded), fade].astype(np.float32)
        # Each factor's clock started at the first sample, and so must the result's.
        self._delay = np.exp(-2j * np.pi * frequencies * bounces.time.o).astype(np.complex64)
        self._left = self._right = ScratchArray(len(self._middles), count, distances, _CELL)
        map_threads(lambda part: self.set_left(part, right[part]), right.parts(), "spectra")
        self._sums = ScratchArray(*self._right.shape)

    def set_left(self, part: slice, traces: Array) -> None:
        cells = np.empty((len(self._middles), len(traces), len(self._fade), _CELL), np.float32)
        for station, gather in enumerate(traces):
            _into_cells(fourier.rfft(gather, self._bounces.length), len(self._delay), self._fade, cells, station)
        self._left[:, part] = cells

    def sum(self, places: tuple[Array, Array]) -> Array:
        """Find the product, and return its traces at these stations and distances."""
        cells = np.array(
            map_threads(lambda group: self._sum_group(group, places), range(len(self._sums)), "prediction")
        )
        self._left = self._sums
        return self._traces_of(cells[:, None])[0]

    def traces(self, part: slice) -> Array:
        return self._traces_of(np.ascontiguousarray(self._sums[:, part]))

    def _sum_group(self, group: int, places: tuple[Array, Array]) -> Array:
        (count, distances), aperture = self._sums.shape[1:3], self._bounces.aperture
        weights = self._bounces.weights(self._middles[group], distances)
        step = 1 if self._flat else max(_STATIONS_AT_ONCE, aperture)
        picked = np.empty((len(places[0]), _CELL), np.float32)
        # The sums overwrite the left grid, so each block waits until the next has read its aperture.
        waiting = slice(0), np.empty((0, distances, _CELL), np.float32)
        for start in range(0, count, step):
            stop = min(start + step, count)
            # Beyond the line's ends its end is repeated.
            ends = (start, start) if self._flat else (0, count - 1)
            near = np.arange(start - aperture, stop + distances).clip(*ends)
            right = self._right[group, near[0] : near[-1] + 1]
            left = right if self._left is self._right else self._left[group, near[0] : near[-1] + 1]
            sums = np.empty((stop - start, distances, _CELL), np.float32)
            _sum_bounces(left, right, (near - near[0]) * distances * _CELL, weights, sums)
            inside = (places[0] >= start) & (places[0] < stop)
            picked[inside] = sums[places[0][inside] - start, places[1][inside]]
            self._sums[group, waiting[0]] = waiting[1]
            waiting = slice(start, stop), sums
        self._sums[group, waiting[0]] = waiting[1]
        return picked

    def _traces_of(self, cells: Array) -> Array:
        length, samples = self._bounces.length, self._bounces.time.n
        traces = np.empty((*cells.shape[1:3], samples), np.float32)
        for station, gather in enumerate(traces):
            spectra = np.zeros((len(gather), length // 2 + 1), np.complex64)
            _from_cells(cells, station, self._delay, spectra)
            gather[:] = fourier.irfft(spectra, length)[:, :samples]
        return traces


@kernel
def _into_cells(spectra: Array, used: int, fade: Array, cells: Array, station: int) -> None:
    for group in range(len(cells)):
        for k in range(len(spectra)):
            for lane in range(LANES):
                value = spectra[k, min(group * LANES + lane, used - 1)]
                cells[group, station, k, lane] = value.real * fade[k]
                cells[group, station, k, LANES + lane] = value.imag * fade[k]


@kernel
def _from_cells(cells: Array, station: int, delay: Array, spectra: Array) -> None:
    for group in range(len(cells)):
        for k in range(len(spectra)):
            for lane in range(min(LANES, len(delay) - group * LANES)):
                value = complex(cells[group, station, k, lane], cells[group, station, k, LANES + lane])
                spectra[k, group * LANES + lane] = value * delay[group * LANES + lane]


@kernel
def _sum_bounces(left: Array, right: Array, starts: Array, weights: Array, sums: Array) -> None:
    """Fill `sums` for one group of frequencies.

    `starts` says where each station's cells begin, from one aperture before the first station of `sums`.
    """
    count, distances, aperture = sums.shape[0], sums.shape[1], weights.shape[1]
    for i in range(count):
        source = i + aperture
        for k in range(distances):
            receiver, outside = source + k, min(aperture, distances - 1 - k)
            while outside > 0 and weights[k, outside - 1] == 0:
                outside -= 1
            real, imaginary = simd.filled(0.0), simd.filled(0.0)
            for bounce in range(source - outside, receiver + outside + 1):
                one = starts[min(source, bounce)] + _CELL * abs(bounce - source)
                other = starts[min(bounce, receiver)] + _CELL * abs(receiver - bounce)
                a, b = simd.load(left, one), simd.load(left, one + LANES)
                c, d = simd.load(right, other), simd.load(right, other + LANES)
                beyond = max(source - bounce, bounce - receiver)
                if beyond > 0:
                    a, b = a * weights[k, beyond - 1], b * weights[k, beyond - 1]
                real, imaginary = real + (a * c - b * d), imaginary + (a * d + b * c)
            simd.store(sums, _CELL * (i * distances + k), real)
            simd.store(sums, _CELL * (i * distances + k) + LANES, imaginary)
