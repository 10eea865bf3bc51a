"""Programs that a project names and that are not here: one message tells of all, and the rest is built."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import SCons.Script.Main

from rsf_py.core.errors import RsfError, one_line
from rsf_py.paper.needs import named
from rsf_py.programs.calling.call import is_near
from rsf_py.programs.catalogue import all_programs
from rsf_py.proj import build
from rsf_py.proj.graph import below, children_of, is_made, step_of
from rsf_py.proj.project import Project
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.flows.command import Outside, notice_of

_NAMED_TARGETS = 6


class _Lack(NamedTuple):
    project: Project
    step: Step
    command: Outside
    to_compile: str = ""  # what the project's own program cannot be made without

    @property
    def title(self) -> str:
        return f"{self.to_compile} (for {self.command.name})" if self.to_compile else self.command.title


def within_reach(projects: Sequence[Project], wanted: Sequence[Any]) -> Sequence[Any]:
    """The wanted nodes, without what needs a missing program. If that leaves any out, the build will have failed."""
    if not any(step.commands for project in projects for step in project.paper.steps):
        return wanted
    nodes = below(wanted)
    steps = {step for node in nodes if (step := step_of(node))}
    if notice := notice_of(c for own in projects for step in own.paper.steps if step in steps for c in step.commands):
        build.notices.append(f"scons: {notice}")
    if not steps or not (lacks := [lack for project in projects for lack in _lacks_of(project, steps)]):
        return wanted
    message = _message(lacks)
    if any(map(_is_misspelt, lacks)):
        raise RsfError(message)
    blocked = _waiting_for({lack.step for lack in lacks}, nodes)
    if not blocked:
        print(f"scons: notice: {one_line(message)}. The targets that were asked for do without", file=sys.stderr)
        return wanted
    names = sorted(str(node) for node in blocked if step_of(node))
    more = f" and {len(names) - _NAMED_TARGETS} more" * (len(names) > _NAMED_TARGETS)
    print("scons: ***", one_line(f"{message}. Not built: {', '.join(names[:_NAMED_TARGETS])}{more}"), file=sys.stderr)
    SCons.Script.Main.exit_status = SCons.Script.Main.this_build_status = 2
    return list(build.environment().Alias("the rest", list(_parts_outside(blocked, wanted))))


def _lacks_of(project: Project, wanted: set[Step]) -> Iterator[_Lack]:
    """A CR step counts only if it is wanted, and its figure's `needs` speak for the programs that they name."""
    paper = project.paper
    for step in (step for step in paper.steps if step.commands):
        needs = project.needs.get(step)
        if needs is None or (step in wanted and not named(needs, "program") and not named(needs, "file")):
            for command in paper.missing_commands(step):
                path = os.path.normpath(paper.folder / command.name)
                if "/" not in command.name or not is_made(node := build.environment().fs.Entry(path)):
                    yield _Lack(project, step, command)
                elif to_compile := getattr(node.attributes, "lacks", ""):
                    yield _Lack(project, step, command, to_compile)


def _message(lacks: Sequence[_Lack]) -> str:
    firsts = list({lack.title: lack for lack in reversed(lacks)}.values())
    firsts.sort(key=lacks.index)
    if len(firsts) == 1 and firsts[0].to_compile:
        return f"{lacks[0].step.where}: {lacks[0].title} is not installed, or $RSFROOT is not set"
    if len(firsts) == 1:
        return f"{lacks[0].step.where}: {lacks[0].command.why_missing(lacks[0].project.paper.folder)}"
    listed = (
        f"{own.title} at {own.step.where}"
        + (f" ({own.command.why_missing(own.project.paper.folder).rpartition('; ')[2]})" if _is_misspelt(own) else "")
        for own in firsts
    )
    return f"these are not ours, and are found neither on the path nor in Madagascar's $RSFROOT: {', '.join(listed)}"


def _is_misspelt(lack: _Lack) -> bool:
    """Many of Madagascar's names are ours with one more letter or another digit, or are short and alike by chance."""
    name = lack.command.name
    if lack.step.job.dialect or lack.command.is_theirs or not re.fullmatch(r"[A-Za-z]{5,}", name):
        return False
    return is_near(name, (own for own in all_programs() if own.isalpha() and len(own) >= len(name)))


def _waiting_for(steps: set[Step], nodes: set[Any]) -> set[Any]:
    parents: dict[Any, list[Any]] = {}
    for node in nodes:
        for child in children_of(node):
            parents.setdefault(child, []).append(node)
    waiting = [node for node in nodes if step_of(node) in steps]
    found = set(waiting)
    while waiting:
        new = set(parents.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def _parts_outside(blocked: set[Any], nodes: Sequence[Any]) -> Iterator[Any]:
    """An alias or a folder stands for its members. What only leads up to a blocked file is not worth making."""
    for node in nodes:
        if node not in blocked:
            yield node
        elif not is_made(node):
            yield from _parts_outside(blocked, children_of(node))
