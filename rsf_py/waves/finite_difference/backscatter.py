"""Reverse-time migration without the smooth noise from waves that travel together.

Two waves that meet at an angle 2θ image at the wavenumber 2ω cos θ / v. So −v²∇²/4 on the image, with 1/ω² on the data,
weights them by cos² θ and changes nothing else. What a sharp contrast scatters back has θ = 90°.
"""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.geometry.shots import Experiment
from rsf_py.numerics.fourier import next_fast_len
from rsf_py.waves.finite_difference.acoustic import Clock
from rsf_py.waves.finite_difference.reverse_time import ReverseTime
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid

_SECOND_DIFFERENCE = np.array([-1 / 560, 8 / 315, -1 / 5, 8 / 5, -205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
_CORNER = 0.025  # of the wavelet's highest frequency; below it 1/ω² levels off
_AT_THE_SOURCES = 3  # depths, left blank: the fields jump there, and the jump would look like a reflector
_COLUMNS = 256  # filtered at a time


class WithoutBackscatter(ReverseTime):
    def __init__(self, grid: StaggeredGrid, clock: Clock, aperture: float | None) -> None:
        super().__init__(grid, clock, aperture)
        length, corner = next_fast_len(2 * self.steps, True), _CORNER * clock.wavelet.band_limit(0.01)
        response = (np.fft.rfftfreq(length, clock.step) ** 2 + corner**2) ** -1 / (2 * np.pi) ** 2
        self.writer = self.writer.copy()
        for start in range(0, self.writer.shape[1], _COLUMNS):
            part = self.writer[:, start : start + _COLUMNS].T
            part[:] = np.fft.irfft(np.fft.rfft(part, length) * response, length)[:, : self.steps]

    def image_of(self, shot: Experiment) -> tuple[slice, Array]:
        """Each shot is filtered alone, so that the edges of its aperture leave no lines."""
        (columns, image), medium = super().image_of(shot), self.grid.medium
        top, laplacian = min(_AT_THE_SOURCES, medium.depth.n - 1), np.zeros(image.shape)
        under = image[:, top:]
        laplacian[:, top:] = _curvature(under.T, medium.along.d).T + _curvature(under, medium.depth.d)
        return columns, (-np.square(medium.velocity[columns] / 2, dtype=float) * laplacian).astype(np.float32)


def _curvature(lines: Array, step: float) -> Array:
    """Along the last axis. Beyond the ends the slope goes on, where a mirror would make a crease."""
    half = len(_SECOND_DIFFERENCE) // 2
    longer = np.pad(lines.astype(float), [(0, 0), (half, half)], "reflect", reflect_type="odd")
    curvature = np.zeros(lines.shape)
    for k, weight in enumerate(_SECOND_DIFFERENCE):
        curvature += weight * longer[:, k : k + lines.shape[1]]
    return curvature / step**2
