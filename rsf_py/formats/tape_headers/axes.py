"""Converting a cube's axes to SEG-Y and SU headers, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.place_keys import numbers_in, stated_datum
from rsf_py.core.units import FOOT, METRE, Unit, kind_of_unit, unit_of
from rsf_py.formats.tape_headers.layout import CMP_GATHERS, STACKED
from rsf_py.formats.tape_headers.placing import PlacedTraces, placed_traces, warn_of_no_place
from rsf_py.formats.trace_headers import KEYS, LENGTH_KEYS, TIME_KEYS, header_table

LONGEST = 65535  # samples, and microseconds, in a field of two bytes
SU_FLOATS = {"d1": "cdpx", "f1": "cdpy", "d2": "iline", "f2": "xline"}  # SU keeps its axes in these keys' bytes
SU_DEPTH, _SU_FIRST_CODE = 130, 109  # values of trid: a depth section, and the first code that SU defines
_ROLES = {name: name for name in ("offset", "half-offset", "shot", "receiver", "midpoint")} | {"distance": "midpoint"}
_COUNTED = {key: key for key in KEYS if key not in ("ns", "dt", "delrt", "offset")} | {
    **dict.fromkeys(("inline", "in-line"), "iline"),
    **dict.fromkeys(("crossline", "cross-line", "x-line"), "xline"),
    "cmp": "cdp",
}
_BINS = ("midpoint", "cdp", "iline", "xline")
_POSITIONS = (*_BINS, "shot", "receiver", "sx", "sy", "gx", "gy", "cdpx", "cdpy")


def is_time(axis: Axis) -> bool:
    label = axis.label.lower()
    is_unstated = not axis.unit and (not label or "time" in label)
    return "depth" not in label and (kind_of_unit(axis.unit) == "time" or is_unstated)


def tape_length(unit: str) -> Unit | None:
    """Return metres or feet, whichever the headers use for lengths in this unit, or None if it is no length."""
    stated = unit_of(unit)
    return (FOOT if stated.is_imperial else METRE) if stated and stated.kind == "length" else None


def _to_tape_length(unit: str) -> float:
    stated, held = unit_of(unit), tape_length(unit)
    return float(f"{stated.factor_to(held):.15g}") if stated and held else 1.0


def field_scale(axis: Axis) -> float:
    """Return the factor from the unit of axis 1 to the headers' milliseconds, which for depth are metres or feet."""
    if is_time(axis):
        return float(f"{stated.size * 1e3:.15g}") if (stated := unit_of(axis.unit)) else 1e3
    if tape_length(axis.unit):
        return _to_tape_length(axis.unit)
    return _unitless_scale(axis)


def _unitless_scale(axis: Axis) -> float:
    return 1e3 if axis.d * 1e6 <= LONGEST else 1.0


def in_tape_units(axis: Axis) -> Axis:
    """Return the axis in seconds, metres or feet if it states a time or a length, as SU's floats have no unit."""
    stated = unit_of(axis.unit)
    factor = stated.size if stated and stated.kind == "time" else _to_tape_length(axis.unit)
    return replace(axis, o=axis.o * factor, d=axis.d * factor)


def as_noted(time: Axis, noted: Axis) -> Axis:
    """Convert an axis that was read as seconds to the unit of the axis `noted` in the text header.

    The binary fields win over the text, unless they only round it.
    """
    # Version 0.1 knew fewer units, and wrote an axis in one of the others as if it had none.
    scales = (field_scale(noted), _unitless_scale(noted))
    scale = next((scale for scale in scales if np.isclose(time.d * 1e3 / scale, noted.d, 1e-4, 0)), scales[0])
    factor = 1e3 / scale
    o, d = float(f"{time.o * factor:.15g}"), float(f"{time.d * factor:.15g}")
    if is_time(noted):
        noted = replace(noted, label=noted.label or time.label, unit=noted.unit or time.unit)
    is_rounded = abs(o - noted.o) <= 0.5 / scale
    return replace(noted, n=time.n, o=noted.o if is_rounded else o, d=noted.d if np.isclose(d, noted.d, 1e-4, 0) else d)


def su_floats(columns: Mapping[str, Array]) -> dict[str, float]:
    """Return d1, f1, d2 and f2 of the first trace.

    Integers that a SEG-Y file left in these bytes make absurd floats, which become 0.
    """
    values = {name: columns[key][:1].astype(np.int32).view(np.float32)[0] for name, key in SU_FLOATS.items()}
    return {name: float(str(value)) if 1e-10 < abs(value) < 1e10 else 0.0 for name, value in values.items()}


def from_su(first: Mapping[str, Array], time: Axis, across: Axis) -> tuple[Axis, Axis]:
    """Return axes 1 and 2 with SU's floats applied.

    For time, floats that contradict dt and delrt were left by earlier steps, so they may only add digits.
    """
    floats, trid = su_floats(first), int(first["trid"][0])
    if floats["d2"]:
        across = replace(across, o=floats["f2"], d=floats["d2"], label="Distance" if trid == SU_DEPTH else "Trace")
    if trid >= _SU_FIRST_CODE and floats["d1"] > 0:
        return Axis(time.n, floats["f1"], floats["d1"], "Depth" if trid == SU_DEPTH else ""), across
    if floats["d1"] > 0 and (not time.d or abs(floats["d1"] - time.d) < 1e-6):
        time = replace(time, d=floats["d1"])
    if floats["f1"] and (not time.o or abs(floats["f1"] - time.o) < 1e-3):
        time = replace(time, o=floats["f1"])
    return time, across


def headers_from_axes(data: Cube, is_su: bool = False) -> Cube:
    """Return headers that number the traces, with the cube's place on the map, and what the axes' labels name."""
    numbers, fold = np.arange(size_of(data.axes[1:])), data.axis(2).n
    columns: dict[str, Array | float] = {"tracl": numbers + 1, "tracr": numbers + 1, "trid": 1}
    columns |= {"fldr": numbers // fold + 1, "tracf": numbers % fold + 1}

    def index(number: int) -> Array:
        return numbers // size_of(data.axes[1 : number - 1]) % data.axis(number).n

    placed = placed_traces(data, index)
    if placed and _has_other_positions(data, placed.numbers):
        placed = None
    roles, counted = _meanings(data, is_su, placed)
    along = {role: _lengths(data.axis(number))[index(number)] for role, number in roles.items()}
    offsets = along.get("offset", 2 * along.get("half-offset", np.zeros(len(numbers))))
    with_lengths = sorted([*roles.values(), *(number for key, number in counted.items() if key in LENGTH_KEYS)])
    unit, steps = _one_unit(data, with_lengths), [_least_step(_lengths(data.axis(k))[:2]) for k in roles.values()]
    if placed and placed.is_on_map:
        lengths, offsets, unit = _on_the_map(data, placed, offsets, unit)
        columns["counit"], steps = 1, [*steps, _least_step(lengths["cdpx"] + 1j * lengths["cdpy"])]
    else:
        lengths = _along_the_axes(along, offsets)
        offsets = lengths["gx"] - lengths["sx"]
        columns |= {"cdp": index(roles["midpoint"]) + 1} if "midpoint" in roles else {}
        warn_of_no_place(data, along.get("midpoint"), placed is not None)
    lengths = {key: values for key, values in lengths.items() if not (is_su and key in SU_FLOATS.values())}
    per_unit = _per_unit(np.array(list(lengths.values())), min([*steps, 1.0]))
    columns |= {key: np.rint(values * per_unit) for key, values in lengths.items()}
    columns |= {"offset": np.rint(offsets), "scalco": -per_unit if per_unit > 1 else 1}
    columns |= _datum_keys(data, placed)
    if placed and not _is_of_shots(data, placed):
        columns |= placed.counting_keys(is_stacked=size_of([data.axis(k) for k in placed.numbers]) == len(numbers))
    columns |= {key: np.rint(_as_key(data.axis(number), key)[index(number)]) for key, number in counted.items()}
    return header_table(len(numbers), unit, **columns)


def _least_step(positions: Array) -> float:
    steps = np.abs(np.diff(positions))
    return float(steps[steps > 0].min(initial=np.inf))


def _along_the_axes(along: Mapping[str, Array], offsets: Array) -> dict[str, Array]:
    """Return the coordinates of traces whose axes are taken as the map's."""
    if "shot" in along:
        sources, receivers = along["shot"], along.get("receiver", along["shot"] + offsets)
    elif "midpoint" in along:
        sources, receivers = along["midpoint"] - offsets / 2, along["midpoint"] + offsets / 2
    else:
        sources, receivers = 0 * offsets, along.get("receiver", offsets)
    lengths = {"sx": sources, "gx": receivers} | dict.fromkeys(("sy", "gy"), along.get("y", 0 * offsets))
    return lengths | ({"cdpx": along["midpoint"], "cdpy": lengths["sy"]} if "midpoint" in along else {})


def _on_the_map(data: Cube, placed: PlacedTraces, offsets: Array, unit: str) -> tuple[dict[str, Array], Array, str]:
    """Return the coordinates of placed traces, their offsets, and the unit of both. `unit` is that of `offsets`."""
    held, of_offsets = tape_length(placed.unit or unit or data.axis(placed.numbers[0]).unit), unit_of(unit)
    offsets = offsets * (of_offsets.factor_to(held) if of_offsets and held else 1)
    points = placed.points() * _to_tape_length(placed.unit)
    halves = offsets / 2 * placed.directions() if offsets.any() else offsets
    midpoints = points + halves if _is_of_shots(data, placed) else points
    ends = {("sx", "sy"): midpoints - halves, ("gx", "gy"): midpoints + halves, ("cdpx", "cdpy"): midpoints}
    lengths = {key: part for (x, y), end in ends.items() for key, part in ((x, end.real), (y, end.imag))}
    return lengths, offsets, held.symbol if held else ""


def _is_of_shots(data: Cube, placed: PlacedTraces) -> bool:
    return data.axis(placed.numbers[0]).label.lower() == "shot"


def _has_other_positions(data: Cube, numbers: Sequence[int]) -> bool:
    """Tell whether an axis besides these moves the traces too, so that the place is not theirs."""
    labels = [axis.label.lower() for k, axis in enumerate(data.axes[1:], 2) if k not in numbers and axis.n > 1]
    return any(_meaning(label) in _POSITIONS for label in labels)


def _meaning(label: str) -> str | None:
    return _ROLES.get(label, _COUNTED.get(label))


def _datum_keys(data: Cube, placed: PlacedTraces | None) -> dict[str, Array | float]:
    """Return the datum that elevstatics has left in the header, or else the place's, with its scalar."""
    datum = stated_datum(data.header)
    levels = np.array([datum]) if datum is not None else placed.values("datum") if placed else None
    if levels is None:
        return {}
    levels = levels * _to_tape_length(placed.unit if placed else "")
    per_unit = _per_unit(levels, 1.0)
    return dict.fromkeys(("gdel", "sdel"), np.rint(levels * per_unit)) | {"scalel": -per_unit if per_unit > 1 else 1}


def sorting_of(data: Cube) -> tuple[int, int] | None:
    """Return the binary header's code of the sorting and the traces of an ensemble, for a stack or CMP gathers."""
    numbers = numbers_in(data) or []
    long = [(k, axis.label.lower()) for k, axis in enumerate(data.axes[1:], 2) if axis.n > 1]
    bins = [k for k, label in long if label != "shot" and (k in numbers or _meaning(label) in _BINS)]
    if len(bins) == len(long):
        return (STACKED, 1) if bins or numbers else None
    is_gathers = bins and len(bins) == len(long) - 1 and long[0][1] in ("offset", "half-offset")
    return (CMP_GATHERS, data.axis(long[0][0]).n) if is_gathers else None


def _meanings(data: Cube, is_su: bool, placed: PlacedTraces | None) -> tuple[dict[str, int], dict[str, int]]:
    """Return the numbers of the axes that are positions, by role, and of those that give a key, by key.

    Any other axis gets a warning, unless it is one of the place's.
    """
    roles: dict[str, int] = {}
    counted: dict[str, int] = {}
    axes = dict(enumerate((*data.axes, *data.beyond)[1:], 2))
    of_the_place = placed.numbers if placed else ()
    if placed and placed.is_on_map:
        moving = [k for k, axis in axes.items() if _ROLES.get(axis.label.lower()) in _POSITIONS]  # with one sample
        axes = {number: axis for number, axis in axes.items() if number not in (*of_the_place, *moving)}
    for number, axis in axes.items():
        role, key = _ROLES.get(axis.label.lower()), _COUNTED.get(axis.label.lower())
        if role and (role := "y" if role in roles else role) not in roles:
            roles[role] = number
        elif key and key not in counted and _are_integers(_as_key(axis, key)):
            counted[key] = number
    unused = ["midpoint"] * ("shot" in roles) + ["half-offset"] * ("offset" in roles)
    if "receiver" in roles:
        unused += ["offset", "half-offset"] if "shot" in roles or "midpoint" not in roles else ["receiver"]
    roles = {role: number for role, number in roles.items() if role not in unused}
    in_floats = [2] if is_su and size_of(data.axes[2:]) == 1 else []
    for number, axis in axes.items():
        is_plain = axis.o in (0, 1) and (axis.d == 1 or axis.n == 1) and (number < 4 or axis.n == 1)
        if number not in (*roles.values(), *counted.values(), *in_floats, *of_the_place) and not is_plain:
            warn(
                f"axis {number} (label{number}={axis.label!r} o{number}={axis.o:g} d{number}={axis.d:g}) is dropped "
                "from the trace headers; label it Offset, Shot, Receiver or Midpoint, or if it is whole numbers, "
                "as a key such as iline"
            )
    return roles, counted


def _are_integers(values: Array) -> bool:
    return bool(np.abs(values).max() < 2**31 and np.abs(values - np.rint(values)).max() < 1e-3)


def _lengths(axis: Axis) -> Array:
    return axis.values * _to_tape_length(axis.unit)


def _as_key(axis: Axis, key: str) -> Array:
    """Return the values of an axis that is labelled as that key, in the key's unit."""
    if key in TIME_KEYS and kind_of_unit(axis.unit) == "time":
        return in_tape_units(axis).values * 1e3
    return _lengths(axis) if key in LENGTH_KEYS else axis.values


def _one_unit(data: Cube, numbers: list[int]) -> str:
    units = {}
    for number in numbers:
        axis = data.axis(number)
        if kind_of_unit(axis.unit) not in (None, "length"):
            raise RsfError(f"axis {number} is labelled {axis.label}, but unit{number}={axis.unit} is no length")
        if axis.unit:
            units[held.symbol if (held := tape_length(axis.unit)) else axis.unit] = number
    if len(units) > 1:
        one, other, *_ = sorted(units.values())
        raise RsfError(
            f"axis {one} is in {data.axis(one).unit} and axis {other} in {data.axis(other).unit}, "
            "and headers have one unit"
        )
    return "".join(units)


def _per_unit(lengths: Array, step: float) -> int:
    """Return the least power of ten that makes the positions whole, to a thousandth of a unit or a smaller step."""
    fitting = [10**k for k in range(5) if np.abs(lengths).max() * 10**k < 2**31 - 1]
    if not fitting:
        raise RsfError(f"the position {np.abs(lengths).max():g} does not fit a trace header")
    errors = {scale: np.abs(lengths - np.rint(lengths * scale) / scale).max() for scale in fitting}
    chosen = next((scale for scale in fitting if errors[scale] <= 1e-3 * step), fitting[-1])
    if errors[chosen] > 0.01 * step:
        warn(f"the positions are rounded to steps of {1 / chosen:g}, which is all that the trace headers can hold")
    return chosen
