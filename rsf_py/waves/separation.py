"""Separate up- and downgoing waves, from pressure and vertical velocity on a level line, by plane waves.

A downgoing wave has vz = p cos θ / (ρ c), and an upgoing one the opposite.
"""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads
from rsf_py.numerics import fourier


def separate(
    wanted: Array,
    other: Array,
    time: Axis,
    along: Axis,
    speed: float,
    density: float,
    steepest: float,
    of_pressure: bool,
) -> tuple[Array, Array]:
    """Return the upgoing and the downgoing part of `wanted`, as gather × position × time. They add up to it.

    `wanted` is the pressure if `of_pressure`, and otherwise the vertical velocity. `other` is the remaining one.

    Pressure needs a division by cos θ, which is held at its value for `steepest` degrees, and fades beyond 90°.
    """
    shape = (fourier.next_fast_len(2 * along.n), fourier.next_fast_len(3 * time.n // 2, True))
    k, f = np.ix_(np.fft.fftfreq(shape[0], along.d), np.fft.rfftfreq(shape[1], time.d))
    sines = np.abs(k) * speed / np.maximum(f, 1e-9 * f[0, 1])
    cosines, least = np.sqrt(np.maximum(1 - sines**2, 0)), np.cos(np.radians(steepest))
    if of_pressure:
        ratio = density * speed / np.maximum(cosines, least) * np.clip((1.2 - sines) / 0.2, 0, 1)
    else:
        ratio = cosines / (density * speed)
    ratio = ratio.astype(np.float32)

    def halves(number: int) -> Array:
        spectrum = fourier.fft(fourier.rfft(np.asarray(other[number], np.float32), shape[1]), shape[0], 0)
        return fourier.irfft(fourier.ifft(spectrum * ratio, axis=0)[: along.n], shape[1])[:, : time.n] / 2

    difference = np.stack(map_threads(halves, range(len(wanted)), "separation"))
    return wanted / 2 - difference, wanted / 2 + difference
