"""Let a kernel compute with the cells of `_kernels.cells`, and with real vectors of their width, in ordinary formulas.

Sums and differences take two cells, or real vectors and numbers. A product takes any two of these, and a quotient
real ones. Products and sums may be fused. Cells are counted from the start of an array's memory, unchecked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rsf_py._kernels.cells import LANES
from rsf_py._kernels.simd.emitting import FLOATS, Complex, Memory, Real
from rsf_py._kernels.simd.vectors import _filled

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_PAIR = ir.LiteralStructType([_FLOATS, _FLOATS])
# These are Taylor's series, with the last terms adjusted for angles up to a quarter of a turn.
_SINE = (1, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880, -1 / 40553000)
_COSINE = (1, -1 / 2, 1 / 24, -1 / 720, 1 / 40320, -1 / 3628800, 1 / 485500000)


class _LanesType(types.Type):
    pass


_REAL, _CELL = _LanesType("RealLanes"), _LanesType("Cell")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PAIR if numba_type == _CELL else _FLOATS)


def _generator(emit: Callable[..., Any], wanted: tuple[Any, ...]) -> Callable[..., Any]:
    """Return numba's code generator for a function of `Memory`, `Real`, `Complex` and indices."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def unpacked(value: Any, have: Any, want: Any) -> Any:
            if isinstance(have, types.Array):
                return Memory(builder, context.make_array(have)(context, builder, value).data, LANES)
            if have == _CELL:
                return Complex(*(Real(builder, builder.extract_value(value, part)) for part in (0, 1)))
            if have == _REAL:
                return Real(builder, value)
            if want == _REAL:
                return Real(builder, _filled(builder, context.cast(builder, value, have, types.float32), LANES))
            return context.cast(builder, value, have, want)

        made = emit(*(unpacked(*each) for each in zip(values, signature.args, wanted, strict=True)))
        if isinstance(made, Complex):
            return cgutils.make_anonymous_struct(builder, [made.re.value, made.im.value])
        return made.value if isinstance(made, Real) else context.get_dummy_value() if made is None else made

    return generate


def _operation(result: Any, *wanted: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits code. An argument wanted as a real vector may be a number."""

    def define(emit: Callable[..., Any]) -> Any:
        def typer(*given: Any) -> Any:
            for have, want in zip(given, wanted, strict=True):
                if want == FLOATS and (have.dtype != want.dtype or have.layout != "C"):
                    return None
            return result(*given), _generator(emit, wanted)

        # numba counts an intrinsic's arguments from its Python signature.
        by_count = (lambda _, a: typer(a), lambda _, a, b: typer(a, b), lambda _, a, b, c: typer(a, b, c))
        declared = by_count[len(wanted) - 1]
        declared.__name__, declared.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(declared)

    return define


def _call(name: str, *vectors: Real) -> Real:
    builder, kind = vectors[0].builder, ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return Real(builder, builder.call(function, [vector.value for vector in vectors]))


@_operation(_CELL, FLOATS, types.intp)
def cell_at(array: Memory, number: Any) -> Complex:
    return array.cell(number).load()


@_operation(types.none, FLOATS, types.intp, _CELL)
def store_cell(array: Memory, number: Any, cell: Complex) -> None:
    array.cell(number).store(cell)


@_operation(_REAL, FLOATS, types.intp)
def lanes_at(array: Memory, number: Any) -> Real:
    """Return one of an array's real vectors."""
    return array.after(number, LANES).load_real()


@_operation(types.none, FLOATS, types.intp, _REAL)
def store_real(array: Memory, number: Any, vector: Real) -> None:
    array.after(number, LANES).store_real(vector)


@_operation(_REAL, _CELL)
def real_part(cell: Complex) -> Real:
    return cell.re


@_operation(_REAL, _CELL)
def power(cell: Complex) -> Real:
    return cell.re * cell.re + cell.im * cell.im


@_operation(_CELL, _CELL)
def over_i(cell: Complex) -> Complex:
    return Complex(cell.im, cell.re * -1)


@_operation(types.float32, _REAL)
def sum_of_lanes(vector: Real) -> Any:
    return vector.builder.extract_element(vector.folded(1).value, ir.IntType(32)(0))


@_operation(_REAL, _REAL)
def signed_root(vector: Real) -> Real:
    """Return the square root of each lane's size, with the lane's sign."""
    return _call("copysign", _call("sqrt", _call("fabs", vector)), vector)


@_operation(_REAL, _REAL, _REAL)
def if_positive(test: Real, chosen: Real) -> Real:
    """Return `chosen` in the lanes where `test` is above zero, and zero in the others."""
    builder, zero = test.builder, ir.Constant(_FLOATS, None)
    return Real(builder, builder.select(builder.fcmp_ordered(">", test.value, zero), chosen.value, zero))


def _polynomial(x: Real, coefficients: tuple[float, ...]) -> Real:
    value = x * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        value = value * x + coefficient
    return value


@_operation(_CELL, _REAL)
def turned(turns: Real) -> Complex:
    """Return exp(2πi × turns)."""
    half = (turns - _call("rint", turns)) * math.pi
    sine, cosine = half * _polynomial(half * half, _SINE), _polynomial(half * half, _COSINE)
    return Complex(cosine * cosine - sine * sine, sine * cosine * 2)


def _define_arithmetic(sign: Callable[[Any, Any], Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        return _CELL if _CELL in (a, b) else _REAL if _REAL in (a, b) else None

    def emit(a: Any, b: Any) -> Any:
        return b * a if sign is operator.mul and isinstance(a, Real) else sign(a, b)

    type_callable(sign)(lambda _: typer)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Any), (types.Any, _LanesType)):
        lower_builtin(sign, *pair)(_generator(emit, (_REAL, _REAL)))


for _sign in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define_arithmetic(_sign)
