"""The velocity for time migration is kept to what some layered ground could give."""

import math

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.core.units import length_unit, time_unit
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import Ranges
from rsf_py.methods.crs.settings.limits import Limits
from rsf_py.methods.processing.dix import fit_layers
from rsf_py.methods.processing.speed_limits import SpeedLimits, speed_limits

_SCATTER = 0.03  # of a measured velocity; a trend that is this near to a possible one stays as it is
_ROUNDS = 100
_LEAST_WEIGHT = 1e-8  # of a midpoint's strongest event
_SLOWEST_SHARE, _FASTEST_FACTOR = 1 / 3, 15.0  # of v0, for a layer in ground of which nothing else is known


def within_limits(vmig: Array, strength: Array, grid: ZeroOffsetGrid, ranges: Ranges) -> Array:
    """Move velocities, midpoint × time, towards those that possible layers give.

    `strength` is the amplitude of the events that the velocities come from. The weak give way to the strong, since
    between events a trend may hold anything. Each midpoint is judged alone, and the limits follow from the settings, so
    a part of a line comes out as in the whole.
    """
    time, (least, limits) = grid.line.time, _limits(grid, ranges)
    result = np.clip(vmig, least, limits.fastest)
    nearest = fit_layers(result.astype(float), np.ones(vmig.shape), time, 1, _ROUNDS, limits).rms
    if (is_impossible := (np.abs(result / nearest - 1) > _SCATTER).any(axis=1)).any():
        picks, amplitudes = result[is_impossible].astype(float), strength[is_impossible].astype(float)
        weights = (amplitudes / np.maximum(amplitudes.max(axis=1, keepdims=True), 1e-300)) ** 2 + _LEAST_WEIGHT
        fitted = fit_layers(picks, weights, time, math.ceil(grid.period), _ROUNDS, limits).rms
        result[is_impossible] = np.maximum(np.clip(picks, (1 - _SCATTER) * fitted, (1 + _SCATTER) * fitted), least)
    return result


def warn_if_moved(vmig: Array, result: Array, positions: Array, times: Array) -> None:
    if (moved := result != vmig).any():
        places, times = positions[moved.any(axis=1)], times[moved.any(axis=0)]
        warn(
            f"no layers of the ground could give vmig= between x = {places[0]:.10g} and {places[-1]:.10g} and the "
            f"times {times[0]:g} and {times[-1]:g}, so {moved.sum()} of its {moved.size} samples are moved, by up to "
            f"{np.abs(result / vmig - 1).max():.0%}; a guide= keeps the search off multiples and noise"
        )


def _limits(grid: ZeroOffsetGrid, ranges: Ranges) -> tuple[float, SpeedLimits]:
    """Return the least RMS velocity, and the limits on a layer. They do not depend on a trend that may be wrong."""
    time, v0, length = grid.line.time, grid.aperture.v0, length_unit(grid.line.output)
    ground = speed_limits(v0, time, length.per(time_unit(time)).symbol if length else "")
    usual, allowed = Limits().velocities(v0)[0], float(ranges.slowest.min())
    if not ground.slowest or v0 < ground.onset:
        least, slowest = min(usual, allowed), min(_SLOWEST_SHARE * v0, allowed)
    else:  # a lower vmin= or guide says that the ground is slower than its surface
        least = slowest = min(ground.slowest, allowed if allowed < usual else math.inf)
    return least, SpeedLimits().with_given(slowest, ground.fastest or max(_FASTEST_FACTOR * v0, ranges.fastest.max()))
