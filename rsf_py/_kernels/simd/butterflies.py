"""Emit the code of the FFT that `_kernels.fft` plans. Each lane is a separate transform, so no lanes are shuffled."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from numba import types
from numba.core import cgutils

from rsf_py._kernels import cells, fft
from rsf_py._kernels.fft import Kind
from rsf_py._kernels.simd import LANES
from rsf_py._kernels.simd.emitting import FLOATS, INDEX, INDICES, Complex, Memory, counting_up, procedure


def _transformed(x: Sequence[Complex]) -> list[Complex]:
    """Return the discrete Fourier transform of 2, 4, 6, 8, 10 or an odd number of points."""
    if len(x) == 2:
        return [x[0] + x[1], x[0] - x[1]]
    if len(x) == 4:
        zeroth, second = _transformed([x[0] + x[2], x[1] + x[3]])
        first, third = (x[0] - x[2]).minus_plus_i(x[1] - x[3])
        return [zeroth, first, second, third]
    if len(x) == 8:
        even, odd = _transformed(x[::2]), _transformed(x[1::2])
        # These are odd[1] and odd[3], times exp(−iπ / 4).
        first, third = (Complex(z.re + z.im, z.im - z.re) * math.sqrt(0.5) for z in odd[1::2])
        pairs = [_transformed([even[0], odd[0]]), _transformed([even[1], first])]
        pairs += [list(even[2].minus_plus_i(odd[2])), list(even[3].minus_plus_i(third))]
        return [pair[side] for side in (0, 1) for pair in pairs]
    if len(x) % 2 == 0:  # 2 and an odd number have no common factor, so no twiddles come between them
        count = len(x) // 2
        pairs = [_transformed([x[q], x[q - count]]) for q in range(0, len(x), 2)]
        halves = [_transformed(half) for half in zip(*pairs, strict=True)]
        return [halves[p % 2][p % count] for p in range(len(x))]
    half, angle = range(1, len(x) // 2 + 1), 2 * math.pi / len(x)
    sums, differences = [x[q] + x[-q] for q in half], [x[q] - x[-q] for q in half]
    result = [sum(sums, x[0])] * len(x)
    for p in half:
        cosines = sum((z * math.cos(angle * p * q) for q, z in zip(half, sums, strict=True)), x[0])
        sines = [z * math.sin(angle * p * q) for q, z in zip(half, differences, strict=True)]
        result[p], result[-p] = cosines.minus_plus_i(sum(sines[1:], sines[0]))
    return result


def _cases(builder: Any, value: Any, cases: Iterable[int]) -> Iterator[int]:
    """Emit a switch on `value`. The code that the caller emits for each yielded case runs only in that case."""
    end = builder.append_basic_block()
    switch = builder.switch(value, end)
    for case in cases:
        block = builder.append_basic_block()
        switch.add_case(INDEX(case), block)
        builder.position_at_end(block)
        yield case
        builder.branch(end)
    builder.position_at_end(end)


def _pass(
    builder: Any, stage: Memory, twiddles: Memory, radices: Sequence[int], inverse: bool,
    read: Callable[[Any], Complex], write: Callable[[Any, Complex], None],
    is_wanted: Callable[[Any], Any] | None = None,
) -> None:  # fmt: skip
    """Emit one pass of butterflies. Going forward, each is followed by its twiddles; the inverse reverses that.

    With `is_wanted`, only the cells that it accepts are written, and a butterfly that has none is left out.
    """
    radix, stride, start, stop, first_twiddle = (stage.element(k) for k in range(1, 6))
    for size in _cases(builder, radix, radices):
        with (
            counting_up(builder, start, stop, builder.mul(stride, INDEX(size))) as block,
            counting_up(builder, 0, stride) as j,
        ):
            places = [builder.add(builder.add(block, j), builder.mul(stride, INDEX(q))) for q in range(size)]
            factors = twiddles.after(first_twiddle, 2).after(j, 2 * (size - 1))
            wanted = [is_wanted(cell) if is_wanted else cgutils.true_bit for cell in places]
            with builder.if_then(reduce(builder.or_, wanted)):
                x = [read(cell) for cell in places]
                if inverse:
                    x = [_twiddled(z.swapped(), factors, q) for q, z in enumerate(x)]
                for p, z in enumerate(_transformed(x)):
                    with builder.if_then(wanted[p]):
                        write(places[p], z.swapped() if inverse else _twiddled(z, factors, p))


def _twiddled(z: Complex, twiddles: Memory, power: int) -> Complex:
    return z * Complex(twiddles.in_all_lanes(2 * power - 2), twiddles.in_all_lanes(2 * power - 1)) if power else z


def _filter(
    builder: Any, stage: Memory, radices: Sequence[int], entries: Memory, table: Memory,
    read: Callable[[Any], Complex], write: Callable[[Any, Complex], None], forward: bool, inverse: bool,
) -> None:  # fmt: skip
    """Emit the filter, and the last `forward` or first `inverse` butterflies around it, which have no twiddles."""
    for size in _cases(builder, stage.element(1), radices):
        with counting_up(builder, stage.element(3), stage.element(4), size) as first:
            places = [builder.add(first, INDEX(q)) for q in range(size)]
            x = [read(cell) for cell in places]
            x = _transformed(x) if forward else x
            x = [z * table.cell(entries.element(cell)).load() for cell, z in zip(places, x, strict=True)]
            x = [z.swapped() for z in _transformed([z.swapped() for z in x])] if inverse else x
            for cell, z in zip(places, x, strict=True):
                write(cell, z)


def _stage_runner(lanes: int) -> Any:
    radices = fft.radices_for(lanes)

    @procedure(INDICES, types.int64, FLOATS, INDICES, FLOATS, FLOATS, FLOATS, FLOATS, FLOATS, lanes=lanes, inline=False)
    def run_stages(
        builder: Any, stages: Memory, adding: Any, twiddles: Memory, entries: Memory, table: Memory, weights: Memory,
        source: Memory, work: Memory, target: Memory,
    ) -> None:  # fmt: skip
        """Run one of a plan's lists of stages. `_kernels.fft.Kind` says what each reads and writes."""

        def reader(memory: Memory) -> Callable[[Any], Complex]:
            return lambda cell: memory.cell(cell).load()

        def writer(memory: Memory, add: int = 0, weighted: bool = False) -> Callable[[Any, Complex], None]:
            def write(cell: Any, z: Complex) -> None:
                z = z * weights.in_all_lanes(cell) if weighted else z
                memory.cell(cell).store(z + memory.cell(cell).load() if add else z)

            return write

        def has_weight(cell: Any) -> Any:
            weight = weights.element(cell)
            return builder.fcmp_unordered("!=", weight, weight.type(0))

        def weighted(cell: Any) -> Complex:
            return source.cell(cell).load() * weights.in_all_lanes(cell)

        with counting_up(builder, 1, builder.add(stages.element(0), INDEX(1))) as number:
            stage = stages.after(number, fft.STAGE_SIZE)
            for kind in _cases(builder, stage.element(0), Kind):
                if kind in (Kind.FORWARD, Kind.INVERSE):
                    _pass(builder, stage, twiddles, radices, kind == Kind.INVERSE, reader(work), writer(work))
                elif kind == Kind.WEIGHTED_FORWARD:
                    _pass(builder, stage, twiddles, [4], False, weighted, writer(work))
                elif kind == Kind.FILTER:
                    _filter(builder, stage, radices, entries, table, reader(work), writer(work), True, True)
                elif kind == Kind.FILTER_SPECTRUM:
                    _filter(builder, stage, radices, entries, table, reader(source), writer(work), False, True)
                else:
                    for add in _cases(builder, adding, (0, 1)):
                        if kind == Kind.WEIGHTED_INVERSE:
                            write, is_wanted = writer(target, add, True), has_weight if add else None
                            _pass(builder, stage, twiddles, [4], True, reader(work), write, is_wanted)
                        else:
                            write = writer(target, add)
                            _filter(builder, stage, radices, entries, table, reader(work), write, True, False)

    return run_stages


# The first is for cells of eight signals, and the second for those of `_kernels.cells`.
run_stages, run_cell_stages = _stage_runner(LANES), _stage_runner(cells.LANES)
