"""The state of one run of SCons: its workers, and the folders that it has locked."""

import atexit
import os
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import SCons.Script

from rsf_py.core.errors import RsfError
from rsf_py.proj.progress import Progress
from rsf_py.workflow.build.folder_lock import hold_for_build
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.build.workers import Pool

# Workers keep these open too, so a folder stays held until a killed build's workers have ended.
_held: list[int] = []
_successor: list[tuple[Path, list[str]]] = []
notices: list[str] = []  # to be given when the first of Madagascar's programs runs


def is_dry_run() -> bool:
    return any(SCons.Script.GetOption(option) for option in ("no_exec", "question", "help"))


def scons_again() -> list[str]:
    """Return the command that starts another SCons like this one, since `rsf scons` lets a project import rsf.proj."""
    return [sys.executable, "-P", "-m", *(["rsf_py", "scons"] if sys.argv[0] == "rsf scons" else ["SCons"])]


def step_seconds() -> float | None:
    """Return the processor time that a review allows a step."""
    return float(os.environ.get("RSF_STEP_SECONDS", 0)) or None


def is_rebuild_for_review() -> bool:
    """Tell whether `scons review` started this run, in its scratch folder."""
    return "RSF_REVIEW_REBUILD" in os.environ


@cache
def environment() -> SCons.Environment.Base:
    # Without tools, SCons spends no time looking for compilers.
    SCons.Script.DefaultEnvironment(tools=[])
    if not os.access(SCons.Script.Dir("#").abspath, os.W_OK):  # SCons' own records then last only for this run
        SCons.Script.SConsignFile(".sconsign", SimpleNamespace(open=lambda *arguments: {}))
    _stop_workers_on_signal()
    atexit.register(_become_successor)  # before the workers' own handler, so that it runs after that
    if SCons.Script.ARGUMENTS.get("cluster") and not is_dry_run() and not SCons.Script.GetOption("clean"):
        _fill_cluster()
    return SCons.Script.Environment(tools=[])


def hand_over(folder: Path, arguments: list[str]) -> None:
    """Let this process become an `rsf` command in a folder, once the build is over and has given up its locks."""
    if _successor:
        raise RsfError("only one figure's data can be opened at a time; name its paper too, as in PAPER:NAME.data")
    _successor.append((folder, arguments))


def _become_successor() -> None:
    for folder, arguments in _successor:
        sys.stdout.flush()
        os.chdir(folder)
        os.execv(sys.executable, [sys.executable, "-P", "-m", "rsf_py", *arguments])


def hold(folder: Path) -> None:
    """Wait until no other build is using the folder. The system frees the lock however a build ends."""
    if (lock := hold_for_build(folder)) not in _held:
        _held.append(lock)


gallery_lock = threading.Lock()  # papers share a gallery, and with -j they would write it at once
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
    """End the running steps on Ctrl-C, which SCons would wait for, without replacing its signal handlers."""
    signals, notify = os.pipe()
    os.set_blocking(notify, False)
    signal.set_wakeup_fd(notify, warn_on_full_buffer=False)

    def watch() -> None:
        while os.read(signals, 1)[0] not in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            pass
        workers().stop()

    threading.Thread(target=watch, daemon=True).start()


def scheduler() -> str:
    """Return the address that `cluster=` stands for, or ""."""
    if not (given := SCons.Script.ARGUMENTS.get("cluster")) or is_dry_run():
        return ""
    from rsf_py.workflow.build.cluster import address_of

    with _starting:
        return address_of(given)


def run(step: Step, job: Job, seconds: float | None) -> float:
    """Run a step's job, and return the processor seconds that it took. `seconds` limits them.

    A step that has parts is led from here, and any other goes whole to the cluster if there is one. A download stays
    here too, with the cache that holds the user's own copies, and with their proxy and certificates.
    """
    if any(single.is_madagascar for command in step.commands for single in command.singles):
        with suppress(IndexError):
            print(notices.pop(), file=sys.stderr, flush=True)
    address = scheduler()
    if not address or step.has_parts or step.fetches:
        return workers().run(replace(job, cluster=address), seconds)
    from rsf_py.workflow.build.cluster import run_on_cluster

    return sum(run_on_cluster([replace(job, limit=seconds)], address, workers().stopped))


def _fill_cluster() -> None:
    """Run as many steps at once as the cluster has room for, unless -j says otherwise."""
    from rsf_py.workflow.build.cluster import slots

    try:
        SCons.Script.SetOption("num_jobs", max(slots(scheduler()), 2))
    except RsfError as error:
        print(f"scons: *** cluster=: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def progress() -> Progress:
    with _starting:
        return _progress()


@cache
def _progress() -> Progress:
    return Progress(environment())
