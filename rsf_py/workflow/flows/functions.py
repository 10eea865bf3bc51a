"""Programs as Python functions with the command line's parameters, and the stub that gives their types."""

import inspect
import os
import re
import sys
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.slabs import settled
from rsf_py.formats.disk.files import Blocks, staged_bytes
from rsf_py.formats.guard import Guard
from rsf_py.formats.rsf import clear_leftovers
from rsf_py.formats.sharing import depends_on, shown
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling.call import bind
from rsf_py.programs.calling.outputs import named_outputs
from rsf_py.programs.calling.streaming import result_of
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.help import help_text
from rsf_py.programs.definition.parameters import REQUIRED, Parameter, python_name, typed_name
from rsf_py.programs.definition.program import Program

_TYPED_AXES = 4


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "y" if value else "n"
    return ",".join(map(_text, value)) if isinstance(value, list | tuple | np.ndarray) else str(value)


def _call(program: Program, positional: tuple[Any, ...], named: Mapping[str, Any]) -> Any:
    """The arguments are checked as a command line's are, with a name in the place of each cube."""
    signature, objects = program.signature, dict[Any, Any]()

    def word(value: Any) -> str:
        if not isinstance(value, Cube | Picture):
            return _text(value)
        objects[Path(name := f"{len(objects)}.rsf")] = value.trimmed() if isinstance(value, Cube) else value
        return name

    def restored(value: Any, parameter: Parameter | None) -> Any:
        wanted = parameter and parameter.kind.file_type
        if wanted in (Cube, Picture) and value is not None and not isinstance(objects.get(value), wanted):
            raise RsfError(f"{parameter and parameter.name} must be a {wanted and wanted.__name__}")
        return objects.get(value, value) if isinstance(value, Path) else value

    given = {
        typed_name(key): value
        for key, value in named.items()
        if value is not None and (key not in signature.outputs or value)
    }
    source, files = (positional[:1], positional[1:]) if signature.standard_input else ((), positional)
    words = [f"{key}={f'<{key}>' if key in signature.outputs else word(value)}" for key, value in given.items()]
    call = bind(program, [*map(word, files), *words])
    with about(program.name):
        first = []
        if own := signature.standard_input:
            if not source and own.default is REQUIRED:
                raise RsfError(f"its input, {own.name}, is missing")
            first = [restored(Path(word(source[0])), own) if source and source[0] is not None else None]
        others = (
            [restored(value, signature.files) for value in call.values.get(signature.files.name, ())]
            if signature.files
            else []
        )
        arguments = {
            key: restored(
                value,
                signature.parameters.get(key)
                or (None if key in signature.groups or key == "wanted" else signature.rest),
            )
            for key, value in call.keyword_arguments().items()
        }
        places = {key: Path(given[key]) for key in call.outputs if isinstance(given[key], str | os.PathLike)}
        for doubt in [*call.doubts, *call.idle_warnings(first, arguments)]:
            warn(doubt)
        _check_files(places, [*first, *others, *arguments.values(), *call.par_files])
        result = result_of(program, call.values, [*first, *others], arguments, lambda a, k: program.function(*a, **k))
        history = (*next((cube.history for cube in first if isinstance(cube, Cube)), ()), call.text)

        def finished(made: Any, place: Any = None) -> Any:
            if isinstance(place, str | os.PathLike) and isinstance(made, Blocks):
                clear_leftovers(Path(place))
                with about(place), staged_bytes(Path(place), lambda file: file.writelines(made.blocks)):
                    pass
                return None
            made = b"".join(made.blocks) if isinstance(made, Blocks) else made
            return replace(settled(made).trimmed(), history=history) if isinstance(made, Cube) else made

        if not signature.outputs:
            return finished(result)
        extras = [finished(getattr(result, key), given[key]) for key in call.outputs]
        if not extras or extras == [None]:
            return None if extras else finished(result[0])
        return named_outputs((result._fields[0], *call.outputs), (finished(result[0]), *extras))


def _check_files(outputs: Mapping[str, Path], arguments: Sequence[Any]) -> None:
    """A cube that was read from a file counts as that file."""
    guard = Guard()
    for key, path in outputs.items():
        guard.writes(path, f"{key}={path}")
    for given in arguments if outputs else ():
        if isinstance(given, Path):
            guard.reads(given, str(given))
        elif isinstance(given, Cube) and (mapped := _mapped_file(given.data)):
            for path in [mapped, *(path for path in outputs.values() if depends_on(path, mapped))]:
                guard.reads(path, str(shown(path)))


def _mapped_file(samples: Any) -> Path | None:
    while isinstance(samples, np.ndarray) and not isinstance(samples, np.memmap):
        samples = samples.base
    return Path(name) if (name := getattr(samples, "filename", None)) else None


def _type_text(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated or origin is Mapping:
        return _type_text(arguments[origin is Mapping])
    if origin in (typing.Union, types.UnionType):
        return " | ".join(map(_type_text, arguments))
    if origin is Literal:
        return f"Literal[{', '.join(repr(choice).replace(chr(39), chr(34)) for choice in arguments)}]"
    if origin is tuple:
        return f"{_type_text(arguments[0])} | Sequence[{_type_text(arguments[0])}]"
    return {type(None): "None", Path: "str | Path", Blocks: "bytes"}.get(hint) or hint.__name__


def _parameters(program: Program, with_outputs: bool) -> list[inspect.Parameter]:
    signature, kinds, made = program.signature, inspect.Parameter, []

    def add(name: str, kind: Any, own: Parameter, default: Any) -> None:
        made.append(kinds(name, kind, default=default, annotation=_type_text(own.hint)))

    if own := signature.standard_input:
        add(own.name, kinds.POSITIONAL_ONLY, own, own.default)
    if own := signature.files:
        add(own.name, kinds.VAR_POSITIONAL, own, REQUIRED)
    for own in signature.parameters.values():
        for axis in range(1, _TYPED_AXES + 1) if own.kind.per_axis else [0]:
            default = None if axis > 1 or (axis and own.default is not REQUIRED) else own.default
            add(python_name(f"{own.name}{axis or ''}"), kinds.KEYWORD_ONLY, own, default)
    for name in signature.outputs if with_outputs else ():
        made.append(
            kinds(name, kinds.KEYWORD_ONLY, default=False, annotation="str | Path" if name == "tape" else "bool")
        )
    if own := signature.rest:
        for name in () if with_outputs else signature.outputs:  # or else it would take them, and hide their overload
            made.append(kinds(name, kinds.KEYWORD_ONLY, default=False, annotation="Literal[False]"))
        made.append(kinds(own.name, kinds.VAR_KEYWORD, annotation="Any"))
    return made


def function_of(program: Program) -> Callable[..., Any]:
    def function(*positional: Any, **named: Any) -> Any:
        return _call(program, positional, named)

    function.__name__ = function.__qualname__ = python_name(program.name)
    function.__module__, function.__doc__ = "rsf_py.sf", help_text(program).partition("\n\n")[2]
    returns = _type_text(program.signature.result_type)
    function.__signature__ = inspect.Signature(_parameters(program, True), return_annotation=returns)  # type: ignore[attr-defined]
    return function


def stub() -> str:
    """rsf_py/sf.pyi."""
    lines = [
        "# Written by `python -m rsf_py.workflow.flows.functions > rsf_py/sf.pyi`.",
        "from collections.abc import Sequence\nfrom pathlib import Path\nfrom typing import Any, Literal, overload\n",
        "from rsf_py.core.cube import Cube\nfrom rsf_py.workflow.build.batch import batch as batch",
        "from rsf_py.plot.picture import Picture\n",
    ]
    for name, program in sorted(all_programs().items()):
        forms = [(False, _type_text(program.signature.result_type)), *[(True, "Any")] * bool(program.signature.outputs)]
        for with_outputs, returns in forms:
            own = [p if p.default is REQUIRED else p.replace(default=...) for p in _parameters(program, with_outputs)]
            text = re.sub(r": '([^']*)'", r": \1", str(inspect.Signature(own))).replace("Ellipsis", "...")
            lines += ["@overload"] * (len(forms) > 1) + [f"def {python_name(name)}{text} -> {returns}: ..."]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.write(stub())
