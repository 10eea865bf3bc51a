"""Picking velocities from a scan."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Positive
from rsf_py.core.conditions import Case, only_with
from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import numbers_in
from rsf_py.core.units import SECOND, time_unit
from rsf_py.formats.disk.files import Blocks
from rsf_py.numerics.memory import require_memory
from rsf_py.programs.calling.zeros import is_zero
from rsf_py.programs.definition.program import program

_SMOOTHING_SECONDS = 0.15
_WIDENINGS = 3
_MOST_AT_THE_EDGE = 0.25  # of the picks
_MOST_CUT_OFF = 0.01  # of the picks that lie on events
_LOW_SEMBLANCE = 0.15  # noise peaks at about a third of this in a gather of 100 traces
_NEAR_AN_END = 0.1  # of the scan's width
_LONGEST_STEP = 0.03  # seconds; no reflection survey is sampled more coarsely
_FASTEST_RADAR, _SHORTEST_RADAR_RECORD = 0.35, 8.0  # in m/ns and ns; as km/s and s they would be no survey


class Picks(NamedTuple):
    """Picked velocities.

    Attributes
    ----------
    save
        A text table of the picks, with few rows, which you can correct and give to picktable. It is overwritten.
    """

    velocity: Cube
    save: Blocks | None = None


@program(
    ignores=frozenset({"niter", "norm"}),
    steps=(1,),
    first=("rect1", "rect2", "rect3", "vel0", "hold", "save"),
    conditions=(
        only_with("rect3", Case("a scan of several lines", lambda rect3: rect3.data.axis(4).n > 1)),
        only_with("tolerance", "save="),
    ),
)
def pick(
    scan: Cube,
    *,
    rect1: Count | None = None,
    rect2: Count | None = None,
    rect3: Count | None = None,
    vel0: float | None = None,
    smooth: bool = True,
    an: Positive | None = None,
    gate: Count = 3,
    hold: Path | None = None,
    tolerance: Annotated[float, Bounds(at_least=0.01, at_most=50)] = 1.0,
    wanted: frozenset[str] = frozenset(),
) -> Picks:
    """Pick stacking velocities from vscan's semblance, smooth in time and along the line, or over a grid.

    The input is time × velocity × midpoint, or time × velocity × x × y, and the output lacks the axis of velocity. The
    pick is the cheapest path through each panel, after mixing it with its neighbours. A path that falls in velocity,
    as to a multiple, costs more.

    Parameters
    ----------
    rect1
        Radius of the smoothing in time, in samples; by default 0.15 s, within a fiftieth and an eighth of the record.
    rect2
        Radius of the smoothing along the line, in midpoints. By default it spans a quarter of the depth that the record
        reaches, and at most a quarter of the line. Except on a grid, it grows where no event stands clear of the noise.
    rect3
        Radius of the smoothing along y, in panels. On a grid its default follows the rule of rect2. A scan that has no
        place on a grid is by default picked line by line.
    vel0
        The velocity at the first time, in the unit of axis 2; by default that of the first event.
    smooth
        Fit a smooth curve to the picks, weighted by their semblance. With n the output is the path itself.
    an
        The steepness, in samples of velocity for each of time, at which a path's turning starts to cost more than its
        length. Less is stiffer. By default it would cross the scan in a tenth of the record.
    gate
        The most samples of velocity that the path may move from one time to the next.
    hold
        A table of your own picks, as picktable takes it. The result passes through each, at the nearest panel and time,
        and the paths nearby are drawn to it. Picks without a position hold in every panel.
    tolerance
        The per cent by which the velocity of the table save= may differ from the output. More gives fewer rows.

    Examples
    --------
    rsf math n1=500 d1=0.004 n2=24 d2=0.05 output='exp(-(60*(x1-sqrt(1+(x2/2)^2)))^2)' > gather.rsf
    rsf 'vscan v0=1.5 dv=0.025 nv=41 semblance=y plain=y half=n | pick' < gather.rsf > velocity.rsf
    rsf nmo velocity=velocity.rsf half=n < gather.rsf > flat.rsf
    """
    from rsf_py.methods.processing.picking import Picking, pick_area, pick_line
    from rsf_py.programs.moveout.scan_tables import held_picks, saved_picks

    time, trials, across = (scan.axis(number) for number in (1, 2, 3))
    if trials.n < 2 or not trials.d:
        raise RsfError("axis 2 must have several velocities, as vscan gives them")
    if is_zero(panels := scan.floats()):
        raise RsfError("the scan is zero throughout")
    if vel0 is not None and not -1 <= (vel0 - trials.o) / trials.d <= trials.n:
        raise RsfError(f"vel0={vel0:g} is outside the scan, which runs from {trials.o:g} to {trials.last:g}")
    picks_each = 48 if smooth else 32  # bytes: the picks and their weights are doubles, and are copied
    require_memory(picks_each * (panels.size // trials.n), "the picks and their weights")
    rows = scan.axis(4)
    is_area = rows.n > 1 and (rect3 is not None or sorted(numbers_in(scan) or ()) == [3, 4])
    is_slowness = trials.label.startswith("Slowness")
    smoothing = time.count(_SMOOTHING_SECONDS / _seconds_in_a_unit(time, trials))
    settings = Picking(
        min(
            rect1 or max(min(smoothing, time.n // 8), time.n // 50, 1),
            time.n,
        ),
        min(rect2 or _line_radius(time, trials, across), across.n),
        0 if rect2 else _WIDENINGS,
        max(an or 10 * trials.n / time.n, 1e-6),
        min(gate, trials.n),
        None if vel0 is None else (vel0 - trials.o) / trials.d,
        is_slowness != (trials.d < 0),
    )
    panels = panels.reshape(-1, rows.n, across.n, trials.n, time.n)
    radii = [min(rect3 or _line_radius(time, trials, rows), rows.n)] * is_area + [settings.line_radius]
    if hold is not None:
        if rows.n > 1 and not is_area:
            raise RsfError("hold= needs one line or a grid; give rect3= to take the lines of this scan as a grid")
        settings = replace(settings, held=held_picks(scan, hold, radii, settings.time_radius))
    if is_area:
        found = [pick_area(area, settings, radii[0], smooth) for area in panels]
    else:
        found = [pick_line(line, settings, smooth) for area in panels for line in area]
    picks, is_event, is_cut_off, is_clear = map(np.array, zip(*found, strict=True))
    if _is_noise(panels, is_clear):
        warn(
            "in most of the scan no event stands clear of the noise, so the picks are not to be trusted; check the "
            "geometry and the range of velocities, or give vscan a higher fold="
        )
    else:
        _warn_of_the_ends(picks, is_event, is_cut_off, time, trials)
    axes = [time, *scan.axes[2:]]
    header = {key: text for key, text in (("label", trials.label), ("unit", trials.unit)) if text}
    picked = Cube(np.asarray(trials.o + trials.d * picks, np.float32).reshape(shape_of(axes)), axes, header)
    if "save" not in wanted:
        return Picks(picked)
    return Picks(picked, Blocks([saved_picks(scan, picked, tolerance / 100, settings.held).encode()]))


def _seconds_in_a_unit(time: Axis, trials: Axis) -> float:
    """Return the size of the unit of time. Axes in ms or ns often state no unit, or the s that spike gave them."""
    if (unit := time_unit(time)) != SECOND:
        return unit.size
    end = abs(time.last)
    if end > _SHORTEST_RADAR_RECORD and 2 * depth_reached(time, trials) / end < _FASTEST_RADAR:
        return 1e-9
    return 1e-3 if abs(time.d) > _LONGEST_STEP else 1.0


def _is_noise(panels: Array, is_clear: Array) -> bool:
    """Tell whether most panels have a low semblance and no clear event. Many strong events also leave none clear."""
    if is_clear.mean() >= 0.5:
        return False
    peaks = []
    for panel in panels.reshape(-1, *panels.shape[-2:]):
        if panel.min() < 0:  # stacks, whose size says nothing
            return False
        peaks.append(panel.max())
        release_pages(panels)
    is_live = np.array(peaks) > 0
    return bool(is_clear.ravel()[is_live].mean() < 0.5 and np.median(np.array(peaks)[is_live]) < _LOW_SEMBLANCE)


def _warn_of_the_ends(picks: Array, is_event: Array, is_cut_off: Array, time: Axis, trials: Axis) -> None:
    """Judge by the events too, since smoothing draws the picks away from an end, and few times have an event."""
    is_cut_off = is_cut_off & (np.minimum(picks, trials.n - 1 - picks) <= _NEAR_AN_END * trials.n)
    advice = f"an end of the scan, {trials.o:g} to {trials.last:g}"
    if (share := np.mean((picks < 0.5) | (picks > trials.n - 1.5))) > _MOST_AT_THE_EDGE:
        warn(f"{share:.0%} of the picks are at {advice}; scan a wider range")
    elif (share := is_cut_off.sum() / max(is_event.sum(), 1)) > _MOST_CUT_OFF:
        first, last = np.percentile(time.values[np.nonzero(is_cut_off)[-1]], [5, 95])
        times = f"{first:.3g} to {last:.3g} {time.unit}".rstrip()
        warn(f"{share:.0%} of the picked events reach {advice}, at times from {times}; scan a wider range")


def _line_radius(time: Axis, trials: Axis, across: Axis) -> int:
    """Return the default radius of smoothing along the line.

    A stacking velocity is an average over the spread, so it cannot change much within a part of that.
    """
    return max(round(min(depth_reached(time, trials) / 4 / (abs(across.d) or 1.0), across.n / 4)), 1)


def depth_reached(time: Axis, trials: Axis) -> float:
    """Return the depth at the end of the record, at the middle velocity of a scan."""
    middle = abs(trials.o + trials.last) / 2 or 1.0
    velocity = (1 / middle if trials.label.startswith("Slowness") else middle) ** (
        0.5 if "squared" in trials.label else 1
    )
    return velocity * abs(time.last) / 2
