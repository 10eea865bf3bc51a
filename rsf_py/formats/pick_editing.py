"""Writing changed picks back into the text that they came from, so that its titles, units and remarks stay."""

import codecs
import csv
import io
import re
import warnings

import numpy as np

from rsf_py.core.errors import RsfError, RsfWarning
from rsf_py.formats.pick_tables import Picked, PickTable, Titles, cell_text, column_named, read_picks, table_text
from rsf_py.formats.tables import Layout, is_comment, lines_of, read_table, spans_of_cells


def plain_text(picks: PickTable) -> str:
    """Return the picks alone, in order, as comma-separated text."""
    order = _order(picks)
    columns = {name: picks.columns[name][order] for name in (*picks.where, *picks.what)}
    return table_text(columns, {name: unit.symbol for name, unit in picks.units.items()})


def edited_text(raw: bytes, picked: Picked, picks: PickTable) -> tuple[bytes, bool]:
    """Return the table `raw` with these picks in it, and whether it has kept its layout.

    The `lines` of the picks are those of `raw` from which they came, or 0 for a new one. The result is read back, and
    if it would not give the picks, they are written plainly under the comments.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RsfWarning)  # they were given when the table was opened
        try:
            edited = _in_place(raw, picked, picks)
            if plain_text(read_picks(edited, picked)) == plain_text(picks):
                return edited, True
        except (RsfError, IndexError):
            pass
        comments = [f"{line}\n" for line in lines_of(raw) if is_comment(line)]
        for text in ("".join(comments) + plain_text(picks), plain_text(picks)):
            try:
                read_picks(text.encode(), picked)
                return text.encode(), not raw.strip()
            except RsfError as error:
                refusal = error
        raise refusal


def _order(picks: PickTable) -> list[int]:
    return np.lexsort((picks.arguments, *picks.places.T[::-1])).tolist()


def _in_place(raw: bytes, picked: Picked, picks: PickTable) -> bytes:
    table, lines = read_table(raw, Titles(picked)), lines_of(raw)
    places = {column_named(title)[0]: place for title, place in table.layout.places.items()}
    before = {
        line: {column_named(title)[0]: values[row] for title, values in table.columns.items()}
        for row, line in enumerate(table.lines.tolist())
    }
    after: dict[int, list[str]] = {line: [] for line in before}  # what takes the place of each row's line
    order = _order(picks)
    anchor = next((line for line in picks.lines[order].tolist() if line), min(before))
    for row in order:  # a new pick follows the one before it
        line = int(picks.lines[row])
        changed = {
            places[name]: values[row]
            for name, values in picks.columns.items()
            if not line or values[row] != before[line][name]
        }
        anchor = line or anchor
        after[anchor].append(_row(lines[line - 1] if line else None, changed, table.layout))
    kept = [text for number, line in enumerate(lines, 1) for text in after.get(number, [line])]
    end = "\r\n" if b"\r" in raw else "\n"
    text = re.sub(r"(\r\n|\n)?\Z", end, end.join(kept), count=1)
    return codecs.BOM_UTF8 * raw.startswith(codecs.BOM_UTF8) + text.encode()


def _row(line: str | None, numbers: dict[int, float], layout: Layout) -> str:
    """Return a row with these numbers in these cells. With no line to start from, it is a new row."""
    texts = {place: cell_text(number).replace(".", ".,"[layout.has_commas]) for place, number in numbers.items()}
    if line is None:
        is_blank, row = layout.separator == " ", io.StringIO()
        cells = [texts.get(place, "-" * is_blank) for place in range(max(texts) + 1 if is_blank else layout.width)]
        csv.writer(row, delimiter=layout.separator, lineterminator="").writerow(cells)
        return row.getvalue()
    spans = spans_of_cells(line, layout.separator)
    for place in sorted(texts, reverse=True):
        line = line[: spans[place][0]] + texts[place] + line[spans[place][1] :]
    return line
