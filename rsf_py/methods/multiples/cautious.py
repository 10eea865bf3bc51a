"""The default match of a prediction to data, which leaves alone whatever the data do not confirm as a multiple.

Least squares does harm in three ways, and each has its remedy here.

- It turns a multiple into a strong primary that runs along it. So stiff filters come first, and are fitted with little
  weight where much is left. Freer filters then only correct them: they are short and damped, and keep those weights.
- It fits some of the primaries by chance, even with an unrelated prediction. So each step is also tried on decoys,
  and fades out as what it explains of the data falls to what it explains of them.
- It writes a predicted event into data that lack it. So the match fades out wherever subtracting it adds energy.
  Such events also pull the filters towards zero, so the match is tried again on a prediction that is pruned of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.multiples.choosing import filters_for, for_second_pass, mean_period, stiff_filters
from rsf_py.methods.multiples.subtraction import Filters, local_energy, matcher, quietness
from rsf_py.numerics.smoothing import triangle

_REWEIGHTINGS = 3
_FLOOR = 0.1  # under this share of the data's mean energy, samples gain no more weight
_RESTORING_FLOOR = 0.1  # the same in the second pass, as a share of what was subtracted
_ERROR = 0.3  # the share of a stiff match's amplitude that is expected to be wrong
_SMOOTHED_TRACES = 4  # the radius of a local energy across the traces
_TOLERATED, _ABSENT = 1.2, 2.2  # the match fades out as subtracting it multiplies the local energy by these
_DECOY_SHIFTS = (-4, -2.5, 2.5, 4)  # in periods: beyond the reach of a filter
_MARGIN = 4  # a step is dropped unless it explains so many times what chance would
_EXCESS = 2  # a predicted event is weakened if it is over so many times as strong as usual, beside the data
_GRIDS = 3  # of patches, staggered so that it does not matter where an event crosses a patch's edge
# Each pair is the shares of the data's weighted energy that are left as a step starts to fade out, and when it is gone.
_LEFT_BEFORE_GAINS, _LEFT_BY_WHOLE, _LEFT_BY_PRUNED = (0.3, 0.5), (0.92, 0.97), (0.65, 0.75)
_CLEARLY_LESS = 0.04  # as such a share
_SEVERAL_EVENTS = (4.5, 5.5)  # the periods of a trace that they fill; one event fills about two
_LITTLE_PRUNED = 0.9  # a prediction that keeps this share of its energy is not matched again


@dataclass(frozen=True, eq=False)
class _Panel:
    """Data whose mean square is 1, as trace × sample, and their mean period in samples."""

    data: Array
    period: float

    def energy(self, values: Array, periods: float = 1) -> Array:
        return np.maximum(triangle(local_energy(values, periods * self.period), _SMOOTHED_TRACES, 0), 0)

    def presence(self, matched: Array) -> Array:
        """1 where the data hold the matched event, and 0 where they lack it. A strong primary over it leaves 1."""
        growth = (self.energy(self.data - matched) + 1e-9) / (self.energy(self.data) + 1e-9)
        return _fade(growth, _TOLERATED, _ABSENT)

    def weights(self, matched: Array) -> Array:
        """They are low at primaries, and at predicted events that the data lack, which would pull the filters to 0."""
        present = self.presence(matched) * matched
        doubt = self.energy(self.data - present) + self.energy(matched - present) + _ERROR**2 * self.energy(matched)
        return 1 / np.sqrt(doubt + _FLOOR)

    def share_left(self, matched: Array, weights: Array) -> float:
        return float(np.sum((weights * (self.data - matched)) ** 2) / np.sum((weights * self.data) ** 2))

    def periods_filled(self, values: Array) -> float:
        """The length of a typical trace that holds the energy of `values`."""
        energy = self.energy(values)
        return float(np.sum(energy.sum(axis=1) ** 2) / (np.sum(energy**2) or 1) / self.period)


def _fade(values: Array | float, start: float, end: float) -> Array:
    """1 up to `start`, and falling in a straight line to 0 at `end`."""
    return np.clip((end - np.asarray(values)) / (end - start), 0, 1)


def match_cautiously(prediction: Array, data: Array) -> Array:
    """What to subtract from a panel of trace × sample. The prediction's scale and polarity do not matter.

    Dead traces and padding take no part in the fit. They stay zero, and so do mutes.
    """
    matched = np.zeros(data.shape)
    if data.any():
        times = np.flatnonzero(data.any(axis=0))
        live = (data.any(axis=1), slice(times[0], times[-1] + 1))
        if prediction[live].any():
            matched[live] = _match_live(prediction[live], data[live])
    nonzero = np.pad(data != 0, [(0, 0), (1, 1)])
    return matched * (nonzero[:, :-2] | nonzero[:, 1:-1] | nonzero[:, 2:])  # a lone zero is a crossing, not a mute


def restore_cautiously(first: Array, data: Array) -> Array:
    """The second pass: `first` matched to the data where little was subtracted, so that no multiple comes back."""
    weights = quietness(data - first, mean_period(data), _RESTORING_FLOOR)
    return matcher(first, for_second_pass(data), weights=weights)(data)


def _match_live(prediction: Array, data: Array) -> Array:
    scale = float(np.sqrt(np.mean(np.square(data, dtype=np.float64))))
    panel = _Panel(data.astype(np.float64) / scale, mean_period(data))
    prediction = prediction.astype(np.float64) / np.abs(prediction).max()
    matched = _match_in_steps(panel, prediction)
    # Pruning also takes away the evidence against a false match. So it counts only if the whole prediction explains
    # some of the data, and the pruned one explains more: a good part, and in more events than would coincide by luck.
    even = panel.weights(np.zeros(data.shape))
    left = panel.share_left(matched, even)
    pruned = _without_absent_events(panel, prediction)
    if (trust := _fade(left, *_LEFT_BY_WHOLE)) and np.sum(pruned**2) < _LITTLE_PRUNED * np.sum(prediction**2):
        other = _match_in_steps(panel, pruned)
        left_by_other = panel.share_left(other, even)
        trust *= _fade(left_by_other, *_LEFT_BY_PRUNED) * _fade(left_by_other - left, -_CLEARLY_LESS, 0)
        trust *= 1 - _fade(panel.periods_filled(even * other), *_SEVERAL_EVENTS)
        matched += trust * (other - matched)
    return scale * matched


def _without_absent_events(panel: _Panel, prediction: Array) -> Array:
    """Weaken the prediction wherever it is far stronger, beside the data, than it is at most of their common events."""
    recorded, predicted = (np.sqrt(panel.energy(values, periods=0.5)) for values in (panel.data, prediction))
    ratios = recorded / (predicted + 1e-9)
    order = np.argsort(ratios, axis=None)
    votes = np.cumsum((predicted * np.minimum(recorded, 1)).flat[order])
    usual = ratios.flat[order[np.searchsorted(votes, votes[-1] / 2)]]  # a weighted median
    return prediction * np.minimum(_EXCESS * ratios / (usual + 1e-30), 1) ** 2


def _match_in_steps(panel: _Panel, prediction: Array) -> Array:
    """Fit stiff filters, correct them with local ones and then with gains, and keep what the data hold."""
    stiff, nothing = stiff_filters(panel.period), np.zeros(prediction.shape)
    weights = panel.weights(nothing)
    for _ in range(_REWEIGHTINGS):
        weights = panel.weights(matcher(prediction, stiff, rough=True, weights=weights, tied=True)(panel.data))
    matched = _correction(panel, nothing, prediction, stiff, weights, least=0)
    local = filters_for(panel.period, width=3, periods=0.75, traces=15, epsilon=1, damping=0.2)
    matched += _correction(panel, matched, prediction, local, weights, least=0.05)
    # Gains that follow single events would fit primaries too, so they are only for panels that are mostly multiples.
    if trust := _fade(panel.share_left(matched, weights), *_LEFT_BEFORE_GAINS):
        gains = filters_for(panel.period, width=1, periods=0.4, traces=6, epsilon=1, damping=0.3)
        matched += trust * _correction(panel, matched, matched, gains, weights, least=0.15)
    return panel.presence(matched) * matched


def _correction(
    panel: _Panel, matched: Array, prediction: Array, filters: Filters, weights: Array, least: float
) -> Array:
    """The match of `prediction` to what `matched` leaves, faded unless it explains more than chance would.

    The decoys are the weighted result, moved in time or depth, so that they are like the primaries but no longer lie
    on the multiples. The less of the data is left, the more of that is multiples, and the less the decoys count.
    Decoys miss a lone primary that lies on a multiple, so the match must also explain the share `least` of the rest.
    """
    grids = [_staggered_matcher(prediction, filters, weights, number) for number in range(_GRIDS)]
    rest = panel.data - matched
    correction = np.mean([match(rest) for match in grids], axis=0)
    result = weights * (rest - correction)
    before = np.sum((weights * rest) ** 2)
    explained = before - np.sum(result**2)
    if explained <= 0:
        return np.zeros(rest.shape)
    decoys = (np.roll(result, round(shift * panel.period), axis=1) for shift in _DECOY_SHIFTS)
    chance = np.mean([np.vdot(decoy, weights * grids[0](decoy / weights)) for decoy in decoys])
    left = panel.share_left(matched + correction, weights)
    doubt = max(_MARGIN * np.sqrt(left) * chance / explained, (least * before / explained) ** 2)
    return max(1 - doubt, 0) * correction


def _staggered_matcher(prediction: Array, filters: Filters, weights: Array, number: int) -> Callable[[Array], Array]:
    """A matcher whose patches are moved along both axes by `number` / _GRIDS of their size."""
    across, down = (number * min(size, n) // _GRIDS for size, n in zip(filters.patch, prediction.shape, strict=True))
    before = [(across, 0), (down, 0)]
    match = matcher(np.pad(prediction, before), filters, rough=True, weights=np.pad(weights, before), tied=True)
    return lambda data: match(np.pad(data, before))[across:, down:]
