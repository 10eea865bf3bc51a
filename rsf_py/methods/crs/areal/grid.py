"""The traces of a survey on the axes of its grid, and the loop over points of that grid.

The loop keeps in memory only the traces that are near the block of points in hand.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.threads import run_in_batches, thread_count
from rsf_py.geometry.binned import BinnedTraces
from rsf_py.geometry.binnings import Grid, as_complex, turn
from rsf_py.methods.crs.areal.semblance import AREAL_ROWS, Around
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.line import line_of
from rsf_py.methods.crs.semblance import RUN, Gather, new_gather
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.areal import ArealAperture
from rsf_py.methods.crs.tiles import Tiles, load_tiles, tile_layout

Work = Callable[[int, int, Gather, Around], None]  # at a row and a column of points

_FRESNEL_SHARE = (
    0.8  # of the default aperture of a line. An area has traces to spare, and a narrower one is less biased
)
_LEAST_FOLD, _WIDEST = 3, 1.5  # lines lie far apart, so early times take up to that many times the offsets of a line
_MOST_WAVELENGTHS = 30
_BLOCK = 1.5  # the side of a block of points, in radii of the aperture
_BYTES_A_TRACE = 100  # in the lists of a block, and in those of each thread
_NEGLIGIBLE = 1e-12  # of the peak. The squares of a modelled wavelet's tails would underflow, which is slow


@dataclass(frozen=True, eq=False)
class ArealGrid:
    """This holds a survey's live traces, in the order of their midpoints' y, and the centres of the output's bins.

    `times` is the survey seen as one line along y. It has the samples, y, the lengths of the half-offsets, and all that
    depends on time alone, such as the apertures. The arrays here have what a line lacks.
    """

    times: ZeroOffsetGrid
    x: Array
    half_offsets: Array  # as x + iy
    plane_reach: Array  # the aperture in midpoint, but no more than its default. The search scales its steps by this
    xs: Array
    ys: Array
    bin_sides: tuple[float, float]

    @property
    def y(self) -> Array:
        return self.times.line.midpoints

    def only(self, rows: slice) -> "ArealGrid":
        """Return the grid of some of the output's rows."""
        return replace(self, ys=self.ys[rows])

    def over_points(
        self, xs: Array, ys: Array, reach: Array, work: Work, title: str, after: Callable[[range], None] | None = None
    ) -> None:
        """Give `work` the traces around each point of `xs` × `ys`. `reach` is each sample's aperture in midpoint.

        `after` is called with each strip of rows when all its points are done.
        """
        times, line = self.times, self.times.line
        by_runs = reach[::RUN].astype(np.float32), times.h_reach[::RUN].astype(np.float32), float(times.aperture.taper)
        radius, furthest = reach[times.active].max(), times.h_reach[times.active].max()

        def at_point(tiles: Tiles, in_block: Around, squared_radii: Array, row: int, column: int) -> None:
            x, y = (in_block.x - xs[column]).astype(np.float32), (in_block.y - ys[row]).astype(np.float32)
            taken = np.flatnonzero(x * x + y * y < squared_radii)
            if taken.size:
                gather = new_gather(tiles, taken.size, line.time.o / line.time.d, AREAL_ROWS)
                work(row, column, gather, in_block._replace(x=x, y=y).only(taken))

        def block(rows: range, columns: range) -> list[Callable[[], None]]:
            wanted = self._near(xs[columns], ys[rows], radius)
            tiles = load_tiles(line, wanted[np.argsort(line.rows[wanted])], times.half_window, by_offset=True)
            for band in tiles.samples:
                band[np.abs(band) < _NEGLIGIBLE] = 0
            order = np.argsort(tiles.half_offsets, kind="stable")
            kept = tiles.numbers[order]
            offsets = self.half_offsets[kept]
            in_block = Around(tiles.starts[order], self.x[kept], self.y[kept], offsets.real, offsets.imag, *by_runs)
            squared_radii = (radius**2 * (1.001 - (tiles.half_offsets[order] / furthest) ** 2)).astype(np.float32)
            return [
                partial(at_point, tiles, in_block, squared_radii, row, column) for row in rows for column in columns
            ]

        def batches() -> Iterator[list[Callable[[], None]]]:
            for rows in blocks_of(ys, radius):
                for columns in blocks_of(xs, radius):
                    yield block(rows, columns)
                if after:
                    after(rows)

        if len(xs) and len(ys):
            run_in_batches(batches(), len(xs) * len(ys), title)

    def bytes_held(self, xs: Array, ys: Array) -> float:
        """Return the memory that the traces of the fullest block of these points take, with the whole aperture."""
        times = self.times
        radius = times.x_reach[times.active].max()
        blocks = itertools.product(blocks_of(xs, radius), blocks_of(ys, radius)) if len(xs) and len(ys) else ()
        traces = max((len(self._near(xs[columns], ys[rows], radius)) for columns, rows in blocks), default=0)
        _, bands, width = tile_layout(times.line, traces, times.half_window)
        return traces * (4.0 * (bands + 2) * width + _BYTES_A_TRACE * (1 + thread_count()))

    def _near(self, xs: Array, ys: Array, radius: float) -> Array:
        """Return the traces that the aperture of any point in a block may take."""
        first, stop = np.searchsorted(self.y, [ys[0] - radius, ys[-1] + radius])
        x, y, h = (values[first:stop] for values in (self.x, self.y, self.times.line.half_offsets))
        outside = (x - np.clip(x, xs[0], xs[-1])) ** 2 + (y - np.clip(y, ys[0], ys[-1])) ** 2
        furthest = self.times.h_reach[self.times.active].max()
        return first + np.flatnonzero(outside / radius**2 + (h / furthest) ** 2 < 1.002)


def blocks_of(places: Array, radius: float) -> list[range]:
    """Divide evenly spaced points into runs whose traces are loaded together."""
    count = min(max(math.ceil((places[-1] - places[0]) / (_BLOCK * radius)), 1), len(places))
    return [range(len(places) * k // count, len(places) * (k + 1) // count) for k in range(count)]


def areal_grid(data: Cube, traces: BinnedTraces, settings: ArealAperture) -> ArealGrid:
    """Put the traces on the axes of their grid, and settle the defaults of the aperture."""
    assert isinstance(traces.binning, Grid)
    survey, (x, y), axes = traces.survey, traces.coordinates, traces.binning.axes
    step = max(axis.d for axis in axes)
    y, h = map(survey.for_all_traces, (y, survey.distances / 2))
    line = line_of(data, y, h, survey.live, replace(axes[1], d=step), Geometry())
    frequency = settings.fdom or line.frequency
    if frequency * line.time.d > 0.5:
        raise RsfError(f"fdom={frequency:g} is above the Nyquist frequency, {0.5 / line.time.d:g}")
    aperture = replace(Aperture(**asdict(settings)), fdom=frequency)
    # The least aperture is a few steps. Bins that were chosen far apart do not make it more than a few wavelengths.
    step = min(step, aperture.v0 / frequency)
    times = ZeroOffsetGrid(replace(line, output=replace(line.output, d=step), spacing=step), aperture)
    order = (np.cumsum(survey.live) - 1)[line.rows]
    half_offsets = (as_complex(survey.offsets) / 2 / turn(traces.binning.rotation))[order].astype(np.complex64)
    seconds, fresnel = tuple(line.time.values), replace(times, aperture=replace(aperture, xmax=(), xtimes=()))
    usual = fresnel.narrowed(_FRESNEL_SHARE).x_reach
    if not aperture.xmax:
        aperture = replace(aperture, xmax=tuple(usual), xtimes=seconds)
    if not aperture.hmax:
        enough = _half_offset_of_fold(x[order], line.midpoints, line.half_offsets, axes)
        aperture = replace(
            aperture, hmax=tuple(np.clip(enough, times.h_reach, _WIDEST * times.h_reach)), htimes=seconds
        )
    times = replace(times, aperture=aperture)
    bins = axes[0].values, axes[1].values, (axes[0].d, axes[1].d)
    plane_reach = np.minimum(usual, times.x_reach)
    if (wavelengths := plane_reach[times.active].max() * frequency / aperture.v0) > _MOST_WAVELENGTHS:
        raise RsfError(
            f"the aperture would reach {wavelengths:.3g} wavelengths, and more than {_MOST_WAVELENGTHS} have too many "
            "dips to scan; give a smaller xmax= or tmax="
        )
    return ArealGrid(times, x[order], half_offsets, plane_reach, *bins)


def _half_offset_of_fold(x: Array, y: Array, half_offsets: Array, axes: tuple[Axis, ...]) -> float:
    """Return the half-offset within which the bins that have traces have _LEAST_FOLD of them, on average."""
    bins = np.unique(np.rint((x - x.min()) / axes[0].d) + 1j * np.rint((y - y.min()) / axes[1].d))
    return float(np.quantile(half_offsets, min(_LEAST_FOLD * len(bins) / len(x), 1)))
