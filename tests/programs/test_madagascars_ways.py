"""The programs that we share with Madagascar, against closed forms, at other numbers than those of its own results."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf, write
from rsf_py.madagascar.programs.defaults import MADAGASCAR_DEFAULTS
from rsf_py.programs.catalogue import our_program
from rsf_py.waves.wavelets import ricker
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow

TIME, HALVES, MIDPOINTS = Axis(150, 0, 0.004), Axis(6, 20, 60), Axis(7, 0, 20)


def random(*shape):
    return Cube(np.float32(np.random.default_rng(sum(shape)).standard_normal(shape)))


def run(flow, cube):
    write("in.rsf", cube)
    run_flow(parse_flow(f"< in.rsf {flow} > out.rsf"))
    return np.array(read("out.rsf").data)


def staggered(**header):
    """An event at 0.4 s and 2000 m/s, whose offsets repeat after three gathers."""
    offsets = 2 * (HALVES.values + 20 * (np.arange(7) % 3)[:, None])
    event = ricker(TIME.values - np.hypot(0.4, offsets[..., None] / 2000), 25)
    write("h.rsf", Cube(np.float32(offsets / 2)))
    return Cube(np.float32(event), [TIME, HALVES, MIDPOINTS], header)


@pytest.mark.parametrize("name", MADAGASCAR_DEFAULTS)
def test_their_defaults_are_parameters_of_ours(name):
    keys = {word.partition("=")[0] for word in MADAGASCAR_DEFAULTS[name]}
    known = our_program(name).signature.parameters
    assert [key for key in keys if key not in known and key.rstrip("123") not in known] == []


@pytest.mark.parametrize(
    "flow", ["nmo velocities=2000", "inmo velocities=2000", "vscan v0=1800 dv=100 nv=4", "mutter v0=1500"]
)
def test_cdptype_staggers_the_offsets(flow, monkeypatch):
    wanted = run(f"{flow} offset=h.rsf", staggered())
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    for words, header in (("", {"CDPtype": "3"}), ("CDPtype=3", {"CDPtype": "2"}), ("CDPtype=0", {})):
        np.testing.assert_allclose(run(f"{flow} {words}", staggered(**header)), wanted, atol=1e-6 * wanted.max())
    assert np.abs(run(flow, staggered()) - wanted).max() > 0.05 * wanted.max()


@pytest.mark.parametrize("value", ["0", "two"])
def test_a_bad_cdptype_is_named(value):
    with pytest.raises(RsfError, match="CDPtype="):
        run("nmo velocities=2000", staggered(CDPtype=value))


def test_nmo_leaves_masked_traces_or_zeroes_them():
    gathers, mask = staggered(), Cube(np.int32([1, 0, 1, 1, 1, 1]))
    kept, plain = (sf.nmo(gathers, velocities=(2000,), mask=mask, plain=own).data for own in (False, True))
    np.testing.assert_array_equal(kept[:, 1], gathers.data[:, 1])
    np.testing.assert_array_equal(kept[:, 2:], plain[:, 2:])
    assert not plain[:, 1].any()


def test_mutter_at_a_half_offset_and_under_an_apex():
    ones = Cube(np.ones((6, 150), np.float32), [TIME, HALVES])
    assert sf.mutter(ones, v0=1500, x0=140, tp=0).data[2].all()
    kept = sf.mutter(ones, v0=1500, hyper=True, apex=0.3, tp=0).data
    np.testing.assert_array_equal(kept, TIME.values >= np.hypot(0.3, HALVES.values[:, None] / 750))


@pytest.mark.parametrize(("pivot", "trace"), [(False, 3), (True, 2)])
def test_the_trace_about_which_a_slope_turns(pivot, trace):
    assert sf.spike(n1=20, n2=8, k1=10, k2=3, l2=6, p2=1.5, pivot=pivot).data[trace, 9] == 1


def test_spike_takes_from_an_input_the_axes_that_it_is_not_given():
    made = sf.spike(staggered(), n2=2, k1=3)
    assert [(axis.n, axis.o, axis.d) for axis in made.axes] == [(150, 0, 0.004), (2, 20, 60), (7, 0, 20)]
    with pytest.raises(RsfError, match="k3= lies past"):
        sf.spike(staggered(), k3=8)


@pytest.mark.parametrize(("end", "count"), [(7.4, 3), (8.6, 4), (10, 4), (19, 7)])
def test_a_window_ends_at_the_nearest_step(end, count):
    assert sf.window(random(20), f1=1, j1=3, max1=end).axes[0].n == count


@pytest.mark.parametrize(("even", "count"), [(False, 9), (True, 10)])
def test_an_odd_transform_goes_back(even, count):
    given = sf.rtoc(random(9, 4))
    spectra = sf.fft3(given, pad=1, even=even)
    assert spectra.axes[1].n == count
    np.testing.assert_allclose(sf.fft3(spectra, inv=True).data, given.data, atol=1e-5)


def test_add_scales_before_the_exponential():
    given = random(9)
    np.testing.assert_allclose(sf.add(given, scale=(2,), exp=(True,)).data, np.exp(2 * given.data), rtol=1e-5)


@pytest.mark.parametrize(
    ("function", "given"),
    [
        (sf.smooth, {"rect1": radius, "rect2": 2, kind: True})
        for radius in (3, 25)
        for kind in ("diff1", "box1", "diff2")
    ]
    + [(sf.halfint, {"inv": inv}) for inv in (False, True)],
)
def test_adjoints(function, given):
    x, y = random(5, 11), Cube(random(6, 11).data[1:])
    there, back = np.vdot(function(x, **given).data, y.data), np.vdot(x.data, function(y, **given, adj=True).data)
    assert there == pytest.approx(back, rel=1e-4, abs=1e-6)


def test_a_box_and_the_fall_of_a_triangle():
    spike = sf.spike(n1=21, k1=11)
    np.testing.assert_allclose(sf.smooth(spike, rect1=4, box1=True).data, (abs(np.arange(21) - 10) < 4) / 7)
    fall = -np.diff(sf.smooth(spike, rect1=4).data, append=0)
    np.testing.assert_allclose(sf.smooth(spike, rect1=4, diff1=True).data, fall, atol=1e-7)


def test_derivatives_improve_with_the_order():
    x = Axis(80, 0, 0.5)
    sine = Cube(np.float32(np.sin(2 * x.values)), [x])
    errors = [abs(sf.deriv(sine, order=k, scale=True).data - 2 * np.cos(2 * x.values))[12:-12].max() for k in (0, 2, 9)]
    assert errors[0] > 10 * errors[1] > 1000 * errors[2]


def test_two_half_derivatives_make_a_difference():
    trace = random(64)
    twice = sf.halfint(sf.halfint(trace, inv=True, rho=0.9), inv=True, rho=0.9)
    np.testing.assert_allclose(twice.data, trace.data - 0.9 * np.roll(trace.data, 1), atol=1e-5)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_remap1_is_exact_for_polynomials_and_does_not_ring(order):
    x, fine = Axis(12, -1, 0.25), Axis(40, -1, 0.07)
    found = sf.remap1(
        Cube(np.float32(x.values ** (order - 1)), [x]), pattern=Cube(np.zeros(40, "f"), [fine]), order=order
    )
    np.testing.assert_allclose(found.data, fine.values ** (order - 1), atol=1e-5)
    step = sf.remap1(Cube(np.float32(np.arange(12) > 5)), n1=111, d1=0.1, order=order).data
    assert (step.min(), step.max()) == (0, 1)


def test_extrapolation_is_said():
    with pytest.warns(RsfWarning, match="extrapolated"):
        sf.remap1(random(9), n1=20)


@pytest.mark.parametrize("count", [2, 3, 9])
@pytest.mark.parametrize("slopes", [(), (0.5, -2)])
def test_splines_through_pairs(count, slopes):
    pairs = random(count, 2)
    x, y = pairs.data[np.argsort(pairs.data[:, 0])].astype(float).T
    given = {"n1": 21, "o1": x[0], "d1": np.ptp(x) / 20, "sort": True} | ({"fp": slopes} if slopes else {})
    found = sf.spline(pairs, **given)
    wanted = CubicSpline(x, y, bc_type=[(1, own) for own in slopes] or "natural")(found.axes[0].values)
    np.testing.assert_allclose(found.data, wanted, rtol=1e-4, atol=1e-5)


def test_a_spline_goes_through_the_samples_of_traces():
    traces = replace(random(3, 8), axes=[Axis(8, 1, 2), Axis(3)])
    np.testing.assert_allclose(sf.spline(traces, n1=15, o1=1, d1=1).data[:, ::2], traces.data, atol=1e-6)


def test_layers_have_their_gradients():
    surface = Cube(np.float32([24, 36]), [Axis(2, 100, 50)])
    model = sf.unif2(surface, n1=5, d1=10, o1=10, v00=(1, 2), dvdz=(0, 1), z0=(20,), dvdx=(0.1, 0), x0=(100,))
    np.testing.assert_allclose(model.data, [[1, 2, 12, 22, 32], [6, 6, 6, 22, 32]])


@pytest.mark.parametrize("key", ["tpow", "pow1", "pow2"])
def test_a_power_that_is_not_finite_is_named_as_it_was_given(key):
    with pytest.raises(RsfError, match=f"{key}=0.5 is not finite"):
        sf.pow(sf.spike(n1=5, o1=-1, n2=2, o2=-1), **{key: 0.5})
