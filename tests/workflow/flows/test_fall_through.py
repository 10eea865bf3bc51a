"""With small scripts that stand in for Madagascar's programs."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rsf_py import read
from rsf_py.core.errors import RsfError
from rsf_py.formats.rsf import samples_file
from rsf_py.madagascar.programs.equivalents import EQUIVALENTS, ONCE_PREFIXED
from rsf_py.madagascar.stages.dialect import Dialect
from rsf_py.programs.calling.call import Call
from rsf_py.programs.catalogue import all_programs
from rsf_py.workflow.flows.stages import parse_flow, stages_of
from tests.helpers import ENVIRONMENT, built, refused, run, shell, succeed, write_paper

NOTICE = "Madagascar's own program is run"
# As Madagascar does, it opens in= from the current folder.
SAMPLES_OF = """cat "$(grep -ao 'in="[^"]*"' "$1" | tail -1 | cut -d'"' -f2)" """


@pytest.fixture
def install(tmp_path, monkeypatch):
    """At $RSFROOT, and not on the path."""
    monkeypatch.setenv("RSFROOT", str(tmp_path / "root"))
    (tmp_path / "root/bin").mkdir(parents=True)

    def write(name, script="cat"):
        (path := tmp_path / "root/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    return write


def runs(flow, source=None, target=None, dialect=None):
    """The last stage's name, or "ours"."""
    pipes = parse_flow(flow, dialect=dialect, ends=(source and Path(source), target and Path(target)))
    return "ours" if isinstance(stage := stages_of(pipes)[-1], Call) else stage.text.split()[0]


def test_any_program_or_option_that_we_lack_goes_to_madagascar(install, capsys):
    for name in ("sfdip", "sftransp"):
        install(name, f'echo "$@" > {name}.said; cat')
    assert run("spike n1=3 | dip order=2 | transp plane=12 exotic='a b' | dip order=2").data.sum() == 3
    assert [Path(f"{name}.said").read_text() for name in ("sfdip", "sftransp")] == [
        "order=2\n",
        "plane=12 exotic=a b\n",
    ]
    assert capsys.readouterr().err.splitlines() == [
        f"rsf: notice: {NOTICE} where we lack one: sfdip, sftransp (for exotic=)"
    ]
    assert runs("transp plane=12") == runs("sftransp plane=12") == "ours"


def test_a_misspelt_parameter_stays_an_error(install):
    install("sfsmooth")
    for words in ("rct1=3", "exotic=y retc1=3", "Repeat=2", "rect0=3", "rect1=many"):
        with pytest.raises(RsfError, match="smooth: "):
            runs(f"smooth {words}")
    with pytest.raises(RsfError, match="unknown parameter exotic="):
        runs("rsf smooth exotic=y")


def test_their_documentation_tells_an_option_from_a_mistake(install):
    install("sfsmooth")
    install("sfattr")
    install("sfdoc", r"printf 'S\bSYNOPSIS\n %s rect#=(1,1) r\bre\bec\bck#=n want= (or entropy)\n' $1")
    assert runs("smooth reck2=y") == "sfsmooth"
    assert runs("attr want=entropy") == "sfattr"
    for flow in ("smooth exotic=y", "attr want=nonsense"):
        with pytest.raises(RsfError):
            runs(flow)


def test_sfname_means_ours_only_for_an_equivalent(install):
    for name in all_programs().keys() - EQUIVALENTS - ONCE_PREFIXED:
        assert runs(f"sf{name}") == f"sf{name}"
    assert {"rtm", "marchenko", "convolve", "horizon", "camig", "image", "pen", "srme"}.isdisjoint(
        EQUIVALENTS | ONCE_PREFIXED
    )
    assert "our rtm is another program" in refused("rsf 'spike n1=3 | sfrtm'")
    assert runs("sfpercentiles") == "ours"
    install("sfpercentiles")
    assert (runs("sfpercentiles"), runs("percentiles")) == ("sfpercentiles", "ours")


def test_a_dialect_may_reword_a_stage_and_pass_over_what_we_lack(install):
    install("sfspike")

    class Lenient(Dialect):
        def leaves_to_madagascar(self, program, words):
            return program.name == "rtm"

        def translated(self, program, words):
            return program, ["n1=3", *words]

        def verdict(self, lack):
            return "madagascar" if lack.key == "exotic" else "ignore"

    call = parse_flow("spike odd=1 bare", dialect=Lenient())[0].stages[0]
    assert (call.values, call.ignored) == ({"n": {1: 3}}, ["odd", "bare"])
    assert (runs("rtm", dialect=Lenient()), runs("spike exotic=y", dialect=Lenient())) == ("sfrtm", "sfspike")


def test_a_program_may_be_written_out(install, monkeypatch):
    install("sfwindow")
    assert run("spike n1=3 | $RSFROOT/bin/sfwindow n1=1").data.size == 3
    monkeypatch.delenv("RSFROOT")
    assert run("spike n1=3 | ${RSFROOT}/bin/sfwindow n1=1").data.size == 1
    assert "sfdip is not a program of ours" in refused("rsf 'spike n1=3 | $RSFROOT/bin/sfdip'")


def test_the_shell_command_falls_through_too(install):
    install("sfdip")
    install("sfsmooth", 'exec rsf smooth "$@"')
    assert NOTICE in shell("rsf spike n1=3 > a.rsf; rsf dip order=2 < a.rsf > b.rsf").stderr
    assert read("b.rsf").data.sum() == 3
    assert "unknown parameter exotic=" in shell("rsf smooth exotic=y < a.rsf > c.rsf").stderr
    assert "Madagascar's sfsort, which is not on the path" in refused("rsf sort < a.rsf")


@pytest.mark.parametrize(
    "flow", ["sort", "sort ascmode=y", "join other=b.rsf", "paste b.rsf", "split", "shuf", "time", "nl"]
)
def test_a_systems_command_is_not_run_on_a_header(flow):
    name = f"sf{flow.split()[0]}"
    assert runs(flow, "a.rsf", "c.rsf") == runs(f"spike n1=2 | tee x | {flow}", None, "c.rsf") == name


def test_nor_on_a_header_of_another_name():
    run("spike n1=3")
    os.rename("out.rsf", "a.hh")
    with pytest.raises(RsfError, match="would spoil an RSF header"):
        run("sort", "a.hh", "b.txt")
    assert b"n1=3" in run("command sort", "a.hh", "b.txt")


def test_a_systems_command_still_works_on_text(install):
    install("sfsort", "false")
    Path("a.txt").write_text("b\na\n")
    assert run("sort", "a.txt", "b.txt") == run("tac a.txt | sort -u", None, "b.txt") == b"a\nb\n"
    assert runs("disfil | sort", "a.rsf", "b.txt") == "sort"
    for flow in ("sed s/n1/n2/", "echo n1=3", "tee"):
        assert runs(flow, "a.rsf", "b.rsf") == flow.split()[0]
    assert runs("wc", "a.rsf", "b.txt") == "wc"


def test_a_build_gives_one_notice_and_follows_the_executable(install):
    install("sfdip")
    install("sfpwd")
    write_paper("Flow('a', None, 'spike n1=3')\nFlow('b', 'a', 'dip')\nFlow('c', 'a', '$RSFROOT/bin/sfpwd')")
    assert shell("scons -Q").stderr.splitlines() == [f"scons: notice: {NOTICE} where we lack one: sfdip, sfpwd"]
    assert shell("scons -Q").stderr == ""
    install("sfdip", "cat; true")
    install("sfpwd", "cat; true")
    assert built() == ["b.rsf", "c.rsf"]


def test_one_message_lists_all_that_is_missing_and_the_rest_is_built():
    write_paper("""
Flow('a', None, 'spike n1=3')
Flow('b', 'a', 'dip rect1=3 | sfpwd')
Flow('c', 'b', 'scale')
Flow('d', 'a', 'sort')
Flow('e', 'a', 'echo 1 >&2 && ricker2 frequency=3')
Flow('z', 'a', 'scale')
Flow('f', 'a', 'mutter nan=y')
""")
    message = refused("scons -Q")
    assert "dip at SConstruct:3, sfpwd at SConstruct:3, sfsort at SConstruct:5, ricker2 at SConstruct:6" in message
    assert "Not built: b.rsf, c.rsf, d.rsf, e.rsf, f.rsf" in message
    assert "sfmutter (for nan=) at SConstruct:8" in message
    assert sorted(path.name for path in Path().glob("*.rsf") if path.is_file()) == ["a.rsf", "z.rsf"]
    succeed("scons -Q z.rsf && scons -Q -c")
    assert not Path("z.rsf").exists()


def test_vplot_is_converted_locked_and_tested(install):
    for name, colour in (("one", "red"), ("two", "blue")):
        Image.new("RGB", (40, 30), colour).save(f"{name}.png")
    install("sfgraph3", "echo $1")
    write_paper("Flow('a', None, 'spike n1=3')\nResult('a', 'graph3 ' + ARGUMENTS.get('is', 'one'))")
    assert "cannot convert it: none of tiffpen" in shell("scons -Q").stderr
    install("vpconvert", f"cp {Path.cwd()}/$(cat drawing.vpl).png drawing.png")
    succeed("scons -Q lock test")
    middle = np.asarray(image := Image.open("Fig/a.png").convert("RGB"))[image.height // 2, image.width // 2]
    assert middle.tolist() == [255, 0, 0]
    assert shell("scons -Q test is=two").returncode


def test_vplot_is_overlaid_by_their_tool_and_never_mixed_with_our_pictures(install):
    install("sfbox", "echo box")
    install("vppen", "shift 2; cat $@")
    Image.new("RGB", (4, 3)).save("drawn.ppm")
    install("ppmpen", f"cat {Path.cwd()}/drawn.ppm")
    assert run("box", None, "a.png").startswith(b"\x89PNG")
    run("box", None, "a.plot")
    assert run("Overlay a.plot", "a.plot", "both.plot") == b"box\nbox\n"
    run("spike n1=3 | graph", None, "ours.plot")
    with pytest.raises(RsfError, match="cannot lay Madagascar's vplot over our pictures"):
        run("Overlay a.plot", "ours.plot", "both.plot")
    with pytest.raises(RsfError, match="cannot read the picture of our graph"):
        runs("graph | sfpen")


def test_headers_are_true_from_any_folder_and_folders_still_move(install):
    install("sfpeek", SAMPLES_OF)
    install("sffeed", f"cat > fed; set fed; {SAMPLES_OF}")
    os.mkdir("sub")
    run("spike n1=1 mag=1", None, "a.rsf")
    run("spike n1=1 mag=2", None, "sub/a.rsf")
    assert succeed("root/bin/sfpeek sub/a.rsf | od -An -f").split() == ["2"]
    succeed("cp -r sub copy")
    run("spike n1=1 mag=3", None, "sub/a.rsf")
    assert read("copy/a.rsf").data.tolist() == [2]
    os.chdir("copy")
    assert "not the a.rsf@ here" in shell("cat a.rsf | rsf attr").stderr
    for flow, source in (("feed", "a.rsf"), ("peek a.rsf", None)):
        assert np.frombuffer(run(flow, source, "seen.bin"), "f").tolist() == [2]


def test_a_released_header_in_a_subfolder_does_not_mislead_madagascar(install):
    install("sfpeek", SAMPLES_OF)
    os.mkdir("sub")
    for folder, value in ((".", 1), ("sub", 2)):
        np.float32(value).tofile(f"{folder}/a.rsf@")
        Path(folder, "a.rsf").write_text('rsf_py\n\tn1=1\n\tin="./a.rsf@"\n')
    assert np.frombuffer(run("peek sub/a.rsf", None, "seen.bin"), "f").tolist() == [2]
    Path("sub/a.rsf").write_text("in=a.rsf@ n1=1\n")
    with pytest.raises(RsfError, match=r"would take in=a\.rsf@ for another file"):
        run("peek sub/a.rsf", None, "seen.bin")


def test_a_moved_project_is_up_to_date_and_its_scripts_find_its_samples():
    rules = "Flow('a', None, 'spike n1=1')\nFlow('b', 'a', 'scale')\nFlow('c.bin', 'b', 'sh peek.sh $SOURCE')"
    write_paper(rules, "one")
    Path("one/peek.sh").write_text(SAMPLES_OF)
    built("", "one")
    succeed("mv one two; rm two/c.bin")
    assert built("", "two") == ["c.bin"]
    assert (np.fromfile("two/c.bin", "f").tolist(), built("", "two")) == ([1], [])


def test_each_projects_commands_have_a_data_path_of_their_own(install, monkeypatch):
    install("sfmake", 'cat "$1" > "$DATAPATH$2@"; echo n1=1 data_format=ascii_int in="$DATAPATH$2@" > "$2"')
    monkeypatch.setenv("DATAPATH", f"{Path.cwd()}/samples/")
    monkeypatch.setenv("PATH", ENVIRONMENT["PATH"])
    rules = """
Flow('a', 'n.txt', 'sfmake $SOURCE $TARGET', stdout=0)
Flow('b', None, 'sh -c "rsf spike n1=1 > $TARGET"', stdout=0)
"""
    for number in "12":
        write_paper(rules, number)
        Path(number, "n.txt").write_text(number)
        built("", number)
    assert [read(f"{number}/a.rsf").data.tolist() for number in "12"] == [[1], [2]]
    succeed("scons -Q -c", "1")
    assert sorted(f"{path.parent.name[:2]}{path.name}" for path in Path("samples").rglob("*@")) == [
        "2-a.rsf@",
        "2-b.rsf@",
    ]


@pytest.mark.parametrize("before", ["< c.rsf", "< c.rsf scale |", "< c.rsf tee |"])
@pytest.mark.parametrize("stage", ["agc rect1=2", "sfdip | laplac", "clip clip=1"])
def test_complex_samples_that_ours_refuses_go_to_madagascar(install, capsys, before, stage):
    install("sfdip")
    run("math n1=3 output=x1*I", None, "c.rsf")
    with pytest.raises(RsfError, match=r"the samples are complex, and real ones are needed$"):
        run(f"{before} {stage} | imag")
    name = stage.rpartition("| ")[2].split()[0]
    install(f"sf{name}", 'echo "$@" > said; cat')
    assert run(f"{before} {stage} | imag").data.tolist() == [0, 1, 2]
    assert Path("said").read_text().split() == [word for word in stage.split() if "=" in word]
    assert f"{name}: notice: Madagascar's sf{name} is run, since ours refuses: the samples" in capsys.readouterr().err


def test_a_mistake_in_the_data_stays_an_error_and_a_wrapper_is_not_called_back(install):
    for name in ("sfwindow", "sfagc"):
        install(name)
    for flow in ("spike n1=3 | window n1=4", "math n1=3 output=1/x1 | agc", "spike n1=3 | rtoc | rsf agc"):
        with pytest.raises(RsfError):
            run(flow)
    run("spike n1=3 | rtoc", None, "c.rsf")
    assert "sfagc is run" in shell("rsf agc rect1=2 < c.rsf > d.rsf").stderr
    assert read("d.rsf").data.tolist() == [1, 1, 1]
    install("sfagc", "exec rsf 'agc rect1=2'")
    done = shell("rsf agc rect1=2 < c.rsf > e.rsf")
    assert done.returncode
    assert done.stderr.count("sfagc is run") == 1


@pytest.mark.parametrize("datapath", ["", "samples/"])
@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
def test_what_their_program_makes_has_samples_of_its_own(install, monkeypatch, datapath, form):
    """So DATAPATH holds, and the next of their programs can go back to the start of its input."""
    monkeypatch.setenv("DATAPATH", datapath)
    install("sfdip", "echo 'sfdip: someone@somewhere'; cat")
    install("sffeed", f"cat > fed; set fed; {SAMPLES_OF}")
    os.mkdir("sub")
    for target, size in (("a.rsf", 3), ("a.rsf", 4), ("sub/a.rsf", 5)):
        assert run(f"spike n1={size} | dd form={form} | dip", None, target).data.tolist() == [1] * size
        assert Path(target).read_text().startswith("sfdip: someone@somewhere\n")
        samples = samples_file(Path(target))
        assert samples.name == "a.rsf@"
        assert datapath in str(samples)
        assert run("feed", target, "seen.bin") == samples.read_bytes()
    run("spike n1=3 | dip --out=stdout", None, "packed.rsf")
    assert samples_file(Path("packed.rsf")) is None


def test_standard_error_is_not_taken_for_standard_output(install):
    install("sfdip", "echo said >&2; cat")
    assert run("spike n1=2 | dip 2> log").data.tolist() == [1, 1]
    assert Path("log").read_text() == "said\n"
    assert parse_flow("dip > a.rsf 2>log")[0].stages[0].writes == Path("a.rsf")
    with pytest.raises(RsfError, match="spike: 2> is not supported"):
        run("spike n1=2 2>log")
    assert run("spike n1=2>a.rsf && < a.rsf scale").data.size == 2


def test_from_another_folder_our_command_leads_madagascar_to_the_right_samples(install):
    install("sfpeek", SAMPLES_OF)
    install("sffeed", f"cat > fed; set fed; {SAMPLES_OF}")
    succeed("mkdir sub; rsf spike n1=1 mag=1 > a.rsf; cd sub; rsf spike n1=1 mag=2 > a.rsf")
    for command in ("feed < sub/a.rsf", "peek sub/a.rsf"):
        assert succeed(f"rsf {command} | od -An -f").split() == ["2"]
