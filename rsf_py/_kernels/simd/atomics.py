"""Threads inside a kernel use these operations to share counters, in an int64 array, and to wait for one another."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from rsf_py._kernels.simd.vectors import _operation

_COUNTERS = types.int64[::1]
_INT = ir.IntType(32)


@_operation(types.int64, _COUNTERS, types.intp)
def take_number(builder: Any, counters: Any, at: Any) -> Any:
    """Add 1 to a counter atomically, and return its value before. No two threads get the same number."""
    return builder.atomic_rmw("add", builder.gep(counters, [at]), ir.IntType(64)(1), "monotonic")


@_operation(types.none, _COUNTERS, types.intp, types.int64)
def publish(builder: Any, counters: Any, at: Any, value: Any) -> None:
    """Store a value, so that a thread which observes it also sees everything that was written before it."""
    builder.store_atomic(value, builder.gep(counters, [at]), "release", 8)


@_operation(types.int64, _COUNTERS, types.intp)
def observe(builder: Any, counters: Any, at: Any) -> Any:
    """Load a value that another thread has stored with `publish`."""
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
