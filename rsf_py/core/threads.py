"""This module runs independent pieces of work on threads, with a progress bar when they take long."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from rsf_py.core.errors import RsfError
from rsf_py.core.progress import with_progress

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

_this_thread = threading.local()


def thread_count() -> int:
    """Return RSF_THREADS or OMP_NUM_THREADS if one is set, and otherwise the cores that this process may use."""
    for variable in ("RSF_THREADS", "OMP_NUM_THREADS"):
        if text := os.environ.get(variable, "").partition(",")[0]:
            if not text.isdecimal() or not int(text):
                raise RsfError(f"{variable}={text}: a whole number above 0 is needed")
            return int(text)
    return core_count()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_pool() -> "ThreadPoolExecutor":
    """Return a pool whose threads treat overflows as the calling thread does. NumPy does not pass that on itself."""
    from concurrent.futures import ThreadPoolExecutor

    modes, handler = np.geterr(), np.geterrcall()

    def start() -> None:
        _this_thread.is_in_a_pool = True
        np.seterrcall(handler)
        np.seterr(**modes)

    return ThreadPoolExecutor(thread_count(), initializer=start)


def map_threads(work: Callable[[T], R], items: Sequence[T], title: str) -> list[R]:
    """Return the result of `work` on every item, in order. The work must release the GIL to gain anything."""
    if len(items) == 1:
        return [work(items[0])]
    pool = thread_pool()
    try:
        return list(with_progress(pool.map(work, items), len(items), title))
    finally:
        pool.shutdown(cancel_futures=True)


def in_ranges(work: Callable[[int, int], None], count: int, most: int) -> None:
    """Call `work(first, end)` on at most `most` even parts of a range, one to a thread.

    A thread of a pool does the whole range itself, since the other cores have their own work.
    """
    parts = 1 if hasattr(_this_thread, "is_in_a_pool") else min(most, count, thread_count())
    if parts <= 1:
        return work(0, count)
    with thread_pool() as pool:
        list(pool.map(lambda k: work(count * k // parts, count * (k + 1) // parts), range(parts)))


def in_order(work: Callable[[T], R], items: Sequence[T], title: str, ahead: int = 2) -> Iterator[R]:
    """Yield the result of `work` on every item. Only `ahead` a thread are held, however slowly they are taken."""

    def results() -> Iterator[R]:
        pool, most = thread_pool(), ahead * thread_count()
        waiting: deque[Future[R]] = deque()
        try:
            for item in items:
                waiting.append(pool.submit(work, item))
                if len(waiting) > most:
                    yield waiting.popleft().result()
            yield from (future.result() for future in waiting)
        finally:
            pool.shutdown(cancel_futures=True)

    return with_progress(results(), len(items), title)


def run_in_batches(batches: Iterable[Sequence[Callable[[], None]]], total: int, title: str) -> None:
    """Run `total` tasks, finishing each batch before the next is made, so that only one batch's data is held."""
    pool = thread_pool()

    def finished() -> Iterator[None]:
        for batch in batches:
            yield from pool.map(lambda task: task(), batch)
            del batch

    try:
        for _ in with_progress(finished(), total, title):
            pass
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit the threads of the matrix library, which would otherwise start more inside each of our threads."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(count, "blas"):
        yield
