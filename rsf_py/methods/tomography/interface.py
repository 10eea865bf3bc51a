"""From picks to a velocity on a grid, with what says how far to trust it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.keywords import checked
from rsf_py.core.threads import blas_threads
from rsf_py.core.units import kind_of_unit, length_unit, units_differ
from rsf_py.methods.tomography.inversion import FEWEST_PICKS, Fit, fit_picks
from rsf_py.methods.tomography.picks import Picks, rms_velocity_of, slowness_of
from rsf_py.methods.tomography.reference import Reference, field_of_model, field_of_trend
from rsf_py.numerics.memory import require_room
from rsf_py.waves.earth.extension import extended, extent_of_axis
from rsf_py.waves.rays.smooth_medium import SmoothMedium, spline_matrix

_FEWEST_CELLS, _CELLS = 6, 32  # of the spline, down to the deepest picks
_MOST_COLUMNS = 2000
_FEW_PICKS = 50
_NOISE, _POOR_FIT, _CLOSE_FIT = 0.12, 0.03, 0.005  # median residuals of the stacking velocity
_UNCERTAIN = 5.0  # per cent
_SLOWEST, _FASTEST = 0.6, 8.0  # times v0
_IN_WATER, _OTHER_SURFACE = 0.03, 0.1  # shares of the picks' weight, and of v0
_SLOPE_SPAN, _CLEAR_SLOPE = 3, 0.08  # picks; and the sine of an angle that the scatter of their times cannot mimic


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A velocity from `invert`. The arrays have a value for each pick, in the picks' order.

    Attributes
    ----------
    velocity
        The interval velocity, as depth × x.
    uncertainty
        An estimate of its standard error, in per cent.
    residual
        By how many per cent the pick's stacking velocity exceeds the model's.
    trust
        The share of its weight that the pick kept, from 0 to 1. It is 0 if its rays could not be traced.
    xnip, znip
        The reflection point.
    dip
        The reflector's dip there, in degrees, positive where it deepens with x.
    smoothing
        The weight of the smoothing that was used.
    misfit
        The median size of the residuals, in per cent.
    """

    velocity: Cube
    uncertainty: Cube
    residual: Array
    trust: Array
    xnip: Array
    znip: Array
    dip: Array
    smoothing: float
    misfit: float


def invert(
    picks: Picks,
    *,
    v0: float,
    along: Axis,
    dz: float | None = None,
    nz: int | None = None,
    start: Cube | None = None,
    water: Sequence[float] | float = (),
    xwater: Sequence[float] = (),
    smoothing: float | None = None,
) -> Tomogram:
    """Find a smooth velocity in which the NIP wave of every pick focuses at time zero (Duveneck, Geophysics 69, 2004).

    The unknown is a spline u that is added to the logarithm of the starting velocity. It minimises

        Σ s² ln(1 + weight × r² / s²) + smoothing × roughness(u),

    where r is the relative residual of a pick's stacking velocity, and s follows the residuals' median. Each normal ray
    takes its pick's time and angle exactly, so the reflection points are no unknowns.

    Parameters
    ----------
    picks
        From `pick_events`, or your own.
    v0
        The velocity at the surface to which the picks' attributes refer, in length per second.
    along
        The positions of the result's traces. Their unit of length is that of all the other arguments.
    dz, nz
        The step and the number of the result's depths, which start at 0. By default they reach the deepest picks.
    start
        A velocity to start from, as depth × x or as one trace. By default it is the picks' trend.
    water, xwater
        The depth of a known water layer of velocity `v0`: one value, or several at the positions `xwater`.
    smoothing
        The weight of the roughness. By default it is the one that best predicts picks that are held out.

    Examples
    --------
    >>> import numpy as np
    >>> from rsf_py import Axis
    >>> from rsf_py.methods import tomography
    >>> x, t = np.meshgrid(np.arange(0, 2000, 100), [0.4, 0.8, 1.2])
    >>> picks = tomography.Picks(x, t, angle=0, knip=2 / (2000 * t))
    >>> found = tomography.invert(picks, v0=2000, along=Axis(20, 0, 100), dz=50)
    >>> round(float(found.velocity.data.mean()))
    2000
    """
    v0, smoothing = checked("v0", v0, Positive), checked("smoothing", smoothing, Positive | None)
    dz, nz = checked("dz", dz, Positive | None), checked("nz", nz, Count | None)
    used = picks.only(picks.weight > 0)
    _check_picks(used, v0, along)
    floor = _sea_floor(water, xwater, float(np.max(v0 * used.t / 2)))
    _warn_if_angles_are_not_slopes(used, v0)
    _warn_if_water_is_too_deep(used, v0, floor)
    trend = Reference(field_of_trend(used, v0, floor), floor, v0)
    reference = trend if start is None else replace(trend, rock=field_of_model(_checked_start(start, v0, along)))
    if abs((surface := np.median(reference.velocity(used.x, np.zeros(1)))) / v0 - 1) > _OTHER_SURFACE:
        warn(f"start= has {surface:.4g} at the surface, and v0={v0:g}; the result keeps the start's velocity there")
    medium = reference.smooth(*_nodes(used, trend, v0))
    bottom = medium.depth.last - medium.depth.d
    depth = replace(_depths(bottom, dz, nz), label="Depth", unit=along.unit)
    require_room([depth, along], 48)

    is_known = reference.is_water(medium.along.values, medium.depth.values + medium.depth.d / 2)
    is_known[:, 1] = True
    order = np.argsort(picks.x, kind="stable")
    with blas_threads(1):  # the matrices are too small to gain from more
        fit = fit_picks(picks.only(order), v0, medium, is_known, smoothing, has_trend=start is None)
    misfit = float(np.median(abs(fit.residuals[fit.trust > 0])))
    _judge_fit(misfit, int(np.sum(fit.trust > 0)), len(used))
    if _seem_to_be_water_multiples(used, v0, misfit):
        warn(
            f"most late picks are hardly faster than v0={v0:g}, as the water's multiples are, so the velocity may be "
            "far too low; remove the multiples, or give crs a guide velocity"
        )
    velocity, uncertainty = _on_grid(fit, medium, reference, depth, along)
    found, back = fit.prediction, np.argsort(order)
    return Tomogram(
        Cube(
            velocity,
            [depth, along],
            {"label": "Velocity"} | ({"unit": f"{along.unit}/s"} if length_unit(along) else {}),
        ),
        Cube(uncertainty, [depth, along], {"label": "Uncertainty", "unit": "%"}),
        residual=100 * fit.residuals[back],
        trust=fit.trust[back],
        xnip=found.x[back],
        znip=found.z[back],
        dip=np.degrees(found.dip[back]),
        smoothing=fit.smoothing,
        misfit=100 * misfit,
    )


def _check_picks(picks: Picks, v0: float, along: Axis) -> None:
    if len(picks) < FEWEST_PICKS:
        raise RsfError(
            f"there are {len(picks)} picks, which is too few: it takes {FEWEST_PICKS} at the least. "
            "If the stack shows events, lower threshold= or give picks of your own; otherwise it may be only noise"
        )
    if not 0.5 < (ratio := np.median(rms_velocity_of(picks, v0)) / v0) < _FASTEST:
        raise RsfError(f"the picks' velocities are about {ratio:.3g} times v0={v0:g}: check the units of knip and v0")
    ends, reach = sorted((along.o, along.last)), v0 * picks.t.max()
    if (
        picks.x.min() > ends[1] + reach
        or picks.x.max() < ends[0] - reach
        or np.ptp(picks.x) > 100 * (np.ptp(ends) + reach)
    ):
        raise RsfError(
            f"the picks lie from x={picks.x.min():g} to {picks.x.max():g}, and the line from {ends[0]:g} to {ends[1]:g}"
        )


def _warn_if_angles_are_not_slopes(picks: Picks, v0: float) -> None:
    """An event's times give its angles again. That shows radians, the other sign, and trace numbers in place of x."""
    order = np.lexsort((picks.x, picks.event))
    ones, others = order[:-_SLOPE_SPAN], order[_SLOPE_SPAN:]
    is_pair = (picks.event[ones] == picks.event[others]) & (picks.event[ones] != 0) & (picks.x[ones] < picks.x[others])
    ones, others, slowness = ones[is_pair], others[is_pair], slowness_of(picks, v0)
    of_times = (picks.t[others] - picks.t[ones]) / (picks.x[others] - picks.x[ones]) / 2
    is_clear = abs(of_times) * v0 > _CLEAR_SLOPE
    if is_clear.sum() >= max(FEWEST_PICKS, len(is_clear) / 5):
        ratio = np.median((slowness[ones] + slowness[others])[is_clear] / 2 / of_times[is_clear])
        if not 0.5 < ratio < 2:
            warn(
                f"the angles give {ratio:.2g} times the slopes that the events have: they must be in degrees, and "
                "positive where the time grows with x, and x must be a distance in the unit of v0"
            )


def _warn_if_water_is_too_deep(picks: Picks, v0: float, floor: Callable[[Array], Array]) -> None:
    is_rock = (v0 * picks.t / 2 < floor(picks.x)) & (rms_velocity_of(picks, v0) > (1 + _POOR_FIT) * v0)
    if (share := np.average(is_rock, weights=picks.weight)) > _IN_WATER:
        warn(f"{share:.0%} of the picks, by weight, lie within the water but are faster than it: is water= too deep?")


def _sea_floor(water: Sequence[float] | float, xwater: Sequence[float], deepest: float) -> Callable[[Array], Array]:
    depths, places = checked("water", water, tuple[NonNegative, ...]), checked("xwater", xwater, tuple[float, ...])
    if (len(depths) > 1 or places) and (len(places) != len(depths) or np.any(np.diff(places) <= 0)):
        raise RsfError("xwater= must rise, and have a position for each depth of water=")
    if depths and min(depths) > 1.05 * deepest:
        raise RsfError(
            f"water={min(depths):g} lies below all the picks, which end at about {deepest:.4g}: check its unit"
        )
    if 0 < max(depths, default=0) < deepest / 1000:
        warn(f"water={max(depths):g} is next to nothing over picks that reach {deepest:.4g}: check its unit")
    return lambda x: np.interp(x, places or [0], depths or [0])


def _checked_start(start: Cube, v0: float, along: Axis) -> Cube:
    values, depth = start.floats(), start.axis(1)
    if values.size != depth.n * start.axis(2).n or kind_of_unit(depth.unit) == "time":
        raise RsfError("start= must be a velocity in depth, as depth × x or as one trace")
    for axis in (depth, start.axis(2)):
        if axis.n > 1 and length_unit(axis) and length_unit(along) and units_differ(axis.unit, along.unit):
            raise RsfError(f"start=: its distances are in {axis.unit}, and the data's in {along.unit}")
    if not (values.min() > v0 / 5 and values.max() < 30 * v0):
        raise RsfError(
            f"start= runs from {values.min():g} to {values.max():g}; are it and v0={v0:g} in the same units?"
        )
    return extended(start, [extent_of_axis(along)], along.unit)


def _nodes(picks: Picks, reference: Reference, v0: float) -> tuple[Axis, Axis]:
    """Return the spline's depths and positions. They cover the picks, and the rays that leave them sideways."""
    latest = np.percentile(picks.t, 99)
    z = np.linspace(0, _FASTEST * v0 * latest / 2, 2000)
    slowness = np.min(1 / reference.velocity(np.percentile(picks.x, [10, 50, 90]), z), axis=0)
    bottom = 1.08 * float(np.interp(latest, 2 * np.cumsum(slowness) * z[1], z))
    cells = int(np.clip(len(picks) // 2, _FEWEST_CELLS, _CELLS))
    step, width = bottom / cells, float(np.ptp(picks.x)) + 0.6 * bottom
    columns = min(math.ceil(width / (2 * step)), _MOST_COLUMNS)
    return Axis(cells + 3, -step, step), Axis(
        columns + 3, picks.x.min() - 0.3 * bottom - width / columns, width / columns
    )


def _depths(bottom: float, dz: float | None, nz: int | None) -> Axis:
    if dz and (dz > bottom or (nz and 1 < nz < bottom / dz / 50)):
        warn(f"dz={dz:g} does not suit picks that reach a depth of {bottom:.4g}: check its unit")
    if not dz and nz and nz > 1:
        dz = bottom / (nz - 1)
    elif not dz:
        decade = 10.0 ** math.floor(math.log10(bottom / 200))
        dz = max(size * decade for size in (1, 2, 5) if size * decade <= bottom / 199)
    return Axis(nz or math.ceil(min(bottom / dz, 1e18)) + 1, 0, dz)


def _judge_fit(misfit: float, traced: int, count: int) -> None:
    if misfit > _NOISE:
        raise RsfError(
            f"no smooth velocity explains the {count} picks, half of which stay over {misfit:.0%} off: "
            "they seem to be noise"
        )
    if misfit > _POOR_FIT:
        warn(
            f"half of the picks' stacking velocities stay over {misfit:.1%} off, so trust only the broad trend; "
            "noise or multiples may be the cause, and a guide velocity for crs may help"
        )
    if traced < _FEW_PICKS:
        warn(f"there are only {traced} picks, which is too few for more than a rough trend")
    elif traced < 0.7 * count:
        warn(f"the rays of {count - traced} of the {count} picks could not be traced, and those were left out")


def _seem_to_be_water_multiples(picks: Picks, v0: float, misfit: float) -> bool:
    """The primaries of a ground that really has the velocity v0 would fit closely."""
    late = rms_velocity_of(picks, v0)[picks.t > 2 * np.percentile(picks.t, 2)]
    return misfit > _CLOSE_FIT and len(late) > len(picks) / 4 and bool(np.median(late) < 1.07 * v0)


def _on_grid(fit: Fit, medium: SmoothMedium, reference: Reference, depth: Axis, along: Axis) -> tuple[Array, Array]:
    """Return the velocity and its uncertainty, with a warning if either is out of bounds."""
    x, z, v0 = along.values, depth.values, reference.v0
    across, down = spline_matrix(medium.along, x), spline_matrix(medium.depth, z).T
    is_rock, start = ~reference.is_water(x, z), reference.velocity(x, z)
    free = start * np.exp(is_rock * (across @ fit.update @ down))
    velocity = np.clip(free, np.minimum(_SLOWEST * v0, start), np.maximum(_FASTEST * v0, start))
    if (clipped := np.mean(velocity != free)) > 0:
        warn(
            f"{clipped:.1%} of the model lay outside {_SLOWEST:g} to {_FASTEST:g} times v0 and was clipped: "
            "raise smoothing="
        )

    at_nodes = (
        spline_matrix(medium.along, medium.along.values)
        @ fit.draws
        @ spline_matrix(medium.depth, medium.depth.values).T
    )
    bottom = medium.depth.last - medium.depth.d
    # Below the spline nothing is known, and velocities commonly grow as the square root of depth.
    uncertainty = 100 * is_rock * (across @ at_nodes.std(axis=0) @ down + np.log(np.maximum(z / bottom, 1)) / 2)
    if (share := np.mean(uncertainty > _UNCERTAIN)) > 0.5:
        warn(f"the picks leave {share:.0%} of the model uncertain by over {_UNCERTAIN:g}%; uncertainty= shows where")
    return velocity.astype(np.float32), uncertainty.astype(np.float32)
