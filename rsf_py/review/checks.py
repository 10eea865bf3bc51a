"""Testing built figures and claims against the locked ones."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from rsf_py.errors import RsfError, about
from rsf_py.formats.text import decode
from rsf_py.pipeline.ledger import Ledger
from rsf_py.plot.storage import read_picture
from rsf_py.review.archive import Archive
from rsf_py.review.claim import Statement
from rsf_py.review.fingerprint import Comparison, Fingerprint, compare, fingerprint
from rsf_py.review.pages import with_claims
from rsf_py.review.paper import Figure, Paper


@dataclass(frozen=True)
class ClaimCheck:
    value: float | None = None
    problems: list[str] = field(default_factory=list)


def fingerprint_of(figure: Figure, folder: Path) -> Fingerprint:
    with about(figure.file("plot")), open(folder / figure.file("plot"), "rb") as file:
        picture = read_picture(file)
    return fingerprint(picture, figure.tolerance)


def check_figure(figure: Figure, folder: Path, archive: Archive) -> Comparison:
    """`folder` is where it was built."""
    try:
        locked = archive.figure(figure.name)
        if locked is None:
            return Comparison([f"it was never locked; look at it, and then run `scons {figure.name}.lock`"])
        if not archive.image(figure.name).is_file():
            return Comparison([f"its locked image, {archive.image(figure.name)}, is missing"])
        new = fingerprint_of(figure, folder)
        try:
            return compare(locked["panels"], new, figure.tolerance)
        except (KeyError, TypeError, ValueError, AttributeError):
            return Comparison(["its locked fingerprint is damaged; restore it, or lock again"])
    except RsfError as error:
        return Comparison([str(error)])


def check_claim(claim: Statement, measure: Callable[[], float], archive: Archive) -> ClaimCheck:
    try:
        value, locked = measure(), archive.claims().get(claim.name)
    except RsfError as error:
        return ClaimCheck(None, [str(error)])
    unlocked = f"its value was never locked; run `scons {claim.name}.lock`"
    problem = claim.contradiction(value) or (unlocked if locked is None else claim.drift_from(locked, value))
    return ClaimCheck(value, [problem] if problem else [])


def check_paper(paper: Paper, archive: Archive) -> list[str]:
    """What could otherwise let a paper pass by leaving something out."""
    problems = [
        f"the figure {name} is locked, but no Result makes it now"
        for name in archive.figure_names()
        if name not in paper.figures
    ]
    if not paper.marked("ER", "NR") and not any(claim.mark == "ER" for claim in paper.claims.values()):
        problems.append("it has no ER figure and no claim, so nothing was tested")
    given = paper.given_files(paper.chain(paper.everyday_files(with_claims=True)))
    for name in sorted(set(given) & Ledger(paper.folder).ever_built()):
        problems.append(f"{name} is left over from a rule that is gone; if it is data now, remove the folder .rsf")
    try:
        for name, figure in paper.figures.items():
            if (mark := (archive.figure(name) or {}).get("mark", figure.mark)) != figure.mark:
                problems.append(f"the figure {name} is marked {figure.mark}, but was locked as {mark}")
        values = archive.claims()
        problems += [f"the claim {name} is locked, but no longer made" for name in values if name not in paper.claims]
        readme = paper.folder / "README.md"
        text = decode(readme.read_bytes()).replace("\r\n", "\n") if readme.exists() else ""
        if with_claims(text, paper.claims, values) != text:
            problems.append("the claims in README.md are not those that are locked; `scons claims.lock` writes them")
    except RsfError as error:
        problems.append(str(error))
    return problems
