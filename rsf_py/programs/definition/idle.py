"""Finding the parameters of a call that can have no effect with the others given."""

from collections.abc import Collection, Iterator
from typing import Any

from rsf_py.core.conditions import OTHER_KEYS, Condition, Setting
from rsf_py.programs.definition.program import Program, Values


def conditions_of(program: Program) -> list[Condition]:
    """The program's own, and then those that its groups of parameters declare as the class variable `conditions`."""
    classes = (base for group in program.signature.groups.values() for base in group.__mro__)
    return [*program.conditions, *(condition for base in classes for condition in vars(base).get("conditions", ()))]


def idle_parameters(program: Program, values: Values, outputs: Collection[str], data: Any) -> Iterator[tuple[str, str]]:
    """Each such parameter as it is typed, with the reason. `values` has the files opened, and `data` is the input.

    A value that equals its default, or is an empty text, asks for nothing, and is passed over.
    """
    if not (conditions := conditions_of(program)):
        return
    signature = program.signature
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    changed = [name for name, value in values.items() if not _is_default(value, defaults.get(name))]
    in_effect, given = {**defaults, **values}, frozenset([*changed, *outputs])
    for name in changed:
        parameter = signature.parameters.get(name)
        declared_as = name if parameter else OTHER_KEYS
        for axis in values[name] if parameter and parameter.kind.per_axis else [None]:
            setting = Setting(name, axis, in_effect, given, data)
            if _is_default(setting.value, ""):
                continue
            reasons = (condition.why_idle(setting) for condition in conditions if declared_as in condition.names)
            if reason := next(filter(None, reasons), None):
                yield setting.key, reason


def _is_default(value: Any, default: Any) -> bool:
    """Files are never compared, and a parameter that every axis has is judged axis by axis."""
    return default is not None and isinstance(value, int | float | str | tuple) and value == default
