"""These operations interpolate in a table at any eight points, and add to it by the adjoint.

Each row of the table is stored interleaved with the next. The four samples around a point then lie side by side, and
one short load fetches them. That is faster than the processor's gather, and has a counterpart for adding.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from rsf_py._kernels.simd import LANES
from rsf_py._kernels.simd.vectors import (
    _FLOAT_ARRAY,
    _INT,
    _INT_ARRAY,
    _INTS,
    _VECTOR,
    _at,
    _filled,
    _operation,
)

_CORNERS = ir.VectorType(ir.FloatType(), 4)
_PAIR_OF_VECTORS = types.UniTuple(_VECTOR, 2)


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose the 4 × 4 numbers in the first halves of four vectors, and those in their second halves."""
    singles = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
    doubles = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
    mixed = [[_shuffled(builder, one, other, lanes) for one, other in (vectors[:2], vectors[2:])] for lanes in singles]
    return [_shuffled(builder, one, other, lanes) for one, other in mixed for lanes in doubles]


def _addresses(builder: Any, table: Any, indices: Any, at: Any) -> list[Any]:
    starts = (builder.load(builder.gep(indices, [builder.add(at, at.type(lane))])) for lane in range(LANES))
    return [_at(builder, table, builder.zext(start, at.type), _CORNERS) for start in starts]


def _corners(builder: Any, table: Any, indices: Any, at: Any) -> list[Any]:
    corners = [builder.load(address, align=4) for address in _addresses(builder, table, indices, at)]
    joined = [_shuffled(builder, corners[lane], corners[lane + 4], list(range(LANES))) for lane in range(4)]
    return _transposed(builder, joined)


def _shares(builder: Any, shares: Any) -> list[Any]:
    return [builder.extract_value(shares, number) for number in range(2)]


@_operation(types.none, _INT_ARRAY, types.intp, _VECTOR, _VECTOR, types.int32)
def store_corners(builder: Any, indices: Any, at: Any, columns: Any, rows: Any, length: Any) -> None:
    """Store where the samples around each point start, in a table whose rows have `length` columns."""
    before = builder.mul(builder.fptosi(rows, _INTS), _filled(builder, length))
    pairs = builder.add(before, builder.fptosi(columns, _INTS))
    builder.store(builder.add(pairs, pairs), _at(builder, indices, at, _INTS), align=4)


@_operation(types.none, _INT_ARRAY, types.intp, _VECTOR)
def store_whole(builder: Any, indices: Any, at: Any, positions: Any) -> None:
    """Store the whole parts of positions, which must not be negative."""
    builder.store(builder.fptosi(positions, _INTS), _at(builder, indices, at, _INTS), align=4)


@_operation(types.UniTuple(_VECTOR, 4), _FLOAT_ARRAY, _INT_ARRAY, types.intp)
def read_four(builder: Any, table: Any, indices: Any, at: Any) -> Any:
    """Return the four samples that start at each of eight indices, as the coefficients of a cubic spline do."""
    return cgutils.pack_array(builder, _corners(builder, table, indices, at))


@_operation(_VECTOR, _FLOAT_ARRAY, _INT_ARRAY, types.intp, _PAIR_OF_VECTORS)
def read_between(builder: Any, table: Any, indices: Any, at: Any, shares: Any) -> Any:
    """Interpolate at eight points. `shares` are the fractions by which they follow their column and their row."""

    def mixed(first: Any, second: Any, share: Any) -> Any:
        return builder.fadd(first, builder.fmul(share, builder.fsub(second, first)))

    (here, below, beside, beyond), (along, down) = _corners(builder, table, indices, at), _shares(builder, shares)
    return mixed(mixed(here, beside, along), mixed(below, beyond, along), down)


@_operation(types.none, _FLOAT_ARRAY, _INT_ARRAY, types.intp, _PAIR_OF_VECTORS, _VECTOR)
def add_between(builder: Any, table: Any, indices: Any, at: Any, shares: Any, values: Any) -> None:
    """Add values to the table, by the adjoint of `read_between`. The points may coincide."""

    def divided(whole: Any, share: Any) -> tuple[Any, Any]:
        second = builder.fmul(whole, share)
        return builder.fsub(whole, second), second

    along, down = _shares(builder, shares)
    joined = _transposed(builder, [part for column in divided(values, along) for part in divided(column, down)])
    addresses = _addresses(builder, table, indices, at)
    # Neighbouring points overlap, and a load that overlaps a recent store has to wait for it.
    for lane in (0, 2, 4, 6, 1, 3, 5, 7):
        half = _shuffled(builder, joined[lane % 4], joined[lane % 4], [lane // 4 * 4 + k for k in range(4)])
        builder.store(builder.fadd(builder.load(addresses[lane], align=4), half), addresses[lane], align=4)
