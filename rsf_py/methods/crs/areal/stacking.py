"""Stacking one bin along its operators, and their coherence."""

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.semblance import (
    B_COS,
    B_SIN,
    C_COS,
    C_SIN,
    Around,
    B,
    C,
    Y,
    place_windows,
    select,
    semblance,
)
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.semblance import RUN, Gather, X, stacked
from rsf_py.methods.crs.stacking import detail_and_noise, fresnel_radii, gain_to_near, near_offsets
from rsf_py.methods.crs.sums import ALL, LEAD, NEAR, SINC, add_sums

_FAR = 1e15  # a distance at which a bell that falls to zero there leaves all weights as they are
_GAINS = (0.5, 1.15)  # spreading weakens the far offsets of the default aperture by up to a fifth


@kernel
def sums_along(gather: Gather, around: Around, sinc: Array, operators: Array, radii: Array, near: Array) -> Array:
    """Return the sums of `crs.sums.sums_along` over an area, at the samples where c is not zero."""
    length, table = len(operators), gather.table
    result, weights = np.zeros((3, 2, length), np.float32), np.zeros((2, table.shape[1]), np.float32)
    distances = np.zeros(table.shape[1], np.float32)
    for first in range(0, length, RUN):
        radius = 0.0
        for sample in range(first, min(first + RUN, length)):
            radius = max(radius, radii[sample] if operators[sample, C] else 0.0)
        for k in range(0, select(gather, around, first // RUN, radius) if radius else 0, LANES):
            x, y = simd.load(table[X], k), simd.load(table[Y], k)
            simd.store(distances, k, simd.sqrt(x * x + y * y))
        for sample in range(first, min(first + RUN, length)):
            if operators[sample, C]:
                place_windows(gather, gather.first_time + sample, operators[sample], float(LEAD))
                add_sums(gather, sinc, distances, radii, near, sample, weights, result)
    return result


@kernel
def fit_along(gather: Gather, around: Around, operators: Array, samples: Array) -> Array:
    """Return the semblance of the operators at some `samples`, and their live traces' share and fold."""
    result, selected = np.zeros((3, len(samples)), np.float32), -1
    for number, sample in enumerate(samples):
        if not operators[sample, C]:
            continue
        if selected != sample // RUN:
            selected = sample // RUN
            select(gather, around, selected, np.inf)
        result[0, number] = semblance(gather, gather.first_time + sample, operators[sample])
        _, result[1, number], result[2, number] = stacked(gather)
    return result


def stack_bin(
    grid: ZeroOffsetGrid,
    gather: Gather,
    around: Around,
    operators: Array,
    zones: float,
    sides: tuple[float, float] | None,
) -> Array:
    """Return a bin's mean over `zones` Fresnel zones, its detail and that detail's noise. Those need its `sides`."""
    near = near_offsets(grid, float(np.hypot(around.hx[0], around.hy[0])))
    stack, detail, noise, over_zone = result = np.zeros((4, grid.line.time.n), np.float32)
    for of_dip in operators[::-1]:
        sums = sums_along(gather, around, SINC, of_dip, _radii(grid, of_dip, zones), near)
        # A few live traces at the edge of the taper are not raised to full strength.
        stack += sums[ALL, 0] / np.maximum(sums[ALL, 1], 1)
        over_zone += sums[NEAR, 0] / np.maximum(sums[NEAR, 1], 1e-6)
    if sides:
        # The detail takes all offsets, since a bin may have no near ones. It is not known where a second event crosses,
        # since that has another moveout.
        rows = np.flatnonzero((np.abs(around.x) < 0.5001 * sides[0]) & (np.abs(around.y) < 0.5001 * sides[1]))
        everywhere = np.array([[0], [_FAR]]).repeat(len(stack), axis=1)
        in_bin = sums_along(gather, around.only(rows), SINC, operators[0], everywhere[1], everywhere)
        detail[:], noise[:] = np.array(detail_and_noise(in_bin, stack)) * (operators[1, :, C] == 0)
        stack *= gain_to_near(grid, stack, over_zone, np.minimum(sums[NEAR, 1], 1), _GAINS)
    return result[:3]


def _radii(grid: ZeroOffsetGrid, operators: Array, zones: float) -> Array:
    """Return `zones` half-widths of the projected Fresnel zone, which is an ellipse, across its shorter axis."""
    across = np.zeros((len(operators), 3))
    ellipticity = np.hypot(*(operators[:, [C_COS, C_SIN]] - operators[:, [B_COS, B_SIN]]).T)
    across[:, C] = np.abs(operators[:, C] - operators[:, B]) + ellipticity
    return fresnel_radii(grid, across, zones)
