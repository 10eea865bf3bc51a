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
from rsf_py.programs.calling.call import Call, Lack, Reserve, bind
from rsf_py.programs.catalogue import find_program
from rsf_py.programs.definition.program import Program
from rsf_py.workflow.flows.command import Outside
from rsf_py.workflow.flows.dialect import Dialect
from rsf_py.workflow.flows.madagascar import find_command, written_out
from rsf_py.workflow.flows.words import Segment

Content = Literal["header", "other", "unknown"]


@dataclass(frozen=True)
class Resolver:
    """`own` is the file of a user's programs; `folder` and `early` are as for `bind`."""

    folder: Path
    own: Path | None
    early: bool
    dialect: Dialect

    def stage(self, segment: Segment, reads: Content, makes_rsf: bool) -> Call | Outside:
        """`reads` is its standard input as far as we can tell, and `makes_rsf` whether a header is expected of it."""
        name, *words = segment.words
        if name == "rsf" and words and (program := find_program(words[0], self.own)):
            return _file_command(program, words[0], words[1:]) or bind(program, words[1:], self.folder, self.early)
        if command := written_out(name):
            if find_command(name):
                return _theirs(segment, name)
            if find_command(command) or not find_program(command):
                return _theirs(segment, command)
            name = command
        if not (program := find_program(name, self.own)):
            return _other(segment, reads, makes_rsf)
        if program.file:
            return bind(program, words, self.folder, self.early)
        if namesakes.means_the_systems(name, words):
            return _as_typed(segment)
        if name != program.name and program.name in ONCE_PREFIXED and find_command(name):
            return _theirs(segment, name)
        return _file_command(program, name, words) or self._ours_if_able(program, segment)

    def _ours_if_able(self, program: Program, segment: Segment) -> Call | Outside:
        command, lacked, refused = f"sf{program.name}", list[str](), list[Lack]()
        if (words := self.dialect.words_for(program, segment.words[1:])) is None:
            return _theirs(segment, command)

        def passes(lack: Lack) -> bool:
            verdict = self.dialect.verdict(lack)
            lacked.extend([f"{lack.key}=" if lack.kind == "parameter" else lack.word] * (verdict == "theirs"))
            refused.extend([lack] * (verdict == "refuse"))
            return verdict != "refuse"

        try:
            call = bind(program, words, self.folder, self.early, passes)
            if not lacked:
                reserve = Reserve((command, *segment.words[1:]), self.dialect.hands_over)
                has_reserve = program.is_equivalent and program.name not in namesakes.FILE_COMMANDS
                return replace(call, reserve=reserve) if has_reserve else call
        except RsfError as error:
            # If it lacks something, our checks are not those of the program that will run.
            cause = str(error).removeprefix(f"{program.name}: ").partition(": ")[0]
            if refused or not (lacked or passes(Lack(program, "word", f"such call: {cause}"))):
                raise
        if not self.early and not find_command(command):  # a build has listed it among what is missing
            what = f"unknown parameter {lacked[0]}" if lacked[0].endswith("=") else f"it has no {lacked[0]}"
            raise RsfError(f"{program.name}: {what}; Madagascar's {command} would run, but is not on the path")
        return replace(_theirs(segment, command), options=tuple(dict.fromkeys(lacked)))


def _file_command(program: Program, name: str, words: Sequence[str]) -> Outside | None:
    """Their files are neither just read nor just written, so they are tracked like an outside command's."""
    if program.file or program.name not in namesakes.FILE_COMMANDS or len(words) <= (program.name == "cp"):
        return None
    return Outside(shlex.join([sys.executable, "-P", "-m", "rsf_py", name, *words]), (sys.executable, *words))


def _other(segment: Segment, reads: Content, makes_rsf: bool) -> Outside:
    name, *words = segment.words
    if os.path.basename(name).startswith("sf") and name not in ("sfdisk", "sftp"):
        return replace(_as_typed(segment), is_theirs=True)
    if os.sep in name or not segment.text.startswith(name):
        return _as_typed(segment)
    is_given_header = reads == "header" or any(word.endswith(namesakes.HEADER_SUFFIXES) for word in words)
    spoils = namesakes.would_spoil_header(name, words, makes_rsf)
    if spoils and is_given_header:
        return _theirs(segment, f"sf{name}")
    is_on_text = not namesakes.in_rsf_style(words) or (reads != "header" and not makes_rsf and not words)
    if find_command(f"sf{name}") and not (is_on_text and namesakes.is_system_command(name)):
        return _theirs(segment, f"sf{name}")
    return replace(_as_typed(segment), spoils_header=spoils)


def _as_typed(segment: Segment) -> Outside:
    read_by_shell = [segment.redirections["<"]] if "<" in segment.redirections else []
    return Outside(segment.text, (*segment.words, *read_by_shell))


def _theirs(segment: Segment, command: str) -> Outside:
    """With `command` for the first word, which redirections may stand before."""
    typed = _as_typed(segment)
    first = rf"""(?<![^\s])(?P<quote>["']?){re.escape(typed.name)}(?P=quote)(?![^\s<>])"""
    before = re.match(r"""(\s*[<>]+\s*("[^"]*"|'[^']*'|[^\s"'])+)*""", typed.text)
    start = before.end() if before else 0
    rest = typed.text[start:] if command == typed.name else re.sub(first, command, typed.text[start:], count=1)
    return Outside(typed.text[:start] + rest, (command, *typed.words[1:]), is_theirs=True)
