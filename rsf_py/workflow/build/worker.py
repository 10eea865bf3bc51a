"""The main loop of a worker, which runs one flow after another, and ends with all its children when its parent ends.

It is started as the leader of a process group, with the descriptors of two pipes as its arguments. Each message is a
line of JSON. It says when it is ready, and for each request sends any corrections to its time, and then an answer.
"""

import io
import json
import os
import queue
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from rsf_py.core.errors import RsfError, one_line
from rsf_py.core.shares import EmptyShare
from rsf_py.formats.disk.files import discard_unfinished, write_whole
from rsf_py.workflow.build import kept_parts
from rsf_py.workflow.build.functions.calling import run_function
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.parts import run_split
from rsf_py.workflow.build.processes import adopt_orphans
from rsf_py.workflow.build.processor_time import meter, worker_seconds
from rsf_py.workflow.build.rounds import on_cluster, share_of
from rsf_py.workflow.build.settings import applied
from rsf_py.workflow.build.watching import watched
from rsf_py.workflow.flows.run import Storage, run_flow


def main(request_pipe: int, answer_pipe: int) -> None:
    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(request_pipe, requests), daemon=True).start()
    adopt_orphans()
    with open(answer_pipe, "w") as answers:

        def send(**message: Any) -> None:
            print(json.dumps(message), file=answers, flush=True)

        send(ready=worker_seconds())
        while True:
            job = Job(**requests.get())
            meter.start(lambda correction, paused: send(correction=correction, paused=paused))
            with _captured(job.capture) as log:
                error = _attempt(job)
                sys.stderr.flush()
                log.seek(0)
                said = log.read().decode(errors="replace")
            send(answer=(error, said, meter.seconds()))


@contextmanager
def _captured(wanted: bool) -> Iterator[IO[bytes]]:
    if not wanted:
        yield io.BytesIO()
        return
    with tempfile.TemporaryFile() as log:
        original = os.dup(2)
        os.dup2(log.fileno(), 2)
        try:
            yield log
        finally:
            os.dup2(original, 2)
            os.close(original)


def _run(job: Job) -> None:
    if job.function:
        run_function(job)
        return
    if job.split:
        run_split(job, _run)
        return
    # Dask does again whatever a lost worker had done.
    if job.marker and Path(job.marker).exists():
        return
    fresh = not job.marker and not any(map(os.path.exists, job.targets))  # a Precious target is still there
    storage = Storage(job.datapath or None, job.packed, fresh, share=share_of(job))
    storage = on_cluster(storage, job.cluster) if job.cluster else storage
    with suppress(EmptyShare):
        run_flow(job.pipes(), storage=storage)
    if job.marker:
        write_whole(Path(job.marker), repr(meter.seconds()))


def _listen(pipe: int, requests: "queue.SimpleQueue[dict[str, Any]]") -> None:
    """Queue the parent's requests, and kill this process group when the parent ends, which closes the pipe."""
    try:
        with open(pipe) as lines:
            for line in lines:
                requests.put(json.loads(line))
        discard_unfinished()
    finally:
        os.killpg(0, signal.SIGKILL)


def _attempt(job: Job) -> str | None:
    try:
        os.chdir(job.folder)
        with applied(job), watched(job):
            _run(job)
        if job.targets and not job.marker:
            kept_parts.clear_for(job.targets[0])
    except RsfError as error:
        return one_line(error)
    except OSError as error:
        return f"{error.filename or 'a temporary file'}: {error.strerror}"
    except Exception:
        return traceback.format_exc()
    return None
