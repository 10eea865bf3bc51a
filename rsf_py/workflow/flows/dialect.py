"""How strictly a project's flows are read. `Dialect` is our own way; a subclass may be another."""

import importlib
import re
from collections.abc import Sequence
from functools import cache
from typing import Literal

from rsf_py.core.errors import NotReal, RsfError, stems_from
from rsf_py.madagascar.programs.documented import takes
from rsf_py.programs.calling.call import Lack
from rsf_py.programs.definition.program import Program
from rsf_py.workflow.flows.madagascar import documentation, find_command, mentions

Verdict = Literal["refuse", "ignore", "theirs"]


class Dialect:
    """It is not asked about a user's own program, nor `rsf NAME`. Workers ask again, so it keeps no state."""

    def words_for(self, program: Program, words: Sequence[str]) -> Sequence[str] | None:
        """What our program is given, or None to run Madagascar's. Theirs always gets the words as they were typed."""
        return words

    def verdict(self, lack: Lack) -> Verdict:
        """On a word that our program does not take. "theirs" holds without Madagascar too: the step then lacks it."""
        command = f"sf{lack.program.name}"
        if lack.kind == "parameter" and takes(lack.program.name, lack.key):
            return "theirs"
        if not lack.key or not find_command(command):
            return "refuse"
        if text := documentation(command):
            value = re.escape(lack.word.partition("=")[2])
            has_value = lack.kind != "value" or (not lack.is_near and re.search(rf"\b{value}\b", text, re.IGNORECASE))
            return "theirs" if mentions(text, lack.key) and has_value else "refuse"
        # Their program would pass over a misspelt parameter in silence.
        return "refuse" if lack.is_near or lack.kind == "value" else "theirs"

    def hands_over(self, command: str, refusal: RsfError) -> bool:
        """Whether data that our program has refused go to Madagascar's. Other refusals than this show a mistake."""
        return stems_from(refusal, NotReal) and bool(find_command(command))


@cache
def dialect_named(name: str) -> Dialect:
    """A job names its dialect as `module:Class`, and ours as nothing."""
    module, _, kind = name.partition(":")
    dialect: Dialect = getattr(importlib.import_module(module), kind)() if name else Dialect()
    return dialect
