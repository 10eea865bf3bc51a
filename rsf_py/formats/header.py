"""The text of an RSF header: `key=value` words among other text, where a key's last value wins."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rsf_py.core.cube import MAX_AXES, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.place_keys import for_a_file, from_a_file
from rsf_py.formats.text import CODE_PAGE, decode_unicode, guess, is_in_doubt, number_text, parse_float, parse_int

T = TypeVar("T")

KEY = re.compile(r"[A-Za-z_][\w.]*", re.ASCII)
AXIS_KEY = re.compile(r"(n|o|d|label|unit)([1-9])")
SEPARATOR = b"\x0c\x0c\x04"  # before packed samples
LARGEST_HEADER = 16 << 20  # bytes
SIGNATURE = "rsf_py\n"  # how our headers start
STORAGE_KEYS = ("in", "data_format", "esize")

_WORD = re.compile(
    rf"""(?<![^\s,;])(?: (?P<key>{KEY.pattern})=(?:"(?P<double>[^"\r\n]*)"|'(?P<single>[^'\r\n]*)'|
                                                  (?P<bare>(?:(?![,;]+(?:\s|$|{KEY.pattern}=))\S)*))
                  | (?P<spaced>{KEY.pattern})[ \t]+=
                  | \#[^\r\n]*
                  | "[^"\r\n]*" )""",
    re.VERBOSE | re.ASCII,
)
_DECIMAL_COMMA = re.compile(r"(?<![^\s,;])[od][1-9]=[-+]?\d+, +\d+(?!\S)", re.ASCII)
_NO_EQUALS = re.compile(r"\s*([a-z]\w*[:\s]+)?[-+]?\.?\d[-+.,;eE\d\s]*", re.ASCII)
_HISTORY_KEY = re.compile(r"history\d+")
_MADAGASCAR_STEP = re.compile(r"^\S+\t(sf\w+)\t", re.MULTILINE)
_MOVING_TRACES = frozenset({"sfreverse", "sfrotate", "sfheadersort"})  # Madagascar's, which may leave the axes alone
# RSF has no escapes, so what would end a value or a header is written as a character reference.
_UNSAFE = re.compile(r'["\x00-\x1f\ud800-\udfff]|&(?=#\d{1,5};)')
_REFERENCE = re.compile(r"&#(\d{1,5});")
_LONGEST_STEP = 900  # characters of one history entry: C readers take a header line by line


@dataclass(frozen=True)
class Header:
    keys: Mapping[str, str]
    history: tuple[str, ...]

    def axes(self) -> list[Axis]:
        if "n1" not in self.keys:
            raise RsfError("n1 is missing from the header")
        rank = max(k for k in range(1, MAX_AXES + 1) if f"n{k}" in self.keys)
        return [axis_from_keys(self.keys, k, Axis(1)) for k in range(1, rank + 1)]

    def unstated(self) -> frozenset[str]:
        """Return the keys of the origins and steps that are left to their defaults."""
        return frozenset(f"{key}{k}" for key in "od" for k in range(1, len(self.axes()) + 1)).difference(self.keys)

    def other_keys(self) -> dict[str, str]:
        others = {key: value for key, value in self.keys.items() if not is_reserved(key)}
        return from_a_file(others, self.axes(), not _MOVING_TRACES.isdisjoint(self.history))


def is_reserved(key: str) -> bool:
    """Return whether a key describes axes, storage or history, and so cannot be set freely."""
    return bool(key in STORAGE_KEYS or AXIS_KEY.fullmatch(key) or _HISTORY_KEY.fullmatch(key))


def axis_from_keys(keys: Mapping[str, str], number: int, default: Axis) -> Axis:
    def value(key: str, parse: Callable[[str], T], fallback: T) -> T:
        text = keys.get(f"{key}{number}")
        if text is None:
            return fallback
        with about(f"{key}{number}={text}"):
            return parse(text)

    n = value("n", parse_int, default.n)
    if n < 1:
        raise RsfError(f"n{number}={n}: a size must be at least 1")
    return Axis(
        n,
        value("o", parse_float, default.o),
        value("d", parse_float, default.d),
        value("label", str, default.label),
        value("unit", str, default.unit),
    )


def assignments(text: str, strict: bool = False) -> Iterator[tuple[str, str]]:
    """Yield each key=value pair, which a comma or semicolon may follow.

    Unless `strict`, other text may have an = sign in it.
    """
    for word in _WORD.finditer(text.replace("\u00a0", " ") if strict else text):
        if word["spaced"] and (strict or re.fullmatch("[nod][1-9]", word["spaced"])):
            raise RsfError(f"write {word['spaced']}=VALUE with no space before the = sign")
        if word["key"]:
            if comma := _DECIMAL_COMMA.match(text, word.start()):
                raise RsfError(f"is the comma in {comma[0]} a decimal comma? Write a point, with no space")
            value = word["double"] or word["single"] or word["bare"] or ""
            yield word["key"], _REFERENCE.sub(lambda match: chr(int(match[1])), value)


def encoding_warnings(raw: bytes) -> list[str]:
    """Return a warning if a value is not UTF-8 and makes no sense in the assumed code page.

    Nothing in a file tells its code page. `in=` needs no warning, because a misread file name is not found.
    """
    values = {} if raw.isascii() else dict(assignments(decode_unicode(raw).replace("\udca0", " ")))
    return [
        f"the encoding of {key}= is not UTF-8, and as {CODE_PAGE} it reads {guess(value)[:40]!r}; "
        "if that is wrong, save the file as UTF-8"
        for key, value in values.items()
        if key != "in" and is_in_doubt(value)
    ][:1]


def require_only_assignments(text: str) -> None:
    """Refuse any text but key=value pairs, comments and titles.

    A title is a line that has no = sign, and does not look as if it lacked one.
    """
    for number, line in enumerate(text.replace("\u00a0", " ").splitlines(), 1):
        rest = _WORD.sub(lambda word: word[0] if word[0][0] == '"' else " ", line).strip(" \t,;\x1a")
        if rest and (any(word["key"] for word in _WORD.finditer(line)) or _NO_EQUALS.fullmatch(rest)):
            raise RsfError(
                f"{rest[:40]!r} on line {number} is not key=value: write lists with no spaces, quote text that has "
                "some, and put # before a comment"
            )


def axis_keys(axes: Sequence[Axis]) -> dict[str, str]:
    return {
        f"{key}{number}": value
        for number, axis in enumerate(axes, 1)
        for key, value in zip(
            ("n", "o", "d", "label", "unit"),
            (str(axis.n), number_text(axis.o), number_text(axis.d), axis.label, axis.unit),
            strict=True,
        )
        if value
    }


def stated_sampling(cube: Cube, number: int) -> dict[str, float]:
    """Return an axis' `o` and `d`, except for one that was left to its default in the cube's header and still is."""
    axis, unstated = cube.axis(number), cube._unstated or ()
    sampling = (("o", axis.o, 0), ("d", axis.d, 1))
    return {key: value for key, value, default in sampling if value != default or f"{key}{number}" not in unstated}


def parse_header(text: str) -> Header:
    keys = dict(assignments(text))
    steps = [value for key, value in keys.items() if _HISTORY_KEY.fullmatch(key)]
    # Of Madagascar's history only the programs' names are kept: the rest is user, host and time.
    if theirs := _MADAGASCAR_STEP.findall(text):  # some write d2="" for an axis that they drop, and all read that as 0
        keys |= {key: "0" for key, value in keys.items() if not value and re.fullmatch("[od][1-9]", key)}
    return Header(keys, (*steps, *theirs))


def format_header(cube: Cube, data_format: str, item_size: int, samples_name: str) -> bytes:
    lines = [
        f"history{number}={_quoted(step.replace(chr(34), chr(39))[:_LONGEST_STEP])}"
        for number, step in enumerate(cube.history, 1)
    ]
    for key, value in for_a_file(cube).items():
        if not KEY.fullmatch(key) or is_reserved(key):
            raise RsfError(f"{key!r} cannot be a key of the header")
        lines.append(f"{key}={_quoted(str(value)) if not _is_number(str(value)) else value}")
    for number, axis in enumerate((*cube.axes, *cube.beyond), 1):
        if not math.isfinite(axis.o) or not math.isfinite(axis.d):
            raise RsfError(f"o{number}={axis.o} d{number}={axis.d}: both must be finite")
        lines.append(f"n{number}={axis.n}")
        lines += [f"{key}{number}={number_text(value)}" for key, value in stated_sampling(cube, number).items()]
        names = {"label": axis.label, "unit": axis.unit}
        lines += [f"{key}{number}={_quoted(name)}" for key, name in names.items() if name]
    lines += [f'data_format="{data_format}"', f"esize={item_size}", f"in={_quoted(samples_name)}"]
    return (SIGNATURE + "".join(f"\t{line}\n" for line in lines)).encode()


def with_samples_named(text: str, samples_name: str) -> bytes:
    return f"{text.rstrip()}\n\tin={_quoted(samples_name)}\n".encode()


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+.\d][-+.,\deE]*", text, re.ASCII))


def _quoted(text: str) -> str:
    return '"' + _UNSAFE.sub(lambda match: f"&#{ord(match[0])};", text) + '"'
