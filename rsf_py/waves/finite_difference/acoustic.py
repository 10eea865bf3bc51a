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
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.finite_difference.acoustic_kernel import Snapshots
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.wavefield import NO_SNAPSHOTS, Wavefield, shots_at_once, wavefield_bytes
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
        self.period = 1.25 * max(self.steps * step, wavelet.time.last - self.start)

    def strengths(self, delay: float) -> Array:
        """Return the source's amplitude at the fraction `delay` of each time step."""
        length = math.ceil(self.period / self.step)
        require_memory(32 * (length + self.band * self.period * self.wavelet.time.n), "the wavelet's spectrum")
        stepped = np.fft.rfftfreq(length, self.step)
        spectrum = self._spectrum(np.sin(np.pi * stepped * self.step) / (np.pi * self.step), delay)
        spectrum = spectrum * np.exp(2j * np.pi * stepped[: len(spectrum)] * delay * self.step)
        return np.fft.irfft(spectrum, length)[: self.steps] / self.step

    def _spectrum(self, true: Array, delay: float) -> Array:
        """Return the source's spectrum at those of the rising true frequencies that lie in its band."""
        return self.wavelet.spectrum(true[true <= self.wavelet.band_limit(1e-4)], self.start)

    def stepped(self, true: Array) -> Array:
        """Return the frequencies at which the scheme solves the equations of these true ones."""
        return np.arcsin(np.pi * true * self.step) / (np.pi * self.step)

    def times(self, delay: float, every: int) -> Array:
        """Return the times since the start, at the fraction `delay` of every `every`-th step."""
        return (np.arange(0, self.steps, every) + delay) * self.step

    def reader(self, delay: float, every: int | None = None) -> Array:
        """Return the matrix that resamples a recording to the record's time axis, and removes its dispersion in time.

        The recording is made at the fraction `delay` of every `every`-th step.
        """
        every = every or self.every
        count, frequencies = self.steps / every, self.band * self.period
        require_memory(16 * (count * self.record.n + frequencies * (count + self.record.n)), "resampling the record")
        times = self.times(delay, every)
        taper = np.sin(np.pi / 2 * np.clip((self.steps * self.step - times) / (0.8 * self.margin), 0, 1)) ** 2
        true = np.arange(0, self.band, 1 / self.period)
        analysis, (cosines, sines) = 2 * np.pi * np.outer(times, self.stepped(true)), self._synthesis(true, delay)
        weights = np.where(true > 0, 2, 1) * every * self.step / self.period
        return taper[:, None] * ((np.cos(analysis) * weights) @ cosines + (np.sin(analysis) * weights) @ sines)

    def _synthesis(self, true: Array, delay: float) -> tuple[Array, Array]:
        """Return the records of a cosine and of a sine, as true frequency × time."""
        phases = 2 * np.pi * np.outer(true, self.record.values - self.start)
        return np.cos(phases), np.sin(phases)


class FinerClock(Clock):
    """This takes shorter steps than another clock, and gives the same traces to their rounding.

    A clock cuts off the wavelet's spectrum and tapers the recording in a way that depends on its step, so the traces
    of two plain clocks differ by up to 10⁻⁴. This one starts from the other's source, and makes the recording that the
    other would have made. To do so it needs a wider band and a longer run.
    """

    def __init__(self, other: Clock, step: float) -> None:
        super().__init__(other.wavelet, other.record, step)
        self.other, self.band = other, min(1.25 * other.band, 0.95 / (np.pi * other.step))
        self.steps += math.ceil(self.margin / step)
        self.every = max(1, int(0.4 / (max(self.band, other.wavelet.band_limit(1e-4)) * step)))
        self.period = max(1.25 * self.steps * step, other.period)

    def _spectrum(self, true: Array, delay: float) -> Array:
        other, true = self.other, true[true < self.band]
        require_memory(32 * other.steps * len(true), "the wavelet's spectrum")
        source = Wavelet(Axis(other.steps, delay * other.step, other.step), other.strengths(delay))
        return source.spectrum(other.stepped(true))

    def _synthesis(self, true: Array, delay: float) -> tuple[Array, Array]:
        other = self.other
        phases = 2 * np.pi * np.outer(other.stepped(true), other.times(delay, other.every))
        stretch, reader = (1 - (np.pi * true[:, None] * other.step) ** 2) ** -0.5, other.reader(delay)
        return stretch * np.cos(phases) @ reader, stretch * np.sin(phases) @ reader


def dispersion_in(medium: Medium, wavelet: Wavelet) -> tuple[float, str]:
    """Return the grid's points to the shortest wavelength, and a message if they are too few."""
    highest, slowest = wavelet.band_limit(0.04), float(medium.velocity.min())
    if (points := slowest / highest / max(medium.depth.d, medium.along.d)) >= _GOOD_POINTS:
        return points, ""
    return points, (
        f"the grid has {points:.2g} points to the shortest wavelength ({highest:.3g} Hz at the "
        f"velocity {slowest:g}), so waves would disperse; "
        f"use steps of at most {_rounded_down(slowest / highest / _GOOD_POINTS):g}, or frequencies "
        f"{_rounded_down(points / _GOOD_POINTS):g} times as high"
    ) + "; or are the velocity and the axes in different units?" * (points < 0.1)


def clock_for(grid: StaggeredGrid, wavelet: Wavelet, record: Axis, step: float | None) -> Clock:
    """Choose the time steps, and refuse or warn of settings that would be unstable, dispersive or aliased."""
    highest, (points, message) = wavelet.band_limit(0.04), dispersion_in(grid.medium, wavelet)
    if points < _FEWEST_POINTS:
        raise RsfError(message)
    if message:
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


class Modeller:
    """This holds what all shots on one clock share, whatever the medium. `model_shots` explains its settings."""

    def __init__(self, clock: Clock, dipole: bool, with_velocity: bool, aperture: float | None, prune: bool) -> None:
        self.clock, self.dipole, self.aperture, self.prune = clock, dipole, aperture, prune
        # In a step, v goes from −½ to ½ under the force at 0, and then p from 0 to 1 under the injection at ½.
        strengths = clock.strengths(0.0 if dipole else 0.5)
        self.peak = float(np.abs(strengths).max())
        self.strengths = _single(strengths / self.peak)[:, None]
        self.readers = [clock.reader(delay) for delay in (1.0, 0.5)[: 1 + with_velocity]]

    def scale(self, grid: StaggeredGrid) -> float:
        """Return the factor from the kernel's pressure to the true one.

        The kernel's source is scaled to a first step of about 1, so that any units stay clear of its floor.
        """
        cell = grid.medium.along.d * grid.medium.depth.d
        return self.peak * grid.typical_velocity * self.clock.step / cell * (1 if self.dipole else grid.impedance)

    def columns(self, grid: StaggeredGrid, shot: Shot) -> slice:
        return columns_under(grid.medium.along, np.r_[shot.sources, shot.receivers].real, self.aperture)

    def shot_bytes(self, grid: StaggeredGrid, shot: Shot) -> int:
        """Return the memory that `traces` takes. It resamples the recording in double precision."""
        samples, times = self.readers[0].shape
        recording = len(shot.receivers) * (8 * samples + max(8 * (samples + times), 24 * times))
        return wavefield_bytes(grid, self.columns(grid, shot)) + recording

    def traces(
        self, grid: StaggeredGrid, shot: Shot, scheduler: ShotScheduler, snapshots: Snapshots = NO_SNAPSHOTS
    ) -> list[Array]:
        """Return one shot's pressure, and its vertical velocity if that was asked for, as receiver × time."""
        field = Wavefield(grid, self.columns(grid, shot), self.clock.step, shot.sources, self.dipole, self.strengths)
        recorded = field.record(shot.receivers, len(self.readers) > 1, self.clock.every)
        if self.prune:
            field.prune(shot.receivers, self.clock.steps)
        field.run(scheduler, snapshots)
        scales = self.scale(grid), self.scale(grid) / grid.impedance
        return [_single(recorded[k].T @ (scales[k] * reader)) for k, reader in enumerate(self.readers)]


def require_inside(medium: Medium, shots: Sequence[Shot]) -> None:
    for shot in shots:
        medium.require_inside("source", shot.sources)
        medium.require_inside("receiver", shot.receivers)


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
    require_inside(grid.medium, shots)
    modeller, scheduler = Modeller(clock, dipole, with_velocity, aperture, prune), ShotScheduler()
    kept = 4 * (1 + with_velocity) * len(shots) * len(shots[0].receivers) * clock.record.n
    sizes = [modeller.shot_bytes(grid, shot) for shot in shots]
    at_once = shots_at_once(grid, sizes, kept, "the traces and the grid of a shot")
    results = [
        np.zeros((len(shots) * wanted, len(shots[0].receivers), clock.record.n), np.float32)
        for wanted in (True, with_velocity)
    ]

    def model_shot(number: int) -> None:
        for result, traces in zip(results, modeller.traces(grid, shots[number], scheduler), strict=False):
            result[number] = traces

    scheduler.map(model_shot, range(len(shots)), "acoustic", at_once)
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
