"""The CRS optimisers side by side, a strip with Sigsbee's geometry, and memory against the length of the line."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.timing import best_times, peak_megabytes, report
from rsf_py import Axis, Cube, read, sf, write
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Limits
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch, Optimisation
from rsf_py.methods.crs.settings.stacking import Stacking
from rsf_py.programs.crs import stacks
from rsf_py.programs.crs import stages as crs

PAPER = Path(__file__).parents[1] / "papers" / "crs_powell"
THESIS: dict[str, Any] = {"dangle": 6, "drnip": 5, "dtheta": 6, "rs": 106}
SIGSBEE_CMPS, SPACING = 2053, 11.43


def optimisers() -> None:
    """Compare the optimisers on a quarter of the stand-in for the thesis' salt model, across the salt's edge."""
    names = ["salt_shots", "salt_headers", *(f"salt_pragmatic_{name}" for name in ("angle", "kn", "knip", "coherence"))]
    subprocess.run([sys.executable, "-m", "SCons", "-s", *(f"{name}.rsf" for name in names)], cwd=PAPER, check=True)
    data, headers, *sections = (read(PAPER / f"{name}.rsf") for name in names)
    part = [sections[0].axes[0], Axis(100, 4250, 12.5)]
    angle, kn, knip, start = (Cube(section.data[100:200], part) for section in sections)
    aperture = Aperture(1500, 14, 0.056, (500, 1400), (1, 4), (200, 380), (1, 4), tmin=0.8)
    common: dict[str, Any] = {"angle0": angle, "kn0": kn, "knip0": knip, "aperture": aperture, "tfile": headers}
    common |= {"geometry": Geometry(ox=4250, nx=100), "limits": Limits(1300, 6000)}
    compare(data, start, common, rounds=2)


def compare(data: Cube, start: Cube, common: dict[str, Any], rounds: int) -> None:
    """Time newton beside Nelder–Mead. `start` is the coherence of the attributes that they start from."""
    rivals = {
        "the thesis' first steps": Optimisation("nelder-mead", **THESIS),
        "default first steps": Optimisation("nelder-mead"),
    }

    def coherence(settings: Optimisation) -> float:
        return float(crs.crsopt(data, optimisation=settings, **common).coherence.data[0][start.data > 0.2].mean())

    for words, rival in rivals.items():
        ratio = coherence(Optimisation()) / coherence(rival)
        assert ratio > 0.98
        runs = (partial(coherence, settings) for settings in (Optimisation(), rival))
        newton_time, simplex_time = best_times(*runs, rounds=rounds)
        result = f"{newton_time / simplex_time:.2f} of its time, for {ratio:.4f} of its mean semblance on events"
        report(f"`newton` beside Nelder–Mead with {words}", result, "0.33, and 1")


def dense_line(count: int) -> Cube:
    """Make a noisy line with Sigsbee's sampling, and two crossing sets of curved, not quite hyperbolic events."""
    random = np.random.default_rng(0)
    time_axis, offsets = Axis(1501, 0, 0.008), Axis(87, 0, 4 * SPACING)
    t, h, fine = time_axis.values, offsets.values[:, None], np.arange(-2, 14, 0.001)
    series = gaussian_filter1d(random.standard_normal((2, len(fine))), 11.25, order=2)  # a Ricker wavelet of 20 Hz
    t0 = np.sqrt(np.maximum(t**2 - (2 * h / (1400 + 110 * t)) ** 2 * (1 - 0.03 * (h / 4000) ** 2), 0))
    data = 0.3 * series.std() * random.standard_normal((count, offsets.n, time_axis.n), np.float32)
    for gather, x in zip(data, SPACING * (np.arange(count) - count / 2), strict=True):
        gather += np.interp(t0 * (1 - 0.004 * np.sin(x / 1500)), fine, series[0])
        gather += 0.5 * np.interp(t0 + 3e-4 * x, fine, series[1])
    return Cube(data, [time_axis, offsets, Axis(count, 0, SPACING)])


def sigsbee(strip: int = 24, halo: int = 156, tmax: float = 11) -> None:
    """Project the time for the Sigsbee line from a strip. The searches are timed with its halo, the rest without."""
    data, limits = dense_line(strip + 2 * halo), Limits(1300, 6000)
    aperture = Aperture(1500, 20, 0.056, (914.5, 3810), (2.3, 11), (518, 1777), (2, 11), tmin=2, tmax=tmax)
    start = time.perf_counter()
    q = crs.cmpscan(data, aperture=aperture, limits=limits, search=CmpSearch(0.016)).section
    stack = crs.cmpstack(data, q=q, aperture=aperture).section
    angle, knip, _ = crs.anglescan(stack, q=q, aperture=aperture, limits=limits, search=AngleSearch(1))
    kn = crs.knscan(stack, angle=angle, knip=knip, aperture=aperture, search=CurvatureSearch(0.008)).section
    searches = (time.perf_counter() - start) / data.axes[2].n

    for method, count in (("newton", strip), ("nelder-mead", strip // 4)):
        middle = Axis(count, halo * SPACING, SPACING)
        angle0, kn0, knip0 = (Cube(s.data[0, halo : halo + count], [data.axes[0], middle]) for s in (angle, kn, knip))
        common: dict[str, Any] = {"aperture": aperture, "geometry": Geometry(ox=middle.o, nx=count)}
        settings = Optimisation(method, **THESIS)  # type: ignore[arg-type]
        start = time.perf_counter()
        found = crs.crsopt(data, angle0=angle0, kn0=kn0, knip0=knip0, limits=limits, optimisation=settings, **common)
        stacks.crsstack(data, angle=found.angle, kn=found.kn, knip=found.knip, stacking=Stacking(0), **common)
        minutes = SIGSBEE_CMPS * (searches + (time.perf_counter() - start) / count) / 60
        share = np.mean(found.evaluations.data[knip0.data[None] != 0] > 0)
        assert share > 0.5
        result = f"{minutes:.0f} minutes, projected from {count} CMPs with {share:.0%} of the samples optimised"
        report(f"The whole Sigsbee line by `{method}`", result, "2 hours; the thesis took 21")


def memory(count: int) -> None:
    peaks, results = [], []
    with tempfile.TemporaryDirectory() as folder:
        short = dense_line(count)
        for repeats in (1, 8):
            cube = Cube(np.tile(short.data, (repeats, 1, 1)), [*short.axes[:2], Axis(count * repeats, 0, SPACING)])
            write(f"{folder}/line.rsf", cube)
            flow = "< line.rsf crs v0=1500 xmax=500 tmin=4 tmax=4.1 > stack.rsf"
            peaks.append(peak_megabytes(flow, folder))
            results.append(np.array(read(f"{folder}/stack.rsf").data[: count // 4, 500:513]))
    assert np.corrcoef(*np.reshape(results, (2, -1)))[0, 1] > 0.7
    size = short.data.nbytes / 1e6
    report(
        f"Memory of `crs` on a line of {size:.0f} MB, and on one of {8 * size:.0f} MB",
        f"{peaks[0]:.0f} MB, and {peaks[1]:.0f} MB",
    )


def main(tiny: bool = False) -> None:
    if tiny:
        data, aperture = dense_line(6), Aperture(1500, 20, tmin=4, tmax=4.2)
        found = sf.crs(
            data, v0=1500, fdom=20, tmin=4, tmax=4.2, smooth=False, angle=True, kn=True, knip=True, coherence=True
        )
        starts = {"angle0": found.angle, "kn0": found.kn, "knip0": found.knip}
        compare(data, found.coherence, starts | {"aperture": aperture}, rounds=1)
        sigsbee(strip=4, halo=2, tmax=2.1)
        memory(8)
    else:
        optimisers()
        sigsbee()
        memory(200)


if __name__ == "__main__":
    main()
