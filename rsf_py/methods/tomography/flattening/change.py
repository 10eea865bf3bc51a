"""The change of the velocity as a spline, and the penalty that keeps it smooth."""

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
_START_BLUR = 0.3  # nodes
_NOTABLE = 0.002  # in ln v: the change at which the penalty is halved
_EVEN = 0.1  # the weight of bending for a poor start, where a good one has 1
_OF_GOOD, _OF_POOR = (0.15, 0.03), (0.02, 0.001)  # the weights of the slopes and of the change itself, beside that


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

    def start(self) -> Array:
        """Return ln v before the change, as coefficients of the spline. What is finer than the nodes is left out."""
        along, depth = self.medium.along, replace(self.medium.depth, o=0)
        radii = _START_BLUR * np.array([self.along.d / along.d, self.depth.d / depth.d])
        blurred = ndimage.gaussian_filter(np.log(self.medium.velocity, dtype=float), radii, mode="nearest")
        values = field_of_model(Cube(blurred, [depth, along]))(self.along.values, self.depth.values)
        for axis in (0, 1):
            inner = np.moveaxis(values, axis, 0)
            inner[0], inner[-1] = 2 * inner[1] - inner[2], 2 * inner[-2] - inner[-3]  # these lie outside the model
            inner[1:-1] -= np.diff(inner, 2, axis=0) * (1 / 6 + _START_BLUR**2 / 2)  # undoes the spline and the blur
        return values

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


def penalty(coefficients: Array, doubt: float) -> sparse.csr_array:
    """Return R of the penalty uᵀ R u on the coefficients' bending, slope and size, about their present values.

    A good start, of `doubt` 0, is held firmly, except where the change is already large. So noise, which asks for a
    little everywhere, moves nothing, and a lens that the start lacks grows to its full size. A poor one, of `doubt` 1,
    is held weakly and evenly, since an error that is everywhere would otherwise be gathered into lumps.
    """
    eased = 1 / (1 + ndimage.gaussian_filter(coefficients**2, 1) / _NOTABLE**2)
    term = partial(squared_differences, (1 - doubt) * eased + doubt * _EVEN, sideways=1)
    slope, size = np.array(_OF_GOOD) ** (1 - doubt) * np.array(_OF_POOR) ** doubt
    return term(0, 2) + 2 * term(1, 1) + term(2, 0) + slope * (term(0, 1) + term(1, 0)) + size * term(0, 0)
