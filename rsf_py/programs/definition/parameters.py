"""A program's parameters, read from its type annotations, and the conversion of typed text to their values."""

import inspect
import keyword
import math
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, suggestion
from rsf_py.core.quantities import Quantity, SideFile
from rsf_py.formats.text import number_text, parse_bool, parse_float, parse_int, split_list
from rsf_py.plot.picture import Picture

T = TypeVar("T")

# `rect: PerAxis[int]` stands for the parameters rect1 … rect9, and holds them by axis number.
PerAxis = Mapping[int, T]
NO_AXES: Mapping[int, Any] = types.MappingProxyType({})

REQUIRED: Any = inspect.Parameter.empty
FILE_TYPES: dict[Any, str] = {Cube: "RSF file", Picture: "plot file", Path: "file"}


@dataclass(frozen=True)
class Kind:
    """The type of a parameter's value. For a file, `convert` gives its path, and `file_type` what it is opened as."""

    name: str
    convert: Callable[[str], Any]
    file_type: type | None = None
    per_axis: bool = False
    quantity: Quantity | None = None
    side_file: SideFile | None = None


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    default: Any
    help: str
    hint: Any
    group: str | None = None  # the argument whose dataclass holds it

    @property
    def spelling(self) -> str:
        return f"{self.name}#" if self.kind.per_axis else self.name

    @property
    def default_text(self) -> str:
        if self.default is REQUIRED or self.default is None or self.kind.per_axis:
            return ""
        return _value_text(self.default)


def python_name(name: str) -> str:
    """Return the name in Python of a program or parameter, which has an underscore after it if it is a keyword."""
    return name + "_" * keyword.iskeyword(name)


def typed_name(name: str) -> str:
    """Return the name as it is typed on a command line. This undoes `python_name`."""
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


def kind_of(annotation: Any) -> Kind:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        (only,) = (argument for argument in arguments if argument is not type(None))
        return kind_of(only)
    if origin is Mapping:
        return replace(kind_of(arguments[1]), per_axis=True)
    if origin is Annotated:
        return reduce(_annotated, arguments[1:], kind_of(arguments[0]))
    if origin is Literal:
        return _choice(arguments)
    if origin is tuple:
        return _list(kind_of(arguments[0]))
    if annotation in FILE_TYPES:
        return Kind(FILE_TYPES[annotation], file_name, annotation)
    return _PLAIN[annotation]


def file_name(text: str) -> Path:
    if not text:
        raise RsfError("a file name is needed")
    return Path(text)


_PLAIN = {
    int: Kind("integer", parse_int),
    float: Kind("number", parse_float),
    bool: Kind("y/n", parse_bool),
    str: Kind("text", str),
}


def _annotated(kind: Kind, note: Any) -> Kind:
    if isinstance(note, Quantity):
        return replace(kind, quantity=note)
    return replace(kind, side_file=note) if isinstance(note, SideFile) else _bounded(kind, note)


def _bounded(kind: Kind, bounds: Any) -> Kind:
    def convert(text: str) -> Any:
        value = kind.convert(text)
        if value not in bounds:
            raise RsfError(f"it must be {bounds}")
        if abs(value) > getattr(bounds, "largest", math.inf):
            raise RsfError(f"it must be at most {bounds.largest:g}")
        return value

    return replace(kind, name=f"{kind.name}, {bounds}", convert=convert)


def _choice(choices: tuple[Any, ...]) -> Kind:
    by_text = {str(choice): choice for choice in choices}

    def convert(text: str) -> Any:
        if text not in by_text:
            raise RsfError(f"it must be one of {', '.join(by_text)}{suggestion(text, by_text)}")
        return by_text[text]

    return Kind(" | ".join(by_text), convert)


def _list(item: Kind) -> Kind:
    def convert(text: str) -> tuple[Any, ...]:
        return tuple(map(item.convert, split_list(text, item.name != "text")))

    return Kind(f"list of {item.name}", convert, quantity=item.quantity)


def _value_text(value: Any) -> str:
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, tuple):
        return ",".join(map(_value_text, value))
    return number_text(value) if isinstance(value, float) else str(value)
