"""Find the gradient of any function of a shot's traces with respect to the velocity, by the adjoint-state method.

Let T₀ be the change of a field in one time step, and Tx and Tz that change with the layers' damping along x and z.
Without the particle velocities, the scheme for the pressure is

    Tx Tz T₀⁻¹ p / κ + (a symmetric operator in space, in which κ has no part) p = q.

So the same kernel propagates the adjoint field λ, from the function's derivative in reverse time, and the gradient with
respect to 1/κ is −Σ λ Tx Tz T₀⁻¹ p. That is −Σ (Tx p)(Tz Λ), where Λ = T₀⁻¹ λ comes from the running sum of λ's source.
This form needs only the change of each field in a step, and holds in the absorbing layers too.

The sum over time is taken from snapshots at the Nyquist rate of the wavelet's band, which is enough for a product.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads, thread_count
from rsf_py.waves.finite_difference.acoustic import Clock, Modeller, Shot
from rsf_py.waves.finite_difference.acoustic_kernel import Snapshots
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.stencils import HALO, KEEP
from rsf_py.waves.finite_difference.wavefield import NO_SNAPSHOTS, Wavefield, shots_at_once

# From a shot's number and its modelled traces, as receiver × time, to a function's derivative with respect to them.
Derivative = Callable[[int, Array], Array]


class AdjointState(Modeller):
    """This models the pressure of shots on one clock, and gives gradients."""

    def __init__(self, clock: Clock, dipole: bool, aperture: float | None) -> None:
        super().__init__(clock, dipole, False, aperture, True)
        # The adjoint field may be strong up to the very end of the band, as it is from noise.
        highest = clock.stepped(np.minimum(clock.wavelet.band_limit(1e-4), 0.99 / (np.pi * clock.step)))
        self.every = max(1, int(0.5 / (highest * clock.step)))
        self.frames = clock.steps // self.every
        # Step k of the way back meets step `last − k` of the way forward, so that both take a snapshot.
        self.last = (self.frames + 1) * self.every - 2

    @cached_property
    def _to_strengths(self) -> Array:
        """Return the matrix from a derivative on the record's time axis to Λ's source at each step back."""
        reader = np.pad(self.clock.reader(1.0, every=1), [(0, self.last + 1 - self.clock.steps), (0, 0)])
        return np.cumsum(reader[::-1][: self.frames * self.every], axis=0).astype(np.float32)

    def _frames_shape(self, grid: StaggeredGrid, shot: Shot) -> tuple[int, int, int]:
        columns = self.columns(grid, shot)
        return self.frames, columns.stop - columns.start + 2 * (grid.side - HALO), grid.rows - 2 * HALO

    def _shots_at_once(self, grid: StaggeredGrid, shots: Sequence[Shot], held: int) -> int:
        """Return how many shots fit in memory, beside the whole gradient and the `held` ones that wait to be added."""
        sizes, widths = [], []
        for shot in shots:
            snapshots, columns = 4 * math.prod(self._frames_shape(grid, shot)), self.columns(grid, shot)
            back = 20 * grid.cells(columns) + 4 * self.clock.steps * len(shot.receivers)
            sizes.append(snapshots + self.shot_bytes(grid, shot) + back)
            widths.append(columns.stop - columns.start)
        shared = 8 * grid.medium.depth.n * (grid.medium.along.n + min(held, len(shots)) * max(widths))
        return shots_at_once(grid, sizes, shared, "the snapshots of a shot (see aperture=)")

    @blas_threads(1)
    def gradient(self, grid: StaggeredGrid, shots: Sequence[Shot], derivative: Derivative) -> Array:
        """Return the gradient as x × depth. The shots are added in their order, whatever the number of threads."""
        to_strengths, scheduler, size = self._to_strengths, ShotScheduler(), 8 * thread_count()
        at_once = self._shots_at_once(grid, shots, size)

        def of_shot(number: int) -> Array:
            shot = shots[number]
            frames = np.zeros(self._frames_shape(grid, shot), np.float32)
            snapshots = Snapshots(frames, NO_SNAPSHOTS.image, (HALO, HALO), self.every, of_changes=True)
            traces = derivative(number, self.traces(grid, shot, scheduler, snapshots)[0])
            largest = float(np.abs(traces).max()) or 1.0  # a loss may have any scale
            strengths = to_strengths @ (traces / largest).astype(np.float32).T
            return largest * self._back(grid, shot, strengths, snapshots, scheduler)

        total, starts = np.zeros(grid.medium.velocity.shape), range(0, len(shots), size)
        for start in with_progress(starts, len(starts), "gradient"):
            numbers = range(start, min(start + size, len(shots)))
            for number, part in zip(numbers, scheduler.map(of_shot, numbers, "shots", at_once), strict=True):
                total[self.columns(grid, shots[number])] += part
        return total

    def _back(
        self, grid: StaggeredGrid, shot: Shot, strengths: Array, snapshots: Snapshots, scheduler: ShotScheduler
    ) -> Array:
        """Propagate Λ from the receivers, and return the gradient on the shot's columns."""
        columns, peak = self.columns(grid, shot), float(np.abs(strengths).max())
        if not peak:
            return np.zeros_like(grid.medium.velocity[columns], float)
        strengths /= peak
        field = Wavefield(grid, columns, self.clock.step, shot.receivers, False, strengths)
        field.prune(shot.sources, self.last + 1)
        image = np.zeros(snapshots.frames.shape[1:], np.float32)
        field.run(scheduler, snapshots._replace(image=image))
        # T is the snapshots' change times 2 / (1 + KEEP), and the derivative of 1/κ is −2 / (κ v).
        modulus = grid.materials(columns)[0]
        by_cell, (width, height) = np.zeros(modulus.shape), snapshots.frames.shape[1:]
        by_cell[HALO : HALO + width, HALO : HALO + height] = image
        by_cell *= 4 / np.outer(1 + field.fields.along_x[KEEP], 1 + field.fields.along_z[KEEP]) / modulus
        # A wavefield divides its sources by the typical velocity.
        scale = self.scale(grid) * peak * grid.typical_velocity * self.every
        return 2 * scale * grid.folded(by_cell, columns) / grid.medium.velocity[columns]
