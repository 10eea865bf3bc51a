"""The stages of the common-reflection-surface stack that use the attributes."""

from typing import NamedTuple

from rsf_py.core.conditions import Case, only_with
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import LineVelocities
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Guide, Limits, check_guide
from rsf_py.methods.crs.settings.stacking import Smoothing, Stacking, Supergathers
from rsf_py.programs.crs.sections import LIVEFOLD_NEEDS_COHERENCE, around_midpoints
from rsf_py.programs.definition.program import program


class Smoothed(NamedTuple):
    """Smoothed attributes.

    Attributes
    ----------
    kn
        The smoothed curvature of the normal wave, K_N, in 1 / the data's unit of length.
    knip
        The smoothed curvature of the NIP wave, K_NIP, in 1 / the data's unit of length.
    vsmooth
        A smooth stacking velocity for nmo, in the data's unit of length per second: the trend of the coherent events,
        with a value at every sample.
    vmig
        The same without the effect of dip, for time migration, in the data's unit of length per second. Where no layers
        of the ground could give it, it is moved, with a warning.
    """

    angle: Cube
    kn: Cube
    knip: Cube
    vsmooth: Cube
    vmig: Cube


@program(parts=around_midpoints(3), check=check_guide, steps=(), first=("tfile", "xsmooth", "tsmooth"))
def crssmooth(
    data: Cube,
    *,
    angle0: Cube,
    kn0: Cube,
    knip0: Cube,
    aperture: Aperture,
    tfile: Cube | None = None,
    geometry: Geometry = Geometry(),
    limits: Limits = Limits(),
    guide: LineVelocities | None = None,
    pairs: Guide = Guide(),
    smoothing: Smoothing = Smoothing(),
    wanted: frozenset[str] = frozenset(),
) -> Smoothed:
    r"""Smooth the CRS attributes along their events. Standard output is the emergence angle in degrees.

    The input is the prestack data, whose coherence gives each sample its weight. Events of different dips are kept
    apart, and a sample whose operator fits no better than noise allows gets the trend of those around it.

    Parameters
    ----------
    angle0
        The emergence angles to smooth, in degrees: the standard output of crsopt or anglescan.
    kn0
        The K_N to smooth, in 1 / the data's unit of length, from crsopt or knscan.
    knip0
        The K_NIP to smooth, in 1 / the data's unit of length, from crsopt or anglescan.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    guide
        Stacking velocities to stay near, as time × midpoint on any samples, or one trace for the whole line. They are
        in the data's unit of length per second.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf 'raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 | noise snr=5' < interface.rsf > gathers.rsf
    rsf crs v0=2000 smooth=n angle=angle0.rsf kn=kn0.rsf knip=knip0.rsf < gathers.rsf > rough.rsf
    rsf crssmooth v0=2000 angle0=angle0.rsf kn0=kn0.rsf knip0=knip0.rsf kn=kn.rsf knip=knip.rsf vsmooth=velocity.rsf \
        < gathers.rsf > angle.rsf
    rsf 'nmo velocity=velocity.rsf | stack' < gathers.rsf > stack.rsf
    """
    from rsf_py.methods.crs.cubes import as_attributes, as_cubes, prestack_grid, ranges_of
    from rsf_py.methods.crs.smoothing import smooth_with_trend

    grid = prestack_grid(data, tfile, geometry, aperture)
    start, ranges = as_attributes(grid, angle0=angle0, kn0=kn0, knip0=knip0), ranges_of(grid, limits, guide, pairs)
    found, velocities = smooth_with_trend(grid, start, ranges, smoothing, warns="vmig" in wanted)
    return Smoothed(*as_cubes(grid, angle=found.angle, kn=found.kn, knip=found.knip, **velocities))


class Stacked(NamedTuple):
    """A stack with its coherence.

    Attributes
    ----------
    coherence
        The coherence along the operators over the aperture of the search, from 0 to 1; see livefold.
    """

    section: Cube
    coherence: Cube | None = None


@program(
    parts=around_midpoints(3),
    steps=(),
    first=("tfile", "fresnel", "hmax", "xmax"),
    conditions=(
        LIVEFOLD_NEEDS_COHERENCE,
        only_with(
            "smooth",
            Case(
                "a stack that fades, as with fade=y",
                lambda given: Stacking(given["fresnel"], given["detail"], given["fade"]).fades_given_operators,
            ),
        ),
    ),
)
def crsstack(
    data: Cube,
    *,
    angle: Cube,
    kn: Cube,
    knip: Cube,
    aperture: Aperture,
    tfile: Cube | None = None,
    geometry: Geometry = Geometry(),
    stacking: Stacking = Stacking(),
    smooth: bool = True,
    livefold: bool = True,
    wanted: frozenset[str] = frozenset(),
) -> Stacked:
    """Stack along given CRS operators, over the projected Fresnel zone: the last stage of crs.

    The output is time × midpoint, and the three attributes must lie on its samples. The stack fades where the
    operators fit no better than they would fit noise.

    Parameters
    ----------
    angle
        The emergence angles in degrees, from crs, crssmooth or an earlier stage.
    kn
        The curvatures of the normal wave from the same stage, in 1 / the data's unit of length.
    knip
        The curvatures of the NIP wave from the same stage, in 1 / the data's unit of length.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    smooth
        Whether the attributes were smoothed. Give n if they come straight from a search: those fit noise better, so
        the fade asks more of them.
    livefold
        Lower the coherence by what a search finds in noise on so many live traces. With n it is the plain semblance.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf 'raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 | noise snr=5' < interface.rsf > gathers.rsf
    rsf crs v0=2000 angle=angle.rsf kn=kn.rsf knip=knip.rsf < gathers.rsf > stack.rsf
    rsf crsstack v0=2000 angle=angle.rsf kn=kn.rsf knip=knip.rsf fresnel=1 < gathers.rsf > narrower.rsf
    """
    from rsf_py.methods.crs.cubes import as_attributes, as_cubes, prestack_grid
    from rsf_py.methods.crs.final_stack import stack_given_operators

    grid = prestack_grid(data, tfile, geometry, aperture)
    found = as_attributes(grid, angle=angle, kn=kn, knip=knip)
    samples, measured, _ = stack_given_operators(grid, found, stacking, smooth, "coherence" in wanted)
    sections = {"coherence": measured.coherence if livefold else measured.semblance} if measured else {}
    return Stacked(*as_cubes(grid, stack=samples, **sections))


@program(parts=around_midpoints(3), steps=(), first=("tfile", "oh", "dh", "nh", "hwidth"))
def crsgather(
    data: Cube,
    *,
    angle: Cube,
    kn: Cube,
    knip: Cube,
    aperture: Aperture,
    tfile: Cube | None = None,
    geometry: Geometry = Geometry(),
    settings: Supergathers = Supergathers(),
) -> Cube:
    """Make CRS supergathers: regular and cleaner CMP gathers, with their gaps filled, by partial stacks.

    The output is time × half-offset × midpoint, with its moveout, and the three attributes must lie on its times and
    midpoints. Each trace is the mean of those near it in midpoint and offset, along the operators. The gathers are not
    faded, so noise in them takes the operators' moveout; there is a warning if most of them is noise.

    Parameters
    ----------
    angle
        The emergence angles in degrees, from crs, crssmooth or an earlier stage.
    kn
        The curvatures of the normal wave from the same stage, in 1 / the data's unit of length.
    knip
        The curvatures of the NIP wave from the same stage, in 1 / the data's unit of length.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    hmax
        The largest half-offset on which the operators were found, in the data's unit of length. The gathers take
        traces beyond it too.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf 'raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 | noise snr=5' < interface.rsf > gathers.rsf
    rsf crs v0=2000 angle=angle.rsf kn=kn.rsf knip=knip.rsf < gathers.rsf > stack.rsf
    rsf crsgather v0=2000 angle=angle.rsf kn=kn.rsf knip=knip.rsf dh=10 < gathers.rsf > supergathers.rsf
    rsf vscan semblance=y plain=y v0=1500 dv=25 nv=41 < supergathers.rsf > scan.rsf
    """
    from rsf_py.methods.crs.cubes import as_attributes, prestack_grid
    from rsf_py.methods.crs.partial_stacks import make_supergathers

    grid = prestack_grid(data, tfile, geometry, aperture)
    return make_supergathers(grid, as_attributes(grid, angle=angle, kn=kn, knip=knip), settings)
