"""Filters whose sizes follow from the data's period, so that the sampling does not matter, and the robust match."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.multiples.subtraction import Filters, matcher, quietness

_TRACES_TO_A_PERIOD = 7  # a patch of so many traces is one period long
_SHORTEST, _LONGEST = 3, 41  # in samples: fewer than three cannot turn a phase
_ROBUST_FITS, _ROBUST_FLOOR = 4, 0.01


def filters_for(period: float, *, width: int, periods: float, traces: int, epsilon: float, damping: float) -> Filters:
    """Filters that are `width` traces wide and so many `periods` long, in patches that are so many `traces` wide."""
    length = min(max(2 * int(periods * period / 2) + 1, _SHORTEST), _LONGEST)
    return Filters((width, length), (traces, round(traces * period / _TRACES_TO_A_PERIOD)), epsilon, damping)


def stiff_filters(period: float) -> Filters:
    """They are long enough to reshape a wavelet, and vary too slowly to follow single events."""
    return filters_for(period, width=3, periods=1.5, traces=60, epsilon=3, damping=0.03)


def match_robustly(prediction: Array, data: Array, filters: Filters | None) -> Array:
    """Fit again and again, each time with less weight where much was left. By default the filters are stiff."""
    period, matched = mean_period(data), np.zeros(data.shape)
    filters = filters or stiff_filters(period)
    for _ in range(_ROBUST_FITS):
        matched = matcher(prediction, filters, weights=quietness(data - matched, period, _ROBUST_FLOOR))(data)
    return matched


def for_second_pass(data: Array) -> Filters:
    """One filter for the whole panel. One that varied would match what is left of each multiple to that multiple."""
    return stiff_filters(mean_period(data))._replace(patch=(data.shape[0], data.shape[1]))


def mean_period(data: Array) -> float:
    """In samples along the last axis, and at most the trace's length."""
    power = np.square(np.abs(np.fft.rfft(data.astype(np.float64)))).sum(axis=0)
    moment = float(power @ np.fft.rfftfreq(data.shape[1]))
    return max(min(float(power.sum()) / moment if moment else np.inf, data.shape[1]), 2.0)
