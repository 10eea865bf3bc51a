"""Positions and shots from a cube of traces, with or without their headers."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry import shots
from rsf_py.geometry.positions import PositionKeys, Positions, positions_along
from rsf_py.geometry.survey import Survey, SurveyKeys, Use, survey_of

Keys = TypeVar("Keys", bound=SurveyKeys)


def trace_survey(data: Cube, tfile: Cube, survey_keys: SurveyKeys, use: Use = "line") -> Survey:
    """Place the traces of `data` on the map, by the headers in `tfile`."""
    return survey_of(columns_for(data, tfile), tfile.header.get("length_unit", ""), survey_keys, use)


def trace_positions(data: Cube, tfile: Cube, position_keys: PositionKeys, use: Use = "line") -> Positions:
    """Place the traces of `data` along their line, by the headers in `tfile`."""
    return positions_along(trace_survey(data, tfile, position_keys, use), position_keys, use)


def positions_or_cdps(
    data: Cube, tfile: Cube, position_keys: PositionKeys, use: Use = "line"
) -> tuple[Positions, bool]:
    """Return the positions, and whether they are cdp numbers, as they are with neither coordinates nor dcdp=."""
    position_keys, uses_cdp_numbers = with_cdp_numbers(data, tfile, position_keys)
    return trace_positions(data, tfile, position_keys, use), uses_cdp_numbers


def with_cdp_numbers(data: Cube, tfile: Cube, position_keys: Keys) -> tuple[Keys, bool]:
    """Return the keys with dcdp=1 if only cdp numbers can serve as the positions, and whether that is so."""
    columns = columns_for(data, tfile)
    has_coordinates = any(columns[key].any() for key in ("sx", "sy", "gx", "gy"))
    uses_cdp_numbers = position_keys.dcdp is None and (position_keys.geometry == "cdp" or not has_coordinates)
    return replace(position_keys, dcdp=1.0) if uses_cdp_numbers else position_keys, uses_cdp_numbers


def trace_ends(data: Cube, tfile: Cube | None, position_keys: PositionKeys) -> tuple[Array, Array, Array, str]:
    """Return each trace's source and receiver, whether it is live, and the unit of length."""
    if tfile is not None:
        positions = trace_positions(data, tfile, position_keys)
        return *shots.ends_of(positions), positions.unit
    position_keys.require_unset()
    sources, receivers = shots.positions_of_cube(data)
    return sources, receivers, np.ones(len(sources), bool), data.axis(2).unit


def ordinary_shots(
    data: Cube, tfile: Cube | None, position_keys: PositionKeys, wavelet: Cube | None
) -> tuple[list[shots.Experiment], str]:
    """Return the shots of a cube, or of traces with their headers, and their unit of length."""
    sources, receivers, live, unit = trace_ends(data, tfile, position_keys)
    return shots.point_shots(data, sources, receivers, live, wavelet or shots.impulse(data.axes[0].d)), unit
