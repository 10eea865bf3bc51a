"""Run one flow over many files, in parallel. A batch can be resumed, and goes on past a bad file."""

import glob
import os
import re
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from pathlib import Path
from typing import Literal, NamedTuple

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.core.threads import thread_count
from rsf_py.formats.disk.identity import is_device
from rsf_py.formats.disk.standard_output import print_whole
from rsf_py.workflow.build.folder_lock import held_for_batch
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.build.step_files import StepFiles, resolve_parent_links
from rsf_py.workflow.build.workers import Pool
from rsf_py.workflow.flows.command import notice_of

Name = str | os.PathLike[str]


class Outcome(NamedTuple):
    """What became of one file. `reason` is why it failed, or else its warnings."""

    source: Path
    target: Path
    status: Literal["done", "kept", "failed"]
    reason: str


def batch(
    flow: str, files: Name | Iterable[Name], folder: Name, *, suffix: str = ".rsf", jobs: int | None = None
) -> list[Outcome]:
    """Run a flow with each file as its standard input, into FOLDER/NAME.rsf, and print a table of the outcomes.

    In the flow, $NAME is FOLDER/NAME, for further outputs such as tfile=$NAME-headers.rsf. A result is kept if its
    file, the flow and the code are as they were. `jobs` files go at once, by default one for each core.
    `files` may be one file, or a pattern, such as "lines/*.sgy".
    """
    with about("batch"):
        sources, out, here = _sources(files), _path(folder, "folder"), Path.cwd()
        if not isinstance(flow, str) or not isinstance(suffix, str) or "\0" in flow + suffix:
            raise RsfError("the flow and suffix= must be text")
        if jobs is not None and not isinstance(jobs, Integral):
            raise RsfError(f"jobs={jobs!r}: a whole number is needed")
    if len(stems := {source.stem: source for source in sources}) < len(sources):
        twin = next((source for source in sources if stems[source.stem] is not source), sources[0])
        raise RsfError(f"batch: {twin} and {stems[twin.stem]} would both make {out / twin.stem}{suffix}")
    # Names go in as a rule's targets do, so that no character of theirs is read as a part of the flow.
    endings = list(dict.fromkeys(re.findall(r"\$NAME([\w.-]*)", flow)))
    text = re.sub(r"\$NAME([\w.-]*)", lambda match: f"${{TARGETS[{endings.index(match[1]) + 1}]}}", flow)
    steps = [
        Step(
            Job(
                str(here),
                text,
                [str(source)],
                [f"{out / source.stem}{end}" for end in (suffix, *endings)],
                True,
                True,
                capture=True,
            ),
            "",
        )
        for source in sources
    ]
    for step in steps:
        step.check_files()
    for name in set.intersection(*map(_fixed_outputs, (steps[0], steps[-1]))) if len(steps) > 1 else ():
        raise RsfError(f"batch: every file would write {name}; give each its own, as $NAME-{Path(name).name}")
    with about("batch"):
        shares_files = _check_files(steps, here)
    for command in steps[0].commands:
        command.require_found(here)
    if notice := notice_of(steps[0].commands):
        print(f"batch: {notice}", file=sys.stderr)
    with about(out):
        out.mkdir(parents=True, exist_ok=True)
    count = 1 if shares_files else max(1, min(jobs or thread_count(), len(sources)))
    with held_for_batch(here) as lock:
        ledger, pool, threads = Ledger(here, writable=True), Pool(count, [lock]), ThreadPoolExecutor(count)
        try:
            outcomes = []
            for outcome in threads.map(lambda step: _attempt(step, ledger, pool), steps):
                outcomes.append(outcome)
                print(
                    f"{len(outcomes)}/{len(steps)} {one_line(str(outcome.source))}: {outcome.status}",
                    file=sys.stderr,
                    flush=True,
                )
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            pool.stop()
    with about("batch"):
        print_whole(_table(outcomes) + "\n")
    return outcomes


def _sources(files: Name | Iterable[Name]) -> list[Path]:
    if isinstance(files, str | os.PathLike):
        # A file's own name may have brackets in it.
        files = [files] if os.path.isfile(_path(files, "files")) else sorted(glob.glob(os.fspath(files)))
    if not isinstance(files, Iterable):
        raise RsfError(f"files must be names or a pattern, not {type(files).__name__}")
    if not (sources := [_path(file, "each of files") for file in files]):
        raise RsfError("there are no files")
    return sources


def _path(name: object, what: str) -> Path:
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise RsfError(f"{what} must be a name, not {repr(name)[:40]}")
    return resolve_parent_links(Path(name))


def _check_files(steps: Sequence[Step], here: Path) -> bool:
    """Refuse a batch that would lose a file, and return whether all its flows use one temporary file."""
    files, ends = StepFiles(here), (steps[0], steps[-1])
    shared = set.intersection(*map(_temporary_files, ends))
    mentioned = set.intersection(*map(_mentioned_files, ends)) - shared
    given = [name for step in steps for name in (os.path.normpath(step.job.sources[0]), *step.inputs)]
    for name in dict.fromkeys([*given, *(sorted(mentioned) if len(steps) > 1 else ())]):
        files.add_given(name)
    files.add_outputs(sorted(shared), "(of every file)")
    for step in steps:
        files.add_step(step, f"(of {step.job.sources[0]})", sorted(_temporary_files(step) - shared))
    return bool(shared)


def _fixed_outputs(step: Step) -> set[str]:
    return set(step.outputs) - set(map(os.path.normpath, step.job.targets))


def _mentioned_files(step: Step) -> set[str]:
    return {
        os.path.normpath(path)
        for command in step.commands
        for path in command.mentioned_files()
        if os.path.isfile(path)
    }


def _temporary_files(step: Step) -> set[str]:
    """Return the files that a flow writes with > but that are not outputs, since a command may remove them."""
    written = [*(pipe.target for pipe in step.pipes), *(command.writes for command in step.commands)]
    return {os.path.normpath(path) for path in written if path and not is_device(path)} - set(step.outputs)


def _attempt(step: Step, ledger: Ledger, pool: Pool) -> Outcome:
    source, target, said = Path(step.job.sources[0]), Path(step.job.targets[0]), list[str]()
    try:
        guessed = step.named_inputs(lambda name: False)
        ledger.recall(step)
        if not ledger.why_stale(step, guessed):
            return Outcome(source, target, "kept", "")
        ledger.run(step, lambda: guessed, lambda: pool.run(step.job_here(), said=said.append))
    except (RsfError, OSError) as error:
        return Outcome(source, target, "failed", one_line(error).removeprefix(": "))
    return Outcome(
        source, target, "done", "; ".join(line for line in "".join(said).splitlines() if "warning: " in line)
    )


def _table(outcomes: list[Outcome]) -> str:
    width = max(len(one_line(str(outcome.source))) for outcome in outcomes)
    lines = [f"{one_line(str(o.source)):<{width}}  {o.status:<6}  {o.reason}".rstrip() for o in outcomes]
    counts = (f"{sum(o.status == status for o in outcomes)} {status}" for status in ("done", "kept", "failed"))
    return "\n".join([*lines, ", ".join(counts)])
