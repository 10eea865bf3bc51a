"""Each kernel against plain NumPy, on irregular traces with operators that run off both ends."""

import numba
import numpy as np
import pytest

from rsf_py import Axis, Cube, sf
from rsf_py.methods.crs import diffraction_scan, scans, semblance, sums
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.line import line_of
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.numerics.interpolation import sinc_weights

RANDOM = np.random.default_rng(5)
TRACES, LENGTH, FIRST = 37, 150, 10  # the first sample is at 10 samples
X, H = RANDOM.uniform(-100, 100, TRACES), RANDOM.uniform(0, 300, TRACES)
DATA = np.float32(np.cumsum(RANDOM.standard_normal((TRACES, LENGTH)), axis=1) / 8)


def with_gather(half, work):
    cube = Cube(DATA, [Axis(LENGTH, FIRST * 0.004, 0.004), Axis(TRACES)])
    line = line_of(cube, X, H, np.ones(TRACES, bool), Axis(1, 0, 10), Geometry())
    grid, results = ZeroOffsetGrid(line, Aperture(1500, fdom=20, window=half * 0.008, hmax=(320,), xmax=(110,))), []
    grid.over_apertures(lambda _, gather, nearby: results.append(work(gather, nearby)), "")
    return results[0], line.gain


def weights():
    u = np.clip((1 - np.hypot(X / 110, H / 320)) / 0.3, 0, 1)
    return u**2 * (3 - 2 * u)


def sampled(times):
    """Each trace at its row of times, with zeros off the record."""
    grid = FIRST + np.arange(-1, LENGTH + 1)
    return np.array([np.interp(row, grid, np.r_[0, trace, 0]) for row, trace in zip(times, DATA, strict=True)])


def plain(t0, a, b, c, half):
    square = (t0 + a * X) ** 2 + b * X**2 + c * H**2
    real = (square > 0) & (t0 + a * X > 0)
    u, w = sampled(np.sqrt(np.abs(square))[:, None] + np.arange(-half, half + 1)) * real[:, None], weights()
    live, squares = (values @ (u[:, half] != 0) for values in (w, w**2))
    coherence = np.sum((w @ u) ** 2) / (w.sum() * np.sum(w @ u**2) + 1e-300)
    return (w @ u)[half] / max(live, 1), coherence, live / w.sum(), live**2 / (squares + 1e-300)


@pytest.mark.parametrize("half", [1, 3, 4, 7, 11, 14, 40])
def test_semblance_and_stack(half):
    operators = RANDOM.uniform([-0.3, -0.1, 0], [0.3, 0.1, 0.1], (LENGTH, 3))
    (stack, coherence, share, fold), gain = with_gather(
        half, lambda g, n: scans.stack_along(g, n, np.ones(LENGTH, bool), operators)
    )
    wanted = np.array([plain(FIRST + k, *operator, half) for k, operator in enumerate(operators)])
    np.testing.assert_allclose(stack / gain, wanted[:, 0], atol=1e-4)
    np.testing.assert_allclose(coherence, wanted[:, 1], atol=2e-5)
    np.testing.assert_allclose([share, fold], wanted[:, 2:].T, rtol=1e-3)


@numba.njit
def derivatives(gather, nearby, t0, a, b, c):
    covariance = np.empty((3, 3))
    semblance.select(gather, nearby, 0)
    semblance.semblance(gather, t0, a, b, c)
    semblance.moveout_covariance(gather, t0, a, covariance)
    return semblance.semblance_gradient(gather, t0, a), covariance


@pytest.mark.parametrize("half", [3, 7, 11])
def test_gradient_and_covariance(half):
    t0, operator = 70.0, np.array([0.11, 0.02, 0.04])
    (gradient, covariance), _ = with_gather(half, lambda g, n: derivatives(g, n, t0, *operator))
    wanted = [
        (plain(t0, *(operator + step), half)[1] - plain(t0, *(operator - step), half)[1]) / 2e-8
        for step in 1e-8 * np.eye(3)
    ]
    np.testing.assert_allclose(gradient, wanted, rtol=2e-3)
    a, b, c = operator
    slopes = np.array([2 * X * (t0 + a * X), X**2, H**2]) / (2 * np.sqrt((t0 + a * X) ** 2 + b * X**2 + c * H**2))
    np.testing.assert_allclose(covariance, np.cov(slopes, aweights=weights(), ddof=0), rtol=1e-3)


@pytest.mark.parametrize("half", [2, 9])
def test_spectrum(half):
    slopes, curvatures = np.array([0, 0, 0, -0.41, 0.2]), np.array([0, 0.003, 0.2, 0, 0])
    wanted_trials = np.tile([0, 5], (19, 1))
    result, _ = with_gather(half, lambda g, n: scans.spectrum(g, n, slopes, curvatures, wanted_trials))
    t0, w = FIRST + np.arange(152.0), weights()
    for row, a, c in zip(result, slopes, curvatures, strict=True):
        u = sampled(np.sqrt(t0**2 + c * H[:, None] ** 2) + a * X[:, None])
        power, energy = (
            np.convolve(values, np.ones(2 * half + 1), "same") for values in ((w @ u) ** 2, w.sum() * (w @ u**2))
        )
        np.testing.assert_allclose(row, power / (energy + 1e-300), atol=2e-5)


def test_search_finds_the_best_trial_and_then_improves_on_it():
    ranges, trials = np.tile([0, 0.1001, 0.005], (LENGTH, 1)), np.arange(21) * 0.005

    def searched(halvings):
        operators = np.zeros((LENGTH, 3))
        return with_gather(
            3, lambda g, n: scans.search(g, n, np.ones(LENGTH, bool), operators, 2, ranges, True, halvings)
        )[0], operators

    coarse, (fine, operators) = searched(0)[0], searched(3)
    for k in range(0, 100, 9):
        assert coarse[k] == pytest.approx(max(plain(FIRST + k, 0, 0, c, 3)[1] for c in trials), abs=2e-5)
        assert fine[k] == pytest.approx(plain(FIRST + k, *operators[k], 3)[1], abs=2e-5)
    assert (fine >= coarse).all()
    assert fine.mean() > coarse.mean()


def test_peaks():
    rows = np.float32([[0.1, 0.9, 0.2, 0.8, 0.1, 0.3, 0.5, 0.2], [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2]]).T.copy()
    trials, heights = scans.peaks(rows, np.array([0, 2]), np.array([8, 8]), 2, np.array([3, 3]))
    assert trials[0].tolist() == [1, 2]
    assert (trials[1, 0], heights[1].tolist()) == (6, [0.5, 0])


@pytest.mark.parametrize(("every", "origin", "window"), [(1, 0, 0.01), (3, -0.02, 0.064), (4, 0.1, 0.15)])
def test_gathers_scanned_together_give_what_each_gives_alone(every, origin, window):
    """A dead trace makes a gather unlike its neighbours."""
    samples = np.random.default_rng(0).standard_normal((11, 6, 90), np.float32)
    samples[::every, 2] = 0
    data = Cube(samples, [Axis(90, origin, 0.004), Axis(6, 0, 20), Axis(11, 0, 10)])
    given = {"v0": 2000, "fdom": 25, "window": window, "qrefine": 0, "coherence": True}
    together = sf.cmpscan(data, **given)
    for number in range(11):
        for alone, beside in zip(sf.cmpscan(data, **given, ox=10 * number, nx=1), together, strict=True):
            np.testing.assert_array_equal(alone.data, beside.data[number])


def bell(distance):
    u = np.clip(1 - np.abs(distance), 0, 1)
    return u**2 * (3 - 2 * u)


def by_sinc(t0, a, b, c, late=0.0):
    """Each trace's sample on an operator, and whether it is live."""
    square = (t0 + a * X) ** 2 + b * X**2 + c * H**2
    first, taps = sinc_weights(np.sqrt(np.abs(square)) + late - FIRST + 200)
    near = np.take_along_axis(np.pad(DATA, [(0, 0), (200, 200)]), first[:, None] + np.arange(8), axis=1)
    live = (square > 0) & (t0 + a * X > 0) & near[:, 3:5].any(axis=1)
    return live * np.sum(near * taps, axis=1), live


def test_sums_along():
    operators = RANDOM.uniform([-0.3, -0.1, 0], [0.3, 0.1, 0.1], (LENGTH, 3))
    radii, near = RANDOM.uniform(30, 150, LENGTH), np.array([np.zeros(LENGTH), RANDOM.uniform(100, 300, LENGTH)])
    everywhere = np.ones(LENGTH, bool)
    (found, order), gain = with_gather(
        3, lambda g, n: (sums.sums_along(g, n, sums.SINC, everywhere, operators, radii, near), n.h)
    )
    order = np.abs(order[:, None] - H).argmin(axis=1)
    order = order[weights()[order] > 0]
    signs = np.zeros(TRACES)
    signs[order] = (-1) ** np.arange(len(order))
    for k, operator in enumerate(operators):
        u, live = by_sinc(FIRST + k, *operator)
        wide = live * weights() * bell(X / radii[k])
        rows = np.array([wide, wide * bell(H / near[1, k]), signs * wide * bell(H / near[1, k])])
        np.testing.assert_allclose(found[:, 0, k] / gain, rows @ u, atol=0.01)  # the table has 256 fractions
        np.testing.assert_allclose(found[:, 1, k], rows.sum(axis=1), atol=1e-4)


def test_partial_stack():
    operators = RANDOM.uniform([-0.1, -0.05, 0, 50], [0.1, 0.05, 0.05, 110], (2, LENGTH, 4))
    strengths, offset, reach, half = RANDOM.uniform(-2, 1, (2, LENGTH)), 140.0, 90.0, 3
    found, gain = with_gather(
        half, lambda g, n: sums.partial_stack(g, n, sums.SINC, operators, strengths, offset, reach)
    )
    times, t0 = FIRST + np.arange(LENGTH), np.tile(FIRST + np.arange(LENGTH), 2)
    late = times[:, None] - np.sqrt(t0**2 + operators[..., 2].ravel() * offset**2)
    bids = np.maximum(strengths.ravel(), 0) / (1 + (late / half) ** 2) ** 2 * (np.abs(late) <= 4 * half)
    wanted = np.zeros(LENGTH)
    for k in np.flatnonzero(bids.any(axis=1)):
        winner = bids[k].argmax()
        a, b, c, radius = operators.reshape(-1, 4)[winner]
        (u, live), w = by_sinc(t0[winner], a, b, c, late[k, winner]), bell(X / radius) * bell((H - offset) / reach)
        wanted[k] = w @ u / max(w @ live, w.sum() / 2)
    np.testing.assert_allclose(found / gain, wanted, atol=2e-3)


def test_sums_along_diffractions_and_planes():
    sines, half = np.array([-0.9, 0, 0.4]), 4
    slownesses = np.r_[0, np.linspace(0.35, 0.2, LENGTH // semblance.RUN)]
    (stacks, windows, totals), gain = with_gather(
        half, lambda gather, nearby: diffraction_scan.sums_by_dip(gather, nearby, sines, slownesses)
    )
    w, slowness = weights(), np.repeat(slownesses, semblance.RUN)
    assert np.allclose(totals, np.outer([w.sum(), np.sum(w**2)], slownesses > 0), rtol=1e-4)
    for dip, sine in enumerate(sines):
        linear = np.maximum(FIRST + np.arange(len(slowness)) + slowness * sine * X[:, None], 0)
        curved = np.sqrt(linear**2 + (1 - sine**2) * (slowness * X[:, None]) ** 2)
        u, on_plane = (gain * sampled(times) * (slowness > 0) for times in (curved, linear))
        assert np.allclose(stacks[dip], w @ u, atol=1e-3)
        for found, terms in zip(windows, ((w @ u) ** 2, w.sum() * (w @ u**2), (w @ on_plane) ** 2), strict=True):
            assert np.allclose(found[dip], np.convolve(terms, np.ones(2 * half + 1), "same"), rtol=1e-3, atol=1e-3)
