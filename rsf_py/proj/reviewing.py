"""This module provides `scons review`. A second SCons rebuilds each paper, and one report covers them all."""

import os
import shlex
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import SCons.Node.FS
import SCons.Script

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.core.threads import thread_count
from rsf_py.formats.text import parse_float
from rsf_py.paper.locked.checks import ER_MINUTES
from rsf_py.paper.reviewing.audit import audit
from rsf_py.paper.reviewing.report import remove_report, write_report
from rsf_py.proj import build, sharing
from rsf_py.proj.graph import is_made, known_under
from rsf_py.proj.project import Project
from rsf_py.workflow.build.job import Job


def review(projects: Sequence[Project]) -> None:
    top = Path(build.environment().Dir("#").abspath)
    folder = _report_folder(top)
    remove_report(folder)
    minutes = _minutes()
    arguments = [f"{key}={value}" for key, value in SCons.Script.ARGLIST if key not in sharing.cache_argument_names()]
    cache = sharing.folder_in(sys.argv[1:])  # one that stands in SCONSFLAGS is not asked for by this command

    def rebuild(scratch: Path, names: Sequence[str]) -> None:
        words = ["--keep-going", *arguments, *([f"{sharing.LONG_NAME}={cache}"] if cache else []), *names]
        # What failed is read from its ledger afterwards.
        scons_in_scratch(scratch, words, {"RSF_REVIEW_REBUILD": 1}, "1>&2", minutes)

    papers = []
    for project in projects:
        print(f"{project.paper.name}: rebuilding from nothing{' but the cache' * bool(cache)}", flush=True)
        papers.append(audit(project.paper, rebuild, minutes, files_made(project)))
    report = write_report(folder, papers, minutes, arguments, top, cache)
    page = os.path.relpath(folder / "index.html") if folder.parent == top else folder / "index.html"
    print(*map(one_line, report["summary"]), f"The report is {page}", sep="\n")
    if report["verdict"] != "pass":
        advice = max(project.paper.advice_on_failure for project in projects)
        raise RsfError(f"the review failed{report['caveat']}{advice}")
    print(f"The review passed{report['caveat']}.")


def files_made(project: Project) -> list[Path]:
    """Return the files in the paper's folder that any rule makes, including those of SCons' own builders."""
    known = known_under(build.environment().fs.Dir(str(project.paper.folder)))
    return [Path(node.abspath) for node in known if is_made(node)]


def scons_in_scratch(
    folder: Path, words: Sequence[str], variables: Mapping[str, object], redirection: str, minutes: float = ER_MINUTES
) -> None:
    """Run a second scons in a scratch copy of a paper, without this user's DATAPATH and SCONSFLAGS.

    `redirection` is shell text that follows the command. Each step may take `minutes` of processor time. A failure
    raises nothing, and the command runs in a worker so that it ends when this process does.
    """
    settings = {"RSF_THREADS": thread_count(), "RSF_STEP_SECONDS": 60 * minutes, "DATAPATH": "./", "SCONSFLAGS": ""}
    env = ["env", *(f"{name}={value}" for name, value in {**settings, **variables}.items())]
    command = shlex.join([*env, *build.scons_again(), "-Q", f"--jobs={SCons.Script.GetOption('num_jobs')}", *words])
    build.workers().run(Job(str(folder), f"{command} {redirection} || true".replace("$", "$$"), [], [], False, False))


def _report_folder(top: Path) -> Path:
    """Choose the report's folder: in the paper, or else where scons was started, or else a temporary one."""
    for place in (top, Path(SCons.Script.GetLaunchDir())):
        if os.access(place / "review" if (place / "review").is_dir() else place, os.W_OK):
            return place / "review"
    return Path(tempfile.mkdtemp(prefix="rsf_py-review-"))


def _minutes() -> float:
    """Return the limit on an ER figure's processor time. `er_minutes=` may make it stricter, never looser."""
    text = SCons.Script.ARGUMENTS.get("er_minutes", str(ER_MINUTES))
    with about(f"er_minutes={text}"):
        if not 0 < (minutes := parse_float(text)) <= ER_MINUTES:
            raise RsfError(f"it must be above 0 and at most {ER_MINUTES:g}")
    return minutes
