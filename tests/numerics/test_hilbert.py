"""The maximally flat Hilbert filter."""

import numpy as np
import pytest

from rsf_py.numerics.hilbert import flat_hilbert


@pytest.mark.parametrize("count", [2, 5, 64])
@pytest.mark.parametrize(("order", "reference"), [(0, 1), (3, 0.6), (40, 1)])
def test_the_kernel_agrees_with_plain_numpy(count, order, reference):
    samples = np.random.default_rng(1).standard_normal((2, 3, count)).astype(np.float32)
    series = samples.astype(np.float64)
    for term in range(order, 0, -1):
        bend = np.gradient(np.gradient(series, axis=-1), axis=-1)
        bend[..., [0, -1]] /= 2
        series = samples + (series + bend / reference) * (2 * term - 1) / (2 * term)
    expected = -np.gradient(series, axis=-1) / np.sqrt(reference)
    np.testing.assert_allclose(flat_hilbert(samples, order, reference), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("radians", [0.5, 1.5, 2.5])
def test_a_cosine_becomes_a_sine_away_from_the_ends(radians):
    phases = radians * np.arange(600)
    np.testing.assert_allclose(flat_hilbert(np.cos(phases), 100, 1)[250:350], np.sin(phases)[250:350], atol=1e-5)
