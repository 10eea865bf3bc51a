"""An archive is unpacked and built from nothing before it is handed out.

Reading the rules does not show every file that they need, since a name may be computed as they run.
"""

import os
import re
import shlex
import site
from collections.abc import Callable, Sequence
from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.core.threads import thread_count
from rsf_py.paper.archiving.zip_file import unpack
from rsf_py.paper.audit import ER_MINUTES
from rsf_py.paper.clone.scratch import empty_folder
from rsf_py.paper.paper import Paper
from rsf_py.workflow.build.ledger import Ledger

_TOLD = re.compile(r"^scons: \*\*\* (?:\[.*?\] )?(.*)|^(\w+(?:Error|Exception): .*?):?$", re.MULTILINE)


def try_out(archive: Path, paper: Paper, scons: Sequence[str], run: Callable[[Path, str], object]) -> None:
    """`scons` is the command to run in the unpacked copy. `run` runs a shell's command in a folder."""
    with empty_folder(paper.folder) as root:
        unpack(archive, root / "unpacked")
        (copy,) = (root / "unpacked").iterdir()
        (root / "home").mkdir()
        variables = {
            "DATAPATH": "./",
            "GIT_CEILING_DIRECTORIES": root,
            "HOME": root / "home",
            "PYTHONUSERBASE": site.getuserbase(),
            "RSF_STEP_SECONDS": 60 * ER_MINUTES,
            "RSF_THREADS": thread_count(),
            "SCONSFLAGS": "",
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
        }
        command = shlex.join(["env", *(f"{name}={value}" for name, value in variables.items()), *scons])
        run(copy, f"{command} >../../log 2>&1 && : >../../passed || true")
        if not (root / "passed").exists():
            cause = _cause((root / "log").read_text(errors="replace")).replace(f"{copy}/", "")
            raise RsfError(f"unpacked elsewhere, the paper would fail: {cause}")


def _cause(log: str) -> str:
    failures = re.findall(r"^.*?: (.*: FAILS: .*)", log, re.MULTILINE)
    told = ["".join(own) for own in _TOLD.findall(log)]
    return next(iter([*failures, *told, *log.strip().splitlines()[-1:]]), "it was interrupted")


def check_as_a_review_would(paper: Paper) -> None:
    """What a review checks, and `scons test` does not."""
    needs, ledger = tuple(need for figure in paper.marked("CR") for need in figure.needs), Ledger(paper.folder)
    for figure in paper.marked("CR"):
        with about(f"the rules of {figure.name} lack what its needs= do not name"):
            paper.check_rules(figure.files, figure.needs)
    for claim in paper.claims_marked("CR"):
        with about(f"the rules of the claim {claim.name} lack what no needs= names"):
            paper.check_rules(claim.files, needs)
    for figure in paper.marked("ER", "NR"):
        seconds = sum(ledger.record_of(step).get("processor_seconds") or 0 for step in paper.chain(figure.files))
        if seconds > 60 * ER_MINUTES:
            raise RsfError(f"{figure.name} takes over {ER_MINUTES:g} minutes of processor time: mark it CR")
