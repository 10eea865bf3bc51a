"""Distances along a line of straight pieces, which goes straight on past its ends. Points are x + iy."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.numerics.interpolation import extended

_PROBES = 2000  # points along the line, among which the nearest is sought first
_MOST_VERTICES = 1000


def lengths_to(vertices: Array) -> Array:
    """Return the distance along the line from its first vertex to each."""
    return np.r_[0, np.cumsum(np.abs(np.diff(vertices)))]


def points_at(vertices: Array, distances: Array) -> Array:
    """Return the points that lie at these distances along the line."""
    return extended(vertices, lengths_to(vertices), distances)


def distances_along(vertices: Array, places: Array) -> Array:
    """Return the distance along the line of the point of it that is nearest to each place."""
    from scipy.spatial import KDTree

    lengths, steps = lengths_to(vertices), np.diff(vertices)
    sizes, last = np.abs(steps), len(steps) - 1
    probes = np.union1d(np.linspace(0, lengths[-1], _PROBES), lengths)
    probed = points_at(vertices, probes)
    nearest = KDTree(np.c_[probed.real, probed.imag]).query(np.c_[places.real, places.imag])[1]
    middle = np.searchsorted(lengths, probes[nearest]) - 1
    least, distances = np.full(len(places), np.inf), np.zeros(len(places))
    for piece in (np.clip(middle + shift, 0, last) for shift in (-1, 0, 1)):
        local = (places - vertices[piece]) * np.conj(steps / sizes)[piece]
        along = np.clip(local.real, np.where(piece == 0, -np.inf, 0), np.where(piece == last, np.inf, sizes[piece]))
        gaps = np.abs(local - np.clip(along, 0, sizes[piece]))
        distances, least = np.where(gaps < least, lengths[piece] + along, distances), np.minimum(gaps, least)
    return distances


def simplified(vertices: Array, coordinates: Array, tolerance: float) -> list[int]:
    """Return the indices of few vertices that give the point at each of the rising coordinates within a tolerance.

    The vertex that is missed the most is added, one at a time (Ramer, 1972).
    """
    kept = [0, len(vertices) - 1]
    while len(kept) < _MOST_VERTICES:
        misses = np.abs(vertices - np.interp(coordinates, coordinates[kept], vertices[kept]))
        if misses.max() <= tolerance:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return kept
