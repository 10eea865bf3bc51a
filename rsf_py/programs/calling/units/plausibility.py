"""This module finds numbers whose unit is not stated, and that cannot be right for the data.

The usual slips are factors of a thousand: milliseconds for seconds, and kilometres for metres. Each bound below lies
between what is seen in practice and a thousand times that, so that a correct command is not doubted.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import SPEEDS, Quantity
from rsf_py.core.units import METRE, SECOND, Unit, is_speed_of_a_wave, kind_of_unit, length_unit, unit_of
from rsf_py.formats.text import number_text
from rsf_py.programs.calling.units.scale import Scale, some_values

_TYPED_IN_METRES = (100.0, 3e4)  # or in feet, per second
# The traces that a wave crosses in one time sample. A third of a trace is usual.
_CROSSED_IF_UNITS_AGREE = (0.03, 10.0)
_CROSSED_AT_THE_EXTREMES = (0.005, 20.0)
_LEAST_SHARE_OF_SPACING = {Quantity.APERTURE: 0.5, Quantity.DISTANCE: 0.03}
_LONGEST_STEP = 0.2  # seconds between two samples
_LONGEST_RECORD = 60.0  # seconds


def doubt_about(name: str, given: Any, quantity: Quantity, scale: Scale, values: Mapping[str, Any]) -> str | None:
    """Return a warning's text if a parameter's numbers, or its file's samples, seem to be in the wrong unit.

    If the input states another unit of time than seconds, and speeds, frequencies or several times are in seconds all
    the same, the result is sure to be wrong, and RsfError is raised.
    """
    is_file = isinstance(given, Cube)
    numbers = some_values(given) if is_file else np.atleast_1d(np.asarray(given, np.float64))
    if not numbers.any():
        return None
    subject = f"{name}=" if is_file else f"{name}={','.join(map(number_text, numbers[:6]))}{',…' * (len(numbers) > 6)}"
    if is_file and values.get("intime") and given.axes[0].n > 1 and not given.axes[0].unit:
        last = given.axes[0].last
        if doubt := _doubt_about_times(f"{name}= ends at time {last:g}, which", last, Quantity.TIME, True, True, scale):
            return doubt
    if quantity in SPEEDS:
        speed = _typical_speed(numbers, values)
        subject += f" holds speeds of about {speed:.4g}, which" * is_file
        return _doubt_about_speed(subject, speed, quantity, scale, given if is_file else None)
    largest = float(np.abs(numbers).max())
    subject += f" holds values up to {largest:.4g}, which" * is_file
    if quantity in _LEAST_SHARE_OF_SPACING:
        if scale.finest_spacing and largest < scale.finest_spacing * _LEAST_SHARE_OF_SPACING[quantity]:
            unit = f" {scale.length_unit.symbol}" if scale.length_unit else ""
            return (
                f"{subject} is far short of the next trace, about {scale.finest_spacing:.4g}{unit} away: "
                "is it in the data's unit of length?"
            )
        return None
    if quantity is Quantity.FREQUENCY:
        return _doubt_about_frequency(subject, largest, scale.time, scale.time_unit) if scale.time else None
    return _doubt_about_times(subject, largest, quantity, not is_file and len(numbers) > 1, is_file, scale)


def doubt_about_offsets(data: Cube, values: Mapping[str, Any]) -> str | None:
    """Return a warning's text if a program takes axis 2 as the half-offset, and its label says otherwise."""
    label = data.axis(2).label
    if {"half", "tfile", "offset"} & set(values) or "offset" not in label.lower() or "half" in label.lower():
        return None
    return (
        f"axis 2 is labelled {label}, but is taken as the half-offset; give half=n if it is the whole distance from "
        "source to receiver, and half=y if it is half of that"
    )


def _typical_speed(numbers: Array, values: Mapping[str, Any]) -> float:
    """Return the median speed. Several programs have switches by which the numbers are slownesses, or squares."""
    sizes = np.abs(numbers[numbers != 0])
    if "dv" in values and "nv" in values:  # a scan, which may start from almost nothing
        sizes = sizes + abs(values["dv"]) * (values["nv"] - 1) / 2
    power = (-1 if values.get("slowness") or values.get("slow") else 1) * (0.5 if values.get("squared") else 1)
    middle = np.sort(sizes)[(len(sizes) - 1) // 2 : len(sizes) // 2 + 1]  # np.median would import numpy.ma
    return float(middle.mean() ** power)


def _doubt_about_speed(subject: str, speed: float, quantity: Quantity, scale: Scale, file: Cube | None) -> str | None:
    time, length, spacing = scale.time, scale.length_unit, scale.spacing
    if scale.time_unit != SECOND and scale.data and _is_per_second(speed, length, scale.time_unit):
        raise RsfError(f"{subject} seems to be per second, {_remedy(scale.data.axes[0], scale.time_unit)}")
    if quantity is Quantity.MODEL_SPEED:
        return None  # the programs that propagate waves know better what their grids can hold
    if quantity is Quantity.VERTICAL_SPEED:
        return _doubt_about_vertical_speed(subject, speed, scale, file)
    if not time or not spacing:
        return None
    in_si = speed * length.per(scale.time_unit).size if length else None
    crossed = speed * time.d / spacing
    if in_si and is_speed_of_a_wave(in_si):
        if scale.time_unit == SECOND and time.d > _LONGEST_STEP and crossed > _CROSSED_AT_THE_EXTREMES[1]:
            return f"{subject} crosses {crossed:.0f} traces in one sample: is the input's d1={time.d:g} in seconds?"
        return None
    fewest, most = _CROSSED_IF_UNITS_AGREE if length else _CROSSED_AT_THE_EXTREMES
    # A huge speed is a way to ask for a level mute or for no moveout. Only one that looks like m/s is a slip.
    if crossed < fewest and (length or speed < _TYPED_IN_METRES[0]):
        fault = "slow"
    elif crossed > most and _TYPED_IN_METRES[0] <= speed <= _TYPED_IN_METRES[1]:
        fault = "fast"
    else:
        return None
    if length:
        unit = length.per(scale.time_unit).symbol
        return f"{subject} is far too {fault} in {unit}: the data are in {length.symbol}, so give it in that unit"
    return (
        f"{subject} is far too {fault} for traces about {spacing:.4g} apart: is it in the data's unit of length per "
        "second?"
    )


def _doubt_about_vertical_speed(subject: str, speed: float, scale: Scale, file: Cube | None) -> str | None:
    """Judge a speed between time and depth. Only an axis of depths, in the file or the input, tells its unit."""
    stated = file and unit_of(file.header.get("unit", ""))
    if stated and stated.kind in ("speed", "slowness"):
        return None
    axes = [axis for axis in (file and file.axes[0], scale.data and scale.data.axes[0]) if axis]
    axis = next((axis for axis in axes if kind_of_unit(axis.unit) == "length"), None)
    length = axis and length_unit(axis)
    if not length or is_speed_of_a_wave(in_si := speed * length.per(scale.time_unit).size):
        return None
    fault, unit = "slow" if in_si < _TYPED_IN_METRES[0] else "fast", length.per(scale.time_unit).symbol
    return f"{subject} is far too {fault} in {unit}: the model is in {length.symbol}, so give it in that unit"


def _is_per_second(speed: float, length: Unit | None, time: Unit) -> bool:
    """Tell whether a speed is plausible per second, and not per the data's unit of time.

    Without a unit of length, 1.5 may be in m/ms as well as in km/s, so only metres are tried.
    """
    length = length or METRE
    return is_speed_of_a_wave(speed * length.size) and not is_speed_of_a_wave(speed * length.per(time).size)


def _doubt_about_times(
    subject: str, largest: float, quantity: Quantity, is_list: bool, is_file: bool, scale: Scale
) -> str | None:
    time, unit = scale.time, scale.time_unit
    if not time:
        is_far = is_list and largest * unit.size > _LONGEST_RECORD
        return f"{subject} is later than any record ends: is it in seconds?" if is_far else None
    end, length = max(abs(time.o), abs(time.last)), time.n * time.d
    record = f"{time.o:g} to {time.last:g} {time.unit}".rstrip()
    if unit != SECOND and largest / unit.size < 20 * end:
        if is_list and largest < end / 100:
            raise RsfError(f"{subject} seems to be in seconds, {_remedy(time, unit)}")
        if largest < time.d * (0.05 if is_file else 1):  # statics may well be fractions of a sample
            return f"{subject} is less than one sample, and seems to be in seconds, {_remedy(time, unit)}"
    if quantity is Quantity.DURATION:
        is_far = largest > 2 * length
    elif is_list:  # the times of a velocity function may well run on past a short record
        is_far = largest > 100 * end or (largest > 10 * end and largest * unit.size > _LONGEST_RECORD)
    elif subject.startswith("tmax="):  # 99 or 1e9 means no limit, and is no time of this record in ms either
        is_far = end / 20 < largest / 1000 < end
    else:
        is_far = largest > 2 * end
    if not is_far:
        return None
    wanted = "seconds" if unit == SECOND else unit.symbol
    return f"{subject} lies far beyond the record, which runs from {record}: is it in {wanted}?"


def _doubt_about_frequency(subject: str, frequency: float, time: Axis, unit: Unit) -> str | None:
    if unit != SECOND and frequency * unit.size < 1 / time.d < frequency:
        raise RsfError(f"{subject} seems to be in hertz, {_remedy(time, unit)}")
    if frequency * time.n * time.d < 0.5:
        return f"{subject} is less than half a cycle in the whole record: is it in hertz?"
    return None


def _remedy(time: Axis, unit: Unit) -> str:
    origin, step = (f"{value * unit.size:.10g}" for value in (time.o, time.d))
    return (
        f"but the input's axis 1 is in {unit.symbol}, and parameters are in the units of the data; "
        f"`put o1={origin} d1={step} unit1=s` puts the input in seconds"
    )
