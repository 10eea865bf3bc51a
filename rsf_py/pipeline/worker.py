"""A warm worker: runs one flow after another, and ends with everything it started when its parent does.

It is started as the leader of a process group, with the descriptors of two pipes as its arguments. A request and its
answer are one line of JSON each.
"""

import json
import os
import queue
import signal
import sys
import threading
import traceback
from typing import Any

from rsf_py.errors import RsfError, one_line
from rsf_py.formats.files import discard_unfinished
from rsf_py.pipeline.job import Job
from rsf_py.pipeline.run import Storage, run_flow


def main(request_pipe: int, answer_pipe: int) -> None:
    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(request_pipe, requests), daemon=True).start()
    with open(answer_pipe, "w") as answers:
        while True:
            print(json.dumps({"error": _attempt(Job(**requests.get()))}), file=answers, flush=True)


def _listen(pipe: int, requests: "queue.SimpleQueue[dict[str, Any]]") -> None:
    """The pipe closes when the parent ends, however it ends."""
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
        run_flow(job.pipes(), storage=Storage(fresh=True))
    except RsfError as error:
        return one_line(error)
    except OSError as error:
        return f"{error.filename or 'a temporary file'}: {error.strerror}"
    except Exception:
        return traceback.format_exc()
    return None


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
