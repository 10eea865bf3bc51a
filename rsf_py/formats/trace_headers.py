"""The 91 integer keys of a SEG-Y trace header, in the order of its 240 bytes."""

from functools import cache

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, about

_KEYS_BY_WIDTH = (
    (4, "tracl tracr fldr tracf ep cdp cdpt"),
    (2, "trid nvs nhs duse"),
    (4, "offset gelev selev sdepth gdel sdel swdep gwdep"),
    (2, "scalel scalco"),
    (4, "sx sy gx gy"),
    (2, "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute ns dt gain igc igi corr"),
    (2, "sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf lcs hcs year day hour minute sec"),
    (2, "timbas trwf grnors grnofr grnlof gaps otrav"),
    (4, "cdpx cdpy iline xline shnum"),
    (2, "shsca tval"),
    (4, "tconst4"),
    (2, "tconst2 tunits device tscalar stype"),
    (4, "sendir"),
    (2, "unknown"),
    (4, "smeas4"),
    (2, "smeas2 smeasu"),
    (4, "unass1 unass2"),
)
KEYS = tuple(key for _, keys in _KEYS_BY_WIDTH for key in keys.split())
LENGTH_KEYS = frozenset("offset gelev selev sdepth gdel sdel swdep gwdep sx sy gx gy cdpx cdpy".split())
TIME_KEYS = frozenset("sut gut sstat gstat tstat laga lagb delrt muts mute".split())  # milliseconds, under tscalar


@cache
def header_dtype(byte_order: str) -> np.dtype:
    """Return the dtype of a trace header. ns is unsigned, because traces may have over 32,767 samples."""
    return np.dtype(
        [
            (key, f"{byte_order}{'u' if key == 'ns' else 'i'}{width}")
            for width, keys in _KEYS_BY_WIDTH
            for key in keys.split()
        ]
    )


def columns_for(data: Cube, tfile: Cube) -> dict[str, Array]:
    """Return `header_columns` for a program's input and its tfile=."""
    with about("tfile="):
        return header_columns(tfile, size_of(data.axes[1:]))


def header_columns(headers: Cube, traces: int) -> dict[str, Array]:
    """Return each key's values for that many traces. Coordinates are scaled, and "start" is the scaled delrt."""
    if headers.axes[0].n < len(KEYS):
        raise RsfError(f"it has n1={headers.axes[0].n}, but trace headers have {len(KEYS)} keys")
    if np.iscomplexobj(headers.data):
        raise RsfError("trace headers cannot be complex")
    table = headers.data.reshape(-1, headers.axes[0].n)
    if len(table) != traces:
        raise RsfError(f"it describes {len(table)} traces, but the data have {traces}")
    columns = {key: table[:, column] for column, key in enumerate(KEYS)}
    columns["start"] = start_times(columns["delrt"], columns["tscalar"])
    return columns | {key: scaled(columns[key], columns["scalco"]) for key in ("sx", "sy", "gx", "gy")}


def header_table(count: int, unit: str, **columns: Array | float) -> Cube:
    """Return headers for that many traces, zero except for the given keys. `unit` is that of their lengths."""
    table = np.zeros((count, len(KEYS)), np.int32)
    for key, values in columns.items():
        table[:, KEYS.index(key)] = values
    return Cube(
        table, [Axis(len(KEYS), label="Key"), Axis(count, 0, 1, "Trace")], {"length_unit": unit} if unit else {}
    )


def scaled(values: Array, scalar: Array) -> Array:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, and zero means one."""
    scalar = np.asarray(scalar, np.float64)
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def start_times(delays: Array, scalars: Array) -> Array:
    """Return the delays in milliseconds.

    Files before revision 1 may keep anything in the scalar's bytes, so only a power of ten is applied.
    """
    return scaled(delays, np.where(np.isin(np.abs(scalars.astype(np.int64)), [10, 100, 1000, 10000]), scalars, 1))
