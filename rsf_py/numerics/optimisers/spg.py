"""The spectral projected gradient method of Birgin, Martínez and Raydan (2000), on a box.

Like the other optimisers here it is a factory: given compiled `value(problem, x)` and
`gradient(problem, x, out)`, it returns a compiled minimiser. `gradient` is called only at the point of the
latest `value`, so it may reuse that work.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsf_py._kernels.jit import helper
from rsf_py.core.cube import Array

_MEMORY = 10  # a step must improve on the worst of this many values
_SUFFICIENT = 1e-4
_SHORTEST, _LONGEST = 1e-10, 1e10  # spectral step


def spg_for(value: Callable[..., float], gradient: Callable[..., None]) -> Callable[..., tuple[float, int]]:
    @helper
    def spg(
        problem: Any, x: Array, lower: Array, upper: Array, reach: float, tolerance: float, iterations: int
    ) -> tuple[float, int]:
        """Leave the best point met in `x`. Returns its value, and the number of values and gradients taken.

        No step moves a component by more than `reach`: where the curvature is negative the spectral step is
        unbounded, and would leap out of the basin. It stops when no component of the projected gradient is above
        `tolerance` × |value|.
        """
        size = len(x)
        work = np.empty((5, size))
        here, trial, slope, new_slope, direction = work[0], work[1], work[2], work[3], work[4]
        for k in range(size):
            here[k] = x[k] = min(max(x[k], lower[k]), upper[k])
        current = best = value(problem, here)
        gradient(problem, here, slope)
        evaluations = 2
        recent = np.full(_MEMORY, current)
        step = _LONGEST
        for iteration in range(iterations):
            projected = 0.0
            for k in range(size):
                projected = max(projected, abs(min(max(here[k] - slope[k], lower[k]), upper[k]) - here[k]))
            if projected <= tolerance * abs(current):
                break
            steepest = 0.0
            for k in range(size):
                steepest = max(steepest, abs(slope[k]))
            step = min(step, reach / steepest)
            descent = 0.0
            for k in range(size):
                direction[k] = min(max(here[k] - step * slope[k], lower[k]), upper[k]) - here[k]
                descent += direction[k] * slope[k]
            reference = current
            for earlier in recent:
                reference = max(reference, earlier)

            share = 1.0
            while True:
                for k in range(size):
                    trial[k] = here[k] + share * direction[k]
                tried = value(problem, trial)
                evaluations += 1
                if tried <= reference + _SUFFICIENT * share * descent:
                    break
                if share < 1e-6:
                    return best, evaluations
                parabola = -0.5 * share**2 * descent / (tried - current - share * descent)
                share = parabola if 0.1 * share <= parabola <= 0.9 * share else share / 2

            gradient(problem, trial, new_slope)
            evaluations += 1
            moved = bent = 0.0
            for k in range(size):
                moved += (trial[k] - here[k]) ** 2
                bent += (trial[k] - here[k]) * (new_slope[k] - slope[k])
                here[k], slope[k] = trial[k], new_slope[k]
            step = min(max(moved / bent, _SHORTEST), _LONGEST) if bent > 0 else _LONGEST
            current = recent[iteration % _MEMORY] = tried
            if current < best:
                best = current
                for k in range(size):
                    x[k] = here[k]
            if moved < (0.1 * tolerance) ** 2:
                break
        return best, evaluations

    return spg
