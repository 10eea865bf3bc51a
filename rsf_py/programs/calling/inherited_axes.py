"""In Madagascar a header is a copy of the input's with some keys changed, so an axis that was once stated stays so.

Its programs ask for n3= or n4= by name, even where it is 1. Only its projects get this rule, since a locked figure
records the second axis even of a single trace.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rsf_py.core.cube import Cube


def with_inherited_axes(positional: Sequence[Any], result: Any) -> Any:
    """Give each result the first input's axes that lie past its own, with one sample on each."""
    given = next(((*cube.axes, *cube.beyond) for cube in positional if isinstance(cube, Cube)), ())

    def completed(made: Any) -> Any:
        if not isinstance(made, Cube) or not (further := given[len(made.axes) + len(made.beyond) :]):
            return made
        return replace(made, beyond=(*made.beyond, *(replace(axis, n=1) for axis in further)))

    return type(result)(*map(completed, result)) if hasattr(result, "_fields") else completed(result)
