"""Optimising the attributes of every sample that is coherent enough, on a gather or over the full aperture."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py._kernels.jit import helper, slow_kernel
from rsf_py.core.cube import Array
from rsf_py.methods.crs.grid import Choice, ZeroOffsetGrid
from rsf_py.methods.crs.objectives import (
    Controls,
    Problem,
    improve_by_nelder_mead,
    improve_by_newton,
    improve_by_powell,
    improve_by_spg,
)
from rsf_py.methods.crs.operators import AttributeArrays, B, C, Ranges, coefficient_bounds
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby, select, semblance
from rsf_py.methods.crs.settings.schedules import schedule
from rsf_py.methods.crs.settings.searches import Optimisation

_WORTH_ANOTHER_TRY = 10  # tolerances by which a neighbour must beat a sample's own solution
_WIDER_B = 3.0  # an optimiser may take K_N this many times as far as the search does


@dataclass(frozen=True, eq=False)
class Optimised:
    attributes: AttributeArrays
    semblance: Array  # on the traces that were used
    evaluations: Array  # zero where the start was kept for being below the threshold


def optimise(grid: ZeroOffsetGrid, start: AttributeArrays, ranges: Ranges, settings: Optimisation) -> Optimised:
    bounds = np.vstack(
        [coefficient_bounds(grid, ranges.limits), np.zeros(2)]
    )  # the bounds of c are set for each sample
    bounds[B] *= _WIDER_B
    controls = Controls(
        bounds,
        grid.speed,
        grid.period,
        settings.tolerance,
        settings.niter,
        settings.gather == "full",
        (
            math.radians(settings.dangle or 0),
            math.log1p((settings.drnip or 0) / 100),
            math.radians(settings.dtheta or 0),
        ),
        float(settings.rs or grid.speed * grid.period),
        math.nan if settings.start is None else math.radians(settings.start),
        settings.wide,
        settings.conjugate,
        _spacing(start) if settings.method == "newton" else 0,
    )
    threshold = schedule(settings.threshold, settings.times, grid.line.time.values)
    if settings.method == "pragmatic":
        threshold[:] = np.inf
    improve = KERNELS[settings.method]
    result = Optimised(start.copy(), *grid.section(2, len(start.angle)))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        local_controls = controls._replace(bounds=bounds.copy())
        c_bounds = np.column_stack(ranges.of_c(grid.line.output.values[midpoint]))
        for dip in range(len(start.angle)):
            present, operators = start.operators(grid, dip, midpoint)
            moved = np.zeros(len(present), bool)
            if ranges.guide is not None:
                moved = present & ((operators[:, C] < c_bounds[:, 0]) | (operators[:, C] > c_bounds[:, 1]))
                operators[:, C] = np.clip(operators[:, C], *c_bounds.T)
            heights, evaluations = improve((gather, nearby, local_controls, present, operators, threshold, c_bounds))
            result.semblance[dip, midpoint], result.evaluations[dip, midpoint] = heights, evaluations
            result.attributes.store(grid, dip, midpoint, moved | (evaluations > 0), operators)

    grid.over_apertures(at_midpoint, settings.method, _choice(grid, settings))
    return result


def _spacing(start: AttributeArrays) -> int:
    """Return the step between the samples that have operators."""
    return int(np.gcd.reduce(np.diff(np.flatnonzero(start.knip.any(axis=(0, 1)))))) or 1


def _choice(grid: ZeroOffsetGrid, settings: Optimisation) -> Choice | None:
    """Return the test that picks the traces of the gather. A shot at the central point has x = ±h.

    By reciprocity a receiver there does as well, so either sign of offset serves.
    """
    slack = 0.501 * grid.line.output.d
    if settings.gather == "end-on":
        return lambda x, h: np.abs(x - h) < slack
    if settings.gather == "split-spread":
        return lambda x, h: np.abs(np.abs(x) - h) < slack
    if settings.gather == "common-offset":
        offsets = grid.line.half_offsets
        nearest = offsets[np.abs(offsets - (settings.hgather or 0)).argmin()]
        return lambda x, h: np.abs(h - nearest) < slack
    return None


def _trace_for(improve: Callable[..., tuple[float, int]]) -> Callable[..., tuple[Array, Array]]:
    @helper
    def trace(
        gather: Gather,
        nearby: Nearby,
        controls: Controls,
        present: Array,
        operators: Array,
        threshold: Array,
        c_bounds: Array,
    ) -> tuple[Array, Array]:
        """Improve a midpoint's operators in place.

        Returns their semblances, and the evaluations spent on each. With `controls.neighbours`, a sample starts from
        the solution of the one before it if that fits better, and a second pass does the same from the other side.
        """
        length = len(present)
        heights, spent, work, basis = np.zeros(length), np.zeros(length), np.empty((3, 3)), np.empty((3, 3))
        trial, selected = work[2], -1
        for visit in range(2 * length if controls.neighbours else length):
            returning = visit >= length
            sample = 2 * length - 1 - visit if returning else visit
            neighbour = sample + controls.neighbours if returning else sample - controls.neighbours
            has_neighbour = controls.neighbours > 0 and 0 <= neighbour < length and spent[neighbour] > 0
            if not present[sample] or (returning and not (has_neighbour and spent[sample])):
                continue
            if selected != sample // RUN:
                selected = sample // RUN
                select(gather, nearby, selected)
            t0, operator = gather.first_time + sample, operators[sample]
            controls.bounds[2, 0], controls.bounds[2, 1] = c_bounds[sample, 0], c_bounds[sample, 1]
            height = 0.0
            if has_neighbour:
                # The same wavefronts a sample away: b and c grow with t0.
                for k in range(3):
                    trial[k] = operators[neighbour, k] * (t0 / (gather.first_time + neighbour) if k else 1)
                    trial[k] = min(max(trial[k], controls.bounds[k, 0]), controls.bounds[k, 1])
            if not returning:
                height = heights[sample] = semblance(gather, t0, operator[0], operator[1], operator[2])
                if height < threshold[sample] or height == 0 or operator[2] <= 0:
                    continue
                spent[sample] = 1
            adopted = False
            if has_neighbour:
                height = semblance(gather, t0, trial[0], trial[1], trial[2])
                spent[sample] += 1
                adopted = height > heights[sample] * (1 + returning * _WORTH_ANOTHER_TRY * controls.tolerance)
                if returning and not adopted:
                    continue
            if not adopted:
                for k in range(3):
                    trial[k] = operator[k]
                if has_neighbour:  # the gradient is taken at the latest semblance
                    height = semblance(gather, t0, trial[0], trial[1], trial[2])
                    spent[sample] += 1
            found, evaluations = improve(Problem(gather, controls, t0, work[0], basis, work[1]), trial, height)
            spent[sample] += evaluations
            if found > heights[sample] or not math.isnan(controls.start_angle):
                heights[sample] = found
                for k in range(3):
                    operator[k] = trial[k]
        return heights, spent

    return trace


_by_newton = _trace_for(improve_by_newton)
_by_spg = _trace_for(improve_by_spg)
_by_nelder_mead = _trace_for(improve_by_nelder_mead)
_by_powell = _trace_for(improve_by_powell)


# One kernel each, so that a method is compiled only when it is used, and cached under a name of its own.
@slow_kernel
def _newton(arguments: tuple[object, ...]) -> tuple[Array, Array]:
    return _by_newton(*arguments)


@slow_kernel
def _spg(arguments: tuple[object, ...]) -> tuple[Array, Array]:
    return _by_spg(*arguments)


@slow_kernel
def _nelder_mead(arguments: tuple[object, ...]) -> tuple[Array, Array]:
    return _by_nelder_mead(*arguments)


@slow_kernel
def _powell(arguments: tuple[object, ...]) -> tuple[Array, Array]:
    return _by_powell(*arguments)


KERNELS = {"newton": _newton, "spg": _spg, "nelder-mead": _nelder_mead, "powell": _powell, "pragmatic": _newton}
