"""This module provides the rule Given."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import SCons.Script

from rsf_py.core.errors import RsfError
from rsf_py.paper.given_files import remember
from rsf_py.paper.needs import Needs, moved
from rsf_py.proj import build
from rsf_py.proj.declaring import declaring
from rsf_py.proj.project import Project
from rsf_py.workflow.build.job import STATE_FOLDER


def Given(name: str, suffix: str, how: str) -> tuple[Any, Needs]:
    """Declare a reader's own file for CR figures: that of `scons NAME=PATH`, or else data/NAME.SUFFIX.

    Returns it as a source, and the need for it. `how` tells the reader how to get it. The file is remembered, and
    `scons archive` never packs it.
    """
    with declaring("Given", {}, []) as (project, _):
        folder, usual = project.paper.folder, f"data/{name}.{suffix}"
        # A path that was typed counts even in a dry run, and even if a later word overrides it.
        for typed in (value for key, value in SCons.Script.ARGLIST if key == name):
            _remember(project, Path(SCons.Script.GetLaunchDir(), typed))
        path = os.path.join(SCons.Script.GetLaunchDir(), SCons.Script.ARGUMENTS.get(name, folder / usual))
        for place in {Path(path), folder / usual}:
            if os.path.lexists(place) and not build.is_dry_run():
                _remember(project, place)
        relative = os.path.relpath(path, folder)
        need = Needs.file(usual, f"{how}, and add {name}=PATH to the scons command")
        project.paper.usual_names[relative] = usual
        return project.node(relative), moved(need, relative)


def remember_from_step_records(project: Project) -> None:
    """Remember the given files that earlier builds read, from the records of their steps.

    Version 0.1.0 kept no notes of given files, but a step's record shows what it read in the place of today's file.
    """
    paper = project.paper
    if not paper.usual_names or build.is_dry_run():
        return
    for step in paper.steps:
        if not (given := [name for name in paper.inputs_of(step) if name in paper.usual_names]):
            continue
        record = project.ledger.record_of(step)
        read_then = set(record.get("inputs", ()))
        if not read_then or read_then.issuperset(given):
            continue
        suffixes = tuple(Path(paper.usual_names[name]).suffix for name in given)
        for name in read_then - {*paper.given_files(paper.steps), *project.ledger.ever_built(), *paper.makers}:
            flow_then = _without_quotes(record["flow"])
            is_same_rule = _without_quotes(step.text) in (flow_then.replace(name, today) for today in given)
            if is_same_rule or name.endswith(suffixes):
                _remember(project, paper.folder / name)


def _without_quotes(flow: str) -> str:
    return flow.replace("'", "").replace('"', "")


def _remember(project: Project, path: Path) -> None:
    # A review watches which files its rebuild reads, and a digest would count as a use.
    if project.is_read_only or build.is_rebuild_for_review():
        return
    folder = project.paper.folder
    is_inside = Path(os.path.realpath(path)).is_relative_to(folder.resolve())
    if build.is_dry_run() and not is_inside and not (folder / STATE_FOLDER).exists():
        return  # a dry run leaves a fresh folder untouched, unless the given file lies in it
    builds_nothing = build.is_dry_run() or SCons.Script.GetOption("clean")
    with suppress(*[RsfError] * bool(builds_nothing)):  # a full disk must not stop `scons -c`
        remember(folder, path)
