"""The rays by which each shot sees a point of a reflector, and how a change of the velocity moves its image there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsf_py.core.cube import Array
from rsf_py.waves.rays.smooth_medium import Rays, SmoothMedium, time_weights

WIDEST = np.radians(50)  # angle of incidence, beyond which reflections come near to being critical
_STEEPEST_RAY = np.radians(72)  # from the vertical
_FAN = np.linspace(-1, 1, 41) * WIDEST
_STEPS = 24


class Spreads(NamedTuple):
    """The position of each shot, in rising order, and of its first and last receiver."""

    source: Array
    first: Array
    last: Array


class Sightings(NamedTuple):
    """The shots that record the reflection at one point.

    `incidence` is the angle from the normal to the source's ray. `times` are those of the rays to the source and to the
    receiver, as 2 × shot. `margin` is the distance from the receiver to the nearer end of the spread.
    """

    shots: Array
    incidence: Array
    times: Array
    offset: Array
    margin: Array


def fans(medium: SmoothMedium, x: Array, z: Array, normal: Array, vertical_time: Array) -> tuple[Array, Array]:
    """Return where and when a fan of rays about each point's normal reaches z = 0, as point × ray, or else NaN.

    The normals are angles from straight up, and are positive towards larger x.
    """
    upward = normal[:, None] + _FAN
    limit = vertical_time[:, None] * 1.15 / np.cos(np.minimum(abs(upward), _STEEPEST_RAY))
    rays = medium.trace(x[:, None], z[:, None], np.pi - upward, limit, _STEPS)
    after = np.argmax(rays.z <= 0, axis=-1)[..., None]
    z0, z1, x0, x1 = (np.take_along_axis(one, after - back, -1)[..., 0] for one in (rays.z, rays.x) for back in (1, 0))
    is_found = (after[..., 0] > 0) & (abs(upward) < _STEEPEST_RAY)
    share = np.where(is_found, z0 / np.where(is_found, z0 - z1, 1), np.nan)
    return x0 + share * (x1 - x0), (after[..., 0] - 1 + share) * limit / _STEPS


def sightings(arrivals: Array, times: Array, spreads: Spreads) -> Sightings | None:
    """Find the shots whose reflection at a point is recorded, from that point's fan."""
    is_pair = np.isfinite(arrivals) & np.isfinite(arrivals[::-1])
    if not is_pair.any():
        return None
    # Where rays cross, their arrivals are sorted: a wave of finite length smooths over the fold.
    angles, places, times = _FAN[is_pair], np.sort(arrivals[is_pair]), times[is_pair]
    shots = np.arange(*np.searchsorted(spreads.source, places[[0, -1]]))
    incidence = np.interp(spreads.source[shots], places, angles)
    receivers = np.interp(-incidence, angles, places)
    margin = np.minimum(receivers - spreads.first[shots], spreads.last[shots] - receivers)
    found = (shots, incidence, np.interp([incidence, -incidence], angles, times), receivers - spreads.source[shots])
    return Sightings(*(values[..., margin > 0] for values in (*found, margin)))


def time_derivative(
    medium: SmoothMedium, x: float, z: float, normal: float, seen: Sightings, mask: Callable[[Array, Array], Array]
) -> sparse.csr_array:
    """Return by how much each coefficient of ln v shortens each shot's reflection time, as shot × coefficient.

    `mask` gives the factor on the change at x and z.
    """
    upward = normal + np.array([seen.incidence, -seen.incidence])
    rays = medium.trace(np.array(x), np.array(z), np.pi - upward, seen.times, _STEPS)
    joined = Rays(*(np.concatenate(values, axis=-1) for values in rays))
    weights = np.concatenate(time_weights(seen.times, _STEPS), axis=-1) * mask(joined.x, joined.z)
    return sparse.csr_array(medium.derivative(joined, weights, np.zeros_like(weights)).reshape(len(weights), -1))
