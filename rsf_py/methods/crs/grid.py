"""The zero-offset samples of the output with their apertures, and the loops over its midpoints.

A loop keeps in memory only the traces that are near the midpoints in hand.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.core.threads import run_in_batches
from rsf_py.methods.crs.line import Line
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby, new_gather
from rsf_py.methods.crs.settings.aperture import Aperture
from rsf_py.methods.crs.settings.schedules import schedule
from rsf_py.methods.crs.tiles import Tiles, load_tiles, tile_layout
from rsf_py.methods.processing.crs_record import WINDOW_PERIODS, default_hmax, default_xmax
from rsf_py.numerics.memory import require_memory, require_room


class Midpoint(NamedTuple):
    number: int
    gather: Gather
    nearby: Nearby


Block = tuple[range, Callable[[int], Midpoint | None]]  # midpoints whose traces are loaded; None if one has none
Choice = Callable[[Array, Array], Array]  # which traces to take, from their x and h
Work = Callable[[int, Gather, Nearby], None]

_BLOCK = 64  # midpoints, at least, whose traces are loaded together
_FEWEST_STEPS = 2.5  # midpoints either side in a default aperture
_LONGEST_WINDOW = 257  # samples


@dataclass(frozen=True, eq=False)
class ZeroOffsetGrid:
    """The grid holds a line and the aperture of each of its output samples, with all defaults settled."""

    line: Line
    aperture: Aperture
    x_share: float = 1.0  # the share of the aperture in midpoint that is used

    def __post_init__(self) -> None:
        line, v0 = self.line, self.aperture.v0
        require_room([line.time, line.output], 12)
        if not self.active.any():
            raise RsfError(f"tmin= and tmax= leave none of the times from {line.time.o:g} to {line.time.last:g}")
        if 2 * self.half_window + 1 > _LONGEST_WINDOW:
            raise RsfError(
                f"the coherence window would be {2 * self.half_window + 1} samples; check fdom= and window= (seconds)"
            )
        units = f"are v0={v0:g} and the distances in the same units?"
        near, far = line.half_offsets.min(), line.half_offsets.max()
        if np.mean(line.half_offsets < self.h_reach.max()) < 0.02 or (
            far and not np.any((line.half_offsets > 0) & (line.half_offsets < self.h_reach.max()))
        ):
            raise RsfError(
                f"the half-offsets, {near:g} to {far:g}, lie outside the aperture of {self.h_reach.max():g}: "
                f"{'check hmax=' if self.aperture.hmax else units}"
            )
        extent = max(2 * far, float(np.ptp(line.midpoints)))
        if 0 < extent < v0 * line.time.d:
            raise RsfError(f"the whole survey, {extent:g} long, is crossed in less than one sample: {units}")

    def narrowed(self, share: float) -> "ZeroOffsetGrid":
        return replace(self, x_share=share)

    def only(self, part: slice) -> "ZeroOffsetGrid":
        """Return the grid of some of the output's midpoints."""
        output = self.line.output
        axis = replace(output, n=part.stop - part.start, o=output.o + part.start * output.d)
        return replace(self, line=replace(self.line, output=axis))

    def widened(self, reach: int | None = None) -> tuple["ZeroOffsetGrid", slice]:
        """Return a grid with `reach` more midpoints on either side, and the place of this grid in it.

        It ends where the traces do. By default it adds the midpoints that this grid's apertures reach.

        By default they are those that the output's apertures reach.
        """
        line, output = self.line, self.line.output
        reach = math.ceil(self.x_reach[self.active].max() / output.d) if reach is None else reach
        room = (output.o - line.midpoints[0], line.midpoints[-1] - output.last)
        before, after = (min(max(round(distance / output.d), 0), reach) for distance in room)
        wider = replace(output, n=output.n + before + after, o=output.o - before * output.d)
        return replace(self, line=replace(line, output=wider)), slice(before, before + output.n)

    @property
    def frequency(self) -> float:
        return self.aperture.fdom or self.line.frequency

    @property
    def period(self) -> float:
        """Return the dominant period in samples."""
        return 1 / (self.frequency * self.line.time.d)

    @property
    def speed(self) -> float:
        """Return v0 in distance per sample."""
        return self.aperture.v0 * self.line.time.d

    @cached_property
    def t0(self) -> Array:
        """Return the zero-offset times in samples. Inactive ones are kept above zero, to be safe to divide by."""
        return np.maximum(self.line.time.values / self.line.time.d, 0.5)

    @cached_property
    def active(self) -> Array:
        """Mark the times to work on, which are after zero and between tmin and tmax."""
        time, first, last = self.line.time, self.aperture.tmin, self.aperture.tmax
        slack = 1e-3 * time.d
        inside = (time.values >= (-np.inf if first is None else first) - slack) & (
            time.values <= (np.inf if last is None else last) + slack
        )
        return inside & (time.values > 0.5 * time.d)

    @property
    def half_window(self) -> int:
        window = self.aperture.window or WINDOW_PERIODS / self.frequency
        return max(1, int(window / self.line.time.d / 2 + 1e-6))

    @cached_property
    def h_reach(self) -> Array:
        """Return each sample's aperture in half-offset. It is constant over a run of samples, as the kernels need."""
        return self._by_runs(self.aperture.hmax, self.aperture.htimes, default_hmax(self.aperture.v0, self._seconds))

    @cached_property
    def x_reach(self) -> Array:
        """Return each sample's aperture in midpoint."""
        fewest = _FEWEST_STEPS * self.line.output.d
        fresnel = np.maximum(default_xmax(self.aperture.v0, self._seconds, self.frequency), fewest)
        whole = self._by_runs(self.aperture.xmax, self.aperture.xtimes, fresnel)
        return np.maximum(self.x_share * whole, np.minimum(whole, fewest))

    @cached_property
    def largest_offsets(self) -> Array:
        """Return the largest half-offset that takes part at each sample."""
        return np.minimum(self.h_reach, self.line.half_offsets.max() or np.inf)

    @property
    def _seconds(self) -> Array:
        return self.t0 * self.line.time.d

    def _by_runs(self, values: tuple[float, ...], times: tuple[float, ...], default: Array) -> Array:
        reach = schedule(values, times, self.line.time.values) if values else default
        return reach[np.minimum(np.arange(len(reach)) // RUN * RUN + RUN // 2, len(reach) - 1)]

    def section(self, *leading: int) -> Array:
        """Return zeros for a value at every output midpoint and time."""
        return np.zeros((*leading, self.line.output.n, self.line.time.n), np.float32)

    def over_cmps(self, work: Work, title: str) -> None:
        """Give `work` the CMP gather of each output midpoint, as if all its traces lay exactly there."""
        self._run(work, title, self._cmp_blocks())

    def over_cmp_batches(self, work: Callable[[list[Midpoint]], None], title: str, size: int) -> None:
        """Give `work` the CMP gathers in batches of up to `size` that have the same offsets."""

        def batches() -> Iterator[list[Callable[[], None]]]:
            for numbers, midpoint_at in self._cmp_blocks():
                by_offsets: dict[bytes, list[Midpoint]] = {}
                for midpoint in filter(None, map(midpoint_at, numbers)):
                    by_offsets.setdefault(midpoint.nearby.h.tobytes(), []).append(midpoint)
                groups = [alike[k : k + size] for alike in by_offsets.values() for k in range(0, len(alike), size)]
                # A task for each midpoint, so that progress counts them.
                yield [partial(work, group) for group in groups] + [lambda: None] * (len(numbers) - len(groups))
                del midpoint_at, by_offsets, groups

        run_in_batches(batches(), self.line.output.n, title)

    def over_apertures(self, work: Work, title: str, choice: Choice | None = None) -> None:
        """Give `work` the traces around each output midpoint, or a choice of them."""
        self._run(work, title, self._blocks(float(self.x_reach[self.active].max()), choice, binned=False))

    def _run(self, work: Work, title: str, blocks: Iterator[Block]) -> None:
        def at_midpoint(number: int, midpoint_at: Callable[[int], Midpoint | None]) -> None:
            if midpoint := midpoint_at(number):
                work(*midpoint)

        def batches() -> Iterator[list[Callable[[], None]]]:
            for numbers, midpoint_at in blocks:
                yield [partial(at_midpoint, number, midpoint_at) for number in numbers]
                del midpoint_at

        run_in_batches(batches(), self.line.output.n, title)

    def _cmp_blocks(self) -> Iterator[Block]:
        half_bin = self.line.output.d / 2
        # A trace on the border of two bins, to rounding, goes to the first.
        return self._blocks(1.01 * half_bin, lambda x, h: (x > -half_bin * 0.9999) & (x <= half_bin * 1.0001), True)

    def _blocks(self, halo: float, choice: Choice | None, binned: bool) -> Iterator[Block]:
        line, positions = self.line, self.line.output.values
        x_reach, h_reach = (reach[::RUN].astype(np.float32) for reach in (self.x_reach, self.h_reach))
        require_memory(self._bytes_of_traces(halo), "the traces within xmax= of a few midpoints")

        def midpoint_at(tiles: Tiles, number: int) -> Midpoint | None:
            x, h = tiles.midpoints - positions[number], tiles.half_offsets
            taken = np.flatnonzero((np.abs(x) < halo) & (choice(x, h) if choice else True))
            if not taken.size:
                return None
            x, h = (values[taken].astype(np.float32) for values in (x * (not binned), h))
            nearby = Nearby(tiles.starts[taken], x, h, x_reach, h_reach, float(self.aperture.taper))
            return Midpoint(number, new_gather(tiles, taken.size, line.time.o / line.time.d), nearby)

        for numbers, wanted in self._traces_of_blocks(halo):
            yield numbers, partial(midpoint_at, load_tiles(line, wanted, self.half_window, by_offset=not binned))

    def bytes_of_traces(self) -> float:
        """Return the memory that the traces of the fullest block of midpoints take, with the whole aperture."""
        return self._bytes_of_traces(float(self.x_reach[self.active].max()))

    def _bytes_of_traces(self, halo: float) -> float:
        traces = max(len(wanted) for _, wanted in self._traces_of_blocks(halo))
        _, bands, width = tile_layout(self.line, traces, self.half_window)
        return 4.0 * bands * traces * width

    def _traces_of_blocks(self, halo: float) -> Iterator[tuple[range, Array]]:
        line, positions = self.line, self.line.output.values
        furthest, size = self.h_reach[self.active].max(), max(_BLOCK, int(halo / line.output.d))
        for first in range(0, line.output.n, size):
            numbers = range(first, min(first + size, line.output.n))
            near = np.arange(*np.searchsorted(line.midpoints, positions[[numbers[0], numbers[-1]]] + (-halo, halo)))
            yield numbers, near[line.half_offsets[near] < furthest]
