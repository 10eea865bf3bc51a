"""Checks on the velocities, shots and subsurface-offset images that one-way modelling and migration take."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import MOST_SAMPLES, Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.units import kind_of_unit, units_differ
from rsf_py.geometry.headers import ordinary_shots
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import Experiment, areal_shots
from rsf_py.numerics.memory import require_room
from rsf_py.waves.earth.extension import HALF_A_CELL, extended, extent_of_axis, extent_of_shots, has_one_trace, rising
from rsf_py.waves.earth.medium import Medium, require_unit, volume_of

PERIOD_KEY = "time_period"  # the header's key for the seconds after which periodic data repeat
References = Annotated[int, Bounds(at_least=1, at_most=32)]  # the number of reference velocities at one depth


def period_header(seconds: float) -> dict[str, str]:
    """Return the header of data that repeat after so many seconds. Its text reads back as the same number."""
    return {PERIOD_KEY: np.format_float_positional(float(seconds), trim="-")}


def stated_period(data: Cube) -> float | None:
    """Return the period that the header of periodic data states, if it does."""
    if PERIOD_KEY not in data.header:
        return None
    with suppress(ValueError):
        if 0 <= (period := float(data.header[PERIOD_KEY])) < np.inf:
            return period
    raise RsfError(f"the input's {PERIOD_KEY}= must be a number of seconds, and not negative")


def checked_medium(velocity: Cube, unit: str, volume: bool = True) -> Medium:
    """Return the velocity as a medium. `unit` is the data's unit of length, and `volume` allows a 3-D velocity."""
    with about("velocity="):
        medium = volume_of(velocity if volume else velocity.with_rank(2))
        require_unit(medium.along.unit, unit)
    return medium


def medium_under_shots(velocity: Cube, shots: list[Experiment], unit: str, slack: float = HALF_A_CELL) -> Medium:
    """Return the medium of a 2-D velocity, extended if it falls short of these ordinary shots. Its x rises."""
    velocity = rising(velocity)
    return checked_medium(extended(velocity, [extent_of_shots(shots, velocity)], unit, slack), unit, volume=False)


def medium_under_image(velocity: Cube, image: Cube) -> Medium:
    """Return the medium, extended if it falls short of an image that is depth × x × half-offset × y."""
    _, along, offsets, across = image.axes
    survey = [extent_of_axis(along)]
    if across.n > 1 or _is_volume(velocity):
        survey.append(extent_of_axis(across))
    if offsets.n > 1 and 0 < abs(offsets.d) < 0.99 * abs(along.d):  # the image has only some of its velocity's traces
        survey[0] = survey[0]._replace(grid=replace(along, n=2, o=survey[0].first, d=abs(offsets.d)))
    return checked_medium(extended(velocity, survey, along.unit), along.unit)


def is_in_volume(fields: Cube, velocity: Cube) -> bool:
    """Tell whether areal shots are time × x × y × experiment. The velocity says so, unless it has one trace."""
    if has_one_trace(velocity):
        return fields.axis(3).n > 1 and (fields.axis(4).n > 1 or fields.axis(4).label == "Experiment")
    return _is_volume(velocity)


def _is_volume(velocity: Cube) -> bool:
    return min(velocity.axis(2).n, velocity.axis(3).n) > 1


def shots_of_either_kind(
    data: Cube,
    velocity: Cube,
    source: Cube | None,
    tfile: Cube | None,
    position_keys: PositionKeys,
    wavelet: Cube | None,
    volume: bool = True,
    extend: bool = True,
) -> tuple[Medium, list[Experiment]]:
    """Return the medium and the shots. They are areal if there is a `source`, and only then may `volume` allow 3-D.

    With `extend`, a velocity that falls short of the shots is extended.
    """
    if not source:
        experiments, unit = ordinary_shots(data, tfile, position_keys, wavelet)
        medium = medium_under_shots(velocity, experiments, unit) if extend else checked_medium(velocity, unit, False)
        return medium, experiments
    if tfile or wavelet:
        raise RsfError("source= goes without tfile= and wavelet=")
    in_volume, along = is_in_volume(data, velocity), data.axis(2)
    experiments = areal_shots(data, source, in_volume)
    if extend and (volume or not in_volume):
        survey = [extent_of_shots(experiments, velocity)._replace(grid=extent_of_axis(along).grid)]
        if in_volume:
            survey.append(extent_of_axis(data.axis(3)).joined(extent_of_axis(source.axis(3))))
        velocity = extended(velocity, survey, along.unit)
    return checked_medium(velocity, along.unit, volume), experiments


def first_depth(name: str, given: float | None, depth: Axis) -> int:
    """Return the first sample at or under the depth that the parameter `name` gives."""
    if given is not None and given > depth.last:
        raise RsfError(f"{name}={given:g} is under the velocity model, which ends at {depth.last:g}")
    return int(np.searchsorted(depth.values, -np.inf if given is None else given))


def offset_axis(count: int, along: Axis) -> Axis:
    require_room([Axis(count), along], 32)
    return Axis(count, -(count // 2) * along.d, along.d, "Subsurface half-offset", along.unit)


def offset_image(image: Cube) -> Cube:
    """Return the image as depth × x × half-offset × y, or refuse it."""
    whole = image.with_rank(4)
    if whole.axes[2].n < 2 or not whole.axes[0].d:
        raise RsfError("the input must be depth × x × half-offset, as shotmig gives with nh=")
    unit, depths = whole.axes[2].unit, whole.axes[0].unit
    if unit == "°" or (kind_of_unit(unit) == kind_of_unit(depths) == "length" and units_differ(unit, depths)):
        raise RsfError(f"axis 3 is in {unit}, and must be half-offset in the unit of depth")
    return whole


def offset_cells(offsets: Axis, along: Axis) -> Array:
    """Return the subsurface half-offsets as whole numbers of the velocity's cells."""
    cells = offsets.values / along.d if offsets.n > 1 else np.zeros(1)
    if np.abs(cells - np.rint(cells)).max() > 0.01 or np.abs(cells).max() > MOST_SAMPLES:
        raise RsfError(f"the subsurface offsets on axis 3 must be whole cells of the velocity, which are {along.d:g}")
    return np.rint(cells).astype(int)
