"""Survey geometry: the positions that trace headers give, midpoint bins on lines and grids, fold and CMP gathers."""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports

__all__ = [
    "Binning",
    "CmpGathers",
    "CrookedLine",
    "Grid",
    "LinePositions",
    "StraightLine",
    "Survey",
    "binning",
    "cmp_gathers",
    "fold",
    "line_positions",
    "midpoint_axis",
]

if TYPE_CHECKING:
    from rsf_py.geometry.binnings import Binning, CrookedLine, Grid, StraightLine
    from rsf_py.geometry.interface import (
        CmpGathers,
        LinePositions,
        binning,
        cmp_gathers,
        fold,
        line_positions,
        midpoint_axis,
    )
    from rsf_py.geometry.survey import Survey
else:
    __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            "binnings": "Binning CrookedLine Grid StraightLine",
            "interface": "CmpGathers LinePositions binning cmp_gathers fold line_positions midpoint_axis",
            "survey": "Survey",
        },
    )
