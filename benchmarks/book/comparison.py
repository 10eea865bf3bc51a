"""How a cube of ours differs from the one that Madagascar made."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, sizes_text
from rsf_py.formats.rsf import type_name

TOLERANCE = 1e-3  # of the largest sample, and of the norm
_PRINTED = 2e-5  # Madagascar writes an origin or a step with six digits, and rounds it again at each stage


class Difference(NamedTuple):
    kind: Literal["size", "sampling", "stated", "type", "samples", "names"]
    text: str


def differences(theirs: Cube, ours: Cube, *, names: bool = False) -> list[Difference]:
    """Return the ways in which two cubes differ. Labels and units count only with `names`.

    An axis of one sample that their header states must be stated in ours, with the same origin and step.
    """
    found = list(_of_axes(theirs, ours, names))
    if type_name(theirs.dtype) != type_name(ours.dtype):
        found.append(Difference("type", f"{type_name(ours.dtype)} for {type_name(theirs.dtype)}"))
    if theirs.trimmed().shape != ours.trimmed().shape:
        return [Difference("size", f"{sizes_text(ours.axes)} for {sizes_text(theirs.axes)}"), *found]
    if (error := misfit(theirs.values, ours.values)) > TOLERANCE:
        found.append(Difference("samples", f"by {100 * error:.3g}%"))
    return found


def misfit(theirs: Array, ours: Array) -> float:
    """Return the larger of two relative differences: in the largest sample, and in the norm.

    It is infinite if their samples are all zero and ours are not, or if only one of a pair is finite.
    """
    wide = np.result_type(theirs.dtype, ours.dtype, np.float64)
    wanted, got = np.asarray(theirs, wide).ravel(), np.asarray(ours, wide).ravel()
    finite = np.isfinite(wanted)
    if (finite != np.isfinite(got)).any():
        return np.inf
    size, error = np.abs(wanted[finite]), np.abs(got[finite] - wanted[finite])
    if not error.any():
        return 0.0
    return float(max(error.max() / size.max(), np.linalg.norm(error) / np.linalg.norm(size))) if size.any() else np.inf


def _of_axes(theirs: Cube, ours: Cube, names: bool) -> Iterator[Difference]:
    for number, wanted in enumerate((*theirs.axes, *theirs.beyond), 1):
        got = ours.axis(number)
        if number > len(ours.axes) + len(ours.beyond):
            yield Difference("stated", f"n{number}={wanted.n} is missing")
        elif not _is_sampled_alike(wanted, got):
            yield Difference("sampling", f"o{number}={got.o:g} d{number}={got.d:g} for {wanted.o:g} and {wanted.d:g}")
        elif names and (wanted.label, wanted.unit) != (got.label, got.unit):
            yield Difference("names", f"axis {number} is {got.label} ({got.unit}) for {wanted.label} ({wanted.unit})")


def _is_sampled_alike(theirs: Axis, ours: Axis) -> bool:
    step = abs(theirs.d)
    slack = TOLERANCE * step + _PRINTED * max(abs(theirs.o), abs(theirs.last))
    return abs(ours.d - theirs.d) <= _PRINTED * step and abs(ours.o - theirs.o) <= slack
