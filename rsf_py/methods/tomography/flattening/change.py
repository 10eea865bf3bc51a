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
_TREND, _SMALL_TREND = 3e-3, 0.03  # and those of a linear trend with depth, and of any trend that is not notable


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
        """Return broad changes as coefficient × trend, and their wavenumbers, which are 1 for a linear one in depth.

        They are parabolas in depth, times cosines along x whose half-waves are at least twice the model's depth. A
        start that is wrong everywhere is mended by these, where `penalty` would gather the change into lumps.
        """
        thickness, length = (axis.d * (axis.n - 1) for axis in (self.depth, self.along))
        half_waves = np.arange(int(length / thickness / 2) + 1)
        cosines = np.cos(np.outer(np.linspace(0, np.pi, self.along.n), half_waves))
        parabolas = np.polynomial.legendre.legvander(np.linspace(-1, 1, self.depth.n), 2)
        return np.kron(cosines, parabolas), np.hypot.outer(2 * half_waves * thickness / length, range(3)).ravel()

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


def trend_penalty(sizes: Array, wavenumbers: Array) -> Array:
    """Return the penalty on the squares of the trends' sizes, for each coefficient. It too is eased for large ones."""
    return _TREND * wavenumbers**4 + _SMALL_TREND / (1 + (sizes / _NOTABLE) ** 2) + 1e-6
