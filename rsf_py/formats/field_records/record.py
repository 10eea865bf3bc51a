"""The traces of one file of field records, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rsf_py.core.cube import Array


@dataclass(frozen=True)
class Corrections:
    """What the user gives in place of what the files state. Times are in seconds."""

    interval: float | None = None
    delay: float | None = None
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """A trace as it was recorded. Times are in seconds, and `delay` runs from the shot to the first sample.

    `keys` holds those that the file states, with true lengths in the record's unit.
    """

    samples: Array
    interval: float
    delay: float
    keys: Mapping[str, float]
    descaling: float = 1.0
    is_reversed: bool = False
    clock: float | None = None  # when a node began it, in seconds since 1970


@dataclass(frozen=True, eq=False)
class Record:
    """`unit` is that of the lengths, or empty. `doubts` are warnings by their kind, of which each is given once."""

    traces: list[Trace]
    unit: str
    doubts: dict[str, str] = field(default_factory=dict)
