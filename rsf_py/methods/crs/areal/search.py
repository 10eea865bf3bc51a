"""The search for operators: a global scan on a coarse lattice, and then an optimisation on a finer one."""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.grid import ArealGrid
from rsf_py.methods.crs.areal.optimisation import Controls, optimise
from rsf_py.methods.crs.areal.scan import Trials, scan
from rsf_py.methods.crs.areal.semblance import COEFFICIENTS, Around, C
from rsf_py.methods.crs.areal.smoothing import Lattice, lattice_for
from rsf_py.methods.crs.fading import independent_samples
from rsf_py.methods.crs.operators import Ranges
from rsf_py.methods.crs.semblance import Gather
from rsf_py.methods.crs.stacking import MeanStack

FITTED = COEFFICIENTS + 1  # with the amplitude

# These are shares of the aperture in midpoint.
_SCAN_SHARE = 0.45
_FIRST_SHARE = 0.55
_SHARE = 0.8
_COARSE_STEP, _FINE_STEP = 0.55, 0.3
_CELL = 0.6  # periods, that the steepest plane wave takes to cross a cell of the scan
_TRIAL_STEP = 0.4  # periods
_TOLERANCES = 1e-3, 2e-4
_FAINT = 1e-3  # a coherence that counts only where there is no other
_POWER = 1.0
_LEAST_EVIDENCE = 14.0


@dataclass(frozen=True, eq=False)
class Found:
    """These are the weighted operators at the nodes of a lattice, and the bounds of c at each time."""

    lattice: Lattice
    candidates: Array
    c_bounds: Array

    def operators_at(self, x: float, y: float) -> Array:
        """Return the smoothed operators of any point, as dip × time × coefficient. They are zero where there is none."""
        operators = self.lattice.smoothed_at(self.candidates, x, y)
        operators[..., C] = np.clip(operators[..., C], *self.c_bounds.T) * (operators[..., C] > 0)
        return operators


def find_operators(grid: ArealGrid, ranges: Ranges) -> Found:
    """Find the operators at all the nodes that the grid's bins need."""
    times, c_bounds = grid.along_y, np.column_stack(ranges.of_c(0))
    steepest = 2 * math.sin(math.radians(ranges.limits.amax)) / times.speed
    trials = Trials(steepest, c_bounds, _CELL * times.period / steepest, _TRIAL_STEP * times.period)
    rough, exact = (
        Controls(trials, times.speed, times.period, independent_samples(times), each, _LEAST_EVIDENCE)
        for each in _TOLERANCES
    )
    fine = lattice_for(grid, _FINE_STEP, *(axis.values for axis in grid.axes))
    coarse = lattice_for(grid, _COARSE_STEP, fine.xs, fine.ys)
    first, second = (Found(lattice, lattice.new_candidates(), c_bounds) for lattice in (coarse, fine))

    def scan_node(row: int, column: int, gather: Gather, around: Around) -> None:
        narrower = around._replace(x_reach=around.x_reach * np.float32(_SCAN_SHARE / _FIRST_SHARE))
        operators = scan(gather, narrower, coarse.wanted(row, column), trials)[1]
        _keep(first, (row, column, 0), operators, optimise(gather, around, rough, operators, True))

    def optimise_node(row: int, column: int, gather: Gather, around: Around) -> None:
        starts = first.operators_at(fine.xs[column], fine.ys[row]) * fine.wanted(row, column)[:, None]
        for dip, operators in enumerate(starts):
            _keep(second, (row, column, dip), operators, optimise(gather, around, exact, operators, False))

    grid.over_points(coarse.xs, coarse.ys, _FIRST_SHARE, scan_node, "scan")
    grid.over_points(fine.xs, fine.ys, _SHARE, optimise_node, "optimisation")
    return second


def _keep(found: Found, place: tuple[int, int, int], operators: Array, measures: Array) -> None:
    samples = found.lattice.samples
    semblance, live_share, fold, amplitude = measures[:, samples]
    coherence = MeanStack(amplitude, semblance, live_share, fold, FITTED).coherence
    weights = (coherence + _FAINT * semblance) ** 2 * amplitude**_POWER
    found.candidates[place] = np.column_stack([operators[samples], coherence, weights])
