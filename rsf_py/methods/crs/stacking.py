"""Stacking along given operators, and their coherence."""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.operators import Attributes, B, C
from rsf_py.methods.crs.scans import stack_along
from rsf_py.methods.crs.semblance import Gather, Nearby
from rsf_py.methods.crs.settings import Stacking
from rsf_py.methods.crs.sums import ALL, ALTERNATING, NEAR, SINC, sums_along
from rsf_py.methods.crs.sweep import Sweep, Work
from rsf_py.numerics.shrinkage import OVERLAP, above_noise

PATCH = 16  # traces in which detail is told from noise
_PATCH_PERIODS = 3.5
_NOISE_THRESHOLD = 3.0  # noise alone has more than this many times its mean power at 5% of a spectrum's samples
_NEAR_SHARE = 0.6  # of the offsets: on these, an event of another velocity than the operator's still adds up
_GAINS = (0.5, 1.0)  # a gain above 1 would raise the multiples that the far offsets have cancelled
_FEWEST_STEPS = 2.5
_MOST_MUTED = 0.5  # the share of an aperture that may be muted without lowering the coherence


@dataclass(frozen=True, eq=False)
class Plain:
    """The mean over the whole aperture, summed over the dips. The others are dip × midpoint × time."""

    stack: Array
    semblance: Array
    live_share: Array  # of the weights
    fold: Array  # of the live traces: as many of equal weight would lower noise as much
    fitted: int  # numbers that were chosen to fit the traces: the amplitude, and the attributes

    @property
    def coherence(self) -> Array:
        """The semblance of the live traces, less the fitted / fold that a fit finds in noise alone."""
        chance = self.fitted / np.maximum(self.fold, 1e-6)
        return np.clip(self.semblance / np.maximum(self.live_share, 1 - _MOST_MUTED) - chance, 0, 1)


def cmp_stack(sweep: Sweep, q: Array) -> Plain:
    """Each CMP gather along the hyperbolas of q."""
    zero = np.zeros_like(q[None])
    work, result = _plainly(sweep, Attributes(zero, zero, q[None]), fitted=2)
    sweep.over_cmps(work, "CMP stack")
    return result


def plain_stack(sweep: Sweep, attributes: Attributes, title: str = "CRS stack") -> Plain:
    """Over the whole aperture of the search."""
    work, result = _plainly(sweep, attributes, fitted=4)
    sweep.over_apertures(work, title)
    return result


def _plainly(sweep: Sweep, attributes: Attributes, fitted: int) -> tuple[Work, Plain]:
    stack, measures = sweep.section(), sweep.section(3, len(attributes.angle))

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        for dip in range(len(attributes.angle)):
            along = stack_along(gather, nearby, *attributes.operators(sweep, dip, midpoint))
            stack[midpoint] += along[0] / sweep.line.gain
            measures[:, dip, midpoint] = along[1:]

    return at_midpoint, Plain(stack, measures[0], measures[1], measures[2], fitted)


def fresnel_radii(sweep: Sweep, operators: Array, zones: float) -> Array:
    """So many half-widths of the projected Fresnel zone, within the aperture on which the operators were found.

    At that half-width, √(v0 / (2 f |K_NIP − K_N|)) / cos β, the reflection is half a period from the diffraction
    of its point of normal incidence. For a diffraction it is infinite.
    """
    half_width = np.sqrt(sweep.period * sweep.t0 / np.maximum(np.abs(operators[:, C] - operators[:, B]), 1e-30))
    return np.minimum(np.maximum(zones * half_width, _FEWEST_STEPS * sweep.line.spacing), sweep.x_reach)


def fresnel_stack(sweep: Sweep, attributes: Attributes, settings: Stacking) -> tuple[Array, Array]:
    """The mean over the projected Fresnel zone, summed over the dips, and the detail that it smears away.

    Their sum is the stack. The detail is what the near offsets of one CMP hold and those of the whole zone do not: the
    ends of faults, and events of other dips. Multiples and changes with offset are in both, so they do not come back
    with it.
    """
    line, (stack, detail, noise) = sweep.line, sweep.section(3)
    one_bin = np.full(line.time.n, line.spacing)
    window = np.hanning(2 * math.ceil(min(_PATCH_PERIODS * sweep.period, line.time.n / 2 - 1)) + 1)

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        nearest = np.full(line.time.n, float(nearby.h.min()))
        near = np.array([nearest, nearest + _NEAR_SHARE * np.maximum(sweep.h_reach - nearest, 1e-3 * sweep.h_reach)])
        over_zone = np.zeros(line.time.n, np.float32)
        for dip in reversed(range(len(attributes.angle))):
            present, operators = attributes.operators(sweep, dip, midpoint)
            radii = fresnel_radii(sweep, operators, settings.fresnel)
            sums = sums_along(gather, nearby, SINC, present, operators, radii, near)
            # A few live traces at the edge of the taper are not raised to full strength.
            stack[midpoint] += sums[ALL, 0] / np.maximum(sums[ALL, 1], 1)
            over_zone += sums[NEAR, 0] / np.maximum(sums[NEAR, 1], 1e-6)
        if settings.detail:
            stack[midpoint] *= _gain_to_near(stack[midpoint], over_zone, np.minimum(sums[NEAR, 1], 1), window)
            own = np.flatnonzero(np.abs(nearby.x) < 0.999 * line.spacing)
            own = own[np.argsort(nearby.h[own], kind="stable")]  # so that the signal cancels in the alternating sum
            in_bin = nearby._replace(starts=nearby.starts[own], x=nearby.x[own], h=nearby.h[own])
            sums = sums_along(gather, in_bin, SINC, present, operators, one_bin, near)
            left = (sums[:, 0] - sums[:, 1] * over_zone) / np.maximum(sums[NEAR, 1], 1)
            detail[midpoint], noise[midpoint] = left[NEAR], left[ALTERNATING]

    sweep.over_apertures(at_midpoint, "CRS stack")
    if settings.detail:
        samples = OVERLAP * math.ceil(min(_PATCH_PERIODS * sweep.period, line.time.n) / OVERLAP)
        first = math.floor(
            line.output.o / line.output.d + 0.37
        )  # off the shares of a step at which lines tend to start
        detail = (stack != 0) * above_noise(detail, noise, (PATCH, samples), _NOISE_THRESHOLD, first)
    return stack / np.float32(line.gain), detail / np.float32(line.gain)


def _gain_to_near(stack: Array, near: Array, trust: Array, window: Array) -> Array:
    """The running factor that best fits a stack to that of the near offsets. It undoes a rise with offset."""
    weighted = trust * stack.astype(np.float64)
    product, energy = (np.convolve(weighted * trace, window, "same") for trace in (near, stack))
    return np.clip(np.divide(product, energy, out=np.ones_like(energy), where=energy > 0), *_GAINS)
