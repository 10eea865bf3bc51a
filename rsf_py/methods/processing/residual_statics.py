"""Surface-consistent residual statics that maximise the power of the stack (Ronen and Claerbout, 1985).

This module prepares the traces for each round, and `stack_power` moves the stations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import map_threads
from rsf_py.methods.processing.stack_power import Stacks, stations_of
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.smoothing import triangle

Corrected = Callable[[Array, Array], Array]  # some traces by number, without these delays and without their moveout

_BALANCE_PERIODS = 12  # either way, over which a trace's amplitude is evened out
_HIGHEST = 3.0  # times the dominant frequency
_LAGS_PER_PERIOD = 24
# Each round takes the moveout out again, since it stretches the delays. The first ones favour low frequencies, which
# cannot skip a cycle: these are their corners, in dominant frequencies.
_CORNERS = (0.6, 1.2, np.inf, np.inf)
_PASSES = 6
_OFFSET_CLASSES = 10
_WEIGHT_BINS = 10  # either way, over which the coherence of a time is averaged
_ONE_SIDED = 0.6  # the mean sign of the offsets
_AT_ONCE = 256  # traces
_U = np.uint64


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
    # Each CMP has a stack, and five traces while it is weighted.
    size = 8 * len(layout.bins) * len(frequencies) + 20 * (int(layout.bins.max()) + 1) * length
    require_memory(size, f"the spectra of {len(layout.bins)} traces, and their stacks,")
    stations, delays = [stations_of(end, layout.bins) for end in ends], [np.zeros(end.max() + 1) for end in ends]
    spectra = np.empty((len(layout.bins), len(frequencies)), np.complex64)

    def transform(gains: Array, first: int) -> None:
        rows = np.arange(first, min(first + _AT_ONCE, len(spectra)))
        traces = corrected(
            rows, np.sum([end_delays[end[rows]] for end_delays, end in zip(delays, ends, strict=True)], axis=0)
        )
        traces = _balanced(traces, min(_BALANCE_PERIODS * period, time.n), length)
        np.multiply(fourier.rfft(traces)[:, : len(frequencies)], gains, out=spectra[first : first + _AT_ONCE])

    for corner in with_progress(_CORNERS, len(_CORNERS), "statics"):
        low_pass = np.exp(-0.5 * (frequencies / (corner * frequency)) ** 2).astype(np.complex64)
        map_threads(partial(transform, low_pass), range(0, len(spectra), _AT_ONCE), "moveout")
        if not any(spectrum.any() for spectrum in spectra):
            raise RsfError("no samples are left between tmin= and tmax= after moveout; check the velocity and its unit")
        _favour_reflections(spectra, layout.bins, length, period)
        stacks = Stacks(spectra, layout.bins, frequencies, lags)
        for _ in range(_PASSES):
            for end_stations, end_delays in zip(stations, delays, strict=True):
                stacks.align(end_stations, end_delays)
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
    order, shape = np.argsort(bins, kind="stable"), (bins.max() + 1, length)
    pieces = [order[first : first + _AT_ONCE] for first in range(0, len(order), _AT_ONCE)]
    stacks, energies = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    for rows in pieces:
        _add_to_gathers(fourier.irfft(spectra[rows], length), bins[rows], stacks, energies)
    others = np.maximum(np.bincount(bins)[:, None] - 1, 0).astype(np.float32)
    shared, total = stacks**2 - energies, energies * others
    del stacks, energies
    shared, total = (triangle(triangle(sums, period, 1), min(_WEIGHT_BINS, len(sums)), 0) for sums in (shared, total))
    coherence = np.clip(shared / (total + 0.01 * total.mean() + 1e-30), 0, 1)
    weights = np.sqrt(triangle(coherence, 2 * period, 1).clip(0) + 0.2 * coherence.mean() + 1e-6)

    def weigh(rows: Array) -> None:
        traces = fourier.irfft(spectra[rows], length)
        traces *= weights[bins[rows]]
        spectra[rows] = fourier.rfft(traces)[:, : spectra.shape[1]]

    map_threads(weigh, pieces, "weights")


@kernel
def _add_to_gathers(traces: Array, bins: Array, stacks: Array, energies: Array) -> None:
    for row in range(len(traces)):
        trace, stack, energy = traces[row], stacks[bins[row]], energies[bins[row]]
        for k in range(len(trace)):
            stack[k] += trace[k]
            energy[k] += trace[k] * trace[k]


def _balanced(traces: Array, radius: int, length: int) -> Array:
    """Even out the amplitudes, so that neither a loud trace nor a loud time decides. Zeros pad them to `length`."""
    result = np.zeros((len(traces), length), np.float32)
    scales = 1 / np.maximum(np.maximum(traces.max(axis=1), -traces.min(axis=1)), np.float32(1e-37))
    _balance(traces, scales, radius, np.pad(np.arange(traces.shape[1], dtype=_U), radius - 1, "symmetric"), result)
    return result


@kernel
def _balance(traces: Array, scales: Array, radius: int, mirrored: Array, result: Array) -> None:
    """Divide each sample by the root of the mean power of the live samples around it, weighted by a triangle.

    The triangle is the second difference of a running sum's running sum.
    """
    count, one, area = traces.shape[1], _U(1), float(radius) ** 2
    energy, live, powers = np.zeros(len(mirrored) + 2), np.zeros(len(mirrored) + 2), np.empty(count, np.float32)
    for row in range(len(traces)):
        trace, balanced = traces[row], result[row]
        for k in range(count):
            balanced[k] = trace[k] * scales[row]
        energy_once = energy_twice = live_once = live_twice = 0.0
        for k in range(_U(len(mirrored))):
            sample = balanced[mirrored[k]]
            energy_once, live_once = energy_once + sample * sample, live_once + (sample != 0)
            energy_twice, live_twice = energy_twice + energy_once, live_twice + live_once
            energy[k + one + one], live[k + one + one] = energy_twice, live_twice
        middle, late, live_middle, live_late = energy[radius:], energy[2 * radius :], live[radius:], live[2 * radius :]
        for k in range(count):
            weight = max(live_late[k] - 2 * live_middle[k] + live[k], 0.1 * area)
            powers[k] = np.float32(late[k] - 2 * middle[k] + energy[k]) / np.float32(weight)
        most = np.float32(0)
        for k in range(count):
            most = max(most, powers[k])
        floor = np.float32(0.01 * most + 1e-20)
        for k in range(count):
            balanced[k] /= np.sqrt(powers[k] + floor)
