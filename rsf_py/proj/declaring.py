"""What all the rules share: finding their paper and their line, refusing mistakes, and adding a step."""

import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

from rsf_py.core.errors import RsfError, one_line, suggestion
from rsf_py.paper.needs import Needs, need_in_words
from rsf_py.paper.paper import MARKS
from rsf_py.proj import build
from rsf_py.proj.names import FileNames
from rsf_py.proj.project import Project, current_project
from rsf_py.workflow.build.job import Job, Split
from rsf_py.workflow.build.step import Step

_VPLOT_ARGUMENTS = ("vppen", "view", "color", "hires")
_INNER_MODULES = ("rsf_py.proj", "rsf_py.madagascar", "contextlib")  # modules between a rule's line and `declaring`
_postponed: list[str] = []
broken_sweeps: list[str] = []  # the place of each Sweep whose loop was left early


@contextmanager
def of_madagascar(where: str) -> Iterator[None]:
    """Declare a rule of a Madagascar project, which is done after all have been read. `where` is the rule's line."""
    _postponed.append(where)
    try:
        yield
    finally:
        _postponed.pop()


def is_of_madagascar() -> bool:
    return bool(_postponed)


@contextmanager
def declaring(
    rule: str, unknown: dict[str, Any], known: list[str], locate: bool = True
) -> Iterator[tuple[Project, str]]:
    """Stop with one line that gives the rule's place in the SConstruct, if it is wrong."""
    frames = traceback.walk_stack(None)
    caller, line = next(
        (frame.f_code.co_filename, line)
        for frame, line in frames
        if not str(frame.f_globals.get("__name__")).startswith(_INNER_MODULES)
    )
    where = _postponed[-1] if _postponed else f"{_shown(caller)}:{line}"
    try:
        for key in unknown:
            if rule in ("Plot", "Result", "End") and key in _VPLOT_ARGUMENTS:
                _notice(key)
                continue
            locate = True
            raise RsfError(f"{rule} has no argument {key}{suggestion(key, known)}")
        if current_project().ended:
            locate = True
            raise RsfError(f"{rule} comes after End(), where it would be left out of lock, test and review")
        for sweep in broken_sweeps:
            locate = False
            raise RsfError(f"{sweep}: the loop over this Sweep was left early, so its results cannot be collected")
        try:
            yield current_project(), where
        except (TypeError, ValueError) as error:
            if not locate:
                raise  # from the author's claims.py, where a traceback helps
            raise RsfError(f"an argument of {rule} has the wrong type: {error}") from None
    except RsfError as error:
        print(f"scons: *** {f'{where}: ' if locate else ''}{one_line(error)}", file=sys.stderr)
        raise SystemExit(2) from None


def _shown(file: str) -> str:
    """Return a file's name for messages.

    An installed recipe goes by its base name, which is the same on every machine.
    """
    is_recipe = any(part in file for part in ("/rsf/recipes/", "-packages/rsf/"))
    return os.path.basename(file) if is_recipe else os.path.relpath(file, build.environment().Dir("#").abspath)


@cache
def _notice(key: str) -> None:
    print(f"scons: notice: no effect here: {key}=", file=sys.stderr)


@cache
def names_of(project: Project) -> FileNames:
    return FileNames(project.paper)


def mark_and_needs(mark: str, needs: Needs | str | Sequence[Needs | str]) -> tuple[Needs, ...]:
    """Check a mark and its needs, and return the needs."""
    if mark not in MARKS:
        raise RsfError(f"mark={mark!r}: it must be ER, CR or NR")
    listed = [needs] if isinstance(needs, Needs | str) else needs
    if listed and mark != "CR":
        raise RsfError(f"needs= is for CR figures, and this one is {mark}")
    return tuple(need if isinstance(need, Needs) else need_in_words(str(need)) for need in listed)


def add_rule(
    project: Project,
    where: str,
    made: list[str],
    sources: list[str],
    flow: str,
    stdin: int,
    stdout: int,
    split: Split | None = None,
    holds_seeds: bool = False,
) -> list[Any]:
    if not made:
        raise RsfError("a rule needs a target")
    job = Job(str(project.paper.folder), flow, sources, made, stdin > 0, stdout > 0, split, dialect=project.dialect)
    step = Step(replace(job, holds_seeds=holds_seeds), where)
    step.check_files()
    if split and set(step.outputs) != set(map(os.path.normpath, made)):
        raise RsfError("with split=, every file that the flow writes must be one of its targets")
    if split and any(name in flow for name in (*made, *(sources[number] for number in split.sources or [0]))):
        raise RsfError("with split=, name the targets and the split sources as ${TARGETS[1]} and ${SOURCES[1]}")
    if split and any(call.program.name == "noise" for call in step.calls):
        raise RsfError("with split=, noise would be the same in every part; add it in a Flow of its own")
    return project.add(step)
