"""Extrapolate a whole wavefield from one depth to another, over one or two lateral axes."""

import math
from collections.abc import Sequence

import numpy as np

from rsf_py._kernels.cells import LANES
from rsf_py._kernels.fft import from_lanes, in_lanes
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads, thread_count
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.oneway.extrapolation import Extrapolator, WholeModel
from rsf_py.waves.oneway.stepping import take_steps


def extrapolate(
    field: Array,
    time: Axis,
    velocity: Array,
    steps: Sequence[float],
    start: int,
    end: int,
    causal: bool,
    references: int | None,
) -> Array:
    """Extrapolate a field from the depth sample `start` to `end`.

    Time is the field's last axis, and depth the velocity's. `steps` holds the spacing of each axis of the velocity.
    """
    lateral = field.shape[:-1]
    top, bottom = sorted((start, end))
    if top == bottom:
        return field
    crossed = velocity[..., top : bottom + 1]
    model = WholeModel(crossed, steps, references)
    # Time is padded for the slowest wave across the diagonal, so that nothing wraps around into the record.
    longest = np.linalg.norm(np.multiply([*lateral, bottom - top], steps)) / crossed.min()
    require_memory(12 * (time.n + longest / time.d) * math.prod(lateral), "the time that waves take to cross the model")
    length = fourier.next_fast_len(time.n + int(longest / time.d) + 1, True)
    spectra, frequencies = fourier.rfft(field, length), np.fft.rfftfreq(length, time.d)
    threads = min(thread_count(), -(-len(frequencies) // LANES))
    layer_steps = np.array([(layer, 1) for layer in range(bottom - top)[:: 1 if start < end else -1]])

    def work(thread: int) -> None:
        extrapolator = Extrapolator(model.window, np.zeros(1, int))
        inside = extrapolator.fields[0][model.inside]
        for first in range(thread * LANES, len(frequencies), threads * LANES):
            group = spectra[..., first : first + LANES]
            extrapolator.tune(frequencies[first : first + LANES])
            inside[:] = in_lanes(group if causal else group.conj(), LANES)[..., 0, :]
            take_steps(extrapolator.stepper, layer_steps, bool(start > end))
            arrived = from_lanes(inside)[..., : group.shape[-1]]
            group[:] = arrived if causal else arrived.conj()

    map_threads(work, range(threads), "extrapolation")
    return fourier.irfft(spectra, length)[..., : time.n]
