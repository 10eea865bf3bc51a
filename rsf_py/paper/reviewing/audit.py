"""This module reviews one paper: it rebuilds the paper from nothing, and judges every figure, table and claim."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.core.threads import map_threads
from rsf_py.paper.appearance import images
from rsf_py.paper.claim import Statement
from rsf_py.paper.clone.repository import Repository
from rsf_py.paper.clone.scratch import Scratch, scratch_copy
from rsf_py.paper.locked import checks, manuscript_files
from rsf_py.paper.locked.recipe import Recipes
from rsf_py.paper.locked.spreads import not_drawn_again
from rsf_py.paper.locked.store import Locks
from rsf_py.paper.locked.tables import check_table, locked_table
from rsf_py.paper.locked.testing import label_of, show
from rsf_py.paper.markup import Markup
from rsf_py.paper.needs import described
from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.reading import READ_MANUSCRIPT, MadeFile, Reading
from rsf_py.paper.reviewing.manuscript import expected_files, judged_files
from rsf_py.paper.reviewing.origins import given_data, named_files, origins
from rsf_py.paper.tables.table import Tabulation
from rsf_py.paper.typesetting.wording import Wordings
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step

Entry = dict[str, Any]  # a part of the report; under "images", a figure's has PNG bytes by heading


def audit(
    paper: Paper, build: Callable[[Path, Sequence[str]], None], minutes: float, also_built: Iterable[Path]
) -> Entry:
    """Review the paper, and return its part of the report.

    `build` makes as many of the named targets as it can, in the folder that it is given. `also_built` are the outputs
    of SCons' own builders, which must not come into the scratch folder either.
    """
    locks, repository = Locks.of(paper.folder), Repository.around(paper.folder)
    wanted = paper.everyday_files(with_claims=True)
    expected = paper.chain([*wanted, *expected_files(paper, locks)])
    results = [*paper.past_and_present_outputs(), *also_built]
    with scratch_copy(paper.folder, repository, results, named_files(paper, expected)) as scratch:
        measurements = [f"{claim.name}.measure" for claim in paper.claims_marked("ER")]
        build(scratch.folder, [*(f"./{name}" for name in wanted), *measurements, READ_MANUSCRIPT])
        used, reading = scratch.used(), Reading.left_in(scratch.folder)
        steps = paper.chain([*wanted, *(name for file in reading.made if file.mark == "ER" for name in file.files)])
        rebuilt = _Rebuilt(paper, scratch, locks, minutes)
        figures = [rebuilt.figure(figure) for figure in paper.marked("ER", "CR", "NR")]
        tables = [rebuilt.table(table) for table in paper.tables.values()]
        claims = [rebuilt.claim(claim) for claim in paper.claims.values()]
        files = rebuilt.manuscript_files(reading)
    map_threads(_fit_images_to_page, figures, "pictures for the report")
    with suppress(RsfError):  # bad markup is among the paper's problems
        wordings = Wordings(paper)
        for entry in (*figures, *tables, *claims):
            entry |= {key: wordings.of(text) for key, text in entry.items() if isinstance(text, Markup)}
    if problems := checks.check_paper(paper, locks):
        show(paper, "the paper", "", problems)
    not_covered = checks.not_covered(paper, locks) + manuscript_files.not_covered(reading, locks)
    with suppress(RsfError):  # a damaged lock is among the paper's problems
        not_covered += not_drawn_again(paper, locks.claims())
    return {
        "name": paper.name,
        "passed": not problems and not any(entry["problems"] for entry in (*figures, *tables, *claims, *files)),
        "problems": problems,
        "seconds": rebuilt.seconds(steps),
        "from_cache": [step.outputs[0] for step in steps if rebuilt.records[step].get("restored")],
        "figures": figures,
        "tables": tables,
        "claims": claims,
        "manuscript_files": files,
        "manuscript_sources": reading.given,
        "data": given_data(paper, steps, repository),
        "not_covered": not_covered,
        "left_behind": rebuilt.left_behind() if rebuilt.fell_short else [],
        **origins(paper, steps, repository, used),
    }


def _fit_images_to_page(figure: Entry) -> None:
    """Shrink a figure's images, and leave out a locked one that is damaged. The checks have reported that."""
    figure["images"] = {
        heading: images.for_page(png)
        for heading, png in figure["images"].items()
        if heading != "Locked" or images.pixels_digest(png)
    }


class _Rebuilt:
    """Judge the results that were rebuilt in a scratch folder."""

    def __init__(self, paper: Paper, scratch: Scratch, locks: Locks, minutes: float) -> None:
        self.paper, self.locks, self.minutes = paper, locks, minutes
        self.scratch, self.folder = scratch, scratch.folder
        ledger = Ledger(self.folder)
        self.records = {step: ledger.record_of(step) for step in paper.steps}
        self.recipes = Recipes(paper)
        self.fell_short = False  # something did not come out as it was locked

    def seconds(self, steps: Sequence[Step], kind: str = "seconds") -> float:
        return round(sum(self.records[step].get(kind) or 0.0 for step in steps), 2)

    def left_behind(self) -> list[str]:
        """List the git-ignored files that may be why the paper builds for its author but not from nothing."""
        mentioned = set(map(self.paper.path, self.paper.given_files(self.paper.steps)))
        return [
            os.path.relpath(path, self.paper.folder)
            for path in self.scratch.left_behind
            if (path.is_relative_to(self.paper.folder) and path.name != "Fig" and not path.name.startswith("."))
            or any(file.is_relative_to(path) for file in mentioned)
        ]

    def failure(self, steps: Sequence[Step]) -> list[str]:
        """Say why the first unfinished step failed. The list is empty if all the steps finished."""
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

    def commands(self, steps: Sequence[Step], were_run: bool) -> list[Entry]:
        return [
            {
                "command": step.text,
                "rule": step.where,
                "seconds": self.seconds([step]) if were_run else None,
                "from_cache": bool(self.records[step].get("restored")),
            }
            for step in steps
        ]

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
            "commands": self.commands(steps, were_run=figure.mark != "CR"),
            "images": {},
        }
        if figure.mark == "CR":
            outcome, problems = "rules valid, not rebuilt", checks.rule_problems(self.paper, figure)
            problems = problems or checks.check_unbuilt_figure(figure, self.locks, self.recipes)
        else:
            outcome, problems = "matches", self.failure(steps) or self._judge(figure, steps, entry)
            self.fell_short |= bool(problems)
        if (locked := self.locks.image(figure.name)).is_file():
            entry["images"] = {"Locked": locked.read_bytes()} | entry["images"]
        show(self.paper, figure.name, outcome, problems)
        return entry | {"outcome": _outcome(outcome, problems), "problems": problems}

    def _judge(self, figure: Figure, steps: Sequence[Step], entry: Entry) -> list[str]:
        result = checks.check_figure(figure, self.folder, self.locks)
        seconds = self.seconds(steps, "processor_seconds")
        entry |= {
            "difference": result.difference,
            "tolerance": result.tolerance,
            "seconds": self.seconds(steps),
            "processor_seconds": seconds,
            "images": {"Rebuilt": (self.folder / figure.file("png")).read_bytes()},
        }
        return result.problems + checks.time_problems(seconds, self.minutes)

    def table(self, table: Tabulation) -> Entry:
        steps, shown = self.paper.chain(table.files), {}
        if table.mark == "CR":
            outcome, problems = "rules valid, not rebuilt", checks.rule_problems(self.paper, table)
            problems = problems or checks.check_unbuilt_table(table, self.locks, self.recipes)
        else:
            slow = checks.time_problems(self.seconds(steps, "processor_seconds"), self.minutes, "table")
            outcome, changes = check_table(table, self.folder, self.locks)
            problems = self.failure(steps) or changes + slow
            self.fell_short |= bool(problems)
        with suppress(RsfError):  # the checks have said why there is nothing to show
            if (problems or table.mark == "CR") and (locked := locked_table(table.name, self.locks)):
                shown["Locked"] = table.printed(locked.grid)
        with suppress(RsfError):
            if table.mark != "CR":
                shown["Rebuilt"] = table.printed(table.built_in(self.folder))
        show(self.paper, label_of(table), outcome, problems)
        return {
            "name": table.name,
            "mark": table.mark,
            "caption": table.caption,
            "needs": [described(need) for need in table.needs],
            "tolerance": table.tolerance,
            "commands": self.commands(steps, were_run=table.mark != "CR"),
            "shown": {
                heading: {"headings": printed.headings, "rows": printed.rows, "numeric": printed.number_columns}
                for heading, printed in shown.items()
            },
            "outcome": _outcome(outcome, problems),
            "problems": problems,
        }

    def manuscript_files(self, reading: Reading) -> list[Entry]:
        entries = list(judged_files(reading, self.folder, self.locks, self.recipes, self._build_problems))
        for entry in entries:
            show(self.paper, entry["name"], entry["outcome"], entry["problems"])
            entry["outcome"] = _outcome(entry["outcome"], entry["problems"])
            self.fell_short |= bool(entry["problems"])
        return entries

    def _build_problems(self, file: MadeFile) -> list[str]:
        if file.mark == "CR":
            return checks.rule_problems(self.paper, file)
        steps = self.paper.chain(file.files)
        is_missing = not (self.folder / file.name).is_file()
        slow = checks.time_problems(self.seconds(steps, "processor_seconds"), self.minutes, "result")
        return self.failure(steps) or ["it did not build"] * is_missing or slow

    def claim(self, claim: Statement) -> Entry:
        if claim.mark == "CR":
            check = checks.check_unbuilt_claim(claim, self.locks, self.recipes)
            measured, problems = check.measured, checks.rule_problems(self.paper, claim) or check.problems
            outcome = f"{claim.outcome}, as locked" if measured else "not measured"
        else:
            outcome, measured, problems = claim.outcome, None, self.failure(self.paper.chain(claim.files))
            if not problems:
                check = checks.check_claim(claim, partial(claim.left_measurement, self.folder), self.locks)
                measured, problems = check.measured, check.problems
            self.fell_short |= bool(problems)
        show(self.paper, f"claim {claim.name}", outcome, problems)
        (value, control), (value_text, control_text) = (
            measured[:2] if measured else (None, None),
            claim.as_text(measured),
        )
        baselines, spread = claim.baselines_as_text(measured), None
        with suppress(RsfError, KeyError):  # the check has reported a lock that is damaged or missing
            spread = self.locks.claims()[claim.name].spread
        return {
            "name": claim.name,
            "mark": claim.mark,
            "says": claim.says,
            "where": claim.where,
            "expected": str(claim.expected),
            "value": value,
            "measured": value_text or None,
            "drift": None if value is None else claim.expected.quantity(claim.allowed_drift(value), 3),
            "control": control,
            "control_measured": control_text or None,
            "baselines": [
                {"name": name, "value": rival, "measured": baselines[name]}
                for name, rival in (measured.baselines if measured else {}).items()
            ],
            "spread": spread
            and {
                "seed": spread.seed,
                "values": [draw.value for draw in spread.draws],
                "stood": claim.times_stood(spread.draws),
                "in_words": claim.spread_as_text(spread.draws),
                "held": spread.rules.get("held", []),
            },
            "basis": claim.basis,
            "own": claim.is_extra,
            "reason": claim.reason,
            "outcome": _outcome(outcome, problems),
            "problems": problems,
        }


def _outcome(if_sound: str, problems: Sequence[str]) -> str:
    if not problems:
        return if_sound
    return "out of date" if problems[0].startswith(checks.OUT_OF_DATE) else "fails"
