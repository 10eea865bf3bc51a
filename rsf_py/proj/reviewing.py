"""`scons review`: a second SCons rebuilds each paper in a scratch folder, and one report covers them all."""

import os
import shlex
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import SCons.Node.FS
import SCons.Script

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.core.threads import thread_count
from rsf_py.formats.text import parse_float
from rsf_py.paper.audit import ER_MINUTES, audit
from rsf_py.paper.report import remove_report, write_report
from rsf_py.proj import build, sharing
from rsf_py.proj.graph import is_made, known_under
from rsf_py.proj.project import Project
from rsf_py.workflow.build.job import Job


def review(projects: Sequence[Project]) -> None:
    top = Path(build.environment().Dir("#").abspath)
    folder = _report_folder(top)
    remove_report(folder)
    minutes = _minutes()
    arguments = [f"{key}={value}" for key, value in SCons.Script.ARGLIST if key not in sharing.our_names()]
    cache = sharing.folder_in(sys.argv[1:])  # one that stands in SCONSFLAGS is not asked for by this command

    def rebuild(scratch: Path, names: Sequence[str]) -> None:
        settings = [f"RSF_THREADS={thread_count()}", f"RSF_STEP_SECONDS={60 * minutes}", "DATAPATH=./", "SCONSFLAGS="]
        options = ["-Q", "--keep-going", f"--jobs={SCons.Script.GetOption('num_jobs')}"]
        command = [
            "env",
            *settings,
            "RSF_REVIEW_REBUILD=1",
            *build.scons_again(),
            *options,
            *arguments,
            *([f"{sharing.LONG_NAME}={cache}"] if cache else []),
            *names,
        ]
        # In a worker, so that it ends with us. What failed is read from its ledger afterwards.
        build.workers().run(
            Job(str(scratch), f"{shlex.join(command).replace('$', '$$')} 1>&2 || true", [], [], False, False)
        )

    papers = []
    for project in projects:
        print(f"{project.paper.name}: rebuilding from nothing{' but the cache' * bool(cache)}", flush=True)
        known = known_under(build.environment().fs.Dir(str(project.paper.folder)))
        built = [Path(node.abspath) for node in known if is_made(node)]
        papers.append(audit(project.paper, rebuild, minutes, built))
    report = write_report(folder, papers, minutes, arguments, top, cache)
    page = os.path.relpath(folder / "index.html") if folder.parent == top else folder / "index.html"
    print(*map(one_line, report["summary"]), f"The report is {page}", sep="\n")
    if report["verdict"] != "pass":
        raise RsfError(f"the review failed{report['caveat']}")
    print(f"The review passed{report['caveat']}.")


def _report_folder(top: Path) -> Path:
    """If the paper is read-only, where scons was started, or else among the temporary files."""
    for place in (top, Path(SCons.Script.GetLaunchDir())):
        if os.access(place / "review" if (place / "review").is_dir() else place, os.W_OK):
            return place / "review"
    return Path(tempfile.mkdtemp(prefix="rsf_py-review-"))


def _minutes() -> float:
    """`er_minutes=` may make the limit stricter, never looser."""
    text = SCons.Script.ARGUMENTS.get("er_minutes", str(ER_MINUTES))
    with about(f"er_minutes={text}"):
        if not 0 < (minutes := parse_float(text)) <= ER_MINUTES:
            raise RsfError(f"it must be above 0 and at most {ER_MINUTES:g}")
    return minutes
