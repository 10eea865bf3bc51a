"""No command, flow or batch destroys an input or another output, however the two are spelt."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf, write
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow
from tests.helpers import refused, succeed

ONES = Cube(np.ones((4, 20), np.float32), [Axis(20, 0, 0.004), Axis(4)])


def flow(text):
    run_flow(parse_flow(text))


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file() and ".rsf" not in path.parts}


def assert_refused(work, cause):
    before = contents()
    with pytest.raises(RsfError, match=cause):
        work()
    assert contents() == before


def _linked(make):
    def spell(name):
        make(name, other := f"other-{name}")
        return other

    return spell


def _through(link, folder, way):
    def spell(name):
        os.makedirs(folder, exist_ok=True)
        os.symlink(folder, link)
        return f"{way}/{name}"

    return spell


SPELLINGS = {
    "same": str,
    "absolute": os.path.abspath,
    "up and down": lambda name: f"../{Path.cwd().name}/{name}",
    "linked folder": _through("here", ".", "here"),
    "up from a link": _through("deep", "one/two", "deep/../.."),
    "symbolic link": _linked(os.symlink),
    "hard link": _linked(os.link),
}
spellings = pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)


@pytest.fixture(params=["./", "store/"])
def datapath(request, monkeypatch):
    monkeypatch.setenv("DATAPATH", request.param)


@pytest.fixture(autouse=True)
def files(empty_folder):
    write("a.rsf", ONES)
    write("b.rsf", ONES)
    flow("segywrite < a.rsf > l.sgy")
    Path("p.par").write_text("dscale=2")


@spellings
@pytest.mark.parametrize(
    ("text", "victim"),
    [
        ("scale < a.rsf > {}", "a.rsf"),
        ("scale < b.rsf | add a.rsf > {}", "a.rsf"),
        ("scale < a.rsf > t.rsf && scale < t.rsf > {}", "a.rsf"),
        ("scale par=p.par < a.rsf > {}", "p.par"),
        ("segyread tape=l.sgy > {}", "l.sgy"),
        ("segyread hfile={} < l.sgy > c.rsf", "l.sgy"),
        ("segywrite tape={} < a.rsf", "a.rsf@"),
        ("segyread tape=l.sgy | segywrite tape={}", "l.sgy"),
        ("scale < a.rsf | tee > {}", "a.rsf"),
        ("tee < l.sgy | segyread > {}", "l.sgy"),
    ],
)
def test_no_output_replaces_an_input(text, victim, spell):
    text = text.format(spell(victim))
    assert_refused(lambda: flow(text), "would (overwrite|replace)")


@spellings
@pytest.mark.parametrize("outputs", ["tfile={} > b.rsf", "hfile=b.rsf bfile={} > c.rsf", "> b.rsf && spike n1=2 > {}"])
def test_two_outputs_are_not_one_file(outputs, spell):
    text = f"segyread tape=l.sgy {outputs.format(spell('b.rsf'))}"
    assert_refused(lambda: flow(text), "are one file")


@pytest.mark.parametrize("spelling", [name for name in SPELLINGS if name != "hard link"])
@pytest.mark.parametrize("name", ["new.rsf", "new.rsf@"])
def test_nor_are_two_that_do_not_exist_yet(name, spelling):
    text = f"segyread tape=l.sgy hfile={SPELLINGS[spelling](name)} > new.rsf"
    assert_refused(lambda: flow(text), "would overwrite")


@pytest.mark.parametrize("part", [os.rename, shutil.copy])
@pytest.mark.parametrize(
    "work",
    [
        lambda: flow("scale < raw.rsf > a.rsf"),
        lambda: flow("scale < b.rsf | add raw.rsf > a.rsf"),
        lambda: flow("spike n1=2 > a.rsf && scale < raw.rsf > c.rsf"),
        lambda: flow("segyread tape=l.sgy tfile=a.rsf > c.rsf"),
        lambda: flow("spike n1=2 > a.rsf"),
        lambda: sf.cp(None, "b.rsf", "a.rsf"),
        lambda: sf.mv("b.rsf", "a.rsf"),
    ],
)
def test_a_header_under_another_name_keeps_its_samples(work, part, datapath):
    write("a.rsf", ONES)
    part("a.rsf", "raw.rsf")
    assert_refused(work, "raw.rsf keeps its samples in")


def test_so_does_one_in_another_folder_or_with_another_suffix(datapath):
    write("a.rsf", ONES)
    os.renames("a.rsf", "old/a.rsf")
    assert_refused(lambda: flow("scale < old/a.rsf > a.rsf"), "old/a.rsf keeps its samples in")
    os.rename("old/a.rsf", "a.bak")
    assert_refused(lambda: write("a.rsf", ONES), "a.bak keeps its samples in")


@pytest.mark.parametrize(
    "text",
    [
        "spike n1=2 > a.rsf",
        "segyread tape=l.sgy tfile=/dev/null hfile=/dev/null > /dev/null",
        "spike n1=2 > t.rsf && scale < t.rsf > t.rsf && scale < t.rsf > c.rsf && spike n1=3 > t.rsf",
        "cp a.rsf t.rsf && scale < t.rsf > t.rsf",
        "segyread tape=l.sgy tfile=h.rsf | scale | segywrite tfile=h.rsf > m.sgy",
        "add a.rsf ./a.rsf < a.rsf > c.rsf",
        "scale < snapshot/b.rsf > b.rsf",
    ],
)
def test_what_loses_nothing_runs_and_runs_again(text):
    os.symlink("a.rsf", "latest.rsf")
    Path("about.txt").write_text(sf.in_(None, "a.rsf"))
    os.mkdir("snapshot")
    shutil.copy("b.rsf", "snapshot")
    os.link("b.rsf@", "snapshot/b.rsf@")
    flow(text)
    flow(text)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("rsf scale < a.rsf > a.rsf", "the shell has emptied it; its samples are still in a.rsf@"),
        ("python copy_it.py < a.rsf > a.rsf", "the shell has emptied it; its samples are still in a.rsf@"),
        ("rsf scale < a.rsf >> a.rsf", "would overwrite"),
        ("rsf spike n1=3 >> a.rsf", "a.rsf is an RSF file already"),
        ("rsf 'spike n1=3 && spike n1=4' > c.rsf", "give each its own"),
        ("rsf segyread tape=l.sgy tfile=/dev/stdout > c.rsf", "are one file"),
        ("mv a.rsf raw.rsf; rsf scale < raw.rsf 2>&- | rsf scale > a.rsf", "raw.rsf keeps its samples"),
        ("mv a.rsf raw.rsf; python copy_it.py < raw.rsf > a.rsf", "raw.rsf keeps its samples"),
        ("python copy_it.py more=$PWD/a.rsf < a.rsf > c.rsf", "would overwrite the input a.rsf"),
        ("python copy_it.py more=c.rsf < a.rsf > c.rsf", "are one file"),
    ],
)
def test_the_files_that_a_shell_has_opened_count(command, cause):
    Path("copy_it.py").write_text(
        "import rsf_py.m8r as m8r\nsource = m8r.Input()\n"
        "for target in (m8r.Output(), m8r.Output('more')): target.write(source[:])"
    )
    assert cause in refused(command)
    assert Path("a.rsf@").read_bytes() == ONES.data.tobytes()


def test_a_given_data_path_counts():
    succeed("rsf spike n1=3 datapath=store > c.rsf; mkdir old; mv c.rsf old")
    assert "old/c.rsf keeps its samples" in refused("rsf scale datapath=store < old/c.rsf > c.rsf")


def test_a_command_is_checked_before_it_goes_to_a_cluster(monkeypatch):
    from rsf_py.cli import remote_command
    from rsf_py.workflow.flows.run import Storage, Stream

    monkeypatch.setattr(remote_command, "run_on_cluster", lambda *jobs: pytest.fail("it was sent"))
    os.rename("a.rsf", "raw.rsf")
    with open("raw.rsf", "rb") as file:
        ends = Stream(file, "raw.rsf", Path("raw.rsf")), Storage(redirected=Path("a.rsf").absolute())
        Path("a.rsf").touch()
        assert_refused(lambda: remote_command.send("scale", parse_flow("scale"), *ends, "local"), "keeps its samples")


def test_a_script_may_use_its_own_files_again():
    Path("again.py").write_text("""
import rsf_py.m8r as m8r
source = m8r.Input("a.rsf")
for turn in range(3):
    target = m8r.Output("t.rsf")
    target.write(source[:] + 1)
    target.close()
    source = m8r.Input("t.rsf")
""")
    succeed(f"{sys.executable} again.py")
    assert read("t.rsf").data.max() == 4


@spellings
@pytest.mark.parametrize("victim", ["a.rsf", "a.rsf@", "text"])
def test_a_function_does_not_write_over_its_arguments(victim, spell):
    Path("text").write_text("C 1")
    tape = spell(victim)
    assert_refused(lambda: sf.segywrite(read("a.rsf"), hfile="text", tape=tape), "would overwrite")


def test_a_cube_in_memory_may_go_back_where_it_came_from():
    sf.segywrite(sf.segyread(tape="l.sgy"), tape="l.sgy")
    write("a.rsf", sf.scale(read("a.rsf"), dscale=2))
    assert (sf.segyread(tape="l.sgy").data.max(), read("a.rsf").data.max()) == (1, 2)


@pytest.mark.parametrize("program", [lambda *names: sf.cp(None, *names), sf.mv])
@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("a.rsf none.rsf d", "No such file"),
        ("a.rsf d/b.rsf d/../d", "same file"),
        ("a.rsf d/renamed.rsf d/../e", "d/renamed.rsf keeps its samples"),
        ("a.rsf a.rsf@", "a.rsf keeps its samples"),
        ("link.rsf a.rsf", "same file"),
    ],
)
def test_files_are_all_checked_before_one_is_moved(program, names, cause):
    os.mkdir("d")
    os.mkdir("e")
    write("d/b.rsf", ONES)
    shutil.copy("a.rsf@", "e")
    Path("d/renamed.rsf").write_text("n1=80 in=../e/a.rsf@")
    os.symlink("a.rsf", "link.rsf")
    assert_refused(lambda: program(*names.split()), cause)


def test_a_link_moves_with_what_it_names():
    os.mkdir("d")
    os.symlink("a.rsf", "link.rsf")
    sf.mv("a.rsf", "link.rsf", "d")
    assert read("d/link.rsf").data.sum() == read("d/a.rsf").data.sum() == 80


@pytest.mark.parametrize("work", [lambda: sf.rm("a.rsf"), lambda: sf.mv("a.rsf", "c.rsf")])
def test_samples_stay_while_another_header_needs_them(work):
    shutil.copy("a.rsf", "copy.rsf")
    with pytest.warns(RsfWarning, match="copy.rsf keeps its samples there too"):
        work()
    assert read("copy.rsf").data.sum() == 80


def test_rm_takes_all_or_nothing():
    assert_refused(lambda: sf.rm("a.rsf", "l.sgy"), "not an RSF file")
    shutil.copy("a.rsf", "copy.rsf")
    sf.rm("a.rsf", "a.rsf@", os.path.abspath("a.rsf"), "copy.rsf", "b.rsf")
    assert sorted(os.listdir()) == ["l.sgy", "p.par"]


@pytest.mark.parametrize("spelling", [name for name in SPELLINGS if not name.endswith(("symbolic link", "hard link"))])
@pytest.mark.parametrize("folder", ["lines", "lines/new/.."])
def test_a_batch_does_not_write_over_its_files(spelling, folder):
    os.renames("l.sgy", "lines/l.sgy")
    out = SPELLINGS[spelling](folder)
    for files in ("lines/*.sgy", Path("lines/l.sgy").absolute()):
        assert_refused(
            lambda files=files: sf.batch("segyread | segywrite", files, out, suffix=".sgy"), "overwrite|both"
        )


@pytest.mark.parametrize(
    ("text", "files", "suffix", "cause"),
    [
        ("scale", "a.rsf out/a-x.rsf", "-x.rsf", "would overwrite the input out/a-x.rsf"),
        ("scale", "a.rsf link.rsf", "-x.rsf", "would overwrite the input link.rsf"),
        ("scale | add out/a-x.rsf", "a.rsf b.rsf", "-x.rsf", "would overwrite the input"),
        ("scale | add out/a-x.rsf", "a.rsf", "-x.rsf", "would overwrite the input"),
        ("sh -c 'true out/a-x.rsf; tee'", "b.rsf a.rsf l.sgy", "-x.rsf", "would overwrite the input"),
        ("segyread tfile=$NAME-x.rsf", "l.sgy l-x.sgy", ".rsf", "are one file"),
        ("scale", "a.rsf ./a.rsf", ".rsf", "would both make"),
        ("scale", "b.rsf old/kept.rsf", ".rsf", "old/kept.rsf keeps its samples"),
        ("tee > l.sgy", "a.rsf l.sgy b.rsf", ".rsf", "would overwrite the input"),
        ("scale > b.rsf && tee < b.rsf", "a.rsf b.rsf", ".rsf", "would overwrite the input"),
    ],
)
def test_nor_over_those_of_another_file(text, files, suffix, cause):
    os.mkdir("out")
    write("out/a-x.rsf", ONES)
    write("out/b.rsf", ONES)
    os.rename("out/b.rsf", "out/renamed.rsf")
    os.mkdir("old")
    os.symlink("../out/renamed.rsf", "old/kept.rsf")
    os.symlink("out/a-x.rsf", "link.rsf")
    assert_refused(lambda: sf.batch(text, files.split(), "out", suffix=suffix), cause)


def test_a_file_that_cannot_be_checked_fails_alone():
    os.mkdir("folder")
    outcomes = sf.batch("scale", ["folder", "a.rsf", "none.rsf"], "out", jobs=1)
    assert [outcome.status for outcome in outcomes] == ["failed", "done", "failed"]


def test_files_that_share_a_temporary_one_take_turns():
    write("b.rsf", Cube(2 * ONES.data))
    sf.batch("scale dscale=2 > t.rsf && sleep 0.2 && scale dscale=2 < t.rsf", ["a.rsf", "b.rsf"], "out", jobs=2)
    assert [read(f"out/{name}.rsf").data.max() for name in "ab"] == [4, 8]


@pytest.mark.parametrize(
    "wrong", [{"files": 3}, {"files": [None]}, {"files": Path("none")}, {"folder": None}, {"flow": None}, {"jobs": "2"}]
)
def test_a_batch_names_a_wrong_argument(wrong):
    assert_refused(lambda: sf.batch(**{"flow": "scale", "files": "a.rsf", "folder": "out"} | wrong), "batch: ")
