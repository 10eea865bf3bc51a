"""Never stale, never half-built."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from rsf_py import read
from rsf_py.workflow.build.digests import Digests
from tests.helpers import ENVIRONMENT, PATIENCE, ROOT, built, refused, succeed, wait_for, write_paper

CHAIN = """
Flow('a', None, 'spike n1=300000 k1=5')
Flow('w', None, 'spike n1=300000 mag=2')
Flow('b', 'a', 'smooth rect1=2 | math w=w.rsf output=input*w')
"""


def explained(**environment):
    return [
        line.partition(" because ")[2]
        for line in succeed("scons -Q --debug=explain", **environment).splitlines()
        if "because" in line
    ]


def test_missing_or_altered_samples_are_rebuilt():
    write_paper(CHAIN)
    built()
    os.remove("a.rsf@")
    assert built("-n") == ["a.rsf", "b.rsf"]
    assert explained() == ["the samples of a.rsf are missing"]  # and b.rsf stays, since a.rsf comes out the same
    before = os.stat("b.rsf@")
    with open("b.rsf@", "r+b") as samples:
        samples.write(b"\x01")
    os.utime("b.rsf@", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert explained() == ["the samples of b.rsf were altered"]
    succeed("echo d1=9 >> b.rsf")
    assert explained() == ["b.rsf was altered"]


def test_parameters_and_unlisted_inputs_count_but_layout_touch_and_moves_do_not():
    write_paper(CHAIN, "project")
    built(cwd="project")
    shutil.copytree("project", "moved")
    shutil.rmtree("project")
    os.chdir("moved")
    succeed("touch *")
    write_paper(CHAIN.replace(" | ", "   |   "))
    assert built() == []
    write_paper(CHAIN.replace("mag=2", "mag=3"))
    assert explained() == ["its flow changed from: spike n1=300000 mag=2 > w.rsf", "its input w.rsf changed"]


def test_a_given_files_samples_a_script_and_its_helper_are_inputs():
    succeed("rsf spike n1=2 > given.rsf; echo 'import helper' > script.py; echo 'print(1)' > helper.py")
    write_paper("Flow('a', 'given', 'scale')\nFlow('b.txt', None, 'python -B script.py')")
    built()
    np.float32([4, 5]).tofile("given.rsf@")
    Path("helper.py").write_text("print(2)")
    assert built() == ["a.rsf", "b.txt"]
    assert (read("a.rsf").data.tolist(), Path("b.txt").read_text()) == ([4, 5], "2\n")


def test_a_new_caption_recomputes_nothing():
    write_paper("Flow('a', None, 'spike n1=3')\nResult('a', 'graph', caption='Old.')")
    built()
    write_paper("Flow('a', None, 'spike n1=3')\nResult('a', 'graph', caption='New.', figure='2')")
    assert built() == []


def edit(path, old, new):
    assert old in Path(path).read_text()
    Path(path).write_text(Path(path).read_text().replace(old, new))


@pytest.fixture
def own_copy(tmp_path):
    """An environment whose rsf_py is a copy that the test may edit."""
    shutil.copytree(ROOT / "rsf_py", "code/rsf_py", ignore=shutil.ignore_patterns("__pycache__"))
    return {"PYTHONPATH": str(tmp_path / "code")}


def test_only_the_code_that_a_flow_uses_counts(own_copy):
    write_paper(CHAIN)
    built(**own_copy)
    edit("code/rsf_py/methods/crs/searches.py", "_FINER = 4", "_FINER = 5")
    edit(
        "code/rsf_py/programs/arithmetic/samples.py", "if rscale:", "if rscale != 0:"
    )  # another program in smooth's file
    assert built(**own_copy) == []
    edit("code/rsf_py/numerics/smoothing.py", "_U(radius - 1), float(radius) ** 2", "_U(radius - 1), radius**2 / 10")
    assert explained(**own_copy) == ["the code of rsf_py.numerics.smoothing changed"]
    assert read("b.rsf").data.max() == pytest.approx(10)


def test_the_kernel_cache_follows_a_helper_in_another_file(own_copy):
    Path("code/rsf_py/inner.py").write_text("from rsf_py._kernels.jit import helper\n@helper\ndef number(): return 1\n")
    Path("code/rsf_py/outer.py").write_text(
        "from rsf_py.inner import number\nfrom rsf_py._kernels.jit import kernel\n@kernel\ndef go(): return number()\n"
    )
    command = "python -c 'from rsf_py.outer import go; print(go(), go.loaded_from_disk)'"
    assert [succeed(command, **own_copy) for _ in range(2)] == ["1 0\n", "1 1\n"]
    edit("code/rsf_py/inner.py", "return 1", "return 22")
    assert succeed(command, **own_copy) == "22 0\n"
    succeed("find . -name 'outer*.kernel' -exec truncate -s 40 {} +")
    assert succeed(command, **own_copy) == "22 0\n"


def test_a_large_file_is_read_once(monkeypatch):
    Path("big").write_bytes(bytes(2 << 20))
    first = Digests(Path(".rsf/digests").absolute()).of(Path("big").absolute())
    monkeypatch.setattr("hashlib.file_digest", lambda *arguments: pytest.fail("it was read again"))
    assert Digests(Path(".rsf/digests").absolute()).of(Path("big").absolute()) == first


SLOW = """
Flow('a', None, 'spike n1=3')
Flow('b', 'a', 'sh slow.sh | scale dscale=2')
"""


def start_slow_build():
    """Its second step writes half of its output, notes its own and its worker's ids, and waits for the file `go`."""
    write_paper(SLOW)
    Path("slow.sh").write_text(
        "dd bs=1 count=20 2>/dev/null; echo $$ $PPID > ids.tmp; mv ids.tmp "
        "ids\nuntil [ -e go ]; do sleep 0.05; done; cat\n"
    )
    build = subprocess.Popen(
        ["scons", "-Q"], env=os.environ | ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    wait_for(lambda: os.path.exists("ids"))
    return build


def is_running(process_id):
    state = subprocess.run(["ps", "-o", "stat=", "-p", process_id], capture_output=True, text=True).stdout
    return bool(state.strip()) and "Z" not in state


@pytest.mark.parametrize(
    ("victim", "ending"), [("scons", signal.SIGINT), ("scons", signal.SIGKILL), ("worker", signal.SIGKILL)]
)
def test_an_interrupted_build_keeps_what_it_finished_and_leaves_no_process(victim, ending):
    build = start_slow_build()
    started = Path("ids").read_text().split()
    os.kill(build.pid if victim == "scons" else os.getpgid(int(started[0])), ending)
    assert "Traceback" not in build.communicate(timeout=PATIENCE)[1]
    assert build.returncode != 0
    wait_for(lambda: not any(map(is_running, started)))
    assert not os.path.exists("b.rsf")
    Path("go").touch()
    assert built() == ["b.rsf"]
    assert read("b.rsf").data.tolist() == [2, 2, 2]
    assert not list(Path().glob(".*.part"))


def test_a_second_build_waits_for_the_first():
    first = start_slow_build()
    second = subprocess.Popen(
        ["scons", "-Q"], env=os.environ | ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    assert "waiting for another build" in second.stderr.readline()
    Path("go").touch()
    first.communicate(timeout=PATIENCE)
    assert "up to date" in second.communicate(timeout=PATIENCE)[0]
    assert (first.returncode, second.returncode) == (0, 0)


def test_a_write_that_runs_out_of_room_is_redone():
    write_paper("Flow('a', None, 'spike n1=3')\nFlow('b', 'a', 'spray n=999999')")
    assert "File too large" in refused("ulimit -f 500; scons -Q", PYTHONDONTWRITEBYTECODE="1")
    assert not list(Path().glob("*b.rsf*"))
    assert built() == ["b.rsf"]


def test_every_way_to_mention_a_file_makes_it_an_input():
    files = ["package/__init__.py", "helper.py", "module.py", "one.txt", "two.txt"]
    succeed(f"mkdir package; touch {' '.join(files)}; echo 'import package' > s.py")
    succeed("printf '#!/usr/bin/env python\\nimport helper\\n' > tool; chmod +x tool")
    flows = ["python s.py", "./tool", "python -m module", "sh -c '/bin/cat one.txt'", "echo $$(/bin/cat two.txt)"]
    write_paper(f"for k, flow in enumerate({flows}): Flow(f'{{k}}.out', None, flow)")
    built()
    succeed(f"echo '#' | tee -a {' '.join(files)}")
    assert len(built()) == 5
