"""With conditions a program, or a group of parameters, declares when a parameter has no effect.

A case is written as a user would type it. `method=powell` holds if that value is in effect, `dips>1` if the value is
greater, and `clip=` if the parameter is given with another value than its default, or the output is asked for. Several
such words in one case must all hold. `#` stands for the number of the axis, as in `rect#>1`.

This module lies in `core` because every layer defines such groups. `definition.idle` applies it to a call.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

OTHER_KEYS = "**"  # stands for the keys that a program's `**rest` takes
_WORD = re.compile(r"(?P<name>\w+)(?P<axis>#?)(?P<relation>[=>])(?P<value>\S*)")


@dataclass(frozen=True)
class Setting:
    """A setting is one parameter of a call, with all that may decide whether it has an effect."""

    name: str
    axis: int | None  # for a parameter that every axis has
    values: Mapping[str, Any]  # all that are in effect, with files opened
    given: frozenset[str]  # the outputs that are asked for, and the parameters that differ from their defaults
    data: Any  # standard input, or None

    @property
    def key(self) -> str:
        """Return the parameter's name as it is typed."""
        return f"{self.name}{self.axis or ''}"

    @property
    def value(self) -> Any:
        return self[self.name]

    def __getitem__(self, name: str) -> Any:
        """Return a parameter's value. If every axis has the parameter, return that on this setting's axis, or None."""
        value = self.values.get(name)
        return value.get(self.axis) if self.axis is not None and isinstance(value, Mapping) else value


Test = Callable[[Setting], object]


class Case(NamedTuple):
    """A case is a state of a call, which `text` describes. Make one directly if typed words cannot express it."""

    text: str
    holds: Test
    names: tuple[str, ...] = ()  # the parameters and outputs that its words mention


@dataclass(frozen=True)
class Condition:
    """The parameters `names` have no effect if one of `cases` holds, or if `is_needed`, unless one does.

    `unless` tells that the given value is the one that is in effect anyway, so that there is nothing to warn of.
    """

    names: tuple[str, ...]
    cases: tuple[Case, ...]
    is_needed: bool
    reason: str  # with {} for the cases
    unless: Test | None

    def why_idle(self, setting: Setting) -> str | None:
        holding = [case for case in self.cases if case.holds(setting)]
        if bool(holding) == self.is_needed or (self.unless and self.unless(setting)):
            return None
        texts = [case.text for case in (self.cases if self.is_needed else holding[:1])]
        listed = " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
        return self.reason.format(listed.replace("#", str(setting.axis)))


def only_with(names: str, *cases: str | Case, unless: Test | None = None) -> Condition:
    """Declare that the parameters have an effect only in one of the cases. Blanks separate their names."""
    return Condition(tuple(names.split()), tuple(map(_case, cases)), True, "it is used only with {}", unless)


def not_with(names: str, *cases: str | Case, unless: Test | None = None) -> Condition:
    """Declare that the parameters have no effect in any of the cases."""
    return Condition(tuple(names.split()), tuple(map(_case, cases)), False, "it is not used with {}", unless)


def overridden_by(names: str, *cases: str | Case, unless: Test | None = None) -> Condition:
    """Declare that in any of the cases, another parameter sets what these would."""
    return Condition(tuple(names.split()), tuple(map(_case, cases)), False, "it is overridden by {}", unless)


def never_used(names: str, reason: str) -> Condition:
    """Declare that the program takes these parameters only because it shares their group with other programs."""
    return Condition(tuple(names.split()), (Case(reason, lambda setting: True),), False, "{}", None)


def same_as(name: str) -> Test:
    """Return a test for `unless`, which holds if the parameter has the value of another."""
    return lambda setting: setting.value == setting[name]


def is_off(setting: Setting) -> bool:
    """Tell whether the value is n or 0, and so asks for nothing. This is a test for `unless`."""
    return not (any(setting.value) if isinstance(setting.value, tuple) else setting.value)


def _case(text: str | Case) -> Case:
    if isinstance(text, Case):
        return text
    words = [_WORD.fullmatch(word) for word in text.split()]
    matches = [word for word in words if word]
    if not matches or len(matches) < len(words):
        raise ValueError(f"{text!r} is not made of words such as name=, name=value or name>number")
    return Case(
        " and ".join(word[0].replace(">", "= above ") for word in matches),
        lambda setting: all(_holds(word, setting) for word in matches),
        tuple(word["name"] for word in matches),
    )


def _holds(word: re.Match[str], setting: Setting) -> bool:
    value, text = setting[word["name"]], word["value"]
    if not text:
        return value is not None if word["axis"] else word["name"] in setting.given
    if value is None:
        return False
    if isinstance(value, bool):
        return value == (text == "y")
    if isinstance(value, str):
        return value == text
    return bool(value > float(text) if word["relation"] == ">" else value == float(text))
