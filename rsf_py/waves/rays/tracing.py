"""Trace many rays at once through a layered model, kinematically and dynamically.

A ray travels along (sin θ, cos θ), with z downwards. Its neighbour lies `width` away along (cos θ, −sin θ)
and has the angle θ + `fanning`, so the wavefront's curvature is fanning / width, positive where it spreads.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.waves.earth.layers import Interface, LayeredModel

_STEPS = 200  # a ray that grazes an interface for longer than this is dropped


@dataclass(frozen=True)
class Rays:
    """This holds the state of many rays. Lost rays are dropped, and `number` gives the original index of the others."""

    number: Array
    x: Array
    z: Array
    angle: Array
    width: Array
    fanning: Array
    time: Array
    spread: Array  # Σ velocity × length, which sets the spreading out of the plane
    factor: Array  # the interfaces' share of the amplitude, and the caustics' phase for exp(−iωt)

    @staticmethod
    def starting(x: Array, z: Array, angle: Array, width: Array | float, fanning: Array | float) -> "Rays":
        zero = np.zeros(len(x))
        return Rays(np.arange(len(x)), x, z, angle, zero + width, zero + fanning, zero, zero, zero + 1 + 0j)

    def only(self, kept: Array | slice) -> "Rays":
        return Rays(*(getattr(self, field.name)[kept] for field in fields(self)))


def cross_layer(model: LayeredModel, rays: Rays, layer: int, downwards: bool) -> Rays:
    """Carry rays straight to the layer's other boundary.

    Those that return to the first, or leave the model, are lost.
    """
    behind, ahead = (layer, layer + 1) if downwards else (layer + 1, layer)
    side = 1 if downwards else -1
    length = _distance_to(model, model.boundaries[ahead], rays, side, np.inf)
    rays, length = rays.only(np.isfinite(length)), length[np.isfinite(length)]
    clear = np.isinf(_distance_to(model, model.boundaries[behind], rays, -side, length))
    rays, length = rays.only(clear), length[clear]
    velocity, width = model.velocities[layer], rays.width + rays.fanning * length
    return replace(
        rays,
        x=rays.x + length * np.sin(rays.angle),
        z=rays.z + length * np.cos(rays.angle),
        width=width,
        time=rays.time + length / velocity,
        spread=rays.spread + length * velocity,
        factor=np.where(width * rays.width < 0, -1j * rays.factor, rays.factor),
    )


def _distance_to(model: LayeredModel, interface: Interface, rays: Rays, side: int, limit: Array | float) -> Array:
    """Return each ray's distance to an interface below it (side 1) or above it (side −1).

    It is infinite if the ray does not meet the interface within `limit`.

    Each step goes to where the gap would close if the interface bent towards the ray as sharply as it does anywhere.
    That never passes the first meeting, and converges like Newton's method.
    """
    along = model.along
    touching = 1e-11 * (along.last - along.o)
    result, limits = np.full(len(rays.x), np.inf), np.broadcast_to(limit, rays.x.shape)
    active, length = np.arange(len(rays.x)), np.zeros(len(rays.x))
    sine, cosine = np.sin(rays.angle), np.cos(rays.angle)
    for _ in range(_STEPS):
        x = rays.x[active] + length * sine
        depth, slope, _ = interface.shape_at(x)
        gap = np.maximum(side * (depth - rays.z[active] - length * cosine), 0)
        closing = side * (cosine - slope * sine)
        inside = (x >= along.o) & (x <= along.last) & (length < limits[active])
        arrived = inside & (gap < touching) & (closing > 0)
        result[active[arrived]] = length[arrived]
        bend = interface.sharpest * sine**2 + 1e-12 / (along.last - along.o)
        root = np.sqrt(closing**2 + 2 * bend * gap)
        with np.errstate(divide="ignore", invalid="ignore"):
            length = length + np.where(closing > 0, 2 * gap / (closing + root), (root - closing) / bend)
        going = inside & ~arrived
        active, length, sine, cosine = active[going], length[going], sine[going], cosine[going]
        if not active.size:
            break
    return result


def meet_boundary(model: LayeredModel, rays: Rays, boundary: int, downwards: bool, reflect: bool) -> Rays:
    """Reflect or transmit rays by Snell's law. Its derivative along the interface gives the wavefront's curvature."""
    above, below = model.velocities[boundary - 1 : boundary + 1]
    ratio = below / above if downwards else above / below
    if not reflect:
        slope = model.boundaries[boundary].shape_at(rays.x)[1]
        rays = rays.only(np.abs(ratio * np.sin(rays.angle + np.arctan(slope))) < 1)
    tilt, curvature = tilt_and_curvature(model.boundaries[boundary], rays.x)
    sine, cosine = np.sin(rays.angle + tilt), np.cos(rays.angle + tilt)
    cosine_beyond = np.sqrt(1 - (ratio * sine) ** 2 + 0j)
    # This is the coefficient for pressure, at equal densities. Past the critical angle it is complex.
    reflection = (ratio * np.abs(cosine) - cosine_beyond) / (ratio * np.abs(cosine) + cosine_beyond)
    if reflect:
        ratio, new_cosine, coefficient = 1.0, -cosine, reflection
    else:
        new_cosine, coefficient = np.sign(cosine) * cosine_beyond.real, 1 + reflection
    footprint = rays.width / cosine
    return replace(
        rays,
        angle=np.arctan2(ratio * sine, new_cosine) - tilt,
        width=footprint * new_cosine,
        fanning=ratio * cosine / new_cosine * (rays.fanning + curvature * footprint) - curvature * footprint,
        factor=rays.factor * coefficient * np.sqrt(np.abs(new_cosine / cosine)),
    )


def tilt_and_curvature(interface: Interface, x: Array) -> tuple[Array, Array]:
    """Return an interface's tilt, positive where depth grows with x, and its curvature, positive over a dome."""
    _, slope, bend = interface.shape_at(x)
    return np.arctan(slope), bend / (1 + slope**2) ** 1.5


def rise_to_surface(model: LayeredModel, rays: Rays, boundary: int) -> Rays:
    for layer in reversed(range(boundary)):
        rays = cross_layer(model, rays, layer, downwards=False)
        if layer:
            rays = meet_boundary(model, rays, layer, downwards=False, reflect=False)
    return rays


def between_rays(rays: Rays, velocity: float, positions: Array) -> tuple[Array, Array, Array, Array]:
    """Find every arrival at sorted surface positions, between neighbouring rays that have reached the surface.

    It returns four arrays: each arrival's position index, the first ray of its pair, the fraction of the way to the
    second ray, and its time.
    """
    slowness = np.sin(rays.angle) / velocity
    span, delay = np.diff(rays.x), np.diff(rays.time)
    # Rays on either side of a shadow are neighbours only by number: their times do not join up.
    misfit = np.abs(delay - span * (slowness[:-1] + slowness[1:]) / 2)
    joined = (np.diff(rays.number) == 1) & (misfit <= 1e-3 * np.abs(span) / velocity + 1e-7 * rays.time[1:])
    first = np.searchsorted(positions, np.minimum(rays.x[:-1], rays.x[1:]))
    counts = (np.searchsorted(positions, np.maximum(rays.x[:-1], rays.x[1:])) - first) * joined
    ray = np.repeat(np.arange(len(counts)), counts)
    position = first[ray] + np.arange(len(ray)) - np.repeat(np.cumsum(counts) - counts, counts)
    u = (positions[position] - rays.x[ray]) / span[ray]
    # The time is interpolated by a cubic, since the slowness gives the time's slope at both rays.
    bulge = (1 - u) * (slowness[ray] * span[ray] - delay[ray]) - u * (slowness[ray + 1] * span[ray] - delay[ray])
    return position, ray, u, rays.time[ray] + u * delay[ray] + u * (1 - u) * bulge


def blend(values: Array, ray: Array, share: Array) -> Array:
    """Interpolate linearly between each ray's value and the next ray's, by the fraction `share`."""
    return values[ray] + share * (values[ray + 1] - values[ray])
