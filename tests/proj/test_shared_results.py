"""`scons cache=FOLDER`, between checkouts. A step that calls `sleep` stands for a slow one."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

from rsf_py import read
from tests.helpers import built, shell, succeed, write_paper

ALL = "cache=../shared cache_seconds=0"
# What it writes depends on a file that is in no step's key, as it would on a processor's rounding.
MODEL = """
import numpy as np, rsf_py
from rsf_py import sf
scale = float(open("".join(reversed("rotcaf"))).read())
rsf_py.write("model.rsf", sf.math(n1=500, output=f"{scale!r}*sin(x1)"))
"""


def checkouts(rules, names="ab"):
    for name in names:
        write_paper(rules, name)


def taken(arguments, cwd, **environment):
    lines = succeed(f"scons -Q {arguments}", cwd, **environment).splitlines()
    return [line.removeprefix("from the cache: ") for line in lines if line.startswith("from the cache: ")]


def entries():
    return sorted(Path("shared").glob("*.result"))


def test_another_checkout_data_path_and_environment_get_copies_of_the_same_bytes():
    checkouts(
        """
given, _ = Given("line", "rsf", "ask")
Flow("a", given, "scale dscale=2")
Flow(["b", "deep/c"], "a", "rsf scale dscale=3 > ${TARGETS[1]} < $SOURCE && rsf scale dscale=4 < $SOURCE", stdin=0)
Flow("parts", "b", "scale dscale=5", split=[2, 4])
Flow("tool.sh", None, f"{sys.executable} -c 'print(1)' > $TARGET && chmod +x $TARGET", stdout=-1)
AddPostAction(Flow("note.txt", None, "python -c 'print(2)'"), "echo after >> $TARGET")
""",
        "abc",
    )
    succeed("mkdir a/data && rsf spike n1=3 n2=4 > a/data/line.rsf")
    succeed("rsf spike n1=3 n2=4 > elsewhere.rsf", DATAPATH=f"{os.getcwd()}/given/")
    assert not taken(ALL, "a", DATAPATH=f"{os.getcwd()}/first/")

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "other"], check=True)
    ours, theirs = sysconfig.get_path("scripts"), os.path.abspath("other/bin")
    (libraries,) = Path("other").glob("lib/*/site-packages")
    (libraries / "same.pth").write_text(f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})")
    for name in ("rsf", "scons"):
        Path(shutil.copy(f"{ours}/{name}", theirs)).write_text(Path(ours, name).read_text().replace(ours, theirs))
    other = {"PATH": f"{theirs}:{os.environ['PATH']}", "USER": "other"}
    wanted = {"a.rsf", "b.rsf deep/c.rsf", "parts.rsf", "tool.sh", "note.txt"}
    assert set(taken(f"-n {ALL} line=../elsewhere.rsf", "b", **other)) == wanted
    assert not any(Path("b").glob("*.rsf"))
    assert set(taken(f"-j2 {ALL} line=../elsewhere.rsf", "b", **other)) == wanted
    assert [read(f"b/{name}.rsf").data.max() for name in ("a", "b", "deep/c", "parts")] == [2, 8, 6, 40]
    assert Path("b/note.txt").read_text() == "2\nafter\n" and os.access("b/tool.sh", os.X_OK)
    assert Path("b/parts.rsf").read_text().endswith('esize=4\n\tin="./parts.rsf@"\n')
    assert all(path.lstat().st_nlink == 1 and not path.is_symlink() for path in Path("b").glob("*@"))
    assert shell("scons -q line=../elsewhere.rsf", "b", **other).returncode == 0

    succeed("rsf spike n1=3 n2=4 mag=2 > elsewhere.rsf")
    assert set(taken(f"{ALL} line=../elsewhere.rsf", "c", DATAPATH=f"{os.getcwd()}/third/")) == {"tool.sh", "note.txt"}
    assert read("c/parts.rsf").data.max() == 80


def test_a_change_of_flow_script_variable_or_value_is_not_served():
    write_paper(
        """
Flow("flow", None, "spike n1=2 mag=" + ARGUMENTS["n"])
Flow("next", "flow", "scale dscale=2")
Flow("script.txt", None, "sh job.sh")
Flow("variable.txt", None, "echo $$WORD")
Depends(Flow("value", None, "spike n1=2"), Value(ARGUMENTS["n"]))
Flow("same", None, "spike n1=3")
""",
        "a",
    )
    shutil.copytree("a", "b")
    for name, n in zip("ab", "12", strict=True):
        Path(name, "job.sh").write_text(f"echo {n}")
    built(f"{ALL} n=1", "a", WORD="1")
    assert taken(f"{ALL} n=2", "b", WORD="2") == ["same.rsf"]
    assert len(taken(f"{ALL} n=1", "b", WORD="1")) == 4


def test_quick_steps_run_again_and_their_rounding_hides_nothing_but_a_real_change_does():
    rules = """
Flow("model", None, "python model.py", stdout=-1)
Flow("quick", "model", "scale dscale=2")
Flow("slow", "quick", "sh -c 'sleep 3; rsf scale dscale=2'")
Flow("last", "slow", "scale dscale=2")
"""
    checkouts(rules, "abc")
    for name, scale in zip("abc", ("1", "1.0000003", "1.001"), strict=True):
        Path(name, "model.py").write_text(MODEL)
        Path(name, "factor").write_text(scale)
    built("", "a")
    # What is already built is shared. Only the sleep is sure to be slow, so the other records are made to say 0 s.
    for path in Path("a/.rsf/steps").glob("[mql]*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"seconds": 0, "processor_seconds": 0}))
    assert "added 1" in succeed("scons -Q cache=../shared", "a")
    assert taken("cache=../shared cache_seconds=1000", "b") == ["slow.rsf"]
    assert not np.array_equal(read("a/quick.rsf").data, read("b/quick.rsf").data)
    assert np.array_equal(read("a/last.rsf").data, read("b/last.rsf").data)
    assert not taken("cache=../shared cache_seconds=1000", "c") and len(entries()) == 1


def test_a_cr_result_needs_no_memory_and_keeps_its_time():
    checkouts("""
Flow("quick", None, "spike n1=20 k1=5")
Flow("slow", "quick", "sh -c 'sleep 2.5; rsf scale dscale=2'")
Result("big", "slow", "graph", mark="CR", needs=[Needs.memory(float(ARGUMENTS["gb"]))])
Result("small", None, "spike n1=20 k1=3 | graph")
""")
    assert "GB of memory" in shell("scons -Q cr gb=1e9 cache=../shared", "b").stderr
    built("cr gb=0.001 cache=../shared cache_seconds=2.4", "a")
    assert "slow.rsf" in taken("cr lock gb=1e9 cache=../shared", "b") and Path("b/Fig/big.png").exists()
    assert json.loads(next(Path("b").rglob("seconds.lock")).read_text())["steps"]["slow.rsf"] >= 2
    for path in entries():
        path.write_bytes(path.read_bytes().replace(b"n1=20", b"n1=21", 1))
    os.remove("b/slow.rsf")
    assert "GB of memory" in shell("scons -Q cr gb=1e9 cache=../shared", "b").stderr


def test_bad_entries_are_noticed_and_mended():
    checkouts('for n in range(5): Flow(f"f{n}", None, f"spike n1=100 mag={n + 1}")', "abc")
    built(ALL, "a")
    paths = entries()
    whole = [path.read_bytes() for path in paths]
    flipped = bytearray(whole[0])
    flipped[400] ^= 1
    spoilt = [flipped, whole[1][:-50], b"foreign", whole[3].replace(b"version 1", b"version 2"), whole[0]]
    for path, content in zip(paths, spoilt, strict=True):
        path.write_bytes(content)
    assert shell(f"scons -Qn {ALL}", "b").returncode == 0 and [path.read_bytes() for path in paths] == spoilt
    done = shell(f"scons -Q {ALL}", "b")
    assert done.returncode == 0 and len(done.stderr.splitlines()) == 5
    assert all(words in done.stderr for words in ("checksum", "damaged", "another version", "another step"))
    assert len(taken(ALL, "c")) == 5
    assert all((read(f"{name}/f{n}.rsf").data == n + 1).all() for name in "bc" for n in range(5))


def test_steps_with_other_effects_always_run():
    checkouts("""
AlwaysBuild(Flow("always", None, "spike n1=2"))
Precious(Flow("precious", None, "spike n1=2"))
SideEffect("side.log", Flow("side", None, "spike n1=2"))
Flow("folder.txt", None, "mkdir -p out && echo 1 > out/x && echo 2")
Flow("link.txt", None, "ln -s SConstruct $TARGET", stdout=-1)
""")
    assert shell(f"scons -Q {ALL}", "a").stderr.count("is not kept in the cache") == 5
    assert not taken(ALL, "b") and Path("b/out/x").exists()


def test_two_builds_share_a_group_s_folder_and_one_that_cannot_be_written_fails_nothing():
    checkouts('for n in range(4): Flow(f"f{n}", None, f"spike n1=100000 mag={n}")', "abcd")
    succeed("mkdir -m 2770 shared")
    succeed(f"umask 077; scons -C a {ALL.replace('../', '')} & scons -C b {ALL.replace('../', '')} && wait $!")
    assert [path.stat().st_mode & 0o777 for path in Path("shared").iterdir()] == [0o660] * 4
    entries()[0].unlink()
    succeed("chmod -R a-w shared")
    # Root writes anywhere, unless it gives up the right to.
    as_reader = "setpriv --bounding-set=-dac_override"
    as_reader *= os.geteuid() == 0 and shell(f"{as_reader} true").returncode == 0
    is_read_only = shell(f"{as_reader} touch shared/probe").returncode != 0
    done = shell(f"{as_reader} scons -Q {ALL}", "c")
    assert done.returncode == 0 and "took 3 steps" in done.stdout
    assert done.stderr.count("cannot be kept") == is_read_only
    succeed("chmod -R u+w shared")
    done = shell("scons -Q cache=SConstruct/x cache_seconds=0", "d")
    assert done.returncode == 0 and done.stderr.count("cannot be kept") == 1
    assert "not a folder" in shell("scons cache=SConstruct", "d").stderr
    assert "cache_seconds=soon" in shell("scons cache=x cache_seconds=soon", "d").stderr


def test_a_review_uses_it_only_when_asked_and_says_so():
    write_paper('Flow("a", None, "spike n1=20 k1=5")\nResult("a", "graph")', "a")
    built(f"lock {ALL}", "a")
    assert succeed("scons -Q review", "a", SCONSFLAGS=ALL).endswith("The review passed.\n")
    assert json.loads(Path("a/review/report.json").read_text())["papers"][0]["from_cache"] == []
    said = succeed("scons -Q review cache=../shared", "a")
    report = json.loads(Path("a/review/report.json").read_text())
    steps = report["papers"][0]["from_cache"]
    verdict = f"The review passed, with {len(steps)} steps taken from the cache and not rebuilt"
    assert "a.rsf" in steps and verdict in said and verdict in Path("a/review/index.html").read_text()
    assert shell("scons -Q review cache=../shared er_minutes=1e-5", "a").returncode != 0


def test_a_paper_keeps_a_cache_argument_of_its_own():
    write_paper('Flow("a.txt", None, "echo " + dict(ARGUMENTS).get("ca" + "che"))', "a")
    write_paper('Flow("a.txt", Given("cache", "txt", "ask")[0], "sort")', "b")
    write_paper('Flow("a.txt", None, "echo " + WORD)', "c")
    Path("c/SConstruct").write_text('WORD = ARGUMENTS.get("cache")\n' + Path("c/SConstruct").read_text())
    for name in "abc":
        Path(name, "mine").write_text("mine\n")
        built("cache=mine results_cache=../shared cache_seconds=0" if name == "a" else "cache=mine", name)
        assert Path(name, "a.txt").read_text() == "mine\n"
    assert len(entries()) == 1
