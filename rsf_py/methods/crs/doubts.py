"""Warnings that a whole stack is not to be trusted: it is mostly noise, or the search could not reach its velocities.

A fault must show in every stretch of the line. The last stretch is judged first, and the first sound one ends the
matter. So the worker that has the end of a line can answer for all of it, and seldom needs to stack much more than
its own share.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.core.shares import Share
from rsf_py.methods.crs.fading import Fade
from rsf_py.methods.crs.operators import Ranges

# A stack's energy is clear where the operators fit clearly better than in noise, and otherwise doubtful. Some of both
# has the slowest or the fastest velocity that is allowed.
CLEAR, DOUBTFUL, SLOWEST, FASTEST = KINDS = range(4)
Energies = Callable[[slice], Array]  # of each kind, in some midpoints or rows of bins

_LEAST_CLEAR = 0.25  # the share of a weighted stack's energy that must be clear; in noise it is a few per cent at most
_MOST_AT_A_LIMIT = 0.25  # of the energy; with a right v0 there is next to none, in real lines too
_STRETCH, _MOST_STRETCHES = 64, 16  # the fewest midpoints that are judged together, and the most such stretches


def energies_of(fade: Fade, limit_reached: Array | int = 0) -> Array:
    """Return the energies as midpoint × kind. `limit_reached` is as `Ranges` gives it, for each sample."""
    kinds = fade.is_clear, ~fade.is_clear, np.less(limit_reached, 0), np.greater(limit_reached, 0)
    return np.column_stack([(fade.energy * chosen).sum(axis=1, dtype=np.float64) for chosen in kinds])


def warn_if_mostly_noise(fade: Fade, result: str) -> None:
    energies = energies_of(fade)
    if _is_mostly_noise(_stretches(len(energies), _STRETCH), lambda stretch: energies[stretch].sum(axis=0)):
        _warn_of_noise(result)


def judge_stack(midpoints: int, energies: Energies, ranges: Ranges, fewest: int = _STRETCH) -> None:
    """Warn of the first fault that a stack has. A stretch has at least `fewest` midpoints, or rows of bins."""
    stretches, between = _stretches(midpoints, fewest), cache(lambda start, stop: energies(slice(start, stop)))

    def known(stretch: slice) -> Array:
        return between(stretch.start, stretch.stop)

    if _is_mostly_noise(stretches, known):
        _warn_of_noise("the stack")
        return
    # Multiples press against the lower limit of a guide, which is there to hold them off.
    for kind in (SLOWEST, FASTEST) if ranges.guide is None else (FASTEST,):
        if _in_all(stretches, known, kind, _MOST_AT_A_LIMIT):
            warn(f"much of the stack has {_limit_and_remedy(ranges, kind)}")
            return


def _stretches(midpoints: int, fewest: int) -> list[slice]:
    count = min(max(midpoints // fewest, 1), _MOST_STRETCHES)
    return [Share(number, count).part(midpoints) for number in reversed(range(count))]


def _in_all(stretches: list[slice], energies: Energies, kind: int, share: float) -> bool:
    """Tell whether at least this share of the energy is of one kind in every stretch, and there is some."""
    has_some = False
    for sums in map(energies, stretches):
        if sums[kind] < share * (sums[CLEAR] + sums[DOUBTFUL]):
            return False
        has_some |= sums[kind] > 0
    return has_some


def _is_mostly_noise(stretches: list[slice], energies: Energies) -> bool:
    return _in_all(stretches, energies, DOUBTFUL, 1 - _LEAST_CLEAR)


def _warn_of_noise(result: str) -> None:
    warn(
        f"most of {result} is noise: the operators fit the traces no better than they would fit noise, so what looks "
        "like events is not to be trusted. Check the geometry, statics, polarity and v0=, and look at the coherence"
    )


def _limit_and_remedy(ranges: Ranges, kind: int) -> str:
    end, name, change = ("lowest", "vmin", "lower") if kind == SLOWEST else ("highest", "vmax", "raise")
    fault = "so its events may not be flattened"
    if ranges.guide is not None:
        return f"the {end} velocity that the guide allows, {fault}: check the guide and its unit, or raise vtol="
    v0 = ranges.grid.aperture.v0
    return (
        f"the {end} velocity of the search, {ranges.limits.velocities(v0)[kind == FASTEST]:g}, {fault}: check that "
        f"v0={v0:g} is the velocity at the surface, in the unit of the coordinates, or {change} {name}="
    )
