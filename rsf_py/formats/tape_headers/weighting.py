"""The weighting factor trwf, in bytes 169 and 170: a stored sample times 2 to the power of −trwf is its value."""

import numpy as np

from rsf_py.core.cube import Array, Cube

APPLIED = "trwf_applied"  # a key of a file of trace headers; with y, the samples beside it have been weighted
_LARGEST = 48  # either way: no recorder counts in finer steps than 2⁻⁴⁸ V, so a greater value is something else


def is_factor(trwf: Array) -> Array:
    return np.abs(trwf.astype(np.int64)) <= _LARGEST


def exponents_of(trwf: Array) -> Array:
    """Return the weighting exponents, with zero where the key holds something else."""
    return np.where(is_factor(trwf), trwf, 0).astype(np.int32)


def holds_factors(trwf: Array) -> bool:
    """Return whether the trwf of some traces are weighting factors.

    The standard has no negative factors, so a negative value that never changes is a filler.
    """
    stated = trwf[trwf != 0]
    is_filler = trwf.size > 0 and trwf[0] < 0 and not np.ptp(trwf.astype(np.int64))
    return bool(2 * np.count_nonzero(is_factor(stated)) >= len(stated) and not is_filler)


def is_applied(headers: Cube) -> bool:
    return headers.header.get(APPLIED) == "y"


def times_power_of_two(samples: Array, exponents: Array) -> Array:
    """Multiply each trace by 2 to its exponent. No digit is lost, so the opposite exponents undo it."""
    if not exponents.any():
        return samples
    with np.errstate(over="ignore", under="ignore"):
        return samples * np.ldexp(np.float32(1), exponents)[:, None]
