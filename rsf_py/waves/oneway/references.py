"""Choose a layer's reference slownesses: either a given number, or as many as a bound on the error requires."""

import numpy as np

from rsf_py.core.cube import Array

MOST_REFERENCES = 32
WIDEST_ANGLE = 60.0  # degrees from the vertical
ERROR_BOUND = 0.001  # of the layer's vertical traveltime, for a wave at that angle: a millisecond in a second
_ALIKE = 0.005  # velocities that differ by less than this share need no reference of their own
_LLOYD_ROUNDS = 8
_BINS = 256  # of a layer's slownesses


def references_for(slowness: Array, most: int | None) -> Array:
    """Return a layer's reference slownesses in rising order.

    Without `most`, they are the fewest found that keep the root mean square of `errors` within ERROR_BOUND.
    """
    return (_nearest(slowness, most) if most else _within_bound(slowness)).astype(np.float32)


def errors(slowness: Array, references: Array) -> Array:
    """Return the delay's error at each slowness, for a wave at WIDEST_ANGLE, as a fraction of the vertical traveltime.

    Split-step gives the reference's vertical slowness plus the difference of the slownesses, and then two
    references' results are interpolated.
    """
    upper = np.clip(np.searchsorted(references, slowness), 0, len(references) - 1)
    low, high = references[np.maximum(upper - 1, 0)], references[upper]
    share = np.clip((slowness - low) / np.maximum(high - low, 1e-30), 0, 1)
    across = slowness * np.sin(np.radians(WIDEST_ANGLE))
    by_low, by_high, exact = (np.sqrt(np.maximum(s**2 - across**2, 0)) - s for s in (low, high, slowness))
    return ((1 - share) * by_low + share * by_high - exact) / slowness


def _within_bound(slowness: Array) -> Array:
    """Add references until the error is within the bound.

    The extremes come first, because the error is of first order outside the references, and of second order between
    them.
    """
    bins = (_BINS * (slowness - slowness.min()) / max(np.ptp(slowness), 1e-300)).astype(int)
    counts = np.bincount(bins)
    ordered, shares = np.bincount(bins, slowness)[counts > 0] / counts[counts > 0], counts[counts > 0] / len(slowness)
    chosen = np.array([slowness.mean()])
    while (
        len(chosen) < MOST_REFERENCES
        and np.sum(squared_errors := shares * errors(ordered, chosen) ** 2) > ERROR_BOUND**2
    ):
        if len(chosen) == 1:
            chosen = ordered[[0, -1]]
            continue
        gaps = np.searchsorted(chosen, ordered)
        inside = gaps == np.bincount(gaps, squared_errors).argmax()
        chosen = np.sort(np.r_[chosen, np.average(ordered[inside], weights=squared_errors[inside])])
    return chosen


def _nearest(slowness: Array, most: int) -> Array:
    """Return the `most` slownesses that lie nearest to a layer's, in rising order, by Lloyd's algorithm from even
    steps.
    """
    ordered = np.sort(slowness)
    sums = np.r_[0, np.cumsum(ordered)]
    chosen = np.linspace(ordered[0], ordered[-1], most if ordered[-1] > ordered[0] * (1 + _ALIKE) else 1)
    for _ in range(_LLOYD_ROUNDS):
        edges = np.unique(np.r_[0, np.searchsorted(ordered, (chosen[:-1] + chosen[1:]) / 2), len(ordered)])
        chosen = np.diff(sums[edges]) / np.diff(edges)
        spreads = ordered[edges[1:] - 1] - ordered[edges[:-1]]
        widest = int(np.argmax(spreads * np.sqrt(np.diff(edges))))
        if len(chosen) < most and spreads[widest] > _ALIKE * chosen[widest]:  # one fell into a gap, as beside salt
            chosen = np.sort(
                np.r_[np.delete(chosen, widest), chosen[widest] + np.array([-0.25, 0.25]) * spreads[widest]]
            )
    return chosen
