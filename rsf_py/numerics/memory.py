"""Arrays that start on a cache line, so that vector loads do not straddle two."""

import math

import numpy as np
from numpy.typing import DTypeLike

from rsf_py.cube import Array

_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _LINE, np.uint8)
    start = -raw.ctypes.data % _LINE
    return raw[start : start + size].view(dtype).reshape(shape)
