"""An image about one position is decomposed by depth, dip and reflection angle (equation 2.21 of the PERM chapter)."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.waves.angles import slant_stack


def decompose(image: Array, depth: Axis, distances: Array, offsets: Array, dips: Array, angles: Array) -> Array:
    """Slant-stack an image from offset × x × depth to angle × dip × depth.

    `distances` are from the gather, and angles are in degrees. The chapter's depth derivative belongs to the inverse
    transform, and is left out so that an event keeps its phase.
    """
    by_angle = slant_stack(image, depth, offsets, np.tan(np.radians(angles)), to_angle=True)
    by_dip = slant_stack(by_angle.swapaxes(0, 1), depth, distances, np.tan(np.radians(dips)), to_angle=True)
    return by_dip.swapaxes(0, 1)
