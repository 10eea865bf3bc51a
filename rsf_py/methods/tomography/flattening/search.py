"""The search that flattens the gathers. Waves measure the residual moveout, and rays say what would remove it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads
from rsf_py.methods.tomography.flattening.change import Change
from rsf_py.methods.tomography.flattening.imaging import Shots
from rsf_py.methods.tomography.flattening.residuals import Residuals, measure
from rsf_py.methods.tomography.flattening.update import USUAL_DAMPING, USUAL_SCATTER, fit_moveouts

_LONGEST_STEP = 0.15  # in ln v
_SETTLED = 0.003  # in ln v: the search ends when a step would be shorter than this at 99% of the cells
_SEMBLANCE_NOISE = 0.003  # it changes by this much as other points are picked
_FLATTER = 0.1  # the share of the scatter that a better trial removes
_GOOD_START, _POOR_START = 0.012, 0.024  # their scatters, in dominant periods


class Trial(NamedTuple):
    coefficients: Array
    focus: float = 0  # the semblance of the shots' images, which is 0 if they show no reflector
    scatter: float = 0  # of their moveouts, in dominant periods
    sensitivity: float = 0

    @classmethod
    def of(cls, coefficients: Array, found: Residuals) -> "Trial":
        scatter = found.scatter(found.moveout(found.depth, found.weight))
        return cls(coefficients, found.semblance, scatter, found.sensitivity)


def best_trials(shots: Shots, change: Change, top: int, damping: float, most: int) -> list[Trial]:
    """Make at most `most` trials, and return the best so far after each. The first is of no change.

    A trial that is neither clearly better nor worse is dropped, and ends the search. What is left then is mostly a bias
    of the measurement, which no velocity removes, so each further step would add the same false layers again.
    """
    best = list[Trial]()
    step = np.zeros((change.along.n, change.depth.n))
    with blas_threads(1):
        for number in with_progress(range(most), most, "velocity analysis"):
            coefficients = best[-1].coefficients + step if best else step
            medium = replace(change.medium, velocity=change.velocity(coefficients))
            found = measure(shots, medium, change.for_rays(medium.velocity, shots.wavelength), top, change.mask_at)
            trial = Trial.of(coefficients, found) if found else Trial(coefficients)
            is_worse = bool(best) and trial.focus < max(one.focus for one in best) - _SEMBLANCE_NOISE
            is_better = not best or (not is_worse and _is_clearly_better(trial, best[-1], damping))
            best.append(trial if is_better else best[-1])
            if is_worse:
                step = step / 3
            elif found and is_better and number < most - 1:
                doubt = float(np.interp(best[0].scatter, [_GOOD_START, _POOR_START], [0, 1]))
                step = fit_moveouts(found, change, coefficients, damping, doubt) - coefficients
                step *= min(1, _LONGEST_STEP / (abs(step).max() or 1))
            else:
                break
            if np.percentile(abs(change.logarithm(step)), 99) < _SETTLED:
                break
    return best


def _is_clearly_better(trial: Trial, last: Trial, damping: float) -> bool:
    """Less is asked where noise hides the gain, and of a step so damped that it can do little good or harm."""
    wanted = _FLATTER / max(last.scatter / USUAL_SCATTER, 1) ** 2 / max(damping / USUAL_DAMPING, 1)
    return trial.focus > last.focus + _SEMBLANCE_NOISE or trial.scatter < (1 - wanted) * last.scatter
