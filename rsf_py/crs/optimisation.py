"""Optimising the attributes of every sample that is coherent enough, on a gather or over the full aperture."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py.crs import objectives
from rsf_py.crs.objectives import Controls, Problem
from rsf_py.crs.operators import Attributes, B, coefficient_bounds
from rsf_py.crs.semblance import RUN, Gather, Nearby, select, semblance
from rsf_py.crs.settings import Limits, Optimisation, schedule
from rsf_py.crs.sweep import Choice, Sweep
from rsf_py.cube import Array
from rsf_py.numerics.jit import helper, kernel

_WIDER_B = 3.0  # an optimiser may take K_N this many times as far as the search does


@dataclass(frozen=True, eq=False)
class Optimised:
    attributes: Attributes
    semblance: Array  # on the traces that were used
    evaluations: Array  # zero where the start was kept for being below the threshold


def optimise(sweep: Sweep, start: Attributes, limits: Limits, settings: Optimisation) -> Optimised:
    bounds = coefficient_bounds(sweep, limits)
    bounds[B] *= _WIDER_B
    controls = Controls(
        bounds,
        sweep.speed,
        sweep.period,
        settings.tolerance,
        settings.niter,
        settings.gather == "full",
        (
            math.radians(settings.dangle or 0),
            math.log1p((settings.drnip or 0) / 100),
            math.radians(settings.dtheta or 0),
        ),
        float(settings.rs or sweep.speed * sweep.period),
        math.nan if settings.start is None else math.radians(settings.start),
        settings.wide,
    )
    threshold = schedule(settings.threshold, settings.times, sweep.line.time.values)
    if settings.method == "pragmatic":
        threshold[:] = np.inf
    improve = _KERNELS[settings.method]
    result = Optimised(start.copy(), *sweep.section(2, len(start.angle)))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        for dip in range(len(start.angle)):
            present, operators = start.operators(sweep, dip, midpoint)
            heights, evaluations = improve(gather, nearby, controls, present, operators, threshold)
            result.semblance[dip, midpoint], result.evaluations[dip, midpoint] = heights, evaluations
            result.attributes.store(sweep, dip, midpoint, evaluations > 0, operators)

    sweep.over_apertures(at_midpoint, settings.method, _choice(sweep, settings))
    return result


def _choice(sweep: Sweep, settings: Optimisation) -> Choice | None:
    """A shot at the central point has x = ±h.

    By reciprocity a receiver there does as well, so either sign of offset serves.
    """
    slack = 0.501 * sweep.line.output.d
    if settings.gather == "end-on":
        return lambda x, h: np.abs(x - h) < slack
    if settings.gather == "split-spread":
        return lambda x, h: np.abs(np.abs(x) - h) < slack
    if settings.gather == "common-offset":
        offsets = sweep.line.half_offsets
        nearest = offsets[np.abs(offsets - (settings.hgather or 0)).argmin()]
        return lambda x, h: np.abs(h - nearest) < slack
    return None


def _trace_for(improve: Callable[..., tuple[float, int]]) -> Callable[..., Array]:
    @helper
    def trace(
        gather: Gather, nearby: Nearby, controls: Controls, present: Array, operators: Array, threshold: Array
    ) -> Array:
        """Improve a midpoint's operators in place. Returns their semblances, and the evaluations spent on each."""
        result, work, basis = np.zeros((2, len(present))), np.empty((4, 3)), np.empty((3, 3))
        neighbour, trial = work[2], work[3]
        selected = solved = -2
        for sample in range(len(present)):
            if not present[sample]:
                continue
            if selected != sample // RUN:
                selected = sample // RUN
                select(gather, nearby, selected)
            t0, operator = gather.first_time + sample, operators[sample]
            height = result[0, sample] = semblance(gather, t0, operator[0], operator[1], operator[2])
            if height < threshold[sample] or height == 0 or operator[2] <= 0:
                continue
            for k in range(3):
                trial[k] = operator[k]
                # The same wavefront one sample later: b and c grow with t0.
                neighbour[k] = operators[solved, k] * (t0 / (t0 - 1) if k else 1) if solved == sample - 1 else np.nan
            found, evaluations = improve(
                Problem(gather, controls, t0, work[0], basis, work[1]), trial, height, neighbour
            )
            result[1, sample], solved = evaluations + 1, sample
            if found > height or not math.isnan(controls.start_angle):
                result[0, sample] = found
                for k in range(3):
                    operator[k] = trial[k]
        return result

    return trace


_by_newton = _trace_for(objectives.improve_by_newton)
_by_spg = _trace_for(objectives.improve_by_spg)
_by_nelder_mead = _trace_for(objectives.improve_by_nelder_mead)
_by_powell = _trace_for(objectives.improve_by_powell)


# One kernel each, so that a method is compiled only when it is used, and cached under a name of its own.
@kernel
def _newton(*arguments: object) -> Array:
    return _by_newton(*arguments)


@kernel
def _spg(*arguments: object) -> Array:
    return _by_spg(*arguments)


@kernel
def _nelder_mead(*arguments: object) -> Array:
    return _by_nelder_mead(*arguments)


@kernel
def _powell(*arguments: object) -> Array:
    return _by_powell(*arguments)


_KERNELS = {"newton": _newton, "spg": _spg, "nelder-mead": _nelder_mead, "powell": _powell, "pragmatic": _newton}
