"""The course of a crooked line: the order of its stations, and a smooth line through its midpoints.

Points are complex numbers, x + iy.
"""

import math

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.geometry.layout import sample_of
from rsf_py.geometry.line_checks import Misfit, misfit_of
from rsf_py.geometry.polylines import distances_along, lengths_to, points_at, simplified

_MOST_STATIONS = 1500  # on the path; closer ones are merged
_MOST_NODES = 1000  # of the smooth line
_MOST_TRACES = 50_000  # a sample of this many stands for all
_FEW_SHOTS = 8
_END_PIECE = 0.02  # of the extent of the line
_LONGEST_STEP = 3  # in spacings, along a line that is known to be one without being told
_MOST_NEIGHBOURS = 8  # of a station within that step; a line has 7 with itself, and an area 29


def _stations(sources: Array, receivers: Array) -> Array:
    """Return the receivers if they stay in place, and otherwise the shots, since a streamer drifts."""
    stations, shots = np.unique(receivers), np.unique(sources)
    if 2 * len(stations) > len(receivers) and len(shots) >= _FEW_SHOTS:
        stations = shots
    cell = (np.ptp(stations.real) + np.ptp(stations.imag)) / (8 * _MOST_STATIONS)
    while len(stations) > _MOST_STATIONS:
        cells = np.unique(np.round((stations - stations[0]) / (cell := 1.5 * cell)), return_inverse=True)[1]
        if cells.max() < _MOST_STATIONS / 2:
            return group_means(cells, stations)
    return stations


def group_means(groups: Array, places: Array) -> Array:
    return (np.bincount(groups, places.real) + 1j * np.bincount(groups, places.imag)) / np.bincount(groups)


def _path(stations: Array) -> Array:
    """Return the stations of the longest path through the shortest tree that joins them all (Prim, 1957)."""
    end = 0
    for _ in range(2):  # the station that is farthest along the tree from any other is an end of that path
        parents, depths, is_joined = np.full(len(stations), end), np.zeros(len(stations)), np.zeros(len(stations), bool)
        gaps, newest, root = np.full(len(stations), np.inf), end, end
        for _ in range(len(stations) - 1):
            is_joined[newest], gaps[newest] = True, np.inf
            is_nearer = ~is_joined & ((lengths := np.abs(stations - stations[newest])) < gaps)
            gaps[is_nearer], parents[is_nearer] = lengths[is_nearer], newest
            newest = int(gaps.argmin())
            depths[newest] = depths[parents[newest]] + gaps[newest]
        end = int(depths.argmax())
    order = [end]
    while order[-1] != root:
        order.append(parents[order[-1]])
    return stations[order]


def misfit_beside(vertices: Array, sources: Array, receivers: Array, numbers: Array, records: Array) -> Misfit | None:
    """Return what does not fit a line when the survey is straightened along these vertices."""

    def straightened(ends: Array) -> Array:
        places, which = np.unique(ends, return_inverse=True)
        along = distances_along(vertices, places)
        feet = points_at(vertices, along)
        ahead = points_at(vertices, along + 1e-6 * lengths_to(vertices)[-1]) - feet
        return (along + 1j * np.copysign(np.abs(places - feet), ((places - feet) * np.conj(ahead)).imag))[which]

    return misfit_of(straightened(sources), straightened(receivers), numbers, records)


def follows_one_road(sources: Array, receivers: Array, numbers: Array, records: Array) -> bool:
    """Tell whether a survey that fits no straight line is one unbroken line with bends, such as a hairpin."""
    stations = _stations(sources, receivers)
    if len(stations) < 3 * _MOST_NEIGHBOURS:
        return False
    lengths = np.abs(stations - sample_of(stations, 64)[:, None])
    longest = _LONGEST_STEP * float(np.median(np.partition(lengths, 2)[:, 2]))
    if np.median((lengths <= longest).sum(axis=1)) > _MOST_NEIGHBOURS:
        return False
    steps = np.diff(path := _path(stations))
    is_one_road = len(path) > 0.9 * len(stations) and np.abs(steps).max() <= longest
    has_bends = np.abs(steps).sum() > 1.2 * abs(path[-1] - path[0])
    return bool(is_one_road and has_bends and not misfit_beside(path, sources, receivers, numbers, records))


def smooth_line(sources: Array, receivers: Array) -> Array | None:
    """Return the vertices of a smooth line through the midpoints, or None if those lie in one place.

    Each trace is put half way between its two stations along their path. The line follows the mean of the midpoints
    at each place, and is smoothed over about as long a distance as they scatter (Whittaker, 1923).
    """
    if len(path := _path(_stations(sources, receivers))) < 2:
        path = np.array([sources[0], receivers[0]])
    # Stations past the path's ends are put on its last pieces, so those must not point anywhere by chance.
    is_inner = np.abs(path[:, None] - path[[0, -1]]).min(axis=1) > _END_PIECE * np.abs(path - path[0]).max()
    spacing, path = float(np.median(np.abs(np.diff(path)))), np.r_[path[0], path[is_inner], path[-1]]
    some = sample_of(np.arange(len(sources)), _MOST_TRACES)
    midpoints = (sources + receivers)[some] / 2 - path[0]
    if path[0] == path[-1] or not (np.ptp(midpoints.real) or np.ptp(midpoints.imag)):
        return None
    along = (distances_along(path, sources[some]) + distances_along(path, receivers[some])) / 2
    if (span := float(np.ptp(along))) < 1e-3 * spacing:
        return None
    count = int(np.clip(2 * span / spacing, 2, _MOST_NODES - 1)) + 1
    places = (along - along.min()) * ((count - 1) / span)
    rough = _smoothed(places, midpoints, count, 1.0)
    scatter = math.sqrt(np.mean(np.abs(midpoints - np.interp(places, np.arange(count), rough)) ** 2))
    nodes = _smoothed(places, midpoints, count, max(1.5 * scatter * (count - 1) / span, 2.0))
    # Rounding gives every processor the same line.
    nodes = np.round(nodes + path[0], 4 - math.floor(math.log10(spacing)))
    vertices = nodes[simplified(nodes, lengths_to(nodes), 0.01 * spacing)]
    return vertices if np.diff(vertices).all() else None


def _smoothed(places: Array, values: Array, count: int, length: float) -> Array:
    """Return values at the nodes 0, 1, 2... that fit those at `places`, and bend little within `length` nodes."""
    before = np.minimum(places.astype(np.int64), count - 2)
    share, matrix, right = places - before, np.zeros((count, count)), np.zeros(count, complex)
    for row, row_weight in ((before, 1 - share), (before + 1, share)):
        np.add.at(right, row, row_weight * values)
        for column, weight in ((before, 1 - share), (before + 1, share)):
            np.add.at(matrix, (row, column), row_weight * weight)
    stiffness, starts = length**4 * len(places) / count, np.arange(count - 2)
    for i, j in np.ndindex(3, 3):
        matrix[starts + i, starts + j] += stiffness * (1, -2, 1)[i] * (1, -2, 1)[j]
    return np.linalg.solve(matrix, np.column_stack([right.real, right.imag])) @ [1, 1j]
