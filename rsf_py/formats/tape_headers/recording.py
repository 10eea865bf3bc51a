"""Warning of recording settings, such as gain or sample interval, that change from trace to trace in a file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.trace_kinds import has_auxiliary_code, is_dead, is_standard
from rsf_py.formats.tape_headers import weighting
from rsf_py.formats.tape_headers.layout import REVISION, Reel

Columns = Mapping[str, Array]

_SWEEP_LENGTH, _CORRELATED = 3237, 3249  # bytes of the binary header
_NOT_CORRELATED = 1
_MOST_DECIBELS, _LAST_UNIT, _LARGEST_POWER = 200, 9, 30


@dataclass(frozen=True)
class Setting:
    """A recording setting. `values` gives one for each trace, or NaN where the keys state none or something else.

    Sensors of different kinds may have different settings, unless it is `shared` by all traces.
    """

    keys: tuple[str, ...]
    values: Callable[[Columns], Array]
    consequence: str
    shared: bool = False

    def text(self, columns: Columns, row: int) -> str:
        return " ".join(f"{key}={columns[key][row]:.10g}" for key in self.keys)


def _where(is_stated: Array, values: Array) -> Array:
    return np.where(is_stated, values, np.nan)


def _between(values: Array, low: int, high: int) -> Array:
    return _where((values >= low) & (values <= high), values)


def _has_units(columns: Columns) -> Array:
    """Return which traces state units. Many files keep private keys in bytes 203 to 212 instead."""
    codes = _between(columns["tval"], -1, _LAST_UNIT) + _between(columns["tunits"], -1, _LAST_UNIT)
    return np.isfinite(codes + _between(columns["tconst2"], -_LARGEST_POWER, _LARGEST_POWER))


def _transduction(columns: Columns) -> Array:
    power = np.clip(columns["tconst2"], -_LARGEST_POWER, _LARGEST_POWER).astype(np.float64)
    return _where(_has_units(columns) & (columns["tconst4"] != 0), columns["tconst4"] * 10**power)


def _code(key: str, last: int) -> Callable[[Columns], Array]:
    return lambda columns: _between(columns[key], 1, last)


def _unit(key: str) -> Callable[[Columns], Array]:
    return lambda columns: _where(_has_units(columns), _between(columns[key], 1, _LAST_UNIT))


def _gain(key: str) -> Setting:
    return Setting(
        (key,),
        lambda columns: _between(columns[key], -_MOST_DECIBELS, _MOST_DECIBELS),
        "these gains of the instrument, in dB, are not taken out, so the amplitudes may not compare",
    )


INTERVAL = Setting(
    ("dt",), lambda columns: _where(columns["dt"] != 0, columns["dt"]),
    "the sample interval changes, in µs, but all traces are read with one d1; separate them with headerwindow, and "
    "set d1 with put",
    shared=True,
)  # fmt: skip
UNAPPLIED_WEIGHT = Setting(
    ("trwf",),
    lambda columns: _where(weighting.is_factor(columns["trwf"]), columns["trwf"]),
    "the weighting factor is meant for integers, so these floats are read as they are; weighting=y applies it, and "
    "weighting=n says that it has been",
    shared=True,
)
_OF_EVERY_REVISION = (
    Setting(("duse",), _code("duse", 2), "2 marks a test and 1 production, but both are read as data"),
    Setting(("corr",), _code("corr", 2), "2 marks a trace that is correlated with the sweep, and 1 one that is not"),
)
_GAINS = (_gain("igc"), _gain("igi"))
_TRANSDUCTION = Setting(
    ("tconst4", "tconst2"), _transduction, "the transduction constant is not applied, so the amplitudes may not compare"
)
_SINCE_REVISION_1 = (
    Setting(("tval",), _unit("tval"), "their samples are in different units, and are not converted"),
    Setting(("tunits",), _unit("tunits"), "their sensors measure in different units, and are not converted"),
    _TRANSDUCTION,
    Setting(
        ("stype",),
        lambda columns: (_between(columns["stype"], 1, 9) - 1) % 3,  # vertical, cross-line or in-line, of three types
        "their sources act in different directions; separate them with headerwindow",
    ),
)


def settings_of(reel: Reel | None, some: Columns) -> list[Setting]:
    """Return the settings that a file states, to judge by some traces.

    SU and revision 0 use bytes 181 to 240 for other things.
    """
    settings = [*_OF_EVERY_REVISION, *_GAINS]
    if reel and (reel.field(REVISION) or np.isfinite(_unit("tunits")(some)).all()):
        settings += _SINCE_REVISION_1
    return settings


def has_reliable_header(columns: Columns, samples: int) -> Array:
    """Return which traces have reliable headers.

    Dead traces may have any header, and so may those whose trid and sample count are both absurd.
    """
    return ~is_dead(columns["trid"]) & (is_standard(columns["trid"]) | np.isin(columns["ns"], (0, samples)))


class Comparison:
    """A comparison of each trace's settings with those of the first trace of its kind. Give it traces in order."""

    def __init__(self, settings: list[Setting], samples: int) -> None:
        self._settings, self._samples = list(settings), samples
        self._firsts: dict[tuple[Setting, int], tuple[float, str]] = {}

    def changes(self, columns: Columns, before: int) -> Iterator[str]:
        """Yield a message for each setting that changes for the first time. `before` counts earlier traces."""
        trid, believable = columns["trid"], has_reliable_header(columns, self._samples)
        is_data, sensors = ~has_auxiliary_code(trid), np.where(is_standard(trid) & (trid > 1), trid, 1)
        for setting in list(self._settings):
            values = setting.values(columns)
            stated = believable & np.isfinite(values) & (is_data | setting.shared)
            kinds, changed = np.ones_like(sensors) if setting.shared else sensors, []
            for kind in np.unique(kinds[stated]).tolist():
                rows = np.flatnonzero(stated & (kinds == kind))
                described = f"trace {before + rows[0] + 1} has {setting.text(columns, rows[0])}"
                value, first = self._firsts.setdefault((setting, kind), (values[rows[0]], described))
                changed += [(row, first) for row in rows[np.abs(values[rows] - value) > 1e-9 * abs(value)][:1]]
            for row, first in sorted(changed)[:1]:
                self._settings.remove(setting)
                yield f"trace {before + row + 1} has {setting.text(columns, row)}, but {first}: {setting.consequence}"


def uncorrelated(columns: Columns, reel: Reel | None, samples: int) -> Array:
    """Return which traces are vibrator records that still hold the sweep. Dynamite records have corr=1 too."""
    stated = np.where(columns["corr"] != 0, columns["corr"], reel.field(_CORRELATED) if reel else 0)
    has_sweep = (columns["slen"] > 0) | (columns["sfe"] > 0) | bool(reel and reel.field(_SWEEP_LENGTH) > 0)
    is_data = has_reliable_header(columns, samples) & ~has_auxiliary_code(columns["trid"])
    return (stated == _NOT_CORRELATED) & has_sweep & is_data
