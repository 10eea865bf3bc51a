import numpy as np
import pytest
from scipy.signal import hilbert

from rsf_py import Axis, Cube, RsfError, read, write
from rsf_py._kernels.cells import LANES
from rsf_py._kernels.fft import from_lanes, in_lanes
from rsf_py.methods.perm.combination import random_codes
from rsf_py.methods.perm.rotation import rotate
from rsf_py.waves.oneway.band import band_between
from rsf_py.waves.oneway.exploding import Gathers, InitialCondition, explode, rise
from rsf_py.waves.oneway.extrapolation import Extrapolator, Layers, WholeModel, Window
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error, run

RANDOM = np.random.default_rng(0)
DEPTH, ALONG = Axis(81, 0, 10, "Depth", "m"), Axis(161, -1200, 15, "Distance", "m")
OFFSETS = Axis(21, -150, 15, "Offset", "m")
H, X, Z = np.ix_(OFFSETS.values, ALONG.values, DEPTH.values)


def noise(*shape):
    return np.float32(RANDOM.standard_normal(shape))


def plane(dip, angle=0.0, depth=400):
    """One dip and one angle, fading with offset and distance."""
    tangents = np.tan(np.radians([dip, angle]))
    event = ricker((Z - depth - X * tangents[0] - H * tangents[1]) / 1000, 9)
    return Cube(np.float32(event * np.exp(-((H / 80) ** 2) - (X / 500) ** 2)), [DEPTH, ALONG, OFFSETS])


@pytest.fixture
def velocity():
    write("v.rsf", Cube(np.full((161, 81), 2000, np.float32), [DEPTH, ALONG]))


@pytest.mark.parametrize("sign", [1, -1])
def test_rotation_has_an_adjoint(sign):
    x, y = noise(2, 9, 30, 40)
    axes = (Axis(40, 0, 10), Axis(30, 0, 15), Axis(9, -60, 15), sign)
    assert np.vdot(rotate(x, *axes), y) == pytest.approx(np.vdot(x, rotate(y, *axes, adjoint=True)), rel=1e-3)


@pytest.mark.parametrize(("side", "sign"), [("receiver", 1), ("source", -1)])
def test_rotation_against_the_plain_sum_over_dips_and_angles(side, sign):
    image = plane(20, 10)
    spectrum = np.fft.fft(np.fft.fft(np.fft.rfft(image.data, 128), 192, 1), 128, 0)
    kh, kx, kz = np.ix_(np.fft.fftfreq(128, 15), np.fft.fftfreq(192, 15), np.fft.rfftfreq(128, 10) + 1e-12)
    turned = np.arctan(kh / kz) + sign * np.arctan(kx / kz)
    spectrum *= np.exp(-2j * np.pi * kh * OFFSETS.o) * (np.abs(turned) < np.radians(75)) / 128
    spread = [(spectrum * np.exp(2j * np.pi * kz * np.tan(turned) * h)).sum(axis=0) for h in OFFSETS.values]
    wanted = np.fft.irfft(np.fft.ifft(spread, axis=1), 128)[:, :161, :81]
    assert relative_error(run(f"diprotate side={side}", image).data, wanted) < 0.03


@pytest.mark.parametrize(
    ("flow", "angle"), [("", 10), ("diprotate side=receiver |", 30), ("diprotate side=source |", -10)]
)
def test_the_decomposition_finds_the_dip_and_the_rotated_angle(flow, angle):
    parts = run(f"{flow} dipangle x=0 width=600 na=41", plane(20, 10))
    at = np.unravel_index(parts.data.argmax(), parts.data.shape)
    assert [axis.values[k] for axis, k in zip(parts.axes, at[::-1], strict=True)] == [
        400,
        20,
        pytest.approx(angle, abs=2),
    ]


def test_rotation_leaves_a_flat_reflector():
    flat = plane(0, 15)
    assert relative_error(run("diprotate side=source", flat).data[:, 80], flat.data[:, 80]) < 0.03


def test_injection_against_plain_numpy():
    samples, codes = noise(1, 2, 7, 3), random_codes(LANES, 7, 0).T
    positions, shifts, wanted = 2 * np.arange(7), np.array([5, 0, -5]), np.zeros((3, 16, 40, LANES), complex)
    extrapolator = Extrapolator(Window(Layers(np.ones((2, 16, 16)), 1, [1, 1], 1), [16, 16]), np.zeros(2, int))
    gathers = Gathers(samples, 4, 1, 16, 2 + positions, shifts, 3)
    rise(extrapolator.stepper, np.array([[5, 0, 0], [4, 0, 0], [-1, 0, 0]]), gathers, in_lanes(codes, LANES)[:, 0], 1)
    for y, gather, h in np.ndindex(samples.shape[1:]):
        wanted[gather % 3, 1 + y, 2 + positions[gather] + shifts[h]] += codes[gather] * samples[0, y, gather, h]
    np.testing.assert_allclose(from_lanes(extrapolator.fields), wanted[1:, :, :16], atol=1e-6)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("lateral", [(30,), (5, 30)])
def test_exploding_is_the_adjoint_of_going_down_and_looking(lateral, backwards):
    model = WholeModel(RANDOM.uniform(1500, 2500, (*lateral, 8)), [15.0] * len(lateral) + [10.0], 3)
    time, positions, shifts = Axis(20, -0.1, 0.008), np.arange(4, 24, 2), np.array([-1, 0, 2])
    band, x, y = (
        band_between(5, 40, 0.16, time),
        noise(5, np.prod(lateral[:-1], dtype=int), 10, 3),
        noise(3, *lateral, 20),
    )
    codes = random_codes(len(band.frequencies), 10, 1)
    (data,) = explode(model, [InitialCondition(x, 2, 0, positions, shifts, backwards)], 3, codes, band, [time])
    image, down = np.zeros(x.shape), Extrapolator(model.window, np.zeros(3, int))
    inside = down.fields[(slice(None), *model.inside)]
    for spectrum, frequency, code in zip(
        np.moveaxis(y @ band.analysis(time) * band.weights, -1, 0), band.frequencies, codes, strict=True
    ):
        down.tune(frequency[None])
        inside[:] = in_lanes((spectrum if backwards else spectrum.conj())[..., None], LANES)[..., 0, :]
        for depth in range(1, 7):
            down.through(depth - 1)
            for gather in range(10) if depth >= 2 else ():
                seen = from_lanes(inside[gather % 3])[..., positions[gather] + shifts, 0]
                image[depth - 2, :, gather] += (seen * (code.conj() if backwards else code)[gather]).real
    assert np.vdot(data, y) == pytest.approx(np.vdot(x, image), rel=1e-3)


def test_a_point_explodes_into_the_zero_offset_hyperbola(velocity):
    point = np.float32(ricker((Z[0] - 400) / 1000, 12) * (X[0] == 0))
    section = run("ermod velocity=v.rsf period=2", Cube(point, [DEPTH, ALONG]))
    arrivals = section.axes[0].values[np.abs(hilbert(section.data[40:121])).argmax(axis=1)]
    np.testing.assert_allclose(arrivals, np.hypot(400, ALONG.values[40:121]) / 1000, atol=section.axes[0].d)


@pytest.fixture
def slow_image(velocity):
    run("scale dscale=0.9", "v.rsf", "slow.rsf")
    shots = "flatmod v=2000 z=400 r=1 nt=100 dt=0.012 nh=81 dh=15 oh=-600 freq=9 | spray axis=3 n=81 o=-600 d=15"
    run(f"{shots} | shotmig velocity=slow.rsf nh=21 ox=-450 nx=61 oz=200", None, "image.rsf")
    return "image.rsf"


def remigrated(options, velocity="v"):
    run(f"perm velocity=slow.rsf source=down.rsf {options}", "image.rsf", "up.rsf")
    return np.array(
        run(f"arealmig source=down.rsf velocity={velocity}.rsf nh=21 ox=0 nx=1 fmax=45", "up.rsf").data[:, 0]
    )


def test_with_defaults_the_data_focus_at_the_true_depth(slow_image, monkeypatch):
    gather = remigrated("")
    assert np.unravel_index(gather.argmax(), gather.shape) == (10, 40)
    up, down = read("up.rsf"), read("down.rsf")
    assert up.axes[2].n == 41
    for field, time in ((up, 0.2), (down, -0.2)):
        assert field.axes[0].values[np.abs(field.data[30, 80]).argmax()] == pytest.approx(time, abs=0.012)
    monkeypatch.setenv("RSF_THREADS", "3")
    assert relative_error(remigrated(""), gather) < 1e-5


def test_crosstalk_is_warned_of_and_encoding_weakens_it(slow_image, capsys):
    alone = remigrated("comb=61")
    assert relative_error(remigrated("comb=41"), alone) < 0.03
    assert relative_error(remigrated("comb=61 encode=y"), alone) < 1e-3
    encoded = relative_error(remigrated("comb=6 encode=y"), alone)
    assert not capsys.readouterr().err
    assert relative_error(remigrated("comb=6"), alone) > 2 * encoded
    assert "comb=6 will give crosstalk: 21 offsets need comb=41" in capsys.readouterr().err


def test_the_scan_finds_the_velocity_or_says_that_it_did_not(slow_image, capsys):
    remigrated("comb=8 encode=y")
    scan = "focusscan source=down.rsf velocity=slow.rsf nh=21 ox=-150 nx=21 fmax=45"
    assert 0.9 * float(run(f"{scan} os=1 ds=0.04 ns=7", "up.rsf").header["best"]) == pytest.approx(1, abs=0.02)
    assert "best" not in run(f"{scan} os=0.9 ds=0.05 ns=3", "up.rsf").header
    assert "at an end of the scan" in capsys.readouterr().err
    assert "best" not in run(f"noise rep=y | {scan} os=1 ds=0.04 ns=7", "up.rsf").header
    assert "no factor of the scan focuses" in capsys.readouterr().err


def test_combined_shots_migrate_like_the_shots_but_for_crosstalk(velocity):
    run(
        "flatmod v=2000 z=400 r=1 nt=100 dt=0.012 nh=41 dh=15 oh=-300 freq=9 | spray axis=3 n=4 o=-757 d=500",
        None,
        "s.rsf",
    )
    band = "velocity=v.rsf fmax=25 period=2 aperture=3000"
    wanted = run(f"shotmig {band}", "s.rsf", "wanted.rsf").data
    for comb, least, most in ((4, 0, 0.01), (1, 0.1, 2)):
        run(f"shotcomb comb={comb} velocity=v.rsf source=down.rsf", "s.rsf", "up.rsf")
        assert least < relative_error(run(f"arealmig source=down.rsf {band}", "up.rsf").data, wanted) < most


def test_a_horizon_isolates_its_reflector():
    upper, lower = plane(8, depth=220), plane(0, depth=640)
    run("math n1=3 o1=-1500 d1=1500 output=220+0.14*x1", None, "z.rsf")
    isolated = run("isolate horizon=z.rsf above=120", upper.with_samples(upper.data + lower.data))
    assert relative_error(isolated.data, upper.data) < 0.01


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("window n3=1 | perm velocity=v.rsf", "as shotmig gives with nh="),
        ("put o2=-1207 | perm velocity=v.rsf", "must be a part of the velocity's"),
        ("window j1=2 | perm velocity=v.rsf", "the image's depth"),
        ("put d3=10 | perm velocity=v.rsf", "whole cells"),
        ("window n2=1 f2=80 squeeze=n | perm velocity=v.rsf", "single gather"),
        ("offset2angle da=15 na=5 | perm velocity=v.rsf", "axis 3 is in °"),
        ("put unit3=km | diprotate side=source", "axis 3 is in km"),
        ("perm velocity=km.rsf", "in one unit"),
        ("window n3=1 | ermod velocity=km.rsf", "in one unit"),
        ("scale dscale=0 | perm velocity=v.rsf", "not all zero"),
        ("perm velocity=v.rsf xmin=5000", "none of the image's gathers"),
        ("perm velocity=v.rsf fmax=100 dt=0.01", "Nyquist"),
        ("spray axis=4 n=2 | perm velocity=v.rsf", "2 lines, and the velocity one"),
        ("isolate horizon=short.rsf above=50", "does not cover the image"),
        ("isolate horizon=deep.rsf above=50", "misses the image"),
        ("dipangle x=9000 width=100", "fewer than two"),
    ],
)
def test_bad_input(velocity, flow, cause):
    run("math n1=2 d1=100 output=400", None, "short.rsf")
    run("scale dscale=0.001", "v.rsf", "km.rsf")
    run("math n1=1 output=4000", None, "deep.rsf")
    with pytest.raises(RsfError, match=cause):
        run(flow, plane(0))
