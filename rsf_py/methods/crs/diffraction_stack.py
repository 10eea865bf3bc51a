"""A zero-offset section of the diffractions alone, which are the events with K_N = K_NIP.

The search of CRS follows the strongest event at each sample, and diffractions are weak and cross the reflections. So
the reflections that it found are subtracted from a section of all dips, and what is left is stacked along the
diffraction of every dip.
"""

import math
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.methods.crs.all_dips import dip_halo, stack_of_all_dips
from rsf_py.methods.crs.cubes import as_cubes, poststack_grid
from rsf_py.methods.crs.diffraction_scan import sums_by_dip
from rsf_py.methods.crs.fading import chance_level, independent_samples
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import AttributeArrays, Ranges
from rsf_py.methods.crs.semblance import RUN, Gather, Nearby
from rsf_py.methods.crs.settings.stacking import Stacking
from rsf_py.methods.crs.stacking import fresnel_stack
from rsf_py.numerics.smoothing import correlated, running_maximum, triangle

# Each pair is the start and the end of a ramp from 0 to 1.
_CONTRASTS = (0.15, 0.35)  # of |K_N − K_NIP| / |K_N + K_NIP|, over which an event becomes a reflection
_EVIDENCES = (1.0, 1.5)  # over which a diffraction stands out from noise
_OVER_PLANES = (1.0, 1.6)  # of a diffraction's power over the best plane's, over which it is told from a reflection
_OVER_REMNANTS = (0.02, 0.04)  # of its amplitude over a reflection's there; a subtraction leaves about the first

_DEVIATIONS = 4.5  # the evidence is 1 where noise passes once in 300,000 times, since each sample tries many dips
_REACH = 1.25  # of the aperture, in units of vmig √(t0 / fdom); at 1 an apex is two periods from a plane
_WIDEST = 2.0  # of the aperture, as a multiple of xmax
_NARROWEST = 0.5  # of the aperture, in units of v0 √(t0 / fdom), to tell a diffraction from a plane
_STEEPEST = 0.9  # the sine of the dip
_DIP_STEP = 1 / 3  # periods of moveout at the aperture's edge
_EARLIEST = 2.0  # periods; before that a diffraction stretches the window so much that noise passes the test
_FILTER_PERIODS = 3  # either way
_HIGHEST_SEMBLANCE = 0.999


def diffraction_halo(grid: ZeroOffsetGrid, dips: int) -> int:
    """Return the number of midpoints on either side whose attributes the diffractions depend on."""
    return dip_halo(grid) + math.ceil((dips + _WIDEST) * grid.x_reach[grid.active].max() / grid.line.output.d)


def stack_diffractions(grid: ZeroOffsetGrid, attributes: AttributeArrays, vmig: Array, ranges: Ranges) -> Array:
    """Return the diffractions as midpoint × time."""
    reach = np.minimum(_WIDEST * grid.x_reach, np.ptp(grid.line.midpoints))
    if np.median((reach / (grid.speed * np.sqrt(grid.t0 * grid.period)))[grid.active]) < _NARROWEST:
        warn("the line or xmax= is too short to tell a diffraction from a plane, so few or none will be found")
    vmig = np.asarray(vmig, np.float32)  # as it is written, so that the program and the function agree
    section = stack_of_all_dips(grid, vmig, ranges)
    rest = _without_reflections(grid, section, attributes)
    return _along_diffractions(grid, rest, section - rest, vmig, ranges)


def _ramp(values: Array, ends: tuple[float, float]) -> Array:
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)


def _without_reflections(grid: ZeroOffsetGrid, section: Array, attributes: AttributeArrays) -> Array:
    """Subtract the mean along each operator over its Fresnel zone, unless the operator is itself a diffraction."""
    for angle, kn, knip in zip(attributes.angle, attributes.kn, attributes.knip, strict=True):
        zero_offset = poststack_grid(as_cubes(grid, stack=section)[0], grid.aperture)
        mean = fresnel_stack(zero_offset, AttributeArrays(angle[None], kn[None], knip[None]), Stacking(detail=False))[0]
        contrast = np.abs(kn - knip) / np.maximum(np.abs(kn + knip), 1e-30)
        section = section - (section != 0) * mean * _ramp(contrast, _CONTRASTS)
    return section


def _along_diffractions(grid: ZeroOffsetGrid, section: Array, reflections: Array, vmig: Array, ranges: Ranges) -> Array:
    """Stack along the diffraction of every dip, and add up the stacks that fit better than noise and than any plane.

    With all of them kept, the sum over slopes is the section divided by the frequency, as in a slant stack. The last
    filter undoes that, so diffractions keep their amplitudes and their wavelet, even where they cross.
    """
    line, time, result = grid.line, grid.line.time, grid.section()
    widest = replace(grid.aperture, xmax=tuple(_WIDEST * grid.x_reach), xtimes=tuple(time.values))
    zero_offset = poststack_grid(as_cubes(grid, stack=section)[0], widest)
    step = _DIP_STEP / (2 * _REACH) * math.sqrt(min(grid.period / grid.t0[grid.active].max(), 1))
    sines = step * np.arange(-int(_STEEPEST / step), int(_STEEPEST / step) + 1)
    firsts = np.arange(0, time.n, RUN)
    centres = np.minimum(firsts + RUN // 2, time.n - 1)
    is_wanted = np.logical_or.reduceat(grid.active, firsts) & (grid.t0[firsts] >= _EARLIEST * grid.period)
    samples, (lowest, highest) = independent_samples(grid, interpolations=2), ranges.sines
    chance = chance_level(samples, _DEVIATIONS)
    window, gain = 2 * grid.half_window + 1, np.float32(zero_offset.line.gain)
    loudness = np.sqrt(correlated((gain * reflections) ** 2, np.ones(window), 1, "constant"))
    loudness = running_maximum(loudness, 2 * window + 1, 1)

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        speeds = vmig[midpoint].astype(np.float64) * time.d
        reach = np.minimum(_REACH * (speeds * np.sqrt(grid.t0 * grid.period))[centres], nearby.x_reach)
        nearby = nearby._replace(x_reach=reach.astype(np.float32))
        stacks, sums, weights = sums_by_dip(gather, nearby, sines, is_wanted * 2 / speeds[centres])
        power, energy, plane_power = sums[..., : time.n]
        semblance = np.minimum(power / np.maximum(energy, 1e-30), _HIGHEST_SEMBLANCE)
        total, squares = np.maximum(np.repeat(weights, RUN, axis=1)[:, : time.n], 1e-6)
        evidence = np.log1p(-semblance) * ((1 - total**2 / squares) * np.float32(samples / chance))
        kept = _ramp(evidence, _EVIDENCES) * _ramp(power / np.maximum(plane_power.max(axis=0), 1e-30), _OVER_PLANES)
        kept *= _ramp(np.sqrt(power) / np.maximum(total * loudness[midpoint], 1e-15), _OVER_REMNANTS)
        kept *= (sines[:, None] >= lowest * speeds / grid.speed) & (sines[:, None] <= highest * speeds / grid.speed)
        # An event spreads over a few dips and over its wavelet, so its weight is spread as far.
        kept = np.minimum(2 * triangle(triangle(kept, 2, 0), grid.half_window + 1, 1), 1)
        result[midpoint] = np.sum(kept * stacks[:, : time.n], axis=0) * 2 * step / speeds

    zero_offset.over_apertures(at_midpoint, "diffractions")
    scale = np.float32(max(line.output.d, line.spacing)) / gain
    return _times_frequency(result, min(math.ceil(_FILTER_PERIODS * grid.period), time.n)) * scale * grid.active


def _times_frequency(section: Array, reach: int) -> Array:
    """Multiply each trace's spectrum by |f| in cycles per sample, with a filter of `reach` samples either way."""
    lags = np.arange(-reach, reach + 1)
    return correlated(section, np.sinc(lags) / 2 - np.sinc(lags / 2) ** 2 / 4, 1, "constant")
