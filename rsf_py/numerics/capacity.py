"""Decide how many pieces of a heavy program's work fit in memory at once."""

import mmap
import threading
from collections.abc import Callable

from rsf_py.core.errors import NotEnoughMemory
from rsf_py.core.threads import thread_count, thread_pool
from rsf_py.numerics.memory import memory_left, require_memory

# `ulimit -v` counts addresses that take no memory. These are generous sizes in bytes of those of the libraries, of a
# thread's stack and heap, and of a thread's buffer in OpenBLAS, which may hang if it is refused one.
_LIBRARIES, _THREAD, _BUFFER = 600_000_000, 80_000_000, 40_000_000
# Further pieces must leave this share of what is left, since freed arrays leave gaps.
_SPARE = 0.2


def pieces_at_once(most: int, shared: float, each: float, purpose: str, rehearsal: Callable[[], object]) -> int:
    """Return how many pieces of `each` bytes fit beside `shared` bytes, up to `most`. Raise an error if none does.

    Call it before allocating either. If memory is short it first calls `rehearsal`, a tiny piece of the same work, so
    that what is left is measured with the libraries and the kernels loaded and the threads started.
    """
    threads = thread_count()

    def fitting(reserved: float) -> int:
        return int(((1 - _SPARE) * (memory_left() - shared) - reserved - threads * _BUFFER) // each)

    if fitting(_LIBRARIES + threads * _THREAD) >= most:
        return most
    _require_with_margin(shared + each, purpose)
    _start_threads(threads)
    _require_with_margin(shared + each, purpose)
    try:
        rehearsal()
    except OSError as error:  # from the system's loader
        raise NotEnoughMemory(
            f"not enough memory to load the kernels, with {memory_left() / 1e9:.3g} GB left"
        ) from error
    _require_with_margin(shared + each, purpose)
    return min(max(fitting(_THREAD), 1), most)


def _require_with_margin(size: float, purpose: str) -> None:
    """Leave the addresses of a buffer, and of a thread that starts before the one that it replaces is quite gone."""
    try:
        margin = mmap.mmap(-1, _THREAD + _BUFFER, mmap.MAP_PRIVATE, prot=0)
    except OSError:
        raise NotEnoughMemory(
            f"not enough memory: {purpose} would need {size / 1e9:.3g} GB, and none is left under ulimit -v"
        ) from None
    with margin:
        require_memory(size, purpose)


def _start_threads(count: int) -> None:
    """The C library keeps the stacks and heaps of threads that have ended, for the next ones."""
    together = threading.Barrier(count)

    def take_a_heap() -> None:
        bytearray(1 << 16)
        together.wait()

    with thread_pool() as pool:
        try:
            for _ in range(count):
                pool.submit(take_a_heap)
        except RuntimeError:
            together.abort()
            raise NotEnoughMemory(
                f"not enough memory to start {count} threads; RSF_THREADS sets their number"
            ) from None
