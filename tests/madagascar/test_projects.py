"""Madagascar's projects, with the import changed or as they are."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from rsf_py import read
from rsf_py.core.sources.survey import Survey
from tests.helpers import built, refused, shell, succeed, write_paper

RECIPE = """
from rsf.proj import *
import helper

def ramp(name):
    Flow(name, None, "math n1=%d output=x1" % len(Split(helper.WORDS)))
"""


@pytest.fixture(autouse=True)
def no_madagascar(monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)


def write(text, name="SConstruct", first="from rsf_py.madagascar import *"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(f"{first}\n{text.strip()}\n")


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A stand-in for Madagascar's package, beside the project's folder."""
    package = "root/lib/python3.8/site-packages/rsf"
    files = {"__init__": "", "proj": "1 / 0", "recipes/__init__": "", "recipes/ramps": RECIPE}
    for name, text in (files | {"recipes/helper": "WORDS = 'a b c'"}).items():
        write(text, f"{package}/{name}.py", "")
    monkeypatch.setenv("RSFROOT", str(tmp_path / "root"))
    Path("study").mkdir()
    monkeypatch.chdir("study")


def test_a_project_builds_with_its_habits_and_one_report():
    write("""
proj = Project()
Result("both", "a.vpl test", "SideBySideAniso", vppen="txscale=2")
Flow("a", None, "spike n1=4 mag=1")
for _ in range(2):
    Flow("a", None, "spike n1=6 mag=2 junk=1 stray")
proj.Flow("b", ("a",), "window n1=3 label1=Depth", local=1, split=[1, 99], jobmult=2)
Flow("none", "a", "")
Plot("a", "graph labelsz=3 width=2", view=1)
End(color="a")
Result("test", "b", "graph labelsz=4 width=2")
assert re.match("a", "a") and string.digits and WhereIs("sh") and Get("PATH")
""")
    for viewer in ("bin/xdg-open", "bin/open"):
        write("true", viewer, "#!/bin/sh")
        Path(viewer).chmod(0o755)
    done = shell("scons -Q view Fig/test.vpl lock", PATH=f"{Path(sys.executable).parent}:{Path.cwd()}/bin:/bin")
    assert done.stderr.splitlines() == [
        "scons: notice: ignored, as in Madagascar: the earlier rule for a.rsf (SConstruct:4), "
        "spike 'stray' (SConstruct:6), spike junk= (SConstruct:6)",
        "scons: notice: no effect here: End(color=), Flow(jobmult=), Flow(local=), Flow(split=), Plot(view=), "
        "labelsz=, vppen's txscale=",
    ]
    assert done.returncode == 0
    assert "The figures are in" in done.stdout
    assert (read("b.rsf").data.tolist(), read("b.rsf").axes[0].label) == ([2, 2, 2], "Depth")
    assert {path.stem for path in Path("figures").glob("*/*.json")} >= {"both", "test"}


def test_a_target_cannot_be_declared_again_from_other_sources():
    write('Flow("a", None, "spike n1=4")\nFlow("a", "b", "scale")')
    assert "SConstruct:3: a.rsf is already made, from other sources" in refused("scons -Q")


def test_our_own_project_stays_strict_beside_one_of_theirs():
    write('Flow("a", None, "spike n1=4 mga=2")', "theirs/SConstruct")
    write_paper('Flow("a", None, "spike n1=4 mga=2")', "ours")
    write('SConscript(["theirs/SConstruct", "ours/SConstruct"])', first="")
    first, second = shell("rsf scons -Q").stderr.splitlines()
    assert "[theirs] ignored, as in Madagascar: spike mga= (theirs/SConstruct:2)" in first
    assert "ours/SConstruct:2: spike: unknown parameter mga=" in second


def test_an_unedited_project_is_locked_tested_and_reviewed_with_its_recipes(installed):
    rules = 'ramps.ramp("a")\nrsf.proj.Result("a", "graph width=2")\nrsf.proj.End()'
    write(rules, first="from rsf.recipes import ramps\nimport rsf.proj")
    assert "The review passed" in succeed("rsf scons -Q lock review")
    assert read("a.rsf").data.tolist() == [0, 1, 2]
    assert json.loads(Path("review/report.json").read_text())["verdict"] == "pass"
    write(rules.replace("graph", "scale dscale=2 | graph"), first="from rsf.recipes import ramps\nimport rsf.proj")
    assert shell("rsf scons -Q test").returncode == 2


def test_the_archive_of_an_unedited_project_tells_how_to_review_it():
    write('Result("a", None, "spike n1=4 | graph width=2")', first="from rsf.proj import *")
    succeed("rsf scons -Q lock archive")
    with zipfile.ZipFile(next(Path().glob("*.zip"))) as archive:
        guides = [archive.read(name) for name in archive.namelist() if name.endswith(".md")]
    assert any(b"\nrsf scons review\n" in guide for guide in guides)


def test_recipes_work_when_only_the_import_is_changed(installed):
    write('from rsf.recipes import ramps\nramps.ramp("a")')
    assert built() == ["a.rsf"]


def test_what_shares_an_overlay_with_a_drawing_of_madagascars_is_drawn_by_it_too(installed):
    for name in ("sfbox", "sfgrey", "vppen"):
        write(f"echo {name} $*", f"../root/bin/{name}", "#!/bin/sh")
        Path("../root/bin", name).chmod(0o755)
    write("""
Flow("a", None, "spike n1=4 n2=4")
for name in ("under", "alone", "in_row", "to_turn"):
    Plot(name, "a", "grey labelsz=3")
Plot("label", None, "box label=A")
Plot("both", "under label", "Overlay")
Plot("labels", "label both", "SideBySideIso", vppen="fat=2")
Plot("row", "in_row in_row", "SideBySideAniso")
Plot("over_row", "row under", "Overlay")
Plot("turned", "to_turn", "Overlay", vppen="rotate=90")
""")
    succeed("scons -Q")
    assert Path("under.plot").read_text() == "sfgrey labelsz=3\n"
    assert Path("both.plot").read_text().startswith("vppen")
    assert Path("alone.plot").read_bytes().startswith(b"rsf_py")
    assert Path("labels.plot").read_text() == "vppen vpstyle=n size=r gridnum=2,1 fat=2 label.plot both.plot\n"
    assert Path("in_row.plot").read_text().startswith("sfgrey")
    assert Path("turned.plot").read_text() == "vppen vpstyle=n erase=o rotate=90 to_turn.plot\n"


def test_a_missing_recipe_is_one_line_and_can_be_caught():
    write("try:\n    import rsf.recipes.first\nexcept ImportError:\n    from rsf.recipes import second")
    assert "SConstruct:5: Madagascar's recipe rsf.recipes.second is not installed" in refused("scons -Q")
    write("import importlib.util\nassert not importlib.util.find_spec('third')\nimport third")
    assert "SConstruct:4: the module third is neither on Python's path nor a recipe" in refused("scons -Q")


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_projects_own_program_is_compiled_first():
    write('int main(void) { puts("7 n1=1 data_format=ascii_int in=a.asc"); }', "seven.c", "#include <stdio.h>")
    write("""
program = Program("seven.c")
Flow("a.asc", program, "${SOURCE.abspath}", stdin=0)
Flow("b", ["a.asc", str(program[0])], "dd form=native")
""")
    succeed("scons -Q")
    assert read("b.rsf").data.tolist() == [7]


def test_fetch_may_be_repeated_and_a_private_file_is_used_as_it_is():
    write("1", "store/set/a.txt", "")
    write("2", "secret.txt", "")
    write("""
for names in ("a.txt", ["a.txt"]):
    Fetch(names, "set", server="local", top="store", usedatapath=0)
Fetch("secret.txt", "set", {"login": "me"})
Flow("both.txt", "a.txt secret.txt", "cat $SOURCES", stdin=0, rsfflow=0)
""")
    succeed("scons -Q")
    assert Path("both.txt").read_text().split() == ["1", "2"]


def stand_in(name, script):
    write(script, f"../root/bin/{name}", "#!/bin/sh")
    Path("../root/bin", name).chmod(0o755)


def test_what_ours_refuses_in_the_data_is_not_tried_again(installed):
    write('Flow("a", None, "spike n1=4")\nFlow("b", "a", "math output=1/x1 | smooth rect1=2")')
    stand_in("sfsmooth", "cat")
    done = shell("scons -Q programs=ours b.rsf")
    assert (done.returncode, Path("b.rsf").exists()) == (2, False)
    assert "SConstruct:3: smooth: " in done.stderr


@pytest.mark.parametrize(
    "rule",
    [
        'Flow("b", "a", "dd form=ascii --out=$TARGET", stdout=0)',
        'Flow("b", "a", "window 2>log")',
        'Flow("b", "a", "window >> $TARGET", stdout=0)',
        'Flow("b", "a", "window || true")',
        'Flow("b", None, "window")',
        'Flow("b", "a", "attr | window")',
        'Plot("b", "a", "window")',
    ],
)
def test_a_rule_that_only_madagascar_can_run_does_not_stop_the_others(installed, rule):
    write(f'Flow("a", None, "spike n1=4")\n{rule}')
    done = shell("scons -Q")
    assert "notice: only Madagascar can run: SConstruct:3 (" in done.stderr
    assert "Not built: b." in done.stderr
    assert (done.returncode, read("a.rsf").data.size) == (2, 4)
    for name in ("sfwindow", "sfattr"):
        stand_in(name, "echo theirs")
    stand_in("sfdd", "echo theirs > ${2#--out=}")
    succeed("scons -Q")
    assert next(Path().glob("b.*")).read_text() == "theirs\n"


@pytest.mark.parametrize("rule", ['None, "make n1=9 n2=3"', '"a", "sort ascmode=n"'])
def test_a_program_of_theirs_that_is_absent_is_not_taken_for_the_systems(rule):
    write(f'Flow("a", None, "spike n1=4")\nFlow("b", {rule})')
    said = refused("scons -Q b.rsf")
    assert ("Madagascar" in said, "Not built: b.rsf" in said) == (True, True)


@pytest.mark.parametrize("key", ["o2", "d2"])
def test_an_empty_origin_or_step_is_zero_only_if_madagascar_wrote_it(key):
    text = f'n1=2 n2=1 {key}="" data_format=ascii_float in=a.txt'
    Path("a.txt").write_text("1 2")
    Path("theirs.rsf").write_text(f"4.3\tsffindmax1\tstudy:\n\t{text}")
    Path("typed.rsf").write_text(text)
    assert getattr(read("theirs.rsf").axis(2), key[0]) == 0
    assert f"{key}=: a number is needed" in refused("rsf attr < typed.rsf")


def test_a_flow_that_overwrites_another_rules_target_gets_a_warning():
    write('Flow("a", None, "spike n1=4")\nFlow("b", None, "spike n1=2 > a.rsf && < a.rsf window")')
    assert "warning: SConstruct:3 overwrites a.rsf, which the rule at SConstruct:2 makes" in shell("scons -Q").stderr


def test_their_matplotlib_program_writes_the_images_itself(installed):
    stand_in("sfmatplotlib", 'echo "$@"')
    write('Flow("a", None, "rsf spike n1=4")\nResult("a", "matplotlib plot")')
    succeed("scons -Q")
    assert [Path(f"Fig/a.{kind}").read_text() for kind in ("png", "pdf")] == ["plot format=png\n", "plot format=pdf\n"]


def test_a_program_of_theirs_may_write_only_its_further_targets(installed):
    stand_in("sfquiet", 'test -z "$1" || rsf spike n1=2 > "${1#out=}"')
    write('Flow("a b", None, "quiet out=${TARGETS[1]}")\nFlow("c", None, "quiet")')
    succeed("scons -Q b.rsf")
    assert read("b.rsf").data.size == 2
    assert "ended without writing c.rsf" in shell("scons -Q c.rsf").stderr


def test_their_python_package_is_a_library_even_on_pythonpath(installed, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "root/lib/python3.8/site-packages"))
    Path("script.py").write_text("import rsf.recipes.helper")
    (survey := Survey(Path.cwd())).read_command("python script.py")
    assert (survey.modules, survey.libraries) == (set(), {"rsf.recipes.helper"})


def test_slips_that_madagascar_lets_pass():
    write("""
Flow("a", None, "spike n1=3 k1=2,3 mag=4,5 2>/dev/null")
Flow("b", "a", "%s/bin/sfadd ${SOURCES[1]} scale=2" % RSFROOT)
Result("sub/b,c", "b", "graph width=2")
""")
    done = shell("scons -Q lock test")
    assert (done.returncode, read("b.rsf").data.tolist()) == (0, [0, 8, 0])
    assert all(said in done.stderr for said in ("k1=2,3 (read as 2)", "${SOURCES[1]}, which", "figure is sub_b_c"))
    assert Path("Fig/sub_b_c.png").exists()


@pytest.mark.parametrize("flow", ["window n1=%d > tmp.rsf && < tmp.rsf window", "byte bar=tmp.rsf | window n1=%d"])
def test_rules_may_share_a_file_on_the_side(installed, flow):
    write(f'Flow("a", None, "spike n1=4")\nfor n in (2, 3):\n    Flow("b%d" % n, "a", "{flow}" % n)')
    done = shell("scons -Q")
    assert "only Madagascar can run: SConstruct:4 (another rule writes tmp.rsf too)" in done.stderr
    assert (done.returncode, Path("a.rsf").exists()) == (2, True)
    for name in ("window", "byte"):
        stand_in(f"sf{name}", f'rsf {name} "$@"')
    succeed("scons -Q")
    assert [read(f"b{n}.rsf").data.size for n in (2, 3)] == [2, 3]


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.parametrize("target", ["", "."])
def test_a_program_that_needs_their_library_is_listed_before_anything_is_compiled(target):
    write("int main(void) { return 0; }", "own.c", "#include <rsf.h>")
    write('int main(void) { puts("7"); }', "plain.c", "#include <stdio.h>")
    write("""
Flow("a", Program("own.c"), "./$SOURCE", stdin=0)
Flow("b.txt", Project().Program("plain.c"), "plain.exe", stdin=0)
Flow("c", None, "dip")
""")
    said = refused(f"scons -Q {target}")
    assert "Madagascar's library (for ./own.exe) at SConstruct:2, dip at SConstruct:4" in said
    assert Path("b.txt").read_text() == "7\n"


def test_standard_output_goes_where_madagascar_sends_it():
    write("""
Flow("a", None, "spike n1=4 n2=2")
Flow("a.sgy", "a", "segywrite tape=$TARGET")
Flow("h", "a.sgy", "segyread tape=$SOURCE tfile=$TARGET", stdin=0, stdout=0)
Flow("b", "a", "window n1=2 > $TARGET", stdout=0)
Flow("c", "a", "window n1=2 > t.rsf && rm t.rsf && cp $SOURCE $TARGET && echo hidden", stdout=0)
Flow("d", "a", "cp $SOURCE $TARGET && echo shown", stdout=-1)
""")
    assert succeed("scons -s") == "shown\n"
    assert [read(f"{name}.rsf").data.shape for name in "bcdh"] == [(2, 2), (2, 4), (2, 4), (2, 91)]
