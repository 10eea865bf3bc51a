"""Compute the statistics of a cube's finite samples, in one pass over it."""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages
from rsf_py.core.slabs import LazyCube, is_large, over_slabs, slab_bytes, weight_of

_BLOCK = 1 << 18  # samples
# A sum of squares goes in rows of this length. BLAS would start threads of its own for long rows, and NumPy keeps
# Python's lock for fewer than 500 rows.
_ROW = 512
_WIDEST_SLAB = 1 << 24  # bytes


class Summary(NamedTuple):
    """A summary holds counts, moments and extremes.

    Each extreme comes with its first index in the file, and for complex samples it is that of the modulus.
    """

    finite: int = 0
    nonzero: int = 0
    mean: Any = 0.0
    spread: float = 0.0  # the sum of squares about the mean
    power: float = 0.0  # the sum of the moduli to some order
    largest: tuple[float, int] = (-math.inf, 0)
    smallest: tuple[float, int] = (math.inf, 0)


def summary_of(cube: Cube, order: int) -> Summary:
    """Summarise a cube. `power` is left at zero for the orders 0 and 2, which the other fields already give."""
    if not (isinstance(cube, LazyCube) or (is_large(cube) and weight_of(cube) <= _WIDEST_SLAB)):
        return _of_samples(cube.data.reshape(-1), order)
    # The last axis is made to count samples, so that each slab's origin is the index of its first sample.
    numbered = replace(cube, axes=[*cube.axes[:-1], Axis(cube.axes[-1].n, 0, cube.data[0].size)])
    size = None if isinstance(cube, LazyCube) else 8 * slab_bytes()  # a file's slabs need not stay in cache
    parts = over_slabs(numbered, lambda slab: _of_samples(slab.data.reshape(-1), order, round(slab.axes[-1].o)), size)
    return functools.reduce(_merged, parts)


def _of_samples(flat: Array, order: int, first: int = 0) -> Summary:
    summary = Summary()
    for start in range(0, flat.size, _BLOCK):
        summary = _merged(summary, _of_block(flat[start : start + _BLOCK], order, first + start))
        if flat.nbytes > _WIDEST_SLAB:  # else it is a slab, and the pages that other threads are reading must stay
            release_pages(flat)
    return summary


def _of_block(block: Array, order: int, first: int) -> Summary:
    precise = block.astype(np.result_type(block.dtype, np.float64))
    ordered = np.abs(precise) if np.iscomplexobj(block) else block
    top, bottom = ordered.argmax(), ordered.argmin()
    high, low = float(ordered[top]), float(ordered[bottom])
    if not (math.isfinite(high) and math.isfinite(low)) and not (usable := np.isfinite(block)).all():
        if not usable.any():
            return Summary()
        rest, places = _of_block(block[usable], order, 0), first + np.flatnonzero(usable)
        (high, top), (low, bottom) = rest.largest, rest.smallest
        return rest._replace(largest=(high, places[top]), smallest=(low, places[bottom]))
    power = 0.0 if order in (0, 2) else np.sum(np.abs(precise) ** order)
    mean = np.einsum("i->", precise) / block.size
    of_mean = block.size * abs(mean) ** 2
    spread = _sum_of_squares(precise) - of_mean
    if not math.inf > spread >= of_mean:  # the difference has lost digits
        precise -= mean
        spread = _sum_of_squares(precise)
    nonzero = int(np.count_nonzero(block != 0))
    return Summary(block.size, nonzero, mean, spread, power, (high, first + int(top)), (low, first + int(bottom)))


def _sum_of_squares(samples: Array) -> float:
    values = samples.view(np.float64)
    rows, rest = values[len(values) % _ROW :].reshape(-1, _ROW), values[: len(values) % _ROW]
    return float(np.matmul(rows[:, None], rows[:, :, None]).sum() + rest @ rest)


def _merged(first: Summary, second: Summary) -> Summary:
    """Combine two summaries. The spreads are merged about their separate means, so a large mean cannot swamp them."""
    if not (first.finite and second.finite):
        return first if first.finite else second
    count, step = first.finite + second.finite, second.mean - first.mean
    return Summary(
        count,
        first.nonzero + second.nonzero,
        first.mean + step * (second.finite / count),
        first.spread + second.spread + abs(step) ** 2 * first.finite * (second.finite / count),
        first.power + second.power,
        max(first.largest, second.largest, key=lambda pair: pair[0]),
        min(first.smallest, second.smallest, key=lambda pair: pair[0]),
    )
