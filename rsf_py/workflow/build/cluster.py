"""Send jobs to the workers of a Dask scheduler, over a shared file system.

A Dask worker hands each job to one of our workers, since a flow changes its process' folder. Run as a module, this
starts a cluster on the loopback address, prints that address or why it failed, and ends when its standard input closes.
"""

import atexit
import logging
import os
import ssl
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from typing import Any

from rsf_py.core.errors import RsfError, about
from rsf_py.core.sources.digests import package_digest
from rsf_py.core.threads import thread_count
from rsf_py.formats.text import parse_float
from rsf_py.workflow.build import processor_time
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.settings import received, submitted
from rsf_py.workflow.build.workers import Answer, Pool

_COUNT_SECONDS = 1.0  # between counts of the workers
_REMINDER_SECONDS = 300.0  # between notices that there are none
_starting = threading.Lock()


def _patience() -> float:
    """Return the seconds to wait for a scheduler's answer."""
    text = os.environ.get("RSF_CLUSTER_SECONDS") or "15"
    with about(f"RSF_CLUSTER_SECONDS={text}"):
        if not 0 < (seconds := parse_float(text)) < float("inf"):
            raise RsfError("it must be above 0")
    return seconds


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise RsfError("a cluster needs Dask: pip install the extra, rsf_py[cluster]") from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return distributed


@cache
def address_of(cluster: str) -> str:
    """Return a scheduler's address. `local` starts a cluster that lasts as long as this process."""
    if cluster != "local":
        return cluster
    _local_security()  # to refuse wrong settings at once
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    atexit.register(process.communicate)
    assert process.stdout
    if not (answer := process.stdout.readline().strip()).startswith(("tcp://", "tls://")):
        raise RsfError(f"the local cluster did not start{answer and f': {answer}'}")
    return answer


def _local_security() -> Any:
    """Return the TLS settings of a local cluster, or None if Dask's settings do not require encryption.

    A scheduler or a worker that has no certificate of its own takes the client's, since all three are the user's.
    """
    security = _distributed().Security()
    if not security.require_encryption:
        return None
    if not (security.tls_ca_file and security.tls_client_cert):
        names = "DASK_DISTRIBUTED__COMM__TLS__CA_FILE and DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT"
        raise RsfError(f"Dask's settings require encryption, so a local cluster needs {names}")
    for role in ("client", "scheduler", "worker"):
        if not getattr(security, f"tls_{role}_cert"):
            setattr(security, f"tls_{role}_cert", security.tls_client_cert)
            setattr(security, f"tls_{role}_key", security.tls_client_key)
    for caller, listener in (("client", "scheduler"), ("worker", "scheduler"), ("scheduler", "worker")):
        try:
            calling, listening = security.get_connection_args(caller), security.get_listen_args(listener)
            _shake_hands(calling["ssl_context"], listening["ssl_context"])
        except OSError as error:
            settings = (security.get_tls_config_for_role(role) for role in (caller, listener))
            files = dict.fromkeys(some[part] for some in settings for part in ("ca_file", "cert", "key") if some[part])
            cause = getattr(error, "verify_message", None) or error.strerror
            names = ", ".join(name for name in files if "\n" not in name)  # a setting may hold the key itself
            raise RsfError(f"a local {caller} cannot reach its {listener} by TLS with {names}: {cause}") from None
    return security


def _shake_hands(caller: ssl.SSLContext, listener: ssl.SSLContext) -> None:
    """Try a connection in memory. Dask would retry a refused certificate until its time is up, and hide the cause."""
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    for end in 3 * [caller.wrap_bio(back, there), listener.wrap_bio(there, back, server_side=True)]:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()


class _Connection:
    """A connection to one scheduler, which all the threads of this process share."""

    def __init__(self, address: str) -> None:
        self.address = address
        try:
            self.client = _distributed().Client(address, timeout=_patience(), set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = " ".join(str(error).split())[:200]
            raise RsfError(f"the scheduler at {address} cannot be reached: {cause}") from None
        atexit.register(self.client.close)
        self._counting = threading.Lock()
        self._slots, self._had_workers = 0, False
        self._counted_at = self._told_at = -float("inf")

    def slots(self) -> int:
        """Return the number of its workers' threads. Having none gets a notice and no error: they may be queued."""
        with self._counting:
            if time.monotonic() - self._counted_at > _COUNT_SECONDS:
                with suppress(OSError, RuntimeError, CancelledError):  # the client's status shows a lost scheduler
                    self._slots = sum(
                        self.client.sync(self.client.scheduler.ncores, callback_timeout=_patience()).values()
                    )
                    self._report_lack_of_workers()
                self._counted_at = time.monotonic()
            return self._slots

    def _report_lack_of_workers(self) -> None:
        if self._slots:
            self._had_workers, self._told_at = True, -float("inf")
        elif time.monotonic() - self._told_at > _REMINDER_SECONDS:
            when = "left" if self._had_workers else "yet"
            sys.stderr.write(f"the scheduler at {self.address} has no workers {when}; waiting for one\n")
            sys.stderr.flush()
            self._told_at = time.monotonic()


_connections: dict[str, _Connection] = {}


def _connection_to(address: str) -> _Connection:
    with _starting:
        if address not in _connections:
            _connections[address] = _Connection(address)
        return _connections[address]


def slots(address: str) -> int:
    return _connection_to(address).slots()


def run_on_cluster(
    jobs: Sequence[Job],
    address: str,
    stopped: threading.Event | None = None,
    said: Callable[[str], object] | None = None,
) -> Iterator[float]:
    """Yield each job's processor seconds as it ends. A job whose worker is lost is run again elsewhere.

    What a job prints goes to `said`, or else to standard error.
    """
    connection = _connection_to(address)
    client, staffed_at = connection.client, time.monotonic()
    limited = any(job.limit for job in jobs)
    sent = [asdict(replace(submitted(job), cluster="", capture=True)) for job in jobs]
    waiting, answer_seconds = [], _COUNT_SECONDS
    try:
        for fields in sent:
            _require_running(client, address)
            waiting.append(client.submit(_task, fields, package_digest(), pure=False))
        while waiting:
            time.sleep(0.02)
            if stopped and stopped.is_set():
                raise RsfError("interrupted")
            _require_running(client, address)
            if connection.slots():
                staffed_at = time.monotonic()
            elif limited and time.monotonic() - staffed_at > (longest := processor_time.IDLE_SECONDS):
                raise RsfError(
                    f"the scheduler at {address} had no workers for {longest:g} s, the time allowed for waiting"
                )
            for future in [task for task in waiting if task.done()]:
                if not (answer := _outcome(future, address, answer_seconds)):
                    answer_seconds *= 2  # in case it was only slow
                    break
                (said or sys.stderr.write)(answer.said)
                if answer.error:
                    raise RsfError(answer.error)
                waiting.remove(future)
                yield answer.seconds
    finally:
        for future in waiting:
            future.release()


def _require_running(client: Any, address: str) -> None:
    if client.status != "running":
        raise RsfError(f"the scheduler at {address} was lost")


def _outcome(future: Any, address: str, patience: float) -> Answer | None:
    """Return a job's answer, or None if it does not come within `patience` seconds.

    An answer that was lost with its worker would not come until there is another worker.
    """
    try:
        return Answer(*future.result(timeout=patience))
    except TimeoutError:
        return None
    except _distributed().KilledWorker:
        return Answer("one worker after another ended while running this, perhaps for lack of memory")
    except CancelledError:
        return Answer(f"the scheduler at {address} was lost, or dropped the work")
    except Exception as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        return Answer(f"a worker at {address} could not run it ({cause}); has it the same rsf_py?")


@cache
def _pool() -> Pool:
    """Return the pool of a Dask worker.

    It has a task for each core, so each gets one thread unless RSF_THREADS is set.
    """
    pool = Pool(1, threads=thread_count() if "RSF_THREADS" in os.environ else 1, limited=False)
    atexit.register(pool.stop)
    return pool


def _task(fields: dict[str, Any], digest: str) -> tuple[str | None, str, float]:
    """Run a job on a Dask worker, and return the fields of its Answer."""
    worker, said = _distributed().get_worker(), list[str]()
    if digest != package_digest():
        return f"the worker {worker.address} has other code than this rsf_py; install the same one on both", "", 0
    if not os.path.isdir(fields["folder"]):
        return f"the worker {worker.address} does not see {fields['folder']}; a shared file system is needed", "", 0
    job, state = received(Job(**fields)), worker.state.tasks[worker.get_current_task()]
    try:
        with _starting:
            pool = _pool()
        seconds = pool.run(job, job.limit, said.append, abandoned=lambda: state.state == "cancelled")
    except RsfError as error:
        return str(error), "".join(said), 0
    return None, "".join(said), seconds


def _serve() -> None:
    count = thread_count()
    os.environ["RSF_THREADS"] = "1"
    try:
        cluster = _distributed().LocalCluster(
            host="127.0.0.1", n_workers=count, threads_per_worker=1, security=_local_security(), dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}, silence_logs=logging.CRITICAL,
        )  # fmt: skip
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        print(" ".join(str(error).split())[:200], flush=True)
        return
    with cluster:
        print(cluster.scheduler_address, flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    _serve()
