"""A split-spread land line over plane reflectors, with closed-form times, random statics and noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsf_py import Axis, Cube
from rsf_py.formats.trace_headers import header_table
from rsf_py.waves.wavelets import ricker

TIME = Axis(376, 0, 0.004, "Time", "s")
EVENTS = np.array([0.36, 0.58, 0.8, 1.02, 1.27])


@dataclass(frozen=True)
class LandLine:
    """Its traces are in random order. Lengths are in metres over `metre`."""

    seed: int = 0
    statics: float = 0.007  # of each shot and each receiver, root mean square
    noise: float = 0.5  # against events of amplitude 1
    frequency: float = 28
    shots: int = 40
    shot_step: int = 2  # stations
    channels: int = 48
    dip: float = 2e-5  # s/m, of the deepest event
    metre: float = 1.0

    def velocity(self, times):
        return (1800 + 700 * times) * self.metre

    @cached_property
    def stations(self):
        shot, channel = np.indices((self.shots, self.channels)).reshape(2, -1)
        source = self.channels // 2 + self.shot_step * shot
        order = np.random.default_rng(self.seed).permutation(len(shot))
        return source[order], (source + channel - self.channels // 2 + (channel >= self.channels // 2))[order]

    @cached_property
    def delays(self):
        random = np.random.default_rng(self.seed + 1)
        return sum(random.normal(0, self.statics, end.max() + 1)[end] for end in self.stations)

    def zero_offset_times(self, midpoints):
        return EVENTS + (np.asarray(midpoints)[:, None] / self.metre - 1500) * self.dip * np.linspace(0, 1, len(EVENTS))

    @cached_property
    def headers(self):
        sx, gx = (25 * self.metre * end for end in self.stations)
        keys = {"sx": np.rint(100 * sx), "gx": np.rint(100 * gx), "offset": np.rint(gx - sx), "fldr": self.stations[0]}
        return header_table(len(sx), "m" if self.metre == 1 else "ft", scalco=-100, trid=1, **keys)

    @cached_property
    def traces(self):
        sx, gx = (25 * self.metre * end for end in self.stations)
        t0 = self.zero_offset_times((sx + gx) / 2)
        times = np.hypot(t0, (gx - sx)[:, None] / self.velocity(t0)) + self.delays[:, None]
        signal = sum(
            sign * ricker(TIME.values - arrivals[:, None], self.frequency)
            for sign, arrivals in zip((1, -1, 1, 1, -1), times.T, strict=True)
        )
        white = np.random.default_rng(self.seed + 2).standard_normal(signal.shape)
        band = np.abs(np.fft.rfft(ricker(TIME.values - 0.5, self.frequency)))
        noise = np.fft.irfft(np.fft.rfft(white) * band, TIME.n)
        return Cube(np.float32(signal + self.noise * noise / noise.std()), [TIME, Axis(len(sx), label="Trace")])

    def statics_left(self, found):
        """The root mean square of the error, less a cubic along the line for the sources and one for the receivers."""
        powers = np.hstack([np.vander((end - end.mean()) / end.std(), 4) for end in self.stations])
        error = np.ravel(found) - self.delays
        return np.std(error - powers @ np.linalg.lstsq(powers, error, rcond=None)[0])
