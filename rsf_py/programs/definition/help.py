"""This module writes a program's help from its signature and docstring."""

import textwrap
from pathlib import Path
from typing import NamedTuple

from rsf_py.core.cube import Cube
from rsf_py.formats.disk.files import Blocks
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.parameters import REQUIRED, Parameter
from rsf_py.programs.definition.program import Program

_STREAM_NAMES: dict[type | None, str] = {Cube: ".rsf", Picture: ".plot", Path: "", bytes: ".png", Blocks: ""}
_MAIN, _OUTPUTS, _OTHERS = "Main parameters", "Optional outputs", "Other parameters"
_FEWEST_TO_DIVIDE = 10  # rows; a shorter list fits on one screen


class Row(NamedTuple):
    """A row describes one parameter or output: how it is typed, what kind of value it takes, and what it means."""

    typed: str
    kind: str
    meaning: str


def _word(files: Parameter) -> str:
    return "FILE" if files.kind.file_type else "WORD"


def usage(program: Program) -> str:
    signature = program.signature
    words = ["rsf", program.name]
    if signature.files:
        words.append(f"[{_word(signature.files)}...]")
    words += [f"{p.spelling}=..." for p in signature.parameters.values() if p.default is REQUIRED]
    if any(p.default is not REQUIRED for p in signature.parameters.values()) or signature.rest:
        words.append("[key=value...]")
    if source := signature.standard_input:
        redirection = f"< in{_STREAM_NAMES[source.kind.file_type]}"
        words.append(redirection if source.default is REQUIRED else f"[{redirection}]")
    if signature.result_type not in (str, type(None)):
        words.append(
            "> out.png" if signature.result_type is Picture else f"> out{_STREAM_NAMES.get(signature.result_type, '')}"
        )
    return " ".join(words)


def help_sections(program: Program) -> dict[str, list[Row]]:
    """Return the rows of a program's help under their titles.

    The parameters that most users need come first, then the outputs, then each group of parameters, and then the rest.
    A short list is not divided, and its title is empty.
    """
    signature = program.signature
    rows = {
        p.name: Row(f"{p.spelling}={p.default_text}", p.kind.name + ", required" * (p.default is REQUIRED), p.help)
        for p in signature.parameters.values()
    } | {name: Row(f"{name}=", "output file", text) for name, text in signature.outputs.items()}
    main = [*(p.name for p in signature.parameters.values() if p.default is REQUIRED), *program.first]

    def title_of(name: str) -> str:
        if name in signature.outputs:
            return _OUTPUTS
        group = signature.parameters[name].group
        return _MAIN if name in main else _group_title(signature.groups[group]) if group else _OTHERS

    titled = [(title_of(name), rows[name]) for name in dict.fromkeys([*main, *rows])]
    if files := signature.files:
        titled.insert(0, (_MAIN, Row(f"{_word(files)}...", files.kind.name, files.help)))
    if rest := signature.rest:
        titled.append((_OTHERS, Row("NAME=", rest.kind.name, rest.help)))
    if len(titled) < _FEWEST_TO_DIVIDE:
        return {"": [row for _, row in titled]} if titled else {}
    titles = [_MAIN, _OUTPUTS, *map(_group_title, signature.groups.values()), _OTHERS]
    sections = {title: [row for place, row in titled if place == title] for title in titles}
    return {title: section for title, section in sections.items() if section}


def _group_title(group: type) -> str:
    """Return the first line of a dataclass's docstring, or its name if Python made that docstring from its fields."""
    line = (group.__doc__ or "").strip().partition("\n")[0]
    return line.removesuffix(".") if line and not line.startswith(f"{group.__name__}(") else group.__name__


def help_rows(program: Program) -> list[Row]:
    """Return every parameter and optional output, in the order in which the help shows them."""
    return [row for section in help_sections(program).values() for row in section]


def help_text(program: Program) -> str:
    lines = [usage(program), "", program.signature.description]
    for title, rows in help_sections(program).items():
        lines += ["", f"{title}:"] if title else [""]
        for typed, kind, meaning in rows:
            lines += [
                f"  {typed}  ({kind})",
                textwrap.fill(meaning, 100, initial_indent=" " * 6, subsequent_indent=" " * 6),
            ]
    if example := program.signature.example:
        lines += ["", "For example:", textwrap.indent(example, "  ")]
    return "\n".join(lines).rstrip() + "\n"
