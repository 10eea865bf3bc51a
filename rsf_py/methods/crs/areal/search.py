"""The search for operators: a global scan on a coarse lattice, and then an optimisation on a finer one."""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.methods.crs.areal.grid import ArealGrid
from rsf_py.methods.crs.areal.optimisation import Controls, optimise
from rsf_py.methods.crs.areal.scan import Trials, scan
from rsf_py.methods.crs.areal.semblance import A_Y, COEFFICIENTS, A, Around, C
from rsf_py.methods.crs.areal.smoothing import Lattice, lattice_for
from rsf_py.methods.crs.fading import independent_samples
from rsf_py.methods.crs.operators import Ranges
from rsf_py.methods.crs.semblance import Gather
from rsf_py.methods.crs.stacking import coherence_of

FITTED = COEFFICIENTS + 1  # with the amplitude

# These are shares of the aperture in midpoint. Within the first, no event is far from a plane.
_SCAN_SHARE, _FIRST_SHARE = 0.56, 0.7
_COARSE_STEP, _FINE_STEP = 0.7, 0.375
_CELL = 0.6  # periods that the steepest plane wave takes to cross a cell of the scan
_TRIAL_STEP = 0.4  # periods
_MOST_VELOCITIES = 2000
_TOLERANCES = 1e-3, 2e-4  # shares of the semblance, on the coarse lattice and on the fine one
_LEAST_EVIDENCE = 14.0  # as χ². An operator that fits worse would fade however it was improved
_FAINT = 1e-3  # a coherence that counts only where there is no other


@dataclass(frozen=True, eq=False)
class Found:
    """These are the weighted operators at the nodes of a lattice, and the bounds that they keep."""

    lattice: Lattice
    candidates: Array
    trials: Trials

    def operators_at(self, x: float, y: float) -> Array:
        """Return the smoothed operators of any point within the bounds, as dip × time × coefficient."""
        operators = self.lattice.smoothed_at(self.candidates, x, y)
        operators[..., C] = np.clip(operators[..., C], *self.trials.c_bounds.T) * (operators[..., C] > 0)
        slopes = operators[..., [A, A_Y]]
        operators[..., [A, A_Y]] = (
            slopes / np.maximum(np.linalg.norm(slopes, axis=2) / self.trials.steepest, 1)[..., None]
        )
        return operators


def lattices_for(grid: ArealGrid) -> tuple[Lattice, Lattice]:
    """Return the coarse and the fine nodes that the grid's bins need."""
    fine = lattice_for(grid, _FINE_STEP, grid.xs, grid.ys)
    return lattice_for(grid, _COARSE_STEP, fine.xs, fine.ys), fine


def find_operators(grid: ArealGrid, ranges: Ranges) -> Found:
    """Find the operators at the nodes around the grid's bins."""
    times, trials, (coarse, fine) = grid.times, _trials(grid, ranges), lattices_for(grid)
    rough, exact = (
        Controls(trials, times.speed, times.period, independent_samples(times), tolerance, _LEAST_EVIDENCE)
        for tolerance in _TOLERANCES
    )
    first, second = (Found(nodes, np.zeros(nodes.shape, np.float32), trials) for nodes in (coarse, fine))

    def scan_node(row: int, column: int, gather: Gather, around: Around) -> None:
        narrower = around._replace(x_reach=around.x_reach * np.float32(_SCAN_SHARE / _FIRST_SHARE))
        operators = scan(gather, narrower, coarse.wanted(row, column), trials)[1]
        _keep(first, (row, column, 0), operators, optimise(gather, around, rough, operators, True))

    def optimise_node(row: int, column: int, gather: Gather, around: Around) -> None:
        starts = first.operators_at(fine.xs[column], fine.ys[row]) * fine.wanted(row, column)[:, None]
        for dip, operators in enumerate(starts):
            _keep(second, (row, column, dip), operators, optimise(gather, around, exact, operators, False))

    grid.over_points(coarse.xs, coarse.ys, _FIRST_SHARE * grid.plane_reach, scan_node, "scan")
    grid.over_points(fine.xs, fine.ys, times.x_reach, optimise_node, "optimisation")
    return second


def _trials(grid: ArealGrid, ranges: Ranges) -> Trials:
    times, c_bounds = grid.times, np.column_stack(ranges.of_c(0))
    steepest, step = 2 * math.sin(math.radians(ranges.limits.amax)) / times.speed, _TRIAL_STEP * times.period
    moveouts = np.sqrt(times.t0[:, None] ** 2 + c_bounds * times.largest_offsets[:, None] ** 2)[times.active]
    if not np.ptp(moveouts, axis=1).max() <= _MOST_VELOCITIES * step:
        raise RsfError(f"the scan would need more than {_MOST_VELOCITIES} velocities; raise vmin=, or lower hmax=")
    return Trials(steepest, c_bounds, _CELL * times.period / steepest, step)


def _keep(found: Found, place: tuple[int, int, int], operators: Array, measures: Array) -> None:
    """Make candidates of one node's operators. The amplitude in their weight lets a wavelet's peak rule its flanks."""
    samples = found.lattice.samples
    semblance, live_share, fold, amplitude = measures[:, samples]
    coherence = coherence_of(semblance, live_share, fold, FITTED)
    weights = (coherence + _FAINT * semblance) ** 2 * amplitude
    found.candidates[place] = np.column_stack([operators[samples], coherence, weights])
