"""Triangle smoothing, and the gain that divides by it.

Madagascar's results stray from the exact ones as those of running sums in single precision do: most on long axes
with short radii, and where amplitudes differ by powers of ten. Ours stay exact, with a notice where that would show.
"""

import re
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Count, SmallCount
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import notify
from rsf_py.madagascar.matching.table import Words, rewording, version
from rsf_py.numerics.smoothing import boxcar
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.filters import convolution, gain

_NOTICED = 3e-4  # it is below 0.1%, since the rounding changes with the input's last digits


@rewording("agc", "smooth")
def _as_they_are_read(words: Words) -> Words:
    """Read a radius below 1 as no smoothing, and let a box win over a difference."""
    for key, value in list(words.items()):
        if re.fullmatch(r"rect\d", key) and re.fullmatch(r"0+|-\d+", value):
            words[key] = "1"
        elif re.fullmatch(r"diff\d", key) and words.get(f"box{key[-1]}") == "y":
            del words[key]
    return words


@version("smooth")
def smooth(
    data: Cube,
    *,
    rect: PerAxis[Count] = NO_AXES,
    repeat: SmallCount = 1,
    adj: bool = False,
    diff: PerAxis[bool] = NO_AXES,
    box: PerAxis[bool] = NO_AXES,
) -> Cube:
    result = convolution.smooth(data, rect=rect, repeat=repeat, adj=adj, diff=diff, box=box)
    if not np.iscomplexobj(data.data):  # Madagascar refuses those
        _notify_if_far(_in_single_precision(data.floats(), rect, repeat, adj, diff, box), result.floats())
    return result


@version("agc")
def agc(
    data: Cube, *, rect: PerAxis[Count] = NO_AXES, repeat: Annotated[int, Bounds(at_least=1, at_most=100)] = 1
) -> Cube:
    result = gain.agc(data, rect=rect, repeat=repeat)
    level = _in_single_precision(np.abs(data.floats()), {1: 125, **rect}, repeat)
    _notify_if_far(data.floats() / np.where(level > 0, level, 1), result.floats())
    return result


def _notify_if_far(rounded: Array, exact: Array) -> None:
    error = np.abs(rounded - exact)
    if error.max() > _NOTICED * np.abs(exact).max() or np.linalg.norm(error) > _NOTICED * np.linalg.norm(exact):
        notify("on these data, Madagascar's sums in single precision may differ from our exact ones by over 0.1%")


def _in_single_precision(
    samples: Array,
    rect: PerAxis[int],
    repeat: int,
    adjoint: bool = False,
    diff: PerAxis[bool] = NO_AXES,
    box: PerAxis[bool] = NO_AXES,
) -> Array:
    """Smooth as `smooth` does, but with the rounding that Madagascar's results show."""
    for number, radius in sorted(rect.items()):
        for _ in range(repeat if number <= samples.ndim and radius > 1 and samples.shape[-number] > 1 else 0):
            if box.get(number):  # its one sum loses little
                samples = boxcar(samples, radius, -number)
            else:
                triangle = _summed_first if adjoint else _summed_last
                lines = triangle(np.moveaxis(samples, -number, 0), radius, bool(diff.get(number)))
                samples = np.moveaxis(lines, 0, -number)
    return samples


def _summed_last(lines: Array, radius: int, is_slope: bool) -> Array:
    """Take a second difference over `radius` rows, sum it down and up, and mirror back what spills over the ends."""
    count, scaled = len(lines), lines * np.float64(np.float32(radius**-2.0))
    work = np.zeros_like(lines, shape=(count + 2 * radius, *lines.shape[1:]))
    for start, weight in ((0, -1), (radius, 2), (2 * radius, -1)):
        work[start : start + count] += weight * scaled
    np.cumsum(work, 0, out=work)
    if not is_slope:
        work = np.cumsum(work[::-1], 0)[::-1]
    mirrored, spilt = np.pad(np.arange(count), radius, "symmetric"), np.r_[:radius, -radius:0]
    np.add.at(result := work[radius:-radius], mirrored[spilt], work[spilt])
    return result


def _summed_first(lines: Array, radius: int, is_slope: bool) -> Array:
    """Apply the adjoint of `_summed_last`."""
    work = lines[np.pad(np.arange(len(lines)), radius, "symmetric")]
    work = np.cumsum(work[::-1], 0)[::-1]
    if not is_slope:
        work = np.cumsum(work, 0)
    return (2 * work[radius:-radius] - work[2 * radius :] - work[: -2 * radius]) * np.float32(radius**-2.0)
