"""This module converts the files beside a program's input into the units of that input."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import SPEEDS, Quantity
from rsf_py.core.units import Unit, has_coordinates, is_speed_of_a_wave, kind_of_unit, length_unit, unit_of
from rsf_py.programs.calling.units.scale import Scale, some_values
from rsf_py.programs.definition.parameters import Kind


def in_units_of_the_data(file: Cube, kind: Kind, scale: Scale, only_axes_count: bool = False) -> Cube:
    """Convert a file's axes and samples, as far as it and the data state their units.

    A model in depth keeps its unit of length, since parameters and results are in that unit too. The programs refuse
    one that differs from the data's.
    """
    follows_the_traces = only_axes_count or kind.side_file is not None or kind.quantity is Quantity.SPEED
    keeps_depths = kind.quantity is Quantity.VERTICAL_SPEED
    axes = [
        _converted(axis, scale.time_unit, scale.length_unit if follows_the_traces and (k or not keeps_depths) else None)
        for k, axis in enumerate(file.axes)
    ]
    if kind.quantity is Quantity.SPEED and not file.header.get("unit"):
        _warn_if_of_another_system(file, scale)
    if axes != list(file.axes):
        file = replace(file, axes=axes)
    stated = unit_of(file.header.get("unit", ""))
    if not stated or not _unit_fits_the_samples(stated, file, kind):
        return file
    wanted = stated.in_terms_of(_length_for(file, kind, scale), scale.time_unit)
    if np.isclose(stated.size, wanted.size, atol=0):
        return file
    samples = file.floats() * np.float32(stated.factor_to(wanted))
    return replace(file, data=samples, header={**file.header, "unit": wanted.symbol})


def _warn_if_of_another_system(velocity: Cube, scale: Scale) -> None:
    """Warn of a velocity that lies on a map in feet when the data are in metres, or the reverse.

    No check of its values could tell, since speeds in the two units overlap.
    """
    stated = [length_unit(axis) for axis in velocity.axes[1:] if axis.n > 1]
    own = next(filter(None, [*stated, unit_of(velocity.header.get("place_unit", ""))]), None)
    if own and scale.length_unit and {own.symbol, scale.length_unit.symbol} == {"m", "ft"}:
        warn(
            f"the velocity's positions are in {own.symbol}, but its samples state no unit, and are taken in the data's "
            f"{scale.length_unit.symbol}/s; say which is right, as with put unit={own.symbol}/s"
        )


def require_same_lengths(file: Cube, name: str, scale: Scale) -> None:
    """Refuse a file in another unit of length than the data's. Its samples may depend on that unit too."""
    for axis in file.axes[1:]:
        stated = length_unit(axis) if axis.n > 1 and has_coordinates(axis) else None
        if stated and scale.length_unit and stated != scale.length_unit:
            raise RsfError(f"{name}=: its distances are in {axis.unit}, and the data's in {scale.length_unit.symbol}")


def _converted(axis: Axis, time: Unit, length: Unit | None) -> Axis:
    is_time = kind_of_unit(axis.unit) == "time"
    stated, wanted = (unit_of(axis.unit), time) if is_time else (length_unit(axis), length)
    if not stated or not wanted or stated == wanted or not has_coordinates(axis):
        return axis
    factor = stated.factor_to(wanted)
    return replace(axis, o=axis.o * factor, d=axis.d * factor, unit=wanted.symbol)


def _length_for(file: Cube, kind: Kind, scale: Scale) -> Unit | None:
    """Return the unit of length that the program expects in the file's samples, or None if any will do."""
    depth = length_unit(file.axes[0])
    if kind.quantity is Quantity.MODEL_SPEED:
        return depth or length_unit(file.axis(2)) or scale.length_unit
    if kind.quantity is Quantity.VERTICAL_SPEED:
        return depth or (None if scale.data is None else length_unit(scale.data.axes[0]))
    return scale.length_unit


def _unit_fits_the_samples(stated: Unit, file: Cube, kind: Kind) -> bool:
    """Tell whether the header's unit= is plausible. It survives `scale` and `math`, so it may be out of date."""
    if kind.quantity in SPEEDS:
        if stated.kind not in ("speed", "slowness") or not (values := some_values(file)).size:
            return False
        typical = float(np.median(values)) * stated.size
        return typical > 0 and is_speed_of_a_wave(typical if stated.kind == "speed" else 1 / typical)
    if kind.quantity in (Quantity.TIME, Quantity.DURATION):
        return stated.kind == "time"
    return stated.kind == "curvature" or (stated.kind == "length" and _holds_offsets(kind))


def _holds_offsets(kind: Kind) -> bool:
    return kind.side_file is not None and kind.side_file.per == "offset"
