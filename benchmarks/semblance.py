"""Our semblance kernels beside a plain parallel numba loop that takes each sample's window trace by trace."""

import numba
import numpy as np

from benchmarks.timing import best_times, report
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.methods.crs.batch_scan import best_trials
from rsf_py.methods.crs.grid import Midpoint, ZeroOffsetGrid
from rsf_py.methods.crs.line import line_of_gathers
from rsf_py.methods.crs.scans import search
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry

TIMES, OFFSETS, SPACING, INTERVAL = 1501, 84, 30.0, 0.004  # the CRS paper's gathers
EVERYWHERE = (1e6,)


@numba.njit(parallel=True, fastmath=True)
def plain(data: Array, first: int, count: int, reach: int, half: int, slope: float, trials: Array) -> Array:
    """Return the best semblance over the trials of c, for `count` midpoints from `first`, with `reach` either side."""
    best = np.zeros((count, TIMES), np.float32)
    for number in numba.prange(count):
        stack = np.empty(2 * half + 1, np.float32)
        for t0 in range(TIMES):
            for c in trials:
                stack[:] = 0
                energy = np.float32(0)
                for neighbour in range(-reach, reach + 1):
                    linear = np.float32(t0 + slope * neighbour * SPACING)
                    for offset in range(OFFSETS):
                        time = np.sqrt(linear * linear + c * np.float32(offset * SPACING) ** 2)
                        start, fraction = int(time) - half, time - np.floor(time)
                        if start >= 0 and start + 2 * half + 1 < TIMES:
                            trace = data[first + number + neighbour, offset]
                            for lag in range(2 * half + 1):
                                value = trace[start + lag] + fraction * (trace[start + lag + 1] - trace[start + lag])
                                stack[lag] += value
                                energy += value * value
                power = np.float32(0)
                for value in stack:
                    power += value * value
                if energy > 0:
                    best[number, t0] = max(best[number, t0], power / (energy * OFFSETS * (2 * reach + 1)))
    return best


def grid_of(data: Array, first: int, count: int, reach: int, half: int) -> ZeroOffsetGrid:
    cube = Cube(data, [Axis(TIMES, 0, INTERVAL), Axis(OFFSETS, 0, SPACING), Axis(len(data), 0, SPACING)])
    window, xmax = 2 * half * INTERVAL, ((reach + 0.5) * SPACING,)
    aperture = Aperture(1400, fdom=20, window=window, hmax=EVERYWHERE, xmax=xmax, taper=0)
    return ZeroOffsetGrid(line_of_gathers(cube, Geometry(ox=first * SPACING, nx=count)), aperture)


def windowed(data: Array, count: int, reach: int, half: int, trials: int) -> None:
    """Time the semblance of whole operators. The trials lie close together, as an optimiser's do."""
    grid, middle, step = grid_of(data, reach, count, reach, half), 4 / (3000 * INTERVAL) ** 2, 1e-5
    values = (middle + step * np.arange(trials)).astype(np.float32)
    ranges, by_kernel = np.tile([middle, middle + step * (trials - 0.5), step], (TIMES, 1)), grid.section()

    def work(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        by_kernel[midpoint] = search(
            gather, nearby, grid.active, np.tile([0.01, 0, middle], (TIMES, 1)), 2, ranges, True, 0
        )

    def plain_loop() -> Array:
        return plain(data, reach, count, reach, half, 0.01, values)

    times = best_times(lambda: grid.over_apertures(work, ""), plain_loop, rounds=5)
    np.testing.assert_allclose(by_kernel[:, 100:1300], plain_loop()[:, 100:1300], atol=1e-4)
    traces = OFFSETS * (2 * reach + 1)
    rate = count * TIMES * trials * traces / times[1] / 1e6
    what = f"Semblance, {2 * half + 1}-sample window, {traces} traces"
    report(
        what,
        f"{times[1] / times[0]:.1f} times the plain loop, which does {rate:.0f} million trace-windows a second",
        "4 times",
    )


def cmp_scan(data: Array, count: int, half: int) -> None:
    grid = grid_of(data, 0, count, 0, half)
    trials = np.linspace(4 / (6000 * INTERVAL) ** 2, 4 / (1400 * INTERVAL) ** 2, 100)
    first, stop = np.zeros(TIMES, np.int64), np.full(TIMES, len(trials))
    wanted = np.tile([0, len(trials)], (-(-TIMES // RUN), 1))

    by_kernel, by_loop = grid.section(), grid.section()

    def work(batch: list[Midpoint]) -> None:
        heights = best_trials(batch[0].gather, [midpoint.nearby for midpoint in batch], trials, wanted, first, stop)[1]
        by_kernel[[midpoint.number for midpoint in batch]] = heights

    def by_the_loop() -> None:
        by_loop[:] = plain(data, 0, count, 0, half, 0.0, np.float32(trials))

    times = best_times(lambda: grid.over_cmp_batches(work, "", LANES), by_the_loop)
    # Only where the moveout stretches little do a sliding window and a fixed one hold the same noise.
    assert np.corrcoef(by_kernel[:, 1000:1300].ravel(), by_loop[:, 1000:1300].ravel())[0, 1] > 0.5
    report(
        f"CMP scan, {2 * half + 1}-sample window, 100 velocities",
        f"{times[1] / times[0]:.1f} times the plain loop",
        "10 times",
    )


def main(tiny: bool = False) -> None:
    data = np.random.default_rng(0).standard_normal((3 if tiny else 110, OFFSETS, TIMES), np.float32)
    for half in (3,) if tiny else (3, 7):
        windowed(data, count=1 if tiny else 16, reach=0, half=half, trials=3 if tiny else 100)
        windowed(data, count=1 if tiny else 2, reach=1 if tiny else 50, half=half, trials=2 if tiny else 12)
        cmp_scan(data, count=1 if tiny else 32, half=half)


if __name__ == "__main__":
    main()
