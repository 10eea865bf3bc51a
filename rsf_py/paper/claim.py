"""A claim is a sentence of a paper, together with the measurement that tests it."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.disk.files import write_whole
from rsf_py.formats.rsf import read
from rsf_py.workflow.build.job import STATE_FOLDER

_DRIFT = 0.02  # of the locked value, or half as much of the bound


class Measurement(NamedTuple):
    value: float
    control: float | None = None


@dataclass(frozen=True)
class Expectation:
    """An expectation is the range in which a claim's measurement has to lie."""

    at_least: float | None
    at_most: float | None
    near: float | None
    within: float | None
    unit: str

    def __post_init__(self) -> None:
        given = [value for value in (self.at_least, self.at_most, self.near, self.within) if value is not None]
        if not given or not all(math.isfinite(value) for value in given):
            raise RsfError("a claim needs a finite bound: at_least=, at_most=, or near= with within=")
        if (self.near is None) != (self.within is None) or (self.near is not None and len(given) > 2):
            raise RsfError("near= and within= go together, and without at_least= or at_most=")

    def __contains__(self, value: float) -> bool:
        if self.near is not None and self.within is not None:
            return abs(value - self.near) <= self.within
        return (self.at_least is None or value >= self.at_least) and (self.at_most is None or value <= self.at_most)

    def __str__(self) -> str:
        if self.near is not None:
            return f"{self.near:g} ± {self.quantity(self.within or 0, 6)}"
        if self.at_least is not None and self.at_most is not None:
            return f"{self.at_least:g} to {self.quantity(self.at_most, 6)}"
        return (
            f"≤ {self.quantity(self.at_most, 6)}"
            if self.at_most is not None
            else f"≥ {self.quantity(self.at_least or 0, 6)}"
        )

    def quantity(self, value: float, digits: int | None = None) -> str:
        """Format a value and its unit, with three digits or as many as it takes to tell it from the bounds."""
        if digits is None:
            digits = max(3, math.ceil(math.log10(abs(value) / self.within)) + 1) if self.within and value else 3
            bounds = {self.at_least, self.at_most} - {value}
            while digits < 6 and float(f"{value:.{digits}g}") in bounds:
                digits += 1
        number = f"{float(f'{value:.{digits}g}'):.12g}"
        return number + ("" if self.unit[:1] in ("", "%", "°") else " ") + self.unit

    def usual_drift(self, locked: float) -> float:
        if self.within is not None:
            return self.within / 4
        bound = max(abs(limit) for limit in (self.at_least, self.at_most) if limit is not None)
        return _DRIFT * max(abs(locked), bound / 2)


@dataclass(frozen=True)
class Statement:
    """A statement holds what the rule `Claim` declares."""

    name: str
    says: str
    where: str  # in the paper
    sources: tuple[str, ...]
    measure: Callable[..., Any]
    expected: Expectation
    not_reproduced: str
    drift: float | None
    mark: str
    declared_at: str
    control: tuple[str, ...] = ()  # in place of the sources, made without the method or with it spoilt
    basis: str = ""  # why the bound is what it is
    untestable: str = ""  # why the number, which is still locked, decides nothing
    is_extra: bool = False  # Claim's own=: whoever reproduces the paper added it, and the paper does not say it

    @property
    def files(self) -> tuple[str, ...]:
        return (*self.sources, *self.control)

    def terms(self) -> dict[str, Any]:
        """Return the terms that are locked: all that a reader is told, and all that decides the verdict."""
        limits = {name: getattr(self.expected, name) for name in ("at_least", "at_most", "near", "within")}
        return {
            "sentence": " ".join(self.says.split()),
            "place": self.where,
            "bound": {name: float(f"{limit:.12g}") for name, limit in limits.items() if limit is not None},
            "unit": self.expected.unit,
            "drift": self.drift and float(f"{self.drift:.12g}"),
            "mark": self.mark,
            "reason": " ".join(self.not_reproduced.split()),
            "control": bool(self.control),
            "basis": " ".join(self.basis.split()) or None,
            "untestable": " ".join(self.untestable.split()) or None,
            "own": self.is_extra or None,
        }

    def measured(self, folder: Path) -> Measurement:
        value = self._of(folder, self.sources)
        with about("its control"):
            return Measurement(value, self._of(folder, self.control) if self.control else None)

    def _of(self, folder: Path, names: Sequence[str]) -> float:
        cubes = [read(folder / name) for name in names]
        try:
            value = float(self.measure(*cubes))
        except Exception as error:
            raise RsfError(f"{self.declared_at}: its measurement raised {type(error).__name__}: {error}") from error
        if not math.isfinite(value):
            raise RsfError(f"its measurement is {value}")
        return value

    def leave_measurement(self, folder: Path) -> None:
        """Measure the claim and save the result for a review.

        The review's build does this in its scratch folder, so that the measurement can see no other files.
        """
        try:
            outcome: Measurement | str = self.measured(folder)
        except RsfError as error:
            outcome = str(error)
        write_whole(self._note(folder), json.dumps(outcome))

    def left_measurement(self, folder: Path) -> Measurement:
        """Read what `leave_measurement` saved, or raise the error that it met."""
        outcome = json.loads(self._note(folder).read_text()) if self._note(folder).exists() else "it was not measured"
        if isinstance(outcome, str):
            raise RsfError(outcome)
        return Measurement(*outcome)

    def _note(self, folder: Path) -> Path:
        return folder / STATE_FOLDER / f"claim-{self.name}.json"

    def as_text(self, measured: Measurement | None) -> tuple[str, str]:
        """Return the value and the control as every document shows them, with their unit. A missing one is ""."""
        value, control = (
            "" if number is None else self.expected.quantity(number) for number in measured or (None, None)
        )
        return value, control

    def in_words(self, measured: Measurement | None) -> str:
        return ", control ".join(filter(None, self.as_text(measured)))

    def contradiction(self, measured: Measurement) -> str | None:
        """Say how the measurement contradicts what the author declared, or return None if it agrees."""
        value, control = measured
        shown = self.expected.quantity(value)
        if self.not_reproduced and value in self.expected:
            return f"it is declared not reproduced, but {shown} meets {self.expected}"
        if self.untestable:
            return None
        if not self.not_reproduced and value not in self.expected:
            return f"{shown} is measured, and {self.expected} expected"
        if control is not None and control in self.expected:
            return f"its control, {self.expected.quantity(control)}, meets {self.expected} too, so it cannot fail"
        return None

    def allowed_drift(self, locked: float) -> float:
        return self.expected.usual_drift(locked) if self.drift is None else self.drift

    def drift_from(self, locked: Measurement, now: Measurement) -> str | None:
        quantity = self.expected.quantity
        if not abs(now.value - locked.value) <= self.allowed_drift(locked.value):
            return f"{quantity(now.value)} is measured, but {quantity(locked.value)} was locked"
        if locked.control is None:
            return None if now.control is None else f"its control was never locked; run `scons {self.name}.lock`"
        # A control may lie far from the bound, where the claim's own drift would be too fine.
        allowed = max(self.allowed_drift(locked.control), _DRIFT * abs(locked.control))
        if now.control is not None and not abs(now.control - locked.control) <= allowed:
            return f"its control is {quantity(now.control)}, but {quantity(locked.control)} was locked"
        return None

    @property
    def outcome(self) -> str:
        """Return the outcome that the author declares, which is reported if the claim passes its checks."""
        if self.untestable:
            return "cannot be tested here"
        return ("does not hold" if self.is_extra else "not reproduced") if self.not_reproduced else "holds"

    @property
    def reason(self) -> str:
        """Return the author's explanation of why the claim does not hold or cannot be tested."""
        return self.not_reproduced or self.untestable


class Retirement(NamedTuple):
    """A retirement holds what the rule `Retired` declares about a claim."""

    why: str
    by: tuple[str, ...]  # the claims that took its place
    declared_at: str

    def __str__(self) -> str:
        successors = f" Its place is taken by {', '.join(self.by)}." if self.by else ""
        return f"retired. {self.why}{successors}"
