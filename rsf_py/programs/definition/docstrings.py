"""Reading a NumPy-style docstring, from which a program's help is made."""

import inspect
import re
import textwrap
from typing import Any, NamedTuple

_HEADING = re.compile(r"^(\w[\w ]*?):? *\n *-{3,} *$\n?", re.MULTILINE)
# An entry is an unindented line of names, perhaps with a type after a colon, and then its indented text.
_ENTRY = re.compile(r"^([^\s:][^:\n]*).*\n((?:\n*[ \t]+.*\n?)+)", re.MULTILINE)
_PROSE_SECTIONS = ("Returns", "Raises", "Warns", "Warnings", "See Also", "Note", "Notes", "References")


class Docstring(NamedTuple):
    description: str  # the opening text, followed by sections such as Returns and Notes
    parameters: dict[str, str]  # the text under each name in Parameters, Attributes and similar sections
    returns: dict[str, str]
    examples: str


def parse_docstring(documented: Any) -> Docstring:
    opening, *parts = _HEADING.split(inspect.getdoc(documented) or "")
    description, examples = [opening.strip()], ""
    parameters: dict[str, str] = {}
    returns: dict[str, str] = {}
    for heading, text in zip(map(str.title, parts[::2]), parts[1::2], strict=True):
        text = textwrap.dedent(text).strip("\n")
        if heading in ("Example", "Examples"):
            examples = text.strip()
        elif heading in _PROSE_SECTIONS:
            description.append(f"{heading}:\n{textwrap.indent(text, '  ')}")
            returns |= _entries(text) if heading == "Returns" else {}
        else:
            parameters |= _entries(text)
    return Docstring("\n\n".join(description), parameters, returns, examples)


def _entries(section: str) -> dict[str, str]:
    return {
        name.strip(" *\\`"): " ".join(text.split())
        for names, text in _ENTRY.findall(section)
        for name in names.split(",")
    }
