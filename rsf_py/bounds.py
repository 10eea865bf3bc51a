"""Number types with a valid range, so that a signature is enough to check a parameter."""

import math
from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Bounds:
    at_least: float = -math.inf
    at_most: float = math.inf
    above: float = -math.inf

    def __contains__(self, value: float) -> bool:
        return self.at_least <= value <= self.at_most and value > self.above

    def __str__(self) -> str:
        limits = {"above": self.above, "at least": self.at_least, "at most": self.at_most}
        return " and ".join(f"{words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit))


Positive = Annotated[float, Bounds(above=0)]
NonNegative = Annotated[float, Bounds(at_least=0)]
Fraction = Annotated[float, Bounds(at_least=0, at_most=1)]
Percentile = Annotated[float, Bounds(above=0, at_most=100)]
Count = Annotated[int, Bounds(at_least=1)]
Whole = Annotated[int, Bounds(at_least=0)]
AxisNumber = Annotated[int, Bounds(at_least=1, at_most=9)]
