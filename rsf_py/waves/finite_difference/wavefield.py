"""Set up one wavefield at rest, with its sources and receivers, and propagate it."""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.core.threads import thread_count
from rsf_py.numerics.capacity import pieces_at_once
from rsf_py.waves.finite_difference.acoustic_kernel import Receivers, Snapshots, Sources, Taps, propagate, sweeps_for
from rsf_py.waves.finite_difference.activity import from_rest
from rsf_py.waves.finite_difference.deadlines import deadlines
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.stencils import PLANES

# A pressure is negligible below this fraction of a source's first step, divided by the greatest impedance contrast.
_QUIET = 1e-8

NO_SNAPSHOTS = Snapshots(np.zeros((0, 0, 0), np.float32), np.zeros((0, 0), np.float32), (0, 0), 1)


class Wavefield:
    """A wavefield covers some columns of the model.

    Points are x + iz, and the strengths, step × point or step × 1, peak at 1.
    """

    def __init__(
        self, grid: StaggeredGrid, columns: slice, step: float, points: Array, dipole: bool, strengths: Array
    ) -> None:
        self.grid, self.columns, self.step = grid, columns, step
        self.fields = grid.grid(columns, step)
        taps, nowhere = self._taps(points, dipole), self._taps(points[:0], False)
        column = np.repeat(np.arange(len(taps.first) - 1), np.diff(taps.first))
        self._peak_weight = float(np.abs(taps.weights).max(initial=0))  # small close under a free surface
        material = grid.materials(columns)[2 if dipole else 0]
        taps.weights[:] *= material[column[:, None], taps.row[:, None] + np.arange(LANES)] / grid.typical_velocity
        self.sources = Sources(nowhere, taps, strengths) if dipole else Sources(taps, nowhere, strengths)
        self.receivers = Receivers(nowhere, nowhere, 1, np.zeros((2, 0, 0), np.float32))
        self.activity = from_rest(self.fields, column, taps.row)

    def _taps(self, points: Array, between_rows: bool) -> Taps:
        return self.grid.taps(self.fields, self.columns, points, between_rows)

    def record(self, points: Array, with_velocity: bool, every: int) -> Array:
        """Add receivers, and return the traces that `run` will fill, as (p, vz) × sample × point."""
        traces = np.zeros((2, -(-len(self.sources.strengths) // every), len(points)), np.float32)
        vz = self._taps(points if with_velocity else points[:0], True)
        self.receivers = Receivers(self._taps(points, False), vz, every, traces)
        return traces

    def prune(self, points: Array, steps: int) -> None:
        """Skip the cells that cannot affect these points within `steps` steps, and those far too weak to show."""
        medium, cells = self.grid.medium, self.grid.cells_about(self.columns, points)
        velocity = self.grid.padded(medium.velocity, self.columns)
        until = deadlines(velocity, (medium.along.d, medium.depth.d), self.step, steps, cells)
        self.activity = self.activity._replace(until=until, quiet=_QUIET * self._peak_weight * self.grid.evenness)

    def run(self, scheduler: ShotScheduler, snapshots: Snapshots = NO_SNAPSHOTS) -> None:
        sweeps, most_threads = sweeps_for(self.fields, len(self.sources.strengths))
        work = partial(propagate, self.fields, self.activity, self.sources, self.receivers, snapshots, sweeps)
        scheduler.share(work, most_threads)


def wavefield_bytes(grid: StaggeredGrid, columns: slice) -> int:
    """Return the memory of a wavefield's planes, of two more while it is set up, and of its own part of the medium."""
    is_whole = columns == slice(0, grid.medium.along.n)
    return 4 * (PLANES + 2 + 3 * (not is_whole)) * grid.cells(columns)


def shots_at_once(grid: StaggeredGrid, sizes: Sequence[float], shared: float, purpose: str) -> int:
    """Return how many shots of these sizes in bytes can run beside `shared` bytes. Raise an error if one cannot."""

    def rehearsal() -> None:
        no_steps = np.zeros((0, 1), np.float32)  # on a copy of the grid, which keeps its own materials
        Wavefield(copy(grid), slice(0, 1), grid.longest_step, np.zeros(0, complex), False, no_steps).run(
            ShotScheduler()
        )

    return pieces_at_once(min(thread_count(), len(sizes)), shared, max(sizes, default=1), purpose, rehearsal)
