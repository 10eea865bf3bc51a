"""Compile a long program's later kernels in other processes, while its own process compiles the first ones.

Most of numba's work holds Python's global lock, so threads would gain nothing. If another process fails for any
reason, the kernel is compiled in the usual way when it is called.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

Call = tuple[Callable[..., Any], tuple[Any, ...]]  # a kernel, and arguments of the types that it will get


class Compilers:
    """Up to `count` processes that compile the `calls` in their order. The kernels must be globals of their modules."""

    def __init__(self, calls: Mapping[Any, Call], count: int) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        with suppress(OSError):
            for _ in range(min(count, len(calls))):
                self._processes.append(_start_process())
                self._idle.put(self._processes[-1])
        self._pool = ThreadPoolExecutor(max(len(self._processes), 1))
        self._codes = {key: self._pool.submit(self._compile, *call) for key, call in calls.items() if self._processes}

    def take(self, key: Hashable) -> bytes | None:
        """Wait for a call's object file. Return None if no process has begun on it; then none will."""
        code = self._codes.pop(key, None)
        return None if code is None or code.cancel() or code.exception() else code.result()

    def stop(self) -> None:
        for process in self._processes:
            process.kill()
        self._pool.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass

    def _compile(self, kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump((kernel.__module__, kernel.__name__, arguments), process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            return bytes(pickle.load(process.stdout))
        finally:
            self._idle.put(process)


def _start_process() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
    )


def _serve() -> None:
    """Answer each call with its object file, until the other end of either pipe is closed."""
    gc.disable()  # this process ends after a few kernels
    with open(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # numba prints when it is told to debug
        while True:
            module, name, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(importlib.import_module(module), name).machine_code(arguments), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
