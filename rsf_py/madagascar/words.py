"""Translating one command of a Madagascar project into the words with which our program does the same."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rsf_py.core.errors import RsfError
from rsf_py.madagascar import plots
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.matching.table import Match, match_of
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.defaults import MADAGASCAR_DEFAULTS
from rsf_py.madagascar.programs.namesakes import HEADER_SUFFIXES
from rsf_py.programs.calling.call import PACKED, bind
from rsf_py.programs.catalogue import our_program
from rsf_py.programs.definition.parameters import Parameter
from rsf_py.programs.definition.program import Program

_ASSIGNMENT = re.compile(r"(-{0,2}[A-Za-z_][\w.#-]*)=(.*)", re.DOTALL)
_LEADING = {"integer": r"[-+]?\d+", "number": r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"}
_OF_STORAGE = ("datapath", "--readwrite", "out", "--out")
_OF_NO_RESULT = ("verb", "memsize", "wisdom", "check", "trail")


class Translation:
    """A translated command: `words` go to `program`, and `header` to a `put` after it.

    Unless it `is_matched`, the program keeps the ways in which it deliberately differs from Madagascar's.
    """

    def __init__(self, program: Program, typed: Sequence[str], ignored: Ignored, is_matched: bool = True) -> None:
        known = match_of(program.name)
        match = known if is_matched else Match()
        self.program, self._ignored = replace(match.version or program, inherits_axes=is_matched), ignored
        self.header: list[str] = []
        files, given = self._files_and_values(typed)
        self._formula = given.get("output", "")
        if program.name in plots.PLOTS:
            given = plots.drawn_alike(self.program, given, ignored, is_matched)
        else:
            given = {key: value for key, value in given.items() if self._is_used(key, value)}
        values = {key: read for key, value in given.items() if (read := self._as_read(key, value)) is not None}
        has_par = any(word.startswith("par=") for word in files)
        if program.name == "spike" and not has_par:
            self._drop_further_spikes(values)
        defaults = dict(word.split("=") for word in MADAGASCAR_DEFAULTS.get(program.name, ()))
        values = {key: value for key, value in defaults.items() if key not in values} | values
        reworded = known.reword(dict(values)) if known.reword else values
        is_left_unmatched = not is_matched and (known.version or reworded != values)
        if known.differs and known.differs(values):
            ignored.other_numbers(program.name)
        elif is_left_unmatched and program.name not in plots.PLOTS:
            ignored.unmatched(program.name)
        self.words = [*(f"{key}={value}" for key, value in (reworded if is_matched else values).items()), *files]
        if has_par:  # the last value wins, also against one in a par= file, so the order stays
            places = {_key_or_word(word): place for place, word in enumerate(typed)}
            self.words.sort(key=lambda word: places.get(_key_or_word(word), -1))

    def _drop_further_spikes(self, values: dict[str, str]) -> None:
        """Shorten each of spike's lists to nsp= values, since Madagascar reads no more."""
        count = int(values["nsp"]) if values.get("nsp", "").isdigit() else int("nsp" not in values)
        for key, value in values.items():
            if re.fullmatch(r"mag|[klp]\d", key) and 0 < count <= value.count(","):
                values[key] = ",".join(value.split(",")[:count])
                self._ignored.as_in_madagascar(f"spike {key}={value} (read as {values[key]})")

    def _files_and_values(self, typed: Sequence[str]) -> tuple[list[str], dict[str, str]]:
        files, given = [], {}
        for word in typed:
            if word in (PACKED, "out=stdout"):
                files.append(PACKED)
            elif not (assignment := _ASSIGNMENT.fullmatch(word)):
                if self.program.signature.files and word:
                    files.append(word)
                else:
                    self._ignored.as_in_madagascar(f"{self.program.name} {word!r}")
            elif assignment[1] in _OF_STORAGE:
                self._ignored.only_here(f"{assignment[1]}=")
            elif assignment[1] == "par":
                files.append(word)
            else:
                given[assignment[1]] = assignment[2]
        return files, given

    def _is_used(self, key: str, value: str) -> bool:
        name = self.program.name
        if key in _OF_NO_RESULT and key in self.program.ignores:
            self._ignored.only_here(f"{key}=")
        elif name == "math" and self._is_idle_variable(key, value):
            self._ignored.only_here(f"math {key}=")
        elif documented.takes(name, key) is not False:
            if key in self.program.ignores and documented.takes(name, key):
                self._ignored.only_here(f"{name} {key}=")
            return True
        elif name not in documented.PASSING_KEYS_ON:
            self._ignored.as_in_madagascar(f"{name} {key}=")
        elif re.fullmatch(r"[od]\d", key) or _is_refused(our_program("put"), f"{key}={value}"):
            return True  # the documentation does not tell whether it or the program's own value wins
        else:
            self.header.append(f"{key}={value}")
        return False

    def _is_idle_variable(self, key: str, value: str) -> bool:
        """Return whether a key of `math` is neither a parameter, nor a file, nor a variable of the formula."""
        is_parameter = self._parameter(key) or key in ("label", "unit", *self.program.ignores)
        is_file = "$" in value or value.endswith(HEADER_SUFFIXES)
        return not is_parameter and not is_file and bool(self._formula) and key not in re.findall(r"\w+", self._formula)

    def _as_read(self, key: str, value: str) -> str | None:
        """Return a value as Madagascar reads it: as much of its start as makes sense, or None if nothing does."""
        name, parameter = self.program.name, self._parameter(key)
        if parameter is None or "$" in value:
            return value
        kind = parameter.kind.name.partition(",")[0]
        read: str | None = value
        if kind == "y/n":
            read = "y" if value[:1] in ("y", "Y", "1") else "n" if value else None
            if value[:1] in tuple("yY1nN0"):
                return read
        elif kind in _LEADING and not re.fullmatch(_LEADING[kind] + r"(\.0*)?" * (kind == "integer"), value):
            read = start[0] if (start := re.match(_LEADING[kind], value)) else value or None
        elif kind == "list of integer":  # Python 3 gives halves where a project once had whole numbers
            read = re.sub(r"(?<=\d)\.\d*[1-9]\d*(?=,|$)", "", value.rstrip(",")) or None
        elif kind.startswith("list of") and kind != "list of text":
            read = value.rstrip(",") or None
        if read != value:
            self._ignored.as_in_madagascar(f"{name} {key}={value}" + (f" (read as {read})" if read else ""))
        if read and name in plots.PLOTS and key in plots.STYLES and _is_refused(self.program, f"{key}={read}"):
            self._ignored.only_here(f"{key}={value}")
            return None
        return read

    def _parameter(self, key: str) -> Parameter | None:
        parameters = self.program.signature.parameters
        stem = parameters.get(key[:-1]) if key[-1].isdigit() else None
        return parameters.get(key) or (stem if stem and stem.kind.per_axis else None)


def _key_or_word(word: str) -> str:
    return word if word.startswith("par=") else word.partition("=")[0]


def _is_refused(program: Program, word: str) -> bool:
    try:
        bind(program, [word], early=True)
    except RsfError:
        return True
    return False
