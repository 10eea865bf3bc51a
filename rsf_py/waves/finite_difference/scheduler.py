"""Run shots on threads: one per thread while there are enough, after which idle threads join those still running."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from queue import SimpleQueue
from typing import TypeVar

from rsf_py.core.progress import with_progress
from rsf_py.core.threads import thread_count, thread_pool

T = TypeVar("T")
R = TypeVar("R")


@dataclass(eq=False)
class _Job:
    work: Callable[[], None]
    most_threads: int
    threads: int = 1


class ShotScheduler:
    """This runs shots on the pool's threads, and lets idle threads help with the shots that remain."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._jobs: list[_Job] = []
        self._busy = 0  # items that are begun and not finished

    def share(self, work: Callable[[], None], most_threads: int) -> None:
        """Call `work`, and let idle threads call it too, up to `most_threads` in all.

        Each call returns when the whole work is done.
        """
        job = _Job(work, most_threads)
        with self._changed:
            self._jobs.append(job)
            self._changed.notify_all()
        try:
            work()
        finally:
            with self._changed:
                self._jobs.remove(job)
                self._changed.wait_for(lambda: job.threads == 1)
            del job.work  # so that no idle thread keeps its arrays while the next item makes its own

    def map(self, work: Callable[[T], R], items: Sequence[T], title: str, at_once: int | None = None) -> list[R]:
        """Apply `work` to each item, as `map_threads` does, where `work` may call `share`.

        No more than `at_once` items are in progress. Any further threads only help with those.
        """
        waiting, results = list(range(len(items)))[::-1], {}
        failures: dict[int, Exception] = {}
        finished: SimpleQueue[None] = SimpleQueue()

        def serve(only_helps: bool) -> None:
            while not only_helps and (number := self._begin(waiting)) is not None:
                try:
                    results[number] = work(items[number])
                except Exception as error:
                    failures[number] = error
                finally:
                    with self._changed:
                        self._busy -= 1
                        if failures:
                            waiting.clear()
                        self._changed.notify_all()
                    finished.put(None)
            while job := self._join(waiting):
                try:
                    job.work()
                finally:
                    with self._changed:
                        job.threads, job.most_threads = job.threads - 1, 0  # it is done, so no more may join
                        self._changed.notify_all()

        with thread_pool() as pool:
            try:
                futures = [pool.submit(serve, k >= (at_once or len(items))) for k in range(thread_count())]
                for _ in with_progress((finished.get() for _ in items), len(items), title):
                    if failures:
                        break
            finally:
                with self._changed:
                    waiting.clear()
                    self._changed.notify_all()
        for future in futures:
            future.result()
        if failures:
            raise failures[min(failures)]
        return [results[number] for number in range(len(items))]

    def _begin(self, waiting: list[int]) -> int | None:
        with self._changed:
            self._busy += bool(waiting)
            return waiting.pop() if waiting else None

    def _join(self, waiting: list[int]) -> _Job | None:
        """Wait for a job that can take another thread. Return the one with the fewest, or None when all are done."""
        with self._changed:
            while self._busy or waiting:
                if jobs := [job for job in self._jobs if job.threads < job.most_threads]:
                    job = min(jobs, key=lambda job: job.threads)
                    job.threads += 1
                    return job
                self._changed.wait()
        return None
