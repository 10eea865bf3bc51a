"""The targets that a user names: figures, `cr`, and those that act on results."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

import SCons.Script
from SCons.Errors import BuildError

from rsf_py.errors import RsfError, one_line
from rsf_py.proj import build
from rsf_py.proj.project import Project
from rsf_py.review.paper import Figure


def add_figure(project: Project, figure: Figure) -> None:
    environment = build.environment()
    images = [project.node(figure.file(kind)) for kind in ("png", "pdf")]
    if figure.mark != "CR":
        environment.Default(images)
    elif not SCons.Script.DEFAULT_TARGETS:
        environment.Default(environment.Alias("rsf_py:nothing", []))  # with no default, SCons would build all
    _name(project, figure.name, images)
    _command(project, f"{figure.name}.view", images, lambda: _view(images[0].abspath))


def add_paper(project: Project) -> None:
    paper, environment = project.paper, build.environment()
    for_cr = paper.only_for_cr()
    everyday = [name for figure in paper.marked("ER", "NR") for name in figure.files]
    if not paper.figures or SCons.Script.GetOption("clean"):
        everyday = [name for name, step in paper.makers.items() if step not in for_cr]
    nodes = [project.node(name) for name in everyday]
    environment.Default(nodes)
    if paper.folder.parent.name == "papers":
        for name in (paper.name, f"papers/{paper.name}"):
            environment.Alias(name, nodes)
    _name(project, "cr", [project.node(name) for figure in paper.marked("CR") for name in figure.files])


def _name(project: Project, name: str, nodes: Sequence[Any]) -> None:
    """`scons NAME` takes in every paper that has the name, and `scons PAPER:NAME` this one alone."""
    environment = build.environment()
    environment.Alias(name, environment.Alias(f"{project.paper.name}:{name}".replace("$", "$$"), nodes))


def _command(project: Project, name: str, after: Sequence[Any], work: Callable[[], None]) -> None:
    def action(target: Any, source: Any, env: Any) -> BuildError | None:
        try:
            work()
        except RsfError as error:
            return BuildError(errstr=one_line(error))
        return None

    environment = build.environment()
    own_name = f"{project.paper.name}:{name}".replace("$", "$$")
    own = environment.Alias(own_name, after, SCons.Script.Action(action, cmdstr=None))
    environment.AlwaysBuild(own)
    environment.Alias(name, own)


def _view(path: str) -> None:
    viewer = shutil.which("open" if sys.platform == "darwin" else "xdg-open")
    print(f"The figure is {path}")
    if viewer:
        quiet = subprocess.DEVNULL
        subprocess.Popen([viewer, path], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
