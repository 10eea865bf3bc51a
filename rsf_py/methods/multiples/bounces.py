"""The sum over bounce points on a grid of stations: M(s, g) = Σ_a left(s, a) right(a, g), at each frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads
from rsf_py.numerics import fourier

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

    def flat_product_with(self, right: Array) -> Callable[[Array], Array]:
        """Return the product with `right` for gather × distance × time, taking each gather for flat layers."""
        products = [self.product_with(gather[None]) for gather in right]
        return lambda left: np.concatenate(
            [product(gather[None]) for product, gather in zip(products, left, strict=True)]
        )

    def product_with(self, right: Array) -> Callable[[Array], Array]:
        """Return a function that convolves a grid with `right`, and sums over the bounce points."""
        distances, frequencies = right.shape[1], self.frequencies
        weights = [
            self.weights(frequencies[k : k + LANES].mean(), distances) for k in range(0, len(frequencies), LANES)
        ]
        seconds = self._cells(right)

        def product(left: Array) -> Array:
            result = np.empty(left.shape, np.float32)
            for start in range(0, len(left), _STATIONS_AT_ONCE):
                block = result[start : start + _STATIONS_AT_ONCE]
                # Beyond the line's ends its end is repeated.
                near = np.clip(np.arange(start - self.aperture, start + len(block) + distances), 0, len(left) - 1)
                part = slice(near[0], near[-1] + 1)
                firsts = seconds[:, part] if left is right else self._cells(left[part])
                self._to_traces(_sums(firsts, seconds[:, part], near - near[0], weights, len(block)), block)
            return result

        return product

    def _cells(self, grid: Array) -> Array:
        """Return a grid's spectra as group of frequencies × station × distance × cell, faded at the far offsets."""
        (count, distances), used = grid.shape[:2], len(self.frequencies)
        cells, faded = np.empty((-(-used // LANES), count, distances, _CELL), np.float32), round(_FADED * distances)
        fade = np.r_[np.ones(distances - faded), np.cos(np.pi / 2 * np.arange(1, faded + 1) / (faded + 1)) ** 2]

        def transform(station: int) -> None:
            _into_cells(fourier.rfft(grid[station], self.length), used, fade.astype(np.float32), cells, station)

        map_threads(transform, range(count), "spectra")
        return cells

    def _to_traces(self, cells: Array, grid: Array) -> None:
        # Each factor's clock started at the first sample, and so must the result's.
        delay = np.exp(-2j * np.pi * self.frequencies * self.time.o).astype(np.complex64)

        def transform(station: int) -> None:
            spectra = np.zeros((grid.shape[1], self.length // 2 + 1), np.complex64)
            _from_cells(cells, station, delay, spectra)
            grid[station] = fourier.irfft(spectra, self.length)[:, : self.time.n]

        map_threads(transform, range(len(grid)), "traces")


def _sums(left: Array, right: Array, stations: Array, weights: list[Array], count: int) -> Array:
    sums, starts = np.empty((len(left), count, *left.shape[2:]), np.float32), stations * left.shape[2] * _CELL
    map_threads(lambda k: _sum_bounces(left[k], right[k], starts, weights[k], sums[k]), range(len(sums)), "prediction")
    return sums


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
