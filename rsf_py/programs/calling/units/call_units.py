"""This module brings one call's arguments into the units and onto the positions of its input."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rsf_py.core.cube import Cube
from rsf_py.core.quantities import Quantity
from rsf_py.programs.calling.cdp_files import by_cdp_numbers
from rsf_py.programs.calling.line_velocities import on_the_line_of
from rsf_py.programs.calling.side_files import at_positions_of, warn_if_short
from rsf_py.programs.calling.units.conversion import in_units_of_the_data, require_same_lengths
from rsf_py.programs.calling.units.plausibility import doubt_about, doubt_about_offsets
from rsf_py.programs.calling.units.scale import Scale
from rsf_py.programs.definition.parameters import python_name
from rsf_py.programs.definition.program import Program, Values


class Prepared(NamedTuple):
    positional: list[Any]
    arguments: dict[str, Any]
    doubts: dict[str, Quantity]  # warnings about numbers that cannot be right for the data, with what those measure


def prepared(program: Program, values: Values, positional: Sequence[Any], arguments: Mapping[str, Any]) -> Prepared:
    """Convert and match the files, and judge the numbers, as the types in the program's signature ask."""
    signature, call = program.signature, Prepared(list(positional), dict(arguments), {})
    data = positional[0] if signature.standard_input and isinstance(positional[0], Cube) else None
    scale = Scale(data, arguments)
    if data and signature.standard_input and signature.standard_input.kind.quantity:
        call.positional[0] = in_units_of_the_data(data, signature.standard_input.kind, scale)
    for name, parameter in signature.parameters.items():
        kind, given = parameter.kind, call.arguments.get(python_name(name), values.get(name))
        if isinstance(given, Cube) and (program.steps is not None or kind.quantity or kind.side_file):
            given = in_units_of_the_data(given, kind, scale, name in program.unread)
            if data and kind.quantity in (Quantity.SPEED, Quantity.VERTICAL_SPEED):
                given = on_the_line_of(data, by_cdp_numbers(data, given, arguments, name), arguments, name)
            if not (kind.quantity or kind.side_file):
                require_same_lengths(given, name, scale)
            if kind.quantity is Quantity.VERTICAL_SPEED and data and not values.get("intime"):
                warn_if_short(data, given)
            if kind.side_file and (grid := arguments.get(kind.side_file.grid, data)):
                given = at_positions_of(grid, given, kind.side_file, name)
            call.arguments[python_name(name)] = given
        doubt = None
        if kind.quantity is Quantity.HALF_OFFSETS and data is not None:
            doubt = doubt_about_offsets(data, values)
        elif kind.quantity and given is not None:
            doubt = doubt_about(name, given, kind.quantity, scale, values)
        if doubt and kind.quantity:
            call.doubts[doubt] = kind.quantity
    return call
