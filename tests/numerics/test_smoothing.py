import numpy as np
import pytest

from rsf_py.numerics.smoothing import triangle


@pytest.mark.parametrize("radius", [2, 5, 30])
def test_dot_product_and_constants(radius):
    x, y = np.random.default_rng(0).standard_normal((2, 11, 3))
    assert np.vdot(triangle(x, radius, 0), y) == pytest.approx(np.vdot(x, triangle(y, radius, 0)))
    np.testing.assert_allclose(triangle(np.ones(11), radius, 0), 1)


def test_the_weights_are_a_triangle():
    np.testing.assert_allclose(triangle(np.eye(9)[4], 3, 0) * 9, [0, 0, 1, 2, 3, 2, 1, 0, 0], atol=1e-12)
