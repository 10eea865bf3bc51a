"""Functions that are picked at a few places of a line or a map, with straight lines between the picks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rsf_py.core.cube import Array

_THINNEST = 1e-4  # of their length: places in a narrower strip lie on one line
_FLATTEST = np.cos(np.radians(170))  # of a triangle's widest angle, at the outline


def neighbours(places: Array, points: Array) -> tuple[Array, Array]:
    """Return for each point the indices of the places between which it lies, and their shares, which sum to 1.

    The places are distinct. Both are laid out as count × coordinate, with up to two coordinates. On a map the shares
    are linear in Delaunay triangles. A point beyond the places gets those of the nearest point of their outline.
    """
    if len(places) == 1:
        return np.zeros((len(points), 1), np.int64), np.ones((len(points), 1))
    places, points = places - places[0], points - places[0]
    _, sizes, directions = np.linalg.svd(places, full_matrices=False)
    if sizes[-1] > _THINNEST * sizes[0] and len(sizes) == 2:
        return _in_triangles(places, points)
    order = np.argsort(along := places @ directions[0])
    steps = np.interp(points @ directions[0], along[order], np.arange(len(order)))
    before = np.minimum(steps.astype(np.int64), len(order) - 2)
    return order[np.column_stack([before, before + 1])], np.column_stack([1 + before - steps, steps - before])


def _in_triangles(places: Array, points: Array) -> tuple[Array, Array]:
    from scipy.spatial import Delaunay

    mesh = Delaunay(places)
    found = mesh.find_simplex(points)
    two = np.einsum("pij,pj->pi", mesh.transform[found, :2], points - mesh.transform[found, 2])
    indices, shares = mesh.simplices[found], np.column_stack([two, 1 - two.sum(axis=1)])
    outline, is_peeled = _outline(mesh)
    outside = np.flatnonzero((found < 0) | is_peeled[found])
    least = np.full(len(outside), np.inf)
    for first, second in outline:
        edge, away = places[second] - places[first], points[outside] - places[first]
        along = np.clip(away @ edge / (edge @ edge), 0, 1)
        gaps = np.linalg.norm(away - along[:, None] * edge, axis=1)
        is_nearer, least = gaps < least, np.minimum(gaps, least)
        indices[outside[is_nearer]] = first, second, second
        shares[outside[is_nearer]] = np.column_stack([1 - along, along, 0 * along])[is_nearer]
    return indices, shares


def _outline(mesh: Any) -> tuple[list[tuple[int, int]], Array]:
    """Return the edges of a triangulation's outline without its slivers, and which triangles those are.

    Places along a survey's edge are never quite in line. A sliver would join two of them, past those between.
    """
    corners = mesh.points[mesh.simplices]
    ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (1, -1))
    cosines = (ahead * behind).sum(axis=2) / np.linalg.norm(ahead, axis=2) / np.linalg.norm(behind, axis=2)
    slivers = {}  # by their longest edge
    for triangle, widest in np.argwhere(cosines < _FLATTEST):
        apex, *ends = np.roll(mesh.simplices[triangle], -widest).tolist()
        slivers[min(ends), max(ends)] = triangle, apex
    edges, outline, is_peeled = mesh.convex_hull.tolist(), [], np.zeros(len(corners), bool)
    while edges:
        first, second = sorted(edges.pop())
        if sliver := slivers.pop((first, second), None):
            is_peeled[sliver[0]] = True
            edges += [(first, sliver[1]), (sliver[1], second)]
        else:
            outline.append((first, second))
    return outline, is_peeled


def mixed(rows: Array, indices: Array, shares: Array) -> Array:
    """Interpolate between the rows of the places, with what `neighbours` returned."""
    result = np.zeros((len(indices), rows.shape[1]))
    for index, share in zip(indices.T, shares.T, strict=True):
        result += share[:, None] * rows[index]
    return result


@dataclass(frozen=True, eq=False)
class PickedFunctions:
    """Each pick has a place, an argument and a value, in any order. `places` is pick × coordinate.

    At each place the function is linear between its picks, and constant beyond them. Between the places it is
    interpolated at a constant argument.
    """

    places: Array
    arguments: Array
    values: Array

    def sampled(self, arguments: Array) -> tuple[Array, Array]:
        """Return the distinct places, and their functions as place × argument."""
        places = self.places if self.places.shape[1] else np.zeros((len(self.values), 1))
        order = np.lexsort((self.arguments, *places.T[::-1]))
        groups = np.split(order, np.flatnonzero(np.diff(places[order], axis=0).any(axis=1)) + 1)
        functions = [np.interp(arguments, self.arguments[group], self.values[group]) for group in groups]
        return places[[group[0] for group in groups]], np.array(functions)

    def at(self, points: Array, arguments: Array) -> Array:
        """Return the functions as point × argument."""
        places, functions = self.sampled(arguments)
        return mixed(functions, *neighbours(places, points))

    def at_each(self, points: Array, arguments: Array) -> Array:
        """Return one value for each point, at the argument that goes with it."""
        knots = np.unique(self.arguments)
        places, functions = self.sampled(knots)
        (near, shares), (around, parts) = neighbours(places, points), neighbours(knots[:, None], arguments[:, None])
        return np.einsum("pi,pj,pij->p", shares, parts, functions[near[:, :, None], around[:, None, :]])


def fewest_places(places: Array, rows: Array, allowed: Array, kept: Array) -> Array:
    """Return the indices of a few places from whose rows all the others are interpolated to within `allowed`.

    It starts from those that `kept` marks, and adds the worst place of each interval or triangle until none is too bad.
    """
    kept = kept.copy()
    kept[len(kept) // 2] |= not kept.any()
    while True:
        near, shares = neighbours(places[kept], places)
        excess = (np.abs(mixed(rows[kept], near, shares) - rows) / allowed).max(axis=1) * ~kept
        bad = np.argsort(-excess, kind="stable")[: np.sum(excess > 1)]
        if not bad.size:
            return np.flatnonzero(kept)
        kept[bad[np.unique(np.sort(near[bad], axis=1), axis=0, return_index=True)[1]]] = True
