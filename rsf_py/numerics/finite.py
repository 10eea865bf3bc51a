"""Find samples that are NaN or infinite, in one pass and without making an array of the cube's size."""

from collections.abc import Iterator

import numpy as np

from rsf_py.core.cube import Array, release_pages

LARGEST_SINGLE = float(np.finfo(np.float32).max)
_BLOCK = 1 << 20  # samples


def blocks_of(samples: Array, start: int = 0) -> Iterator[tuple[int, Array]]:
    """Yield blocks in file order, each with the index of its first sample. A broadcast axis is visited only once."""
    if samples.size <= _BLOCK:
        yield start, samples
        return
    size = samples.size // len(samples)
    step = max(_BLOCK // size, 1)
    for first in range(0, len(samples) if samples.strides[0] else 1, step):
        yield from blocks_of(samples[first] if size > _BLOCK else samples[first : first + step], start + first * size)


def _usable(block: Array, as_single: bool) -> Array:
    if block.dtype.kind == "c" and block.flags.c_contiguous:  # pairs of floats are tested several times as fast
        parts = _usable(block.view(block.real.dtype), as_single)
        return parts if parts.all() else parts[..., ::2] & parts[..., 1::2]
    if as_single and block.real.itemsize > 4:
        return (np.abs(block.real) <= LARGEST_SINGLE) & (np.abs(block.imag) <= LARGEST_SINGLE)
    return np.isfinite(block)


def first_not_finite(samples: Array, as_single: bool = False) -> int | None:
    """Return the index, in file order and from 0, of the first sample that is not finite, or None.

    With `as_single`, a double that single precision cannot hold counts as infinite.
    """
    if samples.dtype.kind not in "fc":
        return None
    for start, block in blocks_of(np.asarray(samples)):
        usable = _usable(block, as_single)
        if samples.size > _BLOCK:
            release_pages(samples)
        if not usable.all():
            return start + int(np.argmin(usable.ravel()))
    return None


def sample_text(samples: Array, number: int, owner: str, traces_before: int = 0) -> str:
    """Describe a bad sample for a message.

    Traces and samples count from 1, and traces run on through all higher axes.
    """
    (trace, sample), value = divmod(number, samples.shape[-1]), samples[np.unravel_index(number, samples.shape)]
    state = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"{value:g}"
    verdict = "not finite in single precision" if np.isfinite(value) else "not finite"
    return f"trace {traces_before + trace + 1}, sample {sample + 1} of {owner} is {verdict} ({state})"
