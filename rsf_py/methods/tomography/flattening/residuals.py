"""Measure the residual moveout of the shots' images, with its weights and its derivative by the velocity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rsf_py.core.cube import Array
from rsf_py.methods.tomography.flattening import specular
from rsf_py.methods.tomography.flattening.imaging import Shots
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.rays.smooth_medium import SmoothMedium

FEWEST_SHOTS = 4  # that must see a point
_BEST_COHERENCE = 0.97  # more than this says little more about the error
_FADING_ANGLES = np.radians(15)


@dataclass(frozen=True, eq=False)
class Residuals:
    """There is one value for each shot at each point, and `point` numbers the points from 0.

    `depth` is how much deeper than the point the shot puts the reflector, and `derivative` that depth's derivative by
    the coefficients of ln v. `cycles` is the number of dominant periods for each unit of depth. `weight` is at most 1.
    `reflectors` has the x, the depth and the slope dz/dx of the points, as 3 × point.
    """

    point: Array
    depth: Array
    cycles: Array
    coherence: Array
    weight: Array
    derivative: sparse.csr_array
    reflectors: Array

    def means(self, values: Array, weights: Array) -> Array:
        """Return the weighted mean over the shots at each point, repeated for those shots."""
        return (np.bincount(self.point, weights * values) / np.bincount(self.point, weights))[self.point]

    def moveout(self, depth: Array, weight: Array) -> Array:
        """Return the depths in dominant periods about their mean at each point, since the true depth is unknown."""
        return (depth - self.means(depth, weight * self.cycles**2)) * self.cycles

    @property
    def semblance(self) -> float:
        """The share of the shots' energy at the points that their stack keeps."""
        phasors = self.coherence * np.exp(2j * np.pi * self.moveout(self.depth, self.weight))
        stacks = self.means(phasors.real, self.weight) ** 2 + self.means(phasors.imag, self.weight) ** 2
        return float(np.average(stacks, weights=self.weight))

    def scatter(self, moveout: Array) -> float:
        """Estimate the standard deviation from the weighted median of the sizes, so that outliers do not count."""
        order = np.argsort(abs(moveout))
        return 1.48 * abs(float(moveout[order[np.searchsorted(np.cumsum(self.weight[order]), self.weight.sum() / 2)]]))

    @property
    def sensitivity(self) -> float:
        """The RMS moveout, in dominant periods, for each unit by which ln v changes everywhere."""
        moveout = self.moveout(self.derivative.sum(axis=1), self.weight)
        return float(np.sqrt(np.average(moveout**2, weights=self.weight)))


def measure(
    shots: Shots, medium: Medium, smooth: SmoothMedium, top: int, mask: Callable[[Array, Array], Array]
) -> Residuals | None:
    """Migrate in `medium`, and trace rays in its smooth copy, whose depths start at 0. None means no reflector."""
    recorded, predicted = shots.gathers(medium)
    points, spreads = recorded.points(shots.detail, top), shots.spreads
    x, z, normals = medium.along.values[points.column], medium.depth.d * points.row, np.arctan(points.slope)
    vertical_times = np.cumsum(medium.depth.d / medium.velocity, axis=1)[points.column, points.row]
    columns, derivatives, used = list[Array](), [], []
    for k, fan in enumerate(zip(*specular.fans(smooth, x, z, normals, vertical_times), strict=True)):
        seen = specular.sightings(*fan, spreads)
        if seen is None:
            continue
        weight = _how_well_seen(shots, seen)
        if np.count_nonzero(weight) < FEWEST_SHOTS:
            continue
        place = (points.column[k], points.row[k], points.slope[k], seen.shots, weight + 0.01)
        (depth, coherence), (bias, attainable) = recorded.depths(*place), predicted.depths(*place)
        squares = np.minimum(np.minimum(coherence, attainable), 1) ** 2
        weight *= points.strength[k] * squares**2 * (1 - _BEST_COHERENCE**2) / (2 - _BEST_COHERENCE**2 - squares)
        # A reflection that comes sooner by δt is imaged deeper by δt over the two rays' vertical slownesses.
        slowness = 2 * np.cos(seen.incidence) * np.cos(normals[k]) / medium.velocity[place[:2]]
        derivatives.append(specular.time_derivative(smooth, x[k], z[k], normals[k], seen, mask) / slowness[:, None])
        used.append(k)
        number = np.full(len(depth), len(columns))
        columns.append(np.array([number, depth - bias, slowness * shots.frequency, coherence, weight + 1e-9]))
    if not columns:
        return None
    point, depth, cycles, coherence, weight = np.concatenate(columns, axis=1)
    derivative, reflectors = sparse.csr_array(sparse.vstack(derivatives)), np.array([x, z, points.slope])[:, used]
    return Residuals(point.astype(int), depth, cycles, coherence, weight, derivative, reflectors)


def _how_well_seen(shots: Shots, seen: specular.Sightings) -> Array:
    """Return weights that fade from 1 towards the mute, the ends of the record and of the spread, and wide angles."""
    time = seen.times.sum(axis=0)
    in_time = np.minimum(
        shots.periods_after_direct_wave(time, seen.offset) - 1.5, shots.periods_inside_record(time) - 1
    )
    in_angle = (specular.WIDEST - abs(seen.incidence)) / _FADING_ANGLES
    return np.prod(np.clip([in_time, (seen.margin / shots.wavelength) ** 2, in_angle], 0, 1), axis=0)
