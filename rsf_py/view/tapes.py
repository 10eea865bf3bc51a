"""A SEG-Y or SU file as a source: a list of traces, or a cube if it is a stacked volume."""

import bisect
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.formats import segy
from rsf_py.formats.segy_stacks import stack_in
from rsf_py.formats.trace_headers import KEYS
from rsf_py.view.sources import TraceSource

SCANNED_BYTES = 1 << 27  # up to this size, a file's headers are all read before it is shown
_TRIED_TRACES = 200  # of a larger file
_LABELS = {"iline": "Inline", "xline": "Crossline"}


@dataclass(frozen=True)
class TapeOptions:
    """How to read a tape. `words` are the parameters that say the same to segyread."""

    overrides: segy.Overrides = segy.Overrides()
    as_list: bool = False
    words: tuple[str, ...] = ()


class TapeSource(TraceSource):
    """The traces of a tape. A large volume is taken for a full grid if a sample of its headers fits one.

    Every trace that is read is then checked against that grid. If one is out of place, `is_irregular` is set, and the
    file must be opened again with `scan`, which reads all its headers.
    """

    def __init__(self, path: Path, options: TapeOptions, scan: bool = False) -> None:
        is_su = path.suffix.lower() == ".su"
        self._tape = tape = (segy.open_su if is_su else segy.open_segy)(path, options.overrides)
        tape.judge()
        self.is_irregular = False
        self._rows: Array | None = None
        self._grid: dict[str, Axis] = {}
        lateral: Sequence[Axis] = ()
        if not is_su and not options.as_list:
            if not scan and tape.layout.count * tape.layout.trace_bytes > SCANNED_BYTES:
                self._grid = _full_grid(tape)
                lateral = list(self._grid.values())
            if not lateral and _has_lines(tape) and (stack := stack_in(tape, None)) and stack.is_volume:
                self._rows, lateral = stack.rows.ravel(), stack.place.bins
        super().__init__(str(path), [tape.time, *(lateral or [tape.across])], np.dtype(np.float32), {})
        program = "suread" if is_su else f"segyread axes={'numbers' if lateral else 'traces'}"
        self.stages = (" ".join([program, *map(shlex.quote, options.words)]),)

    def traces(self, numbers: Array, samples: slice) -> Array:
        if self._rows is None:
            values, columns = self._tape.chosen_traces(numbers, samples)
            if self._grid and not _lie_on(self._grid, numbers, columns):
                self.is_irregular = True
                raise RsfError("its traces are not in the order of a full grid, so all their headers must be read")
            return values
        rows, values = self._rows[numbers], np.zeros((len(numbers), samples.stop - samples.start), np.float32)
        if (rows >= 0).any():
            values[rows >= 0] = self._tape.chosen_traces(rows[rows >= 0], samples)[0]
        return values

    def trace_keys(self, trace: int) -> dict[str, int]:
        row = trace if self._rows is None else int(self._rows[trace])
        return {} if row < 0 else dict(zip(KEYS, self._tape.headers(slice(row, row + 1))[0].tolist(), strict=True))


def _has_lines(tape: segy.Tape) -> bool:
    """Tell whether the inline and crossline numbers both change. If not, the other headers need not be read."""
    some, leading = tape.some_columns(), _columns(tape, np.arange(min(tape.layout.count, 64)))
    return all(len({*some[key].tolist(), *leading[key].tolist()}) > 1 for key in _LABELS)


def _columns(tape: segy.Tape, numbers: Array) -> dict[str, Array]:
    return tape.chosen_traces(numbers, slice(0, 1))[1]


def _full_grid(tape: segy.Tape) -> dict[str, Axis]:
    """Return the axis of each line number, the faster first, if traces from all over the file lie on a full grid."""
    count = tape.layout.count
    leading = _columns(tape, np.arange(min(count, 2)))
    fast, slow = sorted(_LABELS, key=lambda key: leading[key][0] == leading[key][-1])
    length = bisect.bisect(
        range(count), False, key=lambda k: _columns(tape, np.array([k]))[slow][0] != leading[slow][0]
    )
    if not 1 < length < count or count % length:
        return {}
    origin, beside = _columns(tape, np.array([0])), _columns(tape, np.array([length + 1]))
    grid = {
        key: Axis(n, int(origin[key][0]), int(beside[key][0]) - int(origin[key][0]), _LABELS[key])
        for key, n in ((fast, length), (slow, count // length))
    }
    tried = np.unique(
        np.r_[np.random.default_rng(0).integers(0, count, _TRIED_TRACES), length - 1, count - length, count - 1]
    )
    return grid if all(axis.d for axis in grid.values()) and _lie_on(grid, tried, _columns(tape, tried)) else {}


def _lie_on(grid: dict[str, Axis], numbers: Array, columns: dict[str, Array]) -> bool:
    places = np.divmod(numbers, next(iter(grid.values())).n)[::-1]
    return all(
        np.array_equal(columns[key], axis.o + axis.d * place)
        for (key, axis), place in zip(grid.items(), places, strict=True)
    )
