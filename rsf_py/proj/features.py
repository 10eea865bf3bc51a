"""Make SCons' own functions and options work on our rules, or refuse them by name.

They may stand anywhere, also after End(), so they are looked at when all has been read and the build is to begin.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import SCons.Defaults
import SCons.Script
import SCons.Taskmaster
from SCons.Errors import BuildError
from SCons.Node.FS import Entry, File

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.formats import rsf
from rsf_py.formats.disk.files import replacing
from rsf_py.proj import absent, archiving, build, dependencies, given, lacking, publishing, redraw_targets, sharing
from rsf_py.proj.graph import is_made, known_under, name_of, step_of
from rsf_py.proj.project import BEFORE_A_PROJECT, PROJECTS, Project
from rsf_py.workflow.build.step import Declared, Step


@cache
def watch() -> None:
    """Hook into the end of SCons' reading. It offers no hook for that, but it then makes a Taskmaster."""

    class Taskmaster(SCons.Taskmaster.Taskmaster):
        def __init__(self, targets: Sequence[Any] = (), *others: Any, **options: Any) -> None:
            if PROJECTS and not SCons.Script.sconscript_reading:  # Configure also makes one
                with _refusing():
                    targets = [archiving.in_place_of(node) for node in targets]
                    targets = redraw_targets.with_redraw_targets(targets)
                    targets = publishing.with_pdf_targets(targets)
                    _settle(targets)
                    if not SCons.Script.GetOption("clean"):
                        targets = lacking.within_reach(list(PROJECTS.values()), targets)
            super().__init__(targets, *others, **options)

        def cleanup(self) -> None:
            """With --keep-going, SCons leaves some nodes waiting for a failed one, and would call that a cycle."""
            if SCons.Script.GetBuildFailures():
                self.pending_children: set[Any] = {
                    node for node in self.pending_children if SCons.Taskmaster.find_cycle([node], set())
                }
            super().cleanup()

    SCons.Taskmaster.Taskmaster = Taskmaster
    BEFORE_A_PROJECT.append(_check_start)
    archiving.watch_reads()
    sharing.watch_argument()


def _check_start() -> None:
    with _refusing():
        if SCons.Script.GetOption("interactive"):
            raise RsfError("--interactive is not supported: it would not see later changes. Run scons for each build")
        here = build.environment().Dir(".")
        if here.srcnode() is not here:
            raise RsfError(f"variant_dir (VariantDir) is not supported for {here}: a paper is built in its own folder")
    _offer_builders()


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except RsfError as error:
        print(f"scons: *** {one_line(error)}", file=sys.stderr)
        raise SystemExit(2) from None


@cache
def _offer_builders() -> None:
    """Load SCons' tools at the first use of Program, Textfile or their like, since the tools are slow to find."""
    environment = SCons.Defaults.DefaultEnvironment()

    def load_and_call(name: str, *arguments: Any, **options: Any) -> Any:
        for tool in ("default", "textfile", "packaging"):
            if isinstance(getattr(environment, name), partial):
                environment.Tool(tool)
        with _refusing():
            if isinstance(getattr(environment, name), partial):
                raise RsfError(f"{name}: SCons finds no tool for it on this machine")
        return getattr(environment, name)(*arguments, **options)

    for name in SCons.Script.GlobalDefaultBuilders:
        if not hasattr(environment, name):
            setattr(environment, name, partial(load_and_call, name))


def _settle(wanted: Sequence[Any]) -> None:
    _give_notices()
    known = [node for root in set(build.environment().fs.Root.values()) for node in known_under(root)]
    projects = list(PROJECTS.values())
    for node in known:
        if node.name.endswith((".rsf", ".rsf@")) and not step_of(node):
            _track_samples(node, projects[0])
    for project in projects:
        dependencies.follow_short_names(project, [node for node in known if isinstance(node, Entry)])
        for step in project.paper.steps:
            with about(step.where):
                dependencies.take_declared(project, step)
                _take_flags(project, step)
                _take_actions(project, step)
                _require_local_files(project, step)
    built_by_scons = [node for node in known if is_made(node) and not step_of(node)]
    for project in projects:
        project.paper.built_by_scons = {name_of(node, project) for node in built_by_scons}
        dependencies.link_named_results(project, known)
        dependencies.link_observed_results(project, known)
        given.remember_from_step_records(project)
        if project.ended and any(step.declared != Declared() for step in project.paper.steps):
            project.paper.check()
        if not SCons.Script.GetOption("clean"):
            absent.do_without(project, wanted)
    if not SCons.Script.GetOption("clean"):
        _share_results(projects)


def _share_results(projects: Sequence[Project]) -> None:
    if not (asked := sharing.asked_for()):
        return
    from rsf_py.workflow.build.cache.results import SharedResults

    for project in projects:
        paper = project.paper
        project.shared = SharedResults(asked, project.ledger, paper.makers, paper.usual_names)
        for step in paper.steps:
            nodes = [project.node(name) for name in step.outputs]
            if step.fetches:
                project.shared.barred[step] = "downloads have a cache of their own"
            elif any(node.always_build for node in nodes):
                project.shared.barred[step] = "AlwaysBuild names it"
            elif any(node.side_effects for node in nodes):
                project.shared.barred[step] = "its step has a SideEffect"
            elif step.declared.precious:
                project.shared.barred[step] = "it is Precious, so its step may read what it wrote before"


def _give_notices() -> None:
    environment = SCons.Defaults.DefaultEnvironment()
    if getattr(environment, "_CacheDir_path", None):
        instead = "`scons cache=FOLDER` shares the results of slow steps"
        print(f"scons: notice: CacheDir does not serve Flow, Plot, Result or Fetch; {instead}", file=sys.stderr)
    if environment.decide_source != environment._changed_content:
        print("scons: notice: Decider has no effect on Flow, Plot, Result or Fetch: content decides", file=sys.stderr)


def _take_flags(project: Project, step: Step) -> None:
    for name in step.outputs:
        node = project.node(name)
        if node.pseudo:
            raise RsfError(f"Pseudo is not supported: a rule has to write {name}. Use an Alias with an action")
        if node.always_build:
            project.reasons[step] = "AlwaysBuild names it"
        if node.precious:
            step.declared.precious.add(name)


def _take_actions(project: Project, step: Step) -> None:
    """Take in AddPreAction and AddPostAction. A step is finished when they are, with its outputs as they leave them."""
    executor = project.node(step.outputs[0]).get_executor()
    files = executor.get_all_targets(), executor.get_all_sources()
    for action in (*executor.pre_actions, *executor.post_actions):
        step.declared.actions.append(partial(_text_of, action, *files))

    def close(target: Any, source: Any, env: Any) -> BuildError | None:
        try:
            project.ledger.close(step)
        except RsfError as error:
            return BuildError(errstr=one_line(error))
        return None

    if executor.post_actions:
        project.with_post_actions.add(step)
        executor.add_post_action(SCons.Script.Action(close, cmdstr=None))


def _text_of(action: Any, targets: Sequence[Any], sources: Sequence[Any]) -> str:
    return bytes(action.get_contents(targets, sources, build.environment())).hex()


def _require_local_files(project: Project, step: Step) -> None:
    """Refuse sources that SCons would find elsewhere, since a flow opens its files by the names that it gives."""
    for name in (*step.inputs, *step.declared.files):
        node = project.node(name)
        if is_made(node) or os.path.lexists(node.abspath):
            continue
        if node.srcnode() is not node and not node.duplicate and node.srcnode().exists():
            raise RsfError(f"VariantDir with duplicate=False is not supported: name {node.srcnode()}, not {name}")
        if node.dir.getRepositories() and not node.exists() and node.rfile() is not node:
            raise RsfError(f"Repository (-Y) is not supported: copy {node.rfile().abspath} to {name}, or name it so")


def _track_samples(node: Any, project: Project) -> None:
    """Track the samples of an RSF file that other rules, such as Command and Install, read or make."""
    if node.name.endswith("@"):
        header = node.dir.entries.get(node.name[:-1])
        if header and is_made(header) and not is_made(node) and not step_of(node):
            node.add_dependency([header])
            if isinstance(node.disambiguate(), File):
                project.track(node)
    elif isinstance(node.disambiguate(), File):
        project.track(node).set_nocache()
        samples = node.dir.entries.get(f"{node.name}@")
        if getattr(node.builder, "name", None) == "InstallBuilder" and not (samples and is_made(samples)):
            node.get_executor().add_post_action(SCons.Script.Action(_install_samples, cmdstr=None))


def _install_samples(target: Any, source: Any, env: Any) -> BuildError | None:
    """Pack the samples into the header that Install has copied without them."""
    original, copy = Path(source[0].abspath), Path(target[0].abspath)
    try:
        with about("Install"):
            if rsf.samples_file(original):
                with replacing(copy) as unfinished, open(unfinished, "wb") as file:
                    rsf.write_packed(file, rsf.read(original))
    except RsfError as error:
        return BuildError(errstr=one_line(error))
    return None
