"""The targets that a user names: figures, tables, `cr`, `lock`, `test` and `review`."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import SCons.Script
from SCons.Errors import BuildError

from rsf_py.core.errors import RsfError, one_line
from rsf_py.paper.claim import Statement
from rsf_py.paper.paper import Exhibit, Figure
from rsf_py.paper.reading import READ_MANUSCRIPT
from rsf_py.paper.tables.table import Tabulation
from rsf_py.proj import build
from rsf_py.proj.manuscript_reader import Reader, reader_of
from rsf_py.proj.project import PROJECTS, Project

RESERVED_NAMES = ("cr", "lock", "test", "review", "claims")


def add_figure(project: Project, figure: Figure) -> None:
    images = _nodes(project, figure.files[1:])
    _name(project, figure.name, images)
    _command(project, f"{figure.name}.view", figure.files[1:], lambda: _view(images[0].abspath))
    if figure.mark != "CR":
        _default(project, images)


def add_table(project: Project, table: Tabulation) -> None:
    csv = _nodes(project, [table.file("csv")])
    _name(project, table.name, csv)
    _command(project, f"{table.name}.view", table.files, partial(_print_table, project, table))
    if table.mark != "CR":
        _default(project, csv)


def add_paper(project: Project) -> None:
    paper, environment = project.paper, build.environment()
    everyday = paper.everyday_files()
    if not (paper.figures or paper.tables) or SCons.Script.GetOption("clean"):
        for_cr = paper.only_for_cr()
        everyday = [name for name, step in paper.makers.items() if step not in for_cr]
    whole = _default(project, _nodes(project, everyday))
    if paper.folder.parent.name == "papers":
        for name in (paper.name, f"papers/{paper.name}"):
            environment.Alias(name, whole)
    _name(project, "cr", _nodes(project, [name for exhibit in paper.exhibits("CR") for name in exhibit.files]))

    claims = {mark: paper.claims_marked(mark) for mark in ("ER", "CR")}
    _lock_and_test(project, "", paper.exhibits("ER", "NR"), claims["ER"])
    _lock_and_test(project, "cr.", paper.exhibits("CR"), claims["CR"])
    _lock_and_test(project, "claims.", [], claims["ER"])
    for name in paper.figures | paper.tables | paper.claims:
        exhibits = [kind[name] for kind in (paper.figures, paper.tables) if name in kind]
        _lock_and_test(project, f"{name}.", exhibits, [paper.claims[name]] if name in paper.claims else [])
    for figure in paper.figures.values():
        _add_data(project, figure)
    for claim in paper.claims.values():
        _command(project, f"{claim.name}.measure", claim.files, partial(claim.leave_measurement, paper.folder))
    for target in _command(project, READ_MANUSCRIPT, [], lambda: None):  # the reader leaves what it finds in a file
        target.add_dependency([reader_of(project, "ER").node])
    for name, retirement in paper.retired.items():
        kind = "claim " * any(other in paper.claims for other in retirement.by)
        for target in _retired_targets(project, name):
            _command(project, target, [], partial(_say, f"{paper.name}: {kind}{name}: {retirement}"))
    always(qualified_target_name(project, "review"), [], lambda: _review([project]))
    _add_review_of_all()


def _add_data(project: Project, figure: Figure) -> None:
    """Add the target NAME.data, unless a rule makes a file of that name."""
    name = f"{figure.name}.data"
    if _is_asked_for(project, name) and name not in project.paper.makers:
        from rsf_py.proj.viewing import data_behind, open_data

        files = data_behind(project.paper, figure)
        _command(project, name, files, partial(open_data, project.paper, figure, files))


def _retired_targets(project: Project, name: str) -> list[str]:
    """List the targets that a retired result had, unless something else has taken them over."""
    if name in project.paper.figures or name in project.paper.tables:
        return []
    is_file = name in build.environment().fs.Dir(str(project.paper.folder)).entries
    files = (f"Fig/{name}.{suffix}" for suffix in ("plot", "png", "pdf", "csv"))
    verbs = (f"{name}.{verb}" for verb in ("lock", "test", "view"))
    return [*[name] * (not is_file), *verbs, *(file for file in files if file not in project.paper.makers)]


def add_default(project: Project, nodes: Sequence[Any]) -> None:
    _default(project, nodes)


def add_madagascars_names(project: Project) -> None:
    """Add the target `view`, and the vplot files by which Madagascar's users ask for a picture."""
    paper, wanted = project.paper, set(SCons.Script.COMMAND_LINE_TARGETS)
    for name in [name for name in wanted if name.endswith(".vpl") and name not in paper.makers]:
        stem = name.removesuffix(".vpl")
        if files := [file for file in (f"{stem}.plot", f"{stem}.png", f"{stem}.pdf") if file in paper.makers]:
            build.environment().Alias(name, _nodes(project, files))
    figures = paper.marked("ER", "NR")
    shown = paper.folder / (figures[0].file("png") if len(figures) == 1 else "Fig")
    look = partial(_view, str(shown)) if figures else partial(_say, f"{paper.name} has no figures")
    _command(project, "view", [name for figure in figures for name in figure.files], look)


def _lock_and_test(project: Project, prefix: str, exhibits: Sequence[Exhibit], claims: Sequence[Statement]) -> None:
    """Add the targets PREFIXlock and PREFIXtest. Without a prefix, they act on the paper as a whole."""
    files = [
        *(name for exhibit in exhibits for name in exhibit.files),
        *(name for claim in claims for name in claim.files),
    ]

    def readers() -> list[Reader]:
        return [reader_of(project, "CR" if prefix else "ER")] if prefix in ("", "cr.") else []

    def perform(verb: str) -> None:
        from rsf_py.paper.locked.locking import lock
        from rsf_py.paper.locked.testing import test

        reading = next((reader.reading for reader in readers()), None)
        with build.gallery_lock:
            {"lock": lock, "test": test}[verb](project.paper, exhibits, claims, not prefix, reading)

    for verb in ("lock", "test"):
        for target in _command(project, prefix + verb, files, partial(perform, verb)):
            target.add_dependency([reader.node for reader in readers()])


def _say(text: str) -> None:
    print(one_line(text), flush=True)


@cache
def _add_review_of_all() -> None:
    always("review", [], lambda: _review(list(PROJECTS.values())))


def _review(projects: Sequence[Project]) -> None:
    from rsf_py.proj.reviewing import review

    review(projects)


def _nodes(project: Project, names: Sequence[str]) -> list[Any]:
    return [project.node(name) for name in names]


def _default(project: Project, nodes: Sequence[Any]) -> Any:
    """Add nodes to the paper's default alias. It is a default even when empty, or SCons would build CR figures too."""
    alias = build.environment().Alias(qualified_target_name(project, "figures"), nodes)
    if alias[0] not in SCons.Script.DEFAULT_TARGETS:
        build.environment().Default(alias)
    return alias


def qualified_target_name(project: Project, name: str) -> str:
    return f"{project.paper.name}:{name}".replace("$", "$$")


def _name(project: Project, name: str, nodes: Sequence[Any]) -> None:
    """Add the aliases NAME, for every paper that has the name, and PAPER:NAME, for this one alone."""
    environment = build.environment()
    environment.Alias(name, environment.Alias(qualified_target_name(project, name), nodes))


def _is_asked_for(project: Project, name: str) -> bool:
    return not {name, qualified_target_name(project, name)}.isdisjoint(SCons.Script.COMMAND_LINE_TARGETS)


def _command(project: Project, name: str, files: Sequence[str], work: Callable[[], None]) -> list[Any]:
    # Only those that are asked for: a paper has a hundred, and SCons is slow to make each.
    if not _is_asked_for(project, name):
        return []
    build.environment().Alias(
        name, target := always(qualified_target_name(project, name), _nodes(project, files), work)
    )
    return list(target)


def always(name: str, after: Sequence[Any], work: Callable[[], None]) -> Any:
    def action(target: Any, source: Any, env: Any) -> BuildError | None:
        try:
            work()
        except RsfError as error:
            return BuildError(errstr=one_line(error))
        except OSError as error:
            return BuildError(errstr=f"{error.filename}: {error.strerror}")
        return None

    environment = build.environment()
    return environment.AlwaysBuild(environment.Alias(name, after, SCons.Script.Action(action, cmdstr=None)))


def _print_table(project: Project, table: Tabulation) -> None:
    print(table.printed(table.built_in(project.paper.folder)).aligned(), flush=True)


def _view(path: str) -> None:
    viewer = shutil.which("open" if sys.platform == "darwin" else "xdg-open")
    print(f"The figure is {path}" if path.endswith(".png") else f"The figures are in {path}")
    if viewer:
        quiet = subprocess.DEVNULL
        subprocess.Popen([viewer, path], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
