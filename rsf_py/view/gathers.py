"""The gathers in a list of traces: runs of neighbours that have one value of a key. A few headers find one."""

import bisect
from collections.abc import Callable

GATHER_KEYS = ("fldr", "ep", "cdp", "offset", "iline", "xline")


def gather_around(value_of: Callable[[int], object], count: int, trace: int) -> slice:
    """Return the gather that has this trace, in a list of `count` traces. `value_of` gives a trace's key."""
    value = value_of(trace)

    def length(direction: int, most: int) -> int:
        """Count the gather's traces on one side, by ever longer steps and then by halving."""

        def is_outside(distance: int) -> bool:
            return distance > most or value_of(trace + direction * distance) != value

        beyond = 1
        while not is_outside(beyond):
            beyond *= 2
        return bisect.bisect(range(beyond), False, lo=beyond // 2, key=is_outside) - 1

    return slice(trace - length(-1, trace), trace + length(1, count - 1 - trace) + 1)


def gather_after(value_of: Callable[[int], object], count: int, trace: int, steps: int, wraps: bool = False) -> slice:
    """Return the gather that lies some steps on from the one that has this trace, or back if they are negative."""
    gather = gather_around(value_of, count, trace)
    for _ in range(abs(steps)):
        beside = gather.stop if steps > 0 else gather.start - 1
        if wraps or 0 <= beside < count:
            gather = gather_around(value_of, count, beside % count)
    return gather
