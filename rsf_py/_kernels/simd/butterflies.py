"""Emit the code of the FFT that `_kernels.fft` plans. Each lane is a separate transform, so no lanes are shuffled."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from numba import types

from rsf_py._kernels import fft
from rsf_py._kernels.fft import Kind
from rsf_py._kernels.simd.emitting import FLOATS, INDEX, INDICES, Complex, Memory, counting_up, procedure


def _transformed(x: Sequence[Complex]) -> list[Complex]:
    """Return the discrete Fourier transform of 2, 4, 6 or an odd number of points."""
    if len(x) == 2:
        return [x[0] + x[1], x[0] - x[1]]
    if len(x) == 4:
        zeroth, second = _transformed([x[0] + x[2], x[1] + x[3]])
        first, third = (x[0] - x[2]).minus_plus_i(x[1] - x[3])
        return [zeroth, first, second, third]
    if len(x) == 6:  # 2 and 3 have no common factor, so no twiddles come between them
        pairs = [_transformed([x[q], x[q - 3]]) for q in (0, 2, 4)]
        halves = [_transformed(half) for half in zip(*pairs, strict=True)]
        return [halves[p % 2][p % 3] for p in range(6)]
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
) -> None:  # fmt: skip
    """Emit one pass of butterflies. Going forward, each is followed by its twiddles; the inverse reverses that."""
    radix, stride, start, stop, first_twiddle = (stage.element(k) for k in range(1, 6))
    for size in _cases(builder, radix, radices):
        with (
            counting_up(builder, start, stop, builder.mul(stride, INDEX(size))) as block,
            counting_up(builder, 0, stride) as j,
        ):
            cells = [builder.add(builder.add(block, j), builder.mul(stride, INDEX(q))) for q in range(size)]
            factors = twiddles.after(first_twiddle, 2).after(j, 2 * (size - 1))
            x = [read(cell) for cell in cells]
            if inverse:
                x = [_twiddled(z.swapped(), factors, q) for q, z in enumerate(x)]
            for p, z in enumerate(_transformed(x)):
                write(cells[p], z.swapped() if inverse else _twiddled(z, factors, p))


def _twiddled(z: Complex, twiddles: Memory, power: int) -> Complex:
    return z * Complex(twiddles.in_all_lanes(2 * power - 2), twiddles.in_all_lanes(2 * power - 1)) if power else z


def _filter(builder: Any, stage: Memory, entries: Memory, table: Memory, source: Memory, target: Memory) -> None:
    """Emit the last forward butterflies (which have no twiddles), the filter, and the first inverse butterflies."""
    for size in _cases(builder, stage.element(1), fft.RADICES):
        with counting_up(builder, stage.element(3), stage.element(4), size) as first:
            spectrum = _transformed([source.cell(first).cell(q).load() for q in range(size)])
            products = [z * table.cell(entries.after(first).element(q)).load() for q, z in enumerate(spectrum)]
            for q, z in enumerate(_transformed([z.swapped() for z in products])):
                target.cell(first).cell(q).store(z.swapped())


@procedure(INDICES, types.int64, FLOATS, INDICES, FLOATS, FLOATS, FLOATS, FLOATS, FLOATS, inline=False)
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

    def weighted(cell: Any) -> Complex:
        return source.cell(cell).load() * weights.in_all_lanes(cell)

    with counting_up(builder, 1, builder.add(stages.element(0), INDEX(1))) as number:
        stage = stages.after(number, fft.STAGE_SIZE)
        kinds = stage.element(0)
        within = builder.icmp_signed("==", kinds, INDEX(Kind.FILTER))
        filtered = Memory(builder, builder.select(within, work.pointer, source.pointer))
        kinds = builder.select(within, INDEX(Kind.FIRST_FILTER), kinds)
        for kind in _cases(builder, kinds, (kind for kind in Kind if kind != Kind.FILTER)):
            if kind in (Kind.FORWARD, Kind.INVERSE):
                _pass(builder, stage, twiddles, fft.RADICES, kind == Kind.INVERSE, reader(work), writer(work))
            elif kind == Kind.WEIGHTED_FORWARD:
                _pass(builder, stage, twiddles, [4], False, weighted, writer(work))
            elif kind == Kind.FIRST_FILTER:
                _filter(builder, stage, entries, table, filtered, work)
            else:
                for add in _cases(builder, adding, (0, 1)):
                    if kind == Kind.WEIGHTED_INVERSE:
                        _pass(builder, stage, twiddles, [4], True, reader(work), writer(target, add, True))
                        continue
                    with counting_up(builder, stage.element(3), stage.element(4)) as cell:
                        writer(target, add)(cell, work.cell(cell).load())
