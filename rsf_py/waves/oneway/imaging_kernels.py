"""These kernels take a block of shots through all the depths, and image or scatter at each."""

from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.cells import LANES
from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array
from rsf_py.waves.oneway.stepping import Stepper, add_cell, copy_cells, step

POINTS = 4  # an image's lines are a multiple of this long
_OFFSETS_AT_ONCE = 16  # so that what they read of a block's fields stays in the first-level cache


class ImageGrid(NamedTuple):
    """An image's sample [y, h, k] lies on the fields' line first_line + y, at x = first + stride × k."""

    first_line: int
    line_size: int
    first: int
    stride: int
    points: int
    first_offset: int


@leaf
def _correlate(left: Array, right: Array, pairs: Array, grid: ImageGrid, image: Array) -> None:
    """Add to image[y, h, k] the real part of left(y, x + h) × right(y, x − h), summed over pairs and lanes.

    A pair is the cells at which its two rows start, and the x of their first cell.
    """
    lines, offsets, pitch = image.shape
    size, low, high = grid.line_size, grid.points, 0
    for pair in range(len(pairs)):
        low = min(low, (pairs[pair, 2] - grid.first) // grid.stride)
        high = max(high, (pairs[pair, 2] + size - grid.first) // grid.stride + 1)
    points, lags = (POINTS, LANES // 4) if grid.stride == 1 and grid.points > 1 else (1, 8)
    for y in range(lines):
        line = (grid.first_line + y) * size
        for block in range(0, offsets, _OFFSETS_AT_ONCE):
            for k in range(max(low, 0) // points * points, min(high, grid.points), points):
                x = grid.first + grid.stride * k
                for h in range(block, min(block + _OFFSETS_AT_ONCE, offsets), lags):
                    at, lag = (y * offsets + h) * pitch + k, grid.first_offset + h
                    if points == 1:
                        simd.add_products_1_by_8(
                            image, at, pitch, offsets - h, left, right, pairs, len(pairs), line, size, x, lag
                        )
                    elif offsets - h == 1:
                        simd.add_products_4_by_1(
                            image, at, pitch, 1, left, right, pairs, len(pairs), line, size, x, lag
                        )
                    else:
                        simd.add_products_at_4(
                            image, at, pitch, offsets - h, left, right, pairs, len(pairs), line, size, x, lag
                        )


@kernel
def correlate(left: Array, right: Array, pairs: Array, grid: ImageGrid, image: Array) -> None:
    _correlate(left, right, pairs, grid, image)


@kernel
def image_depths(stepper: Stepper, steps: Array, pairs: Array, firsts: Array, grid: ImageGrid, images: Array) -> None:
    """Go down by `steps`, and from the depth firsts[k] on add the products of pairs[k] to images[k].

    The images end at the model's last depth. A step of zero layers images the first depth.
    """
    top = len(stepper.uniform) + 1 - images.shape[1]
    for number in range(len(steps)):
        layer, count = steps[number, 0], steps[number, 1]
        if count:
            step(stepper, np.int64(0), len(stepper.fields), layer, count, np.bool_(False))
        for k in range(len(images)):
            if layer + count >= firsts[k]:
                _correlate(stepper.fields, stepper.fields, pairs[k], grid, images[k, layer + count - top])


@kernel
def scatter_depths(
    stepper: Stepper, source_of_row: Array, reflectivity: Array, extents: Array, offsets: Array, grid: ImageGrid,
    kept: Array, incident: Array,
) -> None:  # fmt: skip
    """Take the sources down, and what they scatter up: the transpose of `image_depths`.

    The first rows are the scattered fields. Row r is lit by source_of_row[r] among the rows after them. A depth's
    reflectivity, y × h × x, is zero outside its `extents` in x. Of the sources' lines, each depth keeps the cells from
    kept[0] to kept[1], in `incident` from the cell kept[2] on.
    """
    fields, shots, size, lines = stepper.fields, len(source_of_row), grid.line_size, reflectivity.shape[1]
    for depth in range(len(kept)):
        if depth:
            step(stepper, shots, len(fields), depth - 1, np.int64(1), np.bool_(False))
        low, high, at = kept[depth, 0], kept[depth, 1], kept[depth, 2]
        for source in range(len(incident)):
            for y in range(lines):
                line = (grid.first_line + y) * size
                copy_cells(incident[source], at + y * (high - low), fields[shots + source], line + low, high - low)
    for depth in range(len(kept) - 1, -1, -1):
        low, high, at = kept[depth, 0], kept[depth, 1], kept[depth, 2]
        for row in range(shots):
            field, source_field, first = fields[row], incident[source_of_row[row]], grid.first - stepper.starts[row]
            for y in range(lines):
                line, held = (grid.first_line + y) * size + first, at + y * (high - low) + first - low
                for h in range(len(offsets)):
                    offset, strengths = offsets[h], reflectivity[depth, y, h]
                    end = min(extents[depth, 1], size - abs(offset) - first)
                    for k in range(max(extents[depth, 0], abs(offset) - first), end):
                        add_cell(field, line + k + offset, source_field, held + k - offset, strengths[np.uint64(k)])
        if depth:
            step(stepper, np.int64(0), shots, depth - 1, np.int64(1), np.bool_(True))
