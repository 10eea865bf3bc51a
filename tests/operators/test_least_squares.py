import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator, lsqr

from rsf_py.operators import Operator, dot_test
from rsf_py.operators.elementary import diagonal, identity, symmetric
from rsf_py.operators.grids import complex_grid, plain_grid
from rsf_py.operators.least_squares import least_squares
from tests.helpers import relative_error

RANDOM = np.random.default_rng(0)
MATRIX = np.float32(RANDOM.standard_normal((30, 12)))
A = Operator(lambda x: MATRIX @ x, lambda y: MATRIX.T @ y, plain_grid(12), plain_grid(30))


def test_sums_and_products_have_adjoints():
    weights = diagonal(np.float32(RANDOM.random(12)), A.model_axes)
    dot_test(A @ (identity(A.model_axes) - weights) + A @ weights @ weights)


def test_complex_numbers_are_pairs_of_reals():
    conjugate, pairs = symmetric(np.conj, complex_grid(6)), np.float32(RANDOM.standard_normal(12))
    signs = np.diag(np.tile([1.0, -1.0], 6))
    assert relative_error(conjugate @ pairs, signs @ pairs) == 0
    mixed = conjugate @ aslinearoperator(MATRIX[:12]) - conjugate
    assert relative_error(mixed @ pairs, (signs @ MATRIX[:12] - signs) @ pairs) < 1e-6
    dot_test(mixed)


@pytest.mark.parametrize("iterations", [0, 1, 4, 40])
def test_each_right_hand_side_takes_the_steps_of_lsqr(iterations):
    data = np.float32(RANDOM.standard_normal((30, 4)) * [1, 1e-25, 1e25, 0])
    found = least_squares(A, data, iterations, 0)
    assert not found[:, 3].any()
    for column, size in enumerate([1, 1e-25, 1e25]):
        wanted = lsqr(MATRIX, data[:, column].astype(float) / size, iter_lim=iterations, atol=0, btol=0)[0]
        np.testing.assert_allclose(found[:, column] / size, wanted, atol=1e-4)


def test_each_stops_on_its_own():
    data = np.float32(RANDOM.standard_normal((30, 5)))
    data[:, 0] = np.linalg.svd(MATRIX)[0][:, 0] + 0.01 * data[:, 0]
    together = least_squares(A, data, 50, 0.1)
    for column in range(5):
        assert relative_error(together[:, column], least_squares(A, data[:, [column]], 50, 0.1)) < 1e-5
    assert relative_error(together[:, 0], least_squares(A, data[:, [0]], 1, 0)) < 1e-5
