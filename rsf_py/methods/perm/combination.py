"""Fewer experiments from many, by a comb."""

from collections.abc import Sequence

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.geometry.shots import Experiment, Gather
from rsf_py.methods.perm.modelling import random_codes
from rsf_py.numerics.spreading import spreading


def widest_crosstalk(shifts: Array) -> int:
    """Gathers this many cells apart, or fewer, meet in a migration with the same offsets: twice their range."""
    return 2 * int(np.ptp(shifts))


def encoded(shots: Sequence[Experiment], comb: int, along: Axis, samples: int, seed: int) -> tuple[Array, Array]:
    """As `combine`, with a random phase for each shot and frequency. Both fields repeat after so many `samples`.

    They have the recorded time's step, and start where the shots' own do.
    """
    frequencies = np.fft.rfftfreq(samples, shots[0].recorded.time.d)
    codes = random_codes(len(frequencies), len(shots), seed).T
    codes[:, [0, -1]] = 0  # a real signal has no phase at zero frequency, or at Nyquist's

    def summed(gathers: list[Gather]) -> Array:
        time, spectra = gathers[0].time, np.zeros((comb, along.n, len(frequencies)), np.complex64)
        analysis = np.exp(-2j * np.pi * np.outer(time.values - time.o, frequencies)).astype(np.complex64)
        for number, gather in enumerate(gathers):
            spectra[number % comb] += _on_grid(gather, along) @ analysis * codes[number]
        return np.fft.irfft(spectra, samples).astype(np.float32)

    return summed([shot.recorded for shot in shots]), summed([shot.source for shot in shots])


def _on_grid(gather: Gather, along: Axis) -> Array:
    return spreading((gather.positions - along.o) / along.d, along.n).onto_grid(gather.traces())


def combine(shots: Sequence[Experiment], comb: int, along: Axis) -> tuple[Array, Array]:
    """The recorded and the source fields, as experiment × x × time, of the sums of every `comb`-th shot."""

    def summed(gathers: list[Gather]) -> Array:
        fields = np.zeros((comb, along.n, gathers[0].time.n), np.float32)
        for number, gather in enumerate(gathers):
            fields[number % comb] += _on_grid(gather, along)
        return fields

    return summed([shot.recorded for shot in shots]), summed([shot.source for shot in shots])
