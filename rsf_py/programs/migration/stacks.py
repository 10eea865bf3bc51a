"""The work of timemig: to tell a volume from sections, and to find the velocity at the traces of either."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import numbers_in
from rsf_py.core.shares import Share
from rsf_py.core.slabs import Rows
from rsf_py.core.units import kind_of_unit, length_unit
from rsf_py.programs.moveout.given_velocity import Pairs
from rsf_py.programs.moveout.section_velocity import (
    as_section,
    is_matched_on_the_map,
    velocity_at_traces,
    velocity_over,
    warn_if_only_counted,
    with_true_spacing,
)

if TYPE_CHECKING:
    from rsf_py.waves.kirchhoff.summation import Reach

_POSITION = re.compile(
    r"^[xy]\b|\b[xy]$|(in|cross|i|x)[- ]?line|distance|midpoint|cmp|cdp|east|north|lateral|position", re.IGNORECASE
)
_NO_POSITION = re.compile(r"offset|shot|source|receiver", re.IGNORECASE)
_CHOICE = "give volume=y if axes 2 and 3 are x and y, or volume=n to migrate each section along axis 2 by itself"


def covers_an_area(stack: Cube, volume: bool | None) -> bool:
    """Tell whether a stack is time × x × y. Unless `volume` says so, its place or the labels of its axes must."""
    lateral = stack.axis(2), stack.axis(3)
    if min(axis.n for axis in lateral) < 2:
        if volume:
            raise RsfError(f"volume=y, but the input has n2={lateral[0].n} and n3={lateral[1].n}, so it is a section")
        return False
    if volume is not None:
        return volume
    if sorted(numbers_in(stack) or ()) == [2, 3]:
        return True
    for number, axis in enumerate(lateral, 2):
        if axis.label and (_NO_POSITION.search(axis.label) or not _POSITION.search(axis.label)):
            raise RsfError(f"axis {number} is labelled {axis.label}, so the input seems to be no volume; {_CHOICE}")
    if not all(axis.label or axis.unit for axis in lateral):
        warn(f"the input is migrated in 3-D, though its axes do not say what they are; {_CHOICE}")
    return True


def migrate_sections(
    stack: Cube, velocity: Cube | None, pairs: Pairs, reach: "Reach", bend: bool, share: Share
) -> Cube:
    """Migrate a section, or this share of the sections that lie along axis 3."""
    from rsf_py.operators.kirchhoff import PlannedKirchhoff, stack_axes

    warn_if_only_counted(spaced := with_true_spacing(stack, velocity))
    are_several = min(stack.axis(2).n, stack.axis(3).n) > 1
    sections = stack.with_rank(3) if are_several else as_section(stack).with_rank(3)
    (time, along), numbers = stack_axes(sections[0]), range(sections.axes[2].n)[share.part(sections.axes[2].n)]
    distances = spaced.axis(2) if are_several else as_section(spaced).axis(2)
    field = velocity_over(stack, velocity, time) if velocity and is_matched_on_the_map(velocity, along.n) else None
    image = Rows((len(numbers), along.n, time.n))
    for number in numbers:
        if field:
            speeds = field[0].at_each(field[1].reshape(-1, along.n)[number])
        else:
            speeds = velocity_at_traces(velocity, pairs, time, along).astype(np.float32)
        section = PlannedKirchhoff(time, distances, speeds, reach, bend).apply_adjoint(sections[number].floats())
        image.put([number - numbers.start], section[None])
    if are_several:
        return _part_of(sections, image.samples(), numbers)
    return stack.with_samples(image.samples().reshape(stack.data.shape))


def migrate_volume(stack: Cube, velocity: Cube | None, pairs: Pairs, reach: "Reach", bend: bool, share: Share) -> Cube:
    """Migrate this share of a volume."""
    from rsf_py.operators.kirchhoff import check_spacing, stack_axes
    from rsf_py.waves.kirchhoff.volume import Speeds, migrated_volume

    stack = stack.with_rank(3)
    spaced = with_true_spacing(stack, velocity)
    lateral, time = _distance_axes(spaced), stack_axes(stack[0])[0]
    if velocity is not None and size_of(velocity.axes[1:]) > 1:
        field, points = velocity_over(stack, velocity, time)
        speeds = Speeds(lambda i, j: field.at_each(points[j, i]), field.least, field.greatest)
    else:
        function = velocity_at_traces(velocity, pairs, time, Axis(1)).astype(np.float32)
        speeds = Speeds(lambda i, j: function, function[0], function[0])
    for number, axis in enumerate(lateral, 2):
        check_spacing(np.array([speeds.least, speeds.greatest]), time, axis, f"d{number}= with put")
    return _part_of(stack, *migrated_volume(spaced, speeds, reach, bend, share))


def _part_of(stack: Cube, image: Array, numbers: range) -> Cube:
    time, x, y = stack.axes
    return replace(stack, data=image, axes=[time, x, replace(y, n=len(numbers), o=y.o + numbers.start * y.d)])


def _distance_axes(stack: Cube) -> tuple[Axis, Axis]:
    """Return the axes of x and y, which must be distances in one unit."""
    lateral = stack.axis(2), stack.axis(3)
    for number, axis in enumerate(lateral, 2):
        is_numbered = axis.label in ("Inline", "Crossline") and not axis.unit and abs(axis.d) < 5
        if not axis.d or is_numbered or kind_of_unit(axis.unit) not in ("length", None):
            raise RsfError(
                f"axis {number} must be a distance, but it is {axis.label or 'unlabelled'}, in steps of "
                f"{f'{axis.d:g} {axis.unit}'.rstrip()}; set d{number}= and unit{number}= with put"
            )
    if len(units := {unit.symbol for axis in lateral if (unit := length_unit(axis))}) > 1:
        raise RsfError(f"axes 2 and 3 are in {' and '.join(sorted(units))}, and must be in one unit")
    return lateral
