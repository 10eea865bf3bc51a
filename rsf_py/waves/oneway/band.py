"""Choose the frequencies that one-way extrapolation works on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rsf_py._kernels.cells import LANES
from rsf_py._kernels.fft import in_lanes
from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import OutOfRange, RsfError
from rsf_py.geometry.shots import Gather
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory

_BAND_LEVEL = 0.02  # of the spectrum's peak
_BAND_TAPER = 0.1  # share of the band at either end
_MOST_FREQUENCIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Band:
    """A band is a set of equally spaced frequencies, which make time periodic. The weights taper its ends."""

    frequencies: Array
    weights: Array
    period: float
    _matrices: dict[tuple[Axis, float, bool], Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def groups(self) -> list[Array]:
        """Return the frequencies in groups that fill a cell, and are extrapolated together."""
        return np.split(self.frequencies, range(LANES, len(self.frequencies), LANES))

    def analysis(self, time: Axis) -> Array:
        """Return the Fourier matrix from samples to spectra, as time × frequency. Its sums have no factor dt."""
        return np.exp(-2j * np.pi * np.outer(time.values, self.frequencies)).astype(np.complex64)

    def to_cells(self, time: Axis, power: float = 0, conjugate: bool = False) -> Array:
        """Return the Fourier matrix times a power of the weights, as time × group × CELL.

        With the power 1, its transpose leads from spectra back to samples. Each matrix is made once, and kept.
        """
        if (key := (time, power, conjugate)) not in self._matrices:
            matrix = self.analysis(time) * (self.weights**power).astype(np.float32)
            self._matrices[key] = in_lanes(matrix.conj() if conjugate else matrix, LANES)
        return self._matrices[key]


def band_between(low: float, high: float, period: float, time: Axis) -> Band:
    if high > 0.5 / time.d * 1.0001:
        raise RsfError(f"fmax={high:g} is above the data's Nyquist frequency, {0.5 / time.d:g}")
    if not 0 < high * period <= _MOST_FREQUENCIES:
        raise OutOfRange(f"time would repeat after {period:g} s, which is {high * period:.3g} periods of {high:g} Hz")
    frequencies = np.arange(math.floor(min(low, high) * period) + 1, math.ceil(high * period)) / period
    require_memory(32 * len(frequencies) * time.n, f"{len(frequencies)} frequencies of {time.n} times")
    if not frequencies.size:
        raise RsfError(f"there is no frequency between fmin={low:g} and fmax={high:g}, in steps of {1 / period:g}")
    ramp = np.minimum(frequencies - low, high - frequencies) / (_BAND_TAPER * (high - low))
    # The weights are scaled so that Σ weight × Re(U D*) is the sum over time of u × d, at the data's sampling.
    return Band(frequencies, np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2 * 2 * time.d / period, period)


def highest_frequency(gathers: Sequence[Gather]) -> float:
    """Return the frequency at which a few gathers' mean spectrum, less white noise, falls to a fiftieth of its peak."""
    time = gathers[0].time
    length, power = fourier.next_fast_len(max(time.n, 256), True), 0.0
    for number in np.unique(np.linspace(0, len(gathers) - 1, 5).astype(int)):
        traces = gathers[number].traces() * np.hanning(time.n + 2)[1:-1] ** 0.5
        power = power + np.sum(np.abs(np.fft.rfft(traces, length)) ** 2, axis=0)
    smooth = np.convolve(np.pad(power, 4, "edge"), np.full(9, 1 / 9), "valid")
    signal = smooth - 1.5 * smooth.min()
    above = np.flatnonzero(signal > _BAND_LEVEL**2 * signal.max())
    return min(float(f"{(above[-1] + 1) / (length * time.d):.2g}"), 0.5 / time.d) if above.size else 0.5 / time.d
