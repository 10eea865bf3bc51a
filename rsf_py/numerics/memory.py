"""Check how much memory the machine has, and allocate aligned arrays."""

import ctypes
import math
import os
import resource
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from rsf_py.core.cube import Array, Axis, shape_of, sizes_text
from rsf_py.core.errors import OutOfRange

_CACHE_LINE = 64  # bytes
_ALWAYS_AVAILABLE = 1 << 26  # bytes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return zeros that start on a cache line, so that no vector load straddles two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def memory_gigabytes() -> float:
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    try:
        return min(physical, int(Path("/sys/fs/cgroup/memory.max").read_text())) / 1e9
    except (OSError, ValueError):  # no container, or no limit
        return physical / 1e9


def _address_space_left() -> float:
    """Return the bytes of address space that `ulimit -v` still allows."""
    granted, used = resource.getrlimit(resource.RLIMIT_AS)[0], 0
    with suppress(OSError):
        used = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return math.inf if granted == resource.RLIM_INFINITY else granted - used


def require_memory(size: float, purpose: str) -> None:
    """Raise an error if `size` bytes are not available. The system would grant them, and later kill a process.

    Call it wherever a parameter or an axis sets the size of an array, with the peak of that step's needs.
    """
    if size <= _ALWAYS_AVAILABLE:
        return
    limit = min(1e9 * memory_gigabytes(), _address_space_left())
    if not size <= limit:
        raise OutOfRange(f"not enough memory: {purpose} would need {size / 1e9:.3g} GB of {limit / 1e9:.3g}")


def require_room(axes: Sequence[Axis], bytes_each: float = 4) -> None:
    """Raise an error if a cube on these axes would not fit in memory."""
    require_memory(bytes_each * math.prod(shape_of(axes)), f"{sizes_text(axes)} samples")


def keep_freed_memory() -> None:
    """Make glibc reuse freed arrays.

    It would otherwise return each slab's pages to the system and fault them in again.
    """
    with suppress(OSError, AttributeError):  # another C library
        trim_threshold, mmap_threshold, mallopt = -1, -3, ctypes.CDLL(None).mallopt
        mallopt(trim_threshold, 32 << 20)
        mallopt(mmap_threshold, 16 << 20)
