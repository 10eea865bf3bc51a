"""Marchenko methods: redatuming, multidimensional deconvolution, and the removal of internal multiples.

The functions take and return cubes, whose axes are listed from axis 1, the array's last. Times are in seconds, and all
lengths are in one unit. Keywords have the names of the programs' parameters, and "the input" is the first argument.
"""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports
from rsf_py.core.mixed_units import refusing_mixed_units

__all__ = ["calibrate", "deconvolve", "model_direct_waves", "redatum", "remove_internal_multiples"]

if TYPE_CHECKING:
    from rsf_py.methods.marchenko.calibration import calibrate
    from rsf_py.methods.marchenko.deconvolution import deconvolve
    from rsf_py.methods.marchenko.direct_waves import model_direct_waves
    from rsf_py.methods.marchenko.elimination import remove_internal_multiples
    from rsf_py.methods.marchenko.redatuming import redatum
else:
    __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            "calibration": "calibrate",
            "deconvolution": "deconvolve",
            "direct_waves": "model_direct_waves",
            "elimination": "remove_internal_multiples",
            "redatuming": "redatum",
        },
        refusing_mixed_units,
    )
