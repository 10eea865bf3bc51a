import itertools
import subprocess
import sys

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert

from rsf_py import Axis, Cube, RsfError, read, write
from rsf_py._kernels.cells import LANES
from rsf_py._kernels.fft import from_lanes, in_lanes
from rsf_py.waves.angles import slant_stack
from rsf_py.waves.oneway.deconvolution import Deconvolution, Divider
from rsf_py.waves.oneway.extrapolation import Extrapolator, Layers, Window
from rsf_py.waves.oneway.imaging_kernels import ImageGrid, correlate
from rsf_py.waves.oneway.sharing import Sharing
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error, run
from tests.tapes import write_segy

RANDOM = np.random.default_rng(0)
DEPTH, ALONG = Axis(81, 0, 10, "Depth", "m"), Axis(161, 0, 15, "Distance", "m")
Z, X = DEPTH.values, ALONG.values[:, None]
TIME = Axis(150, 0, 0.008, "Time", "s")
ROUGH = 1800 + 0.6 * Z + 0.3 * X + 1500 * (np.hypot(X - 1200, Z - 400) < 200)


def velocity(values):
    write("v.rsf", Cube(np.float32(values + 0 * X + 0 * Z), [DEPTH, ALONG]))


def complex_noise(*shape):
    return np.complex64(RANDOM.standard_normal(shape) + 1j * RANDOM.standard_normal(shape))


def cells(values):
    return in_lanes(values, LANES)[..., 0, :]


@pytest.mark.parametrize("medium", ["rough", "two sides", "uniform"])
@pytest.mark.parametrize(("shape", "model", "starts"), [((64,), (140,), [0, 76, 37]), ((48, 64), (48, 64), [0, 0])])
def test_a_step_against_plain_numpy_and_its_transpose(shape, model, starts, medium):
    spacings, frequencies = [12.0, 15.0][-len(shape) :], np.linspace(3, 52, LANES)
    speeds = {"rough": RANDOM.uniform(1500, 4000, model), "two sides": 2000 + 900 * (np.arange(model[-1]) > 66)}
    layers = Layers(speeds.get(medium, 2100) + np.zeros((2, *model)), 10.0, spacings, 3)
    window, (x, y) = Window(layers, shape), complex_noise(2, len(starts), *shape, LANES)
    extrapolator = Extrapolator(window, np.array(starts))
    extrapolator.tune(frequencies)
    extrapolator.fields[:] = cells(x)
    extrapolator.through(0)
    down, references = from_lanes(extrapolator.fields), layers.references
    square = sum(
        k**2 for k in np.ix_(*(2 * np.pi * np.fft.fftfreq(n, d) for n, d in zip(shape, spacings, strict=True)))
    )
    for row, lane in np.ndindex(len(starts), LANES):
        slowness, wanted = layers.slowness[0, starts[row] : starts[row] + window.size].reshape(shape), 0
        omega = 2 * np.pi * frequencies[lane]
        for reference, unit in zip(references, np.eye(len(references)), strict=True):
            vertical = 10 * np.sqrt((omega * np.float64(reference)) ** 2 - square + 0j)
            growth = np.polyval([1 / 20, 1 / 6, 1 / 2, 1, 1], vertical.imag)
            assert np.abs(1 / growth - np.exp(-vertical.imag)).max() < 0.01
            shifted = np.fft.ifftn(np.fft.fftn(x[row, ..., lane]) * np.exp(-1j * vertical.real) / growth)
            wanted += np.interp(slowness, references, unit) * shifted * np.exp(-10j * omega * (slowness - reference))
        assert relative_error(down[row, ..., lane], wanted * window.tapers[0].reshape(shape)) < 1e-4
    extrapolator.fields[:] = cells(y)
    extrapolator.through(0, upward=True)
    assert np.sum(down * y) == pytest.approx(np.sum(x * from_lanes(extrapolator.fields)), rel=1e-4)


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("causal", [True, False])
def test_an_impulse_arrives_on_time_in_a_gradient(axes, causal):
    window, frequencies = (128,) * axes, np.arange(1, 45) / 1.2
    speeds = (1500 + 0.8 * Z[:41]).reshape(-1, *[1] * axes) + np.zeros(window)
    extrapolator = Extrapolator(Window(Layers(speeds, 10.0, [15.0] * axes, 4), window), np.zeros(1, int))
    spectra = []
    for group in np.split(frequencies, range(8, 44, 8)):
        extrapolator.tune(group)
        extrapolator.fields[(0, *[64] * axes)] = cells(group**2 * np.exp(-((group / 15) ** 2)))
        for layer in range(40):
            extrapolator.through(layer if causal else 39 - layer, upward=not causal)
        spectra += list(from_lanes(extrapolator.fields[(0, *[np.arange(64, 82, 4)] * axes)]).T[: len(group)])
    times = np.arange(0, 1.2, 0.001)
    arrivals = times[np.abs(np.exp(2j * np.pi * np.outer(times, frequencies)) @ spectra).argmax(axis=0)]
    square = axes * (15.0 * np.arange(0, 18, 4)) ** 2 + 400**2
    np.testing.assert_allclose(arrivals, np.arccosh(1 + 0.8**2 * square / (2 * 1500 * 1820)) / 0.8, atol=0.002)


@pytest.mark.parametrize(("stride", "count"), [(1, 75), (3, 25), (1, 1)])
@pytest.mark.parametrize("offsets", [range(1), range(-18, 19), range(-2, 4)])
def test_the_imaging_kernel_against_plain_numpy(stride, count, offsets):
    (left, right), starts = complex_noise(2, 3, 3, 32, LANES), np.array([0, 9, 60])
    image, wanted = np.ones((2, 2, len(offsets), 76), np.float32)
    pairs = np.column_stack([96 * np.arange(3), 96 * np.arange(3)[::-1], starts])
    fields = (cells(field).reshape(3, 96, -1) for field in (left, right))
    correlate(*fields, pairs, ImageGrid(1, 32, 11, stride, count, offsets.start), image)
    for row, (h, offset), k in itertools.product(range(3), enumerate(offsets), range(count)):
        at = 11 + stride * k - starts[row]
        if abs(offset) <= at < 32 - abs(offset):
            wanted[:, h, k] += (left[row, 1:, at + offset] * right[2 - row, 1:, at - offset]).real.sum(axis=-1)
    np.testing.assert_allclose(image[..., :count], wanted[..., :count], atol=1e-5)


@pytest.mark.parametrize("width", [1, 6, 31, 75])
def test_the_smoothed_power_against_scipy(width):
    """The power falls steeply along x, and one frequency has none."""
    fields = complex_noise(2, 3, 32, LANES) * np.geomspace(1, 1e-4, 32)[:, None]
    fields[..., 0], weights = 0, np.float32(RANDOM.random(LANES))
    power = uniform_filter1d(np.abs(fields) ** 2, width, axis=2)
    wanted = fields * weights / (power + 1e-6 * power.mean(axis=2, keepdims=True) + 1e-99)
    given, divided = cells(np.array([fields, fields]).reshape(2, 2, 96, LANES))
    Divider(Deconvolution(width, 1e-6), 3, 32).divide(given, weights, divided)
    np.testing.assert_allclose(from_lanes(divided).reshape(fields.shape), wanted, rtol=1e-5)


@pytest.mark.parametrize(("threads", "count", "groups"), [(1, 7, 3), (2, 10, 5), (3, 1, 2), (7, 11, 1), (2, 0, 4)])
def test_every_experiment_is_taken_once_at_every_frequency(threads, count, groups, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", str(threads))
    sharing, found = Sharing(np.arange(count), 3, groups), np.zeros((groups, count))
    wanted = np.add.outer(100 * np.arange(1, groups + 1), np.arange(count))

    def finish(block, results):
        found[:, block] += results

    sharing.run(lambda block, part, thread: wanted[part, block], "", finish)
    np.testing.assert_array_equal(found, wanted)


@pytest.mark.parametrize("areal", [False, True])
@pytest.mark.parametrize(("nh", "speeds"), [(1, ROUGH), (6, ROUGH), (6, 1800 + 0.6 * Z)])
def test_migration_is_the_adjoint_of_born_modelling(areal, nh, speeds):
    random = np.random.default_rng(1)  # its own, since in some draws the products all but cancel
    velocity(speeds)
    across = Axis(40, 310, 21.5) if areal else Axis(40, -400, 21.5)
    data = Cube(np.float32(random.standard_normal((3, 40, 150))), [TIME, across, Axis(3, 500, 607)])
    write(
        "w.rsf",
        Cube(
            np.float32(random.standard_normal((3, 9, 20) if areal else 20)),
            [Axis(20, -0.05, 0.008), *[Axis(9, 600, 33), Axis(3)] * areal],
        ),
    )
    model = Cube(np.float32(random.standard_normal((nh, 161, 81))), [DEPTH, ALONG, Axis(nh, -15 * (nh // 2), 15)])
    write("d.rsf", data)
    common = f"velocity=v.rsf {'source' if areal else 'wavelet'}=w.rsf fmin=3 fmax=20 aperture=100"
    image = run(f"{'arealmig' if areal else 'shotmig'} {common} nh={nh}", "d.rsf", "image.rsf")
    modelled = run(f"bornmod {common} like=d.rsf", model)
    assert np.vdot(modelled.data, data.data.astype(float)) == pytest.approx(
        np.vdot(model.data, image.data.astype(float)), rel=1e-3
    )


def one_trace(time, offset=0.0, shot=1200.0):
    return Cube(np.float32(ricker(TIME.values - time, 15)), [TIME], beyond=(Axis(1, offset), Axis(1, shot)))


@pytest.mark.parametrize("gradient", [0, 0.5])
def test_the_impulse_response_is_the_analytic_isochron(gradient):
    """With a lateral gradient, so that the references and the screen are at work."""
    speeds = 1800 + gradient * (X - 600) + 0 * Z
    velocity(speeds)
    image = run("shotmig velocity=v.rsf aperture=1000", one_trace(0.6, 300, 1052)).data

    def time_from(x0):
        distance = np.hypot(X - x0, Z)
        return (
            np.arccosh(1 + (gradient * distance) ** 2 / (2 * speeds * (1800 + gradient * (x0 - 600)))) / gradient
            if gradient
            else distance / 1800
        )

    near = slice(58, 103)  # dips up to about 35°
    wanted = [np.interp(0.6, row, Z) for row in (time_from(1052) + time_from(1352))[near]]
    np.testing.assert_allclose(Z[np.abs(hilbert(image[near])).argmax(axis=1)], wanted, atol=10)


def test_nothing_wraps_around_in_time_or_comes_back_from_the_sides():
    velocity(1500)
    short = Cube(one_trace(0.2).data[:50], [Axis(50, 0, 0.008)], beyond=(Axis(1), Axis(1, 1200)))
    image = np.abs(run("shotmig velocity=v.rsf aperture=0 fmax=40", short).data)
    assert image[:, 35:].max() < 0.02 * image[:, 10:20].max()
    assert (
        np.abs(run("shotmig velocity=v.rsf aperture=0 fmax=40 period=0.5", short).data)[:, 35:].max()
        > 0.1 * image[:, 10:20].max()
    )


@pytest.fixture
def shots():
    velocity(2000)
    return run(
        "flatmod v=2000 z=300 r=0.5 order=1 nt=150 dt=0.008 nh=81 dh=15 oh=-600 freq=15 | spray axis=3 n=41 o=600 d=30",
        None,
        "shots.rsf",
    )


def test_multiples_are_predicted_where_they_are_imaged(shots, monkeypatch):
    image = run("shotmig velocity=v.rsf nh=5 multiples=m.rsf below=400", shots, "image.rsf").data
    multiples = read("m.rsf").data
    assert (image[2, 80].argmax(), multiples[2, 80].argmax()) == (30, 60)
    assert 45 + image[2, 80, 45:].argmin() == 60
    assert not multiples[..., :40].any()
    monkeypatch.setenv("RSF_THREADS", "3")
    chosen = run("shotmig velocity=v.rsf nh=5 ox=900 dx=150 nx=4", shots)
    assert chosen.axes[1].values.tolist() == [900, 1050, 1200, 1350]
    assert relative_error(chosen.data, image[:, 60:91:10]) < 1e-5


def test_shots_that_share_a_field_give_what_they_give_alone(shots):
    """Only some of the gathers repeat, and the scatterers fill only a part of some depths."""
    few = run("window n3=4 j3=9", shots, "few.rsf")
    few = few.with_samples(few.data * np.float32([1, 1, 2, 2])[:, None, None])
    scatterers = np.zeros((3, 161, 81), np.float32)
    scatterers[:, 50:70, 20], scatterers[0, 90, 45] = RANDOM.standard_normal((3, 20)), 1
    write("r.rsf", Cube(scatterers, [DEPTH, ALONG, Axis(3, -15, 15)]))
    common = "velocity=v.rsf fmax=30 aperture=0"

    def both(data):
        write("like.rsf", data)
        return run(f"shotmig {common} nh=3", data).data, run(f"bornmod {common} like=like.rsf", "r.rsf").data

    image, modelled = map(np.array, both(few))
    alone = [[np.array(each) for each in both(run(f"window n3=1 f3={k} squeeze=n", few))] for k in range(4)]
    assert relative_error(image, sum(each[0] for each in alone)) < 1e-5
    assert relative_error(modelled, np.reshape([each[1] for each in alone], modelled.shape)) < 1e-5
    assert np.vdot(modelled, few.data.astype(float)) == pytest.approx(np.vdot(scatterers, image), rel=1e-3)


@pytest.mark.parametrize("library", ["", "scipy"])
def test_no_fft_library_is_chosen(shots, library, monkeypatch):
    monkeypatch.setenv("RSF_FFT", library)
    code = "import sys; from rsf_py import read, sf; sf.shotmig(read('shots.rsf'), velocity=read('v.rsf'), fmax=9); "
    code += "assert not {'pyfftw', 'scipy.fft', 'scipy.ndimage'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_deconvolution_gives_the_reflectivity_whatever_the_sources_strength(shots):
    write("w.rsf", Cube(np.float32([7]), [Axis(1, 0, 0.008)]))
    flow = "shotmig velocity=v.rsf condition=deconvolution multiples=m.rsf"
    plain, multiples = run(flow, shots, "plain.rsf").data, np.array(read("m.rsf").data)
    assert relative_error(run(f"scale dscale=7 | {flow} wavelet=w.rsf", shots).data, plain) < 1e-3
    assert relative_error(read("m.rsf").data, multiples) < 1e-3
    assert (plain[80].argmax(), 45 + multiples[80, 45:].argmax()) == (30, pytest.approx(60, abs=1))


def test_traces_in_any_order_give_the_cubes_image(shots):
    sx, order = np.repeat(shots.axes[2].values, 81), RANDOM.permutation(41 * 81)
    write_segy(
        "a.sgy",
        shots.data.reshape(-1, 150)[order],
        interval=8000,
        sx=sx[order],
        gx=(sx + np.tile(shots.axes[1].values, 41))[order],
    )
    wanted = run("shotmig velocity=v.rsf", shots, "wanted.rsf").data
    assert (
        relative_error(run("segyread tape=a.sgy tfile=h.rsf | shotmig velocity=v.rsf tfile=h.rsf").data, wanted) < 1e-5
    )
    binned = run("segyread tape=a.sgy | shotbin tfile=h.rsf")
    assert all(ours.samples_like(theirs) for ours, theirs in zip(binned.axes, shots.axes, strict=True))
    np.testing.assert_array_equal(binned.data, shots.data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("window n2=10", "must cover 10% of that"),
        ("scale dscale=0.001", "same units"),
        ("put d1=0.01 d2=0.015 unit1= unit2=", "same units"),
        ("put unit1=ft unit2=ft", "in ft, and the data's in m"),
        ("math output=input*x1", "velocity is 0"),
    ],
)
def test_a_wrong_velocity_model_is_refused(shots, change, cause):
    run(change, "v.rsf", "wrong.rsf")
    with pytest.raises(RsfError, match=cause):
        run("shotmig velocity=wrong.rsf", shots)


def test_a_prediction_that_would_be_empty_or_wrong_is_said(shots, capsys):
    with pytest.raises(RsfError, match="ends at 800"):
        run("shotmig velocity=v.rsf multiples=m.rsf below=5000", shots)
    run("window min2=0 n3=2 | shotmig velocity=v.rsf multiples=m.rsf fill=n", shots)
    assert "all offsets have one sign" in capsys.readouterr().err


def test_angle_gathers():
    h, tangents = np.arange(-10, 11) * 15.0, np.tan(np.radians([-30, 0, 20]))
    x, y = np.float32(RANDOM.standard_normal((21, 2, 81))), np.float32(RANDOM.standard_normal((3, 2, 81)))
    assert np.vdot(slant_stack(x, DEPTH, h, tangents, True), y) == pytest.approx(
        np.vdot(x, slant_stack(y, DEPTH, tangents, h, False)), rel=1e-4
    )
    line = ricker((Z - 400 - h[:, None, None] * np.tan(np.radians(20))) / 1000, 12)
    gather = run("offset2angle na=41", Cube(np.float32(line), [DEPTH, Axis(1), Axis(21, -150, 15)]))
    angle, _, depth = np.unravel_index(gather.data.argmax(), gather.data.shape)
    assert (gather.axes[2].values[angle], Z[depth]) == (20, 400)


@pytest.mark.parametrize("lateral", [[Axis(60, 0, 20)], [Axis(60, 0, 20), Axis(50, 0, 25)]])
@pytest.mark.parametrize(("way", "delay"), [("to=200", 0.1), ("start=300 to=0", 0.15), ("to=200 causal=n", -0.1)])
def test_a_plane_wave_is_delayed_or_advanced(lateral, way, delay):
    shape = [axis.n for axis in lateral[::-1]]
    write("v.rsf", Cube(np.full((*shape, 81), 2000, np.float32), [DEPTH, *lateral]))
    time = Axis(60, 0, 0.008)
    field = run(
        f"extrap velocity=v.rsf {way}",
        Cube(np.float32(ricker(time.values - 0.2, 15) + np.zeros((*shape, 1))), [time, *lateral]),
    )
    assert relative_error(field.data[tuple(n // 2 for n in shape)], ricker(time.values - 0.2 - delay, 15)) < 0.05
