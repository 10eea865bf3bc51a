"""This module carries out `scons test`, on figures, tables and claims that have been built."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from rsf_py.core.errors import RsfError, one_line
from rsf_py.formats.disk.files import write_whole
from rsf_py.paper.appearance import images
from rsf_py.paper.claim import Statement
from rsf_py.paper.locked import checks, manuscript_files
from rsf_py.paper.locked.recipe import Recipes
from rsf_py.paper.locked.store import Locks
from rsf_py.paper.locked.tables import check_table
from rsf_py.paper.paper import Exhibit, Figure, Paper
from rsf_py.paper.reading import Reading


def show(paper: Paper, name: str, outcome: str, problems: Sequence[str] = ()) -> None:
    text = f"FAILS: {'; '.join(problems)}" if problems else outcome
    print(one_line(f"{paper.name}: {name}: {text}"), flush=True)


def label_of(exhibit: Exhibit) -> str:
    return exhibit.name if isinstance(exhibit, Figure) else f"table {exhibit.name}"


def test(
    paper: Paper, exhibits: Sequence[Exhibit], claims: Sequence[Statement], whole: bool, reading: Reading | None = None
) -> None:
    """Compare these results with their locks. `whole` and `reading` are as for `lock`."""
    locks, failed = Locks.of(paper.folder), []
    for figure in (exhibit for exhibit in exhibits if isinstance(exhibit, Figure)):
        result = checks.check_figure(figure, paper.folder, locks)
        problems, sheet = list(result.problems), paper.folder / figure.file("failed.png")
        sheet.unlink(missing_ok=True)
        if problems and locks.image(figure.name).is_file():
            with suppress(OSError):
                new = (paper.folder / figure.file("png")).read_bytes()
                write_whole(sheet, images.side_by_side(locks.image(figure.name).read_bytes(), new))
                problems.append(f"see locked and new in {os.path.relpath(sheet)}")
        show(
            paper,
            figure.name,
            f"matches (difference {result.difference:.1e}, tolerance {result.tolerance:g})",
            problems,
        )
        failed += [figure.name] * bool(problems)
    for table in (exhibit for exhibit in exhibits if not isinstance(exhibit, Figure)):
        outcome, problems = check_table(table, paper.folder, locks)
        show(paper, label_of(table), outcome, problems)
        failed += [table.name] * bool(problems)
    for claim in claims:
        check = checks.check_claim(claim, partial(claim.measured, paper.folder), locks)
        shown = claim.in_words(check.measured)
        show(paper, f"claim {claim.name}", f"{claim.outcome} ({shown}, expected {claim.expected})", check.problems)
        failed += [claim.name] * bool(check.problems)
    if reading:
        for file in manuscript_files.check_files(reading, "ER" if whole else "CR", paper.folder, locks, Recipes(paper)):
            show(paper, *file)
            failed += [file.name] * bool(file.problems)
        for sentence in manuscript_files.not_covered(reading, locks):
            show(paper, "notice", sentence)
    if whole:
        failed += _test_the_rest(paper, locks)
    if failed:
        raise RsfError(f"failed: {', '.join(failed)}{paper.advice_on_failure}")


def _test_the_rest(paper: Paper, locks: Locks) -> list[str]:
    """Check the locks of the CR results, and the paper as a whole. Return the names of what fails."""
    recipes = Recipes(paper)
    found = {figure.name: checks.check_unbuilt_figure(figure, locks, recipes) for figure in paper.marked("CR")}
    for table in paper.tables_marked("CR"):
        found[label_of(table)] = checks.check_unbuilt_table(table, locks, recipes)
    for claim in paper.claims_marked("CR"):
        found[f"claim {claim.name}"] = checks.check_unbuilt_claim(claim, locks, recipes).problems
    found["the paper"] = checks.check_paper(paper, locks)
    for name, problems in found.items():
        if problems:
            show(paper, name, "", problems)
    for sentence in checks.not_covered(paper, locks):
        show(paper, "notice", sentence)
    return [name for name, problems in found.items() if problems]
