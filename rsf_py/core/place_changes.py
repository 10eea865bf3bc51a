"""What becomes of a place when traces get other coordinates, or when cubes are combined."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Axis, Cube
from rsf_py.core.place import Place, in_unit_of
from rsf_py.core.place_keys import (
    LOST,
    bin_keys,
    bins_in,
    keys_in,
    numbers_in,
    place_of,
    with_keys,
    with_place,
    without_place,
)


def with_same_traces(data: Cube, result: Cube, cause: str, flipped: Collection[int] = ()) -> Cube:
    """Give `result`, which has the traces of `data` on axes with other coordinates or labels, the places of those.

    The traces are in the same order, except along the axes whose numbers are `flipped`. `cause` names the program.
    """
    numbers = numbers_in(data)
    if not numbers or keys_in(result.header) != keys_in(data.header):  # the user has set them
        return result
    if not flipped and all(data.axis(number) == result.axis(number) for number in range(1, max(numbers) + 1)):
        return result
    bins = []
    for number, own_bins in zip(numbers, bins_in(data.header), strict=True):
        old, new = data.axis(number), result.axis(number)
        if _layout(data, number) != _layout(result, number) or not (old.d and new.d and new.label):
            return without_place(result, cause)
        if number in flipped:
            old = replace(old, o=old.last, d=-old.d)
        own_bins, stretch = in_unit_of(old, own_bins), new.d / old.d
        bins.append(replace(new, n=own_bins.n, o=new.o + (own_bins.o - old.o) * stretch, d=own_bins.d * stretch))
    return with_keys(result, keys_in(data.header) | bin_keys(bins))


def _layout(cube: Cube, number: int) -> tuple[int, int]:
    """Return an axis' size and its stride in samples, which together say which samples share a position on it."""
    size = cube.axis(number).n
    return size, int(np.prod([axis.n for axis in cube.axes[: number - 1]])) if size > 1 else 0


def lie_apart(cubes: Sequence[Cube]) -> bool:
    """Tell whether some of these cubes, whose samples are combined one to one, are known to lie in different places."""
    placed = [cube for cube in cubes if numbers_in(cube)]
    return any(not _lie_together(placed[0], cube) for cube in placed[1:])


def _lie_together(one: Cube, other: Cube) -> bool:
    axes, others = ([cube.axis(number) for number in numbers_in(cube) or ()] for cube in (one, other))
    if axes == others and keys_in(one.header) == keys_in(other.header):
        return True
    first, second = place_of(one), place_of(other)
    return bool(first and second and [a.n for a in axes] == [a.n for a in others] and first.is_like(second))


def with_joined_places(pieces: Sequence[Cube], result: Cube, number: int, cause: str) -> Cube:
    """Give `result`, which is the `pieces` joined along an axis, the place that each of its traces had."""
    if not any(keys_in(piece.header) for piece in pieces):
        return result
    numbers, lost = numbers_in(pieces[0]), with_keys(result, {LOST: pieces[0].header.get(LOST, cause)})
    if not numbers or number not in numbers:
        return lost if not numbers or lie_apart(pieces) else with_keys(result, keys_in(pieces[0].header))
    places = [place for piece in pieces if numbers_in(piece) == numbers and (place := place_of(piece))]
    axes: list[Axis] = [result.axis(k) for k in numbers]
    is_whole = sum(piece.axis(number).n for piece in pieces) == result.axis(number).n
    if len(places) < len(pieces) or not is_whole or len({place.unit for place in places}) > 1:
        return lost
    names = [name for name in places[0].tables if all(name in place.tables for place in places)]
    dimension = -1 - numbers.index(number)
    tables = {name: np.concatenate([place.tables[name] for place in places], dimension) for name in names}
    return with_place(result, Place(tuple(axes), tables, places[0].unit))
