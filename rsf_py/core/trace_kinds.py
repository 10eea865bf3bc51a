"""The trace identification code, trid, says whether a trace is dead, auxiliary, or a component of the data."""

import numpy as np

from rsf_py.core.cube import Array

UNKNOWN = 0
_DEAD = (2, 3)  # dead and dummy
# "Other"; time breaks, upholes, sweeps, timing, water breaks and gun signatures; a vibrator's signals; tables of pairs.
_AUXILIARY = (-1, *range(4, 11), *range(18, 25))
_LAST_STANDARD = 41  # of revision 2. Higher codes are for optional use, as are SU's from 109.
_MOST_OPTIONAL = 3  # different codes outside the standard, on a tape that means them
COMPONENT_NAMES = {
    1: "seismic data",
    11: "pressure",
    12: "vertical",
    13: "cross-line",
    14: "in-line",
    15: "rotated vertical",
    16: "transverse",
    17: "radial",
}


def is_dead(trid: Array) -> Array:
    return np.isin(trid, _DEAD)


def is_standard(trid: Array) -> Array:
    return (trid >= -1) & (trid <= _LAST_STANDARD)


def holds_codes(trid: Array) -> bool:
    """Tell whether the key really holds identification codes.

    Some tapes keep a count or leftover bytes there, so that it has more values than a recording has kinds of trace.
    """
    codes = np.unique(trid)
    is_count = np.isin(np.arange(1, 12), codes).all() and np.mean(trid == 1) < 0.2
    return bool(np.count_nonzero(~is_standard(codes)) <= _MOST_OPTIONAL and not is_count)


def has_auxiliary_code(trid: Array) -> Array:
    return np.isin(trid, _AUXILIARY)


def is_auxiliary(trid: Array) -> Array:
    """Mark the auxiliary traces among all of a file's. If it holds only one kind, such as sweeps, those are data."""
    marked = has_auxiliary_code(trid)
    if marked.any() and holds_codes(trid) and len(np.unique(trid[~is_dead(trid)])) > 1:
        return marked
    return np.zeros(marked.shape, bool)
