"""These programs make spikes and noise."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Positive, Seed, SmallCount, Whole
from rsf_py.core.conditions import Case, Setting, is_off, only_with
from rsf_py.core.cube import Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Values, program

Level = Annotated[float, Bounds(at_least=0, largest=1e76)]  # of noise: the square of the largest float


def described_axis(axis: Axis, number: int, **given: Mapping[int, Any]) -> Axis:
    return replace(axis, **{key: values[number] for key, values in given.items() if number in values})


def samples_keys(**given: Mapping[int, str]) -> dict[str, str]:
    return {key: values[0] for key, values in given.items() if 0 in values}


def _check_spike(values: Values) -> None:
    count = values.get("nsp", 1)
    lists = {"mag": values.get("mag", ())}
    lists |= {f"{key}{axis}": given for key in "klp" for axis, given in values.get(key, {}).items()}
    for name, given in lists.items():
        if len(given) > count:
            raise RsfError(f"{name}= has {len(given)} values for nsp={count} spikes")
    _check_inside(values.get("n", {}), k=values.get("k", {}), l=values.get("l", {}))


def _check_inside(sizes: Mapping[int, int], **places: Mapping[int, tuple[int, ...]]) -> None:
    for (key, given), (axis, size) in itertools.product(places.items(), sizes.items()):
        if max(given.get(axis, [0])) > size:
            raise RsfError(f"{key}{axis}= lies past the axis, which has n{axis}={size}")


def _has_axis(setting: Setting) -> bool:
    return (setting.axis or 0) <= max([1 if setting.data is None else len(setting.data.axes), *setting.values["n"]])


def _has_placed_slope(setting: Setting) -> bool:
    return bool(setting["p"].keys() & setting["k"].keys() - {1})


_WITH_AXIS = Case("n#=, or an input that has axis #", _has_axis)


@program(
    check=_check_spike,
    alone=lambda values: 1 in values.get("n", {}),
    of_samples=("label", "unit"),
    first=("n", "k", "nsp", "mag", "d"),
    not_finite="accept",
    conditions=(
        only_with("o d label unit", _WITH_AXIS),
        only_with("p", _WITH_AXIS, unless=is_off),
        only_with("p", Case("axis 2 or a later one", lambda slope: slope.axis != 1), unless=is_off),
        only_with("pivot", Case("a slope and a position on one axis, such as p2= and k2=", _has_placed_slope)),
    ),
)
def spike(
    like: Cube | None = None,
    *,
    n: PerAxis[Count] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    label: PerAxis[str] = NO_AXES,
    unit: PerAxis[str] = NO_AXES,
    nsp: SmallCount = 1,
    mag: tuple[float, ...] = (1.0,),
    k: PerAxis[tuple[Whole, ...]] = NO_AXES,
    l: PerAxis[tuple[Whole, ...]] = NO_AXES,  # noqa: E741
    p: PerAxis[tuple[float, ...]] = NO_AXES,
    pivot: bool = False,
    title: str | None = None,
) -> Cube:
    """Make spikes, boxes, planes or a constant.

    A list with fewer values than spikes repeats its last one. An input gives the axes, where no parameter does.

    Parameters
    ----------
    n
        Number of samples on axis #. Without an input, n1= is required.
    o
        Coordinate of the first sample on axis #, in that axis' unit; by default 0.
    d
        Step of axis #, in that axis' unit; by default 0.004 (seconds) on axis 1, and 0.1 (kilometres) on the others.
    label
        Name of axis #; by default Time for axis 1, and Distance for the others. With no number, label= names the
        samples' values.
    unit
        Unit of axis #; by default s for axis 1, and km for the others. With no number, unit= is that of the samples'
        values.
    nsp
        Number of spikes.
    mag
        The amplitude of each spike.
    k
        The position of each spike on axis #, in samples counted from 1. Without one, or with 0, a spike fills the axis.
    l
        The last sample of each spike on axis #, counted from 1, which makes it a box that starts at k#.
    p
        The slope of each spike along axis #, from axis 2 on, in samples of axis 1 for each sample of that axis; by
        default 0.
    pivot
        A sloping spike is at k1 on the trace k#. With n, as in Madagascar, that is so on the trace after it.
    title
        A title for plots.

    Examples
    --------
    rsf spike n1=500 k1=125 > spike.rsf
    rsf spike n1=500 n2=48 nsp=2 k1=100,250 p2=0,2 mag=1,-0.5 > planes.rsf
    """
    if like is None and 1 not in n:
        raise RsfError("n1= is required, or else an input that gives the axes")
    given, axes = () if like is None else like.axes, []
    for number in range(1, max([len(given), *n]) + 1):
        axis = Axis(1, 0, 0.004, "Time", "s") if number == 1 else Axis(1, 0, 0.1, "Distance", "km")
        if number <= len(given):
            taken = given[number - 1]
            axis = replace(taken, label=taken.label or axis.label, unit=taken.unit or axis.unit)
        axes.append(described_axis(axis, number, n=n, o=o, d=d, label=label, unit=unit))
    sizes = {number: axis.n for number, axis in enumerate(axes, 1)}
    _check_inside(dict.fromkeys(range(1, 10), 1) | sizes, k=k, l=l)
    require_room(axes, 12 + 24 * max(sizes.values()) / size_of(axes))  # its indices and their sums are doubles
    samples = np.zeros(shape_of(axes), np.float32)
    indices = np.ix_(*map(np.arange, samples.shape))[::-1]
    for which in range(nsp):

        def for_this_spike(values: tuple[Any, ...], which: int = which) -> Any:
            return values[min(which, len(values) - 1)]

        inside: Any = for_this_spike(mag)
        shift: Any = 0.0
        for number in range(len(axes), 0, -1):
            index, first = indices[number - 1], for_this_spike(k.get(number, (0,)))
            last = for_this_spike(l.get(number, (0,))) or first or axes[number - 1].n
            level, first = max(first - pivot, 0), max(first, 1)
            if number > 1:
                inside = inside * ((first <= index + 1) & (index < last))
                shift = shift + for_this_spike(p.get(number, (0.0,))) * (index - level) if number in p else shift
            else:  # a spike that a slope puts between two samples is shared by both
                position = index + 1 - shift
                samples += inside * np.clip(np.minimum(position - first, last - position) + 1, 0, 1)
    return Cube(samples, axes, ({"title": title} if title else {}) | samples_keys(label=label, unit=unit))


def _check_noise(values: Values) -> None:
    if len(given := [f"{name}=" for name in ("var", "range", "snr") if name in values]) > 1:
        raise RsfError(f"{' and '.join(given)} each set the level of the noise: give one")


@program(check=_check_noise, not_finite=lambda values: "refuse" if "snr" in values else "accept")
def noise(
    data: Cube,
    *,
    var: Level | None = None,
    range: Level | None = None,
    snr: Positive | None = None,
    mean: float = 0.0,
    type: bool = True,
    rep: bool = False,
    seed: Seed = 0,
) -> Cube:
    """Add white random noise.

    Parameters
    ----------
    var
        Variance of the noise, in the square of the samples' unit. Without var=, range= or snr=, normal noise has
        variance 1, and uniform noise reaches 0.5 either way.
    range
        How far uniform noise reaches on either side of its mean, in the unit of the samples; for normal noise, 9/2 of
        its standard deviation.
    snr
        Ratio of signal to noise, as amplitudes and not in decibels: the median of the live traces' peak amplitudes,
        over the noise's standard deviation.
    mean
        Mean of the noise, in the unit of the samples.
    type
        Normal noise if y, uniform if n.
    rep
        Replace the data with the noise.
    seed
        Seed of the random numbers. The same seed always gives the same noise.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | ricker1 frequency=25' > shot.rsf
    rsf noise snr=5 seed=1 < shot.rsf > noisy.rsf
    """
    samples = data.numbers()
    if snr is not None:
        peaks = np.maximum(samples.real.max(axis=-1), -samples.real.min(axis=-1))
        if not peaks.any():
            raise RsfError("snr= needs a signal, but every sample is zero")
        var = (np.float64(np.median(peaks[peaks > 0])) / snr) ** 2
    generator = np.random.default_rng(seed)
    shape = (*samples.shape[:-1], samples.shape[-1] * samples.itemsize // 4)
    if type:
        made = generator.standard_normal(shape, np.float32)
        made *= math.sqrt(var) if var is not None else 1.0 if range is None else 2 * range / 9
    else:
        made = generator.random(shape, np.float32) - np.float32(0.5)
        made *= math.sqrt(12 * var) if var is not None else 1.0 if range is None else 2 * range
    made += mean
    made = made.view(samples.dtype)
    if not rep:
        made += samples
    return data.with_samples(made)
