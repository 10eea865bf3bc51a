"""Apply recursive filters and gains along traces."""

from functools import lru_cache

import numpy as np

from rsf_py._kernels.jit import as_input, kernel, leaf
from rsf_py.core.cube import Array

_TRACES_AT_ONCE = 16  # traces go side by side, so that the recursions fill vectors
_FLOOR = 1e-100  # this is added to the input, so that a decay never reaches the denormal numbers, which are slow
_LEAST_LEVEL = np.float32(1e-37)
_U = np.uint64


@leaf
def _gather(traces: Array, start: int, work: Array) -> None:
    for lane in range(min(_TRACES_AT_ONCE, len(traces) - start)):
        trace = traces[start + lane]
        for k in range(_U(len(trace))):
            work[k, _U(lane)] = trace[k]


@leaf
def _scatter(work: Array, start: int, traces: Array) -> None:
    for lane in range(min(_TRACES_AT_ONCE, len(traces) - start)):
        trace = traces[start + lane]
        for k in range(_U(len(trace))):
            trace[k] = work[k, _U(lane)]


@kernel
def _cascade(traces: Array, sections: Array, both_ways: bool, result: Array) -> None:
    count = traces.shape[1]
    work, near, far = (
        np.zeros((count, _TRACES_AT_ONCE)),
        np.zeros((len(sections), _TRACES_AT_ONCE)),
        np.zeros((len(sections), _TRACES_AT_ONCE)),
    )
    for start in range(0, len(traces), _TRACES_AT_ONCE):
        _gather(traces, start, work)
        for backward in range(1 + both_ways):
            near[:], far[:] = 0, 0
            _sweep(work, sections, near, far, backward)
        _scatter(work, start, result)


@leaf
def _sweep(work: Array, sections: Array, near: Array, far: Array, backward: int) -> None:
    """Apply all sections at each sample in turn, so that the processor overlaps their recursions.

    `near` and `far` are each section's two state variables, in the transposed direct form II.
    """
    for k in range(len(work)):
        row = work[len(work) - 1 - k if backward else k]
        for number in range(len(sections)):
            section, one, two = sections[number], near[number], far[number]
            b0, b1, b2, a1, a2 = section[0], section[1], section[2], section[4], section[5]
            for lane in range(_U(len(row))):
                x = row[lane] + _FLOOR
                y = b0 * x + one[lane]
                one[lane], two[lane], row[lane] = b1 * x + two[lane] - a1 * y, b2 * x - a2 * y, y


def cascade(samples: Array, sections: Array, both_ways: bool) -> Array:
    """Filter along the last axis with second-order sections, and with `both_ways` again backwards.

    Each row of `sections` is b₀ b₁ b₂ 1 a₁ a₂.
    """
    traces = np.ascontiguousarray(samples, np.float32).reshape(-1, samples.shape[-1])
    result, short = np.empty_like(traces), (sections[:, 2] == 0) & (sections[:, 5] == 0)
    if short.sum() == 2:  # two of first order make one of second
        both = [np.convolve(*sections[short, first : first + 2]) for first in (0, 3)]
        sections = np.vstack([sections[~short], np.concatenate(both)])
    _cascade(as_input(traces), sections, both_ways, result)
    return result.reshape(samples.shape)


@lru_cache(maxsize=8)  # each slab of a line asks again, and holds up the other threads meanwhile
def butterworth(cutoff: float, poles: int, high_pass: bool) -> Array:
    """Design a Butterworth filter's sections by the bilinear transform. `cutoff` is in cycles per sample."""
    k, sign, sections = np.tan(np.pi * cutoff), -1 if high_pass else 1, []
    for pair in range(poles // 2):
        damping = 2 * k * np.sin(np.pi * (2 * pair + 1) / (2 * poles))
        numerator = np.array([1, 2 * sign, 1]) * (1 if high_pass else k * k)
        sections.append(
            np.r_[numerator, 1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k] / (1 + damping + k * k)
        )
    if poles % 2:
        sections.append(np.r_[np.array([1, sign, 0]) * (1 if high_pass else k), 1 + k, k - 1, 0] / (1 + k))
    return np.array(sections)


@kernel
def _divide(samples: Array, level: Array, result: Array) -> None:
    for k in range(_U(len(samples))):
        result[k] = samples[k] / (level[k] if level[k] > _LEAST_LEVEL else _LEAST_LEVEL)


def balance(samples: Array, level: Array) -> Array:
    """Divide the samples by their level. Where the level is zero the samples are too, and they stay zero."""
    result = np.empty(samples.shape, np.float32)
    _divide(as_input(samples).ravel(), as_input(level).ravel(), result.ravel())
    return result
