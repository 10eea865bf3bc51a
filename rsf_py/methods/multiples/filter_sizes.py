"""The filters' sizes follow from the data's period, so that the sampling does not matter.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled panels.
"""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.multiples.subtraction import Filters

# This sets a patch's shape: it is one period long for this many traces of width.
_TRACES_TO_A_PERIOD = 7
# A filter's length lies between these numbers of samples. Fewer cannot turn a phase, and more cost too much.
_SHORTEST, _LONGEST = 3, 41


def filters_for(period: float, *, width: int, periods: float, traces: int, epsilon: float, damping: float) -> Filters:
    """Return filters that are `width` traces wide and so many `periods` long, in patches so many `traces` wide."""
    length = min(max(2 * int(periods * period / 2) + 1, _SHORTEST), _LONGEST)
    return Filters((width, length), (traces, round(traces * period / _TRACES_TO_A_PERIOD)), epsilon, damping)


def stiff_filters(period: float) -> Filters:
    """Return filters that are long enough to reshape a wavelet, and vary too slowly to follow single events."""
    return filters_for(period, width=3, periods=1.5, traces=60, epsilon=3, damping=0.03)


def second_pass_filters(data: Array) -> Filters:
    """Return one filter for the whole panel. One that varied would restore each multiple from what is left of it."""
    return stiff_filters(mean_period(data))._replace(patch=(data.shape[0], data.shape[1]))


def mean_period(data: Array) -> float:
    """Return the mean period in samples along the last axis. It is at most the trace's length."""
    power = np.square(np.abs(np.fft.rfft(data.astype(np.float64)))).sum(axis=0)
    moment = float(power @ np.fft.rfftfreq(data.shape[1]))
    return max(min(float(power.sum()) / moment if moment else np.inf, data.shape[1]), 2.0)
