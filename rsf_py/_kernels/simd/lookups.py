"""These operations read a trace at eight positions which rise by at most 1 from lane to lane.

All the samples before those positions lie in one load, so a permutation does the work of a gather. Finding them
is a long chain of dependent steps, so a kernel does it in a loop of its own, and uses the result for many traces.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from rsf_py._kernels.simd import LANES
from rsf_py._kernels.simd.vectors import (
    _FLOAT_ARRAY,
    _FLOATS,
    _INT,
    _INT_ARRAY,
    _INTS,
    _VECTOR,
    _at,
    _filled,
    _load,
    _operation,
)


@_operation(types.intp, _INT_ARRAY, _FLOAT_ARRAY, types.intp, _VECTOR)
def store_lookup(builder: Any, lanes: Any, shares: Any, at: Any, positions: Any) -> Any:
    """Return the index of the first lane's sample, and store what `look_up` needs.

    `lanes` gets each lane's sample, counted from that index, and `shares` the fraction by which its position follows
    it.
    """
    whole = builder.fptosi(positions, _INTS)
    first, last = builder.extract_element(whole, _INT(0)), ir.Constant(_INTS, [LANES - 1] * LANES)
    after = builder.sub(whole, _filled(builder, first))
    for test, end in (("<", last), (">", _INTS(None))):  # rounding can reach one further
        after = builder.select(builder.icmp_signed(test, after, end), after, end)
    share = builder.fsub(positions, builder.sitofp(builder.add(after, _filled(builder, first)), _FLOATS))
    builder.store(after, _at(builder, lanes, at, _INTS), align=4)
    builder.store(share, _at(builder, shares, at, _FLOATS), align=4)
    return builder.zext(first, at.type)


@_operation(_VECTOR, _FLOAT_ARRAY, types.intp, _INT_ARRAY, types.intp)
def look_up(builder: Any, array: Any, start: Any, lanes: Any, at: Any) -> Any:
    """Return the samples at `start` plus each of the eight offsets that `lanes` holds from index `at`."""
    samples, chosen, result = _load(builder, array, start), _load(builder, lanes, at, _INTS), _FLOATS(None)
    if "+avx2" in cpu_target.target_context.codegen().magic_tuple()[2]:  # LLVM would load them one by one
        declared = ir.FunctionType(_FLOATS, [_FLOATS, _INTS])
        permute = cgutils.get_or_insert_function(builder.module, declared, "llvm.x86.avx2.permps")
        return builder.call(permute, [samples, chosen])
    for lane in map(_INT, range(LANES)):
        sample = builder.extract_element(samples, builder.extract_element(chosen, lane))
        result = builder.insert_element(result, sample, lane)
    return result
