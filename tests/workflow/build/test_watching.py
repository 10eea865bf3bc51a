"""Steps follow what their Python code really reads. Every name here is spelt backwards, so that no text gives it."""

import json
import os
import shutil
from pathlib import Path

import pytest

from rsf_py import read
from rsf_py.core.errors import RsfError
from rsf_py.workflow.build.job import Job, Split
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Observed, Step
from rsf_py.workflow.build.workers import Pool
from tests.helpers import built, run, shell, succeed, write_paper

IMPORTS = "import importlib, os, subprocess, sys\nfrom concurrent.futures import ThreadPoolExecutor\n"
IMPORTS += "from pathlib import Path\n"
PROGRAM = (
    "from rsf_py import Cube, program\n@program\ndef lift(data: Cube) -> Cube:\n    'Lift.'\n    {}\n    return data\n"
)


@pytest.fixture(scope="module")
def pool():
    workers = Pool(1, threads=1)
    yield workers
    workers.stop()


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def make(pool, flow, sources=(), target="out.txt", split=None):
    """Run a step if it is stale, and return the reason with what it was seen to use."""
    step = Step(Job(os.getcwd(), flow, list(sources), [target], bool(sources), True, split), "")
    ledger = Ledger(Path.cwd())

    def guessed():
        return step.guessed_inputs(lambda path: False)

    def work():
        return pool.run(step.job_here(RSF_DEPENDS=ledger.digest_of_declared(step, guessed())))

    ledger.recall(step)
    if reason := ledger.why_stale(step, guessed()):
        ledger.run(step, guessed, work)
    return reason, step.observed


@pytest.mark.parametrize(
    ("code", "changed", "reason"),
    [
        ("open('txt.t'[::-1]).read()", "t.txt", "its input t.txt changed"),
        ("list(ThreadPoolExecutor().map(Path.read_text, [Path('txt.t'[::-1])]))", "t.txt", "its input t.txt changed"),
        ("subprocess.run(['sort', 'txt.t'[::-1]], capture_output=True)", "t.txt", "its input t.txt changed"),
        ("ThreadPoolExecutor().submit(Path('wen'[::-1]).read_text).exception()", "new", "its input new changed"),
        ("os.listdir('atad'[::-1])", "data/new", "the folder data changed"),
        ("os.getenv('NIAG'[::-1]), dict(os.environ), os.environ.copy()", "", "the variable GAIN changed"),
    ],
)
@pytest.mark.parametrize("user", ["script", "drawing", "program"])
def test_a_computed_name_is_followed(pool, code, changed, reason, user, monkeypatch):
    write({"t.txt": "1", "data/u.txt": "1"})
    if user == "program":
        write({"programs.py": IMPORTS + PROGRAM.format(code)})
        rule = "spike n1=2 | lift", [], "out.rsf"
    else:
        write({"job.py": f"{IMPORTS}{code}\ndef draw(canvas): canvas.text((1, 1), 'A')"})
        rule = ("drawing", ["job.py"], "out.plot") if user == "drawing" else ("python job.py", [], "out.txt")
    _, observed = make(pool, *rule)
    assert len(observed.files + observed.folders + observed.variables) == 1
    write({"unrelated.txt": "2"})
    assert make(pool, *rule)[0] is None
    write({changed: "2"}) if changed else monkeypatch.setenv("GAIN", "2")
    assert [make(pool, *rule)[0], make(pool, *rule)[0]] == [reason, None]


def test_a_module_of_a_computed_name_counts_whether_or_not_it_is_compiled(pool):
    write({"job.py": "print(__import__('pleh'[::-1]).N)"})
    for number in "123":
        write({"help.py": f"N = {number}"})
        succeed("python -m compileall -qf help.py" if number == "2" else "true")
        assert make(pool, "python job.py")[1].files == ["help.py"]
        assert Path("out.txt").read_text() == f"{number}\n"


def test_what_programs_read_as_they_load_counts_for_every_step_of_a_warm_worker(pool):
    write({"t.txt": "1", "programs.py": "N = open('txt.t'[::-1]).read()\n" + PROGRAM.format("pass")})
    assert make(pool, "spike n1=2", target="a.rsf")[1] == Observed()
    assert [make(pool, "spike n1=2 | lift", target=name)[1].files for name in ("b.rsf", "c.rsf")] == [["t.txt"]] * 2


def test_libraries_neighbours_samples_and_what_a_script_writes_are_no_inputs(pool):
    for name in ("a.rsf", "neighbour.rsf"):
        run("spike n1=20", None, name)
    script = """
import tempfile, rsf_py, matplotlib.figure
from rsf_py import sf
for _ in range(2):
    rsf_py.write('fsr.b'[::-1], sf.smooth(rsf_py.read('fsr.a'[::-1]), rect1=2))
with tempfile.TemporaryDirectory() as folder:
    figure = matplotlib.figure.Figure()
    figure.text(0, 0, "A")
    figure.savefig(folder + "/a.png")
    open(folder + "/a.png", "rb").read()
"""
    write({"job.py": script})
    assert make(pool, "python job.py")[1] == Observed(["a.rsf"], [], [], ["b.rsf", "b.rsf@"])
    assert make(pool, "python job.py")[0] is None
    Path("a.rsf@").write_bytes(b"\1" * 80)
    assert make(pool, "python job.py")[0] == "its input a.rsf changed"


def test_a_file_that_changes_after_it_was_read_makes_the_step_stale(pool):
    write({"t.txt": "1", "job.py": "print(open('txt.t'[::-1]).read())"})
    flow = "python job.py && sed -i s/1/2/ $$(echo txt.t | rev)"
    assert [make(pool, flow)[0] for _ in range(3)][1:] == ["its input t.txt changed", None]
    assert Path("out.txt").read_text() == "2\n"


def test_the_users_sitecustomize_still_runs(pool):
    write(
        {"site/sitecustomize.py": "print('mine')", "job.py": "import sys; print([p for p in sys.path if 'audit' in p])"}
    )
    make(pool, "PYTHONPATH=$$PYTHONPATH:site python job.py")
    assert Path("out.txt").read_text() == "mine\n[]\n"


def test_parts_are_watched_and_are_not_resumed_once_what_they_read_has_changed(pool):
    run("math n1=2 n2=2 output=x2", None, "a.rsf")
    code = "data = data.with_samples(data.data + 1 / (int(open('txt.t'[::-1]).read()) - int(data.data.max())))"
    write({"t.txt": "1", "programs.py": PROGRAM.format(code)})
    rule = "lift", ["a.rsf"], "b.rsf", Split(2, 2, (), "cat")
    with pytest.raises(RsfError, match="ZeroDivisionError"):
        make(pool, *rule)
    write({"t.txt": "2"})
    assert make(pool, *rule)[1].files == ["t.txt"]
    assert read("b.rsf").data[:, 0].tolist() == [0.5, 2]


def test_a_record_from_before_steps_were_watched_still_serves(pool):
    write({"t.txt": "1", "job.py": "print(open('t.txt').read())"})
    make(pool, "python job.py")
    (path,) = Path(".rsf/steps").iterdir()
    record = json.loads(path.read_text())
    del record["observed"], record["surroundings"]
    path.write_text(json.dumps(record))
    assert make(pool, "python job.py")[0] is None


def test_order_sharing_and_ignore_under_scons():
    write_paper(
        """
Flow("reader.txt", None, "python job.py")
Ignore("reader.txt", "noise.txt")
Flow("out/named.txt", None, "echo 0")
Flow("first.txt", None, "echo " + ARGUMENTS["n"])
""",
        "a",
    )
    script = "import os\nprint(open(os.path.join('out', 'named.txt')).read())\n"
    script += "for name in 'txt.tsrif', 'txt.t', 'txt.esion': print(open(name[::-1]).read())"
    write({"a/job.py": script, "a/t.txt": "5", "a/noise.txt": ""})
    shutil.copytree("a", "b")
    shared = "cache=../shared cache_seconds=0"
    built(f"n=1 {shared} first.txt reader.txt", "a")
    write({"a/noise.txt": "\n"})
    assert built("n=1", "a") == []
    assert built("n=2 reader.txt", "a") == ["first.txt", "reader.txt"]
    assert Path("a/reader.txt").read_text().split() == ["0", "2", "5"]
    assert "from the cache: reader.txt" in succeed(f"scons -Q n=1 {shared} first.txt reader.txt", "b")
    write({"b/t.txt": "6"})
    assert "from the cache:" not in succeed(f"scons -Q n=1 {shared}", "b")
    assert Path("b/reader.txt").read_text().split() == ["0", "1", "6"]


def test_a_split_flow_warns_once():
    write_paper("Flow('a', None, 'spike n1=9 n2=4')\nFlow('b', 'a', 'smooth repeat=2', split=[2, 4])")
    assert shell("scons -Q").stderr.count("warning: ") == 1
