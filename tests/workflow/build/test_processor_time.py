"""What a job is charged for, and when it is stopped. Work is dealt out in processor time, at any speed."""

import shlex
import sys
from pathlib import Path

import pytest

from rsf_py import RsfError
from rsf_py.workflow.build import processes, processor_time
from rsf_py.workflow.build.job import Job, Split
from rsf_py.workflow.build.workers import Pool, Worker
from tests.helpers import BURN, run, wait_for

needs_proc = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="time is watched through /proc")

PROGRAMS = '''
import re, threading, time
from rsf_py import Cube, program

def spin(seconds):
    while time.thread_time() < seconds:
        pass

@program
def burn(data: Cube, *, seconds: float, threads: int = 1) -> Cube:
    """Each thread takes that long."""
    running = [threading.Thread(target=spin, args=(seconds,)) for _ in range(threads)]
    [thread.start() for thread in running], [thread.join() for thread in running]
    return data

@program
def seize(data: Cube) -> Cube:
    """Lets no other thread run, and does not end."""
    re.match("(a+)+b", "a" * 99)
'''


@pytest.fixture(scope="module")
def pool():
    pool = Pool(1, threads=2)
    yield pool
    pool.stop()


@pytest.fixture(autouse=True)
def files():
    Path("programs.py").write_text(PROGRAMS)
    Path("burn.py").write_text(BURN)
    run("spike n1=2 n2=4", None, "a.rsf")


def job(flow, split=False):
    flow = flow.replace("BURN", f"{shlex.quote(sys.executable)} -S burn.py")
    return Job(str(Path.cwd()), flow, ["a.rsf"], ["b.rsf"], True, True, Split(2, 4, (0,), "cat") if split else None)


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.mark.parametrize(
    ("flow", "split"),
    [
        ("burn seconds=0.1 threads=4", False),
        ("BURN 0.2 | BURN 0.2", False),
        ("sh -c 'sh -c \"BURN 0.4\"; true'", False),
        pytest.param("sh -c '(BURN 0.4 &)'", False, marks=needs_proc),
        ("burn seconds=0.1", True),
    ],
)
def test_all_of_a_jobs_work_counts_and_none_of_the_last_ones(pool, flow, split):
    busy = pool.run(job(flow, split))
    assert busy >= 0.37  # the system counts in ticks
    assert pool.run(job("sleep 0")) < busy


@pytest.mark.parametrize("split", [False, True])
def test_the_start_of_a_worker_does_not_count(monkeypatch, split):
    Path("slow").mkdir()
    Path("slow/sitecustomize.py").write_text("import time\nwhile time.process_time() < 1.5: pass")
    monkeypatch.setenv("PYTHONPATH", f"{Path('slow').absolute()}:{Path(processes.__file__).parents[3]}")
    fresh = Pool(1, threads=1)
    try:
        assert fresh.run(job("window", split), 1.4) < 1.4
    finally:
        fresh.stop()


@needs_proc
@pytest.mark.parametrize(
    ("flow", "split"),
    [
        ("burn seconds=1e9", False),
        ("seize", False),
        ("BURN 1e9", False),
        ("sh -c '(setsid BURN 1e9 &)'", False),
        ("sh -c 'while true; do BURN 0.02; done'", False),
        ("BURN 1e9", True),
    ],
)
def test_a_busy_job_is_stopped_with_all_that_it_started(pool, flow, split):
    with pytest.raises(RsfError, match=r"after 0\.3 s of processor time, the time allowed"):
        pool.run(job(flow, split), 0.3)
    wait_for(lambda: all(has_ended(note.suffix[1:]) for note in Path().glob("burning.*")))


def test_waiting_costs_nothing(pool):
    pool.run(job("sleep 0"))
    pool.run(job("sleep 1.5"), 0.5)


@needs_proc
def test_only_a_job_that_does_nothing_for_long_is_stopped(pool, monkeypatch):
    monkeypatch.setattr(processor_time, "IDLE_SECONDS", 0.2)
    pool.run(job("sleep 0.5"))
    with pytest.raises(RsfError, match="next to no processor, the time allowed"):
        pool.run(job("sleep 1e9"), 1000)


@pytest.mark.parametrize(("share", "stopped_at"), [(0, 1260), (0.005, 1260), (0.02, None), (1, 240)])
def test_a_starved_job_goes_on(monkeypatch, share, stopped_at):
    now = 0
    monkeypatch.setattr(processor_time, "time", type("Clock", (), {"monotonic": lambda: now}))
    monkeypatch.setattr(processor_time, "family_seconds", lambda worker: 7 + share * now)
    allowance = processor_time.TimeLimit(0, 200)
    try:
        for now in range(0, 9000, 60):  # noqa: B007
            allowance.check(lambda: (0.0, False))
        now = None
    except RsfError:
        pass
    assert now == stopped_at


def test_without_proc_a_job_is_judged_at_its_end_or_by_the_clock(pool, monkeypatch):
    monkeypatch.setattr(processes, "_PROC", Path("nowhere"))
    with pytest.raises(RsfError, match="processor time, the time allowed"):
        pool.run(job("BURN 0.2"), 0.1)
    monkeypatch.setattr(processor_time, "IDLE_SECONDS", 0.2)
    with pytest.raises(RsfError, match="by the clock, the time allowed"):
        pool.run(job("sleep 1e9"), 0.1)


def test_a_worker_that_cannot_start(monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    with pytest.raises(RsfError, match="the worker ended with status 1"):
        Worker(1, ()).wait_until_ready()
