"""Check that there is memory for a piece of work, and allocate aligned arrays."""

import ctypes
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from rsf_py.core.cube import Array, Axis, shape_of, sizes_text
from rsf_py.core.errors import NotEnoughMemory
from rsf_py.numerics.memory_limits import address_limit, bytes_left, physical_bytes

_CACHE_LINE = 64  # bytes
_ALWAYS_AVAILABLE = 1 << 26  # bytes
_LARGEST_LIBRARY = 2e8  # bytes of addresses, which is about what LLVM takes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return zeros that start on a cache line, so that no vector load straddles two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def memory_gigabytes() -> float:
    """Return the memory of the machine, or of the container or batch job. To size arrays, use `memory_left`."""
    return physical_bytes() / 1e9


def memory_left() -> float:
    """Return how many more bytes this process may take without swapping, under every limit that is set.

    A program that can work in smaller blocks takes their size from this, and requires memory only for the smallest.
    """
    return max(min(bytes_left(swap=False).values()), 0)


def require_memory(size: float, purpose: str) -> None:
    """Raise an error if `size` more bytes are not available. The system would grant them, and later kill a process.

    Call it wherever a parameter or an axis sets the size of an array. A heavy program calls it once before its work,
    with all that it will hold at its peak beyond what it holds already. Count only what is certain, so that no run is
    refused that would have worked. `tests/programs/test_memory_needs.py` compares such needs with measured peaks.
    """
    if size <= _ALWAYS_AVAILABLE:
        return
    where, left = min(bytes_left(swap=True).items(), key=lambda limit: limit[1])
    if not size <= left:
        room = f"{max(left, 0) / 1e9:.3g} are left {where}"
        raise NotEnoughMemory(f"not enough memory: {purpose} would need {size / 1e9:.3g} GB, and {room}")


def require_room(axes: Sequence[Axis], bytes_each: float = 4) -> None:
    """Raise an error if a cube on these axes would not fit in memory."""
    require_memory(bytes_each * math.prod(shape_of(axes)), f"{sizes_text(axes)} samples")


def is_short_of_addresses() -> bool:
    """Tell whether `ulimit -v` leaves so little that it may be why a library or a thread failed to start."""
    return address_limit() < math.inf and bytes_left(swap=True)["under ulimit -v"] < _LARGEST_LIBRARY


def keep_freed_memory() -> None:
    """Make glibc reuse freed arrays.

    It would otherwise return each slab's pages to the system and fault them in again. Under `ulimit -v` all threads
    share one heap, since a heap of its own would take 64 MB of addresses from each.
    """
    with suppress(OSError, AttributeError):  # another C library
        trim_threshold, mmap_threshold, most_heaps, mallopt = -1, -3, -8, ctypes.CDLL(None).mallopt
        mallopt(trim_threshold, 32 << 20)
        mallopt(mmap_threshold, 16 << 20)
        if address_limit() < math.inf:
            mallopt(most_heaps, 1)
