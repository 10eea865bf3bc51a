"""Convert between subsurface offset and reflection angle, by a slant stack along z = z₀ + h tan γ."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import OutOfRange
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory

_MOST_LENGTHS = 10_000


def slant_stack(gathers: Array, depth: Axis, sources: Array, results: Array, to_angle: bool) -> Array:
    """Slant-stack gathers, input × position × depth, into output × position × depth.

    With `to_angle`, `sources` holds the input's half-offsets and `results` the tangents of the output's angles. Without
    it they change places, which gives the adjoint.
    """
    longest = depth.n + 16 + np.abs(results).max() * np.abs(sources).max() / abs(depth.d)
    if longest > _MOST_LENGTHS * (depth.n + 16):
        raise OutOfRange(f"the slant stack would shift traces of {depth.n} depths by {longest:.3g} samples")
    require_memory(longest * len(results) * (16 * len(sources) + 8 * gathers.shape[1]), "the slant stack")
    shifts = np.outer(results, sources) / depth.d * (1 if to_angle else -1)
    length = fourier.next_fast_len(depth.n + int(np.abs(shifts).max()) + 16, True)
    length += 1 - length % 2  # an odd length has no Nyquist sample, whose shift would not be real
    spectra = fourier.rfft(gathers, length).transpose(2, 0, 1)
    phases = np.exp(2j * np.pi * np.fft.rfftfreq(length)[:, None, None] * shifts).astype(np.complex64)
    return fourier.irfft((phases @ spectra).transpose(1, 2, 0), length)[..., : depth.n]
