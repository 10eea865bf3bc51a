"""Survey geometry: the positions that trace headers give, midpoint bins, fold and CMP gathers."""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports

__all__ = ["CmpGathers", "LinePositions", "cmp_gathers", "fold", "line_positions", "midpoint_axis"]

if TYPE_CHECKING:
    from rsf_py.geometry.interface import CmpGathers, LinePositions, cmp_gathers, fold, line_positions, midpoint_axis
else:
    __getattr__, __dir__ = lazy_exports(__name__, {"interface": " ".join(__all__)})
