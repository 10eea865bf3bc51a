"""Counters that the threads inside a kernel share, in an array of int64, and ways to wait for one another."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from rsf_py._kernels.simd.vectors import _operation

_COUNTERS = types.int64[::1]
_INT = ir.IntType(32)


@_operation(types.int64, _COUNTERS, types.intp)
def take_number(builder: Any, counters: Any, at: Any) -> Any:
    """Add 1 to a counter, and return what it was. No two threads get the same."""
    return builder.atomic_rmw("add", builder.gep(counters, [at]), ir.IntType(64)(1), "monotonic")


@_operation(types.none, _COUNTERS, types.intp, types.int64)
def publish(builder: Any, counters: Any, at: Any, value: Any) -> None:
    """A thread that observes this value also sees all that was written before it."""
    builder.store_atomic(value, builder.gep(counters, [at]), "release", 8)


@_operation(types.int64, _COUNTERS, types.intp)
def observe(builder: Any, counters: Any, at: Any) -> Any:
    return builder.load_atomic(builder.gep(counters, [at]), "acquire", 8, typ=ir.IntType(64))


@_operation(types.none, types.int32)
def give_way(builder: Any, microseconds: Any) -> None:
    """Sleep, or with 0 only offer the core to another thread."""

    def call(name: str, *arguments: Any) -> None:
        signature = ir.FunctionType(_INT, [_INT] * len(arguments))
        builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)

    with builder.if_else(builder.icmp_signed(">", microseconds, _INT(0))) as (sleeping, yielding):
        with sleeping:
            call("usleep", microseconds)
        with yielding:
            call("sched_yield")
