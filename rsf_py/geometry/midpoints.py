"""The midpoint axis that a line's traces suggest."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError, notify, warn
from rsf_py.geometry.binnings import as_complex
from rsf_py.geometry.crooked import smooth_line
from rsf_py.geometry.lattices import first_centre, onto_lattice, order_at, roundest, scattered_step
from rsf_py.geometry.layout import Layout
from rsf_py.geometry.line_checks import principal_direction
from rsf_py.geometry.polylines import lengths_to, points_at
from rsf_py.geometry.positions import Positions, without_strays
from rsf_py.geometry.selection import traces_text
from rsf_py.geometry.survey import HOW_TO_CHOOSE

_MOST_BINS_PER_TRACE = 20
_MOST_REPEATS = 4  # of one trace's place, on average
# A line is too crooked for straight bins if this share of it is off course by this many degrees. They are then a tenth
# longer along it than they seem.
_CROOKED_SHARE, _CROOKED_DEGREES = 0.1, 25
_FAR_ASIDE = 0.02  # of the line's length, which one bend of 9° in its middle gives
_EVEN = 0.02  # share by which the steps of an even spread differ
_ABREAST = 0.2  # of the usual step along a spread
_FINEST = 4.5  # times as fine as the step within a shot gather: a finer grid is only the rounding of coordinates


def midpoint_axis(positions: Positions, is_overruled: bool = False) -> Axis:
    """Return the midpoint axis that the headers suggest.

    If it `is_overruled`, the user gives the step or the number of bins, so an absurd number of them is no fault.
    """
    x, cdp, position_keys = positions.midpoints, positions.keys["cdp"], positions.position_keys
    if position_keys.geometry is None and not positions.from_cdp:
        _require_both_ends(positions)
    if positions.misfit and not is_overruled:
        _require_no_stretch(x, positions.misfit.traces, positions.numbers)
    if positions.from_cdp:
        step = (position_keys.dcdp or 1.0) * _stride(cdp)
        first = _first_midpoint(x, step)
    elif positions.vertices is not None:
        first, step = _bins_along_bends(positions)
    else:
        _warn_if_crooked(positions)
        first = _first_midpoint(x, step := _step_of_coordinates(positions))
        if not any(lattice_step(x, step / parts) for parts in (1, 2, 3)):
            first = onto_lattice(first, x, step, _least_order(positions.sources))
    if position_keys.geometry is None and (
        places := len(np.unique(x + 1j * _offsets(positions)))
    ) * _MOST_REPEATS < len(x):
        raise RsfError(
            f"the headers put {len(x)} traces at only {places} pairs of midpoint and offset, so some keys seem to be "
            "empty; if they are right, say which to use with geometry="
        )
    axis = Axis(round((x.max() - first) / step) + 1, first, step, "Midpoint", positions.unit)
    if axis.n > _MOST_BINS_PER_TRACE * len(x) + 1000 and not is_overruled:
        raise RsfError(
            f"the midpoints run from {x.min():g} to {x.max():g} in steps of {step:g}, for only {len(x)} "
            "traces; check the headers, or give ox=, dx= and nx="
        )
    return axis


def _first_midpoint(x: Array, step: float) -> float:
    return float(np.median(x[(x < x.min() + step / 2) | (x == x.min())]))


def _warn_if_crooked(positions: Positions) -> None:
    survey, kept = positions.survey, without_strays(positions.survey)
    if positions.position_keys.line or survey.is_areal or survey.has_offsets_along_x:
        return
    sources, receivers = (as_complex(ends)[kept] / positions.direction for ends in (survey.sources, survey.receivers))
    length, width = (float(np.ptp(part(sources + receivers))) / 2 for part in (np.real, np.imag))
    track = sources / principal_direction(sources - sources.mean())
    if np.ptp(track.imag) < 0.01 * np.ptp(track.real):  # the boat keeps its course, and only the streamer swings
        return
    if width < 0.01 * length or len(sources) < 20 or (vertices := smooth_line(sources, receivers)) is None:
        return
    sizes, turns = np.abs(np.diff(vertices)), np.degrees(np.arccos(np.abs(np.cos(np.angle(np.diff(vertices))))))
    is_a_line = sizes.sum() > np.median(survey.distances) / 2  # and not a gather or two
    if is_a_line and sizes[turns > _CROOKED_DEGREES].sum() > _CROOKED_SHARE * sizes.sum():
        warn(
            f"the line is too crooked for straight bins: it runs up to {turns.max():.0f}° off their direction, and its "
            f"midpoints spread {width:.4g} across it; give line=crooked to follow its bends, or else line=straight"
        )
    elif is_a_line and (aside := _farthest_from_straight(vertices)) > _FAR_ASIDE * length:
        notify(
            f"the line bends, so its midpoints lie up to {aside:.4g} beside the straight line on which the bins get "
            "their x and y; line=crooked follows the bends"
        )


def _farthest_from_straight(vertices: Array) -> float:
    points = points_at(vertices, np.linspace(0, lengths_to(vertices)[-1], 100))
    points = points - points.mean()
    return float(np.abs((points / principal_direction(points)).imag).max())


def _bins_along_bends(positions: Positions) -> tuple[float, float]:
    """Return the first midpoint and the step: those of the cdp numbers if they fit, and else by the stations."""
    survey, kept, step = positions.survey, without_strays(positions.survey), positions.position_keys.dcdp
    x, cdp = positions.midpoints[kept], positions.keys["cdp"][kept]
    if np.ptp(cdp) and not step:
        spacing, origin = np.polyfit(cdp - cdp[0], x, 1)
        if np.abs(origin + spacing * (cdp - cdp[0]) - x).mean() < (size := abs(spacing) * _stride(cdp)) / 2:
            first = origin + size * np.round((positions.midpoints.min() - origin) / size)
            return roundest(first, 0.01 * size), roundest(size, 0.1 * size**2 / np.ptp(x))
    if not step:
        layout = Layout(as_complex(survey.sources)[kept], as_complex(survey.receivers)[kept])
        step = layout.station_step() / (2 if layout.spreads else 1)
        if not layout.spreads and survey.distances.any():  # every trace has stations of its own
            step = midpoint_step(x, positions.sources[kept])
    return first_centre(positions.midpoints, step), step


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
    if not 0 < counts[-1] < 2**53:  # beyond that, floats do not count
        return None
    step = float(np.polyfit(counts, values, 1)[0])
    for digits in (3, 4, 5, 8):  # the roundest step that fits
        rounded = float(f"{step:.{digits}g}")
        if np.ptp(values - rounded * counts) < 0.2 * rounded:
            return rounded
    return None


def midpoint_step(x: Array, sources: Array) -> float:
    """Choose the step of the midpoints without cdp numbers.

    It is that of a regular grid on or near which they lie, or the step within shot gathers, or else one that makes the
    fold the square root of the number of traces.
    """
    order = np.lexsort((x, sources))
    within_shots = np.diff(x[order])[np.diff(sources[order]) == 0]
    between = np.diff(np.unique(x))
    between = between[between > np.ptp(x) / len(x)]  # the rest is the rounding of coordinates
    step = lattice_step(x, float(np.median(between))) if 0 < len(between) <= len(x) / 1.5 else None
    # A long gap in the line looks like the step of a grid, with each piece of the line on one point of it.
    has_shots = 2 * np.count_nonzero(within_shots) >= len(x)
    within_shots = _without_abreast(within_shots, len(np.unique(sources)))
    gaps = within_shots[within_shots > 0] if np.any(within_shots > 0) else np.diff(np.unique(x))
    if not gaps.size:
        return 1.0
    rough = float(np.median(gaps))
    usual = np.abs(gaps - rough) < _EVEN * rough
    is_even = has_shots and usual.mean() > 0.8
    if has_shots and step and step > 2 * rough:
        step = None
    if (step := step or lattice_step(x, rough)) and (is_even or not has_shots or step * _FINEST > rough):
        return step
    short, span = float(f"{rough if np.any(within_shots > 0) else np.ptp(x) / np.sqrt(len(x)):.3g}"), float(np.ptp(x))
    if is_even:  # the spreads give the step, which needs more digits only if the midpoints keep to it
        mean = float(gaps[usual].mean())
        drifts = abs(short - mean) * span / mean > 0.2 * mean and abs(order_at(x, mean)) > _least_order(sources)
        return roundest(mean, 0.05 * mean**2 / span) if drifts else short
    # Stations that are surveyed, and not placed exactly, leave the midpoints in clusters.
    shortest, longest = (0.4 * rough, 1.2 * rough) if has_shots else (0.7 * span / len(x), span / 4)
    return scattered_step(x, shortest, longest, least_order=_least_order(sources)) or step or short


def _without_abreast(steps: Array, shots: int) -> Array:
    """Leave out the tiny steps between receivers that lie side by side, as on two streamers, if there are many."""
    ordered = np.sort(steps[steps > 0])
    if not ordered.size:
        return steps
    usual = ordered[
        np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)
    ]  # half of the spreads' length has longer ones
    is_abreast = np.mean(ordered < _ABREAST * usual) > 0.45 and np.sum(ordered > usual / 2) > 4 * shots
    return steps[steps >= _ABREAST * usual] if is_abreast else steps


def _least_order(sources: Array) -> float:
    """Return the order that shows a lattice. A shot moves all its midpoints alike, so a few may line up by chance."""
    return float(np.clip(2.5 / np.sqrt(len(np.unique(sources))), 0.5, 0.65))
