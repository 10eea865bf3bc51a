"""The kernels of the CRS stack over an area, against plain NumPy."""

import numpy as np
import pytest

from rsf_py import Axis, Cube
from rsf_py._kernels.jit import kernel
from rsf_py.methods.crs.areal import scan, semblance, smoothing, stacking
from rsf_py.methods.crs.areal.semblance import AREAL_ROWS, Around
from rsf_py.methods.crs.clustering import SmoothingWindow
from rsf_py.methods.crs.line import line_of_gathers
from rsf_py.methods.crs.semblance import new_gather
from rsf_py.methods.crs.settings.aperture import Geometry
from rsf_py.methods.crs.sums import SINC
from rsf_py.methods.crs.tiles import load_tiles

TRACES, LENGTH, FIRST, HALF, X_REACH, H_REACH, TAPER = 150, 160, 20.0, 4, 100.0, 300.0, 0.3
OPERATOR = np.array([0.04, 0.01, 0.03, -0.03, 0.004, -0.006, -0.003, 0.005])
RANDOM = np.random.default_rng(0)
FREQUENCIES, PHASES = RANDOM.uniform(0.2, 0.9, (TRACES, 1, 5)), RANDOM.uniform(0, 7, (TRACES, 1, 5))
X, Y = np.float32(RANDOM.uniform(-80, 80, (2, TRACES)))
OFFSETS = np.sort(RANDOM.uniform(0, 320, TRACES)) * np.exp(7j * RANDOM.random(TRACES))
HX, HY = np.float32([OFFSETS.real, OFFSETS.imag])
DISTANCES = np.sqrt((X**2 + Y**2) / X_REACH**2 + (HX**2 + HY**2) / H_REACH**2)


def signal(times):
    """The traces at any times in samples, as trace × time."""
    return np.sin(FREQUENCIES * times[..., None] + PHASES).sum(axis=-1) / 4


def smooth_step(u):
    u = np.clip(u, 0, 1)
    return u * u * (3 - 2 * u)


SAMPLES, WEIGHTS = np.float32(signal(FIRST + np.arange(LENGTH))), smooth_step((1 - DISTANCES) / TAPER)


@pytest.fixture(scope="module")
def traces():
    line = line_of_gathers(Cube(SAMPLES[None], [Axis(LENGTH, FIRST), Axis(TRACES), Axis(1)]), Geometry())
    tiles, runs = load_tiles(line, np.arange(TRACES), HALF, by_offset=False), np.ones(LENGTH // 8, np.float32)
    tiles.samples[...] /= line.gain
    around = Around(tiles.starts, X, Y, HX, HY, X_REACH * runs, H_REACH * runs, TAPER)
    return new_gather(tiles, TRACES, FIRST, AREAL_ROWS), around


def times_of(t0, operator, x=X, y=Y):
    a, b, c, a_y, b_cos, b_sin, c_cos, c_sin = operator
    by_midpoint = b * (x**2 + y**2) + b_cos * (x**2 - y**2) + b_sin * 2 * x * y
    by_offset = c * (HX**2 + HY**2) + c_cos * (HX**2 - HY**2) + c_sin * 2 * HX * HY
    return np.sqrt((t0 + a * x + a_y * y) ** 2 + by_midpoint + by_offset)


def read(rows, times):
    """Interpolate linearly in rows that start at FIRST."""
    return np.array(
        [np.interp(at - FIRST, np.arange(len(row)), row, 0, 0) for row, at in zip(rows, times, strict=True)]
    )


def plain_semblance(t0, operator):
    windows = read(SAMPLES, times_of(t0, operator)[:, None] + np.arange(-HALF, HALF + 1))
    return np.sum((WEIGHTS @ windows) ** 2) / (WEIGHTS.sum() * np.sum(WEIGHTS @ windows**2))


def test_semblance_and_fold(traces):
    samples = np.array([30, 31, 77])
    found = stacking.fit_along(*traces, np.tile(OPERATOR, (LENGTH, 1)), samples)
    np.testing.assert_allclose(found[0], [plain_semblance(FIRST + sample, OPERATOR) for sample in samples], rtol=1e-3)
    np.testing.assert_allclose(found[2], WEIGHTS.sum() ** 2 / np.sum(WEIGHTS**2), rtol=1e-4)


@kernel
def derivatives(gather, around, t0, operator):
    work, gradient, covariance = np.empty((10, 8, 8), np.float32), np.empty(8), np.empty((8, 8))
    semblance.select(gather, around, 0, np.inf)
    semblance.semblance(gather, t0, operator)
    semblance.semblance_gradient(gather, t0, operator, work, gradient)
    semblance.moveout_covariance(gather, t0, operator, work, covariance, np.empty(8))
    return gradient, covariance


def test_gradient_and_covariance(traces):
    gradient, covariance = derivatives(*traces, 70.0, OPERATOR)

    def slopes(function):
        return np.array([(function(70, OPERATOR + d) - function(70, OPERATOR - d)) / 2e-9 for d in 1e-9 * np.eye(8)])

    np.testing.assert_allclose(gradient, slopes(plain_semblance), rtol=0.01)
    expected = np.cov(slopes(times_of), aweights=WEIGHTS, ddof=0)
    scales = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(covariance / scales, expected / scales, atol=1e-4)


def test_sums(traces):
    operators, near = np.zeros((LENGTH, 8)), np.array([[10.0], [200.0]]).repeat(LENGTH, axis=1)
    operators[50] = OPERATOR
    found = stacking.sums_along(*traces, SINC, operators, np.full(LENGTH, 70.0), near)
    values = signal(times_of(FIRST + 50, OPERATOR)[:, None])[:, 0]
    wide = WEIGHTS * smooth_step(1 - np.hypot(X, Y) / 70)
    narrow = wide * smooth_step(1 - np.abs(np.abs(OFFSETS) - 10) / 190)
    expected = [[weights @ values, weights.sum()] for weights in (wide, narrow)]
    np.testing.assert_allclose(found[:2, :, 50], expected, atol=0.01)
    assert not np.delete(found, 50, axis=2).any()


def test_the_scan_finds_the_best_of_its_trials(traces):
    """The plain sum shifts each trace by its cell's slant, first along x and then along y."""
    cell, c, slopes, wanted = 25.0, 0.03, 0.04 * np.arange(-2, 3), np.arange(LENGTH) == 70
    heights, operators = scan.scan(*traces, wanted, scan.Trials(0.08, np.full((LENGTH, 2), c), cell, 4.0))
    axis = np.tile(FIRST + np.arange(LENGTH), (TRACES, 1))
    moved = read(SAMPLES, np.sqrt(axis**2 + c * np.abs(OFFSETS[:, None]) ** 2))
    x, y = (cell * np.floor(values[:, None] / cell + 0.5) for values in (X, Y))
    window, expected = axis[:, 70 - HALF : 71 + HALF], {}
    for a, a_y in ((a, a_y) for a in slopes for a_y in slopes if np.hypot(a, a_y) < 0.0801):
        shifted = read(moved, window + a * x + a_y * y)
        expected[a, a_y] = np.sum((WEIGHTS @ shifted) ** 2) / (WEIGHTS.sum() * np.sum(WEIGHTS @ shifted**2))
    best = max(expected, key=expected.get)
    assert heights[70] == pytest.approx(expected[best], rel=1e-3)
    np.testing.assert_allclose(operators[70], [best[0], 0, c, best[1], 0, 0, 0, 0], atol=1e-7)
    assert not operators[~wanted].any()


def test_a_followed_operator_is_the_same_surface_and_a_crossing_one_stays_apart():
    x, y, crossing = 40.0, -25.0, OPERATOR * [1, 1, 1, -3, 1, 1, 1, 1]
    candidates = np.zeros((1, 1, 2, 1, 10), np.float32)
    candidates[0, 0, :, 0] = [*OPERATOR, 0.5, 2], [*crossing, 0.25, 1]
    window = SmoothingWindow(FIRST, 50.0, np.full(LENGTH, 90.0), 6, np.full(LENGTH, 20.0), np.full(LENGTH, 1e3), 0.02)
    found = smoothing.follow_operators(candidates, np.array([60]), np.array([x]), np.array([y]), window)
    for dip, operator in enumerate((OPERATOR, crossing)):
        of_midpoint = np.array([1, 1, 0, 1, 1, 1, 0, 0])
        arrival = float(times_of(FIRST + 60, operator * of_midpoint, x, y)[0])
        followed = found[60, dip, :8] * np.where([1, 0, 0, 1, 0, 0, 0, 0], 1, arrival)
        expected = times_of(FIRST + 60, operator * of_midpoint, X + x, Y + y)
        np.testing.assert_allclose(times_of(arrival, followed * of_midpoint), expected, rtol=1e-5)
        assert found[60, dip, 8] == pytest.approx(0.5 / (dip + 1))
