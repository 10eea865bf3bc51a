"""`crs diffractions=` on lines by finite differences, whose fault tips and point scatterers are known."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter
from scipy.signal import hilbert

from benchmarks.timing import report
from rsf_py import Axis, Cube, RsfWarning, sf
from rsf_py.core.cube import Array

SEEDS = (2, 3, 4)  # the defaults were chosen on 1
V0 = 1500.0  # m/s
FREQUENCY = 18.0  # Hz, at the Ricker wavelet's peak
DEPTH = Axis(131, 0, 10, "Depth", "m")
ALONG = Axis(501, -700, 10, "Distance", "m")
TIME = Axis(376, 0, 0.004, "Time", "s")
SHOTS = 70
NOISES = (0.5, 2.0)  # see Earth.noise
SCORED_X, SCORED_TIMES = (500, 3100), (0.3, 1.4)  # inside the full fold, and after the direct wave
_BEDS, _SCATTERERS = 4, 6
_FIRST_SHOT, _SHOT_STEP, _CHANNELS = 325, 50, 40
_CONTRAST = 0.5  # of |K_N − K_NIP| / |K_N + K_NIP|, under which the plain way keeps the stack
_WIDTH = 9.0  # metres, the standard deviation of the bell of a thin bed or of a scatterer


@dataclass(frozen=True)
class Earth:
    """Four thin folded beds in a gradient, cut by two faults, with six point scatterers among them.

    The beds are 6 to 12% faster or slower than the rock about them, and the scatterers 15 to 30%. Each part is drawn
    on its own, so it stays the same when another is left out.
    """

    seed: int
    has_faults: bool = True
    has_scatterers: bool = True

    def _draws(self, part: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, part])

    @property
    def gradient(self) -> float:
        """In 1/s."""
        return float(self._draws(0).uniform(0.6, 0.9))

    def _beds(self, x: Array) -> Array:
        """Their depths before faulting, as bed × x."""
        low, high = [-30, -0.07, 15, 1500, 0], [30, 0.07, 45, 2800, 7]
        shift, dip, height, length, phase = self._draws(1).uniform(low, high, (_BEDS, 5)).T[..., None]
        tops = np.linspace(400, 1100, _BEDS)[:, None] + shift
        return tops + dip * (x - 1800) + height * np.sin(2 * np.pi * x / length + phase)

    def _faults(self) -> Array:
        """For each, its x at a depth of 750 m, its dx/dz, and its throw. They make a graben."""
        return self._draws(2).uniform([[1000, 0.1, 25], [2200, -0.5, -60]], [[1400, 0.5, 60], [2600, -0.1, -25]])

    def scatterers(self) -> Array:
        """Their x and depth. One lies in each sixth of the line."""
        places = self._draws(3).uniform([0.15, 330], [0.85, 1150], (_SCATTERERS, 2))
        places[:, 0] = 600 + 2400 * (np.arange(_SCATTERERS) + places[:, 0]) / _SCATTERERS
        return places

    def fault_tips(self) -> Array:
        """The x and depth at which each bed crosses each fault. Its two ends are closer than a wavelength."""
        tips, before = [], 0.0
        for place, slant, throw in self._faults():
            depths = self._beds(ALONG.values) + before + throw / 2
            nearest = np.abs(ALONG.values - place - slant * (depths - 750)).argmin(axis=1)
            tips += [(ALONG.values[k], bed[k]) for bed, k in zip(depths, nearest, strict=True)]
            before += throw
        return np.array(tips)

    def velocity(self) -> Cube:
        x, z, draws = ALONG.values[:, None], DEPTH.values, self._draws(4)
        contrasts = draws.choice([-1, 1], _BEDS) * draws.uniform(0.06, 0.12, _BEDS)
        strengths = draws.choice([-1, 1], _SCATTERERS) * draws.uniform(0.15, 0.3, _SCATTERERS)
        lowered = np.zeros((ALONG.n, DEPTH.n))
        for place, slant, throw in self._faults() if self.has_faults else ():
            lowered += throw * (x > place + slant * (z - 750))
        change = np.exp(-0.5 * (((z - lowered)[..., None] - self._beds(ALONG.values).T[:, None]) / _WIDTH) ** 2)
        change = change @ contrasts
        for (across, down), strength in zip(self.scatterers(), strengths * self.has_scatterers, strict=True):
            change += strength * np.exp(-0.5 * ((x - across) ** 2 + (z - down) ** 2) / _WIDTH**2)
        return Cube(((V0 + self.gradient * z) * (1 + change)).astype("f4"), [DEPTH, ALONG], {"unit": "m/s"})

    def in_time(self, places: Array) -> Array:
        """From x and depth to x, two-way vertical time, and the wavelength there."""
        x, velocity = places[:, 0], V0 + self.gradient * places[:, 1]
        return np.column_stack([x, 2 * np.log(velocity / V0) / self.gradient, velocity / FREQUENCY])

    def line(self, shots: int = SHOTS) -> tuple[Cube, Cube]:
        """Traces with a gain of t and no noise, and their headers. The offsets run from 25 to 1,000 m."""
        made = sf.acoustic(
            self.velocity(),
            sx=_FIRST_SHOT,
            dsx=_SHOT_STEP,
            nsx=shots,
            sz=0,
            rx=-25,
            drx=-25,
            nrx=_CHANNELS,
            moving=True,
            nt=TIME.n,
            dt=TIME.d,
            freq=FREQUENCY,
            aperture=900,
            tfile=True,
        )
        traces = made.pressure.data.reshape(-1, TIME.n) * TIME.values
        return Cube(traces.astype("f4"), [TIME, Axis(len(traces))]), made.tfile

    def noise(self, clean: Cube, ratio: float) -> Array:
        """Noise in the wavelet's band, `ratio` times as strong in root mean square as the traces after 0.8 s."""
        frequencies = np.fft.rfftfreq(TIME.n, TIME.d) / FREQUENCY
        white = self._draws(5).standard_normal(clean.data.shape)
        noise = np.fft.irfft(np.fft.rfft(white) * frequencies**2 * np.exp(-(frequencies**2)), TIME.n)
        return (ratio * clean.data[:, TIME.values > 0.8].std() / noise.std() * noise).astype("f4")


class Sections(NamedTuple):
    """The diffractions and three simpler ways to them, by name, with the velocity that migrates them all."""

    by_name: dict[str, Cube]
    vmig: Cube

    def images(self) -> dict[str, Cube]:
        """The envelopes after time migration, in the part that is scored."""
        migrated = {name: sf.timemig(section, velocity=self.vmig) for name, section in self.by_name.items()}
        return {name: scored(cube.with_samples(abs(hilbert(cube.data)))) for name, cube in migrated.items()}


def scored(section: Cube) -> Cube:
    last = min(SCORED_X[1], section.axes[1].last)
    return sf.window(section, min1=SCORED_TIMES[0], max1=SCORED_TIMES[1], min2=SCORED_X[0], max2=last)


def without_planes(stack: Cube, angle: Cube, reach: int = 16) -> Cube:
    """Plane-wave suppression: the stack less its mean along the dips that crs found, over `reach` traces either way."""
    slopes = 2 * np.sin(np.radians(angle.data)) / V0 * stack.axes[1].d / TIME.d
    traces, samples = np.indices(stack.data.shape)
    lags = np.arange(-reach, reach + 1)
    along = [map_coordinates(stack.data, [traces + k, samples + k * slopes], order=1, mode="nearest") for k in lags]
    return stack.with_samples(stack.data - np.average(along, 0, np.hanning(len(lags) + 2)[1:-1]).astype("f4"))


def sections(traces: Cube, headers: Cube) -> Sections:
    made = sf.crs(traces, v0=V0, tfile=headers, diffractions=True, vmig=True, angle=True, kn=True, knip=True)
    contrast = abs(made.kn.data - made.knip.data) / np.maximum(abs(made.kn.data + made.knip.data), 1e-30)
    by_name = {
        "`diffractions=`": made.diffractions,
        "the stack": made.stack,
        "the stack where K_N ≈ K_NIP": made.stack.with_samples(made.stack.data * (contrast < _CONTRAST)),
        "the stack less its planes": without_planes(made.stack, made.angle),
    }
    return Sections(by_name, made.vmig)


def peaks(image: Cube) -> Array:
    """The x, time and height of each sample that is the highest within 50 m and half a period, highest first."""
    size = 2 * round(50 / image.axes[1].d) + 1, 2 * round(0.5 / FREQUENCY / TIME.d) + 1
    traces, samples = np.nonzero((image.data == maximum_filter(image.data, size)) & (image.data > 0))
    found = np.column_stack([image.axes[1].values[traces], image.axes[0].values[samples], image.data[traces, samples]])
    return found[np.argsort(-found[:, 2])]


class Score(NamedTuple):
    """A peak counts if it is over `level`, a fifth of the image's highest. Near is within a wavelength."""

    found: int  # diffractors with a peak near them
    false: int  # peaks that are near no diffractor
    level: float
    among_highest: int  # diffractors near one of the highest peaks, as many as there are diffractors, of any height


def score(image: Cube, diffractors: Array) -> Score:
    """`diffractors` are rows of `Earth.in_time`. A wavelength in depth is two periods of two-way time."""
    level, found = 0.2 * float(image.data.max()), peaks(image)
    x, times, wavelengths = diffractors.T
    is_near = np.hypot((found[:, :1] - x) / wavelengths, (found[:, 1:2] - times) * FREQUENCY / 2) < 1
    counted, highest = is_near[found[:, 2] > level], is_near[: len(diffractors)]
    return Score(counted.any(axis=0).sum(), (~counted.any(axis=1)).sum(), level, highest.any(axis=0).sum())


def likeness(section: Cube, exact: Cube) -> float:
    """The correlation of a section with the nearest channel of the traces `exact`, at their offset of only 25 m."""
    section, nearest = scored(section), exact.data[::_CHANNELS]
    time, along = section.axes[:2]
    traces = np.rint((_FIRST_SHOT + _SHOT_STEP * np.arange(len(nearest)) - 12.5 - along.o) / along.d).astype(int)
    inside, first = (traces >= 0) & (traces < along.n), round(time.o / TIME.d)
    found, true = section.data[traces[inside]], nearest[inside, first : first + time.n]
    return float(np.sum(found * true) / max(np.linalg.norm(found) * np.linalg.norm(true), 1e-30))


def measure(earth: Earth, shots: int = SHOTS, noises: Sequence[float] = NOISES) -> Iterator[tuple[str, str, Array]]:
    """Yield what is measured, the name of a section, and the numbers. All lines have the same noise, bar its level."""
    faulted, headers = earth.line(shots)
    smooth = replace(earth, has_faults=False, has_scatterers=False).line(shots)[0]
    scattering = replace(earth, has_faults=False).line(shots)[0]
    diffractors = earth.in_time(np.vstack([earth.fault_tips(), earth.scatterers()]))
    for ratio in noises:
        noise = earth.noise(faulted, ratio)
        images = sections(faulted + noise, headers).images()
        scores = {name: score(image, diffractors) for name, image in images.items()}
        for name, result in scores.items():
            yield f"Noise {ratio:g}", name, np.array([result.found, result.false, result.among_highest])
        if ratio != noises[0]:
            continue
        for control, traces in (("Smooth beds", smooth + noise), ("Noise alone", smooth.with_samples(noise))):
            for name, image in sections(traces, headers).images().items():
                yield control, name, np.array([image.data.max() / max(images[name].data.max(), 1e-30)])
        for name, section in sections(scattering + noise, headers).by_name.items():
            yield "Scatterers", name, np.array([likeness(section, scattering - smooth)])


def main(tiny: bool = False, seeds: Sequence[int] = SEEDS) -> None:
    # The controls are noise on purpose, and the grid is a little coarse only inside a slow scatterer.
    warnings.filterwarnings("ignore", ".*(is noise|could give vmig|would disperse)", RsfWarning)
    results: dict[tuple[str, str], list[Array]] = {}
    for seed in seeds[:1] if tiny else seeds:
        for what, name, numbers in measure(Earth(seed), 6, NOISES[:1]) if tiny else measure(Earth(seed)):
            results.setdefault((what, name), []).append(numbers)
    for (what, name), rows in results.items():
        if len(rows[0]) == 1:
            measured, form = ("correlation", ".2f") if what == "Scatterers" else ("highest peak", ".1%")
            report(f"{what}: {name}", f"{measured} " + ", ".join(format(row[0], form) for row in rows))
        else:
            (found, false, ranked), count = np.sum(rows, axis=0), len(rows) * (2 * _BEDS + _SCATTERERS)
            report(f"{what}: {name}", f"{found} of {count} found, {false} false peaks, {ranked} among the highest")


if __name__ == "__main__":
    main(seeds=[int(word) for word in sys.argv[1:]] or SEEDS)
