"""Build without fetched files that have been deleted. Each counts as present until a step that reads it has to run."""

import os
from collections.abc import Sequence
from typing import Any

from SCons.Node.FS import Dir

from rsf_py.proj.graph import below, children_of, step_of
from rsf_py.proj.project import Project
from rsf_py.workflow.build.digests import MISSING
from rsf_py.workflow.build.step import Step


def do_without(project: Project, wanted: Sequence[Any]) -> None:
    """Presume that deleted downloads are unchanged.

    A file is still fetched if it is wanted for itself, or by anything but this paper's steps.
    """
    absent = {step: digests for step in project.fetches if (digests := _digests_if_absent(project, step))}
    if not absent:
        return
    parents = {node: set(children_of(node)) for node in below(wanted)}
    for fetch, digests in absent.items():
        files = {project.node(name) for name in fetch.outputs}
        users = [node for node, children in parents.items() if files & children]
        readers = [step for node in users if (step := step_of(node)) and node.attributes.project is project]
        # `scons` and `scons .` name no file, and ask only that all be current.
        others = [
            node
            for node in users
            if step_of(node) not in readers
            and str(node) != f"{project.paper.name}:figures"
            and not (isinstance(node, Dir) and node in wanted)
        ]
        if not others and not files & set(wanted) and any("outputs" in project.ledger.record_of(r) for r in readers):
            project.ledger.presumed |= digests


def _digests_if_absent(project: Project, fetch: Step) -> dict[str, list[str]]:
    """Return the digests that a fetch's files would have, or nothing if all are here or that cannot be told."""
    ledger, folder = project.ledger, project.paper.folder
    if fetch in project.reasons or fetch in project.with_post_actions or project.paper.guessed_inputs(fetch):
        return {}
    here = {name: ledger.digests.of(folder / name) for name in fetch.outputs if _is_small_or_absent(folder / name)}
    if not any(MISSING in digests for digests in here.values()):
        return {}
    record = ledger.record_of(fetch)
    sums = dict(zip(fetch.outputs, map(ledger.digests.of_checksum, project.fetches[fetch]), strict=False))
    digests: dict[str, list[str]] = record.get("outputs", {})
    if sums:
        if {name: recorded[0] for name, recorded in digests.items()} != sums:
            digests = {name: [sums[file] for file in (name, f"{name}@") if file in sums] for name in sums}
    elif record.get("flow") != fetch.text or any(
        record["inputs"].get(name) != ledger.digests.of(folder / name) for name in fetch.inputs
    ):
        return {}
    return digests if digests and all(now[0] in (MISSING, digests[name][0]) for name, now in here.items()) else {}


def _is_small_or_absent(path: os.PathLike[str]) -> bool:
    """Tell whether a file is cheap to check. A large one is no header, and this build may not even want it."""
    return not os.path.isfile(path) or os.path.getsize(path) < 1 << 20
