"""Read the limits on this process's memory from the system: the machine's, its cgroups' and those of `ulimit`."""

import math
import os
import resource
from contextlib import suppress
from pathlib import Path

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")


def physical_bytes() -> float:
    """Return the machine's memory, or less if a container or a batch system has set a limit."""
    return min(_machine_bytes(), _cgroup_limit("memory.max"), _cgroup_limit("memory.limit_in_bytes"))


def bytes_left(swap: bool) -> dict[str, float]:
    """Return how much more each limit allows this process, by the words that follow that amount in a message.

    What other processes hold is not counted, since they may give it back. Nor are mapped files, which the system
    drops from memory when it must, though they do take addresses.
    """
    used = _sizes_in(_PROC / "self/status")
    held = used.get("RssAnon", 0) + (used.get("VmSwap", 0) if swap else 0)
    machine_swap = _sizes_in(_PROC / "meminfo").get("SwapTotal", 0) if swap else 0
    in_cgroup = physical_bytes() + min(machine_swap, _cgroup_limit("memory.swap.max"))
    return {
        "on this machine": _machine_bytes() + machine_swap - held,
        "in this job's cgroup": min(in_cgroup, _cgroup_limit("memory.memsw.limit_in_bytes")) - held,
        "under ulimit -v": address_limit() - used.get("VmSize", 0),
        "under ulimit -d": _ulimit(resource.RLIMIT_DATA) - used.get("VmData", 0),
    }


def address_limit() -> float:
    """Return the bytes that `ulimit -v` allows, which may be infinite."""
    return _ulimit(resource.RLIMIT_AS)


def _machine_bytes() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _ulimit(kind: int) -> float:
    granted = resource.getrlimit(kind)[0]
    return math.inf if granted == resource.RLIM_INFINITY else granted


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:  # not Linux
        return []


def _sizes_in(file: Path) -> dict[str, int]:
    """Return the bytes on each line such as `VmSize: 100 kB`."""
    rows = (line.split() for line in _lines(file))
    return {row[0].rstrip(":"): 1024 * int(row[1]) for row in rows if row[2:] == ["kB"] and row[1].isdecimal()}


def _cgroup_limit(name: str) -> float:
    """Return the least number in the files of this name, in the process's cgroup and all those above it.

    Slurm and systemd limit a group some way down the tree. A container sees its own group as the root.
    """
    least = math.inf
    for line in _lines(_PROC / "self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):  # version 2 names none
            continue
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                least = min(least, int((_CGROUPS / controllers / folder / name).read_text()))
    return least
