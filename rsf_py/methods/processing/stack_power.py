"""Move one station after another to the delay at which its traces best match the stacks of all the others.

Those stacks are mixed over neighbouring midpoints: on a regular spread, the CMPs otherwise fall into families that
nothing ties together. Traces and stacks are spectra, whose frequencies are evenly spaced from zero.
"""

import math
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array
from rsf_py.geometry.gathers import members

_MIX = (1, 2, 3, 2, 1)
_REACH = len(_MIX) // 2
_SMALL_STEP, _OVERSHOOT = 0.1, 1.6  # going too far speeds up the delays that are as long as a spread
_USUAL_SHARE = 1 / 3  # of the largest delay: the standard deviation that is expected
_SAMPLED = 2000  # traces
_TIED = 1e-4  # of their energy. Traces that share a CMP with no others leave only rounding in their pilots.


class Stations(NamedTuple):
    """Station k has the traces `rows[starts[k] : starts[k + 1]]`, in the order of their CMPs."""

    rows: Array
    starts: Array


def stations_of(numbers: Array, bins: Array) -> Stations:
    """Group the traces by the numbers of their stations."""
    return Stations(np.lexsort((bins, numbers)), np.r_[0, np.cumsum(np.bincount(numbers))])


class _Search(NamedTuple):
    """These are the trial delays in seconds, what each costs in advance, and its phases as frequency × delay."""

    lags: Array
    costs: Array
    cosines: Array
    sines: Array
    turn: float  # radians per second of delay, from one frequency to the next


class Stacks:
    """This holds the spectra of the CMP stacks, and keeps them and the traces' up to date as stations move."""

    def __init__(self, spectra: Array, bins: Array, frequencies: Array, lags: Array) -> None:
        self._spectra, self._bins = spectra, bins + _REACH
        self._stacks = np.zeros((bins.max() + len(_MIX), len(frequencies)), np.complex64)
        for stack, rows in zip(self._stacks, members(self._bins, len(self._stacks)), strict=True):
            stack[:] = spectra[rows].sum(axis=0)
        # A station with few traces would take any peak of the noise, so large delays are unlikely from the start.
        # Matches with a mean m and a variance v have the log-likelihood m / v times their sum.
        some = np.arange(0, len(spectra), len(spectra) // _SAMPLED + 1)
        pilots = sum(np.float32(weight) * self._stacks[bins[some] + k] for k, weight in enumerate(_MIX))
        matches = np.sum(spectra[some] * np.conj(pilots - max(_MIX) * spectra[some]), axis=1).real
        scatter = float(matches.std())
        costs = 0.5 * (lags / (_USUAL_SHARE * lags[-1])) ** 2 * scatter**2 / max(matches.mean(), 0.5 * scatter, 1e-30)
        phases = 2 * np.pi * np.outer(frequencies, lags)
        self._search = _Search(lags, costs, np.cos(phases), np.sin(phases), float(2 * np.pi * frequencies[1]))

    def align(self, stations: Stations, delays: Array) -> None:
        """Move each station in turn, and update its delay in place."""
        _align(self._spectra, self._stacks, self._bins, stations, self._search, delays)


@kernel
def _align(spectra: Array, stacks: Array, bins: Array, stations: Stations, search: _Search, delays: Array) -> None:
    count = spectra.shape[1]
    cross, shift, own = np.empty(count, np.complex64), np.empty(count, np.complex64), np.empty(count, np.complex64)
    pilot, matches = np.empty(count, np.complex64), np.empty(len(search.lags))
    energies = np.empty(count, np.float32)
    for station in range(len(delays)):
        rows = stations.rows[stations.starts[station] : stations.starts[station + 1]]
        if len(rows) == 0:
            continue
        for row in rows:
            stack, trace = stacks[bins[row]], spectra[row]
            for k in range(count):
                stack[k] -= trace[k]
        cross[:], own[:], energies[:] = 0, 0, 0
        for number, row in enumerate(rows):
            trace = spectra[row]
            for k in range(count):
                own[k] += trace[k]
            if number + 1 == len(rows) or bins[rows[number + 1]] != bins[row]:
                _mix(stacks, bins[row], pilot)
                for k in range(count):
                    cross[k] += own[k] * pilot[k].conjugate()
                    energies[k] += own[k].real ** 2 + own[k].imag ** 2
                    own[k] = 0
        delay = delays[station]
        found = delays[station] = _best_delay(cross, energies, search, delay, matches)
        phase, step = 1 + 0j, _phasor((found - delay) * search.turn)
        for k in range(count):
            shift[k] = phase
            phase *= step
        for row in rows:
            stack, trace = stacks[bins[row]], spectra[row]
            for k in range(count):
                trace[k] *= shift[k]
                stack[k] += trace[k]


@leaf
def _mix(stacks: Array, middle: int, pilot: Array) -> None:
    a, b, c, d, e = stacks[middle - 2], stacks[middle - 1], stacks[middle], stacks[middle + 1], stacks[middle + 2]
    far, near, own = np.float32(_MIX[0]), np.float32(_MIX[1]), np.float32(_MIX[2])
    for k in range(len(pilot)):
        real = far * (a[k].real + e[k].real) + near * (b[k].real + d[k].real) + own * c[k].real
        imag = far * (a[k].imag + e[k].imag) + near * (b[k].imag + d[k].imag) + own * c[k].imag
        pilot[k] = complex(real, imag)


@leaf
def _phasor(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@leaf
def _best_delay(cross: Array, energies: Array, search: _Search, delay: float, matches: Array) -> float:
    """Return a station's next delay. `cross` is the spectrum of its traces' correlation with their pilots."""
    lags, energy, phase, step = search.lags, 0.0, 1 + 0j, _phasor(-delay * search.turn)
    matches[:] = 0
    for k in range(len(cross)):
        value, cosines, sines = cross[k] * phase, search.cosines[k], search.sines[k]
        for lag in range(len(lags)):
            matches[lag] += value.real * cosines[lag] - value.imag * sines[lag]
        energy, phase = energy + energies[k], phase * step
    is_tied = False
    for lag in range(len(lags)):
        is_tied |= matches[lag] > _TIED * energy
        matches[lag] -= search.costs[lag]
    found = _peak(matches, lags) if is_tied else delay
    if abs(found - delay) < _SMALL_STEP * lags[-1]:
        return min(max(delay + _OVERSHOOT * (found - delay), lags[0]), lags[-1])
    return found


@leaf
def _peak(values: Array, places: Array) -> float:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    if best == 0 or best == len(values) - 1:
        return places[best]
    bend = 2 * values[best] - values[best - 1] - values[best + 1]
    if bend <= 0:
        return places[best]
    return places[best] + (places[1] - places[0]) * (values[best + 1] - values[best - 1]) / (2 * bend)
