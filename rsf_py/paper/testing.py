"""`scons test`, on figures and claims that have been built."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from rsf_py.core.errors import RsfError, one_line
from rsf_py.formats.disk.files import write_whole
from rsf_py.paper import checks
from rsf_py.paper.appearance import images
from rsf_py.paper.claim import Statement
from rsf_py.paper.locks import Archive
from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.recipe import Recipes


def show(paper: Paper, name: str, outcome: str, problems: Sequence[str] = ()) -> None:
    text = f"FAILS: {'; '.join(problems)}" if problems else outcome
    print(one_line(f"{paper.name}: {name}: {text}"), flush=True)


def test(paper: Paper, figures: Sequence[Figure], claims: Sequence[Statement], whole: bool) -> None:
    archive, failed = Archive.of(paper.folder), []
    for figure in figures:
        result = checks.check_figure(figure, paper.folder, archive)
        problems, sheet = list(result.problems), paper.folder / figure.file("failed.png")
        sheet.unlink(missing_ok=True)
        if problems and archive.image(figure.name).is_file():
            with suppress(OSError):
                new = (paper.folder / figure.file("png")).read_bytes()
                write_whole(sheet, images.side_by_side(archive.image(figure.name).read_bytes(), new))
                problems.append(f"see locked and new in {os.path.relpath(sheet)}")
        show(
            paper,
            figure.name,
            f"matches (difference {result.difference:.1e}, tolerance {result.tolerance:g})",
            problems,
        )
        failed += [figure.name] * bool(problems)
    for claim in claims:
        check = checks.check_claim(claim, partial(claim.measured, paper.folder), archive)
        shown = claim.in_words(check.measured) if check.measured else ""
        show(paper, f"claim {claim.name}", f"{claim.outcome} ({shown}, expected {claim.expected})", check.problems)
        failed += [claim.name] * bool(check.problems)
    if whole:
        failed += _test_the_rest(paper, archive)
    if failed:
        raise RsfError(f"failed: {', '.join(failed)}")


def _test_the_rest(paper: Paper, archive: Archive) -> list[str]:
    """The locks of what is not built, and the paper as a whole. Returns what fails."""
    recipes = Recipes(paper)
    found = {figure.name: checks.check_unbuilt_figure(figure, archive, recipes) for figure in paper.marked("CR")}
    for claim in paper.claims_marked("CR"):
        found[f"claim {claim.name}"] = checks.check_unbuilt_claim(claim, archive, recipes).problems
    found["the paper"] = checks.check_paper(paper, archive)
    for name, problems in found.items():
        if problems:
            show(paper, name, "", problems)
    for sentence in checks.not_covered(paper, archive):
        show(paper, "notice", sentence)
    return [name for name, problems in found.items() if problems]
