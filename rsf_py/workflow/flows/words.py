"""Splitting the text of a flow into words, redirections and operators, as a shell would."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rsf_py.core.errors import RsfError

_FILE_LIST = re.compile(
    r"\$(?:\{(SOURCES?|TARGETS?)(?:\[((?:-?\d+)?)(:(?:-?\d+)?)?\])?(?:\.(\w+))?\}|(SOURCES?|TARGETS?)\b)"
)
_PLAIN = re.compile(r"[\w=.,+-]+")  # signs that mean only themselves, in quotes or not
_OPERATORS = ("&&", "||", "|", ";")


@dataclass
class Segment:
    """The text of one stage, which stands between two operators such as `|` and `&&`."""

    joined_by: str  # the operator before it
    text: str = ""  # for a shell, with file names filled in and quoted
    words: list[str] = field(default_factory=list)
    redirections: dict[str, str] = field(default_factory=dict)  # by "<", ">", "2>" and the like


def split_flow(text: str, files: Mapping[str, Sequence[str]] | None = None) -> list[Segment]:
    """Split a flow, filling in $SOURCE, ${TARGETS[1]} and the like from `files`. Line breaks are spaces."""
    return _Splitter(text, files).run()


class _Splitter:
    def __init__(self, text: str, files: Mapping[str, Sequence[str]] | None) -> None:
        self.text, self.files = text, files
        self.position = 0
        self.segments = [Segment("")]
        self.word: str | None = None
        self.redirection = ""  # the operator whose file name comes next
        self.quote = ""
        self.depth = 0  # inside brackets an operator belongs to an expression or a subshell

    def run(self) -> list[Segment]:
        while self.position < len(self.text):
            self._step()
        if self.quote:
            raise RsfError(f"a quotation mark {self.quote} is not closed")
        self._end_segment()
        return self.segments

    def _step(self) -> None:
        text, character = self.text, self.text[self.position]
        following = text[self.position + 1 : self.position + 2]
        if plain := _PLAIN.match(text, self.position):
            self._take(plain[0], plain[0])
        elif self.files is not None and character + following == "$$":
            self.position += 1  # SCons's way to write one dollar sign
            self._take("$", "$")
        elif self.files is not None and (match := _FILE_LIST.match(text, self.position)):
            self._fill_in(match)
        elif character == "\\" and following and self.quote != "'" and (not self.quote or following in '"\\'):
            self._take(character + following, None if following == "\n" and not self.quote else following)
        elif character == self.quote or (not self.quote and character in "\"'"):
            self.quote = "" if self.quote else character
            self._take(character, "")
        elif self.quote:
            self._take(character, character)
        elif character.isspace():
            self._end_word()
            self._take(" ", None)
        elif not self.depth and (operator := next((o for o in _OPERATORS if text.startswith(o, self.position)), "")):
            self._end_segment()
            self.segments.append(Segment(operator))
            self.position += len(operator)
        elif not self.depth and character in "<>":
            if not self.redirection and re.search(r"(^|\s)2$", self.segments[-1].text) and self.word == "2":
                self.word, self.redirection = None, "2"
            self._end_word()
            self.redirection += character
            self._take(character, None)
        else:
            self.depth = max(0, self.depth + (character == "(") - (character == ")"))
            self._take(character, character)

    def _take(self, raw: str, value: str | None) -> None:
        """Consume `raw` from the text, and add `value` to the current word unless it is None."""
        self.segments[-1].text += raw
        self.position += len(raw)
        if value is not None:
            self.word = (self.word or "") + value

    def _end_word(self) -> None:
        if self.word is not None and self.redirection:
            self.segments[-1].redirections[self.redirection] = self.word
            self.redirection = ""
        elif self.word is not None:
            self.segments[-1].words.append(self.word)
        self.word = None

    def _end_segment(self) -> None:
        self._end_word()
        if self.redirection:
            raise RsfError(f"a file name is needed after {self.redirection}")
        self.segments[-1].text = self.segments[-1].text.strip()

    def _fill_in(self, match: re.Match[str]) -> None:
        """Replace a variable such as ${SOURCES[1]} with the names of its files."""
        assert self.files is not None
        if match[4]:
            raise RsfError(f"{match[0]}: attributes such as .{match[4]} are not supported")
        variable = match[1] or match[5]
        names = self.files[variable.removesuffix("S") + "S"]
        if match[3]:
            chosen = names[int(match[2] or 0) : int(match[3][1:] or len(names))]
        elif match[2] or not variable.endswith("S"):
            index = int(match[2] or 0)
            if not -len(names) <= index < len(names):
                raise RsfError(f"{match[0]} does not exist: the rule has {len(names)} of those")
            chosen = [names[index]]
        else:
            chosen = names
        for number, name in enumerate(chosen):
            if number and self.quote:
                self.word = f"{self.word} "
            elif number:
                self._end_word()
            self.word = (self.word or "") + name
        # Any open quotes are closed around the names, so that a shell takes each one as text.
        self.segments[-1].text += (
            self.quote + (" " if not self.quote else "' '").join(map(shlex.quote, chosen)) + self.quote
        )
        self.position = match.end()
