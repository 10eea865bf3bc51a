"""Count and limit a job's processor time. The `meter` counts in the worker, and a `TimeLimit` limits from outside.

The limit is enforced from outside because a busy worker may never let another of its threads run. Seen from there, a
worker's descendants include the start-up of workers for its parts, and lack the work done on a cluster. So the meter
sends corrections.
"""

import os
import resource
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rsf_py.core.errors import RsfError
from rsf_py.core.threads import core_count
from rsf_py.workflow.build.processes import descendants, family_seconds, reap_orphans, seconds_of

IDLE_SECONDS = 1200.0  # how long a job that has a limit may do nothing
_IDLE_SHARE = 0.01  # of one core; a loop that only waits stays below it
_CLOCK_FACTOR = 4  # where processor time cannot be watched, for how many times its limit a job may run


class Meter:
    """The processor time of the running job. Outside a worker, it reports to nobody."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._report: Callable[[float, bool], object] = lambda correction, paused: None
        self._start = self._correction = 0.0
        self._pauses = 0

    def start(self, report: Callable[[float, bool], object]) -> None:
        """Begin a job. `report` gets the sum of the job's corrections, and whether one is still to come."""
        with self._lock:
            self._report, self._start, self._correction = report, worker_seconds(), 0.0

    def seconds(self) -> float:
        return max(0.0, worker_seconds() - self._start + self._correction)

    def add(self, seconds: float) -> None:
        self._change(seconds, 0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Pause the limit during what is not the job's work. Subtract its cost with `add`, inside the block."""
        self._change(0, 1)
        try:
            yield
        finally:
            self._change(0, -1)

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Leave out the processor time that is spent in waiting for work that is done elsewhere."""
        with self.paused():
            start = time.process_time()
            try:
                yield
            finally:
                self.add(start - time.process_time())

    def _change(self, seconds: float, pauses: int) -> None:
        with self._lock:
            self._correction += seconds
            self._pauses += pauses
            self._report(self._correction, self._pauses > 0)


meter = Meter()


def worker_seconds() -> float:
    """Return the processor time of this worker and all that it has started.

    Call it only between jobs, since it reaps the children that have ended.
    """
    running = seconds_of(descendants(os.getpid())) if reap_orphans() else 0.0  # counted in coarse ticks
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return running + sum(usage.ru_utime + usage.ru_stime for usage in usages)


def require_within(seconds: float, limit: float | None) -> None:
    if limit and seconds > limit:
        raise RsfError(f"stopped after {limit:g} s of processor time, the time allowed")


class TimeLimit:
    """The limit on one job's processor time. It is made when a worker that is ready gets the job."""

    def __init__(self, worker: int, limit: float) -> None:
        self._worker, self._limit = worker, limit
        self._start = family_seconds(worker)
        self._seen = self._used = 0.0
        self._active_at, self._used_by_then = time.monotonic(), 0.0

    @property
    def interval(self) -> float:
        """Return the seconds until the next check, which is long while all the cores could not use up what is left."""
        return min(max((self._limit - self._used) / core_count(), 0.1), 5, IDLE_SECONDS / 4)

    def check(self, latest_report: Callable[[], tuple[float, bool]]) -> None:
        """Raise RsfError if the job must stop."""
        total = family_seconds(self._worker)
        correction, paused = latest_report()  # after the look, so that it covers all that was seen
        if not paused and total is not None and self._start is not None:
            self._seen = total - self._start
        self._used, now = self._seen + correction, time.monotonic()
        require_within(self._used, self._limit)
        if paused or self._used - self._used_by_then > _IDLE_SHARE * IDLE_SECONDS:
            self._active_at, self._used_by_then = now, self._used
        elif self._start is None:
            if now - self._active_at > (longest := max(IDLE_SECONDS, _CLOCK_FACTOR * self._limit)):
                raise RsfError(f"stopped after {longest:g} s by the clock, the time allowed where there is no /proc")
        elif now - self._active_at > IDLE_SECONDS:
            raise RsfError(
                f"stopped after {IDLE_SECONDS:g} s in which it used next to no processor, the time allowed for waiting"
            )
