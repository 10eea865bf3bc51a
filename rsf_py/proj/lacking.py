"""Building what can be built when a project names programs that are not installed."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import SCons.Script.Main

from rsf_py.core.errors import RsfError, one_line
from rsf_py.madagascar.stages.missing import MissingProgram, describe_missing
from rsf_py.paper.needs import named
from rsf_py.proj import build
from rsf_py.proj.graph import below, children_of, is_made, step_of
from rsf_py.proj.project import Project
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.flows.command import notice_of

_NAMED_TARGETS = 6


def within_reach(projects: Sequence[Project], wanted: Sequence[Any]) -> Sequence[Any]:
    """Return the wanted nodes without those that need a missing program. Leaving any out makes the build fail."""
    if not any(step.commands for project in projects for step in project.paper.steps):
        return wanted
    nodes = below(wanted)
    steps = {step for node in nodes if (step := step_of(node))}
    in_order = [step for project in projects for step in project.paper.steps]
    asked = (step for step in in_order if step in steps and not step.job.dialect)  # in its projects, that is the rule
    if notice := notice_of(command for step in asked for command in step.commands):
        build.notices.append(f"scons: {notice}")
    if not steps or not (missing := [pair for project in projects for pair in _missing_programs(project, steps)]):
        return wanted
    message = describe_missing([program for _, program in missing])
    if any(program.is_misspelt for _, program in missing):
        raise RsfError(message)
    lacking = {step for step, _ in missing}
    blocked = _waiting_for([node for node in nodes if step_of(node) in lacking], nodes)
    if not blocked:
        print(f"scons: notice: {one_line(message)}. The targets that were asked for do without", file=sys.stderr)
        return wanted
    names = sorted(str(node) for node in blocked if step_of(node))
    more = f" and {len(names) - _NAMED_TARGETS} more" * (len(names) > _NAMED_TARGETS)
    print("scons: ***", one_line(f"{message}. Not built: {', '.join(names[:_NAMED_TARGETS])}{more}"), file=sys.stderr)
    SCons.Script.Main.exit_status = SCons.Script.Main.this_build_status = 2
    # A target such as "." asks for a program and its object files even if nothing that runs it is left.
    programs = (node for node in nodes if getattr(node.attributes, "lacks", ""))
    blocked |= _waiting_for([part for node in programs for part in (node, *node.sources) if is_made(part)], nodes)
    return list(build.environment().Alias("the rest", list(_parts_outside(blocked, wanted))))


def _missing_programs(project: Project, wanted: set[Step]) -> Iterator[tuple[Step, MissingProgram]]:
    """Yield each program that a project's steps lack, with its step.

    A conditionally reproducible (CR) step counts only if it is wanted. If its figure's `needs` name a program or a
    file, those are reported instead.
    """
    paper = project.paper
    for step in (step for step in paper.steps if step.commands):
        needs = project.needs.get(step)
        if needs is None or (step in wanted and not named(needs, "program") and not named(needs, "file")):
            for command in paper.missing_commands(step):
                path = os.path.normpath(paper.folder / command.name)
                missing = MissingProgram(command, step.where, paper.folder, bool(step.job.dialect))
                if "/" not in command.name or not is_made(node := build.environment().fs.Entry(path)):
                    yield step, missing
                elif library := getattr(node.attributes, "lacks", ""):
                    yield step, missing._replace(library=library)


def _waiting_for(impossible: Sequence[Any], nodes: set[Any]) -> set[Any]:
    """Return the nodes that cannot be made, and all nodes that depend on them."""
    parents: dict[Any, list[Any]] = {}
    for node in nodes:
        for child in children_of(node):
            parents.setdefault(child, []).append(node)
    waiting = list(impossible)
    found = set(waiting)
    while waiting:
        new = set(parents.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def _parts_outside(blocked: set[Any], nodes: Sequence[Any]) -> Iterator[Any]:
    """Yield the nodes that are not blocked, looking inside aliases and folders.

    A file that only leads up to a blocked file is not worth making.
    """
    for node in nodes:
        if node not in blocked:
            yield node
        elif not is_made(node):
            yield from _parts_outside(blocked, children_of(node))
