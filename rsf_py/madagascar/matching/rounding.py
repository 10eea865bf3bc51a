"""Telling when a step magnifies the last digits of its input, in which our programs and Madagascar's differ.

The phase of a spectrum where it vanishes is such a step. So is a threshold, or the logarithm of a small difference.
"""

from collections.abc import Callable, Mapping

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import notify

_ROUNDING = 2e-7  # of the largest sample: what a transform or a filter in single precision leaves in every sample
_TOLERANCE = 1e-3
_SHORT = 1 << 8  # A number whose last eight bits are zero, such as 0, 1 or 0.25, is taken to be exact.


def tell_if_rounding_decides(
    compute: Callable[[Mapping[str, Cube]], Array], cubes: Mapping[str, Cube], result: Array
) -> None:
    """Compute again from inputs with other last digits, and give a notice if that changes the result."""
    random = np.random.default_rng(0)
    if not (changed := {name: _nudged(cube, random) for name, cube in cubes.items() if cube.dtype.kind in "fc"}):
        return
    again, is_finite = compute({**cubes, **changed}), np.isfinite(result)
    with np.errstate(all="ignore"):
        change = np.abs(again - result)[is_finite & np.isfinite(again)]
    if change.max(initial=0) > _TOLERANCE * np.abs(result[is_finite]).max(initial=0):
        notify("the last digits of the input decide some samples, which may therefore differ from Madagascar's")


def _nudged(cube: Cube, random: np.random.Generator) -> Cube:
    samples = np.array(cube.data, np.complex64 if cube.dtype.kind == "c" else np.float32, order="C", ndmin=1)
    parts = samples.view(np.float32)
    size = _ROUNDING * np.abs(parts[np.isfinite(parts)]).max(initial=0)
    parts += size * np.sign(random.random(parts.shape, np.float32) - 0.5) * (parts.view(np.uint32) % _SHORT > 0)
    return cube.with_samples(samples.reshape(cube.shape))
