"""Resampling axis 1."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import notify
from rsf_py.madagascar.matching.filters import notify_unless_floats
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.cubes import resample
from rsf_py.programs.cubes.resample import Order, Sampling

_AS_GIVEN = Sampling()
_FAR_ORIGIN = 4000  # intervals; single precision then misplaces a point by up to 0.05% of one


@version("remap1")
def remap1(data: Cube, *, sampling: Sampling = _AS_GIVEN, pattern: Cube | None = None, order: Order = 3) -> Cube:
    """Lower the order to what a short trace allows."""
    notify_unless_floats(data)
    return resample.remapped(data, sampling, pattern, min(order, max(data.axis(1).n, 2)), _rounded_places)


def _rounded_places(given: Axis, output: Axis) -> Array:
    """Work in single precision, whose rounding decides which sample order=1 takes where two meet."""
    coordinates = np.float32(output.o) + np.arange(output.n, dtype=np.float32) * np.float32(output.d)
    return ((coordinates - np.float32(given.o)) / np.float32(given.d)).astype(np.float64)


@version("spline")
def spline(
    data: Cube,
    *,
    sampling: Sampling = _AS_GIVEN,
    pattern: Cube | None = None,
    fp: tuple[float, ...] = (),
    sort: bool = False,
) -> Cube:
    """Keep the input's names, and leave one sample of the axis along which pairs lay. Traces ignore fp=."""
    given, has_pairs = data.axis(1), data.axis(1).n == 2
    result = resample.spline(
        data, sampling=sampling, pattern=pattern, fp=fp if has_pairs else (), sort=sort or not has_pairs
    )
    knots = data.floats()[..., 0] if has_pairs else given.values
    if np.abs(knots).max() > _FAR_ORIGIN * np.abs(np.diff(np.sort(knots))).mean():
        notify("the points lie so far from zero that Madagascar's rounding of coordinates may differ by over 0.1%")
    others = [replace(data.axis(2), n=1), *data.axes[2:]] if has_pairs else data.axes[1:]
    axes = [replace(result.axes[0], label=given.label, unit=given.unit), *others]
    return replace(result, data=result.data.reshape(shape_of(axes)), axes=axes)
