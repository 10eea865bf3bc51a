"""With tfile=, the moveout programs give traces in any order what they give the same traces as gathers."""

import warnings

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf, write
from rsf_py.formats.trace_headers import header_table
from rsf_py.numerics.splines import spline_coefficients
from rsf_py.waves.moveout import uncorrected
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error, run

TIME, OFFSETS = Axis(200, 0, 0.004, "Time", "s"), Axis(8, 25, 50, "Half-offset", "m")
MIDPOINTS = Axis(6, 1000, 25, "Midpoint", "m")
X, H = (grid.ravel() for grid in np.meshgrid(MIDPOINTS.values, OFFSETS.values, indexing="ij"))
SPEEDS = 2000 + 4 * (MIDPOINTS.values - 1000)
GATHERS = Cube(
    np.float32(ricker(TIME.values - np.hypot(0.4, 2 * OFFSETS.values / SPEEDS[:, None])[..., None], 25)),
    [TIME, OFFSETS, MIDPOINTS],
)
VELOCITY = Cube(np.float32(np.tile(SPEEDS[:, None], TIME.n)), [TIME, MIDPOINTS])
ORDER, SIDES = np.random.default_rng(0).permutation(48), np.random.default_rng(1).choice([-1, 1], 48)
TRACES = Cube(GATHERS.data.reshape(48, -1)[ORDER], [TIME, Axis(48, label="Trace")])
HEADERS = header_table(48, "m", sx=(X - SIDES * H)[ORDER], gx=(X + SIDES * H)[ORDER])


@pytest.mark.parametrize("slab", ["64", "2000000"])
@pytest.mark.parametrize(
    "flow", ["nmo velocity=v.rsf", "inmo velocity=v.rsf", "nmo times=0,1 velocities=1800,2600", "mutter v0=1300"]
)
def test_traces_keep_their_order(flow, slab, monkeypatch):
    write("v.rsf", VELOCITY)
    write("h.rsf", HEADERS)
    wanted = run(flow, GATHERS, "wanted.rsf").data.reshape(48, -1)[ORDER]
    monkeypatch.setenv("RSF_SLAB_BYTES", slab)
    np.testing.assert_allclose(run(f"scale dscale=1 | {flow} tfile=h.rsf", TRACES).data, wanted, atol=1e-6)


@pytest.mark.parametrize("slab", ["64", "2000000"])
@pytest.mark.parametrize("flow", ["stack", "stack rms=y", "vscan v0=1800 dv=100 nv=9 semblance=y plain=y"])
def test_traces_are_sorted_by_midpoint(flow, slab, monkeypatch):
    write("h.rsf", HEADERS)
    wanted = run(flow, GATHERS, "wanted.rsf")
    monkeypatch.setenv("RSF_SLAB_BYTES", slab)
    found = run(f"scale dscale=1 | {flow} tfile=h.rsf", TRACES)
    assert found.axes == wanted.axes
    np.testing.assert_allclose(found.data, wanted.data, atol=1e-5)


def test_a_velocity_on_other_samples_flattens_the_event():
    coarse = Cube(np.float32([[1900, 1900], [2600, 2600]]), [Axis(2, 0, 0.8), Axis(2, 975, 175)])
    stack = sf.stack(sf.nmo(TRACES, tfile=HEADERS, velocity=coarse), tfile=HEADERS, ox=975, nx=8)
    np.testing.assert_allclose(stack.data[:, 100], [0, 1, 1, 1, 1, 1, 1, 0], atol=0.01)
    with pytest.raises(RsfError, match="velocity=: its times"):
        sf.nmo(GATHERS, velocity=Cube(VELOCITY.data[0]))


def test_headers_with_only_cdp_and_offset():
    counted = header_table(48, "m", cdp=X[ORDER] / 25, offset=2 * H[ORDER])
    flat = sf.nmo(TRACES, tfile=counted, velocities=2200)
    with pytest.warns(RsfWarning, match="dcdp="):
        assert sf.stack(flat, tfile=counted).axes[1] == Axis(6, 40, 1, "CDP")
    assert sf.stack(flat, tfile=counted, dcdp=25).axes[1] == MIDPOINTS


def test_inmo_undoes_nmo():
    flat = sf.nmo(GATHERS, velocity=VELOCITY, str=0)
    assert relative_error(sf.inmo(flat, velocity=VELOCITY).data, GATHERS.data) < 0.005


@pytest.mark.parametrize("by_headers", [False, True])
@pytest.mark.parametrize("start", [0.04, 0.1, 0.16, 0.4, 0.5, 0.6])
def test_inmo_keeps_an_event_or_says_that_it_does_not(start, by_headers):
    """At this offset the hyperbolas cross before 0.24 s."""
    flat = Cube(np.float32(ricker(TIME.values - start, 40))[None], [TIME, Axis(1, 350)])
    headers = {"tfile": header_table(1, "m", sx=[0], gx=[700])} if by_headers else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        peak = sf.inmo(flat, times=(0, 1), velocities=(1500, 4000), **headers).data.max()
    assert any("hyperbolas cross" in str(warning.message) for warning in caught) == (peak < 0.5) == (start < 0.24)


def test_the_kernel_of_inmo():
    traces, squares = ricker(TIME.values - np.array([[0.3], [0.5], [0.75]]), 8), np.array([0, 500.0, 900]) ** 2
    slownesses = (1500 + 400 * TIME.values) ** -2.0
    for found, trace, square in zip(
        uncorrected(spline_coefficients(traces), TIME, squares, slownesses), traces, squares, strict=True
    ):
        times = np.sqrt(TIME.values**2 + square * slownesses)
        rising = slice(times.argmin(), None)
        np.testing.assert_allclose(found, np.interp(TIME.values, times[rising], trace[rising], left=0), atol=0.01)


@pytest.mark.parametrize("given", [{}, {"v0": 1.5}, {"v0": 1.5, "hyper": True}])
def test_a_mute_that_leaves_nothing_is_said(given):
    for data, headers in ((GATHERS, {}), (sf.put(GATHERS, o2=0), {}), (TRACES, {"tfile": HEADERS})):
        with pytest.warns(RsfWarning, match="leaves nothing"):
            sf.mutter(data, **headers, **given)


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("nmo", "velocity= is required"),
        ("nmo velocities=1,2", "times= has 0"),
        ("nmo velocities=1 velocity=in.rsf", "exclude"),
        ("mutter tfile=in.rsf offset=in.rsf", "exclude"),
        ("stack dx=3", "needs tfile="),
        ("stack tfile=in.rsf axis=3", "by midpoint"),
    ],
)
def test_parameters_that_do_not_go_together(flow, cause):
    with pytest.raises(RsfError, match=cause):
        run(flow, GATHERS)
