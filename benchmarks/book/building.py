"""Building one project of the book from nothing, in one of several ways, with no network."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import NamedTuple

from rsf_py.madagascar.programs.installation import installation_root, python_folders

_OURS = [sys.executable, "-P", "-m", "rsf_py", "scons", "-Q", "--keep-going"]
# Madagascar's own rules run twice, which shows the files that depend on the clock or on uninitialised memory.
_COMMANDS = {
    "native": [sys.executable, "-m", "SCons", "-Q"],
    "again": [sys.executable, "-m", "SCons", "-Q"],
    "with": _OURS,
    "without": [*_OURS, "."],
}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RSF_THREADS"), "1")


class Build(NamedTuple):
    folder: Path
    status: int
    processor_seconds: float

    @property
    def log(self) -> str:
        return (self.folder / "build.log").read_text(errors="replace")


def build(book: Path, project: str, way: str, scratch: Path, seconds: float) -> Build:
    """Build a project in a copy of the book under `scratch`, unless an earlier run has left it there."""
    folder = scratch / way / "book" / project
    if not (outcome := folder / "outcome.json").exists():
        if not (scratch / way).exists():
            shutil.copytree(book, scratch / way / "book", symlinks=True)
        shutil.rmtree(folder)
        shutil.copytree(book / project, folder, symlinks=True)
        outcome.write_text(json.dumps(_run(way, folder, seconds)))
    found = json.loads(outcome.read_text())
    return Build(folder, found["status"], found["cpu"])


def _run(way: str, folder: Path, seconds: float) -> dict[str, float]:
    command = [shutil.which("unshare") or "unshare", "--map-root-user", "--net", *_COMMANDS[way]]
    with open(folder / "build.log", "w") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=_variables(way), stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
        )
    (timer := threading.Timer(seconds, os.killpg, (process.pid, signal.SIGKILL))).start()
    _, status, used = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return {"status": process.returncode, "cpu": used.ru_utime + used.ru_stime}


def _variables(way: str) -> dict[str, str]:
    variables = {"HOME": str(Path.home()), "LANG": "C.UTF-8", "DATAPATH": "./", **_ONE_THREAD}
    path = [os.path.dirname(sys.executable), os.defpath]
    if way != "without":
        variables |= {"RSFROOT": str(installation_root()), "PYTHONPATH": os.pathsep.join(python_folders())}
        path.insert(1, f"{installation_root()}/bin")
    return variables | {"PATH": os.pathsep.join(path)}
