"""Follow commands and scripts from one to the next, and collect the files, modules and variables that they name.

A doubtful name is counted. That may run a step once too often, whereas leaving it out may leave a result stale.
"""

import glob
import os
import re
import shutil
import site
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from rsf_py.core.interpreter import PYTHON_NAMES
from rsf_py.core.sources import shell
from rsf_py.core.sources.names import UNKNOWN, as_pattern, files_like, is_installed, is_pattern, matches
from rsf_py.core.sources.python import mentions_in

_PACKAGE = __name__.partition(".")[0]
_LONGEST = 1 << 20  # bytes of a script
_DEEPEST = 12  # levels of shell texts within shell texts
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)
_BEFORE_A_COMMAND = "! { command do elif else env exec if nice nohup then time until while xargs".split()
_DECLARING = ("declare", "export", "local", "readonly")
_BRANCHING = ("[", "[[", "case", "if", "test", "while", "{")
_READING_NOTHING = ("cd", "mkdir", "pushd", "rm", "rmdir", "tee", "touch")
_SHELL = r"(ba|da|k|z|t?c)?sh"


@dataclass(frozen=True)
class _Scope:
    """The state of the shell that a command inherits."""

    places: tuple[str, ...] = (".",)  # the folders in which it may be running
    values: dict[str, str] = field(default_factory=dict)  # of the variables that were assigned on the way to it
    settled: frozenset[str] = frozenset()  # the variables that were assigned on every branch
    depth: int = 0


class Survey:
    """What some commands and scripts name.

    Names are relative to `folder`, where the commands run, unless they were given as absolute ones.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.patterns: set[str] = set()  # names and patterns of what may be read, which need not exist yet
        self.files: set[str] = set()  # the existing files that they match
        self.modules: set[str] = set()  # the files that are imported
        self.scripts: set[str] = set()  # the files that are run
        self.literals: set[str] = set()  # of Python code, which may join several into one path
        self.written: set[str] = set()
        self.libraries: set[str] = set()  # imported, and not among the user's files
        self.executables: dict[str, str] = {}  # by the name that finds them on the path
        self.variables: set[str] = set()
        self._visited: set[tuple[object, ...]] = set()

    def read_command(self, text: str) -> None:
        self._shell(text, "", _Scope())

    def read_name(self, name: str) -> None:
        """Note a word that may name a file, a pattern or a folder."""
        self._word(name, _Scope())

    def read_script(self, name: str) -> None:
        """Follow a script. Any file may be given, and one that is no script is passed over."""
        self._script(name, _Scope())

    def read_python(self, name: str, program: str = "") -> None:
        """Follow a file as Python, whatever its suffix.

        If `program` names a function, its other programs do not count.
        """
        self._script(name, _Scope(), "python", program)

    def read_python_text(self, code: str) -> None:
        """Follow Python code that is no file of its own."""
        self._inline_python(code, _Scope())

    def may_name(self, names: Iterable[str]) -> set[str]:
        """Return those of some files, which need not exist yet, that the commands and scripts name."""
        wildcards = [pattern for pattern in self.patterns if is_pattern(pattern)]

        def is_named(name: str) -> bool:
            return name in self.patterns or any(matches(pattern, name) for pattern in wildcards)

        def is_joined(name: str) -> bool:  # as in Path("out") / "a.rsf"
            folder, last = os.path.split(name)
            return (
                bool(folder) and (folder in self.literals or {*folder.split("/")} <= self.literals) and is_named(last)
            )

        return {name for name in names if is_named(name) or is_joined(name)}

    def _note(self, text: str, places: Iterable[str], scope: _Scope, language: str = "") -> None:
        for place in places:
            # Among the paper's own files, `*` is far more often a product than a pattern.
            pattern = as_pattern(text) or (as_pattern(os.path.join(place, text)) if text == "*" else None)
            if pattern:
                pattern = os.path.normpath(os.path.join("" if text == "*" else place, pattern))
                self.patterns.add(pattern)
                found = files_like(pattern, self.folder)
                self.files.update(found)
                if found == [pattern] or language or text.endswith(".sh"):
                    for name in found:
                        self._script(name, scope, language)

    def _word(self, text: str, scope: _Scope, language: str = "") -> None:
        self._note(text, scope.places, scope, language)
        for place in scope.places:
            name = os.path.normpath(os.path.join(place, text))
            if re.search(r"\w", text) and UNKNOWN not in text and os.path.isdir(self.folder / name):
                self._note(f"{glob.escape(name)}/**", ["."] * (name != "."), scope)

    def _script(self, name: str, scope: _Scope, language: str = "", program: str = "") -> None:
        language = language_of(self.folder / name) or language
        if not language or not self._is_new(name, program, scope.places, scope.values.get("PYTHONPATH")):
            return
        self.scripts.add(name)
        source, real = self._source(name), self._real(name)
        if language == "python":
            roots = [os.path.dirname(path) or "." for path in (name, real)]
            self._python(source, name, [*roots, *self._search_path(scope)], scope, program)
        elif language == "shell":
            self._shell(source.decode(errors="replace"), name, scope)
        else:
            text = source.decode(errors="replace")
            self.variables |= shell.variables_of_other_languages(text) - scope.settled
            for quoted in re.findall(r"""["']([\w./-]+)["']""", text):
                self._note(quoted, {*scope.places, os.path.dirname(name)}, scope)

    def _python(self, source: bytes, name: str, roots: Sequence[str], scope: _Scope, program: str = "") -> None:
        """Follow a script's imports, and note the files that its literals name. `roots` is its search path.

        All the modules are read again whenever one of them adds to the search path, since they share it.
        """
        roots, reached = list(dict.fromkeys(roots)), {name: mentions_in(source, program)}
        while True:
            size, libraries = (len(reached), len(roots)), set[str]()
            for file, mentions in list(reached.items()):
                if mentions.extends_path:
                    # Such a folder is often given from a parent of the script's own.
                    homes = {os.path.dirname(file), os.path.dirname(self._real(file))}
                    above = {os.path.normpath(os.path.join(home, *[".."] * up)) for home in homes for up in range(4)}
                    starts = {folder for folder in (*above, *scope.places) if self._is_users_folder(folder)}
                    roots += sorted((starts | self._folders_named(mentions.literals, starts)) - set(roots))
                for module in mentions.imports:
                    found = self._files_of(module, file, roots)
                    if not found and not module.startswith("."):
                        libraries.add(module)
                    reached |= {path: mentions_in(self._source(path)) for path in found - set(reached)}
            if size == (len(reached), len(roots)):
                break
        self.libraries |= {module for module in libraries if module.partition(".")[0].isidentifier()}
        self.modules |= set(reached) - {name}
        self.files |= self.modules
        self._visited |= {(file, "", scope.places, scope.values.get("PYTHONPATH")) for file in reached}
        for file, mentions in reached.items():
            self.variables |= mentions.variables - scope.settled
            self.written |= set(map(os.path.normpath, mentions.written))
            self.literals |= {os.path.normpath(text) for text in mentions.literals if text}
            places = {*scope.places, os.path.dirname(file) or "."}
            folders = self._folders_named(mentions.literals, places) - places
            for text in mentions.literals - {file}:
                self._note(text, places if text == "*" else places | folders, scope)
            for command in mentions.commands:
                self._shell(command, "", scope)

    def _folders_named(self, literals: Iterable[str], starts: Iterable[str]) -> set[str]:
        """Return the user's folders that one literal names from one of `starts`, or that up to three name together."""
        names = {re.sub(f"^{UNKNOWN}+/", "", text) for text in literals if re.search(r"\w|\.\.", text)}
        found, latest = set[str](), set(starts)
        for _ in range(3):
            paths = {os.path.normpath(os.path.join(start, name)) for start in latest for name in names}
            latest = {path for path in paths - found if self._is_users_folder(path)}
            found |= latest
        return found

    def _files_of(self, module: str, importer: str, roots: Sequence[str]) -> set[str]:
        """Return the user's files that importing a module runs, including each package's `__init__.py`."""
        dots = len(module) - len(module.lstrip("."))
        parts = [part for part in module.split(".") if part]
        if not dots and (not parts or parts[0] in (_PACKAGE, "*") or "/" in module):
            return set()
        names = []
        for place in [os.path.join(os.path.dirname(importer), *[".."] * (dots - 1))] if dots else roots:
            names += [os.path.join(place, "__init__.py")] * bool(dots)
            for part in parts:
                place = os.path.join(place, part)
                names += [f"{place}.py", f"{place}/__init__.py"]
        patterns = set(map(os.path.normpath, names))
        self.patterns |= patterns
        return {name for pattern in patterns for name in files_like(pattern, self.folder)}

    def _search_path(self, scope: _Scope) -> list[str]:
        given = f"{scope.values.get('PYTHONPATH', '')}:{os.environ.get('PYTHONPATH', '')}".split(":")
        places = (os.path.join(place, folder) for folder in (*given, *_editable()) if folder for place in scope.places)
        return [folder for folder in map(self._inside, places) if self._is_users_folder(folder)]

    def _is_users_folder(self, name: str) -> bool:
        """Tell whether a folder is the user's. One that pip or Madagascar has installed into holds libraries."""
        place = os.path.join(self.folder, name)
        if not os.path.isdir(place) or is_installed(name):
            return False
        return not glob.glob("*.dist-info", root_dir=place) and not os.path.isfile(f"{place}/rsf/proj.py")

    def _shell(self, text: str, script: str, scope: _Scope) -> None:
        if scope.depth > _DEEPEST or not self._is_new(text, script, scope.places, scope.settled, *scope.values.items()):
            return
        scope, certain = replace(scope, depth=scope.depth + 1), True
        self.variables |= shell.variables_of_other_languages(text) - scope.settled
        for command in shell.commands_in(text):
            certain = certain and not set(command.words[:2]) & set(_BRANCHING)
            scope = self._command(command, script, scope, certain and "||" not in text)

    def _command(self, command: shell.Command, script: str, scope: _Scope, certain: bool) -> _Scope:
        """Follow one command, and return the scope of the next.

        The command is `certain` if nothing so far can have kept it from running.
        """
        values = {**os.environ, **scope.values}
        for word in (*command.words, *command.outputs):
            self.variables |= shell.variables_in(word) - scope.settled
        typed, words = list(command.words), [shell.expanded(word, values, script) for word in command.words]
        assigned: dict[str, str] = {}
        while words and ((match := _ASSIGNMENT.fullmatch(words[0])) or words[0] in (*_BEFORE_A_COMMAND, *_DECLARING)):
            assigned |= {match[1]: match[2]} if match else {}
            for inner in shell.inner_texts(typed[0]):
                self._shell(inner, script, scope)
            del typed[0], words[0]
        name, arguments = os.path.basename(words[0]) if words else "", words[1:]
        if name in ("for", "read"):
            assigned |= dict.fromkeys(arguments[:1] if name == "for" else arguments, UNKNOWN)
        command_scope = replace(scope, values=scope.values | assigned, settled=scope.settled | set(assigned))
        self.written |= {os.path.normpath(shell.expanded(word, values, script)) for word in command.outputs}
        for value in assigned.values():
            self._note(value, scope.places, scope)
        if name == "printenv":
            self.variables |= {word for word in arguments if word.isidentifier()} - command_scope.settled
        if words:
            self._run(words, typed, command.document, script, command_scope)
        if name in ("cd", "pushd") and arguments and UNKNOWN not in arguments[-1]:
            # The old places stay, because a subshell returns to them.
            new = (os.path.normpath(os.path.join(place, arguments[-1])) for place in scope.places)
            return replace(scope, places=tuple(dict.fromkeys([*new, *scope.places]))[:8])
        if name in ("for", "read") or not words:
            return command_scope if certain or words else replace(command_scope, settled=scope.settled)
        return scope

    def _run(self, words: list[str], typed: list[str], document: str, script: str, scope: _Scope) -> None:
        self._find_executable(words[0], scope)
        language = ""
        for before, word, as_typed in zip(["", *words], words, typed, strict=False):
            interpreter = os.path.basename(before)
            if re.fullmatch(r"python[\d.]*", interpreter):
                language = "python"
            elif re.fullmatch(_SHELL, interpreter) or (before in (".", "source") and before == words[0]):
                language = "shell"
            if language == "python" and re.fullmatch(r"-[a-zA-Z]*[cm]", before):
                code = shell.unquoted(as_typed) if before[-1] == "c" else f"import {word}, {word}.__main__"
                self._inline_python(code if word.replace(".", "_").isidentifier() or before[-1] == "c" else "", scope)
                self._note(f"{word}.py", scope.places, scope)
            else:
                for inner in shell.inner_texts(as_typed):
                    self._shell(inner, script, scope)
                if words[0] not in _READING_NOTHING:
                    self._word(word, scope, language)
                    for part in {word.partition("=")[2], *re.split("[=,:]", word)} - {word, ""}:
                        self._word(part, scope)
            language = language if word.startswith("-") and word != "-" else ""
        if any(re.fullmatch(r"python[\d.]*", os.path.basename(word)) for word in words):
            self._inline_python(document, scope)
            self.variables |= shell.variables_in(document.replace("'", " ")) - scope.settled
        else:
            self._shell(document, script, scope)

    def _inline_python(self, code: str, scope: _Scope) -> None:
        if code and self._is_new(code, scope.places):
            self._python(code.encode(errors="replace"), "", [*scope.places, *self._search_path(scope)], scope)

    def _find_executable(self, name: str, scope: _Scope) -> None:
        if "/" in name or UNKNOWN in name or is_pattern(name) or name in self.executables:
            return
        if name == "rsf":
            self.libraries.add(f"{_PACKAGE}.cli.command")
        given = scope.values.get("PATH", "").replace(UNKNOWN, "").split(":")
        path = [os.path.join(self.folder, folder) for folder in given if folder]
        if name in PYTHON_NAMES and not shutil.which(name, path=os.pathsep.join(path)):
            self.executables[name] = sys.executable
            return
        path.append(os.environ.get("PATH", os.defpath))
        path += [os.path.join(root, "bin") for root in [os.environ.get("RSFROOT")] if root]  # Madagascar's
        if found := shutil.which(name, path=os.pathsep.join(path)):
            self.executables[name] = found
            if not is_installed(found):
                self._script(self._inside(found), scope)

    def _is_new(self, *visit: object) -> bool:
        new = visit not in self._visited
        self._visited.add(visit)
        return new

    def _source(self, name: str) -> bytes:
        with suppress(OSError), open(self.folder / name, "rb") as file:  # running it will say what is wrong
            return file.read(_LONGEST)
        return b""

    def _inside(self, name: str) -> str:
        """Return a name relative to the folder if it lies inside it, so that the folder may move."""
        path = Path(os.path.normpath(name))
        return str(path.relative_to(self.folder) if path.is_relative_to(self.folder) else path)

    def _real(self, name: str) -> str:
        real = os.path.realpath(self.folder / name)
        return real if os.path.isabs(name) else os.path.relpath(real, os.path.realpath(self.folder))


def language_of(path: Path) -> str:
    """Return a script's language as "python", "shell" or "other", and "" for a file that is no script."""
    if path.suffix in (".py", ".sh", ".bash"):
        return "python" if path.suffix == ".py" else "shell"
    if path.suffix in (".awk", ".jl", ".m", ".pl", ".R", ".rb"):
        return "other"
    if not path.suffix or os.access(path, os.X_OK):
        with suppress(OSError):
            if path.is_file():
                with open(path, "rb") as file:
                    line = file.readline(200).decode(errors="replace")
                if line.startswith("#!"):
                    return "python" if "python" in line else "shell" if re.search(rf"\b{_SHELL}\b", line) else "other"
    return ""


@cache
def _editable() -> list[str]:
    """Return the folders that `pip install -e` has put on the search path."""
    files = (file for place in site.getsitepackages() for file in glob.glob(os.path.join(glob.escape(place), "*.pth")))
    lines = (line for file in files for line in Path(file).read_text(errors="replace").splitlines())
    return [line for line in lines if os.path.isabs(line)]
