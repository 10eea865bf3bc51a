"""Reading tables of numbers with named columns, as a field crew or a spreadsheet saves them."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, about
from rsf_py.formats.text import decode, parse_float

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the last stands for any blanks
_MOST_PREAMBLE = 200  # lines above the titles
# A spreadsheet's error value, such as #N/A or #DIV/0!, is a cell and starts no comment.
_COMMENT = re.compile(r"\s*\"?(?!#N/A\b|#[A-Z]+(/0)?[!?])(#+|%+|!+|//+)")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r'"[^"]*"|\S+(?:\s*[(\[][A-Za-z ]*[)\]])?')
_TEXT = re.compile(r'[\s"]*(.*?)[\s"]*(?:\s#.*)?$')
_NUMERIC = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+−]?((\d{4,}|0),\d+|\d+,(\d{1,2}|\d{4,}|\d+[eE][-+]?\d+))")

Row = tuple[int, list[str]]  # the number of its line, and its cells


class NoRows(RsfError):
    """A table has titles, and nothing under them."""


@dataclass(frozen=True)
class Layout:
    separator: str
    places: dict[str, int]  # of the columns, counted from 0
    width: int  # the number of titles
    has_commas: bool  # for decimal points


@dataclass(frozen=True, eq=False)
class Table:
    columns: dict[str, Array]
    lines: Array  # of the rows, counted from 1
    units: dict[str, str]  # as the titles give them, in brackets
    passed_over: list[str]  # the titles of other columns of numbers
    layout: Layout


def read_table(raw: bytes, known: Collection[str], names: Sequence[str] = ()) -> Table:
    """Return the columns whose titles are `known`, whatever their case. Given `names` replace any titles.

    Cells lie between tabs, semicolons, bars, commas or blanks. A preamble, comments and remarks are passed over.
    """
    lines = lines_of(raw)
    start, separator, titles = _first_row(lines, known, names) if names else _titles(lines, known)
    names = [name_in(title) for title in titles]
    places = {name: place for place, name in enumerate(names) if name in known}
    for name in (name for name in places if names.count(name) > 1):
        raise RsfError(f"two columns are named {name}")
    rows = [row for row in rows_of(lines, start, separator) if row[1] != titles]
    if not rows:
        raise NoRows("it has no rows of numbers")
    for row in rows:
        require_aligned(row, names, places.values(), separator)
    cells = [row_cells[place] for _, row_cells in rows for place in places.values()]
    has_commas = has_decimal_commas(cells)
    columns = {
        name: np.array([_number(row, place, name, has_commas) for row in rows]) for name, place in places.items()
    }
    units = {name: unit for name, place in places.items() if (unit := unit_in(titles[place]))}
    others = [
        title
        for place, title in enumerate(titles)
        if place not in places.values()
        and all(place < len(row_cells) and _is_numeric(row_cells[place]) for _, row_cells in rows)
    ]
    lines_of_rows, layout = np.array([line for line, _ in rows]), Layout(separator, places, len(titles), has_commas)
    return Table(columns, lines_of_rows, units, [title for title in others if title.strip("-")], layout)


def lines_of(raw: bytes) -> list[str]:
    text = decode(raw).rstrip("\x1a\0")
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise RsfError("it is not text; save a spreadsheet as CSV")
    return re.split(r"\r*\n|\r", text)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def uncommented(line: str) -> str:
    return line[comment.end() :] if (comment := _COMMENT.match(line)) else line


def has_decimal_commas(cells: Sequence[str]) -> bool:
    """Return whether some comma cannot be a mark between thousands, and no number has a point."""
    return any(map(_DECIMAL_COMMA.fullmatch, cells)) and not any("." in cell for cell in cells)


def number_in(cell: str, has_commas: bool) -> float:
    return parse_float((cell.replace(",", ".") if has_commas else cell).replace("−", "-"))


def name_in(title: str) -> str:
    """Return a title in lower case, without its unit in brackets."""
    return _UNIT.sub("", title).strip().lower()


def unit_in(title: str) -> str:
    """Return what a title has in brackets."""
    return unit[1].strip() if (unit := _UNIT.search(title)) else ""


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def cells_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    return [cell.strip().strip('"').strip() for cell in line.split(separator)]


def spans_of_cells(line: str, separator: str) -> list[tuple[int, int]]:
    """Return where each cell's text starts and ends, without its blanks, its quotation marks and any comment."""
    mark = re.escape(separator)
    pattern = _WORD if separator == " " else re.compile(rf'(?:^|(?<={mark}))(?: *"[^"]*")?[^{mark}]*')
    texts = (_TEXT.match(line, *cell.span()) for cell in pattern.finditer(line))
    return [text.span(1) for text in texts if text]


def _is_row(cells: Sequence[str], titles: Sequence[str], known: Collection[str]) -> bool:
    places = [place for place, title in enumerate(titles) if name_in(title) in known]
    return all(place < len(cells) and _is_numeric(cells[place]) for place in places)


def _titles(lines: Sequence[str], known: Collection[str]) -> tuple[int, str, list[str]]:
    """Return the index of the first row, the separator and the titles.

    The titles are the line with no numbers and the most known words.
    """
    best, most = None, 0
    for number, line in enumerate(lines[:_MOST_PREAMBLE]):
        bare, comment = uncommented(line), is_comment(line)
        readings = [
            (candidate, cells_of(bare, candidate))
            for candidate in _SEPARATORS
            if candidate in bare.strip() or candidate == " "
        ]
        separator, cells = max(readings, key=lambda reading: sum(name_in(cell) in known for cell in reading[1]))
        count = sum(name_in(cell) in known for cell in cells)
        if best and not comment and _is_row(cells_of(line, best[1]), best[2], known):
            break
        is_later_title = count == most > 0 and not comment and best is not None and cells != best[2]
        if (count > most or is_later_title) and not any(map(_is_numeric, cells)):
            best, most = (number + 1, separator, cells), count
    if best is None:
        named = "a key, such as fldr or sx" if "fldr" in known else f"any of {', '.join(known)}"
        raise RsfError(f"no line of titles names {named}; say what the columns hold with columns=")
    start, separator, titles = best
    for number, line in enumerate(lines[: start - 1], 1):
        if most > 1 and not _COMMENT.match(line) and _is_row(cells_of(line, separator), titles, known):
            raise RsfError(f"line {number} is a row of numbers, but the titles come only in line {start}")
    if separator == " " and len(tabbed := cells_of(uncommented(lines[start - 1]), "\t")) > 1:
        # Between tabs, a title may have several words that we know, as CDP X has. The first row tells.
        row = next((line for line in lines[start:] if line.strip() and not is_comment(line)), "")
        if all(tabbed) and len(cells_of(row, "\t")) == len(tabbed) < len(titles) != len(cells_of(row, " ")):
            return start, "\t", tabbed
    # People line up columns with as many tabs as it takes.
    is_lined_up = separator == "\t" and "\t\t" in lines[start - 1].strip()
    return (start, " ", [title for title in titles if title]) if is_lined_up else best


def _first_row(lines: Sequence[str], known: Collection[str], names: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the same as `_titles` for a table whose columns the user has named."""
    places = [place for place, name in enumerate(names) if name in known]
    for number, line in enumerate(lines):
        readings = {mark: cells_of(line, mark) for mark in _SEPARATORS if mark in line.strip() or mark == " "}
        counts = {
            mark: sum(_is_numeric(cells[k]) for k in places if k < len(cells)) for mark, cells in readings.items()
        }
        if not _COMMENT.match(line) and 2 * max(counts.values()) > len(places) - (len(places) > 2):
            return number, max(counts, key=counts.__getitem__), list(names)
        if not _COMMENT.match(line) and any(cells and _is_numeric(cells[0]) for cells in readings.values()):
            raise RsfError(f"line {number + 1} does not have the {len(names)} columns that columns= names")
    raise RsfError("it has no rows of numbers")


def rows_of(lines: Sequence[str], start: int, separator: str) -> Iterator[Row]:
    """Yield the rows from line index `start` on, without comments, empty rows and rules of dashes."""
    kept = ["" if _COMMENT.match(line) else line for line in lines[start:]]
    reader = csv.reader((f"{line.rstrip(' ')}\n" for line in kept), delimiter=separator, skipinitialspace=True)
    read = (cells_of(line, " ") for line in kept) if separator == " " else reader
    number = start + 1
    try:
        for count, cells in enumerate(read, 1):
            if any(_is_numeric(later.split(separator)[0]) for cell in cells for later in cell.split("\n")[1:]):
                raise RsfError(f"line {number} opens a quotation mark, and does not close it")
            if "".join(cells).strip("-=_+ \t\xa0"):
                yield number, [re.sub(r"\s+#.*", "", cell).strip() for cell in cells]
            number = start + 1 + (count if separator == " " else reader.line_num)
    except csv.Error as error:
        raise RsfError(f"line {number}: {error}") from error


def require_aligned(row: Row, names: Sequence[str], places: Collection[int], separator: str) -> None:
    """Refuse a row with a cell too few or too many, which would move numbers into other columns.

    The words of a remark at the end of a row move nothing.
    """
    (line, cells), last = row, max(places)
    beyond = [cell for cell in cells[len(names) :] if cell]
    ends_in_remark = separator == " " and len(places) == last + 1 < len(names)
    has_moved = beyond and not ends_in_remark and _is_numeric(cells[last + 1])
    if len(cells) <= last or has_moved:
        hint = "; write decimal points, not commas" * (separator == "," and len(cells) > last)
        raise RsfError(f"line {line} has {len(cells)} cells for {len(names)} columns{hint}")


def _number(row: Row, place: int, name: str, has_commas: bool) -> float:
    line, cell = row[0], row[1][place]
    try:
        return number_in(cell, has_commas)
    except RsfError:
        with about(f"line {line} has {f'{cell[:40]!r}' if cell else 'nothing'} for {name}"):
            raise
