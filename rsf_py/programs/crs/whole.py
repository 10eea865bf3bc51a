"""The common-reflection-surface stack as one program."""

from typing import NamedTuple

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import LineVelocities
from rsf_py.core.shares import WHOLE, Share
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Guide, Limits, check_guide
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch, Optimisation
from rsf_py.methods.crs.settings.stacking import Smoothing, Stacking
from rsf_py.programs.crs.sections import LIVEFOLD_NEEDS_COHERENCE, around_midpoints
from rsf_py.programs.definition.program import program


class CrsStack(NamedTuple):
    """A CRS stack with its attributes.

    Attributes
    ----------
    angle
        Emergence angle in degrees, positive where the zero-offset time grows with x.
    knip
        Curvature of the NIP wave, which rises from the point of normal incidence on the reflector, in 1 / the data's
        unit of length. It is positive for a wave that spreads.
    kn
        Curvature of the normal wave, which rises from the whole reflector, in 1 / the data's unit of length. It is
        positive over a dome.
    coherence
        Coherence over the aperture of the search, from 0 to 1; see livefold. The attributes mean something only where
        it is high.
    rnip
        Radius of the NIP wave, 1 / knip, in the data's unit of length.
    rn
        Radius of the normal wave, 1 / kn, in the data's unit of length. That of a plane wave is written as 1e9.
    velocity
        Stacking velocity, in the data's unit of length per second. It is each operator's own.
    vsmooth
        A smooth stacking velocity for nmo, in the data's unit of length per second: the trend of the coherent events,
        with a value at every sample.
    vmig
        The same without the effect of dip, for time migration, in the data's unit of length per second. Where no layers
        of the ground could give it, it is moved, with a warning.
    diffractions
        A zero-offset section of the diffractions alone, which are the events whose kn equals their knip. With vmig,
        timemig focuses it on faults and scatterers.
    """

    stack: Cube
    angle: Cube
    knip: Cube
    kn: Cube
    coherence: Cube | None = None
    rnip: Cube | None = None
    rn: Cube | None = None
    velocity: Cube | None = None
    vsmooth: Cube | None = None
    vmig: Cube | None = None
    diffractions: Cube | None = None


@program(
    parts=around_midpoints(3),
    check=check_guide,
    steps=(),
    first=("tfile", "guide", "vguide", "tguide", "hmax", "xmax"),
    conditions=(only_with("xsmooth tsmooth", "smooth=y"), LIVEFOLD_NEEDS_COHERENCE),
)
def crs(
    data: Cube,
    *,
    aperture: Aperture,
    tfile: Cube | None = None,
    optimisation: Optimisation = Optimisation(),
    geometry: Geometry = Geometry(),
    limits: Limits = Limits(),
    guide: LineVelocities | None = None,
    pairs: Guide = Guide(),
    q_search: CmpSearch = CmpSearch(),
    angle_search: AngleSearch = AngleSearch(),
    kn_search: CurvatureSearch = CurvatureSearch(),
    smooth: bool = True,
    smoothing: Smoothing = Smoothing(),
    stacking: Stacking = Stacking(),
    livefold: bool = True,
    wanted: frozenset[str] = frozenset(),
    share: Share = WHOLE,
) -> CrsStack:
    r"""Stack a 2-D line along common reflection surfaces, with no velocity model.

    The input is the traces of segyread with their headers as tfile=, or CMP gathers. The output is time × midpoint. It
    runs cmpscan, cmpstack, anglescan, knscan, crsopt, crssmooth and crsstack. Only v0= is required. To try settings on
    a part of the line, use ox=, nx=, tmin= and tmax=. The stack fades where its operators fit no better than they
    would fit noise, and there is a warning if most of it is noise.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    guide
        Stacking velocities to stay near, as time × midpoint on any samples, or one trace for the whole line. They are
        in the data's unit of length per second.
    smooth
        Smooth the attributes along their events before stacking.
    livefold
        Lower the coherence by what a search finds in noise on so many live traces. With n it is the plain semblance.

    Examples
    --------
    rsf math n1=41 d1=50 unit1=m output='300+0.1*x1' > interface.rsf
    rsf 'raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 | noise snr=5 | segywrite' \
        < interface.rsf > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf crs v0=2000 tfile=headers.rsf vsmooth=velocity.rsf coherence=coherence.rsf < traces.rsf > stack.rsf
    """
    from rsf_py.methods.crs.cubes import prestack_grid, ranges_of
    from rsf_py.methods.crs.later_kernels import later_kernels_expected
    from rsf_py.methods.crs.pipeline import AttributeSearch, stack_line

    grid = prestack_grid(data, tfile, geometry, aperture)
    ranges = ranges_of(grid.only(share.part(grid.line.output.n)), limits, guide, pairs)
    search = AttributeSearch(ranges, q_search, angle_search, kn_search, optimisation, smoothing if smooth else None)
    with later_kernels_expected(optimisation.method, smooth, bool(stacking.fresnel)):
        return CrsStack(**stack_line(grid, share, search, stacking, livefold, wanted))
