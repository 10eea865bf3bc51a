"""Whose programs run in a project of Madagascar's. Small scripts stand in for its programs."""

import os
from pathlib import Path

import pytest

from rsf_py import read
from tests.helpers import built, refused, shell, succeed, write_paper


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("RSFROOT", str(tmp_path / "root"))
    (tmp_path / "root/bin").mkdir(parents=True)
    Path("study").mkdir()
    monkeypatch.chdir("study")

    def write(name, script="cat"):
        (path := tmp_path / "root/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    return write


def project(rules):
    Path("SConstruct").write_text(f"from rsf.proj import *\n{rules.strip()}\n")


def test_a_lock_of_our_programs_passes_with_the_option_that_a_failure_names(install):
    project('Flow("a", None, "spike n1=4 k1=2 | scale dscale=2")\nResult("a", "graph width=2")')
    succeed("rsf scons -Q lock")
    install("sfscale", "rsf scale dscale=3")
    for target in ("test", "review"):
        done = shell(f"rsf scons -Q {target}")
        assert done.returncode == 2
        assert "Madagascar's programs ran. A lock made by our programs passes with programs=ours" in done.stderr
        succeed(f"rsf scons -Q {target} programs=ours")
    assert "programs=our: it must be one of madagascar, ours, rsf" in refused("rsf scons -Q programs=our")


def test_the_review_and_the_archive_take_the_installation_for_no_file_of_the_papers(install, monkeypatch):
    install("sfscale")
    (package := Path("../root/lib/python3.8/site-packages/rsf").resolve()).mkdir(parents=True)
    for name in ("__init__.py", "proj.py"):
        (package / name).touch()
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    project('Flow("a", None, "spike n1=4 k1=2 | scale")\nResult("a", "graph width=2")')
    said = succeed("rsf scons -Q lock review archive")
    assert "Run by Madagascar, which a stranger has to install: sfscale\n" in said
    assert "could not rebuild from it: SConstruct\n" in said


def test_our_own_rules_keep_our_programs(install):
    install("sfscale", "false")
    write_paper("Flow('a', None, 'spike n1=4 | scale dscale=2')")
    assert built() == ["a.rsf"]


def test_byte_is_theirs_unless_it_is_part_of_our_picture(install):
    install("sfbyte", "touch ran; rsf byte")
    project("""
Flow("a", None, "spike n1=4 n2=3 n3=2")
Plot("ours", "a", "byte | grey3")
Flow("bytes", "a", "byte")
""")
    succeed("rsf scons -Q ours.plot")
    assert not Path("ran").exists()
    succeed("rsf scons -Q bytes.rsf")
    assert Path("ran").exists()


def test_the_projects_environment_knows_the_installation(install):
    project("assert project.get('RSFROOT') == Get('RSFROOT') == RSFROOT != ''")
    succeed("rsf scons -Q")


def test_their_last_program_may_seek_and_leaves_nothing_if_it_fails(install):
    install("sfdip", "test -f /dev/stdout && rsf spike n1=2")
    install("sfpwd", "echo n1=2; false")
    project('Flow("a", None, "dip")\nFlow("b", None, "pwd n=1")')
    assert shell("rsf scons -Q -k").returncode == 2
    assert (read("a.rsf").data.size, Path("b.rsf").exists()) == (2, False)


@pytest.mark.parametrize("solver", ["conjgrad", "sfcconjgrad", "dottest", "cdottest", "omp", "$RSFROOT/bin/sfmpi"])
def test_the_program_that_a_solver_starts_gets_its_prefix_and_is_followed(install, solver):
    install(f"sf{os.path.basename(solver).removeprefix('sf')}", 'exec "$@"')
    project(f'Flow("a", None, "spike n1=2")\nFlow("b", "a", "{solver} twice niter=3")')
    assert "sftwice" in refused("rsf scons -Q")
    for factor in (2, 3):
        install("sftwice", f"rsf scale dscale={factor}.{'0' * factor}")
        succeed("rsf scons -Q")
        assert read("b.rsf").data.tolist() == [factor] * 2


def test_a_solver_may_start_a_program_of_the_projects_own(install):
    install("sfconjgrad", 'exec "$@"')
    project('Flow("a", None, "spike n1=2")\nFlow("b", "a", "conjgrad ./own.sh niter=3")')
    Path("own.sh").write_text("#!/bin/sh\nrsf scale dscale=2\n")
    Path("own.sh").chmod(0o755)
    succeed("rsf scons -Q")
    assert read("b.rsf").data.tolist() == [2, 2]


SCRIPT = "source, target = api.Input(), api.Output()\ntarget.write(2 * source[:])\n"


@pytest.mark.parametrize("line", ["import rsf.api as api", "from rsf import api", "import m8r as api"])
def test_a_script_finds_our_interface_under_madagascars_names(monkeypatch, line):
    monkeypatch.delenv("RSFROOT", raising=False)
    Path("twice.py").write_text(f"{line}\n{SCRIPT}")
    project('Flow("a", None, "spike n1=2")\nFlow("b", "a twice.py", "python ${SOURCES[1]}")')
    succeed("rsf scons -Q")
    assert read("b.rsf").data.tolist() == [2, 2]


def test_a_script_finds_their_interface_if_it_is_installed(install):
    (package := Path("../root/lib/python3.8/site-packages/rsf")).mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "api.py").write_text("print('theirs')")
    project("""Flow("said.txt", None, "python -c 'import rsf.api'")""")
    succeed("rsf scons -Q")
    assert Path("said.txt").read_text() == "theirs\n"


def test_a_project_gets_the_names_of_their_rules(monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)
    project("""
assert (sfprefix, plprefix, vpsuffix, resdir, project.resdir) == ("sf", "vp", ".vpl", "Fig", "Fig")
assert time.time and json.loads and urlopen
Flow("a" + sfsuffix, None, "spike n1=2", prefix=sfprefix)
""")
    succeed("rsf scons -Q")


@pytest.mark.parametrize("name", ["dip", "sfdip", "ricker2", "mutter3", "kirmod"])
def test_a_program_of_madagascars_is_called_that_and_not_taken_for_a_slip(monkeypatch, name):
    monkeypatch.delenv("RSFROOT", raising=False)
    write_paper(f"Flow('a', None, 'spike n1=2')\nFlow('b', 'a', '{name}')")
    for command in (f"rsf {name} < /dev/null", f"rsf 'spike n1=2 | {name}'", "scons -Q"):
        message = refused(command)
        assert f"but Madagascar's sf{name.removeprefix('sf')}, which is not on the path" in message
        assert "did you mean" not in message
    assert Path("a.rsf").exists()


def test_with_their_programs_every_file_is_built_by_default_as_they_do(install):
    project("""
Flow("a", None, "spike n1=2")
Flow("unused", "a", "window")
Flow("slow", "a", "window")
Plot("shown", "a", "graph", view=1)
Result("a", "graph width=2")
Result("slow", "graph", mark="CR", needs="patience")
""")
    succeed("rsf scons -Q programs=ours")
    assert not Path("unused.rsf").exists()
    succeed("rsf scons -Q")
    assert [Path(name).exists() for name in ("unused.rsf", "slow.rsf", "shown.plot")] == [True, False, False]


@pytest.mark.parametrize("rule", ["Plot", "Result"])
def test_a_picture_may_come_with_further_files(monkeypatch, rule):
    monkeypatch.delenv("RSFROOT", raising=False)
    project(f'{rule}("p side.rsf", None, "spike n1=2 > ${{TARGETS[1]}} && < ${{TARGETS[1]}} graph width=2")')
    succeed("rsf scons -Q")
    assert read("side.rsf").data.size == 2
    assert Path("p.plot" if rule == "Plot" else "Fig/p.png").exists()


@pytest.mark.parametrize(
    "start", ["PYTHONPATH=lib", "A=1 PYTHONPATH='a b':lib", "env PYTHONPATH=lib", "export PYTHONPATH=lib && < $SOURCE"]
)
def test_a_flow_that_sets_the_python_path_still_finds_our_interface(monkeypatch, start):
    monkeypatch.delenv("RSFROOT", raising=False)
    Path("lib").mkdir()
    Path("lib/own.py").touch()
    Path("twice.py").write_text(f"import own, m8r as api\n{SCRIPT}")
    project(f'Flow("a", None, "spike n1=2")\nFlow("b", "a twice.py", "{start} python ${{SOURCES[1]}}")')
    succeed("rsf scons -Q")
    assert read("b.rsf").data.tolist() == [2, 2]


def test_a_picture_writes_its_scale_bar_unless_several_name_that_file(install):
    install("sfbyte", "false")
    project("""
Flow("a", None, "spike n1=4 n2=3 n3=2")
Result("one", "a", "byte bar=own.rsf | grey3 scalebar=y bar=own.rsf width=3")
for name in "two", "three":
    Plot(name, "a", "byte bar=shared.rsf | grey3 scalebar=y bar=shared.rsf")
""")
    done = shell("rsf scons -Q lock test .")
    assert done.returncode == 0, done.stderr
    assert (read("own.rsf").data.shape, Path("shared.rsf").exists()) == ((2, 1, 264), False)
    assert "no effect here: byte bar=shared.rsf (" in done.stderr
    assert "own.rsf" not in done.stderr + succeed("rsf scons -Q")
