"""The kernel that reads splines, and the banded fits, against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from rsf_py.numerics.shaping import shaped_fit
from rsf_py.numerics.smoothing import triangle
from rsf_py.numerics.splines import PAD
from rsf_py.numerics.stretching import extended_splines, fitted_lines, read_at

TRACES = np.random.default_rng(0).normal(size=(3, 20))


@pytest.mark.parametrize("mute", [0, 3])
def test_the_kernel_reads_mutes_and_fades(mute):
    places = np.float32(np.r_[0.2, 0.3, 0.4, np.linspace(1.1, 19.8, 12), 20.5, 22])
    splines, fade = extended_splines(TRACES), np.sin(np.pi / 2 * np.arange(1, mute + 1) / (mute + 1)) ** 2
    gains = np.r_[fade[0] if mute else 1, 0, 0, fade, np.ones(12 - 2 * mute), fade[::-1], 0, 0]
    wanted = BSpline(np.arange(splines.shape[1] + 4.0) - PAD - 2, splines, 3, axis=1)(places) * gains
    np.testing.assert_allclose(read_at(splines, np.tile(places, (3, 1)), 0.5, mute), wanted, atol=1e-6)


def test_the_extended_splines_pass_through_the_samples():
    np.testing.assert_allclose(read_at(extended_splines(TRACES), np.tile(np.arange(20), (3, 1))), TRACES, atol=1e-6)


def test_lines_are_fitted_to_each_trace_alone():
    places, slopes = np.random.default_rng(1).uniform(0, 11, TRACES.shape), np.diff(np.eye(12), axis=0)
    for found, trace, at in zip(fitted_lines(TRACES, places, 12, 0.2), TRACES, places, strict=True):
        hats = np.maximum(1 - np.abs(at[:, None] - np.arange(12)), 0)
        np.testing.assert_allclose(found, np.linalg.solve(hats.T @ hats + 0.1 * slopes.T @ slopes, hats.T @ trace))


def test_a_shaped_fit_solves_its_equation():
    weights, half = 1 + 0.3 * TRACES[0], triangle(np.eye(20), 3, -1)
    shaper = half @ half
    wanted = np.linalg.solve(np.eye(20) + shaper * (weights**2 - 1), shaper @ (weights * TRACES[1]))
    found = shaped_fit(lambda model: weights * model, lambda data: weights * data, TRACES[1], {1: 3}, 100)
    np.testing.assert_allclose(found, wanted, atol=2e-3)
