"""The traces of a survey on the axes of its grid, and the loop over points of that grid.

The loop keeps in memory only the traces that are near the block of points in hand.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.threads import run_in_batches
from rsf_py.methods.crs.areal.semblance import AREAL_ROWS, Around
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.line import line_of
from rsf_py.methods.crs.semblance import RUN, Gather, new_gather
from rsf_py.methods.crs.settings import Aperture, Geometry
from rsf_py.methods.crs.tiles import Tiles, load_tiles

Work = Callable[[int, int, Gather, Around], None]  # at a row and a column of points

_BLOCK = 1.5  # the side of a block of points, in radii of the aperture
_NEGLIGIBLE = 1e-12  # of the peak. The squares of a modelled wavelet's tails would underflow, which is slow


@dataclass(frozen=True, eq=False)
class ArealGrid:
    """This holds a survey's live traces, in the order of their midpoints' y, and the bins of the output.

    `along_y` is the survey seen as one line. It has the samples, y, the lengths of the half-offsets and all that depends
    on time alone, such as the apertures. The arrays here have what a line lacks.
    """

    along_y: ZeroOffsetGrid
    x: Array
    hx: Array
    hy: Array
    axes: tuple[Axis, Axis]

    @property
    def y(self) -> Array:
        return self.along_y.line.midpoints

    def only(self, rows: slice) -> "ArealGrid":
        """Return the grid of some of the output's rows."""
        x, y = self.axes
        return replace(self, axes=(x, replace(y, n=rows.stop - rows.start, o=y.o + rows.start * y.d)))

    def over_points(
        self,
        xs: Array,
        ys: Array,
        share: float,
        work: Work,
        title: str,
        after: Callable[[range], None] = lambda rows: None,
    ) -> None:
        """Give `work` the traces around each point of a lattice, within a `share` of the aperture in midpoint.

        `after` is called with each strip of rows when all its points are done.
        """
        grid = self.along_y.narrowed(share)
        x_reach, h_reach = (reach[::RUN].astype(np.float32) for reach in (grid.x_reach, grid.h_reach))
        radius, furthest = grid.x_reach[grid.active].max(), grid.h_reach[grid.active].max()
        line, first_time = grid.line, grid.line.time.o / grid.line.time.d

        def at_point(tiles: Tiles, listed: list[Array], row: int, column: int) -> None:
            starts, x, y, hx, hy, by_offset = listed
            x, y = (x - xs[column]).astype(np.float32), (y - ys[row]).astype(np.float32)
            taken = np.flatnonzero(x * x + y * y < by_offset)
            if taken.size:
                traces = (values[taken] for values in (starts, x, y, hx, hy))
                around = Around(*traces, x_reach, h_reach, float(grid.aperture.taper))  # type: ignore[call-arg]
                work(row, column, new_gather(tiles, taken.size, first_time, AREAL_ROWS), around)

        def block(rows: range, columns: range) -> list[Callable[[], None]]:
            wanted = self._near(xs[columns], ys[rows], radius, furthest)
            tiles = load_tiles(line, wanted[np.argsort(line.rows[wanted])], grid.half_window, by_offset=True)
            for band in tiles.samples:
                band[np.abs(band) < _NEGLIGIBLE] = 0
            order = np.argsort(tiles.half_offsets, kind="stable")
            kept, by_offset = tiles.numbers[order], radius**2 * (1.001 - (tiles.half_offsets[order] / furthest) ** 2)
            listed = [tiles.starts[order], self.x[kept], self.y[kept], self.hx[kept], self.hy[kept], by_offset]
            return [partial(at_point, tiles, listed, row, column) for row in rows for column in columns]

        def batches() -> Iterator[list[Callable[[], None]]]:
            for rows in blocks_of(ys, radius):
                for columns in blocks_of(xs, radius):
                    yield block(rows, columns)
                after(rows)

        if len(xs) and len(ys):
            run_in_batches(batches(), len(xs) * len(ys), title)

    def _near(self, xs: Array, ys: Array, radius: float, furthest: float) -> Array:
        """Return the traces that the aperture of any point in a block may take."""
        first, stop = np.searchsorted(self.y, [ys[0] - radius, ys[-1] + radius])
        x, y, h = (values[first:stop] for values in (self.x, self.y, self.along_y.line.half_offsets))
        outside = (x - np.clip(x, xs[0], xs[-1])) ** 2 + (y - np.clip(y, ys[0], ys[-1])) ** 2
        return first + np.flatnonzero(outside / radius**2 + (h / furthest) ** 2 < 1.002)


def blocks_of(places: Array, radius: float) -> list[range]:
    """Divide evenly spaced points into runs whose traces are loaded together."""
    count = min(max(math.ceil((places[-1] - places[0]) / (_BLOCK * radius)), 1), len(places))
    return [range(len(places) * k // count, len(places) * (k + 1) // count) for k in range(count)]


def areal_grid(
    data: Cube, live: Array, midpoints: Array, half_offsets: Array, axes: tuple[Axis, Axis], aperture: Aperture
) -> ArealGrid:
    """Make the grid from the live traces' midpoints and half-offsets, as complex numbers on the axes of the bins."""
    spread = np.zeros((2, len(live)))
    spread[:, live] = midpoints.imag, np.abs(half_offsets)
    line = line_of(data, spread[0], spread[1], live, Axis(1, 0, max(axis.d for axis in axes)), Geometry())
    order = (np.cumsum(live) - 1)[line.rows]
    hx, hy = (part[order].astype(np.float32) for part in (half_offsets.real, half_offsets.imag))
    return ArealGrid(ZeroOffsetGrid(line, aperture), midpoints.real[order], hx, hy, axes)
