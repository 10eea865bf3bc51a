"""CSV files whose columns may have any titles, or none. Lines, cells and numbers are read as in `tables`."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, suggestion, warn
from rsf_py.formats import tables
from rsf_py.formats.tables import Row

Decimal = Literal["point", "comma"]

# It is wider than what can be read, so that a mistyped number is an error, and is not left out as text.
_NUMBER_LIKE = re.compile(r"[-+−]?([.,]?\d([\d.,'’]|\s\d)*(e[-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf(inity)?)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,'’\s]\d{3})+")
_MISSING = re.compile(r"|-+|#?n/?a|null|none", re.IGNORECASE)
_JUDGED_LINES = 200


def read_numbers(
    raw: bytes,
    columns: Sequence[str] = (),
    separator: str = "",
    decimal: Decimal | None = None,
    skip: int = 0,
    missing: float | None = None,
) -> Array:
    """Return a table as rows × columns: those named by title or number, or else all that hold numbers."""
    lines = tables.lines_of(raw)
    lines[:skip] = [""] * len(lines[:skip])
    is_guessed, separator = not separator, separator or _separator(lines)
    rows = list(tables.rows_of(lines, 0, separator))
    if separator == " ":
        rows = [(line, list(takewhile(lambda cell: not _is_remark(cell), cells))) for line, cells in rows]
    titles, rows = _body(rows)
    places = _numeric_places(rows)
    if (
        is_guessed
        and separator == ","
        and 0 < len(titles) <= places[-1]
        and not any("." in "".join(r) for _, r in rows)
    ):
        raise RsfError(
            f"line {rows[0][0]} has more cells than there are titles; "
            "give separator=comma if the commas separate columns, or separator=semicolon if they are decimal commas"
        )
    titles = titles if len(titles) > places[-1] or columns else []
    if columns:
        above = [tables.cells_of(line.lstrip("#%! "), separator) for line in lines[: rows[0][0] - 1]]
        places = [_place(name, above[::-1], max(len(cells) for _, cells in rows)) for name in columns]
    else:
        filled = [cells for _, cells in rows] + [titles] * (separator != " " and "" not in titles)
        text = {place for cells in filled for place, cell in enumerate(cells) if cell} - set(places)
        if text:
            names = ", ".join(_column_name(titles, place) for place in sorted(text))
            warn(f"what holds no numbers is left out: {names}; choose with columns=")
    for row in rows:
        row[1].extend([""] * (max(places) + 1 - len(row[1])))
        if len(titles) > max(places) and separator == ",":
            tables.require_aligned(row, titles, places, separator)
    if not decimal and tables.has_decimal_commas([cells[place] for _, cells in rows for place in places]):
        decimal = "comma"
    return np.array([[_number(row, place, titles, decimal, missing) for place in places] for row in rows])


def _separator(lines: Sequence[str]) -> str:
    """Return the first of tab, semicolon, bar and comma that divides most lines of numbers, or else a space."""
    judged = [line for line in lines if re.search(r"\d", line) and not tables.is_comment(line)][-_JUDGED_LINES:]
    judged = [re.sub(r'"[^"]*"', "0", re.sub(r"\s#\s.*", "", line)).strip(" ") for line in judged]
    for separator in "\t;|,":
        divided = [line for line in judged if separator in line and _numeric_places([(0, line.split(separator))])]
        if divided and 2 * len(divided) >= len(judged):
            return separator
    # A single column has no separator, and the spaces in its title must not count as one.
    return " " if any(len(line.split()) > 1 for line in judged[len(judged) // 2 :]) else "\t"


def _is_remark(cell: str) -> bool:
    return cell.startswith("#") and tables.is_comment(cell)


def _numeric_places(rows: Sequence[Row]) -> list[int]:
    return sorted(
        {place for _, cells in rows for place, cell in enumerate(cells) if _NUMBER_LIKE.fullmatch(cell.strip())}
    )


def _body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the row of titles, if there is one, and the rows of numbers below it."""
    patterns = [tuple(_numeric_places([row])) for row in rows]
    if not any(patterns):
        raise RsfError("it has no rows of numbers")
    counts = Counter(filter(None, patterns))
    usual = max(counts, key=lambda pattern: counts[pattern] * len(pattern))
    start = next(k for k, pattern in enumerate(patterns) if set(usual) <= set(pattern))

    def is_faulty_row(k: int) -> bool:
        """Return whether a row above the first sound one is data with a gap or a slip, and so no title."""
        found, cells = set(usual) & set(patterns[k]), [cell for cell in rows[k][1] if cell]
        is_slip = all(
            _MISSING.fullmatch(cell) or re.fullmatch(r"[-+]?\d[\d.,]*\w[\d.,]+|#\w+.*[!?]", cell) for cell in cells
        )
        return is_slip or usual[0] in found or 2 * len(found) >= len(usual)

    while start and is_faulty_row(start - 1):
        start -= 1
    above, end = [cells for _, cells in rows[:start]], len(rows)
    while not patterns[end - 1] and not is_faulty_row(end - 1):
        end -= 1
    if end < len(rows):
        warn(f"the text from line {rows[end][0]} on has no numbers, and is left out")
    return above[-1] if above else [], [row for row in rows[start:end] if row[1] not in above]


def _place(name: str, candidates: Sequence[list[str]], width: int) -> int:
    """Return the index of a column that is given by its number, from 1, or by its title in one of the `candidates`."""
    if name.isascii() and name.isdecimal():
        if not 1 <= int(name[:9]) <= width:
            raise RsfError(f"columns= has {name}, but the columns are 1 to {width}")
        return int(name[:9]) - 1
    for titles in candidates:
        exact = [place for place, title in enumerate(titles) if title == name]
        found = exact or [k for k, title in enumerate(titles) if name and tables.name_in(title) == name.lower()]
        if len(found) > 1:
            raise RsfError(f"two columns are named {name}; give columns= their numbers")
        if found:
            return found[0]
    known = [tables.name_in(title) for titles in candidates for title in titles]
    raise RsfError(f"columns= has {name}, but no column has that title{suggestion(name, known)}")


def _column_name(titles: Sequence[str], place: int) -> str:
    return f"column {place + 1}" + (f" ({titles[place][:40]})" if place < len(titles) and titles[place] else "")


def _number(row: Row, place: int, titles: Sequence[str], decimal: Decimal | None, missing: float | None) -> float:
    cell = row[1][place]
    if missing is not None and (_MISSING.fullmatch(cell) or cell.lower() == "nan"):
        return missing
    if _NOT_FINITE.fullmatch(cell):
        return float(cell)
    whole, mark, fraction = cell.partition("," if decimal == "comma" else ".")
    if decimal and _GROUPED.fullmatch(whole):
        cell = re.sub(r"[.,'’\s]", "", whole) + mark + fraction
    try:
        if decimal == "comma" and "." in cell:
            raise RsfError("a decimal comma is needed")
        return tables.number_in(cell, decimal == "comma")
    except RsfError:
        remedy = "skip= leaves out lines at the top, and columns= chooses columns"
        if _MISSING.fullmatch(cell):
            remedy = f"missing= gives a value for gaps, {remedy}"
        elif _NUMBER_LIKE.fullmatch(cell):
            remedy = "say how numbers are written with decimal=point or decimal=comma, or give separator="
        found = repr(cell[:40]) if cell else "nothing"
        raise RsfError(f"line {row[0]} has {found} for a number in {_column_name(titles, place)}; {remedy}") from None
