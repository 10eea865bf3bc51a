"""Find when each part of the grid stops mattering, because no wave from it can reach the receivers in time."""

import math

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.waves.finite_difference.stencils import GROUP

_MARGIN = 8  # cells at the lowest velocity, for what the scheme sends ahead of a front


def deadlines(
    velocity: Array, spacing: tuple[float, float], step: float, steps: int, cells: tuple[Array, Array]
) -> Array:
    """Return, for each group of columns and block of 8 rows, the step after which it cannot affect `cells`.

    The run has `steps` steps.

    The velocity is that of the whole grid, x × z. The traveltime is a lower bound, from each square's fastest cell.
    """
    fastest = np.maximum.reduce([velocity[k::GROUP] for k in range(GROUP)])
    fastest = np.maximum.reduce([fastest[:, k::GROUP] for k in range(GROUP)]).astype(float)
    # Near the limit of stability, the scheme's short waves are up to a third faster than the medium's.
    fastest *= 1 + 0.6 * (fastest * step * math.hypot(1 / spacing[0], 1 / spacing[1])) ** 2
    arrivals = np.full(fastest.shape, np.inf)
    arrivals[cells[0] // GROUP, cells[1] // GROUP] = 0
    spread_arrivals(arrivals, 1 / fastest, float(GROUP * spacing[0]), float(GROUP * spacing[1]))
    # A path along edges and diagonals is longer than the straight one, by at most this.
    arrivals *= math.cos(math.atan(max(spacing) / min(spacing)) / 2)
    each = LANES // GROUP
    arrivals = np.minimum.reduce([arrivals[:, k::each] for k in range(each)])
    margin = _MARGIN * max(spacing) / float(velocity.min())
    return np.clip(np.ceil(steps + (margin - arrivals) / step), 0, steps).astype(np.int32)


@kernel
def spread_arrivals(times: Array, slowness: Array, dx: float, dz: float) -> None:
    """Lower the times to those of the quickest paths between neighbours, each leg at the speed of its faster end."""
    columns, rows = times.shape
    diagonal, changed = math.sqrt(dx * dx + dz * dz), True
    while changed:
        changed = False
        for way in (1, -1):
            for i in range(0 if way > 0 else columns - 1, columns if way > 0 else -1, way):
                for j in range(0 if way > 0 else rows - 1, rows if way > 0 else -1, way):
                    for k in range(4):  # the three neighbours in the last column, and the last one in this
                        back, up, length = way * (k < 3), k - 1 if k < 3 else way, (diagonal, dx, diagonal, dz)[k]
                        if 0 <= i - back < columns and 0 <= j - up < rows:
                            time = times[i - back, j - up] + length * min(slowness[i, j], slowness[i - back, j - up])
                            if time < times[i, j]:
                                times[i, j], changed = time, True
