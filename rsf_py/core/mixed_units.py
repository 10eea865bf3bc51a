"""The library's functions convert no units, so they refuse cubes whose stated units disagree.

Importing a method's package must not import NumPy, so cubes and units are imported only where they are used.
"""

import functools
import inspect
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from rsf_py.core.errors import RsfError

if TYPE_CHECKING:
    from rsf_py.core.cube import Cube
    from rsf_py.core.units import Unit


def refusing_mixed_units(exported: Any) -> Any:
    """Return a function that first checks the units of the cubes among its arguments. A class is returned as it is."""
    from rsf_py.core.cube import Cube

    if not inspect.isfunction(exported):
        return exported
    names = list(inspect.signature(exported).parameters)

    @functools.wraps(exported)
    def checking(*positional: Any, **named: Any) -> Any:
        first: dict[str, tuple[str, Unit]] = {}
        for name, cube in (*zip(names, positional, strict=False), *named.items()):
            for unit in _stated_units(cube) if isinstance(cube, Cube) else ():
                other_name, other = first.setdefault(unit.kind, (name, unit))
                if other != unit:
                    raise RsfError(
                        f"{name} has {unit.kind}s in {unit.symbol}, and {other_name} in {other.symbol}; "
                        "give all cubes the same units"
                    )
        return exported(*positional, **named)

    return checking


def _stated_units(cube: "Cube") -> Iterator["Unit"]:
    """Yield the units of time and length of a cube's axes, of its trace headers, and in the speed that it holds."""
    from rsf_py.core.units import has_coordinates, kind_of_unit, length_unit, unit_of

    units = [unit_of(cube.header.get("length_unit", ""))]
    for axis in filter(has_coordinates, cube.axes):
        units.append(unit_of(axis.unit) if kind_of_unit(axis.unit) == "time" else length_unit(axis))
    if (speed := unit_of(cube.header.get("unit", ""))) and speed.kind == "speed":
        units += map(unit_of, speed.symbol.split("/"))
    return (unit for unit in units if unit)
