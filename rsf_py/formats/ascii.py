"""Reading and writing samples as text, including tables that people type or export."""

import re
from collections.abc import Iterator

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.text import decode

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|nan|inf(inity)?)", re.ASCII | re.IGNORECASE)
_CONVERSION = re.compile(r"%[-+ #0]*\d{0,3}(?:\.\d{0,3})?(?:hh?|ll?)?([diefgEG])")
_BLOCK = 1 << 16


def parse_samples(raw: bytes, dtype: np.dtype, count: int, before_header: bool = False) -> Array:
    """Return `count` samples from text.

    `before_header` is for a file that is its own header, with the keys after the samples.
    """
    text = re.sub(r"#[^\r\n]*", "", decode(raw)).replace("\u2212", "-").replace("\x1a", "")
    if before_header:
        text = re.split(r"[A-Za-z_][\w.]*=", text, maxsplit=1)[0]
    if dtype.kind == "c":
        text = re.sub(r"(?<=[\d.])i", "", text)
        count *= 2
    lines = [re.sub(r'[,;"]', " ", line).split() for line in text.splitlines()]
    lines = _without_remarks(lines, count)
    is_data = [all(map(_NUMBER.fullmatch, words)) for words in lines]
    first = next((k for k, words in enumerate(lines) if words and is_data[k]), None)
    if first is None:  # no row is all numbers, but the fault is not the title's
        shares = [np.mean([bool(_NUMBER.fullmatch(word)) for word in words or [""]]) for words in lines]
        first = next((k for k, share in enumerate(shares) if share and 3 * share >= max(shares)), 0)
    words = [word for line in lines[first:] for word in line]
    # Lines above the table are its title, unless they look like its rows.
    above = [k for k in range(first) if _is_mistyped_row(lines[k], len(lines[first]), len(words) < count)]
    faulty = [k for k in (*range(first, len(lines)), *above) if not is_data[k]]
    if faulty:  # among rows with remarks, the fault is in the one whose numbers end early
        widths = {k: _width(lines[k]) for k in range(min(first, *faulty), len(lines)) if lines[k]}
        short = [k for k in faulty if widths[k] < sorted(widths.values())[len(widths) // 2]]
        if not short:
            _refuse_commas(text, sum(widths.values()), count)
        k = (short or faulty)[0]
        word = lines[k][widths[k]]
        hint = "; remarks go last in a row, or after a #" if not short and word.isalpha() and len(widths) > 1 else ""
        raise RsfError(f"the ASCII samples hold something that is not a number: {word[:40]!r} on line {k + 1}{hint}")
    _refuse_commas(text, len(words), count)
    if len(words) < count:
        raise RsfError(f"the samples are {count - len(words)} values short of what the header states")
    if len(words) > count:
        warn(f"the samples go on for {len(words) - count} values past what the header states; those are ignored")
    values = np.array([word.lower().replace("d", "e") for word in words[:count]], np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        samples = values.astype(np.float32 if dtype.kind == "c" else dtype)
    lost = np.isinf(samples) != np.isinf(values) if dtype.kind in "fc" else samples != values
    if lost.any():
        raise RsfError(f"the ASCII value {values[lost][0]:g} does not fit the header's data_format")
    return samples.view(np.complex64) if dtype.kind == "c" else samples


def _width(words: list[str]) -> int:
    """Return how many numbers a row starts with."""
    return next((k for k, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words))


def _refuse_commas(text: str, found: int, count: int) -> None:
    """Raise if the text has too many values only because commas within its numbers have split them."""
    if found - len(re.findall(r"\d,\d", text)) >= count < found and (comma := re.search(r"[-\d.]*\d,\d+", text)):
        raise RsfError(
            f"{found} ASCII values where {count} are stated: is the comma in {comma[0]} a decimal comma, "
            "or between thousands? Write 1500.5"
        )


def _without_remarks(lines: list[list[str]], count: int) -> list[list[str]]:
    """Drop the words after each row's numbers, if the rows are then alike and hold just `count` values."""
    if sum(map(len, lines)) <= count:
        return lines
    widths = [_width(words) for words in lines]
    filled = [k for k, words in enumerate(lines) if words]
    width = widths[filled[-1]]
    if not width or count % width:
        return lines
    title, rows = filled[: -count // width], filled[-count // width :]
    remarked = [k for k in rows if len(lines[k]) > width]
    is_table = [widths[k] for k in rows] == [width] * (count // width) and all(widths[k] < width for k in title)
    is_title = width == 1 and remarked == rows[:1]  # such as "12 picks"
    if not is_table or not remarked or is_title or any(re.match(r"[-+.]?\d", lines[k][width]) for k in remarked):
        return lines
    word = lines[remarked[0]][width][:40]
    warn(f"the remarks after column {width} are ignored, first {word!r} on line {remarked[0] + 1}")
    return [words[:width] if k >= rows[0] else words for k, words in enumerate(lines)]


def _is_mistyped_row(words: list[str], columns: int, table_is_short: bool) -> bool:
    numbers = [bool(_NUMBER.fullmatch(word)) for word in words]
    looks_it = any(numbers) and len(words) == columns and (numbers[0] or all(re.search(r"\d", word) for word in words))
    return looks_it or (any(numbers) and table_is_short)


def checked_format(text: str, numbers: int) -> str:
    """Convert a C printf format for one sample, made of that many numbers, to a format for Python's %."""
    if len(_CONVERSION.findall(text)) != numbers or "%" in _CONVERSION.sub("", text.replace("%%", "")):
        raise RsfError(f"format={text}: it needs {numbers} of %d, %e, %f or %g, and no other %")
    return _CONVERSION.sub(lambda match: re.sub("[hl]", "", match[0]), text).replace("\\n", "\n").replace("\\t", "\t")


def formatted(samples: Array, form: str) -> list[str]:
    try:
        return [
            form % ((value.real, value.imag) if isinstance(value, complex) else value) for value in samples.tolist()
        ]
    except (ValueError, OverflowError):
        raise RsfError("format= is for whole numbers, and some samples are not finite") from None


def sample_lines(data: Array, line: int, form: str) -> Iterator[bytes]:
    """Yield the samples as lines of text, by default with all the digits needed to read them back."""
    digits = "%.17g" if data.dtype == np.float64 else "%.9g"
    form = form or {"f": digits, "c": "%.9g %.9gi"}.get(data.dtype.kind, "%d")
    flat = data.reshape(-1)
    for start in range(0, flat.size, _BLOCK * line):
        words = formatted(flat[start : start + _BLOCK * line], form.strip(" "))
        yield "".join(" ".join(words[k : k + line]) + "\n" for k in range(0, len(words), line)).encode()
