"""The dialects in which the flows of Madagascar's projects are read. Workers import this, so it avoids SCons."""

import re
from collections.abc import Sequence

from rsf_py.core.errors import RsfError
from rsf_py.madagascar import plots
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.equivalents import EQUIVALENTS
from rsf_py.madagascar.programs.installation import find_command
from rsf_py.madagascar.stages.dialect import Dialect, Verdict
from rsf_py.madagascar.words import Translation
from rsf_py.programs.calling.call import UnknownWord
from rsf_py.programs.catalogue import find_program
from rsf_py.programs.definition.program import Program


class AsInMadagascar(Dialect):
    """The usual dialect, in which our program runs wherever it can do what Madagascar's would."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        if is_added_by_us(program, words):
            return words
        if find_program(f"sf{program.name}") is not program or has_command(words):
            return None
        if program.name not in EQUIVALENTS:
            return None if find_command(f"sf{program.name}") else words
        translation = Translation(program, words, Ignored())
        return translation.words if translation.is_exact or not find_command(f"sf{program.name}") else None

    def verdict(self, unknown: UnknownWord) -> Verdict:
        """Decide about an unknown word. `words_for` has dropped those that Madagascar ignores, except in par= files."""
        name = unknown.program.name
        if unknown.kind != "parameter" or name in documented.PASSING_KEYS_ON:
            return "madagascar"
        if name in plots.PLOTS:
            return "madagascar" if plots.is_of_the_data(name, unknown.key) else "ignore"
        return "ignore" if documented.takes(name, unknown.key) is False else "madagascar"

    def falls_back(self, command: str, refusal: RsfError) -> bool:
        return True


class InVplot(AsInMadagascar):
    """The dialect for a picture that goes to vppen, which cannot read our plot files."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        return None if program.name in plots.PLOTS else super().words_for(program, words)


class AllMadagascar(AsInMadagascar):
    """The dialect for a rule that cannot be formed from our programs, so that Madagascar runs every stage."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        return words if is_added_by_us(program, words) else None


def is_added_by_us(program: Program, words: Sequence[str]) -> bool:
    """Return whether we wrote this stage ourselves, to combine pictures or to turn a Result into images."""
    return program.name[0].isupper() or (program.name == "pen" and list(words) in (["format=png"], ["format=pdf"]))


def has_command(words: Sequence[str]) -> bool:
    """Return whether a word holds a command substitution, which only a shell can fill in."""
    return any(re.search(r"(^|=)(`|\$\()", word) for word in words)


USUAL, IN_VPLOT, ALL_MADAGASCAR = (f"{__name__}:{kind.__name__}" for kind in (AsInMadagascar, InVplot, AllMadagascar))
