"""Runs of consecutive numbers, such as those of traces that can be read at once."""

from collections.abc import Iterator

import numpy as np

from rsf_py.core.cube import Array


def runs(numbers: Array) -> Iterator[slice]:
    """Divide a list of numbers into parts in which each is one more than the last."""
    ends = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1).tolist(), len(numbers)]
    return map(slice, ends, ends[1:])
