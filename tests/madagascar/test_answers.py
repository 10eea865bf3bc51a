"""Without Madagascar, our programs give its recorded answers, or say that they do not."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.book.comparison import differences
from rsf_py.core.cube import Axis, Cube
from tests.madagascar import cases

FAMILIES = sorted(path.stem for path in cases.FOLDER.glob("*.flows"))
ANSWERS = {family: cases.answers_of(family) for family in FAMILIES}
CASES = [case for family in FAMILIES for case in cases.cases_of(family)]


@pytest.mark.filterwarnings("default::rsf_py.RsfWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.family}: {case.flow}")
def test_a_flow_gives_madagascars_answer_or_a_notice(case, monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    assert case.flow in ANSWERS[case.family], f"run python -m tests.madagascar.record {case.family}"
    ours, has_notice = cases.by_us(case.flow)
    found = differences(cases.from_line(ANSWERS[case.family][case.flow]), ours)
    assert bool(found) == case.differs, found
    assert has_notice == case.differs


ONES = Cube(np.ones(400, np.float32), [Axis(400, 1, 0.5)], beyond=(Axis(1, 7),))


@pytest.mark.parametrize(
    ("ours", "kinds"),
    [
        (ONES * 1.0009, []),
        (ONES * 1.0011, ["samples"]),
        (ONES + 0.002 * (np.arange(400) == 3).astype(np.float32), ["samples"]),
        (ONES * np.nan, ["samples"]),
        (ONES.astype(np.int32), ["type"]),
        (ONES[:-1], ["size"]),
        (replace(ONES, beyond=()), ["stated"]),
        (replace(ONES, beyond=(Axis(1),)), ["sampling"]),
        (replace(ONES, axes=[Axis(400, 1.01, 0.5)]), ["sampling"]),
        (replace(ONES, axes=[Axis(400, 1, 0.5001)]), ["sampling"]),
    ],
)
def test_the_comparison_sees_each_kind_of_difference(ours, kinds):
    assert [difference.kind for difference in differences(ONES, ours)] == kinds
