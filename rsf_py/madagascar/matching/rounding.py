"""Telling when a step magnifies the last digits of its input, in which our programs and Madagascar's differ.

The phase of a spectrum where it vanishes is such a step. So are a threshold, and a mean over the live samples.
"""

from collections.abc import Callable, Mapping

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import notify

_ROUNDING = 5e-7  # of the largest sample: what a transform or a filter in single precision leaves in every sample
_TOLERANCE = 1e-3
_SHORT = 1 << 8  # A number whose last eight bits are zero, such as 0, 1 or 0.25, is taken to be exact.


def tell_if_rounding_decides(
    compute: Callable[[Mapping[str, Cube]], Array], cubes: Mapping[str, Cube], result: Array
) -> None:
    """Compute again from inputs with other last digits, and give a notice if that changes the result."""
    random = np.random.default_rng(0)
    if not (changed := {name: _nudged(cube, random) for name, cube in cubes.items() if cube.dtype.kind in "fc"}):
        return
    _tell_if_changed(result, compute({**cubes, **changed}))


def tell_if_zeros_are_luck(compute: Callable[[Cube], Array], data: Cube, result: Array) -> None:
    """Do the same for a step that counts the samples which are not zero, if rounding has left only some of them so."""
    sizes = np.abs(data.data)
    is_faint = sizes <= _ROUNDING * sizes[np.isfinite(sizes)].max(initial=0)
    if 0 < np.count_nonzero(sizes[is_faint]) < np.count_nonzero(is_faint):
        _tell_if_changed(result, compute(data.with_samples(np.where(is_faint, 0, data.data))))


def _tell_if_changed(result: Array, again: Array) -> None:
    is_finite = np.isfinite(result)
    with np.errstate(all="ignore"):
        change = np.abs(again - result)[is_finite]
    if not change.max(initial=0) <= _TOLERANCE * np.abs(result[is_finite]).max(initial=0):
        notify("the last digits of the input decide some samples, which may therefore differ from Madagascar's")


def _nudged(cube: Cube, random: np.random.Generator) -> Cube:
    samples = np.array(cube.data, np.complex64 if cube.dtype.kind == "c" else np.float32, order="C", ndmin=1)
    parts = samples.view(np.float32)
    size = _ROUNDING * np.abs(parts[np.isfinite(parts)]).max(initial=0)
    parts += size * np.sign(random.random(parts.shape, np.float32) - 0.5) * (parts.view(np.uint32) % _SHORT > 0)
    return cube.with_samples(samples.reshape(cube.shape))
