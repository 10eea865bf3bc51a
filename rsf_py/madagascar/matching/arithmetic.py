"""Programs that work sample by sample, and stacks along an axis."""

import functools
from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Whole
from rsf_py.core.cube import Array, Cube, size_of
from rsf_py.core.errors import RsfError, notify
from rsf_py.madagascar.matching.axis_keys import keys_of, rewritten, tell_of_a_gap, with_keys
from rsf_py.madagascar.matching.rounding import tell_if_rounding_decides, tell_if_zeros_are_luck
from rsf_py.madagascar.matching.table import Words, differs, rewording, version
from rsf_py.programs.arithmetic import samples
from rsf_py.programs.catalogue import our_program
from rsf_py.programs.definition.program import Parts, Values
from rsf_py.programs.moveout import stacking

_MOST_SCALED = 99  # samples in a stack; a longer one ignores scale=

differs("dd", lambda words: words.get("type") == "char")  # which they read as complex


@version("scale", conditions=())
def scale(data: Cube, *, axis: int = 0, dscale: float = 1.0, rscale: float = 0.0, pclip: float = 100.0) -> Cube:
    """Multiply by a factor, or else normalise parts of several samples. One whose percentile is 0 becomes 0."""
    if rscale or size_of(data.axes[: max(axis, 0)]) == 1:
        return samples.scale(data, dscale=rscale or dscale)
    parts = data.numbers().reshape(-1, size_of(data.axes[:axis]))
    place = min(max(int(0.5 + parts.shape[1] * pclip / 100), 0), parts.shape[1] - 1)
    peak = np.partition(np.abs(parts), place)[:, place, None]
    return data.with_samples((parts / np.where(peak > 0, peak, np.inf)).reshape(data.shape))


def _combined(cubes: list[Cube], mode: str, **lists: tuple[float, ...]) -> Cube:
    """Return the cubes combined, in their own type. Integers are cut off towards zero after each cube."""
    lists = {name: values[: len(cubes)] for name, values in lists.items()}
    ours = functools.partial(our_program("add").function, None)
    kind = cubes[0].dtype.newbyteorder("=") if cubes else np.dtype(np.float32)
    if any(cube.dtype.kind not in "iu" for cube in cubes) or not cubes:
        result: Cube = ours(*cubes, mode=mode, **lists)
        return result.astype(kind) if kind.kind == "c" and result.dtype != kind else result
    total = None
    for number, cube in enumerate(cubes):
        term = ours(cube, **{name: values[number:][:1] or values[-1:] for name, values in lists.items()})
        total = np.trunc(term if total is None else ours(total, term, mode=mode))
    return _as_integers(cubes[0], np.asarray(total), kind)


def _as_integers(like: Cube, values: Array, kind: np.dtype) -> Cube:
    for value in values[~(np.abs(values) <= np.iinfo(kind).max)][:1]:
        raise RsfError(f"the result {value:g} does not fit the samples' integers")
    return like.with_samples(values.astype(kind))


def _register_combination(name: str, fixed_mode: str) -> None:
    @version(name, conditions=())
    def combine(
        data: Cube | None,
        *others: Cube,
        mode: str = "a",
        scale: tuple[float, ...] = (),
        add: tuple[float, ...] = (),
        abs: tuple[bool, ...] = (),
        log: tuple[bool, ...] = (),
        sqrt: tuple[bool, ...] = (),
        exp: tuple[bool, ...] = (),
    ) -> Cube:
        """Add, multiply or divide cubes. Only the first letter of mode= counts, and an unknown one adds."""
        cubes = [cube for cube in (data, *others) if cube is not None]
        letter = fixed_mode or (mode[0] if mode.startswith(("p", "m", "d")) else "a")
        return _combined(cubes, letter, scale=scale, add=add, abs=abs, log=log, sqrt=sqrt, exp=exp)


for _name, _mode in (("add", ""), ("mul", "p"), ("div", "d")):
    _register_combination(_name, _mode)


@version("mask", check=None)
def mask(data: Cube, *, min: float | None = None, max: float | None = None) -> Cube:
    """Give 1 where a sample lies between two values. For integers, these lose their fractions."""
    if data.dtype.kind in "iu":
        min, max = (limit and int(limit) for limit in (min, max))
    result = samples.mask(data, min=min, max=max)
    tell_if_rounding_decides(lambda cubes: samples.mask(cubes[""], min=min, max=max).data, {"": data}, result.data)
    return result


def _stacked(data: Cube, axis: int, scale: tuple[float, ...], **how: bool) -> Cube:
    count = data.axis(axis).n if axis else data.size
    if how.get("rms") and not how["prod"] and np.iscomplexobj(data.data):
        notify("rms=y of complex samples is that of their moduli, which Madagascar's is not")
    weights = scale[:count] if count <= _MOST_SCALED else ()
    ours = functools.partial(our_program("stack").function, axis=axis, scale=weights, **how)
    result = ours(data)
    if how.get("norm"):
        tell_if_zeros_are_luck(lambda cube: ours(cube).data, data, result.data)
    if not axis:
        return with_keys(result, [keys | {"n": 1} for keys in keys_of(data, data.ndim + 1)])
    return _without_axis(result, data, axis)


def _without_axis(result: Cube, data: Cube, axis: int) -> Cube:
    """Give a result the input's axes with the later ones moved down. The last also stays in place, with one sample."""
    tell_of_a_gap(data, axis + 1)
    stated = keys_of(data, axis)
    for place in range(axis, len(stated)):
        stated[place - 1] |= rewritten(stated[place])
    stated[-1]["n"] = 1
    return with_keys(result, stated)


@version("rtoc", parts=Parts(2, needs_whole=lambda values, data: "pair" in values))
def rtoc(data: Cube, *, pair: bool = False) -> Cube:
    """Make real samples complex. An axis that holds just one pair is taken away."""
    result = samples.rtoc(data, pair=pair)
    return _without_axis(result, data, 1) if pair and result.axes[0].n == 1 else result


def _lacks_keys(values: Values, data: Cube) -> bool:
    """Tell whether the last axis will get another's origin or step, which a stack of slabs would not notice."""
    return not {"o", "d"} <= keys_of(data)[data.ndim - 1].keys()


_PARTS = replace(stacking.PAST_THE_AXIS, needs_whole=_lacks_keys)


@version("stack", parts=_PARTS, conditions=())
def stack(
    data: Cube,
    *,
    axis: Whole = 2,
    norm: bool = True,
    rms: bool = False,
    min: bool = False,
    max: bool = False,
    prod: bool = False,
    scale: tuple[float, ...] = (),
) -> Cube:
    """Stack along an axis."""
    return _stacked(data, axis, scale, norm=norm, rms=rms, min=min, max=max, prod=prod)


@rewording("min", "max")
def _without_other_kinds_of_stack(words: Words) -> Words:
    return {key: value for key, value in words.items() if key not in ("norm", "rms", "min", "max", "prod")}


@version("min", parts=_PARTS)
def least(data: Cube, *, axis: Whole = 2, scale: tuple[float, ...] = ()) -> Cube:
    """Give the least sample along an axis."""
    return _stacked(data, axis, scale, min=True)


@version("max", parts=_PARTS)
def greatest(data: Cube, *, axis: Whole = 2, scale: tuple[float, ...] = ()) -> Cube:
    """Give the greatest sample along an axis."""
    return _stacked(data, axis, scale, max=True)
