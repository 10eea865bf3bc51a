"""Drawing on a thread, so that the page answers during a long read, and a newer view can cut that read short."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from rsf_py.view.sources import Tick

Request = TypeVar("Request")

_PATIENCE = 0.3  # seconds, before work shows its progress and may be abandoned


class _Abandoned(BaseException):
    """This passes through the work's own handlers of errors."""


class Worker(Generic[Request]):
    """Works on the latest request only. `report` gets the share that is done of work that takes long."""

    def __init__(self, work: Callable[[Request, Tick], None], report: Tick) -> None:
        self._work, self._report = work, report
        self._waiting: list[Request] = []
        self._lock, self._is_running = threading.Lock(), False

    def ask(self, request: Request) -> None:
        with self._lock:
            self._waiting = [request]
            if not self._is_running:
                self._is_running = True
                threading.Thread(target=self._run, daemon=True).start()

    def _next(self) -> list[Request]:
        with self._lock:
            taken, self._waiting = self._waiting, []
            self._is_running = bool(taken)
            return taken

    def _run(self) -> None:
        while taken := self._next():
            self._due = time.monotonic() + _PATIENCE
            try:
                self._work(taken[0], self._tick)
            except _Abandoned:
                continue

    def _tick(self, share: float) -> None:
        if time.monotonic() > self._due:
            if self._waiting:
                raise _Abandoned
            self._due = time.monotonic() + _PATIENCE
            self._report(share)
