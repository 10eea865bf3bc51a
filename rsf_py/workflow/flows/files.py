"""Checking, before a flow starts, that it would destroy no file that it reads and none that it has written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_type_hints

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, on_behalf_of
from rsf_py.formats.datapath import samples_place
from rsf_py.formats.guard import Guard, Use
from rsf_py.formats.sharing import shown
from rsf_py.programs.calling.call import PACKED, Call
from rsf_py.workflow.flows.stages import Outside, Pipe, name_of


def check_flow(
    pipes: Sequence[Pipe], source: Path | None, target: Path | None, datapath: str | None, packed: bool
) -> None:
    """Refuse a flow that would lose a file. `source` and `target` are the files of the shell's < and >."""
    files, first = _FlowFiles(Path(), datapath, packed), pipes[0].stages[0]
    if target:
        files.standard_output(target, [pipe for pipe in pipes if not pipe.target])
    if source and not pipes[0].source and (not isinstance(first, Call) or first.wants_input):
        with on_behalf_of(name_of(first)):
            files.reads(source)
    for pipe in pipes:
        files.add(pipe)
    with on_behalf_of(name_of(pipes[-1].stages[-1])):
        files.guard.spare_neighbours()


def check_rule(pipes: Sequence[Pipe], folder: Path) -> None:
    """Refuse a rule that would lose a file.

    Its outputs are removed before its flow starts, which is too late to find that it reads one.
    """
    files = _FlowFiles(folder, through_links=False)
    for pipe in pipes:
        files.add(pipe)


@dataclass
class _FlowFiles:
    """This class lists a flow's files to a `Guard`, in order.

    A file that one pipe writes and a later one reads is an intermediate file, and may be written again.
    """

    folder: Path
    datapath: str | None = None
    packed: bool = False
    through_links: bool = True

    def __post_init__(self) -> None:
        self.guard = Guard()
        self._outputs: list[list[Use]] = []  # of the current pipe
        self._commands: list[Outside] = []

    def standard_output(self, path: Path, pipes: Sequence[Pipe]) -> None:
        if not pipes:
            return
        cubes = [pipe for pipe in pipes if self._has_samples(pipe)]
        with on_behalf_of(name_of(pipes[-1].stages[-1])):
            if len(cubes) > 1:
                raise RsfError(f"{len(cubes)} pipes would write their cubes to {shown(path)}; give each its own >")
            self.guard.writes(path, f"> {shown(path)}", self._samples(path, bool(cubes)), is_open=True)

    def add(self, pipe: Pipe) -> None:
        for stage in pipe.stages:
            with on_behalf_of(name_of(stage)):
                if pipe.source and stage is pipe.stages[0]:
                    self.reads(pipe.source)
                if isinstance(stage, Outside):
                    self._add_command(stage)
                else:
                    self._add_call(stage)
        if pipe.target:
            with on_behalf_of(name_of(pipe.stages[-1])):
                self._writes(pipe.target, f"> {pipe.target}", self._has_samples(pipe))
        while self._outputs:
            self.guard.finish(self._outputs.pop())

    def reads(self, path: Path) -> None:
        is_output = self.guard.reads_back(self.folder / path)
        if not is_output and not any(_may_write(command, path) for command in self._commands):
            self.guard.reads(self.folder / path, str(shown(path)))

    def _add_call(self, call: Call) -> None:
        for path in filter(None, [call.program.file, *call.input_files()]):
            self.reads(path)
        for key, path in call.outputs.items():
            self._writes(path, f"{key}={path}", not self.packed and _is_cube(call.program.function, key))

    def _add_command(self, command: Outside) -> None:
        """Add an outside command, which may read any earlier output and may overwrite its own."""
        if command.reads:
            self.reads(command.reads)
        self.guard.allow_reuse()
        if command.writes and not self.guard.output_at(self.folder / command.writes):
            self.guard.allow_reuse(self._writes(command.writes, f"> {command.writes}", False))
        self._commands.append(command)

    def _writes(self, name: Path, given_as: str, has_samples: bool) -> list[Use]:
        path = self.folder / name
        uses = self.guard.writes(path, given_as, self._samples(path, has_samples), through_links=self.through_links)
        self._outputs.append(uses)
        return uses

    def _samples(self, path: Path, has_samples: bool) -> list[Path]:
        return [samples_place(path, self.datapath, self.folder)[0]] if has_samples else []

    def _has_samples(self, pipe: Pipe) -> bool:
        last = pipe.stages[-1]
        if not isinstance(last, Call) or self.packed or PACKED in last.words:
            return False
        is_quiet = last.program.quiet and last.program.quiet(last.values | last.outputs)
        return last.program.signature.result_type is Cube and not is_quiet


def _may_write(command: Outside, path: Path) -> bool:
    """Return whether an earlier command mentions the file, which may then be its output from the last run."""
    return path != command.reads and bool(re.search(rf"(?<![\w.-]){re.escape(path.name)}(?![\w.@-])", command.text))


@cache
def _is_cube(function: Callable[..., Any], output: str) -> bool:
    hint = get_type_hints(get_type_hints(function)["return"])[output]
    return Cube in (hint, *get_args(hint))
