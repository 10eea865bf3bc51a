"""The programs spike and math, which make samples on the axes of an input or of their parameters."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.bounds import Count, Whole
from rsf_py.core.cube import MAX_AXES, Array, Axis, Cube, require_same_size, shape_of
from rsf_py.core.errors import RsfError
from rsf_py.madagascar.matching.axis_keys import Keys, keys_of, rewritten, tell_of_a_gap, with_keys
from rsf_py.madagascar.matching.rounding import tell_if_rounding_decides
from rsf_py.madagascar.matching.table import version
from rsf_py.numerics.expression import FUNCTIONS, Expression, negated, parse_expression
from rsf_py.numerics.memory import require_room
from rsf_py.programs.arithmetic.formula import evaluated
from rsf_py.programs.cubes.generate import samples_keys
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis


def _quotient(a: Array, b: Array) -> Array:
    """Divide as C does. NumPy rounds a complex quotient twice, and gives its zero part another sign."""
    if not np.iscomplexobj(b):
        return np.divide(a, b)
    wide = np.asarray(b, np.complex128)
    product, norm = np.asarray(a * wide.conj()), wide.real**2 + wide.imag**2
    product.real /= norm
    product.imag /= norm
    return np.where(np.isfinite(product), product, a / b).astype(np.complex64)


def _power(a: Array, b: Array) -> Array:
    """Raise to a power as C does, so that the square of a negative complex number is not quite real."""
    return np.exp(b * np.log(a)) if np.iscomplexobj(a) else np.power(a, b)


def _keeping_the_type(function: Callable[[Array], Any]) -> Callable[[Array], Array]:
    return lambda x: np.asarray(function(x), x.dtype)


# On the negative axis, the sign of an imaginary part that is all but zero decides the branch of a root.
_THEIR_FUNCTIONS: dict[Any, Any] = {
    np.sign: lambda x: np.where(x >= 0, 1, -1).astype(x.dtype),
    negated: np.negative,
    np.divide: _quotient,
    np.power: _power,
    **{FUNCTIONS[name]: _keeping_the_type(FUNCTIONS[name]) for name in ("real", "imag", "abs", "arg")},
}


def their_expression(text: str, functions: Mapping[Any, Any] | None = None) -> Expression:
    """Parse a formula as Madagascar does. `functions` replaces further ones of ours."""
    steps, theirs = parse_expression(text, from_left=True).steps, {**_THEIR_FUNCTIONS, **(functions or {})}
    return Expression(
        tuple((theirs.get(step[0], step[0]), step[1]) if isinstance(step, tuple) else step for step in steps)
    )


def _described(inherited: list[Keys], first: Keys, others: Keys, **given: PerAxis[Any]) -> list[Keys]:
    """Return the axes up to the first one that has no size. `first` and `others` are the defaults of their keys."""
    every = (
        (others if k else first)
        | (inherited[k] if k < len(inherited) else {})
        | {key: values[k + 1] for key, values in given.items() if k + 1 in values}
        for k in range(MAX_AXES)
    )
    if not (stated := list(itertools.takewhile(lambda keys: "n" in keys, every))):
        raise RsfError("n1= is required when there is no input")
    return stated


def _listed(values: tuple[Any, ...], which: int) -> Any:
    return values[min(which, len(values) - 1)]


def _add_spike(samples: Array, magnitude: float, boxes: list[tuple[int, int]], slopes: list[float]) -> None:
    """Add a box, whose first and last sample on each axis count from 1. A first of 0 stands for the whole axis."""
    size, inside, shift = samples.shape[-1], np.ones((), bool), np.zeros((), np.float32)
    position, *indices = np.ix_(*map(np.arange, samples.shape))[::-1]
    for index, (first, last), slope in zip(indices, boxes[1:], slopes[1:], strict=True):
        inside = inside & ((first <= index + 1) & (index < last) if first and last > 0 else True)
        shift = shift + np.float32(slope) * (index - first).astype(np.float32) if slope else shift
    whole, (first, last) = np.floor(shift), boxes[0] if boxes[0][0] else (1, size)
    start, end = np.maximum(first - 1 + whole, 0), last - 1 + whole
    for step, share in enumerate((1 - (shift - whole), shift - whole)):
        samples += np.float32(magnitude) * share * (inside & (start + step <= position) & (position <= end + step))


@version("spike", check=None, conditions=())
def spike(
    like: Cube | None = None,
    *,
    n: PerAxis[Count] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    label: PerAxis[str] = NO_AXES,
    unit: PerAxis[str] = NO_AXES,
    nsp: Whole = 1,
    mag: tuple[float, ...] = (1.0,),
    k: PerAxis[tuple[int, ...]] = NO_AXES,
    l: PerAxis[tuple[int, ...]] = NO_AXES,  # noqa: E741
    p: PerAxis[tuple[float, ...]] = NO_AXES,
    title: str | None = None,
) -> Cube:
    """Make spikes, boxes, planes or a constant. l#= counts only with k#=, and a slope cannot enter from above."""
    if like:
        tell_of_a_gap(like, 2)
    time, distance = {"o": 0, "d": 0.004, "label": "Time", "unit": "s"}, {"o": 0, "d": 0.1, "label": "Distance"}
    given: dict[str, Any] = {"n": n, "o": o, "d": d, "label": label, "unit": unit}
    stated = _described(keys_of(like) if like else [], time, distance | {"unit": "km"}, **given)
    axes = [Axis(**rewritten(keys)) for keys in stated]
    require_room(axes, 16)
    samples = np.zeros(shape_of(axes), np.float32)
    for which in range(nsp):
        boxes = []
        for number, axis in enumerate(axes, 1):
            first = max(_listed(k.get(number, (0,)), which), 0)
            last = _listed(l.get(number, (first,)), which) if first else 0
            if max(first, last) > axis.n:
                raise RsfError(f"{'k' if first > axis.n else 'l'}{number}= lies past the axis, which has {axis.n}")
            boxes.append((first, last))
        slopes = [_listed(p.get(number, (0.0,)), which) for number in range(1, len(axes) + 1)]
        _add_spike(samples, _listed(mag, which), boxes, slopes)
    header = dict(like.header if like else {}) | ({"title": title} if title else {})
    return Cube(samples, axes, header | samples_keys(label=label, unit=unit), _unstated=frozenset())


@version("math", conditions=(), ignores=frozenset({"datapath"}))
def formula(
    data: Cube | None,
    /,
    *,
    output: str,
    type: str = "float",
    nostdin: bool = False,
    n: PerAxis[Count] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    label: PerAxis[str] = NO_AXES,
    unit: PerAxis[str] = NO_AXES,
    **files: Cube,
) -> Cube:
    """Evaluate a formula in single precision. An input gives the axes and the type, whatever the parameters say."""
    expression = their_expression(output)
    cubes = files if data is None or nostdin else {"input": data, **files}
    if "input" in expression.variables - set(cubes):
        raise RsfError("the formula uses input, but there is no standard input")
    model = next(iter(cubes.values()), None)
    if model is None:
        usual = {"o": 0, "d": 1}
        stated = _described([], usual, usual, n=n, o=o, d=d, label=label, unit=unit)
    else:
        stated = keys_of(model)
        for name, cube in cubes.items():
            require_same_size(model, cube, name)
    is_complex = any(np.iscomplexobj(cube.data) for cube in cubes.values()) if cubes else type.startswith("c")
    kind = np.complex64 if is_complex or "I" in expression.variables - set(cubes) else np.float32
    named = [int(name[1:]) for name in expression.variables - {"I", *cubes}]
    axes = [Axis(**keys) for keys in stated] + [Axis(1)] * (max(named, default=0) - len(stated))
    samples, names = evaluated(expression, cubes, axes, kind, kind), samples_keys(label=label, unit=unit)
    tell_if_rounding_decides(lambda nudged: evaluated(expression, nudged, axes, kind, kind), cubes, samples)
    if model is None:
        return with_keys(Cube(samples, axes, names), [rewritten(keys) for keys in stated])
    return replace(model.with_samples(samples.reshape(model.shape)), header={**model.header, **names})
