"""A heavy program knows its need: it runs in the memory that it really takes, and stops cleanly in half of that.

A cap is imitated from what `tracemalloc` counts, which is every array but those made inside a kernel.
"""

import math
import sys
import tracemalloc
import warnings

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.numerics import memory
from tests.helpers import refused


def noise(times, *others):
    """`others` are the size, origin and step of the axes after time."""
    axes = [Axis(times, 0, 0.004), *(Axis(*axis) for axis in others)]
    return Cube(np.random.default_rng(0).standard_normal([axis.n for axis in axes[::-1]], np.float32), axes)


def survey(times, shots, channels, **parameters):
    shot, channel = np.indices((shots, channels)).reshape(2, -1)
    headers = header_table(len(shot), "m", sx=25 * shot, gx=25 * (shot + channel + 1), trid=1)
    return noise(times, (len(shot),)), {"tfile": headers, **parameters}


def streamer(times, shots, channels):
    shot = sf.flatmod(v=1500, z=200, r=0.4, order=3, freq=15, nt=times, dt=0.004, nh=channels, dh=10, oh=0)
    return sf.spray(shot, axis=3, n=shots, d=10)


def patch(times, side, **parameters):
    """Each of so many by so many sources has four receivers."""
    y, x, north, east = 25 * np.indices((side, side, 2, 2)).reshape(4, -1)
    headers = header_table(len(x), "m", sx=x, sy=y, gx=x + 4 * east + 50, gy=y + 4 * north, trid=1)
    return noise(times, (len(x),)), {"tfile": headers, **parameters}


def flat_events():
    x, t = np.meshgrid(np.arange(0, 3000, 50), [0.4, 0.8, 1.2])
    table = np.column_stack([x.ravel(), t.ravel(), 0 * x.ravel(), 2000 + 0 * x.ravel()])
    np.savetxt("picks.csv", table, "%g", ",", header="x,t,angle,velocity", comments="")
    return noise(400, (60, 0, 50)), {"v0": 2000, "picks": "picks.csv", "smoothing": 1}


# Each gives an input and parameters, at a size where the arrays that grow with them outweigh all else.
CALLS = {
    "adaptsub": lambda: (panel := noise(200, (100,)), {"prediction": panel + 1}),
    "crs": lambda: (noise(200, (3, 0, 20), (300, 0, 20)), {"v0": 2000, "fdom": 25, "xmax": 50, "tmin": 0.75}),
    "crs with a high fold": lambda: (noise(200, (99, 0, 2), (40, 0, 20)), {"v0": 2000, "fdom": 25, "tmin": 0.78}),
    "crs3": lambda: patch(400, 40, v0=2000, fdom=25, xmax=400, tmin=0.5, tmax=0.51, dx=250, dy=250),
    "dix": lambda: (noise(200, (300,)) + 2000, {"rect1": 5}),
    "fillshots": lambda: (streamer(200, 150, 30), {}),
    "niptomo": flat_events,
    "pick": lambda: (noise(1000, (3, 1500, 200), (60,)), {"rect2": 2}),
    "pretimemig": lambda: survey(200, 300, 4, velocities=2000, aperture=50),
    "resstatics": lambda: survey(200, 100, 80, velocities=2000),
    "shotbin": lambda: survey(500, 40, 40),
    "splitspread": lambda: (noise(200, (30, 0, 10), (60, 0, 10)), {}),
    "srme": lambda: (streamer(400, 1, 60), {"niter": 1, "tpow": 0}),
    "srmp": lambda: (noise(100, (41, -200, 10), (200, 0, 10)), {}),
    "timemig": lambda: (noise(200, (3000, 0, 10)), {"velocities": 2000, "aperture": 50}),
    "timemig with a varying velocity": lambda: (stack := noise(200, (300, 0, 200)), {"velocity": stack + 2000}),
    "vscan": lambda: (noise(200, (4, 0, 100), (100,)), {"v0": 1500, "dv": 20, "nv": 60}),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_stated_need_is_close_to_the_peak(name, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "1")
    monkeypatch.setattr(memory, "_ALWAYS_AVAILABLE", 0)
    if name == "fillshots":
        monkeypatch.setenv("RSF_SLAB_BYTES", "100000")  # so that its grids lie in files, as a real line's do
    warnings.simplefilter("ignore", RsfWarning)  # noise makes poor data
    (data, parameters), program, peaks = CALLS[name](), getattr(sf, name.split()[0]), []

    def run_within(cap):
        """Return the run's peak. The peak up to each of its checks goes to `peaks`."""

        def bytes_left(swap):
            held, peak = tracemalloc.get_traced_memory()
            peaks.append(peak)
            return {"here": cap - held}

        monkeypatch.setattr(memory, "bytes_left", bytes_left)
        tracemalloc.start()
        try:
            program(data, **parameters)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    program(data, **parameters)  # which imports and compiles
    peak = run_within(math.inf)
    run_within(1.25 * peak)
    with pytest.raises(RsfError, match=r"not enough memory: .* would need"):
        run_within(peak / 2)
    assert peaks[-1] < peak / 2, "it was refused only after it had passed the cap"


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_the_size_of_the_samples_is_not_blamed_for_a_lack_of_memory(size, monkeypatch):
    monkeypatch.setattr(memory, "bytes_left", lambda swap: {"here": 1e6})
    with pytest.raises(RsfError, match=r"not enough memory: .* left here$"):
        sf.vscan(noise(1000, (4, 0, 25), (100, 0, 25)) * size, v0=1500, dv=5, nv=1000)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce ulimit -v")
def test_a_library_that_finds_no_addresses_blames_the_limit():
    limited = """import resource, sys
from rsf_py.cli import command
taken = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 50_000_000,) * 2)
command.main()"""
    assert "under ulimit -v" in refused(f'python -c "{limited}" "spike n1=9 n2=2 | nmo velocities=2000" > a.rsf')
