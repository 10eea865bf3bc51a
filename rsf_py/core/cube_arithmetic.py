"""NumPy's functions take cubes. A result is a cube where its axes follow from theirs, and otherwise a plain array."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rsf_py.core.cube import Axis, Cube, unit_of_values
from rsf_py.core.errors import RsfError
from rsf_py.core.place_changes import lie_apart
from rsf_py.core.place_keys import without_place
from rsf_py.core.units import units_differ

# These functions work sample by sample, as ufuncs do.
_SAMPLE_BY_SAMPLE = {
    np.where, np.clip, np.round, np.around, np.nan_to_num, np.real, np.imag, np.angle, np.sinc, np.isclose,
    np.copy, np.zeros_like, np.ones_like, np.full_like, np.empty_like,
}  # fmt: skip
# These pair the samples of several cubes too, but their results have other shapes.
_PAIRING = {np.allclose, np.stack, np.vdot, np.average, np.corrcoef, np.cov, np.copyto}
# These remove the dimensions that their second argument, `axis`, names.
_REDUCTIONS = {
    np.sum, np.prod, np.mean, np.median, np.std, np.var, np.min, np.max, np.amin, np.amax, np.ptp,
    np.nansum, np.nanmean, np.nanmedian, np.nanstd, np.nanvar, np.nanmin, np.nanmax,
}  # fmt: skip
_SINGLE_OF_DOUBLE = {"d": np.float32, "D": np.complex64}  # by NumPy's type codes


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """Apply a ufunc, such as `np.add`, or one of its methods, such as `reduce`, to operands that include cubes."""
    inputs = [Cube.from_xarray(operand) if _is_data_array(operand) else operand for operand in inputs]
    if method != "__call__" or ufunc.signature:
        return _call(getattr(ufunc, method), inputs, options)
    return _sample_by_sample(ufunc, inputs, options)


def apply_function(function: Callable[..., Any], inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """Apply one of NumPy's other functions to arguments that include cubes."""
    if function in _SAMPLE_BY_SAMPLE and "shape" not in options and not (function is np.where and len(inputs) == 1):
        return _sample_by_sample(function, inputs, options)
    if function in _PAIRING:
        common_axes(list(_cubes_in([*inputs, *options.values()])))
    result = _call(function, inputs, options)
    if function in _REDUCTIONS and inputs and isinstance(cube := inputs[0], Cube):
        return _reduced(cube, result, inputs[1] if len(inputs) > 1 else options.get("axis"))
    return result


def common_axes(cubes: Sequence[Cube]) -> list[Axis]:
    """Return the axes on which cubes are combined, or raise RsfError if their samples lie in different places.

    Axes are paired by their numbers. One of length one is repeated along a longer one, as NumPy broadcasts it.
    """
    axes = []
    for k in range(max((cube.ndim for cube in cubes), default=0)):
        present = [cube.axes[k] for cube in cubes if k < cube.ndim]
        first, *others = [axis for axis in present if axis.n > 1] or present
        for other in others:
            if not first.samples_like(other) or units_differ(unit_of_values(first), unit_of_values(other)):
                raise RsfError(
                    f"the cubes lie on different coordinates: axis {k + 1} has {_sampling_text(first)} in one, and "
                    f"{_sampling_text(other)} in another; resample one, or take its .data to ignore its axes"
                )
        axes.append(first)
    return axes


def without_cubes(value: Any) -> Any:
    """Return an argument with each cube in it replaced by its samples."""
    if isinstance(value, Cube):
        return value.values
    if isinstance(value, list | tuple | deque):
        return (tuple if isinstance(value, tuple) else list)(map(without_cubes, value))
    return value


def _cubes_in(value: Any) -> Iterator[Cube]:
    if isinstance(value, Cube):
        yield value
    elif isinstance(value, list | tuple | deque):
        for element in value:
            yield from _cubes_in(element)


def _is_data_array(value: Any) -> bool:
    """Tell whether this is an array of xarray, without importing xarray."""
    return hasattr(value, "coords") and hasattr(value, "dims")


def _sampling_text(axis: Axis) -> str:
    return f"n={axis.n} o={axis.o:.10g} d={axis.d:.10g} {axis.unit}".strip()


def _call(function: Callable[..., Any], inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    return function(*without_cubes(inputs), **{name: without_cubes(value) for name, value in options.items()})


def _sample_by_sample(function: Callable[..., Any], inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    cubes = [value for value in (*inputs, *options.values()) if isinstance(value, Cube)]
    axes = common_axes([*cubes, *_cubes_in(options.get("out"))])
    result = _call(function, inputs, options)
    if (out := options.get("out")) is not None:
        return out[0] if isinstance(out, tuple) and len(out) == 1 else out
    types = {cube.dtype.char for cube in cubes}
    names_type = "dtype" in options or function.__name__.endswith("_like")
    stays_single = types & set("fF") and not types & set("dDgG") and not names_type

    def as_cube(samples: Any) -> Any:
        # A cube is always true, so `if cube > 0` could not fail. An array of truth values refuses such a test.
        if not cubes or samples.dtype == bool:
            return samples
        if stays_single:
            samples = samples.astype(_SINGLE_OF_DOUBLE.get(samples.dtype.char, samples.dtype), copy=False)
        sizes = samples.shape[::-1]
        new_axes = [axes[k] if k < len(axes) and axes[k].n == n else Axis(n) for k, n in enumerate(sizes)]
        fullest = [cube for cube in cubes if cube.ndim == samples.ndim]
        like = (fullest or cubes)[0]
        beyond = like.beyond if {cube.beyond for cube in fullest} == {like.beyond} else ()
        result = Cube(samples, new_axes, like.header, like.history, beyond)
        return without_place(result, "arithmetic with a cube from elsewhere") if lie_apart(fullest) else result

    return tuple(map(as_cube, result)) if isinstance(result, tuple) else as_cube(result)


def _reduced(cube: Cube, samples: Any, dimensions: Any) -> Any:
    """Put the result of a reduction on the axes that remain. One that `keepdims` leaves has no position."""
    if not np.ndim(samples):
        return samples
    gone = range(cube.ndim) if dimensions is None else {cube.ndim - 1 - k % cube.ndim for k in np.ravel(dimensions)}
    if samples.ndim == cube.ndim:
        axes = [Axis(1) if k in gone else axis for k, axis in enumerate(cube.axes)]
    else:
        axes = [axis for k, axis in enumerate(cube.axes) if k not in gone]
    return Cube(samples, axes, cube.header, cube.history, cube.beyond)
