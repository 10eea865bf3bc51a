"""Collecting a project's rules until all are read, since a later one may replace an earlier and End() is optional."""

import os
import re
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rsf_py import proj
from rsf_py.core.errors import RsfError, one_line
from rsf_py.madagascar import choice, combinations, flows, reading
from rsf_py.madagascar.dialect import AsInMadagascar
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.programs.installation import find_command
from rsf_py.madagascar.refusals import refusals
from rsf_py.programs.calling.call import Call
from rsf_py.proj import build, targets
from rsf_py.proj.declaring import declaring, of_madagascar
from rsf_py.proj.project import Project, current_project
from rsf_py.workflow.build.job import Job

_PENS = re.compile(r"vpconvert|pen\b")
_PASSED_ON = ("stdin", "stdout", "mark", "figure", "caption", "needs", "credit", "tolerance")


@dataclass(frozen=True, eq=False)
class Rule:
    """One call of Flow, Plot, Result or Fetch, as the project wrote it."""

    kind: str
    where: str
    targets: list[str]
    sources: list[str]
    flow: str
    options: dict[str, Any]
    written_as: str = ""  # Plot or Result, for a Flow that was declared as one
    combines: bool = False

    @property
    def is_picture(self) -> bool:
        return bool(self.targets) and self.targets[0].endswith((".plot", ".vpl"))


class Declared:
    """The rules of one project, which `finish` declares with `rsf_py.proj`."""

    def __init__(self, project: Project) -> None:
        self.ignored = Ignored()
        self._project, self._folder = project, project.paper.folder
        self._rules: dict[Rule, None] = {}
        self._makers: dict[str, Rule] = {}
        self._usual = AsInMadagascar(choice.programs())

    def add(self, rule: Rule) -> list[Any]:
        """Record a rule and return its targets. As in SCons, a later rule with the same files replaces an earlier."""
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
        """Declare all the rules, report what was ignored, and end the project."""
        steps, dialects = self._project.paper.steps, self._dialects()
        for rule in sorted(self._rules, key=lambda rule: self._depth(rule, ())):
            self.ignored.where, before = rule.where, len(steps)
            self._project.dialect = dialects[rule].name
            with of_madagascar(rule.where), declaring(rule.kind, {}, []):
                self._declare(rule, dialects[rule])
                for step in steps[before : before + 1]:
                    flows.note_ignored(step.job, dialects[rule], self.ignored)
            self._warn_of_overwriting(rule)
        self._project.dialect = ""
        self._project.paper.advice_on_failure = choice.advice(self._usual.programs)
        place = "" if self._folder == Path(build.environment().Dir("#").abspath) else f"[{self._folder.name}] "
        for line in self.ignored.report():
            print(f"scons: notice: {place}{one_line(line)}", file=sys.stderr)
        targets.add_madagascars_names(self._project)
        if choice.are_theirs(self._usual.programs):
            self._build_all_by_default()
        if not self._project.ended:
            with of_madagascar(""):
                proj.End()

    def _warn_of_overwriting(self, rule: Rule) -> None:
        """Warn of a flow that keeps something in another rule's target, since then the order of the build matters."""
        for name in re.findall(r">\s*([\w./-]+\.rsf)\b", rule.flow):
            if (maker := self._makers.get(os.path.normpath(name), rule)) is not rule:
                said = f"{rule.where} overwrites {name}, which the rule at {maker.where} makes; give one another name"
                print(f"scons: warning: {said}", file=sys.stderr)

    def _build_all_by_default(self) -> None:
        """Make every file a default, as Madagascar does, but for pictures for the screen and what only CR needs."""
        paper, for_cr = self._project.paper, self._project.paper.only_for_cr()
        rules = (rule for rule in self._rules if not rule.options.get("view"))
        names = (os.path.normpath(name) for rule in rules for name in rule.targets)
        targets.add_default(self._project, self._nodes([name for name in names if paper.makers[name] not in for_cr]))

    def _depth(self, rule: Rule, within: tuple[Rule, ...]) -> int:
        """Return how deeply a rule nests combined pictures, so that the parts can be declared first."""
        if not rule.combines or rule in within:
            return 0
        return 1 + max((self._depth(part, (*within, rule)) for part in self._parts(rule)), default=0)

    def _parts(self, rule: Rule) -> list[Rule]:
        """Return the rules that make the pictures among a rule's sources."""
        makers = (self._makers.get(os.path.normpath(self._source(name))) for name in rule.sources)
        return [maker for maker in makers if maker and maker.is_picture]

    def _for_vppen(self) -> set[Rule]:
        """Return the pictures that Madagascar must draw, with all their parts.

        They are those that its pens read, overlays that hold a drawing of its own, grids that hold nothing else, and
        combinations that are beyond us.
        """
        combined = {rule: set(self._parts(rule)) for rule in self._rules if rule.combines}
        if self._usual.programs == "rsf":  # its locks are of grids that we laid out
            combined = {rule: parts for rule, parts in combined.items() if "Overlay" in rule.flow}
        in_vplot = {part for part in set().union(*combined.values()) if not part.combines and self._ends_outside(part)}
        in_vplot |= {
            part for rule in self._rules if not rule.combines for part in self._parts(rule) if _PENS.search(rule.flow)
        }
        in_vplot |= {rule for rule in combined if self._usual.programs != "rsf" and self._is_beyond_us(rule)}

        def joins(rule: Rule, parts: set[Rule]) -> bool:
            if rule in in_vplot:
                return not parts <= in_vplot
            held = parts & in_vplot
            return bool(held) and ("Overlay" in rule.flow or len(held) == len(set(rule.sources)))

        while joining := [{rule, *parts} for rule, parts in combined.items() if joins(rule, parts)]:
            in_vplot = in_vplot.union(*joining)
        return in_vplot

    def _is_beyond_us(self, rule: Rule) -> bool:
        """Return whether a combination turns its parts, takes a movie apart, or lays something over a grid."""
        if "Movie" not in rule.flow and any(part.combines and "Movie" in part.flow for part in self._parts(rule)):
            return True
        is_over_a_grid = "Overlay" in rule.flow and len(rule.sources) > 1 and self._has_grid(rule, ())
        return is_over_a_grid or "rotate=" in f"{rule.flow} {rule.options.get('vppen')}"

    def _has_grid(self, rule: Rule, within: tuple[Rule, ...]) -> bool:
        if not rule.combines or rule in within:
            return False
        is_grid = rule.flow.split()[0] not in ("Overlay", "Movie")
        return is_grid or any(self._has_grid(part, (*within, rule)) for part in self._parts(rule))

    def _ends_outside(self, rule: Rule) -> bool:
        with suppress(RsfError):  # the error is reported when the rule is declared
            return not isinstance(self._job(rule, self._usual).pipes(early=True)[-1].stages[-1], Call)
        return False

    def _dialects(self) -> dict[Rule, AsInMadagascar]:
        """Choose each rule's dialect. A rule that we refuse goes whole to Madagascar, so as not to stop the others."""
        flowing = [rule for rule in self._rules if rule.kind != "Fetch" and rule.targets and not rule.combines]
        not_drawn = self._for_vppen() if find_command("vppen") else set()
        if self._usual.programs == "madagascar" and find_command("sfbyte"):  # outside our pictures, `byte` computes
            not_drawn |= {rule for rule in flowing if not rule.is_picture or self._ends_outside(rule)}
        dialects = {rule: replace(self._usual, theirs="plots" if rule in not_drawn else "") for rule in self._rules}
        jobs, whole = {}, replace(self._usual, theirs="all")
        for rule in flowing:
            with suppress(RsfError, TypeError, ValueError):  # the error is reported when the rule is declared
                jobs[rule] = self._job(rule, dialects[rule])
        for rule, reason in refusals(jobs).items():
            if not refusals({rule: self._job(rule, whole)}):
                self.ignored.left_whole(rule.where, reason)
                dialects[rule] = whole
        return dialects

    def _job(self, rule: Rule, dialect: AsInMadagascar) -> Job:
        sources, options = [self._source(name) for name in rule.sources], rule.options
        prefix = options.get("prefix", "sf") * bool(options.get("rsfflow", 1))
        flow = flows.translated_flow(rule.flow, sources, rule.targets, prefix, dialect, self._own_bars)
        stdin, stdout = (int(options.get(key, 1) or 0) for key in ("stdin", "stdout"))
        flow = flow if stdout else flows.silenced(flow)
        return Job(str(self._folder), flow, sources, rule.targets, stdin > 0, stdout > 0, dialect=dialect.name)

    @cached_property
    def _own_bars(self) -> set[str]:
        """Return the files of `byte bar=` that only one rule writes. What the others hold would depend on the order."""
        if self._usual.programs == "rsf":  # its locks are of flows that wrote none
            return set()
        writers = Counter(name for rule in self._rules for name in flows.bars_of(rule.flow))
        sources = {name for rule in self._rules for name in rule.sources}
        return {name for name, count in writers.items() if count == 1} - self._makers.keys() - sources

    def _source(self, name: str) -> str:
        """Return the name of a source, with our picture in the place of a vplot file.

        In Madagascar, a name with a dot in it gets no suffix.
        """
        if os.path.normpath(name) not in self._makers:
            stem = os.path.normpath(name.removesuffix(".vpl"))
            for picture in (f"{stem}.plot", *[f"Fig/{stem}.plot"] * (not (self._folder / name).exists())):
                if picture in self._makers:
                    return picture
        return name

    def _declare(self, rule: Rule, dialect: AsInMadagascar) -> None:
        if rule.kind == "Fetch":
            proj.Fetch(rule.targets, **rule.options)
            return
        options = {key: value for key, value in rule.options.items() if key not in ("prefix", "rsfflow")}
        sources = [self._source(name) for name in rule.sources]
        if rule.combines:
            name, *words = f"{rule.flow} {options.pop('vppen', None) or ''}".split()
            if dialect.theirs and dialect.programs != "rsf":
                flow, options["stdin"] = combinations.by_vppen(name, words, len(sources)), 0
            else:
                flow = combinations.by_us(name, words, self.ignored, dialect.programs != "rsf")
        else:
            flow = (job := self._job(rule, dialect)).flow
            if rule.kind == "Flow" and _may_write_its_target(job):
                flow, options["stdout"] = f"{flow} > $TARGET", -1
            for bar in set(flows.bars_of(rule.flow)) - set(flows.bars_of(flow)):
                self.ignored.only_here(f"byte bar={bar} (the scale bar is drawn without that file)")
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


def _may_write_its_target(job: Job) -> bool:
    """Return whether the flow ends in one of Madagascar's programs, some of which seek in their standard output.

    They name the samples after that file only if it lies in the current folder.
    """
    if not (job.writes_target and job.targets) or os.path.dirname(job.targets[0]):
        return False
    last = job.pipes(early=True)[-1].stages[-1]
    return not isinstance(last, Call) and last.singles[-1].is_madagascar


_BY_PROJECT: dict[Project, Declared] = {}


def declared_here() -> Declared:
    if (project := current_project()) not in _BY_PROJECT:
        _BY_PROJECT[project] = Declared(project)
        reading.at_the_end(_BY_PROJECT[project].finish)
    return _BY_PROJECT[project]
