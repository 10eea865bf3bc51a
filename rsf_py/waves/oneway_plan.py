"""What a one-way migration or modelling settles before it starts: frequencies, windows, and blocks of shots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft
import scipy.sparse

from rsf_py.cube import Array, Axis
from rsf_py.errors import RsfError
from rsf_py.numerics.fft import fast_length
from rsf_py.numerics.interpolation import SINC_POINTS, sinc_weights
from rsf_py.waves.extrapolation import ABSORBING_CELLS, Layers
from rsf_py.waves.medium import Medium
from rsf_py.waves.survey import Experiment, Gather

_BLOCK_CELLS = 32_000  # shots × window × (references + 1) in a block, so that it stays in a megabyte of cache
_BAND_LEVEL = 0.02  # of the spectrum's peak
_BAND_TAPER = 0.1  # share of the band at either end


@dataclass(frozen=True, eq=False)
class Band:
    """Equally spaced frequencies, which make time periodic. The weights taper its ends."""

    frequencies: Array
    weights: Array
    period: float

    def analysis(self, time: Axis) -> Array:
        """The matrix from samples to spectra, as time × frequency. Its sums are plain, with no factor dt."""
        return np.exp(-2j * np.pi * np.outer(time.values, self.frequencies)).astype(np.complex64)


def band_between(low: float, high: float, period: float, time: Axis) -> Band:
    if high > 0.5 / time.d * 1.0001:
        raise RsfError(f"fmax={high:g} is above the data's Nyquist frequency, {0.5 / time.d:g}")
    frequencies = np.arange(math.floor(low * period) + 1, math.ceil(high * period)) / period
    if not frequencies.size:
        raise RsfError(f"there is no frequency between fmin={low:g} and fmax={high:g}, in steps of {1 / period:g}")
    ramp = np.minimum(frequencies - low, high - frequencies) / (_BAND_TAPER * (high - low))
    # So that Σ weight × Re(U D*) is the sum over time of u × d, at the data's sampling.
    return Band(frequencies, np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2 * 2 * time.d / period, period)


def highest_frequency(gathers: Sequence[Gather]) -> float:
    """Where the mean spectrum of a few gathers has fallen to a fiftieth of its peak, above any white noise."""
    time = gathers[0].time
    length, power = scipy.fft.next_fast_len(max(time.n, 256), True), 0.0
    for number in np.unique(np.linspace(0, len(gathers) - 1, 5).astype(int)):
        traces = gathers[number].traces() * np.hanning(time.n + 2)[1:-1] ** 0.5
        power = power + np.sum(np.abs(np.fft.rfft(traces, length)) ** 2, axis=0)
    smooth = np.convolve(np.pad(power, 4, "edge"), np.full(9, 1 / 9), "valid")
    signal = smooth - 1.5 * smooth.min()
    above = np.flatnonzero(signal > _BAND_LEVEL**2 * signal.max())
    return min(float(f"{(above[-1] + 1) / (length * time.d):.2g}"), 0.5 / time.d) if above.size else 0.5 / time.d


class Plan:
    """Each experiment gets a window of the model: its traces, `aperture` more either side, and the absorbing cells.

    Cells are counted on the model extended by `margin` either side.
    """

    def __init__(
        self, medium: Medium, experiments: Sequence[Experiment], references: int, aperture: float | None
    ) -> None:
        self.medium, self.experiments = medium, experiments
        along, depth = medium.along, medium.depth
        _require_same_units(medium, experiments)
        cells = np.array([self._extent(experiment) for experiment in experiments])
        reach = (depth.last - depth.o) / 2 if aperture is None else aperture
        low = np.maximum(np.floor(cells[:, 0] - reach / along.d), 0).astype(int)
        high = np.minimum(np.ceil(cells[:, 1] + reach / along.d), along.n - 1).astype(int) + 1
        self.window = fast_length(int(np.max(high - low)) + 2 * ABSORBING_CELLS)
        self.margin = self.window // 2
        self.starts = self.margin + (low + high - self.window) // 2
        velocity = np.pad(medium.velocity.T, [(0, 0), (self.margin, self.margin)], "edge")
        self.layers = Layers(velocity, depth.d, [along.d], references)
        self.block = max(1, _BLOCK_CELLS // (self.window * (max(map(len, self.layers.references)) + 1)))

    def _extent(self, experiment: Experiment) -> tuple[float, float]:
        along = self.medium.along
        for name, gather in (("source", experiment.source), ("receiver", experiment.recorded)):
            outside = (gather.positions < along.o - along.d / 2) | (gather.positions > along.last + along.d / 2)
            # Cubes hold zero traces where a spread hangs over the end of the line, and those do no harm.
            for position in (
                gather.positions[outside][gather.traces()[outside].any(axis=1)][:1] if outside.any() else ()
            ):
                raise RsfError(
                    f"the velocity model runs from x = {along.o:g} to {along.last:g}, and does not cover the {name} "
                    f"at {position:g}; extend it, or are they in different units?"
                )
        cells = (np.r_[experiment.source.positions, experiment.recorded.positions] - along.o) / along.d
        return max(cells.min(), 0), min(cells.max(), along.n - 1)

    def safe_period(self) -> float:
        """Long enough that nothing wraps around in time onto the imaging time.

        A gather convolved with itself lasts twice as long as it does. And going down moves the two fields apart by
        their traveltimes, of which the longest that matters is taken to be along 45° at each depth's lowest velocity.
        """
        source, recorded = self.experiments[0].source.time, self.experiments[0].recorded.time
        through = math.sqrt(2) * self.medium.depth.d * float(self.layers.slowness.max(axis=1).sum())
        period = max(2 * recorded.last, recorded.last - source.o, 2 * through + source.last - recorded.o)
        return float(f"{1.02 * period:.3g}")

    def blocks(self, numbers: Array) -> list[Array]:
        return np.array_split(numbers, -(-len(numbers) // self.block)) if len(numbers) else []

    def spreading(self, number: int, gather: Gather) -> scipy.sparse.csr_array:
        """The matrix from a gather's traces to the cells of its window."""
        along = self.medium.along
        first, weights = sinc_weights((gather.positions - along.o) / along.d + self.margin - self.starts[number])
        cells, traces = first[:, None] + np.arange(SINC_POINTS), np.indices(weights.shape)[0]
        inside = (cells >= 0) & (cells < self.window) & (weights != 0)
        entries = weights[inside].astype(np.float32), (cells[inside], traces[inside])
        return scipy.sparse.csr_array(entries, shape=(self.window, len(first)))

    def spectra(self, block: Array, side: str, analysis: Array) -> Array:
        """One side, "source" or "recorded", of a block's experiments as frequency × experiment × cell."""
        result = np.empty((analysis.shape[1], len(block), self.window), np.complex64)
        for row, number in enumerate(block):
            gather = getattr(self.experiments[number], side)
            traces = (gather.traces() @ analysis.view(np.float32)).view(np.complex64)
            result[:, row] = (self.spreading(number, gather) @ traces).T
        return result


def _require_same_units(medium: Medium, experiments: Sequence[Experiment]) -> None:
    record = experiments[0].recorded.time
    through = 2 * medium.depth.d * float(np.sum(np.mean(1 / medium.velocity, axis=0)))
    if not 0.005 < through / max(record.last, record.d) < 50:
        raise RsfError(
            f"a wave crosses the velocity model and returns in {through:.3g} s, but "
            f"the record lasts {record.last:g} s: "
            f"are its values (about {np.median(medium.velocity):g}) and its axes in the same units?"
        )
    spread = np.ptp(np.r_[experiments[0].recorded.positions, experiments[-1].recorded.positions])
    if 0 < spread < medium.along.d:
        raise RsfError(
            f"the whole survey, {spread:g} long, lies within one cell of the "
            "velocity model: are they in the same units?"
        )
