"""The sums of a volume's traces over rings around a point of the image.

A diffraction surface is the same in every direction. So the traces are first summed around each ring, which takes one
addition for each sample, and only the rings are read along a curve. The rings sample the wavefield between the traces,
as a low-pass kernel interpolates it. That kernel is the anti-alias filter: it leaves no wavenumber that the grid of
traces does not sample, and the rings are so close that no slope of the curve aliases what is left.

Distances are in the volume's unit of length.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel, leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.kirchhoff.copies import PASSED, STOPPED

BAND = 8 * LANES  # samples of time that are summed in registers
CUTOFF = (PASSED + STOPPED) / 2  # cycles from trace to trace, at which the kernel passes half
KERNEL_REACH = 4  # spacings
_KAISER = 4.0  # the window's shape; with that reach it falls from PASSED to STOPPED, and ripples by under 1%
_CIRCLES = 8  # to a spacing; traces whose distances differ by less are taken to be at their mean distance
_ANGLES = 24  # at which the kernel is sampled along a ring


class Rings(NamedTuple):
    """Circles of traces at one distance, and the weights with which they make each ring.

    Circle c has the traces `lags[circles[c] : circles[c + 1]]` away, in steps of x and y. Ring r is the sum of the
    circles from `firsts[r]` on, times `weights[r, : counts[r]]`.
    """

    radii: Array
    lags: Array
    circles: Array
    firsts: Array
    counts: Array
    weights: Array


def kernel_window(distances: Array) -> Array:
    """Return the window of an interpolating kernel, at distances in spacings."""
    inside = 1 - (distances / KERNEL_REACH) ** 2
    return np.where(inside > 0, np.i0(_KAISER * np.sqrt(np.maximum(inside, 0))) / np.i0(_KAISER), 0)


def rings_of(radii: Array, steps: tuple[float, float], most_lags: tuple[int, int], spacing: float) -> Rings:
    """Plan the integrals over rings at these even `radii` from 0, each as wide as their step.

    The traces are `steps` apart in x and y, and the kernel is that for traces `spacing` apart.
    """
    reach = KERNEL_REACH * spacing
    farthest = radii[-1] + reach
    x, y = (min(int(farthest / step), most) for step, most in zip(steps, most_lags, strict=True))
    require_memory(64 * (2 * x + 1) * (2 * y + 1), "the aperture")
    lags = np.mgrid[-y : y + 1, -x : x + 1][::-1].reshape(2, -1).T
    distances = np.hypot(*(lags * steps).T)
    numbers = np.rint(distances * (_CIRCLES / spacing))
    order = np.argsort(numbers, kind="stable")[: np.count_nonzero(numbers <= farthest * _CIRCLES / spacing)]
    circles = np.r_[np.flatnonzero(np.diff(numbers[order], prepend=-1)), len(order)]
    means = np.add.reduceat(distances[order], circles[:-1]) / np.diff(circles)
    firsts, stops = (np.searchsorted(means, radii + side) for side in (-reach, reach))
    near = means[np.minimum(firsts[:, None] + np.arange(max((stops - firsts).max(), 1)), len(means) - 1)]
    # The trapezoid rule for the integral of f r dr is exact to fourth order if the centre counts for this much.
    areas = 2 * np.pi * radii[1] * np.maximum(radii, radii[1] / 12)
    weights = _mean_around(radii[:, None] / spacing, near / spacing) * (areas * math.prod(steps) / spacing**2)[:, None]
    lags = np.ascontiguousarray(lags[order], np.int32)
    return Rings(radii, lags, circles, firsts, stops - firsts, weights.astype(np.float32))


def _mean_around(radii: Array, distances: Array) -> Array:
    """Return the mean over a ring of the kernel of a trace at some distance from the ring's centre, in spacings."""
    places = np.linspace(0, KERNEL_REACH, 513)
    # The kernel of an ideal disc of wavenumbers is J₁(x)/x, here by Poisson's integral.
    turns = (np.arange(32) + 0.5) * np.pi / 32
    values = np.cos(2 * np.pi * CUTOFF * np.outer(places, np.cos(turns))) @ np.sin(turns) ** 2 * kernel_window(places)
    values /= 2 * np.pi * places[1] * (values @ places)
    gaps, products = (radii - distances) ** 2, 4 * radii * distances + 1e-30
    widest = 2 * np.arcsin(np.sqrt(np.clip((KERNEL_REACH**2 - gaps) / products, 0, 1)))
    total = np.zeros(gaps.shape)
    for share in (np.arange(_ANGLES) + 0.5) / _ANGLES:
        total += np.interp(np.sqrt(gaps + products * np.sin(share * widest / 2) ** 2), places, values)
    return total * widest / (np.pi * _ANGLES)


@kernel
def sum_rings(volume: Array, centres: Array, rings: Rings, heard: Array, sums: Array) -> None:
    """Fill `sums`, as centre × ring × time, from a volume of y × band × x × time within the band.

    `centres` are x and y in steps of the volume. In each band only the first `heard` rings are filled.
    """
    rows, bands, columns, _ = volume.shape
    circles = np.empty((len(centres), len(rings.circles) - 1, BAND), np.float32)
    for band in range(bands):
        if not heard[band]:
            continue
        # Neighbouring centres take each circle in turn, so that they find its traces in cache.
        for circle in range(rings.firsts[heard[band] - 1] + rings.counts[heard[band] - 1]):
            for centre in range(len(centres)):
                total = _zeros()
                for lag in range(np.uint64(rings.circles[circle]), np.uint64(rings.circles[circle + 1])):
                    x, y = centres[centre, 0] + rings.lags[lag, 0], centres[centre, 1] + rings.lags[lag, 1]
                    if 0 <= x < columns and 0 <= y < rows:
                        total = _added(total, volume, BAND * ((y * bands + band) * columns + x), 1)
                _store(circles, BAND * (centre * circles.shape[1] + circle), total)
        for centre in range(len(centres)):
            for ring in range(heard[band]):
                total, first = _zeros(), centre * circles.shape[1] + rings.firsts[ring]
                for k in range(rings.counts[ring]):
                    total = _added(total, circles, BAND * (first + k), rings.weights[ring, np.uint64(k)])
                _store(sums, BAND * ((centre * sums.shape[1] + ring) * bands + band), total)


@leaf
def _zeros() -> tuple:
    zero = simd.filled(0)
    return zero, zero, zero, zero, zero, zero, zero, zero


@leaf
def _added(total: tuple, samples: Array, at: int, weight: float) -> tuple:
    return (
        total[0] + weight * simd.load(samples, at),
        total[1] + weight * simd.load(samples, at + LANES),
        total[2] + weight * simd.load(samples, at + 2 * LANES),
        total[3] + weight * simd.load(samples, at + 3 * LANES),
        total[4] + weight * simd.load(samples, at + 4 * LANES),
        total[5] + weight * simd.load(samples, at + 5 * LANES),
        total[6] + weight * simd.load(samples, at + 6 * LANES),
        total[7] + weight * simd.load(samples, at + 7 * LANES),
    )


@leaf
def _store(samples: Array, at: int, total: tuple) -> None:
    for k in range(BAND // LANES):
        simd.store(samples, at + LANES * k, total[k])
