"""The synthetic tape. A study of your own survey does not need this file."""

from typing import Any, NamedTuple

import numpy as np

from rsf_py import Axis, Cube, program, sf

TIME = Axis(226, 0, 0.004, "Time", "s")
LINES, LINE_STEP, STATION = 5, 200, 50  # source lines cross as many receiver lines
CENTRE, ROTATION = 500_000 + 6_700_000j, 25  # of the patch on the map; points are x + iy
# The earth is laid out in the patch's own axes, whose zero is its centre.
PLANES = ((280, 0, 0, 0.8), (430, 12, 40, -0.8), (900, 0, 0, 1))  # depth at the centre, dip, its azimuth, amplitude
DIFFRACTOR, DIFFRACTOR_DEPTH = 62.5 - 87.5j, 680


class Recorded(NamedTuple):
    traces: Cube
    tfile: Cube


def velocity(depth: float, midpoints: np.ndarray) -> np.ndarray:
    """The velocity down to a depth. It rises by 80 m/s across the patch. Each event travels straight at its own."""
    return 1900 + 0.5 * depth + 0.1 * midpoints.real


def wavelet(times: np.ndarray) -> np.ndarray:
    """Ricker's wavelet of 25 Hz, at each trace's time."""
    squares = np.minimum((25 * np.pi * (TIME.values - times[:, None])).astype(np.float32) ** 2, 60)
    return (1 - 2 * squares) * np.exp(-squares)


@program
def landpatch(*, seed: int = 1) -> Recorded:
    """Model the shots of a 3-D land patch in metres, with noise, and with stations up to 2 m off their plan."""
    random = np.random.default_rng(seed)
    lines = LINE_STEP * (np.arange(LINES) - (LINES - 1) / 2)[:, None]
    along = np.arange(lines.min() + STATION / 2, lines.max(), STATION)
    shots, stations = (
        planned.ravel() + random.uniform(-2, 2, (planned.size, 2)) @ [1, 1j]
        for planned in (lines + 1j * along, along + 1j * lines)
    )
    shot, channel = np.divmod(np.arange(len(shots) * len(stations)), len(stations))
    ends = np.array([shots[shot], stations[channel]])
    midpoints, distances = ends.mean(axis=0), np.abs(ends[1] - ends[0])

    paths = np.hypot(np.abs(ends - DIFFRACTOR), DIFFRACTOR_DEPTH).sum(axis=0)
    data = 0.3 * wavelet(paths / velocity(DIFFRACTOR_DEPTH, np.array([DIFFRACTOR])))
    for depth, dip, azimuth, amplitude in PLANES:
        down_dip = (ends * np.exp(-1j * np.radians(azimuth))).real
        normals = depth * np.cos(np.radians(dip)) + down_dip * np.sin(np.radians(dip))  # from each end to the plane
        data += amplitude * wavelet(np.sqrt(distances**2 + 4 * normals.prod(axis=0)) / velocity(depth, midpoints))
    data += 0.5 * random.standard_normal(data.shape, np.float32)

    traces = Cube(data, [TIME, Axis(len(data), label="Trace")])
    source, receiver = 10 * (CENTRE + ends * np.exp(1j * np.radians(ROTATION)))
    keys = {"fldr": shot + 1, "tracf": channel + 1, "offset": distances, "scalco": -10}
    keys |= {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    columns: dict[str, Any] = {key: Cube(np.rint(values + 0 * shot).astype(np.int32)) for key, values in keys.items()}
    headers = sf.segyheader(traces, **columns)
    return Recorded(traces, Cube(headers.data, headers.axes, {"length_unit": "m"}))
