"""Deciding what one stage of a flow runs: our program, Madagascar's, or another command."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from rsf_py.core.errors import RsfError
from rsf_py.madagascar.programs import namesakes
from rsf_py.madagascar.programs.equivalents import ONCE_PREFIXED
from rsf_py.madagascar.programs.installation import TAKING_A_PROGRAM, find_command, written_out
from rsf_py.madagascar.stages.dialect import Dialect
from rsf_py.programs.calling.call import Call, Fallback, UnknownWord, bind
from rsf_py.programs.catalogue import find_program
from rsf_py.programs.definition.program import Program
from rsf_py.workflow.flows.command import Outside
from rsf_py.workflow.flows.words import Segment

Content = Literal["header", "other", "unknown"]


@dataclass(frozen=True)
class Resolver:
    """The settings that decide each stage. `user_file` holds a user's programs; for `folder` and `early` see `bind`."""

    folder: Path
    user_file: Path | None
    early: bool
    dialect: Dialect

    def stage(self, segment: Segment, reads: Content, makes_rsf: bool) -> Call | Outside:
        """Return the stage that a segment runs.

        `reads` is what its standard input holds, as far as we can tell, and `makes_rsf` says whether its output is
        taken for an RSF file.
        """
        name, *words = segment.words
        if name == "rsf" and words and (program := find_program(words[0], self.user_file)):
            return _file_command(program, words[0], words[1:]) or bind(program, words[1:], self.folder, self.early)
        if command := written_out(name):
            if find_command(name):
                return _for_madagascar(segment, name)
            if find_command(command) or not find_program(command):
                return _for_madagascar(segment, command)
            name = command
        if not (program := find_program(name, self.user_file)):
            return _other(segment, reads, makes_rsf, self.dialect)
        if program.file:
            return bind(program, words, self.folder, self.early)
        if namesakes.means_system_command(name, words):
            return _as_typed(segment)
        if name != program.name and program.name in ONCE_PREFIXED and find_command(name):
            return _for_madagascar(segment, name)
        if self.dialect.leaves_to_madagascar(program, words):
            return _for_madagascar(segment, f"sf{program.name}")
        return _file_command(program, name, words) or self._built_in_if_able(program, segment)

    def _built_in_if_able(self, program: Program, segment: Segment) -> Call | Outside:
        """Return a call of our program if it takes all the words, or else Madagascar's command of the same name."""
        command, missing_options, refused = f"sf{program.name}", list[str](), list[UnknownWord]()
        program, words = self.dialect.translated(program, segment.words[1:])

        def is_tolerated(unknown: UnknownWord) -> bool:
            verdict = self.dialect.verdict(unknown)
            missing_options.extend(
                [f"{unknown.key}=" if unknown.kind == "parameter" else unknown.word] * (verdict == "madagascar")
            )
            refused.extend([unknown] * (verdict == "refuse"))
            return verdict != "refuse"

        try:
            call = bind(program, words, self.folder, self.early, is_tolerated)
            if not missing_options:
                fallback = Fallback((command, *segment.words[1:]), self.dialect.falls_back)
                has_fallback = program.is_equivalent and program.name not in namesakes.FILE_COMMANDS
                return replace(call, fallback=fallback) if has_fallback else call
        except RsfError as error:
            # If our program lacks an option, Madagascar's will run, and our other checks do not apply to it.
            cause = str(error).removeprefix(f"{program.name}: ").partition(": ")[0]
            if refused or not (missing_options or is_tolerated(UnknownWord(program, "word", f"such call: {cause}"))):
                raise
        if not self.early and not find_command(command):  # a build has listed it among what is missing
            what = (
                f"unknown parameter {missing_options[0]}"
                if missing_options[0].endswith("=")
                else f"it has no {missing_options[0]}"
            )
            raise RsfError(f"{program.name}: {what}; Madagascar's {command} would run, but is not on the path")
        return replace(_for_madagascar(segment, command), options=tuple(dict.fromkeys(missing_options)))


def _file_command(program: Program, name: str, words: Sequence[str]) -> Outside | None:
    """Return our cp, mv or rm as an outside command, since their files are neither only read nor only written."""
    if program.file or program.name not in namesakes.FILE_COMMANDS or len(words) <= (program.name == "cp"):
        return None
    return Outside(shlex.join([sys.executable, "-P", "-m", "rsf_py", name, *words]), (sys.executable, *words))


def _other(segment: Segment, reads: Content, makes_rsf: bool, dialect: Dialect) -> Outside:
    """Choose between Madagascar's `sfNAME` and the command `NAME`, for a name that is not one of our programs."""
    name, *words = segment.words
    if os.path.basename(name).startswith("sf") and name not in ("sfdisk", "sftp"):
        return _for_madagascar(segment, name)
    if os.sep in name or not segment.text.startswith(name):
        return _as_typed(segment)
    is_given_header = reads == "header" or any(word.endswith(namesakes.HEADER_SUFFIXES) for word in words)
    spoils = namesakes.would_spoil_header(name, words, makes_rsf)
    if spoils and is_given_header:
        return _for_madagascar(segment, f"sf{name}")
    is_on_text = not namesakes.in_rsf_style(words) or (reads != "header" and not makes_rsf and not words)
    if dialect.may_mean_madagascars(name) and not (is_on_text and namesakes.is_system_command(name)):
        return _for_madagascar(segment, f"sf{name}")
    return replace(_as_typed(segment), spoils_header=spoils)


def _as_typed(segment: Segment) -> Outside:
    read_by_shell = [segment.redirections["<"]] if "<" in segment.redirections else []
    return Outside(segment.text, (*segment.words, *read_by_shell))


def _for_madagascar(segment: Segment, command: str) -> Outside:
    """Return the segment with Madagascar's `command` in place of its first word, which may follow redirections."""
    typed = _as_typed(segment)
    first = rf"""(?<![^\s])(?P<quote>["']?){re.escape(typed.name)}(?P=quote)(?![^\s<>])"""
    before = re.match(r"""(\s*[<>]+\s*("[^"]*"|'[^']*'|[^\s"'])+)*""", typed.text)
    start = before.end() if before else 0
    rest = typed.text[start:] if command == typed.name else re.sub(first, command, typed.text[start:], count=1)
    stage = Outside(typed.text[:start] + rest, (command, *typed.words[1:]), is_madagascar=True)
    return _with_operator(stage, segment) if os.path.basename(command)[2:] in TAKING_A_PROGRAM else stage


def _with_operator(stage: Outside, segment: Segment) -> Outside:
    """Give the prefix to NAME in a stage such as `conjgrad NAME`, which waits for ever if it cannot start NAME."""
    if not (name := next((word for word in segment.words[1:] if "=" not in word), "")):
        return stage
    is_theirs = "/" not in name and (find_command(f"sf{name}") or not (name.startswith("sf") or find_command(name)))
    operator = f"sf{name}" if is_theirs else name
    return replace(
        stage,
        text=re.sub(rf"(?<=\s){re.escape(name)}(?!\S)", lambda _: operator, stage.text, count=1),
        words=tuple(operator if word == name else word for word in stage.words),
        operator=Outside(operator, (operator,), is_madagascar=os.path.basename(operator).startswith("sf")),
    )
