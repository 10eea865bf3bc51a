"""The semblance as each optimiser sees it, and how each improves the operator of one sample.

Every `improve_*` takes the operator (a, b, c) and its semblance, leaves its own result in the operator, and
returns that result's semblance and the number of evaluations. Optimisers minimise, so values are −semblance.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.jit import helper, leaf
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import Gather, moveout_covariance, semblance, semblance_gradient
from rsf_py.numerics.optimisers.nelder_mead import nelder_mead_for
from rsf_py.numerics.optimisers.powell import powell_for
from rsf_py.numerics.optimisers.quasi_newton import quasi_newton_for
from rsf_py.numerics.optimisers.spg import spg_for


class Controls(NamedTuple):
    """The controls are the same for every sample. Times are in samples, and angles in radians."""

    bounds: Array  # of the coefficients, 3 × 2
    speed: float
    period: float
    tolerance: float
    iterations: int
    free_q: bool
    first_steps: tuple[float, float, float]  # in the angle, ln R_NIP and arctan(radius / R_N); 0 for the default
    radius: float
    start_angle: float  # NaN to keep each sample's own
    wide: int
    conjugate: bool
    neighbours: int  # how many samples away the solutions are that are tried as starts; 0 for none


class Problem(NamedTuple):
    """A problem belongs to one sample. An optimiser's x stands for the parameters `origin + basis @ x`."""

    gather: Gather
    controls: Controls
    t0: float
    origin: Array
    basis: Array
    operator: Array  # at the latest value


@leaf
def _parameters(problem: Problem, x: Array) -> tuple[float, float, float]:
    first, second, third = problem.origin[0], problem.origin[1], problem.origin[2]
    for k in range(len(x)):
        first += problem.basis[0, k] * x[k]
        second += problem.basis[1, k] * x[k]
        third += problem.basis[2, k] * x[k]
    return first, second, third


@leaf
def _pull_back(problem: Problem, slopes: tuple[float, float, float], gradient: Array) -> None:
    for k in range(len(gradient)):
        gradient[k] = -(
            slopes[0] * problem.basis[0, k] + slopes[1] * problem.basis[1, k] + slopes[2] * problem.basis[2, k]
        )


@leaf
def _set_operator(problem: Problem, a: float, b: float, c: float) -> None:
    """Set the nearest operator within the bounds, so that an optimiser can slide along them."""
    for k, coefficient in enumerate((a, b, c)):
        problem.operator[k] = min(max(coefficient, problem.controls.bounds[k, 0]), problem.controls.bounds[k, 1])


@leaf
def _value(problem: Problem) -> float:
    return -semblance(problem.gather, problem.t0, problem.operator[0], problem.operator[1], problem.operator[2])


@leaf
def _coefficient_slopes(problem: Problem) -> tuple[float, float, float]:
    """Return ∂S/∂(a, b, c), without the parts that push against a bound."""
    by_a, by_b, by_c = semblance_gradient(problem.gather, problem.t0, problem.operator[0])
    return _unless_bound(problem, 0, by_a), _unless_bound(problem, 1, by_b), _unless_bound(problem, 2, by_c)


@leaf
def _unless_bound(problem: Problem, k: int, slope: float) -> float:
    return 0.0 if problem.operator[k] == problem.controls.bounds[k, 1 if slope > 0 else 0] else slope


@leaf
def _unit_steps(problem: Problem, operator: Array) -> tuple[float, float, float]:
    """Return the change of each coefficient that makes the traces' moveouts scatter by a sixteenth of a period.

    That is about a quarter period at the aperture's edge. It leaves their covariance in `basis`.
    """
    moveout_covariance(problem.gather, problem.t0, operator[0], problem.basis)
    bounds, scatter = problem.controls.bounds, problem.controls.period / 16
    for k in range(3):  # a coefficient that the gather cannot see gets a step of its whole range
        least = scatter / (bounds[k, 1] - bounds[k, 0])
        problem.basis[k, k] = max(problem.basis[k, k], 0.0) * 1.001 + least * least
    return (
        scatter / math.sqrt(problem.basis[0, 0]),
        scatter / math.sqrt(problem.basis[1, 1]),
        scatter / math.sqrt(problem.basis[2, 2]),
    )


@leaf
def _whiten(basis: Array, scatter: float) -> None:
    """Turn the moveouts' covariance into a basis whose unit steps scatter them by `scatter`, each in its own way.

    The basis is lower triangular, so only its first vector changes the angle.
    """
    u22 = math.sqrt(basis[2, 2])  # the covariance is U Uᵀ, and the basis scatter × U⁻ᵀ
    u12, u02 = basis[1, 2] / u22, basis[0, 2] / u22
    u11 = math.sqrt(max(basis[1, 1] - u12 * u12, 1e-4 * basis[1, 1]))
    u01 = (basis[0, 1] - u02 * u12) / u11
    u00 = math.sqrt(max(basis[0, 0] - u02 * u02 - u01 * u01, 1e-4 * basis[0, 0]))
    basis[0, 0], basis[1, 1], basis[2, 2] = scatter / u00, scatter / u11, scatter / u22
    basis[1, 0], basis[2, 1] = -scatter * u01 / (u00 * u11), -scatter * u12 / (u11 * u22)
    basis[2, 0] = scatter * (u01 * u12 - u11 * u02) / (u00 * u11 * u22)
    basis[0, 1] = basis[0, 2] = basis[1, 2] = 0.0


@leaf
def _set_frame(problem: Problem, origin: tuple[float, float, float], steps: tuple[float, float, float]) -> None:
    for i in range(3):
        problem.origin[i] = origin[i]
        for j in range(3):
            problem.basis[i, j] = steps[i] if i == j else 0.0


@leaf
def _copy(source: Array, target: Array) -> None:
    for k in range(3):
        target[k] = source[k]


@leaf
def _angle(problem: Problem, a: float) -> float:
    return math.asin(a * problem.controls.speed / 2)


@leaf
def _factor(problem: Problem, angle: float) -> float:
    """Return the factor that turns a curvature into b or c."""
    return 2 * problem.t0 * math.cos(angle) ** 2 / problem.controls.speed


# Birgin et al.: the parameters are β, μ = K_N + K_NIP, and q, which is free only over the full aperture.


@leaf
def _place_shot(problem: Problem, x: Array) -> None:
    angle, mu, q = _parameters(problem, x)
    c = _factor(problem, 0.0) * q
    _set_operator(problem, 2 * math.sin(angle) / problem.controls.speed, _factor(problem, angle) * mu - c, c)


@leaf
def shot_value(problem: Problem, x: Array) -> float:
    _place_shot(problem, x)
    return _value(problem)


@leaf
def shot_gradient(problem: Problem, x: Array, gradient: Array) -> None:
    angle, mu, _ = _parameters(problem, x)
    by_a, by_b, by_c = _coefficient_slopes(problem)
    flat = _factor(problem, 0.0)
    by_angle = by_a * 2 * math.cos(angle) / problem.controls.speed - by_b * flat * mu * math.sin(2 * angle)
    _pull_back(problem, (by_angle, by_b * _factor(problem, angle), (by_c - by_b) * flat), gradient)


_SPG_SCATTER = 1 / 16  # periods: the scatter of the moveouts that one step may make
_SPG_BOX = 6.0  # such steps either way
_spg = spg_for(shot_value, shot_gradient)


@helper
def improve_by_spg(problem: Problem, operator: Array, height: float) -> tuple[float, int]:
    controls, basis = problem.controls, problem.basis
    angle, flat = _angle(problem, operator[0]), _factor(problem, 0.0)
    mu = (operator[1] + operator[2]) / _factor(problem, angle)
    # On a one-sided gather β and μ nearly mimic each other. In their own units SPG would zigzag down that valley.
    _unit_steps(problem, operator)
    if not controls.free_q:
        basis[0, 2] = basis[1, 2] = 0.0
    _whiten(basis, _SPG_SCATTER * controls.period)
    for k in range(3):  # from (a, b, c) to (β, μ, q)
        basis[0, k] *= controls.speed / (2 * math.cos(angle))
        basis[1, k] = (basis[1, k] + basis[2, k]) / _factor(problem, angle) + 2 * mu * math.tan(angle) * basis[0, k]
        basis[2, k] /= flat
    problem.origin[0], problem.origin[1], problem.origin[2] = angle, mu, operator[2] / flat
    size = 3 if controls.free_q else 2
    x, lower, upper = np.zeros(size), np.full(size, -_SPG_BOX), np.full(size, _SPG_BOX)
    lower[0] = max(lower[0], (_angle(problem, controls.bounds[0, 0]) - angle) / basis[0, 0])
    upper[0] = min(upper[0], (_angle(problem, controls.bounds[0, 1]) - angle) / basis[0, 0])
    # Near a maximum the gradient is about the square root of what is left to gain.
    best, evaluations = _spg(problem, x, lower, upper, 1.0, math.sqrt(controls.tolerance), controls.iterations)
    _place_shot(problem, x)
    _copy(problem.operator, operator)
    return -best, evaluations


# Minarto: the parameters are the angle, ln R_NIP, and the transformed R_N, arctan(radius / R_N).

_STEEPEST = 1.55  # radians, of the transformed R_N
_RNIP_RANGE = 1.0  # ln R_NIP may move this far


@leaf
def _place_radii(problem: Problem, x: Array) -> None:
    angle, log_rnip, transformed = _parameters(problem, x)
    kn = math.tan(min(max(transformed, -_STEEPEST), _STEEPEST)) / problem.controls.radius
    factor = _factor(problem, angle)
    _set_operator(problem, 2 * math.sin(angle) / problem.controls.speed, factor * kn, factor * math.exp(-log_rnip))


@leaf
def radii_value(problem: Problem, x: Array) -> float:
    _place_radii(problem, x)
    return _value(problem)


@leaf
def _set_radii_frame(problem: Problem, operator: Array) -> None:
    controls, angle = problem.controls, _angle(problem, operator[0])
    factor = _factor(problem, angle)
    tangent = controls.radius * operator[1] / factor
    step_a, step_b, step_c = _unit_steps(problem, operator)
    given = controls.first_steps
    steps = (
        given[0] or min(step_a * controls.speed / (2 * math.cos(angle)), 0.3),
        given[1] or min(step_c / operator[2], 0.5),
        given[2] or min(controls.radius * step_b / factor / (1 + tangent**2), 0.5),
    )
    first = angle if math.isnan(controls.start_angle) else controls.start_angle
    _set_frame(problem, (first, math.log(factor / operator[2]), math.atan(tangent)), steps)


@helper
def _scan_angles(problem: Problem) -> int:
    """Move the origin to the best of its own angle and `wide` evenly spaced ones. Return the number of evaluations."""
    bounds, points, origin = problem.controls.bounds, problem.controls.wide, np.zeros(3)
    lowest, highest = _angle(problem, bounds[0, 0]), _angle(problem, bounds[0, 1])
    best_angle, best = problem.origin[0], radii_value(problem, origin)
    for point in range(points):
        problem.origin[0] = lowest + (point + 0.5) * (highest - lowest) / points
        tried = radii_value(problem, origin)
        if tried < best:
            best_angle, best = problem.origin[0], tried
    problem.origin[0] = best_angle
    return points + 1


_nelder_mead = nelder_mead_for(radii_value)
_powell = powell_for(radii_value)


@helper
def improve_by_nelder_mead(problem: Problem, operator: Array, height: float) -> tuple[float, int]:
    _set_radii_frame(problem, operator)
    scanned = _scan_angles(problem) if problem.controls.wide else 0
    simplex = np.zeros((4, 3))
    for k in range(3):
        simplex[k + 1, k] = 1
    best, evaluations = _nelder_mead(problem, simplex, problem.controls.tolerance, problem.controls.iterations)
    _place_radii(problem, simplex[0])
    _copy(problem.operator, operator)
    return -best, scanned + evaluations


@helper
def improve_by_powell(problem: Problem, operator: Array, height: float) -> tuple[float, int]:
    _set_radii_frame(problem, operator)
    controls, origin, basis = problem.controls, problem.origin, problem.basis
    x, box = np.zeros(3), np.empty((2, 3))
    for end in range(2):
        kn = controls.bounds[1, end] / _factor(problem, _angle(problem, operator[0]))
        box[end, 0] = (_angle(problem, controls.bounds[0, end]) - origin[0]) / basis[0, 0]
        box[end, 1] = (2 * end - 1) * _RNIP_RANGE / basis[1, 1]
        box[end, 2] = (math.atan(controls.radius * kn) - origin[2]) / basis[2, 2]
    best, evaluations = _powell(
        problem, x, box[0], box[1], controls.tolerance, controls.iterations, controls.wide, controls.conjugate
    )
    _place_radii(problem, x)
    _copy(problem.operator, operator)
    return -best, evaluations


# Newton: the parameters are the coefficients, in a basis that makes the Hessian nearly a multiple of the identity.
# Shifting the traces by δ lowers S by about S ω² var(δ), and δ is linear in the coefficients. So the Hessian is
# 2 S ω² times the covariance of ∂T/∂(a, b, c), which depends on the geometry and not on the data.

_LONGEST_SCATTER = 1 / 6  # periods: the scatter of the moveouts that one step may make
_PHASE_VARIANCE = (2 * math.pi * _LONGEST_SCATTER) * (2 * math.pi * _LONGEST_SCATTER)  # of such a step


@leaf
def newton_value(problem: Problem, x: Array) -> float:
    a, b, c = _parameters(problem, x)
    _set_operator(problem, a, b, c)
    return _value(problem)


@leaf
def newton_gradient(problem: Problem, x: Array, gradient: Array) -> None:
    _pull_back(problem, _coefficient_slopes(problem), gradient)


_quasi_newton = quasi_newton_for(newton_value, newton_gradient)


@helper
def improve_by_newton(problem: Problem, operator: Array, height: float) -> tuple[float, int]:
    """Improve `operator` by quasi-Newton steps. The latest semblance must have been that of `operator`."""
    _copy(operator, problem.operator)
    _copy(operator, problem.origin)
    _unit_steps(problem, operator)
    _whiten(problem.basis, _LONGEST_SCATTER * problem.controls.period)
    tolerance = problem.controls.tolerance / 2  # halved, to stop about as near the top as a simplex does
    x, curvature = np.zeros(3), 2 * height * _PHASE_VARIANCE
    best, taken = _quasi_newton(problem, x, -height, curvature, tolerance, problem.controls.iterations)
    a, b, c = _parameters(problem, x)
    _set_operator(problem, a, b, c)
    _copy(problem.operator, operator)
    return -best, taken
