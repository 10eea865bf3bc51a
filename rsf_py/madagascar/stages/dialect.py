"""The rules for a word that our program does not take: refuse it, ignore it, or run Madagascar's program."""

import importlib
import re
from collections.abc import Sequence
from functools import cache
from typing import Literal

from rsf_py.core.errors import NotReal, RsfError, stems_from
from rsf_py.madagascar.programs.documented import takes
from rsf_py.madagascar.programs.installation import documentation, find_command, mentions
from rsf_py.programs.calling.call import UnknownWord
from rsf_py.programs.definition.program import Program

Verdict = Literal["refuse", "ignore", "madagascar"]


class Dialect:
    """The strict rules of `rsf_py.proj` and the shell. Madagascar's projects use a more lenient subclass.

    A dialect is not consulted for a user's own program, nor for `rsf NAME`. It keeps no state, because workers parse
    each flow again.
    """

    def leaves_to_madagascar(self, program: Program, words: Sequence[str]) -> bool:
        """Return whether Madagascar's program of the same name runs, on the words as they were typed."""
        return False

    def may_mean_madagascars(self, name: str) -> bool:
        """Return whether a name that is not ours may stand for Madagascar's program, rather than for a command."""
        return bool(find_command(f"sf{name}"))

    def translated(self, program: Program, words: Sequence[str]) -> tuple[Program, Sequence[str]]:
        """Return the version of our program that runs, and the words to give it."""
        return program, words

    def verdict(self, unknown: UnknownWord) -> Verdict:
        """Decide what to do about a word that our program does not take.

        The verdict "madagascar" is given even if Madagascar is not installed. The step then lacks a program.
        """
        command = f"sf{unknown.program.name}"
        if unknown.kind == "parameter" and takes(unknown.program.name, unknown.key):
            return "madagascar"
        if not unknown.key or not find_command(command):
            return "refuse"
        if text := documentation(command):
            value = re.escape(unknown.word.partition("=")[2])
            has_value = unknown.kind != "value" or (
                not unknown.is_near and re.search(rf"\b{value}\b", text, re.IGNORECASE)
            )
            return "madagascar" if mentions(text, unknown.key) and has_value else "refuse"
        # Madagascar's program would silently ignore a misspelt parameter.
        return "refuse" if unknown.is_near or unknown.kind == "value" else "madagascar"

    def variables(self) -> dict[str, str]:
        """Return the environment variables to set for a flow's outside commands."""
        return {}

    def falls_back(self, command: str, refusal: RsfError) -> bool:
        """Return whether data that our program has refused go to Madagascar's program.

        Only complex samples do, since any other refusal shows a mistake.
        """
        return stems_from(refusal, NotReal) and bool(find_command(command))


@cache
def dialect_named(name: str) -> Dialect:
    """Return the dialect that a job names as `module:Class:argument:…`. The empty name means the strict one."""
    module, kind, *arguments = (name or f"{__name__}:Dialect").split(":")
    dialect: Dialect = getattr(importlib.import_module(module), kind)(*arguments)
    return dialect
