"""This module knows the units of time, length, speed and frequency that a header may state, and converts them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

from rsf_py.core.cube import Axis
from rsf_py.core.errors import RsfError

Kind = Literal["time", "length", "speed", "slowness", "frequency", "curvature"]

_FOOT = 0.3048  # metres
# The powers of length and of time in each kind of quantity.
_POWERS: dict[Kind, tuple[int, int]] = {
    "time": (0, 1), "length": (1, 0), "speed": (1, -1), "slowness": (-1, 1), "frequency": (0, -1), "curvature": (-1, 0),
}  # fmt: skip
_ELASTIC = (40.0, 2e4)  # m/s, from shear waves in mud to P waves in the mantle
_RADAR = (1e7, 4e8)  # m/s
_WIDEST_STEP = 5  # kilometres or kilofeet between two traces


@dataclass(frozen=True)
class Unit:
    """`symbol` is a unit's usual spelling, and `size` is its value in the SI unit of its kind, such as m/s."""

    symbol: str
    kind: Kind
    size: float

    @property
    def is_imperial(self) -> bool:
        return self.symbol.partition("/")[0] in ("ft", "kft", "in", "mi")

    def per(self, time: "Unit") -> "Unit":
        """Return the unit of speed that is this length per that time."""
        return Unit(f"{self.symbol}/{time.symbol}", "speed", self.size / time.size)

    def in_terms_of(self, length: "Unit | None", time: "Unit") -> "Unit":
        """Return the unit of the same kind that is made of that length and time. With no length, this one's is kept."""
        length_power, time_power = _POWERS[self.kind]
        if length is None:
            parts = (unit_of(part) for part in self.symbol.split("/"))
            length = next((part for part in parts if part and part.kind == "length"), METRE)
        symbols = {length_power: length.symbol, time_power: time.symbol}
        symbol = symbols.get(1, "1") + (f"/{symbols[-1]}" if -1 in symbols else "")
        return Unit(symbol, self.kind, length.size**length_power * time.size**time_power)

    def factor_to(self, other: "Unit") -> float:
        """Return the factor that converts a number in this unit to the other unit."""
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
    """Return the unit that a text states, in any case, in the plural or in brackets, or None if it is unknown."""
    name = re.sub(r"\s*(/|\bper\b)\s*", "/", text.strip("()[] .").lower())
    if unit := _BY_NAME.get(name) or (_BY_NAME.get(name.removesuffix("s")) if len(name) > 2 else None):
        return unit
    if name.count("/") == 1:
        above, below = map(unit_of, name.split("/"))
        kinds = (above and above.kind, below and below.kind)
        if above and below and kinds == ("length", "time"):
            return above.per(below)
        if above and below and kinds == ("time", "length"):
            return Unit(f"{above.symbol}/{below.symbol}", "slowness", above.size / below.size)
        if below and below.kind == "length" and name.startswith("1/"):
            return Unit(f"1/{below.symbol}", "curvature", 1 / below.size)
    return None


def kind_of_unit(text: str) -> Kind | None:
    return unit.kind if (unit := unit_of(text)) else None


def units_differ(first: str, second: str) -> bool:
    """Tell whether both units are stated, and are not two spellings of one."""
    return bool(first and second) and (unit_of(first) or first) != (unit_of(second) or second)


def is_speed_of_a_wave(metres_per_second: float) -> bool:
    return any(low <= metres_per_second <= high for low, high in (_ELASTIC, _RADAR))


def time_unit(axis: Axis) -> Unit:
    """Return the unit of an axis that is known to be time. It is seconds unless the axis states another."""
    unit = unit_of(axis.unit)
    return unit if unit and unit.kind == "time" else SECOND


def require_rising_times(time: Axis, subject: str) -> None:
    if time.n < 2 or not time.d > 0:
        raise RsfError(f"{subject} must have at least 2 rising times")


def length_unit(axis: Axis) -> Unit | None:
    """Return the unit of length that an axis states, or None if it states none or the step makes it implausible.

    `spike` labels its axes in kilometres, and people give it steps in metres without changing the label.
    """
    unit = unit_of(axis.unit)
    if not unit or unit.kind != "length" or (unit.symbol in ("km", "kft") and abs(axis.d) >= _WIDEST_STEP):
        return None
    return unit


def has_coordinates(axis: Axis) -> bool:
    """Tell whether an axis gives positions. One that counts its samples does not, nor does `spike`'s default axis."""
    is_count = axis.d == 1 and axis.o in (0, 1) and not axis.unit
    return bool(axis.d) and not is_count and (axis.o, axis.d, axis.label, axis.unit) != (0, 0.1, "Distance", "km")
