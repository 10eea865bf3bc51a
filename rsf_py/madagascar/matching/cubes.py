"""Programs that select, reorder and relabel samples."""

import re
from typing import Any, Literal

import numpy as np

from rsf_py.core.bounds import AxisNumber, Count, Whole
from rsf_py.core.cube import MAX_AXES, Axis, Cube, size_of
from rsf_py.core.errors import RsfError
from rsf_py.formats.header import AXIS_KEY, axis_from_keys
from rsf_py.madagascar.matching.axis_keys import Keys, keys_of, rewritten, tell_of_a_gap, with_keys
from rsf_py.madagascar.matching.table import Words, differs, rewording, version
from rsf_py.programs.cubes import arrange
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


def _part_of(axis: Axis, number: int, **given: PerAxis[Any]) -> tuple[range, Keys]:
    """Return the samples that a window takes on one axis, and their sampling.

    A coordinate often lies halfway between two samples, where the rounding of single precision decides.
    """
    first, count, step, start, end, sampling = (given[key].get(number) for key in ("f", "n", "j", "min", "max", "d"))
    o, d = np.float32(axis.o), np.float32(axis.d)

    def whole(key: str, steps: np.float32, offset: float) -> int:
        if not np.isfinite(steps):
            raise RsfError(f"{key}{number}= cannot be counted in steps of d{number}={axis.d:g}")
        return int(offset + float(steps))

    with np.errstate(all="ignore"):
        if step is None:
            step = 1 if sampling is None else whole("d", np.float32(sampling) / d, 0.5)
        if step < 1:
            raise RsfError(f"d{number}={sampling:g} is finer than the input's {axis.d:g}")
        asked = f"f{number}={first}" if first is not None else f"min{number}={start or 0:g}"
        if first is None:
            first = 0 if start is None else whole("min", (np.float32(start) - o) / d, 0.5)
        if not -axis.n <= first < axis.n:
            raise RsfError(f"{asked} is outside the axis, which has {axis.n} samples from {axis.o:g} to {axis.last:g}")
        first %= axis.n
        o, d = o + np.float32(first) * d, d * np.float32(step)
        fitting = len(range(first, axis.n, step))
        asked = f"n{number}={count}" if count is not None else f"max{number}={end or 0:g}"
        if count is None:
            count = fitting if end is None else whole("max", (np.float32(end) - o) / d, 1.5)
    if not 0 < count <= fitting:
        raise RsfError(f"{asked} asks for {count} samples, but from 1 to {fitting} fit")
    return range(first, first + count * step, step), rewritten(n=count, o=o, d=d)


def _indices(parts: list[range]) -> dict[str, Any]:
    """Return the parameters with which our window and cut take these samples."""
    values = {"f": [part.start for part in parts], "n": map(len, parts), "j": [part.step for part in parts]}
    return {key: dict(enumerate(each, 1)) for key, each in values.items()}


def _pass_on(stated: list[Keys], first: int, **given: PerAxis[Any]) -> None:
    """Set the command's keys for the axes from the number `first` on, as put would."""
    for key, values in given.items():
        for number in (number for number in values if number >= first):
            stated += [{"n": 1} for _ in range(len(stated), number)]
            stated[number - 1][key] = values[number]


@version("window", conditions=())
def window(
    data: Cube,
    *,
    f: PerAxis[int] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
    j: PerAxis[Count] = NO_AXES,
    min: PerAxis[float] = NO_AXES,
    max: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    squeeze: bool = True,
) -> Cube:
    """Take a part of a cube. Past its last axis of several samples nothing is cut, and o#= and d#= are only stored."""
    for number in (number for number in n if number > data.ndim and n[number] > 1):
        raise RsfError(f"n{number}={n[number]} is more than the 1 sample that fits")
    parts = [_part_of(axis, k, f=f, n=n, j=j, min=min, max=max, d=d) for k, axis in enumerate(data.axes, 1)]
    stated = keys_of(data)
    cut = [keys | sampling for keys, (_, sampling) in zip(stated, parts, strict=False)]
    if squeeze:
        cut.sort(key=lambda keys: keys["n"] == 1)
    stated[: data.ndim] = [old | new for old, new in zip(stated, cut, strict=False)]
    _pass_on(stated, data.ndim + 1, n=n, o=o, d=d)
    return with_keys(arrange.window(data, **_indices([part for part, _ in parts]), squeeze=squeeze), stated)


@version("cut", conditions=())
def cut(
    data: Cube,
    *,
    f: PerAxis[int] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
    j: PerAxis[Count] = NO_AXES,
    min: PerAxis[float] = NO_AXES,
    max: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
) -> Cube:
    """Set a part of a cube to zero."""
    parts = [_part_of(axis, k, f=f, n=n, j=j, min=min, max=max, d=d)[0] for k, axis in enumerate(data.axes, 1)]
    return arrange.cut(data, **_indices(parts))


@rewording("pad")
def _size_by_one_name(words: Words) -> Words:
    return {key: value for key, value in words.items() if f"{key}out" not in words}


@version("pad", conditions=())
def pad(
    data: Cube,
    *,
    beg: PerAxis[Whole] = NO_AXES,
    end: PerAxis[Whole] = NO_AXES,
    n: PerAxis[Count] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
) -> Cube:
    """Pad with zeros. end#= overrides n#=, and an origin moves only if the header has both it and the step."""
    padded = arrange.pad(data, beg=beg, end=end, n={number: size for number, size in n.items() if number not in end})
    old = keys_of(data, padded.ndim)
    stated = [keys | {"n": padded.axis(number).n} for number, keys in enumerate(old, 1)]
    _pass_on(stated, 1, o=o, d=d)
    for number, count in beg.items():
        if count and {"o", "d"} <= (keys := old[number - 1]).keys():
            stated[number - 1] |= rewritten(o=np.float32(keys["o"]) - np.float32(count) * np.float32(keys["d"]))
    return with_keys(padded, stated)


@rewording("put")
def _as_later_programs_read(words: Words) -> Words:
    """Keep as much of the start of a size, an origin or a step as makes a number."""
    read = dict(words)
    for key, value in words.items():
        if re.fullmatch(r"[nod]\d", key) and (start := re.match(r"\d+" if key[0] == "n" else _NUMBER, value)):
            read[key] = start[0]
    return read


@version("put")
def put(data: Cube, /, **keys: str) -> Cube:
    """Set keys of the header. Sizes that hold fewer samples keep the first ones."""
    given = [(match[1], int(match[2])) for key in keys if (match := AXIS_KEY.fullmatch(key))]
    stated = keys_of(data, max((number for _, number in given), default=0))
    axes = [axis_from_keys(keys, number, data.axis(number)) for number in range(1, len(stated) + 1)]
    for key, number in given:
        stated[number - 1][key] = getattr(axes[number - 1], key)
    if size_of(axes) < data.size:
        data = with_keys(data.with_samples(data.data.reshape(-1)[: size_of(axes)], [Axis(size_of(axes))]), stated)
    return with_keys(arrange.put(data, **keys), stated)


@version("transp")
def transp(data: Cube, *, plane: int = 12) -> Cube:
    """Swap two axes."""
    first, second = divmod(plane, 10)
    stated = keys_of(data, max(first, second))
    one, other = stated[first - 1], stated[second - 1]
    stated[first - 1], stated[second - 1] = one | rewritten(other), other | rewritten(one)
    return with_keys(arrange.transp(data, plane=plane), stated)


def _is_shuffled(words: Words) -> bool:
    """Tell whether order= neither rises nor falls. Madagascar does not always sort such ranks rightly."""
    ranks = [int(rank) for rank in re.findall(r"-?\d+", words.get("order", ""))]
    return ranks not in (sorted(ranks), sorted(set(ranks), reverse=True))


differs("cat", _is_shuffled)


@version("cat", conditions=())
def cat(
    data: Cube | None,
    *others: Cube,
    axis: AxisNumber = 3,
    o: float | None = None,
    d: float | None = None,
    space: bool = False,
    nspace: Whole | None = None,
    order: tuple[int, ...] = (),
) -> Cube:
    """Join cubes along an axis. order= gives each cube a rank, by which they are sorted."""
    cubes = [cube for cube in (data, *others) if cube is not None]
    if order:
        cubes = [cubes[k] for k in sorted(range(len(cubes)), key=lambda k: order[min(k, len(order) - 1)])]
    joined = arrange.cat(None, *cubes, axis=axis, o=o, d=d, space=space, nspace=nspace)
    stated = keys_of(cubes[0], axis)
    stated[axis - 1] |= rewritten(n=joined.axis(axis).n, o=o, d=d)
    return with_keys(joined, stated)


@version("spray")
def spray(
    data: Cube,
    *,
    n: Count,
    axis: AxisNumber = 2,
    o: float | None = None,
    d: float | None = None,
    label: str | None = None,
    unit: str | None = None,
) -> Cube:
    """Repeat a cube along a new axis, which by default has the keys of the axis that was in its place."""
    tell_of_a_gap(data, axis)
    old = keys_of(data)
    stated = keys_of(data, max(len(old) + 2, axis + 1))
    for place in range(axis, len(old) + 1):
        stated[place] = stated[place] | rewritten(old[place - 1])
    stated[axis - 1] |= rewritten(n=n, o=o, d=d, label=label, unit=unit)
    return with_keys(arrange.spray(data, n=n, axis=axis), stated[: len(old) + 2 if axis <= len(old) else axis + 1])


@version("reverse", conditions=())
def reverse(data: Cube, *, which: int = -1, opt: Literal["y", "n", "i"] = "y") -> Cube:
    """Reverse axes: by default the last one. Those of one sample stay as they are."""
    which = 1 << data.ndim - 1 if which == -1 else max(which, 0) % (1 << MAX_AXES)
    chosen = [k for k, axis in enumerate(data.axes) if which >> k & 1 and axis.n > 1]
    stated = keys_of(data)
    for k in chosen if opt != "i" else ():
        axis = data.axes[k]
        last = np.float32(axis.o) + np.float32(axis.n - 1) * np.float32(axis.d)
        stated[k] |= rewritten(o=last, d=-axis.d) if opt == "y" else rewritten(o=0 - last)
    return with_keys(arrange.reverse(data, which=sum(1 << k for k in chosen), opt=opt), stated)
