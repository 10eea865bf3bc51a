"""Split a shell text into simple commands. Any text is accepted, since it may turn out not to be a shell's."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from rsf_py.core.sources.names import UNKNOWN

_SUBSTITUTION = r"\$\((?:[^()]|\([^()]*\))*\)|`[^`]*`"
_PIECE = rf"""\\.|'[^']*'|"(?:{_SUBSTITUTION}|\\.|[^"\\])*+"|{_SUBSTITUTION}|\$\{{[^}}]*\}}"""
_TOKEN = re.compile(
    rf"\\\n|\#[^\n]*|(?P<output>[\d&]?>[>&|]?)|(?P<end>[;&|()\n])|(?P<word>(?:{_PIECE}|[^\s;&|()<>])+)", re.DOTALL
)
_DOCUMENT = re.compile(r"""(?<!<)<<-?[ ]*['"\\]?(\w+)['"]?([^\n]*)\n(.*?)^\s*\1$""", re.DOTALL | re.MULTILINE)
_REFERENCE = re.compile(r"\$(?:\{[#!]?)?([A-Za-z_]\w*)")
_EXPANSION = re.compile(rf"\$(\w+)|\$\{{(\w+)(?::?[-=]([^}}]*))?\}}|\$\{{[^}}]*\}}|{_SUBSTITUTION}|\$[@*]")
# This is how awk, Perl, C, Julia, Ruby and Fortran read an environment variable.
_VARIABLE_IN_OTHER_LANGUAGES = re.compile(
    r"""\b(?:ENVIRON\[|ENV[\[{]|getenv\s*\(|get_environment_variable\s*\()\s*\\?["']?(\w+)"""
)
_SCRIPT_FOLDER = re.compile(r"dirname\b.*\$\{?(0|BASH_SOURCE)|^\$\{(0|BASH_SOURCE(\[0\])?)%/\*\}")


@dataclass
class Command:
    """A simple command, with its words as they were typed."""

    words: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    document: str = ""  # the here-document that `<<` gives it


def commands_in(text: str) -> Iterator[Command]:
    documents: dict[str, str] = {}

    def set_aside(match: re.Match[str]) -> str:
        documents[key := f"{UNKNOWN}{len(documents)}{UNKNOWN}"] = match[3]
        return f" {key} {match[2]}"

    command, redirected = Command(), False
    for token in _TOKEN.finditer(_DOCUMENT.sub(set_aside, text) + "\n"):
        if token["word"] in documents:
            command.document = documents[token["word"]]
        elif token["word"]:
            (command.outputs if redirected else command.words).append(token["word"])
        elif token["end"] and command != Command():
            yield command
            command = Command()
        redirected = bool(token["output"])
    if command != Command():
        yield command


def unquoted(word: str) -> str:
    def inside(match: re.Match[str]) -> str:
        piece = match[0]
        if piece[0] == '"':
            return re.sub(r'\\(["\\$`])', r"\1", piece[1:-1])
        return {"\\": piece[1:].strip("\n"), "'": piece[1:-1]}.get(piece[0], piece)

    return re.sub(_PIECE, inside, word, flags=re.DOTALL)


def inner_texts(word: str) -> list[str]:
    """Return the texts inside a word that a shell may run: those in `$(…)`, and those in quotes."""
    inner = [found.removeprefix("$")[1:-1] for found in re.findall(_SUBSTITUTION, word)]
    plain = unquoted(word)
    return [*inner, plain] if plain != word and re.search(r"[\s;|&<>($]", plain) else inner


def variables_in(word: str) -> set[str]:
    """Return the variables that the shell itself expands in a word.

    What stands in single quotes or in `$(…)` is left to `inner_texts`.
    """
    expanded = re.sub(_PIECE, lambda piece: "" if piece[0][0] in "'\\" else piece[0], word, flags=re.DOTALL)
    arithmetic = " ".join(re.findall(r"\$\(\((.*)\)\)", expanded))
    return {*_REFERENCE.findall(re.sub(_SUBSTITUTION, "", expanded)), *re.findall(r"\b[A-Za-z_]\w*", arithmetic)}


def variables_of_other_languages(text: str) -> set[str]:
    return set(_VARIABLE_IN_OTHER_LANGUAGES.findall(text))


def expanded(word: str, values: Mapping[str, str], script: str) -> str:
    """Return a word without its quotes, and with the known variables filled in. `script` is the file that holds it."""

    def value(match: re.Match[str]) -> str:
        if _SCRIPT_FOLDER.search(match[0]):
            return os.path.dirname(script) or "."
        if match[0].strip("$(){}`") in ("PWD", "pwd"):
            return "."
        return values.get(match[1] or match[2] or "") or match[3] or UNKNOWN

    text = _EXPANSION.sub(value, unquoted(word))
    return values.get("HOME", "~") + text[1:] if text.startswith("~/") else text
