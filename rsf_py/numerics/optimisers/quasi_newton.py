"""BFGS with a backtracking line search, for a start that is near and a Hessian that is roughly known."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rsf_py._kernels.jit import helper
from rsf_py.core.cube import Array

_SUFFICIENT = 1e-4
_BACKTRACKS = 6
_LAST_GAIN = 5  # tolerances: after so small a gain the next would be below one, and not worth its gradient


def quasi_newton_for(value: Callable[..., float], gradient: Callable[..., None]) -> Callable[..., tuple[float, int]]:
    """A compiled minimiser. `gradient(problem, x, out)` is called only at the point of the latest `value`."""

    @helper
    def quasi_newton(
        problem: Any, x: Array, current: float, curvature: float, tolerance: float, iterations: int
    ) -> tuple[float, int]:
        """Leave the minimum in `x`. Returns its value, and the number of values and gradients taken.

        The latest `value` must have been at `x`, and have given `current`. The Hessian starts as `curvature`
        times the identity, and no step is longer than 1. It stops when the gain that the next step promises is
        no more than the share `tolerance`.
        """
        size = len(x)
        # Arithmetic on whole arrays would double the time to compile.
        inverse, work = np.empty((size, size)), np.empty((5, size))
        for i in range(size):
            for j in range(size):
                inverse[i, j] = (i == j) / curvature
        slope, change, step, trial, bent = work[0], work[1], work[2], work[3], work[4]
        gradient(problem, x, slope)
        evaluations = 1
        for _ in range(iterations):
            descent = length = 0.0
            for i in range(size):
                step[i] = 0.0
                for j in range(size):
                    step[i] -= inverse[i, j] * slope[j]
                descent, length = descent + step[i] * slope[i], length + step[i] * step[i]
            if not -descent / 2 > tolerance * abs(current):
                break
            share, tried = min(1.0, 1 / math.sqrt(length)), current
            for _ in range(_BACKTRACKS):
                for i in range(size):
                    trial[i] = x[i] + share * step[i]
                tried = value(problem, trial)
                evaluations += 1
                if tried <= current + _SUFFICIENT * share * descent or -share * descent < tolerance * abs(current):
                    break
                share *= min(max(-0.5 * share * descent / (tried - current - share * descent), 0.1), 0.5)
            if not tried < current:
                break
            gain, current = current - tried, tried
            if gain < _LAST_GAIN * tolerance * abs(current):
                for i in range(size):
                    x[i] = trial[i]
                break
            gradient(problem, trial, change)
            evaluations += 1
            along = 0.0
            for i in range(size):
                x[i], step[i] = trial[i], share * step[i]
                change[i], slope[i] = change[i] - slope[i], change[i]
                along += step[i] * change[i]
            if along <= 0:  # no upward curvature yet: go further next time
                for i in range(size):
                    for j in range(size):
                        inverse[i, j] *= 2
                continue
            weight = 1.0
            for i in range(size):
                bent[i] = 0.0
                for j in range(size):
                    bent[i] += inverse[i, j] * change[j]
                weight += change[i] * bent[i] / along
            for i in range(size):
                for j in range(size):
                    inverse[i, j] += (weight * step[i] * step[j] - step[i] * bent[j] - bent[i] * step[j]) / along
        return current, evaluations

    return quasi_newton
