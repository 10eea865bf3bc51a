import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from rsf_py import Axis, Cube, sf
from rsf_py.methods.marchenko import blocks
from rsf_py.numerics import capacity
from rsf_py.operators import Acoustic
from rsf_py.waves.finite_difference import wavefield
from tests.helpers import PATIENCE, ROOT


def survey(positions, samples):
    """Return a response of two reflections that stay at their source, and a few of its shots."""
    traces, along = np.zeros((positions, positions, samples), np.float32), Axis(positions, 0, 10)
    traces[..., 30], traces[..., 50] = 10 * np.eye(positions), 5 * np.eye(positions)
    response = Cube(traces, [Axis(samples, 0, 0.004), along, along])
    shots = Cube(np.tile(traces[0, 0], (2, positions, 1)), [*response.axes[:2], Axis(2, 0, 10)])
    return response, sf.ricker1(shots, frequency=25)


def modelled(columns, rows, samples):
    velocity = Cube(np.full((columns, rows), 2000, np.float32), [Axis(rows, 0, 10), Axis(columns, 0, 10)])
    options = {"sx": 100, "dsx": 50, "nsx": 2, "sz": 0, "rx": 0, "drx": 20, "nrx": 30, "dt": 0.004, "freq": 15}
    return velocity, lambda: sf.acoustic(velocity, nt=samples, **options)


def heavy_work(name, scale=1):
    if name in ("acoustic", "rtm", "gradient"):
        velocity, model = modelled(400 * scale, 300, 100)
        shots = model()
        operator = Acoustic(shots, freq=15)
        return {
            "acoustic": model,
            "rtm": lambda: sf.rtm(shots, velocity=velocity, freq=15),
            "gradient": lambda: operator.misfit(0.99 * velocity)[1],
        }[name]
    response, shots = survey(90 * scale, 128)
    return {
        "mme": lambda: sf.mme(response, shots=shots, margin=0.06, taper=0.1, fmax=125),
        "marchenko": lambda: sf.marchenko(response, direct=shots, niter=1),
        "mdd": lambda: sf.mdd(response, down=response, domain="frequency", fmax=60),
    }[name]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["acoustic", "rtm", "gradient", "mme", "marchenko", "mdd"])
def test_the_stated_need_is_near_the_peak_and_one_piece_at_a_time_gives_the_same(name, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "2")
    work, stated = heavy_work(name), []
    wanted = work().data

    def one_piece(most, shared, each, purpose, rehearsal):
        rehearsal()
        stated.append((tracemalloc.get_traced_memory()[0], shared + each))
        tracemalloc.reset_peak()
        return 1

    for module in (blocks, wavefield):
        monkeypatch.setattr(module, "pieces_at_once", one_piece)
    tracemalloc.start()
    try:
        found, peak = work().data, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    [(held, need)] = stated
    assert 0.8 < (peak - held) / need < 1.3
    np.testing.assert_allclose(found, wanted, atol=1e-4 * np.abs(wanted).max())


def test_fewer_pieces_run_in_less_memory(monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "2")
    for left, pieces in ((100e9, 8), (6.5e9, 4), (2.1e9, 1)):
        monkeypatch.setattr(capacity, "memory_left", lambda left=left: left)
        monkeypatch.setattr(capacity, "require_memory", lambda size, purpose: None)
        assert capacity.pieces_at_once(8, 1e9, 1e9, "", lambda: None) == pieces


UNDER_RISING_CAPS = """
import os, resource, sys
from rsf_py import RsfError
from tests.numerics.test_capacity import heavy_work

work = heavy_work(sys.argv[1], int(sys.argv[2]))
for room in range(60, 2000, 20):
    taken = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    resource.setrlimit(resource.RLIMIT_AS, (taken + (room << 20), resource.getrlimit(resource.RLIMIT_AS)[1]))
    try:
        work()
        sys.exit(print("finished"))
    except RsfError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("name", "scale"), [("mme", 4), ("rtm", 8)])
def test_under_ulimit_a_program_either_finishes_or_refuses_to_start(name, scale, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "2")
    heavy_work(name)()  # the compiler would need room too
    command = [sys.executable, "-c", UNDER_RISING_CAPS, name, str(scale)]
    *refusals, last = subprocess.check_output(command, cwd=ROOT, text=True, timeout=PATIENCE).splitlines()
    assert last == "finished"
    assert any("are left under ulimit -v" in line for line in refusals)
    assert all("would need" in line or "not enough memory to" in line for line in refusals), refusals
