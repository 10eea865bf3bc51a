"""Running one stage of a pipe that is a Python program, whether built in or a user's."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from rsf_py.core.cube import NATIVE, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.shares import WHOLE
from rsf_py.madagascar.stages.fallback import overlaid_vplot, run_fallback
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling.call import Call
from rsf_py.programs.calling.guard import Apply
from rsf_py.programs.calling.streaming import result_of
from rsf_py.workflow.flows.images import in_format_of
from rsf_py.workflow.flows.streams import Payload, Storage, Stream, load_file, read_input, stage_output


def run_call(call: Call, payload: Payload, storage: Storage, stack: ExitStack, staged: ExitStack) -> Payload:
    """Run a program on the payload, stage its further outputs, and return its main result.

    `stack` keeps files open until the pipe ends, and `staged` holds the outputs that are not yet in place.
    """
    signature = call.program.signature
    if isinstance(payload, Cube):
        payload = replace(payload, form=NATIVE)
    if call.program.name == "Overlay" and not call.program.file and (drawn := overlaid_vplot(call, payload)):
        return drawn
    positional = []
    if signature.standard_input:
        positional.append(read_input(call, payload, stack))
    if signature.files:
        positional += [
            load_file(path, signature.files.kind.file_type)
            if signature.files.kind.file_type in (Cube, Picture)
            else path
            for path in call.values.get(signature.files.name, ())
        ]
    arguments = call.keyword_arguments(lambda path, parameter: load_file(path, parameter.kind.file_type))
    for name, value in arguments.items():
        if isinstance(value, Path):
            parameter = signature.parameters.get(name) or signature.rest
            assert parameter is not None
            arguments[name] = load_file(value, parameter.kind.file_type)
    _notice_ignored(call)
    for doubt in call.doubts:
        warn(doubt)
    if storage.share == WHOLE:  # a part of a divided call leaves the warnings to the whole call
        _warn_of_idle(call, positional, arguments)
    share, input_file = storage.share, payload.path if isinstance(payload, Stream) else None
    has_rounds = call.program.parts is not None and call.program.parts.combine == "rounds"
    if has_rounds and storage.in_rounds:
        share = stack.enter_context(storage.in_rounds(call, positional[0], input_file))
    if signature.takes_share and storage.in_shares and not has_rounds:
        made = storage.in_shares(call, positional[0], input_file)
        main, result = made.pop(""), SimpleNamespace(**made)
    else:
        arguments |= {"share": share} if signature.takes_share else {}
        source = payload.name if isinstance(payload, Stream) else ""
        try:
            result = result_of(call.program, call.values, positional, arguments, _function_of(call), source)
        except RsfError as refusal:
            given = positional[0] if signature.standard_input else None
            if given is not None and isinstance(payload, Stream) and payload.path and payload.path.is_file():
                given = payload.path
            return run_fallback(call, refusal, given, storage, stack)
        main = result[0] if signature.outputs else result

    cubes = [given for given in (*positional, *arguments.values()) if isinstance(given, Cube)]
    history = (*(cubes[0].history if cubes else ()), call.text)

    def finished(made: Any) -> Any:
        return replace(made.trimmed(), history=history) if isinstance(made, Cube) else made

    for name, path in call.outputs.items():
        stage_output(in_format_of(path, finished(getattr(result, name))), path, storage, staged)
    return finished(main)


# A paper may have the same habit in every plot, so these are said only once in a process.
_noticed_keys: set[str] = set()
_plot_warnings: set[str] = set()


def _notice_ignored(call: Call) -> None:
    """Say which of the given parameters are accepted only for the sake of Madagascar's scripts."""
    if new := [key for key in dict.fromkeys(call.ignored) if key not in _noticed_keys]:
        _noticed_keys.update(new)
        shown = [key if key in call.words else f"{key}=" for key in new]
        print(f"{call.program.name}: notice: no effect here: {' '.join(shown)}", file=sys.stderr)


def _warn_of_idle(call: Call, positional: Sequence[Any], arguments: Mapping[str, Any]) -> None:
    """Warn of each parameter that can have no effect together with the others."""
    is_plot = call.program.function.__module__.startswith("rsf_py.programs.plots.")
    said = _plot_warnings if is_plot else set()
    for message in call.idle_warnings(positional, arguments):
        if message not in said:
            warn(message)
            said.add(message)


def _function_of(call: Call) -> Apply:
    if not call.program.file:
        return lambda positional, arguments: call.program.function(*positional, **arguments)
    from rsf_py.programs.definition.user_programs import call_user_program

    return partial(call_user_program, call.program, call.outputs)
