"""Running a flow's stages in this process, with cubes passed from one to the next in memory."""

import io
import itertools
import os
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO

from rsf_py.core.cube import NATIVE, Cube
from rsf_py.core.errors import Attributed, RsfError, RsfWarning, about, one_line, speaker, warn
from rsf_py.core.shares import WHOLE, EmptyShare, Share
from rsf_py.formats import rsf
from rsf_py.formats.disk.files import Blocks, named, staged_bytes
from rsf_py.formats.disk.identity import is_lost_with
from rsf_py.formats.disk.partial import partial_file
from rsf_py.formats.disk.standard_output import has_reader, standard_output
from rsf_py.formats.header import SEPARATOR, with_samples_named
from rsf_py.formats.sample_paths import mend, misleading
from rsf_py.formats.sharing import samples_of
from rsf_py.numerics.memory import keep_freed_memory
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling.call import PACKED, Call
from rsf_py.programs.calling.streaming import result_of
from rsf_py.programs.definition.parameters import REQUIRED
from rsf_py.workflow.flows.files import check_flow
from rsf_py.workflow.flows.madagascar import find_command, is_running
from rsf_py.workflow.flows.namesakes import HEADER_SUFFIXES
from rsf_py.workflow.flows.stages import Outside, Pipe, Stage, name_of


@dataclass(frozen=True)
class Stream:
    """Bytes on their way into a stage: a file, standard input, or what an outside command wrote."""

    file: BinaryIO
    name: str
    path: Path | None = None
    unasked: bool = False  # inherited by the `rsf` command, so perhaps never meant for it
    to_unpack: bool = False  # Madagascar has packed it only because it wrote to our pipe


@dataclass(frozen=True)
class Storage:
    """Where the samples of RSF files go, and where the work does."""

    datapath: str | None = None
    packed: bool = False
    fresh: bool = False  # no target existed when the flow began
    in_shares: Callable[[Call, Cube, Path | None], dict[str, Cube]] | None = None  # runs a heavy program elsewhere
    share: Share = WHOLE
    redirected: Path | None = None  # the file that a shell has opened for this flow's standard output


Passing = Cube | Picture | str | bytes | Blocks | Stream | None


def run_flow(pipes: Sequence[Pipe], standard_input: Stream | None = None, storage: Storage | None = None) -> None:
    """Run each pipe. What is not sent to a file goes to standard output."""
    storage = storage or Storage()
    keep_freed_memory()
    prepare_files(pipes, standard_input, storage)
    with standard_output() as output:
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


def _run_pipe(pipe: Pipe, passing: Passing, output: BinaryIO, storage: Storage) -> None:
    """Outputs wait in `staged` until all are written, so that a failure leaves no new one among old ones."""
    with ExitStack() as stack, ExitStack() as staged:
        if pipe.source:
            with about(name_of(pipe.stages[0])):
                passing = Stream(stack.enter_context(open(pipe.source, "rb")), str(pipe.source), pipe.source)
        _require_folders(pipe)
        later = list(pipe.stages)
        for is_ours, stages in itertools.groupby(pipe.stages, lambda stage: isinstance(stage, Call)):
            if is_ours:
                for call in stages:
                    assert isinstance(call, Call)
                    del later[0]
                    with reporting(call.program.name):
                        passing = _run_call(call, passing, storage, stack, staged)
                        if _may_read(later, list(call.outputs.values())):
                            staged.close()
            else:
                commands = [stage for stage in stages if isinstance(stage, Outside)]
                del later[: len(commands)]
                passing = _run_commands(commands, passing, storage, stack)
        with reporting(name_of(last := pipe.stages[-1])):
            if isinstance(last, Call) and PACKED in last.words:
                storage = replace(storage, packed=True)
            if pipe.target:
                _stage_output(passing, pipe.target, storage, staged)
            else:
                if has_reader():  # the next command of a shell's pipe may be waiting for them
                    staged.close()
                _send(passing, output, storage)
            staged.close()


def _may_read(stages: Sequence[Stage], paths: Sequence[Path]) -> bool:
    return any(
        isinstance(stage, Outside) or stage.program.file or any(is_lost_with(own, path) for own in stage.input_files())
        for path in paths
        for stage in stages
    )


@contextmanager
def reporting(name: str) -> Iterator[None]:
    """Turn whatever goes wrong inside into one line that starts with the program's name."""

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        print(f"{speaker.get() or name}: warning: {message}", file=sys.stderr, flush=True)

    with about(name), warnings.catch_warnings():
        warnings.simplefilter("default", RsfWarning)
        warnings.showwarning = show
        try:
            yield
        except BrokenPipeError:
            raise SystemExit(141) from None  # the reader has gone, and says why itself
        except MemoryError as error:
            raise RsfError(f"not enough memory{f': {error}' if str(error) else ''}") from error
        except (RsfError, OSError, EmptyShare):
            raise
        except Exception as error:
            if os.environ.get("RSF_TRACEBACK"):
                raise
            cause = " ".join(str(error).split())[:300]
            raise RsfError(f"unexpected {type(error).__name__}: {cause} (RSF_TRACEBACK=1 shows where)") from error


def _require_folders(pipe: Pipe) -> None:
    """Find a mistyped folder now, not after an hour's work."""
    for stage in pipe.stages:
        for name, path in stage.outputs.items() if isinstance(stage, Call) else ():
            if not path.parent.is_dir():
                raise RsfError(f"{name_of(stage)}: {name}={path}: there is no folder {path.parent}")


def _run_call(call: Call, passing: Passing, storage: Storage, stack: ExitStack, staged: ExitStack) -> Passing:
    signature = call.program.signature
    if isinstance(passing, Cube):
        passing = replace(passing, form=NATIVE)
    if call.program.name == "Overlay" and not call.program.file and (drawn := _overlaid_vplot(call, passing)):
        return drawn
    positional = []
    if signature.standard_input:
        positional.append(_standard_input(call, passing, stack))
    if signature.files:
        positional += [
            _load(path, signature.files.kind.file_type) if signature.files.kind.file_type in (Cube, Picture) else path
            for path in call.values.get(signature.files.name, ())
        ]
    arguments = call.keyword_arguments()
    for name, value in arguments.items():
        if isinstance(value, Path):
            parameter = signature.parameters.get(name) or signature.rest
            assert parameter is not None
            arguments[name] = _load(value, parameter.kind.file_type)
    _notice_ignored(call)
    for doubt in call.doubts:
        warn(doubt)
    if storage.share == WHOLE:  # the call that was divided has warned for its parts
        _warn_of_idle(call, positional, arguments)
    if signature.takes_share and storage.in_shares:
        made = storage.in_shares(call, positional[0], passing.path if isinstance(passing, Stream) else None)
        main, result = made.pop(""), SimpleNamespace(**made)
    else:
        arguments |= {"share": storage.share} if signature.takes_share else {}
        source = passing.name if isinstance(passing, Stream) else ""
        try:
            result = result_of(call.program, call.values, positional, arguments, partial(_result_of, call), source)
        except RsfError as refusal:
            given = positional[0] if signature.standard_input else None
            if given is not None and isinstance(passing, Stream) and passing.path and passing.path.is_file():
                given = passing.path
            return _run_reserve(call, refusal, given, storage, stack)
        main = result[0] if signature.outputs else result

    cubes = [given for given in (*positional, *arguments.values()) if isinstance(given, Cube)]
    history = (*(cubes[0].history if cubes else ()), call.text)

    def finished(made: Any) -> Any:
        return replace(made.trimmed(), history=history) if isinstance(made, Cube) else made

    for name, path in call.outputs.items():
        _stage_output(finished(getattr(result, name)), path, storage, staged)
    return finished(main)


def _run_reserve(call: Call, refusal: RsfError, given: Any, storage: Storage, stack: ExitStack) -> Stream:
    """`given` is the file of standard input, or else what our program got, since a pipe cannot be read again."""
    if not call.reserve or not call.reserve.is_for(name := call.reserve.words[0], refusal) or is_running(name):
        raise refusal
    own = f"{call.program.name}: "
    if isinstance(refusal, Attributed) and not str(refusal).startswith(own):
        raise refusal  # of an earlier stage, whose work was put off
    cause = str(refusal).removeprefix(own)
    if not find_command(name):
        raise RsfError(f"{cause}; Madagascar's {name} would be tried, but is not on the path") from refusal
    if isinstance(given, Path):
        given = Stream(stack.enter_context(open(given, "rb")), str(given), given)  # noqa: SIM115
    print(
        f"{own}notice: Madagascar's {name} is run, since ours refuses: {one_line(cause)}", file=sys.stderr, flush=True
    )
    command = Outside(shlex.join(call.reserve.words), call.reserve.words, is_theirs=True)
    return _run_commands([command], given, storage, stack)


_noticed: set[str] = set()


def _notice_ignored(call: Call) -> None:
    """Once in a process for each parameter: a paper may give the same ones to every plot."""
    if new := [key for key in dict.fromkeys(call.ignored) if key not in _noticed]:
        _noticed.update(new)
        shown = [key if key in call.words else f"{key}=" for key in new]
        print(f"{call.program.name}: notice: no effect here: {' '.join(shown)}", file=sys.stderr)


_said_of_plots: set[str] = set()


def _warn_of_idle(call: Call, positional: Sequence[Any], arguments: Mapping[str, Any]) -> None:
    """A plot gives each warning once in a process, since a paper may have the same habit in all of them."""
    is_plot = call.program.function.__module__.startswith("rsf_py.programs.plots.")
    said = _said_of_plots if is_plot else set()
    for message in call.idle_warnings(positional, arguments):
        if message not in said:
            warn(message)
            said.add(message)


def _result_of(call: Call, positional: Sequence[Any], arguments: Mapping[str, Any]) -> Any:
    program = call.program
    if not program.file:
        return program.function(*positional, **arguments)
    try:
        result = program.function(*positional, **arguments)
    except (RsfError, MemoryError):
        raise
    except Exception as error:
        if os.environ.get("RSF_TRACEBACK"):
            raise
        from rsf_py.programs.definition.user_programs import place_of

        raise RsfError(f"{place_of(error, program.file)}: {type(error).__name__}: {error}") from error
    wanted = program.signature.result_type
    if not isinstance(result[0] if program.signature.outputs else result, wanted):
        raise RsfError(f"it returned a {type(result).__name__}, not the {wanted.__name__} that it declares")
    return result


def _standard_input(call: Call, passing: Passing, stack: ExitStack) -> Any:
    wanted = call.program.signature.standard_input
    assert wanted is not None
    if isinstance(passing, Stream) and passing.unasked and not call.wants_input:
        return None
    if passing is None and wanted.default is REQUIRED:
        raise RsfError(f"standard input is missing: give it a {wanted.kind.name} with < or |")
    if isinstance(passing, Blocks):
        return Path(_spooled(passing, stack).name)
    if not isinstance(passing, Stream):
        return passing
    if wanted.kind.file_type is Path:
        return passing.path or Path(_spooled(passing, stack).name)
    if wanted.default is not REQUIRED and passing.unasked and not passing.file.peek(1):  # type: ignore[attr-defined]
        return None
    with about(passing.name):
        if wanted.kind.file_type is Picture:
            return picture_in(passing.file)
        return rsf.read_stream(passing.file, passing.path)


def _load(path: Path, file_type: type | None) -> Any:
    if file_type is Cube:
        return rsf.read(path)
    with about(path), open(path, "rb") as file:
        return picture_in(file) if file_type is Picture else path


def picture_in(file: BinaryIO) -> Picture:
    """Of a plot file of ours, or of Madagascar's."""
    from rsf_py.plot.storage import may_be_vplot, read_picture

    if may_be_vplot(_start_of(file)):
        from rsf_py.workflow.flows.vplot import picture_of_vplot

        return picture_of_vplot(file.read())
    return read_picture(file)


def _start_of(file: BinaryIO) -> bytes:
    return bytes(file.peek(1))  # type: ignore[attr-defined]


def _overlaid_vplot(call: Call, passing: Passing) -> Stream | None:
    from rsf_py.plot.storage import may_be_vplot

    with ExitStack() as stack:
        files: list[BinaryIO] = [stack.enter_context(open(path, "rb")) for path in call.values.get("others", ())]
        if isinstance(passing, Stream) and (call.wants_input or not passing.unasked) and _start_of(passing.file):
            files.insert(0, passing.file)
        if not any(theirs := [may_be_vplot(_start_of(file)) for file in files]):
            return None
        if not all(theirs) or isinstance(passing, Picture):
            raise RsfError(
                "a file is not a plot file of ours, and we cannot lay Madagascar's vplot over our pictures: "
                "draw all with its programs, as in $RSFROOT/bin/sfgrey"
            )
        from rsf_py.workflow.flows.vplot import overlaid

        return Stream(io.BufferedReader(io.BytesIO(overlaid([file.read() for file in files]))), "the output of vppen")


def _run_commands(commands: Sequence[Outside], passing: Passing, storage: Storage, stack: ExitStack) -> Stream:
    import tempfile

    from rsf_py.workflow.flows.outside import run_outside

    with about(commands[0].name):
        path = passing.path if isinstance(passing, Stream) else None
        if (first := commands[0].singles[0]).spoils_header and not first.reads and _is_header(passing):
            raise RsfError(
                f"the system's command would spoil an RSF header; write sf{first.name} for Madagascar's program, "
                f"or `command {first.name}` to run it all the same"
            )
        for own in (own for command in commands for own in command.singles if own.is_theirs):
            for header in set(own.mentioned_files()):
                mend(header)
        if path and path.suffix == ".rsf" and path.resolve().parent != Path.cwd() and not first.is_theirs:
            passing = rsf.read(path)  # from here, the command could not follow a relative in=
        elif path and (samples := misleading(path)):
            passing = with_samples_named(rsf.header_text(path) or "", str(samples.absolute()))
        source = passing.file if isinstance(passing, Stream) else passing and _spooled(passing, stack)
        sink = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    run_outside(commands, source or None, sink, storage.datapath)
    sink.seek(0)
    last = commands[-1].singles[-1]
    to_unpack = last.is_theirs and {PACKED, "out=stdout"}.isdisjoint(last.words)
    return Stream(sink, f"the output of {commands[-1].name}", to_unpack=to_unpack)


def _is_header(passing: Passing) -> bool:
    """A pipe is not looked into, since the command could no longer read what we had."""
    if not isinstance(passing, Stream) or not passing.file.seekable():
        return isinstance(passing, Cube)
    start = os.pread(passing.file.fileno(), 1 << 16, 0)
    return SEPARATOR in start or bool(passing.path and samples_of(passing.path))


def _spooled(passing: Passing, stack: ExitStack) -> Any:
    """A temporary file with these bytes. Only one that is read by its name has a name."""
    spool: Any

    import tempfile

    if isinstance(passing, Stream | Blocks):
        path = stack.enter_context(partial_file(Path(tempfile.gettempdir(), f"rsf-input-{os.getuid()}")))
        spool = open(path, "x+b", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    else:
        spool = tempfile.TemporaryFile()  # noqa: SIM115
    stack.callback(spool.raw.close)  # without flushing again what has failed once
    _write_to(spool, passing)
    spool.seek(0)
    return spool


def _write_to(file: BinaryIO, passing: Passing) -> None:
    if isinstance(passing, Cube):
        rsf.write_packed(file, passing)
    elif isinstance(passing, Stream):
        import shutil

        shutil.copyfileobj(passing.file, file)
    elif isinstance(passing, Blocks):
        file.writelines(passing.blocks)
    elif isinstance(passing, Picture):
        from rsf_py.plot.storage import picture_bytes

        file.write(picture_bytes(passing))
    elif passing:
        file.write(passing.encode(errors="replace") if isinstance(passing, str) else passing)
    file.flush()


def _send(passing: Passing, output: BinaryIO, storage: Storage) -> None:
    with about("standard output"):
        if isinstance(passing, Cube):
            rsf.write_standard_output(output, passing, storage.datapath, storage.packed)
        else:
            _write_to(output, passing)


def _stage_output(passing: Passing, target: Path, storage: Storage, staged: ExitStack) -> None:
    if isinstance(passing, Cube) and not storage.packed:
        staged.enter_context(named(target, rsf.staged(target, passing, storage.datapath)))
    elif storage.fresh and isinstance(passing, Stream) and target.is_file():
        if passing.file.read(1):
            raise RsfError(
                f"the flow wrote {target} itself, and its standard output would replace that: give the rule stdout=0"
            )
    elif isinstance(passing, Stream) and passing.to_unpack and target.suffix in HEADER_SUFFIXES and not storage.packed:
        staged.enter_context(named(target, rsf.staged_unpacked(target, passing.file, storage.datapath)))
    else:
        staged.enter_context(named(target, staged_bytes(target, lambda file: _write_to(file, passing))))
