"""Divide experiments and frequencies among threads."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from rsf_py._kernels.cells import CELL
from rsf_py.core.cube import Array
from rsf_py.core.threads import blas_threads, run_in_batches, thread_count

_GROUPS_EACH = 8  # for each thread in a batch, so that one more or fewer matters little


class Sharing:
    """This divides work into blocks of at most `most` experiments, each with `groups` groups of frequencies.

    A batch has only as many blocks as keep the threads busy, so memory does not grow with the experiments.
    """

    def __init__(self, numbers: Array, most: int, groups: int) -> None:
        count = max(-(-len(numbers) // most), min(len(numbers), thread_count() // groups))
        self.blocks, self.groups = np.array_split(numbers, count) if count else [], groups
        self.threads = max(min(thread_count(), count * groups), 1)
        self.together = min(self.threads, -(-_GROUPS_EACH * self.threads // groups))  # the blocks in a batch
        self.largest = len(self.blocks[0]) if count else 0

    def spectra_bytes(self, cells: int) -> int:
        """Return the memory for one field of so many cells, at all frequencies, for each experiment of a batch."""
        return 4 * CELL * cells * self.groups * sum(map(len, self.blocks[: self.together]))

    def run(
        self,
        work: Callable[[Array, slice, int], Any],
        title: str,
        finish: Callable[[Array, Array], None] | None = None,
    ) -> None:
        """Call `work` on every block and group of frequencies, and `finish` on each block's results.

        `work` gets a block, a slice of its groups, and a thread number that no other call has at that time. `finish`
        gets a block and its results for all the groups, joined along their first axis.
        """
        firsts = range(0, len(self.blocks), self.together)

        def take_share(blocks: list[Array], results: list[dict[int, Array]], thread: int) -> None:
            low, high = (len(blocks) * self.groups * k // self.threads for k in (thread, thread + 1))
            for number, block in enumerate(blocks):
                start, stop = max(low - number * self.groups, 0), min(high - number * self.groups, self.groups)
                if start < stop:
                    results[number][start] = work(block, slice(start, stop), thread)

        def join(block: Array, parts: dict[int, Array]) -> None:
            assert finish
            pieces = (parts.pop(start) for start in sorted(parts))
            finish(block, next(pieces) if len(parts) == 1 else np.concatenate(list(pieces)))

        def batches() -> Iterator[list[Callable[[], None]]]:
            for first in firsts:
                blocks = self.blocks[first : first + self.together]
                results: list[dict[int, Array]] = [{} for _ in blocks]
                yield [partial(take_share, blocks, results, thread) for thread in range(self.threads)]
                if finish:
                    yield [partial(join, *each) for each in zip(blocks, results, strict=True)]

        # For a single batch, limiting the BLAS threads may take longer than the work.
        with blas_threads(1) if len(firsts) > 1 else nullcontext():
            run_in_batches(batches(), len(firsts) * self.threads + len(self.blocks) * bool(finish), title)
