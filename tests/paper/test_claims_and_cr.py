"""A claim's terms and control, and the rules of CR results, are locked too."""

import json
import os
import shutil
from pathlib import Path

import pytest

from rsf_py.paper.locked.recipe import measure_digest
from tests.helpers import refused, shell, succeed, write_paper

RULES = """
def total(cube): return SIGN * cube.data.sum()
SIGN = 1
Flow('a', None, 'spike n1=9 k1=4 mag=20')
Flow('none', None, 'spike n1=9 k1=4 mag=2')
Claim('gain', 'It gains.', where='1', sources='a', control='none', measure=total, at_least=6, unit='dB')
line, need = Given('line', 'rsf', 'ask for it')
Flow('mid', [line], 'smooth rect1=2 par=smooth.par | lift')
Flow('big', 'mid', 'sh copy.sh log.txt')
Result('big', 'grey width=2 title=Big', mark='CR', needs=need, caption='Large.')
Claim('peak', 'It is positive.', where='2', sources='big', measure=lambda b: total(b), at_least=1, mark='CR')
"""
PROGRAMS = '''from rsf_py import Cube, program
@program
def lift(data: Cube) -> Cube:
    """Add one."""
    return data.with_samples(data.data + 1)
'''


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terms") / "study"
    write_paper(RULES, folder)
    files = {"programs.py": PROGRAMS, "smooth.par": "repeat=1", "copy.sh": "date > $1; /bin/cat"}
    for name, text in (files | {"README.md": "<!-- claims -->\n<!-- end -->\n"}).items():
        (folder / name).write_text(text)
    succeed("rsf spike n1=9 n2=3 > ../mine.rsf && scons lock cr.lock line=../mine.rsf", folder, DATAPATH="./")
    succeed("scons -c cr line=../mine.rsf; rm log.txt", folder, DATAPATH="./")
    return folder


@pytest.fixture
def paper(locked):
    """As a stranger has it: without the reader's file, or any CR result."""
    shutil.copytree(locked, "study")
    os.chdir("study")


def failures(target="test"):
    done = shell(f"scons -Q {target}")
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return [line.removeprefix("study: ") for line in done.stdout.splitlines() if "FAILS" in line]


def rewrite(changes):
    rules = RULES
    for old, new in changes.items():
        assert old in rules
        rules = rules.replace(old, new)
    write_paper(rules)


def test_the_report_shows_the_control_and_the_drift(paper):
    assert "| Measured | Control | Outcome |" in Path("README.md").read_text()
    assert "| 20 dB | 2 dB | holds |" in Path("README.md").read_text()
    succeed("scons -Q review")
    gain, peak = json.loads(Path("review/report.json").read_text())["papers"][0]["claims"]
    assert (gain["value"], gain["control"], gain["drift"], peak["outcome"]) == (20, 2, "0.4 dB", "holds, as locked")
    assert "for the control <strong>2 dB" in Path("review/index.html").read_text()


def test_what_is_locked_does_not_tell_where_the_readers_file_lay(paper):
    texts = [path.read_text() for path in Path("figures").glob("*/*") if path.suffix != ".png"]
    assert any("data/line.rsf" in text for text in texts)
    assert not any("mine.rsf" in text for text in texts)


def test_every_term_of_a_claim_is_locked(paper):
    os.remove("README.md")
    changes = {"It gains.": "It wins.", "where='1'": "where='3'", "at_least=6": "at_least=5", "'dB'": "'%', drift=99"}
    rewrite(changes | {"control='none', ": "", "at_least=1, mark='CR'": "at_least=2, mark='CR'"})
    gain, peak = failures()
    assert all(f"its {term} is now" in gain for term in ("sentence", "place", "bound", "unit", "drift", "control"))
    assert "its bound is now" in peak
    succeed("scons -Q lock && scons -Q test")


def test_a_claim_cannot_escape_by_becoming_cr(paper):
    os.remove("README.md")
    rewrite({"unit='dB')": "unit='dB', mark='CR')\nResult('none', 'graph')", "mag=20": "mag=1"})
    assert "its mark is now 'CR'" in failures("lock; scons -Q review")[0]


@pytest.mark.parametrize(
    ("new", "target", "cause"),
    [
        ("mag=7'", "lock", "its control, 7 dB, meets ≥ 6 dB too"),
        ("mag=7'", "review", "its control, 7 dB, meets ≥ 6 dB too"),
        ("mag=3'", "test", "its control is 3 dB, but 2 dB was locked"),
        ("mag=2 | math output=log(input)'", "lock", "its control: its measurement is -inf"),
    ],
)
def test_a_control_must_miss_the_bound_by_what_was_locked(paper, new, target, cause):
    before = Path("figures/study/claims.lock").read_text()
    rewrite({"mag=2'": new})
    assert cause in failures(target)[0]
    assert Path("figures/study/claims.lock").read_text() == before


@pytest.mark.parametrize(
    ("control", "cause"), [("'a'", "not all the same"), ("'a none'", "needs 1"), ("'no'", "no rule")]
)
def test_a_control_that_is_none_is_refused(paper, control, cause):
    rewrite({"control='none'": f"control={control}"})
    assert cause in refused("scons -Q")


@pytest.mark.parametrize(
    ("command", "failing"),
    [
        ("sed -i s/rect1=2/rect1=3/ SConstruct", ["big", "claim peak"]),
        ("sed -i s/title=Big/title=Small/ SConstruct", ["big"]),
        ("sed -i 's/b: total/b: -total/' SConstruct", ["claim peak"]),
        ("echo repeat=2 > smooth.par", ["big", "claim peak"]),
        ("sed -i 's/+ 1/- 1/' programs.py", ["big", "claim peak"]),
        ("echo 'exit' >> copy.sh", ["big", "claim peak"]),
    ],
)
def test_a_cr_result_locked_under_other_rules_is_out_of_date(paper, command, failing):
    succeed(command)
    found = failures("lock; scons -Q test")
    assert [line.partition(": FAILS: it is out of date")[0] for line in found] == failing


def test_the_review_says_so_too_and_sees_a_swapped_cr_picture(paper):
    rewrite({"rect1=2": "rect1=3"})
    succeed("truncate -s 99 figures/study/big.png")
    assert "not the one that was locked" in failures("review")[0]
    assert "1 CR figure (out of date: 1)" in json.loads(Path("review/report.json").read_text())["summary"]


def test_names_layout_and_words_take_no_new_run(paper):
    rewrite({"'mid'": "'middle'", "width=2 title=Big": "title=Big  width=2", "Large.": "Great.", "positive": "up"})
    Path("programs.py").write_text(PROGRAMS.replace("Add one.", "Lift.") + "# A remark.\n")
    assert "out of date" not in "".join(failures())
    succeed("scons -Q lock && scons -Q test")
    assert "Great." in Path("figures/README.md").read_text()


def test_a_measures_digest_follows_its_helpers_and_constants_but_not_its_layout():
    def digest(number, text):
        Path(f"{number}.py").write_text(text)
        names = {"__name__": "claims"}
        exec(compile(text, os.path.abspath(f"{number}.py"), "exec"), names)
        return measure_digest(names["measure"])

    text = "LOW = 3\ndef part(c, by=2):\n    return by * c[LOW:]\n"
    text += "def of(k):\n    return lambda c: part(c)[k]\nmeasure = of(1)\n"
    changes = [("3", "4"), ("by=2", "by=1"), ("by *", "by +"), ("of(1)", "of(0)"), ("[k]", "[-k]")]
    digests = [digest(number, text.replace(*change)) for number, change in enumerate(changes)]
    assert len({digest("same", text), *digests}) == 6
    assert digest("same", text) == digest("spaced", "# Remark\n\n" + text.replace(" * ", "*"))
