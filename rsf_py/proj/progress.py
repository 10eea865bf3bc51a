"""Report how far a build is, and how long the rest will take."""

import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import SCons.Script

from rsf_py.core.errors import RsfError
from rsf_py.paper.locked.store import Locks
from rsf_py.workflow.build.step import Step

_EVERY = 15.0  # seconds between two lines
_USUAL = 0.3  # seconds, for a step that has never been timed


class Progress:
    """A build's progress. Steps are weighted by the times locked with their papers, and the pace is this run's."""

    def __init__(self, environment: Any) -> None:
        self._left = dict(_stale_steps(environment))
        self._total, self._lock = sum(self._left.values()), threading.Lock()
        self._start = self._shown = time.monotonic()

    def finished(self, step: Step, restored: bool = False) -> None:
        with self._lock:
            self._total -= self._left.get(step, 0) * restored  # a copy says nothing of the pace
            self._left.pop(step, None)
            left, now = sum(self._left.values()), time.monotonic()
            if now - self._shown < _EVERY or not 0 < left < self._total:
                return
            # Half a minute at the locked pace steadies the first estimates.
            seconds = left * (now - self._start + 30) / (self._total - left + 30)
            estimate = f"{seconds / 60:.0f} minutes" if seconds > 90 else f"{seconds:.0f} s"
            print(f"scons: {1 - left / self._total:.0%} done, about {estimate} left", file=sys.stderr, flush=True)
            self._shown = now


def _stale_steps(environment: Any) -> Iterator[tuple[Step, float]]:
    wanted: dict[Any, list[str]] = {}
    waiting = [
        SCons.Node.Alias.default_ans.lookup(name) or name if isinstance(name, str) else name
        for name in SCons.Script.BUILD_TARGETS
    ]
    while waiting:
        node = waiting.pop()
        node = environment.fs.Entry(node, environment.fs.Dir("#")) if isinstance(node, str) else node
        if isinstance(node, SCons.Node.Alias.Alias):
            waiting += node.sources
        elif step := getattr(node.attributes, "step", None):
            wanted.setdefault(node.attributes.project, []).append(step.outputs[0])
    for project, names in wanted.items():
        paper, stale = project.paper, set[Step]()
        try:
            seconds = Locks.of(paper.folder).seconds()
        except RsfError:
            seconds = {}
        for step in paper.chain(names):
            if any(paper.makers.get(name) in stale for name in step.inputs) or project.ledger.looks_stale(step):
                stale.add(step)
                yield step, seconds.get(step.outputs[0], _USUAL)
