"""Track the cells that a time step must update: those a wave has reached, and from which it can still return in time.

Both are kept as a range of rows, in multiples of 8, for each group of columns.
"""

from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.waves.finite_difference.stencils import GROUP, HALO, PLANES, Grid

_NOWHERE = (1 << 40, -1 << 40)  # a range that stays empty when it is widened


class Activity(NamedTuple):
    reached: Array  # group × 2; outside this range the pressure has never been further from zero than `quiet`
    needed: Array  # group × 2; outside this range every block is past its `until`
    until: Array  # group × block of 8 rows; the first step that the block can do without
    quiet: float


def everywhere(grid: Grid) -> Activity:
    """Mark every cell as active, which suits fields in any state."""
    groups, rows = len(grid.planes) // GROUP, grid.planes.shape[2]
    whole = np.tile([HALO, grid.bottom], (groups, 1))
    return Activity(whole, whole.copy(), np.full((groups, rows // LANES), np.iinfo(np.int32).max, np.int32), 0.0)


def from_rest(grid: Grid, columns: Array, rows: Array) -> Activity:
    """Mark only the sources' cells as reached, for fields that start at zero.

    Each source covers 8 rows from its `rows` entry on.
    """
    activity = everywhere(grid)
    activity.reached[:] = _NOWHERE
    np.minimum.at(activity.reached[:, 0], columns // GROUP, rows // LANES * LANES)
    np.maximum.at(activity.reached[:, 1], columns // GROUP, -(-rows // LANES) * LANES + LANES)
    return activity


@leaf
def retire(activity: Activity, group: int, step: int) -> None:
    """Drop the blocks that are past their `until` step from both ends of the group's needed rows."""
    top, bottom = activity.needed[group, 0], activity.needed[group, 1]
    while top < bottom and activity.until[group, top // LANES] <= step:
        top += LANES
    while top < bottom and activity.until[group, bottom // LANES - 1] <= step:
        bottom -= LANES
    activity.needed[group, 0], activity.needed[group, 1] = top, bottom


@leaf
def active_rows(activity: Activity, group: int, beside: int) -> tuple[int, int]:
    """Return the needed rows that a wave can enter, from 8 rows above or below or from `beside` groups to each side."""
    reached, needed = activity.reached, activity.needed
    top, bottom = reached[group, 0] - LANES, reached[group, 1] + LANES
    for other in range(group - beside, group + beside + 1):
        top, bottom = min(top, reached[other, 0]), max(bottom, reached[other, 1])
    return max(top, needed[group, 0]), min(bottom, needed[group, 1])


@leaf
def _is_disturbed(planes: Array, group: int, row: int, quiet: float) -> bool:
    across, found = PLANES * planes.shape[2], False
    for column in range(group * GROUP, (group + 1) * GROUP):
        found |= simd.any_beyond(
            simd.load_like(simd.of_width(LANES), simd.place(planes, column * across + row), 0), quiet
        )
    return found


@leaf
def follow_front(planes: Array, activity: Activity, group: int, top: int, bottom: int) -> None:
    """Widen the group's reached rows to the outermost pressures in those that were just updated."""
    reached, quiet = activity.reached, activity.quiet
    for row in range(top, min(bottom, reached[group, 0]), LANES):
        if _is_disturbed(planes, group, row, quiet):
            reached[group, 0] = row
            break
    for end in range(bottom, max(top, reached[group, 1]), -LANES):
        if _is_disturbed(planes, group, end - LANES, quiet):
            reached[group, 1] = end
            break
