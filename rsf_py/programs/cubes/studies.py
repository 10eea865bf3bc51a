"""These programs serve a study of many cases: they score a result, collect the cases, and average over seeds."""

import math
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import AxisNumber
from rsf_py.core.conditions import overridden_by
from rsf_py.core.cube import MAX_AXES, Axis, Cube, axis_through, require_same_size, shape_of, size_of, sizes_text
from rsf_py.core.errors import RsfError, suggestion
from rsf_py.core.place_changes import lie_apart
from rsf_py.core.place_keys import LOST, keys_in
from rsf_py.formats.rsf import read
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Values, program

_SCORES = {
    "misfit": ("Relative misfit", ""),
    "snr": ("Signal-to-noise ratio", "dB"),
    "rms": ("RMS error", None),
    "correlation": ("Correlation", ""),
}


@program()
def score(data: Cube, *, reference: Cube, measure: Literal["misfit", "snr", "rms", "correlation"] = "misfit") -> Cube:
    """Compare a cube with a reference, such as the true answer, and give one number.

    Parameters
    ----------
    reference
        The cube to compare with, which has the input's samples and coordinates.
    measure
        With a for the input, b for the reference and |a| for the root of the sum of squares: misfit is |a − b| / |b|,
        snr is 20 log10(|b| / |a − b|) in decibels, rms is the root of the mean square of a − b, and correlation is
        a · b / (|a| |b|), with no mean removed.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | ricker1 frequency=25' > clean.rsf
    rsf 'noise var=0.001 | score reference=clean.rsf measure=snr | disfil' < clean.rsf
    """
    require_same_size(data, reference, "reference=")
    for number, (axis, other) in enumerate(zip(data.axes, reference.axes, strict=False), 1):
        if axis.n > 1 and not axis.samples_like(other):
            raise RsfError(f"reference= has other coordinates than the input on axis {number}")
    if len(units := {cube.header.get("unit", "") for cube in (data, reference)} - {""}) > 1:
        raise RsfError(f"the input and reference= have samples in different units, {' and '.join(sorted(units))}")
    precise = np.result_type(data.numbers(), reference.numbers(), np.float64)
    found, true = (np.asarray(cube.values, precise).ravel() for cube in (data, reference))
    size, true_size, error = (math.sqrt(np.sum(np.abs(samples) ** 2)) for samples in (found, true, found - true))
    if not true_size and measure != "rms":
        raise RsfError(f"reference= is zero throughout, so measure={measure} has no value")
    if measure == "snr" and not error:
        raise RsfError("the input equals reference=, so its signal-to-noise ratio is infinite; use measure=misfit")
    match measure:
        case "misfit":
            value = error / true_size
        case "snr":
            value = 20 * math.log10(true_size / error)
        case "rms":
            value = error / math.sqrt(found.size)
        case "correlation":
            value = np.sum(found * true.conj()).real / (size * true_size) if size else 0.0
    label, unit = _SCORES[measure]
    keys = {"label": label, "unit": data.header.get("unit", "") if unit is None else unit}
    return Cube(np.array([value], np.float32), header={key: text for key, text in keys.items() if text})


def _new_axes(values: PerAxis[tuple[str, ...]], label: PerAxis[str], unit: PerAxis[str]) -> list[Axis]:
    numbers = range(1, max([*values, *label, *unit]) + 1)
    for number in (number for number in numbers if number not in values):
        raise RsfError(f"values{number}= is missing")
    return [axis_through(values[k], label.get(k, ""), unit.get(k, "")) for k in numbers]


def _check_collect(given: Values) -> None:
    axes = _new_axes(given["values"], given.get("label", {}), given.get("unit", {}))
    if (count := len(given.get("cases", ()))) != size_of(axes):
        raise RsfError(f"the values make {sizes_text(axes)} cases, but {count} files are named")


@program(check=_check_collect, not_finite="accept")
def collect(
    *cases: Path, values: PerAxis[tuple[str, ...]], label: PerAxis[str] = NO_AXES, unit: PerAxis[str] = NO_AXES
) -> Cube:
    """Put the results of many cases into one cube, with a new axis for each quantity that was varied.

    The rule Sweep runs this program. The new axes follow those of the results; results that are single numbers have
    none. If the values are uneven or are words, the axis counts them from 0 and lists them in its unit.

    Parameters
    ----------
    cases
        The RSF file of each case, with the first new axis varying fastest. All must have the same axes.
    values
        The values along new axis #: numbers or words, between commas.
    label
        Name of new axis #.
    unit
        Unit of the values along new axis #.

    Examples
    --------
    rsf 'spike n1=250 k1=125 | ricker1 frequency=10' > low.rsf
    rsf 'spike n1=250 k1=125 | ricker1 frequency=20' > middle.rsf
    rsf 'spike n1=250 k1=125 | ricker1 frequency=40' > high.rsf
    rsf collect low.rsf middle.rsf high.rsf values1=10,20,40 label1=Frequency unit1=Hz > wavelets.rsf
    """
    first = read(cases[0])
    axes = [*(first.axes if first.size > 1 else ()), *_new_axes(values, label, unit)]
    if len(axes) > MAX_AXES:
        raise RsfError(f"the result would have {len(axes)} axes, and a cube has at most {MAX_AXES}")
    require_room(axes, first.dtype.itemsize)
    samples, header = np.empty((len(cases), *first.shape), first.dtype), dict(first.header)
    place = keys_in(first.header)
    for row, path in enumerate(cases):  # one at a time, since there may be more of them than can be open at once
        case = read(path)
        _require_alike(case, first, path.name, cases[0].name)
        samples[row] = case.data
        header = {key: text for key, text in header.items() if case.header.get(key) == text}
        place = {LOST: "collect"} if lie_apart([first, case]) else place
    varied = ",".join(filter(None, [header.get("varied"), *label.values()]))  # graph names the curves along these
    header = {key: text for key, text in header.items() if key not in keys_in(first.header)} | place
    return Cube(samples.reshape(shape_of(axes)), axes, header | ({"varied": varied} if varied else {}))


def _require_alike(case: Cube, first: Cube, name: str, first_name: str) -> None:
    if case.shape != first.shape:
        raise RsfError(f"{name} has {sizes_text(case.axes)} samples, but {first_name} has {sizes_text(first.axes)}")
    if case.dtype.str[1:] != first.dtype.str[1:]:
        raise RsfError(f"{name} has samples of another type than {first_name}")
    if case.header.get("unit", "") != first.header.get("unit", ""):
        raise RsfError(f"{name} has samples in another unit than {first_name}")
    for number, (axis, other) in enumerate(zip(case.axes, first.axes, strict=True), 1):
        if axis.n > 1 and not (axis.samples_like(other) and axis.unit == other.unit):
            raise RsfError(f"{name} has other coordinates than {first_name} on axis {number}; resample or window it")


class Averages(NamedTuple):
    """The mean, and how the samples spread about it.

    Attributes
    ----------
    std
        The standard deviation of the n samples, with n − 1 as the divisor.
    sem
        The standard error of the mean, which is the standard deviation over the root of n.
    min
        The least of the samples.
    max
        The greatest of the samples.
    """

    mean: Cube
    std: Cube
    sem: Cube
    min: Cube
    max: Cube


@program(conditions=(overridden_by("over", "axis="),))
def average(data: Cube, *, over: str = "seed", axis: AxisNumber | None = None) -> Averages:
    """Take the mean along an axis, such as the seeds of a sweep, and the spread for error bars.

    Every sample counts, whereas stack leaves out zeros.

    Parameters
    ----------
    over
        The label of the axis to average along, which the outputs lack.
    axis
        The number of that axis, in place of over=.

    Examples
    --------
    rsf 'spike n1=6 n2=20 label2=seed | noise var=0.1' > trials.rsf
    rsf average over=seed sem=error.rsf < trials.rsf > mean.rsf
    """
    labels = [each.label for each in (*data.axes, *data.beyond)]
    if axis is None and labels.count(over) != 1:
        hint = suggestion(over, set(labels) - {over}) or f"; the labels are {', '.join(map(repr, labels))}"
        raise RsfError(f"over={over} must be the label of exactly one axis{hint}")
    number = axis or labels.index(over) + 1
    if (count := data.axis(number).n) < 2:
        raise RsfError(f"axis {number} has only one sample, and an average needs two or more")
    samples = np.moveaxis(data.floats(), -number, 0)
    axes = [*data.axes[: number - 1], *data.axes[number:]] or [Axis(1)]
    deviation = samples.std(axis=0, ddof=1, dtype=np.float64)
    results = (samples.mean(0, np.float64), deviation, deviation / math.sqrt(count), samples.min(0), samples.max(0))
    return Averages(*(data.with_samples(np.reshape(each, shape_of(axes)).astype(np.float32), axes) for each in results))
