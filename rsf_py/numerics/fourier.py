"""These Fourier transforms keep the precision of their input.

They call SciPy's. NumPy's take an unscaled transform through double precision, which is four times as slow.
"""

from typing import Literal

import numpy as np

from rsf_py.core.cube import Array

Norm = Literal["backward", "ortho", "forward"]


def next_fast_len(least: int, real: bool = False) -> int:
    """Return the next length with no prime factor above 11, or for real samples none above 5."""
    least = int(least)
    best, odd = 1 << max(least - 1, 0).bit_length(), [1]
    for prime in (3, 5) if real else (3, 5, 7, 11):
        for product in odd:
            if product * prime < best:
                odd.append(product * prime)
    return min(product << max(-(-least // product) - 1, 0).bit_length() for product in odd)


def _fitted(values: Array, count: int, axis: int, dtype: np.dtype) -> Array:
    """Cut or pad an axis to `count` samples, in the type that is to be transformed."""
    part = (slice(None),) * axis + (slice(count),)
    if values.shape[axis] >= count:
        return np.asarray(values[part], dtype)
    padded = np.zeros((*values.shape[:axis], count, *values.shape[axis + 1 :]), dtype)
    padded[(*part[:-1], slice(values.shape[axis]))] = values
    return padded


def _transform(name: str, values: Array, length: int, axis: int, norm: Norm) -> Array:
    """Run the transform that SciPy has under this name. The result is C-contiguous, whatever the input's layout."""
    import scipy.fft  # here, since programs that transform nothing import this module too

    axis, is_single = axis % values.ndim, values.dtype.char in "efF"
    real, complex_ = map(np.dtype, "fF" if is_single else "dD")
    given = _fitted(values, length // 2 + 1 if name == "irfft" else length, axis, real if name == "rfft" else complex_)
    return np.ascontiguousarray(getattr(scipy.fft, name)(given, length, axis, norm))


def rfft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("rfft", values, length or values.shape[axis], axis, norm)


def irfft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("irfft", values, length or 2 * (values.shape[axis] - 1), axis, norm)


def fft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("fft", values, length or values.shape[axis], axis, norm)


def ifft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("ifft", values, length or values.shape[axis], axis, norm)
