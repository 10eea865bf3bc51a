"""Runs the sweep in processes with limited memory and processor time, and prints what went wrong.

To look further than the test does: `python -m tests.sweep.running --seed 7 --pairs [PROGRAM...]`, in an empty folder.
"""

import argparse
import contextlib
import io
import json
import os
import random
import resource
import shlex
import signal
import traceback
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rsf_py import Cube, RsfError, sf, write
from rsf_py.core.errors import RsfWarning
from rsf_py.plot.picture import Picture
from rsf_py.plot.storage import picture_bytes
from rsf_py.programs.catalogue import all_programs
from rsf_py.workflow.flows.functions import function_of
from tests.helpers import run
from tests.sweep.base_calls import Trial, base_calls, write_files
from tests.sweep.variations import trials

_MEMORY, _FILE_SIZE = 4 << 30, 1 << 24
_SHELL_SHARE = 0.1


def from_python(trial: Trial) -> Any:
    program, given = all_programs()[trial.program], trial.arguments
    first = [given.get("<")] if program.signature.standard_input else []
    named = {key: value for key, value in given.items() if isinstance(key, str) and key != "<"}
    return function_of(program)(*first, *(value for key, value in given.items() if isinstance(key, int)), **named)


def command_of(trial: Trial) -> tuple[list[str], str | None, str]:
    """Its words, and the files for standard input and output. Those that it reads are written."""
    signature, words, source = all_programs()[trial.program].signature, ["rsf", trial.program], None
    for key, value in trial.arguments.items():
        name = f"given-{'input' if key == '<' else key}.rsf"
        if isinstance(value, Cube):
            write(name, value)
        elif isinstance(value, Picture):
            Path(name).write_bytes(picture_bytes(value))
        elif key not in signature.outputs:
            name = value
        if key == "<":
            source = name
        else:
            words.append(name if isinstance(key, int) else f"{key}={name}")
    is_cube = signature.result_type is Cube and trial.program != "cp"
    return words, source, "out.rsf" if is_cube else "out.plot"


def from_shell(trial: Trial) -> Any:
    words, source, target = command_of(trial)
    return run(shlex.join(words), source, target)


def _is_finite(result: Any) -> bool:
    if isinstance(result, tuple):
        return all(map(_is_finite, result))
    if isinstance(result, Picture):
        return all(np.isfinite(layer.samples).all() for layer in result.layers())
    return not isinstance(result, Cube) or result.data.size > 1 << 24 or bool(np.isfinite(result.data).all())


def _digest(result: Any) -> str:
    """So that the outputs of two versions can be compared."""
    if isinstance(result, tuple):
        return " ".join(map(_digest, result))
    if isinstance(result, Cube):
        result = repr(result.axes).encode() + result.data.flat[: 1 << 20].tobytes()
    return f"{zlib.crc32(picture_bytes(result) if isinstance(result, Picture) else repr(result).encode()):x}"


def _place(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "/rsf_py/" in frame.filename]
    return f"{Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""


def outcome(trial: Trial, call: Callable[[Trial], Any], render: bool) -> tuple[str, str]:
    """Either "result" or "refused", or else the kind of fault; and some detail."""
    signature, printed = all_programs()[trial.program].signature, io.StringIO()
    kinds = [own.kind.file_type for own in (signature.standard_input, signature.files) if own]
    if Path in kinds or "table" in trial.arguments or trial.program in ("fetch", "headertable", "niptomo", "segywrite"):
        write_files()
    with warnings.catch_warnings(record=True) as said, contextlib.redirect_stderr(printed):
        warnings.simplefilter("always" if call is from_python else "error")
        try:
            result = call(trial)
            if render and isinstance(result, Picture):
                sf.pen(result, dpi=30)
            verdict = "result", _digest(result)
        except Exception as error:
            cause: Any = error
            while cause.__cause__ and isinstance(cause, RsfError):
                cause = cause.__cause__
            detail = f"{_place(cause)} {type(cause).__name__}: {cause}"[:200]
            if isinstance(cause, MemoryError):  # only the limit saved the machine
                return "memory", detail
            if not isinstance(error, RsfError) or "RSF_TRACEBACK" in str(error):
                return "raw warning" if isinstance(cause, Warning) else "exception", detail
            result, verdict = None, ("refused", str(error)[:300])
    for raw in (each for each in said if each.category is not RsfWarning):
        return "raw warning", f"{Path(raw.filename).name}:{raw.lineno} {raw.message}"[:200]
    words = printed.getvalue() + "".join(str(each.message) for each in said)
    if not _is_finite(result) and "not finite" not in words and "overflow" not in words:
        return "silent NaN", ""
    return verdict


def _in_children(work: Sequence[Callable[[], Any]], seconds: float) -> Iterator[Any]:
    """Each one's answer. The timer's signal is not handled, so it also ends a kernel; another child then goes on."""
    done = 0
    while done < len(work):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                for each in work[done:]:
                    signal.setitimer(signal.ITIMER_PROF, seconds)
                    os.write(writing, json.dumps(each()).encode() + b"\n")
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(0)
        os.close(writing)
        with open(reading) as answers:
            for line in answers:
                done += 1
                yield json.loads(line)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if done < len(work):
            done += 1
            yield "hang" if status == -signal.SIGPROF else "crash", f"status {status}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--most", type=int, help="calls of each program; by default all")
    parser.add_argument("--pairs", action="store_true", help="change two things at a time")
    parser.add_argument("--render", type=float, default=0.05, help="the share of pictures to render")
    parser.add_argument("--seconds", type=float, default=120, help="processor time after which a call has hung")
    options = parser.parse_args()
    os.environ.pop("RSF_DATASERVER", None)
    os.environ["DATAPATH"] = "./"
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    resource.setrlimit(resource.RLIMIT_FSIZE, (_FILE_SIZE, _FILE_SIZE))
    sf.pen(sf.grey(sf.spike(n1=2, n2=2)), dpi=30)  # so that no child has to import matplotlib
    for name in options.programs or sorted(all_programs()):
        program, chooser = all_programs()[name], random.Random(f"{options.seed} {name}")
        for base in base_calls(program):  # here, so that the children inherit its kernels
            kind, detail = outcome(base, from_python, False)
            print(json.dumps([name, base.change, "base" if kind == "result" else "no base call", detail]), flush=True)
        chosen = trials(program, options.seed, options.most, options.pairs)
        calls = [from_shell if chooser.random() < _SHELL_SHARE else from_python for _ in chosen]
        work = [
            partial(outcome, trial, call, chooser.random() < options.render)
            for trial, call in zip(chosen, calls, strict=True)
        ]
        for trial, call, answer in zip(chosen, calls, _in_children(work, options.seconds), strict=True):
            print(json.dumps([name, trial.change + " (shell)" * (call is from_shell), *answer]), flush=True)


if __name__ == "__main__":
    main()
