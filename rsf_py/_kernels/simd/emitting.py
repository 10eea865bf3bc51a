"""Write LLVM code for real and complex vectors as ordinary formulas, in which products and sums may be fused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rsf_py._kernels.simd.vectors import _converted, _filled, _picked

INDEX = ir.IntType(64)
FLOATS, INDICES = types.float32[::1], types.int64[::1]
_FUSED = ("contract",)


@dataclass(frozen=True)
class Real:
    builder: Any
    value: Any

    def _constant(self, number: float) -> Any:
        return ir.Constant(self.value.type, [float(number)] * self.value.type.count)

    def _with(self, instruction: str, other: "Real | float") -> "Real":
        second = other.value if isinstance(other, Real) else self._constant(other)
        return Real(self.builder, getattr(self.builder, instruction)(self.value, second, flags=_FUSED))

    def __add__(self, other: "Real | float") -> "Real":
        return self._with("fadd", other)

    def __sub__(self, other: "Real | float") -> "Real":
        return self._with("fsub", other)

    def __mul__(self, other: "Real | float") -> "Real":
        return self._with("fmul", other)

    def __truediv__(self, other: "Real | float") -> "Real":
        return self._with("fdiv", other)

    def folded(self, lanes: int) -> "Real":
        """Add the upper half of the lanes to the lower one, until so many are left."""
        if (count := self.value.type.count) == lanes:
            return self
        halves = (range(count // 2), range(count // 2, count))
        lower, upper = (Real(self.builder, _picked(self.builder, self.value, self.value, half)) for half in halves)
        return (lower + upper).folded(lanes)


@dataclass(frozen=True)
class Complex:
    re: Real
    im: Real

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, other: "Complex | Real | float") -> "Complex":
        if isinstance(other, Complex):
            return Complex(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)
        return Complex(self.re * other, self.im * other)

    def swapped(self) -> "Complex":
        """Swap the parts, giving i × the conjugate. Swapping before and after a forward transform inverts it."""
        return Complex(self.im, self.re)

    def minus_plus_i(self, other: "Complex") -> tuple["Complex", "Complex"]:
        """Return self − i × other and self + i × other."""
        return Complex(self.re + other.im, self.im - other.re), Complex(self.re - other.im, self.im + other.re)


@dataclass(frozen=True)
class Memory:
    """This is a pointer into an array. A cell is `lanes` real parts and then as many imaginary parts."""

    builder: Any
    pointer: Any
    lanes: int

    def after(self, count: Any, size: int = 1) -> "Memory":
        """Return the pointer `count` items further on, where an item has `size` elements."""
        offset = self.builder.mul(INDEX(count) if isinstance(count, int) else count, INDEX(size))
        return replace(self, pointer=self.builder.gep(self.pointer, [offset], inbounds=True))

    def cell(self, number: Any) -> "Memory":
        return self.after(number, 2 * self.lanes)

    def element(self, number: Any) -> Any:
        return self.builder.load(self.after(number).pointer)

    def in_all_lanes(self, number: Any) -> Real:
        return Real(self.builder, _filled(self.builder, self.element(number), self.lanes))

    def _vector_pointer(self) -> Any:
        return self.builder.bitcast(self.pointer, ir.VectorType(ir.FloatType(), self.lanes).as_pointer())

    def load_real(self) -> Real:
        return Real(self.builder, self.builder.load(self._vector_pointer(), align=4))

    def store_real(self, vector: Real) -> None:
        self.builder.store(vector.value, self._vector_pointer(), align=4)

    def load(self) -> Complex:
        return Complex(self.load_real(), self.after(self.lanes).load_real())

    def store(self, number: Complex) -> None:
        self.store_real(number.re)
        self.after(self.lanes).store_real(number.im)


@contextmanager
def counting_up(builder: Any, start: Any, stop: Any, step: Any = 1) -> Iterator[Any]:
    """Emit a loop, and yield its counter."""
    limits = (INDEX(each) if isinstance(each, int) else each for each in (start, stop, step))
    with cgutils.for_range_slice(builder, *limits) as (counter, _):
        yield counter


def procedure(*wanted: Any, lanes: int, inline: bool = True) -> Callable[[Callable[..., None]], Any]:
    """Make an intrinsic of a function that emits code with no result, and gets each array as `Memory` of so many lanes.

    Without `inline`, all the calls in a kernel share one copy of the code.
    """

    def define(emit: Callable[..., None]) -> Any:
        def emit_on(builder: Any, values: Any) -> None:
            arrays = (isinstance(want, types.Array) for want in wanted)
            emit(builder, *(Memory(builder, v, lanes) if array else v for v, array in zip(values, arrays, strict=True)))

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            given = zip(cgutils.unpack_tuple(builder, packed[0]), signature.args[0], wanted, strict=True)
            values = [_converted(context, builder, *each) for each in given]
            if inline:
                emit_on(builder, values)
                return context.get_dummy_value()
            kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
            function = cgutils.get_or_insert_function(builder.module, kind, f"simd_{emit.__name__}_{lanes}")
            if function.is_declaration:
                function.linkage = "linkonce_odr"  # each function that calls it emits a copy, and one is kept
                function.attributes.add("noinline")
                inner = ir.IRBuilder(function.append_basic_block())
                emit_on(inner, function.args)
                inner.ret_void()
            builder.call(function, values)
            return context.get_dummy_value()

        def typer(_: Any, *given: Any) -> Any:
            for have, want in zip(given, wanted, strict=True):
                if isinstance(want, types.Array) and (have.dtype != want.dtype or have.layout != "C"):
                    return None
            return types.none(types.StarArgTuple.from_types(given)), generate

        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define
