"""Every benchmark still runs, at a tiny size. Each checks its own results, and no time counts."""

import importlib
import re
import warnings

import pytest

from rsf_py import RsfWarning
from tests.helpers import ROOT, reference
from tests.view.browsing import required_browser

NAMES = sorted(path.stem for path in (ROOT / "benchmarks").glob("[a-z]*.py") if "\ndef main(" in path.read_text())


def test_each_has_its_table():
    assert sorted(re.findall(r"<!-- (?!end)(\w+) -->", (ROOT / "docs/performance.md").read_text())) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_tiny_run(name, capsys):
    if name == "niptomo":
        warnings.simplefilter("ignore", RsfWarning)  # its few shots never reach full fold, and the programs say so
    if name == "viewer":
        required_browser()
    if name.startswith("marchenko"):
        reference("marchenko")
    importlib.import_module(f"benchmarks.{name}").main(tiny=True)
    rows = capsys.readouterr().out.splitlines()
    assert rows
    assert all(row.count("|") == 4 and not re.search(r"\b(nan|inf)\b", row) for row in rows)
