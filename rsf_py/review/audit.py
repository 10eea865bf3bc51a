"""`scons review` for one paper: rebuild it from nothing, and judge every figure and claim."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rsf_py.errors import RsfError
from rsf_py.pipeline.ledger import Ledger
from rsf_py.pipeline.step import Step
from rsf_py.review import images
from rsf_py.review.actions import show
from rsf_py.review.archive import Archive
from rsf_py.review.checks import check_claim, check_figure, check_paper
from rsf_py.review.claim import Statement
from rsf_py.review.needs import described
from rsf_py.review.paper import Figure, Paper
from rsf_py.review.provenance import given_data
from rsf_py.review.scratch import scratch_copy

ER_MINUTES = 20.0

Entry = dict[str, Any]  # a part of the report; under "images", a figure's has PNG bytes by heading


def audit(
    paper: Paper, build: Callable[[Path, Sequence[str]], None], minutes: float, also_built: Iterable[Path]
) -> Entry:
    """`build` makes as many of the named targets as it can, in the folder that it is given."""
    archive = Archive.of(paper.folder)
    wanted = paper.everyday_files(with_claims=True)
    with scratch_copy(paper, also_built) as folder:
        if wanted:
            measurements = [f"{name}.measure" for name, claim in paper.claims.items() if claim.mark == "ER"]
            build(folder, [*(f"./{name}" for name in wanted), *measurements])
        rebuilt = _Rebuilt(paper, folder, archive, minutes)
        figures = [rebuilt.figure(figure) for figure in paper.marked("ER", "CR", "NR")]
        claims = [rebuilt.claim(claim) for claim in paper.claims.values()]
        seconds = rebuilt.seconds(paper.chain(wanted))
    if problems := check_paper(paper, archive):
        show(paper, "the paper", "", problems)
    return {
        "name": paper.name,
        "passed": not problems and not any(entry["problems"] for entry in (*figures, *claims)),
        "problems": problems,
        "seconds": seconds,
        "figures": figures,
        "claims": claims,
        "data": given_data(paper, paper.given_files(paper.steps), paper.given_files(paper.chain(wanted))),
    }


class _Rebuilt:
    def __init__(self, paper: Paper, folder: Path, archive: Archive, minutes: float) -> None:
        self.paper, self.folder, self.archive, self.minutes = paper, folder, archive, minutes
        ledger = Ledger(folder)
        self.records = {step: ledger.record_of(step) for step in paper.steps}

    def seconds(self, steps: Sequence[Step]) -> float:
        return round(sum(self.records[step].get("seconds", 0.0) for step in steps), 2)

    def failure(self, steps: Sequence[Step]) -> list[str]:
        """Why the first step that did not finish did not."""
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
        steps, locked = self.paper.chain(figure.files), self.archive.image(figure.name)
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
            "commands": [
                {
                    "command": step.text,
                    "rule": step.where,
                    "seconds": self.seconds([step]) if figure.mark != "CR" else None,
                }
                for step in steps
            ],
            "images": {"Locked": locked.read_bytes()} if locked.is_file() else {},
        }
        if figure.mark == "CR":
            outcome, problems = "rules valid, not rebuilt", self._cr_problems(figure.files, figure)
        else:
            outcome, problems = "matches", self.failure(steps) or self._judge(figure, steps, entry)
        show(self.paper, figure.name, outcome, problems)
        return entry | {"outcome": "fails" if problems else outcome, "problems": problems}

    def _judge(self, figure: Figure, steps: Sequence[Step], entry: Entry) -> list[str]:
        result, seconds = check_figure(figure, self.folder, self.archive), self.seconds(steps)
        entry |= {"difference": result.difference, "tolerance": result.tolerance, "seconds": seconds}
        rebuilt = {"Rebuilt": images.compact((self.folder / figure.file("png")).read_bytes())}
        entry["images"] = entry["images"] | rebuilt if result.problems else rebuilt
        slow = [f"it took {seconds / 60:.3g} minutes, and an ER figure has {self.minutes:g}: mark it CR"]
        return result.problems + slow * (seconds > 60 * self.minutes)

    def _cr_problems(self, files: Sequence[str], figure: Figure | None = None) -> list[str]:
        needs = figure.needs if figure else tuple(need for each in self.paper.marked("CR") for need in each.needs)
        try:
            self.paper.check_rules(files, needs)
        except RsfError as error:
            return [f"its rules are not valid: {error} (name a resource in needs=)"]
        return []

    def claim(self, claim: Statement) -> Entry:
        value: float | None = None
        if claim.mark == "CR":
            problems = self._cr_problems(claim.sources)
            try:
                value = self.archive.claims().get(claim.name)
            except RsfError as error:
                problems.append(str(error))
            problems += [problem] if value is not None and (problem := claim.contradiction(value)) else []
            outcome = "not measured" if value is None else f"{claim.outcome}, as locked"
        else:
            outcome, problems = claim.outcome, self.failure(self.paper.chain(claim.sources))
            if not problems:
                check = check_claim(claim, partial(claim.left_measurement, self.folder), self.archive)
                value, problems = check.value, check.problems
        show(self.paper, f"claim {claim.name}", outcome, problems)
        return {
            "name": claim.name,
            "mark": claim.mark,
            "says": claim.says,
            "where": claim.where,
            "expected": str(claim.expected),
            "value": value,
            "measured": None if value is None else claim.expected.quantity(value),
            "reason": claim.not_reproduced,
            "outcome": "fails" if problems else outcome,
            "problems": problems,
        }
