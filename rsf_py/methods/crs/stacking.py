"""Stacking along given operators, and their coherence."""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.methods.crs.grid import Work, ZeroOffsetGrid
from rsf_py.methods.crs.operators import AttributeArrays, B, C
from rsf_py.methods.crs.scans import stack_along
from rsf_py.methods.crs.semblance import Gather, Nearby
from rsf_py.methods.crs.settings.stacking import Stacking
from rsf_py.methods.crs.sums import ALL, ALTERNATING, NEAR, SINC, sums_along
from rsf_py.numerics.shrinkage import OVERLAP, above_noise

PATCH = 16  # traces in which detail is told from noise
_PATCH_PERIODS = 3.5
_NOISE_THRESHOLD = 3.0  # noise alone has more than this many times its mean power at 5% of a spectrum's samples
_NEAR_SHARE = 0.6  # of the offsets: on these, an event of another velocity than the operator's still adds up
_GAINS = (0.5, 1.0)  # a gain above 1 would raise the multiples that the far offsets have cancelled
_FEWEST_STEPS = 2.5
_MOST_MUTED = 0.5  # the share of an aperture that may be muted without lowering the coherence


@dataclass(frozen=True, eq=False)
class MeanStack:
    """`stack` is the mean over the aperture, summed over the dips. The other arrays are dip × midpoint × time."""

    stack: Array
    semblance: Array
    live_share: Array  # the share of the weights that falls on samples that are not muted
    fold: Array  # the number of live traces of equal weight that would lower noise as much
    fitted: int  # numbers that were chosen to fit the traces: the amplitude, and the attributes

    @property
    def coherence(self) -> Array:
        return coherence_of(self.semblance, self.live_share, self.fold, self.fitted)


def coherence_of(semblance: Array, live_share: Array, fold: Array, fitted: int) -> Array:
    """Return the semblance of the live traces, less the fitted / fold that a fit finds in noise alone."""
    chance = fitted / np.maximum(fold, 1e-6)
    return np.clip(semblance / np.maximum(live_share, 1 - _MOST_MUTED) - chance, 0, 1)


def cmp_stack(grid: ZeroOffsetGrid, q: Array) -> MeanStack:
    """Stack each CMP gather along the hyperbolas of q."""
    zero = np.zeros_like(q[None])
    work, result = _mean_stack_work(grid, AttributeArrays(zero, zero, q[None]), fitted=2)
    grid.over_cmps(work, "CMP stack")
    return result


def mean_stack(grid: ZeroOffsetGrid, attributes: AttributeArrays, title: str = "CRS stack") -> MeanStack:
    """Stack along the operators over the whole aperture of the search, and measure their semblance."""
    work, result = _mean_stack_work(grid, attributes, fitted=4)
    grid.over_apertures(work, title)
    return result


def _mean_stack_work(grid: ZeroOffsetGrid, attributes: AttributeArrays, fitted: int) -> tuple[Work, MeanStack]:
    stack, measures = grid.section(), grid.section(3, len(attributes.angle))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        for dip in range(len(attributes.angle)):
            along = stack_along(gather, nearby, *attributes.operators(grid, dip, midpoint))
            stack[midpoint] += along[0] / grid.line.gain
            measures[:, dip, midpoint] = along[1:]

    return at_midpoint, MeanStack(stack, measures[0], measures[1], measures[2], fitted)


def fresnel_radii(grid: ZeroOffsetGrid, operators: Array, zones: float) -> Array:
    """Return `zones` half-widths of the projected Fresnel zone, but no more than the aperture of the search.

    At that half-width, √(v0 / (2 f |K_NIP − K_N|)) / cos β, the reflection is half a period from the diffraction
    of its point of normal incidence. For a diffraction it is infinite.
    """
    half_width = np.sqrt(grid.period * grid.t0 / np.maximum(np.abs(operators[:, C] - operators[:, B]), 1e-30))
    return np.minimum(np.maximum(zones * half_width, _FEWEST_STEPS * grid.line.spacing), grid.x_reach)


def fresnel_stack(grid: ZeroOffsetGrid, attributes: AttributeArrays, settings: Stacking) -> tuple[Array, Array]:
    """Return the mean over the projected Fresnel zone, summed over the dips, and the detail that it smears away.

    Their sum is the stack. The detail is what the near offsets of one CMP hold and those of the whole zone do not: the
    ends of faults, and events of other dips. Multiples and changes with offset are in both, so they do not come back
    with it.
    """
    line, (stack, detail, noise) = grid.line, grid.section(3)
    one_bin = np.full(line.time.n, line.spacing)

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        near, over_zone = near_offsets(grid, float(nearby.h.min())), np.zeros(line.time.n, np.float32)
        for dip in reversed(range(len(attributes.angle))):
            present, operators = attributes.operators(grid, dip, midpoint)
            radii = fresnel_radii(grid, operators, settings.fresnel)
            sums = sums_along(gather, nearby, SINC, present, operators, radii, near)
            # A few live traces at the edge of the taper are not raised to full strength.
            stack[midpoint] += sums[ALL, 0] / np.maximum(sums[ALL, 1], 1)
            over_zone += sums[NEAR, 0] / np.maximum(sums[NEAR, 1], 1e-6)
        if settings.detail:
            stack[midpoint] *= gain_to_near(grid, stack[midpoint], over_zone, np.minimum(sums[NEAR, 1], 1), _GAINS)
            rows = np.flatnonzero(np.abs(nearby.x) < 0.999 * line.spacing)
            rows = rows[np.argsort(nearby.h[rows], kind="stable")]  # so that the signal cancels in the alternating sum
            in_bin = nearby._replace(starts=nearby.starts[rows], x=nearby.x[rows], h=nearby.h[rows])
            sums = sums_along(gather, in_bin, SINC, present, operators, one_bin, near)
            detail[midpoint], noise[midpoint] = detail_and_noise(sums, over_zone)

    grid.over_apertures(at_midpoint, "CRS stack")
    if settings.detail:
        detail = (stack != 0) * detail_above_noise(grid, detail, noise, line.output, _NOISE_THRESHOLD)
    return stack / np.float32(line.gain), detail / np.float32(line.gain)


def near_offsets(grid: ZeroOffsetGrid, nearest: float) -> Array:
    """Return the half-offsets at which the weight of the near offsets is 1 and 0, as 2 × time."""
    first = np.full(grid.line.time.n, nearest)
    return np.array([first, first + _NEAR_SHARE * np.maximum(grid.h_reach - first, 1e-3 * grid.h_reach)])


def detail_and_noise(sums: Array, over_zone: Array) -> tuple[Array, Array]:
    """Return what the sums of one bin hold and the mean of its zone does not, and a second draw of its noise."""
    left = (sums[:, 0] - sums[:, 1] * over_zone) / np.maximum(sums[NEAR, 1], 1)
    return left[NEAR], left[ALTERNATING]


def detail_above_noise(grid: ZeroOffsetGrid, detail: Array, noise: Array, midpoints: Axis, threshold: float) -> Array:
    """Keep of a section's detail what stands above its noise in local f-k spectra."""
    samples = OVERLAP * math.ceil(min(_PATCH_PERIODS * grid.period, grid.line.time.n) / OVERLAP)
    # Lines tend to start at whole or half steps. Adding 0.37 keeps rounding from changing the first trace's number.
    first = math.floor(midpoints.o / midpoints.d + 0.37)
    return above_noise(detail, noise, (PATCH, samples), threshold, first)


def gain_to_near(grid: ZeroOffsetGrid, stack: Array, near: Array, trust: Array, limits: tuple[float, float]) -> Array:
    """Return the running factor that best fits a stack to that of the near offsets. It undoes a change with offset."""
    window = np.hanning(2 * math.ceil(min(_PATCH_PERIODS * grid.period, grid.line.time.n / 2 - 1)) + 1)
    weighted = trust * stack.astype(np.float64)
    product, energy = (np.convolve(weighted * trace, window, "same") for trace in (near, stack))
    return np.clip(np.divide(product, energy, out=np.ones_like(energy), where=energy > 0), *limits)
