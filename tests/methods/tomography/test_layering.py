"""What wemva expects of the whole velocity."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from rsf_py import Axis, Cube
from rsf_py.methods.tomography.flattening.change import Change, nodes
from rsf_py.methods.tomography.flattening.layering import Layering
from rsf_py.waves.earth.medium import medium_of

DEPTH, ALONG = Axis(101, 0, 20), Axis(201, 0, 20)
X, Z = np.meshgrid(ALONG.values, DEPTH.values, indexing="ij")
INSIDE = np.s_[20:-20, 15:-15]


def change_of(logarithm, slope=0.0, seen_from=-np.inf, mask=1.0):
    """The change of ln v that the penalty asks for, against data that weakly confirm the start."""
    medium = medium_of(Cube(np.float32(2000 * np.exp(logarithm)), [DEPTH, ALONG]))
    change = Change(nodes(ALONG, 100), nodes(DEPTH, 50), medium, np.full(X.shape, mask))
    coefficients = np.zeros((change.along.n, change.depth.n))
    reflectors = np.array([X, Z, np.full(X.shape, slope)])[:, ::5, ::5].reshape(3, -1)
    layering = Layering.of(change, reflectors, coefficients + (change.along.values >= seen_from)[:, None])
    for _ in range(4):
        matrix, pull = layering.penalty(coefficients)
        coefficients = spsolve(matrix + 0.1 * mask**2 * sparse.eye_array(len(pull)), pull).reshape(coefficients.shape)
    return change.logarithm(coefficients)


@pytest.mark.parametrize("slope", [-0.1, 0.2])
def test_a_gradient_is_kept_if_it_follows_the_beds(slope):
    gradient = 2e-4 * (Z - slope * X)
    kept, crossed = (abs(change_of(gradient, dip)[INSIDE]).max() for dip in (slope, -slope))
    assert kept < 0.002 and crossed > 5 * kept


def test_ripples_are_removed_and_a_lens_and_a_sea_floor_are_kept():
    ripples = 0.005 * np.sin(X / 150) * np.sin(Z / 80)
    lens = 0.15 * np.exp(-(((X - 2000) / 500) ** 2) - ((Z - 1200) / 180) ** 2)
    change = change_of(2e-4 * Z + 0.1 * (Z > 400) + lens + ripples)
    given, left = (values[20:50, 35:-15] for values in (ripples, ripples + change))
    assert abs(np.vdot(left - left.mean(axis=0), given)) < 0.3 * np.vdot(given, given)
    assert abs(change[100, 60]) < 0.1 * 0.15 and abs(change[:, 17:25]).max() < 0.1 * 0.1


def test_what_no_ray_sees_is_left_alone():
    change = abs(change_of(0.005 * np.sin(X / 150) * np.sin(Z / 80), seen_from=2500))
    assert change[:70].max() < 1e-9 and change[140:].max() > 0.003


@pytest.mark.parametrize("mask", [0.2, 0.5])
def test_the_penalty_judges_the_velocity_that_a_mask_leaves(mask):
    ripples = 0.005 * np.sin(X / 150) * np.sin(Z / 80)
    np.testing.assert_allclose(change_of(ripples, mask=mask), change_of(ripples), atol=1e-6)
