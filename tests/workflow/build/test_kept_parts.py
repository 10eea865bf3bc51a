"""Which finished parts a later run takes up, and which it clears."""

from dataclasses import replace
from pathlib import Path

import pytest

from rsf_py import RsfError
from rsf_py.workflow.build import kept_parts
from rsf_py.workflow.build.job import Job, Split
from rsf_py.workflow.build.workers import Pool
from tests.helpers import run

# The last of two parts fails until it is let go, by a file that it cannot be seen to name, and so is no input.
SCRIPT = "echo $COLOUR >> runs; case $1 in */1-*) test -e `echo GO | tr A-Z a-z`;; esac && cat"


@pytest.fixture(scope="module")
def pool():
    pool = Pool(1, threads=1)
    yield pool
    pool.stop()


def kept():
    return sorted(path.name for path in Path(".rsf/parts").iterdir())


def interrupted(pool, **changes):
    run("spike n1=2 n2=2", None, "a.rsf")
    Path("part.sh").write_text(SCRIPT)
    job = Job(str(Path.cwd()), "sh part.sh $TARGET", ["a.rsf"], ["b.rsf"], True, True, Split(2, 2, (0,), "cat"))
    job = replace(job, **{"variables": {"COLOUR": "red"}, **changes})
    with pytest.raises(RsfError, match="exit status 1"):
        pool.run(job)
    return job


@pytest.mark.parametrize(
    ("variables", "again"),
    [
        ({"RSF_TRACEBACK": "1", "RSF_THREADS": "3"}, ["red"]),
        ({"COLOUR": "blue"}, ["blue"] * 2),
        ({"COLOUR": None}, [""] * 2),
        ({"RSF_FFT": "another"}, ["red"] * 2),
    ],
)
def test_parts_resume_only_under_the_same_variables(pool, variables, again):
    job = interrupted(pool)
    interrupted(pool, variables=job.variables | variables)
    assert Path("runs").read_text().splitlines() == ["red", "red", *again]
    assert len(kept()) == 1


def test_a_step_clears_its_own_parts_even_if_it_has_none_now(pool):
    interrupted(pool, targets=["other.rsf"])
    others = kept()
    job = interrupted(pool)
    Path(".rsf/parts/0123456789abcdef").mkdir()  # as release 0.1 named them
    pool.run(replace(job, flow="window", split=None))
    assert kept() == others


def test_resumed_parts_still_count_their_time(pool):
    job = interrupted(pool)
    (marker,) = Path(".rsf/parts").glob("*/*.done")
    assert float(marker.read_text()) > 0
    marker.write_text("1000")
    Path("go").touch()
    assert pool.run(job) > 999
    assert kept() == []


def test_parts_that_are_in_use_are_left_alone():
    with kept_parts.folder_for("b.rsf", "split", 1) as first, kept_parts.folder_for("b.rsf", "split", 2):
        kept_parts.clear_for("b.rsf")
        assert first.exists()
    assert kept() == []
