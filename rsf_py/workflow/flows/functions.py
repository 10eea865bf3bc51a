"""This module makes a Python function of each program, and writes the stub that gives those functions' types."""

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
from rsf_py.programs.calling.call import bind
from rsf_py.programs.calling.outputs import named_outputs
from rsf_py.programs.calling.streaming import result_of
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.help import help_text
from rsf_py.programs.definition.parameters import REQUIRED, Parameter, python_name, typed_name
from rsf_py.programs.definition.program import Program, Signature
from rsf_py.workflow.flows.function_inputs import Inputs

_TYPED_AXES = 4
_ALSO_TAKEN = {"Cube": "np.ndarray | str | Path", "Picture": "str | Path"}


def _parameter(signature: Signature, key: str) -> Parameter | None:
    """Return the parameter that takes a key, such as `rect` for `rect1`."""
    if key[-1:].isdigit() and (stem := signature.parameters.get(key[:-1])) and stem.kind.per_axis:
        return stem
    return signature.parameters.get(key) or (None if key in signature.groups or key == "wanted" else signature.rest)


def _call(program: Program, positional: tuple[Any, ...], named: Mapping[str, Any]) -> Any:
    """Run a program on Python's objects. The arguments are checked as a command line's are."""
    signature = program.signature
    given = {
        typed_name(key): value
        for key, value in named.items()
        if value is not None and (key not in signature.outputs or value)
    }
    source, files = (positional[:1], positional[1:]) if signature.standard_input else ((), positional)
    if program.patterns:  # a list of names is taken too
        files = tuple(name for value in files for name in (value if isinstance(value, list | tuple) else [value]))
    inputs = Inputs(program, [*positional, *given.values()])
    settings = [
        f"{key}=<{key}>" if key in signature.outputs else f"{key}={inputs.word(value, _parameter(signature, key))}"
        for key, value in given.items()
    ]
    call = bind(program, [*(inputs.file_word(value) for value in files), *settings])
    with about(program.name):
        first = []
        if standard_input := signature.standard_input:
            if not source and standard_input.default is REQUIRED:
                raise RsfError(f"its input, {standard_input.name}, is missing")
            first = [inputs.standard_input(source[0]) if source and source[0] is not None else None]
        paths = call.values.get(signature.files.name, ()) if signature.files else ()
        others = [inputs.opened(path, signature.files) for path in paths]
        arguments = {
            key: inputs.opened(value, _parameter(signature, key), key)
            for key, value in call.keyword_arguments(inputs.opened).items()
        }
        places = {key: Path(given[key]) for key in call.outputs if isinstance(given[key], str | os.PathLike)}
        for doubt in [*call.doubts, *call.idle_warnings(first, arguments)]:
            warn(doubt)
        _check_files(places, [*inputs.paths_read, *first, *others, *arguments.values(), *call.par_files])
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
            return None if extras and isinstance(result[0], Blocks) else finished(result[0])
        return named_outputs((result._fields[0], *call.outputs), (finished(result[0]), *extras))


def _check_files(outputs: Mapping[str, Path], arguments: Sequence[Any]) -> None:
    """Refuse outputs that would overwrite an input. A cube that was read from a file counts as that file."""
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


def _argument_type_text(hint: Any) -> str:
    return re.sub(r"\b(Cube|Picture)\b", lambda name: f"{name[0]} | {_ALSO_TAKEN[name[0]]}", _type_text(hint))


def _parameters(program: Program, with_outputs: bool) -> list[inspect.Parameter]:
    signature, kinds, made = program.signature, inspect.Parameter, []

    def add(name: str, kind: Any, parameter: Parameter, default: Any) -> None:
        made.append(kinds(name, kind, default=default, annotation=_argument_type_text(parameter.hint)))

    if parameter := signature.standard_input:
        add(parameter.name, kinds.POSITIONAL_ONLY, parameter, parameter.default)
    if parameter := signature.files:
        add(parameter.name, kinds.VAR_POSITIONAL, parameter, REQUIRED)
    for parameter in signature.parameters.values():
        for axis in range(1, _TYPED_AXES + 1) if parameter.kind.per_axis else [0]:
            default = None if axis > 1 or (axis and parameter.default is not REQUIRED) else parameter.default
            add(python_name(f"{parameter.name}{axis or ''}"), kinds.KEYWORD_ONLY, parameter, default)
    for name in signature.outputs if with_outputs else ():
        made.append(
            kinds(name, kinds.KEYWORD_ONLY, default=False, annotation="str | Path" if name == "tape" else "bool")
        )
    if parameter := signature.rest:
        # Unless the outputs are named here, `**rest` would take them, and hide the overload that has them.
        for name in () if with_outputs else signature.outputs:
            made.append(kinds(name, kinds.KEYWORD_ONLY, default=False, annotation="Literal[False]"))
        made.append(kinds(parameter.name, kinds.VAR_KEYWORD, annotation="Any"))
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
    """Return the text of rsf_py/sf.pyi."""
    lines = [
        "# Written by `python -m rsf_py.workflow.flows.functions > rsf_py/sf.pyi`.",
        "from collections.abc import Sequence\nfrom pathlib import Path\nfrom typing import Any, Literal, overload\n",
        "import numpy as np\n",
        "from rsf_py.core.cube import Cube\nfrom rsf_py.workflow.build.batch import batch as batch",
        "from rsf_py.plot.picture import Picture\n",
    ]
    for name, program in sorted(all_programs().items()):
        forms = [(False, _type_text(program.signature.result_type)), *[(True, "Any")] * bool(program.signature.outputs)]
        for with_outputs, returns in forms:
            listed = [
                p if p.default is REQUIRED else p.replace(default=...) for p in _parameters(program, with_outputs)
            ]
            text = re.sub(r": '([^']*)'", r": \1", str(inspect.Signature(listed))).replace("Ellipsis", "...")
            lines += ["@overload"] * (len(forms) > 1) + [f"def {python_name(name)}{text} -> {returns}: ..."]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.write(stub())
