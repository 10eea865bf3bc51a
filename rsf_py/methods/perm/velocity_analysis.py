"""Wave-equation migration velocity analysis finds the smooth change of a velocity that best focuses the gathers."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads
from rsf_py.methods.perm.focusing import defocusing
from rsf_py.methods.perm.parametrisation import SmoothChange
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.imaging import Target, migrate
from rsf_py.waves.oneway.linearised import slowness_gradient, with_slowness
from rsf_py.waves.oneway.plan import Plan

# The first step changes the coefficients by this root mean square, and so the velocity by about half a percent.
_FIRST_STEP = 0.005
# The search stops when an iteration lowers the objective by less than this.
_LEAST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class Objective:
    """The objective is the defocusing of a target's gathers, plus `damping` times the variance of the coefficients.

    Energy at the half-offset `width` counts as half focused. One factor on the whole velocity is not damped.
    """

    plan: Plan
    band: Band
    target: Target
    change: SmoothChange
    width: float
    damping: float

    @property
    def cell_steps(self) -> int:
        """Count the work of one trial. Two fields go down for the image, and both down and up for the gradient."""
        plan = self.plan
        return 6 * len(plan.experiments) * len(self.band.frequencies) * (plan.medium.depth.n - 1) * plan.window.size

    def __call__(self, coefficients: Array) -> tuple["Trial", Array]:
        """Return the trial of these coefficients, and the objective's gradient."""
        slowness, top = 1 / self.change.velocity(coefficients), self.target.top
        plan, numbers = with_slowness(self.plan, slowness), np.arange(len(self.plan.experiments))
        image = migrate(plan, self.band, numbers, self.target)[0][:, 0]
        offsets = np.array(self.target.offsets) * plan.medium.along.d
        blur = defocusing(image, slowness[:, top:].T, 1 / (1 + (offsets / self.width) ** 2))
        # Single precision holds the adjoint fields only if they are about as strong as the others.
        size = np.abs(blur.by_image).max() or 1.0
        gradient = size * slowness_gradient(plan, self.band, numbers, self.target, blur.by_image / size)
        gradient[:, top:] += blur.by_slowness.T
        uneven = coefficients - coefficients.mean()
        trial = Trial(blur.value + self.damping * np.mean(uneven**2), math.exp(-blur.value), coefficients)
        return trial, self.change.gradient(coefficients, gradient) + 2 * self.damping * uneven / uneven.size


class Trial(NamedTuple):
    value: float
    focus: float  # the share of the energy near zero offset
    coefficients: Array


def best_trials(objective: Objective, most: int) -> list[Trial]:
    """Make at most `most` trials of L-BFGS, and return the best so far after each. The first is of no change."""
    shape, best = objective.change.shape, list[Trial]()
    # L-BFGS starts with a step of length 1.
    unit, turns = _FIRST_STEP * math.sqrt(math.prod(shape)), with_progress(range(most), most, "velocity analysis")

    def evaluate(point: Array) -> tuple[float, Array]:
        next(turns)  # SciPy's own limit may be passed within a line search
        trial, gradient = objective(unit * point.reshape(shape))
        best.append(trial if not best or trial.value < best[-1].value else best[-1])
        return trial.value, unit * gradient.ravel()

    options = {"maxcor": 30, "ftol": _LEAST_GAIN, "gtol": 0, "maxiter": most}
    with blas_threads(1), suppress(StopIteration):
        minimize(evaluate, np.zeros(math.prod(shape)), jac=True, method="L-BFGS-B", options=options)
    return best
