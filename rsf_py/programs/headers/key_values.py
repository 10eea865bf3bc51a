"""Putting values into trace headers, which hold only integers, without losing their decimals."""

from collections.abc import Mapping, Sequence

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.trace_headers import KEYS, header_dtype, scaled

SCALED_BY = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"),
}
SCALAR_OF = {key: scalar for scalar, keys in SCALED_BY.items() for key in keys}
# Measurements with no scalar of their own. The other keys count or name something, so a fraction there is a slip.
_ROUNDED = frozenset("offset wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute".split())
_PER_UNIT = (1, 10, 100, 1000, 10000)  # the divisors that SEG-Y allows
_WHOLE = 1e-4  # of the last place kept
_LARGEST = 2**31 - 1


def true_values(table: Array, key: str) -> Array:
    """Return a key's values, scaled if it has a scalar."""
    values = table[:, KEYS.index(key)].astype(np.float64)
    return scaled(values, table[:, KEYS.index(SCALAR_OF[key])]) if key in SCALAR_OF else values


def with_values(table: Array, stored: Mapping[str, Array], true: Mapping[str, Array]) -> Array:
    """Return headers with new values for some keys. `stored` ones go in as they are; `true` ones are scaled to fit.

    A scalar stays if it can hold the new lengths. Otherwise it changes, and the other keys under it keep their meaning.
    """
    result = np.array(table, np.int32)
    for key, values in stored.items():
        result[:, KEYS.index(key)] = _fitted(key, values)
    for scalar, keys in SCALED_BY.items():
        if not (given := [key for key in keys if key in true]):
            continue
        unit = scaled(np.ones(len(result)), result[:, KEYS.index(scalar)])
        lengths = {key: true[key] / unit for key in given}
        if not all(_is_whole(column) and np.abs(column).max() <= _LARGEST for column in lengths.values()):
            lengths = {key: true[key] if key in true else true_values(result, key) for key in keys}
            per_unit = _divisor(lengths, scalar)
            lengths = {key: column * per_unit for key, column in lengths.items()}
            result[:, KEYS.index(scalar)] = -per_unit if per_unit > 1 else 1
        for key, column in lengths.items():
            result[:, KEYS.index(key)] = _fitted(key, np.rint(column))
    return result


def _is_whole(values: Array) -> bool:
    return bool(np.abs(values - np.rint(values)).max() <= _WHOLE)


def _divisor(lengths: Mapping[str, Array], scalar: str) -> int:
    """Return the least divisor that keeps every decimal, or else the greatest that fits."""
    largest = max(np.abs(column).max() for column in lengths.values())
    fitting = [per_unit for per_unit in _PER_UNIT if largest * per_unit <= _LARGEST] or [1]
    for per_unit in fitting:
        if not (cut := [key for key, column in lengths.items() if not _is_whole(column * per_unit)]):
            return per_unit
    if largest <= _LARGEST:
        warn(f"{', '.join(cut)}: rounded to {1 / per_unit:g}, the finest step that {scalar} allows for these values")
    return per_unit


def _fitted(key: str, values: Array) -> Array:
    whole, limits = np.rint(np.asarray(values, np.float64)), np.iinfo(header_dtype("=")[key])
    low, high = (0, 65535) if key == "dt" else (limits.min, limits.max)
    for row in np.flatnonzero((whole < low) | (whole > high))[:1]:
        raise RsfError(f"trace {row + 1} would have {key}={values[row]:.10g}, but the key holds only {low} to {high}")
    for row in np.flatnonzero(np.abs(values - whole) > _WHOLE)[:1]:
        found = f"trace {row + 1} would have {key}={values[row]:.10g}, but the key holds whole numbers"
        if key not in _ROUNDED:
            raise RsfError(found + (f"; give no {SCALAR_OF[key]}, and one is chosen" if key in SCALAR_OF else ""))
        warn(f"{found}, so it is rounded")
    return whole.astype(np.int64).astype(np.int16 if key == "dt" else np.int32)


def matching_rows(wanted: Sequence[Array], offered: Sequence[Array]) -> tuple[Array, Array]:
    """Return for each trace, and then for each row, the first row with the same values in all columns, or −1."""
    count = len(offered[0])
    both = np.round(np.concatenate([np.transpose(offered), np.transpose(wanted)]), 4) + 0.0
    _, firsts, groups = np.unique(both, axis=0, return_index=True, return_inverse=True)
    rows = np.where(firsts < count, firsts, -1)[groups.ravel()]
    return rows[count:], rows[:count]


def offsets_between(table: Array) -> Array:
    """Return the offsets from source to receiver, positive as x rises, or as y does if the line runs more that way."""
    east, north = (true_values(table, f"g{axis}") - true_values(table, f"s{axis}") for axis in "xy")
    along = east if np.abs(east).sum() >= np.abs(north).sum() else north
    return np.rint(np.where(along < 0, -1, 1) * np.hypot(east, north))
