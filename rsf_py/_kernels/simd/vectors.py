"""Define the vector type, and emit the LLVM code of its basic operations."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rsf_py._kernels.simd import DOUBLE, LANES, TILE

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)


class _VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(f"Vector{lanes}")
        self.lanes = lanes


_VECTOR, _DOUBLE = _VectorType(LANES), _VectorType(DOUBLE)
_EITHER = object()  # stands for a double vector if any argument is one, and otherwise for a vector


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.FloatType(), numba_type.lanes))


def _operation(result: Any, *wanted: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits LLVM code. It gets each array as a pointer to its memory.

    An argument wanted as a vector may be a number, which then fills the lanes.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def typer(*given: Any) -> Any:
            for have, want in zip(given, wanted, strict=True):
                if isinstance(want, types.Array) and (have.dtype != want.dtype or have.layout != "C"):
                    return None

            returned, *taken = (_widest(given) if kind is _EITHER else kind for kind in (result, *wanted))

            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                arguments = [_converted(context, builder, *each) for each in zip(values, given, taken, strict=True)]
                made = emit(builder, *arguments)
                return context.get_dummy_value() if result is types.none else made

            return returned(*given), generate

        # numba counts an intrinsic's arguments from its Python signature.
        by_count = (
            lambda _, a: typer(a),
            lambda _, a, b: typer(a, b),
            lambda _, a, b, c: typer(a, b, c),
            lambda _, a, b, c, d: typer(a, b, c, d),
            lambda _, a, b, c, d, e: typer(a, b, c, d, e),
        )
        declared = by_count[len(wanted) - 1]
        declared.__name__, declared.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(declared)

    return define


def _widest(given: tuple[Any, ...]) -> _VectorType:
    return _DOUBLE if _DOUBLE in given else _VECTOR


def _converted(context: Any, builder: Any, value: Any, have: Any, want: Any) -> Any:
    if isinstance(want, types.Array):
        return context.make_array(have)(context, builder, value).data
    if isinstance(want, _VectorType) and have != want:
        return _filled(builder, context.cast(builder, value, have, types.float32), want.lanes)
    return context.cast(builder, value, have, want)


def _filled(builder: Any, number: Any, lanes: int = LANES) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, lanes), ir.Undefined)
    return _picked(builder, builder.insert_element(empty, number, _INT(0)), empty, [0] * lanes)


def _picked(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    """Return a vector of these lanes of two others. Those of the second are counted after those of the first."""
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _whole_parts(builder: Any, vector: Any) -> Any:
    return builder.fptosi(vector, ir.VectorType(_INT, vector.type.count))


def _at(builder: Any, pointer: Any, start: Any, vector_type: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [start], inbounds=True), vector_type.as_pointer())


def _load(builder: Any, pointer: Any, start: Any, vector_type: Any = _FLOATS) -> Any:
    return builder.load(_at(builder, pointer, start, vector_type), align=4)


_FLOAT_ARRAY, _INT_ARRAY = types.float32[::1], types.int32[::1]


@_operation(_VECTOR, _VECTOR)
def filled(builder: Any, vector: Any) -> Any:
    """Return a vector with the same number in every lane."""
    return vector


@_operation(_VECTOR, _VECTOR)
def counting(builder: Any, first: Any) -> Any:
    """Return the vector first, first + 1, … first + 7."""
    return builder.fadd(first, ir.Constant(_FLOATS, [float(lane) for lane in range(LANES)]))


@_operation(_VECTOR, _FLOAT_ARRAY, types.intp)
def load(builder: Any, array: Any, start: Any) -> Any:
    return _load(builder, array, start)


@_operation(types.none, _FLOAT_ARRAY, types.intp, _EITHER)
def store(builder: Any, array: Any, start: Any, vector: Any) -> None:
    builder.store(vector, _at(builder, array, start, vector.type), align=4)


def _tiled(builder: Any, whole: Any, stride: Any) -> Any:
    """Return the offset of sample `whole` from the start of a tiled trace. It takes integers or vectors of them."""

    def constant(number: int) -> Any:
        return whole.type([number] * whole.type.count if isinstance(whole.type, ir.VectorType) else number)

    tile = builder.lshr(whole, constant(TILE.bit_length() - 1))
    return builder.add(builder.mul(tile, stride), builder.and_(whole, constant(TILE - 1)))


@_operation(types.none, _INT_ARRAY, _INT_ARRAY, types.intp, _EITHER, types.int32)
def store_indices(builder: Any, indices: Any, starts: Any, at: Any, positions: Any, stride: Any) -> None:
    """Store where the sample before each position lies, for the tiled traces whose starts are at `at`."""
    offsets = _tiled(builder, _whole_parts(builder, positions), _filled(builder, stride, positions.type.count))
    found = builder.add(_load(builder, starts, at, offsets.type), offsets)
    builder.store(found, _at(builder, indices, at, found.type), align=4)


@_operation(_EITHER, _EITHER)
def fraction(builder: Any, positions: Any) -> Any:
    """Return the fractional parts of positions, which must not be negative."""
    return builder.fsub(positions, builder.sitofp(_whole_parts(builder, positions), positions.type))


@_operation(_VECTOR, _FLOAT_ARRAY, types.intp, _VECTOR, types.intp)
def interpolate(builder: Any, array: Any, start: Any, positions: Any, stride: Any) -> Any:
    """Interpolate linearly in a tiled trace, at positions that rise by at most 1 from lane to lane.

    All the samples then lie in two loads, and a permutation does the work of a gather.
    """
    whole = builder.fptosi(positions, _INTS)
    first = builder.extract_element(whole, _INT(0))
    lanes = builder.sub(whole, _filled(builder, first))
    last = ir.Constant(_INTS, [LANES - 1] * LANES)
    lanes = builder.select(builder.icmp_unsigned("<", lanes, last), lanes, last)  # rounding can reach one further
    share = builder.fsub(positions, builder.sitofp(builder.add(lanes, _filled(builder, first)), _FLOATS))
    start = builder.add(start, _tiled(builder, builder.zext(first, start.type), stride))

    def permuted(offset: int) -> Any:
        samples, result = (_load(builder, array, builder.add(start, start.type(offset))), ir.Constant(_FLOATS, None))
        for lane in map(_INT, range(LANES)):
            result = builder.insert_element(
                result, builder.extract_element(samples, builder.extract_element(lanes, lane)), lane
            )
        return result

    before, after = permuted(0), permuted(1)
    return builder.fadd(before, builder.fmul(share, builder.fsub(after, before)))


@_operation(_EITHER, _EITHER)
def sqrt(builder: Any, vector: Any) -> Any:
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector.type, [vector.type]), f"llvm.sqrt.v{vector.type.count}f32"
    )
    return builder.call(function, [vector])


@_operation(_EITHER, _EITHER, _EITHER, _EITHER)
def where_positive(builder: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, test.type(None)), chosen, otherwise)


@_operation(_EITHER, _EITHER, _EITHER, _EITHER)
def clip(builder: Any, vector: Any, low: Any, high: Any) -> Any:
    """Clip each lane to a range. NaN becomes `low`, so the result is always safe as an index."""
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


@_operation(types.float32, _VECTOR)
def total(builder: Any, vector: Any) -> Any:
    for half in (4, 2, 1):
        swapped = builder.shuffle_vector(vector, vector, ir.Constant(_INTS, [lane ^ half for lane in range(LANES)]))
        vector = builder.fadd(vector, swapped)
    return builder.extract_element(vector, _INT(0))


def _define_arithmetic(instruction: str, *signs: Any) -> None:
    """Emit the instruction in place. As an `overload`, it would be compiled as a function for each pair of types."""

    def typer(a: Any, b: Any) -> Any:
        return _widest((a, b)) if isinstance(a, _VectorType) or isinstance(b, _VectorType) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        operands = (_converted(context, builder, *each, signature.return_type) for each in given)
        return getattr(builder, instruction)(*operands)

    for sign in signs:
        type_callable(sign)(lambda _: typer)
        for pair in ((_VectorType, _VectorType), (_VectorType, types.Any), (types.Any, _VectorType)):
            lower_builtin(sign, *pair)(generate)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)
