"""Text tables, as crews and spreadsheets save them."""

import numpy as np
import pytest

from rsf_py import RsfError
from rsf_py.formats.tables import read_table
from rsf_py.formats.trace_headers import KEYS


def columns(text, names=(), encoding="utf-8"):
    return {key: column.tolist() for key, column in read_table(text.encode(encoding), KEYS, names).columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "Line 7, shot on day 3\nBy us\n\nFLDR  SX (m)  Remarks\n----  ------\n1  10.5  3 holes, wet\n2  -20\n",
        "# sx is in metres\n# fldr sx\n1 10.5 # moved\n\n2 -20\n",
        'remark,fldr,sx\n"wet, and\nsoft",1,10.5\n,2,-20\n,,\n',
        "sep=;\nfldr;sx;note\n1;10,5;a, b\n2;−20;\n\x1a",
        "fldr\t\tsx\n1\t\t10.5\nfldr\t\tsx\n2\t\t-20\n",
        'fldr,sx,note\n1,10.5,wet, soft\n2,-20,6" pipe\n',
    ],
)
def test_tables_as_they_come(text):
    assert columns(text) == {"fldr": [1, 2], "sx": [10.5, -20]}


@pytest.mark.parametrize("above", ["", "Shot,Line,East\n", "Line 7\n# 1,2,3\n"])
def test_given_names_take_the_place_of_titles(above):
    assert columns(f"{above}1,A,10.5\n2,B,20\n", ["fldr", "-", "sx"]) == {"fldr": [1, 2], "sx": [10.5, 20]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3 4\n", "no line of titles"),
        ("fldr sx\n", "no rows"),
        ("1 2\nfldr sx\n3 4\n", "line 1 is a row of numbers"),
        ("fldr sx sx\n1 2 3\n", "two columns are named sx"),
        ("fldr sx gx\n1 2 3\n1 3\n", "line 3 has 2 cells for 3 columns"),
        ("fldr,sx,note\n1,10,5,wet\n", "line 2 has 4 cells.*decimal points"),
        ("fldr,sx\n1,\n", "line 2 has nothing for sx"),
        ("fldr;sx\n1;1,234\n", "line 2 has '1,234' for sx"),
        ("fldr,sx\n1,2\n#N/A,3\n", "line 3 has '#N/A' for fldr"),
        ("fldr sx\n1 nan\n", "line 2 has 'nan' for sx"),
        ('fldr,sx,note\n1,2,"wet\n3,4,dry\n', "line 2 opens a quotation mark"),
        ("PK\x03\x04", "not text"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(RsfError, match=message):
        columns(text)


def test_any_table_reads_back():
    random = np.random.default_rng(0)
    for _ in range(300):
        keys = list(random.choice(KEYS, random.integers(1, 6), replace=False))
        values = np.round(random.normal(0, 10.0 ** random.integers(7), (random.integers(1, 6), len(keys))), 2)
        separator, end = random.choice([",", ", ", ";", "\t", "   ", "|"]), random.choice(["\n", "\r\n", "\r"])
        remarks = ["remark", *random.choice(["été", "bad offset", "", "2 holes"], len(values))]
        rows = [[*map(str, row), remark] for row, remark in zip([keys, *values], remarks, strict=True)]
        text = end.join(separator.join(row) for row in rows) + str(end) * int(random.integers(3))
        encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        assert columns(text, (), encoding) == dict(zip(keys, values.T.tolist(), strict=True)), text


def test_any_text_is_read_or_refused_in_a_line():
    random, pieces = np.random.default_rng(1), [*' ,;\t\n\n\r"#(-.', "sx", "fldr", "1", "2.5", "1e999", "é"]
    for _ in range(3000):
        text = random.choice(["", "fldr,sx\n", "sx\n"]) + "".join(random.choice(pieces, random.integers(16)))
        try:
            found = columns(text, [(), ("sx", "-")][random.integers(2)])
        except RsfError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(list(found.values())).all()
