import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf
from rsf_py.geometry.shots import impulse, point_shots, positions_of_cube
from rsf_py.methods.perm.focusing import defocusing
from rsf_py.methods.perm.parametrisation import SmoothChange
from rsf_py.methods.perm.velocity_analysis import Objective
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.earth.regridding import on_grid, regridded
from rsf_py.waves.oneway.band import band_between
from rsf_py.waves.oneway.imaging import Target
from rsf_py.waves.oneway.plan import Plan
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error

GRID = {"n1": 46, "d1": 20, "n2": 121, "d2": 20}
LIT = np.s_[40:81, :36]


@pytest.fixture(scope="module")
def earth():
    """A slow lens over two reflectors, by finite differences: the shots, their headers, the start and the truth."""
    true = sf.math(output="2000*(1-0.08*exp(-((x2-1200)/250)^2-((x1-300)/180)^2))", **GRID)
    density = sf.math(output="1300+100*(tanh((x1-560)/15)+tanh((x1-760)/15))", **GRID)
    survey = {"sx": 0, "dsx": 120, "nsx": 21, "sz": 0, "rx": 0, "drx": 40, "nrx": 61, "nt": 90, "dt": 0.016, "freq": 8}
    shots, headers = sf.acoustic(true, density=density, tfile=True, **survey)
    shots = shots.with_samples(shots.data - sf.acoustic(true, rho=1100, **survey).data)
    return shots, headers, sf.math(output="2000", **GRID), true


def error_left(velocity, start, true):
    return np.linalg.norm((velocity.data - true.data)[LIT]) / np.linalg.norm((start.data - true.data)[LIT])


def test_the_gradient_against_finite_differences(earth):
    shots, _, start, _ = earth
    random, grid = np.random.default_rng(0), regridded(medium_of(start), 50, 25)
    experiments = point_shots(shots, *positions_of_cube(shots), np.ones(21 * 61, bool), impulse(0.016))[::4]
    change = SmoothChange(grid, 250, random.uniform(0.5, 1, grid.velocity.shape))
    target, band = Target(range(grid.along.n), range(-4, 5), 8), band_between(0, 18, 1.5, shots.axes[0])
    objective = Objective(Plan(grid, experiments, 1, None), band, target, change, 50, 5)
    point = 0.04 * random.standard_normal(change.shape) + 0.03
    gradient = objective(point)[1]
    for step in (gradient, gradient * random.uniform(0, 2, change.shape), np.sign(gradient)):
        step = 1e-3 * step / np.abs(step).max()
        difference = (objective(point + step)[0].value - objective(point - step)[0].value) / 2
        assert np.vdot(gradient, step) == pytest.approx(difference, rel=3e-3)


def test_the_derivatives_of_the_defocusing():
    random = np.random.default_rng(0)
    image, slowness, closeness = random.standard_normal((9, 5, 7)), random.uniform(1, 2, (9, 7)), np.hanning(5)
    one, other = (1e-6 * random.standard_normal(each.shape) for each in (image, slowness))
    at = defocusing(image, slowness, closeness)
    changes = [defocusing(image + one, slowness, closeness), defocusing(image, slowness + other, closeness)]
    expected = [np.vdot(at.by_image, one), np.vdot(at.by_slowness, other)]
    assert [each.value - at.value for each in changes] == pytest.approx(expected, rel=1e-3)


def test_neither_a_dimmer_image_nor_a_stretched_reflector_changes_the_defocusing():
    def value(scale, speed):
        """A focused reflector in a layer of that speed, beside one that is not."""
        slowness, image = np.tile([1 / speed, 1 / 2000], (400, 1)), np.zeros((400, 3, 2))
        image[:, 1, 0], image[:, 0, 1] = ricker(2 * (np.arange(400) - 200) * slowness.T, 10)
        return defocusing(scale * image, slowness, np.array([0, 1, 0])).value

    assert [value(1, 2000), value(1e-9, 2000), value(1, 3000)] == pytest.approx([np.log(2)] * 3, rel=2e-3)


@pytest.mark.parametrize("step", [7, 20, 45])
def test_another_grid_keeps_a_plane(step):
    grid = regridded(medium_of(sf.math(output="2000", **GRID)), step, step)
    plane = on_grid(sf.math(output="x1+2*x2", **GRID).data, grid.along, grid.depth)
    assert (grid.along.last, grid.depth.last) == pytest.approx((2400, 900)) and grid.along.d <= step
    assert np.abs(plane - np.add.outer(2 * grid.along.values, grid.depth.values))[1:-1, 1:-1].max() < 2


@pytest.mark.parametrize(("method", "share"), [(None, 1 / 2), ("focus", 2 / 3)])
def test_shots_recover_a_part_of_a_thin_lens(earth, method, share):
    """It is little more than a wavelength thick. The paper's claims test lenses that the waves resolve."""
    shots, _, start, true = earth
    velocity, history = sf.wemva(shots, velocity=start, method=method, history=True)
    assert error_left(velocity, start, true) < share
    assert velocity.axes == start.axes and float(velocity.header["focus_after"]) > float(
        velocity.header["focus_before"]
    )
    assert np.array_equal(history.data[0], start.data) and np.array_equal(history.data[-1], velocity.data)


@pytest.mark.parametrize("method", ["flatten", "focus"])
def test_traces_in_any_order_and_unit_give_the_same(earth, method, monkeypatch):
    shots, headers, start, _ = earth
    order = np.random.default_rng(0).permutation(21 * 61)
    traces = Cube(1e-9 * shots.data.reshape(-1, 90)[order], [shots.axes[0], Axis(len(order), label="Trace")])
    headers = headers.with_samples(headers.data.reshape(len(order), -1)[order], [headers.axes[0], traces.axes[1]])
    cube = sf.wemva(shots, velocity=start, method=method, niter=3, fmax=17)
    monkeypatch.setenv("RSF_THREADS", "3")
    listed = sf.wemva(traces, tfile=headers, velocity=start, method=method, niter=3, fmax=17)
    assert relative_error(listed.data - 2000, cube.data - 2000) < 1e-3


def test_a_mask_keeps_what_is_known_and_the_work_is_counted(earth):
    shots, _, start, _ = earth
    up, down = sf.shotcomb(shots, velocity=start, comb=2, encode=True, source=True)
    mask = sf.math(output="(1+sign(x1-110))/2", **GRID)
    three, one = (sf.wemva(up, source=down, velocity=start, mask=mask, niter=n) for n in (3, 1))
    assert (three.data[:, :6] == 2000).all() and three.data[60, 15] < 1980 and (one.data == 2000).all()
    assert int(three.header["cell_steps"]) == 3 * int(one.header["cell_steps"])


def test_shots_that_are_encoded_one_by_one_migrate_as_they_were(earth):
    shots, _, start, _ = earth
    wavelet = Cube(np.float32(ricker(np.arange(-20, 31) * 0.004, 12)), [Axis(51, -0.08, 0.004)])
    up, down = sf.shotcomb(shots, velocity=start, comb=21, encode=True, wavelet=wavelet, source=True)
    period = float(up.header["time_period"])
    wanted = sf.shotmig(shots, velocity=start, wavelet=wavelet, fmax=20, period=period, aperture=3000)
    assert relative_error(sf.arealmig(up, source=down, velocity=start, fmax=20).data, wanted.data) < 1e-3


def test_the_crosstalk_of_encoded_shots_averages_away(earth):
    shots, _, start, _ = earth

    def image(comb, **codes):
        up, down = sf.shotcomb(shots, velocity=start, comb=comb, source=True, **codes)
        return sf.arealmig(up, source=down, velocity=start, fmax=20, nh=21).data

    clean, images = image(21), [image(3, encode=True, seed=seed) for seed in range(9)]
    assert relative_error(np.mean(images, axis=0), clean) == pytest.approx(
        relative_error(images[0], clean) / 3, rel=0.2
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mask": "2"}, "between 0 and 1"),
        ({"mask": "0"}, "zero everywhere"),
        ({"velocity": "2"}, "same units"),
        ({"oz": 5000}, "under the velocity"),
        ({"fmax": 1.5}, "only 900 deep"),
        ({"fmax": 50}, "Nyquist"),
    ],
)
def test_bad_input_is_refused(earth, change, message):
    options = {key: sf.math(output=value, **GRID) if isinstance(value, str) else value for key, value in change.items()}
    with pytest.raises(RsfError, match=message):
        sf.wemva(earth[0], **{"velocity": earth[2]} | options)


def test_empty_shots_are_refused(earth):
    with pytest.raises(RsfError, match="nothing to focus"):
        sf.wemva(earth[0].with_samples(0 * earth[0].data), velocity=earth[2], fmax=10)
