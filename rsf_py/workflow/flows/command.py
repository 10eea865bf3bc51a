"""A stage of a flow that a shell runs."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rsf_py.core.errors import RsfError, suggestion
from rsf_py.core.sources.names import is_pattern
from rsf_py.madagascar.programs.installation import find_command, is_a_program, written_out
from rsf_py.madagascar.programs.namesakes import SHELL_WORDS, in_rsf_style, is_system_command
from rsf_py.programs.catalogue import all_programs, find_program


@dataclass(frozen=True)
class Outside:
    """A command that is not one of our Python programs, or a list of such commands for one shell."""

    text: str
    words: tuple[str, ...]
    members: tuple["Outside", ...] = ()  # several commands that share one shell
    # The files of a single command's < and >, where their names are plain.
    reads: Path | None = None
    writes: Path | None = None
    is_madagascar: bool = False  # it is one of Madagascar's programs
    options: tuple[str, ...] = ()  # the options that our program lacks, so that Madagascar's runs instead
    spoils_header: bool = False  # it is a system command that must not be given an RSF header
    operator: "Outside | None" = None  # the program that it starts, as in `conjgrad NAME`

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
    def is_plain_program(self) -> bool:
        """Return whether it is one of Madagascar's programs, with no word that a shell or another program fills in."""
        patterns = (word for word in self.words if "=" not in word and is_pattern(word))
        starts_another = self.operator and not self.operator.is_madagascar
        return self.is_madagascar and not (starts_another or any(patterns) or re.search(r"[$`]", self.text))

    @property
    def operators(self) -> list["Outside"]:
        return [single.operator for single in self.singles if single.operator]

    @property
    def title(self) -> str:
        """Return the name by which a message refers to a single command."""
        return (written_out(self.name) or self.name) + (f" (for {' '.join(self.options)})" if self.options else "")

    def mentioned_files(self) -> Iterator[Path]:
        """Yield every word that may be a file's name, since we cannot know an outside command's parameters."""
        for word in self.words:
            # A word may hold a command of its own, and `python -m` names a script without its suffix.
            names = {word, word.partition("=")[2], f"{word}.py", *re.split(r"[\s=,;|&<>()`'\"]+", word)}
            yield from (Path(name) for name in names if name and "\0" not in name)

    def missing(self, folder: Path) -> list["Outside"]:
        """Return the commands that are not found.

        After the first of a list, the shell's state is unknown, so only those that look like RSF programs are checked.
        """
        first, *later = self.singles
        judged = [
            command
            for command in later
            if "/" not in command.name
            and "PATH=" not in self.text
            and command.name not in ("do", "then", "else", "elif")
            if command.is_madagascar or (command.words[1:] and in_rsf_style(command.words[1:]))
        ]
        return [command for command in (first, *judged, *self.operators) if not command._is_found(folder)]

    def _is_found(self, folder: Path) -> bool:
        name = self.name
        if any(sign in name for sign in "=($`") or name in SHELL_WORDS:
            return True
        return bool(find_command(str((folder / name).absolute()) if "/" in name else name))

    def require_found(self, folder: Path) -> None:
        for command in self.missing(folder):
            raise RsfError(command.why_missing(folder))

    def why_missing(self, folder: Path) -> str:
        """Return the message for a command that is not found, with advice where there is any."""
        name, plain = self.name, self.name.removeprefix("sf")
        if "/" in name:
            return f"{name} {'is not executable' if (folder / name).exists() else 'does not exist'}"
        if (folder / name).is_file():
            hint = f"; write ./{name} for the file here"
        elif self.options:
            return f"our {plain} has no {' '.join(self.options)}, and Madagascar's {name} is not on the path"
        elif find_program(plain) and not find_program(name):
            return f"Madagascar's {name} is not on the path, and our {plain} is another program"
        elif self.is_madagascar and find_program(name):
            return f"our {plain} cannot run this as it is written, and Madagascar's {name} is not on the path"
        elif self.is_madagascar and is_system_command(plain):
            return (
                f"Madagascar's {name} is not on the path, and the system's {plain} would spoil an RSF header "
                f"(`command {plain}` runs it all the same)"
            )
        elif is_a_program(name):
            return not_installed(name)
        else:
            hint = suggestion(plain, all_programs())
        places = "it is not" if self.is_madagascar else f"neither it nor sf{name} is"
        return f"{name} is not a program of ours, and {places} on the path{hint}"


def not_installed(name: str) -> str:
    """Return the message for a program of Madagascar's that is not found, and that we lack."""
    command = name if name.startswith("sf") else f"sf{name}"
    return f"{name} is not a program of ours, but Madagascar's {command}, which is not on the path or in $RSFROOT"


def notice_of(commands: Iterable[Outside]) -> str:
    """Return a notice that names the commands that Madagascar will run, or an empty string if there are none."""
    of_madagascar = [
        single
        for command in commands
        for single in command.singles
        if single.is_madagascar and os.sep not in single.title
    ]
    titles = list(dict.fromkeys(single.title for single in of_madagascar if find_command(single.name)))
    return f"notice: Madagascar's own program is run where we lack one: {', '.join(titles)}" if titles else ""
