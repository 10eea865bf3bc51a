"""`scons lock`, `scons test` and `scons review` on a small paper."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.helpers import built, shell, succeed, write_paper

RULES = """
Flow('a', 'given', 'smooth rect1=3 | noise var=0.01 | scale dscale=1')
Flow('b', None, 'spike n1=9 k1=4')
Result('a', 'grey', figure='1', caption='<script>alert(1)</script> *K_N* & co')
Result('b', 'graph', figure='2')
Result('sketch', 'sketch.py', 'drawing', mark='NR')
Result('big', 'line.rsf', 'grey', mark='CR', needs=Needs.file('line.rsf', 'ask for it'))
Claim('peak', 'The peak is one.', where='Section 1', sources='b', measure=lambda b: b.data.max(), near=1, within=0.2)
Claim('mean', 'The mean is large.', where='Section 2', sources='b', measure=lambda b: b.data.mean(),
      at_least=1, not_reproduced='it is small')
"""


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked") / "study"
    write_paper(RULES, folder)
    (folder / "sketch.py").write_text("def draw(canvas):\n    canvas.text((1, 1), 'x')\n")
    (folder / "README.md").write_text("The peak is <!-- claim peak --><!-- end -->.\n\n<!-- claims -->\n<!-- end -->\n")
    succeed("rsf spike n1=600 n2=500 k1=30 p2=1 > given.rsf && scons lock", folder, DATAPATH="./")
    return folder


@pytest.fixture
def paper(locked):
    """A renamed copy of the locked paper."""
    shutil.copytree(locked, "renamed")
    os.chdir("renamed")


def failing(target, old="", new=""):
    assert old in RULES
    write_paper(RULES.replace(old, new) if old else RULES)
    done = shell(f"scons -Q {target}")
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return "\n".join(line for line in done.stdout.splitlines() if "FAILS" in line)


def report():
    whole = json.loads(Path("review/report.json").read_text())
    return whole, {entry["name"]: entry for kind in ("figures", "claims") for entry in whole["papers"][0][kind]}


def test_locking_keeps_the_times_of_steps_that_have_not_run_here(paper):
    path, steps = Path("figures/study/seconds.lock"), {"Fig/big.plot": 9000, "b.rsf": 9000, "removed.rsf": 9000}
    path.write_text(json.dumps({"format": "rsf_py seconds", "version": 1, "steps": steps}))
    succeed("scons lock", DATAPATH="./")
    assert [name for name, seconds in json.loads(path.read_text())["steps"].items() if seconds == 9000] == [
        "Fig/big.plot"
    ]


def test_what_is_locked(paper):
    # Whether there is a seconds.lock depends on the machine's speed.
    sizes = {path.name: path.stat().st_size for path in Path("figures/study").iterdir() if path.name != "seconds.lock"}
    assert set(sizes) == {
        "claims.lock",
        *(f"{name}.{kind}" for name in ("a", "b", "sketch") for kind in ("png", "json")),
    }
    assert sizes["a.json"] < 12_000
    gallery, readme = Path("figures/README.md").read_text(), Path("README.md").read_text()
    assert r"&lt;script&gt;alert(1)&lt;/script&gt; \*K_N\* &amp; co" in gallery
    assert "Source: sketch.py" in gallery
    assert "<!-- claim peak -->1<!-- end -->" in readme
    assert "| 0.111 | **not reproduced**: it is small |" in readme
    assert "claim mean: not reproduced" in succeed("scons -Q test", RSF_THREADS="1")


def test_a_changed_figure_fails_is_shown_and_can_be_locked_alone(paper):
    assert "a: FAILS: the values changed by 2" in failing("test", "dscale=1", "dscale=1.02")
    assert Path("Fig/a.failed.png").exists()
    assert "locked anew, though" in succeed("scons -Q b.test a.lock")
    succeed("scons -Q a.test")
    assert not Path("Fig/a.failed.png").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Result('b',", "Result('c', 'b',", "c: FAILS: it was never locked"),
        ("Result('b', 'graph', figure='2')", "", "the figure b is locked, but no Result makes it"),
        ("Claim('peak'", "dict; (lambda *a, **k: 0)('peak'", "the claim peak is locked, but no longer made"),
        ("figure='2'", "mark='CR'", "marked CR, but was locked as ER"),
        ("Flow('a', 'given',", "(lambda *a: 0)(", "left over from a rule"),
        ("near=1,", "near=2,", "1 is measured, and 2 ± 0.2 expected"),
        ("at_least=1,", "at_least=0.1,", "declared not reproduced, but"),
        ("b.data.mean()", "2 * b.data.mean()", "0.222 is measured, but 0.111 was locked"),
        ("b.data.max()", "float('nan')", "its measurement is nan"),
        ("b.data.max()", "1 / 0", "ZeroDivisionError"),
        ("k1=4'", "k1=4 | math output=log(input-1)'", "NaN or infinite"),
    ],
)
def test_nothing_passes_by_accident(paper, old, new, cause):
    assert cause in failing("test", old, new)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sed -i 's/-->1</-->2</' README.md", "README.md"),
        ("sed -i '1s/<!-- end -->//' README.md", "without <!-- end -->"),
        ("rm figures/study/b.png", "locked image"),
        ("truncate -s 99 figures/study/b.json", "damaged"),
        ('sed -i \'s/"version": 2/"version": 3/\' figures/study/b.json', "version 3"),
        ("cp figures/study/a.png figures/study/b.png", "not the one that was locked"),
        ("sed -i s/look/lock/ figures/study/b.json", "damaged"),
        ("sed -i s/terms/words/ figures/study/claims.lock", "damaged"),
    ],
)
def test_damage_to_what_is_locked_fails(paper, command, cause):
    succeed(command)
    assert cause in failing("test")


def test_a_failing_claim_cannot_be_locked(paper):
    before = Path("figures/study/claims.lock").read_text()
    assert "claim peak: FAILS" in failing("claims.lock", "b.data.max()", "5")
    assert Path("figures/study/claims.lock").read_text() == before


def test_a_paper_with_nothing_to_test_does_not_pass():
    write_paper("Flow('a', None, 'spike n1=3')")
    assert "nothing was tested" in shell("scons test && exit 0").stdout
    assert shell("scons review").returncode != 0


def test_a_review_rebuilds_from_nothing_and_leaves_the_results_alone(paper):
    succeed("echo tampered > a.rsf@")
    before = {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file() and str(path)[0] != "."}
    assert "The review passed." in succeed("scons -Q review")
    assert {path: path.stat().st_mtime_ns for path in before} == before
    whole, entries = report()
    assert (whole["verdict"], whole["version"]) == ("pass", 1)
    assert [entry["outcome"] for entry in entries.values()] == [
        "matches",
        "matches",
        "matches",
        "rules valid, not rebuilt",
        "holds",
        "not reproduced",
    ]
    assert entries["a"]["commands"][0]["command"].startswith("< given.rsf smooth")
    assert entries["a"]["seconds"] > 0
    assert whole["papers"][0]["data"][0]["samples_sha256"] == succeed("sha256sum given.rsf@").split()[0]
    page = Path("review/index.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert page.count('src="') == page.count('src="data:image/png') == 6
    assert built("-n")[0] == "a.rsf"


def test_a_review_goes_on_past_failures(paper):
    write_paper(
        RULES.replace("smooth rect1=3", "false")
        .replace("'graph'", "'scale dscale=-1 | graph'")
        .replace("Needs.file('line.rsf', 'ask for it')", "'time'")
    )
    assert shell("scons -Q review").returncode != 0
    whole, entries = report()
    assert whole["verdict"] == "fail"
    assert "exit status 1" in entries["a"]["problems"][0]
    assert "changed by" in entries["b"]["problems"][0]
    assert "line.rsf does not exist" in entries["big"]["problems"][0]
    assert (entries["sketch"]["outcome"], entries["peak"]["outcome"]) == ("matches", "holds")
    page = Path("review/index.html").read_text()
    assert (
        page.index("The review failed") < page.index('alt="Locked: Figure 2"') < page.index('alt="Rebuilt: Figure 2"')
    )


def test_a_result_whose_rule_is_gone_cannot_stand_in_for_it(paper):
    write_paper(RULES.replace("Flow('a', 'given',", "(lambda *a: 0)("))
    succeed("scons -Q a.test")
    assert shell("scons -Q review").returncode != 0
    assert "a.rsf is neither" in report()[1]["a"]["problems"][0]


def test_an_er_figure_is_held_to_its_time(paper):
    write_paper(RULES.replace("'spike n1=9 k1=4'", "'yes > /dev/null && spike n1=9 k1=4'"))
    assert shell("scons -Q review er_minutes=0.1").returncode != 0
    assert "the time allowed" in report()[1]["b"]["problems"][0]


def test_a_claim_cannot_see_the_users_own_results(paper):
    write_paper(
        "import rsf_py\n"
        + RULES.replace("b.data.max()", "rsf_py.read('b.rsf').data.max()").replace("k1=4", "k1=4 mag=7")
    )
    assert shell("scons -Q review k=3").returncode != 0
    whole, entries = report()
    assert (entries["peak"]["value"], whole["arguments"]) == (7, ["k=3"])


def test_a_picture_is_written_again_only_when_its_fingerprint_changes(paper):
    def stored():
        return [Path(f"figures/study/{name}").read_bytes() for name in ("a.png", "a.json", "b.png")]

    before = stored()
    write_paper(RULES.replace("dscale=1", "dscale=1.0002").replace("figure='2'", "figure='2', caption='New.'"))
    assert "b: FAILS: its caption is not the locked one" in shell("scons -Q test").stdout
    succeed("scons -Q lock && scons -Q test")
    assert stored() == before
    assert "New." in Path("figures/README.md").read_text()
    succeed("cp figures/study/a.png figures/study/b.png; scons -Q b.lock")
    assert stored() == before


def test_a_whole_lock_replaces_a_damaged_one(paper):
    succeed("echo '<<<<<<< HEAD' > figures/study/claims.lock; scons lock && scons test")
