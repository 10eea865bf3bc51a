"""Fading a stack where its operators fit no better than they would fit noise.

A search fits operators to noise too, and neighbouring apertures share most of their traces, so noise stacks into
what looks like beds. In noise that is independent from trace to trace, the semblance S of N live traces over a window
of k independent samples follows a beta distribution. To a good approximation

    −k (N − 1 − 3 / k) ln(1 − S)    is χ² with k + p degrees of freedom,

where p is what the search gains by choosing the three attributes. The *evidence* of a sample is that number over the
value that noise passes once in a hundred times. Over an area, eight attributes take the place of the three.
"""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.stacking import MeanStack
from rsf_py.numerics.smoothing import triangle

# The degrees of freedom that each attribute gains in noise. A smoothed one gains as a fitted parameter does. One that
# is the best of a whole range at every sample gains more; this is what it gains in random traces.
_GAIN_SMOOTHED, _GAIN_SEARCHED = 1, 3
_ONCE_IN_A_HUNDRED = 2.326  # standard deviations
_PERIODS = 2.0  # either way in time, over which the evidence is averaged, so that a wavelet is scaled as a whole
_MOST_EVIDENCE = 4.0  # of one sample, so that a strong event does not vouch for the noise beside it
_CLEAR_EVIDENCE = 2.0  # noise reaches this average almost nowhere
_HIGHEST_SEMBLANCE = 0.999


@dataclass(frozen=True, eq=False)
class Fade:
    """A fade holds the weights of a stack as midpoint × time, and the energy that they leave.

    That leaves out the samples that have too few traces to tell. `is_clear` marks where the operators fit clearly
    better than in noise. `trust` is near 1 at a midpoint whose energy is mostly in events, and near 0 at one whose
    energy is mostly noise. It stands in where the operators' fit says nothing.
    """

    weights: Array
    trust: Array
    energy: Array
    is_clear: Array

    def applied(self, mean: Array, detail: Array | float = 0.0) -> Array:
        """Return the weighted stack. The detail is what the operators miss, so a poor fit alone does not fade it."""
        return mean * self.weights + detail * np.maximum(self.weights, self.trust[:, None])


def independent_samples(grid: ZeroOffsetGrid, interpolations: int = 0) -> float:
    """Return how many of the coherence window's samples are independent, given the data's bandwidth.

    Each of so many linear `interpolations` narrows that band.
    """
    lags = np.arange(2 * grid.half_window + 1)
    by_lag = grid.line.autocorrelation(len(lags) + interpolations)
    for _ in range(interpolations):
        by_lag = np.convolve([by_lag[1], *by_lag], [1, 4, 1], "valid")
        by_lag /= by_lag[0]
    correlations = by_lag[np.abs(lags[:, None] - lags)]
    return float(len(lags) ** 2 / np.sum(correlations**2))


def chance_level(freedom: float, deviations: float) -> float:
    """Return the value that χ² passes as seldom as a normal variable passes so many standard deviations."""
    variance = 2 / (9 * freedom)  # of the cube root of χ² / freedom, which is nearly normal (Wilson and Hilferty)
    return freedom * (1 - variance + deviations * math.sqrt(variance)) ** 3


def evidence_of(grid: ZeroOffsetGrid, measured: MeanStack, smoothed: bool) -> Array:
    """Return the evidence of the best dip, as midpoint × time. Noise passes 1 at about one sample in a hundred."""
    samples, dips, attributes = independent_samples(grid), len(measured.semblance), measured.fitted - 1
    freedom = samples + dips * attributes * (_GAIN_SMOOTHED if smoothed else _GAIN_SEARCHED)
    chance = chance_level(freedom, _ONCE_IN_A_HUNDRED)
    semblance = np.minimum(measured.semblance / np.maximum(measured.live_share, 1e-6), _HIGHEST_SEMBLANCE)
    spare = np.maximum(samples * (measured.fold - 1) - attributes, 0)
    return np.max(-spare * np.log1p(-semblance), axis=0) / chance


def fade_of(grid: ZeroOffsetGrid, measured: MeanStack, smoothed: bool, keeps_unjudged: bool = True) -> Fade:
    """Return the fade. Its weights are 1 − 2^(−evidence³): a half at the evidence 1, and over 0.99 from 2 on.

    A midpoint's weights depend on no other midpoint's, so a part of a line gets those of the whole. Samples with too
    few traces to tell get the midpoint's trust, if the fade `keeps_unjudged`.
    """
    radius = min(math.ceil(_PERIODS * grid.period), grid.line.time.n)
    evidence = triangle(np.minimum(evidence_of(grid, measured, smoothed), _MOST_EVIDENCE), radius, 1)
    weights = 1 - np.exp2(-(evidence**3))
    fold = measured.fold.max(axis=0)
    judged = np.clip((fold - measured.fitted) / measured.fitted, 0, 1)  # so many numbers fit any so many traces
    # Times the fold, noise has the same energy everywhere, so the few samples of low fold do not outweigh the rest.
    energy = fold * (measured.stack * np.float32(grid.line.gain)) ** 2
    kept = judged * energy * weights**2
    removed = np.sum(judged * energy - kept, axis=1, dtype=np.float64)
    noise_share = removed / np.maximum(energy.sum(axis=1, dtype=np.float64), 1e-300)
    trust = ((1 - noise_share) ** 4 / ((1 - noise_share) ** 4 + noise_share**4)).astype(np.float32)
    unjudged = keeps_unjudged * triangle(1 - judged, math.ceil(radius / 2), 1)
    return Fade(np.maximum(weights, unjudged * trust[:, None]), trust, kept, evidence >= _CLEAR_EVIDENCE)
