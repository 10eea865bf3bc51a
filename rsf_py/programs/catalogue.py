"""Finding programs by name, and describing them."""

import importlib
import pkgutil
import textwrap
from functools import cache
from pathlib import Path

from rsf_py.cube import Cube
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition import PROGRAMS, Program
from rsf_py.programs.parameters import REQUIRED

_STREAM_NAMES: dict[type | None, str] = {Cube: ".rsf", Picture: ".plot", Path: "", bytes: ".png"}


@cache
def all_programs() -> dict[str, Program]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return PROGRAMS


def find_program(name: str) -> Program | None:
    """The program of that name. Madagascar's prefix `sf` may stand before it."""
    programs = all_programs()
    return programs.get(name) or programs.get(name.removeprefix("sf"))


def listing() -> str:
    lines = []
    programs = sorted(all_programs().values(), key=lambda program: (program.subject, program.name.lower()))
    for before, program in zip([None, *programs], programs, strict=False):
        if before is None or before.subject != program.subject:
            lines.append(f"\n{program.subject}")
        lines.append(f"  {program.name:<16} {program.summary}")
    return "\n".join(lines)


def usage(program: Program) -> str:
    signature = program.signature
    words = ["rsf", program.name]
    if signature.files:
        words.append("[FILE...]")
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
    """Each parameter and optional output as it is typed, what kind it is, and what it means."""
    signature = program.signature
    rows = [
        (f"{p.spelling}={p.default_text}", p.kind.name + (", required" if p.default is REQUIRED else ""), p.help)
        for p in signature.parameters.values()
    ]
    if signature.files:
        rows.insert(0, ("FILE...", signature.files.kind.name, signature.files.help))
    if signature.rest:
        rows.append(("NAME=", signature.rest.kind.name, signature.rest.help))
    return rows + [(f"{name}=", "output file", text) for name, text in signature.outputs.items()]


def help_text(program: Program) -> str:
    lines = [usage(program), "", program.signature.description, ""]
    for typed, kind, meaning in help_rows(program):
        lines += [
            f"  {typed}  ({kind})",
            textwrap.fill(meaning, 100, initial_indent=" " * 6, subsequent_indent=" " * 6),
        ]
    return "\n".join(lines).rstrip() + "\n"
