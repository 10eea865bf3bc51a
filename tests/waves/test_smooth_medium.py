"""Rays in a smooth medium, against closed forms, plain NumPy and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import NdBSpline

from rsf_py import Axis
from rsf_py.waves.rays.smooth_medium import SmoothMedium, sideways_weights, spline_matrix, time_weights

DEPTH, ALONG = Axis(34, -100, 100), Axis(33, -3200, 200)
ANGLES, ZERO, TIME = np.array([-0.5, 0.0, 0.3]), np.zeros(3), np.array([0.6, 0.9, 0.8])


def linear(gradient: float) -> SmoothMedium:
    z = np.linspace(0, 3100, 500)
    column = np.linalg.lstsq(spline_matrix(DEPTH, z), np.log(1500 + gradient * z), rcond=None)[0]
    return SmoothMedium(np.tile(column, (ALONG.n, 1)), DEPTH, ALONG)


def bumpy() -> SmoothMedium:
    medium = linear(0.5)
    return replace(medium, coefficients=medium.coefficients + np.random.default_rng(1).normal(0, 0.01, (33, 34)))


def test_constant_velocity():
    end = linear(0).trace(ZERO, ZERO, ANGLES, TIME, 4).end
    np.testing.assert_allclose([end.x, end.z], 1500 * TIME * [np.sin(ANGLES), np.cos(ANGLES)], atol=1e-6)
    np.testing.assert_allclose([end.q1, end.q2], [ZERO + 1, 1500**2 * TIME])


def test_constant_gradient():
    """The rays are circles, and so are the wavefronts of a point source, with the radius v₀ sinh(g T) / g."""
    end = linear(0.6).trace(ZERO, ZERO, ANGLES, TIME, 30).end
    np.testing.assert_allclose(np.tan(end.angle / 2), np.tan(ANGLES / 2) * np.exp(0.6 * TIME), atol=1e-5)
    radius = 1500 * np.sinh(0.6 * TIME) / 0.6
    np.testing.assert_allclose(np.hypot(end.x, end.z - 2500 * (np.cosh(0.6 * TIME) - 1)), radius, rtol=1e-6)
    np.testing.assert_allclose(end.q2 / (end.velocity * end.p2), radius, rtol=1e-4)


@pytest.mark.parametrize("gradient", [1e-3, 0.6])
def test_two_point_times(gradient):
    x, z = np.array([-900.0, 0, 1200]), np.array([700.0, 2000, 1500])
    _, times, is_found = linear(gradient).connect(ZERO, x, z, ZERO, ZERO + 0.7, 30)
    exact = np.arccosh(1 + gradient**2 * (x**2 + z**2) / (3000 * (1500 + gradient * z))) / gradient
    assert is_found.all()
    np.testing.assert_allclose(times, exact, rtol=1e-6)


def test_the_kernel_agrees_with_scipy():
    medium = bumpy()
    knots = tuple(axis.o + axis.d * np.arange(-2, axis.n + 2.0) for axis in (ALONG, DEPTH))
    u = NdBSpline(knots, medium.coefficients, 3)

    def rates(_, state):
        x, z, angle, q1, p1, q2, p2 = state
        value, u_x, u_z, u_xx, u_xz, u_zz = (
            u([x, z], nu=nu) for nu in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        )
        v, sine, cosine = np.exp(value), np.sin(angle), np.cos(angle)
        u_n = cosine * u_x - sine * u_z
        focusing = cosine**2 * u_xx - 2 * sine * cosine * u_xz + sine**2 * u_zz + u_n**2
        return [v * sine, v * cosine, -v * u_n, v * v * p1, -focusing * q1, v * v * p2, -focusing * q2]

    expected = solve_ivp(rates, (0, 0.8), [50, 0, 0.3, 1, 0, 0, 1], rtol=1e-11, atol=1e-19).y[:, -1]
    # The rates have kinks at the knots, so both need short steps before their errors are negligible.
    np.testing.assert_allclose(np.ravel(medium.trace(50, 0, 0.3, 0.8, 8000).end[:7]), expected, rtol=1e-5)


def test_the_dynamic_ray_is_the_distance_to_a_neighbour():
    one, other = (bumpy().trace(ZERO, ZERO, ANGLES + turn, TIME, 200) for turn in (0, 1e-6))
    aside = (other.end.x - one.end.x) * np.cos(one.end.angle) - (other.end.z - one.end.z) * np.sin(one.end.angle)
    np.testing.assert_allclose(aside / 1e-6, one.end.q2 / one.velocity[:, 0], rtol=1e-3)


def test_derivatives_agree_with_finite_differences():
    medium, change = bumpy(), np.random.default_rng(2).normal(0, 1e-6, (33, 34))
    changed = replace(medium, coefficients=medium.coefficients + change)
    rays, moved = (one.trace(ZERO, ZERO, ANGLES, TIME, 200) for one in (medium, changed))
    end, nothing = rays.end, np.zeros_like(rays.x)
    aside = (moved.end.x - end.x) * np.cos(end.angle) - (moved.end.z - end.z) * np.sin(end.angle)
    np.testing.assert_allclose(
        np.tensordot(medium.derivative(rays, nothing, sideways_weights(rays, TIME)), change), aside, rtol=5e-3
    )
    delay = changed.connect(ZERO, end.x, end.z, ANGLES, TIME, 200)[1] - TIME
    np.testing.assert_allclose(
        np.tensordot(medium.derivative(rays, -time_weights(TIME, 200), nothing), change), delay, rtol=5e-3
    )
