"""Every kind of limit on memory is seen. The system's files are imitated, since a test cannot make a cgroup."""

import resource

import pytest

from rsf_py.core.errors import RsfError
from rsf_py.numerics import memory, memory_limits

GB = 10**9
V1, V2 = "5:cpu:/other\n4:memory:/slurm/job/step\n0::/\n", "0::/slurm/job/step\n"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Return a function that writes the system's files, on a machine of 16 GB where the process holds 1.024."""
    monkeypatch.setattr(memory_limits, "_PROC", tmp_path)
    monkeypatch.setattr(memory_limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory_limits, "_machine_bytes", lambda: 16 * GB)
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (resource.RLIM_INFINITY,) * 2)

    def write(files):
        status = "Name:\tpython\nVmSize:\t 3000000 kB\nVmData:\t 2000000 kB\nRssAnon:\t 1000000 kB\n"
        for name, text in {"self/status": status, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}")

    return write


def assert_left(size, where):
    memory.require_memory(size, "this")
    with pytest.raises(RsfError, match=f"^not enough memory: this would need .* GB, and .* are left {where}$"):
        memory.require_memory(size + 1, "this")


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/\n", {"memory.max": 4 * GB}),
        (V2, {"slurm/job/memory.max": 4 * GB, "slurm/job/step/memory.max": "max", "slurm/memory.max": 8 * GB}),
        (V1, {"memory/slurm/job/memory.limit_in_bytes": 4 * GB, "cpu/other/memory.limit_in_bytes": GB}),
        (V1, {"memory/memory.limit_in_bytes": 4 * GB}),
    ],
)
def test_cgroups_of_both_versions_at_any_depth(system, groups, files):
    system({"self/cgroup": groups, **files})
    assert memory.memory_gigabytes() == 4
    assert memory.memory_left() == 2.976e9
    assert_left(2.976e9, "in this job's cgroup")


def test_swap_saves_a_run_but_sizes_no_blocks(system):
    system({"meminfo": "SwapTotal: 1000000 kB\n"})
    assert memory.memory_left() == 14.976e9
    assert_left(16 * GB, "on this machine")
    system({"self/cgroup": V2, "slurm/memory.max": 4 * GB})
    assert_left(4 * GB, "in this job's cgroup")
    system({"slurm/job/memory.swap.max": 0})
    assert_left(2.976e9, "in this job's cgroup")


@pytest.mark.parametrize(("kind", "flag", "left"), [("RLIMIT_AS", "v", 1.928e9), ("RLIMIT_DATA", "d", 2.952e9)])
def test_ulimit(system, monkeypatch, kind, flag, left):
    system({})
    limits = {getattr(resource, kind): (5 * GB, resource.RLIM_INFINITY)}
    monkeypatch.setattr(resource, "getrlimit", lambda asked: limits.get(asked, (resource.RLIM_INFINITY,) * 2))
    assert memory.memory_left() == left
    assert_left(left, f"under ulimit -{flag}")
