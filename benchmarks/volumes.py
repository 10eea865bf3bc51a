"""3-D processing of shot-ordered surveys of two sizes, and timemig on a volume beside a plain compiled loop.

The surveys are crossed lines 200 m apart with offsets to 600 m, over a flat bed, and are in the page cache.
"""

import math
import tempfile
import time
from pathlib import Path

import numba
import numpy as np

from benchmarks.land_patch import LandPatch
from benchmarks.timing import best_times, peak_megabytes, report
from rsf_py import Axis, Cube, read, sf, write
from rsf_py.core.cube import Array
from rsf_py.core.slabs import lazy
from rsf_py.core.threads import map_threads
from rsf_py.formats.trace_headers import KEYS
from rsf_py.waves.wavelets import ricker

VELOCITY, BED, STEP = 2200.0, 0.6, 25.0
GRID = "tfile=headers.rsf rotation=20"
FLOWS = {
    "`vscan` and `pick`": f"vscan {GRID} semblance=y v0=1700 dv=30 nv=40 < traces.rsf | pick > velocity.rsf",
    "`nmo` and `stack`": f"nmo tfile=headers.rsf velocity=velocity.rsf < traces.rsf | stack {GRID} > stack.rsf",
    "`timemig aperture=400`": "timemig velocity=velocity.rsf aperture=400 < stack.rsf > image.rsf",
}


def write_survey(folder: str, lines: int, times: Axis) -> int:
    headers = LandPatch((), lines=lines, largest_offset=600, time=times, rotation=20, centre=(5e5, 6.7e6)).headers()
    by_offset = ricker(times.values - np.hypot(BED, np.arange(601)[:, None] / VELOCITY), 25).astype(np.float32)
    offsets = headers.data[:, KEYS.index("offset")]
    axes = [times, Axis(len(offsets), label="Trace")]
    write(Path(folder, "headers.rsf"), headers)
    write(Path(folder, "traces.rsf"), lazy(Cube(offsets), axes, np.float32, lambda part: by_offset[offsets[part]]))
    return len(offsets)


def chain(lines: int, times: Axis) -> tuple[int, dict[str, tuple[float, float]]]:
    """Return the number of traces, and each flow's seconds and megabytes."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        count, measured = write_survey(folder, lines, times), {}
        for name, flow in FLOWS.items():
            start = time.perf_counter()
            megabytes = peak_megabytes(flow, folder)
            measured[name] = time.perf_counter() - start, megabytes
        image = read(f"{folder}/image.rsf").data
        middle = image[image.shape[0] // 2, image.shape[1] // 2]
        assert np.corrcoef(middle, ricker(times.values - BED, 25))[0, 1] > 0.9
    return count, measured


@numba.njit(nogil=True)
def plain_trace(falls: Array, x: int, y: int, square: float) -> Array:
    """Migrate to one trace with the same weights and taper, linear interpolation and no anti-alias filter.

    `falls` is minus the derivative of the stack, and `square` is the squared slowness in samples a trace.
    """
    rows, columns, count = falls.shape
    image, last = np.zeros(count), math.cos(math.radians(80))
    for j in range(rows):
        for i in range(columns):
            away = square * ((i - x) ** 2 + (j - y) ** 2)
            for k in range(int(math.sqrt(away) / math.tan(math.radians(80))) + 1, count):
                place = math.sqrt(k * k + away)
                if place >= count - 1:
                    break
                at, taper = int(place), min(max((k / place - last) / (0.5 - last), 0.0), 1.0)
                value = falls[j, i, at] + (place - at) * (falls[j, i, at + 1] - falls[j, i, at])
                image[k] += square * k / (2 * math.pi * place * place) * taper * taper * (3 - 2 * taper) * value
    return image


def migration(size: int, times: Axis, rounds: int) -> None:
    """The bed has so low a frequency that the plain loop aliases nothing. That loop makes only the diagonal."""
    x = Axis(size, 0, STEP, "X", "m")
    arrivals = 0.3 + 1e-4 * x.values + 0 * x.values[:, None]
    samples = ricker(times.values - arrivals[..., None], 10).astype(np.float32)
    stack = Cube(samples, [times, x, Axis(size, 0, STEP, "Y", "m")])
    falls, square = -np.gradient(stack.data, axis=-1), (2 * STEP / times.d / VELOCITY) ** 2
    results: dict[str, Array] = {}

    def ours() -> None:
        results["ours"] = sf.timemig(stack, velocities=VELOCITY).data[range(size), range(size)]

    def plain() -> None:
        results["plain"] = np.array(map_threads(lambda k: plain_trace(falls, k, k, square), range(size), "plain"))

    plain_trace(falls[:1, :1].copy(), 0, 0, square)
    seconds, of_diagonal = best_times(ours, plain, rounds=rounds)
    assert np.linalg.norm(results["ours"] - results["plain"]) < 0.1 * np.linalg.norm(results["plain"])
    result = f"{seconds:.1f} s, {size * of_diagonal / seconds:.1f} times as fast as the plain loop"
    report(f"`timemig` of {times.n} × {size} × {size}, with no limit on the aperture", result)


def main(tiny: bool = False) -> None:
    times = Axis(200 if tiny else 500, 0, 0.004, "Time", "s")
    surveys = [chain(lines, times) for lines in ((5,) if tiny else (10, 29))]
    (few, small), (many, large) = surveys[0], surveys[-1]
    for name in FLOWS:
        (short, least), (long, most) = small[name], large[name]
        result = f"{short:.1f} s and {least:.0f} MB for {few:,} traces; {long:.1f} s and {most:.0f} MB for {many:,}"
        report(name, result)
    migration(12 if tiny else 64, times, 1 if tiny else 2)


if __name__ == "__main__":
    main()
