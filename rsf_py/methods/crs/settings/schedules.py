"""Settings that vary with time: a few values, with the times that they belong to."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Time


def schedule(values: tuple[float, ...], times: tuple[Time, ...], at: Array) -> Array:
    """Interpolate values linearly to the times `at`. If no `times` are given, the values are spread evenly."""
    return np.interp(at, times or np.linspace(at[0], at[-1], len(values)), values)


def check_schedule(group: object, values: str, times: str) -> None:
    given, when = getattr(group, values), getattr(group, times)
    if when and len(when) != len(given):
        raise RsfError(f"{times}= has {len(when)} times for the {len(given)} values of {values}=")
    if list(when) != sorted(when):
        raise RsfError(f"{times}= must be in rising order")
