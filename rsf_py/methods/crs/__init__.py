"""The common-reflection-surface (CRS) stack in 2-D and 3-D: find the attributes, and stack along their operators."""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports
from rsf_py.core.mixed_units import refusing_mixed_units

__all__ = [
    "Attributes",
    "Volume",
    "coherence",
    "diffractions",
    "find_attributes",
    "smooth_attributes",
    "stack",
    "stack_volume",
    "supergathers",
    "traveltime",
]

if TYPE_CHECKING:
    from rsf_py.methods.crs.areal.interface import Volume, stack_volume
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
    _MODULES = {
        "interface": """Attributes coherence diffractions find_attributes smooth_attributes stack supergathers
            traveltime""",
        "areal.interface": "Volume stack_volume",
    }
    __getattr__, __dir__ = lazy_exports(__name__, _MODULES, refusing_mixed_units)
