"""This program takes the Laplacian of an image."""

import numpy as np

from rsf_py.core.cube import Cube
from rsf_py.programs.definition.program import Parts, program


@program(parts=Parts(3))
def laplac(image: Cube, *, adj: bool = False) -> Cube:
    """Apply the negative five-point Laplacian over axes 1 and 2, which takes smooth noise out of an image.

    Each sample becomes the sum of its differences from its neighbours, whatever the steps of the axes. A reflector
    keeps its sign and its place, and gets a sharper wavelet; rtm laplacian=y keeps the wavelet too.

    Parameters
    ----------
    adj
        Apply the adjoint, which is the same.

    Examples
    --------
    rsf 'math n1=100 n2=50 output="x1/20+exp(-((x1-50)/3)^2)" | laplac' > sharp.rsf
    """
    panels = image.floats().reshape(-1, image.axis(2).n, image.axis(1).n)
    result = np.zeros_like(panels)
    for lines, sums in ((panels, result), (panels.swapaxes(1, 2), result.swapaxes(1, 2))):
        differences = np.diff(lines)
        sums[..., 1:] += differences
        sums[..., :-1] -= differences
    return image.with_samples(result.reshape(image.data.shape))
