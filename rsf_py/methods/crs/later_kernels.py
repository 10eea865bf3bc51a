"""The kernels of the later stages of CRS, which the first run on a machine compiles on its spare cores."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from rsf_py._kernels.jit import expecting
from rsf_py.core.cube import Array
from rsf_py.core.threads import thread_count
from rsf_py.methods.crs.clustering import SmoothingWindow, smooth_operators
from rsf_py.methods.crs.objectives import Controls
from rsf_py.methods.crs.optimisation import KERNELS
from rsf_py.methods.crs.semblance import Gather, Nearby
from rsf_py.methods.crs.sums import SINC, sums_along
from rsf_py.numerics.memory import memory_left

_MOST_PROCESSES = 2  # the optimiser takes longer than the other kernels together, so more would only wait
_LEAST_MEMORY = 2e9  # bytes, so that processes of 300 MB each take nothing that the stack needs


def later_kernels_expected(method: str, smooths: bool, fresnel: bool) -> AbstractContextManager[None]:
    return expecting(lambda: _calls(method, smooths, fresnel), _spare_processes)


def _spare_processes() -> int:
    return min(thread_count() - 1, _MOST_PROCESSES) if memory_left() > _LEAST_MEMORY else 0


def _calls(method: str, smooths: bool, fresnel: bool) -> Iterator[tuple[Callable[..., Any], tuple[Any, ...]]]:
    """Yield the kernels in the order of their use, with arguments that have only their types in common with theirs."""

    def array(rank: int, dtype: type = np.float64) -> Array:
        return np.zeros((1,) * rank, dtype)

    row, table, present = array(1, np.float32), array(2, np.float32), array(1, bool)
    gather = Gather(row, 0, table, array(2, np.int32), table, array(1), 0.0, 0, 0, 0)
    nearby = Nearby(array(1, np.int32), row, row, row, row, 0.0)
    if method != "pragmatic":
        controls = Controls(array(2), 0.0, 0.0, 0.0, 0, False, (0.0, 0.0, 0.0), 0.0, 0.0, 0, False, 0)
        yield KERNELS[method], ((gather, nearby, controls, present, array(2), array(1), array(2)),)
    if smooths:
        yield smooth_operators, (array(4, np.float32), 0, SmoothingWindow(0.0, 0.0, array(1), 0, array(1), array(1)))
    if fresnel:
        yield sums_along, (gather, nearby, SINC, present, array(2), array(1), array(2))
