"""Kirchhoff time migration of a line into sections of common offset, and the modelling that is its adjoint.

A stack is one section, of zero offset. The traces of a section are taken in small groups of neighbours, each by one
thread. Groups do not depend on the number of threads and are added in order, so the result does not either.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import as_input, kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import in_order, map_threads, thread_count
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.kirchhoff.copies import copy_count, copy_filters, empty_copies, fill_copies, merge_copies
from rsf_py.waves.kirchhoff.curves import Curve, Rays, Settings, rays_of, tabulate

_GROUP = 64  # traces
_BLOCK = 8  # traces whose copies are held at a time, so that they stay in cache
_FINEST = 2.0**-16  # of the image's step; positions are rounded to it, so that like traces can share their curves


@dataclass(frozen=True)
class Reach:
    """Dips up to `angle` degrees are kept whole, and traces count up to `aperture` away.

    A section is muted where its offset meets a flat bed at more than `incidence` degrees.
    """

    angle: float
    aperture: float
    antialias: float
    incidence: float = 90.0

    @property
    def last_angle(self) -> float:
        """Return the angle in radians at which the taper ends."""
        return math.radians(min(4 / 3 * self.angle, 90.0))

    @property
    def dip_taper(self) -> tuple[float, float]:
        """Return the cosine at which the taper is 0, and how steeply it rises with the cosine."""
        last = math.cos(self.last_angle)
        return last, 1 / max(math.cos(math.radians(self.angle)) - last, 1e-6)


@dataclass(frozen=True, eq=False)
class Section:
    """A section lists the traces that make one image: their rows in the data, and where they lie.

    They are usually `spacing` apart, and `half_offset` stands for all of them in the mute.
    """

    rows: Array
    midpoints: Array
    half_offsets: Array
    spacing: float
    half_offset: float = 0.0


class _Traces(NamedTuple):
    """A trace's midpoint is the image's position number `nearest`, plus the fraction `aside` of a step."""

    nearest: Array
    aside: Array
    half_offsets: Array


class _Limits(NamedTuple):
    """The vectors of times that can have a weight, for each distance in whole steps, and the mute at each position."""

    starts: Array
    stops: Array
    tops: Array


@dataclass(frozen=True, eq=False)
class _Group:
    section: int
    rows: Array
    traces: _Traces
    positions: slice  # those of the image that the traces reach
    limits: _Limits
    settings: Settings


class Summation:
    """This plans the sums for an image on the axes `time` and `along`, with the RMS `velocity` as position × time.

    Modelling gives a flat bed its amplitude in every trace. So in migration each trace counts for one step of the
    image, and must first be weighted if the traces are not that far apart.
    """

    def __init__(
        self, time: Axis, along: Axis, velocity: Array, sections: Sequence[Section], reach: Reach, bend: bool
    ) -> None:
        self._time, self._along, self._reach, self._velocity = time, along, reach, velocity
        require_memory((60 if bend else 36) * velocity.size, "the rays of every position")
        self._rays, self._nodes = rays_of(velocity, time, abs(along.d), bend)
        self._steepest = float(self._rays.slownesses.max())
        self._depths, self._widths = self._extents()
        self._groups = [list(self._groups_of(*numbered)) for numbered in enumerate(sections)]
        copies = max((group.settings.copies for groups in self._groups for group in groups), default=2)
        reached = [group.positions.stop - group.positions.start for groups in self._groups for group in groups]
        each = 4 * time.n * (LANES * _BLOCK * copies + max(reached, default=0))
        size = each * min(thread_count(), len(reached)) + time.n * (800 * copies + 4 * along.n)
        require_memory(size, "an image, and the filtered copies of the traces,")
        self._filters = copy_filters(time.n, copies)

    def migrated(self, read: Callable[[Array], Array], numbers: range) -> Iterator[Array]:
        """Yield the sections with these numbers, as position × time. `read` returns the traces at some rows."""
        groups = [group for number in numbers for group in self._groups[number]]
        parts = in_order(lambda group: self._migrated(group, read(group.rows)), groups, "migration")
        for number in numbers:
            image, own = np.zeros((self._along.n, self._time.n), np.float32), self._groups[number]
            for group, part in zip(own, islice(parts, len(own)), strict=True):
                image[group.positions] += part
            yield image

    def modelled(self, image: Array, count: int) -> Array:
        """Return `count` traces from an image of position × section × time. Those of no section are zero."""
        traces = np.zeros((count, self._time.n), np.float32)

        def model(group: _Group) -> None:
            traces[group.rows] = self._modelled(group, image[group.positions, group.section])

        map_threads(model, [group for groups in self._groups for group in groups], "modelling")
        return traces

    def _migrated(self, group: _Group, traces: Array) -> Array:
        image, room = self._room(group)
        for first in range(0, len(traces), _BLOCK):
            copies = room[: len(traces) - first]
            fill_copies(copies, as_input(traces[first : first + _BLOCK]), self._filters)
            self._sum(group, first, copies, image, False)
        return self._muted(group, image)[:, : self._time.n]

    def _modelled(self, group: _Group, part: Array) -> Array:
        (image, room), traces = self._room(group), np.empty((len(group.rows), self._time.n), np.float32)
        image[:, : self._time.n] = part
        self._muted(group, image)
        for first in range(0, len(traces), _BLOCK):
            copies = room[: len(traces) - first]
            copies.fill(0)
            self._sum(group, first, copies, image, True)
            merge_copies(copies, traces[first : first + _BLOCK], self._filters)
        return traces

    def _room(self, group: _Group) -> tuple[Array, Array]:
        """Return zeros for the part of the image that a group reaches, in whole vectors, and for a block's copies."""
        shape = group.positions.stop - group.positions.start, self._time.n + -self._time.n % LANES
        return aligned_zeros(shape, np.float32), empty_copies(_BLOCK, self._time.n, group.settings.copies)

    def _muted(self, group: _Group, image: Array) -> Array:
        _mute(image, group.positions.start, group.limits.tops)
        return image

    def _sum(self, group: _Group, first: int, copies: Array, image: Array, spreads: bool) -> None:
        traces = _Traces(*(values[first : first + len(copies)] for values in group.traces))
        _sum_block(
            image, group.positions.start, copies.reshape(len(copies), -1), traces, self._rays, self._nodes,
            group.limits, group.settings, spreads,
        )  # fmt: skip

    def _extents(self) -> tuple[Array, Array]:
        """Return for each time the greatest depth, and the greatest distance from which the record hears it."""
        count = self._time.n
        apexes, roots = self._rays.apexes[:, :count], np.sqrt(self._rays.squares[:, :count], dtype=np.float64) + 1e-30
        left = count - np.arange(count)
        return (apexes / roots).max(axis=0), (np.sqrt(left * (left + 2 * apexes)) / roots).max(axis=0)

    def _limits(self, section: Section, aperture: float, farthest: float) -> _Limits:
        time, reach = self._time, self._reach
        dipping = section.half_offsets.max() / abs(self._along.d) + self._depths * math.tan(reach.last_angle)
        heard = np.minimum(np.minimum(dipping, self._widths), min(aperture, farthest)) + 0.5
        starts, stops = vectors_heard(heard, np.arange(int(heard.max()) + 1))
        kept = self._velocity * (time.values * math.tan(math.radians(reach.incidence))) > 2 * section.half_offset
        return _Limits(starts, stops, np.where(kept.any(axis=1), kept.argmax(axis=1), time.n))

    def _groups_of(self, number: int, section: Section) -> Iterator[_Group]:
        if not len(section.rows):
            return
        along, reach, step = self._along, self._reach, abs(self._along.d)
        places, half_offsets = (
            np.rint(values / _FINEST) * _FINEST
            for values in ((section.midpoints - along.o) / along.d, section.half_offsets / step)
        )
        nearest, spacing = np.rint(places).astype(np.int64), section.spacing / step
        settings = Settings(
            *reach.dip_taper, float(reach.aperture / step), float(spacing),
            float(reach.antialias), self._time.n, copy_count(self._time.n, reach.antialias * spacing * self._steepest),
        )  # fmt: skip
        limits = self._limits(section, settings.aperture, max(places.max(), along.n - 1 - places.min()))
        lags = len(limits.starts) - 1
        order = np.argsort(places, kind="stable")
        order = order[(nearest[order] >= -lags) & (nearest[order] < along.n + lags)]
        for start, stop in pairwise([*range(0, len(order), _GROUP), len(order)]):
            some = order[start:stop]
            positions = slice(max(int(nearest[some[0]]) - lags, 0), min(int(nearest[some[-1]]) + lags + 1, along.n))
            some = some[np.lexsort((places[some] - nearest[some], half_offsets[some]))]
            traces = _Traces(nearest[some], places[some] - nearest[some], half_offsets[some])
            yield _Group(number, section.rows[some], traces, positions, limits, settings)


def vectors_heard(farthest: Array, distances: Array) -> tuple[Array, Array]:
    """Return where the vectors of times start and stop that reach each distance, from how far each time reaches."""
    firsts = np.searchsorted(np.maximum.accumulate(farthest), distances)
    ends = len(farthest) - np.searchsorted(np.maximum.accumulate(farthest[::-1]), distances)
    return firsts // LANES, -(-ends // LANES)


@kernel
def _mute(image: Array, first: int, tops: Array) -> None:
    for position in range(len(image)):
        image[position, : tops[min(first + position, len(tops) - 1)]] = 0


@kernel
def _sum_block(
    image: Array, first: int, copies: Array, traces: _Traces, rays: Rays, nodes: Rays, limits: _Limits,
    settings: Settings, spreads: bool,
) -> None:  # fmt: skip
    """Add the traces' copies to the image, whose positions start at `first`, or if it `spreads` the image to them."""
    size, room = image.shape[1], np.empty((5, image.shape[1] + 2 * LANES), np.float32)
    curve = Curve(np.empty(size, np.int32), room[0], room[1], room[2], room[3], room[4])
    lags, is_layered, leader = len(limits.starts) - 1, len(rays.apexes) == 1, 0
    while leader < len(copies):
        # If the velocity is the same all along, traces that lie alike share each curve. And a trace that lies on the
        # image's grid, or half way between, gives the same to the positions on its two sides.
        aside, half, end = traces.aside[leader], traces.half_offsets[leader], leader + 1
        while is_layered and end < len(copies) and traces.aside[end] == aside and traces.half_offsets[end] == half:
            end += 1
        is_even = is_layered and (aside == 0 or abs(aside) == 0.5)
        for lag in range(int(aside > 0) if is_even else -lags, lags + 1):
            steps, is_tabulated = int(abs(lag - aside) + 0.5), False
            for trace in range(leader, end if steps <= lags else leader):
                position = traces.nearest[trace] + lag - first
                twin = position - int(2 * (lag - aside)) if is_even and lag != aside else -1
                twin = twin if twin < len(image) else -1
                if not 0 <= position < len(image):
                    position, twin = twin, -1
                if position < 0:
                    continue
                row = 0 if is_layered else first + position
                start, stop = max(limits.starts[steps], limits.tops[row] // LANES), limits.stops[steps]
                if not is_tabulated:
                    tabulate(curve, rays, nodes, row, lag - aside, half, start, stop, settings)
                    is_tabulated = True
                if spreads:
                    _spread(image, position * size, twin * size, copies[trace], curve, start, stop)
                else:
                    _gather(image, position * size, twin * size, copies[trace], curve, start, stop)
        leader = end


@leaf
def _gather(image: Array, at: int, twin: int, copies: Array, curve: Curve, start: int, stop: int) -> None:
    """Add to the image's trace that starts `at` this sample, and to the one at `twin` unless that is negative."""
    for k in range(LANES * start, LANES * stop, LANES):
        shares = simd.load(curve.later, k), simd.load(curve.duller, k)
        values = simd.load(curve.weights, k) * simd.read_between(copies, curve.corners, k, shares)
        simd.store(image, at + k, simd.load(image, at + k) + values)
        if twin >= 0:
            simd.store(image, twin + k, simd.load(image, twin + k) + values)


@leaf
def _spread(image: Array, at: int, twin: int, copies: Array, curve: Curve, start: int, stop: int) -> None:
    for k in range(LANES * start, LANES * stop, LANES):
        values = simd.load(image, at + k)
        if twin >= 0:
            values = values + simd.load(image, twin + k)
        shares = simd.load(curve.later, k), simd.load(curve.duller, k)
        simd.add_between(copies, curve.corners, k, shares, simd.load(curve.weights, k) * values)
