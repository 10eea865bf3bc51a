"""The common-reflection-surface stack of a 3-D survey."""

from typing import NamedTuple

from rsf_py.core.conditions import never_used
from rsf_py.core.cube import Cube
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry.grids import GridBins
from rsf_py.methods.crs.settings.areal import ArealAperture, ArealLimits, ArealStacking
from rsf_py.methods.crs.settings.limits import Guide, check_guide
from rsf_py.programs.definition.program import Parts, program


class CrsVolume(NamedTuple):
    """A 3-D CRS stack with the attributes of each sample's strongest event.

    Attributes
    ----------
    coherence
        Coherence, from 0 to 1. The attributes mean something only where it is high.
    angle
        The emergence angles along the grid's x and y, on axis 4, in degrees. The sine of each is v0 / 2 times the slope
        of the zero-offset time.
    knip
        Curvatures xx, xy and yy of the NIP wave, on axis 4, in 1 / the data's unit of length. They lie across the ray.
    kn
        The same for the normal wave. They are positive over a dome.
    velocity
        Stacking velocity, averaged over the azimuths, in the data's unit of length per second.
    """

    stack: Cube
    coherence: Cube | None = None
    angle: Cube | None = None
    knip: Cube | None = None
    kn: Cube | None = None
    velocity: Cube | None = None


@program(
    parts=Parts(2, halo=lambda values: None, result_axis=3),
    check=check_guide,
    conditions=(never_used("dcdp", "a grid needs coordinates"),),
    steps=(),
    first=("tfile", "hmax", "xmax"),
)
def crs3(
    data: Cube,
    *,
    aperture: ArealAperture,
    tfile: Cube,
    bins: GridBins = GridBins(),
    limits: ArealLimits = ArealLimits(),
    pairs: Guide = Guide(),
    stacking: ArealStacking = ArealStacking(),
    wanted: frozenset[str] = frozenset(),
    share: Share = WHOLE,
) -> CrsVolume:
    r"""Stack a 3-D survey along common reflection surfaces, with no velocity model.

    The input is traces in any order, and the output is time × x × y. Only v0= and tfile= are required. To try settings
    on a few bins, use ox=, oy=, nx=, ny=, tmin= and tmax=. The stack fades where its operators fit no better than they
    would fit noise. There is a warning if most of it is noise, or if the search cannot reach its velocities. For a 2-D
    line, use crs.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them, with the coordinates sx, sy, gx and gy.
    geometry
        Give coordinates to trust sx, sy, gx and gy where the key offset disagrees with them. The choice cdp is refused.
    dcdp
        It is not used, since a grid needs coordinates.
    vmin
        Lowest stacking velocity, averaged over the azimuths, in the data's unit of length per second; by default
        0.8 × v0.
    vmax
        Highest such velocity, in the data's unit of length per second; by default 6 × v0.
    vtol
        How far the stacking velocity, averaged over the azimuths, may be from the guide's, as a share of that. A dip β
        raises that average by about 1 / √(1 − ½ sin² β).

    Examples
    --------
    rsf math n1=8 d1=50 n2=8 d2=50 n3=4 d3=100 n4=4 d4=100 output=x1 > gx.rsf
    rsf math output=x2 < gx.rsf > gy.rsf
    rsf math output=x3 < gx.rsf > sx.rsf
    rsf math output=x4 < gx.rsf > sy.rsf
    rsf 'spray axis=1 n=64 o=0 d=0.008 | math output="exp(-(50*x1-sqrt(800^2+(x2-x4)^2+(x3-x5)^2)/40)^2)"' \
        < gx.rsf > traces.rsf
    rsf segyheader sx=sx.rsf sy=sy.rsf gx=gx.rsf gy=gy.rsf < traces.rsf > headers.rsf
    rsf crs3 v0=2000 tfile=headers.rsf coherence=coherence.rsf < traces.rsf > stack.rsf
    """
    from rsf_py.methods.crs.areal.pipeline import stack_survey

    return CrsVolume(**stack_survey(data, tfile, bins, aperture, limits, pairs, stacking, wanted, share))
