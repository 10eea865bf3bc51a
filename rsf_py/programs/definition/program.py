"""`@program`: a function's signature and docstring define its command line, its help and its checks."""

import dataclasses
import inspect
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints, overload

from rsf_py.core.conditions import Condition
from rsf_py.core.cube import Cube
from rsf_py.core.shares import Share
from rsf_py.madagascar.programs.equivalents import EQUIVALENTS
from rsf_py.programs.definition.docstrings import parse_docstring
from rsf_py.programs.definition.parameters import (
    FILE_TYPES,
    REQUIRED,
    Parameter,
    kind_of,
    typed_name,
)

F = TypeVar("F", bound=Callable[..., Any])
Values = Mapping[str, Any]  # the given parameters by name, with paths for files
Reaction = Literal["refuse", "warn", "accept"]
SEVERAL_RESULTS = (
    "to return several results, declare `class Results(NamedTuple)` with a field for each and write `-> Results`; "
    "the first goes to standard output, and each other to the file given as FIELD=name.rsf"
)


@dataclass(frozen=True)
class Parts:
    """How a program's work divides: along `axis` and the axes after it.

    A part needs `halo` of its neighbours on either side, in the unit of that axis; None means all of them.
    Parts' results are joined, or summed. Large inputs of a program that is joined and needs no halo are streamed.
    A program with an argument `share` picks its own part, for a cluster, and its results join along `result_axis`.
    One that works in "rounds" runs whole, and only what it passes to `share.summed` is divided.
    `needs_whole` tells from the input that it must not be streamed after all.
    """

    axis: int | Callable[[Values], int]
    halo: Callable[[Values], float | None] = lambda values: 0.0
    combine: Literal["join", "sum", "rounds"] = "join"
    result_axis: int = 0
    needs_whole: Callable[[Values, Cube], bool] = lambda values, data: False

    def first_axis(self, values: Values) -> int:
        return self.axis if isinstance(self.axis, int) else self.axis(values)


@dataclass(frozen=True)
class Signature:
    """The inputs, parameters and outputs of a program, as read from its function.

    Its positional argument is standard input, `*files` are the words without an `=`, and keyword-only
    arguments are `key=value`. A dataclass among those stands for its fields. `**rest` takes any other key.
    Of a NamedTuple that it returns, the first field is standard output, and the others are written on request.
    If one is costly to make, an argument `wanted` gets the names of those that were asked for.
    """

    description: str
    example: str  # lines for a shell
    standard_input: Parameter | None
    files: Parameter | None
    parameters: dict[str, Parameter]
    groups: dict[str, type]
    rest: Parameter | None
    result_type: type
    outputs: dict[str, str]  # name: help
    takes_wanted: bool
    takes_share: bool
    has_unnamed_results: bool = False  # it declares a plain tuple, list or dict, so it cannot be run


@dataclass(frozen=True)
class Program:
    name: str
    function: Callable[..., Any]
    parts: Parts | None
    check: Callable[[Values], object] | None
    alone: Callable[[Values], bool] | None
    illustration: bool
    quiet: Callable[[Values], bool] | None
    ignores: frozenset[str]
    streams: bool
    of_samples: tuple[str, ...]
    first: tuple[str, ...]
    file: Path | None  # of a user's own program
    not_finite: Reaction | Callable[[Values], Reaction] | None = None
    unread: tuple[str, ...] = ()
    steps: tuple[int, ...] | None = None
    only: frozenset[str] = frozenset()
    conditions: tuple[Condition, ...] = ()
    along_line: int = 0
    patterns: bool = False
    inherits_axes: bool = False  # its results state every axis that its input does, as in a Madagascar project

    @property
    def is_built_in(self) -> bool:
        return self.function.__module__.startswith("rsf_py.")

    @property
    def is_equivalent(self) -> bool:
        """Return whether it does the work of Madagascar's program of the same name."""
        return self.is_built_in and self.name in EQUIVALENTS

    def reaction(self, values: Values) -> Reaction:
        """Return what the program does about NaN or infinity in its input."""
        if callable(self.not_finite):
            return self.not_finite(values)
        return self.not_finite or ("refuse" if self.is_built_in else "warn")

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").lstrip().partition("\n")[0]

    @cached_property
    def signature(self) -> Signature:
        return _signature_of(self.function)


PROGRAMS: dict[str, Program] = {}
_collections: list[tuple[Path, dict[str, Program]]] = []


@contextmanager
def collecting(path: Path) -> Iterator[dict[str, Program]]:
    """Collect the programs that a user's file defines inside this context. They stay out of PROGRAMS."""
    _collections.append((path, {}))
    try:
        yield _collections[-1][1]
    finally:
        _collections.pop()


@overload
def program(function: F, /) -> F: ...
@overload
def program(**options: Any) -> Callable[[F], F]: ...
def program(function: Any = None, /, **options: Any) -> Any:
    """Make a function a program. `parts=` tells how its work divides; `_program` has the other options."""
    return _program(**options)(function) if function else _program(**options)


def _program(
    *,
    name: str | None = None,
    parts: Parts | None = None,
    check: Callable[[Values], object] | None = None,
    alone: Callable[[Values], bool] | None = None,
    illustration: bool = False,
    quiet: Callable[[Values], bool] | None = None,
    ignores: frozenset[str] = frozenset(),
    streams: bool = False,
    of_samples: tuple[str, ...] = (),
    first: tuple[str, ...] = (),
    not_finite: Reaction | Callable[[Values], Reaction] | None = None,
    unread: tuple[str, ...] = (),
    steps: tuple[int, ...] | None = None,
    only: frozenset[str] = frozenset(),
    conditions: tuple[Condition, ...] = (),
    along_line: int = 0,
    patterns: bool = False,
) -> Callable[[F], F]:
    """Return the decorator that registers a program with these options.

    Parameters
    ----------
    check
        Raises RsfError for parameters that are wrong whatever the data, so that a flow is refused before it runs.
    alone
        Tells from the parameters that an optional standard input is not wanted, so that it is not waited for.
    illustration
        Marks a program that draws without computing, which an easily reproducible (ER) figure may not use.
    quiet
        Tells from the parameters and outputs that nothing goes to standard output.
    ignores
        Madagascar's parameters that have no effect here. They are accepted with a notice.
    streams
        Marks a program that itself goes through a lazy input slab by slab.
    of_samples
        Per-axis parameters that describe the samples when they have no axis number. They then arrive as axis 0.
    first
        The few parameters and outputs that most users need. The help lists them after the required ones.
    not_finite
        The reaction to NaN or infinity in the input: "accept" if the program leaves such a sample in its place, "warn"
        if it hides or changes it, and "refuse" if it would spread. By default ours refuse, and a user's programs warn.
    unread
        The files of which only the axes are used.
    steps
        The input's axes whose step must not be zero. It also marks a program that computes with coordinates, so that
        absurd ones are refused in all its files.
    only
        The keys that `**rest` takes. By default it takes any.
    conditions
        When a parameter has no effect, so that giving it gets a warning. A group of parameters declares its own.
    along_line
        The number of a new axis of the result that is a position along the input's line, and so gets the line's place.
    patterns
        Its `*files` may be patterns, such as *.sg2. They are expanded with the command line, so a build sees the files.
    """

    def register(function: F) -> F:
        known_as = name or function.__name__
        is_built_in = function.__module__.startswith("rsf_py.")
        file, known = (None, PROGRAMS) if is_built_in else _collections[-1] if _collections else (None, {})
        known[known_as] = Program(
            known_as, function, parts, check, alone, illustration, quiet, ignores, streams, of_samples, first,
            file, not_finite, unread, steps, only, conditions, along_line, patterns,
        )  # fmt: skip
        return function

    return register


@cache
def _signature_of(function: Callable[..., Any]) -> Signature:
    docstring = parse_docstring(function)
    docs = docstring.parameters
    hints = get_type_hints(function, include_extras=True)
    special: dict[Any, Parameter] = {}
    parameters: dict[str, Parameter] = {}
    groups: dict[str, type] = {}
    for name, argument in inspect.signature(function).parameters.items():
        hint = hints[name]
        if name == "wanted" or hint is Share:
            continue
        if argument.kind is argument.KEYWORD_ONLY and _is_group(hint):
            groups[name] = hint
            parameters |= _fields_of(hint, name, docs)
        elif argument.kind is argument.KEYWORD_ONLY:
            typed = typed_name(name)
            parameters[typed] = Parameter(typed, kind_of(hint), argument.default, docs.get(typed, ""), hint)
        else:
            default = None if type(None) in get_args(hint) else REQUIRED
            special[argument.kind] = Parameter(name, kind_of(hint), default, docs.get(name, ""), hint)
    result_type, outputs = hints["return"], {}
    if fields := getattr(result_type, "_fields", None):
        output_docs = docstring.returns | parse_docstring(result_type).parameters
        outputs = {name: output_docs.get(name, "") for name in fields[1:]}
        result_type = get_type_hints(result_type)[fields[0]]
    has_unnamed_results = (get_origin(result_type) or result_type) in (tuple, list, dict)
    if has_unnamed_results:
        result_type = Cube
    elif type(None) in get_args(result_type):
        result_type = get_args(result_type)[0]
    kinds = inspect.Parameter
    return Signature(
        docstring.description,
        docstring.examples,
        special.get(kinds.POSITIONAL_OR_KEYWORD) or special.get(kinds.POSITIONAL_ONLY),
        special.get(kinds.VAR_POSITIONAL),
        parameters,
        groups,
        special.get(kinds.VAR_KEYWORD),
        result_type,
        outputs,
        "wanted" in hints,
        hints.get("share") is Share,
        has_unnamed_results,
    )


def _is_group(hint: Any) -> bool:
    return dataclasses.is_dataclass(hint) and hint not in FILE_TYPES


def _fields_of(group: type, argument: str, program_docs: Mapping[str, str]) -> dict[str, Parameter]:
    """Return a group's fields as parameters. The program's docstring overrides the group's text for a field."""
    docs = ChainMap(dict(program_docs), *(parse_docstring(base).parameters for base in group.__mro__[:-1]))
    hints = get_type_hints(group, include_extras=True)
    return {
        field.name: Parameter(
            field.name,
            kind_of(hints[field.name]),
            REQUIRED if field.default is dataclasses.MISSING else field.default,
            docs.get(field.name, ""),
            hints[field.name],
            argument,
        )
        for field in dataclasses.fields(group)
    }
