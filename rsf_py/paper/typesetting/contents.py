"""This module gathers what a manuscript shows, in Typst or LaTeX: figures, numbers, checksums and the commit.

Nothing that is out of date is given. In its place stands a `gap`, which says what is missing.
"""

import os
import re
import shlex
import sys
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PIL import Image

from rsf_py.core.errors import RsfError, about
from rsf_py.core.sources.survey import Survey
from rsf_py.madagascar.programs.installation import is_of_the_installation
from rsf_py.paper.claim import Measurement, Statement
from rsf_py.paper.clone.inputs import checksums
from rsf_py.paper.clone.repository import Repository, is_installed
from rsf_py.paper.locked import checks
from rsf_py.paper.locked.recipe import Recipes
from rsf_py.paper.locked.spreads import SpreadRecipes, spread_to_keep
from rsf_py.paper.locked.store import Locks
from rsf_py.paper.markup import joined
from rsf_py.paper.needs import for_anyone, usual_places
from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.tables.table import Tabulation
from rsf_py.paper.typesetting.citations import Citation, citations
from rsf_py.paper.typesetting.number_forms import Numbers, numbers_of
from rsf_py.paper.typesetting.outputs import PDF
from rsf_py.paper.typesetting.tables import NEVER_MADE, ShownTable, shown_table
from rsf_py.workflow.build.digests import MISSING
from rsf_py.workflow.build.ledger import Ledger

_SMALL_PDF = 1 << 20  # bytes; a larger one is used only if the PNG is no smaller
_OLD_LOCK = "Its lock is too old to tell whether its rules have changed since."


@dataclass(frozen=True)
class ShownFigure:
    mark: str
    number: str  # in the original paper
    caption: str
    command: str  # that rebuilds it
    notes: str  # sentences on where it comes from
    file: Path | None = None
    is_locked: bool = False
    inches: float | None = None  # its own width, if that is known
    shape: float = 0.0  # its height over its width
    gap: str = ""  # why it has no file
    cites: tuple[Citation, ...] = ()


@dataclass(frozen=True)
class ShownClaim:
    mark: str
    says: str
    where: str
    is_extra: bool  # the paper does not claim it
    expected: str
    basis: str
    has_control: bool
    outcome: str
    reason: str = ""
    value: str = ""
    control: str = ""
    gap: str = ""  # why it has no value, or that it fails
    numbers: Numbers = field(default_factory=Numbers)


@dataclass(frozen=True)
class Contents:
    name: str
    figures: dict[str, ShownFigure]
    claims: dict[str, ShownClaim]
    data: list[tuple[str, str]]  # files, each with its SHA-256
    commit: str  # a sentence
    tables: dict[str, ShownTable] = field(default_factory=dict)

    def gaps(self, mentioned: set[str], quoted_spreads: Collection[str] = ()) -> list[str]:
        """Return a notice for each kind of gap.

        A figure that was never made counts only if it is `mentioned`, and a spread that was never locked only if its
        claim is among the `quoted_spreads`.
        """
        names: dict[str, list[str]] = {}
        for kind, results in (("figure", self.figures), ("table", self.tables), ("claim", self.claims)):
            for name, result in results.items():
                if result.gap and (result.gap != NEVER_MADE or name in mentioned):
                    names.setdefault(result.gap, []).append(f"{kind} {name}")
        for name, claim in self.claims.items():
            gap = claim.numbers.spread_gap
            if gap and gap != claim.gap and (gap != "not locked" or name in quoted_spreads):
                names.setdefault(gap, []).append(f"the spread of {name}")
        return [f'marked as "{gap}": {", ".join(listed)}' for gap, listed in names.items()]


def contents_of(paper: Paper, arguments: Sequence[str] = ()) -> Contents:
    """Gather the contents. The ER and NR results must have been built, with these `key=value` arguments."""
    results = _Results(paper, arguments)
    return Contents(
        Locks.of(paper.folder).folder.name,  # which stays when the paper's folder is renamed
        {figure.name: results.figure(figure) for figure in paper.marked("ER", "CR", "NR")},
        {name: results.claim(claim) for name, claim in paper.claims.items()},
        _checksums(paper),
        commit_sentence(paper),
        tables={name: results.table(table) for name, table in paper.tables.items()},
    )


def outline_of(paper: Paper) -> Contents:
    """Gather the contents with a gap in place of each result, so that nothing has to have been built or locked."""
    results = _Results(paper, (), is_outline=True)
    figures = {name: results.figure(figure) for name, figure in paper.figures.items()}
    claims = {name: results.claim(claim) for name, claim in paper.claims.items()}
    tables = {name: results.table(table) for name, table in paper.tables.items()}
    return Contents(paper.name, figures, claims, data=[], commit="", tables=tables)


def scons_command() -> str:
    """Return the command that a reader types. A project with Madagascar's import needs `rsf scons`."""
    return "scons" if sys.modules.keys().isdisjoint({"rsf.proj", "rsfproj"}) else "rsf scons"


def is_built(paper: Paper, names: Iterable[str]) -> bool:
    """Tell whether these files are up to date with today's rules."""
    ledger, steps = Ledger(paper.folder), paper.chain(names)
    for step in steps:  # a download may have been deleted since
        is_gone = (
            any(call.program.name == "fetch" for call in step.calls) and not (paper.folder / step.outputs[0]).exists()
        )
        if is_gone and (record := ledger.record_of(step)).get("flow") == step.text:
            ledger.presumed |= record["outputs"]
    with suppress(RsfError):  # what they need may be missing
        return not any(ledger.why_stale(step, paper.guessed_inputs(step)) for step in reversed(steps))
    return False


class _Results:
    def __init__(self, paper: Paper, arguments: Sequence[str], is_outline: bool = False) -> None:
        self._paper, self._locks, self._recipes = paper, Locks.of(paper.folder), Recipes(paper)
        self._arguments, self._is_outline = arguments, is_outline

    def figure(self, figure: Figure) -> ShownFigure:
        needs, source = "; ".join(map(for_anyone, figure.needs)), self._paper.source_of(figure).rstrip(". ")
        notes = joined(needs and f"It needs {needs}.", source and f"Source: {source}.")
        command = " ".join([scons_command(), figure.name, *map(shlex.quote, self._arguments)])
        cites = tuple(citations(figure, self._paper))
        shown = ShownFigure(figure.mark, joined(figure.number), figure.caption, command, notes, cites=cites)
        if self._is_outline:
            return replace(shown, gap=NEVER_MADE)
        with about(figure.name):
            if figure.mark == "CR" and not is_built(self._paper, figure.files):
                return self._locked_figure(figure, shown)
            pdf, png = (self._paper.folder / figure.file(kind) for kind in ("pdf", "png"))
            is_small = pdf.stat().st_size <= max(_SMALL_PDF, png.stat().st_size)
            return replace(_sized(shown, png), file=pdf if is_small else png)

    def _locked_figure(self, figure: Figure, shown: ShownFigure) -> ShownFigure:
        if (locked := self._locks.figure(figure.name)) is None:
            return replace(shown, gap=NEVER_MADE)
        problems = checks.check_unbuilt_figure(figure, self._locks, self._recipes)
        if locked.get("mark") != "CR" or any(problem.startswith(checks.OUT_OF_DATE) for problem in problems):
            return replace(shown, gap="out of date")
        with checks.reporting_damaged_lock():
            if problem := checks.image_problem(figure.name, locked, self._locks):
                raise RsfError(problem)
        image = self._locks.image(figure.name)
        notes = joined(shown.notes, "Not built here: this is its locked picture.", _OLD_LOCK * (locked["version"] == 1))
        return replace(_sized(shown, image), file=image, is_locked=True, inches=_locked_width(locked), notes=notes)

    def table(self, table: Tabulation) -> ShownTable:
        command = " ".join([scons_command(), table.name, *map(shlex.quote, self._arguments)])
        if self._is_outline:
            return ShownTable(table.mark, table.caption, command, "", gap=NEVER_MADE)
        is_here = table.mark != "CR" or is_built(self._paper, table.files)
        return shown_table(table, command, self._paper.folder if is_here else None, self._locks, self._recipes)

    def claim(self, claim: Statement) -> ShownClaim:
        says, where, expected, basis = map(joined, (claim.says, claim.where, str(claim.expected), claim.basis))
        terms = claim.mark, says, where, claim.is_extra, expected, basis, bool(claim.control)
        if self._is_outline:
            return ShownClaim(*terms, outcome="not locked", gap="not locked", numbers=self._stand_in_numbers(claim))
        with about(f"claim {claim.name}"):
            measured, note = (
                self._locked_claim(claim) if claim.mark == "CR" else (claim.measured(self._paper.folder), "")
            )
        if measured is None:
            return ShownClaim(*terms, outcome=note, gap=note, numbers=replace(numbers_of(claim, None), spread_gap=note))
        value, control = map(joined, claim.as_text(measured))
        draws, is_outdated = self._locked_draws(claim, measured)
        numbers = numbers_of(claim, measured, draws)
        numbers = replace(numbers, spread_gap="out of date") if is_outdated else numbers
        if problem := claim.contradiction(measured) or (draws and claim.luck(draws)):
            return ShownClaim(*terms, "fails", joined(problem), value, control, "fails", numbers)
        return ShownClaim(*terms, claim.outcome, joined(claim.reason, note), value, control, "", numbers)

    def _stand_in_numbers(self, claim: Statement) -> Numbers:
        """Return numbers for an outline, with which a manuscript can do its arithmetic: the locked ones, or any."""
        measured = Measurement(3.0, 2.0, {name: 1 / k for k, name in enumerate(claim.baselines, 1)})
        with suppress(RsfError):  # a damaged lock is reported elsewhere
            if locked := self._locks.claims().get(claim.name):
                measured = measured._replace(value=locked.measured.value)
        return numbers_of(claim, measured, [measured])

    def _locked_draws(self, claim: Statement, measured: Measurement) -> tuple[Sequence[Measurement], bool]:
        """Return the draws of a claim's locked spread, and whether there are none because it is out of date."""
        if not ((locked := self._locks.claims().get(claim.name)) and locked.spread):
            return (), False
        with checks.reporting_damaged_lock():
            kept = spread_to_keep(self._paper, claim, locked, measured, SpreadRecipes(self._paper))
        return (kept.draws, False) if kept else ((), True)

    def _locked_claim(self, claim: Statement) -> tuple[Measurement | None, str]:
        """Return a CR claim's locked measurement and any warning, or else None and the reason why there is none."""
        if (locked := self._locks.claims().get(claim.name)) is None:
            return None, "not locked"
        if locked.terms is None:
            return locked.measured, _OLD_LOCK
        with checks.reporting_damaged_lock():
            if not self._recipes.is_current(claim, locked.rules):
                return None, "out of date"
        return locked.measured, ""


def _locked_width(locked: dict[str, Any]) -> float | None:
    """Return a locked figure's width in inches. The first size in a panel's layout is that of the whole picture."""
    with suppress(LookupError, TypeError, ValueError):
        return float(re.findall(r"(\S+) ×", locked["panels"][0]["look"]["layout"])[0])
    return None


def _sized(shown: ShownFigure, png: Path) -> ShownFigure:
    with Image.open(png) as image:
        dpi = image.info.get("dpi")
        return replace(shown, inches=dpi and round(image.width / dpi[0], 2), shape=round(image.height / image.width, 4))


def _checksums(paper: Paper) -> list[tuple[str, str]]:
    """List the SHA-256 of each download and input file. Python files are left out, since the commit covers them."""
    ledger, listed = Ledger(paper.folder), {}
    promised = {download.file: download.sha256 for download in paper.downloads()}
    logs = {name for step in paper.steps if step.commands for name in ledger.record_of(step).get("touched", ())}
    usual = paper.usual_names | usual_places(paper.cr_needs())
    for name in {*promised, *paper.given_files(paper.steps)} - logs:
        path = paper.path(name)
        shown = usual.get(name, name)
        if os.path.isabs(shown):  # which would tell one folder from another
            shown = os.path.relpath(path, paper.folder) if path.is_relative_to(paper.folder) else path.name
        if digest := promised.get(name):
            listed[shown] = digest
        elif path.suffix != ".py" and not path.is_dir():
            sums = zip((shown, f"{shown}@"), checksums(path, ledger), strict=False)
            listed |= {file: digest for file, digest in sums if digest != MISSING}
    return sorted(listed.items())


def commit_sentence(paper: Paper, files: Iterable[str] = ()) -> str:
    """Return the sentence that names the commit.

    `files` are those of the manuscript. Like the rules, they count as a change if git does not hold them.
    """
    repository = Repository.around(paper.folder)
    if repository.failure:  # git's own words would put this machine's paths in the paper
        return "No commit is known: git could not read the repository."
    if not repository.commit:
        return "No commit is known: the paper is not in git."
    sources = [*_code_of(paper), *(paper.folder / name for name in files)]
    # paper.pdf may be committed, and have been removed only to be written again.
    only_pdf = bool(repository.changed) and all(path.name == PDF for path in repository.changed)
    changed = (repository.has_changes and not only_pdf) or any(map(repository.lacks, sources))
    return f"Commit {repository.commit}{', with changes that are not committed' * changed}."


def _code_of(paper: Paper) -> set[Path]:
    """Return the SConstruct, the Python files beside it, and any other Python that they import or run."""
    survey, beside = Survey(paper.folder), {*paper.folder.glob("SConstruct"), *paper.folder.glob("*.py")}
    for path in beside:
        survey.read_python(path.name)
    names = {*survey.modules, *paper.given_files(paper.steps)}
    paths = (paper.path(name) for name in names if name.endswith(".py"))
    code = beside | {path for path in paths if path.is_file() and not is_installed(path)}
    return code - {*filter(is_of_the_installation, code)} - {paper.folder / name for name in paper.makers}
