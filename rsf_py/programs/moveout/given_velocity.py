"""A velocity in time, as every program takes it: a file, or pairs of time and velocity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, about
from rsf_py.core.quantities import Speed, Time, VerticalSpeed
from rsf_py.geometry.binnings import as_complex
from rsf_py.geometry.headers import trace_survey, with_cdp_numbers
from rsf_py.geometry.positions import PositionKeys, positions_along
from rsf_py.programs.definition.program import Values
from rsf_py.waves.earth.time_velocity import VelocityField, check_pairs, field_of_cube, field_of_pairs, on_times
from rsf_py.waves.earth.velocity_volume import VelocityVolume, is_volume, points_of_velocity


@dataclass(frozen=True)
class Pairs:
    """One velocity function.

    Attributes
    ----------
    velocities
        Velocities at the given times, in the data's unit of length per second, in place of the file velocity=.
    times
        The two-way times of those velocities, in seconds, with straight lines between them.
    """

    velocities: tuple[Speed, ...] = ()
    times: tuple[Time, ...] = ()

    def __post_init__(self) -> None:
        check_pairs(self.times, self.velocities, "times", "velocities")


@dataclass(frozen=True)
class VerticalPairs(Pairs):
    """One velocity function.

    It converts between time and depth, so its unit of length need not be that of the traces' positions.
    """

    velocities: tuple[VerticalSpeed, ...] = ()


def check_velocity(values: Values) -> None:
    if "velocity" in values and "velocities" in values:
        raise RsfError("velocity= and velocities= exclude one another")
    if "velocity" not in values and "velocities" not in values:
        raise RsfError("velocity= is required, as a file; or else pairs, as times=0,2 velocities=1500,3000")


def velocity_of_each(velocity: Cube | None, pairs: Pairs, time: Axis, count: int) -> Array:
    """Return velocities as trace × time: one trace for all of `count` gathers or traces, or one for each."""
    if velocity is None:
        return field_of_pairs(pairs.times, pairs.velocities, time).values
    with about("velocity="):
        if size_of(velocity.axes[1:]) not in (1, count):
            raise RsfError(f"it has {size_of(velocity.axes[1:])} traces, and must have 1 or {count}")
        return on_times(velocity, time)


def velocity_along(velocity: Cube | None, pairs: Pairs, time: Axis, midpoints: Array) -> VelocityField:
    """Return a velocity field for traces at any midpoints. The file's axis 2 gives the positions of its traces."""
    if velocity is None:
        return field_of_pairs(pairs.times, pairs.velocities, time)
    with about("velocity="):
        return field_of_cube(velocity, time, (midpoints.min(), midpoints.max()))


def velocity_by_headers(
    data: Cube, tfile: Cube, position_keys: PositionKeys, velocity: Cube | None, pairs: Pairs
) -> tuple[Callable[[Array], Array], Array, Array]:
    """Return a function from rows of the input to their velocities, each trace's offset, and whether it is live."""
    varies = velocity is not None and size_of(velocity.axes[1:]) > 1
    position_keys, time = with_cdp_numbers(data, tfile, position_keys)[0], data.axes[0]
    survey = trace_survey(data, tfile, position_keys, "traces" if varies else "offsets")
    field: VelocityField | VelocityVolume
    if velocity is not None and is_volume(velocity):
        with about("velocity="):
            if survey.from_cdp:
                raise RsfError("it is a volume, so the traces need the coordinates sx, sy, gx and gy")
            midpoints, distances = as_complex(survey.midpoints), survey.distances
            field = VelocityVolume(velocity, time, points_of_velocity(velocity, survey.unit), midpoints)
    else:
        positions = positions_along(survey, position_keys, "traces" if varies else "offsets")
        midpoints, distances = positions.midpoints, positions.distances
        if survey.is_areal and not position_keys.line:  # a line may have its offsets measured along x alone
            distances = survey.distances
        field = velocity_along(velocity, pairs, time, midpoints)
    places = np.zeros(len(survey.live), midpoints.dtype)
    places[survey.live] = midpoints
    return lambda rows: field.at_each(places[rows]), survey.for_all_traces(distances), survey.live
