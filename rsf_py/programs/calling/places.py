"""A program's results keep the place of its input for as long as they have the axes that the place is about."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rsf_py.core.cube import MAX_AXES, Cube
from rsf_py.core.place import axis_number
from rsf_py.core.place_changes import lie_apart
from rsf_py.core.place_keys import bins_in, keys_in, numbers_in, with_keys, without_fold, without_place
from rsf_py.programs.calling.guard import Key, cubes_among
from rsf_py.programs.calling.line_places import line_keys, with_line_keys
from rsf_py.programs.definition.program import Program

_REMEMBERED_LABELS = ("fft_label", "fft3_label")  # the keys from which an inverse transform restores an axis


def with_places(program: Program, positional: Sequence[Any], arguments: Mapping[str, Any], result: Any) -> Any:
    """Return the result, or the named tuple of results, with the places that follow from the arguments."""
    given = cubes_among(positional, arguments)
    number, is_several = program.along_line, hasattr(result, "_fields")
    if not (any(keys_in(cube.header) for cube in given.values()) or (number and "tfile" in given)):
        return result
    along = (result[0] if is_several else result).axis(number) if number else None
    keys = line_keys(given, arguments, along) if along else {}

    def placed(made: Any) -> Any:
        if not isinstance(made, Cube):
            return made
        is_along = along and made.ndim >= number and made.axis(number) == along
        return with_line_keys(made, keys, number) if is_along else _placed(program, given, made)

    return type(result)(*map(placed, result)) if is_several else placed(result)


def _placed(program: Program, given: Mapping[Key, Cube], made: Cube) -> Cube:
    own, (data, *others) = keys_in(made.header), given.values()
    keys = keys_in(data.header)
    if own and own != keys:  # the program has seen to it
        return without_place(made, program.name) if bins_in(own) and not _fits(made) else made
    if not keys:
        return _like_a_side_file(made, others)
    if not own and made.axes[0].label == "Key":  # trace headers count their traces from 0, whatever the input does
        return made
    made = _with_single_positions(with_keys(made, keys), data)
    # A velocity may well be borrowed from the next line. Cubes that are combined sample by sample count alike.
    operands = [cube for key, cube in given.items() if key not in program.signature.parameters]
    if not (bins_in(keys) and _fits(made)) or lie_apart([cube for cube in operands if cube.size == made.size]):
        return without_place(made, program.name)
    return without_fold(made) if _has_fewer_offsets(made, data) else made


def _has_fewer_offsets(made: Cube, data: Cube) -> bool:
    """Tell whether some of the offsets of gathers are left out, so that the fold of their bins is no longer theirs."""
    counts = {axis.label: axis.n for axis in data.axes if axis.label in ("Offset", "Half-offset")}
    return any(axis.n < counts.get(axis.label, 0) for axis in (*made.axes, *made.beyond))


def _fits(cube: Cube) -> bool:
    """Tell whether a cube has each axis of its place, or the Fourier transform of one, which can be undone."""
    transformed = {text for key, text in cube.header.items() if key.startswith(_REMEMBERED_LABELS)}
    axes = (*cube.axes, *cube.beyond)
    return all(axis_number(bins, axes) or bins.label in transformed for bins in bins_in(cube.header))


def _with_single_positions(made: Cube, data: Cube) -> Cube:
    """Put back an axis of one sample that a program has left out, such as the y of a single inline."""
    for number in numbers_in(data) or ():
        single, axes = data.axis(number), (*made.axes, *made.beyond)
        if single.n == 1 and len(axes) < MAX_AXES and all(axis.label != single.label for axis in axes):
            made = replace(made, beyond=(*made.beyond, single))
    return made


def _like_a_side_file(made: Cube, others: Sequence[Cube]) -> Cube:
    """Give a result the place of another argument whose axes it has taken, as an image does its velocity's."""
    axes = (*made.axes, *made.beyond)
    for cube in others:
        if (numbers := numbers_in(cube)) and all(cube.axis(number) in axes for number in numbers):
            candidate = with_keys(made, keys_in(cube.header))
            if numbers_in(candidate):
                return candidate
    return made
