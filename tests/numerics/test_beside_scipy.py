"""The numerical tools give what SciPy or a dense solution gives."""

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from scipy import ndimage

from rsf_py.numerics import curves, fourier, smoothing, solvers, splines
from tests.helpers import relative_error

RANDOM = np.random.default_rng(0)


def test_a_spline_with_the_slopes_of_a_cubic_is_that_cubic():
    knots, places = np.array([0, 0.4, 1.5, 2]), np.linspace(-1, 3, 9)
    np.testing.assert_allclose(curves.cubic_spline(knots, knots**3, places, (0, 12)), places**3, atol=1e-12)
    lines = curves.cubic_spline(knots, np.outer([1, -2], knots), places)
    np.testing.assert_allclose(lines, np.outer([1, -2], places), atol=1e-12)


def test_fast_lengths():
    for least in [*range(1, 700), 40_001, 10**9 + 7]:
        assert all(fourier.next_fast_len(least, real) == scipy.fft.next_fast_len(least, real) for real in (False, True))


@pytest.mark.parametrize("name", ["rfft", "irfft", "fft", "ifft"])
def test_transforms(name):
    values = 9 * RANDOM.standard_normal((6, 11, 2))
    kinds = [values[..., 0].astype(kind) for kind in ("f4", ">f4", "f8", "i4")]
    kinds += [values.view(complex)[..., 0].astype(kind) for kind in ("c8", "c16")] * (name != "rfft")
    for given in [*kinds, kinds[0].T]:
        for options in [(), (16,), (7, 0), (4, -1, "ortho"), (25, 1, "forward")]:
            found, wanted = (getattr(module, name)(given, *options) for module in (fourier, scipy.fft))
            assert (found.dtype, found.shape, found.flags.c_contiguous) == (wanted.dtype, wanted.shape, True)
            assert relative_error(found, wanted) < 8 * np.finfo(found.dtype).eps


@pytest.mark.parametrize("name", ["rfft", "irfft", "fft", "ifft"])
def test_an_unscaled_transform_does_not_pass_through_double_precision(name):
    # Dividing by a power of two is exact, so the two agree to the bit only if they work in the same precision.
    values = np.random.default_rng(1).standard_normal((9, 256), np.float32)
    scaled, unscaled = ("backward", "forward") if name.startswith("i") else ("forward", "backward")
    transform = getattr(fourier, name)
    np.testing.assert_array_equal(transform(values, 256, norm=unscaled), 256 * transform(values, 256, norm=scaled))


@pytest.mark.parametrize("name", ["rfft", "irfft", "fft", "ifft"])
def test_transforms_without_the_out_of_numpy_2(name, monkeypatch):
    monkeypatch.setattr(fourier, "_TAKES_OUT", False)
    values = np.random.default_rng(1).standard_normal((9, 20), np.float32).T
    found, wanted = (getattr(module, name)(values, 14) for module in (fourier, scipy.fft))
    assert (found.dtype, found.flags.c_contiguous) == (wanted.dtype, True)
    assert relative_error(found, wanted) < 1e-6


@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_systems(count):
    bands, right = RANDOM.random((3, count)) + 5 * np.eye(3, 1), RANDOM.standard_normal(count)
    matrix = sum(np.eye(count, k=-j) * band for j, band in enumerate(bands))
    matrix += np.tril(matrix, -1).T
    assert relative_error(matrix @ solvers.solve_banded(bands, right), right) < 1e-13
    x, converged = solvers.conjugate_gradients(
        matrix.__matmul__, right, lambda residual: residual / bands[0], 1e-10, 50
    )
    assert (converged, relative_error(matrix @ x, right) < 1e-10) == (True, True)
    assert solvers.conjugate_gradients(matrix.__matmul__, right, np.copy, 1e-10, 1)[1] is False
    columns = np.array([0.6, -0.8])[:, None] ** np.arange(count) + np.eye(1, count)
    for column, x in zip(columns, solvers.solve_toeplitz(columns, np.array([right, right])), strict=True):
        assert relative_error(x, scipy.linalg.solve_toeplitz(column, right)) < 1e-12


@pytest.mark.parametrize("axis", [0, 1])
def test_windows(axis):
    values = RANDOM.standard_normal((5, 30))
    np.testing.assert_array_equal(smoothing.running_maximum(values, 7, axis), ndimage.maximum_filter1d(values, 7, axis))
    for ends, mode in (("edge", "nearest"), ("wrap", "wrap"), ("symmetric", "reflect")):
        wanted = ndimage.gaussian_filter1d(values, 1.7, axis, mode=mode)
        np.testing.assert_allclose(smoothing.gaussian(values, 1.7, axis, ends), wanted, atol=1e-14)


@pytest.mark.parametrize("radius", [2, 3, 9, 50])
@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_the_compiled_triangle_rounds_as_the_plain_one(radius, kind):
    values = RANDOM.standard_normal((3, 7, 150, 2), np.float32).view(kind)[..., 0]
    for axis in (0, 1, -1):
        wanted = smoothing.plain_triangle(values, radius, axis)
        np.testing.assert_array_equal(smoothing.compiled_triangle(values, radius, axis), wanted)


@pytest.mark.parametrize("count", [1, 4, 6, 7])
@pytest.mark.parametrize(("hold", "mode"), [(False, "grid-constant"), (True, "nearest")])
def test_splines(count, hold, mode):
    traces, places = RANDOM.standard_normal((count, 20), np.float32), np.linspace(0, 19, 77)
    found = np.empty((count, 77), np.float32)
    splines.resample(splines.spline_coefficients(traces, hold), places, found)
    np.testing.assert_allclose(
        found, [ndimage.map_coordinates(trace, [places], mode=mode) for trace in traces], atol=1e-6
    )
