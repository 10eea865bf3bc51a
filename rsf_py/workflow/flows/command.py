"""A stage of a flow that a shell runs."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rsf_py.core.errors import RsfError, suggestion
from rsf_py.madagascar.programs.namesakes import SHELL_WORDS, in_rsf_style, is_system_command
from rsf_py.programs.catalogue import all_programs, find_program
from rsf_py.workflow.flows.madagascar import find_command, written_out


@dataclass(frozen=True)
class Outside:
    text: str
    words: tuple[str, ...]
    members: tuple["Outside", ...] = ()  # several commands that share one shell
    # The files of a single command's < and >, where their names are plain.
    reads: Path | None = None
    writes: Path | None = None
    is_theirs: bool = False  # a program of Madagascar's
    options: tuple[str, ...] = ()  # for want of which ours does not run
    spoils_header: bool = False  # a system's command that is not to be given one

    @property
    def name(self) -> str:
        return self.words[0]

    @property
    def is_list(self) -> bool:
        return bool(self.members)

    @property
    def singles(self) -> tuple["Outside", ...]:
        return self.members or (self,)

    @property
    def title(self) -> str:
        """A single command in a message."""
        return (written_out(self.name) or self.name) + (f" (for {' '.join(self.options)})" if self.options else "")

    def mentioned_files(self) -> Iterator[Path]:
        """Words that may be files: we cannot know an outside command's parameters."""
        for word in self.words:
            # A word may hold a command of its own, and `python -m` names a script without its suffix.
            names = {word, word.partition("=")[2], f"{word}.py", *re.split(r"[\s=,;|&<>()`'\"]+", word)}
            yield from (Path(name) for name in names if name and "\0" not in name)

    def missing(self, folder: Path) -> list["Outside"]:
        """Its commands that are not found. Later in a list, only what looks like an RSF program can be judged."""
        first, *later = self.singles
        judged = [
            own
            for own in later
            if "/" not in own.name and "PATH=" not in self.text and own.name not in ("do", "then", "else", "elif")
            if own.is_theirs or (own.words[1:] and in_rsf_style(own.words[1:]))
        ]
        return [own for own in (first, *judged) if not own._is_found(folder)]

    def _is_found(self, folder: Path) -> bool:
        name = self.name
        if any(sign in name for sign in "=($`") or name in SHELL_WORDS:
            return True
        return bool(find_command(str((folder / name).absolute()) if "/" in name else name))

    def require_found(self, folder: Path) -> None:
        for own in self.missing(folder):
            raise RsfError(own.why_missing(folder))

    def why_missing(self, folder: Path) -> str:
        name, plain = self.name, self.name.removeprefix("sf")
        if "/" in name:
            return f"{name} {'is not executable' if (folder / name).exists() else 'does not exist'}"
        if (folder / name).is_file():
            hint = f"; write ./{name} for the file here"
        elif self.options:
            return f"our {plain} has no {' '.join(self.options)}, and Madagascar's {name} is not on the path"
        elif find_program(plain) and not find_program(name):
            return f"Madagascar's {name} is not on the path, and our {plain} is another program"
        elif self.is_theirs and find_program(name):
            return f"our {plain} cannot run this as it is written, and Madagascar's {name} is not on the path"
        elif self.is_theirs and is_system_command(plain):
            return (
                f"Madagascar's {name} is not on the path, and the system's {plain} would spoil an RSF header "
                f"(`command {plain}` runs it all the same)"
            )
        else:
            hint = suggestion(plain, all_programs())
        places = "it is not" if self.is_theirs else f"neither it nor sf{name} is"
        return f"{name} is not a program of ours, and {places} on the path{hint}"


def notice_of(commands: Iterable[Outside]) -> str:
    """Which of these are left to Madagascar, or nothing."""
    theirs = [own for command in commands for own in command.singles if own.is_theirs and os.sep not in own.title]
    titles = list(dict.fromkeys(own.title for own in theirs if find_command(own.name)))
    return f"notice: Madagascar's own program is run where we lack one: {', '.join(titles)}" if titles else ""
