"""Moving traces' samples to other places: by reading a spline there, or by a regularised fit to the moved samples.

The ends of the traces are treated so that the results are Madagascar's. Places are in samples, as trace × sample. The
fits are by least squares, with a penalty on the slope.
"""

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array
from rsf_py.numerics.solvers import solve_banded
from rsf_py.numerics.splines import PAD, between, spline_coefficients

_EXTENSION = 4  # samples beyond either end
_SPLINE_SLOPES = (2 / 3, -1 / 8, -1 / 5, -1 / 120)  # the autocorrelation of a cubic B-spline's derivative


def extended_splines(traces: Array) -> Array:
    """Return coefficients like `spline_coefficients`, for traces that go on beyond their ends along their trend."""
    count = traces.shape[1]
    longer = np.pad(traces.astype(float), ((0, 0), (_EXTENSION, _EXTENSION)), "edge")
    for side in (longer, longer[:, ::-1]) if count > 2 else ():
        for k in reversed(range(_EXTENSION)):
            side[:, k] = (7 * side[:, k + 1] - 5 * side[:, k + 2] + side[:, k + 3]) / 3
    # The next coefficient is zero, which an odd reflection brings about, and the factor keeps a constant constant.
    longer[:, [0, -1]] *= 5 / 6
    longer = np.pad(
        np.pad(longer, ((0, 0), (1, 1))), ((0, 0), (PAD - _EXTENSION - 1,) * 2), "reflect", reflect_type="odd"
    )
    return np.ascontiguousarray(spline_coefficients(longer)[:, PAD:-PAD])


def read_at(coefficients: Array, places: Array, least_step: float = 0.0, mute: int = 0, margin: int = 0) -> Array:
    """Return the splines' values at the places.

    A value is zero if its place is NaN, over `margin` samples outside the trace, or less than `least_step` from a
    previous place that is not negative. The `mute` values on either side of a run of such zeros fade.
    """
    fade = np.sin(np.pi / 2 * np.arange(1, min(mute, places.shape[1]) + 1) / (mute + 1)) ** 2
    result = np.empty(places.shape, np.float32)
    places = np.ascontiguousarray(places, np.float32)
    _read(coefficients, places, float(np.float32(least_step)), fade, margin, result)
    return result


@kernel
def _read(coefficients: Array, places: Array, least_step: float, fade: Array, margin: int, result: Array) -> None:
    end, count = coefficients.shape[1] - 2 * PAD + margin, places.shape[1]
    kept = np.empty(count, np.uint8)
    for row in range(len(result)):
        at, trace, values = places[row], coefficients[row], result[row]
        for k in range(count):
            kept[k] = -margin <= at[k] < end and not (k > 0 and at[k - 1] >= 0 and abs(at[k] - at[k - 1]) < least_step)
            place = np.float64(at[k]) if kept[k] else 0.0
            whole = int(place)  # towards zero, so before the trace a cubic serves beyond its own interval
            i = whole + PAD
            values[k] = between(trace[i - 1], trace[i], trace[i + 1], trace[i + 2], place - whole) * kept[k] + 0.0
        for k in range(1, count):
            if kept[k] > kept[k - 1]:
                for lag in range(min(len(fade), count - k)):
                    if not kept[k + lag]:  # only a fade out goes on across another run of zeros
                        break
                    values[k + lag] *= fade[lag]
            elif kept[k] < kept[k - 1]:
                for lag in range(min(len(fade), k)):
                    values[k - 1 - lag] *= fade[lag]


def fitted_lines(traces: Array, places: Array, count: int, roughness: float) -> Array:
    """Return `count` samples whose linear interpolation fits the traces at their places, with little slope."""
    is_used = (places >= 0) & (places < count - 1)
    whole, share = np.divmod(np.where(is_used, places, 0).astype(float), 1)
    penalty = np.array([[roughness], [-roughness / 2]]) * np.ones(count)
    penalty[0, [0, -1]] /= 2
    return _fitted(traces, whole.astype(int), np.stack([1 - share, share]) * is_used, penalty)


def fitted_splines(traces: Array, places: Array, count: int, roughness: float) -> Array:
    """Return `count` samples of the spline that fits the traces at their places, and zeros where none reaches."""
    is_used = (places >= -2) & (places < count + 1)
    whole, share = np.divmod(np.where(is_used, places, 0).astype(float), 1)
    first, penalty = whole.astype(int) - 1, roughness * np.outer(_SPLINE_SLOPES, np.ones(count))
    near = np.stack([share, 1 - share])
    weights = np.stack([near[1] ** 3 / 6, *((near / 2 - 1) * near**2 + 2 / 3), share**3 / 6])
    coefficients = _fitted(traces, first, weights * is_used, penalty)
    # A weight counts as reaching a coefficient if single precision would feel it beside the penalty. The
    # result goes on for three samples after the last such one.
    is_felt = is_used & (weights**2 > np.spacing(np.float32(penalty[0, 0])) / 2)
    unknowns = first + np.arange(4)[:, None, None]
    low = unknowns.min(axis=(0, 2), where=is_felt, initial=count)
    high = unknowns.max(axis=(0, 2), where=is_felt, initial=-4) + 3
    is_reached = (low[:, None] <= np.arange(count)) & (np.arange(count) <= high[:, None])
    padded = np.pad(coefficients * is_reached, ((0, 0), (1, 1)))
    return (padded[:, :-2] + 4 * padded[:, 1:-1] + padded[:, 2:]) / 6 * is_reached


def _fitted(traces: Array, first: Array, weights: Array, penalty: Array) -> Array:
    """Solve the normal equations of all traces as one banded system.

    A sample is the sum of its `weights` times the unknowns from `first` on. `penalty` has the bands that are added.
    """
    width, count = penalty.shape
    size, lags = len(traces) * count, np.arange(width)[:, None]
    unknowns = first + lags[..., None]
    weights = weights * ((unknowns >= 0) & (unknowns < count))
    unknowns = np.clip(unknowns, 0, count - 1) + count * np.arange(len(traces))[:, None]
    bands = np.tile(penalty * (np.arange(count) + lags < count), len(traces))
    for lag in range(width):
        bands[lag] += np.bincount(
            unknowns[: width - lag].ravel(), (weights[: width - lag] * weights[lag:]).ravel(), size
        )
    bands[0] += 1e-12 * bands[0] + 1e-30  # so that a trace without any sample in its range gives zeros
    right = np.bincount(unknowns.ravel(), (weights * traces).ravel(), size)
    return solve_banded(bands, right).reshape(-1, count)
