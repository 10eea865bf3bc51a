"""Smoothing the attributes: their trend over the section, and their mean along each event."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.threads import map_threads
from rsf_py.methods.crs.clustering import NIP, WEIGHT, SmoothingWindow, smooth_operators
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.migration_velocity import warn_if_moved, within_limits
from rsf_py.methods.crs.operators import A, AttributeArrays, B, C, Ranges, curvature_factor, stacking_velocity
from rsf_py.methods.crs.settings.stacking import Smoothing
from rsf_py.methods.crs.stacking import MeanStack, mean_stack
from rsf_py.numerics.medians import running_median
from rsf_py.numerics.smoothing import triangle

_TREND_PERIODS = 3.0  # over which a sample's weight in the trend falls by e
_SIGNIFICANT = 12.0  # χ² of three attributes passes this once in 130 times
_AGREEMENT = 2.0  # periods of moveout at the aperture's edge, at which two operators belong to different events
_FAINT = 1e-3  # a coherence that counts only where there is no other


@dataclass(frozen=True, eq=False)
class Trend:
    """The trend has plane events with the prevailing dip and stacking velocity, as midpoint × time."""

    sine: Array  # of the emergence angle
    velocity: Array

    def attributes(self, grid: ZeroOffsetGrid) -> AttributeArrays:
        q = 4 / (self.velocity * grid.line.time.d) ** 2 / curvature_factor(grid)
        sections = np.degrees(np.arcsin(self.sine)), np.zeros_like(q), q / (1 - self.sine**2)
        return AttributeArrays(*(np.asarray(section * grid.active, np.float32)[None] for section in sections))

    def without_dip(self, v0: float) -> Array:
        """Return the velocity of time migration: that of a diffraction with the same NIP wave, at its apex."""
        return self.velocity / np.sqrt(1 + (self.velocity * self.sine / v0) ** 2)


def operator_spacing(grid: ZeroOffsetGrid, settings: Smoothing) -> int:
    """Return the step in samples that the smoothing can fill. Operators within a quarter period see much the same."""
    return max(min(max(round(grid.period / 4), 2), round(settings.tsmooth * grid.period)), 1)


def trend_halo(grid: ZeroOffsetGrid) -> int:
    """Return the number of midpoints on either side that the trend depends on."""
    return math.ceil(np.median(grid.x_reach[grid.active]) / grid.line.output.d)


def smoothing_halo(grid: ZeroOffsetGrid, settings: Smoothing) -> int:
    return int(_smoothing_reach(grid, settings).max() / grid.line.output.d)


def _smoothing_reach(grid: ZeroOffsetGrid, settings: Smoothing) -> Array:
    return np.maximum(settings.xsmooth * grid.x_reach, 1e-3 * grid.line.output.d) * grid.active


def trend_of(grid: ZeroOffsetGrid, found: AttributeArrays, measured: MeanStack, ranges: Ranges) -> Trend:
    """Return the running medians of the first dip's attributes, weighted by coherence."""
    v0, reach, decay = grid.aperture.v0, trend_halo(grid), _TREND_PERIODS * grid.period
    weights = (measured.coherence[0] + _FAINT * measured.semblance[0] * measured.fold[0].clip(0, 4)) * (
        found.knip[0] > 0
    )
    velocity = stacking_velocity(found.q[0], grid.t0 * grid.line.time.d, v0)
    span = math.log(ranges.slowest.min()), math.log(ranges.fastest.max())
    medians = (
        np.nan_to_num(running_median(np.sin(np.radians(found.angle[0])), weights, (-1, 1), reach, decay)),
        np.nan_to_num(
            running_median(np.log(np.maximum(velocity, 1e-30)), weights, span, reach, decay), nan=math.log(v0)
        ),
    )
    # A median jumps from one event to the next, so it is smoothed in time.
    sine, logarithm = (triangle(median, min(math.ceil(decay), grid.line.time.n), 1) for median in medians)
    limits = np.array([ranges.velocities(position) for position in grid.line.output.values])
    return Trend(np.clip(sine, *ranges.sines), np.clip(np.exp(logarithm), limits[:, 0], limits[:, 1]))


def smooth_with_trend(
    grid: ZeroOffsetGrid,
    found: AttributeArrays,
    ranges: Ranges,
    settings: Smoothing | None,
    wanted: Collection[str] = ("vsmooth", "vmig"),
    inner: slice = slice(None),
    warns: bool = False,
) -> tuple[AttributeArrays, dict[str, Array]]:
    """Return the smoothed attributes, and the trend's `wanted` velocities by name, at the `inner` midpoints.

    With no settings, the attributes stay. `warns` reports where vmig had to be moved, to one who asked for it by name.
    """
    measured = mean_stack(grid, found, "coherence")
    trend = trend_of(grid, found, measured, ranges)
    velocities = {"vsmooth": trend.velocity[inner]} if "vsmooth" in wanted else {}
    if "vmig" in wanted:
        strength = triangle(np.abs(measured.stack) * measured.coherence[0], trend_halo(grid) + 1, 0)
        vmig = trend.without_dip(grid.aperture.v0)[inner]
        velocities["vmig"] = within_limits(vmig, strength[inner], grid, ranges)
        if warns:
            warn_if_moved(vmig, velocities["vmig"], grid.line.output.values[inner], grid.line.time.values)
    return _smoothed(grid, found, measured, trend, ranges, settings) if settings else found, velocities


def _smoothed(
    grid: ZeroOffsetGrid, found: AttributeArrays, measured: MeanStack, trend: Trend, ranges: Ranges, settings: Smoothing
) -> AttributeArrays:
    """Cluster the candidate operators along their events, and keep the means within the ranges."""
    candidates, line = _candidates(grid, found, measured, trend.attributes(grid)), grid.line
    per_slope = grid.x_reach / (_AGREEMENT * grid.period)
    per_nip = grid.largest_offsets**2 / (_AGREEMENT * grid.period)
    half_length = min(round(settings.tsmooth * grid.period), line.time.n)
    window = SmoothingWindow(
        line.time.o / line.time.d,
        float(line.output.d),
        _smoothing_reach(grid, settings),
        half_length,
        per_slope,
        per_nip,
    )
    result = AttributeArrays(*grid.section(3, len(found.angle)))

    def at_midpoint(midpoint: int) -> None:
        low, high = ranges.of_c(line.output.values[midpoint])
        for dip, means in enumerate(smooth_operators(candidates, midpoint, window).swapaxes(0, 1)):
            operators = means[:, :WEIGHT].astype(np.float64)
            operators[:, A] = np.clip(operators[:, A], *(2 * np.array(ranges.sines) / grid.speed))
            operators[:, B] *= grid.t0
            operators[:, C] = np.clip(operators[:, C] * grid.t0, low, high)
            result.store(grid, dip, midpoint, grid.active & (means[:, WEIGHT] > 0), operators)

    map_threads(at_midpoint, range(line.output.n), "smoothing")
    return result


def _candidates(grid: ZeroOffsetGrid, found: AttributeArrays, measured: MeanStack, trend: AttributeArrays) -> Array:
    """Return each sample's operator with its weight, or the trend's operator if the data do not tell them apart.

    An F test decides. It compares the gain in semblance with the misfit that is left, per degree of freedom.
    """
    trend_at_operators = replace(trend, knip=trend.knip * (found.knip[:1] != 0))
    on_trend = mean_stack(grid, trend_at_operators, "trend").semblance[0]
    semblance, spare, coherence = measured.semblance[0], measured.fold[0] - measured.fitted, measured.coherence
    beats_trend = (spare > 0) & ((semblance - on_trend) * spare > _SIGNIFICANT * (measured.live_share[0] - semblance))
    coherence[0] = np.where(beats_trend, coherence[0], on_trend) + _FAINT
    candidates = np.zeros((*found.angle.shape, 4), np.float32)
    for dip, midpoint in np.ndindex(candidates.shape[:2]):
        present, operators = found.operators(grid, dip, midpoint)
        if not dip:
            present = grid.active
            operators = np.where(beats_trend[midpoint, :, None], operators, trend.operators(grid, 0, midpoint)[1])
        operators[:, B:] /= grid.t0[:, None]
        candidates[dip, midpoint, :, :WEIGHT] = operators
        candidates[dip, midpoint, :, WEIGHT] = (
            present * (candidates[dip, midpoint, :, NIP] > 0) * coherence[dip, midpoint] ** 2
        )
    return candidates
