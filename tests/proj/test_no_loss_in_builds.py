"""No rule destroys a given file or another rule's result, and no build waits for itself."""

import os
import shutil
from pathlib import Path

import pytest

from rsf_py import RsfError, read, sf, write
from rsf_py.paper.paper import Paper
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step
from tests.helpers import built, shell, succeed, write_paper


def step_of(target, sources, flow, stdout=True):
    return Step(Job(str(Path.cwd()), flow, sources.split(), [target], True, stdout), "here")


def declare(*rules):
    paper = Paper(Path.cwd())
    for rule in rules:
        paper.add_step(step_of(*rule))
    paper.check()


@pytest.fixture(autouse=True)
def files(empty_folder):
    write("raw.rsf", sf.spike(n1=3))
    os.symlink(".", "here")
    os.symlink("raw.rsf", "soft.rsf")
    os.link("raw.rsf", "hard.rsf")


@pytest.mark.parametrize("name", ["here/raw.rsf", "soft.rsf", "hard.rsf"])
@pytest.mark.parametrize(
    "rules",
    [
        lambda name: [(name, "raw.rsf", "scale")],
        lambda name: [("raw.rsf", name, "scale")],
        lambda name: [("a.rsf", name, "scale"), ("raw.rsf", "", "spike n1=2")],
        lambda name: [(name, "", "spike n1=2"), ("raw.rsf", "", "spike n1=2")],
    ],
)
def test_rules_that_meet_in_one_file_are_refused(rules, name):
    with pytest.raises(RsfError, match=r"would (overwrite|replace|both)"):
        declare(*rules(name))


@pytest.mark.parametrize(
    "rule",
    [
        ("a.rsf", "", "spike n1=3 | add a.rsf"),
        ("a.rsf", "", "scale < raw.rsf > t.rsf && scale < t.rsf > raw.rsf && spike n1=2"),
        ("raw.rsf", "raw.rsf@", "echo n1=3 in=$SOURCE"),
    ],
)
def test_a_rule_does_not_remove_what_it_will_read(rule):
    with pytest.raises(RsfError, match="would overwrite the input"):
        declare(rule)


def test_a_device_is_no_output_to_remove():
    step = step_of("a.rsf", "l.sgy", "segyread tfile=$TARGET hfile=/dev/null bfile=/dev/null > /dev/null", False)
    step.check_files()
    assert step.outputs == ["a.rsf"]


@pytest.mark.parametrize("part", [os.rename, shutil.copy])
@pytest.mark.parametrize("datapath", ["./", "store/"])
def test_neither_a_step_nor_cleaning_takes_the_samples_of_a_kept_header(part, datapath, monkeypatch):
    monkeypatch.setenv("DATAPATH", datapath)
    write("a.rsf", sf.spike(n1=5))
    part("a.rsf", "kept.rsf")
    ledger = Ledger(Path.cwd())
    with pytest.raises(RsfError, match=r"kept\.rsf keeps its samples"):
        ledger.run(step_of("a.rsf", "", "spike n1=2"), list, lambda: pytest.fail("it ran"))
    ledger.remove_file(Path("a.rsf").absolute())
    assert (os.path.exists("a.rsf"), read("kept.rsf").data.sum()) == (False, 5)


def test_links_and_views_that_lose_nothing_are_built_again():
    Path("view.rsf").write_text("n1=2 in=a.rsf@")
    for size in (2, 3):
        write_paper(f"""
Flow("a", None, "spike n1={size}")
Flow("link", "a", "ln -s $SOURCE $TARGET", stdout=0)
Flow("twin", "a", "/bin/cp $SOURCE $TARGET", stdout=0)
Flow("size.txt", "a", "wc -c a.rsf@", stdin=0)
Flow("b", "view a link twin", "scale")
Flow("c", [os.path.abspath("a.rsf")], "scale")
""")
        built()
        assert read("twin.rsf").data.size == read("c.rsf").data.size == size


def test_a_batch_works_wherever_a_build_starts_it():
    Path("b.py").write_text("import sys; from rsf_py import sf; sf.batch('scale', 'raw.rsf', sys.argv[1])")
    write_paper("""
from rsf_py import sf
Flow("flow/raw", None, "sh -c 'python b.py flow'", stdout=0)
sf.batch("scale", "raw.rsf", "reading")
Default(Command("action.txt", [], lambda target, source, env: not sf.batch("scale", "raw.rsf", "action")))
""")
    succeed("timeout 300 scons -Q -j2")
    assert [read(f"{name}/raw.rsf").data.size for name in ("flow", "reading", "action")] == [3] * 3


def test_a_nested_build_is_refused():
    write_paper('Flow("a.txt", None, "scons -Q")')
    done = shell("timeout 300 scons -Q")
    assert done.returncode == 2
    assert "started by a build or a batch in the same folder" in done.stderr.splitlines()[0]


def test_one_folder_may_be_reached_by_two_names():
    os.mkdir("paper")
    os.symlink("paper", "alias")
    for name in ("one", "two"):
        Path("paper", name).write_text(f"from rsf_py.proj import *\nFlow('{name}', None, 'spike n1=2')\nEnd()")
    Path("SConstruct").write_text("SConscript(['paper/one', 'alias/two'])")
    succeed("timeout 300 scons -Q")
    assert read("paper/one.rsf").data.size == read("paper/two.rsf").data.size
