"""Sending what a user's program prints to standard error, so that it stays out of the program's output.

The descriptor is redirected as well as `sys.stdout`, which catches compiled libraries and child processes. All threads
share it, so it stays redirected while any of them is in a user's code, and the flow writes its output only in between.
"""

import ctypes
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, BinaryIO, cast

_entry = threading.Lock()  # a writer holds it to keep further calls from starting
_change = threading.Condition()
_running_calls = 0
_redirection = ExitStack()


@contextmanager
def printing_to_standard_error() -> Iterator[None]:
    """Redirect standard output while a user's code runs. Several threads may be inside at once."""
    global _running_calls
    with _entry, _change:
        if not _running_calls:
            _redirection.enter_context(_redirected())
        _running_calls += 1
    try:
        yield
    finally:
        with _change:
            _running_calls -= 1
            if not _running_calls:
                _change.notify_all()
                _redirection.close()


def between_prints(output: BinaryIO) -> BinaryIO:
    """Wrap standard output so that each write waits until it is no longer redirected."""

    class Waiting(io.RawIOBase):
        def writable(self) -> bool:
            return True

        def write(self, data: Any) -> int:
            with _entry, _change:
                _change.wait_for(lambda: not _running_calls)
                return output.write(data)

    return cast(BinaryIO, Waiting())


@contextmanager
def _redirected() -> Iterator[None]:
    with ExitStack() as undo:
        if sys.__stdout__ and sys.__stderr__:  # neither was closed when the process started
            _flush()
            undo.callback(os.close, saved := os.dup(1))
            undo.callback(os.dup2, saved, 1)
            undo.callback(_flush)
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield


def _flush() -> None:
    """Empty the buffers of Python and of C, so that their text goes where the descriptor points now."""
    with suppress(OSError, ValueError):
        cast(io.TextIOBase, sys.__stdout__).flush()
    ctypes.CDLL(None).fflush(None)
