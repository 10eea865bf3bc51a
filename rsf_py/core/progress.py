"""This module shows how far long work has come."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rsf_py.core.errors import speaker

T = TypeVar("T")

COMPILING = "compiling for this processor, which only the first run needs"

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 30.0  # between the lines of progress in a log file
_compiled_for = 0.0  # seconds, in this process
_has_announced_compiling = False


@contextmanager
def compiling(slow: bool) -> Iterator[None]:
    """Leave the time of compilation out of estimates. Announce it on a terminal, and in a log if it is `slow`."""
    global _compiled_for, _has_announced_compiling
    if not _has_announced_compiling and (slow or sys.stderr.isatty()):
        _has_announced_compiling = True
        print(f"{speaker.get() or 'rsf'}: {COMPILING}", file=sys.stderr, flush=True)
    start = time.monotonic()
    try:
        yield
    finally:
        _compiled_for += time.monotonic() - start


def _working_time() -> float:
    return time.monotonic() - _compiled_for


def with_progress(items: Iterable[T], total: int, title: str) -> Iterator[T]:
    on_terminal, bar = sys.stderr.isatty(), None
    start = reported = _working_time()
    try:
        for done, item in enumerate(items, 1):
            now = _working_time()
            left = f"about {(now - start) * (total - done) / done:.0f} s left"
            if on_terminal and now - start > _QUIET_SECONDS:
                from tqdm import tqdm

                if bar is None:
                    form = "{desc} {percentage:3.0f}%|{bar}|{postfix}"
                    bar = tqdm(None, title, total, leave=False, bar_format=form, initial=done, postfix=left)
                bar.set_postfix_str(left, refresh=False)
                bar.update(done - bar.n)
            elif now - reported > _LOG_SECONDS:
                print(f"{title}: {100 * done // total}%, {left}", file=sys.stderr, flush=True)
                reported = now
            yield item
    finally:
        if bar is not None:
            bar.close()
