"""The dialect in which the flows of Madagascar's projects are read. Workers import this, so it avoids SCons."""

import os
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Literal

from rsf_py.core.errors import RsfError
from rsf_py.madagascar import plots
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.installation import find_command, is_a_program, python_path_for_scripts
from rsf_py.madagascar.programs.namesakes import is_system_command
from rsf_py.madagascar.stages.dialect import Dialect, Verdict
from rsf_py.madagascar.words import Translation
from rsf_py.programs.calling.call import UnknownWord
from rsf_py.programs.catalogue import find_program, our_program
from rsf_py.programs.definition.program import Program

CHOICES = ("madagascar", "ours", "rsf")


@dataclass(frozen=True)
class AsInMadagascar(Dialect):
    """The dialect of one rule.

    `programs` is one of the CHOICES that the user has as `programs=`. `theirs` names what Madagascar must run
    whatever that choice: the "plots" of a picture that we cannot draw, or "all" of a flow that we cannot form.
    """

    programs: str = "madagascar"
    theirs: Literal["", "plots", "all"] = ""

    @property
    def name(self) -> str:
        return ":".join([__name__, type(self).__name__, *astuple(self)])

    def has_its_own(self, name: str) -> bool:
        """Return whether Madagascar's program of this name runs, even if we have one that would do."""
        if name in plots.PLOTS or name == "cubeplot":
            return bool(self.theirs)
        return self.theirs == "all" or (self.programs == "madagascar" and bool(find_command(f"sf{name}")))

    def leaves_to_madagascar(self, program: Program, words: Sequence[str]) -> bool:
        if is_added_by_us(program, words):
            return False
        if self.has_its_own(program.name) or find_program(f"sf{program.name}") is not program or has_command(words):
            return True
        return not program.is_equivalent and bool(find_command(f"sf{program.name}"))

    def may_mean_madagascars(self, name: str) -> bool:
        """Return True also for a program that is not installed, such as `make n1=9`, if the system has a namesake."""
        return super().may_mean_madagascars(name) or (is_a_program(name) and is_system_command(name))

    def translated(self, program: Program, words: Sequence[str]) -> tuple[Program, Sequence[str]]:
        if not program.is_equivalent and program is not our_program("Overlay"):
            return program, words
        translation = self.translation(program, words, Ignored())
        return translation.program, translation.words

    def translation(self, program: Program, words: Sequence[str], ignored: Ignored) -> Translation:
        return Translation(program, words, ignored, is_matched=self.programs != "rsf")

    def verdict(self, unknown: UnknownWord) -> Verdict:
        """Decide about an unknown word. `translated` drops those that Madagascar ignores, except in par= files."""
        name = unknown.program.name
        if unknown.kind != "parameter" or name in documented.PASSING_KEYS_ON:
            return "madagascar"
        if name in plots.PLOTS:
            return "madagascar" if plots.is_of_the_data(name, unknown.key) else "ignore"
        return "ignore" if documented.takes(name, unknown.key) is False else "madagascar"

    def variables(self) -> dict[str, str]:
        folders = [os.environ.get("PYTHONPATH", ""), folder := python_path_for_scripts()]
        return {"PYTHONPATH": os.pathsep.join(filter(None, folders))} if folder else {}

    def falls_back(self, command: str, refusal: RsfError) -> bool:
        """Return True only for a plot, since a picture that Madagascar draws changes no number."""
        return command.removeprefix("sf") in plots.PLOTS and bool(find_command(command))


def is_added_by_us(program: Program, words: Sequence[str]) -> bool:
    """Return whether we wrote this stage ourselves: to fetch, to combine pictures or to turn a Result into images."""
    is_pen = program.name == "pen" and list(words) in (["format=png"], ["format=pdf"])
    return is_pen or program.name[0].isupper() or program.name == "fetch"


def has_command(words: Sequence[str]) -> bool:
    """Return whether a word holds a command substitution, which only a shell can fill in."""
    return any(re.search(r"(^|=)(`|\$\()", word) for word in words)
