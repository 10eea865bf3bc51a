"""Sharing memory and threads among independent right-hand sides."""

from collections.abc import Callable

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import OutOfRange
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads, map_threads, thread_count
from rsf_py.numerics import fourier
from rsf_py.numerics.capacity import pieces_at_once
from rsf_py.numerics.memory import memory_gigabytes
from rsf_py.operators.convolution import convolution
from rsf_py.operators.spectra import Spectrum

# A thread's block has between these numbers of right-hand sides. Fewer waste passes over the kernel, and more gain
# nothing.
_FEWEST, _MOST = 8, 32


class Budget:
    """A budget tells how many right-hand sides fit in memory at once. Make it before allocating any of the arrays.

    `kernels`, `results` and `each` are sizes in bytes, the last for one right-hand side. What is needed `beside` them
    must fit in the machine, but not in `gigabytes`.
    """

    def __init__(self, gigabytes: float | None, kernels: int, results: int, each: int, beside: int = 0) -> None:
        limit = gigabytes or memory_gigabytes() / 2
        self.at_once = int((1e9 * limit - kernels - results) // each)
        if self.at_once < 1:
            raise OutOfRange(
                f"{(kernels + results + each) / 1e9:.3g} GB are needed, {kernels / 1e9:.3g} for the kernels and "
                f"{results / 1e9:.3g} for the results, but memory= is {limit:.3g}: raise it, lower fmax=, "
                "or use fewer traces"
            )
        most, purpose = min(self.at_once, _MOST * thread_count()), "the kernels and the results"
        self.at_once = pieces_at_once(most, kernels + results + beside, each, purpose, _rehearsal)

    def run(self, work: Callable[[slice], None], count: int, title: str) -> None:
        """Call `work` on blocks of right-hand sides. Threads take whole blocks, or share the products of a few."""
        threads = thread_count() if min(count, self.at_once) >= _FEWEST * thread_count() else 1
        number = threads * -(-count // (threads * min(self.at_once // threads, _MOST)))
        blocks = [slice(count * k // number, count * (k + 1) // number) for k in range(number)]
        with blas_threads(thread_count() // threads):
            if threads > 1:
                map_threads(work, blocks, title)
            else:
                for block in with_progress(blocks, number, title):
                    work(block)


def _rehearsal() -> None:
    spectrum, time = Spectrum(8, 1.0, 2), Axis(8)
    R = convolution(fourier.rfft(np.zeros((2, 8, 14), np.float32)))
    (spectrum.synthesis(time, 8) @ R @ spectrum.analysis(time, 8)).apply(np.zeros((8, 8, 2), np.float32))


def transposed(fields: Array, out: Array | None = None) -> Array:
    """Copy a block's fields from column × position × time to time × position × column, or back, in float32.

    Position by position, what is read stays in cache.
    """
    out = np.empty(fields.shape[::-1], np.float32) if out is None else out
    for position in range(fields.shape[1]):
        out[:, position] = fields[:, position].T
    return out
