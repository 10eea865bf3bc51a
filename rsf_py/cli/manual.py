"""This module lists the programs, searches their help, and makes the manual's pages. Run it to write those pages."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from rsf_py.programs.catalogue import Heading, by_heading
from rsf_py.programs.definition.help import help_rows, help_sections, usage
from rsf_py.programs.definition.program import Program

_WRITTEN = "<!-- Written by `python -m rsf_py.cli.manual docs`. -->"
_LEGEND = "`rsf help PROGRAM` gives one entry, and `rsf help WORD` searches them. A `#` stands for an axis' number."


def _lines(programs: Iterable[Program]) -> list[str]:
    return [f"  {program.name:<16} {program.summary}" for program in programs]


def listing() -> str:
    return "\n".join(line for heading in by_heading() for line in (f"\n{heading.title}", *_lines(heading.programs)))


def search(words: str, *commands: Program) -> str | None:
    """List the programs whose help has all the words, with the closest matches first. Return None if there is none.

    `commands` are searched too. They have help as programs do, but are no stages of a flow.
    """
    stems = [re.compile(rf"(?<![^\W_]){re.escape(_stem(word))}", re.IGNORECASE) for word in words.split()]
    found = []
    for heading in [*by_heading(), Heading("", "", list(commands))]:
        for program in heading.programs:
            rows = " ".join(f"{typed} {meaning}" for typed, _, meaning in help_rows(program))
            texts = [f"{program.name} {program.summary}", heading.title, program.signature.description, rows]
            places = [next((k for k, text in enumerate(texts) if stem.search(text)), None) for stem in stems]
            if stems and (words.lower() in program.name.lower() or None not in places):
                found.append((max(place or 0 for place in places), program))
    if not found:
        return None
    lines = _lines(program for _, program in sorted(found, key=lambda pair: pair[0]))
    return "\n".join([f"There is no program {words}, but these mention it:", *lines, ""])


def _stem(word: str) -> str:
    """Cut off a word's ending, so that "migration" finds "migrate", and "muting" finds "mute"."""
    stem = re.sub(r"(ations?|ions?|ing|ies|e[ds]?|s|y)$", "", word.lower())
    return stem if len(stem) >= 3 else word


def _entry(program: Program, level: str) -> Iterator[str]:
    description = program.signature.description.replace("*", "\\*")
    yield from ("", f"{level} {program.name}", "", f"`{usage(program)}`", "", description)
    for title, rows in help_sections(program).items():
        if title:
            yield from ("", f"**{title}**")
        yield from ("", "| Parameter | Kind | Meaning |", "|---|---|---|")
        for typed, kind, meaning in rows:
            yield "| " + " | ".join(re.sub(r"([|*])", r"\\\1", cell) for cell in (f"`{typed}`", kind, meaning)) + " |"
    if example := program.signature.example:
        yield from ("", "```sh", example, "```")


def whole_manual() -> str:
    lines = ["# Programs", "", _LEGEND]
    for heading in by_heading():
        lines += ["", f"## {heading.title}", *(line for program in heading.programs for line in _entry(program, "###"))]
    return "\n".join(lines) + "\n"


def pages() -> dict[str, str]:
    """Return the text of the index and of each heading's page, by their paths under docs."""
    index = [_WRITTEN, "# Programs", "", _LEGEND, "", "| Heading | Programs |", "|---|---|"]
    texts = {}
    for heading in by_heading():
        page = f"programs/{heading.folder}.md"
        names = ", ".join(f"`{program.name}`" for program in heading.programs)
        index.append(f"| [{heading.title}]({page}) | {names} |")
        texts[page] = [
            _WRITTEN,
            f"# {heading.title}",
            *(line for program in heading.programs for line in _entry(program, "##")),
        ]
    return {name: "\n".join(lines) + "\n" for name, lines in ({"programs.md": index} | texts).items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (path := Path(sys.argv[1], name)).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
