"""Write LLVM code for real and complex vectors as ordinary formulas, in which products and sums may be fused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rsf_py._kernels.simd import LANES
from rsf_py._kernels.simd.vectors import _FLOATS, _at, _converted, _filled, _load

INDEX = ir.IntType(64)
FLOATS, INDICES = types.float32[::1], types.int64[::1]
_FUSED = ("contract",)


@dataclass(frozen=True)
class Real:
    builder: Any
    value: Any

    def _with(self, instruction: str, other: "Real | float") -> "Real":
        second = other.value if isinstance(other, Real) else ir.Constant(_FLOATS, [float(other)] * LANES)
        return Real(self.builder, getattr(self.builder, instruction)(self.value, second, flags=_FUSED))

    def __add__(self, other: "Real | float") -> "Real":
        return self._with("fadd", other)

    def __sub__(self, other: "Real | float") -> "Real":
        return self._with("fsub", other)

    def __mul__(self, other: "Real | float") -> "Real":
        return self._with("fmul", other)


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
    """This is a pointer into an array. A cell is a vector of real parts and then one of imaginary parts."""

    builder: Any
    pointer: Any

    def after(self, count: Any, size: int = 1) -> "Memory":
        """Return the pointer `count` items further on, where an item has `size` elements."""
        offset = self.builder.mul(INDEX(count) if isinstance(count, int) else count, INDEX(size))
        return Memory(self.builder, self.builder.gep(self.pointer, [offset], inbounds=True))

    def cell(self, number: Any) -> "Memory":
        return self.after(number, 2 * LANES)

    def element(self, number: Any) -> Any:
        return self.builder.load(self.after(number).pointer)

    def in_all_lanes(self, number: Any) -> Real:
        return Real(self.builder, _filled(self.builder, self.element(number)))

    def load(self) -> Complex:
        return Complex(*(Real(self.builder, _load(self.builder, self.pointer, INDEX(at))) for at in (0, LANES)))

    def store(self, number: Complex) -> None:
        for at, part in ((0, number.re), (LANES, number.im)):
            self.builder.store(part.value, _at(self.builder, self.pointer, INDEX(at), _FLOATS), align=4)


@contextmanager
def counting_up(builder: Any, start: Any, stop: Any, step: Any = 1) -> Iterator[Any]:
    """Emit a loop, and yield its counter."""
    limits = (INDEX(each) if isinstance(each, int) else each for each in (start, stop, step))
    with cgutils.for_range_slice(builder, *limits) as (counter, _):
        yield counter


def procedure(*wanted: Any, inline: bool = True) -> Callable[[Callable[..., None]], Any]:
    """Make an intrinsic of a function that emits code with no result, and gets each array as `Memory`.

    Without `inline`, all the calls in a kernel share one copy of the code.
    """

    def define(emit: Callable[..., None]) -> Any:
        def emit_on(builder: Any, values: Any) -> None:
            arrays = (isinstance(want, types.Array) for want in wanted)
            emit(builder, *(Memory(builder, v) if array else v for v, array in zip(values, arrays, strict=True)))

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            given = zip(cgutils.unpack_tuple(builder, packed[0]), signature.args[0], wanted, strict=True)
            values = [_converted(context, builder, *each) for each in given]
            if inline:
                emit_on(builder, values)
                return context.get_dummy_value()
            kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
            function = cgutils.get_or_insert_function(builder.module, kind, f"simd_{emit.__name__}")
            if function.is_declaration:
                function.linkage = "internal"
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
