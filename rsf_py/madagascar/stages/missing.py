"""The one message that lists all the programs that a project names and that are not installed."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rsf_py.madagascar.programs.installation import is_a_program
from rsf_py.programs.calling.call import is_near
from rsf_py.programs.catalogue import all_programs
from rsf_py.workflow.flows.command import Outside


class MissingProgram(NamedTuple):
    command: Outside
    where: str  # the file and line of its rule
    folder: Path
    in_madagascar_project: bool
    library: str = ""  # what is missing to compile it, if it is the project's own program

    @property
    def title(self) -> str:
        return f"{self.library} (for {self.command.name})" if self.library else self.command.title

    @property
    def reason(self) -> str:
        return self.command.why_missing(self.folder)

    @property
    def is_misspelt(self) -> bool:
        """Return whether the name looks like a typing error in one of ours.

        The test is narrow, because many of Madagascar's names are ours with one more letter or another digit, or are
        short and alike by chance.
        """
        name = self.command.name
        if self.in_madagascar_project or self.command.is_madagascar or not re.fullmatch(r"[A-Za-z]{5,}", name):
            return False
        alike = (known for known in all_programs() if known.isalpha() and len(known) >= len(name))
        return not is_a_program(name) and is_near(name, alike)


def describe_missing(programs: Sequence[MissingProgram]) -> str:
    """Return one line that names each program once, with the first rule that needs it."""
    by_title: dict[str, MissingProgram] = {}
    for program in programs:
        by_title.setdefault(program.title, program)
    if len(by_title) == 1:
        only = programs[0]
        reason = f"{only.title} is not installed, or $RSFROOT is not set" if only.library else only.reason
        return f"{only.where}: {reason}"
    listed = (
        f"{title} at {program.where}" + (f" ({program.reason.rpartition('; ')[2]})" if program.is_misspelt else "")
        for title, program in by_title.items()
    )
    return f"these are not ours, and are found neither on the path nor in Madagascar's $RSFROOT: {', '.join(listed)}"
