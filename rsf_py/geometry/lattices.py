"""The even spacing that scattered positions keep to on one axis, and bins that have them at their centres.

The order of positions x at a step d is the size of the mean of exp(2πi x / d): 1 on an exact lattice, and near 0 if
there is none. Every position counts in it, so errors of surveying do not add up along the axis.
"""

import math

import numpy as np

from rsf_py.core.cube import Array

_LEAST_ORDER = 0.4
_NEARLY_THE_BEST = 0.7  # share of the greatest order with which a longer step is preferred
_MOST_CELLS = 1 << 18
_MOST_IN_A_BIN = 8  # points of a lattice, along one axis


def roundest(value: float, slack: float) -> float:
    """Return the number within `slack` of a value that has the fewest digits."""
    for digits in range(-math.ceil(math.log10(abs(value) + slack + 1e-30)), 12):
        for parts in (1, 2, 4):
            if abs((rounded := round(value * parts, digits) / parts) - value) <= slack:
                return rounded + 0.0  # no −0
    return value


def order_at(values: Array, step: float) -> complex:
    return complex(np.exp(2j * np.pi / step * values).mean())


def _scatter(order: float, step: float) -> float:
    """Return the deviation of the normal errors that would leave this order."""
    return step / (2 * np.pi) * math.sqrt(-2 * math.log(min(order, 1)))


def scattered_step(
    values: Array, shortest: float, longest: float, most_scatter: float = np.inf, least_order: float = _LEAST_ORDER
) -> float | None:
    """Return the longest step in a range at which the values cluster, or None if they do at none."""
    values = values - values.min()
    if not (span := float(values.max())) or span > _MOST_CELLS * (cell := shortest / 8):
        return None
    counts = np.bincount(np.rint(values / cell).astype(np.int64))
    size = 1 << max(8 * len(counts), 1024).bit_length()
    orders, frequencies = np.abs(np.fft.rfft(counts, size)) / len(values), np.fft.rfftfreq(size, cell)
    is_peak = np.r_[False, (orders[1:-1] > orders[:-2]) & (orders[1:-1] >= orders[2:]), False]
    is_in_range = (frequencies >= 1 / longest) & (frequencies * shortest <= 1)
    floor = float(np.quantile(orders, 0.1))  # one crowded place gives some order at every step
    peaks = np.flatnonzero(is_peak & is_in_range & (orders - floor > max(least_order, 3.5 / math.sqrt(len(values)))))
    peaks = peaks[[_scatter(orders[k], 1 / frequencies[k]) <= most_scatter for k in peaks]]
    if not peaks.size:
        return None
    lowest = peaks[orders[peaks] >= _NEARLY_THE_BEST * orders[peaks].max()][0]
    fringes = peaks[(peaks >= lowest) & (peaks < 1.2 * lowest)]  # a gap in the values splits a peak into many
    step = 1 / frequencies[fringes[orders[fringes].argmax()]]
    for _ in range(3):
        origin = step * np.angle(order_at(values, step)) / (2 * np.pi)
        numbers = np.rint((values - origin) / step)
        if not np.ptp(numbers):
            return None
        weights = np.cos(np.pi * ((values - origin) / step - numbers)) ** 2  # skidded stations count less
        step = float(np.polyfit(numbers, values, 1, w=weights)[0])
    drift = min(2 * _scatter(abs(order_at(values, step)), step), 0.15 * step)
    return roundest(step, (drift + 0.005 * step) * step / span)


def onto_lattice(first: float, values: Array, step: float, least_order: float) -> float:
    """Move the centre of a first bin to that of the first cluster of values, if it is a tenth of a step from there."""
    order = order_at(values - first, step)
    if abs(order) < max(least_order, 3.5 / math.sqrt(len(values))):
        return first
    centre = first + step * float(np.angle(order)) / (2 * np.pi)
    centre -= step * math.ceil((centre - values.min()) / step - 0.5)
    return first if abs(centre - first) < 0.1 * step else roundest(centre, 0.02 * step)


def first_centre(values: Array, step: float) -> float:
    """Return the centre of the first of the bins that hold the values, with no cluster of them on a border."""
    least = float(values.min())
    for count in range(1, _MOST_IN_A_BIN + 1):
        fine = step / count
        if abs(order := order_at(values - least, fine)) > _LEAST_ORDER:
            centre = least + fine * (np.angle(order) / (2 * np.pi) + (count - 1) / 2)
            return roundest(float(centre), min(_scatter(abs(order), fine) / 2, 0.04 * fine) + 1e-6 * fine)
    return roundest(least + 0.25 * step, 0.2 * step)
