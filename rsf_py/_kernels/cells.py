"""Say how wide the cells of a one-way wavefield are on this processor.

A cell is one point of a field at several frequencies: a vector of real parts, and then one of imaginary parts.
"""

import os
from contextlib import suppress

from rsf_py._kernels import simd


def _has_avx512() -> bool:
    """Ask Linux, because LLVM takes long to import. A wrong answer costs only speed, since any width compiles."""
    if (features := os.environ.get("NUMBA_CPU_FEATURES")) is not None:
        return "+avx512f" in features.split(",")
    with suppress(OSError), open("/proc/cpuinfo") as described:
        return any("avx512f" in line.split() for line in iter(lambda: described.readline().strip(), ""))
    return False


LANES = simd.MOST_LANES if _has_avx512() else simd.LANES  # frequencies in a cell
CELL = 2 * LANES  # floats
