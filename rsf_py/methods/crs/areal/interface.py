"""The public function of `rsf_py.methods.crs` for a survey that covers an area."""

from dataclasses import dataclass
from typing import Any

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.keywords import checked, group_from, require_known
from rsf_py.core.shares import WHOLE
from rsf_py.geometry.grids import GridBins
from rsf_py.geometry.survey import require_finite
from rsf_py.methods.crs.areal.pipeline import OUTPUTS, stack_survey
from rsf_py.methods.crs.settings.areal import ArealAperture, ArealLimits, ArealStacking
from rsf_py.methods.crs.settings.limits import Guide, check_guide


@dataclass(frozen=True, eq=False, kw_only=True)
class Volume:
    """A 3-D CRS stack as time × x × y, with the attributes of each sample's strongest event.

    Directions are along the axes of the output's grid. Where `velocity` is zero there is no operator.

    Attributes
    ----------
    stack
        The zero-offset cube.
    coherence
        The fit of each operator to the data, from 0 to 1. The attributes mean something only where it is high.
    angle
        The angles β_x and β_y in degrees, on axis 4. They are positive where the time grows with x and with y.
    kn, knip
        The curvatures xx, xy and yy of the normal wave and of the NIP wave, on axis 4, in 1 / length.
    velocity
        The stacking velocity, averaged over the azimuths as 1 / velocity².
    """

    stack: Cube
    coherence: Cube | None = None
    angle: Cube | None = None
    kn: Cube | None = None
    knip: Cube | None = None
    velocity: Cube | None = None


def stack_volume(data: Cube, *, v0: float, tfile: Cube, attributes: bool = True, **options: Any) -> Volume:
    """Stack a 3-D survey along common reflection surfaces, as the program crs3 does.

    With m the distance in midpoint and h the half-offset, the operator at the time t₀ is

        T² = (t₀ + 2 s · m / v₀)² + (2 t₀ / v₀) (mᵀ H K_N H m + hᵀ H K_NIP H h),

    where s = (sin β_x, sin β_y) and H = √(I − s sᵀ). It is the operator of Jäger, Mann, Höcht and Hubral (2001), with
    vectors in place of distances. Where the azimuths do not show all of K_NIP, the NIP wave is taken to be a sphere.

    Parameters
    ----------
    data
        The traces, in any order.
    v0
        The velocity at the surface, in the data's unit of length per second.
    tfile
        The trace headers, as segyread gives them.
    attributes
        Whether to return the coherence and the attributes, which take ten times the memory of the stack.
    **options
        The parameters of `rsf help crs3` for the grid, aperture, limits, guide and weights. Examples are `dx=25`,
        `rotation=30`, `xmax=200` and `tmax=2`.

    Examples
    --------
    >>> import numpy as np
    >>> from rsf_py import Axis, Cube, sf
    >>> from rsf_py.methods import crs
    >>> sy, sx, gy, gx = np.meshgrid(*[range(0, 400, 100)] * 2, *[range(0, 400, 50)] * 2, indexing="ij")
    >>> times = np.hypot(np.hypot(gx - sx, gy - sy), 2 * 400).reshape(-1, 1) / 2000  # a flat reflector at 400 m
    >>> square = (np.pi * 20 * (0.008 * np.arange(64) - times)) ** 2
    >>> data = Cube(np.float32((1 - 2 * square) * np.exp(-square)), [Axis(64, 0, 0.008), Axis(len(times))])
    >>> keys = {key: Cube(values.ravel()) for key, values in dict(sx=sx, sy=sy, gx=gx, gy=gy).items()}
    >>> volume = crs.stack_volume(data, v0=2000, tfile=sf.segyheader(data, **keys), tmin=0.3)
    >>> volume.stack.data.shape, round(float(volume.stack.data[7, 7, 50]), 1)
    ((14, 14, 64), 1.0)
    >>> bool(390 < 1 / volume.knip.data[0, 7, 7, 50] < 410)  # in one layer, 1 / K_NIP is the depth
    True
    """
    require_known(options, GridBins, ArealAperture, ArealLimits, Guide, ArealStacking)
    check_guide(options)
    if not isinstance(data, Cube):
        raise RsfError("the data must be a cube, whose axis 1 gives the times")
    require_finite(tfile)
    cubes = stack_survey(
        data,
        tfile,
        group_from(GridBins, options),
        group_from(ArealAperture, {**options, "v0": v0}),
        group_from(ArealLimits, options),
        group_from(Guide, options),
        group_from(ArealStacking, options),
        OUTPUTS.keys() - {"stack"} if checked("attributes", attributes, bool) else (),
        WHOLE,
    )
    return Volume(**cubes)
