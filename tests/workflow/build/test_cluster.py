"""With a real scheduler and real workers, on the loopback address."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.land_patch import LandPatch, plane
from rsf_py import Axis, RsfError, read, write
from rsf_py.workflow.build import processor_time
from rsf_py.workflow.build.cluster import run_on_cluster
from rsf_py.workflow.build.job import Job, Split
from rsf_py.workflow.build.workers import Pool
from tests.helpers import (
    BURN,
    ENVIRONMENT,
    PATIENCE,
    ROOT,
    built,
    refused,
    relative_error,
    run,
    shell,
    succeed,
    wait_for,
    write_paper,
)
from tests.methods.crs import earth

SHOTS = "flatmod v=2000 z=200 r=0.5 order=1 nt=80 dt=0.008 nh=21 dh=20 oh=-200 freq=12 | spray axis=3 n=21 o=300 d=20"


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start(
            "scheduler", "--port", "0", "--scheduler-file", "scheduler.json", "--dashboard-address", "127.0.0.1:0"
        )
        wait_for(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]

    def start(self, kind, *options, **environment):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{kind}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            *options,
        ]
        variables = os.environ | ENVIRONMENT | environment
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=variables, stderr=subprocess.DEVNULL))

    def add_worker(self, **environment):
        self.start(
            "worker", self.address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0", **environment
        )

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setenv("RSF_CLUSTER_SECONDS", str(PATIENCE))


@pytest.fixture(scope="module")
def leader():
    pool = Pool(1)
    yield pool
    pool.stop()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """Its workers have settings of their own, which no job may see."""
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    (cluster.folder / ".datapath").write_text(f"datapath={cluster.folder}/home/\n")
    others = {"HOME": str(cluster.folder), "DATAPATH": f"{cluster.folder}/own/", "RSF_ONLY": "worker", "MOOD": "worker"}
    cluster.add_worker(**others)
    cluster.add_worker(**others)
    yield cluster
    cluster.stop()


@pytest.fixture
def private_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


def test_results_equal_the_serial_ones(shared):
    write("cmps.rsf", earth.gathers())
    write_paper(f"""
Flow("shots", None, "{SHOTS}")
Flow("v", None, "math n1=51 d1=10 n2=61 d2=20 output=2000")
Flow("image multiples", "shots", "scale | shotmig velocity=v.rsf multiples=${{TARGETS[1]}} | scale dscale=2")
Flow("stack angle", "cmps", "crs v0={earth.VELOCITY} method=pragmatic angle=${{TARGETS[1]}}")
Flow("r", None, "math n1=90 d1=0.008 n2=15 d2=20 n3=15 d3=20 output=0.02*exp(-((x1-0.1)/0.01)^2-((x2-x3)/50)^2)")
Flow("direct", None, "spike n1=90 d1=0.008 n2=15 d2=20 n3=5 k1=30 p3=2 unit2= | ricker1 frequency=15")
Flow("green", "r", "marchenko direct=direct.rsf")
Flow("gained", "shots", "scale axis=2 | clip clip=0.5", split=[3, 21])
""")
    names = ["image", "multiples", "stack", "angle", "green", "gained"]
    built()
    serial = {name: read(f"{name}.rsf") for name in names}
    succeed(f"scons -Q -c && scons -Q cluster={shared.address}")
    for name, wanted in serial.items():
        found = read(f"{name}.rsf")
        assert (found.axes, found.header) == (wanted.axes, wanted.header)
        assert relative_error(found.data, wanted.data) < 1e-5, name
    assert not list(Path(".rsf/parts").iterdir())
    assert built() == []
    succeed(f"rsf --cluster {shared.address} shotmig velocity=v.rsf < shots.rsf > one.rsf")
    succeed(f"rsf cp < one.rsf | rsf --cluster {shared.address} 'scale dscale=4 | scale dscale=0.5' > two.rsf")
    assert relative_error(read("two.rsf").data, serial["image"].data) < 1e-5
    assert "window: n1=900 is more" in refused(f"rsf --cluster {shared.address} window n1=900 < v.rsf > bad.rsf")


def test_a_3d_crs_stack_is_joined_from_its_rows(shared):
    patch = LandPatch((plane(300, 10),), time=Axis(32, 0.16, 0.008, "Time", "s"), frequency=20, lines=3, bins=3)
    write("traces.rsf", patch.traces())
    write("headers.rsf", patch.headers())
    flow = "crs3 v0=2200 tfile=headers.rsf ox=-12.5 oy=-12.5 nx=4 ny=3 knip={0}_knip.rsf < traces.rsf > {0}.rsf"
    succeed(f"rsf {flow.format('whole')} && rsf --cluster {shared.address} {flow.format('joined')}")
    for ending in (".rsf", "_knip.rsf"):
        found, wanted = read(f"joined{ending}"), read(f"whole{ending}")
        assert (found.axes, found.header) == (wanted.axes, wanted.header)
        assert wanted.data.any() and np.array_equal(found.data, wanted.data)


def test_prestack_time_migration_is_joined_from_its_bins(shared):
    succeed("rsf 'spike n1=60 n2=5 d2=40 n3=12 d3=20 k1=40 unit2=m unit3=m' > cmps.rsf")
    succeed("rsf pretimemig gathers=cmp velocities=2000 < cmps.rsf > whole.rsf")
    succeed(f"rsf --cluster {shared.address} pretimemig gathers=cmp velocities=2000 < cmps.rsf > joined.rsf")
    joined, whole = read("joined.rsf"), read("whole.rsf")
    assert joined.axes == whole.axes and relative_error(joined.data, whole.data) == 0


def test_the_rounds_of_lsmig_are_divided_by_shots_and_resume(shared):
    run("math n1=31 d1=10 n2=61 d2=20 output=2000", None, "v.rsf")
    run(f"{SHOTS} | window j3=4 | noise var=1e-10 seed=1", None, "shots.rsf")
    flow = "lsmig velocity=v.rsf niter=2 stop=n"
    serial = run(f"{flow} misfits=serial.rsf", "shots.rsf")
    # The next stage fails, so the rounds are kept.
    refused(f"rsf --cluster {shared.address} '{flow} misfits=misfits.rsf | window n1=900' < shots.rsf > image.rsf")
    (kept,) = Path(".rsf/parts").iterdir()
    answers = {path: path.stat().st_mtime_ns for path in kept.glob("round*/[0-9]*.npz")}
    assert len(answers) == 5 * 6  # each of the rounds, for each shot
    # Each part has migrated its own shot, so its image lies further along than the one before.
    numbers = sorted(int(path.stem) for path in answers if path.parent.name == "round4")
    energies = [np.sum(np.load(kept / f"round4/{number}.npz")["arr_0"] ** 2, axis=1) for number in numbers]
    assert (np.diff([np.average(np.arange(61), weights=energy) for energy in energies]) > 2).all()

    refused(f"rsf --cluster {shared.address} '{flow} misfits=misfits.rsf | window n1=900' < shots.rsf > image.rsf")
    assert answers == {path: path.stat().st_mtime_ns for path in answers}
    write_paper(f'Flow("image misfits", "shots.rsf", "scale dscale=2 | {flow} misfits=${{TARGETS[1]}}")')
    succeed(f"scons -Q cluster={shared.address}")
    assert read("image.rsf").header["cell_steps"] == serial.header["cell_steps"]
    assert relative_error(read("image.rsf").data, 2 * serial.data) < 1e-5
    np.testing.assert_allclose(read("misfits.rsf").data, read("serial.rsf").data, rtol=1e-4)
    assert list(Path(".rsf/parts").iterdir()) == [kept]


SLOW = '''
import os, time
from pathlib import Path
from rsf_py import Cube, program

@program()
def slow(data: Cube) -> Cube:
    """Notes each run, and stops at the sixth position until it is let go."""
    # A file that the program could be seen to name would be an input, whose change rightly voids the parts.
    notes, go, stuck = (Path(name.lower()) for name in ("RUNS.TXT", "GO", "STUCK"))
    with open(notes, "a") as runs:
        print(int(data.axis(2).o), file=runs)
    if data.axis(2).o == 5 and not go.exists():
        Path("stuck.part").write_text(str(os.getppid()))
        Path("stuck.part").rename(stuck)
        time.sleep(1e6)
    return data
'''


def start_until_stuck(address, log=subprocess.DEVNULL):
    Path("programs.py").write_text(SLOW)
    run("math n1=2 n2=8 output=x2", None, "a.rsf")
    write_paper('Flow("b", "a", "slow", split=[2, 8, [0]], reduce="add")')
    build = subprocess.Popen([sys.executable, "-m", "SCons", "-Q", f"cluster={address}"], stderr=log)
    wait_for(lambda: Path("stuck").exists() or build.poll() is not None)
    assert build.poll() is None
    Path("go").touch()
    return build


def runs():
    return np.bincount(np.loadtxt("runs.txt", int)).tolist()


def test_a_killed_worker_costs_only_its_part(private_cluster):
    private_cluster.add_worker()
    with open("log", "w") as log:
        build = start_until_stuck(private_cluster.address, log)
    assert int(Path("stuck").read_text()) == private_cluster.processes[1].pid
    private_cluster.processes[1].kill()
    wait_for(lambda: "has no workers left; waiting" in Path("log").read_text())
    private_cluster.add_worker()
    assert build.wait(PATIENCE) == 0
    assert (read("b.rsf").data.tolist(), runs()) == ([28, 28], [1, 1, 1, 1, 1, 2, 1, 1])


def test_an_interrupted_build_resumes(shared):
    build = start_until_stuck(shared.address)
    wait_for(lambda: list(Path(".rsf/parts").glob("*/*.done")))
    build.send_signal(signal.SIGINT)
    assert build.wait(PATIENCE) != 0
    finished = [int(path.stem) for path in Path(".rsf/parts").glob("*/*.done")]
    assert finished
    assert not Path("b.rsf").exists()
    succeed(f"scons -Q cluster={shared.address}")
    assert (read("b.rsf").data.tolist(), {runs()[number] for number in finished}) == ([28, 28], {1})


def on_cluster(address, leader, flow, split, limit=None, **variables):
    """As a build runs a step."""
    Path("b.rsf").unlink(missing_ok=True)
    run("spike n1=2 n2=4", None, "a.rsf")
    Path("burn.py").write_text(BURN)
    job = Job(str(Path.cwd()), flow, ["a.rsf"], ["b.rsf"], True, True, variables=variables)
    if not split:
        return sum(run_on_cluster([replace(job, limit=limit)], address))
    settings = {name: os.environ.get(name) for name in ("DATAPATH", "HOME", "RSF_CHOICE", "RSF_CLUSTER_SECONDS")}
    return leader.run(
        replace(job, split=Split(2, 4, (0,), "cat"), cluster=address, variables=settings | variables), limit
    )


@pytest.mark.parametrize("split", [False, True])
def test_time_on_the_cluster_counts_and_is_limited(shared, leader, split):
    assert on_cluster(shared.address, leader, f"python -S burn.py {0.1 if split else 0.4}", split) >= 0.37
    for seconds in (1e9, 0.15 if split else 0.6):
        with pytest.raises(RsfError, match=r"0\.5 s of processor time, the time allowed"):
            on_cluster(shared.address, leader, f"python -S burn.py {seconds}", split, 0.5)


@pytest.mark.parametrize("split", [False, True])
def test_the_submitters_variables_hold_for_its_job_alone(shared, leader, monkeypatch, split):
    flow = "sh -c 'echo $${RSF_CHOICE-none} $${RSF_ONLY-none} $${MOOD-none} $$RSF_THREADS >> seen; /bin/cat'"
    monkeypatch.setenv("RSF_CHOICE", "mine")
    on_cluster(shared.address, leader, flow, split, MOOD="glad", RSF_THREADS=None)
    monkeypatch.delenv("RSF_CHOICE")
    on_cluster(shared.address, leader, flow, split, MOOD=None)
    on_cluster(shared.address, leader, flow, split)
    wanted = ["mine none glad 1", "none none none 1", "none none worker 1"]
    assert Path("seen").read_text().splitlines() == [line for line in wanted for _ in range(4 if split else 1)]


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("datapath", [None, "store/", "~/store/", "{here}/store/", "~/.datapath", ".datapath"])
def test_samples_go_where_the_submitter_puts_them(shared, leader, monkeypatch, datapath, split):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    monkeypatch.delenv("DATAPATH")
    Path("home").mkdir()
    if datapath and datapath.endswith(".datapath"):
        Path(datapath).expanduser().write_text(f"{os.uname().nodename} datapath=store/\n")
    elif datapath:
        monkeypatch.setenv("DATAPATH", datapath.format(here=Path.cwd()))
    on_cluster(shared.address, leader, "scale dscale=2", split)
    (samples,) = Path().rglob("b.rsf@")
    assert [path.parent for path in Path().rglob("*@")] == [samples.parent] * 2  # beside those of a.rsf
    assert read("b.rsf").data.max() == 2


@pytest.mark.parametrize(("word", "folder"), [("", "store"), ("datapath=other/", "other"), ("--out=stdout", None)])
def test_every_output_of_a_command_follows_its_data_path(shared, word, folder):
    flow = "spike n1=3 > a.rsf && spike n1=4"
    succeed(f"rsf --cluster {shared.address} '{flow}' {word} > b.rsf", DATAPATH="store/")
    found = sorted((path.parts[0], path.name) for path in Path().rglob("*@"))
    assert found == ([(folder, "a.rsf@"), (folder, "b.rsf@")] if folder else [])
    assert (read("a.rsf").data.size, read("b.rsf").data.size) == (3, 4)


def test_a_scheduler_without_workers(private_cluster, leader, monkeypatch, capsys):
    monkeypatch.setattr(processor_time, "IDLE_SECONDS", 0.1)
    with pytest.raises(RsfError, match=r"had no workers for 0\.1 s, the time allowed"):
        on_cluster(private_cluster.address, leader, "window", False, limit=60)
    assert (
        capsys.readouterr().err == f"the scheduler at {private_cluster.address} has no workers yet; waiting for one\n"
    )


@pytest.mark.parametrize("text", ["soon", "0", "-1", "nan"])
def test_a_bad_wait_for_the_scheduler(monkeypatch, text):
    monkeypatch.setenv("RSF_CLUSTER_SECONDS", text)
    with pytest.raises(RsfError, match=f"RSF_CLUSTER_SECONDS={text}: "):
        list(run_on_cluster([], "tcp://127.0.0.1:1"))


def test_a_worker_with_other_code(private_cluster):
    shutil.copytree(ROOT / "rsf_py", "other/rsf_py", ignore=shutil.ignore_patterns("__pycache__"))
    Path("other/rsf_py/extra.py").write_text("changed = True")
    private_cluster.add_worker(PYTHONPATH=str(Path("other").absolute()))
    assert (
        "has other code" in shell(f"rsf --cluster {private_cluster.address} spike n1=3 > a.rsf").stderr.splitlines()[-1]
    )
    assert not Path("a.rsf").read_text()


def test_a_scheduler_that_is_not_there():
    write_paper('Flow("a", None, "spike n1=3")')
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert f"the scheduler at {address} cannot be reached" in refused(
            f"scons -Q cluster={address}", RSF_CLUSTER_SECONDS="1"
        )


def test_a_local_cluster():
    write_paper('Flow("a", None, "math n1=3 output=1/x1")')
    done = shell("scons -Q cluster=local")
    assert (done.returncode, done.stderr) == (0, "math: warning: 1 of 3 results are not finite\n")
    assert read("a.rsf").data[2] == 0.5


@pytest.fixture
def encryption(monkeypatch):
    """Apply the manual's settings for a client, and return a function that makes a certificate that signs itself."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    prefix = "DASK_DISTRIBUTED__COMM__"
    monkeypatch.setenv(f"{prefix}REQUIRE_ENCRYPTION", "True")

    def certify(uses):
        request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
        succeed(f"{request} -addext extendedKeyUsage={uses} -keyout client.key -out client.pem")
        for name, file in (("CA_FILE", "client.pem"), ("CLIENT__CERT", "client.pem"), ("CLIENT__KEY", "client.key")):
            monkeypatch.setenv(f"{prefix}TLS__{name}", file)

    return certify


def test_a_local_cluster_is_encrypted_when_that_is_required(encryption):
    encryption("clientAuth,serverAuth")
    done = shell("RSF_THREADS=1 rsf --cluster local 'math n1=3 output=x1' > a.rsf")
    assert (done.returncode, done.stderr) == (0, "")
    assert read("a.rsf").data[2] == 2


def test_a_local_cluster_says_what_its_encryption_lacks(encryption):
    command = "rsf --cluster local spike n1=3 > a.rsf"
    assert "needs DASK_DISTRIBUTED__COMM__TLS__CA_FILE" in refused(command)
    encryption("clientAuth")
    assert re.search("cannot reach its scheduler by TLS with client.pem, client.key: .* purpose", refused(command))


def test_jobs_never_outnumber_the_cores():
    count = 2 * len(os.sched_getaffinity(0)) + 1
    flow = "echo $$RSF_THREADS >> log; sleep 0.3; echo -$$RSF_THREADS >> log"
    write_paper(f'for k in range({count}):\n    Flow(f"{{k}}.txt", None, "{flow}")')
    built(f"-j{count}")
    assert 0 < np.cumsum(np.loadtxt("log")).max() <= len(os.sched_getaffinity(0))
