"""Surface-consistent residual statics that maximise the power of the stack (Ronen and Claerbout, 1985).

Each station in turn takes the delay at which its traces best match the stacks of all the others. Those stacks are mixed
over neighbouring midpoints: on a regular spread, the CMPs otherwise fall into families that nothing ties together.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import map_threads
from rsf_py.geometry.gathers import members
from rsf_py.numerics import fourier
from rsf_py.numerics.smoothing import triangle

Corrected = Callable[[Array, Array], Array]  # some traces by number, without these delays and without their moveout

_MIX = (1, 2, 3, 2, 1)
_BALANCE_PERIODS = 12  # either way, over which a trace's amplitude is evened out
_HIGHEST = 3.0  # times the dominant frequency
_LAGS_PER_PERIOD = 24
# Each round takes the moveout out again, since it stretches the delays. The first ones favour low frequencies, which
# cannot skip a cycle: these are their corners, in dominant frequencies.
_CORNERS = (0.6, 1.2, np.inf, np.inf)
_PASSES = 6
_SMALL_STEP, _OVERSHOOT = 0.1, 1.6  # going too far speeds up the delays that are as long as a spread
_OFFSET_CLASSES = 10
_WEIGHT_BINS = 10  # either way, over which the coherence of a time is averaged
_USUAL_SHARE = 1 / 3  # of the largest delay: the standard deviation that is expected
_SAMPLED = 2000  # traces
_ONE_SIDED = 0.6  # the mean sign of the offsets
_AT_ONCE = 256  # traces


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout numbers each trace's CMP, source station and receiver station along the line."""

    bins: Array
    sources: Array
    receivers: Array
    offsets: Array  # as distances

    @property
    def offset_classes(self) -> Array:
        """Group the offsets into classes of about equal size, so wide that none holds only every other station."""
        count = min(_OFFSET_CLASSES, len(np.unique(np.abs(self.receivers - self.sources))) // 3)
        return np.searchsorted(np.quantile(self.offsets, np.arange(1, count) / max(count, 1)), self.offsets)


def residual_delays(corrected: Corrected, layout: Layout, time: Axis, frequency: float, largest: float) -> Array:
    """Return each trace's delay in seconds: the sum of those of its two stations, which are at most `largest`.

    Ranges of offset have delays too, which take up an error of the velocity and are then dropped. The stack cannot
    tell delays that are a parabola along the line from structure and velocity, so the stations' have none.
    """
    length = fourier.next_fast_len(time.n + 2 * min(time.count(largest), time.n), real=True)
    frequencies = np.fft.rfftfreq(length, time.d)
    frequencies = frequencies[frequencies <= max(_HIGHEST * frequency, frequencies[1])]
    half = min(int(np.ceil(largest * frequency * _LAGS_PER_PERIOD)), 2000)
    lags = np.linspace(-largest, largest, 2 * half + 1)
    ends, period = (layout.offset_classes, layout.sources, layout.receivers), min(time.count(1 / frequency), time.n)
    stations = [[rows[np.argsort(layout.bins[rows])] for rows in members(end, end.max() + 1)] for end in ends]
    delays = [np.zeros(len(groups)) for groups in stations]
    spectra = np.empty((len(layout.bins), len(frequencies)), np.complex64)

    def transform(first: int) -> None:
        rows = np.arange(first, min(first + _AT_ONCE, len(spectra)))
        traces = corrected(
            rows, np.sum([end_delays[end[rows]] for end_delays, end in zip(delays, ends, strict=True)], axis=0)
        )
        traces = _balanced(traces, min(_BALANCE_PERIODS * period, time.n))
        spectra[rows] = fourier.rfft(traces, length)[:, : len(frequencies)]

    for corner in with_progress(_CORNERS, len(_CORNERS), "statics"):
        map_threads(transform, range(0, len(spectra), _AT_ONCE), "moveout")
        if not spectra.any():
            raise RsfError("no samples are left between tmin= and tmax= after moveout; check the velocity and its unit")
        spectra *= np.exp(-0.5 * (frequencies / (corner * frequency)) ** 2).astype(np.float32)
        _favour_reflections(spectra, layout.bins, length, period)
        stacks = _Stacks(spectra, layout.bins, frequencies, lags)
        for _ in range(_PASSES):
            for traces, end_delays in zip(stations, delays, strict=True):
                for station, rows in enumerate(traces):
                    if rows.size:
                        end_delays[station] = stacks.align(rows, end_delays[station])
        _remove_what_looks_like_structure(layout, delays[1], delays[2])
        delays[0] -= delays[0][0]
    return delays[1][ends[1]] + delays[2][ends[2]]


def _remove_what_looks_like_structure(layout: Layout, at_sources: Array, at_receivers: Array) -> None:
    """Take out of the delays, in place, a parabola that sources and receivers share.

    On an off-end spread each end loses a parabola of its own, since neither can be told from velocity.
    """
    ends, delays = (layout.sources, layout.receivers), (at_sources, at_receivers)
    last = max(*map(len, delays), 2) - 1
    degree = min(2, len(np.unique(layout.sources)) // 4)  # a few stations would lose their own delays to it
    powers = [np.vander(2 * np.arange(len(end_delays)) / last - 1, degree + 1) for end_delays in delays]
    rows, values = (
        [terms[end] for terms, end in zip(powers, ends, strict=True)],
        [end_delays[end] for end_delays, end in zip(delays, ends, strict=True)],
    )
    is_split = abs(np.mean(np.sign(layout.receivers - layout.sources))) < _ONE_SIDED
    shared = np.linalg.lstsq(np.vstack(rows), np.concatenate([known - known.mean() for known in values]), rcond=None)[0]
    for end_delays, all_powers, end, matrix, known in zip(delays, powers, ends, rows, values, strict=True):
        end_delays -= all_powers @ (shared if is_split else np.linalg.lstsq(matrix, known, rcond=None)[0])
        end_delays -= end_delays[end].mean()


def _favour_reflections(spectra: Array, bins: Array, length: int, period: int) -> None:
    """Weight each time, in place, by how much more power the stacks around it have than noise would give them."""
    gathers = members(bins, bins.max() + 1)
    shared, total = np.zeros((2, len(gathers), length), np.float32)
    for k, rows in enumerate(gathers):
        traces = fourier.irfft(spectra[rows], length)
        energy = np.square(traces).sum(axis=0)
        shared[k], total[k] = traces.sum(axis=0) ** 2 - energy, energy * max(len(rows) - 1, 0)
    shared, total = (triangle(triangle(sums, period, 1), min(_WEIGHT_BINS, len(sums)), 0) for sums in (shared, total))
    coherence = np.clip(shared / (total + 0.01 * total.mean() + 1e-30), 0, 1)
    weights = np.sqrt(triangle(coherence, 2 * period, 1).clip(0) + 0.2 * coherence.mean() + 1e-6)
    for weight, rows in zip(weights, gathers, strict=True):
        spectra[rows] = fourier.rfft(weight * fourier.irfft(spectra[rows], length))[:, : spectra.shape[1]]


def _balanced(traces: Array, radius: int) -> Array:
    """Even out the amplitudes, so that neither a loud trace nor a loud time decides."""
    traces = traces / np.maximum(np.abs(traces).max(axis=1, keepdims=True), 1e-37)
    energy, live = (triangle(values, radius, 1) for values in (traces**2, (traces != 0).astype(np.float32)))
    power = energy / np.maximum(live, 0.1)
    return traces / np.sqrt(power + 0.01 * power.max(axis=1, keepdims=True) + 1e-20)


class _Stacks:
    """This holds the spectra of the CMP stacks, and keeps them up to date as stations move."""

    def __init__(self, spectra: Array, bins: Array, frequencies: Array, lags: Array) -> None:
        self._spectra, self._bins, self._lags = spectra, bins + len(_MIX) // 2, lags
        self._turn = 2j * np.pi * frequencies
        self._to_lags = np.exp(lags[:, None] * self._turn)
        self._stacks = np.zeros((bins.max() + len(_MIX), len(frequencies)), np.complex64)
        for stack, rows in zip(self._stacks, members(self._bins, len(self._stacks)), strict=True):
            stack[:] = spectra[rows].sum(axis=0)
        # A station with few traces would take any peak of the noise, so large delays are unlikely from the start.
        # Matches with a mean m and a variance v have the log-likelihood m / v times their sum.
        some = np.arange(0, len(spectra), len(spectra) // _SAMPLED + 1)
        matches = np.sum(
            spectra[some] * np.conj(self._pilots(self._bins[some]) - max(_MIX) * spectra[some]), axis=1
        ).real
        scatter = float(matches.std())
        self._prior_cost = (
            0.5 * (lags / (_USUAL_SHARE * lags[-1])) ** 2 * scatter**2 / max(matches.mean(), 0.5 * scatter, 1e-30)
        )

    def _pilots(self, bins: Array) -> Array:
        return np.sum(
            [np.float32(weight) * self._stacks[bins + k - len(_MIX) // 2] for k, weight in enumerate(_MIX)], axis=0
        )

    def align(self, rows: Array, delay: float) -> float:
        """Move one station's traces, which are in the order of their CMPs, and return its new delay."""
        bins, starts = np.unique(self._bins[rows], return_index=True)
        spectra = self._spectra[rows] if len(bins) == len(rows) else np.add.reduceat(self._spectra[rows], starts)
        self._stacks[bins] -= spectra
        cross = np.sum(spectra * np.conj(self._pilots(bins)), axis=0, dtype=complex)
        correlation = np.einsum("lf,f->l", self._to_lags, cross * np.exp(-delay * self._turn)).real
        # Traces that share a CMP with no others leave only rounding in their pilots.
        is_tied = correlation.max() > 1e-4 * np.sum(np.abs(spectra) ** 2)
        found = _peak(correlation - self._prior_cost, self._lags) if is_tied else delay
        if abs(found - delay) < _SMALL_STEP * self._lags[-1]:
            found = float(np.clip(delay + _OVERSHOOT * (found - delay), self._lags[0], self._lags[-1]))
        shift = np.exp((found - delay) * self._turn).astype(np.complex64)
        self._spectra[rows] *= shift
        self._stacks[bins] += spectra * shift
        return found


def _peak(values: Array, places: Array) -> float:
    k = int(values.argmax())
    if not 0 < k < len(values) - 1 or (bend := 2 * values[k] - values[k - 1] - values[k + 1]) <= 0:
        return float(places[k])
    return float(places[k] + (places[1] - places[0]) * (values[k + 1] - values[k - 1]) / (2 * bend))
