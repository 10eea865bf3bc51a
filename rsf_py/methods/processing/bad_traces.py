"""Finding the traces that are unlike their neighbours."""

from collections.abc import Iterable

import numpy as np

from rsf_py.core.cube import Array, release_pages
from rsf_py.geometry.spreads import usual_spacing
from rsf_py.numerics import fourier
from rsf_py.numerics.smoothing import correlated, running_maximum

FAULTS = ("", "not finite", "dead", "constant", "biased", "spiky", "ringing", "loud", "weak", "noisy", "hissing")
_MEASURES = np.dtype([(name, float) for name in ("level", "late", "power", "bias", "spike", "narrowness", "pitch")])
_BLOCK = 256  # traces at a time
_NEIGHBOURS = 10
_FEWEST = 4  # live traces in a gather, to compare them
_FLOOR = 0.005  # of the rms: the level of a trace that is silent between its events
_SPIKE = 2  # samples on either side of a spike that may belong to it
_BESIDE = 7  # samples beyond those, which it is compared with


def faults_of(traces: Array, gathers: Iterable[tuple[Array, Array | None]], factor: float) -> Array:
    """Return each trace's index in FAULTS. A gather is its rows in order, with their offsets if those are known."""
    faults, measures = np.zeros(len(traces), np.int8), np.ones(len(traces), _MEASURES)
    for start in range(0, len(traces), _BLOCK):
        block = np.array(traces[start : start + _BLOCK], np.float64)
        release_pages(traces)
        block_faults = faults[start : start + _BLOCK]
        if block.shape[1] > 1:
            block_faults[block.min(axis=1) == block.max(axis=1)] = FAULTS.index("constant")
        block_faults[~block.any(axis=1)] = FAULTS.index("dead")
        block_faults[~(np.abs(block) <= np.finfo(np.float32).max).all(axis=1)] = FAULTS.index("not finite")
        if (usable := block_faults == 0).any():
            measures[start : start + _BLOCK][usable] = _measured(block[usable])
    for rows, offsets in gathers:
        # A second look finds those that hid behind worse ones.
        for _ in range(2):
            if (usable := faults[rows] == 0).sum() >= _FEWEST:
                places = None if offsets is None else offsets[usable]
                faults[rows[usable]] = _compared(measures[rows[usable]], places, factor)
    return faults


def _live_median(values: Array, live: Array) -> Array:
    return np.sort(np.where(live, values, np.inf), axis=1)[np.arange(len(values)), (live.sum(axis=1) - 1) // 2]


def _measured(traces: Array) -> Array:
    """Measure each trace, leaving out zeros as mutes.

    Medians pass over first breaks and ground roll, which are rightly loud near the shot.
    """
    result, live = np.empty(len(traces), _MEASURES), traces != 0
    result["power"] = rms = np.sqrt(np.square(traces).sum(axis=1) / live.sum(axis=1))
    middle = _live_median(traces, live)
    result["level"] = level = _live_median(np.abs(traces), live) + _FLOOR * rms
    late = live & (3 * np.cumsum(live, axis=1) > 2 * live.sum(axis=1, keepdims=True))
    result["late"] = _live_median(np.abs(traces), late) + _FLOOR * rms
    result["bias"] = 1 + np.abs(middle) / (_live_median(np.abs(traces - middle[:, None]), live) + _FLOOR * rms)
    reach = _SPIKE + 1 + _BESIDE // 2
    nearby = running_maximum(np.pad(np.abs(traces), [(0, 0), (reach, reach)]), _BESIDE, 1)
    beside = np.maximum(nearby[:, : -2 * reach], nearby[:, 2 * reach :])
    result["spike"] = (np.abs(traces) / (beside + (level + rms / 4)[:, None])).max(axis=1)
    # Clipped, so that a hum which rules the quiet part of a trace is not hidden by the loud part.
    limit = 3 * level[:, None] + 0.1 * rms[:, None]
    clipped = np.clip(traces, -limit, limit) / limit
    power = correlated(np.abs(fourier.rfft(clipped)) ** 2, np.full(3, 1 / 3), 1, "symmetric")
    result["narrowness"] = np.square(power).sum(axis=1) / power.sum(axis=1) ** 2
    result["pitch"] = np.sqrt(np.square(np.diff(traces)).sum(axis=1) / np.square(traces).sum(axis=1)) + 1e-9
    return result


def _neighbours(count: int) -> Array:
    """Return each trace's nearest neighbours, in order. At the end of a gather they all lie to one side."""
    size, indices = min(_NEIGHBOURS, count - 1), np.arange(count)
    others = np.clip(indices - size // 2, 0, count - 1 - size)[:, None] + np.arange(size)
    return others + (others >= indices[:, None])


def _upper_quartile(around: Array) -> Array:
    """Return the neighbours' upper quartile, which a few bad ones do not move."""
    return np.sort(around, axis=1)[:, -1 - (around.shape[1] + 2) // 4]


def _excess(logs: Array, others: Array) -> Array:
    """Return how far each value exceeds those of its neighbours, beyond the usual step between them."""
    return logs - _upper_quartile(logs[others]) - np.median(np.abs(np.diff(logs[others])), axis=1)


def _rise(logs: Array, others: Array, most: float) -> Array:
    """Return how far the two traces beside each exceed its other neighbours, as they do on the way to a shot."""
    beside = np.pad(logs, 1, "reflect")
    return np.clip(np.array([beside[:-2], beside[2:]]) - _upper_quartile(logs[others]), 0, most).sum(axis=0)


def _compared(measures: Array, offsets: Array | None, factor: float) -> Array:
    """Return the fault of each trace of a gather, by comparing its measures with its neighbours'."""
    others, limit = _neighbours(len(measures)), np.log(factor)
    logs = {name: np.log(measures[name]) for name in _MEASURES.names or ()}
    spacing = 0.0 if offsets is None else usual_spacing(offsets)
    spreading = np.log(np.abs(offsets) + spacing / 4) if offsets is not None and spacing else 0.0

    def amplitude(name: str, sign: int) -> Array:
        """Return how far a trace stands out, whether amplitudes fall with offset or have been balanced."""
        if not spacing:
            return _excess(sign * logs[name], others) - _rise(sign * logs[name], others, limit)
        return np.minimum(*(_excess(sign * (logs[name] + fall * spreading), others) for fall in (0, 1.5)))

    found = {
        "biased": _excess(logs["bias"], others) > 0.75 * limit,
        "spiky": (_excess(logs["spike"], others) > 0.75 * limit) & (measures["spike"] > 8),
        "ringing": _excess(logs["narrowness"], others) > limit,
        "loud": (amplitude("level", 1) > limit) | (amplitude("power", 1) > 2 * limit),
        "weak": (amplitude("level", -1) > limit) & (amplitude("power", -1) > limit),
        "noisy": _excess(logs["late"], others) - np.maximum(_excess(logs["power"], others), 0) > limit,
        "hissing": _excess(logs["pitch"], others) > 0.5 * limit,
    }
    return np.select(list(found.values()), [FAULTS.index(name) for name in found], 0)
