"""In Madagascar a header is a copy of the input's with some keys changed, so an axis that was once stated stays so.

Its programs ask for n3= or n4= by name, even where it is 1, and some treat a missing o3= or d3= in a way of their own.
A new origin or step is written with six digits, and the next program computes with those.
Only its projects get these rules, since a locked figure records the second axis even of a single trace.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.cube import Axis, Cube


def with_inherited_axes(positional: Sequence[Any], result: Any) -> Any:
    """Give each result the first input's axes that lie past its own, with one sample on each.

    An axis that comes from the input also lacks the keys that it lacked there, unless the program has seen to that.
    """
    data = next((cube for cube in positional if isinstance(cube, Cube)), None)
    if data is None:
        return result

    def completed(made: Cube) -> Cube:
        rank = len(made.axes) + len(made.beyond)
        beyond = (*made.beyond, *(replace(axis, n=1) for axis in (*data.axes, *data.beyond)[rank:]))
        unstated = made._unstated
        if unstated is None:
            numbers = {key: int(key[1]) for key in data._unstated or ()}
            unstated = frozenset(key for key, k in numbers.items() if k > rank or made.axis(k) == data.axis(k))
        return replace(made, beyond=beyond, _unstated=unstated)

    return _for_each_cube(result, completed)


def six_digits(value: float) -> float:
    return float(f"{np.float32(value):g}")


def with_rounded_axes(positional: Sequence[Any], result: Any) -> Any:
    """Round each origin and step of the results that no input has."""
    cubes = (cube for cube in positional if isinstance(cube, Cube))
    copied = {value for cube in cubes for axis in (*cube.axes, *cube.beyond) for value in (axis.o, axis.d)}

    def written(axes: Sequence[Axis]) -> tuple[Axis, ...]:
        return tuple(replace(axis, o=rounded(axis.o), d=rounded(axis.d)) for axis in axes)

    def rounded(value: float) -> float:
        return value if value in copied else six_digits(value)

    return _for_each_cube(result, lambda made: replace(made, axes=written(made.axes), beyond=written(made.beyond)))


def fully_stated(result: Any) -> Any:
    """Return results whose headers will have an origin and a step for every axis."""
    return _for_each_cube(result, lambda made: replace(made, _unstated=None) if made._unstated else made)


def _for_each_cube(result: Any, change: Callable[[Cube], Cube]) -> Any:
    if hasattr(result, "_fields"):
        return type(result)(*(_for_each_cube(made, change) for made in result))
    return change(result) if isinstance(result, Cube) else result
