"""These measures tell how well a velocity focuses an image."""

from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.waves.oneway.inputs import offset_image


@checked_arguments
def measure_focusing(image: Cube) -> float:
    """Return the share of an image's energy that lies at zero subsurface offset, which focusscan maximises.

    The share is Σ I(z, x, 0)² / Σ I(z, x, h)². It is largest near the true velocity, and does not depend on the scale.

    Parameters
    ----------
    image
        Depth × x × subsurface half-offset, × y in 3-D. The offset nearest to zero is taken for zero.

    Returns
    -------
    float
        A number from 0 to 1. It is 0 for an image that is all zero.

    Examples
    --------
    Energy that is spread evenly over five offsets has a fifth at each.

    >>> from rsf_py import sf
    >>> image = sf.math(n1=41, d1=10, n2=21, d2=20, n3=5, d3=20, o3=-40, output="1")
    >>> measure_focusing(image)
    0.2
    """
    whole = offset_image(image)
    return zero_offset_share(whole.floats(), whole.axes[2])


def zero_offset_share(image: Array, offsets: Axis) -> float:
    """Return the share of the energy at zero offset, for an image of y × offset × x × depth."""
    energy = np.einsum("yhxz,yhxz->h", image, image, dtype=np.float64)
    return float(energy[np.abs(offsets.values).argmin()] / energy.sum()) if energy.any() else 0.0


def interpolated_peak(values: Array, axis: Axis) -> float | None:
    """Return the top of the parabola through the largest value and its neighbours, or None if that is at an end."""
    best = int(np.argmax(values))
    if best in (0, len(values) - 1):
        return None
    before, at, after = values[best - 1 : best + 2]
    return float(axis.o + axis.d * (best + (before - after) / (2 * (before - 2 * at + after))))


class Defocusing(NamedTuple):
    """The defocusing's value comes with its derivatives by the image and by the slowness."""

    value: float
    by_image: Array
    by_slowness: Array  # with the image held fixed


def defocusing(image: Array, slowness: Array, closeness: Array) -> Defocusing:
    """Return minus the logarithm of the share of an image's energy that lies near zero offset, with its derivatives.

    The image is depth × offset × x, the slowness depth × x, and `closeness` falls from 1 with the offset. As a share,
    it gains nothing from a velocity that only dims the image. The energy is that of the derivative by vertical
    traveltime, summed over that time: so stretching a reflector does not strengthen it, and the long tails that the
    ends of the spread leave in a gather count little.
    """
    slopes, layers = np.diff(image.astype(np.float64), axis=0), (slowness[:-1] + slowness[1:])[:, None] / 2
    energy = slopes**2 / layers
    whole, near = energy.sum(), energy.sum(axis=(0, 2)) @ closeness
    if not near > 0:
        raise RsfError("the image is zero, so there is nothing to focus")
    by_energy = (1 / whole - closeness / near)[:, None]
    by_slopes, by_layers = 2 * by_energy * slopes / layers, -np.sum(by_energy * energy / layers, axis=1)
    by_image = -np.diff(by_slopes, axis=0, prepend=0, append=0)
    by_slowness = (np.pad(by_layers, [(1, 0), (0, 0)]) + np.pad(by_layers, [(0, 1), (0, 0)])) / 2
    return Defocusing(float(np.log(whole / near)), by_image, by_slowness)
