"""One filter, A, shapes a whole line's prediction into its multiples. This module fits it.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled lines.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py.core.cube import Array
from rsf_py.core.threads import map_threads
from rsf_py.methods.multiples.preparation import Line
from rsf_py.methods.multiples.subtraction import local_energy, residual_weights
from rsf_py.numerics import fourier

# A is fitted on this many traces. It has few taps, so more traces would only cost time.
_FITTED = 400
# A reaches this many periods ahead and behind. It looks further ahead, to undo a source's delay.
_AHEAD, _BEHIND = 3.5, 2
# A is damped by this share of the prediction's energy, which keeps it stable outside the data's band.
_DAMPING = 1e-5
# Its first and last taps are damped by these further shares. Late taps would copy each multiple onto a primary that
# follows it, and onto that primary's peg-legs.
_EARLY_DAMPING, _LATE_DAMPING = 1e-3, 0.3
# Samples under this share of the mean energy gain no more weight, so that silence does not rule the fit.
_FLOOR = 0.01
# This share of a prediction's amplitude is expected to be wrong, which limits the weight of strong multiples.
_ERROR = 0.15
# A predicted event counts as absent from the data if its amplitude is over this many times theirs.
_ABSENT = 4
# The weights rise from this multiple of the direct wave's time, about 56° from the vertical, over this many periods.
_GRAZING, _RISE = 1.2, 4


@dataclass(frozen=True, eq=False)
class FittedTraces:
    """A fit uses the traces at the `places` of a grid, with a weight for each of their samples."""

    places: tuple[Array, Array]
    weights: Array


def fitted_at(line: Line, rows: Array, steps: Array) -> FittedTraces:
    """Weight these traces for a fit. Grazing waves, which obey another A, and the record's end are left out."""
    times, direct = line.time.values, line.direct_times(steps[:, None])
    rising = np.clip((times - _GRAZING * direct) / (_RISE * line.period), 0, 1)
    ramps = rising * np.clip((line.end - times) / line.period, 0, 1)
    return FittedTraces((rows, steps), ramps.astype(np.float32))


def best_predicted(line: Line) -> FittedTraces:
    """Choose traces whose bounce points were shot from. Near the line's ends, the prediction is only a guess."""
    layout = line.layout
    left, steps = np.meshgrid(layout.stations.values, np.r_[layout.recorded], indexing="ij")
    midpoints = [side.source + side.sign * side.distances[0] / 2 for side in layout.sides]
    inside = (left >= min(midpoints)) & (left + steps * layout.step <= max(midpoints))
    # On a line shorter than its streamer, the traces about the same midpoints are as good as any.
    off_centre = np.abs(left + steps * layout.step / 2 - (min(midpoints) + max(midpoints)) / 2)
    stations, columns = np.nonzero(inside | (off_centre <= 2 * layout.step))
    picked = np.random.default_rng(0).permutation(len(stations))[:_FITTED]
    return fitted_at(line, stations[picked], columns[picked] + layout.recorded.start)


def residual_norm(recorded: Array, multiples: Array, fitted: FittedTraces) -> float:
    """Return the L1 norm of what a subtraction leaves of the fitted traces, with early and late times balanced."""
    # The balance is smoothed over a sixth of the record either way, and spans at most a factor of ten in amplitude.
    energy = local_energy(recorded, recorded.shape[1] / 6).mean(axis=0)
    balance = fitted.weights / np.sqrt(energy + 0.01 * energy.max() + 1e-30)
    return float(np.abs((recorded - multiples) * balance).sum(dtype=float))


def presence(data: Array, prediction: Array, samples: float) -> Array:
    """Return 1, falling to 0 where the data are far weaker than the prediction, as under a mute."""
    recorded, predicted = (local_energy(values, samples) for values in (_ABSENT * data, prediction))
    return np.divide(recorded, predicted, out=np.ones_like(recorded), where=predicted > recorded)


def robust_taps(line: Line, prediction: Array, data: Array, rest: Array, weights: Array, lenient: bool) -> Array:
    """Fit A with little weight at the primaries. `rest` is their estimate so far, which at first is the data.

    Predicting what the data lack counts against a filter, unless the fit is `lenient`. That keeps A from turning a
    multiple into a primary beside it, which would put other multiples where there are none.
    """
    samples = line.period / line.time.d
    plain = filtered(prediction, _least_squares(line, prediction, data, weights))
    allowed = weights * presence(data, 2 * plain, samples) if lenient else weights
    for _ in range(2):
        robust_weights = allowed * residual_weights(np.hypot(rest, _ERROR * plain) * weights, samples, _FLOOR)
        taps = _least_squares(line, prediction, data, robust_weights)
        rest = data - filtered(prediction, taps)
    return taps


def _least_squares(line: Line, prediction: Array, data: Array, weights: Array) -> Array:
    """Return the taps of A, with those at negative lags wrapped around to the end."""
    samples = line.period / line.time.d
    # In shallow water a longer filter could turn each multiple into the event before it.
    ahead, behind = (int(min(reach * line.period, line.first / 2) / line.time.d) + 1 for reach in (_AHEAD, _BEHIND))
    lags = np.arange(behind, -ahead - 1, -1)
    # Four samples to a period are enough equations.
    every = slice(None, None, max(int(samples / 4), 1))
    shifted = sliding_window_view(np.pad(prediction, [(0, 0), (behind, ahead)]), len(lags), axis=1)

    def products(part: slice) -> Array:
        columns = np.concatenate([shifted[part, every], data[part, every, None]], axis=2, dtype=np.float64)
        columns *= weights[part, every, None]
        columns = columns.reshape(-1, len(lags) + 1)
        return columns.T @ columns

    normal = np.sum(map_threads(products, [slice(k, k + 8) for k in range(0, len(data), 8)], "filter"), axis=0)
    size = max(np.trace(normal[:-1, :-1]) / len(lags), 1e-200)
    further = np.where(lags < 0, _EARLY_DAMPING / ahead**4, _LATE_DAMPING / behind**4) * lags**4.0
    damping = size * (_DAMPING + further)
    taps = np.zeros(fourier.next_fast_len(line.time.n + ahead + behind, True))
    taps[lags] = np.linalg.solve(normal[:-1, :-1] + np.diag(damping), normal[:-1, -1])
    return taps


def filtered(traces: Array, taps: Array) -> Array:
    spectrum = np.fft.rfft(taps).astype(np.complex64)
    return fourier.irfft(fourier.rfft(traces, len(taps)) * spectrum, len(taps))[:, : traces.shape[1]]
