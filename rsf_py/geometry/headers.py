"""Positions from a cube of trace headers."""

from rsf_py.core.cube import Cube
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.positions import PositionKeys, Positions, Use, positions_of


def trace_positions(data: Cube, tfile: Cube, position_keys: PositionKeys, use: Use = "line") -> Positions:
    """Place the traces of `data` along their line, by the headers in `tfile`."""
    return positions_of(columns_for(data, tfile), tfile.header.get("length_unit", ""), position_keys, use)
