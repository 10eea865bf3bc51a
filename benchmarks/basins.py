"""Sedimentary basins drawn at random, and a marine line over each by finite differences."""

from dataclasses import dataclass, replace

import numpy as np

from rsf_py import Axis, Cube, sf
from rsf_py.core.cube import Array

WATER = 1500.0  # m/s
DEPTH = Axis(201, 0, 12.5, "Depth", "m")
ALONG = Axis(721, 0, 12.5, "Distance", "m")
_TIME = Axis(626, 0, 0.004, "Time", "s")
_FREQUENCY = 15.0  # Hz, at the Ricker wavelet's peak
_BEDS = 16
_BED_WIDTH = 12.0  # metres, the standard deviation of a thin bed's bell


@dataclass(frozen=True)
class Basin:
    """9 by 2.5 km: water, a gradient that follows the folds, three lenses of 15%, and thin folded beds.

    The lenses are bells, 0.8 to 1.2 km wide and 250 to 400 m thick at half their height.
    """

    seed: int

    def _draws(self, part: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, part])

    @property
    def water_depth(self) -> float:
        return float(self._draws(0).uniform(100, 250))

    def _unfolded_depth(self) -> Array:
        """The depth of each point before folding, as x × depth. The folds grow downwards from a flat sea floor."""
        draws, x = self._draws(1), ALONG.values[:, None]
        heights, lengths, phases = draws.uniform([[60, 20], [4000, 2000], [0, 0]], [[130, 45], [7000, 3000], [7, 7]])
        folds = np.sum(heights * np.sin(2 * np.pi * x / lengths + phases), axis=1, keepdims=True)
        folds += draws.uniform(-0.03, 0.03) * (x - x.mean())
        return DEPTH.values - folds * np.tanh(np.maximum(DEPTH.values - self.water_depth, 0) / 1200)

    def smooth_velocity(self) -> Cube:
        """The velocity without its thin beds, in m/s."""
        draws, x, z = self._draws(2), ALONG.values[:, None], DEPTH.values
        floor, gradient = draws.uniform([1550, 0.5], [1700, 0.75])
        velocity = floor + gradient * (self._unfolded_depth() - self.water_depth)
        for centre, sign in zip((2900, 4500, 6100), draws.permutation([-1, 1, draws.choice([-1, 1])]), strict=True):
            shift, depth, width, thickness = draws.uniform([-300, 600, 800, 250], [300, 1400, 1200, 400])
            distance = ((x - centre - shift) / width) ** 2 + ((z - depth) / thickness) ** 2
            velocity *= 1 + 0.15 * sign * 0.5 ** (4 * distance)
        velocity = np.where(z < self.water_depth, WATER, velocity)
        return Cube(velocity.astype(np.float32), [DEPTH, ALONG], {"unit": "m/s"})

    def velocity(self) -> Cube:
        """With the thin beds, which are 4 to 10% faster or slower than the rock about them."""
        draws, smooth = self._draws(3), self.smooth_velocity()
        tops = np.linspace(self.water_depth + 130, 2380, _BEDS) + draws.uniform(-35, 35, _BEDS)
        contrasts = draws.choice([-1, 1], _BEDS) * draws.uniform(0.04, 0.1, _BEDS)
        beds = np.exp(-0.5 * ((self._unfolded_depth()[..., None] - tops) / _BED_WIDTH) ** 2) @ contrasts
        return smooth.with_samples(np.asarray(smooth.data * (1 + beds), np.float32))

    def line(self, free_surface: bool = False, count: int = 130) -> tuple[Cube, Cube]:
        """The traces and their headers: `count` shots 50 m apart, with 96 channels at offsets of 100 to 2,475 m.

        The direct wave is left in. The noise has the wavelet's band. It is half as strong, in root mean square, as the
        second half of the record on the nearest 40 channels.
        """
        # The streamer is at depth 0, where the methods take it to be, with one cell of water above it.
        padded = np.pad(self.velocity().data, [(0, 0), (1, 0)], "edge")
        shots = sf.acoustic(
            Cube(padded, [replace(DEPTH, n=DEPTH.n + 1, o=-DEPTH.d), ALONG], {"unit": "m/s"}),
            sx=2500,
            dsx=50,
            nsx=count,
            sz=0,
            rx=-100,
            drx=-25,
            nrx=96,
            moving=True,
            nt=_TIME.n,
            dt=_TIME.d,
            freq=_FREQUENCY,
            aperture=600,
            free=free_surface,
            tfile=True,
        )
        traces = shots.pressure.data.reshape(-1, _TIME.n)
        frequencies = np.fft.rfftfreq(_TIME.n, _TIME.d) / _FREQUENCY
        white = self._draws(4).standard_normal(traces.shape, np.float32)
        noise = np.fft.irfft(np.fft.rfft(white) * frequencies**2 * np.exp(-(frequencies**2)), _TIME.n)
        near = shots.pressure.data[..., :40, _TIME.n // 2 :]
        noisy = traces + 0.5 * near.std() / noise.std() * noise
        return Cube(noisy.astype(np.float32), [_TIME, Axis(len(traces))]), shots.tfile
