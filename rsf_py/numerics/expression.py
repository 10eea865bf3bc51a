"""Parse and evaluate arithmetic expressions on arrays. Their text is never handed to Python."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsf_py.core.errors import RsfError, suggestion

DEEPEST = 100  # nested brackets, signs and powers


def _special(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        from scipy import special

        return getattr(special, name)(x)

    return function


def negated(x: Any) -> Any:
    return 0 - x  # a plain negation would turn sqrt(-1) into -i


FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in "cos sin tan cosh sinh tanh exp log sqrt abs sign conj real imag".split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ["cos", "sin", "tan", "cosh", "sinh", "tanh"]},
    "arg": np.angle,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "&": np.arctan2,
    "%": np.fmod,
}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)|(?P<sign>\*\*|\S))", re.ASCII
)


@dataclass(frozen=True)
class Expression:
    """An expression is a list of steps in postfix order.

    Each is a number, a variable's name, or a function with its number of arguments.
    """

    steps: tuple[float | str | tuple[Callable[..., Any], int], ...]

    @property
    def variables(self) -> set[str]:
        return {step for step in self.steps if isinstance(step, str)}

    def evaluate(self, variables: Mapping[str, Any], number: type = np.float64) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    function, count = step
                    stack[-count:] = [function(*stack[-count:])]
                else:
                    stack.append(variables[step] if isinstance(step, str) else number(step))
        return stack[0]


def parse_expression(text: str, from_left: bool = False) -> Expression:
    """Parse a formula. Powers bind tightest and group to the right, then come signs, then * / &, and last + -.

    With `from_left`, as in Madagascar, & binds as tightly as a power, and both group to the left. A sign then
    applies to a whole product, and % is the remainder.
    """
    parser = _Parser(text, from_left)
    parser.sum(0)
    if parser.next:
        raise parser.unexpected("an operator")
    return Expression(tuple(parser.steps))


class _Parser:
    def __init__(self, text: str, from_left: bool) -> None:
        self.from_left = from_left
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.steps: list[Any] = []

    @property
    def next(self) -> str:
        return self.tokens[-1][0].strip().replace("**", "^") if self.tokens else ""

    def take(self) -> str:
        word = self.next
        self.tokens.pop()
        return word

    def unexpected(self, wanted: str) -> RsfError:
        if not self.tokens:
            return RsfError(f"the expression ends where {wanted} is needed")
        return RsfError(
            f"{wanted} is needed at character {self.tokens[-1].end() - len(self.next) + 1}, not {self.next!r}"
        )

    def sum(self, depth: int) -> None:
        self.chain(("+", "-"), lambda: self.product(depth))

    def product(self, depth: int) -> None:
        sign = self.take() if self.from_left and self.next == "-" else ""
        self.chain(("*", "/", "%" if self.from_left else "&"), lambda: self.factor(depth))
        if sign:
            self.steps.append((negated, 1))

    def chain(self, signs: tuple[str, ...], operand: Callable[[], None]) -> None:
        operand()
        while self.next in signs:
            sign = self.take()
            operand()
            self.steps.append((OPERATORS[sign], 2))

    def factor(self, depth: int) -> None:
        if depth > DEEPEST:
            raise RsfError(f"the expression is nested more than {DEEPEST} deep")
        if self.next in ("+", "-"):
            sign = self.take()
            self.factor(depth + 1)
            if sign == "-":
                self.steps.append((negated, 1))
            return
        self.operand(depth)
        while self.next == "^" or (self.from_left and self.next == "&"):
            sign = self.take()
            (self.operand if self.from_left and self.next not in ("+", "-") else self.factor)(depth + 1)
            self.steps.append((OPERATORS[sign], 2))

    def operand(self, depth: int) -> None:
        if self.next == "(":
            self.take()
            self.sum(depth + 1)
            if self.next != ")":
                raise self.unexpected("a closing bracket")
            self.take()
        elif self.tokens and self.tokens[-1]["number"]:
            self.steps.append(float(self.take()))
        elif self.tokens and self.tokens[-1]["name"]:
            name = self.take()
            if self.next != "(":
                self.steps.append(name)
            elif name in FUNCTIONS:
                self.operand(depth)
                self.steps.append((FUNCTIONS[name], 1))
            else:
                raise RsfError(f"there is no function {name}{suggestion(name, FUNCTIONS)}")
        else:
            raise self.unexpected("a number, a name or a bracket")
