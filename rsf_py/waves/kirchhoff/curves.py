"""Diffraction curves in time, with their weights. Times are in samples, and distances in steps of the image.

A ray that goes a distance a sideways takes the two-way time τ − τ/S + R of a shifted hyperbola, with the radius
R = √((τ/S)² + a² slowness²/S). For S = 1 that is the plain hyperbola. A trace's curve is the mean of the times of its
source's ray and its receiver's. The weight is √(Δt″/2π), where Δt″ is the curvature of that curve less that of the
plane's reflection which touches it. By stationary phase it leaves a plane of any dip its amplitude and phase.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis
from rsf_py.numerics.smoothing import triangle
from rsf_py.waves.kirchhoff.copies import FINER, LEVELS

_LAYER_SECONDS = 0.1  # interval velocities are smoothed this far, so that noise in the picks does not bend rays
MOST_HETEROGENEITY = 1.5
_TINY = 1e-12  # samples; it keeps a ray of no length from dividing by zero


class Rays(NamedTuple):
    """These are τ/S, slowness²/S and the two-way slowness, as position × time. One position may stand for all."""

    apexes: Array
    squares: Array
    slownesses: Array


class Settings(NamedTuple):
    """The curves of one section share these. The dip's taper is 0 at `last_cosine`, and rises with `steepness`."""

    last_cosine: float
    steepness: float
    aperture: float
    spacing: float  # of the traces
    antialias: float
    samples: int
    copies: int


class Curve(NamedTuple):
    """For each time of the image, this says where to read a trace's copies, and with what weight."""

    corners: Array
    later: Array
    duller: Array
    weights: Array
    node_levels: Array  # these two are room for `tabulate` to work in
    node_weights: Array


def heterogeneity(velocity: Array, time: Axis) -> Array:
    """Return S = μ₄ / μ₂² of the interval velocities above each time, from RMS velocities as trace × time."""
    times, squares = np.maximum(time.values, 0), np.square(velocity / velocity.max(), dtype=np.float64)
    spans = np.diff(times, prepend=0)
    layers = np.divide(np.diff(times * squares, prepend=0), spans, out=squares.copy(), where=spans > 0)
    layers[:, 1:] = triangle(layers[:, 1:], min(time.count(_LAYER_SECONDS), time.n), -1)
    layers = np.clip(layers, squares / 4, 9 * squares)
    second, fourth = (np.cumsum(spans * layers**power, axis=1) for power in (1, 2))
    ratio = np.divide(times * fourth, second**2, out=np.ones_like(second), where=second > 0)
    return np.clip(ratio, 1, MOST_HETEROGENEITY).astype(np.float32)


def rays_of(velocity: Array, time: Axis, step: float, bend: bool) -> tuple[Rays, Rays]:
    """Return the rays at every time, and at the nodes, which are the first times of the vectors.

    Both go on past the record, to fill whole vectors. `velocity` is the RMS velocity, as position × time.
    """
    slownesses = (2 * step / time.d / velocity.astype(np.float64)).astype(np.float32)
    shifts = heterogeneity(velocity, time) if bend else np.ones_like(slownesses)
    padding = [(0, 0), (0, LANES * (LANES + 1))]
    slownesses, shifts = np.pad(slownesses, padding, "edge"), np.pad(shifts, padding, "edge")
    times = np.maximum(time.o / time.d + np.arange(shifts.shape[1]), 0).astype(np.float32)
    rays = Rays(times * (1 / shifts), slownesses**2 * (1 / shifts), slownesses)
    return rays, Rays(*(np.ascontiguousarray(values[:, ::LANES]) for values in rays))


@leaf
def tabulate(
    curve: Curve, rays: Rays, nodes: Rays, row: int, distance: float, half_offset: float, start: int, stop: int,
    settings: Settings,
) -> None:  # fmt: skip
    """Fill in the curve of a trace whose midpoint is `distance` away, for the vectors from `start` to `stop`."""
    taper, first = aperture_taper(distance, settings.aperture), row * rays.apexes.shape[1]
    if half_offset == 0:
        for k in range(LANES * start, LANES * stop, LANES):
            apex, square = simd.load(rays.apexes, first + k), simd.load(rays.squares, first + k)
            radius = ray_radius(apex, square, distance)
            nearness = 1 / radius
            cosine, slowness = apex * nearness, simd.load(rays.slownesses, first + k)
            weight = taper * cosine * _strength(square, radius, slowness, cosine, settings)
            _store(curve, k, radius - apex, _level(abs(distance) * square * nearness, settings), weight, settings)
        return
    # Two rays cost far more than one. So only the times are found at every sample, and the rest is interpolated.
    _weigh_nodes(curve, nodes, row, distance - half_offset, distance + half_offset, start, stop + 1, settings)
    ramp, levels, weights = simd.counting(0) / LANES, curve.node_levels, curve.node_weights
    for node in range(np.uint64(start), np.uint64(stop)):
        k, following = LANES * int(np.int64(node)), node + np.uint64(1)
        apex, square = simd.load(rays.apexes, first + k), simd.load(rays.squares, first + k)
        one, other = ray_radius(apex, square, distance - half_offset), ray_radius(apex, square, distance + half_offset)
        radius = 0.5 * (one + other)
        level = levels[node] + ramp * (levels[following] - levels[node])
        weight = weights[node] + ramp * (weights[following] - weights[node])
        _store(curve, k, radius - apex, level, taper * weight, settings)


@leaf
def _weigh_nodes(
    curve: Curve, nodes: Rays, row: int, one_end: float, other_end: float, start: int, stop: int, settings: Settings
) -> None:
    """Find the copies and the weights at the nodes, for a trace whose ends are at these signed distances."""
    first = row * nodes.apexes.shape[1]
    for node in range(start, stop, LANES):
        apex, square = simd.load(nodes.apexes, first + node), simd.load(nodes.squares, first + node)
        one, other = ray_radius(apex, square, one_end), ray_radius(apex, square, other_end)
        near, other_near = 1 / one, 1 / other
        # The sum of the two rays' directions is normal to the plane that reflects one into the other.
        down, aside = apex * (near + other_near), one_end * near + other_end * other_near
        cosine = down / simd.sqrt(down * down + aside * aside * square + _TINY)
        obliquity = 0.5 * apex * (near * near + other_near * other_near) * simd.sqrt(one * other)
        strength = _strength(square, 0.5 * (one + other), simd.load(nodes.slownesses, first + node), cosine, settings)
        slope = 0.5 * square * simd.where_positive(aside, aside, 0 - aside)
        simd.store(curve.node_weights, node, obliquity * strength)
        simd.store(curve.node_levels, node, _level(slope, settings))


@leaf
def ray_radius(apex: Any, square: Any, distance: float) -> Any:
    return simd.sqrt(apex * apex + distance * distance * square) + _TINY


@leaf
def _strength(square: Any, radius: Any, slowness: Any, cosine: Any, settings: Settings) -> Any:
    """Return the weight without its obliquity, and tapered by the `cosine` of the dip."""
    # Less deep than the traces are apart, stationary phase fails, and the weight would grow without bound.
    radius = simd.clip(radius, settings.spacing * slowness, math.inf)
    return dip_tapered(simd.sqrt(square / (2 * math.pi * radius)), cosine, settings.last_cosine, settings.steepness)


@leaf
def dip_tapered(weight: Any, cosine: Any, last_cosine: float, steepness: float) -> Any:
    taper = simd.clip((cosine - last_cosine) * steepness, 0, 1)
    return weight * taper * taper * (3 - taper - taper)


@leaf
def aperture_taper(distance: float, aperture: float) -> float:
    return math.sin(math.pi / 2 * min(max(4 * (1 - abs(distance) / aperture), 0.0), 1.0)) ** 2


@leaf
def _level(slope: Any, settings: Settings) -> Any:
    """Return the number of the copy, with its fraction, that a curve of this slope reads."""
    move = settings.antialias * settings.spacing * slope
    return simd.clip(LEVELS * (simd.sqrt(simd.sqrt(move)) - 1), 0, settings.copies - 1.001)


@leaf
def _store(curve: Curve, k: int, delay: Any, level: Any, weight: Any, settings: Settings) -> None:
    place, length = FINER * (simd.counting(k) + simd.clip(delay, 0, math.inf)), FINER * settings.samples
    left = length - 1 - place
    place = simd.where_positive(left, place, 0)
    simd.store_corners(curve.corners, k, place, level, length)
    simd.store(curve.later, k, simd.fraction(place))
    simd.store(curve.duller, k, simd.fraction(level))
    simd.store(curve.weights, k, simd.where_positive(left, weight, 0))
