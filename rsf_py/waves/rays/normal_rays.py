"""Compute the true zero-offset times, emergence angles and wavefront curvatures of a layered model."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.waves.earth.layers import LayeredModel
from rsf_py.waves.rays.tracing import Rays, between_rays, blend, rise_to_surface, tilt_and_curvature

_RAYS_PER_SAMPLE = 8  # of the interfaces


@dataclass(frozen=True)
class NormalRays:
    """This holds the normal rays' attributes, as reflector × ray. Where there is no ray, `count` and all else are 0."""

    x: Array
    time: Array  # two-way
    angle: Array  # radians, positive where the time grows with x
    kn: Array
    knip: Array
    count: Array


def _eigenwaves(model: LayeredModel, reflector: int, starts: Array) -> tuple[Rays, Rays]:
    """Trace two waves along the same rays: that of the exploding reflector, and that of a point source on it."""
    interface = model.boundaries[reflector]
    tilt, curvature = tilt_and_curvature(interface, starts)
    start = (starts, interface.shape_at(starts)[0], np.pi - tilt)
    normal = rise_to_surface(model, Rays.starting(*start, width=1.0, fanning=curvature), reflector)
    return normal, rise_to_surface(model, Rays.starting(*start, width=0.0, fanning=1.0), reflector)


def _emergence(rays: Rays) -> Array:
    return np.arcsin(np.sin(rays.angle))


def along_reflectors(model: LayeredModel) -> NormalRays:
    """Trace one ray from each sample of each interface, so that the branches of a caustic follow one another."""
    table = np.zeros((6, len(model.reflectors), model.along.n))
    for reflector in model.reflectors:
        normal, nip = _eigenwaves(model, reflector, model.along.values)
        curvatures = (normal.fanning / normal.width, nip.fanning / nip.width)
        table[:, reflector - 1, normal.number] = (
            normal.x,
            2 * normal.time,
            _emergence(normal),
            *curvatures,
            np.ones(len(nip.x)),
        )
    return NormalRays(*table)


def at_midpoints(model: LayeredModel, midpoints: Array) -> NormalRays:
    """Return each reflector's earliest ray at each of the sorted midpoints. `count` is the number of branches."""
    along = model.along
    starts = np.linspace(along.o, along.last, _RAYS_PER_SAMPLE * along.n)
    table = np.zeros((6, len(model.reflectors), len(midpoints)))
    for reflector in model.reflectors:
        normal, nip = _eigenwaves(model, reflector, starts)
        position, ray, share, time = between_rays(normal, model.velocities[0], midpoints)
        by_time = np.argsort(time)
        lit, first, count = np.unique(position[by_time], return_index=True, return_counts=True)
        ray, share, time = (values[by_time[first]] for values in (ray, share, time))
        curvatures = (blend(wave.fanning, ray, share) / blend(wave.width, ray, share) for wave in (normal, nip))
        table[:, reflector - 1, lit] = (
            midpoints[lit],
            2 * time,
            blend(_emergence(normal), ray, share),
            *curvatures,
            count,
        )
    return NormalRays(*table)
