"""A zero-offset section in which every dip is stacked at its own velocity, so that crossing events all survive.

An event of the slope a has the moveout coefficient c = c_mig − a², where c_mig is that of the migration velocity. So
the CMP gathers are stacked for a few slopes, and each stack gives the section only the slopes near its own. That is a
dip moveout (DMO).
"""

import math

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import Ranges, curvature_factor
from rsf_py.methods.crs.stacking import cmp_stack
from rsf_py.numerics.fourier import fft, ifft, irfft, next_fast_len, rfft

_MOVEOUT_STEP = 1 / 3  # periods at the largest offset, from one stack to the next
_LEAST_C = 0.1  # of c_mig, which is that of a dip of 72°
_MOST_STACKS = 64


def dip_halo(grid: ZeroOffsetGrid) -> int:
    """Return the number of midpoints on either side that the section depends on. A DMO reaches a half-offset."""
    reach = min(grid.largest_offsets[grid.active].max(), grid.x_reach[grid.active].max())
    return math.ceil(reach / grid.line.output.d)


def stack_of_all_dips(grid: ZeroOffsetGrid, vmig: Array, ranges: Ranges) -> Array:
    """Return the section as midpoint × time. It is zero where the CMP gather is empty or muted."""
    c_mig, halo = ranges.c_of(vmig), dip_halo(grid)

    def stack(square: float) -> Array:
        return cmp_stack(grid, np.maximum(c_mig - square, _LEAST_C * c_mig) / curvature_factor(grid)).stack

    largest = (2 * max(map(abs, ranges.sines)) / grid.speed) ** 2  # of a²
    moveout = np.max((largest * grid.largest_offsets**2 / (2 * grid.t0))[grid.active])
    steps = min(math.ceil(moveout / (_MOVEOUT_STEP * grid.period)), _MOST_STACKS)
    level = stack(0.0)
    traces, samples = next_fast_len(len(level) + 2 * halo), next_fast_len(level.shape[1] * 5 // 4, real=True)
    # The fans are designed on their own few traces, and tapered, so a part of a line is filtered as the whole is.
    lags, frequencies = np.arange(-halo, halo + 1), np.maximum(np.fft.rfftfreq(samples), 1e-9)
    slopes = np.fft.fftfreq(4 * len(lags), grid.line.output.d)[:, None] / frequencies
    places, taper = np.minimum(slopes**2 / largest, 1) * steps, np.cos(np.pi / 2 * lags / (halo + 1))[:, None]
    change, fan = np.zeros((2, traces, len(frequencies)), np.complex64)
    for step in range(1, steps + 1):
        fan[lags] = taper * ifft(np.maximum(1 - np.abs(places - step), 0), axis=0)[lags]
        change += fft(fan, axis=0) * fft(rfft(stack(largest * step / steps) - level, samples), traces, axis=0)
    return (level != 0) * (level + irfft(ifft(change, axis=0)[: len(level)], samples)[:, : level.shape[1]])
