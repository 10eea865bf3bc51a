"""Migrate the shots one by one, and likewise the shots that their stacked image predicts."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.geometry.shots import Experiment
from rsf_py.methods.tomography.flattening.gathers import ShotGathers
from rsf_py.methods.tomography.flattening.specular import Spreads
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.imaging import born, modelling_bytes
from rsf_py.waves.oneway.plan import Plan
from rsf_py.waves.oneway.shot_images import shot_images

_MUTED, _UNMUTED = 0.8, 2.3  # dominant periods after the direct wave


@dataclass(frozen=True, eq=False)
class Shots:
    """Ordinary shots in order along the line, with the band and the aperture of their migration.

    `frequency` and `wavelength` are the dominant ones, and `v0` is the velocity of the direct wave. `delay` is the
    time of the wavelet's middle. `detail` is the distance along x between the points that are measured.
    """

    experiments: list[Experiment]
    band: Band
    aperture: float
    frequency: float
    wavelength: float
    v0: float
    delay: float
    detail: float

    @property
    def spreads(self) -> Spreads:
        sources = np.array([experiment.source.positions[0] for experiment in self.experiments])
        receivers = [experiment.recorded.positions for experiment in self.experiments]
        return Spreads(
            sources, np.array([each.min() for each in receivers]), np.array([each.max() for each in receivers])
        )

    def periods_after_direct_wave(self, traveltime: Array, offset: Array) -> Array:
        return (traveltime - abs(offset) / self.v0) * self.frequency

    def periods_inside_record(self, traveltime: Array) -> Array:
        record, time = self.experiments[0].recorded.time, traveltime + self.delay
        return np.minimum(time - record.o, record.last - time) * self.frequency

    def gathers(self, medium: Medium) -> tuple[ShotGathers, ShotGathers]:
        """Return the gathers of the recorded shots, and those of shots modelled from their stack in this velocity.

        The second would be flat, but for the ends of the spread, the mute and gaps, which bend both alike.
        """
        plan = Plan(medium, self.experiments, None, self.aperture)
        samples = self.experiments[0].recorded.samples
        # The first gathers are complex, and are held during the modelling and while the second are made from real ones.
        cells = len(self.experiments) * medium.depth.n * plan.width
        later = max(modelling_bytes(plan, self.band), 4 * samples.size + 12 * cells)
        require_memory(8 * cells + later, "the images of all shots")
        plan.keep_spreadings()
        traces = np.zeros(samples.shape, np.float32)
        for experiment in self.experiments:
            traces[experiment.recorded.rows] = experiment.recorded.traces()
        recorded = self._migrated(plan, traces)
        # The image fades with depth as the waves spread, and the reflectivity does not.
        reflectivity = recorded.stack().real.T * np.arange(medium.depth.n, dtype=np.float32)[:, None]
        reflectivity /= abs(reflectivity).max() or 1
        del traces
        traces = born(plan, self.band, np.ascontiguousarray(reflectivity[:, None, None]), np.zeros(1, int))
        return recorded, self._migrated(plan, traces)

    def _migrated(self, plan: Plan, traces: Array) -> ShotGathers:
        """Mute the direct wave and taper the ends of each spread, in place, and migrate."""
        traces /= abs(traces).max() or 1  # for single precision, whatever the unit
        for experiment in self.experiments:
            positions, times = experiment.recorded.positions, experiment.recorded.time.values - self.delay
            late = self.periods_after_direct_wave(times, (positions - experiment.source.positions)[:, None])
            inside = np.minimum(positions - positions.min(), positions.max() - positions) / self.wavelength + 0.1
            taper = np.sin(np.pi / 2 * np.minimum(inside, 1)) ** 2
            traces[experiment.recorded.rows] *= taper[:, None] * np.clip((late - _MUTED) / (_UNMUTED - _MUTED), 0, 1)
        images = shot_images(plan.with_traces(traces), self.band)
        spacing = np.ptp(self.spreads.source) / len(images) or self.wavelength
        return ShotGathers.of(plan.medium, images, plan.starts - plan.margin, self.frequency, spacing)
