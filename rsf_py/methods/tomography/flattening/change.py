"""The change of the velocity as a spline, and the penalty that chooses among changes that fit equally well."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage, sparse

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.methods.tomography.reference import Reference, field_of_model
from rsf_py.methods.tomography.roughness import squared_differences
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.rays.smooth_medium import SmoothMedium, spline_matrix

_RAY_BLUR = (0.4, 0.3)  # wavelengths, along x and down
_NOTABLE = 0.004  # in ln v: the change at which the penalty is halved
_SIDEWAYS, _SLOPE, _SIZE = 1.5, 0.6, 0.5  # weights: of a difference along x, of the slopes, and of the change itself
_TREND = 3e-3  # and that of a trend of one half-wave in depth


@dataclass(frozen=True, eq=False)
class Change:
    """The change of ln v is a cubic spline on these nodes, whose depths count from the model's top, times `mask`."""

    along: Axis
    depth: Axis
    medium: Medium
    mask: Array

    def logarithm(self, coefficients: Array) -> Array:
        along, depth = self.medium.along.values, self.medium.depth.values - self.medium.depth.o
        return self.mask * (spline_matrix(self.along, along) @ coefficients @ spline_matrix(self.depth, depth).T)

    def velocity(self, coefficients: Array) -> Array:
        return (self.medium.velocity * np.exp(self.logarithm(coefficients))).astype(np.float32)

    def trends(self) -> tuple[Array, Array]:
        """Return broad changes as coefficient × trend, and the penalty on the square of each one's size.

        They are cosines, down to half-waves of half the model's depth, or of twice that depth along x. A start that is
        wrong everywhere is mended by these, where `penalty` would gather the change into lumps.
        """
        thickness, length = (axis.d * (axis.n - 1) for axis in (self.depth, self.along))
        along, down = np.arange(int(length / thickness / 2) + 1), np.arange(3)
        waves = [np.cos(np.outer(np.linspace(0, np.pi, axis.n), k)) for axis, k in ((self.along, along), (self.depth, down))]
        squared_wavenumbers = np.add.outer((2 * along * thickness / length) ** 2, down**2).ravel()
        return np.kron(*waves), self.along.n * self.depth.n * _TREND * (0.01 + squared_wavenumbers) ** 2 + 1e-3

    def mask_at(self, x: Array, z: Array) -> Array:
        places = [(x - self.medium.along.o) / self.medium.along.d, z / self.medium.depth.d]
        return ndimage.map_coordinates(self.mask, places, order=1, mode="nearest")

    def for_rays(self, velocity: Array, wavelength: float) -> SmoothMedium:
        """Leave out what is too small to bend a wave."""
        axes = [replace(self.medium.depth, o=0), self.medium.along]
        radii = wavelength * np.array(_RAY_BLUR) / [axes[1].d, axes[0].d]
        blurred = Cube(1 / ndimage.gaussian_filter(1 / velocity, radii, mode="nearest"), axes)
        return Reference(field_of_model(blurred), np.zeros_like, 1).smooth(self.depth, self.along)


def nodes(axis: Axis, spacing: float) -> Axis:
    """Return nodes at most `spacing` apart, with one beyond either end of the axis."""
    length = axis.last - axis.o
    cells = math.ceil(round(length / spacing, 6)) or 1
    return Axis(cells + 3, axis.o - length / cells, length / cells)


def penalty(coefficients: Array) -> sparse.csr_array:
    """Return R of the penalty uᵀ R u on the coefficients' bending, slope and size, about their present values.

    Moveout tells little about how a change is spread over depth. So the penalty is eased where the change is already
    large, and of two changes that flatten the gathers it prefers the more compact. That keeps a lens from smearing.
    """
    eased = 1 / (1 + ndimage.gaussian_filter(coefficients**2, 1) / _NOTABLE**2)
    term = partial(squared_differences, eased, sideways=_SIDEWAYS)
    return term(0, 2) + 2 * term(1, 1) + term(2, 0) + _SLOPE * (term(0, 1) + term(1, 0)) + _SIZE * term(0, 0)
