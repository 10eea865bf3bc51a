"""Model acoustic shots by finite differences, with true times and amplitudes.

The leapfrog scheme at the frequency ω solves the true equations at Ω = (2 / dt) sin(ω dt / 2). So the wavelet is
moved to those frequencies and the traces back, which removes all dispersion in time (Koene et al., 2018).
The same transforms take out the half steps between the fields, and resample the traces.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import OutOfRange, RsfError, warn
from rsf_py.core.threads import blas_threads
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.wavefield import Wavefield
from rsf_py.waves.wavelets import Wavelet

_STABILITY_MARGIN = 0.97
_GOOD_POINTS, _FEWEST_POINTS = 3.2, 2.2  # grid points per shortest wavelength; at 3.2 its speed is 0.7% low
_MOST_STEPS = 2_000_000


@dataclass(frozen=True, eq=False)
class Shot:
    """A shot has sources, which fire together, and receivers. Positions are x + iz."""

    sources: Array
    receivers: Array


class Clock:
    """This holds the time steps for a wavelet and a record, and the transforms into and out of them."""

    def __init__(self, wavelet: Wavelet, record: Axis, step: float) -> None:
        self.step, self.record, self.wavelet = step, record, wavelet
        self.band = min(wavelet.band_limit(1e-4), 0.5 / record.d, 0.9 / (np.pi * step))
        # Waves run early on the grid, so the last ones are all there; this margin is tapered against ringing.
        self.margin = 3 / wavelet.band_limit(0.5)
        self.start = min(wavelet.time.o, record.o) - self.margin / 3
        self.steps = math.ceil((record.last + self.margin - self.start) / step)
        self.every = max(1, int(0.4 / (wavelet.band_limit(1e-4) * step)))
        self.samples = -(-self.steps // self.every)
        self.period = 1.25 * max(self.steps * step, wavelet.time.last - self.start)

    def strengths(self, delay: float) -> Array:
        """Return the source's amplitude at the fraction `delay` of each time step."""
        length = math.ceil(self.period / self.step)
        require_memory(32 * (length + self.band * self.period * self.wavelet.time.n), "the wavelet's spectrum")
        stepped = np.fft.rfftfreq(length, self.step)
        true = np.sin(np.pi * stepped * self.step) / (np.pi * self.step)
        used = true <= self.wavelet.band_limit(1e-4)
        spectrum = np.zeros(len(stepped), complex)
        spectrum[used] = self.wavelet.spectrum(true[used], self.start) * np.exp(
            2j * np.pi * stepped[used] * delay * self.step
        )
        return np.fft.irfft(spectrum, length)[: self.steps] / self.step

    def reader(self, delay: float, every: int | None = None) -> Array:
        """Return the matrix that resamples a recording to the record's time axis, and removes its dispersion in time.

        The recording is made at the fraction `delay` of every `every`-th step.
        """
        every = every or self.every
        count, frequencies = self.steps / every, self.band * self.period
        require_memory(16 * (count * self.record.n + frequencies * (count + self.record.n)), "resampling the record")
        times = (np.arange(0, self.steps, every) + delay) * self.step
        taper = np.sin(np.pi / 2 * np.clip((self.steps * self.step - times) / (0.8 * self.margin), 0, 1)) ** 2
        true = np.arange(0, self.band, 1 / self.period)
        stepped = np.arcsin(np.pi * true * self.step) / (np.pi * self.step)
        analysis, synthesis = (
            2 * np.pi * np.outer(times, stepped),
            2 * np.pi * np.outer(true, self.record.values - self.start),
        )
        weights = np.where(true > 0, 2, 1) * every * self.step / self.period
        return taper[:, None] * (
            (np.cos(analysis) * weights) @ np.cos(synthesis) + (np.sin(analysis) * weights) @ np.sin(synthesis)
        )


def clock_for(grid: StaggeredGrid, wavelet: Wavelet, record: Axis, step: float | None) -> Clock:
    """Choose the time steps, and refuse or warn of settings that would be unstable, dispersive or aliased."""
    medium, highest = grid.medium, wavelet.band_limit(0.04)
    slowest, spacing = float(medium.velocity.min()), max(medium.depth.d, medium.along.d)
    if (points := slowest / highest / spacing) < _GOOD_POINTS:
        message = (
            f"the grid has {points:.2g} points to the shortest wavelength ({highest:.3g} Hz at the "
            f"velocity {slowest:g}), so waves would disperse; "
            f"use steps of at most {_rounded_down(slowest / highest / _GOOD_POINTS):g}, or frequencies "
            f"{_rounded_down(points / _GOOD_POINTS):g} times as high"
        )
        if points < _FEWEST_POINTS:
            raise RsfError(message + "; or are the velocity and the axes in different units?" * (points < 0.1))
        warn(message)
    if highest > 0.5 / record.d * 1.001:
        raise RsfError(
            f"the wavelet reaches {highest:.3g} Hz, so dt={record.d:g} would alias it; use "
            f"at most {_rounded_down(0.5 / highest):g}"
        )
    if not 0 < grid.longest_step < math.inf:
        raise OutOfRange("the velocity and the density leave the range of single precision")
    if step is not None and step > grid.longest_step:
        raise RsfError(
            f"step={step:g} would be unstable; use at most {_rounded_down(grid.longest_step):g}, or leave it out"
        )
    clock = Clock(wavelet, record, step or _rounded_down(_STABILITY_MARGIN * grid.longest_step))
    if clock.steps > _MOST_STEPS or points > 1000:
        raise OutOfRange(
            f"it would take {clock.steps:.10g} steps of {clock.step:g} s: are the velocity and the "
            "axes in the same units, and dt= in seconds?"
        )
    return clock


def _rounded_down(value: float) -> float:
    """Round a value down to three significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / unit) * unit:.3g}")


@blas_threads(1)  # its idle threads would spin on the cores that the shots need
def model_shots(
    grid: StaggeredGrid,
    clock: Clock,
    shots: Sequence[Shot],
    dipole: bool,
    with_velocity: bool,
    aperture: float | None,
    prune: bool = True,
) -> tuple[Array, Array]:
    """Return the pressure, and the vertical velocity if asked for, as shot × receiver × time.

    Velocity is positive downwards.

    A monopole's wavelet is its rate of volume injection, and a dipole's its downward force, both per unit of
    length across the plane. With an `aperture`, a shot sees only that much of the model beyond its spread.
    Without `prune`, only cells that are still zero are left out, which changes no bit.
    """
    medium = grid.medium
    for shot in shots:
        medium.require_inside("source", shot.sources)
        medium.require_inside("receiver", shot.receivers)
    # In a step, v goes from −½ to ½ under the force at 0, and then p from 0 to 1 under the injection at ½.
    strengths = clock.strengths(0.0 if dipole else 0.5)
    peak = float(np.abs(strengths).max())
    strengths = _single(strengths / peak)[:, None]
    # The kernel's source is scaled to a first step of about 1, so that any units stay clear of its floor.
    scale = (
        peak
        * grid.typical_velocity
        * clock.step
        / (medium.along.d * medium.depth.d)
        * (1 if dipole else grid.impedance)
    )
    readers = [scale * clock.reader(1.0), *([scale / grid.impedance * clock.reader(0.5)] if with_velocity else [])]
    results = [
        np.zeros((len(shots) * wanted, len(shots[0].receivers), clock.record.n), np.float32)
        for wanted in (True, with_velocity)
    ]
    scheduler = ShotScheduler()

    def model_shot(number: int) -> None:
        shot = shots[number]
        columns = columns_under(medium.along, np.r_[shot.sources, shot.receivers].real, aperture)
        field = Wavefield(grid, columns, clock.step, shot.sources, dipole, strengths)
        traces = field.record(shot.receivers, with_velocity, clock.every)
        if prune:
            field.prune(shot.receivers, clock.steps)
        field.run(scheduler)
        for result, recorded, reader in zip(results, traces, readers, strict=False):
            result[number] = _single(recorded.T @ reader)

    scheduler.map(model_shot, range(len(shots)), "acoustic")
    return results[0], results[1]


def _single(traces: Array) -> Array:
    """Convert traces to float32, rounding all samples to the precision of each trace's peak.

    Libraries leave different noise far below that, which would give each processor other bits in weak samples.
    """
    quantum = np.ldexp(1.0, np.frexp(np.abs(traces).max(axis=-1, keepdims=True))[1] - 24)
    return (np.rint(traces / quantum) * quantum + 0.0).astype(np.float32)


def columns_under(along: Axis, positions: Array, aperture: float | None) -> slice:
    """Return the model's columns within `aperture` of the positions, or all of them if it is None."""
    if aperture is None:
        return slice(0, along.n)
    first, last = (np.array([positions.min() - aperture, positions.max() + aperture]) - along.o) / along.d
    return slice(max(math.floor(first), 0), min(math.ceil(last) + 1, along.n))
