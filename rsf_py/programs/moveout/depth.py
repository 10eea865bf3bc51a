"""Interval velocities, and conversion between time and depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, Positive, SmallCount
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import IntervalVelocities, SmoothField
from rsf_py.core.units import is_speed_of_a_wave, kind_of_unit, time_unit, unit_of, units_differ
from rsf_py.numerics.memory import require_room
from rsf_py.numerics.smoothing import triangle
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts, Values, program
from rsf_py.programs.moveout.given_velocity import Pairs, VerticalPairs, check_velocity, velocity_of_each
from rsf_py.programs.moveout.section_velocity import (
    as_section,
    is_matched_on_the_map,
    require_positive,
    velocity_at_traces,
    velocity_over,
)

if TYPE_CHECKING:
    from rsf_py.methods.processing.depth_conversion import Stretch

_SPLINE_PARAMETERS = frozenset({"extend", "eps"})
_LEAST_PLACES = 500  # at which a velocity is integrated


class Intervals(NamedTuple):
    """Interval velocities in time.

    Attributes
    ----------
    vrmsout
        The RMS velocity that the interval velocities give.
    """

    interval: Cube
    vrmsout: Cube


def _is_length(axis: Axis) -> bool:
    return kind_of_unit(axis.unit) == "length"


def _picks(rms: Cube | None, pairs: Pairs, nt: int | None, dt: float | None) -> Cube:
    if rms is not None:
        if pairs.velocities or nt or dt:
            raise RsfError("velocities=, nt= and dt= are for use without an input")
        return rms
    if not pairs.velocities:
        raise RsfError("the RMS velocity is required, as the input; or else pairs, as times=0,2 velocities=1500,3000")
    step = dt or 0.004
    time = Axis(nt or _count(max(pairs.times, default=0.0), step), 0, step, "Time", "s")
    require_room([time], 400)
    return Cube(velocity_of_each(None, pairs, time, 1)[0], [time])


def _count(length: float, step: float) -> int:
    """Return the number of samples that cover a length."""
    return math.ceil(min(max(length / step - 1e-3, 0), 1e18)) + 1


def _weights(weight: Cube | None, rms: Cube) -> Array:
    if weight is None:
        return np.ones(rms.data.shape)
    if weight.axis(1).n != rms.axis(1).n or size_of(weight.axes[1:]) not in (1, size_of(rms.axes[1:])):
        raise RsfError(f"weight= must have the input's {rms.axis(1).n} times, and 1 or {size_of(rms.axes[1:])} traces")
    if not weight.floats().any():
        raise RsfError("weight= is zero everywhere")
    return np.resize(np.square(weight.floats(), dtype=float), rms.data.shape)


@program(alone=lambda values: "velocities" in values, steps=(), first=("rect", "weight", "vrmsout"))
def dix(
    rms: Cube | None = None,
    *,
    rect: PerAxis[Count] = NO_AXES,
    weight: SmoothField | None = None,
    niter: SmallCount = 100,
    vmin: Positive | None = None,
    vmax: Positive | None = None,
    pairs: VerticalPairs = VerticalPairs(),
    nt: Count | None = None,
    dt: Positive | None = None,
) -> Intervals:
    """Turn RMS velocities in time into interval velocities, by a smooth least-squares fit of Dix's formula.

    The result is kept to velocities that the ground can have, and a warning says where the picks asked for others. For
    rock these are 1,400 to 8,000 m/s, in the input's unit; radar and slow soil have limits of their own.

    Parameters
    ----------
    rect
        Radius of the smoothing along axis #, in samples; 1 smooths nothing. That is the default, except that for noisy
        picks rect1 grows until the result stops swinging. The output's key rect1= tells what was used.
    weight
        How far to trust each pick, on any scale, such as its semblance: one trace, or one for each.
    niter
        Most iterations that are spent on keeping the velocities within their limits.
    vmin
        Lowest interval velocity, in the input's unit. By default it is a third of the RMS velocity at the same time. In
        a record of 0.5 s or more it is also 1,400 m/s, from the time when the RMS velocity reaches that of water.
    vmax
        Highest interval velocity, in the input's unit; by default 8,000 m/s, and at most five times the trace's highest
        RMS velocity.
    velocities
        RMS velocities at the given times, in any unit of length per second, in place of the input.
    nt
        With velocities=, the number of the output's times; by default they reach the last of times=.
    dt
        With velocities=, the output's time step, in seconds; by default 0.004.

    Examples
    --------
    rsf 'math n1=500 d1=0.004 n2=20 output=1500+500*x1 | noise range=20 seed=1' > picks.rsf
    rsf dix rect1=50 rect2=5 vrmsout=fitted.rsf < picks.rsf > interval.rsf
    """
    from rsf_py.methods.processing.dix import fit_layers, smoothing_radius
    from rsf_py.methods.processing.speed_limits import speed_limits

    if vmin and vmax and vmin >= vmax:
        raise RsfError(f"vmin={vmin:g} must be below vmax={vmax:g}")
    rms = _picks(rms, pairs, nt, dt)
    require_room(rms.axes, 40)  # the picks, their weights and their sums are doubles
    time, speeds, weights = rms.axis(1), rms.floats().astype(float), _weights(weight, rms)
    if time.d <= 0 or _is_length(time):
        raise RsfError("the input's axis 1 must be rising time")
    rows = weights.reshape(-1, time.n)
    if (least := speeds.reshape(rows.shape)[(rows > 0) | ~rows.any(axis=1, keepdims=True)].min()) <= 0:
        raise RsfError(f"the velocities must be above 0, or have a weight= of 0, but the least is {least:g}")
    sums = weights * speeds
    for number, radius in rect.items():
        if 1 < number <= speeds.ndim:
            sums, weights = (triangle(values, radius, -number) for values in (sums, weights))
    weights = np.where(weights > 1e-9 * weights.max(), weights, 0)  # running sums leave rounding where there was none
    speeds = np.divide(sums, weights, out=speeds, where=weights > 0).reshape(rows.shape)
    speeds, weights = np.where(speeds > 0, speeds, least), weights.reshape(rows.shape)
    radius = rect.get(1) or smoothing_radius(speeds, weights, time)
    along = next((axis for axis in rms.axes[1:] if axis.n > 1), None)
    limits = speed_limits(float(np.median(speeds[weights > 0])), time, rms.header.get("unit", ""), along)
    fit = fit_layers(speeds, weights, time, radius, niter, limits.with_given(vmin, vmax))
    for verb, is_held, key, given in (("falls", fit.floored, "vmin", vmin), ("rises", fit.capped, "vmax", vmax)):
        if is_held.any():
            held = fit.interval[is_held]
            warn(
                f"the RMS velocity {verb} too fast for any layer at {is_held.sum()} of {speeds.size} samples, the "
                f"first at time {time.values[is_held.any(axis=0)][0]:g}, so the result is held at about "
                f"{np.median(held):.4g}{f' (taken as {limits.unit})' if limits.unit and not given else ''}; "
                f"mend the picks, raise rect1= from {radius}, or {'change' if given else 'give'} {key}="
            )
    rms = replace(rms, header={**rms.header, "rect1": str(radius)})
    return Intervals(*(rms.with_samples(values.reshape(rms.data.shape)) for values in (fit.interval, fit.rms)))


@dataclass(frozen=True)
class Conversion:
    """Kind of velocity and of data.

    Attributes
    ----------
    intime
        The file velocity= is sampled in time, as dix gives it, and not in depth.
    slow
        The velocities are given as slownesses, such as s/km in place of km/s.
    twoway
        Times are two-way. With n they are one-way.
    hold
        For a model, such as a velocity, and not a wavefield: interpolate with straight lines, and go on with each
        trace's first and last values beyond its ends, where there would be zeros.
    """

    intime: bool = False
    slow: bool = False
    twoway: bool = True
    hold: bool = False

    def time_to_depth(self, data: Cube, velocity: Cube | None, pairs: Pairs) -> "Stretch":
        from rsf_py.methods.processing.depth_conversion import Stretch

        if data.axis(1).d <= 0:
            raise RsfError("the input's axis 1 must have a step above 0")
        if velocity is None:
            velocity_axis = Axis(2, 0, max((*pairs.times, 1e-3)))
        elif (velocity_axis := velocity.axis(1)).n == 1:
            velocity_axis = replace(velocity_axis, n=2, d=1)
        elif velocity_axis.d <= 0:
            raise RsfError("velocity=: its axis 1 must have a step above 0")
        if velocity is not None and self.intime and _is_length(velocity_axis):
            raise RsfError(f"velocity=: its axis 1 is in {velocity_axis.unit}, and intime=y says that it is time")
        if velocity is not None and not self.intime and kind_of_unit(velocity_axis.unit) == "time":
            warn(
                f"the velocity's axis 1 is in {velocity_axis.unit}, but is taken as depth; if it is time, give intime=y"
            )
        finer = math.ceil((_LEAST_PLACES if velocity is not None else 10 * _LEAST_PLACES) / velocity_axis.n)
        axis = Axis((velocity_axis.n - 1) * finer + 1, velocity_axis.o, velocity_axis.d / finer)
        if velocity is not None:
            velocity = replace(velocity, axes=[replace(velocity.axes[0], unit=""), *velocity.axes[1:]])
        speeds = _velocity_for(data, velocity, pairs, axis).astype(float) ** (-1 if self.slow else 1) / (
            1 + self.twoway
        )
        if self.intime or velocity is None:
            return Stretch.of_rates(axis, speeds)
        return Stretch.of_rates(axis, 1 / speeds).inverse()

    def convert(self, data: Cube, stretch: "Stretch", output: Axis) -> Cube:
        given, axes = data.axis(1), [output, *data.axes[1:]]
        require_room(axes, 4 + 64 / size_of(axes[1:]))
        result = stretch.apply(data.floats().reshape(-1, given.n), given, output, self.hold)
        return replace(data, data=result.reshape(*data.data.shape[:-1], output.n), axes=axes)


def _velocity_for(data: Cube, velocity: Cube | None, pairs: Pairs, axis: Axis) -> Array:
    count = size_of(data.axes[1:])
    is_a_stack = len(data.trimmed().axes) <= 3 and data.axis(2).label not in ("Offset", "Half-offset")
    if velocity and is_a_stack and is_matched_on_the_map(velocity, count) and not _are_on_one_grid(data, velocity):
        require_room([axis, Axis(count)], 64)
        field, points = velocity_over(data, velocity, axis)
        return field.at_each(points.ravel())
    if sum(across.n > 1 for across in data.axes[1:]) == 1 and len(data.trimmed().axes) <= 3:
        return velocity_at_traces(velocity, pairs, axis, as_section(data).axis(2))
    gathers = size_of(data.axes[2:])
    by_gather = velocity is not None and size_of(velocity.axes[1:]) == gathers
    values = velocity_of_each(velocity, pairs, axis, gathers if by_gather else size_of(data.axes[1:]))
    require_positive(values)
    return values


def _are_on_one_grid(data: Cube, velocity: Cube) -> bool:
    return all(data.axis(number) == velocity.axis(number) for number in (2, 3))


def _covering(
    stretch: "Stretch", given: Axis, count: int | None, origin: float, step: float | None, step_name: str
) -> Axis:
    """Return the output axis. What is not given is chosen so that the output holds all of the input."""
    if step and given.n > 2 and step > (end := stretch.end(given)) > 0:
        warn(f"{step_name}={step:g} is more than the whole input, which ends at {end:.4g}: check the units")
    if not (count and step):
        length = stretch.end(given) - origin
        if length < 0:
            raise RsfError(f"the output would start at {origin:g}, but the input ends at {length + origin:g}")
        step = step or (length / (count - 1) if count and count > 1 and length else stretch.fine_step(given))
        count = count or _count(length, step)
    return Axis(count, origin, step)


def _halo_for_axis(count: str, step: str) -> Callable[[Values], float | None]:
    """Allow slabs only if the output axis does not depend on all the velocities of a file."""
    return lambda values: 0.0 if "velocities" in values or (count in values and step in values) else None


@program(
    parts=Parts(2, halo=_halo_for_axis("nz", "dz")),
    check=check_velocity,
    ignores=_SPLINE_PARAMETERS,
    steps=(),
    first=("velocity", "intime", "dz", "nz"),
)
def time2depth(
    data: Cube,
    *,
    velocity: IntervalVelocities | None = None,
    pairs: VerticalPairs = VerticalPairs(),
    nz: Count | None = None,
    dz: Positive | None = None,
    z0: float | None = None,
    conversion: Conversion = Conversion(),
) -> Cube:
    """Stretch traces from vertical time to depth. Time zero is at depth zero.

    Parameters
    ----------
    velocity
        The interval velocity, in length per second, in depth unless intime=y: one trace, or one for each trace or
        gather. Under a section it may have any other number, and its axis 2 gives their positions. Under a volume, or
        a line of one, it may be a volume on any grid.
    velocities
        Interval velocities at the given times, in length per second, in place of the file velocity=.
    nz
        Number of depths. By default they are those of a velocity in depth, or else reach the end of the input.
    dz
        Step in depth, in the velocity's unit of length. By default it is that of a velocity in depth; or else it
        spreads nz= over the input, or without that is fine enough for the slowest velocity.
    z0
        First depth, in the velocity's unit of length; by default that of a velocity in depth, or else 0.

    Examples
    --------
    rsf 'spike n1=500 k1=250 n2=10 | ricker1 frequency=20' > section.rsf
    rsf dix times=0,2 velocities=1500,2500 > interval.rsf
    rsf time2depth velocity=interval.rsf intime=y < section.rsf > depth.rsf
    """
    stretch, time = conversion.time_to_depth(data, velocity, pairs), data.axis(1)
    if velocity is not None and not conversion.intime and (depths := velocity.axis(1)).n > 1:
        _require_depths(depths, stretch.end(time))
        origin = depths.o if z0 is None else z0
        output = Axis(nz or _count(depths.last - origin, dz or depths.d), origin, dz or depths.d)
    else:
        output = _covering(stretch, time, nz, z0 or 0.0, dz, "dz")
    return conversion.convert(data, stretch, replace(output, label="Depth", unit=_depth_unit(data, velocity, stretch)))


def _depth_unit(data: Cube, velocity: Cube | None, stretch: "Stretch") -> str:
    """Return the velocity's unit of length, or else that of the traces' positions if the speeds fit it."""
    if velocity is not None and _is_length(velocity.axis(1)):
        return velocity.axis(1).unit
    time, stated = data.axis(1), velocity.header.get("unit", "") if velocity is not None else ""
    speed = 2 * stretch.end(time) / (time.last * time_unit(time).size or math.inf)  # in that unit per second
    for text in (*stated.split("/"), *(axis.unit for axis in data.axes[1:])):
        if (unit := unit_of(text)) and unit.kind == "length" and is_speed_of_a_wave(speed * unit.size):
            return text
    return ""


def _require_depths(depths: Axis, deepest: float) -> None:
    if abs(depths.last) < deepest / 200:
        raise RsfError(
            f"velocity=: it ends at depth {depths.last:g}, and the input at {deepest:.4g}; "
            "if it is in time, give intime=y"
        )


@program(
    parts=Parts(2, halo=_halo_for_axis("nt", "dt")),
    check=check_velocity,
    ignores=_SPLINE_PARAMETERS,
    steps=(),
    first=("velocity", "dt", "nt"),
)
def depth2time(
    data: Cube,
    *,
    velocity: IntervalVelocities | None = None,
    pairs: VerticalPairs = VerticalPairs(),
    nt: Count | None = None,
    dt: Positive | None = None,
    t0: float = 0.0,
    conversion: Conversion = Conversion(),
) -> Cube:
    """Stretch traces from depth to vertical time. Time zero is at depth zero.

    Parameters
    ----------
    velocity
        The interval velocity, in length per second, in depth unless intime=y: one trace, or one for each trace or
        gather. Under a section it may have any other number, and its axis 2 gives their positions. Under a volume, or
        a line of one, it may be a volume on any grid.
    velocities
        Interval velocities at the given times, in length per second, in place of the file velocity=.
    nt
        Number of times; by default they reach the end of the input.
    dt
        Time step, in seconds. By default it spreads nt= over the input, or without that is fine enough for the fastest
        velocity.
    t0
        First time, in seconds.

    Examples
    --------
    rsf math n1=200 d1=10 output=1500+x1/2 > velocity.rsf
    rsf math n1=200 d1=10 n2=10 output='exp(-((x1-1000)/30)^2)' > image.rsf
    rsf depth2time velocity=velocity.rsf dt=0.004 < image.rsf > section.rsf
    """
    stretch, depth = conversion.time_to_depth(data, velocity, pairs).inverse(), data.axis(1)
    if velocity is not None and not conversion.intime and (depths := velocity.axis(1)).n > 1:
        if _is_length(depth) and _is_length(depths) and units_differ(depth.unit, depths.unit):
            raise RsfError(f"velocity=: its depths are in {depths.unit}, and the input's in {depth.unit}")
        _require_depths(depths, depth.last)
    output = _covering(stretch, depth, nt, t0, dt, "dt")
    return conversion.convert(data, stretch, replace(output, label="Time", unit="s"))
