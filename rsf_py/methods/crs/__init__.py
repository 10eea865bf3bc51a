"""The common-reflection-surface (CRS) stack of a 2-D line: find the attributes, and stack along their operators."""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports
from rsf_py.core.mixed_units import refusing_mixed_units

__all__ = [
    "Attributes",
    "coherence",
    "diffractions",
    "find_attributes",
    "smooth_attributes",
    "stack",
    "supergathers",
    "traveltime",
]

if TYPE_CHECKING:
    from rsf_py.methods.crs.interface import (
        Attributes,
        coherence,
        diffractions,
        find_attributes,
        smooth_attributes,
        stack,
        supergathers,
        traveltime,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__, {"interface": " ".join(__all__)}, refusing_mixed_units)
