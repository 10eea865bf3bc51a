"""The 3-D CRS stack: its match to exact cubes, its time beside that of crs, its semblance, and its memory."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.faulted_line import FaultedLine
from benchmarks.land_patch import LandPatch, Reflector, dome, match, plane, random_reflectors
from benchmarks.timing import best_times, peak_megabytes, report
from rsf_py import Axis, Cube, read, sf, write
from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array
from rsf_py.geometry.binned import binned_traces
from rsf_py.geometry.grids import GridBins
from rsf_py.methods.crs.areal.grid import areal_grid
from rsf_py.methods.crs.areal.semblance import Around, select, semblance
from rsf_py.methods.crs.semblance import Gather
from rsf_py.methods.crs.settings.areal import ArealAperture

NOISE, FEET = 3, 1 / 0.3048
# None of these had a part in choosing the defaults.
PATCH = LandPatch(random_reflectors(10))
OTHERS = {
    "35 Hz, dips up to 30°, a gradient and spreading, turned by 33° on the map": LandPatch(
        random_reflectors(11, 30), 2000, 0.6, 35, spreading=True, bins=16, rotation=33, centre=(5e5, 6.7e6)
    ),
    "Five lines each way, out to the edges where the fold is 1": LandPatch(random_reflectors(12), lines=5),
    "One azimuth, 18 Hz, a ridge and a dome, in feet": LandPatch(
        (
            plane(1200, 12, 250),
            Reflector(2000, (0.1, 0), (0, 1 / 3000), strength=-0.8),
            dome(3100, 2500, (300, -200), 0.9),
        ),
        v0=2200 * FEET,
        frequency=18,
        line_step=660,
        station_step=165,
        one_azimuth=110,
        bins=16,
        unit="ft",
    ),
}


def timed(work: Callable[..., Cube], data: Cube, **parameters: Any) -> tuple[Array, float]:
    """Return a stack, and the processor time of all threads."""
    start = time.process_time()
    return work(data, **parameters).data, time.process_time() - start


def nmo_match(patch: LandPatch, data: Cube) -> float:
    """Stack after NMO at the velocity of the exact rays to a flat bed, and mix the bins by the radius that is best."""
    (sources, receivers), times, step = patch.ends, patch.time.values, patch.station_step / 2
    growth = np.maximum(patch.gradient * times, 1e-9)
    moved = np.hypot(times, np.hypot(*(receivers - sources))[:, None] / (patch.v0 * np.sqrt(np.expm1(growth) / growth)))
    live = (moved < 1.3 * times) & (moved < times[-1])
    samples = live * np.array([np.interp(at, times, trace) for at, trace in zip(moved, data.data, strict=True)])
    side = round((patch.lines - 1) * patch.line_step / step)
    columns, rows = np.rint((sources + receivers) / 2 / step + (side - 1) / 2).astype(int)
    sums, inner = np.zeros((2, side, side, len(times))), slice((side - patch.bins) // 2, (side + patch.bins) // 2)
    for row, column, *values in zip(rows, columns, samples, live, strict=True):
        sums[:, row, column] += values
    mixes = (gaussian_filter(sums, (0, radius, radius, 0))[:, inner, inner] for radius in (0, 0.5, 1, 1.5, 2, 3))
    exact = patch.zero_offset()
    return max(match(stack / np.maximum(fold, 1e-3), exact) for stack, fold in mixes)


def quality(words: str, patch: LandPatch) -> list[float]:
    """Report the match without noise and with it, and return the two times."""
    found, by_nmo, seconds = [], [], []
    for noise in (0, NOISE):
        data = patch.traces(noise, seed=1)
        stack, taken = timed(sf.crs3, data, v0=patch.v0, tfile=patch.headers(), **patch.grid())
        found.append(match(stack, patch.zero_offset()))
        by_nmo.append(nmo_match(patch, data))
        seconds.append(taken)
    report(words, "{:.1f} dB, and {:.1f} in noise; NMO {:.1f} and {:.1f}".format(*found, *by_nmo), "20, and 12")
    return seconds


def seconds_of_crs(patch: LandPatch) -> float:
    """Time crs on a noisy line of as many midpoints as the patch has bins. It repeats a short one of fold 24."""
    line = FaultedLine(1, v0=patch.v0, time=patch.time, midpoints=Axis(patch.bins, 0, 25))
    gathers = line.noisy(line.gathers(), 1)
    sf.crs(gathers, v0=patch.v0, nx=1)  # so that loading the kernels is not timed
    long = Cube(np.tile(gathers.data, (patch.bins, 1, 1)), [*gathers.axes[:2], Axis(patch.bins**2, 0, 25)])
    return timed(sf.crs, long, v0=patch.v0)[1]


@numba.njit(parallel=True, fastmath=True)
def plain(data: Array, rows: Array, places: Array, samples: Array, trials: Array, half: int) -> Array:
    """Return the semblance as point × sample × trial. `places` is point × trace × (x, y, hx, hy, weight)."""
    result = np.zeros((len(rows), len(samples), len(trials)), np.float32)
    for point in numba.prange(len(rows)):
        stack = np.empty(2 * half + 1, np.float32)
        for number, t0 in enumerate(samples):
            for trial, (a, b, c, a_y, b_cos, b_sin, c_cos, c_sin) in enumerate(trials):
                stack[:] = 0
                energy = weights = np.float32(0)
                for k in range(rows.shape[1]):
                    x, y, hx, hy, weight = places[point, k]
                    if not weight:  # the traces in the aperture come first
                        break
                    square = (np.float32(t0) + a * x + a_y * y) ** 2 + (b + b_cos) * x * x + (b - b_cos) * y * y
                    square += (c + c_cos) * hx * hx + (c - c_cos) * hy * hy + (b_sin * x * y + c_sin * hx * hy) * 2
                    when, trace = np.sqrt(np.float32(square)), data[rows[point, k]]
                    start, fraction = int(when) - half, when - np.floor(when)
                    for lag in range(2 * half + 1):
                        value = trace[start + lag] + fraction * (trace[start + lag + 1] - trace[start + lag])
                        stack[lag] += weight * value
                        energy += weight * value * value
                    weights += weight
                result[point, number, trial] = np.sum(stack * stack) / (weights * energy)
    return result


@kernel
def ours(gather: Gather, around: Around, samples: Array, trials: Array) -> Array:
    result = np.zeros((len(samples), len(trials)), np.float32)
    select(gather, around, 0, np.inf)
    for number, t0 in enumerate(samples):
        for trial in range(len(trials)):
            result[number, trial] = semblance(gather, float(t0), trials[trial])
    return result


def semblance_speed(patch: LandPatch, frequency: float, points: int, samples: Array) -> None:
    """Time ten operators at each sample. They lie close together, as an optimiser's do."""
    data, reach, largest = patch.traces(1), 270.0, 440.0  # the default aperture at 0.6 s
    traces = binned_traces(data, patch.headers(), GridBins(**patch.grid()))
    grid = areal_grid(data, traces, ArealAperture(patch.v0, frequency, hmax=(largest,), xmax=(reach,)))
    trials = np.array([0.04, 0.005, 0.05, -0.03, 0.002, -0.001, 0.002, 0.001]) * np.linspace(1, 1.05, 10)[:, None]
    xs, half, taper = grid.xs[:points], grid.times.half_window, grid.times.aperture.taper
    x, y, offsets = grid.x - xs[:, None], grid.y - grid.ys[0], grid.half_offsets
    inside = np.clip((1 - np.hypot(np.hypot(x, y) / reach, np.abs(offsets) / largest)) / taper, 0, 1)
    order = np.argsort(inside == 0, axis=1, kind="stable")
    columns = np.broadcast_arrays(x, y, offsets.real, offsets.imag, inside**2 * (3 - 2 * inside))
    places = np.take_along_axis(np.stack(columns, axis=2, dtype=np.float32), order[..., None], axis=1)
    rows, by_kernel = grid.times.line.rows[order], np.zeros((points, len(samples), len(trials)))

    def work(row: int, column: int, gather: Gather, around: Around) -> None:
        by_kernel[column] = ours(gather, around, samples, trials)

    def plain_loop() -> Array:
        return plain(data.data, rows, places, samples, trials.astype(np.float32), half)

    times = best_times(lambda: grid.over_points(xs, grid.ys[:1], grid.times.x_reach, work, ""), plain_loop, rounds=2)
    np.testing.assert_allclose(by_kernel, plain_loop(), atol=1e-4)
    what = f"Semblance, {2 * half + 1}-sample window, {np.count_nonzero(inside) // points} traces"
    report(what, f"{times[1] / times[0]:.1f} times the plain loop", "6 times")


def memory(lines: tuple[int, int]) -> None:
    """The stack is over a short range of times, but the traces are loaded and the output is held at full length."""
    sizes, peaks = [], []
    with tempfile.TemporaryDirectory() as folder:
        for count in lines:
            patch = LandPatch((plane(660),), lines=count, largest_offset=600, time=Axis(751, 0, 0.004, "Time", "s"))
            write(f"{folder}/traces.rsf", traces := patch.traces())
            write(f"{folder}/headers.rsf", patch.headers())
            flow = "< traces.rsf crs3 v0=2200 tfile=headers.rsf tmin=0.59 tmax=0.61 > stack.rsf"
            sizes.append(traces.data.nbytes / 1e6)
            peaks.append(peak_megabytes(flow, folder))
            assert np.median(read(f"{folder}/stack.rsf").data[..., 150]) > 0.9
    what = "Memory for {:.0f} MB of traces, and for {:.0f} MB over ten times the area".format(*sizes)
    report(what, "{:.0f} MB, and {:.0f} MB".format(*peaks))


def main(tiny: bool = False) -> None:
    patch = replace(PATCH, lines=4, bins=2, time=Axis(90, 0, 0.008, "Time", "s"), frequency=18) if tiny else PATCH
    sf.crs3(patch.traces(), v0=patch.v0, tfile=patch.headers(), fade=False, tmin=0.3, tmax=0.32, **patch.grid())
    seconds = quality(f"The patch of {patch.ends[0].shape[1]:,} traces", patch)
    ratios = np.array(seconds) / seconds_of_crs(patch)
    for words, other in () if tiny else OTHERS.items():
        quality(words, other)
    report("Time for the first patch, over that of `crs`", "{:.1f}, and {:.1f} in noise".format(*ratios), "10")
    if tiny:
        semblance_speed(replace(PATCH, lines=3, bins=2), 25, 1, np.arange(100, 102))
    else:
        for frequency in (40, 25):
            semblance_speed(PATCH, frequency, 2, np.arange(60, 200))
    memory((3, 3) if tiny else (7, 20))


if __name__ == "__main__":
    main()
