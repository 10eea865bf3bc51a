"""This module finds what a review used that a stranger with a clone would not have."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rsf_py.madagascar.programs.installation import is_of_the_installation
from rsf_py.paper.clone.inputs import checksums, with_samples
from rsf_py.paper.clone.repository import Repository, is_installed
from rsf_py.paper.locked.store import Locks
from rsf_py.paper.needs import named
from rsf_py.paper.paper import Paper
from rsf_py.paper.reviewing.workflow import workflow_files, workflow_lacks
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step

_LOCKS_NOT_REVIEWED = ("given.lock", "seconds.lock")


def named_files(paper: Paper, steps: Sequence[Step]) -> Iterator[Path]:
    """Yield the files that the rules name explicitly. They come into the scratch folder even if git ignores them.

    A file that an outside command only mentions does not come, because it may be that command's cache.
    """
    for step in steps:
        places = [place for call in step.calls if call.program.name == "fetch" for place in call.values["places"]]
        for name in (*step.inputs, *step.declared.files, *places):
            if name not in paper.makers and os.path.exists(path := paper.folder / name):
                yield from _with_samples(path)


def _with_samples(path: Path) -> list[Path]:
    """Return the file, its samples, and the targets of those that are links."""
    files = with_samples(path)
    return files + [file.resolve() for file in files if file.is_symlink()]


def origins(paper: Paper, steps: Sequence[Step], repository: Repository, used: Iterable[Path]) -> dict[str, Any]:
    """Report what the rebuild used and a clone lacks. `used` are the files that the rebuild was seen to read."""
    files = {file for name in paper.given_files(steps) for file in _with_samples(paper.folder / name)}
    files |= {path for step in steps for path in step.executables().values()}
    files |= {*_checked_files(paper), *workflow_files(paper)}
    files = {path for path in files if os.path.exists(path) and not is_installed(path)} | set(used)
    files -= (of_madagascar := set(filter(is_of_the_installation, files)))
    lock_folder = Locks.of(paper.folder).folder
    locks = {path for path in lock_folder.glob("*") if repository.root and path.name not in _LOCKS_NOT_REVIEWED}
    files -= {lock_folder / name for name in _LOCKS_NOT_REVIEWED}
    if locks and all(map(repository.lacks, locks)):
        locks = {lock_folder}
    fetches = [call for step in steps for call in step.calls if call.program.name == "fetch"]

    absent = list(_absent(paper, lock_folder, repository))

    def names(paths: Iterable[Path]) -> list[str]:
        near = repository.root or paper.folder.parent
        return sorted(os.path.relpath(file, paper.folder) if file.is_relative_to(near) else str(file) for file in paths)

    return {
        "in_git": repository.is_git,
        "git_failure": repository.failure,
        "untracked": names(filter(repository.lacks, files | locks)),
        "uncommitted": names((files | locks) & repository.changed),
        "converted": names((files | locks) & repository.converted),
        "lfs_pointers": names((files | locks) & repository.pointers),
        "absent": names(absent),
        "deleted": names(filter(repository.is_deleted, absent)),
        "unpushed": names(repository.unpushed),
        "not_in_workflow": list(workflow_lacks(paper, steps, repository)),
        "unchecked_fetches": [call.values["places"][0] for call in fetches if "sha256" not in call.values],
        "madagascar": sorted(path.name for path in of_madagascar if path.parent.name == "bin"),
        "variables": sorted({name for step in steps for name in step.variables() if name in os.environ}),
    }


def _checked_files(paper: Paper) -> Iterator[Path]:
    """Yield the files that a review checks without building from them: a README's numbers, and CR results' inputs."""
    if (readme := paper.folder / "README.md").is_file() and b"<!-- end -->" in readme.read_bytes():
        yield readme
    results = [name for result in (*paper.exhibits("CR"), *paper.claims_marked("CR")) for name in result.files]
    needs = paper.cr_needs()
    supplied = named(needs, "file") | named(needs, "program")
    for step in paper.chain(results):
        # A file that a command only mentions may be its log, and then counts for no lock in a clone.
        for name in (*step.inputs, *step.declared.files, *step.survey.scripts, *step.survey.modules):
            if name not in paper.makers and not any(Path(name).is_relative_to(place) for place in supplied):
                yield from _with_samples(paper.folder / name)


def _absent(paper: Paper, lock_folder: Path, repository: Repository) -> Iterator[Path]:
    """Yield what a clone has and this folder lacks. A rule may have looked for it, and that leaves no trace.

    The other papers of a collection, and the files that a build writes, do not count.
    """
    others = {path.parent for path in repository.committed if path.name == "SConstruct"} - {paper.folder}
    others = {folder for folder in others if folder.parent == paper.folder.parent}
    others |= {lock_folder.with_name(folder.name) for folder in others}
    written = {*paper.past_and_present_outputs(), paper.folder / "paper.pdf"}
    written |= {lock_folder / name for name in _LOCKS_NOT_REVIEWED}
    counted = {path for path in repository.absent - written if others.isdisjoint(path.parents)}
    holding = counted | {folder for path in counted for folder in path.parents}
    yield from repository.absent_places() & holding


def given_data(paper: Paper, for_er: Sequence[Step], repository: Repository) -> list[dict[str, Any]]:
    """List the checksums of the files that no rule makes. Those that git does not hold are marked as outside data."""
    ledger, everyday = Ledger(paper.folder), paper.given_files(for_er)
    return [
        {
            "file": name,
            "outside": any(map(repository.lacks, _with_samples(paper.folder / name))),
            "for_er": name in everyday,
            "sha256": sums[0],
            "samples_sha256": sums[1] if len(sums) > 1 else None,
        }
        for name in paper.given_files(paper.steps)
        if (sums := checksums(paper.folder / name, ledger))
    ]
