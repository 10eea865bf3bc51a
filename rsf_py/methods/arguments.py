"""Checks on the arguments of a method's public functions, which follow from their annotations."""

import functools
import inspect
import math
from collections.abc import Callable
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.numerics.finite import first_not_finite, sample_text

P = ParamSpec("P")
R = TypeVar("R")


def checked_arguments(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function raise RsfError for a number out of its `Bounds`, an unknown choice, or a cube that is not finite.

    The messages call the first argument "the input", as the programs do.
    """
    signature, hints = inspect.signature(function), get_type_hints(function, include_extras=True)
    first = next(iter(signature.parameters))

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            _check("the input" if name == first else f"{name}=", value, hints[name])
        return function(*args, **kwargs)

    return checked


def _check(name: str, value: Any, hint: Any) -> None:
    if get_origin(hint) in (Union, UnionType):
        if value is None and NoneType in get_args(hint):
            return
        hint = get_args(hint)[0]
    kind, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    if kind is Cube:
        if not isinstance(value, Cube):
            raise RsfError(f"{name} must be a Cube, which has axes, and not {type(value).__name__}")
        if not all(math.isfinite(axis.last) for axis in value.axes):
            raise RsfError(f"the origins and steps of {name} must be finite")
        if (place := first_not_finite(value.data, as_single=True)) is not None:
            raise RsfError(sample_text(value.data, place, name))
    elif kind is bool and not isinstance(value, bool | np.bool_):
        raise RsfError(f"{name} must be True or False, not {value!r}")
    elif get_origin(kind) is Literal and value not in get_args(kind):
        raise RsfError(f"{name} must be {' or '.join(map(repr, get_args(kind)))}, not {value!r}")
    elif kind in (int, float):
        if not (isinstance(value, Integral) or (kind is float and isinstance(value, Real) and math.isfinite(value))):
            raise RsfError(f"{name} must be a {'whole' if kind is int else 'finite'} number, not {value!r}")
        for bounds in notes:
            if isinstance(bounds, Bounds) and float(value) not in bounds:
                raise RsfError(f"{name} must be {bounds}, not {value}")
            if isinstance(bounds, Bounds) and float(value) > bounds.largest:
                raise RsfError(f"{name}{value} is too large")
