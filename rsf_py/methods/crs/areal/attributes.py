"""The wavefield attributes that the coefficients of an operator over an area stand for.

    T² = (t0 + 2 s · m / v0)² + (2 t0 / v0) (mᵀ H K_N H m + hᵀ H K_NIP H h)

m is the distance in midpoint and h the half-offset, on the grid's axes. s = (sin β_x, sin β_y) is the horizontal part
of the zero-offset ray's direction, and H = √(I − s sᵀ) projects the surface on the plane across that ray. The axes of
that plane are the grid's, tilted about the strike. Along a line in the direction of dip, H is cos β.
"""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.areal.semblance import A_Y, B_COS, B_SIN, C_COS, C_SIN, A, B, C
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import inverse

COMPONENTS = {"angle": 2, "kn": 3, "knip": 3, "velocity": 1}  # x and y; or xx, xy and yy


def attribute(times: ZeroOffsetGrid, operators: Array, name: str) -> Array:
    """Return an attribute of one bin as component × time, from its operators as time × coefficient."""
    if name == "velocity":
        return 2 / times.line.time.d * np.sqrt(inverse(operators[None, :, C]))
    sines = operators[:, [A, A_Y]] * times.speed / 2
    if name == "angle":
        return np.degrees(np.arcsin(sines.T))
    mean, cosine, sine = operators[:, [B, B_COS, B_SIN] if name == "kn" else [C, C_COS, C_SIN]].T
    vertical = np.sqrt(1 - np.sum(sines**2, axis=1))[:, None, None]
    unproject = np.eye(2) + sines[:, :, None] * sines[:, None] / (vertical * (1 + vertical))
    curvatures = unproject @ np.array([[mean + cosine, sine], [sine, mean - cosine]]).T @ unproject
    return curvatures.T[[0, 0, 1], [0, 1, 1]] * times.speed / (2 * times.t0)
