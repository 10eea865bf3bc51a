"""One run of SCons: its workers, and the folders that it holds for itself."""

import atexit
import fcntl
import os
import signal
import sys
import threading
from functools import cache
from pathlib import Path

import SCons.Script

from rsf_py.errors import about
from rsf_py.pipeline.ledger import STATE_FOLDER
from rsf_py.pipeline.workers import Pool

# Workers keep these open too, so a folder stays held until a killed build's workers have ended.
_held: list[int] = []


def is_dry_run() -> bool:
    return any(SCons.Script.GetOption(option) for option in ("no_exec", "question", "help"))


@cache
def environment() -> SCons.Environment.Base:
    # Without tools, SCons spends no time looking for compilers.
    SCons.Script.DefaultEnvironment(tools=[])
    _stop_workers_on_signal()
    return SCons.Script.Environment(tools=[])


def hold(folder: Path) -> None:
    """Wait until no other build is using the folder. The system frees the lock however a build ends."""
    with about(folder):
        (folder / STATE_FOLDER).mkdir(exist_ok=True)
        lock = os.open(folder / STATE_FOLDER / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"scons: waiting for another build in {folder} to end", file=sys.stderr, flush=True)
            fcntl.flock(lock, fcntl.LOCK_EX)
    _held.append(lock)


archive_lock = threading.Lock()  # papers share a gallery, and with -j they would write it at once
_starting = threading.Lock()


def workers() -> Pool:
    with _starting:
        return _pool()


@cache
def _pool() -> Pool:
    pool = Pool(SCons.Script.GetOption("num_jobs"), _held)
    atexit.register(pool.stop)
    return pool


def _stop_workers_on_signal() -> None:
    """On Ctrl-C SCons waits for the running steps. This ends them, without replacing its own handlers."""
    signals, notify = os.pipe()
    os.set_blocking(notify, False)
    signal.set_wakeup_fd(notify, warn_on_full_buffer=False)

    def watch() -> None:
        while os.read(signals, 1)[0] not in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            pass
        workers().stop()

    threading.Thread(target=watch, daemon=True).start()
