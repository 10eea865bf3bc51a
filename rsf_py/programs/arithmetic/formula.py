"""The program math evaluates a formula at every sample."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.conditions import OTHER_KEYS, Case, Setting, only_with
from rsf_py.core.cube import MAX_AXES, Array, Axis, Cube, require_same_size, shape_of, size_of
from rsf_py.core.errors import RsfError, about, suggestion, warn
from rsf_py.core.place_changes import with_same_traces
from rsf_py.numerics.expression import Expression, parse_expression
from rsf_py.numerics.memory import require_room
from rsf_py.programs.cubes.generate import described_axis, samples_keys
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts, Values, program

_BLOCK = 1 << 18  # samples evaluated at a time, so that temporaries stay in cache


def _variable_files(values: Values) -> list[str]:
    return [name for name in values if name not in ("output", "type", "n", "o", "d", "label", "unit")]


def _check_math(values: Values) -> None:
    with about(f"output={values['output'][:80]}"):
        used = parse_expression(values["output"]).variables
        known = ["input", "I", *(f"x{number}" for number in range(1, 10)), *_variable_files(values)]
        for name in sorted(used - set(known)):
            raise RsfError(f"{name} is not defined{suggestion(name, known) or f'; give its file as {name}=FILE'}")
    for name in _variable_files(values):
        if name not in used and not str(values[name]).endswith((".rsf", ".H")):
            axis = name[-1] if name[-1].isdigit() else "1"
            known = ["type", *(key + axis for key in ("n", "o", "d", "label", "unit"))]
            raise RsfError(f"unknown parameter {name}=, which output= does not use{suggestion(name, known)}")


def _math_is_alone(values: Values) -> bool:
    return "input" not in parse_expression(values["output"]).variables and bool(
        "n" in values or _variable_files(values)
    )


def _math_parts(values: Values) -> int:
    """Return the first axis along which the work divides. It does not divide if parameters change the axes."""
    return MAX_AXES + 1 if {"n", "o", "d", "label", "unit"} & set(values) else 2


def _is_file_used(file: Setting) -> bool:
    """Tell whether a file has an effect. Even if it is not named, it may give the axes or make the result complex."""
    gives_axes = file.name == "input" or (file.data is None and file.name == _variable_files(file.values)[0])
    return gives_axes or file.name in parse_expression(file["output"]).variables or np.iscomplexobj(file.value.data)


def _has_axis(setting: Setting) -> bool:
    cubes = [cube for cube in (setting.data, *setting.values.values()) if isinstance(cube, Cube)]
    named = [int(name[1]) for name in parse_expression(setting["output"]).variables if re.fullmatch("x[1-9]", name)]
    ranks = [len(cube.axes) + len(cube.beyond) for cube in cubes]
    return (setting.axis or 0) <= max([1, *ranks, *named, *setting.values["n"]])


@program(
    name="math",
    parts=Parts(_math_parts),
    check=_check_math,
    alone=_math_is_alone,
    ignores=frozenset({"nostdin", "datapath"}),
    of_samples=("label", "unit"),
    not_finite="accept",
    first=("n", "d", "o"),
    conditions=(
        only_with(OTHER_KEYS, Case("an output= that names it", _is_file_used)),
        only_with("o d label unit", Case("n#=, or an input that has axis #", _has_axis)),
    ),
)
def formula(
    data: Cube | None,
    /,
    *,
    output: str,
    type: Literal["float", "complex"] | None = None,
    n: PerAxis[Count] = NO_AXES,
    o: PerAxis[float] = NO_AXES,
    d: PerAxis[float] = NO_AXES,
    label: PerAxis[str] = NO_AXES,
    unit: PerAxis[str] = NO_AXES,
    **files: Cube,
) -> Cube:
    """Evaluate a formula at every sample.

    Variables: input (standard input), x1 … x9 (the coordinates), I (the imaginary unit), and any file given
    as NAME=FILE. Operators: + - * / ^, and a&b for atan2(a, b). Functions: cos sin tan acos asin atan cosh
    sinh tanh acosh asinh atanh exp log sqrt abs sign erf erfc conj real imag arg.
    The axes are those of standard input, or else of the first file, or else n1=, n2= and so on.

    Parameters
    ----------
    output
        The formula, such as "exp(-x1)*input".
    type
        Type of the result; by default complex if an input is, or if the formula has I.
    n
        Number of samples on axis #, when there is no input.
    o
        Coordinate of the first sample on axis #, in that axis' unit; by default the input's, or else 0.
    d
        Step between the samples of axis #, in that axis' unit; by default the input's, or else 1.
    label
        Name of axis #; by default the input's. With no number, label= names the samples' values.
    unit
        Unit of axis #; by default the input's. With no number, unit= is that of the samples' values.
    files
        An RSF file that the formula uses as the variable NAME. All files must have the same size.

    Examples
    --------
    rsf math n1=500 d1=0.004 label1=Time unit1=s output='1.5+0.6*x1' > velocity.rsf
    rsf math v=velocity.rsf output='1/v' > slowness.rsf
    """
    expression = parse_expression(output)
    if "input" in expression.variables and data is None and "input" not in files:
        raise RsfError("the formula uses input, but there is no standard input")
    cubes = files if data is None else {"input": data, **files}
    if not cubes and 1 not in n:
        raise RsfError("n1= is required when there is no input")
    model = next(iter(cubes.values())) if cubes else Cube(np.empty([1]))
    for name, cube in cubes.items():
        require_same_size(model, cube, name)
    for number, size in n.items() if cubes else ():
        if size != model.axis(number).n:
            raise RsfError(f"n{number}={size} differs from the input's {model.axis(number).n}")
    coordinates = [int(name[1]) for name in expression.variables - set(cubes) if re.fullmatch("x[1-9]", name)]
    rank = max([len(model.axes) + len(model.beyond), *n, *coordinates])
    axes = [described_axis(model.axis(k), k, n=n, o=o, d=d, label=label, unit=unit) for k in range(1, rank + 1)]

    has_complex = "I" in expression.variables - set(cubes) or any(np.iscomplexobj(c.data) for c in cubes.values())
    number_type = np.complex128 if has_complex or type == "complex" else np.float64
    kind = np.float32 if type == "float" or number_type is np.float64 else np.complex64
    result = evaluated(expression, cubes, axes, number_type, kind)
    made = replace(model.with_samples(result, axes), header={**model.header, **samples_keys(label=label, unit=unit)})
    return with_same_traces(model, made, "math")


def evaluated(
    expression: Expression, cubes: Mapping[str, Cube], axes: Sequence[Axis], number_type: type, kind: type
) -> Array:
    """Return the samples of a formula as `kind`. It and the coordinates are computed in `number_type`'s precision."""
    require_room(axes, 5 + 16 * max(axis.n for axis in axes) / size_of(axes))  # with the coordinates
    result: Array = np.empty(shape_of(axes), kind)
    is_single = number_type in (np.float32, np.complex64)
    coordinates = [
        np.float32(axis.o) + np.float32(axis.d) * np.arange(axis.n, dtype=np.float32) if is_single else axis.values
        for axis in reversed(axes)
    ]
    grids = dict(zip((f"x{k}" for k in range(len(axes), 0, -1)), np.ix_(*coordinates), strict=True))
    arrays = grids | {name: cube.data.reshape(result.shape) for name, cube in cubes.items()}
    for block in _blocks(result.shape):
        variables: dict[str, Any] = {
            name: _part(arrays[name], block).astype(number_type) for name in expression.variables & set(arrays)
        }
        values = expression.evaluate({"I": np.result_type(number_type, np.complex64).type(1j)} | variables, number_type)
        if result.dtype == np.float32 and np.any(np.imag(values)):
            raise RsfError("type=float, but the result is complex: use real(), imag() or abs()")
        with np.errstate(over="ignore"):
            result[block] = np.real(values) if result.dtype == np.float32 else values
    if bad := result.size - np.count_nonzero(np.isfinite(result)):
        warn(f"{bad} of {result.size} results are not finite")
    return result


def _blocks(shape: tuple[int, ...]) -> list[tuple[slice, ...]]:
    split = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= _BLOCK)
    step = _BLOCK // math.prod(shape[split + 1 :])
    return [
        (*(slice(i, i + 1) for i in outer), slice(start, start + step))
        for outer in np.ndindex(shape[:split])
        for start in range(0, shape[split], step)
    ]


def _part(array: Array, block: tuple[slice, ...]) -> Array:
    """Return a block of an array that is broadcast along its axes of length one."""
    return array[tuple(part if size > 1 else slice(None) for part, size in zip(block, array.shape, strict=False))]
