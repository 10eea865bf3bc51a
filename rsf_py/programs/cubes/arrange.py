"""These programs select, reorder and relabel samples without changing their values."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from rsf_py.core.bounds import AxisNumber, Count, Whole
from rsf_py.core.conditions import Setting, is_off, not_with, only_with, overridden_by
from rsf_py.core.cube import (
    MAX_AXES,
    Axis,
    Cube,
    axis_through,
    listing_on,
    shape_of,
    size_of,
    sizes_text,
    unit_of_values,
)
from rsf_py.core.errors import RsfError, suggestion, warn
from rsf_py.core.listed import listing_in
from rsf_py.core.place_changes import with_joined_places, with_same_traces
from rsf_py.core.slabs import is_large, settled, with_last_swapped
from rsf_py.formats.header import AXIS_KEY, KEY, axis_from_keys, is_reserved
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts, Values, program


def _selects_the_same(overriding: str) -> Callable[[Setting], bool]:
    """Return a test of whether a coordinate, such as min1=, picks the same samples as the index that overrides it."""

    def is_same(setting: Setting) -> bool:
        number = setting.axis or 1
        given = {name: setting[name] for name in ("f", "n", "j", "min", "max", "d")}
        try:
            first, second = (
                _range_of(setting.data.axis(number), number, *values.values())
                for values in (given, given | {overriding: None})
            )
        except RsfError:
            return False
        return first == second

    return is_same


_SAMPLES_BEFORE_COORDINATES = (
    overridden_by("min", "f#=", unless=_selects_the_same("f")),
    overridden_by("max", "n#=", unless=_selects_the_same("n")),
    overridden_by("d", "j#=", unless=_selects_the_same("j")),
)


@program(ignores=frozenset({"verb"}), not_finite="accept", conditions=_SAMPLES_BEFORE_COORDINATES)
def window(
    data: Cube,
    *,
    f: PerAxis[int] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
    j: PerAxis[Count] = NO_AXES,
    min: PerAxis[float] = NO_AXES,
    max: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    squeeze: bool = True,
) -> Cube:
    """Take a part of a cube.

    Parameters
    ----------
    f
        The first sample to keep on axis #, counted from 0; a negative one counts from the end. By default it is 0.
    n
        Number of samples to keep on axis #; by default as many as fit.
    j
        Step between the samples that are kept, in samples: 2 keeps every second one. By default it is 1.
    min
        Coordinate of the first sample to keep, in the unit of axis #, in place of f#. The nearest sample is taken.
    max
        Coordinate of the last sample to keep, in the unit of axis #, in place of n#. It is rounded to the nearest
        whole step from the first.
    d
        Step of the result, in the unit of axis #, in place of j#. It is rounded to a whole number of the input's steps.
    squeeze
        Move axes of length one to the end.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf window min1=0.2 max1=1 j2=2 < shot.rsf > part.rsf
    rsf window f2=10 n2=1 < shot.rsf > trace.rsf
    """
    whole, parts = _part_of(data, f, n, j, min, max, d)
    axes = [
        replace(axis, n=len(part), o=_tidy(axis.o + axis.d * part.start), d=_tidy(axis.d * part.step))
        for axis, part in zip(whole.axes, parts, strict=True)
    ]
    samples = whole.data[_slices(parts)]
    if squeeze:
        axes.sort(key=lambda axis: axis.n == 1)
    return data.with_samples(samples.reshape(shape_of(axes)), axes)


@program(ignores=frozenset({"verb"}), not_finite="accept", conditions=_SAMPLES_BEFORE_COORDINATES)
def cut(
    data: Cube,
    *,
    f: PerAxis[int] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
    j: PerAxis[Count] = NO_AXES,
    min: PerAxis[float] = NO_AXES,
    max: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
) -> Cube:
    """Set a part of a cube to zero.

    Parameters
    ----------
    f
        The first sample to zero on axis #, counted from 0; a negative one counts from the end. By default it is 0.
    n
        Number of samples to zero on axis #; by default as many as fit.
    j
        Step between the samples that are zeroed, in samples: 2 zeroes every second one. By default it is 1.
    min
        Coordinate of the first sample to zero, in the unit of axis #, in place of f#. The nearest sample is taken.
    max
        Coordinate of the last sample to zero, in the unit of axis #, in place of n#. It is rounded to the nearest
        whole step from the first.
    d
        Step between the samples that are zeroed, in the unit of axis #, in place of j#. It is rounded to a whole number
        of the input's steps.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf cut f2=10 n2=3 < shot.rsf > gap.rsf
    """
    whole, parts = _part_of(data, f, n, j, min, max, d)
    samples = np.array(whole.data)
    samples[_slices(parts)] = 0
    return whole.with_samples(samples)


def _part_of(data: Cube, *given: PerAxis[Any]) -> tuple[Cube, list[range]]:
    whole = data.with_rank(max([len(data.axes) + len(data.beyond), *(k for values in given for k in values)]))
    return whole, [_range_of(axis, k, *(values.get(k) for values in given)) for k, axis in enumerate(whole.axes, 1)]


def _slices(parts: list[range]) -> tuple[slice, ...]:
    return tuple(slice(part.start, part.stop, part.step) for part in reversed(parts))


def _range_of(
    axis: Axis,
    number: int,
    first: int | None,
    count: int | None,
    step: int | None,
    start: float | None,
    end: float | None,
    sampling: float | None,
) -> range:
    def nearest(name: str, coordinate: float) -> int:
        place = (coordinate - axis.o) / axis.d + 0.5
        if not 0 <= place < axis.n:
            raise RsfError(
                f"{name}{number}={coordinate:g} is outside the axis, which runs from {axis.o:g} to {axis.last:g}"
            )
        return math.floor(place)

    if listing_on(axis) and (start, end, sampling) != (None, None, None):
        if sampling is not None:
            raise RsfError(f"axis {number} lists its values, so it has no step; use j{number}= and not d{number}=")
        start = None if start is None else _index_of(axis, f"min{number}", start)
        end = None if end is None else _index_of(axis, f"max{number}", end)
    if not axis.d and (start, end, sampling) != (None, None, None):
        raise RsfError(f"the input has d{number}=0, so only f{number}=, n{number}= and j{number}= can be used")
    if step is None:
        step = 1 if sampling is None else round(float(np.clip(sampling / axis.d, 0, 1e18)))
        if step < 1:
            raise RsfError(f"d{number}={sampling:g} is finer than the input's {axis.d:g}")
    if first is None:
        first = 0 if start is None else nearest("min", start)
    if not -axis.n <= first < axis.n:
        raise RsfError(f"f{number}={first} is outside the axis, which has {axis.n} samples")
    first %= axis.n
    if count is None:
        part = range(first, axis.n, step)
        if end is None:
            return part
        if (last := nearest("max", end)) < first:
            shown = axis.values[[last, first]] if listing_on(axis) else (end, axis.o + first * axis.d)
            raise RsfError(f"max{number}={shown[0]:g} comes before the first sample, at {shown[1]:g}")
        return part[: 1 + (last - first if step == 1 else _steps_to(end, axis, first, step))]
    part = range(first, first + count * step, step)
    if part[-1] >= axis.n:
        raise RsfError(f"n{number}={count} is more than the {len(range(first, axis.n, step))} samples that fit")
    return part


def _index_of(axis: Axis, key: str, value: float) -> float:
    """Return the index that stands for a value on an axis that lists its values."""
    listing = listing_on(axis)
    numbers = listing.numbers if listing else None
    if not numbers or numbers not in (sorted(numbers), sorted(numbers, reverse=True)):
        raise RsfError(f"{key}= needs numbers in order, but the axis has {', '.join(axis.names)}; use f#= and n#=")
    nearest = int(np.argmin(np.abs(axis.values - value)))
    if not min(numbers) <= value <= max(numbers) and not math.isclose(value, numbers[nearest], rel_tol=1e-5):
        raise RsfError(f"{key}={value:g} is outside the axis, which runs from {numbers[0]:g} to {numbers[-1]:g}")
    return axis.o + axis.d * nearest


def _steps_to(end: float, axis: Axis, first: int, step: int) -> int:
    """Return the nearest number of steps. A tie is common with an even step, and is rounded as in Madagascar."""
    steps = ((end - axis.o) / axis.d - first) / step
    if abs(steps % 1 - 0.5) < 1e-4:  # Madagascar computes in single precision, whose rounding decides
        with np.errstate(all="ignore"):
            o, d = np.float32(axis.o), np.float32(axis.d)
            single = (np.float32(end) - (o + np.float32(first) * d)) / (d * np.float32(step))
        return math.floor(steps) + bool(single >= math.floor(steps) + 0.5)
    return math.floor(steps + 0.5)


def _tidy(value: float) -> float:
    """Drop the rounding error in the last digits, so that 3 steps of 0.1 read 0.3."""
    return float(f"{value:.14g}")


def _check_put(values: Values) -> None:
    for key in values:
        if not KEY.fullmatch(key) or (is_reserved(key) and not AXIS_KEY.fullmatch(key)):
            raise RsfError(f"{key}= cannot be set: it is not a free key of the header")
    for number in range(1, MAX_AXES + 1):
        axis_from_keys(values, number, Axis(1))


@program(check=_check_put, not_finite="accept")
def put(data: Cube, /, **keys: str) -> Cube:
    """Set keys of the header.

    Parameters
    ----------
    keys
        Any key, such as d1=, label2= or title=. New sizes must hold the same number of samples.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf put o2=100 d2=25 label2=Offset unit2=m < shot.rsf > labelled.rsf
    """
    numbers = [int(match[2]) for key in keys if (match := AXIS_KEY.fullmatch(key))]
    rank = max([len(data.axes) + len(data.beyond), *numbers])
    axes = [_axis_with_keys(keys, number, data.axis(number)) for number in range(1, rank + 1)]
    if size_of(axes) != data.data.size:
        raise RsfError(f"the sizes {sizes_text(axes)} do not hold the input's {sizes_text(data.axes)} samples")
    others = {key: value for key, value in keys.items() if not AXIS_KEY.fullmatch(key)}
    for key in others:
        if key[-1].isdigit() and (hint := suggestion(key, [f"label{key[-1]}", f"unit{key[-1]}"])):
            warn(f"{key}= is stored, but describes no axis{hint}")
    result = replace(data.with_samples(data.data.reshape(shape_of(axes)), axes), header={**data.header, **others})
    return with_same_traces(data, result, "put")


def _axis_with_keys(keys: dict[str, str], number: int, old: Axis) -> Axis:
    """Return an axis as put sets it. One that lists its values keeps them unless its sampling is set."""
    new = axis_from_keys(keys, number, old)
    if not (listing := listing_in(old.unit)) or listing_in(keys.get(f"unit{number}", "")):
        return new
    unit = keys.get(f"unit{number}", listing.unit)
    if f"o{number}" in keys or f"d{number}" in keys or new.n != old.n:
        if not (f"o{number}" in keys and (f"d{number}" in keys or new.n == 1)):
            raise RsfError(f"axis {number} lists its values; to replace them, give both o{number}= and d{number}=")
        return replace(new, unit=unit)
    return replace(new, unit=listing._replace(unit=unit).as_unit)


def _check_transp(values: Values) -> None:
    digits = str(values.get("plane", 12))
    if len(digits) != 2 or len(set(digits) - set("0-")) != 2:
        raise RsfError(f"plane={digits}: two different axes are needed, such as plane=23")


@program(
    parts=Parts(lambda values: max(divmod(values.get("plane", 12), 10)) + 1),
    check=_check_transp,
    ignores=frozenset({"memsize"}),
    streams=True,
    not_finite="accept",
)
def transp(data: Cube, *, plane: int = 12) -> Cube:
    """Swap two axes.

    Parameters
    ----------
    plane
        The numbers of the two axes, as two digits: 23 swaps axes 2 and 3.

    Examples
    --------
    rsf spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Midpoint > gathers.rsf
    rsf transp plane=23 < gathers.rsf > sections.rsf
    """
    first, second = divmod(plane, 10)
    rank = max(len(data.axes) + len(data.beyond), first, second)
    axes = [data.axis(number) for number in range(1, rank + 1)]
    axes[first - 1], axes[second - 1] = axes[second - 1], axes[first - 1]
    if is_large(data) and max(first, second) == len(data.axes) and axes[len(data.axes) - 1].n > 1:
        swapped = with_last_swapped(data, min(first, second), axes[: len(data.axes)])
        return replace(swapped, beyond=tuple(axes[len(data.axes) :]))
    return data.with_samples(np.swapaxes(settled(data).with_rank(rank).data, -first, -second), axes)


@program(not_finite="accept", conditions=(only_with("nspace", "space=y", unless=is_off),))
def cat(
    data: Cube | None,
    *others: Cube,
    axis: AxisNumber = 3,
    o: float | None = None,
    d: float | None = None,
    space: bool = False,
    nspace: Whole | None = None,
    order: tuple[Whole, ...] = (),
) -> Cube:
    """Join cubes along an axis.

    Parameters
    ----------
    others
        The cubes that follow standard input.
    axis
        The axis to join along. The cubes must have the same size on all the others.
    o
        Coordinate of the first sample on the joined axis, in that axis' unit; by default the first cube's.
    d
        Step of the joined axis, in that axis' unit; by default the first cube's.
    space
        Put zeros between the cubes.
    nspace
        With space=y, the length of each gap in samples; by default a twentieth of a cube's mean length, and one more.
    order
        The order in which to join the cubes, as their numbers counted from 0; by default as they are given.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > before.rsf
    rsf bandpass fhi=30 < before.rsf > after.rsf
    rsf cat axis=2 space=y after.rsf < before.rsf > both.rsf
    """
    given = [cube for cube in (data, *others) if cube is not None]
    if not given:
        raise RsfError("there is nothing to join: name some files")
    cubes = [cube.with_rank(max(axis, *(len(cube.axes) for cube in given))) for cube in given]
    axes = list(cubes[0].axes)
    for position, cube in enumerate(cubes[1:], 2):
        for number, (first_axis, other_axis) in enumerate(zip(axes, cube.axes, strict=True), 1):
            if number != axis and first_axis.n != other_axis.n:
                raise RsfError(f"cube {position} has n{number}={other_axis.n}, and the first n{number}={first_axis.n}")
            if number != axis and first_axis.n > 1 and not first_axis.samples_like(other_axis):
                warn(f"cube {position} has other coordinates on axis {number}; the first cube's are kept")
        if cube.data.dtype.kind != cubes[0].data.dtype.kind:
            raise RsfError(f"cube {position} has samples of another type than the first")
    joined = axes[axis - 1]
    if order and sorted(order) != list(range(len(cubes))):
        raise RsfError(f"order= must have each number from 0 to {len(cubes) - 1} once")
    parts = [cubes[k].data for k in order or range(len(cubes))]
    if space:
        gap = sum(cube.axis(axis).n for cube in cubes) // (20 * len(cubes)) + 1 if nspace is None else nspace
        between = [*axes[: axis - 1], replace(joined, n=gap), *axes[axis:]]
        require_room(between, (len(parts) - 1) * parts[0].itemsize)
        zeros = np.broadcast_to(np.zeros((), parts[0].dtype), shape_of(between))
        parts = [piece for part in parts for piece in (zeros, part)][1:]
    size = sum(part.shape[-axis] for part in parts)
    axes[axis - 1] = replace(joined, n=size, o=joined.o if o is None else o, d=joined.d if d is None else d)
    pieces = [cubes[k].axis(axis) for k in order or range(len(cubes))]
    if any(listing_in(piece.unit) for piece in pieces):
        axes[axis - 1] = _joined_list(axes[axis - 1], pieces, is_given=(o, d) != (None, None))
    result = cubes[0].with_samples(np.concatenate(parts, -axis), axes)
    return with_joined_places([cubes[k] for k in order or range(len(cubes))], result, axis, "cat")


def _joined_list(joined: Axis, pieces: list[Axis], is_given: bool) -> Axis:
    """Return the joined axis where some pieces list their values. With gaps between them, it only counts samples."""
    names, unit = [name for piece in pieces for name in piece.names], unit_of_values(pieces[0])
    if is_given:
        return replace(joined, unit=unit)
    if len(names) != joined.n or any(unit_of_values(piece) != unit for piece in pieces):
        return Axis(joined.n)
    return axis_through(names, joined.label, unit)


@program(not_finite="accept")
def spray(
    data: Cube, *, n: Count, axis: AxisNumber = 2, o: float = 0.0, d: float = 1.0, label: str = "", unit: str = ""
) -> Cube:
    """Repeat a cube along a new axis.

    Parameters
    ----------
    n
        Number of samples on the new axis, which is the number of copies.
    axis
        Which axis is the new one. The axes from there on move up by one.
    o
        Coordinate of the first sample on the new axis, in its unit.
    d
        Step of the new axis, in its unit.
    label
        Name of the new axis.
    unit
        Unit of the new axis.

    Examples
    --------
    rsf math n1=200 d1=0.01 label1=Depth unit1=km output='1.5+0.6*x1' > profile.rsf
    rsf spray axis=2 n=300 d=0.01 label=Distance unit=km < profile.rsf > model.rsf
    """
    whole = data.with_rank(max(len(data.axes), axis - 1))
    axes = list(whole.axes)
    axes.insert(axis - 1, Axis(n, o, d, label, unit))
    return data.with_samples(np.broadcast_to(np.expand_dims(whole.data, -axis), shape_of(axes)), axes)


def _pads_the_same(end: Setting) -> bool:
    return not end.value or bool(end["n"] == (end["beg"] or 0) + end.data.axis(end.axis).n + end.value)


@program(not_finite="accept", conditions=(overridden_by("end", "n#=", unless=_pads_the_same),))
def pad(
    data: Cube,
    *,
    beg: PerAxis[Whole] = NO_AXES,
    end: PerAxis[Whole] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
) -> Cube:
    """Pad with zeros.

    Parameters
    ----------
    beg
        Number of zeros to put before the samples of axis #, whose origin moves back to match; by default none.
    end
        Number of zeros to put after the samples of axis #; by default none.
    n
        Number of samples on axis # after padding, in place of end#. It may also be written n#out.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > shot.rsf
    rsf pad n1=1024 beg2=4 end2=4 < shot.rsf > padded.rsf
    """
    whole = data.with_rank(max([len(data.axes) + len(data.beyond), *beg, *end, *n]))
    axes, parts = [], []
    for k, axis in enumerate(whole.axes, 1):
        before = beg.get(k, 0)
        size = n.get(k, before + axis.n + end.get(k, 0))
        if size < before + axis.n:
            raise RsfError(f"n{k}={size} is less than the {before + axis.n} samples that there are; window cuts")
        axes.append(replace(axis, n=size, o=_tidy(axis.o - before * axis.d)))
        parts.append(range(before, before + axis.n))
    require_room(axes, whole.data.itemsize)
    samples = np.zeros(shape_of(axes), whole.data.dtype)
    samples[_slices(parts)] = whole.data
    return data.with_samples(samples, axes)


@program(ignores=frozenset({"verb", "memsize"}), not_finite="accept", conditions=(not_with("opt", "which=0"),))
def reverse(data: Cube, *, which: int = -1, opt: Literal["y", "n", "i"] = "y") -> Cube:
    """Reverse axes.

    Parameters
    ----------
    which
        The axes to reverse, as the sum of 1 for axis 1, 2 for axis 2, 4 for axis 3, and so on; −1 is all of them.
    opt
        What becomes of the coordinates: y keeps each sample's, by a negative step; n negates them; i leaves the axis'
        origin and step as they are.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 p2=4 > shot.rsf
    rsf reverse which=2 opt=i < shot.rsf > mirrored.rsf
    """
    if not -1 <= which < 1 << MAX_AXES:
        raise RsfError(f"which={which}: it must be from -1 to {(1 << MAX_AXES) - 1}")
    chosen = [k for k in range(len(data.axes)) if which >> k & 1]
    axes = list(data.axes)
    for k in chosen if opt != "i" else ():
        last = _tidy(axes[k].last)
        axes[k] = replace(axes[k], o=last, d=-axes[k].d) if opt == "y" else replace(axes[k], o=0 - last)
    result = replace(data, data=np.flip(data.data, tuple(-1 - k for k in chosen)), axes=axes)
    return result if opt == "y" else with_same_traces(data, result, "reverse", [k + 1 for k in chosen])
