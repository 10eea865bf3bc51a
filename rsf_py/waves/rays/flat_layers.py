"""Model the reflections and surface multiples of flat layers, from exact traveltimes."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.numerics.memory import require_room
from rsf_py.waves.wavelets import require_unaliased_ricker, ricker_wavelet

_RAYS = 4000


def shot_gather(
    velocities: Sequence[float],
    depths: Sequence[float],
    strengths: Sequence[float],
    bounces: range,
    offsets: Axis,
    time: Axis,
    frequency: float,
) -> Array:
    """Return a gather, offset × time, of the events whose number of surface reflections is in `bounces`.

    The surface's coefficient is −1.

    Each reflector returns its strength at every angle, with no loss on the way. The amplitudes are those of the
    2-D reflection response by stationary phase, for one trace's width, so a sum over the traces is a plane wave.
    """
    require_unaliased_ricker(frequency, time.d)
    require_room([time, offsets], 96 + 4000 / offsets.n)  # their spectra in double precision, and the wavelet's
    thicknesses, length = np.diff([0, *depths]), 4 * time.n
    frequencies = np.fft.rfftfreq(length, time.d)
    spectra = np.zeros((offsets.n, len(frequencies)), complex)
    for bounce in bounces:
        for legs, ways in Counter(
            tuple(sorted(legs)) for legs in itertools.product(range(len(depths)), repeat=bounce + 1)
        ).items():
            crossed = max(legs) + 1
            paths = 2 * thicknesses[:crossed] * [sum(leg >= layer for leg in legs) for layer in range(crossed)]
            arrival, spreading = _rays(np.array(velocities[:crossed]), paths, np.abs(offsets.values))
            size = (
                (-1) ** bounce
                * ways
                * math.prod(strengths[leg] for leg in legs)
                * (arrival < time.last + 2 / frequency)
            )
            spectra += (size / np.sqrt(spreading))[:, None] * np.exp(
                -2j * np.pi * np.outer(arrival - time.o, frequencies)
            )
    wavelet = ricker_wavelet(frequency).spectrum(frequencies) * (frequencies < 5 * frequency) / time.d
    return np.fft.irfft(spectra * np.sqrt(1j * frequencies) * wavelet * abs(offsets.d), length)[:, : time.n].astype(
        np.float32
    )


def _rays(velocities: Array, paths: Array, offsets: Array) -> tuple[Array, Array]:
    """Return the time, and d(offset) / d(slowness), of the ray to each offset.

    `paths` is the depth travelled in each layer.
    """

    def cosines(slowness: Array) -> Array:
        return np.sqrt(1 - np.outer(slowness, velocities) ** 2)

    fan = np.sin(np.linspace(0, np.pi / 2, _RAYS, endpoint=False)) / velocities.max()
    slowness = np.interp(offsets, fan * (paths * velocities / cosines(fan)).sum(axis=1), fan)
    # In this form the time is stationary in the slowness, so the interpolation's error drops out.
    time = slowness * offsets + (paths * cosines(slowness) / velocities).sum(axis=1)
    return time, (paths * velocities / cosines(slowness) ** 3).sum(axis=1)
