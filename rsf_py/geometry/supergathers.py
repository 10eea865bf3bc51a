"""Supergathers: the traces around some of the bins, for velocity analysis."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.geometry.binned import BinnedTraces

_FEWEST_STEPS = 5  # across the survey, so that a default spacing leaves a small one its changes in velocity
_WIDEST = 2  # times the usual radius; a supergather at the survey's edge has fewer traces, and one outside it none


def spaced_axes(bins: list[Axis], spacing: float, is_default: bool) -> list[Axis]:
    """Return the axes of every so many bins, about `spacing` apart, and as far from one end as from the other."""
    axes = []
    for axis in bins:
        most = axis.n // _FEWEST_STEPS if is_default else axis.n
        stride = max(round(min(spacing / axis.d, most)), 1)
        steps, rest = divmod(axis.n - 1, stride)
        axes.append(replace(axis, n=steps + 1, o=axis.o + rest // 2 * axis.d, d=stride * axis.d))
    return axes


def supergathers(traces: BinnedTraces, axes: list[Axis], fold: int) -> list[Array]:
    """Return the file's rows of the `fold` traces nearest to each point of these axes, and of any that are as near."""
    from scipy.spatial import KDTree

    centres = [values.ravel() for values in np.meshgrid(*(axis.values for axis in axes))]
    points, rows = np.column_stack(centres), np.flatnonzero(traces.survey.live)
    tree = KDTree(np.column_stack(traces.coordinates), balanced_tree=False)
    radii = tree.query(points, [min(fold, len(rows))])[0][:, 0]
    corner = float(np.linalg.norm([axis.d / 2 for axis in traces.binning.axes]))  # of a bin, from its centre
    is_inside = traces.fold().ravel()[traces.binning.bins_at(*centres)] > 0
    widest = max(_WIDEST * float(np.median(radii[is_inside] if is_inside.any() else radii.min())), corner)
    # Midpoints that differ only by the rounding of their coordinates go together.
    radii = np.minimum(radii, widest) + 0.02 * corner
    return [rows[tree.query_ball_point(*ball, return_sorted=True)] for ball in zip(points, radii, strict=True)]
