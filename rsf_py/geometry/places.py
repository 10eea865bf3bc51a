"""The place on the map of a survey's bins, which a stack or an image carries in its header."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.place import NUMBER_IN_KEY, Place, linear_table
from rsf_py.core.place_keys import stated_datum, with_place
from rsf_py.formats.trace_headers import scaled
from rsf_py.geometry.binned import BinnedTraces, line_binning
from rsf_py.geometry.binnings import StraightLine
from rsf_py.geometry.positions import Positions

_MOST = 0.9  # of the bins: a trace near a border may have been given to the next one


def placed(result: Cube, traces: BinnedTraces, data: Cube) -> Cube:
    """Return `result` with the place of the bins into which the `traces` of `data` fall.

    Its axes must have the labels of the bins' axes, and may cover any part of them, or be sampled otherwise.
    """
    place = place_of_bins(traces, data)
    if traces.uses_cdp_numbers and any(axis.label == "CDP" for axis in result.axes):
        place = replace(place, bins=(replace(place.bins[0], label="CDP", unit=""),))
    return with_place(result, place)


def binned_along(positions: Positions, axis: Axis) -> BinnedTraces:
    """Return traces whose positions along their line are known, in the bins of an axis."""
    return BinnedTraces(positions.survey, line_binning(positions, axis), (positions.midpoints,), positions.distances)


def place_of_bins(traces: BinnedTraces, data: Cube) -> Place:
    """Return the bins' centres on the map, with their numbers, fold and datum."""
    binning, centres = traces.binning, traces.binning.centres()
    tables = {NUMBER_IN_KEY[key]: numbers for key, numbers in binning.numbers(*centres).items()}
    if not (isinstance(binning, StraightLine) and binning.origin is None):
        tables["x"], tables["y"] = np.moveaxis(binning.map_position(*centres), -1, 0)
    if len(binning.axes) == 2:
        tables["cdp"] = _cdps_of_a_grid(traces)
    tables["fold"] = _fold(traces)
    if (datum := _datum(traces, stated_datum(data.header))) is not None:
        tables["datum"] = datum
    return Place(binning.axes, tables, traces.survey.unit)


def _in_bins(traces: BinnedTraces, values: Array) -> Array:
    """Return the sum of the live traces' values in each bin."""
    bins, axes = traces.bins, traces.binning.axes
    return np.bincount(bins[bins >= 0], values[bins >= 0], size_of(axes)).reshape(shape_of(axes))


def _cdps_of_a_grid(traces: BinnedTraces) -> Array:
    """Return the headers' cdp numbers if they step evenly from bin to bin, and otherwise count the bins from 1."""
    shape, bins = shape_of(traces.binning.axes), traces.bins
    filled, first = np.unique(bins, return_index=True)
    filled, stated = filled[filled >= 0], traces.survey.keys["cdp"][first[filled >= 0]]
    if filled.size:
        terms = np.column_stack([np.ones(len(filled)), *np.unravel_index(filled, shape)[::-1]])
        cdps = linear_table(np.rint(np.linalg.lstsq(terms, stated, rcond=None)[0]).tolist(), shape)
        if np.mean(cdps.ravel()[filled] == stated) > _MOST and len(np.unique(cdps)) == cdps.size:
            return cdps
    return linear_table([1, 1, shape[1]], shape)


def _fold(traces: BinnedTraces) -> Array:
    """Count each bin's traces. Traces that are stacked already, and so have no offsets, state their own fold."""
    stated = traces.survey.keys["nhs"]
    return _in_bins(traces, stated) if stated.any() and not traces.distances.any() else traces.fold()


def _datum(traces: BinnedTraces, stated: float | None) -> Array | None:
    """Return the datum that the traces were moved to, or else each bin's mean of the keys sdel and gdel."""
    if stated is not None:
        return np.full(shape_of(traces.binning.axes), stated)
    keys = traces.survey.keys
    if not (given := [scaled(keys[key], keys["scalel"]) for key in ("sdel", "gdel") if keys[key].any()]):
        return None
    levels, fold = np.mean(given, axis=0), traces.fold()
    return np.where(fold > 0, _in_bins(traces, levels) / np.maximum(fold, 1), np.median(levels))
