"""The image gathers of single shots: where they show reflectors, and how deep each shot puts them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from rsf_py.core.cube import Array
from rsf_py.waves.earth.medium import Medium

# Lengths are in dominant wavelengths, and times in dominant periods.
_BAND = (0.25, 0.6)  # of the dominant wavenumber: below these, direct and diving waves outweigh the reflections
_ALONG = 0.4  # the standard deviation of the bell that averages along a reflector
_WINDOW = 0.3  # and that of the window across it
_MIXING = 0.5  # and that of the bell that mixes neighbouring shots
_FAINT = 0.01  # of the energy of the strongest reflector nearby
_STEEPEST = math.tan(math.radians(55))


class Points(NamedTuple):
    """Points on reflectors, as the indices of their cells. `slope` is dz/dx, and `strength` runs from 0 to 1."""

    column: Array
    row: Array
    slope: Array
    strength: Array


@dataclass(frozen=True, eq=False)
class ShotGathers:
    """`images` are analytic along depth, as shot × x × depth. A shot's first column is the medium's `firsts`."""

    medium: Medium
    images: Array
    firsts: Array
    frequency: float
    shot_spacing: float

    @classmethod
    def of(cls, medium: Medium, images: Array, firsts: Array, frequency: float, spacing: float) -> "ShotGathers":
        """Filter real images of shot × depth × x."""
        depths = medium.depth.n
        length = fft.next_fast_len(depths + depths // 4)
        share = fft.fftfreq(length, medium.depth.d) * np.median(medium.velocity) / (2 * frequency)
        response = np.float32(np.sin(np.pi / 2 * np.clip((share - _BAND[0]) / (_BAND[1] - _BAND[0]), 0, 1)) ** 2)
        analytic = np.empty((len(images), images.shape[2], depths), np.complex64)
        for image, result in zip(images, analytic, strict=True):
            result[:] = fft.ifft(fft.fft(image.T, length) * response)[:, :depths]
        return cls(medium, analytic, firsts, frequency, spacing)

    def stack(self) -> Array:
        width, count = self.images.shape[1], self.medium.along.n
        padded = np.zeros((count + 2 * width, self.medium.depth.n), np.complex64)
        for image, first in zip(self.images, self.firsts + width, strict=True):
            padded[first : first + width] += image
        return padded[width:-width]

    def points(self, spacing: float, top: int) -> Points:
        """Pick the peaks of the stack's envelope from the row `top` down, in columns about `spacing` apart."""
        medium, stack = self.medium, self.stack()
        wavelength = float(np.median(medium.velocity)) / self.frequency
        cells = wavelength / np.array([medium.along.d, medium.depth.d])
        # The slope is the ratio of the phase's changes from cell to cell.
        along, down = (
            np.angle(ndimage.gaussian_filter(np.roll(stack, -1, axis) * stack.conj(), cells * [0.7, 0.25]))
            for axis in (0, 1)
        )
        slope = -along / medium.along.d / np.maximum(down / medium.depth.d, 1e-9)
        energy = ndimage.gaussian_filter(abs(stack) ** 2, cells * [0.3, 0.08])
        energy[:, : max(top - 1, 0)] = 0
        energy *= np.arange(medium.depth.n)  # for the spreading of the waves
        nearby = ndimage.maximum_filter(energy, np.ceil(cells * [10, 10]))
        is_peak = (energy == ndimage.maximum_filter1d(energy, 2 * round(0.25 * cells[1]) + 1)) & (energy > 0)
        is_peak &= (energy > _FAINT * nearby) & (abs(slope) < _STEEPEST)
        is_peak[:, :top] = is_peak[:, -2:] = False
        is_peak[np.arange(medium.along.n) % max(round(spacing / medium.along.d), 1) > 0] = False
        column, row = np.nonzero(is_peak)
        share = energy[is_peak] / nearby[is_peak]
        return Points(column, row, slope[is_peak], share / (share + 5 * _FAINT))

    def depths(self, column: int, row: int, slope: float, shots: Array, weights: Array) -> tuple[Array, Array]:
        """Return how much deeper than the point each shot puts its reflector, and each one's coherence with the rest.

        The shots are sorted along the line, and their depths are right only up to a common constant.
        """
        medium = self.medium
        wavelength = float(medium.velocity[column, row]) / self.frequency
        across, down = _ALONG * wavelength / medium.along.d, _WINDOW * wavelength / medium.depth.d
        sides, lags = (np.arange(-math.ceil(reach), math.ceil(reach) + 1) for reach in (2 * across, 2.5 * down))
        rises = sides * slope * medium.along.d / medium.depth.d
        whole = np.rint(rises).astype(int)
        columns = np.clip(column + sides - self.firsts[shots, None], 0, self.images.shape[1] - 1)
        rows = np.clip(row + whole[:, None] + lags, 0, medium.depth.n - 1)
        patch = self.images[shots[:, None, None], columns[:, :, None], rows]
        # What is left of a rise is under half a cell, so a turn of the phase shifts by it.
        turn = np.angle(np.vdot(patch[..., :-1], patch[..., 1:]))
        bell = np.exp(-0.5 * (sides / across) ** 2 + 1j * turn * (rises - whole)).astype(np.complex64)
        traces = (bell @ patch) * np.exp(-0.25 * (lags / down) ** 2)
        traces /= np.maximum(np.linalg.norm(traces, axis=1, keepdims=True), 1e-30)

        # The phase is followed from shot to shot, so a moveout of many cycles is measured too. Mixing the shots first
        # keeps noise from adding a cycle.
        mixed = ndimage.gaussian_filter1d(
            traces, min(_MIXING * wavelength / self.shot_spacing, len(shots) / 8), 0, mode="constant"
        )
        chain = np.append(0, np.cumsum(np.angle(np.sum(mixed[1:] * mixed[:-1].conj(), axis=1))))
        aligned = traces * np.exp(-1j * chain)[:, None]
        others = weights @ aligned - weights[:, None] * aligned
        match = np.sum(aligned * others.conj(), axis=1) / np.maximum(np.linalg.norm(others, axis=1), 1e-30)
        turns = np.angle(np.sum(traces[:, 1:] * traces[:, :-1].conj(), axis=1))
        mean_turn = max(float(np.average(turns, weights=weights)), 1e-3)
        return -(chain + np.angle(match)) / mean_turn * medium.depth.d, abs(match)
