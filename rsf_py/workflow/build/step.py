"""One rule of a paper: a flow, the files that it reads and writes, and the code that it uses."""

import hashlib
import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.core.seeds import DRAW_VARIABLE
from rsf_py.core.sources.digests import library_digests, module_digests, program_digests, script_digests
from rsf_py.core.sources.names import files_under
from rsf_py.core.sources.survey import Survey
from rsf_py.formats.disk.identity import is_device
from rsf_py.madagascar.programs.installation import CONVERTERS, find_command, written_out
from rsf_py.madagascar.stages.dialect import dialect_named
from rsf_py.plot.storage import may_be_vplot
from rsf_py.programs.calling.call import Call
from rsf_py.programs.calling.seeds import uses_seed
from rsf_py.workflow.build.functions.snapshot import Snapshot
from rsf_py.workflow.build.job import STATE_FOLDER, Job
from rsf_py.workflow.flows.stages import Outside, Pipe, stages_of

# Whatever the programs, these read their input and write their output.
_READERS_AND_WRITERS = ("rsf_py.formats.rsf", "rsf_py.plot.storage")
# Variables that we or the shell set, or that differ from one run to the next by themselves.
_VOLATILE = re.compile(
    r"_|BASH\w*|COLUMNS|DATAPATH|DISPLAY|EPOCH\w+|IFS|LINENO|LINES|(OLD)?PWD|OPTARG|OPTIND|PATH|PIPESTATUS|PPID|REPLY"
    r"|S?RANDOM|SCONSFLAGS|SECONDS|SHLVL|TERM|TMPDIR|RSF_(STEP_SECONDS|THREADS)|\w+_NUM_THREADS|SSH_\w+|\w+_JOB_?ID"
    r"|_RSF_WATCH_LOG"
)


@dataclass
class Declared:
    """What an SConstruct says of a step outside its rule. It is filled in when all the rules are known."""

    files: set[str] = field(default_factory=set)  # further files that it depends on
    folders: set[str] = field(default_factory=set)
    values: list[Callable[[], str]] = field(default_factory=list)
    actions: list[Callable[[], str]] = field(default_factory=list)  # each returns the compiled code of an action
    ignored: set[str] = field(default_factory=set)  # files, or folders, whose changes do not count
    precious: set[str] = field(default_factory=set)  # outputs that are not removed before it runs

    def ignores(self, name: str) -> bool:
        return any(f"{name}/".startswith(f"{ignored}/") for ignored in self.ignored)


@dataclass
class Observed:
    """What a step's Python code was seen to use in its last run. Names are relative to the paper's folder."""

    files: list[str] = field(default_factory=list)  # that it opened to read, whether or not they were there
    folders: list[str] = field(default_factory=list)  # that it listed
    variables: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)  # files other than its outputs

    def become(self, other: "Observed") -> None:
        vars(self).update(vars(other))


@dataclass(frozen=True, eq=False)
class Step:
    job: Job
    where: str  # the SConstruct and the line
    declared: Declared = field(default_factory=Declared)
    observed: Observed = field(default_factory=Observed)  # the ledger fills it in
    function: Snapshot | None = None  # of a step that calls an author's function, and so has no flow

    @cached_property
    def pipes(self) -> list[Pipe]:
        return self.job.pipes(early=True)

    @cached_property
    def folder(self) -> Path:
        return Path(self.job.folder)

    @property
    def calls(self) -> list[Call]:
        return [stage for stage in stages_of(self.pipes) if isinstance(stage, Call)]

    @property
    def commands(self) -> list[Outside]:
        return [stage for stage in stages_of(self.pipes) if isinstance(stage, Outside)]

    @cached_property
    def text(self) -> str:
        """Return the flow as a command line, which is the same however it was laid out in the SConstruct."""
        if self.function:
            return f"{self.function.name}({', '.join(self.job.sources)}) > {shlex.quote(self.job.targets[0])}"
        return " && ".join(
            " ".join(
                [
                    *([f"< {shlex.quote(str(pipe.source))}"] if pipe.source else []),
                    " | ".join(stage.text for stage in pipe.stages),
                    *([f"> {shlex.quote(str(pipe.target))}"] if pipe.target else []),
                ]
            )
            for pipe in self.pipes
        ) + (f"  # split on axis {split[0]} of {list(split[2])}, then {split[3]}" if (split := self.job.split) else "")

    @cached_property
    def outputs(self) -> list[str]:
        """Return the listed targets, and any other file that one of our programs is told to write."""
        named = [path for call in self.calls for path in call.outputs.values()]
        if not self.commands:  # which might remove a temporary file again
            named += [pipe.target for pipe in self.pipes if pipe.target and not pipe.target.is_relative_to("/dev")]
        # An output is removed before it is made, which must not happen to /dev/null.
        return _distinct([*self.job.targets, *(path for path in named if not is_device(self.folder / path))])

    @cached_property
    def inputs(self) -> list[str]:
        """Return the listed sources, and any other file that one of our programs is told to read."""
        named = [path for call in self.calls for path in call.input_files()]
        named += [pipe.source for pipe in self.pipes if pipe.source and not pipe.source.is_relative_to("/dev")]
        written = [*self.outputs, *_distinct([pipe.target for pipe in self.pipes if pipe.target])]
        return [name for name in _distinct([*self.job.sources, *named]) if name not in written]

    @property
    def fetches(self) -> bool:
        return any(call.program.name == "fetch" for call in self.calls)

    @property
    def has_parts(self) -> bool:
        return bool(self.job.split) or any(call.program.signature.takes_share for call in self.calls)

    @property
    def runs_python_in_worker(self) -> bool:
        """Tell whether it runs a drawing, or a program or a function of the user's own."""
        return bool(self.job.function) or any(
            call.program.file or call.program.name == "drawing" for call in self.calls
        )

    @property
    def runs_user_code(self) -> bool:
        return bool(self.commands) or self.runs_python_in_worker

    @property
    def label(self) -> str:
        """Return a name for its record and its log, which no other step of the paper has."""
        name = self.outputs[0]
        return f"{Path(name).name[:100]}.{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}"

    @property
    def watch_log(self) -> Path:
        return self.folder / STATE_FOLDER / "watched" / self.label

    @cached_property
    def survey(self) -> Survey:
        """Return what its outside commands, its scripts and the user's own programs name."""
        survey = Survey(self.folder)
        if self.function:
            survey.read_python_text(self.function.outline)
        for command in self.commands:
            # Every stage of Madagascar's projects is a command, and `_mentioned` has the files of a plain one.
            if not (self.job.dialect and command.is_plain_program):
                survey.read_command(command.text)
        for pipe in self.pipes:
            if pipe.source and isinstance(first := pipe.stages[0], Call) and first.program.name == "drawing":
                survey.read_python(os.path.normpath(pipe.source))
        for call in self.calls:
            if file := call.program.file:
                survey.read_python(name := os.path.relpath(file, self.folder), call.program.function.__name__)
                survey.files.add(name)
                for value in call.values.values():
                    for text in value if isinstance(value, tuple) else [value]:
                        if isinstance(text, str):
                            survey.read_name(text)
        if self.commands or any(call.program.file for call in self.calls):
            for name in (*self.inputs, *self.declared.files):
                survey.read_script(name)
        return survey

    def look_again(self) -> None:
        """Forget the survey, since files may have been made or changed after it."""
        self.__dict__.pop("survey", None)

    @cached_property
    def _mentioned(self) -> list[str]:
        return _distinct([path for command in self.commands for path in command.mentioned_files()])

    def guessed_inputs(self, is_built: Callable[[str], bool]) -> list[str]:
        """Return the `named_inputs`, and the other files that its last run was seen to read and that no rule makes.

        Results that it was seen to read are left out. They would change the digests in a CR lock, which have to be the
        same in a clone that has run nothing.
        """
        observed = (name for name in self.observed.files if not self.declared.ignores(name))
        given = (name for name in observed if not is_built(name.removesuffix("@")))
        return sorted({*self.named_inputs(is_built), *(name for name in given if os.path.isfile(self.folder / name))})

    def named_inputs(self, is_built: Callable[[str], bool]) -> list[str]:
        """Return what it reads beside its inputs, as far as its commands, its scripts and Depends tell before a run.

        A file that a rule makes counts only if the flow itself mentions it, or once it is declared. A script that
        several steps share may well name a later result, and to wait for that would be to wait for ever.
        """
        survey, folder = self.survey, self.folder
        mentioned = set(self._mentioned) - (survey.written - survey.patterns)
        found = {name for name in mentioned if is_built(name) or os.path.isfile(os.path.join(self.job.folder, name))}
        within = {name for top in self.declared.folders for name in files_under(top, folder)}
        found |= {name for name in survey.files | within if not is_built(name.removesuffix("@"))}
        found = {name for name in found | self.declared.files if not self.declared.ignores(name)}
        return sorted(found - {*self.inputs, *self.outputs, *(f"{name}@" for name in self.outputs)})

    def may_read(self, names: Collection[str]) -> list[str]:
        """Return those of some files, which need not exist yet, that its commands and scripts name."""
        named = {*self.survey.may_name(names), *self._mentioned}
        return [name for name in names if name in named]

    def named_variables(self) -> list[str]:
        """Return the environment variables that its commands and scripts name, whether or not they are set."""
        is_seeded = any(uses_seed(call.program, call.values) for call in self.calls)
        return self.heeded([*self.survey.variables, *[DRAW_VARIABLE] * is_seeded])

    def variables(self) -> list[str]:
        """Return those, and the others that its last run was seen to read."""
        return self.heeded([*self.named_variables(), *self.observed.variables])

    def heeded(self, variables: Collection[str]) -> list[str]:
        """Return those of some variables whose change makes this step stale."""
        return steady_variables(set(variables) - ({DRAW_VARIABLE} if self.job.holds_seeds else set()))

    def job_here(self, **more: str) -> Job:
        """Return its job for a worker, which may be elsewhere, with the variables that it reads as they are here."""
        variables = {name: os.environ.get(name) for name in self.variables()} | more
        variables |= dialect_named(self.job.dialect).variables()
        variables |= {DRAW_VARIABLE: None} if self.job.holds_seeds else {}
        return replace(self.job, variables=variables, watch_log=str(self.watch_log) if self.runs_user_code else "")

    def code(self) -> dict[str, str]:
        """Return digests of the code that the flow uses, and the versions of the libraries."""
        digests = dict(_shared_code()) if self.calls else {}
        if self.function and self.job.function:
            digests = _shared_code() | module_digests(self.job.function.writer.partition(":")[0])
            digests[f"the function {self.function.name}"] = self.function.digest
        for call in self.calls:
            function = call.program.function
            file = call.program.file
            digests |= script_digests(file) if file else program_digests(function.__module__, function.__name__)
        return digests | library_digests(self.survey.libraries)

    def executables(self) -> dict[str, Path]:
        """Return the outside commands that are found on the path, or in Madagascar's folder."""
        names = [single.name for command in self.commands for single in command.singles if single.is_madagascar]
        names += [started.name for command in self.commands for started in (command, *command.operators)]
        names += [*CONVERTERS, "vppen"] * any(self._is_vplot(name) for name in self.inputs if self.calls)
        found = {name: find_command(name) for name in names if "/" not in name or written_out(name)}
        return {name: Path(path) for name, path in (found | self.survey.executables).items() if path}

    def _is_vplot(self, name: str) -> bool:
        if name.endswith((".plot", ".vpl")):
            with suppress(OSError), open(self.folder / name, "rb") as file:
                return may_be_vplot(file.peek())
        return False

    def check_files(self) -> None:
        read = _distinct([*self.job.sources, *(path for call in self.calls[:1] for path in call.input_files())])
        for name in set(read) & set(self.outputs):
            raise RsfError(f"{name} is both read and written by this rule")
        if len(_distinct(self.job.targets)) < len(self.job.targets):
            raise RsfError("a target is listed twice")
        written = _distinct(
            [pipe.target or "" for pipe in self.pipes] + [p for c in self.calls for p in c.outputs.values()]
        )
        for number, name in enumerate(self.job.targets):
            if not self.commands and os.path.normpath(name) not in written:
                raise RsfError(f"nothing writes {name}: name it in an output parameter, as KEY=${{TARGETS[{number}]}}")
        for pipe in self.pipes:
            is_twice = any(pipe.target in call.outputs.values() for call in self.calls)
            if pipe.target and is_twice and not is_device(self.folder / pipe.target):
                raise RsfError(f"{pipe.target} is both the standard output and an output parameter")


def steady_variables(names: Collection[str]) -> list[str]:
    """Return the variables among these whose change makes a step stale."""
    return sorted(name for name in names if not _VOLATILE.fullmatch(name))


def _distinct(names: Sequence[str | Path]) -> list[str]:
    return list(dict.fromkeys(map(os.path.normpath, names)))


@cache
def _shared_code() -> dict[str, str]:
    return {name: digest for module in _READERS_AND_WRITERS for name, digest in module_digests(module).items()}
