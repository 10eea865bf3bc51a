"""Vertical stretches between time and depth. Time zero is at depth zero."""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.numerics.splines import resample, spline_coefficients


@dataclass(frozen=True, eq=False)
class Stretch:
    """A stretch pairs places on the input's axis with the same places on the output's, as trace × place.

    `rates` are the output's units to one of the input's. Beyond the first and last place they stay as they are.
    """

    source: Array
    target: Array
    rates: Array

    @classmethod
    def of_rates(cls, axis: Axis, rates: Array) -> "Stretch":
        """Make a stretch by integrating from zero the rates on the input's `axis`."""
        source = np.broadcast_to(axis.values, rates.shape)
        sums = axis.d * (np.cumsum(rates, axis=1, dtype=float) - rates / 2)
        at_zero = np.array([cls(source, sums, rates).at(trace, np.zeros(1)) for trace in range(len(rates))])
        return cls(source, sums - at_zero, rates)

    def inverse(self) -> "Stretch":
        return Stretch(self.target, self.source, 1 / self.rates)

    def at(self, trace: int, places: Array) -> Array:
        source, rates = self.source[trace], self.rates[trace]
        beyond = rates[0] * np.minimum(places - source[0], 0) + rates[-1] * np.maximum(places - source[-1], 0)
        return np.interp(places, source, self.target[trace]) + beyond

    def end(self, axis: Axis) -> float:
        """Return the farthest place of the output that any trace on this axis reaches."""
        return max(float(self.at(trace, np.array(axis.last))) for trace in range(len(self.rates)))

    def fine_step(self, axis: Axis) -> float:
        """Return a round step of the output that samples traces on this axis at least as finely as they are."""
        least = axis.d * float(self.rates.min()) * (1 + 1e-6)
        power = 10.0 ** math.floor(math.log10(least))
        return float(f"{max(size for size in (0.5, 1, 2, 2.5, 4, 5, 8) if size * power <= least) * power:.3g}")

    def apply(self, traces: Array, axis: Axis, output: Axis, hold: bool) -> Array:
        """Stretch the traces by cubic splines. If there are fewer stretches than traces, neighbours share one."""
        result, back = np.empty((len(traces), output.n), np.float32), self.inverse()
        size = len(traces) // len(self.rates)
        for number in range(len(self.rates)):
            places = (back.at(number, output.values) - axis.o) / axis.d
            inside = np.clip(places, 0, axis.n - 1)
            rows = slice(number * size, (number + 1) * size)
            if hold:
                result[rows] = [np.interp(inside, np.arange(axis.n), trace) for trace in traces[rows]]
            else:
                resample(spline_coefficients(traces[rows], hold=True), np.nan_to_num(inside), result[rows])
                result[rows, np.abs(places - inside) > 0.01] = 0
        return result
