"""A double vector is two vectors side by side, so its results are theirs. AVX-512 holds it in one register.

Arithmetic takes double vectors, and so do the operations of `vectors` that treat each lane alike.
"""

from typing import Any

from llvmlite import ir
from numba import types

from rsf_py._kernels.simd import DOUBLE, LANES
from rsf_py._kernels.simd.vectors import _DOUBLE, _FLOAT_ARRAY, _VECTOR, _load, _operation, _picked


@_operation(_DOUBLE, _FLOAT_ARRAY, types.intp)
def load_double(builder: Any, array: Any, start: Any) -> Any:
    return _load(builder, array, start, ir.VectorType(ir.FloatType(), DOUBLE))


@_operation(_DOUBLE, _FLOAT_ARRAY, types.intp)
def load_halves(builder: Any, array: Any, start: Any) -> Any:
    """Return a double vector with array[start] in all of its lower half, and the next number in all of its upper."""
    two = _load(builder, array, start, ir.VectorType(ir.FloatType(), 2))
    return _picked(builder, two, two, [0] * LANES + [1] * LANES)


@_operation(_DOUBLE, _VECTOR, _VECTOR)
def joined(builder: Any, lower: Any, upper: Any) -> Any:
    return _picked(builder, lower, upper, range(DOUBLE))


@_operation(_VECTOR, _DOUBLE)
def lower_half(builder: Any, double: Any) -> Any:
    return _picked(builder, double, double, range(LANES))


@_operation(_VECTOR, _DOUBLE)
def upper_half(builder: Any, double: Any) -> Any:
    return _picked(builder, double, double, range(LANES, DOUBLE))


@_operation(_DOUBLE, _DOUBLE)
def next_lanes(builder: Any, double: Any) -> Any:
    """Give each lane the value of the next one. The last lane gets that of the first."""
    return _picked(builder, double, double, [*range(1, DOUBLE), 0])
