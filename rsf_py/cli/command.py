"""The `rsf` command."""

import atexit
import gc
import os
import shlex
import signal
import sys
from pathlib import Path
from typing import NoReturn

from rsf_py import __version__
from rsf_py.core.errors import RsfError, about, one_line, suggestion
from rsf_py.core.importing import importing
from rsf_py.formats.disk.files import path_of_descriptor
from rsf_py.formats.disk.standard_output import print_whole, redirected_to
from rsf_py.madagascar.programs.installation import find_command, is_a_program
from rsf_py.programs.calling.call import PACKED, Call, bind
from rsf_py.programs.catalogue import all_programs, find_program
from rsf_py.programs.definition.help import help_text, usage
from rsf_py.programs.definition.program import Program
from rsf_py.workflow.flows.command import not_installed
from rsf_py.workflow.flows.run import Storage, Stream, run_flow
from rsf_py.workflow.flows.stages import Outside, Pipe, left_to_madagascar, parse_flow, stages_of

_USAGE = """\
rsf PROGRAM key=value... < in.rsf > out.rsf     run a program
rsf 'A key=value | B | C' < in.rsf > out.rsf    run a flow in one process
rsf help PROGRAM                                describe a program
rsf help WORD                                   find programs by a word
rsf view FILE...                                look through files in the browser
rsf new FOLDER                                  write a small paper to start from
rsf scons ...                                   run scons on an unedited project of Madagascar's
rsf cache FOLDER size=50G days=90               prune the results that `scons cache=FOLDER` shares

--out=stdout packs the samples into the header's file; datapath=FOLDER puts them in that folder.
Before all else, --programs FILE.py adds programs of your own, and --cluster ADDRESS sends the work to Dask."""


def main() -> NoReturn:
    if sys.argv[1:2] == ["scons"]:
        with importing():
            from rsf_py.cli.scons_command import scons_command

        atexit.register(gc.freeze)
        scons_command(sys.argv[2:])
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # so that partial files are removed
    try:
        _run(sys.argv[1:])
        if sys.stdout:  # a user's program without a result may have printed
            with about("standard output"):
                sys.stdout.flush()
    except RsfError as error:
        print(f"rsf {one_line(error)}", file=sys.stderr)
        _leave(1)
    except KeyboardInterrupt:
        _leave(130)
    except BrokenPipeError:
        _leave(141)
    except OSError as error:
        print(f"rsf {one_line(str(error.filename or 'a temporary file'))}: {error.strerror}", file=sys.stderr)
        _leave(1)
    except SystemExit as ending:
        _leave(int(ending.code or 0))
    gc.freeze()  # or Python would search all of NumPy for garbage on its way out
    sys.exit(0)


def _leave(status: int) -> NoReturn:
    """End at once: flushing an output that has already failed would only add a second message."""
    sys.stderr.flush()
    os._exit(status)


def _run(arguments: list[str]) -> None:
    options = {}
    while arguments[:1] in (["--programs"], ["--cluster"]):
        if len(arguments) < 3:
            raise RsfError(f"{arguments[0]} needs its value, and then what to run")
        options[arguments[0]], arguments = arguments[1], arguments[2:]
    user_file = Path(options["--programs"]) if "--programs" in options else None
    if user_file:
        from rsf_py.programs.definition.user_programs import programs_in

        if not programs_in(user_file.absolute()):
            raise RsfError(f"--programs {user_file}: it must be a Python file that has a @program")
    if arguments in ([], ["help"], ["-h"], ["--help"]):
        from rsf_py.cli.manual import listing

        print_whole(f"{_USAGE}\n{listing()}\n")
    elif arguments == ["--version"]:
        print_whole(f"rsf_py {__version__}\n")
    elif arguments[0] == "new":
        from rsf_py.cli.new_paper import new_paper

        if len(arguments) != 2 or arguments[1].startswith("-"):
            raise RsfError("new: name one folder, as in: rsf new study")
        print_whole(new_paper(Path(arguments[1])) + "\n")
    elif arguments[0] == "cache" and not find_program("cache", user_file):
        from rsf_py.cli.cache_command import cache_command

        print_whole(cache_command(arguments[1:]) + "\n")
    elif (arguments[0] == "view" or arguments == ["help", "view"]) and not find_program("view", user_file):
        from rsf_py.cli.view_command import VIEW, is_fed, view_command

        if arguments[0] == "help" or arguments[-1] in ("-h", "--help") or not (arguments[1:] or is_fed()):
            print_whole(help_text(VIEW))
        else:
            view_command(arguments[1:])
    elif arguments == ["help", "--all"]:
        from rsf_py.cli.manual import whole_manual

        print_whole(whole_manual())
    elif arguments[0] == "help":
        print_whole(_help_on(arguments[1:], user_file))
    elif arguments[-1] in ("-h", "--help") or (
        len(arguments) == 1 and sys.stdin and sys.stdin.isatty() and find_program(arguments[0], user_file)
    ):
        print_whole(help_text(_program_named(arguments[0], user_file)))
    else:
        _run_flow(arguments, user_file, options.get("--cluster", ""))


def _run_flow(arguments: list[str], user_file: Path | None, cluster: str) -> None:
    datapaths = [word for word in arguments if word.startswith("datapath=")]
    storage = Storage(
        datapaths[-1].partition("=")[2] if datapaths else None, PACKED in arguments, redirected=redirected_to()
    )
    words = [word for word in arguments if word not in (*datapaths, PACKED)] or ["''"]
    if for_madagascar := left_to_madagascar(words, user_file):
        text, pipes = for_madagascar, parse_flow(for_madagascar, user_file=user_file)
    elif len(words) == 1 and any(sign in words[0] for sign in " \n|<>;"):
        text, pipes = words[0], parse_flow(words[0], user_file=user_file)
    else:
        text, pipes = shlex.join(["rsf", *words]), [Pipe([bind(_program_named(words[0], user_file), words[1:])])]
    for stage in stages_of(pipes):
        if isinstance(stage, Outside):
            stage.require_found(Path())
    if pipes[-1].target is None:
        pipes[-1].finish_picture(storage.redirected)
        _refuse_terminal(pipes[-1].stages[-1])
    if cluster:
        from rsf_py.cli import remote_command
        from rsf_py.workflow.build.cluster import address_of
        from rsf_py.workflow.build.rounds import on_cluster

        with about("--cluster"):
            address = address_of(cluster)
        storage = on_cluster(storage, address)
        calls = [stage for stage in stages_of(pipes) if isinstance(stage, Call)]
        if not user_file and not any(call.program.signature.takes_share for call in calls):
            return remote_command.send(text, pipes, _standard_input(), storage, address)
    run_flow(pipes, _standard_input(), storage)


def _help_on(words: list[str], user_file: Path | None) -> str:
    from rsf_py.cli.manual import search
    from rsf_py.cli.view_command import VIEW

    if not all(find_program(word, user_file) for word in words) and (found := search(" ".join(words), VIEW)):
        return found
    return "\n".join(help_text(_program_named(name, user_file)) for name in words)


def _program_named(name: str, user_file: Path | None) -> Program:
    program = find_program(name, user_file)
    if program is None and is_a_program(name) and not find_command(f"sf{name.removeprefix('sf')}"):
        raise RsfError(not_installed(name))
    if program is None:
        raise RsfError(f"{name}: there is no such program{suggestion(name, all_programs()) or '; `rsf` lists them'}")
    return program


def _standard_input() -> Stream | None:
    if sys.stdin is None or sys.stdin.isatty():
        return None
    os.set_blocking(0, True)  # or a pause in a pipe would be taken for its end
    path = path_of_descriptor(0)
    return Stream(sys.stdin.buffer, os.path.relpath(path) if path else "standard input", path, unasked=True)


def _refuse_terminal(last: Call | Outside) -> None:
    if isinstance(last, Call) and last.program.signature.result_type is not str and os.isatty(1):
        if last.program.quiet and last.program.quiet(last.values | last.outputs):
            return
        raise RsfError(f"{last.program.name}: its output is not for a terminal; use it as: {usage(last.program)}")
