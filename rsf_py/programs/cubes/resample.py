"""These programs resample axis 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Count
from rsf_py.core.conditions import overridden_by
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Parts, Values, program

Order = Annotated[int, Bounds(at_least=1, at_most=12)]
_TRACES_AT_ONCE = 64  # for a spline, which holds four doubles for each sample


@dataclass(frozen=True)
class Sampling:
    """Sampling of the output's axis 1.

    Attributes
    ----------
    n1
        Number of samples in the output.
    d1
        Step of the output, in the unit of the input's coordinate.
    o1
        Coordinate of the output's first sample, in the same unit.
    """

    n1: Count | None = None
    d1: float | None = None
    o1: float | None = None

    def axis(self, like: Axis) -> Axis:
        o, d = like.o if self.o1 is None else self.o1, like.d if self.d1 is None else self.d1
        return replace(like, n=self.n1 or like.n, o=o, d=d)


def _warn_outside(output: Axis, knots: Array) -> None:
    """Warn if the output reaches more than one interval past either end of the knots."""
    low, high = sorted((2 * knots[0] - knots[1], 2 * knots[-1] - knots[-2]))
    if min(output.o, output.last) < low or max(output.o, output.last) > high:
        warn(f"the output, {output.o:g} to {output.last:g}, is extrapolated past {knots[0]:g} to {knots[-1]:g}")


@program(
    parts=Parts(2, lambda values: None if "pattern" in values else 0.0),
    steps=(1,),
    unread=("pattern",),
    conditions=(overridden_by("pattern", "n1= d1= o1="),),
)
def remap1(
    data: Cube,
    *,
    sampling: Sampling = Sampling(),
    pattern: Cube | None = None,
    order: Order = 3,
) -> Cube:
    """Resample axis 1 with polynomials that avoid jumps (ENO). Nothing is filtered, so a coarser step may alias.

    Parameters
    ----------
    pattern
        A file whose axis 1 gives what n1=, d1= and o1= do not. By default the input does.
    order
        Number of samples that each polynomial goes through: 2 gives straight lines.

    Examples
    --------
    rsf math n1=50 d1=0.04 output='1.5+x1^2' > coarse.rsf
    rsf remap1 n1=491 d1=0.004 < coarse.rsf > fine.rsf
    """
    return remapped(data, sampling, pattern, order, lambda given, output: (output.values - given.o) / given.d)


def remapped(
    data: Cube, sampling: Sampling, pattern: Cube | None, order: int, places: Callable[[Axis, Axis], Array]
) -> Cube:
    """Do the work of `remap1`. From the axes of input and output, `places` finds the output's places in samples."""
    from rsf_py.numerics.curves import eno

    given = data.axes[0]
    if given.n < max(order, 2):
        raise RsfError(f"order={order} needs {max(order, 2)} samples on axis 1, and the input has {given.n}")
    output = replace(sampling.axis(given if pattern is None else pattern.axes[0]), label=given.label, unit=given.unit)
    axes = [output, *data.axes[1:]]
    require_room(axes, 96)
    _warn_outside(output, given.values)
    result = eno(data.floats().reshape(-1, given.n), places(given, output), order)
    return replace(data, data=result.astype(np.float32).reshape(shape_of(axes)), axes=axes)


def _check_spline(values: Values) -> None:
    if len(values.get("fp", ())) > 2:
        raise RsfError("fp= has more than 2 values, one for each end")
    if "pattern" not in values and not {"n1", "d1", "o1"} <= set(values):
        raise RsfError("n1=, d1= and o1= are required, or else pattern=")


@program(check=_check_spline, steps=(), unread=("pattern",))
def spline(
    data: Cube,
    *,
    sampling: Sampling = Sampling(),
    pattern: Cube | None = None,
    fp: tuple[float, ...] = (),
    sort: bool = False,
) -> Cube:
    """Sample the cubic spline through points, or through traces.

    An input with n1=2 has pairs of coordinate and value, one curve for each position on axis 3. Any other is traces.

    Parameters
    ----------
    pattern
        A file whose axis 1 gives what n1=, d1= and o1= do not.
    fp
        The slopes at the first point and the last, in value over coordinate. By default the ends have no curvature.
    sort
        Put the pairs in the order of their coordinates. Otherwise those must rise.

    Examples
    --------
    rsf math n1=2 n2=6 output='(1-x1)*x2+x1*sin(x2)' > pairs.rsf
    rsf spline n1=51 d1=0.1 o1=0 < pairs.rsf > curve.rsf
    """
    from rsf_py.numerics.curves import cubic_spline

    given, samples = data.axes[0], data.floats().astype(np.float64)
    has_shared_knots = given.n != 2
    if not has_shared_knots:
        knots, values = np.moveaxis(samples.reshape(-1, data.axis(2).n, 2), -1, 0)
        given, others = Axis(1), data.axes[2:]
    else:
        knots, values = np.broadcast_arrays(given.values, samples.reshape(-1, given.n))
        others = data.axes[1:]
    if sort:
        knots, values = (np.take_along_axis(rows, np.argsort(knots), 1) for rows in (knots, values))
    if knots.shape[1] < 2 or (np.diff(knots) <= 0).any():
        raise RsfError("a spline needs 2 or more points whose coordinates rise" + "; sort=y orders them" * (not sort))
    output = sampling.axis(given if pattern is None else pattern.axes[0])
    axes = [output, *others]
    require_room(axes, 8 + 96 / size_of(others))
    _warn_outside(output, knots[np.argmin(knots[:, -1] - knots[:, 0])])
    slopes = (fp[0], fp[-1]) if fp else ()
    blocks = range(0, len(values), step := _TRACES_AT_ONCE if has_shared_knots else 1)
    result = np.concatenate(
        [cubic_spline(knots[k], values[k : k + step], output.values, slopes).astype(np.float32) for k in blocks]
    )
    return replace(data, data=np.reshape(result, shape_of(axes)), axes=axes)
