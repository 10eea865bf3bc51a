from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.geometry.shots import impulse, point_shots, positions_of_cube
from rsf_py.methods.tomography.flattening import search
from rsf_py.methods.tomography.flattening.change import Change, nodes
from rsf_py.methods.tomography.flattening.imaging import Shots
from rsf_py.methods.tomography.flattening.residuals import measure
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.earth.regridding import regridded
from rsf_py.waves.oneway.band import band_between
from rsf_py.waves.oneway.imaging import Target, migrate
from rsf_py.waves.oneway.plan import Plan
from rsf_py.waves.oneway.shot_images import shot_images
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error

GRID = {"n1": 61, "d1": 20, "n2": 221, "d2": 20}
LIT = np.s_[70:151, :50]
TREND = "(1800+0.4*x1)"


@pytest.fixture(scope="module")
def line():
    """A streamer over a thin lens and folded beds, with the direct wave left in: the shots and the true velocity."""
    true = sf.math(output=f"{TREND}*(1+0.1*exp(-((x2-2200)/350)^2-((x1-500)/140)^2))", **GRID)
    steps = "+".join(f"tanh((x1-{depth}-30*sin(x2/600))/15)" for depth in (380, 720, 900, 1080))
    density = sf.math(output=f"1500+100*({steps})", **GRID)
    survey = {"sx": 1700, "dsx": 80, "nsx": 32, "sz": 0, "rx": -80, "drx": -40, "nrx": 40, "moving": True}
    return sf.acoustic(true, density=density, nt=110, dt=0.016, freq=9, **survey), true


def error(velocity, true):
    return float(np.sqrt(np.mean((velocity.data / true.data - 1)[LIT] ** 2)))


def experiments_of(shots):
    sources, receivers = positions_of_cube(shots)
    return point_shots(shots, sources, receivers, np.ones(len(sources), bool), impulse(0.016))


@pytest.mark.parametrize("layered", [False, True])
def test_the_images_of_the_shots_add_up_to_the_migration(line, layered):
    shots, true = line
    medium = regridded(medium_of(sf.math(output=TREND, **GRID) if layered else true), 40, 20)
    plan, band = Plan(medium, experiments_of(shots)[::3], None, 300), band_between(0, 18, 1.9, shots.axes[0])
    total = np.zeros((medium.depth.n, medium.along.n + 2 * plan.margin))
    for image, start in zip(shot_images(plan, band), plan.starts, strict=True):
        total[:, start : start + plan.width] += image
    wanted = migrate(plan, band, np.arange(len(plan.experiments)), Target(range(medium.along.n), range(1)))[0]
    assert relative_error(total[:, plan.margin : -plan.margin], wanted[:, 0, 0]) < 1e-4


def test_the_rays_predict_the_moveout_that_the_waves_measure(line):
    shots, true = line
    grid = regridded(medium_of(true), 50, 25)
    survey = Shots(experiments_of(shots), band_between(0, 20, 1.9, shots.axes[0]), 600, 9, 220, 1800, 0, 220)
    change = Change(nodes(grid.along, 220), nodes(grid.depth, 110), grid, np.ones(grid.velocity.shape))
    sizes = {}
    for scale in (0, 0.04):
        coefficients = np.full((change.along.n, change.depth.n), scale)
        medium = replace(grid, velocity=change.velocity(coefficients))
        found = measure(survey, medium, change.for_rays(medium.velocity, 220), 9, change.mask_at)
        moveouts = [found.moveout(z, found.weight) for z in (found.depth, found.derivative @ coefficients.ravel())]
        measured, predicted = np.sqrt(found.weight) * moveouts
        sizes[scale] = np.linalg.norm(measured)
    assert measured @ predicted / (predicted @ predicted) == pytest.approx(1, abs=0.2)
    assert sizes[0] < 0.3 * sizes[0.04]


def test_the_true_velocity_is_not_spoiled(line):
    shots, true = line
    assert error(sf.wemva(shots, velocity=true, niter=3), true) < 0.003


@pytest.mark.parametrize(("trend", "share"), [(TREND, 0.5), (f"0.93*{TREND}", 0.2), ("1800+0.7*x1", 0.2)])
def test_a_thin_lens_and_a_wrong_trend_are_found(line, trend, share):
    shots, true = line
    start = sf.math(output=trend, **GRID)
    found = sf.wemva(shots, velocity=start, niter=6)
    assert error(found, true) < share * error(start, true)
    assert float(found.header["focus_after"]) > float(found.header["focus_before"])


@pytest.mark.parametrize("useful", [1, 2])
def test_moveout_that_no_step_removes_is_not_fitted_again_and_again(line, useful, monkeypatch):
    measured = []

    def stuck_after_useful_steps(*arguments):
        if len(measured) <= useful:
            measured.append(measure(*arguments))
        return measured[-1]

    monkeypatch.setattr(search, "measure", stuck_after_useful_steps)
    history = sf.wemva(line[0], velocity=sf.math(output=TREND, **GRID), history=True).history.data
    assert [np.array_equal(*pair) for pair in pairwise(history)] == [False] * useful + [True]


@pytest.fixture(scope="module")
def one_step(line):
    start = sf.math(output=TREND, **GRID)
    return start, sf.wemva(line[0], velocity=start, niter=2, fmax=18).data / start.data - 1


def in_feet_and_elsewhere(shots, start):
    def moved(axis, shift=0):
        return replace(axis, o=axis.o / 0.3048 + shift, d=axis.d / 0.3048, unit="ft")

    time, offset, shot = shots.axes
    velocity = Cube(start.data / 0.3048, [moved(start.axes[0]), moved(start.axes[1], 2e6)])
    return Cube(shots.data, [time, moved(offset), moved(shot, 2e6)]), {"velocity": velocity}


def with_dead_ends(shots, start):
    return sf.pad(shots, end2=4), {"velocity": start}


def with_a_late_wavelet(shots, start):
    wavelet = Cube(np.float32([0] * 12 + [1]), [Axis(13, 0, 0.016)])
    return Cube(shots.data, [replace(shots.axes[0], o=0.192), *shots.axes[1:]]), {"velocity": start, "wavelet": wavelet}


def under_a_datum(shots, start):
    return shots, {"velocity": Cube(start.data, [replace(start.axes[0], o=-300), start.axes[1]])}


@pytest.mark.parametrize("variant", [in_feet_and_elsewhere, with_dead_ends, with_a_late_wavelet, under_a_datum])
def test_the_same_line_in_another_form_gets_the_same_update(line, one_step, variant, monkeypatch):
    start, wanted = one_step
    monkeypatch.setenv("RSF_THREADS", "3")
    shots, options = variant(line[0], start)
    found = sf.wemva(shots, niter=2, fmax=18, period=1.1 * 109 * 0.016, **options)
    assert relative_error(found.data / options["velocity"].data - 1, wanted) < 0.02


def test_a_mask_keeps_what_is_known_and_damping_keeps_the_rest_nearer(line, one_step):
    start, free = one_step
    mask = sf.math(output="(1+sign(x1-210))/2", **GRID)
    masked, damped = (
        sf.wemva(line[0], velocity=start, niter=2, fmax=18, **options).data / start.data - 1
        for options in ({"mask": mask}, {"damping": 400})
    )
    assert not masked[:, :11].any() and masked[110, 25] > 0.5 * free[110, 25]
    assert 0 < damped[110, 25] < 0.5 * free[110, 25]


@pytest.mark.parametrize("seed", range(2))
def test_noise_is_called_noise_and_changes_nothing(line, seed):
    shots, true = line
    white = np.random.default_rng(seed).standard_normal(shots.data.shape)
    noise = np.apply_along_axis(np.convolve, -1, white, ricker(np.arange(-9, 10) * 0.016, 9), "same")
    with pytest.warns(RsfWarning, match="agree no better than noise"):
        found = sf.wemva(shots.with_samples(np.float32(noise)), velocity=true, niter=3)
    assert np.array_equal(found.data, true.data)


@pytest.mark.parametrize(("channels", "factor"), [(18, 1), (40, 2)])
def test_gathers_that_would_be_flat_in_any_velocity_are_not_trusted(line, channels, factor):
    shots, true = line
    with pytest.warns(RsfWarning, match="say little about the velocity"):
        sf.wemva(sf.window(shots, n2=channels), velocity=true.with_samples(factor * true.data), niter=1)


def test_too_few_shots_are_named(line):
    shots, true = line
    with pytest.warns(RsfWarning, match="no reflector is seen by 4 shots"):
        found = sf.wemva(sf.window(shots, j3=8), velocity=true)
    assert np.array_equal(found.data, true.data)


def test_areal_shots_cannot_be_flattened(line):
    with pytest.raises(RsfError, match="goes without source="):
        sf.wemva(line[0], source=line[0], velocity=line[1], method="flatten")
