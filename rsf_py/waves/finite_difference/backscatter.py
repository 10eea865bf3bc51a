"""Migrate in reverse time without the smooth noise from waves that travel together.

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
_BLANK_TOP_ROWS = 3  # the fields jump at the sources, and the jump would look like a reflector
_COLUMNS = 256  # filtered at a time


class WithoutBackscatter(ReverseTime):
    def __init__(self, grid: StaggeredGrid, clock: Clock, aperture: float | None) -> None:
        super().__init__(grid, clock, aperture)
        length, corner = next_fast_len(2 * self.steps, True), _CORNER * clock.wavelet.band_limit(0.01)
        response = (np.fft.rfftfreq(length, clock.step) ** 2 + corner**2) ** -1 / (2 * np.pi) ** 2
        self.to_steps = self.to_steps.copy()
        for start in range(0, self.to_steps.shape[1], _COLUMNS):
            part = self.to_steps[:, start : start + _COLUMNS].T
            part[:] = np.fft.irfft(np.fft.rfft(part, length) * response, length)[:, : self.steps]

    def image_of(self, shot: Experiment) -> tuple[slice, Array]:
        """Return one shot's columns and filtered image.

        Each is filtered alone, so that its aperture's edges leave no lines.
        """
        (columns, image), medium = super().image_of(shot), self.grid.medium
        top, laplacian = min(_BLANK_TOP_ROWS, medium.depth.n - 1), np.zeros(image.shape)
        under = image[:, top:]
        laplacian[:, top:] = _curvature(under.T, medium.along.d).T + _curvature(under, medium.depth.d)
        return columns, (-np.square(medium.velocity[columns] / 2, dtype=float) * laplacian).astype(np.float32)


def _curvature(lines: Array, step: float) -> Array:
    """Return the second derivative along the last axis.

    The slope continues past the ends, where a mirror would kink.
    """
    half = len(_SECOND_DIFFERENCE) // 2
    longer = np.pad(lines.astype(float), [(0, 0), (half, half)], "reflect", reflect_type="odd")
    curvature = np.zeros(lines.shape)
    for k, weight in enumerate(_SECOND_DIFFERENCE):
        curvature += weight * longer[:, k : k + lines.shape[1]]
    return curvature / step**2
