"""The midpoint axis that a line's traces suggest."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.geometry.positions import Positions
from rsf_py.geometry.selection import traces_text
from rsf_py.geometry.survey import HOW_TO_CHOOSE

_MOST_BINS_PER_TRACE = 20
_MOST_REPEATS = 4  # of one trace's place, on average


def midpoint_axis(positions: Positions, is_overruled: bool = False) -> Axis:
    """Return the midpoint axis that the headers suggest.

    If it `is_overruled`, the user gives the step or the number of bins, so an absurd number of them is no fault.
    """
    x, cdp, position_keys = positions.midpoints, positions.keys["cdp"], positions.position_keys
    if position_keys.geometry is None and not positions.from_cdp:
        _require_both_ends(positions)
    if positions.misfit and not is_overruled:
        _require_no_stretch(x, positions.misfit.traces, positions.numbers)
    step = (position_keys.dcdp or 1.0) * _stride(cdp) if positions.from_cdp else _step_of_coordinates(positions)
    if position_keys.geometry is None and (
        places := len(np.unique(x + 1j * _offsets(positions)))
    ) * _MOST_REPEATS < len(x):
        raise RsfError(
            f"the headers put {len(x)} traces at only {places} pairs of midpoint and offset, so some keys seem to be "
            "empty; if they are right, say which to use with geometry="
        )
    first = float(np.median(x[(x < x.min() + step / 2) | (x == x.min())])) if len(x) > 1 else float(x[0])
    axis = Axis(round((x.max() - first) / step) + 1, first, step, "Midpoint", positions.unit)
    if axis.n > _MOST_BINS_PER_TRACE * len(x) + 1000 and not is_overruled:
        raise RsfError(
            f"the midpoints run from {x.min():g} to {x.max():g} in steps of {step:g}, for only {len(x)} "
            "traces; check the headers, or give ox=, dx= and nx="
        )
    return axis


def _require_no_stretch(midpoints: Array, strays: Array, numbers: Array) -> None:
    """Refuse stray traces so far away that the line would fill only a corner of the output."""
    if not strays.all() and np.ptp(midpoints) > 2 * np.ptp(line := midpoints[~strays]):
        raise RsfError(
            f"the line's midpoints run from {line.min():.8g} to {line.max():.8g}, but with "
            f"{traces_text(numbers[strays])} from {midpoints.min():.8g} to {midpoints.max():.8g}; mend the headers, "
            "or choose the bins with ox=, dx= and nx="
        )


def _offsets(positions: Positions) -> Array:
    return positions.keys["offset"] if positions.from_cdp else positions.distances


def _require_both_ends(positions: Positions) -> None:
    """Refuse coordinates that were never filled in. With no offsets to check them, they would pass for a line."""
    keys = positions.keys
    receivers, has_sources = keys["gx"] + 1j * keys["gy"], keys["sx"].any() or keys["sy"].any()
    is_several_shots = np.ptp(keys["cdp"]) == 0 and len(np.unique(receivers)) < len(receivers)
    if not keys["offset"].any() and (not receivers.any() or (is_several_shots and not has_sources)):
        raise RsfError("offset is all zero, and so is sx or gx; if that is right, give geometry=coordinates")


def _step_of_coordinates(positions: Positions) -> float:
    x, cdp, position_keys = positions.midpoints, positions.keys["cdp"], positions.position_keys
    if np.ptp(cdp):
        spacing, origin = np.polyfit(cdp - cdp[0], x, 1)
        step, misfit = abs(spacing) * _stride(cdp), np.abs(origin + spacing * (cdp - cdp[0]) - x)
        if misfit.max() < step:
            return lattice_step(x, step) or float(f"{step:.5g}")
        if position_keys.geometry is None:
            k = int(misfit.argmax())
            raise RsfError(
                f"the headers disagree: cdp={cdp[k]:g} of trace {positions.numbers[k]} does not fit its "
                f"midpoint from sx and gx, {x[k]:g}; {HOW_TO_CHOOSE}"
            )
    elif cdp.any() and np.ptp(x) < 0.05 * np.ptp(positions.distances):
        return position_keys.dcdp or 2 * float(np.ptp(x)) or 1.0  # a single gather
    return position_keys.dcdp or midpoint_step(x, positions.sources)


def _stride(cdp: Array) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(cdp)).astype(np.int64))) or 1


def lattice_step(x: Array, rough: float) -> float | None:
    """Return the step near `rough` of a regular grid that holds every midpoint to a tenth of it, if there is one."""
    values = np.unique(x)
    counts = np.r_[0, np.cumsum(np.rint(np.diff(values) / rough))]
    if not counts[-1]:
        return None
    step = float(np.polyfit(counts, values, 1)[0])
    for digits in (3, 4, 5, 8):  # the roundest step that fits
        rounded = float(f"{step:.{digits}g}")
        if np.ptp(values - rounded * counts) < 0.2 * rounded:
            return rounded
    return None


def midpoint_step(x: Array, sources: Array) -> float:
    """Choose the step of the midpoints without cdp numbers.

    It is that of a regular grid, the step within shot gathers, or else one that makes the fold the square root of the
    number of traces.
    """
    order = np.lexsort((x, sources))
    within_shots = np.diff(x[order])[np.diff(sources[order]) == 0]
    between = np.diff(np.unique(x))
    between = between[between > np.ptp(x) / len(x)]  # the rest is the rounding of coordinates
    step = lattice_step(x, float(np.median(between))) if 0 < len(between) <= len(x) / 1.5 else None
    # A long gap in the line looks like the step of a grid, with each piece of the line on one point of it.
    has_shots = 2 * np.count_nonzero(within_shots) >= len(x)
    if step and not (has_shots and step > 2 * np.median(within_shots[within_shots > 0])):
        return step
    gaps = within_shots[within_shots > 0] if np.any(within_shots > 0) else np.diff(np.unique(x))
    if not gaps.size:
        return 1.0
    rough = float(np.median(gaps))
    if step := lattice_step(x, rough):
        return step
    return float(f"{rough if np.any(within_shots > 0) else np.ptp(x) / np.sqrt(len(x)):.3g}")
