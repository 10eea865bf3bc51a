"""What the strings of a SEG-2 file mean. The format is that of Pullan (1990), Geophysics 55, 1260–1271."""

import math
import re
from contextlib import suppress
from datetime import date
from types import SimpleNamespace
from typing import Any, BinaryIO

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, about
from rsf_py.formats.field_records.record import Corrections, Record, Trace
from rsf_py.formats.tape_headers.axes import tape_length
from rsf_py.formats.trace_headers import LENGTH_KEYS, header_dtype

Strings = dict[str, str]

# The keys that take a string's numbers, in their order.
_KEYS_OF = {
    "SHOT_SEQUENCE_NUMBER": "fldr",
    "CHANNEL_NUMBER": "tracf",
    "SOURCE_STATION_NUMBER": "ep",
    "RECEIVER_STATION_NUMBER": "unass1",
    "RECEIVER_LINE_NUMBER": "unass2",
    "CDP_NUMBER": "cdp",
    "CDP_TRACE": "cdpt",
    "STACK": "nvs",
    "SOURCE_LOCATION": "sx sy selev",
    "RECEIVER_LOCATION": "gx gy gelev",
    "DATUM": "gdel",
    "FIXED_GAIN": "igc",
    "ALIAS_FILTER": "afilf afils",
    "NOTCH_FREQUENCY": "nofilf",
    "LOW_CUT_FILTER": "lcf lcs",
    "HIGH_CUT_FILTER": "hcf hcs",
}
# These are rounded, and left out silently if they cannot be held, since no program computes with them.
_SETTINGS = frozenset("igc afilf afils nofilf lcf lcs hcf hcs".split())
_DATA, _TEST = 1, 2  # values of trid and of duse
# The standard has the first five types.
_TRID_OF_TYPE = {
    "SEISMIC_DATA": _DATA, "RADAR_DATA": _DATA, "DEAD": 2, "UPHOLE": 5, "TEST_DATA": -1,
    "AUX": -1, "AUXILIARY": -1, "TIME_BREAK": 4, "TIMEBREAK": 4, "SWEEP": 6, "PILOT": 6,
}  # fmt: skip
_TRID_OF_SENSOR = {
    "HYDROPHONE": 11, "VERTICAL_GEOPHONE": 12, "SH_HORIZONTAL_GEOPHONE": 13, "SV_HORIZONTAL_GEOPHONE": 14,
    "Z": 12, "Y": 13, "X": 14,
}  # fmt: skip
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_TAB_IN_TEXT = re.compile(rb"(?<=[\t -~])\t(?=[\t -~])")  # a string's length may be 9 too, but has a zero beside it


def read_seg2(file: BinaryIO, given: Corrections) -> Record:
    shared, own, samples = _decoded(file)
    doubts: dict[str, str] = {}
    clock, traces = _clock_keys(shared), []
    for number, (strings, values) in enumerate(zip(own, samples, strict=True), 1):
        with about(f"trace {number}"):
            traces.append(_trace(shared | strings, values, {"tracf": number, **clock}, given, doubts))
    unit = given.unit or shared.get("UNITS", "NONE").lower()
    if unit != "none" and not tape_length(unit):
        doubts["UNITS"] = f"UNITS {unit.upper()} is no length that we know, so none is stated; unit= gives one"
    if given.delay is None and traces and _is_far_from_the_shot(first := traces[0]):
        doubts["DELAY"] = (
            f"DELAY says that it starts at {first.delay:g} s, which is over ten times its length from the shot; "
            f"if that is in milliseconds, give o1={first.delay / 1000:g}"
        )
    elif given.delay is None and _is_pretrigger(traces):
        doubts["DELAY"] = (
            f"DELAY says that it starts {traces[0].delay:g} s after the shot, but the first arrivals come just as long "
            f"after its start; if it starts before the shot, give o1={-traces[0].delay:g}"
        )
    return Record(traces, unit if tape_length(unit) else "", doubts)


def _decoded(file: BinaryIO) -> tuple[Strings, list[Strings], list[Array]]:
    """Return the file's strings, each trace's strings, and each trace's samples."""
    from obspy.io.seg2.seg2 import SEG2

    blocks: list[Strings] = []

    class Reader(SEG2):
        def parse_free_form(self, raw: bytes, for_obspy: Any) -> None:
            """Keep the strings from ObsPy, which gives up on a whole file for a date such as 2021-10-17."""
            # ObsPy drops tabs, which would join two numbers into one.
            super().parse_free_form(_TAB_IN_TEXT.sub(b" ", raw), found := SimpleNamespace())
            blocks.append({name.upper(): text.upper() for name, text in vars(found).items() if name != "NOTE" and text})
            for_obspy["SAMPLE_INTERVAL"] = 1

    reader = Reader()
    try:
        stream = reader.read_file(file)
    except IndexError:
        if getattr(reader, "trace_pointers", None) == ():
            raise RsfError("it has no traces") from None
        raise
    return blocks[0], blocks[1:], [trace.data for trace in stream]


def _trace(
    strings: Strings, samples: Array, keys: dict[str, float], given: Corrections, doubts: dict[str, str]
) -> Trace:
    if "," in strings.get("SAMPLE_INTERVAL", ""):  # the recorder writes the decimal comma of its computer's language
        strings = {name: text.replace(",", ".") for name, text in strings.items()}
    interval = given.interval or _number(strings, "SAMPLE_INTERVAL", 0, "; give the interval in seconds as d1=")
    if not 0 < interval < 1:
        stated = f"SAMPLE_INTERVAL {interval:g} is no" if "SAMPLE_INTERVAL" in strings else "it states no"
        raise RsfError(f"{stated} sample interval in seconds; give one, as in d1=0.00025")
    delay = _number(strings, "DELAY", 0, "; give it in seconds as o1=") if given.delay is None else given.delay
    keys |= _stated_keys(strings, doubts) | _kind_keys(strings, doubts)
    if ("sx" in keys and "sy" not in keys and keys.get("gy")) or ("gx" in keys and "gy" not in keys and keys.get("sy")):
        doubts.setdefault(
            "LOCATION",
            f"SOURCE_LOCATION is {strings['SOURCE_LOCATION']} and RECEIVER_LOCATION {strings['RECEIVER_LOCATION']}, so "
            "only one has a y; if that number is an elevation, mend the keys with headermath or headertable",
        )
    if "gdel" in keys:
        keys["sdel"] = keys["gdel"]
    descaling = _number(strings, "DESCALING_FACTOR", 1)
    if not descaling and keys["trid"] != _TRID_OF_TYPE["DEAD"]:
        doubts.setdefault("DESCALING_FACTOR", f"channel {keys['tracf']:g} has DESCALING_FACTOR 0, which is not applied")
    if descaling and "DESCALING_FACTOR" in strings:  # the factor takes the gain out
        keys.pop("igc", None)
    return Trace(samples, interval, delay, keys, descaling or 1, strings.get("POLARITY", "").startswith("-"))


def _float(word: str) -> float:
    with suppress(ValueError):
        return float(word)
    return math.nan


def _number(strings: Strings, name: str, default: float, remedy: str = "") -> float:
    """Return a number that the samples or their times depend on, so that it cannot be passed over."""
    if not math.isfinite(value := _float(strings[name]) if name in strings else default):
        raise RsfError(f"{name} {strings[name][:40]} is no number{remedy}")
    return value


def _holds(key: str, value: float) -> bool:
    largest = 2 ** (8 * header_dtype("=")[key].itemsize - 1) - 1
    return abs(value) <= largest and (key in LENGTH_KEYS or key in _SETTINGS or value == round(value))


def _stated_keys(strings: Strings, doubts: dict[str, str]) -> dict[str, float]:
    keys: dict[str, float] = {}
    for name in (name for name in _KEYS_OF if name in strings):
        text = strings[name].removesuffix("DB").strip()
        words = re.split(r"[,;]\s*|\s+" if "." in text else r";\s*|,?\s+", text)  # or the comma may be a decimal one
        found = dict(zip(_KEYS_OF[name].split(), map(_float, words), strict=False))
        if all(_holds(key, value) for key, value in found.items()):
            keys |= {key: round(value) if key in _SETTINGS else value for key, value in found.items()}
        elif not _SETTINGS.issuperset(found):
            doubts.setdefault(name, f"{name} {strings[name][:40]} does not fit {', '.join(found)}, and is left out")
    return keys


def _kind_keys(strings: Strings, doubts: dict[str, str]) -> dict[str, float]:
    kind = strings.get("TRACE_TYPE", "SEISMIC_DATA").replace(" ", "_")
    if kind not in _TRID_OF_TYPE:
        doubts.setdefault(
            "TRACE_TYPE", f"TRACE_TYPE {kind[:40]} is unknown, so such traces get trid=0 and count as data"
        )
    trid = _TRID_OF_TYPE.get(kind, 0)
    if trid == _DATA:
        sensor = strings.get("REGISTRATION_DIRECTION") or strings.get("RECEIVER", "").partition(" ")[0]
        trid = _TRID_OF_SENSOR.get(sensor, _DATA)
    return {"trid": trid, "duse": _TEST if kind == "TEST_DATA" else 1}


def _clock_keys(strings: Strings) -> dict[str, float]:
    """Return the keys of the date and the time of day, as far as they can be read. The day comes before the month."""
    keys: dict[str, float] = {}
    with suppress(ValueError, OverflowError):
        words = re.findall(r"\d+|[A-Z]+", strings.get("ACQUISITION_DATE", ""))
        day, month, year = words[::-1] if words and len(words[0]) == 4 else words
        when = date(int(year), int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day))
        keys |= {"year": when.year, "day": when.timetuple().tm_yday}
    if time := re.fullmatch(r"(\d\d?):(\d\d?)(?::(\d\d?)[.,\d]*)? *([AP]M)?", strings.get("ACQUISITION_TIME", "")):
        hour = int(time[1]) % 12 + 12 * (time[4] == "PM") if time[4] else int(time[1])
        keys |= {"hour": hour, "minute": int(time[2]), "sec": int(time[3] or 0)}
    return keys


def _is_far_from_the_shot(trace: Trace) -> bool:
    """Tell whether a delay is a second or more, and over ten times the length of the trace."""
    return abs(trace.delay) >= 1 and abs(trace.delay) > 10 * trace.interval * len(trace.samples)


def _is_pretrigger(traces: list[Trace]) -> bool:
    """Tell whether a positive delay looks like the time recorded before the shot, as DMT's Summit X One writes it.

    Then the earliest arrivals come within a tenth of the delay after that time. A few noisy traces may start sooner.
    """
    if not traces or (shot := traces[0].delay / traces[0].interval) <= 0:
        return False
    sizes = (np.abs(trace.samples - np.median(trace.samples)) for trace in traces if len(trace.samples) > shot)
    onsets = np.array([np.argmax(size > 0.2 * size.max()) for size in sizes if size.any()])
    return bool(((onsets >= 0.98 * shot) & (onsets <= 1.1 * shot)).any() and np.mean(onsets < 0.98 * shot) <= 0.1)
