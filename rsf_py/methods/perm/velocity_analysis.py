"""Wave-equation migration velocity analysis finds the smooth change of a velocity that best focuses the gathers."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads
from rsf_py.geometry.shots import Experiment
from rsf_py.methods.perm.focusing import defocusing
from rsf_py.methods.perm.parametrisation import SmoothChange
from rsf_py.numerics.memory import require_memory
from rsf_py.operators.image_derivative import ImageDerivative
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.earth.regridding import grid_for_waves, on_grid
from rsf_py.waves.oneway.band import Band, band_between, highest_frequency
from rsf_py.waves.oneway.imaging import Target
from rsf_py.waves.oneway.inputs import first_depth
from rsf_py.waves.oneway.linearised import gradient_bytes
from rsf_py.waves.oneway.plan import Plan, require_comparable_times, shortest_period

# Energy at a half-offset of this many of the shortest wavelengths counts as half focused.
_FOCUS_WIDTH = 0.3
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
        derivative = ImageDerivative(self.plan, self.band, self.target, slowness)
        image, offsets = derivative.image(), np.array(self.target.offsets) * self.plan.medium.along.d
        blur = defocusing(image, slowness[:, top:].T, 1 / (1 + (offsets / self.width) ** 2))
        # Single precision holds the adjoint fields only if they are about as strong as the others.
        size = np.abs(blur.by_image).max() or 1.0
        gradient = size * derivative.apply_adjoint(blur.by_image / size)
        gradient[:, top:] += blur.by_slowness.T
        uneven = coefficients - coefficients.mean()
        trial = Trial(blur.value + self.damping * np.mean(uneven**2), math.exp(-blur.value), coefficients)
        return trial, self.change.gradient(coefficients, gradient) + 2 * self.damping * uneven / uneven.size


class Trial(NamedTuple):
    value: float
    focus: float  # the share of the energy near zero offset
    coefficients: Array


class Analysis(NamedTuple):
    trials: list[Trial]  # the best so far after each trial
    change: SmoothChange  # which turns a trial's coefficients into a velocity on the given grid
    cell_steps: int


def analyse_velocity(
    medium: Medium, experiments: list[Experiment], mask: Array, *, niter: int, spacing: float | None, damping: float,
    hmax: float | None, oz: float | None, fmin: float, fmax: float | None, period: float | None, aperture: float | None,
) -> Analysis:  # fmt: skip
    """Choose a grid that suits the band, and search on it. `mask` is x × depth, and the keywords are wemva's."""
    time = experiments[0].recorded.time
    require_comparable_times(medium, time)
    highest = fmax or highest_frequency([experiment.recorded for experiment in experiments])
    band = band_between(fmin, highest, period or shortest_period(medium, experiments), time)

    grid, wavelength = grid_for_waves(medium, highest)
    thickness = medium.depth.last - medium.depth.o
    reach = math.ceil(min((hmax or max(thickness / 6, 3 * wavelength)) / grid.along.d, grid.along.n / 2))
    top = first_depth("oz", medium.depth.o + thickness / 6 if oz is None else oz, grid.depth)
    target = Target(range(grid.along.n), range(-reach, reach + 1), min(top, grid.depth.n - 2))
    spacing = max(spacing or max(thickness / 8, 2 * wavelength), grid.depth.d)
    change = SmoothChange(grid, spacing, on_grid(mask, grid.along, grid.depth))
    plan = Plan(grid, experiments, 1, aperture)
    # While the gradient is found, the image is held once in single precision and twice in double.
    images = 20 * (grid.depth.n - target.top) * len(target.offsets) * grid.along.n
    require_memory(images + gradient_bytes(plan, band, np.arange(len(experiments)), target), "the velocity analysis")
    objective = Objective(plan, band, target, change, _FOCUS_WIDTH * wavelength, damping)

    trials = best_trials(objective, niter)
    if niter > 1 and trials[-1] is trials[0]:
        warn("no trial focused the gathers better than the start, so the velocity is unchanged")
    return Analysis(trials, SmoothChange(medium, spacing, mask), len(trials) * objective.cell_steps)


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
