"""`scons review` for one paper: rebuild it from nothing, and judge every figure and claim."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.paper import checks
from rsf_py.paper.appearance import images
from rsf_py.paper.claim import Statement
from rsf_py.paper.clone.origins import given_data, named_files, origins
from rsf_py.paper.clone.repository import Repository
from rsf_py.paper.clone.scratch import Scratch, scratch_copy
from rsf_py.paper.locks import Archive
from rsf_py.paper.needs import described
from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.recipe import Recipes
from rsf_py.paper.testing import show
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step

ER_MINUTES = 20.0  # of processor time, which other work on the machine does not lengthen

Entry = dict[str, Any]  # a part of the report; under "images", a figure's has PNG bytes by heading


def audit(
    paper: Paper, build: Callable[[Path, Sequence[str]], None], minutes: float, also_built: Iterable[Path]
) -> Entry:
    """`build` makes as many of the named targets as it can, in the folder that it is given."""
    archive, repository = Archive.of(paper.folder), Repository.around(paper.folder)
    wanted = paper.everyday_files(with_claims=True)
    steps = paper.chain(wanted)
    results = [*(paper.folder / name for name in (*paper.makers, *Ledger(paper.folder).ever_built())), *also_built]
    with scratch_copy(paper.folder, repository, results, named_files(paper, steps)) as scratch:
        if wanted:
            measurements = [f"{claim.name}.measure" for claim in paper.claims_marked("ER")]
            build(scratch.folder, [*(f"./{name}" for name in wanted), *measurements])
        used = scratch.used()
        rebuilt = _Rebuilt(paper, scratch, archive, minutes)
        figures = [rebuilt.figure(figure) for figure in paper.marked("ER", "CR", "NR")]
        claims = [rebuilt.claim(claim) for claim in paper.claims.values()]
    if problems := checks.check_paper(paper, archive):
        show(paper, "the paper", "", problems)
    return {
        "name": paper.name,
        "passed": not problems and not any(entry["problems"] for entry in (*figures, *claims)),
        "problems": problems,
        "seconds": rebuilt.seconds(steps),
        "from_cache": [step.outputs[0] for step in steps if rebuilt.records[step].get("restored")],
        "figures": figures,
        "claims": claims,
        "data": given_data(paper, steps, repository),
        "not_covered": checks.not_covered(paper, archive),
        "left_behind": rebuilt.left_behind() if rebuilt.fell_short else [],
        **origins(paper, steps, repository, used),
    }


class _Rebuilt:
    def __init__(self, paper: Paper, scratch: Scratch, archive: Archive, minutes: float) -> None:
        self.paper, self.scratch, self.folder, self.archive, self.minutes = (
            paper,
            scratch,
            scratch.folder,
            archive,
            minutes,
        )
        ledger = Ledger(self.folder)
        self.records = {step: ledger.record_of(step) for step in paper.steps}
        self.recipes = Recipes(paper)
        self.fell_short = False  # something did not come out as it was locked

    def seconds(self, steps: Sequence[Step], kind: str = "seconds") -> float:
        return round(sum(self.records[step].get(kind) or 0.0 for step in steps), 2)

    def left_behind(self) -> list[str]:
        """Ignored files that may be why the paper builds for its author, and not from nothing."""
        mentioned = {os.path.normpath(self.paper.folder / name) for name in self.paper.given_files(self.paper.steps)}
        return [
            os.path.relpath(path, self.paper.folder)
            for path in self.scratch.left_behind
            if (path.is_relative_to(self.paper.folder) and path.name != "Fig" and not path.name.startswith("."))
            or any(Path(name).is_relative_to(path) for name in mentioned)
        ]

    def failure(self, steps: Sequence[Step]) -> list[str]:
        """Why the first step that did not finish did not."""
        for step in (step for step in steps if not self.records[step]):
            for command in self.paper.missing_commands(step):
                if "/" not in command.name:
                    return [f"it did not build: {step.where}: {command.why_missing(self.paper.folder)}"]
        for step in steps:
            if "seconds" not in self.records[step]:
                missing = [name for name in step.inputs if not (self.folder / name).exists()]
                lacking = (
                    f"{missing[0]} is neither in the paper's folder nor made by a rule"
                    if missing
                    else "the step was not run"
                )
                return [f"it did not build: {self.records[step].get('failure') or f'{step.where}: {lacking}'}"]
        return []

    def figure(self, figure: Figure) -> Entry:
        steps = self.paper.chain(figure.files)
        entry: Entry = {
            "name": figure.name,
            "title": figure.title,
            "mark": figure.mark,
            "caption": figure.caption,
            "needs": [described(need) for need in figure.needs],
            "source": self.paper.source_of(figure),
            "difference": None,
            "tolerance": None,
            "seconds": None,
            "processor_seconds": None,
            "commands": [
                {
                    "command": step.text,
                    "rule": step.where,
                    "seconds": self.seconds([step]) if figure.mark != "CR" else None,
                    "from_cache": bool(self.records[step].get("restored")),
                }
                for step in steps
            ],
            "images": {},
        }
        if figure.mark == "CR":
            outcome, problems = "rules valid, not rebuilt", self._cr_problems(figure.files, figure)
            problems = problems or checks.check_unbuilt_figure(figure, self.archive, self.recipes)
        else:
            outcome, problems = "matches", self.failure(steps) or self._judge(figure, steps, entry)
            self.fell_short |= bool(problems)
        locked = self.archive.image(figure.name)
        if (problems or figure.mark == "CR") and locked.is_file() and images.pixels_digest(png := locked.read_bytes()):
            entry["images"] = {"Locked": images.for_page(png)} | entry["images"]
        show(self.paper, figure.name, outcome, problems)
        return entry | {"outcome": _outcome(outcome, problems), "problems": problems}

    def _judge(self, figure: Figure, steps: Sequence[Step], entry: Entry) -> list[str]:
        result, seconds = (
            checks.check_figure(figure, self.folder, self.archive),
            self.seconds(steps, "processor_seconds"),
        )
        entry |= {
            "difference": result.difference,
            "tolerance": result.tolerance,
            "seconds": self.seconds(steps),
            "processor_seconds": seconds,
            "images": {"Rebuilt": images.for_page((self.folder / figure.file("png")).read_bytes())},
        }
        slow = (
            f"it took {seconds / 60:.3g} minutes of processor time, and an ER figure has {self.minutes:g}: mark it CR"
        )
        return result.problems + [slow] * (seconds > 60 * self.minutes)

    def _cr_problems(self, files: Sequence[str], figure: Figure | None = None) -> list[str]:
        needs = figure.needs if figure else tuple(need for each in self.paper.marked("CR") for need in each.needs)
        try:
            self.paper.check_rules(files, needs)
        except RsfError as error:
            return [f"its rules are not valid: {error} (name a resource in needs=)"]
        return []

    def claim(self, claim: Statement) -> Entry:
        if claim.mark == "CR":
            check = checks.check_unbuilt_claim(claim, self.archive, self.recipes)
            measured, problems = check.measured, self._cr_problems(claim.files) or check.problems
            outcome = f"{claim.outcome}, as locked" if measured else "not measured"
        else:
            outcome, measured, problems = claim.outcome, None, self.failure(self.paper.chain(claim.files))
            if not problems:
                check = checks.check_claim(claim, partial(claim.left_measurement, self.folder), self.archive)
                measured, problems = check.measured, check.problems
            self.fell_short |= bool(problems)
        show(self.paper, f"claim {claim.name}", outcome, problems)
        value, control = measured or (None, None)
        return {
            "name": claim.name,
            "mark": claim.mark,
            "says": claim.says,
            "where": claim.where,
            "expected": str(claim.expected),
            "value": value,
            "measured": None if value is None else claim.expected.quantity(value),
            "drift": None if value is None else claim.expected.quantity(claim.allowed_drift(value), 3),
            "control": control,
            "control_measured": None if control is None else claim.expected.quantity(control),
            "basis": claim.basis,
            "own": claim.own,
            "reason": claim.reason,
            "outcome": _outcome(outcome, problems),
            "problems": problems,
        }


def _outcome(if_sound: str, problems: Sequence[str]) -> str:
    if not problems:
        return if_sound
    return "out of date" if problems[0].startswith(checks.OUT_OF_DATE) else "fails"
