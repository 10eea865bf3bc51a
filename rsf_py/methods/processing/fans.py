"""Rejecting slow events from a gather, in frequency and wavenumber."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.geometry.spreads import usual_spacing
from rsf_py.methods.processing.muted import muted
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory

FEWEST_TRACES = 3
_REACH = 4  # of the sinc that ties the traces to the grid, in steps either way
_ON_GRID = 0.02  # of a step
_MOST_NODES_PER_TRACE = 20


def rising(values: Array, low: float, high: float) -> Array:
    """Return 0 up to `low`, 1 from `high`, and a raised cosine between."""
    if high <= low:
        return (values >= high).astype(np.float64)
    return np.sin(np.pi / 2 * (np.clip(values, low, high) - low) / (high - low)) ** 2


def without_slow_events(traces: Array, offsets: Array, interval: float, slow: float, fast: float) -> Array | None:
    """Remove from a gather what is slower than `slow`, and keep what is faster than `fast`. The `offsets` rise.

    The slow part is found on a regular grid, and taken from the traces where they lie, so the rest of them is never
    interpolated. Dead traces count as gaps, and mutes stay. The result is None if there are too few traces to tell a
    velocity by.
    """
    live = traces.any(axis=1)
    if len(np.unique(offsets[live])) < FEWEST_TRACES:
        return None if live.any() else traces
    step = usual_spacing(offsets[live])
    to_grid, from_grid = _gridding((offsets[live] - offsets[live][0]) / step, traces.shape[1])
    result = np.array(traces, np.float32)
    result[live] -= from_grid @ _slow_part(to_grid @ result[live], interval, step, slow, fast)
    result[muted(traces)] = 0
    return result


def _gridding(places: Array, samples: int) -> tuple[Array, Array]:
    """Return matrices from traces at these places to whole-numbered ones, and back. They are smooth across gaps."""
    count = int(np.ceil(places[-1] - _ON_GRID)) + 1
    if count > _MOST_NODES_PER_TRACE * len(places):
        raise RsfError(f"a gather of {len(places)} traces spans {count} of their usual spacings; check its offsets")
    require_memory(48 * count * (count + 4 * samples), "the grid of a gather")
    is_regular = np.abs(places - np.rint(places)).max() <= _ON_GRID
    apart = (np.rint(places) if is_regular else places)[:, None] - np.arange(count)
    from_grid = np.sinc(apart) * np.sinc(apart / _REACH) * (np.abs(apart) < _REACH)
    from_grid /= from_grid.sum(axis=1, keepdims=True)
    if is_regular and np.array_equal(np.rint(places), np.arange(count)):
        return from_grid.T.astype(np.float32), from_grid.astype(np.float32)
    slopes, bends = (np.diff(np.eye(count), order, axis=0) for order in (1, 2))
    # Traces that nearly coincide would have their differences blown up, so those off the grid need more damping.
    roughness = (1e-6 if is_regular else 3e-3) * (bends.T @ bends + 0.1 * slopes.T @ slopes)
    to_grid = np.linalg.solve(from_grid.T @ from_grid + roughness, from_grid.T)
    return to_grid.astype(np.float32), from_grid.astype(np.float32)


def _slow_part(gather: Array, interval: float, step: float, slow: float, fast: float) -> Array:
    """Return the slow events of a regular gather.

    The gather is mirrored at its ends and faded out, since a cut edge would look slow. Time is padded with zeros.
    """
    count, samples = gather.shape
    length, width = fourier.next_fast_len(2 * samples, True), fourier.next_fast_len(3 * count)
    frequencies, wavenumbers = np.fft.rfftfreq(length, interval), np.abs(np.fft.fftfreq(width, step))
    frequencies = frequencies[frequencies <= fast * wavenumbers.max()]  # at higher ones, every wavenumber passes
    fade = rising(np.arange(1.0, count + 1), 0, count + 1)
    spectra = np.pad(fourier.rfft(gather, length)[:, : len(frequencies)], [(count, count), (0, 0)], "symmetric")
    spectra = fourier.fft(spectra * np.r_[fade, np.ones(count), fade[::-1]].astype(np.float32)[:, None], width, 0)
    spectra[0] = 0
    spectra[1:] *= 1 - rising(frequencies / wavenumbers[1:, None], slow, fast)
    return fourier.irfft(fourier.ifft(spectra, axis=0)[count : 2 * count], length)[:, :samples]
