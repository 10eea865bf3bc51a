"""Correlate wavefields whose cells are those of `_kernels.cells`. Products and sums are fused."""

from itertools import zip_longest
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from rsf_py._kernels.cells import LANES
from rsf_py._kernels.simd.emitting import FLOATS, INDEX, INDICES, Complex, Memory, Real, counting_up, procedure
from rsf_py._kernels.simd.vectors import _at, _picked


def _totals(builder: Any, vectors: list[Any]) -> Any:
    """Sum the lanes of each of at most LANES vectors, and return the sums as one vector.

    Neighbouring lanes are added within fours, where shuffles are cheapest, and then neighbouring fours.
    """
    within = [four + lane for four in range(0, LANES, 4) for lane in (0, 2, LANES, LANES + 2)]
    between = [four + lane for four in range(0, 2 * LANES, 8) for lane in range(4)]
    for level in range(LANES.bit_length() - 1):
        picks, step = (within, 1) if level < 2 else (between, 4)
        masks, pairs = (picks, [lane + step for lane in picks]), zip_longest(vectors[::2], vectors[1::2])
        vectors = [builder.fadd(*(_picked(builder, a, b or a, mask) for mask in masks)) for a, b in pairs]
    return vectors[0]


def _lagged_products(points: int, lags: int) -> Any:
    @procedure(FLOATS, *[types.int64] * 3, FLOATS, FLOATS, INDICES, *[types.int64] * 5, lanes=LANES)
    def add_products(
        builder: Any, sums: Memory, at: Any, pitch: Any, wanted: Any, lefts: Memory, rights: Memory, pairs: Memory,
        count: Any, line: Any, size: Any, x: Any, h: Any,
    ) -> None:  # fmt: skip
        """Add to sums[at + pitch × j + i] the real part of left(x + i + h + j) × right(x + i − h − j).

        The products are summed over pairs and lanes, for every point i and each lag j below `wanted`.

        A row of `pairs` is the cells at which left and right start, and the x that they start at. Both are read from
        `line` cells further on, and are zero outside `size` cells, which must be at least eight.
        """
        zero, span = ir.Constant(ir.VectorType(ir.FloatType(), LANES), None), points + lags - 1
        totals = [cgutils.alloca_once_value(builder, zero) for _ in range(points * lags)]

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
            lines = [side.cell(line).cell(pair.element(k)) for k, side in enumerate((lefts, rights))]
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
        total = _totals(builder, [builder.load(each) for each in totals])
        kind = ir.VectorType(ir.FloatType(), points)
        for j in range(lags):
            with builder.if_then(builder.icmp_signed("<", INDEX(j), wanted), likely=True):
                place = _at(builder, sums.after(pitch, j).pointer, at, kind)
                lanes = _picked(builder, total, total, list(range(points * j, points * (j + 1))))
                added = builder.fadd(builder.load(place, align=4), lanes)
                builder.store(added, place, align=4)

    return add_products


# Neighbouring points and lags share their loads. A processor with more lanes has more registers for the sums too.
add_products_at_4 = _lagged_products(4, LANES // 4)
add_products_4_by_1, add_products_1_by_8 = _lagged_products(4, 1), _lagged_products(1, 8)
