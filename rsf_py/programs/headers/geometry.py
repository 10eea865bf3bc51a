"""A program's input with its tfile=, as positions or as shots."""

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.formats.trace_headers import columns_for
from rsf_py.survey import shots
from rsf_py.survey.positions import Believed, Positions, Use, positions_of


def trace_positions(data: Cube, tfile: Cube, believed: Believed, use: Use = "line") -> Positions:
    return positions_of(columns_for(data, tfile), tfile.header.get("length_unit", ""), believed, use)


def trace_ends(data: Cube, tfile: Cube | None, believed: Believed) -> tuple[Array, Array, Array, str]:
    """Each trace's source and receiver, whether it is live, and the unit of length."""
    if tfile is not None:
        positions = trace_positions(data, tfile, believed)
        return *shots.ends_of(positions), positions.unit
    believed.require_unset()
    sources, receivers = shots.positions_of_cube(data)
    return sources, receivers, np.ones(len(sources), bool), data.axis(2).unit


def ordinary_shots(
    data: Cube, tfile: Cube | None, believed: Believed, wavelet: Cube | None
) -> tuple[list[shots.Experiment], str]:
    """From a cube of shots, or from traces with their headers. With them comes their unit of length."""
    sources, receivers, live, unit = trace_ends(data, tfile, believed)
    return shots.point_shots(data, sources, receivers, live, wavelet or shots.impulse(data.axes[0].d)), unit
