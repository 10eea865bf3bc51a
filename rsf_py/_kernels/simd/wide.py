"""These vectors are as wide as the processor allows. No sum mixes their lanes, so the width changes no result.

Each operation takes its width from a vector that it is given. So a kernel is written once, and starts from `widest()`.
"""

import operator
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from rsf_py._kernels.simd import LANES, MOST_LANES
from rsf_py._kernels.simd.vectors import _picked

_INT = ir.IntType(32)
_FLOAT_POINTER = types.CPointer(types.float32)


class _WideType(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(f"Wide{lanes}")
        self.lanes, self.code = lanes, ir.VectorType(ir.FloatType(), lanes)


@register_model(_WideType)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.code)


def _processor_lanes() -> int:
    features = config.CPU_FEATURES
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on this system
            features = ""
    return MOST_LANES if config.ENABLE_AVX and "+avx512f" in features.split(",") else LANES


def _broadcast(builder: Any, number: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, lanes), ir.Undefined)
    first = ir.Constant(ir.VectorType(_INT, lanes), None)
    return builder.shuffle_vector(builder.insert_element(empty, number, _INT(0)), empty, first)


def _address(builder: Any, place: Any, offset: Any, wide: _WideType) -> Any:
    return builder.bitcast(builder.gep(place, [offset], inbounds=True), wide.code.as_pointer())


def _zeros(lanes: int, *arguments: Any) -> Any:
    return _WideType(lanes)(*arguments), lambda *_: ir.Constant(_WideType(lanes).code, None)


@intrinsic
def widest(_: Any) -> Any:
    """Return zeros in 16 lanes if the kernel is compiled for AVX-512, and otherwise in 8."""
    return _zeros(_processor_lanes())


@intrinsic(prefer_literal=True)
def of_width(_: Any, lanes: Any) -> Any:
    """Return zeros in a constant number of lanes, 8 or 16, on any processor."""
    return _zeros(lanes.literal_value, lanes) if isinstance(lanes, types.IntegerLiteral) else None


@intrinsic
def width(_: Any, like: Any) -> Any:
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, like.lanes)


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep the calling function apart from its callers, so that its loop has all the registers."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def place(_: Any, within: Any, offset: Any) -> Any:
    """Return the address `offset` floats into an array, or after another address. It does not keep the array alive.

    The optimiser is not told where it comes from. Otherwise it would give every load in a loop a counter of its own,
    and a stencil has more of them than there are registers.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = values[0] if within == _FLOAT_POINTER else context.make_array(within)(context, builder, values[0]).data
        unchanged = ir.FunctionType(start.type, [start.type])
        hidden = builder.asm(unchanged, "", "=r,0", [builder.gep(start, [values[1]])], side_effect=False)
        hidden.attributes.add("readnone")
        hidden.attributes.add("nounwind")
        return hidden

    is_floats = isinstance(within, types.Array) and within.dtype == types.float32 and within.layout == "C"
    return (_FLOAT_POINTER(within, types.intp), generate) if is_floats or within == _FLOAT_POINTER else None


@intrinsic
def prefetch(_: Any, place: Any) -> Any:
    """Start to bring a place into the second-level cache. Any address is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [values[0].type, _INT, _INT, _INT])
        to_read, level, of_data = _INT(0), _INT(2), _INT(1)
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [values[0], to_read, level, of_data])
        return context.get_dummy_value()

    return types.none(_FLOAT_POINTER), generate


@intrinsic
def load_like(_: Any, like: Any, place: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, values[1], values[2], like), align=4)

    return like(like, _FLOAT_POINTER, types.intp), generate


@intrinsic(prefer_literal=True)
def load_beside(_: Any, like: Any, place: Any, offset: Any) -> Any:
    """Load as `load_like` does, a constant few floats before or after a place that is aligned for the vector.

    Sixteen lanes would straddle two cache lines, which is slow. So they are cut from those two, which must be readable.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def load(at: int) -> Any:
            return builder.load(_address(builder, values[1], _INT(at), like), align=4)

        shift = offset.literal_value % like.lanes
        if like.lanes == LANES or not shift:
            return load(offset.literal_value)
        line = offset.literal_value - shift
        return _picked(builder, load(line), load(line + like.lanes), range(shift, shift + like.lanes))

    return (like(like, _FLOAT_POINTER, offset), generate) if isinstance(offset, types.IntegerLiteral) else None


@intrinsic
def store_lanes(_: Any, place: Any, offset: Any, vector: Any, first: Any, end: Any) -> Any:
    """Store the lanes from `first` to before `end`, and write the others back as they were.

    Both are multiples of 8, and must leave some lanes. So a vector of 8 is stored whole, at no cost.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, stored = _address(builder, values[0], values[1], vector), values[2]
        if vector.lanes > LANES:
            lane = ir.Constant(ir.VectorType(_INT, vector.lanes), list(range(vector.lanes)))
            low, high = (_broadcast(builder, builder.trunc(value, _INT), vector.lanes) for value in values[3:])
            inside = builder.and_(builder.icmp_signed(">=", lane, low), builder.icmp_signed("<", lane, high))
            stored = builder.select(inside, stored, builder.load(address, align=4))
        builder.store(stored, address, align=4)
        return context.get_dummy_value()

    return types.none(_FLOAT_POINTER, types.intp, vector, types.intp, types.intp), generate


@intrinsic
def multiply_add(_: Any, place: Any, offset: Any, vector: Any, total: Any) -> Any:
    """Return total + place[offset] × vector. It is fused where the processor can, so its rounding depends on that."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = builder.load(builder.gep(values[0], [values[1]], inbounds=True))
        kind = ir.FunctionType(vector.code, [vector.code] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{vector.lanes}f32")
        return builder.call(fused, [_broadcast(builder, number, vector.lanes), *values[2:]])

    return vector(_FLOAT_POINTER, types.intp, vector, vector), generate


def _reordered(wide: Any, order: list[int]) -> Any:
    """Type an operation that gives the lanes of two vectors in this order, as two vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = values
        halves = [_picked(builder, first, second, order[at : at + wide.lanes]) for at in (0, wide.lanes)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(wide, 2)(wide, wide), generate


@intrinsic
def zipped(_: Any, re: Any, im: Any) -> Any:
    """Return the lanes of two vectors in turn, as complex numbers lie in memory."""
    return _reordered(re, [lane + part for lane in range(re.lanes) for part in (0, re.lanes)])


@intrinsic
def unzipped(_: Any, first: Any, second: Any) -> Any:
    """Undo `zipped`."""
    return _reordered(first, [*range(0, 2 * first.lanes, 2), *range(1, 2 * first.lanes, 2)])


@intrinsic
def any_beyond(_: Any, vector: Any, limit: Any) -> Any:
    """Tell whether any lane is NaN, or further from zero than the limit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bound = _broadcast(builder, values[1], vector.lanes)
        above = builder.fcmp_unordered(">", values[0], bound)
        below = builder.fcmp_unordered("<", values[0], builder.fneg(bound))
        bits = builder.bitcast(builder.or_(above, below), ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector, types.float32), generate


def _define_arithmetic(instruction: str, *signs: Any) -> None:
    @intrinsic
    def compute(_: Any, a: Any, b: Any) -> Any:
        wide = a if isinstance(a, _WideType) else b

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (
                value
                if have == wide
                else _broadcast(builder, context.cast(builder, value, have, types.float32), wide.lanes)
                for value, have in zip(values, (a, b), strict=True)
            )
            return getattr(builder, instruction)(*operands)

        return wide(a, b), generate

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the same signature as the lambda's
        if isinstance(a, _WideType) or isinstance(b, _WideType):
            return lambda a, b: compute(a, b)

    for sign in signs:
        overload(sign)(choose)


_define_arithmetic("fadd", operator.add)
_define_arithmetic("fsub", operator.sub)
_define_arithmetic("fmul", operator.mul)
