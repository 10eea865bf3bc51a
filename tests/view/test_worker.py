"""Long drawing shows its progress, and gives way to a newer view."""

import threading

from rsf_py.view import worker
from tests.helpers import PATIENCE


def test_only_the_latest_request_is_finished(monkeypatch):
    monkeypatch.setattr(worker, "_PATIENCE", -1)
    reported, finished, done = threading.Event(), threading.Event(), []

    def work(request, tick):
        while request != "last":
            tick(0.5)
        done.append(request)
        finished.set()

    drawing = worker.Worker(work, lambda share: reported.set())
    drawing.ask("endless")
    assert reported.wait(PATIENCE)
    drawing.ask("passed over")
    drawing.ask("last")
    assert finished.wait(PATIENCE) and done == ["last"]
