"""A 3-D land patch of crossed source and receiver lines, with exact traveltimes and its exact zero-offset cube.

The model is laid out in the patch's own axes, whose zero is its centre. `rotation` and `centre` put it on the map.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rsf_py import Axis, Cube
from rsf_py.core.cube import Array
from rsf_py.formats.trace_headers import header_table

_TIME = Axis(276, 0, 0.004, "Time", "s")
_TENTHS = 10  # the headers hold coordinates in tenths of the unit
_AT_ONCE = 4096  # traces


@dataclass(frozen=True)
class Reflector:
    """A surface that lies at `depth` under the point `at`, and has the slopes ∂z/∂x and ∂z/∂y there.

    Its `curvatures` along x and y are positive for a dome. With two equal ones and no slopes it is a sphere.
    """

    depth: float
    slopes: tuple[float, float] = (0.0, 0.0)
    curvatures: tuple[float, float] = (0.0, 0.0)
    at: tuple[float, float] = (0.0, 0.0)
    strength: float = 1.0

    def points(self, places: Array) -> Array:
        """Return the points of the surface under `places`. Coordinates run along the first axis of both."""
        (x, y), (along_x, along_y) = (places[0] - self.at[0], places[1] - self.at[1]), self.curvatures
        root = np.sqrt(np.maximum(1 - (along_x * x) ** 2 - (along_y * y) ** 2, 0))
        sag = (along_x * x**2 + along_y * y**2) / (1 + root)
        return np.array([*places, self.depth + self.slopes[0] * x + self.slopes[1] * y + sag])


def plane(depth: float, dip: float = 0, azimuth: float = 0, strength: float = 1) -> Reflector:
    """Return a plane that deepens by `dip` degrees, in the direction `azimuth` degrees from x towards y."""
    slope, turn = math.tan(math.radians(dip)), math.radians(azimuth)
    return Reflector(depth, (slope * math.cos(turn), slope * math.sin(turn)), strength=strength)


def dome(depth: float, radius: float, at: tuple[float, float] = (0.0, 0.0), strength: float = 1) -> Reflector:
    """Return the top of a sphere. A negative radius gives a bowl, which must be longer than twice its depth."""
    return Reflector(depth, curvatures=(1 / radius, 1 / radius), at=at, strength=strength)


def random_reflectors(seed: int, steepest: float = 20) -> tuple[Reflector, ...]:
    """Return two planes, a dome and a bowl, from 330 to 1,000 deep. Their reflections may cross near the edges."""
    random = np.random.default_rng(seed)

    def strength() -> float:
        return float(random.choice([-1, 1]) * random.uniform(0.6, 1))

    def place() -> tuple[float, float]:
        return random.uniform(-150, 150), random.uniform(-150, 150)

    return (
        plane(330, random.uniform(0, steepest / 2), random.uniform(0, 360), strength()),
        dome(530, random.uniform(700, 2000), place(), strength()),
        plane(820, random.uniform(steepest / 2, steepest), random.uniform(0, 360), strength()),
        dome(1080, -random.uniform(3000, 6000), place(), strength()),
    )


@dataclass(frozen=True)
class LandPatch:
    """Receiver lines run along x, and source lines along y. By default there are 28,224 traces, in bins of 25 m.

    Every receiver within `largest_offset` records every shot. With `one_azimuth`, the traces keep their midpoints and
    offsets, but all point that many degrees from x towards y. The wavelet is Ricker's. With `spreading` its amplitude
    falls as 1 / time, and otherwise it is the reflector's strength.
    """

    reflectors: tuple[Reflector, ...]
    v0: float = 2200.0
    gradient: float = 0.0  # of the velocity with depth, in 1/s
    frequency: float = 25.0
    time: Axis = _TIME
    lines: int = 7  # of each kind
    line_step: float = 200.0
    station_step: float = 50.0
    largest_offset: float = math.inf
    one_azimuth: float | None = None
    spreading: bool = False
    bins: int = 32  # along either side of the zero-offset cube
    rotation: float = 0.0  # degrees from the map's X towards its Y
    centre: tuple[float, float] = (0.0, 0.0)  # on the map
    unit: str = "m"

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """Return the source and the receiver of each trace, as 2 × trace. The shots follow one another."""
        lines = self.line_step * (np.arange(self.lines) - (self.lines - 1) / 2)
        stations = np.arange(lines[0] + self.station_step / 2, lines[-1], self.station_step)
        across, along = (values.ravel() for values in np.meshgrid(lines, stations, indexing="ij"))
        shot, channel = np.nonzero(np.hypot(across[:, None] - along, along[:, None] - across) <= self.largest_offset)
        sources, receivers = np.array([across[shot], along[shot]]), np.array([along[channel], across[channel]])
        if self.one_azimuth is None:
            return sources, receivers
        midpoints, turn = (sources + receivers) / 2, math.radians(self.one_azimuth)
        half_offsets = np.hypot(*(receivers - midpoints)) * np.array([[math.cos(turn)], [math.sin(turn)]])
        return midpoints - half_offsets, midpoints + half_offsets

    @cached_property
    def bin_centres(self) -> Array:
        """Return the centres of the bins of the zero-offset cube, as 2 × y × x."""
        values = self.station_step / 2 * (np.arange(self.bins) - (self.bins - 1) / 2)
        return np.array(np.meshgrid(values, values))

    def grid(self) -> dict[str, Any]:
        """Return the parameters that choose those bins. `ox` and `oy` are the first one's place on the map."""
        step, (ox, oy) = self.station_step / 2, _turn(self.rotation) @ self.bin_centres[:, 0, 0] + self.centre
        return {"ox": ox, "dx": step, "nx": self.bins, "oy": oy, "dy": step, "ny": self.bins, "rotation": self.rotation}

    def traces(self, noise: float = 0, seed: int = 0, white: bool = False) -> Cube:
        """Return time × trace, with noise of `noise` times the data's RMS, in the wavelet's band unless `white`."""
        samples = self._samples(*self.ends)
        if noise:
            added = np.random.default_rng(seed).standard_normal(samples.shape, np.float32)
            if not white:
                square = (np.fft.rfftfreq(self.time.n, self.time.d) / self.frequency).astype(np.float32) ** 2
                added[:] = np.fft.irfft(np.fft.rfft(added) * square * np.exp(-square), self.time.n)
            samples += noise * samples.std() / added.std() * added
        return Cube(samples, [self.time, Axis(len(samples), 0, 1, "Trace")])

    def headers(self) -> Cube:
        sources, receivers = self.ends
        (sx, sy), (gx, gy) = (
            np.rint(_TENTHS * (_turn(self.rotation) @ end + np.array(self.centre)[:, None])) for end in self.ends
        )
        shots, offsets = np.cumsum(np.diff(sources, prepend=np.inf).any(axis=0)), np.hypot(*(receivers - sources))
        keys = {"sx": sx, "sy": sy, "gx": gx, "gy": gy, "scalco": -_TENTHS, "offset": np.rint(offsets), "fldr": shots}
        return header_table(len(sx), self.unit, trid=1, ns=self.time.n, dt=round(1e6 * self.time.d), **keys)

    def zero_offset(self) -> Array:
        """Return the exact zero-offset cube, as y × x × time."""
        centres = self.bin_centres.reshape(2, -1)
        return self._samples(centres, centres).reshape(self.bins, self.bins, -1)

    def times(self, reflector: Reflector, sources: Array, receivers: Array) -> Array:
        """Return the least time from each source to its receiver by way of the reflector, by Newton's method."""

        def by_way_of(places: Array) -> Array:
            points = reflector.points(places)
            return self._one_way(sources, points) + self._one_way(receivers, points)

        at, curvatures = np.array(reflector.at)[:, None], np.array(reflector.curvatures)[:, None]
        places, nudge = at + ((sources + receivers) / 2 - at) / (1 + curvatures * reflector.depth), 1e-2
        for _ in range(50):
            here, east, west, north, south, between = (
                by_way_of(places + nudge * np.array(way)[:, None])
                for way in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1))
            )
            x, y = (east - west) / 2, (north - south) / 2
            xx, yy, xy = east + west - 2 * here, north + south - 2 * here, between - east - north + here
            step = nudge * np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy**2)
            if (length := np.hypot(*step)).max() < nudge:
                return here
            places = places - step / np.maximum(length / (0.25 * reflector.depth), 1)
        raise ValueError(f"some traces have no single reflection from {reflector}")

    def _one_way(self, stations: Array, points: Array) -> Array:
        distance = np.sqrt((points[0] - stations[0]) ** 2 + (points[1] - stations[1]) ** 2 + points[2] ** 2)
        if not self.gradient:
            return distance / self.v0
        mean_velocity = np.sqrt(self.v0 * (self.v0 + self.gradient * points[2]))
        return 2 / self.gradient * np.arcsinh(self.gradient * distance / (2 * mean_velocity))

    def _samples(self, sources: Array, receivers: Array) -> Array:
        samples = np.zeros((sources.shape[1], self.time.n), np.float32)
        for first in range(0, len(samples), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            for reflector in self.reflectors:
                times = self.times(reflector, sources[:, part], receivers[:, part])[:, None]
                square = (math.pi * self.frequency * (self.time.values - times)).astype(np.float32) ** 2
                amplitudes = np.float32(reflector.strength / (times if self.spreading else 1))
                samples[part] += amplitudes * (1 - 2 * square) * np.exp(-np.minimum(square, 60))
        return samples


def match(found: Array, exact: Array) -> float:
    """Return the exact cube's energy over that of the difference, in decibels, with no scale fitted."""
    return float(10 * np.log10(np.sum(exact**2, dtype=float) / np.sum((found - exact) ** 2, dtype=float)))


def _turn(degrees: float) -> Array:
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cosine, -sine], [sine, cosine]])
