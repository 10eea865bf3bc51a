"""Kirchhoff time migration of a stacked volume.

The image is the sum of the traces' time derivative over each diffraction surface t(r), at the distance r,

    image(τ, x, y) = −∬ √(t″ t′/r) / 2π ∂stack/∂t dx′ dy′.

The root is that of the determinant of the surface's curvature, so by stationary phase a plane of any dip keeps its
amplitude and its phase. The curve t(r) and its tapers are those of a line, in `curves`. `rings` does the sum over the
azimuths. Each small tile of the image is made by one thread, from the traces of its aperture alone.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import as_input, kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis, Cube, release_pages
from rsf_py.core.shares import Share
from rsf_py.core.slabs import Rows, lazy, settled, slab_of
from rsf_py.core.threads import in_order, thread_count
from rsf_py.numerics.fourier import irfft, next_fast_len, rfft
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.kirchhoff.curves import MOST_HETEROGENEITY, Rays, aperture_taper, dip_tapered, ray_radius, rays_of
from rsf_py.waves.kirchhoff.rings import BAND, CUTOFF, KERNEL_REACH, Rings, kernel_window, rings_of, sum_rings
from rsf_py.waves.kirchhoff.summation import Reach, vectors_heard

_TILE = 4  # traces of the image each way, which share their reads of the volume
_HIGHEST = 0.7  # cycles a sample that the rings must not alias; a spline makes some above Nyquist's 0.5
_SLOWEST = 3.0  # times the usual slowness; a few slower samples, as at the very top, do not set the rings' step


class Speeds(NamedTuple):
    """`at` gives the RMS velocities at some numbers of x and y, as trace × time. The others bound them at each time."""

    at: Callable[[Array, Array], Array]
    least: Array
    greatest: Array


class _Curves(NamedTuple):
    """Each ring has its radius, and the vectors of times that can have a weight. The rest sets the tapers."""

    radii: Array
    starts: Array
    stops: Array
    aperture: float
    last_cosine: float
    steepness: float


def migrated_volume(stack: Cube, speeds: Speeds, reach: Reach, bend: bool, share: Share) -> tuple[Array, range]:
    """Migrate time × x × y. Return the image at the numbers of y that fall to this share, and those numbers."""
    time, *lateral = stack.axes
    unit = min(abs(axis.d) for axis in lateral)  # of the distances from here on
    # The rings are round, so a grid that is much coarser one way is first interpolated that way.
    finer = [math.ceil(abs(axis.d) / unit - 0.25) for axis in lateral]
    x, y = (Axis((a.n - 1) * m + 1, 0, abs(a.d) / unit / m) for a, m in zip(lateral, finer, strict=True))
    fastest, slowest = (2 * unit / time.d / values.astype(np.float64) for values in (speeds.greatest, speeds.least))
    rings, curves, heard = _plan(time, x, y, fastest, slowest, reach, reach.aperture / unit)
    each = 4 * _TILE**2 * BAND * (len(rings.radii) * len(heard) + len(rings.circles))
    require_memory(each * thread_count(), "the rings of the migration")

    tiles = share.part(-(-lateral[1].n // _TILE))
    rows, halo = range(lateral[1].n)[_TILE * tiles.start : _TILE * tiles.stop], int(rings.lags[:, 1].max())
    needed = range(y.n)[max(finer[1] * rows[0] - halo, 0) : finer[1] * rows[-1] + halo + 1]
    volume = _banded_derivative(stack, needed, finer, reach.antialias, len(heard))
    image = Rows((len(rows) * lateral[0].n, time.n))

    def migrate(corner: tuple[int, int]) -> None:
        columns = np.arange(corner[0], min(corner[0] + _TILE, lateral[0].n))
        i, j = (values.ravel() for values in np.meshgrid(columns, rows[corner[1] : corner[1] + _TILE]))
        sums = aligned_zeros((len(i), len(rings.radii), len(heard) * BAND), np.float32)
        sum_rings(as_input(volume), np.c_[finer[0] * i, finer[1] * j - needed.start], rings, heard, sums)
        release_pages(volume)
        traces = np.zeros((len(i), time.n + -time.n % LANES), np.float32)
        _sum_curves(sums, rays_of(speeds.at(i, j), time, unit, bend)[0], curves, time.n, traces)
        image.put((j - rows.start) * lateral[0].n + i, traces[:, : time.n])

    corners = [(i, j) for j in range(0, len(rows), _TILE) for i in range(0, lateral[0].n, _TILE)]
    for _ in in_order(migrate, corners, "migration"):
        pass
    return image.samples().reshape(len(rows), lateral[0].n, time.n), rows


def _plan(
    time: Axis, x: Axis, y: Axis, fastest: Array, slowest: Array, reach: Reach, aperture: float
) -> tuple[Rings, _Curves, Array]:
    """Return the rings, their curves, and how many of them can be heard in each band of time.

    `fastest` and `slowest` are two-way slownesses at each time, in samples to a unit of distance.
    """
    samples, aperture = np.arange(time.n), max(aperture, x.d, y.d)
    apexes, left = np.maximum(time.o / time.d + samples, 0), time.n - samples
    # The farthest that each time reaches, within the steepest dip and the record, however its rays bend.
    farthest = np.minimum(apexes * math.tan(reach.last_angle), np.sqrt(left * (MOST_HETEROGENEITY * left + 2 * apexes)))
    steepest = min(slowest.max(), _SLOWEST * float(np.median(slowest)))
    spacing = max(reach.antialias * max(x.d, y.d), 1 / steepest)  # a finer kernel would pass nothing more
    farthest = np.minimum(farthest / fastest, min(aperture, math.hypot(x.last, y.last) + KERNEL_REACH * spacing))
    step = 1 / (_HIGHEST * steepest * math.sin(reach.last_angle) + CUTOFF / spacing)
    require_memory(4000 * farthest.max() / step, "the rings of the migration")
    radii = step * np.arange(int(farthest.max() / step) + 2)
    starts, stops = vectors_heard(farthest, radii)
    curves = _Curves(radii, starts, stops, float(aperture), *reach.dip_taper)

    shifted, earliest = apexes / MOST_HETEROGENEITY, []
    for radius, start in zip(radii, np.minimum(LANES * starts, time.n - 1), strict=True):
        arrivals = samples - shifted + np.hypot(shifted, radius * fastest / math.sqrt(MOST_HETEROGENEITY))
        earliest.append(arrivals[start:].min())
    heard = np.searchsorted(earliest, BAND * np.arange(1, (time.n + 3) // BAND + 2))
    return rings_of(radii, (x.d, y.d), (x.n - 1, y.n - 1), spacing), curves, heard


def _banded_derivative(stack: Cube, rows: range, finer: list[int], antialias: float, bands: int) -> Array:
    """Return the spline coefficients of minus the time derivative, at these rows of the finer grid.

    They are laid out for `sum_rings`, start one sample early, and are zero after the record. Many go to a scratch file.
    """
    count, (width, length) = stack.axes[0].n, (axis.n for axis in stack.axes[1:])
    padded = next_fast_len(count + 32, real=True)
    angles = 2 * np.pi * np.fft.rfftfreq(padded)
    spectrum = (-1j * angles * np.exp(-1j * angles) * 3 / (2 + np.cos(angles))).astype(np.complex64)
    columns = np.arange((width - 1) * finer[0] + 1)

    def make(part: slice) -> Array:
        near, weights = _interpolation(np.array(rows[part]), finer[1], length, antialias)
        slab = slab_of(stack, slice(near.min(), near.max() + 1)).floats()
        traces = _interpolated(slab, near - near.min(), weights).swapaxes(0, 1)
        traces = _interpolated(traces, *_interpolation(columns, finer[0], width, antialias)).swapaxes(0, 1)
        coefficients = np.zeros((*traces.shape[:2], bands * BAND), np.float32)
        coefficients[..., : count + 1] = irfft(rfft(traces, padded) * spectrum, padded)[..., : count + 1]
        return coefficients.reshape(*traces.shape[:2], bands, BAND).swapaxes(1, 2)

    axes = [Axis(BAND), Axis(len(columns)), Axis(bands), Axis(len(rows))]
    volume = settled(lazy(stack, axes, np.float32, make, 16 * 4 * BAND * bands * len(columns))).data
    if isinstance(volume, np.memmap):
        return volume
    aligned = aligned_zeros(volume.shape, np.float32)
    aligned[:] = volume
    return aligned


def _interpolation(places: Array, finer: int, count: int, antialias: float) -> tuple[Array, Array]:
    """Return for some places on an axis that is `finer` times as dense the traces that make each, and their weights."""
    if finer == 1:
        return places[:, None], np.ones((len(places), 1), np.float32)
    spacing = max(antialias * finer, 2 * CUTOFF)  # at the least, the traces stay as they are, with zeros between
    reach = math.ceil(KERNEL_REACH * spacing / finer)
    near = places[:, None] // finer + np.arange(1 - reach, reach + 1)
    lags = (places[:, None] - finer * near) / spacing
    weights = 2 * CUTOFF * finer / spacing * np.sinc(2 * CUTOFF * lags) * kernel_window(lags)
    return near.clip(0, count - 1), np.where((near >= 0) & (near < count), weights, 0).astype(np.float32)


def _interpolated(samples: Array, near: Array, weights: Array) -> Array:
    """Interpolate along the first of three dimensions."""
    result = weights[:, 0, None, None] * samples[near[:, 0]]
    for k in range(1, near.shape[1]):
        result += weights[:, k, None, None] * samples[near[:, k]]
    return result


@kernel
def _sum_curves(sums: Array, rays: Rays, curves: _Curves, samples: int, traces: Array) -> None:
    """Add each centre's rings to its trace, along the diffraction curves. One row of `rays` may stand for all."""
    size = traces.shape[1]
    indices, shares, weights = np.empty(size, np.int32), np.empty(size, np.float32), np.empty(size, np.float32)
    for centre in range(len(traces)):
        first = min(centre, len(rays.apexes) - 1) * rays.apexes.shape[1]
        for ring in range(len(curves.radii)):
            start, stop, distance = LANES * curves.starts[ring], LANES * curves.stops[ring], curves.radii[ring]
            scale = aperture_taper(distance, curves.aperture) / (12 * math.pi)  # 2π, and the spline's 6
            coefficients = sums[centre, ring]
            for k in range(start, stop, LANES):
                apex, square = simd.load(rays.apexes, first + k), simd.load(rays.squares, first + k)
                radius = ray_radius(apex, square, distance)
                nearness = 1 / radius
                cosine = apex * nearness
                weight = scale * square * cosine * simd.clip(nearness, 0, 1)
                place = simd.counting(k) + simd.clip(radius - apex, 0, math.inf)
                weight = dip_tapered(weight, cosine, curves.last_cosine, curves.steepness)
                simd.store(weights, k, simd.where_positive(samples - 1 - place, weight, 0))
                place = simd.clip(place, 0, samples - 1)
                simd.store_whole(indices, k, place)
                simd.store(shares, k, simd.fraction(place))
            for k in range(start, stop, LANES):
                a, b, c, d = simd.read_four(coefficients, indices, k)
                s = simd.load(shares, k)
                t = 1 - s
                ss, tt = s * s, t * t
                value = (4 + ss * (3 * s - 6)) * b + (4 + tt * (3 * t - 6)) * c + tt * t * a + ss * s * d
                at = centre * size + k
                simd.store(traces, at, simd.load(traces, at) + simd.load(weights, k) * value)
