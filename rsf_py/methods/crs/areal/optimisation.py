"""Optimising all eight coefficients together, with a penalty that settles those which the traces cannot see.

One azimuth sees one of the NIP wave's three curvatures, and the edge of a survey sees little of the normal wave's. The
penalty is on the NIP wave's departure from a sphere, and on the normal wave's from a plane. A NIP wave is a sphere
wherever the velocity is constant or linear in space.

As on a line, the Hessian of the semblance is about 2 S ω² times the covariance of ∂T/∂coefficient, and the quasi-Newton
steps are taken in a basis that makes it, with the penalty's, a multiple of the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.jit import helper, leaf, slow_kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.scan import Trials, largest_hh, next_c
from rsf_py.methods.crs.areal.semblance import (
    A_Y,
    B_COS,
    B_SIN,
    C_COS,
    C_SIN,
    COEFFICIENTS,
    A,
    Around,
    B,
    C,
    moveout_covariance,
    select,
    semblance,
    semblance_gradient,
)
from rsf_py.methods.crs.semblance import COUNT, POWER, RUN, WEIGHTS, Gather, stacked
from rsf_py.numerics.optimisers.quasi_newton import quasi_newton_for

_LONGEST_SCATTER = 1 / 6  # periods: the scatter of the moveouts that one step may make
_ITERATIONS = 20
_LEAST_TOLERANCE = 1e-7  # which is the rounding of a semblance
# What is expected of the normal wave, and of the NIP wave's departure from a sphere, as radians of moveout at a mean
# trace. Against noise, these weigh as Gaussian priors do.
_NORMAL_PHASE, _NIP_PHASE = 3.0, 0.7
_LEAST_DAMPING = 3e-4  # in clean data, where it is the operator's own error that must not drive an unseen curvature
_MOST_ELLIPTIC = 0.3  # of c: the departure from a sphere, along either pair of axes
_WIDEST_B = 4.5  # as a multiple of b for a diffraction at the velocity v0


class Controls(NamedTuple):
    """The controls are the same for every point. Times are in samples."""

    trials: Trials
    speed: float
    period: float
    independent: float  # samples in the coherence window
    tolerance: float
    least_evidence: float  # as χ², of an operator that is worth improving


class Problem(NamedTuple):
    """A problem belongs to one sample. The optimiser's x stands for the coefficients `origin + basis @ x`."""

    gather: Gather
    t0: float
    steepest: float
    bounds: Array  # coefficient × 2, of the departure from `sphere`
    sphere: Array  # the coefficients of a spherical NIP wave, over c
    damping: Array  # the penalty is Σ damping × (coefficient − c × sphere)²
    origin: Array
    basis: Array
    operator: Array  # at the latest value
    slopes: Array
    work: Array


@leaf
def _copy(source: Array, target: Array) -> None:
    for k in range(COEFFICIENTS):
        target[k] = source[k]


@leaf
def _set_sphere(sphere: Array, operator: Array, speed: float) -> None:
    """A sphere that emerges with the horizontal direction cosines s has a moveout in proportion to h² − (s · h)²."""
    along_x, along_y = operator[A] * speed / 2, operator[A_Y] * speed / 2
    mean = 2 - along_x**2 - along_y**2
    sphere[C_COS], sphere[C_SIN] = (along_y**2 - along_x**2) / mean, -2 * along_x * along_y / mean


@leaf
def _place(problem: Problem, x: Array) -> float:
    """Set the nearest operator within the bounds, and return its penalty."""
    operator, penalty = problem.operator, 0.0
    for i in range(COEFFICIENTS):
        coefficient = problem.origin[i]
        for j in range(COEFFICIENTS):
            coefficient += problem.basis[i, j] * x[j]
        centre = problem.sphere[i] * operator[C]  # c is set before the two that have a centre
        departure = min(max(coefficient - centre, problem.bounds[i, 0]), problem.bounds[i, 1])
        operator[i], penalty = centre + departure, penalty + problem.damping[i] * departure**2
    too_steep = max(math.sqrt(operator[A] ** 2 + operator[A_Y] ** 2) / problem.steepest, 1.0)
    operator[A], operator[A_Y] = operator[A] / too_steep, operator[A_Y] / too_steep
    return penalty


@leaf
def _value(problem: Problem, x: Array) -> float:
    return _place(problem, x) - semblance(problem.gather, problem.t0, problem.operator)


@leaf
def _gradient(problem: Problem, x: Array, gradient: Array) -> None:
    operator, slopes = problem.operator, problem.slopes
    semblance_gradient(problem.gather, problem.t0, operator, problem.work, slopes)
    for i in range(COEFFICIENTS):
        pull = 2 * problem.damping[i] * (operator[i] - problem.sphere[i] * operator[C])
        slopes[i] -= pull
        slopes[C] += pull * problem.sphere[i]
    if operator[C] == problem.bounds[C, 1 if slopes[C] > 0 else 0]:
        slopes[C] = 0
    for j in range(COEFFICIENTS):
        gradient[j] = 0
        for i in range(COEFFICIENTS):
            gradient[j] -= slopes[i] * problem.basis[i, j]


_quasi_newton = quasi_newton_for(_value, _gradient)


@leaf
def _whiten(hessian: Array, scale: float, basis: Array) -> None:
    """Fill in the basis whose steps have basisᵀ hessian basis = scale² I. The Hessian becomes its Cholesky factor."""
    size = len(hessian)
    for j in range(size):
        least = 1e-6 * hessian[j, j]  # rounding in the covariance must not make a pivot negative
        for i in range(j, size):
            for k in range(j):
                hessian[i, j] -= hessian[i, k] * hessian[j, k]
            hessian[i, j] = math.sqrt(max(hessian[j, j], least)) if i == j else hessian[i, j] / hessian[j, j]
    for j in range(size):
        for i in range(size - 1, -1, -1):
            rest = scale if i == j else 0.0
            for k in range(i + 1, size):
                rest -= hessian[k, i] * basis[k, j]
            basis[i, j] = rest / hessian[i, i]


@helper
def _improve(problem: Problem, controls: Controls, operator: Array, height: float) -> None:
    """Improve `operator` in place. The latest semblance must have been its own, which is `height`."""
    gather, bounds, damping, sphere = problem.gather, problem.bounds, problem.damping, problem.sphere
    hessian, means, x = np.empty((COEFFICIENTS, COEFFICIENTS)), np.empty(COEFFICIENTS), np.zeros(COEFFICIENTS)
    moveout_covariance(gather, problem.t0, operator, problem.work, hessian, means)
    _set_sphere(sphere, operator, controls.speed)
    bounds[C_COS, 1] = bounds[C_SIN, 1] = _MOST_ELLIPTIC * operator[C]
    bounds[C_COS, 0] = bounds[C_SIN, 0] = -_MOST_ELLIPTIC * operator[C]
    frequency, scatter = 2 * math.pi / controls.period, _LONGEST_SCATTER * controls.period
    noise = (1 - height) / (controls.independent * gather.sums[WEIGHTS])
    normal = (_LEAST_DAMPING * height + noise / _NORMAL_PHASE**2) * (frequency * means[B]) ** 2
    damping[B] = damping[B_COS] = damping[B_SIN] = normal
    damping[C_COS] = damping[C_SIN] = (_LEAST_DAMPING * height + noise / _NIP_PHASE**2) * (frequency * means[C]) ** 2
    penalty = 0.0
    for i in range(COEFFICIENTS):
        penalty += damping[i] * (operator[i] - sphere[i] * operator[C]) ** 2
        # This keeps the steps finite for a coefficient that nothing sees. It must be far weaker than the penalty.
        longest = 1e3 * max(bounds[i, 1] - bounds[i, 0], 1e-3 * operator[C])
        hessian[i, i] = max(hessian[i, i], 0.0) + (scatter / longest) ** 2
    for i in range(COEFFICIENTS):  # only the lower triangle is read
        stiffness = damping[i] / (height * frequency**2)
        hessian[i, i] += stiffness
        hessian[i, C] -= stiffness * sphere[i]
        hessian[C, C] += stiffness * sphere[i] ** 2
    _whiten(hessian, scatter, problem.basis)
    _copy(operator, problem.origin)
    _copy(operator, problem.operator)
    start, curvature = penalty - height, 2 * height * (frequency * scatter) ** 2
    if _quasi_newton(problem, x, start, curvature, controls.tolerance, _ITERATIONS)[1] == 1:
        # It took no step. One is needed all the same, since what settles an unseen curvature gains almost nothing.
        _quasi_newton(problem, x, start, curvature, _LEAST_TOLERANCE, 1)
    _place(problem, x)
    _copy(problem.operator, operator)


@leaf
def _scan_spheres(problem: Problem, controls: Controls, operator: Array) -> None:
    """Give a plane wave the best spherical NIP wave. Its moveout depends on the azimuth, which the scan's did not."""
    gather, sphere, (low, high) = problem.gather, problem.sphere, (problem.bounds[C, 0], problem.bounds[C, 1])
    _set_sphere(sphere, operator, controls.speed)
    c, best, highest, hh = low, low, -1.0, largest_hh(gather, int(gather.sums[COUNT]))
    while True:
        operator[C], operator[C_COS], operator[C_SIN] = c, c * sphere[C_COS], c * sphere[C_SIN]
        height = semblance(gather, problem.t0, operator)
        if height > highest:
            best, highest = c, height
        if c >= high:
            break
        c = min(next_c(c, problem.t0, hh, controls.trials.step), high)
    operator[C], operator[C_COS], operator[C_SIN] = best, best * sphere[C_COS], best * sphere[C_SIN]


@slow_kernel
def optimise(gather: Gather, around: Around, controls: Controls, operators: Array, from_scan: bool) -> Array:
    """Improve one point's operators in place, where c is not zero.

    Return their semblance, the share and the fold of their live traces, and the stack's amplitude, as 4 × time.
    """
    measures, vectors = np.zeros((4, len(operators))), np.zeros((5, COEFFICIENTS))
    bounds, basis = np.empty((COEFFICIENTS, 2)), np.empty((COEFFICIENTS, COEFFICIENTS))
    work, trials, selected = np.empty((2 + COEFFICIENTS, COEFFICIENTS, LANES), np.float32), controls.trials, -1
    for i in range(COEFFICIENTS):
        bounds[i, 1] = trials.steepest if i in (A, A_Y) else _WIDEST_B * 4 / controls.speed**2
        bounds[i, 0] = -bounds[i, 1]
    for sample in range(len(operators)):
        operator, t0 = operators[sample], gather.first_time + sample
        if not operator[C]:
            continue
        if selected != sample // RUN:
            selected = sample // RUN
            select(gather, around, selected, np.inf)
        if not gather.sums[WEIGHTS]:
            continue
        bounds[C, 0], bounds[C, 1] = trials.c_bounds[sample, 0], trials.c_bounds[sample, 1]
        problem = Problem(
            gather, t0, trials.steepest, bounds, vectors[0], vectors[1], vectors[2], basis, vectors[3], vectors[4], work
        )
        if from_scan:
            _scan_spheres(problem, controls, operator)
        height = semblance(gather, t0, operator)
        if controls.independent * gather.sums[WEIGHTS] * height > controls.least_evidence * (1 - height):
            _improve(problem, controls, operator, height)
            height = semblance(gather, t0, operator)
        measures[0, sample], measures[3, sample] = height, math.sqrt(gather.sums[POWER]) / gather.sums[WEIGHTS]
        _, measures[1, sample], measures[2, sample] = stacked(gather)
    return measures
