"""Running a flow's pipes in this process, with cubes passed from one stage to the next in memory."""

import itertools
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from rsf_py.core.errors import RsfError, RsfWarning, about, speaker, speaking
from rsf_py.core.shares import EmptyShare
from rsf_py.formats import rsf
from rsf_py.formats.disk.identity import is_lost_with
from rsf_py.formats.disk.standard_output import has_reader, standard_output
from rsf_py.numerics.memory import is_short_of_addresses, keep_freed_memory
from rsf_py.programs.calling.call import PACKED, Call
from rsf_py.workflow.flows.calls import run_call
from rsf_py.workflow.flows.files import check_flow
from rsf_py.workflow.flows.images import converted_png
from rsf_py.workflow.flows.stages import Outside, Pipe, Stage, name_of, stages_of
from rsf_py.workflow.flows.streams import Payload, Storage, Stream, picture_in, send, stage_output

__all__ = ["Storage", "Stream", "picture_in", "prepare_files", "run_flow"]


def run_flow(pipes: Sequence[Pipe], standard_input: Stream | None = None, storage: Storage | None = None) -> None:
    """Run each pipe. What is not sent to a file goes to standard output."""
    storage = storage or Storage()
    keep_freed_memory()
    prepare_files(pipes, standard_input, storage)
    with standard_output() as output:
        if any(isinstance(stage, Call) and stage.program.file for stage in stages_of(pipes)):
            from rsf_py.programs.definition.printing import between_prints

            output = between_prints(output)
        for pipe in pipes:
            _run_pipe(pipe, standard_input if pipe is pipes[0] else None, output, storage)


def prepare_files(pipes: Sequence[Pipe], standard_input: Stream | None, storage: Storage) -> None:
    """Refuse a flow that would lose a file, and clear what killed runs left in the places of its outputs."""
    source = standard_input.path if standard_input else None
    with reporting(name_of(pipes[0].stages[0])):
        check_flow(pipes, source, storage.redirected, storage.datapath, storage.packed)
        for pipe in pipes:
            further = [path for stage in pipe.stages if isinstance(stage, Call) for path in stage.outputs.values()]
            for path in filter(None, [pipe.target or storage.redirected, *further]):
                rsf.clear_leftovers(path, storage.datapath)


def _run_pipe(pipe: Pipe, payload: Payload, output: BinaryIO, storage: Storage) -> None:
    """Run one pipe. Outputs wait in `staged` until all are written, so a failure never mixes new and old files."""
    with ExitStack() as stack, ExitStack() as staged:
        if pipe.source:
            with about(name_of(pipe.stages[0])):
                payload = Stream(stack.enter_context(open(pipe.source, "rb")), str(pipe.source), pipe.source)
        _require_folders(pipe)
        later = list(pipe.stages)
        for are_calls, stages in itertools.groupby(pipe.stages, lambda stage: isinstance(stage, Call)):
            if are_calls:
                for call in stages:
                    assert isinstance(call, Call)
                    del later[0]
                    with reporting(call.program.name):
                        payload = run_call(call, payload, storage, stack, staged)
                        if _may_read(later, list(call.outputs.values())):
                            staged.close()
            else:
                commands = [stage for stage in stages if isinstance(stage, Outside)]
                del later[: len(commands)]
                from rsf_py.workflow.flows.outside import run_commands

                payload = run_commands(commands, payload, storage, stack)
        with reporting(name_of(last := pipe.stages[-1])):
            if isinstance(last, Call) and PACKED in last.words:
                storage = replace(storage, packed=True)
            if pipe.converts_to:
                assert isinstance(payload, bytes)
                payload = converted_png(payload, pipe.converts_to)
            if pipe.target:
                stage_output(payload, pipe.target, storage, staged)
            else:
                if has_reader():  # the next command of a shell's pipe may be waiting for the further outputs
                    staged.close()
                send(payload, output, storage)
            staged.close()


def _may_read(stages: Sequence[Stage], paths: Sequence[Path]) -> bool:
    """Return whether any of the stages may read one of the files, which must then be in place first."""
    return any(
        isinstance(stage, Outside)
        or stage.program.file
        or any(is_lost_with(read, path) for read in stage.input_files())
        for path in paths
        for stage in stages
    )


@contextmanager
def reporting(name: str) -> Iterator[None]:
    """Turn whatever goes wrong inside into one line that starts with the program's name."""

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        print(f"{speaker.get() or name}: warning: {message}", file=sys.stderr, flush=True)

    with about(name), speaking(name), warnings.catch_warnings():
        warnings.simplefilter("default", RsfWarning)
        warnings.showwarning = show
        try:
            yield
        except BrokenPipeError:
            raise SystemExit(141) from None  # the next command has ended, and reports its own error
        except MemoryError as error:
            raise RsfError(f"not enough memory{f': {error}' if str(error) else ''}") from error
        except (RsfError, EmptyShare):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:300]
            # The system's loader and Python's threads fail with no error number, and do not name the limit.
            is_unexplained = isinstance(error, (ImportError, RuntimeError, OSError)) and not getattr(error, "errno", 0)
            if is_unexplained and is_short_of_addresses():
                advice = "raise it, or lower RSF_THREADS and OPENBLAS_NUM_THREADS"
                raise RsfError(f"probably not enough memory under ulimit -v; {advice} ({cause[:60]})") from error
            if isinstance(error, OSError) or os.environ.get("RSF_TRACEBACK"):
                raise
            raise RsfError(f"unexpected {type(error).__name__}: {cause} (RSF_TRACEBACK=1 shows where)") from error


def _require_folders(pipe: Pipe) -> None:
    """Refuse an output in a folder that does not exist, now and not after an hour's work."""
    for stage in pipe.stages:
        for name, path in stage.outputs.items() if isinstance(stage, Call) else ():
            if not path.parent.is_dir():
                raise RsfError(f"{name_of(stage)}: {name}={path}: there is no folder {path.parent}")
