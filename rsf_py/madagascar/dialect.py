"""How the flows of Madagascar's projects are read. Workers import this, and not SCons."""

import re
from collections.abc import Sequence

from rsf_py.core.errors import RsfError
from rsf_py.madagascar import plots
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.equivalents import EQUIVALENTS
from rsf_py.madagascar.words import Translation
from rsf_py.programs.calling.call import Lack
from rsf_py.programs.catalogue import find_program
from rsf_py.programs.definition.program import Program
from rsf_py.workflow.flows.dialect import Dialect, Verdict
from rsf_py.workflow.flows.madagascar import find_command


class AsInMadagascar(Dialect):
    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        if is_added_by_us(program, words):
            return words
        if find_program(f"sf{program.name}") is not program or has_command(words):
            return None
        if program.name not in EQUIVALENTS:
            return None if find_command(f"sf{program.name}") else words
        ours = Translation(program, words, Ignored())
        return ours.words if ours.is_exact or not find_command(f"sf{program.name}") else None

    def verdict(self, lack: Lack) -> Verdict:
        """What Madagascar ignores is gone by now, unless it stands in a par= file."""
        name = lack.program.name
        if lack.kind != "parameter" or name in documented.PASSING_KEYS_ON:
            return "theirs"
        if name in plots.PLOTS:
            return "theirs" if plots.is_of_the_data(name, lack.key) else "ignore"
        return "ignore" if documented.takes(name, lack.key) is False else "theirs"

    def hands_over(self, command: str, refusal: RsfError) -> bool:
        return True


class InVplot(AsInMadagascar):
    """For a picture that goes to vppen, which cannot read ours."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        return None if program.name in plots.PLOTS else super().words_for(program, words)


class AllTheirs(AsInMadagascar):
    """For a rule that our programs cannot be put together for."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        return words if is_added_by_us(program, words) else None


def is_added_by_us(program: Program, words: Sequence[str]) -> bool:
    """The combinations, whose words we write, and the steps that turn a Result into images."""
    return program.name[0].isupper() or (program.name == "pen" and list(words) in (["format=png"], ["format=pdf"]))


def has_command(words: Sequence[str]) -> bool:
    """Whether only a shell can fill in one of them."""
    return any(re.search(r"(^|=)(`|\$\()", word) for word in words)


USUAL, IN_VPLOT, ALL_THEIRS = (f"{__name__}:{own.__name__}" for own in (AsInMadagascar, InVplot, AllTheirs))
