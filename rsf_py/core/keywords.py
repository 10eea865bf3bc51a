"""The keyword arguments of a library function, checked and sorted into its dataclasses of settings."""

import math
from collections.abc import Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, suggestion

Group = TypeVar("Group")


def names_in(*groups: type) -> set[str]:
    return {field.name for group in groups for field in fields(group)}


def require_known(keywords: Mapping[str, Any], *groups: type) -> None:
    """Refuse a keyword that is a field of none of these dataclasses."""
    for name in keywords:
        if name not in names_in(*groups):
            raise RsfError(f"unknown parameter {name}={suggestion(name, names_in(*groups))}")


def group_from(group: type[Group], keywords: Mapping[str, Any]) -> Group:
    """Build a dataclass from those keywords that are its fields, and check each against the field's annotation."""
    hints, names = get_type_hints(group, include_extras=True), names_in(group)
    return group(**{name: checked(name, value, hints[name]) for name, value in keywords.items() if name in names})


def checked(name: str, value: Any, hint: Any) -> Any:
    """Return a value as the annotated type, if it is valid. One number serves as a tuple of one."""
    origin, arguments = get_origin(hint), get_args(hint)
    if type(None) in arguments:
        return None if value is None else checked(name, value, arguments[0])
    if origin is tuple:
        return tuple(checked(name, entry, arguments[0]) for entry in (value if np.iterable(value) else [value]))
    if origin is Annotated:
        value = checked(name, value, arguments[0])
        for bounds in arguments[1:]:
            if isinstance(bounds, Bounds) and (value not in bounds or value > bounds.largest):
                raise RsfError(f"{name}={value:g} " + ("is too large" if value in bounds else f"must be {bounds}"))
        return value
    if origin is Literal:
        is_valid, wanted = isinstance(value, str) and value in arguments, f"one of {', '.join(arguments)}"
    elif hint is Cube:
        if not isinstance(value, Cube):
            raise RsfError(f"{name}= must be a cube")
        return value
    elif hint is bool:
        is_valid, wanted = isinstance(value, bool | np.bool_), "True or False"
    else:
        is_valid = isinstance(value, Integral if hint is int else Real) and math.isfinite(value)
        wanted = "a whole number" if hint is int else "a finite number"
    if not is_valid:
        raise RsfError(f"{name}={value!r} must be {wanted}")
    return value if origin is Literal else hint(value)
