"""This module writes a review's report, as review/report.json and review/index.html."""

import base64
import json
import shlex
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import jinja2

from rsf_py.core.errors import about
from rsf_py.formats.disk.files import write_whole
from rsf_py.paper.paper import MARKS
from rsf_py.paper.reviewing.audit import Entry
from rsf_py.paper.reviewing.provenance import surroundings

_VERSION = 1
_FILES = ("report.json", "index.html")


def remove_report(folder: Path) -> None:
    """Remove the last report, so that its verdict cannot be mistaken for that of a review that was cut short."""
    with about(folder):
        for name in _FILES:
            (folder / name).unlink(missing_ok=True)


def write_report(
    folder: Path, papers: Sequence[Entry], minutes: float, arguments: Sequence[str], top: Path, cache: Path | None
) -> Entry:
    taken = sum(len(paper["from_cache"]) for paper in papers)
    steps = f"{taken} step{'s' * (taken > 1)} taken from the cache and not rebuilt"
    report = {
        "format": "rsf_py review",
        "version": _VERSION,
        "verdict": "pass" if all(paper["passed"] for paper in papers) else "fail",
        "caveat": f", with {steps if taken else 'a cache from which nothing was taken'}" if cache else "",
        "summary": _summary(papers)
        + [f"Built with the arguments {shlex.join(arguments)}"] * bool(arguments)
        + [f"Built with the cache {cache}"] * bool(cache),
        "cache": str(cache) if cache else None,
        "date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "er_minutes": minutes,
        "arguments": arguments,
        **surroundings(top),
        "papers": papers,
    }
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["data_url"] = lambda png: "data:image/png;base64," + base64.b64encode(png).decode()
    page = pages.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).render(report)
    for figure in (figure for paper in papers for figure in (*paper["figures"], *paper["manuscript_files"])):
        del figure["images"]
    with about(folder):
        folder.mkdir(exist_ok=True)
        for name, text in zip(_FILES, (json.dumps(report, indent=1) + "\n", page), strict=True):
            write_whole(folder / name, text.encode(errors="replace"))
    return report


def _summary(papers: Sequence[Entry]) -> list[str]:
    lines = []
    figures, tables, claims = (
        [entry for paper in papers for entry in paper[kind]] for kind in ("figures", "tables", "claims")
    )
    groups = {f"{mark} figure": [entry for entry in figures if entry["mark"] == mark] for mark in MARKS}
    groups |= {f"{mark} table": [entry for entry in tables if entry["mark"] == mark] for mark in MARKS}
    groups["claim"] = [entry for entry in claims if not entry["own"]]
    groups["further measurement"] = [entry for entry in claims if entry["own"]]
    groups["manuscript file"] = [entry for paper in papers for entry in paper["manuscript_files"] if entry["mark"]]
    for kind, entries in groups.items():
        if counts := Counter(entry["outcome"] for entry in entries):
            outcomes = "; ".join(f"{outcome}: {count}" for outcome, count in counts.most_common())
            lines.append(f"{len(entries)} {kind}{'s' * (len(entries) > 1)} ({outcomes})")
    return lines + [f"{paper['name']}: {remark}" for paper in papers for remark in _remarks(paper)]


def _remarks(paper: Entry) -> list[str]:
    where = "committed" if paper["in_git"] else "in a git repository"
    headings = {
        "from_cache": "Taken from the cache, and so not rebuilt here",
        "untracked": f"Not {where}, so a stranger could not rebuild from it",
        "uncommitted": "Changed since the last commit, so a clone may give another verdict",
        "converted": "Converted by git (line ends, or a filter), so a clone has other bytes",
        "lfs_pointers": "Pointers whose content a clone would fetch from Git LFS; run `git lfs pull`",
        "deleted": "Deleted since the last commit, so a clone still has it",
        "absent": "In a clone but not checked out here (a sparse checkout, or an uninitialised submodule)",
        "unpushed": "Submodules at a commit that is not known to be pushed, so a clone may not get it",
        "not_in_workflow": "Missing from the workflow for GitHub",
        "unchecked_fetches": "Fetched without a checksum, so a stranger may get other data",
        "variables": "Taken from the environment, which a clone does not bring",
        "madagascar": "Run by Madagascar, which a stranger has to install",
        "left_behind": "Ignored by git, and so left out of the rebuild",
    }
    remarks = [
        f"The manuscript fails: {text}"
        for file in paper["manuscript_files"]
        if not file["mark"]
        for text in file["problems"]
    ]
    if paper["git_failure"]:
        remarks.append(f"Git cannot read the repository, so what a clone has is not known: {paper['git_failure']}")
        headings["untracked"] = "Used, and not known to be committed"
    named = paper | {"absent": [name for name in paper["absent"] if name not in paper["deleted"]]}
    remarks += [f"{words}: {', '.join(named[key])}" for key, words in headings.items() if named[key]]
    return remarks + paper["not_covered"]
