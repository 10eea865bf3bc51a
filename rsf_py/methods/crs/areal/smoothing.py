"""The lattice of nodes at which operators are found, and the smoothing that carries them to any point between."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.grid import ArealGrid
from rsf_py.methods.crs.areal.semblance import A_Y, B_COS, B_SIN, C_COS, C_SIN, COEFFICIENTS, A, B, C
from rsf_py.methods.crs.clustering import WEIGHT, SmoothingWindow, clustered

DIPS = 2  # operators that a sample may have
COHERENCE = COEFFICIENTS  # a candidate holds the coefficients, their coherence and their weight

_REACH = 1.6  # spacings of the nodes, from which their operators are followed
_EARLIEST = 8  # periods: the nodes are no closer than the aperture at this time needs
_OPERATOR_STEP = 0.4  # periods between the operators of a node
_ACROSS = 1.0  # periods either way, over which the operators are smoothed in time
_AGREEMENT = 1.0  # periods of moveout at the aperture's edge, at which two operators belong to different events
_LEAST_SUPPORT = 0.02  # of the first operator's weight, which a second must have
LEAST_COHERENCE = 0.1  # of a second operator
_CROSSING = 2.0  # periods at the aperture's edge, by which its slope must differ. Otherwise both would stack one event
_ROOM = 48  # for the operators that arrive at one sample, which is four times the nodes within reach
_CURVATURES = [B, C, B_COS, B_SIN, C_COS, C_SIN]


@dataclass(frozen=True, eq=False)
class Lattice:
    """The nodes lie at `step` × (columns, rows) from the survey's centre, so all parts of a survey have the same ones.

    The aperture grows with time. So at each sample, only the nodes whose numbers `strides` divides have operators.
    """

    grid: ArealGrid
    centre: tuple[float, float]
    step: float
    strides: Array
    columns: Array
    rows: Array

    @cached_property
    def xs(self) -> Array:
        return self.centre[0] + self.step * self.columns

    @cached_property
    def ys(self) -> Array:
        return self.centre[1] + self.step * self.rows

    @cached_property
    def samples(self) -> Array:
        """Return the samples at which nodes have operators."""
        grid = self.grid.times
        return np.flatnonzero(grid.active)[:: max(round(_OPERATOR_STEP * grid.period), 1)]

    def wanted(self, row: int, column: int) -> Array:
        """Mark the samples at which this node has operators."""
        marked = np.zeros(len(self.strides), bool)
        marked[self.samples] = True
        return marked & (self.rows[row] % self.strides == 0) & (self.columns[column] % self.strides == 0)

    @cached_property
    def window(self) -> SmoothingWindow:
        grid = self.grid.times
        return SmoothingWindow(
            grid.line.time.o / grid.line.time.d,
            self.step,
            _REACH * self.step * self.strides,
            min(max(round(_ACROSS * grid.period), 1), grid.line.time.n),
            self.grid.plane_reach / (_AGREEMENT * grid.period),
            grid.largest_offsets**2 / (2 * _AGREEMENT * grid.period),
            _LEAST_SUPPORT,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the shape of the candidates, which is row × column × dip × sample × (coefficients + 2)."""
        return len(self.rows), len(self.columns), DIPS, len(self.samples), COEFFICIENTS + 2

    def smoothed_at(self, candidates: Array, x: float, y: float) -> Array:
        """Return a point's operators as dip × time × coefficient. They are zero where there is none."""
        grid = self.grid.times
        means = follow_operators(candidates, self.samples, x - self.xs, y - self.ys, self.window).swapaxes(0, 1)
        operators = np.ascontiguousarray(means[..., :COEFFICIENTS] * grid.active[:, None], np.float64)
        operators[..., _CURVATURES] *= grid.t0[:, None]
        apart = np.hypot(*(operators[1] - operators[0])[:, [A, A_Y]].T) * self.grid.plane_reach / grid.period
        operators[1, (apart < _CROSSING) | (means[1, :, COHERENCE] < LEAST_COHERENCE)] = 0
        return operators


def lattice_for(grid: ArealGrid, share: float, xs: Array, ys: Array) -> Lattice:
    """Return the nodes that reach the points `xs` × `ys`. They lie about a `share` of the aperture apart."""
    times = grid.times
    later = times.t0 >= min(_EARLIEST * times.period, times.t0[times.active].max())
    step = float(max(share * grid.plane_reach[later & times.active].min(), times.line.spacing))
    strides = 2 ** np.floor(np.log2(np.maximum(share * grid.plane_reach / step, 1))).astype(np.int64)
    reach, centres, numbers = _REACH * step * strides[times.active].max(), [], []
    for midpoints, points in ((grid.x, xs), (grid.y, ys)):
        centre, most = float(midpoints.min() + midpoints.max()) / 2, int(np.ptp(midpoints) / 2 / step)
        first, last = (points[[0, -1]] + (-reach, reach) - centre) / step if len(points) else (1, 0)
        numbers.append(np.arange(max(math.ceil(first), -most), min(math.floor(last), most) + 1))
        centres.append(centre)
    return Lattice(grid, (centres[0], centres[1]), step, strides, *numbers)


@kernel
def follow_operators(candidates: Array, samples: Array, xs: Array, ys: Array, window: SmoothingWindow) -> Array:
    """Follow the nodes' operators along their events to a point at `xs` and `ys` from them, and cluster them.

    The result is time × dip × (coefficients + 2), with the curvatures divided by the time.
    """
    length, furthest = len(window.reach), 0.0
    for sample in samples:
        furthest = max(furthest, window.reach[sample])
    arrived, counts = np.empty((length, COEFFICIENTS + 2, _ROOM + LANES), np.float32), np.zeros(length, np.int64)
    for row in range(len(ys)):
        for column in range(len(xs) if abs(ys[row]) < furthest else 0):
            x, y = xs[column], ys[row]
            for entry in range(DIPS * len(samples) if abs(x) < furthest else 0):
                dip, number = divmod(entry, len(samples))
                operator, t0 = candidates[row, column, dip, number], window.first_time + samples[number]
                nearness = 1 - (x * x + y * y) / window.reach[samples[number]] ** 2
                linear = t0 + operator[A] * x + operator[A_Y] * y
                bend_x = (operator[B] + operator[B_COS]) * x + operator[B_SIN] * y
                bend_y = (operator[B] - operator[B_COS]) * y + operator[B_SIN] * x
                square = linear * linear + bend_x * x + bend_y * y
                if operator[WEIGHT] <= 0 or nearness <= 0 or linear <= 0 or square < 0.25:
                    continue
                time = math.sqrt(square)
                landing = math.floor(time - window.first_time + 0.5)
                if not 0 <= landing < length or counts[landing] == _ROOM:
                    continue
                a, a_y = (linear * operator[A] + bend_x) / time, (linear * operator[A_Y] + bend_y) / time
                # Along a hyperboloid, slope slopeᵀ + B stays the same. At a constant velocity, so does that with C.
                turned_xx, turned_yy = operator[A] ** 2 - a * a, operator[A_Y] ** 2 - a_y * a_y
                mean, cosine, sine = (
                    (turned_xx + turned_yy) / 2,
                    (turned_xx - turned_yy) / 2,
                    operator[A] * operator[A_Y] - a * a_y,
                )
                if operator[C] + mean < 0.25 * operator[C]:
                    continue
                target = arrived[landing, :, counts[landing]]
                target[A], target[A_Y], target[WEIGHT] = a, a_y, operator[WEIGHT] * nearness**2
                target[B], target[C] = (operator[B] + mean) / time, (operator[C] + mean) / time
                target[B_COS], target[C_COS] = (operator[B_COS] + cosine) / time, (operator[C_COS] + cosine) / time
                target[B_SIN], target[C_SIN] = (operator[B_SIN] + sine) / time, (operator[C_SIN] + sine) / time
                target[COHERENCE] = operator[COHERENCE]
                counts[landing] += 1
    return clustered(arrived, counts, DIPS, window)
