"""Checking the words of a command line against a program's signature."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

from rsf_py.core.errors import RsfError, about, suggestion
from rsf_py.formats.parameter_files import expanded
from rsf_py.formats.patterns import matching_files
from rsf_py.programs.definition.idle import idle_parameters
from rsf_py.programs.definition.parameters import REQUIRED, Parameter, file_name, python_name
from rsf_py.programs.definition.program import SEVERAL_RESULTS, Program, Signature

_ASSIGNMENT = re.compile(r"(-{0,2}[A-Za-z_][\w.#-]*)=(.*)", re.DOTALL)
PACKED = "--out=stdout"


class UnknownWord(NamedTuple):
    """A word that our program does not take: an unknown parameter, a value not among the choices, or a bare word."""

    program: Program
    kind: Literal["parameter", "value", "word"]
    word: str
    key: str = ""
    is_near: bool = False  # it is one typing error away from a word that the program takes


class Fallback(NamedTuple):
    """Madagascar's command for the same work, and a test of which refusals of our program make it run."""

    words: tuple[str, ...]
    applies: Callable[[str, RsfError], bool]


@dataclass(frozen=True)
class Call:
    """A program with the checked values of one command line."""

    program: Program
    words: tuple[str, ...]
    values: dict[str, Any]  # by parameter; the files without a key under the name of the program's `*files`
    outputs: dict[str, Path]
    ignored: list[str] = field(default_factory=list)
    par_files: list[Path] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # warnings about the par= files, given when the call runs
    fallback: Fallback | None = None

    @property
    def text(self) -> str:
        """Return the command as it goes into a file's history."""
        return " ".join([self.program.name, *map(_quoted, self.words)])

    @property
    def wants_input(self) -> bool:
        alone = self.program.alone
        return self.program.signature.standard_input is not None and not (alone and alone(self.values))

    def input_files(self) -> Iterator[Path]:
        yield from self.par_files
        for value in self.values.values():
            yield from (item for item in (value if isinstance(value, tuple) else [value]) if isinstance(item, Path))

    def idle_warnings(self, positional: Sequence[Any], arguments: Mapping[str, Any]) -> list[str]:
        """Return a warning for each parameter that can have no effect, given the arguments with their files opened."""
        program, signature = self.program, self.program.signature
        opened = {
            name: arguments.get(python_name(name), value) if isinstance(value, Path) else value
            for name, value in self.values.items()
        }
        idle = idle_parameters(program, opened, self.outputs, positional[0] if signature.standard_input else None)
        return [f"{key}= has no effect: {reason}" for key, reason in idle]

    def keyword_arguments(self, opened: Callable[[Path, Parameter], Any] = lambda path, _: path) -> dict[str, Any]:
        """Return the values as the function takes them. Files are still paths, except that groups get them `opened`."""
        signature = self.program.signature
        arguments = dict(self.values)
        if signature.files:
            arguments.pop(signature.files.name, None)
        if signature.takes_wanted:
            arguments["wanted"] = frozenset(self.outputs)
        for name, group in signature.groups.items():
            fields = [p.name for p in signature.parameters.values() if p.group == name and p.name in arguments]
            given = {key: arguments.pop(key) for key in fields}
            files = {key: opened(at, signature.parameters[key]) for key, at in given.items() if isinstance(at, Path)}
            arguments[name] = group(**given | files)
        return {python_name(key) if key in signature.parameters else key: value for key, value in arguments.items()}


def bind(
    program: Program,
    words: Sequence[str],
    folder: Path = Path(),
    early: bool = False,
    is_tolerated: Callable[[UnknownWord], bool] = lambda unknown: False,
) -> Call:
    """Check a command line and return its call. As in Madagascar, the last value given for a parameter wins.

    `par=` files and patterns are looked for in `folder`. With `early`, a rule may still have to make such a file, and
    the checks that need it are skipped. A word that the program does not take is an error unless `is_tolerated` accepts
    it, in which case it is listed in the call's `ignored`.
    """
    signature = program.signature
    call = Call(program, tuple(words), {}, {})

    def is_read(path: Path) -> bool:
        call.par_files.append(path)
        return not early or (folder / path).exists()

    with about(program.name):
        if signature.has_unnamed_results:
            raise RsfError(f"its results have no names: {SEVERAL_RESULTS}")
        for word in (word for given in words for word in _with_par_file(call, given, folder, is_read)):
            assignment = _ASSIGNMENT.fullmatch("force=y" if word == "-f" and "force" in signature.parameters else word)
            if word == PACKED:
                continue
            if assignment:
                _assign(call, assignment[1], assignment[2], is_tolerated)
            elif signature.files and word and not word.startswith("-"):
                given = call.values.get(signature.files.name, ())
                call.values[signature.files.name] = (*given, signature.files.kind.convert(word))
            elif is_tolerated(UnknownWord(program, "word", word)):
                call.ignored.append(word)
            elif "`" in word:
                raise RsfError("`commands` are not run in our programs' parameters; have a rule write a par= file")
            else:
                raise RsfError(f"{word!r} is not of the form key=value (quote a value that has spaces)")
        if program.patterns and signature.files and (names := call.values.get(signature.files.name)):
            call.values[signature.files.name] = tuple(matching_files(names, folder, may_be_none=early))
        if not all((folder / path).exists() for path in call.par_files):
            return call
        for parameter in signature.parameters.values():
            if parameter.default is REQUIRED and parameter.name not in call.values:
                _refuse_missing(call, parameter)
        call.keyword_arguments()  # groups check themselves
        if program.check:
            program.check(call.values)
    return call


def _with_par_file(call: Call, word: str, folder: Path, is_read: Callable[[Path], bool]) -> Iterable[str]:
    """Expand `par=FILE` into its words. For a program that takes any key, `par=` may instead be just such a key."""
    signature, name = call.program.signature, word.removeprefix("par=")
    is_key = (
        signature.rest
        and not call.program.only
        and name != word
        and not name.endswith(".par")
        and (name.endswith((".rsf", ".H")) or not os.path.isfile(folder / name))
    )
    return [word] if is_key or "par" in signature.parameters else expanded([word], folder, is_read, call.doubts.append)


def _assign(call: Call, key: str, text: str, is_tolerated: Callable[[UnknownWord], bool]) -> None:
    signature = call.program.signature
    parameter, axis = _parameter_for(signature, key)
    if parameter is signature.rest and call.program.only and key not in call.program.only:
        parameter = None
    if key in call.program.of_samples:
        parameter = signature.parameters[key]
    ignored = key in call.program.ignores and parameter in (None, signature.rest)
    if (ignored or (key == "datapath" and parameter is None)) and key not in signature.outputs:
        call.ignored.append(key)
        return
    if parameter is None and key not in signature.outputs:
        known = _known_keys(call.program, key)
        if is_tolerated(UnknownWord(call.program, "parameter", f"{key}={text}", key, is_near(key, known))):
            call.ignored.append(key)
            return
        hint = suggestion(f"{key}=", [f"{name}=" for name in known]) or f"; `rsf help {call.program.name}` lists them"
        raise RsfError(f"unknown parameter {key}={hint}")
    choices = _choices_in(parameter.hint) if parameter else []
    if (
        choices
        and text not in choices
        and is_tolerated(UnknownWord(call.program, "value", f"{key}={text}", key, is_near(text, choices)))
    ):
        call.ignored.append(key)
        return
    try:
        with about(f"{key}={text}"):
            if parameter is None:
                call.outputs[key] = file_name(text)
            elif parameter.kind.per_axis:
                call.values.setdefault(parameter.name, {})[axis] = parameter.kind.convert(text)
            else:
                call.values[key] = parameter.kind.convert(text)
    except RsfError:
        if not is_tolerated(UnknownWord(call.program, "word", f"{key}={text}")):
            raise


def _parameter_for(signature: Signature, key: str) -> tuple[Parameter | None, int]:
    if re.fullmatch(r"n[1-9]out", key) and "beg" in signature.parameters:  # pad's other name for its sizes
        key = key[:2]
    exact, stem = signature.parameters.get(key), signature.parameters.get(key[:-1])
    if exact and not exact.kind.per_axis:
        return exact, 0
    if stem and stem.kind.per_axis and key[-1] in "123456789":
        return stem, int(key[-1])
    if exact or key in signature.outputs or key.startswith("-"):
        return None, 0
    return signature.rest, 0


def _known_keys(program: Program, key: str) -> list[str]:
    signature = program.signature
    axis = key[-1] if key[-1] in "123456789" else "1"
    known = [p.name + axis * p.kind.per_axis for p in signature.parameters.values()] + list(signature.outputs)
    return known + sorted(program.only)


def _choices_in(hint: Any) -> list[str]:
    """Return the choices of a parameter that takes one of a few words, or an empty list for any other."""
    if get_origin(hint) is tuple:
        return []
    if get_origin(hint) is Literal:
        return [str(choice) for choice in get_args(hint)]
    return [choice for member in get_args(hint) for choice in _choices_in(member)]


def is_near(word: str, known: Iterable[str]) -> bool:
    """Return whether a word differs from a known one only in case, or by one letter lost, added, changed or moved."""

    def shortened(text: str) -> set[str]:
        return {text.lower(), *(text.lower()[:k] + text.lower()[k + 1 :] for k in range(len(text)) if len(text) > 1)}

    return any(shortened(word) & shortened(name) for name in known)


def _refuse_missing(call: Call, parameter: Parameter) -> None:
    name = parameter.name + "1" * parameter.kind.per_axis
    for key in call.values:
        if key not in call.program.signature.parameters and suggestion(key, [name]):
            raise RsfError(f"unknown parameter {key}=; did you mean {name}=?")
    raise RsfError(f"{name}= is required: {parameter.help[:1].lower()}{parameter.help[1:].split('. ')[0].rstrip('.')}")


def _quoted(word: str) -> str:
    key, equals, value = word.partition("=")
    return f"{key}='{value}'" if equals and re.search(r"[\s|;<>&]", value) else word
