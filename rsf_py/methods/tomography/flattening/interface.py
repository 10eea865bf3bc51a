"""Choose the band, the grid and the splines for flattening the gathers, from the shots and the velocity."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.geometry.shots import Experiment
from rsf_py.methods.tomography.flattening.change import Change, nodes
from rsf_py.methods.tomography.flattening.imaging import Shots
from rsf_py.methods.tomography.flattening.residuals import FEWEST_SHOTS
from rsf_py.methods.tomography.flattening.search import Trial, best_trials
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.earth.regridding import grid_for_waves, on_grid
from rsf_py.waves.oneway.band import band_between, highest_frequency
from rsf_py.waves.oneway.inputs import first_depth
from rsf_py.waves.oneway.plan import Plan, require_comparable_times

# A Ricker wavelet's spectrum falls to a fiftieth and to a tenth of its peak at these multiples of its peak frequency.
_FIFTIETH, _TENTH = 2.6, 2.2
_NOISE = 0.4  # the semblance that noise stays under, since the points are picked where it happens to stack well
_INSENSITIVE = 0.6  # periods of moveout for each unit of ln v, under which an error of 1% is lost in the scatter
_MOST_SPACINGS = 20  # of the nodes along x, in the model's depth. The equations cost the sixth power of this
_APERTURE = 3  # dominant wavelengths
_PERIOD = 1.1  # of the record's length. Nothing later than the record is picked, so what wraps around does no harm


class Flattening(NamedTuple):
    trials: list[Trial]  # the best so far after each trial
    change: Change  # which turns a trial's coefficients into a velocity on the given grid
    cell_steps: int


def flatten_gathers(
    medium: Medium, experiments: list[Experiment], mask: Array, *, niter: int, spacing: float | None, damping: float,
    oz: float | None, fmin: float, fmax: float | None, period: float | None, aperture: float | None,
) -> Flattening:  # fmt: skip
    """Update a velocity with ordinary shots. `mask` is x × depth, and the keywords are wemva's."""
    require_comparable_times(medium, experiments[0].recorded.time)
    experiments = _live(experiments)
    source, time = experiments[0].source, experiments[0].recorded.time
    frequency = highest_frequency([experiment.recorded for experiment in experiments]) / _FIFTIETH
    highest = fmax or max(_TENTH * frequency, min(2 * fmin, 0.5 / time.d))
    frequency = max(min(frequency, highest / _TENTH), (3 * fmin + highest) / 4)
    band = band_between(fmin, highest, period or _PERIOD * (time.last - source.time.o), time)
    grid, shortest = grid_for_waves(medium, highest)
    wavelength = shortest * highest / frequency

    detail = max(wavelength, (grid.depth.last - grid.depth.o) / _MOST_SPACINGS)
    power = source.traces()[0].astype(float) ** 2
    shots = Shots(
        experiments, band, aperture=_APERTURE * wavelength if aperture is None else aperture, frequency=frequency,
        wavelength=wavelength, v0=float(np.median(medium.velocity[:, 0])), detail=detail,
        delay=float(source.time.values @ power / (power.sum() or 1)),
    )  # fmt: skip
    top = round(wavelength / grid.depth.d) if oz is None else first_depth("oz", oz, grid.depth)
    spacing = max(spacing or detail, grid.along.d)
    along, depth = nodes(grid.along, spacing), nodes(replace(grid.depth, o=0), spacing / 2)
    change = Change(along, depth, grid, on_grid(mask, grid.along, grid.depth))

    trials = best_trials(shots, change, top, damping, niter)
    if not trials[0].focus:
        warn(
            f"no reflector is seen by {FEWEST_SHOTS} shots after the direct wave, so the velocity is unchanged; "
            "method=focus works with fewer"
        )
    elif trials[-1].focus < _NOISE:
        warn(
            f"the shots' images agree no better than noise (semblance {trials[-1].focus:.2f}), so the velocity is "
            "unchanged: check it and its units, or remove noise and multiples, or lower fmax="
        )
        trials = trials[:1] * len(trials)
    elif trials[-1].sensitivity < _INSENSITIVE:
        warn(
            "the gathers say little about the velocity: a change of 10% would bend them by only "
            f"{trials[-1].sensitivity / 10:.2g} of a period. The offsets are too short, or the start is far too fast"
        )
    elif len(trials) > 1 and trials[-1] is trials[0]:
        warn("no trial flattened the gathers clearly better than the start, so the velocity is unchanged")
    # Each trial migrates twice and models once, with two fields each time.
    fields = 6 * len(trials) * len(experiments) * len(band.frequencies)
    cells = (grid.depth.n - 1) * Plan(grid, experiments, 1, shots.aperture).width
    return Flattening(trials, Change(along, depth, medium, mask), fields * cells)


def _live(experiments: list[Experiment]) -> list[Experiment]:
    """Leave out the traces that are all zero, so that a spread ends where its data do."""
    live = []
    for experiment in experiments:
        recorded = experiment.recorded
        if (is_live := recorded.traces().any(axis=1)).any():
            kept = replace(recorded, rows=recorded.rows[is_live], positions=recorded.positions[is_live])
            live.append(replace(experiment, recorded=kept))
    if not live:
        raise RsfError("all the traces are zero, so there is nothing to focus")
    return live
