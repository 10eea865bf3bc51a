"""Indexing a cube gives the samples that NumPy would give, on axes that say where those samples lie."""

from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.cube import MAX_AXES, Axis, Cube
from rsf_py.core.cube_arithmetic import common_axes, without_cubes
from rsf_py.core.errors import RsfError


def indexed(cube: Cube, key: Any) -> Any:
    """Return `cube[key]`.

    Slices, integers, None and an Ellipsis give a cube. An axis that an integer picks from goes to `beyond`, so its
    position is kept. A single sample is a number, and masks and lists give arrays, since their samples are uneven.
    """
    parts = key if isinstance(key, tuple) else (key,)
    samples = cube.values[_array_key(cube, parts)]
    if not all(map(_is_regular, parts)):
        return samples
    if not samples.ndim:
        return samples[()]
    if not samples.size:
        raise RsfError(f"the index {key} selects no samples of a cube of shape {cube.shape}")
    remaining, kept, picked = list(cube.axes), [], []  # the array's first dimension is the last of the axes
    unnamed = cube.ndim - sum(part is not None and part is not Ellipsis for part in parts)
    for part in parts:
        if part is None:
            kept.append(Axis(1))
        elif part is Ellipsis:
            kept += [remaining.pop() for _ in range(unnamed)]
        elif isinstance(part, slice):
            axis = remaining.pop()
            run = range(axis.n)[part]
            kept.append(replace(axis, n=len(run), o=axis.o + run.start * axis.d, d=axis.d * run.step))
        else:
            axis = remaining.pop()
            picked.append(replace(axis, n=1, o=axis.o + range(axis.n)[part] * axis.d))
    axes = [*remaining, *reversed(kept)]
    beyond = (*reversed(picked), *cube.beyond)[: MAX_AXES - len(axes)]
    return Cube(samples, axes, cube.header, cube.history, beyond)


def assign(cube: Cube, key: Any, value: Any) -> None:
    """Do `cube[key] = value`. A cube that is assigned must lie on the coordinates of the samples that it replaces."""
    if not cube.data.flags.writeable:
        raise RsfError("the cube is read-only, as one from a file is; change a copy, from cube.copy()")
    if isinstance(value, Cube) and isinstance(target := indexed(cube, key), Cube):
        common_axes([target, value])
    cube.data[_array_key(cube, key if isinstance(key, tuple) else (key,))] = without_cubes(value)


def _is_regular(part: Any) -> bool:
    is_integer = isinstance(part, int | np.integer) and not isinstance(part, bool)
    return is_integer or part is None or part is Ellipsis or isinstance(part, slice)


def _array_key(cube: Cube, parts: tuple[Any, ...]) -> Any:
    """Replace the cubes in an index with arrays. A mask of all the samples must lie on the cube's coordinates."""
    common_axes([cube, *(p for p in parts if isinstance(p, Cube) and p.dtype == bool and p.shape == cube.shape)])
    return without_cubes(parts)
