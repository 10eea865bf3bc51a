"""Programs that take an axis away."""

import functools
from dataclasses import dataclass

import numpy as np

from rsf_py.core.bounds import Whole
from rsf_py.core.conditions import overridden_by
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError
from rsf_py.core.slabs import LazyCube, Rows, is_large, over_slabs, settled
from rsf_py.core.threads import in_order
from rsf_py.geometry.binned import LineOrGridBins
from rsf_py.geometry.places import placed
from rsf_py.programs.definition.program import Parts, Values, program
from rsf_py.programs.moveout.traces import check_headers, halo_of_headers, in_bins, traces_of

_SAMPLES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class _Reduction:
    """This joins samples along their first dimension. `norm` and `rms` apply only to a sum."""

    join: np.ufunc
    norm: bool
    rms: bool

    def totals(self, samples: Array) -> tuple[Array, Array]:
        """Return the joined samples and their fold."""
        if self.join is not np.add:
            return self.join.reduce(samples, axis=0), np.ones(())
        folds = _folds(samples) if self.norm or self.rms else np.array(len(samples))
        terms = np.abs(samples) ** 2 if self.rms else samples
        return terms.sum(axis=0, dtype=np.result_type(samples, np.float64)), folds

    def finished(self, total: Array, fold: Array) -> Array:
        if self.join is not np.add or not (self.norm or self.rms):
            return total
        mean = total / np.maximum(fold, 1)
        return np.sqrt(mean) if self.rms else mean


def _folds(samples: Array) -> Array:
    """Count the samples that are not zero along the first dimension. If none is zero, one count stands for all."""
    is_live = samples != 0
    if is_live.all():
        return np.array(len(samples))
    # In the narrowest type that holds the count, this is four times as fast as np.count_nonzero.
    return is_live.sum(axis=0, dtype=np.min_scalar_type(len(samples))).astype(np.intp)


def _check_stack(values: Values) -> None:
    if len(given := [f"{name}=y" for name in ("min", "max", "prod") if values.get(name)]) > 1:
        raise RsfError(f"{' and '.join(given)} exclude one another")
    if values.get("axis", 2) > 9:
        raise RsfError("axis= must be from 0 to 9")
    check_headers(values)
    if "tfile" in values and (values.get("axis", 2) != 2 or "scale" in values):
        raise RsfError("with tfile= the traces are stacked by midpoint, so axis= and scale= do not apply")


PAST_THE_AXIS = Parts(lambda values: (values.get("axis", 2) or 9) + 1, halo_of_headers)


@program(
    parts=PAST_THE_AXIS,
    first=("axis", "tfile"),
    check=_check_stack,
    streams=True,
    conditions=(
        overridden_by("rms", "min=y", "max=y", "prod=y"),
        overridden_by("norm", "rms=y", unless=lambda norm: norm["min"] or norm["max"] or norm["prod"]),
    ),
)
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
    tfile: Cube | None = None,
    bins: LineOrGridBins = LineOrGridBins(),
) -> Cube:
    """Stack along an axis, or by midpoint.

    Parameters
    ----------
    axis
        The axis to stack along, which the output lacks; 0 stands for all of them.
    norm
        Divide the sum by the fold: the number of samples that are not zero.
    rms
        Give the root of the mean square, with the mean taken over the fold.
    min
        Give the least of the samples in place of their sum.
    max
        Give the greatest of the samples in place of their sum.
    prod
        Give the product of the samples in place of their sum.
    scale
        A factor for each position on the axis, applied before stacking. A short list repeats its last value.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Those of each midpoint are stacked,
        and the output is time × midpoint. A survey that covers an area gives time × x × y.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 | noise var=0.1' > gathers.rsf
    rsf stack axis=2 < gathers.rsf > section.rsf
    """
    join = np.minimum if min else np.maximum if max else np.multiply if prod else np.add
    reduction = _Reduction(join, norm, rms)
    if tfile is not None:
        return _by_midpoint(data, tfile, bins, reduction)
    rank = np.max([len(data.axes) + len(data.beyond), axis])
    count = data.axis(axis).n if axis else size_of(data.axes)
    if len(scale) > count:
        raise RsfError(f"scale= has {len(scale)} values for {count} positions")
    if (min or max) and np.iscomplexobj(data.data):
        raise RsfError("complex samples have no least or greatest")

    def reduced(cube: Cube) -> tuple[Array, Array]:
        samples = np.moveaxis(cube.with_rank(rank).numbers(), -axis, 0) if axis else cube.numbers().ravel()
        if scale:
            samples = (samples.T * np.pad(np.array(scale, np.float32), (0, count - len(scale)), "edge")).T
        return reduction.totals(samples)

    if (is_large(data) or isinstance(data, LazyCube)) and axis in (0, len(data.axes)) and not scale:
        result, fold = functools.reduce(lambda a, b: (join(a[0], b[0]), a[1] + b[1]), over_slabs(data, reduced))
    else:
        result, fold = reduced(settled(data))
    result = reduction.finished(result, fold)
    axes = [data.axis(number) for number in range(1, rank + 1) if axis and number != axis] or [Axis(1)]
    kind = np.complex64 if np.iscomplexobj(result) else np.float32
    return data.with_samples(np.asarray(result, kind).reshape(shape_of(axes)), axes)


def _by_midpoint(data: Cube, tfile: Cube, bins: LineOrGridBins, reduction: _Reduction) -> Cube:
    """Stack each bin's traces. A thread holds only those of a few bins, and a large stack goes to a scratch file."""
    traces, lateral = in_bins(data, tfile, bins)
    data, gathers, axes = settled(data), traces.gathers(), [data.axes[0], *lateral]
    result, folds = Rows((len(gathers), axes[0].n)), traces.fold().ravel()
    filled = np.flatnonzero(folds)
    batches = np.split(filled, np.flatnonzero(np.diff(np.cumsum(folds[filled]) * axes[0].n // _SAMPLES_AT_ONCE)) + 1)

    def stack_some(numbers: Array) -> None:
        # Neighbouring bins have neighbouring traces of each shot, so they are read together, in the file's order.
        rows = np.sort(np.concatenate([gathers[k] for k in numbers]))
        samples = traces_of(data, rows)
        totals = (reduction.totals(samples[np.searchsorted(rows, gathers[k])]) for k in numbers)
        result.put(numbers, np.array([reduction.finished(*total) for total in totals]))

    for _ in in_order(stack_some, batches if filled.size else [], "stack"):
        pass
    return placed(data.with_samples(result.samples().reshape(shape_of(axes)), axes), traces, data)


@program(name="min", parts=PAST_THE_AXIS, check=_check_stack, streams=True)
def least(data: Cube, *, axis: Whole = 2) -> Cube:
    """Give the least sample along an axis, as stack does with min=y.

    Parameters
    ----------
    axis
        The axis to search along, which the output lacks; 0 stands for all of them.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | noise var=0.1' > shot.rsf
    rsf min axis=1 < shot.rsf > least.rsf
    """
    return stack(data, axis=axis, min=True)


@program(name="max", parts=PAST_THE_AXIS, check=_check_stack, streams=True)
def greatest(data: Cube, *, axis: Whole = 2) -> Cube:
    """Give the greatest sample along an axis, as stack does with max=y.

    Parameters
    ----------
    axis
        The axis to search along, which the output lacks; 0 stands for all of them.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | noise var=0.1' > shot.rsf
    rsf max axis=1 < shot.rsf > greatest.rsf
    """
    return stack(data, axis=axis, max=True)
