"""Give Python's frames one block of memory that is large enough for a whole command.

CPython keeps frames in blocks of 16 kB. It maps a block when a call does not fit in the last one, and unmaps it on the
return. A loop that happens to lie at the end of a block therefore pays two system calls and a page fault for each call
that it makes. If that loop is in the import of NumPy, a short command takes a fifth longer.
"""

from collections.abc import Callable


def call_with_room(work: Callable[[], object]) -> None:
    """Call `work` from a frame so large that its block has room for all the frames after it."""
    work()


# A block's size is rounded up to a power of two, so a frame just over 256 kB leaves as much again free. Pages that no
# frame writes to take no memory.
call_with_room.__code__ = call_with_room.__code__.replace(co_stacksize=1 << 15)
