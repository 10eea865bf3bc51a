"""The units of time, length, speed and frequency that a header may state, and the factors between them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

Kind = Literal["time", "length", "speed", "frequency"]

_FOOT = 0.3048  # metres


@dataclass(frozen=True)
class Unit:
    """`symbol` is the usual spelling, and `size` is in seconds, metres, metres per second or hertz."""

    symbol: str
    kind: Kind
    size: float

    @property
    def is_imperial(self) -> bool:
        return self.symbol.partition("/")[0] in ("ft", "kft", "in", "mi")

    def per(self, time: "Unit") -> "Unit":
        """The speed that covers this length in that time."""
        return Unit(f"{self.symbol}/{time.symbol}", "speed", self.size / time.size)

    def factor_to(self, other: "Unit") -> float:
        """A number in this unit, times the factor, is the same quantity in the other."""
        return self.size / other.size


SECOND, METRE, FOOT = Unit("s", "time", 1.0), Unit("m", "length", 1.0), Unit("ft", "length", _FOOT)
_SPELLINGS = {
    SECOND: "sec second",
    Unit("ms", "time", 1e-3): "msec millisecond millisec",
    Unit("µs", "time", 1e-6): "us μs usec microsecond microsec",
    Unit("ns", "time", 1e-9): "nsec nanosecond",
    METRE: "metre meter",
    Unit("km", "length", 1e3): "kilometre kilometer",
    Unit("cm", "length", 1e-2): "centimetre centimeter",
    Unit("mm", "length", 1e-3): "millimetre millimeter",
    FOOT: "feet foot",
    Unit("kft", "length", 1e3 * _FOOT): "kilofeet kilofoot",
    Unit("in", "length", _FOOT / 12): "inch inches",
    Unit("mi", "length", 5280 * _FOOT): "mile",
    Unit("Hz", "frequency", 1.0): "hertz 1/s",
    Unit("kHz", "frequency", 1e3): "1/ms",
    Unit("MHz", "frequency", 1e6): "1/us 1/µs",
    Unit("GHz", "frequency", 1e9): "1/ns",
}
_BY_NAME = {name.lower(): unit for unit, names in _SPELLINGS.items() for name in (unit.symbol, *names.split())}


@cache
def unit_of(text: str) -> Unit | None:
    """The unit that a header's text states, in any case, plural or in brackets. None if it is empty or unknown."""
    name = re.sub(r"\s*(/|\bper\b)\s*", "/", text.strip("()[] .").lower())
    if unit := _BY_NAME.get(name) or (_BY_NAME.get(name.removesuffix("s")) if len(name) > 2 else None):
        return unit
    if name.count("/") == 1:
        length, time = map(unit_of, name.split("/"))
        if length and time and (length.kind, time.kind) == ("length", "time"):
            return length.per(time)
    return None


def kind_of_unit(text: str) -> Kind | None:
    return unit.kind if (unit := unit_of(text)) else None


def units_differ(first: str, second: str) -> bool:
    """Whether both units are stated, and are not two spellings of one."""
    return bool(first and second) and (unit_of(first) or first) != (unit_of(second) or second)
