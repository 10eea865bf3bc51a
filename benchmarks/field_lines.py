"""The two real lines. Neither has a known truth, so a stack is judged by whether odd and even shots agree on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsf_py import Axis, Cube, sf
from rsf_py.core.cube import Array
from rsf_py.formats.trace_headers import KEYS

Stacker = Callable[["FieldLine"], Array]


@dataclass(frozen=True)
class FieldLine:
    name: str
    traces: Cube
    headers: Cube
    v0: float
    midpoints: Axis
    judged: tuple[slice, slice]  # midpoints and samples
    lowest_frequency: float  # of the signal
    picks: tuple[tuple[float, ...], tuple[float, ...]]  # times and stacking velocities, model-labelled

    @property
    def settings(self) -> dict[str, Any]:
        """All that the CRS programs are told."""
        across = self.midpoints
        return {"tfile": self.headers, "v0": self.v0, "ox": across.o, "dx": across.d, "nx": across.n}

    @property
    def velocity(self) -> Array:
        return np.interp(self.traces.axes[0].values, *self.picks)

    def key(self, name: str) -> Array:
        return self.headers.data[:, list(KEYS).index(name)]

    def only(self, kept: Array) -> "FieldLine":
        traces, headers = (
            cube.with_samples(cube.data[kept], [cube.axes[0], Axis(int(kept.sum()), label="Trace")])
            for cube in (self.traces, self.headers)
        )
        return replace(self, traces=traces, headers=headers)

    def with_random_signs(self, seed: int) -> "FieldLine":
        """Each trace keeps its spectrum and its amplitudes, but no event is left to stack."""
        signs = np.random.default_rng(seed).choice(np.array([-1, 1], np.float32), (len(self.traces.data), 1))
        return replace(self, traces=self.traces.with_samples(signs * self.traces.data))

    @property
    def bins(self) -> Array:
        return np.rint(((self.key("sx") + self.key("gx")) / 2 - self.midpoints.o) / self.midpoints.d).astype(int)

    def agreement(self, stacker: Stacker) -> float:
        odd, even = (stacker(self.only(self.key("fldr") % 2 == parity))[self.judged].ravel() for parity in (1, 0))
        return float(np.corrcoef(odd, even)[0, 1])

    def under_the_band(self, stack: Array) -> float:
        """The share of a stack's energy."""
        power, time = np.abs(np.fft.rfft(stack)) ** 2, self.traces.axes[0]
        return float(power[:, np.fft.rfftfreq(time.n, time.d) < self.lowest_frequency].sum() / power.sum())


def land_line(field: Path) -> FieldLine:
    traces, headers = sf.segyread(tape=str(field / "east_texas_prepared.sgy"), tfile=True)
    picks = tuple(0.4 * k for k in range(8)), (5500, 5740, 6638, 7343, 8268, 9000, 9643, 10210)
    return FieldLine("East Texas", traces, headers, 5800, Axis(65, 0, 110), np.s_[6:59, 75:725], 8, picks)


def marine_line(field: Path) -> FieldLine:
    """Its strongest events are the water bottom and its multiples, so the picks are the velocity of water."""
    traces, headers = sf.segyread(tape=str(field / "viking_small.segy"), tfile=True)
    offsets = sf.dd(sf.headermath(headers, output="offset"), type="float")
    traces = sf.bandpass(sf.pow(traces, pow1=1.5), flo=5, fhi=60)
    traces = sf.mutter(traces, offset=offsets, half=False, v0=1500, t0=0.15, tp=0.1)
    part, picks = np.s_[36:60, 120:600], ((0.0,), (1500.0,))
    return FieldLine("Viking Graben", traces, headers, 1480, Axis(66, 2368.5, 12.5), part, 4, picks)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64))))


def crs_stack(**settings: Any) -> Stacker:
    return lambda line: sf.crs(line.traces, **line.settings, **settings).data


def nmo_stack(line: FieldLine) -> Array:
    velocity = Cube(np.asarray(line.velocity, np.float32), line.traces.axes[:1])
    flat = sf.nmo(line.traces, velocity=velocity, offset=Cube(line.key("offset").astype(np.float32)), half=False).data
    members = np.float32(line.bins == np.arange(line.midpoints.n)[:, None])
    return members @ flat / np.maximum(members @ (flat != 0), 1)


def supergathers(line: FieldLine) -> Cube:
    found = sf.crs(line.traces, **line.settings, angle=True, kn=True, knip=True)
    return sf.crsgather(line.traces, **line.settings, angle=found.angle, kn=found.kn, knip=found.knip, oh=0)


def left_out_traces(line: FieldLine) -> tuple[float, float]:
    """How every third shot correlates with the others' supergathers, and with their nearest trace of each offset."""
    is_left_out, samples = line.key("fldr") % 3 == 2, line.judged[1]
    known, unknown = line.only(~is_left_out), line.only(is_left_out)
    gathers = supergathers(known)
    own, theirs = (np.rint(np.abs(part.key("offset")) / 2 / gathers.axes[1].d).astype(int) for part in (unknown, known))
    predicted = gathers.data[unknown.bins, np.minimum(own, gathers.axes[1].n - 1)]
    distances = np.abs(unknown.bins[:, None] - known.bins) + line.midpoints.n * np.abs(own[:, None] - theirs)
    first, second = (
        float(np.corrcoef(guess[:, samples].ravel(), unknown.traces.data[:, samples].ravel())[0, 1])
        for guess in (predicted, known.traces.data[distances.argmin(axis=1)])
    )
    return first, second
