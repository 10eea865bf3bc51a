"""The ends of the axes and the contour levels that Madagascar's plots choose."""

import math

import numpy as np

from rsf_py.core.cube import Array, Axis

Ends = tuple[float, float]  # in the order in which they are drawn, which need not be that of their values
_PADDING = 0.02  # of an axis' length, at either end
_NC_PER_LEVEL = 2.5


def ends_of(axis: Axis, margin: float) -> Ends:
    """Return the ends of an axis in the order of its samples, with a margin in steps."""
    return axis.o - margin * axis.d, axis.last + margin * axis.d


def extent(values: Array, pclip: float = 100.0) -> Ends:
    """Return the range of the finite values.

    With a percentile, it reaches past the range that this leaves by that range's width, but at most an eighth of the
    width past the data.
    """
    if not (values := values[np.isfinite(values)]).size:
        return 0.0, 0.0
    least, most = float(values.min()), float(values.max())
    if not (outside := min(int(0.5 + values.size * (1 - pclip / 100)), values.size - 1)):
        return least, most
    low, high = sorted(np.sort(values)[[outside, -1 - outside]].tolist())
    return max(2 * low - high, least - (high - low) / 8), min(2 * high - low, most + (high - low) / 8)


def framed(ends: Ends, start: float | None, end: float | None, pad: bool) -> Ends:
    """Return the limits of a direction. Those that were not given follow the data, and may be padded."""
    margin = _PADDING * (ends[1] - ends[0]) * pad
    first, last = ends[0] - margin if start is None else start, ends[1] + margin if end is None else end
    if first != last:
        return first, last
    room = 2 * _PADDING * abs(first) or 1.0
    return first - room, last + room


def contour_levels(values: Array, count: int, first: float | None, step: float | None) -> list[float]:
    """Return `count` levels. The default step is the finest round one that puts 40% of them, at most, in the data."""
    low, high = extent(values)
    if step is None:
        power = 10.0 ** math.floor(math.log10(((high - low) or 1.0) / count))
        steps = (digit * power * 10**decade for decade in range(4) for digit in (1, 2, 5))
        most = max(count / _NC_PER_LEVEL, 1)
        step = next((step for step in steps if _multiples(low, high, step) <= most), power)
    if first is None:
        first = abs(step) * math.ceil(low / abs(step) - 1e-6)
    return [first + step * number for number in range(count)]


def _multiples(low: float, high: float, step: float) -> int:
    return math.floor(high / step + 1e-6) - math.ceil(low / step - 1e-6) + 1
