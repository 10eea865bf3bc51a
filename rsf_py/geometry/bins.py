"""Bins of offset that follow a line's own sampling."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.slabs import rows_of
from rsf_py.geometry.gathers import bin_numbers
from rsf_py.geometry.midpoints import lattice_step
from rsf_py.geometry.spreads import Spread, usual_spacing

_MOST_BINS_PER_TRACE = 4  # of offset, for each trace of the largest gather


def spanning(
    natural: Axis, values: Array, first: float | None, step: float | None, count: int | None, letter: str
) -> Axis:
    """Return an axis with what the user gave of it. By default it reaches the greatest value."""
    first, step = natural.o if first is None else first, step or natural.d
    reach = min(max((float(values.max()) - first) / step, 0), 1e18)
    axis = replace(natural, n=count or int(reach + 0.5 + 1e-6) + 1, o=first, d=step)
    if (bins_of(values, axis) < 0).all():
        raise RsfError(
            f"o{letter}=, d{letter}= and n{letter}= put the bins outside the {natural.label.lower()}s, which run from "
            f"{values.min():g} to {values.max():g}"
        )
    return axis


def bins_of(values: Array, axis: Axis) -> Array:
    """Return the nearest bin of each value, or −1 outside the axis."""
    places = bin_numbers(values, axis)
    return np.where((places >= 0) & (places < axis.n), places, -1).astype(np.int64)


def offset_axis(distances: Array, spreads: list[Spread], fold: int) -> Axis:
    """Return a small grid that holds all the distances, or else one with half the spacing of the receivers."""
    distinct = np.unique(distances)
    if not (finest := usual_spacing(distinct)):
        return Axis(1, float(distinct[0]), 1.0)
    finest_allowed = float(np.ptp(distinct)) / (_MOST_BINS_PER_TRACE * max(fold, *(len(rows) for rows, _ in spreads)))
    spacings = [spacing for _, offsets in spreads if (spacing := usual_spacing(offsets))]
    rough = float(np.median(spacings)) if spacings else finest
    for trial in (rough, rough / 2, finest):
        if trial >= finest_allowed and (step := lattice_step(distances, trial)):
            misfits = (distances - distinct[0] + step / 2) % step - step / 2
            first = max(float(distinct[0] + np.median(misfits)), 0)
            break
    else:
        step = float(f"{max(rough / 2, finest_allowed):.2g}")
        first = step * round(distinct[0] / step)
    return Axis(round((distinct[-1] - first) / step) + 1, first, step)


def means_in_bins(traces: Array, rows: Array, bins: Array, count: int) -> Array:
    """Average the traces at `rows` in their `bins`, which rise. As in a stack, a muted sample does not count."""
    result = np.zeros((count, traces.shape[1]), np.float32)
    if len(rows):
        picked, starts = rows_of(traces, rows), np.flatnonzero(np.diff(bins, prepend=-1))
        if len(starts) < len(rows):
            folds = np.add.reduceat(picked != 0, starts, dtype=np.int32)
            picked = np.add.reduceat(picked, starts, dtype=np.float64) / np.maximum(folds, 1)
        result[bins[starts]] = picked
    return result
