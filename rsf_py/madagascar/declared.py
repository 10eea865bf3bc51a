"""A project's rules, which wait until all are read: a later one may replace an earlier, and End() is optional."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsf_py import proj
from rsf_py.core.errors import RsfError, one_line
from rsf_py.madagascar import dialect, flows, reading
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.refusals import refusals
from rsf_py.programs.calling.call import Call
from rsf_py.proj import build, targets
from rsf_py.proj.declaring import declaring, of_madagascar
from rsf_py.proj.project import Project, current_project
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.flows.madagascar import find_command

_PENS = re.compile(r"vpconvert|pen\b")
_PASSED_ON = ("stdin", "stdout", "mark", "figure", "caption", "needs", "credit", "tolerance")


@dataclass(frozen=True, eq=False)
class Rule:
    kind: str
    where: str
    targets: list[str]
    sources: list[str]
    flow: str
    options: dict[str, Any]
    written_as: str = ""  # Plot or Result, for a Flow that was declared as one
    combines: bool = False


class Declared:
    def __init__(self, project: Project) -> None:
        self.ignored = Ignored()
        self._project, self._folder = project, project.paper.folder
        self._rules: dict[Rule, None] = {}
        self._makers: dict[str, Rule] = {}

    def add(self, rule: Rule) -> list[Any]:
        """As in SCons, a target may be declared again from the same sources, and then the last flow counts."""
        names = list(map(os.path.normpath, rule.targets))
        if rule.kind == "Fetch":
            new = [name for name in names if name not in self._makers or self._makers[name].kind != "Fetch"]
            if len(new) < len(names):
                self.add(Rule("Fetch", rule.where, new, [], "", rule.options))
                return self._nodes(names)
        for name in names:
            if not (earlier := self._makers.get(name)) or earlier not in self._rules:
                continue
            if (earlier.kind, earlier.targets, earlier.sources) != (rule.kind, rule.targets, rule.sources):
                raise RsfError(f"{name} is already made, from other sources or with other targets, at {earlier.where}")
            if earlier.flow.split() != rule.flow.split():
                self.ignored.where = earlier.where
                self.ignored.as_in_madagascar(f"the earlier rule for {name}")
            del self._rules[earlier]
        self._rules |= dict.fromkeys([rule] if names or rule.kind != "Fetch" else [])
        self._makers |= dict.fromkeys(names, rule)
        return self._nodes(names)

    def _nodes(self, names: list[str]) -> list[Any]:
        return [build.environment().fs.File(os.path.normpath(self._folder / name)) for name in names]

    def finish(self) -> None:
        steps, dialects = self._project.paper.steps, self._dialects()
        for rule in sorted(self._rules, key=lambda rule: self._depth(rule, ())):
            self.ignored.where, before = rule.where, len(steps)
            self._project.dialect = dialects[rule]
            with of_madagascar(rule.where), declaring(rule.kind, {}, []):
                self._declare(rule)
                for step in steps[before : before + 1]:
                    flows.note_ignored(step.job, self.ignored)
        self._project.dialect = ""
        place = "" if self._folder == Path(build.environment().Dir("#").abspath) else f"[{self._folder.name}] "
        for line in self.ignored.report():
            print(f"scons: notice: {place}{one_line(line)}", file=sys.stderr)
        targets.add_madagascars_names(self._project)
        if not self._project.ended:
            with of_madagascar(""):
                proj.End()

    def _depth(self, rule: Rule, within: tuple[Rule, ...]) -> int:
        """Pictures are declared before those that combine them."""
        if not rule.combines or rule in within:
            return 0
        return 1 + max((self._depth(part, (*within, rule)) for part in self._parts(rule)), default=0)

    def _parts(self, rule: Rule) -> list[Rule]:
        """The pictures among its sources."""
        makers = (self._makers.get(os.path.normpath(self._source(name))) for name in rule.sources)
        return [own for own in makers if own and own.targets[0].endswith((".plot", ".vpl"))]

    def _for_vppen(self) -> set[Rule]:
        """Pictures that Madagascar has to draw: those that its commands read, or that share an overlay with its own."""
        overlays = [{rule, *self._parts(rule)} for rule in self._rules if rule.combines and "Overlay" in rule.flow]
        theirs = {rule for own in overlays for rule in own if not rule.combines and self._ends_outside(rule)}
        theirs |= {
            part for rule in self._rules if not rule.combines for part in self._parts(rule) if _PENS.search(rule.flow)
        }
        while joining := [own for own in overlays if own & theirs and not own <= theirs]:
            theirs = theirs.union(*joining)
        return theirs

    def _ends_outside(self, rule: Rule) -> bool:
        with suppress(RsfError):  # it is said when the rule is declared
            return not isinstance(self._job(rule, dialect.USUAL).pipes(early=True)[-1].stages[-1], Call)
        return False

    def _dialects(self) -> dict[Rule, str]:
        """A rule that we refuse is left to Madagascar as a whole, so that it does not stop the others."""
        in_vplot = self._for_vppen() if find_command("vppen") else set()
        dialects = {rule: dialect.IN_VPLOT if rule in in_vplot else dialect.USUAL for rule in self._rules}
        jobs = {}
        for rule in (rule for rule in self._rules if rule.kind != "Fetch" and rule.targets and not rule.combines):
            with suppress(RsfError, TypeError, ValueError):  # it is said when the rule is declared
                jobs[rule] = self._job(rule, dialects[rule])
        for rule, reason in refusals(jobs).items():
            if not refusals({rule: self._job(rule, dialect.ALL_THEIRS)}):
                self.ignored.left_whole(rule.where, reason)
                dialects[rule] = dialect.ALL_THEIRS
        return dialects

    def _job(self, rule: Rule, dialect_name: str) -> Job:
        sources, options = [self._source(name) for name in rule.sources], rule.options
        prefix = options.get("prefix", "sf") * bool(options.get("rsfflow", 1))
        flow = flows.as_ours(rule.flow, sources, rule.targets, prefix, dialect_name != dialect.USUAL)
        stdin, stdout = (int(options.get(key, 1) or 0) for key in ("stdin", "stdout"))
        flow = flow if stdout else flows.silenced(flow)
        return Job(str(self._folder), flow, sources, rule.targets, stdin > 0, stdout > 0, dialect=dialect_name)

    def _source(self, name: str) -> str:
        """Our picture in the place of a vplot file. A name with a dot in it gets no suffix in Madagascar."""
        if os.path.normpath(name) not in self._makers:
            stem = os.path.normpath(name.removesuffix(".vpl"))
            for own in (f"{stem}.plot", *[f"Fig/{stem}.plot"] * (not (self._folder / name).exists())):
                if own in self._makers:
                    return own
        return name

    def _declare(self, rule: Rule) -> None:
        if rule.kind == "Fetch":
            proj.Fetch(rule.targets, **rule.options)
            return
        options = {key: value for key, value in rule.options.items() if key not in ("prefix", "rsfflow")}
        sources = [self._source(name) for name in rule.sources]
        if rule.combines:
            flow = self._combination(rule.flow, options.pop("vppen", None) or "")
        else:
            flow = self._job(rule, self._project.dialect).flow
            for absent in flows.absent_files(rule.flow, sources, rule.targets):
                self.ignored.as_in_madagascar(f"{absent}, which the rule does not have")
        taken = {key: value for key, value in options.items() if key in _PASSED_ON}
        taken |= {key: int(taken[key] or 0) for key in ("stdin", "stdout") if key in taken}
        for key in (key for key, value in options.items() if key not in taken and value):
            self.ignored.only_here(f"{rule.kind}({key}=)")
        files = [Path(name) for name in sources]
        if rule.kind == "Flow":
            made = proj.Flow([Path(name) for name in rule.targets], files, flow, **taken)
            if rule.written_as == "Result":
                targets.add_default(self._project, made)
                self.ignored.only_here(f"lock and test on {rule.targets[0]}")
            return
        if taken.pop("stdout", 1) != 1 and "TARGET" not in flow:
            raise RsfError(f"nothing writes the picture: with stdout={options['stdout']}, name it as $TARGET")
        name = rule.targets[0].removesuffix(".plot")
        if rule.kind == "Result":
            proj.Result([name.removeprefix("Fig/")], files, flow, **taken)
        else:
            proj.Plot([name], files, flow, **taken)

    def _combination(self, flow: str, vppen: str) -> str:
        """Of vppen's options, the grid is followed. The rest move and scale the parts, which our layout does itself."""
        name, *words = [*flow.split(), *vppen.split()]
        for word in words:
            if (grid := re.fullmatch(r"gridnum=([1-9]\d*),\d+", word)) and name not in ("Overlay", "Movie"):
                name = f"Panels columns={grid[1]}"
            else:
                self.ignored.only_here(f"vppen's {word.partition('=')[0]}=")
        return name if name in ("Overlay", "Movie") else f"{name} letters=n"


_BY_PROJECT: dict[Project, Declared] = {}


def declared_here() -> Declared:
    if (project := current_project()) not in _BY_PROJECT:
        _BY_PROJECT[project] = Declared(project)
        reading.at_the_end(_BY_PROJECT[project].finish)
    return _BY_PROJECT[project]
