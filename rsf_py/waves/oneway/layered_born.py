"""Model a 3-D survey with one azimuth by the Born approximation, in a velocity that depends on depth alone.

There the Green's function G depends only on depth and on horizontal distance, and is the Hankel transform of the phase
shift. For one offset, equation 2.7 of the chapter on exploding reflectors is then a convolution at each depth:

    data(m) = Σ z Σ x r(x, z) G(|m − h − x|, z) G(|m + h − x|, z).

It makes no common-azimuth approximation, so it can test the migration that does.
"""

import numpy as np
from scipy.fft import fftn, ifftn
from scipy.special import j0

from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import blas_threads, map_threads
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.earth.medium import Medium

_TABLE_STEPS = 64  # for each cell, in the table of G
_RADII_AT_ONCE = 32


class LayeredBorn:
    """This operator maps a reflectivity, depth × y × x, to data, frequency × y × x × offset. Sources are impulses."""

    def __init__(self, medium: Medium, offsets: Axis, frequencies: Array, depths: Array) -> None:
        """Tabulate the Hankel transform. `depths` are the indices of the depth samples that may scatter."""
        across, along = medium.lateral
        self.frequencies, self.depths, self.step = frequencies, depths, medium.depth.d
        slowness = 1 / medium.velocity[0, 0].astype(np.float64)
        self.slowness, self.sizes = (slowness[:-1] + slowness[1:]) / 2, (across.n, along.n)
        self.area, self.finest = across.d * along.d, min(across.d, along.d)
        # Sources and receivers may change places, and the kernel is even in x and in y: a quarter of it is enough.
        halves, self.half_of_offset = np.unique(np.round(np.abs(offsets.values) / 2, 6), return_inverse=True)
        require_memory(48 * len(halves) * (across.n + 1) * (along.n + 1), "the distances to sources and receivers")
        y, x = (np.arange(axis.n + 1) * axis.d for axis in (across, along))
        distances = np.hypot(y[:, None], x + np.array([-1, 1])[:, None, None, None] * halves[:, None, None])
        cells = distances.max() / self.finest
        wavenumbers = 8 * (cells + self.step * len(slowness) / self.finest)
        require_memory(16 * wavenumbers * (8 * cells + 3 * len(slowness)), "the table of Green's functions")
        self.places = np.rint(distances * _TABLE_STEPS / self.finest).astype(np.intp)
        self.cosines = [_even_transform(n) for n in self.sizes]
        ky, kx = (np.arange(n + 1) for n in self.sizes)
        self.quadrants: tuple[Array, Array] = (ky[:, None, None] * [1, 1, -1, -1], kx[:, None] * [1, -1, 1, -1])
        radii, highest = np.arange(0, self.places.max() + 9, 8) * self.finest / _TABLE_STEPS, 0.5 / self.finest
        count = int(16 * highest * (radii[-1] + self.step * len(self.slowness)))
        self.wavenumbers, self.hankel = (np.arange(count) + 0.5) * highest / count, np.empty((len(radii), count))
        weights = 2 * np.pi * self.wavenumbers * highest / count * self.area
        for first in range(0, len(radii), _RADII_AT_ONCE):
            batch = slice(first, first + _RADII_AT_ONCE)
            self.hankel[batch] = j0(2 * np.pi * np.outer(radii[batch], self.wavenumbers)) * weights

    def green(self, frequency: float) -> Array:
        """Return the Green's function of a source that fills one cell, with the axes distance × depth."""
        k, count = self.wavenumbers, len(self.wavenumbers)
        vertical = np.sqrt((frequency * self.slowness[:, None]) ** 2 - k**2 + 0j).conj()
        cycles = np.r_[np.zeros((1, count)), np.cumsum(vertical, axis=0) * self.step][self.depths]
        shift = np.exp(-2j * np.pi * cycles)
        coarse = (self.hankel @ np.ascontiguousarray(shift.T).view(float)).view(complex)
        share = np.arange(8)[:, None] / 8
        fine = coarse[:-1, None] * (1 - share) + coarse[1:, None] * share
        return fine.reshape(-1, len(self.depths)).astype(np.complex64)

    def _kernel(self, green: Array, half: int) -> Array:
        """Return the spectrum of one half-offset's convolution kernel, with the axes |ky| × |kx| × depth."""
        pairs = (green[self.places[0, half]] * green[self.places[1, half]]).view(np.float32)
        across = (self.cosines[0] @ pairs.reshape(len(pairs), -1)).reshape(pairs.shape)
        return (self.cosines[1] @ across).view(np.complex64)

    def forward(self, reflectivity: Array) -> Array:
        ny, nx = self.sizes
        spectra = fftn(np.moveaxis(reflectivity[self.depths], 0, -1), (2 * ny, 2 * nx), axes=(0, 1))[self.quadrants]

        def model(frequency: float) -> Array:
            green, total = self.green(frequency), np.empty((2 * ny, 2 * nx, self.places.shape[1]), np.complex64)
            for half in range(total.shape[-1]):
                total[*self.quadrants, half] = (spectra @ self._kernel(green, half)[..., None])[..., 0]
            return ifftn(total, axes=(0, 1))[:ny, :nx, self.half_of_offset]

        with blas_threads(1):
            return np.stack(map_threads(model, self.frequencies.tolist(), "Born modelling"))

    def adjoint(self, data: Array) -> Array:
        """Apply the adjoint of `forward`. The result holds only the depths that may scatter."""
        ny, nx = self.sizes
        total = np.zeros((2 * ny, 2 * nx, len(self.depths)), np.complex64)
        for frequency, traces in zip(self.frequencies, data, strict=True):
            green, spectra = self.green(frequency), fftn(traces, (2 * ny, 2 * nx), axes=(0, 1))[self.quadrants]
            for offset, half in enumerate(self.half_of_offset):
                total[self.quadrants] += spectra[..., offset, None] * self._kernel(green, half)[:, :, None].conj()
        return np.moveaxis(ifftn(total, axes=(0, 1))[:ny, :nx].real, -1, 0)


def _even_transform(n: int) -> Array:
    """Return the Fourier matrix of an even signal with the period 2n, from samples 0 … n to wavenumbers 0 … n."""
    cells = np.arange(n + 1)
    return (np.cos(np.pi * np.outer(cells, cells) / n) * np.where(cells % n, 2, 1)).astype(np.float32)
