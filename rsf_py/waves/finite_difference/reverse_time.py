"""Reverse-time migration correlates the source's field, going forward in time, with the recorded one, going back.

Both start from vertical forces at the model's first depth, which send down the pressure that they are given.
"""

import math
from collections.abc import Sequence

import numpy as np

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads, thread_count
from rsf_py.geometry.shots import Experiment
from rsf_py.waves.finite_difference.acoustic import Clock, columns_under
from rsf_py.waves.finite_difference.acoustic_kernel import Snapshots
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.wavefield import NO_SNAPSHOTS, Wavefield, shots_at_once, wavefield_bytes


class ReverseTime:
    def __init__(self, grid: StaggeredGrid, clock: Clock, aperture: float | None) -> None:
        self.grid, self.clock, self.aperture = grid, clock, aperture
        self.every = max(1, int(0.5 / (clock.wavelet.band_limit(0.01) * clock.step)))
        self.steps = clock.steps // self.every * self.every
        with blas_threads(1):
            self.to_steps = clock.reader(0.0, every=1)[: self.steps]
            wavelet = clock.strengths(0.0)[: self.steps, None]
        self.wavelet = (wavelet / np.abs(wavelet).max()).astype(np.float32)
        self.scheduler = ShotScheduler()

    def _propagate(self, columns: slice, start: Array, strengths: Array, other: Array, snapshots: Snapshots) -> None:
        """Propagate a field from forces at `start`, wherever it can meet the field that comes the other way from
        `other`.
        """
        surface, steps = 1j * self.grid.medium.depth.o, len(snapshots.frames) * self.every
        field = Wavefield(self.grid, columns, self.clock.step, start + surface, True, strengths[:steps])
        field.prune(other + surface, self.steps)
        field.run(self.scheduler, snapshots)

    def _frames_shape(self, columns: slice) -> tuple[int, int, int]:
        rows = -(-(self.grid.top % LANES + self.grid.medium.depth.n) // LANES) * LANES
        return max(self.steps // self.every - 1, 0), columns.stop - columns.start, rows

    def _shots_at_once(self, shots: Sequence[Experiment], held: int) -> int:
        """Return how many shots fit in memory, beside the whole image and the `held` images that wait to be added."""
        sizes, images = [], [0]
        for shot in shots:
            receivers = shot.recorded.positions
            columns = columns_under(self.grid.medium.along, np.r_[shot.source.positions, receivers], self.aperture)
            snapshots, strengths = 4 * math.prod(self._frames_shape(columns)), self.steps * len(receivers)
            sizes.append(snapshots + max(20 * strengths, 4 * strengths + wavefield_bytes(self.grid, columns)))
            images.append(4 * (columns.stop - columns.start) * self.grid.medium.depth.n)
        shared = 4 * self.grid.medium.velocity.size + min(held, len(shots)) * max(images)
        return shots_at_once(self.grid, sizes, shared, "the snapshots of a shot (see aperture=)")

    def incident(self, columns: slice, sources: Array, receivers: Array) -> Snapshots:
        """Return the source's pressure after every few steps.

        The last snapshot would meet the other field at rest, so it is left out.
        """
        above = self.grid.top // LANES * LANES
        frames = np.zeros(self._frames_shape(columns), np.float32)
        snapshots = Snapshots(frames, NO_SNAPSHOTS.image, (self.grid.side, above), self.every)
        self._propagate(columns, sources, self.wavelet, receivers, snapshots)
        return snapshots

    def image_of(self, shot: Experiment) -> tuple[slice, Array]:
        """Return the model's columns that one shot covers, and its image on them."""
        along, depth = self.grid.medium.along, self.grid.medium.depth
        traces, receivers = shot.recorded.traces(), shot.recorded.positions
        traces, receivers = traces[live := traces.any(axis=1)], receivers[live]
        self.grid.medium.require_inside("source", shot.source.positions + 1j * depth.o)
        self.grid.medium.require_inside("receiver", receivers + 1j * depth.o)
        columns = columns_under(along, np.r_[shot.source.positions, receivers], self.aperture)
        if not live.any():
            return columns, np.zeros((columns.stop - columns.start, depth.n), np.float32)
        incident = self.incident(columns, shot.source.positions, receivers)
        # Step k of the way back has the force of the time `steps − k`, so the two fields' snapshots meet exactly.
        strengths = np.roll((self.to_steps @ traces.T)[::-1], 1, axis=0)
        peak, strengths[0] = np.abs(strengths).max(), 0
        strengths = np.ascontiguousarray(strengths / peak, np.float32)
        image = np.zeros(incident.frames.shape[1:], np.float32)
        self._propagate(columns, receivers, strengths, shot.source.positions, incident._replace(image=image))
        return columns, image[:, self.grid.top % LANES :][:, : depth.n] * np.float32(peak * self.every)

    def migrate(self, shots: Sequence[Experiment]) -> Array:
        """Return the image as x × depth. The shots are added in their order, whatever the number of threads."""
        size = 8 * thread_count()
        at_once, starts = self._shots_at_once(shots, size), range(0, len(shots), size)
        image = np.zeros(self.grid.medium.velocity.shape, np.float32)
        with blas_threads(1):
            for start in with_progress(starts, len(starts), "migration"):
                for columns, part in self.scheduler.map(self.image_of, shots[start : start + size], "shots", at_once):
                    image[columns] += part
        return image
