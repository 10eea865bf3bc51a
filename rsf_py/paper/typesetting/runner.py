"""This module runs Typst on a manuscript, with no network, no fonts of the system, and no date.

Typst works in a folder of its own, and is handed each of the author's files only when it asks for it. So we know just
what the manuscript reads.
"""

import os
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from rsf_py.core.errors import RsfError, about, suggestion
from rsf_py.paper.paper import Paper
from rsf_py.paper.typesetting.compiler import Remark, compiled

MANUSCRIPT = "paper.typ"
LIBRARY = "rsf.typ"  # what a manuscript imports
SUPPORT_FOLDER = ".rsf"  # the folder of what the library reads
_FONTS = "fonts"
_TEXTS = (".typ", ".bib", ".yml", ".yaml")

_PLACE = re.compile(r"^ *┌─ (.+):(\d+):\d+$", re.MULTILINE)
_NOT_FOUND = re.compile(r"file not found \(searched at (.*)\)", re.DOTALL)
_UNKNOWN = re.compile(r"assertion failed: no such (figure|claim): (.*)", re.DOTALL)
_NO_LABEL = re.compile(r"label `<fig:(.*)>` does not exist")
_NO_GLYPH = re.compile(r'the text `?"(.+?)"`? could not be displayed')
_QUOTED = re.compile(r'"((?:[^"\\\n]|\\.)*)"')
_NOT_CODE = re.compile(rf"\\.|{_QUOTED.pattern}|https?://|(?P<out>//[^\n]*|/\*.*?\*/|```.*?```|`[^`\n]*`)", re.DOTALL)
_PACKAGE = re.compile(r"failed to download package \(\S*/preview/(\S+)-([\d.]+)\.tar")


class Typeset(NamedTuple):
    pdf: bytes
    files: list[str]  # those that were read, by their names in the paper's folder
    notices: list[str]


class TypstStopped(RsfError):
    def __init__(self, where: str, cause: str) -> None:
        super().__init__(f"{where}: {cause}")
        self.cause = cause


def run_typst(paper: Paper, supplied: Mapping[str, bytes], check: Callable[[str], None] = lambda name: None) -> Typeset:
    """Typeset the manuscript.

    `supplied` are files that Typst finds beside the author's. `check` may refuse one of the author's, by its name.
    """
    with tempfile.TemporaryDirectory(prefix="rsf_py-typst-") as place:
        run = _Run(paper, Path(place).resolve(), check)
        for name, content in supplied.items():
            run.put(name, content)
        return run.typeset()


def quoted_names(folder: Path) -> set[str]:
    """Return every quoted string in the manuscript and in the sources that it names, taken as a file's name."""
    sources, names = [MANUSCRIPT], set()
    for source in (path for path in sources if os.path.isfile(folder / path)):
        for text in _QUOTED.findall(_code(folder / source)):
            name = os.path.normpath(os.path.join(os.path.dirname(source), text)).lstrip("/")
            sources += [name] * (name.endswith(".typ") and name not in sources)
            names.add(name)
    return names


def _code(source: Path) -> str:
    """Return a Typst source without its comments and raw text."""
    text = source.read_bytes().decode(errors="replace")
    return _NOT_CODE.sub(lambda match: " " if match["out"] else match[0], text)


class _Run:
    def __init__(self, paper: Paper, root: Path, check: Callable[[str], None]) -> None:
        self._paper, self._root, self._check = paper, root, check
        self._read: list[str] = []

    def put(self, name: str, content: bytes) -> None:
        (self._root / name).parent.mkdir(parents=True, exist_ok=True)
        (self._root / name).write_bytes(content)

    def typeset(self) -> Typeset:
        fonts = sorted(path.name for path in (self._paper.folder / _FONTS).glob("*.[ot]t[fc]"))
        for name in (MANUSCRIPT, *(f"{_FONTS}/{font}" for font in fonts)):
            if not (self._root / name).exists():
                self._hand_over(name)
        while (made := compiled(self._root / MANUSCRIPT, self._root, self._root / _FONTS)).error:
            self._hand_over(self._wanted(made.error))
        notices = (f"{self._where(warning)}: {self._cause(warning)}" for warning in made.warnings)
        return Typeset(made.pdf, sorted(self._read), [*dict.fromkeys(notices), *self._lacking_glyphs()])

    def _lacking_glyphs(self) -> list[str]:
        """Return a notice of the letters that no font has.

        Typst sets an empty box for such a letter, and says nothing unless it is held to the standard PDF/A.
        """
        sources = [
            *self._root.glob(f"{SUPPORT_FOLDER}/*.json"),
            *(self._root / name for name in self._read if name.endswith(_TEXTS)),
        ]
        text = "".join(path.read_bytes().decode(errors="ignore") for path in sources)
        letters = " ".join(sorted(letter for letter in set(text) if letter.isprintable() and not letter.isascii()))
        self.put(sample := f"{SUPPORT_FOLDER}/letters.typ", f'#"{letters}"'.encode())
        error = compiled(self._root / sample, self._root, self._root / _FONTS, "a-2b").error
        lacking = " ".join(dict.fromkeys(_NO_GLYPH.findall(error.diagnostic))) if error else ""
        return [f"no font has {lacking}; put one that does in {_FONTS}/"] * bool(lacking)

    def _wanted(self, error: Remark) -> str:
        """Return the name of the missing file at which Typst stopped. Any other error is raised."""
        if not (missing := _NOT_FOUND.match(error.message)):
            raise TypstStopped(self._where(error), self._cause(error)) from None
        name = os.path.relpath(missing[1], self._root)
        with about(self._where(error)):
            self._check(name)
            if name in self._read or not (self._paper.folder / name).is_file():
                near = (path.name for path in (self._paper.folder / name).parent.glob("*") if path.is_file())
                hint = f'; write "/{LIBRARY}"' if Path(name).name == LIBRARY else suggestion(Path(name).name, near)
                raise RsfError(f"there is no file {name}{hint}") from None
        return name

    def _hand_over(self, name: str) -> None:
        with about(name):
            content = (self._paper.folder / name).read_bytes()
        if name.endswith(".typ"):
            try:
                content.decode()
            except UnicodeDecodeError as error:
                line = content.count(b"\n", 0, error.start) + 1
                raise RsfError(f"{name}:{line}: it is not in UTF-8") from None
        self.put(name, content)
        self._read.append(name)

    def _where(self, error: Remark) -> str:
        """Return FILE:LINE of the innermost place of an error that lies in one of the author's files."""
        first = re.split(r"\n(?:error|warning): ", error.diagnostic)[0]
        places = ((path.split(f"{self._root.name}/")[-1], line) for path, line in _PLACE.findall(first))
        return next((f"{name}:{line}" for name, line in places if name in self._read), MANUSCRIPT)

    def _cause(self, error: Remark) -> str:
        message, figures = error.message, self._paper.figures
        if (label := _NO_LABEL.match(message)) and label[1] in figures:
            return f'the figure {label[1]} is referred to, but not shown; add #result("{label[1]}")'
        if label:
            return f"there is no figure named {label[1]}{suggestion(label[1], figures)}"
        if unknown := _UNKNOWN.match(message):
            kind, name = unknown.groups()
            known = figures if kind == "figure" else self._paper.claims
            return f"there is no {kind} named {name}{suggestion(name, known)}"
        if package := _PACKAGE.match(message):
            return f"@preview/{package[1]}:{package[2]} is an online package; copy its files into the paper's folder"
        if "would escape the project root" in message:
            return "a manuscript reads only files in the paper's folder; copy this one there, or link to it"
        if message in (f"unknown variable: {name}" for name in ("paper", "result", "results", "claim", "control")):
            return f'{message}; start the file with #import "/{LIBRARY}": *'
        return "; ".join([message.removeprefix("assertion failed: "), *error.hints]).replace(f"{self._root}/", "")
