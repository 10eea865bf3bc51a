"""Velocities in time along a line, from a file or from pairs of time and velocity."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.units import METRE, SECOND, has_coordinates, is_speed_of_a_wave, kind_of_unit, length_unit, time_unit

_LONGEST = 20  # times the record, beyond which a file's axis 1 must count samples or milliseconds
_LEAST_COVER = 0.25  # of a line, below which a file's axis 2 is more likely a count of traces than a position


@dataclass(frozen=True, eq=False)
class VelocityField:
    """`values` are position × time. Between the rising `positions` they are linear, and beyond them constant."""

    values: Array
    positions: Array

    def at(self, position: float) -> Array:
        return self.at_each(np.array([position]))[0]

    def at_each(self, positions: Array) -> Array:
        """Return the velocities as position × time, or as one trace for all if the field has only one."""
        if len(self.values) == 1:
            return self.values.astype(np.float64)
        places = np.interp(positions, self.positions, np.arange(len(self.positions)))
        before, shares = places.astype(int), places[:, None] % 1
        return (1 - shares) * self.values[before] + shares * self.values[np.minimum(before + 1, len(self.values) - 1)]

    def trend(self, midpoints: Array, length: float) -> "VelocityField":
        """Fit straight lines along the line at these midpoints, in Gaussian windows of the deviation `length`."""
        if len(self.values) == 1 or not length > 1e-3 * np.ptp(midpoints) > 0:
            return self
        counts, edges = np.histogram(midpoints, min(int(8 * np.ptp(midpoints) / length) + 2, len(midpoints)))
        places, fitted = (edges[1:] + edges[:-1]) / 2, []
        values, nodes = self.at_each(places), np.linspace(edges[0], edges[-1], len(places))
        for node in nodes:
            roots = np.sqrt(counts + 1e-3) * np.exp(-0.25 * ((places - node) / length) ** 2)
            fitted.append(np.linalg.pinv(roots[:, None] * np.vander((places - node) / length, 2))[1] * roots @ values)
        return VelocityField(np.clip(fitted, values.min(axis=0), values.max(axis=0)), nodes)


def field_of_pairs(times: tuple[float, ...], velocities: tuple[float, ...], time: Axis) -> VelocityField:
    """Make a field that is the same all along the line, with straight lines between the pairs."""
    return VelocityField(np.interp(time.values, times or (0.0,), velocities)[None], np.zeros(1))


def power_of_velocity(trials: Axis) -> float:
    """Return the power of the velocity that the axis of a scan holds, which is −1 for slowness."""
    return (-1 if trials.label.startswith("Slowness") else 1) * (2 if "squared" in trials.label else 1)


def check_pairs(times: tuple[float, ...], velocities: tuple[float, ...], time_name: str, velocity_name: str) -> None:
    if len(times) != len(velocities) and (times or len(velocities) > 1):
        raise RsfError(f"{time_name}= has {len(times)} times for the {len(velocities)} values of {velocity_name}=")
    if np.any(np.diff(times) <= 0):
        raise RsfError(f"{time_name}= must be in rising order")


def on_times(velocity: Cube, time: Axis) -> Array:
    """Return a file's traces at these times, as trace × time. Beyond the file's times they are constant."""
    axis = velocity.axes[0]
    traces = velocity.floats().reshape(-1, axis.n)
    if time.samples_like(axis):
        return traces
    if kind_of_unit(axis.unit) == "length":
        raise RsfError(f"its axis 1 is in {axis.unit}, and must be time")
    is_apart = axis.o + axis.d > time.last + time.d or not time.o <= axis.last <= _LONGEST * abs(time.last)
    if axis.n > 1 and (axis.d <= 0 or is_apart):
        raise RsfError(
            f"its times, {axis.o:g} to {axis.last:g} in steps of {axis.d:g}, do not sample the data's, "
            f"{time.o:g} to {time.last:g}"
        )
    return np.array([np.interp(time.values, axis.values, trace) for trace in traces])


def field_of_cube(velocity: Cube, time: Axis, midpoints: tuple[float, float]) -> VelocityField:
    """Make a field from time × midpoint on any samples, for a line that runs between two `midpoints`."""
    if velocity.axis(2).n == 1 < velocity.axis(3).n:  # as picks from a scan come
        velocity = Cube(velocity.with_rank(3).data[:, 0], [velocity.axis(1), velocity.axis(3)])
    values, across = on_times(velocity.with_rank(2), time), velocity.axis(2)
    if not values.min() > 0:
        raise RsfError(f"the velocities must be above 0, but the least is {values.min():g}")
    if across.n > 1:
        _check_cover(across, *midpoints)
    order = np.argsort(across.values)
    return VelocityField(values[order], across.values[order])


def velocities_along(velocity: Cube, time: Axis, along: Axis) -> Array:
    """Return a file's velocities as position × time, with one position if all are alike.

    It has one trace, one for each position, or traces at the positions that its axis 2 gives.
    """
    count, across = size_of(velocity.axes[1:]), next((axis for axis in velocity.axes[1:] if axis.n > 1), along)
    lies_elsewhere = has_coordinates(across) and has_coordinates(along) and not across.samples_like(along)
    if count == 1 or (count == along.n and not lies_elsewhere):
        values = on_times(velocity, time)
    else:
        values = field_of_cube(velocity, time, (along.values.min(), along.values.max())).at_each(along.values)
    return values[:1] if (values == values[0]).all() else values


def require_speeds(values: Array, time: Axis, lateral: Axis) -> None:
    """Refuse velocities that no wave has, in the units that the data's axes state."""
    if not values.min() > 0:
        raise RsfError(f"the velocities must be above 0, but the least is {values.min():g}")
    usual, length, unit = float(np.median(values[:, :: time.n // 50 + 1])), length_unit(lateral), time_unit(time)
    # Without a unit of length, only a speed that is sure to be per second can be told to be wrong.
    can_tell = length or (unit != SECOND and is_speed_of_a_wave(usual))
    if can_tell and not is_speed_of_a_wave(usual * (length or METRE).per(unit).size):
        wanted = length.per(unit).symbol if length else f"length per {unit.symbol}"
        raise RsfError(f"the velocities are about {usual:.4g}, and must be in the data's units, {wanted}")


def _check_cover(across: Axis, first: float, last: float) -> None:
    low, high = sorted((across.o, across.last))
    shared = min(high, last) - max(low, first)
    words = f"lie from {low:g} to {high:g}, and the data's midpoints from {first:g} to {last:g}"
    if shared < -abs(across.d) or not across.d:
        raise RsfError(f"its traces {words}; set o2= and d2= with put")
    if shared < _LEAST_COVER * (last - first) and last > first:
        warn(f"the velocity's traces {words}, so its first and last traces stand for most of the line")
