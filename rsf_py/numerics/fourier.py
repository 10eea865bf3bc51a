"""These Fourier transforms keep the precision of their input.

They call NumPy's, which give the same numbers as SciPy's. Importing SciPy's takes longer than most commands.
"""

import math
from typing import Any, Literal

import numpy as np

from rsf_py.core.cube import Array

Norm = Literal["backward", "ortho", "forward"]

_TAKES_OUT = not np.__version__.startswith("1.")  # NumPy 1 has no out=, and transforms only in double precision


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
    """Cut or pad an axis to `count` samples, in the type to transform. NumPy would pad without its vector code."""
    part = (slice(None),) * axis + (slice(count),)
    if values.shape[axis] >= count:
        return np.asarray(values[part], dtype)
    padded = np.zeros((*values.shape[:axis], count, *values.shape[axis + 1 :]), dtype)
    padded[(*part[:-1], slice(values.shape[axis]))] = values
    return padded


class _SameAsInput(np.ndarray):
    """Given as `out=`, this keeps a transform in the precision of its input.

    NumPy scales an unscaled transform by the integer 1, and for that takes single precision through double, which is
    eight times as slow. An output may step into the call of a ufunc, and this one gives the integer the samples' type.
    """

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        result = self.view(np.ndarray)
        typed = (result.real.dtype.type(given) if isinstance(given, int) else given for given in inputs)
        return getattr(ufunc, method)(*typed, **options | {"out": result})


def _transform(name: str, values: Array, length: int, axis: int, norm: Norm) -> Array:
    """Run the transform that `np.fft` has under this name. The result is C-contiguous, whatever the input's layout."""
    if norm == "ortho":  # NumPy would round the factor twice
        result = _transform(name, values, length, axis, "forward" if name.startswith("i") else "backward")
        parts = result.view(result.real.dtype)
        parts *= 1 / math.sqrt(length)
        return result
    axis, is_single = axis % values.ndim, values.dtype.char in "efF"
    real, complex_ = map(np.dtype, "fF" if is_single else "dD")
    given = _fitted(values, length // 2 + 1 if name == "irfft" else length, axis, real if name == "rfft" else complex_)
    count = length // 2 + 1 if name == "rfft" else length
    result = np.empty((*given.shape[:axis], count, *given.shape[axis + 1 :]), real if name == "irfft" else complex_)
    if _TAKES_OUT:
        getattr(np.fft, name)(given, length, axis, norm, out=result.view(_SameAsInput))
    else:
        result[...] = getattr(np.fft, name)(given, length, axis, norm)
    return result


def rfft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("rfft", values, length or values.shape[axis], axis, norm)


def irfft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("irfft", values, length or 2 * (values.shape[axis] - 1), axis, norm)


def fft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("fft", values, length or values.shape[axis], axis, norm)


def ifft(values: Array, length: int | None = None, axis: int = -1, norm: Norm = "backward") -> Array:
    return _transform("ifft", values, length or values.shape[axis], axis, norm)
