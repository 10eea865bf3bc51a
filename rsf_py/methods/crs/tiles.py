"""Traces laid out for the semblance kernels: cut into short bands of time, with similar traces side by side.

An operator reads a few samples from each of thousands of traces. Stored whole, every trace would be on a
memory page of its own, more pages than the processor can keep track of, which costs four times the arithmetic.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py._kernels.simd import LANES, TILE
from rsf_py.core.cube import Array, release_pages
from rsf_py.core.errors import RsfError
from rsf_py.methods.crs.line import Line

_COPIED_AT_ONCE = 128  # traces
_CACHE_LINE = 16  # samples


@dataclass(frozen=True, eq=False)
class Tiles:
    """`samples` is band × trace × sample, times the line's gain. The other arrays list the live traces."""

    samples: Array
    starts: Array
    numbers: Array  # in the line's lists
    midpoints: Array
    half_offsets: Array
    length: int  # of a trace
    half_window: int
    padding: int  # zeros before a trace's first sample; at least a window of them follow its last


def window_lanes(half_window: int) -> int:
    return LANES * (2 * half_window // LANES + 1)


def tile_layout(line: Line, traces: int, half_window: int) -> tuple[int, int, int]:
    """Return the padding, the number of bands and their width, for so many traces."""
    padding = window_lanes(half_window) + LANES
    # An odd number of cache lines, so that the traces' windows spread over the whole cache.
    width = _CACHE_LINE * (-(-(TILE + window_lanes(half_window)) // _CACHE_LINE) | 1)
    bands = (padding + line.time.n) // TILE + 1
    if bands * traces * width >= 2**31:
        raise RsfError(f"{traces} traces lie within one aperture, too many to hold; give a smaller xmax=")
    return padding, bands, width


def load_tiles(line: Line, wanted: Array, half_window: int, by_offset: bool) -> Tiles:
    """Copy some of a line's traces. `by_offset` puts those of one offset together, since they have similar times."""
    padding, bands, width = tile_layout(line, len(wanted), half_window)
    order = np.argsort(line.half_offsets[wanted] // (2 * line.output.d) * by_offset, kind="stable")
    slots = np.argsort(order)
    samples, live = np.empty((bands, max(len(wanted), 1), width), np.float32), np.zeros(len(wanted), bool)
    padded = np.zeros((_COPIED_AT_ONCE, (bands - 1) * TILE + width), np.float32)
    cut = sliding_window_view(padded, width, axis=1)[:, ::TILE].swapaxes(0, 1)
    for first in range(0, len(wanted), _COPIED_AT_ONCE):
        part = slice(first, first + _COPIED_AT_ONCE)
        rows = line.rows[wanted[part]]
        traces = padded[: len(rows), padding : padding + line.time.n]
        np.multiply(line.samples[rows], line.gain, out=traces, casting="unsafe")
        release_pages(line.samples)
        peaks = np.maximum(traces.max(axis=1), -traces.min(axis=1))
        for row in rows[~np.isfinite(peaks)][:1]:
            raise RsfError(f"trace {row + 1} has samples that are not finite")
        live[slots[part]], samples[:, slots[part]] = peaks > 0, cut[:, : len(rows)]
    kept = wanted[order][live]
    starts = (width * np.flatnonzero(live)).astype(np.int32)
    places = line.midpoints[kept], line.half_offsets[kept]
    return Tiles(samples, starts, kept, *places, line.time.n, half_window, padding)
