"""A pool of workers that stay alive between jobs. They are started afresh and never forked: the caller has threads."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from rsf_py.core.blas import BLAS_SPIN
from rsf_py.core.errors import RsfError
from rsf_py.core.seeds import DRAW_VARIABLE
from rsf_py.core.threads import core_count, thread_count
from rsf_py.workflow.build.audit.rsf_py_audit_hook import LOG_VARIABLE
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.processes import kill_descendants
from rsf_py.workflow.build.processor_time import TimeLimit, meter, require_within
from rsf_py.workflow.build.settings import THREAD_VARIABLES, with_our_commands

_WORKER = "rsf_py.workflow.build.worker_start"
_waited = threading.local()


def working_clock() -> float:
    """Return a clock in seconds that stands still while this thread waits for its turn, or for a worker to start."""
    return time.monotonic() - float(getattr(_waited, "seconds", 0.0))


class Answer(NamedTuple):
    error: str | None
    said: str = ""  # what was printed, if the job captures it
    seconds: float = 0.0  # of processor time


class Worker:
    def __init__(self, threads: int, held: Sequence[int]) -> None:
        worker_input, requests = os.pipe()
        answers, worker_output = os.pipe()
        environment = BLAS_SPIN | os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
        environment["PATH"] = with_our_commands(os.environ.get("PATH"))
        environment.pop(LOG_VARIABLE, None)  # Each job names its own log.
        self._process = subprocess.Popen(
            # -P: a user's own numpy.py or math.py in the current folder is not ours to import.
            [sys.executable, "-P", "-m", _WORKER, str(worker_input), str(worker_output)],
            stdin=subprocess.DEVNULL,
            pass_fds=(worker_input, worker_output, *held),
            start_new_session=True,
            env=environment,
        )
        os.close(worker_input)
        os.close(worker_output)
        self._requests = open(requests, "w")  # noqa: SIM115
        self._answers = open(answers, "rb", buffering=0)  # noqa: SIM115
        self._stopping = threading.Lock()
        self._unread = b""
        self._heard: dict[str, Any] = {}  # the latest value of each key

    def wait_until_ready(self) -> float:
        """Wait for the worker to start, and return the processor seconds that this took."""
        while "ready" not in self._heard:
            self._listen(None)
        return float(self._heard["ready"])

    def run(self, job: Job, abandoned: Callable[[], bool] | None) -> Answer:
        """Run a job. Raise RsfError if the worker itself is lost, or has to be stopped."""
        self._heard = {}
        time_limit = TimeLimit(self._process.pid, job.limit) if job.limit else None
        with suppress(OSError, ValueError):
            print(json.dumps(asdict(job)), file=self._requests, flush=True)
        try:
            while "answer" not in self._heard:
                self._listen(0.2 if abandoned else time_limit.interval if time_limit else None)
                if abandoned and abandoned():
                    raise RsfError("interrupted")
                if time_limit and "answer" not in self._heard:
                    self._enforce(time_limit)
        except RsfError:
            self.stop()
            raise
        return Answer(*self._heard["answer"])

    def _enforce(self, time_limit: TimeLimit) -> None:
        def latest_report() -> tuple[float, bool]:
            self._listen(0)
            return self._heard.get("correction", 0.0), self._heard.get("paused", False)

        try:
            time_limit.check(latest_report)
        except RsfError:
            if self._process.returncode is None:  # or else its id may be another's by now
                kill_descendants(self._process.pid)
            raise

    def _listen(self, patience: float | None) -> None:
        """Take in all that the worker has sent, after waiting up to `patience` seconds for anything."""
        while select.select([self._answers], [], [], patience)[0]:
            if not (block := self._answers.read(1 << 16)):
                if "answer" in self._heard:
                    return
                self.stop()
                raise RsfError(_ending(self._process.returncode))
            *lines, self._unread = (self._unread + block).split(b"\n")
            for line in lines:
                self._heard |= json.loads(line)
            patience = 0

    def stop(self) -> None:
        with self._stopping:
            if self._requests.closed:
                return
            with suppress(OSError):
                self._requests.close()
            # Its answers end when it has cleaned up. It is reaped last, so its group's id cannot be reused.
            select.select([self._answers], [], [], 2)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def _ending(status: int) -> str:
    if status >= 0:
        return f"the worker ended with status {status}"
    hint = ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
    return f"the worker was ended by signal {-status}{hint}"


class Pool:
    """A pool that starts workers as they are needed. `jobs` of them share the cores, and each keeps `held` open.

    If it is `limited`, jobs wait for their turn so that all their threads never outnumber the cores.
    """

    def __init__(self, jobs: int, held: Sequence[int] = (), threads: int | None = None, limited: bool = True) -> None:
        self._threads = threads or max(1, thread_count() // jobs)
        self._turn = threading.Semaphore(max(1, core_count() // self._threads)) if limited else nullcontext()
        self._held = held
        self._idle: dict[bool, list[Worker]] = {False: [], True: []}  # by whether they serve jobs that hold seeds
        self._all: list[Worker] = []
        self._lock = threading.Lock()
        self.stopped = threading.Event()

    def run(
        self, job: Job, seconds: float | None = None, said: Callable[[str], object] = sys.stderr.write,
        abandoned: Callable[[], bool] | None = None,
    ) -> float:  # fmt: skip
        """Run a job, and return its processor seconds, with those of its parts and children. `seconds` limits them."""
        job = replace(job, limit=seconds)
        asked = working_clock()
        # A job whose parts are on a cluster only waits for them.
        with nullcontext() if job.cluster else self._turn:
            answer = self._attempt(job, abandoned, asked)
        if answer.said:
            said(answer.said)
        if answer.error:
            raise RsfError(answer.error)
        require_within(answer.seconds, seconds)
        return answer.seconds

    def _attempt(self, job: Job, abandoned: Callable[[], bool] | None, asked: float) -> Answer:
        # A user's module may take a seed as it is imported, which happens once in a worker.
        idle = self._idle[job.holds_seeds and DRAW_VARIABLE in os.environ]
        try:
            worker = self._free_worker(idle)
            _waited.seconds = time.monotonic() - asked
            answer = worker.run(job, abandoned)
        except RsfError:
            if self.stopped.is_set():
                raise RsfError("interrupted") from None
            raise
        with self._lock:
            idle.append(worker)
        return answer

    def _free_worker(self, idle: list[Worker]) -> Worker:
        with self._lock:
            if idle and not self.stopped.is_set():
                return idle.pop()
        # If this pool serves a job's parts, a worker's start-up is no work of that job.
        with meter.paused():
            with self._lock:
                if self.stopped.is_set():
                    raise RsfError("interrupted")
                self._all.append(worker := Worker(self._threads, self._held))
            meter.add(-worker.wait_until_ready())
        return worker

    def stop(self) -> None:
        with self._lock:
            self.stopped.set()
        for worker in self._all:
            worker.stop()
