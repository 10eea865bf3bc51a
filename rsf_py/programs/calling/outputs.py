"""A program's function returns a named tuple when further outputs are asked for."""

from collections import namedtuple
from collections.abc import Sequence
from functools import cache
from typing import Any


def named_outputs(names: tuple[str, ...], values: Sequence[Any]) -> tuple[Any, ...]:
    """Return a named tuple. Its fields vary, so it is pickled as a call of this function and not by its class."""
    return _class_with(names)(*values)


@cache
def _class_with(names: tuple[str, ...]) -> Any:
    def reduce(self: tuple[Any, ...]) -> tuple[Any, ...]:
        return named_outputs, (names, tuple(self))

    fields = namedtuple("Outputs", names)  # type: ignore[misc]
    return type("Outputs", (fields,), {"__slots__": (), "__reduce__": reduce})
