"""This package gives numba kernels explicit vectors of eight float32.

They are generic LLVM vectors, which become AVX on x86 and pairs of NEON registers on ARM. Arithmetic takes
two vectors, or a vector and a number. Loads and stores index an array's memory from its start, unchecked.

`doubles` joins two of them, `wide` has vectors of the processor's own width, and `atomics` lets threads share
one call of a kernel. `butterflies`, `correlation` and `cell_values` work on complex vectors, and fuse
products and sums, so their rounding may differ between processors.

A tiled trace is stored in pieces `stride` apart, one for every TILE samples. Each piece overlaps the
next by so much that a load which starts in it can end in it.
"""

from typing import Any

LANES = 8
DOUBLE = 2 * LANES  # lanes of the vectors in `doubles`
MOST_LANES = 16  # of the vectors in `wide`
TILE = 64

_MODULES = ("vectors", "doubles", "butterflies", "correlation", "cell_values", "lookups", "bilinear", "wide", "atomics")


def __getattr__(name: str) -> Any:
    """Import the operations on first use. They need numba, so that happens only when a kernel is compiled."""
    if not name.startswith("_") and name not in _MODULES:
        from numba.core.registry import cpu_target

        from rsf_py._kernels.simd import (
            atomics,
            bilinear,
            butterflies,
            cell_values,
            correlation,
            doubles,
            lookups,
            vectors,
            wide,
        )

        cpu_target.target_context.refresh()  # the compilation that asks began before they were defined
        for module in (vectors, doubles, butterflies, correlation, cell_values, lookups, bilinear, wide, atomics):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(name)
