"""Look at a process and all that it started, as Linux shows them in /proc."""

import os
import signal
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

_PROC = Path("/proc")
_PR_SET_CHILD_SUBREAPER = 36


def family_seconds(leader: int) -> float | None:
    """Return the processor time of a process and its descendants, running or ended, or None without /proc."""
    # A parent is read before its children, so one that is reaped meanwhile is missed once, and never counted twice.
    return seconds_of([leader, *descendants(leader)]) if _status(leader) else None


def seconds_of(members: list[int]) -> float:
    """Return the processor time of some processes, and of the children that they have reaped."""
    return sum(int(field) for member in members for field in _status(member)[11:15]) / os.sysconf("SC_CLK_TCK")


def descendants(leader: int) -> list[int]:
    """Return the ids of a process' descendants, with parents before their children."""
    children = defaultdict(list)
    with suppress(OSError):
        for name in os.listdir(_PROC):
            if name.isdecimal() and (status := _status(int(name))):
                children[int(status[1])].append(int(name))
    family = [leader]
    for member in family:
        family += children.pop(member, [])
    return family[1:]


def kill_descendants(leader: int) -> None:
    """Kill a process' descendants, also those that left its process group, as `timeout` and `setsid` do."""
    for member in descendants(leader):
        with suppress(OSError):
            os.kill(member, signal.SIGKILL)


def adopt_orphans() -> None:
    """Keep descendants in this process' family when their parents end, so that their time still counts."""
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def reap_orphans() -> bool:
    """Collect the children that have ended, and return whether any child still runs."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _status(process: int) -> list[bytes]:
    """Return the fields of proc_pid_stat(5) after the name, which may itself hold spaces and brackets."""
    try:
        with open(f"{_PROC}/{process}/stat", "rb", buffering=0) as file:
            return file.read().rpartition(b")")[2].split()
    except OSError:
        return []
