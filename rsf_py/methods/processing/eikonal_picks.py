"""Picking a scan along the ray of least traveltime through it (Fomel, 2009, Geophysical Prospecting 57, appendix B)."""

import numpy as np

from rsf_py.core.cube import Array


def least_time_paths(panels: Array, start: int, anisotropy: float, gate: int) -> Array:
    """Return each panel's path in samples of velocity, as panel × time. The panels are panel × velocity × time.

    The slowness is exp(−semblance), and a step in time is `anisotropy` samples of velocity long. A path begins at the
    sample `start`. Its first step may have any size, and the others are under `gate`, which is at least 3.
    """
    slowness = np.exp(-np.moveaxis(panels, -1, 0).astype(np.float32))
    count, trials = len(slowness), np.arange(panels.shape[1])
    width = min(2 * gate - 1, len(trials))
    low, high = np.maximum(trials - gate + 1, 0), np.minimum(trials + gate - 1, trials[-1])
    sources = np.minimum(low[:, None] + np.arange(width), high[:, None])
    lengths = np.hypot(sources - trials[:, None], anisotropy).astype(np.float32)
    origins = np.full(slowness.shape, start, np.float32)
    first_lengths = np.hypot(trials - start, anisotropy * (count > 1)).astype(np.float32)
    times = first_lengths * (slowness[min(1, count - 1)] + slowness[0, :, start, None]) / 2
    for k in range(2, count):
        arrivals = times[:, sources] + lengths * (slowness[k, :, :, None] + slowness[k - 1][:, sources]) / 2
        times, places = _least(arrivals, high - low)
        origins[k] = low + places
    paths = np.empty((len(panels), count))
    paths[:, -1] = times.argmin(axis=1)
    for k in range(count - 1, 0, -1):
        paths[:, k - 1] = along_paths(origins[k, :, :, None], paths[:, k, None])[:, 0]
    return paths


def along_paths(panels: Array, paths: Array) -> Array:
    """Interpolate the panels linearly in velocity, at each time's place on their paths."""
    before = np.clip(np.floor(paths), 0, panels.shape[1] - 2).astype(int)
    low, high = (np.take_along_axis(panels, (before + k)[:, None], 1)[:, 0] for k in (0, 1))
    return low + (high - low) * (paths - before)


def _least(values: Array, last: Array) -> tuple[Array, Array]:
    """Return the least of the values up to `last` and its place, from a parabola if that is near and above 0."""
    best = values.argmin(axis=-1)
    middle = np.clip(best, 1, last - 1)
    before, at, after = (np.take_along_axis(values, (middle + k)[..., None], -1)[..., 0] for k in (-1, 0, 1))
    curvature, slope = before + after - 2 * at, (after - before) / 2
    is_near = np.abs(slope) < curvature
    shift = -slope / np.where(is_near, curvature, 1)
    vertex = at + shift * slope / 2
    is_refined = is_near & (vertex > 0)
    return np.where(is_refined, vertex, values.min(axis=-1)), np.where(is_refined, middle + shift, best)
