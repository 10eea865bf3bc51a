"""The traces of each shot, in their order along the spread."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.geometry.positions import Positions

Spread = tuple[Array, Array]  # rows of the file, and their signed offsets, which rise


def signed_offsets(positions: Positions) -> Array:
    """Return the live traces' true offsets, negative where the receiver lies before the source."""
    return np.where(positions.receivers < positions.sources, -positions.distances, positions.distances)


def spreads_of(positions: Positions, records: Array) -> list[Spread]:
    """Group the live traces by shot. `records`, the fldr of every trace, keeps apart shots fired at one place."""
    rows, offsets = np.flatnonzero(positions.live), signed_offsets(positions)
    # Positions from cdp and offset are rounded, so they scatter about their shot's.
    is_numbered = positions.from_cdp and np.ptp(records[rows]) > 0
    sources = np.zeros(len(rows)) if is_numbered else positions.sources
    if len(np.unique(records[rows])) == len(rows):  # fldr counts traces, not shots
        records, sources = np.zeros(len(records)), positions.sources
    order = np.lexsort((offsets, records[rows], sources))
    starts = np.flatnonzero((np.diff(sources[order]) != 0) | (np.diff(records[rows][order]) != 0)) + 1
    return [(rows[shot], offsets[shot]) for shot in np.split(order, starts)]


def usual_spacing(places: Array) -> float:
    """Return the median step between rising positions, or 0 if they are all the same."""
    steps = np.diff(places)
    steps = steps[steps > 1e-6 * np.ptp(places)]
    return float(np.sort(steps)[(len(steps) - 1) // 2]) if steps.size else 0.0
