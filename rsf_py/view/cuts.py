"""A cut is a panel of a cube, and a patch is the part of it that is in view, fitted to the pixels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.units import unit_of
from rsf_py.view.shrinking import Shrinker
from rsf_py.view.sources import Box, Source, Tick, no_tick

Limits = tuple[float, float]  # the lesser coordinate first

TILE_SAMPLES = 1 << 21
_JUDGED_SAMPLES = 50_000  # from which a clip is chosen


@dataclass(frozen=True)
class Cut:
    """The indices of the axes that run down and across, counted from 0, and the sample chosen on each axis."""

    down: int = 0
    across: int = 1
    place: tuple[int, ...] = (0,) * 9

    def at(self, index: int, sample: int) -> "Cut":
        return replace(self, place=(*self.place[:index], sample, *self.place[index + 1 :]))


def drawn_axis(axis: Axis, like: Axis) -> Axis:
    """Return an axis as it is drawn: in the unit of `like` if it converts to that, and with a step that is not 0."""
    own, wanted = unit_of(axis.unit), unit_of(like.unit)
    if own and wanted and own.kind == wanted.kind and own != wanted:
        axis = replace(axis, o=axis.o * own.factor_to(wanted), d=axis.d * own.factor_to(wanted), unit=like.unit)
    return axis if axis.d else replace(axis, d=1.0)


def limits_of(axis: Axis, part: slice | None = None) -> Limits:
    """Return the outer edges of an axis' samples, or of some of them."""
    first, last = (axis.o + axis.d * (k - 0.5) for k in ((part.start, part.stop) if part else (0, axis.n)))
    return min(first, last), max(first, last)


def samples_within(axis: Axis, limits: Limits) -> slice:
    """Return the samples of which some part lies between two coordinates. There may be none."""
    low, high = sorted(min(max((limit - axis.o) / axis.d + 0.5, 0), axis.n) for limit in limits)
    return slice(math.floor(low + 1e-6), math.ceil(high - 1e-6))


def nearest_sample(axis: Axis, coordinate: float) -> int | None:
    sample = math.floor((coordinate - axis.o) / axis.d + 0.5)
    return sample if 0 <= sample < axis.n else None


@dataclass(frozen=True)
class Window:
    """The samples of one source that are in view. `axes` are the two that run down and across, as they are drawn."""

    source: Source
    ranges: tuple[tuple[int, int], ...]  # the start and stop on each axis
    down: int
    across: int
    axes: tuple[Axis, Axis]

    @property
    def box(self) -> Box:
        return tuple(slice(*ends) for ends in self.ranges[: len(self.source.axes)])

    @property
    def parts(self) -> tuple[slice, slice]:
        return slice(*self.ranges[self.down]), slice(*self.ranges[self.across])

    @property
    def counts(self) -> tuple[int, int]:
        rows, columns = self.parts
        return rows.stop - rows.start, columns.stop - columns.start

    def tiles(self, tick: Tick, most_rows: int = TILE_SAMPLES) -> Iterator[tuple[slice, slice, Array]]:
        """Yield the samples as float32, down × across and in the file's direction, with their rows and columns."""
        self.source.prepare(self.box, tick)
        (height, width), (top, left) = self.counts, (part.start for part in self.parts)
        # A tile is as long as it can be on the axis that is faster in the file.
        across = min(width, TILE_SAMPLES) if self.across < self.down else 1
        down = max(min(height, most_rows, TILE_SAMPLES // across), 1)
        across = max(across, TILE_SAMPLES // down)
        corners = [(row, column) for column in range(0, width, across) for row in range(0, height, down)]
        for done, (row, column) in enumerate(corners):
            tick(done / len(corners))
            rows, columns = slice(row, min(row + down, height)), slice(column, min(column + across, width))
            ranges = list(self.ranges)
            ranges[self.down] = top + rows.start, top + rows.stop
            ranges[self.across] = left + columns.start, left + columns.stop
            tile = replace(self, ranges=tuple(ranges))
            with np.errstate(all="ignore"):
                values = np.asarray(self.source.read(tile.box), np.float32)
            is_transposed = self.down < self.across
            yield rows, columns, values.reshape(tile.counts[::-1]).T if is_transposed else values.reshape(tile.counts)


def window_of(source: Source, like: Sequence[Axis], cut: Cut, limits: tuple[Limits, Limits]) -> Window | None:
    """Return what a source has within the limits, down and across, or None if it has nothing there.

    The cut's place counts samples on the axes `like`, and is matched by its coordinates. An axis with a single sample
    matches any place, and if `like` has more it fills the picture, as a velocity that changes only with time should.
    """
    ranges, drawn = [], {}
    for index in range(max(len(source.axes), len(like))):
        model = like[index] if index < len(like) else Axis(1)
        axis = drawn_axis(source.axis(index), model)
        if index in (cut.down, cut.across):
            if axis.n == 1 < model.n:
                low, high = limits_of(model)
                axis = replace(axis, o=(low + high) / 2, d=high - low)
            part, drawn[index] = samples_within(axis, limits[index == cut.across]), axis
        else:
            sample = 0 if axis.n == 1 else nearest_sample(axis, model.o + model.d * cut.place[index])
            part = slice(0, 0) if sample is None else slice(sample, sample + 1)
        if part.stop <= part.start:
            return None
        ranges.append((part.start, part.stop))
    return Window(source, tuple(ranges), cut.down, cut.across, (drawn[cut.down], drawn[cut.across]))


@dataclass(frozen=True, eq=False)
class Patch:
    """A window's picture, down × across, with coordinates that rise in both directions."""

    window: Window
    values: Array
    lost: Array | None  # the amplitude of events that are too fine to show, on a coarser grid
    judged: Array  # some of the finite samples themselves, with the least and the greatest
    gaps: int  # how many samples are not finite

    @property
    def limits(self) -> tuple[Limits, Limits]:
        down, across = map(limits_of, self.window.axes, self.window.parts)
        return down, across


def pixels_for(window: Window, limits: tuple[Limits, Limits], frame: tuple[int, int]) -> tuple[int, int]:
    """Return the size of a window's picture in a frame of pixels. Samples two pixels wide or more stay as they are."""
    sizes = []
    for count, axis, (low, high), length in zip(window.counts, window.axes, limits, frame, strict=True):
        pixels = max(round(count * abs(axis.d) / (high - low) * length), 1)
        sizes.append(count if 2 * count <= pixels else pixels)
    return sizes[0], sizes[1]


def patch_of(window: Window, pixels: tuple[int, int], tick: Tick = no_tick) -> Patch:
    shrinker, gaps = Shrinker(window.counts, pixels), 0
    judged: list[Array] = []
    share, random = _JUDGED_SAMPLES / math.prod(window.counts), np.random.default_rng(0)
    for rows, columns, tile in window.tiles(tick):
        ends, holes = np.array([tile.min(), tile.max()]), None
        some = tile.ravel("K")
        if not np.isfinite(ends).all():
            holes = ~np.isfinite(tile)
            some, tile, gaps = tile[~holes], np.where(holes, np.float32(0), tile), gaps + int(holes.sum())
            ends = np.array([some.min(), some.max()]) if some.size else some
        judged += (
            [some]
            if share >= 1 or not some.size
            else [some[random.integers(0, some.size, math.ceil(share * some.size))], ends]
        )
        shrinker.add(tile, rows, columns, float(np.abs(ends).max(initial=0)), holes)
    values, lost = shrinker.result()
    samples = np.concatenate(judged)
    if samples.size:  # the filter's ringing and rounding must not make up values
        np.clip(values, samples.min(), samples.max(), out=values)
    rising = tuple(slice(None, None, 1 if axis.d > 0 else -1) for axis in window.axes)
    return Patch(window, values[rising], None if lost is None else lost[rising], samples, gaps)
