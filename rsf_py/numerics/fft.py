"""The one front end for repeated FFTs: FFTW where pyFFTW is installed, and otherwise scipy.fft."""

import os
import threading
from collections.abc import Callable

import scipy.fft

from rsf_py.cube import Array

_planning = threading.Lock()  # FFTW's planner is not thread-safe


def fast_length(least: int) -> int:
    """The next power of 2, or 5 or 3 times one.

    Other lengths, and long ones with a 3, take FFTW's estimated plans twice as long.
    """
    lengths = (odd * max(16, 1 << (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5))
    return min(length for length in lengths if length % 3 or length <= 384)


def transform(source: Array, target: Array, axes: int, inverse: bool) -> Callable[[], None]:
    """A function that transforms the last `axes` axes of `source` into `target`, both complex64. Neither way scales."""
    along = tuple(range(-axes, 0))
    if os.environ.get("RSF_FFT") != "scipy":
        try:
            import pyfftw
        except ImportError:
            pass
        else:
            # An estimated plan is the same on every run, so its rounding is too.
            direction = "FFTW_BACKWARD" if inverse else "FFTW_FORWARD"
            with _planning:
                return pyfftw.FFTW(source, target, along, direction, ("FFTW_ESTIMATE",), threads=1).execute

    def by_scipy() -> None:
        function = scipy.fft.ifftn if inverse else scipy.fft.fftn
        target[...] = function(source, axes=along, norm="forward" if inverse else "backward")

    return by_scipy
