"""The search that flattens the gathers. Waves measure the residual moveout, and rays say what would remove it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads
from rsf_py.methods.tomography.flattening.change import Change
from rsf_py.methods.tomography.flattening.imaging import Shots
from rsf_py.methods.tomography.flattening.residuals import measure
from rsf_py.methods.tomography.flattening.update import fit_moveouts

_LONGEST_STEP = 0.15  # in ln v
_SETTLED = 0.003  # in ln v: the search ends when a step would be shorter than this at 99% of the cells
_NO_WORSE = 0.003  # of the semblance, which changes by this much as other points are picked


class Trial(NamedTuple):
    focus: float  # the semblance of the shots' images, which is 0 if they show no reflector
    sensitivity: float
    coefficients: Array


def best_trials(shots: Shots, change: Change, top: int, damping: float, most: int) -> list[Trial]:
    """Make at most `most` trials, and return the best so far after each. The first is of no change."""
    best, fit = list[Trial](), None
    step = np.zeros((change.along.n, change.depth.n))
    with blas_threads(1):
        for number in with_progress(range(most), most, "velocity analysis"):
            coefficients = best[-1].coefficients + step if best else step
            medium = replace(change.medium, velocity=change.velocity(coefficients))
            found = measure(shots, medium, change.for_rays(medium.velocity, shots.wavelength), top, change.mask_at)
            trial = Trial(found.semblance, found.sensitivity, coefficients) if found else Trial(0, 0, coefficients)
            is_better = not best or trial.focus > max(one.focus for one in best) - _NO_WORSE
            best.append(trial if is_better else best[-1])
            if found and is_better and number < most - 1:
                fit = fit_moveouts(found, change, coefficients, fit, damping)
                step = fit.whole - coefficients
                step *= min(1, _LONGEST_STEP / (abs(step).max() or 1))
            else:
                step = step / 3
            if np.percentile(abs(change.logarithm(step)), 99) < _SETTLED:
                break
    return best
