"""Interpolate between irregular points on a line by kriging, as weights of the nearest points."""

import numpy as np

from rsf_py.core.cube import Array

_POINTS = 6
_COVARIANCE_WIDTH = 2.5  # the Gaussian's width, in units of the points' mean spacing
_NOISE, _CROWDED = 1e-5, 0.05  # variances; points that nearly coincide are averaged, not differenced


def kriging_weights(nodes: Array, targets: Array) -> tuple[Array, Array]:
    """Return, for each target, the indices of the nearest of the rising `nodes`, and weights that sum to 1.

    A target at a node gets that node's value, and a target beyond the ends gets the end's value.
    """
    count = min(_POINTS, len(nodes))
    targets = np.clip(targets, nodes[0], nodes[-1])
    indices = np.clip(np.searchsorted(nodes, targets) - count // 2, 0, len(nodes) - count)[:, None] + np.arange(count)
    places = nodes[indices] - targets[:, None]
    spacing = np.ptp(places, axis=1, keepdims=True) / max(count - 1, 1)
    places = places / np.where(spacing > 0, spacing, 1)
    apart = np.abs(places[:, :, None] - places[:, None])
    nearest = (apart + np.eye(count)).min(axis=2)
    system, right = np.ones((len(targets), count + 1, count + 1)), np.ones((len(targets), count + 1, 1))
    noise = _NOISE + _CROWDED * np.maximum(1 - 2 * nearest, 0) ** 2
    system[:, :-1, :-1], system[:, -1, -1] = (
        np.exp(-((apart / _COVARIANCE_WIDTH) ** 2)) + noise[:, None] * np.eye(count),
        0,
    )
    right[:, :-1, 0] = np.exp(-((places / _COVARIANCE_WIDTH) ** 2))
    weights = np.linalg.solve(system, right)[:, :-1, 0]
    coincident = np.abs(places) < 1e-3
    hits = coincident.sum(axis=1, keepdims=True)
    return indices, np.where(hits > 0, coincident / np.maximum(hits, 1), weights)
