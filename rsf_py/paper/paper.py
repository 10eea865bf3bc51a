"""This module holds a paper as its SConstruct declares it: its steps, figures, tables and claims."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rsf_py.core.errors import RsfError, about, suggestion
from rsf_py.paper.claim import Retirement, Statement
from rsf_py.paper.needs import Needs, named
from rsf_py.paper.tables.table import Tabulation
from rsf_py.programs.calling.call import Call
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.build.step_files import StepFiles
from rsf_py.workflow.flows.command import Outside

MARKS = ("ER", "CR", "NR")


def figure_order(number: str) -> tuple[bool, list[int], str]:
    """Return a key that sorts figures by number, such as 4.10, and puts those with a name in its place last."""
    numbered = number[:1].isdigit()
    return not numbered, [int(part) for part in re.findall(r"\d+", number)[:2] if numbered], number


@dataclass(frozen=True)
class Figure:
    name: str
    mark: str
    number: str  # in the original paper
    caption: str
    needs: tuple[Needs, ...]
    credit: str
    tolerance: float | None
    where: str

    @property
    def title(self) -> str:
        return f"Figure {self.number}" if self.number[:1].isdigit() else self.number or self.name

    def file(self, suffix: str) -> str:
        return f"Fig/{self.name}.{suffix}"

    @property
    def files(self) -> list[str]:
        return [self.file(suffix) for suffix in ("plot", "png", "pdf")]


Exhibit = Figure | Tabulation


@dataclass(frozen=True)
class Download:
    """A download is a file that a step fetches from the first of its places that has it."""

    file: str
    step: Step
    places: tuple[str, ...]
    sha256: str | None


@dataclass
class Paper:
    folder: Path
    steps: list[Step] = field(default_factory=list)
    makers: dict[str, Step] = field(default_factory=dict)  # by the name of the file made
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, Tabulation] = field(default_factory=dict)
    claims: dict[str, Statement] = field(default_factory=dict)
    retired: dict[str, Retirement] = field(default_factory=dict)
    usual_names: dict[str, str] = field(default_factory=dict)  # data/NAME.SUFFIX, by the file that each Given names now
    built_by_scons: set[str] = field(default_factory=set)  # the results of Command and SCons' other builders
    advice_on_failure: str = ""  # what a failed test or review adds to its last line

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def _files(self) -> StepFiles:
        return StepFiles(self.folder)

    def path(self, name: str | Path) -> Path:
        """Return the absolute path of a file that a rule names, without following links."""
        return Path(os.path.normpath(self.folder / name))

    def add_step(self, step: Step) -> None:
        for name in step.outputs:
            if name in self.makers:
                raise RsfError(f"{name} is already made by the rule at {self.makers[name].where}")
        self._files.add_step(step, f"(of {step.where})")
        self.steps.append(step)
        self.makers |= dict.fromkeys(step.outputs, step)

    def marked(self, *marks: str) -> list[Figure]:
        chosen = (figure for figure in self.figures.values() if figure.mark in marks)
        return sorted(chosen, key=lambda figure: figure_order(figure.number))

    def tables_marked(self, *marks: str) -> list[Tabulation]:
        return [table for table in self.tables.values() if table.mark in marks]

    def exhibits(self, *marks: str) -> list[Exhibit]:
        """Return the figures and then the tables that have these marks."""
        return [*self.marked(*marks), *self.tables_marked(*marks)]

    def claims_marked(self, mark: str) -> list[Statement]:
        return [claim for claim in self.claims.values() if claim.mark == mark]

    def cr_needs(self) -> tuple[Needs, ...]:
        return tuple(need for exhibit in self.exhibits("CR") for need in exhibit.needs)

    def downloads(self) -> list[Download]:
        return [
            Download(os.path.normpath(pipe.target), step, call.values["places"], checksum and checksum.lower())
            for step in self.steps
            for pipe in step.pipes
            if pipe.target and isinstance(call := pipe.stages[-1], Call) and call.program.name == "fetch"
            for checksum in [call.values.get("sha256")]
        ]

    def past_and_present_outputs(self) -> set[Path]:
        """Return the files that today's rules make, and those that earlier rules have made in this folder."""
        return set(map(self.path, (*self.makers, *Ledger(self.folder).ever_built())))

    def everyday_files(self, with_claims: bool = False) -> list[str]:
        """Return the files of the ER and NR figures and tables and, if asked, those that the ER claims measure."""
        sources = [name for claim in self.claims_marked("ER") if with_claims for name in claim.files]
        return list(dict.fromkeys([*(name for f in self.exhibits("ER", "NR") for name in f.files), *sources]))

    def source_of(self, figure: Figure) -> str:
        """Say where an illustration comes from: its credit, or else its input files."""
        given = self.given_files(self.chain(figure.files)) if figure.mark == "NR" else []
        return figure.credit or ", ".join(self.usual_names.get(name, name) for name in given)

    def guessed_inputs(self, step: Step) -> list[str]:
        return step.guessed_inputs(self.makes)

    def makes(self, name: str) -> bool:
        """Return whether a rule makes a file. Its name has been normalised, but may lead here from outside."""
        is_from_outside = name.startswith((os.sep, os.pardir))
        return (os.path.relpath(self.folder / name, self.folder) if is_from_outside else name) in self.makers

    def inputs_of(self, step: Step) -> list[str]:
        return [*step.inputs, *self.guessed_inputs(step)]

    def chain(self, names: Iterable[str]) -> list[Step]:
        """Return the steps that make these files, each after those that it depends on."""
        done: dict[Step, None] = {}
        entered: set[Step] = set()
        waiting = [(self.makers[name], False) for name in reversed([*names]) if name in self.makers]
        while waiting:
            step, leaving = waiting.pop()
            if leaving:
                done[step] = None
            elif step in entered and step not in done:
                raise RsfError(f"{step.where}: {step.outputs[0]} depends on itself, through other rules")
            elif step not in done:
                entered.add(step)
                waiting.append((step, True))
                waiting += [
                    (self.makers[name], False) for name in reversed(self.inputs_of(step)) if name in self.makers
                ]
        return list(done)

    def given_files(self, steps: Iterable[Step]) -> list[str]:
        """Return the files that the steps read and that no rule makes."""
        return list(dict.fromkeys(name for step in steps for name in self.inputs_of(step) if name not in self.makers))

    def only_for_cr(self) -> dict[Step, tuple[Needs, ...]]:
        """Map each step that only CR results need to the resources that all the figures that use it name."""
        if not self.exhibits("CR") and not self.claims_marked("CR"):
            return {}
        everyday = set(self.chain(self.everyday_files(with_claims=True)))
        needs: dict[Step, tuple[Needs, ...]] = {}
        for exhibit in self.exhibits("CR"):
            for step in set(self.chain(exhibit.files)) - everyday:
                needs[step] = tuple(need for need in needs.get(step, exhibit.needs) if need in exhibit.needs)
        for step in self.chain(name for claim in self.claims_marked("CR") for name in claim.files):
            if step not in everyday:
                needs.setdefault(step, ())
        return needs

    def check(self) -> None:
        """Make the checks that are possible only when all the rules are known."""
        self.chain(self.makers)
        self._spare_given_files()
        illustrating = {
            step: call.program.name for step in self.steps for call in step.calls if call.program.illustration
        }
        for figure in self.figures.values():
            with about(figure.where):
                self._check_mark(figure, illustrating)
        for claim in self.claims.values():
            for name in set(claim.files) - set(self.makers):
                raise RsfError(f"{claim.declared_at}: no rule makes {name}{suggestion(name, self.makers)}")
        for name, retirement in self.retired.items():
            with about(retirement.declared_at):
                if name in self.claims:
                    raise RsfError(f"{name} is retired, but still claimed at {self.claims[name].declared_at}")
                results = self.figures | self.tables | self.claims
                for other in (other for other in retirement.by if other not in results):
                    hint = suggestion(other, results)
                    raise RsfError(f"by= names the figure, table or claim {other}, which does not exist{hint}")

    def missing_commands(self, step: Step) -> list[Outside]:
        missing = (program for command in step.commands for program in command.missing(self.folder))
        return [program for program in missing if os.path.normpath(program.name) not in self.makers]

    def require_commands(self, step: Step, promised: Collection[str] = ()) -> None:
        for command in self.missing_commands(step):
            if os.path.normpath(command.name) not in promised and command.name.removeprefix("sf") not in promised:
                raise RsfError(f"{step.where}: {command.why_missing(self.folder)}")

    def require_inputs(self, step: Step, is_known: Callable[[str], bool]) -> None:
        for name in step.inputs:
            if name not in self.makers and not is_known(name):
                hint = suggestion(name, set(self.makers) - set(step.outputs))
                raise RsfError(f"{step.where}: {name} does not exist, and no rule makes it{hint}")

    def check_rules(self, names: Iterable[str], needs: tuple[Needs, ...]) -> None:
        """Raise an error unless these files would build once the resources were there."""
        files = named(needs, "file")
        for step in self.chain(names):
            self.require_commands(step, named(needs, "program") | files)
            self.require_inputs(step, lambda name: name in files or (self.folder / name).exists())

    def _spare_given_files(self) -> None:
        """Refuse a source that is also a target under another name, since SCons would overwrite it unawares."""
        makers = {str(self.path(name)): step for name, step in self.makers.items()}
        for step in self.steps:
            for name in (name for name in step.inputs if name not in self.makers):
                if makers.get(str(self.path(name)).removesuffix("@"), step) is step:
                    with about(step.where):
                        self._files.add_given(name, may_be_view=True)

    def _check_mark(self, figure: Figure, illustrating: dict[Step, str]) -> None:
        drawn = [
            illustrating[step] for step in self.chain(figure.files if illustrating else ()) if step in illustrating
        ]
        if drawn and figure.mark != "NR":
            raise RsfError(f"{figure.name} uses {drawn[0]}, so it is an illustration: mark it NR")
