"""Gains, tapers, clipping and noise."""

import math

import numpy as np

from rsf_py.core.bounds import NonNegative, Whole
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import notify
from rsf_py.madagascar.matching.table import differs, version
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts
from rsf_py.programs.filters import gain

_DRAWN_AT_ONCE = 1 << 16  # it is even, since normal numbers come in pairs


@version("clip")
def clip(data: Cube, *, clip: NonNegative, value: float | None = None) -> Cube:
    """Count NaN as too negative."""
    samples = np.fmax(data.floats(), np.float32(-np.inf))
    return gain.clip(data.with_samples(samples), clip=clip, value=value)


def _parts_after(key: str) -> Parts:
    """Divide after the axes that `key` names, unless one has a single sample, and so might seem last in a part."""
    return Parts(
        lambda values: max(values.get(key) or [1]) + 1,
        needs_whole=lambda values, data: any(data.axis(number).n == 1 for number in values.get(key, ())),
    )


@version("costaper", parts=_parts_after("nw"))
def costaper(data: Cube, *, nw: PerAxis[Whole] = NO_AXES) -> Cube:
    """Leave alone the axes of one sample that come last."""
    rank = len(data.trimmed().axes)
    return gain.costaper(data, nw={number: width for number, width in nw.items() if number <= rank})


@version("pow", parts=_parts_after("pow"), conditions=())
def power_gain(data: Cube, *, pow: PerAxis[float] = NO_AXES, tpow: float | None = None) -> Cube:
    """Leave alone the axes of one sample that come last. Only the program tpow reads tpow=."""
    if tpow is not None:
        notify("tpow= is ignored, as it is by sfpow; write pow1=")
    rank = len(data.trimmed().axes)
    powers = {number: power for number, power in pow.items() if number <= rank}
    result = gain.power_gain(data, pow=powers)
    for number, power in powers.items():
        axis = data.axis(number)
        if power < 0 and np.abs(axis.values + axis.d).min() < 1e-3 * abs(axis.o):
            notify(f"axis {number} comes so near zero that Madagascar's rounding may give other numbers there")
    return result


@version("tpow")
def time_gain(data: Cube, *, tpow: float) -> Cube:
    return power_gain(data, pow={1: tpow})


differs("noise", lambda words: "seed" not in words)  # Madagascar then takes its seed from the clock


@version("noise", check=None, not_finite="accept")
def noise(
    data: Cube,
    *,
    var: NonNegative | None = None,
    range: float | None = None,
    mean: float = 0.0,
    type: bool = True,
    rep: bool = False,
    seed: int = 0,
) -> Cube:
    """Draw Madagascar's random numbers. var= wins over range=."""
    if data.dtype.kind not in "fc":
        notify("the samples are integers; Madagascar's program would read their bytes as floats, and differ")
    if var is not None:
        scale = math.sqrt(var if type else 12 * var)
    else:
        scale = 1.0 if range is None else 2 * range / (9 if type else 1)
    samples = data.numbers()
    made = _random_numbers(seed, samples.nbytes // 4, type)
    made *= scale
    made += mean
    made = made.view(samples.dtype).reshape(samples.shape)
    if not rep:
        made += samples
    return data.with_samples(made)


def _random_numbers(seed: int, count: int, is_normal: bool) -> Array:
    """Return standard normal numbers, or uniform ones within ±0.5.

    Each takes one 32-bit word of the Mersenne Twister. Pairs become normal by the transform of Box and Muller.
    """
    twister, result = np.random.RandomState(seed % 2**32), np.empty(count + count % 2, np.float32)
    for start in range(0, count, _DRAWN_AT_ONCE):
        part = result[start : start + _DRAWN_AT_ONCE]
        uniform = np.maximum(twister.randint(2**32, size=len(part), dtype=np.uint32), 1) / 2**32
        if is_normal:
            radius, angle = np.sqrt(-2 * np.log(uniform[::2])), 2 * np.pi * uniform[1::2]
            part[::2], part[1::2] = radius * np.sin(angle), radius * np.cos(angle)
        else:
            part[:] = uniform - 0.5
    return result[:count]
