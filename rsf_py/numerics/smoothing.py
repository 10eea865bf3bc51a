"""Smooth along one axis. Triangles mirror the ends, so that constants and sums are preserved."""

import math
from typing import Literal

import numpy as np

from rsf_py._kernels.jit import as_input, kernel
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import require_memory

_BLOCK = 1 << 20  # samples; larger cubes go panel by panel, since the sums are in double precision
_WORTH_COMPILING = 1 << 16  # samples
_STRIP = 128  # lines that go side by side
_U = np.uint64

Ends = Literal["edge", "wrap", "symmetric", "constant"]


def triangle(samples: Array, radius: int, axis: int) -> Array:
    """Convolve with the weights (radius − |k|) / radius². The operator is its own adjoint.

    A triangle is a box twice, and a box is the difference of a running sum, so zeros give exactly zero.
    """
    if radius == 1:
        return samples
    if samples.size >= _WORTH_COMPILING and samples.dtype in (np.float32, np.complex64):
        return compiled_triangle(samples, radius, axis)
    return plain_triangle(samples, radius, axis)


def plain_triangle(samples: Array, radius: int, axis: int) -> Array:
    """Apply `triangle` with NumPy alone."""
    lines = np.moveaxis(samples, axis, -1)
    if lines.ndim > 2 and lines.size > _BLOCK:
        return np.moveaxis(np.stack([plain_triangle(part, radius, -1) for part in lines]), -1, axis)
    lines = _running_sums(_running_sums(_extended(samples, radius - 1, axis, "symmetric"), radius), radius)
    return np.moveaxis(lines / radius**2, -1, axis).astype(samples.dtype)


def compiled_triangle(samples: Array, radius: int, axis: int) -> Array:
    """Apply `triangle` to single-precision samples by kernels, which add in the same order as `plain_triangle`."""
    count, before = samples.shape[axis], math.prod(samples.shape[: axis % samples.ndim])
    given = as_input(samples).view(np.float32).reshape(before, count, -1)
    require_memory(8 * (count + 2 * radius) * (3 + 2 * min(given.shape[2], _STRIP)), f"a radius of {radius}")
    result, mirrored = np.empty(given.shape, np.float32), np.pad(np.arange(count, dtype=_U), radius - 1, "symmetric")
    if given.shape[2] == 1:
        _along_traces(given[..., 0], radius, mirrored, result[..., 0])
    else:
        _across_traces(given, radius, mirrored, result)
    return result.reshape(*samples.shape[:-1], -1).view(samples.dtype)


@kernel
def _along_traces(traces: Array, radius: int, mirrored: Array, result: Array) -> None:
    once, twice = np.zeros(len(mirrored) + 1), np.zeros(len(mirrored) + 1)
    reach, area = _U(radius - 1), float(radius) ** 2
    ahead, later, late = once[radius:], twice[1:], twice[radius:]
    for number in range(len(traces)):
        trace, smoothed, first, second = traces[number], result[number], 0.0, 0.0
        for k in range(reach):
            first += trace[mirrored[k]]
            once[k + _U(1)] = first
        for k in range(_U(len(ahead))):
            first += trace[mirrored[k + reach]]
            ahead[k] = first
            second += first - once[k]
            later[k] = second
        for k in range(_U(len(trace))):
            smoothed[k] = (late[k] - twice[k]) / area


@kernel
def _across_traces(panels: Array, radius: int, mirrored: Array, result: Array) -> None:
    """Smooth along the middle axis. Each running sum keeps only its last `radius` values, in a ring buffer."""
    width, area = min(panels.shape[2], _STRIP), float(radius) ** 2
    for number in range(len(panels)):
        for start in range(0, panels.shape[2], width):
            sums = np.zeros((2, radius + 1, width))
            first, second, slot = sums[0, radius], sums[1, radius], 0
            for step in range(len(mirrored)):
                line = panels[number, mirrored[step], start : start + width]
                once, twice, size = sums[0, slot], sums[1, slot], _U(len(line))
                slot = slot + 1 if slot + 1 < radius else 0
                if step < radius - 1:
                    for k in range(size):
                        once[k] = first[k] = first[k] + line[k]
                    continue
                # Until the second sum spans a whole box, its values go to line 0, which is overwritten later.
                smoothed = result[number, max(step - 2 * radius + 2, 0), start : start + width]
                for k in range(size):
                    one = first[k] + line[k]
                    two = second[k] + (one - once[k])
                    smoothed[k] = (two - twice[k]) / area
                    first[k], once[k], second[k], twice[k] = one, one, two, two


def _running_sums(lines: Array, length: int) -> Array:
    """Return the sum of every `length` neighbours along the last axis."""
    sums = np.cumsum(lines, axis=-1, dtype=np.result_type(lines, np.float64))
    result = sums[..., length - 1 :].copy()
    result[..., 1:] -= sums[..., :-length]
    return result


def _extended(samples: Array, reach: int, axis: int, ends: Ends) -> Array:
    """Move an axis to the last place, and pad it by `reach` samples at either end."""
    lines = np.moveaxis(samples, axis, -1)
    require_memory(24 * (lines.size // lines.shape[-1]) * (lines.shape[-1] + 2 * reach), "so large a radius")
    return np.pad(lines, [(0, 0)] * (lines.ndim - 1) + [(reach, reach)], ends)


def boxcar(samples: Array, radius: int, axis: int) -> Array:
    """Return the running mean of 2 × radius − 1 samples, mirrored at the ends. The operator is its own adjoint."""
    sums = _running_sums(_extended(samples, radius - 1, axis, "symmetric"), 2 * radius - 1)
    return np.moveaxis(sums / (2 * radius - 1), -1, axis).astype(samples.dtype)


def triangle_fall(samples: Array, radius: int, axis: int, adjoint: bool = False) -> Array:
    """Return how much the triangle-smoothed samples fall from each to the next.

    What spills over an end is mirrored back.
    """
    count = samples.shape[axis]
    if adjoint:
        sums = _running_sums(_extended(samples, radius, axis, "symmetric"), radius)
        result = sums[..., radius : radius + count] - sums[..., :count]
    else:
        sums = _running_sums(_extended(samples, 2 * radius, axis, "constant"), radius)
        spread = sums[..., 1:-radius] - sums[..., radius + 1 :]
        result = spread[..., radius : radius + count].copy()
        mirrored, spilt = np.pad(np.arange(count), radius, "symmetric"), np.r_[:radius, -radius:0]
        np.add.at(result.T, mirrored[spilt], spread.T[spilt])
    return np.moveaxis(result / radius**2, -1, axis).astype(samples.dtype)


def _shifted(samples: Array, size: int, axis: int, ends: Ends) -> list[Array]:
    """Return a view of the samples at each lag of a window, whose centre is its sample size // 2."""
    lines = np.moveaxis(samples, axis, 0)
    padded = np.pad(lines, [(size // 2, (size - 1) // 2)] + [(0, 0)] * (samples.ndim - 1), ends)
    return [np.moveaxis(padded[lag : lag + len(lines)], 0, axis) for lag in range(size)]


def correlated(samples: Array, weights: Array, axis: int, ends: Ends) -> Array:
    """Correlate the samples with a short window of weights, summing in double precision."""
    total = np.zeros(samples.shape)
    for weight, shifted in zip(weights, _shifted(samples, len(weights), axis, ends), strict=True):
        total += np.multiply(shifted, weight, dtype=np.float64)
    return total.astype(samples.dtype, copy=False)


def gaussian(samples: Array, deviation: float, axis: int, ends: Ends) -> Array:
    """Smooth with a Gaussian that is cut off at four standard deviations. `deviation` is in samples."""
    reach = int(4 * deviation + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return correlated(samples, weights / weights.sum(), axis, ends)


def running_maximum(samples: Array, size: int, axis: int) -> Array:
    first, *others = _shifted(samples, size, axis, "symmetric")
    result = first.copy()
    for shifted in others:
        np.maximum(result, shifted, out=result)
    return result
