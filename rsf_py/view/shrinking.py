"""Fitting more samples than there are pixels into a picture, without aliasing.

A low-pass filter removes all that the pixels cannot hold. It would leave a blank where every event is too fine, so
the strength of what it removed is measured too, and the picture is tinted there.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from rsf_py.core.cube import Array

_REACH = 5  # pixels to either side, for the windowed sinc
_CUTOFF = 0.36  # cycles per pixel. With that reach, it passes all under 0.2 and stops all over 0.5.
_BLUR = 2  # cells to either side, for the averages of energy
_BEAT = 10  # the fewest samples to either side, since the squares of a wave near Nyquist's frequency beat
_CELL = 2  # pixels to a cell


@lru_cache(maxsize=256)
def _weights(count: int, pixels: int, start: int, stop: int, blur: float) -> tuple[int, Array]:
    """Return the first pixel that some of `count` samples reach, and their weights in it and the next: pixel × sample.

    The filter is the sinc, or with `blur` a bell that reaches so many pixels to either side. Each pixel's weights
    add up to about 1 over all samples, except near the ends.
    """
    step = count / pixels
    width = max(step, 1)
    reach = (blur or _REACH) * width
    first, last = max(int((start - reach) / step), 0), min(int((stop + reach) / step) + 1, pixels)
    distances = np.arange(start, stop) + 0.5 - (np.arange(first, last)[:, None] + 0.5) * step
    weights = np.cos(np.pi / 2 * np.clip(distances / reach, -1, 1)) ** 2 * (np.abs(distances) < reach)
    band = 2 * min(_CUTOFF / step, 0.5)
    return first, (weights / reach if blur else weights * band * np.sinc(band * distances)).astype(np.float32)


def _bands(count: int, pixels: int, part: slice, blur: float) -> Iterator[tuple[slice, slice, Array]]:
    """Yield the filter in small dense blocks: their pixels, their samples within `part`, and their weights."""
    step = min(max(64, 4 * count // pixels), 4096)
    for start in range(part.start, part.stop, step):
        stop = min(start + step, part.stop)
        first, weights = _weights(count, pixels, start, stop, blur)
        yield slice(first, first + len(weights)), slice(start - part.start, stop - part.start), weights


def _filtered_rows(values: Array, count: int, pixels: int, part: slice, blur: float) -> tuple[slice, Array]:
    """Filter the rows `part` of an array that has `count` of them. Return the rows of pixels reached, and the sums."""
    if count == pixels:
        return part, values
    bands = list(_bands(count, pixels, part, blur))
    first, last = bands[0][0].start, bands[-1][0].stop
    sums = np.zeros((last - first, values.shape[1]), np.float32)
    for reached, rows, weights in bands:
        sums[reached.start - first : reached.stop - first] += weights @ values[rows]
    return slice(first, last), sums


class _Average:
    """Weighted averages on a grid of pixels, of an array that arrives in tiles."""

    def __init__(self, counts: tuple[int, int], pixels: tuple[int, int], blurs: tuple[float, ...] = (0, 0)) -> None:
        self._filters = list(zip(counts, pixels, blurs, strict=True))
        self.sums = np.zeros(pixels, np.float32)

    def add(self, tile: Array, rows: slice, columns: slice) -> "_Average":
        reached = []
        for (count, pixels, blur), part in zip(self._filters[::-1], (columns, rows), strict=True):
            place, tile = _filtered_rows(tile.T, count, pixels, part, blur)
            reached.append(place)
        self.sums[reached[1], reached[0]] += tile
        return self

    def result(self) -> Array:
        rows, columns = (_totals(*one) for one in self._filters)
        self.sums /= rows[:, None]
        self.sums /= columns
        return self.sums


@lru_cache(maxsize=32)
def _totals(count: int, pixels: int, blur: float) -> Array:
    """Return the sum of each pixel's weights."""
    totals = np.full(pixels, count == pixels, np.float32)
    for reached, _, weights in _bands(count, pixels, slice(0, count * (count != pixels)), blur):
        totals[reached] += weights.sum(axis=1)
    return totals


class Shrinker:
    """Makes a picture of `pixels` from an array of the shape `counts`, which arrives in tiles."""

    def __init__(self, counts: tuple[int, int], pixels: tuple[int, int]) -> None:
        self._counts, self._pixels = counts, pixels
        self._cells = (-(-pixels[0] // _CELL), -(-pixels[1] // _CELL))
        self._blurs = tuple(
            max(_BLUR, _BEAT * cells / count) if count > size else _BLUR
            for count, size, cells in zip(counts, pixels, self._cells, strict=True)
        )
        self._values = _Average(counts, pixels)
        self._peak, self._unit = 0.0, 1.0  # the sums count in this unit
        self._gaps: _Average | None = None
        self._energy = (
            _Average(counts, self._cells, self._blurs) if counts[0] > pixels[0] or counts[1] > pixels[1] else None
        )

    def add(self, tile: Array, rows: slice, columns: slice, peak: float, gaps: Array | None) -> None:
        """Add finite samples, of which the largest has the size `peak`. `gaps` marks zeros that stand for NaN."""
        if gaps is not None:
            self._gaps = self._gaps or _Average(self._counts, self._pixels)
            self._gaps.add(gaps.astype(np.float32), rows, columns)
        self._peak = max(self._peak, peak)
        if self._peak and not 1e-12 < self._peak / self._unit < 1e12:  # squares would not fit into float32
            for power, average in ((1, self._values), (2, self._energy)):
                if average:
                    average.sums[:] = average.sums.astype(np.float64) * (self._unit / self._peak) ** power
            self._unit = self._peak
        tile = tile if self._unit == 1 else (tile.astype(np.float64) / self._unit).astype(np.float32)
        self._values.add(tile, rows, columns)
        if self._energy:
            self._energy.add(np.square(tile), rows, columns)

    def result(self) -> tuple[Array, Array | None]:
        """Return the picture, and on a coarser grid the amplitude of events that it has lost, if there can be any.

        An event counts as lost if the picture has under a tenth of its energy, and as shown if over three tenths.
        """
        values, lost = self._values.result(), None
        if self._energy:
            whole = [slice(0, count) for count in self._pixels]
            kept = _Average(self._pixels, self._cells, self._blurs).add(np.square(values), *whole).result()
            energy = self._energy.result()
            lost = np.maximum(energy - kept, 0)
            share = np.clip(5 * lost / (energy + 1e-37) - 3.5, 0, 1)
            lost = (share * np.sqrt(lost)).astype(np.float64) * self._unit
        if self._gaps:
            filled = 1 - self._gaps.result()
            values = np.where(filled > 0.5, values / np.maximum(filled, 0.5), np.float32(np.nan))
        with np.errstate(over="ignore"):
            return values if self._unit == 1 else values * np.float32(self._unit), lost
