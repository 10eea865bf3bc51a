"""Handing a stage over to Madagascar while the flow runs, when the data turn out to need it."""

import io
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from rsf_py.core.errors import Attributed, RsfError, one_line
from rsf_py.madagascar.programs.installation import find_command, is_running
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling.call import Call
from rsf_py.workflow.flows.command import Outside
from rsf_py.workflow.flows.streams import (
    Payload,
    Storage,
    Stream,
    first_bytes,
)


def run_fallback(call: Call, refusal: RsfError, given: Any, storage: Storage, stack: ExitStack) -> Stream:
    """Run Madagascar's program on data that ours has refused, or raise the refusal if that is not allowed.

    `given` is the file of standard input, or else what our program was given, since a pipe cannot be read twice.
    """
    if not call.fallback or not call.fallback.applies(name := call.fallback.words[0], refusal) or is_running(name):
        raise refusal
    prefix = f"{call.program.name}: "
    if isinstance(refusal, Attributed) and not str(refusal).startswith(prefix):
        raise refusal  # it comes from an earlier, streamed stage
    cause = str(refusal).removeprefix(prefix)
    if not find_command(name):
        raise RsfError(f"{cause}; Madagascar's {name} would be tried, but is not on the path") from refusal
    if isinstance(given, Path):
        given = Stream(stack.enter_context(open(given, "rb")), str(given), given)  # noqa: SIM115
    print(
        f"{prefix}notice: Madagascar's {name} is run, since ours refuses: {one_line(cause)}",
        file=sys.stderr,
        flush=True,
    )
    from rsf_py.workflow.flows.outside import run_commands

    command = Outside(shlex.join(call.fallback.words), call.fallback.words, is_madagascar=True)
    return run_commands([command], given, storage, stack)


def overlaid_vplot(call: Call, payload: Payload) -> Stream | None:
    """Overlay the call's files with Madagascar's vppen if they are vplot. Return None if none of them is."""
    from rsf_py.plot.storage import may_be_vplot

    with ExitStack() as stack:
        files: list[BinaryIO] = [stack.enter_context(open(path, "rb")) for path in call.values.get("others", ())]
        if isinstance(payload, Stream) and (call.wants_input or not payload.unasked) and first_bytes(payload.file):
            files.insert(0, payload.file)
        if not any(are_vplot := [may_be_vplot(first_bytes(file)) for file in files]):
            return None
        if not all(are_vplot) or isinstance(payload, Picture):
            raise RsfError(
                "a file is not a plot file of ours, and we cannot lay Madagascar's vplot over our pictures: "
                "draw all with its programs, as in $RSFROOT/bin/sfgrey"
            )
        from rsf_py.madagascar.programs.vplot import overlaid

        return Stream(io.BufferedReader(io.BytesIO(overlaid([file.read() for file in files]))), "the output of vppen")
