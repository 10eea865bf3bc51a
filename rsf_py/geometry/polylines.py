"""Distances along a line of straight pieces, which goes straight on past its ends. Points are x + iy."""

import numpy as np

from rsf_py.core.cube import Array

_PROBES = 2000  # points along the line, among which the nearest is sought first


def lengths_to(vertices: Array) -> Array:
    """Return the distance along the line from its first vertex to each."""
    return np.r_[0, np.cumsum(np.abs(np.diff(vertices)))]


def points_at(vertices: Array, distances: Array) -> Array:
    """Return the points that lie at these distances along the line."""
    lengths, steps = lengths_to(vertices), np.diff(vertices)
    piece = np.clip(np.searchsorted(lengths, distances) - 1, 0, len(steps) - 1)
    return vertices[piece] + (distances - lengths[piece]) * (steps / np.abs(steps))[piece]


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
