"""The downhill simplex of Nelder and Mead (1965), with the tests of Lagarias et al. (1998)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsf_py._kernels.jit import helper, leaf
from rsf_py.core.cube import Array


def nelder_mead_for(value: Callable[..., float]) -> Callable[..., tuple[float, int]]:
    """A compiled minimiser of the compiled `value(problem, x)`."""

    @helper
    def nelder_mead(problem: Any, simplex: Array, tolerance: float, iterations: int) -> tuple[float, int]:
        """Move the n + 1 rows of `simplex`, leaving the best first. Returns its value, and the number of values taken.

        It stops when the best and the worst value differ by no more than the share `tolerance`.
        """
        size = simplex.shape[1]
        values, work = np.empty(size + 1), np.empty((3, size))
        centre, trial, other = work[0], work[1], work[2]
        for vertex in range(size + 1):
            values[vertex] = value(problem, simplex[vertex])
        evaluations = size + 1
        for iteration in range(iterations + 1):
            _sort(simplex, values)
            best, worst = values[0], values[size]
            if iteration == iterations or 2 * (worst - best) <= tolerance * (abs(best) + abs(worst)):
                break
            for k in range(size):
                centre[k] = 0.0
                for vertex in range(size):
                    centre[k] += simplex[vertex, k] / size
            _move(trial, centre, simplex[size], -1.0)
            tried = value(problem, trial)
            evaluations += 1
            if tried < best or tried >= values[size - 1]:
                # Expand, or contract outside or inside.
                _move(other, centre, simplex[size], -2.0 if tried < best else -0.5 if tried < worst else 0.5)
                second = value(problem, other)
                evaluations += 1
                if (second < tried and second < worst) or best <= second == tried < worst:
                    tried = second
                    _move(trial, other, other, 0.0)
                elif tried >= best:
                    for vertex in range(1, size + 1):
                        _move(simplex[vertex], simplex[0], simplex[vertex], 0.5)
                        values[vertex] = value(problem, simplex[vertex])
                    evaluations += size
                    continue
            values[size] = tried
            _move(simplex[size], trial, trial, 0.0)
        return values[0], evaluations

    return nelder_mead


@leaf
def _move(result: Array, start: Array, towards: Array, share: float) -> None:
    for k in range(len(result)):
        result[k] = start[k] + share * (towards[k] - start[k])


@leaf
def _sort(simplex: Array, values: Array) -> None:
    for vertex in range(1, len(values)):
        while vertex and values[vertex] < values[vertex - 1]:
            values[vertex], values[vertex - 1] = values[vertex - 1], values[vertex]
            for k in range(simplex.shape[1]):
                simplex[vertex, k], simplex[vertex - 1, k] = simplex[vertex - 1, k], simplex[vertex, k]
            vertex -= 1
