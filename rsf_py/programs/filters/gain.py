"""Programs that clip and balance amplitudes."""

from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Count, NonNegative, Whole
from rsf_py.core.conditions import Case, overridden_by
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts, Values, program


@program(parts=Parts(1), not_finite=lambda values: "accept" if "value" in values else "warn")
def clip(data: Cube, *, clip: NonNegative, value: float | None = None) -> Cube:
    """Clip the samples on both sides of zero.

    Parameters
    ----------
    clip
        The largest absolute value to keep, in the unit of the samples.
    value
        What larger samples, and those that are not finite, become, with their own sign; by default the clip.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 mag=50 | noise' > shot.rsf
    rsf clip clip=3 < shot.rsf > clipped.rsf
    """
    samples = data.floats()
    if value is None:
        clipped = np.fmin(samples, np.float32(clip))
        return data.with_samples(np.maximum(clipped, np.float32(-clip), out=clipped))
    replacement = np.float32(value) * np.where(samples < 0, np.float32(-1), np.float32(1))
    return data.with_samples(np.where(np.abs(samples) <= np.float32(clip), samples, replacement))


def check_order(values: Values) -> None:
    for low, high in (("lower", "upper"), ("min", "max")):
        if values.get(low, -np.inf) > values.get(high, np.inf):
            raise RsfError(f"{low}= is above {high}=")


@program(parts=Parts(1), check=check_order, not_finite="warn")
def clip2(data: Cube, *, lower: float | None = None, upper: float | None = None) -> Cube:
    """Clip the samples from below, from above, or both.

    Parameters
    ----------
    lower
        Smaller samples are raised to this value, in the samples' unit; by default there is no lower limit.
    upper
        Larger samples are lowered to this value, in the samples' unit; by default there is no upper limit.

    Examples
    --------
    rsf math n1=200 d1=0.02 output='1.2+x1' > velocity.rsf
    rsf clip2 lower=1.5 upper=4.5 < velocity.rsf > bounded.rsf
    """
    limits = np.array([-np.inf if lower is None else lower, np.inf if upper is None else upper], np.float32)
    return data.with_samples(np.clip(data.floats(), *limits))


@program(
    name="pow",
    parts=Parts(lambda values: max(values.get("pow", [1])) + 1),
    not_finite="warn",
    conditions=(overridden_by("tpow", Case("pow1=", lambda tpow: tpow["pow"].get(1, tpow.value) != tpow.value)),),
)
def power_gain(data: Cube, *, pow: PerAxis[float] = NO_AXES, tpow: float = 0.0) -> Cube:
    """Multiply by powers of the coordinates, as for a gain that grows with time.

    As in Madagascar, each coordinate is taken one step on, so that none need be zero: pow1=2 multiplies by (t + d1)².

    Parameters
    ----------
    pow
        The power to which the coordinate of axis # is raised; by default 0, which changes nothing.
    tpow
        The power of time: another name for pow1=.

    Examples
    --------
    rsf 'spike n1=500 n2=24 nsp=2 k1=125,375 mag=1,0.1 | ricker1 frequency=25' > shot.rsf
    rsf pow pow1=2 < shot.rsf > gained.rsf
    """
    powers = {1: tpow, **pow}
    whole = data.with_rank(max(len(data.axes), *powers))
    samples = whole.numbers()
    for number, exponent in powers.items():
        axis = whole.axis(number)
        with np.errstate(all="ignore"):
            gain = ((axis.values + axis.d) ** exponent).astype(np.float32)
        if not np.isfinite(gain).all():
            name = f"pow{number}" if number in pow else "tpow"
            raise RsfError(f"{name}={exponent:g} is not finite on the axis, from {axis.o:g} to {axis.last:g}")
        samples = samples * gain.reshape(-1, *[1] * (number - 1))
    return whole.with_samples(samples)


@program(parts=Parts(lambda values: max([1, *(k for k, radius in values.get("rect", {}).items() if radius > 1)]) + 1))
def agc(
    data: Cube, *, rect: PerAxis[Count] = NO_AXES, repeat: Annotated[int, Bounds(at_least=1, at_most=100)] = 1
) -> Cube:
    """Balance amplitudes: divide by the smoothed absolute value.

    Parameters
    ----------
    rect
        Radius of the smoothing triangle along axis #, in samples; by default 125 on axis 1, and 1, which does not
        smooth, on the others.
    repeat
        Number of times to smooth.

    Examples
    --------
    rsf 'spike n1=500 n2=24 | noise rep=y | math output="input*exp(-2*x1)"' > shot.rsf
    rsf agc rect1=50 < shot.rsf > balanced.rsf
    """
    from rsf_py.numerics.recursions import balance
    from rsf_py.numerics.smoothing import triangle

    samples = data.floats()
    level = np.abs(samples)
    for number, radius in {1: 125, **rect}.items():
        for _ in range(repeat if radius > 1 and number <= samples.ndim else 0):
            level = triangle(level, radius, -number)
    return data.with_samples(balance(samples, level))


@program(name="tpow", parts=Parts(2), not_finite="warn")
def time_gain(data: Cube, *, tpow: float) -> Cube:
    """Multiply by a power of time, as pow does with pow1=.

    Parameters
    ----------
    tpow
        The power to which the time, taken one step on, is raised.

    Examples
    --------
    rsf 'spike n1=500 n2=24 nsp=2 k1=125,375 mag=1,0.1 | ricker1 frequency=25' > shot.rsf
    rsf tpow tpow=2 < shot.rsf > gained.rsf
    """
    return power_gain(data, tpow=tpow)


@program(parts=Parts(lambda values: max(values.get("nw", [0])) + 1), not_finite="warn")
def costaper(data: Cube, *, nw: PerAxis[Whole] = NO_AXES) -> Cube:
    """Taper the ends of axes with a squared sine, which would reach zero one sample outside.

    Parameters
    ----------
    nw
        Number of samples to taper at either end of axis #; by default 0.

    Examples
    --------
    rsf spike n1=200 n2=100 > ones.rsf
    rsf costaper nw1=20 nw2=10 < ones.rsf > tapered.rsf
    """
    samples = data.numbers()
    for number, width in nw.items():
        if width > (count := data.axis(number).n):
            raise RsfError(f"nw{number}={width} is more than the axis has: n{number}={count}")
        if width and number <= samples.ndim:
            rise = np.sin(np.pi / 2 * np.minimum(np.arange(1, count + 1) / (width + 1), 1)) ** 2
            samples = samples * (rise * rise[::-1]).astype(np.float32).reshape(-1, *[1] * (number - 1))
    return data.with_samples(samples)
