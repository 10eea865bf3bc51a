"""SCons' own functions and options on our rules. Each test has many rules, since SCons is slow to start."""

import hashlib
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from rsf_py import read
from tests.helpers import built, refused, shell, succeed, write_paper


def write_rules(before, after=""):
    write_paper(before)
    with open("SConstruct", "a") as file:
        file.write(after)


def test_depends_in_all_its_forms():
    write_rules(
        """
N = ARGUMENTS["n"]
Depends("early.rsf", "t.txt")
for name in "early late short folder value alias rule command samples ignored required always".split():
    Flow(name, None, "spike n1=2")
Flow("made", None, f"spike n1=2 mag={N}")
Depends("folder.rsf", Dir("data"))
Depends("value.rsf", Value(N))
Depends("alias.rsf", Alias("tables", ["t.txt"]))
Depends("rule.rsf", "made")
Depends("command.rsf", Command("copy.txt", "t.txt", Copy("$TARGET", "$SOURCE")))
Depends("command.rsf", Command("place", [], "mkdir -p place; echo 1 > place/x"))
Depends("samples.rsf", "given.rsf")
Depends("ignored.rsf", "t.txt")
Ignore("ignored.rsf", "t.txt")
Requires("required.rsf", "made.rsf")
Flow("source.txt", "t.txt", "sort")
Ignore("source.txt", "t.txt")
AlwaysBuild("always.rsf")
Flow("after", "always", "scale")
Depends(Result("figure", "ignored", "graph"), "t.txt")
""",
        """
Depends("late.rsf", "t.txt")
Depends("short", "t.txt")
from rsf_py.proj.project import current_project
paper = current_project().paper
AlwaysBuild(Alias("show", [], lambda **_: print(*paper.given_files(paper.chain(["late.rsf", "folder.rsf"])))))
""",
    )
    succeed("mkdir -p data/deep; echo 1 > t.txt; rsf spike n1=2 > given.rsf")
    built("n=1 .")
    assert built("n=1 .") == ["always.rsf"]
    succeed("echo 2 | tee t.txt data/deep/new.txt")
    np.float32([4, 5]).tofile("given.rsf@")
    names = "early late short folder value alias rule command samples always made".split()
    stale = {"Fig/figure.plot", "Fig/figure.png", "Fig/figure.pdf", *(f"{name}.rsf" for name in names)}
    assert set(built("n=2 -n .")) == stale | {"after.rsf"}
    assert set(built("n=2 -j2 --random .")) == stale
    assert succeed("scons -s n=2 show") == "t.txt data/deep/new.txt\n"


def test_a_step_waits_for_the_results_that_its_script_names_but_never_for_itself():
    Path("job.py").write_text(
        "import sys\nprint(open({'a': 'first.txt', 'b': 'a.txt', 'c': 'b.txt'}[sys.argv[1]]).read())"
    )
    write_paper("""
for name in "abc":
    Flow(f"{name}.txt", None, f"python job.py {name}")
Flow("all.out", None, "/bin/cat *.txt")
Flow("first.txt", None, "echo " + ARGUMENTS["n"])
""")
    for number in "12":
        built(f"n={number} --implicit-cache all.out")
        assert Path("all.out").read_text().split() == [number] * 4
    assert shell("scons -q n=2").returncode == 0


def test_caches_deciders_and_other_rules_see_the_samples():
    write_paper("""
CacheDir("cache")
Decider("content-timestamp")
N = ARGUMENTS["n"]
Flow("a", None, f"spike n1=2 mag={N}")
Command("made.rsf", [], "rsf spike n1=2 mag=7 > $TARGET", ENV=os.environ)
Flow("b", "made", "scale dscale=2")
Default(Command("raw.bin", "a.rsf@", Copy("$TARGET", "$SOURCE")), Install("kept", "a.rsf"))
Default(Textfile("note.txt", [N]))
""")
    notices = shell("scons -Q n=1 --cache-force").stderr
    assert "CacheDir does not serve" in notices and "Decider has no effect" in notices
    os.remove("made.rsf@")
    built("n=2 --max-drift=0")
    assert [read(name).data[0] for name in ("a.rsf", "b.rsf")] == [2, 14]
    assert (np.fromfile("raw.bin", np.float32)[0], Path("note.txt").read_text().strip()) == (2, "2")
    os.remove("a.rsf@")
    assert read("kept/a.rsf").data[0] == 2


@pytest.mark.parametrize("decider", ["content-timestamp", "timestamp-newer", "timestamp-match"])
def test_no_decider_misses_a_result_that_changed_within_a_second(decider):
    write_paper(f"""
Decider("{decider}")
AddPostAction(Flow("a", None, "spike n1=2 mag=" + ARGUMENTS["n"]), "touch -t 202001010000 a.rsf a.rsf@")
Default(Command("raw.bin", "a.rsf@", Copy("$TARGET", "$SOURCE")))
""")
    succeed("scons -Q n=1 && scons -Q n=2")
    assert np.fromfile("raw.bin", np.float32)[0] == 2


def test_actions_side_effects_and_cleaning():
    write_paper("""
a = Flow("a.txt", None, "echo a")
AddPreAction(a, "echo before >> order")
AddPostAction(a, "test ! -e fail && echo %s >> $TARGET" % ARGUMENTS.get("word", "after"))
Flow("c.txt", "side.txt", "sort")
for name in ("b", "d"):
    SideEffect("side.txt", Flow(f"{name}.txt", None, "sh -c 'echo side | tee -a side.txt'"))
Precious(Flow("grown.txt", "a.txt", "sh -c 'echo 1 >> grown.txt'", stdout=0))
Precious(Flow("printed.txt", "a.txt", "sort"))
NoClean(Flow("stays", None, "spike n1=2"))
Clean(a, "order")
""")
    assert shell("touch fail; scons -Q -k; rm fail").stderr.count("***") == 1
    assert built()[:1] == ["a.txt"]
    assert (built(), Path("c.txt").read_text()) == ([], "side\nside\n")
    built("word=other")
    assert (Path("a.txt").read_text(), Path("grown.txt").read_text()) == ("a\nother\n", "1\n1\n")
    built("-c")
    assert {name for name in os.listdir() if name[0] != "."} == {"SConstruct", "stays.rsf", "stays.rsf@"}


@pytest.mark.parametrize(
    ("rules", "options", "named"),
    [
        ("", "--interactive", "--interactive is not"),
        ("Pseudo('a.rsf')", "", "SConstruct:2: Pseudo is not"),
        ("Depends('a.rsf', 'none.txt')", "", "Depends names none.txt"),
        ("Depends('a.rsf', Flow('b', 'a', 'scale'))", "", "depends on itself"),
        ("SConscript('src/SConstruct', variant_dir='out')", "", "variant_dir (VariantDir) is not"),
        ("VariantDir('out', 'src', False); Flow('b.txt', 'out/t.txt', 'sort')", "", "VariantDir with duplicate"),
        ("Flow('b.txt', 't.txt', 'sort')", "-Y src", "Repository (-Y) is not"),
    ],
)
def test_what_is_refused(rules, options, named):
    write_paper("Flow('a', None, 'spike n1=2')", "src")
    Path("src/t.txt").touch()
    write_paper(f"Flow('a', None, 'spike n1=2')\n{rules}")
    assert named in refused(f"scons -Q {options}")


@pytest.mark.parametrize("checked", [True, False])
def test_a_deleted_file_is_fetched_only_when_it_is_needed(checked, monkeypatch):
    monkeypatch.setenv("RSF_CACHE", os.path.abspath("cache"))
    monkeypatch.delenv("RSF_DATASERVER", raising=False)
    succeed("mkdir -p store/data; cd store/data; rsf spike n1=2 > raw.rsf; echo 1 > t.txt")

    def declare():
        files = ["raw.rsf", "raw.rsf@", "t.txt"]
        sums = [hashlib.sha256(Path("store/data", name).read_bytes()).hexdigest() for name in files]
        write_paper(f"""
Fetch({files}, server="{Path("store").absolute().as_uri()}", sha256={sums if checked else None})
Flow("w", None, "spike n1=2 mag=" + ARGUMENTS.get("w", "1"))
Flow("a", "raw w", "add ${{SOURCES[1]}}")
Flow("b.txt", None, "sort t.txt")
Claim("sum", "Sum.", where="1", sources="a", measure=lambda a: a.data.sum(), at_least=1)
""")

    declare()
    built(". lock")
    succeed("rm raw.rsf@ t.txt w.rsf; mv store away")
    assert built("-n b.txt") == []
    assert built(f"{Path.cwd().name}:figures test") == ["w.rsf"]
    if checked:
        assert "If you can get the file yourself" in refused("scons -Q w=2")
        assert read("a.rsf").data[0] == 2
        assert built() == ["w.rsf"]
    shutil.move("away", "store")
    assert built("w=2 -j2") == ["w.rsf", "raw.rsf@", "a.rsf"]
    assert built("w=2 t.txt") == ["t.txt"]
    if checked:
        succeed("rm t.txt; echo 2 > store/data/t.txt")
        declare()
        assert (built("w=2"), Path("b.txt").read_text()) == (["t.txt", "b.txt"], "2\n")


def test_a_url_is_not_sent_to_the_data_server():
    write_paper("Fetch('t.txt', url='http://127.0.0.1:9/t.txt')")
    assert "path=" not in succeed("scons -Q -n")


def test_a_failure_under_keep_going_is_not_called_a_cycle_but_a_cycle_is():
    rules = """
Flow("bad", None, "false")
Flow("a b", "bad", "window > ${TARGETS[1]} && spike n1=2")
for name in "ab":
    Flow(name + "1", name, "window")
    Flow(name + "2", name + "1", "window")
    Flow(name + "3", name + "1", "window")
Flow("good", None, "spike n1=2")
"""
    write_paper(rules)
    done = shell("scons -Q -k a.rsf b2.rsf b3.rsf good.rsf")
    assert (done.returncode, done.stderr.count("***"), Path("good.rsf").exists()) == (2, 1, True), done.stderr
    write_paper(f"{rules}Depends(Command('x', 'y', 'true'), Command('y', 'x', 'true'))")
    assert "dependency cycle" in shell("scons -Q -k .").stderr
