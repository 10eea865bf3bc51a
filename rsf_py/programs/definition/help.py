"""A program's help, from its signature and docstring."""

import textwrap
from pathlib import Path

from rsf_py.core.cube import Cube
from rsf_py.formats.disk.files import Blocks
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.parameters import REQUIRED, Parameter
from rsf_py.programs.definition.program import Program

_STREAM_NAMES: dict[type | None, str] = {Cube: ".rsf", Picture: ".plot", Path: "", bytes: ".png", Blocks: ""}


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
    if signature.result_type is not str:
        words.append(
            "> out.png" if signature.result_type is Picture else f"> out{_STREAM_NAMES[signature.result_type]}"
        )
    return " ".join(words)


def help_rows(program: Program) -> list[tuple[str, str, str]]:
    """Each parameter and optional output as it is typed, what kind it is, and what it means.

    Those that most users need come first.
    """
    signature = program.signature
    named = {
        p.name: (f"{p.spelling}={p.default_text}", p.kind.name + ", required" * (p.default is REQUIRED), p.help)
        for p in signature.parameters.values()
    } | {name: (f"{name}=", "output file", text) for name, text in signature.outputs.items()}
    required = [p.name for p in signature.parameters.values() if p.default is REQUIRED]
    rows = [named[name] for name in dict.fromkeys([*required, *program.first, *named])]
    if signature.files:
        rows.insert(0, (f"{_word(signature.files)}...", signature.files.kind.name, signature.files.help))
    if signature.rest:
        rows.append(("NAME=", signature.rest.kind.name, signature.rest.help))
    return rows


def help_text(program: Program) -> str:
    lines = [usage(program), "", program.signature.description, ""]
    for typed, kind, meaning in help_rows(program):
        lines += [
            f"  {typed}  ({kind})",
            textwrap.fill(meaning, 100, initial_indent=" " * 6, subsequent_indent=" " * 6),
        ]
    if example := program.signature.example:
        lines += ["", "For example:", textwrap.indent(example, "  ")]
    return "\n".join(lines).rstrip() + "\n"
