"""This module refuses numbers that are too large or too small to compute with, and names the likely ones."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.slabs import LazyCube
from rsf_py.numerics.finite import LARGEST_SINGLE
from rsf_py.programs.definition.program import Values

_WIDEST = 1e15  # of a coordinate, and of a step or its inverse: products of two stay within single precision
_USUAL_DIGITS = 4.5  # either side of 1; what lies beyond is worth a look when something does not fit
_SAMPLES_LOOKED_AT = 100_000


def _numbers(values: Values) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        for axis, numbers in value.items() if isinstance(value, Mapping) else [("", value)]:
            for number in numbers if isinstance(numbers, tuple) else [numbers]:
                if isinstance(number, int | float) and name != "seed":
                    yield f"{name}{axis}", number


def require_computable(steps: Collection[int], values: Values, cubes: Mapping[str, Cube]) -> None:
    """Refuse absurd parameters and coordinates. `steps` are the axes of the first cube whose step may not be zero."""
    for name, number in _numbers(values):
        if number and not 1 / LARGEST_SINGLE < abs(number) < LARGEST_SINGLE:
            raise RsfError(f"{name}={number:g} is beyond the range of single precision")
    for position, (name, cube) in enumerate(cubes.items()):
        for number in range(1, len(cube.axes) + len(cube.beyond) + 1):
            axis = cube.axis(number)
            if not axis.d and not position and number in steps:
                raise RsfError(f"{name} has d{number}=0, and needs a step on that axis; set it with put")
            if axis.d and not 1 / _WIDEST <= abs(axis.d) <= _WIDEST:
                raise RsfError(
                    f"{name} has d{number}={axis.d:g}, and a step must be from {1 / _WIDEST:g} to {_WIDEST:g} in size"
                )
            if not abs(axis.o) <= _WIDEST * min(abs(axis.d) or 1, 1):
                raise RsfError(f"{name} has o{number}={axis.o:g}, too far from zero for steps of {axis.d:g}")


def suspects(values: Values, cubes: Mapping[str, Cube], with_samples: bool = True) -> str:
    """Return the end of a message, which names the one or two given numbers whose size is the most unusual."""
    sizes = {f"{name}={number:.10g}": abs(number) for name, number in _numbers(values)}
    for name, cube in cubes.items():
        for number, axis in enumerate(cube.axes, 1):
            sizes[f"d{number}={axis.d:g} of {name}"] = abs(axis.d)
            sizes[f"o{number}={axis.o:g} of {name}"] = max(abs(axis.o), 1)
        if with_samples and not isinstance(cube, LazyCube):
            some = cube.data.flat[:: cube.data.size // _SAMPLES_LOOKED_AT + 1].astype(complex)
            peak = float(np.abs(some[np.isfinite(some)]).max(initial=0))
            sizes[f"the samples of {name}, which reach {peak:.2g}"] = peak
    digits = {text: abs(math.log10(size)) for text, size in sizes.items() if size}
    least = max(_USUAL_DIGITS, max(digits.values(), default=0) / 2)
    unusual = sorted((text for text in digits if digits[text] >= least), key=lambda text: -digits[text])
    return f"; check {' and '.join(unusual[:2])}" if unusual else ""
