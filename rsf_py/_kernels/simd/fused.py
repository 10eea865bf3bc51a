"""These operations fuse products and sums, so their rounding may differ between processors.

Their complex numbers lie in cells, each a vector of real parts and then one of imaginary parts.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from rsf_py._kernels.simd import LANES
from rsf_py._kernels.simd.butterflies import run_stages as run_stages
from rsf_py._kernels.simd.emitting import FLOATS, INDEX, INDICES, Complex, Memory, Real, counting_up, procedure
from rsf_py._kernels.simd.vectors import _FLOATS, _INTS, _VECTOR, _at

# These are Taylor's series, with the last terms adjusted for angles up to a quarter of a turn.
_SINE = (1, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880, -1 / 40553000)
_COSINE = (1, -1 / 2, 1 / 24, -1 / 720, 1 / 40320, -1 / 3628800, 1 / 485500000)


def _polynomial(x: Real, coefficients: tuple[float, ...]) -> Real:
    value = x * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        value = value * x + coefficient
    return value


@procedure(FLOATS, types.int64, _VECTOR, _VECTOR)
def store_polar(builder: Any, cells: Memory, cell: Any, size: Any, turns: Any) -> None:
    """Set cells[cell] to size × exp(2πi × turns)."""
    rint = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.rint.v{LANES}f32")
    half = Real(builder, builder.fsub(turns, builder.call(rint, [turns]))) * math.pi
    sine, cosine = half * _polynomial(half * half, _SINE), _polynomial(half * half, _COSINE)
    cells.cell(cell).store(Complex(cosine * cosine - sine * sine, sine * cosine * 2) * Real(builder, size))


@procedure(FLOATS, FLOATS, FLOATS, types.int64, FLOATS, types.int64)
def multiply_cells(
    builder: Any, target: Memory, source: Memory, factors: Memory, first: Any, weights: Memory, count: Any
) -> None:
    """Set target[k] to source[k] × factors[first + k] × weights[k]. The weights are real."""
    with counting_up(builder, 0, count) as k:
        target.cell(k).store(source.cell(k).load() * factors.cell(first).cell(k).load() * weights.in_all_lanes(k))


@procedure(FLOATS, types.int64, FLOATS, types.int64, _VECTOR)
def add_cell(builder: Any, target: Memory, to: Any, source: Memory, cell: Any, weight: Any) -> None:
    """Add source[cell] × weight to target[to]. The weight is real."""
    target.cell(to).store(target.cell(to).load() + source.cell(cell).load() * Real(builder, weight))


@procedure(FLOATS, types.int64, FLOATS, types.int64, types.int64)
def copy_cells(builder: Any, target: Memory, to: Any, source: Memory, first: Any, count: Any) -> None:
    with counting_up(builder, 0, count) as k:
        target.cell(to).cell(k).store(source.cell(first).cell(k).load())


def _totals(builder: Any, vectors: list[Any]) -> Any:
    """Sum the lanes of each of eight vectors, and return the sums as one vector."""
    for picks in ([0, 2, 8, 10, 4, 6, 12, 14], [0, 2, 8, 10, 4, 6, 12, 14], [0, 1, 2, 3, 8, 9, 10, 11]):
        masks = [ir.Constant(_INTS, [lane + step for lane in picks]) for step in (0, 4 if len(vectors) == 2 else 1)]
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [builder.fadd(*(builder.shuffle_vector(a, b, mask) for mask in masks)) for a, b in pairs]
    return vectors[0]


def _lagged_products(points: int, lags: int) -> Any:
    @procedure(FLOATS, *[types.int64] * 3, FLOATS, FLOATS, INDICES, *[types.int64] * 5)
    def add_products(
        builder: Any, sums: Memory, at: Any, pitch: Any, wanted: Any, lefts: Memory, rights: Memory, pairs: Memory,
        count: Any, line: Any, size: Any, x: Any, h: Any,
    ) -> None:  # fmt: skip
        """Add to sums[at + pitch × j + i] the real part of left(x + i + h + j) × right(x + i − h − j).

        The products are summed over pairs and lanes, for every point i and each lag j below `wanted`.

        A row of `pairs` is the cells at which left and right start, and the x that they start at. Both are read from
        `line` cells further on, and are zero outside `size` cells, which must be at least eight.
        """
        zero, span = ir.Constant(_FLOATS, None), points + lags - 1
        totals = [cgutils.alloca_once_value(builder, zero) for _ in range(LANES)]

        def below(first: Any, shift: int, limit: Any) -> Any:
            return builder.icmp_unsigned("<", builder.add(first, INDEX(shift)), limit)

        def add(lines: list[Memory], firsts: list[Any], checked: bool) -> None:
            def read(side: int, k: int) -> Complex:
                if not checked:
                    return lines[side].cell(firsts[side]).cell(k).load()
                inside = below(firsts[side], k, size)
                z = lines[side].cell(builder.select(inside, builder.add(firsts[side], INDEX(k)), INDEX(0))).load()
                return Complex(*(Real(builder, builder.select(inside, part.value, zero)) for part in (z.re, z.im)))

            for i in range(points):
                for j in range(lags):
                    left, right, total = read(0, i + j), read(1, i - j + lags - 1), totals[points * j + i]
                    added = Real(builder, builder.load(total)) + left.re * right.re - left.im * right.im
                    builder.store(added.value, total)

        with counting_up(builder, 0, count) as number:
            pair = pairs.after(number, 3)
            lines = [cells.cell(line).cell(pair.element(k)) for k, cells in enumerate((lefts, rights))]
            centre = builder.sub(x, pair.element(2))
            firsts = [builder.add(centre, h), builder.sub(centre, builder.add(h, INDEX(lags - 1)))]
            whole = builder.and_(*(below(first, 0, builder.sub(size, INDEX(span - 1))) for first in firsts))
            with builder.if_else(whole, likely=True) as (within, otherwise):
                with within:
                    add(lines, firsts, False)
                with otherwise:
                    reach = builder.add(size, INDEX(span - 1))
                    with builder.if_then(builder.and_(*(below(first, span - 1, reach) for first in firsts))):
                        add(lines, firsts, True)
        total, kind = _totals(builder, [builder.load(each) for each in totals]), ir.VectorType(ir.FloatType(), points)
        for j in range(lags):
            with builder.if_then(builder.icmp_signed("<", INDEX(j), wanted), likely=True):
                place = _at(builder, sums.after(pitch, j).pointer, at, kind)
                lanes = ir.Constant(ir.VectorType(_INTS.element, points), list(range(points * j, points * (j + 1))))
                added = builder.fadd(builder.load(place, align=4), builder.shuffle_vector(total, total, lanes))
                builder.store(added, place, align=4)

    return add_products


# Neighbouring points and lags share their loads.
add_products_4_by_2, add_products_1_by_8 = _lagged_products(4, 2), _lagged_products(1, 8)
