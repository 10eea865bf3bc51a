"""The pre-stack exploding-reflector model (PERM) turns a migrated image into a few areal shots with its kinematics.

The functions take and return cubes, whose axes are listed from axis 1, the array's last. Times are in seconds, and all
lengths are in one unit. Keywords have the names of the programs' parameters, and "the input" is the first argument.
"""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports
from rsf_py.core.mixed_units import refusing_mixed_units

__all__ = ["isolate_reflector", "measure_focusing", "model_areal_shots", "rotate_gathers"]

if TYPE_CHECKING:
    from rsf_py.methods.perm.areal_shots import model_areal_shots
    from rsf_py.methods.perm.focusing import measure_focusing
    from rsf_py.methods.perm.isolation import isolate_reflector
    from rsf_py.methods.perm.rotation import rotate_gathers
else:
    __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            "areal_shots": "model_areal_shots",
            "focusing": "measure_focusing",
            "isolation": "isolate_reflector",
            "rotation": "rotate_gathers",
        },
        refusing_mixed_units,
    )
