"""The stages of the common-reflection-surface stack that find the attributes."""

from typing import NamedTuple

import numpy as np

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import LineVelocities
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Guide, Limits, check_guide
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch, Optimisation
from rsf_py.programs.crs.sections import Searched, around_midpoints
from rsf_py.programs.definition.program import Parts, program


@program(
    parts=Parts(3, halo=lambda values: None if "qthreshold" in values else 0.0),
    check=check_guide,
    steps=(),
    first=("tfile", "guide", "vguide", "tguide", "vmin", "vmax", "hmax"),
)
def cmpscan(
    data: Cube,
    *,
    aperture: Aperture,
    tfile: Cube | None = None,
    geometry: Geometry = Geometry(),
    limits: Limits = Limits(),
    guide: LineVelocities | None = None,
    pairs: Guide = Guide(),
    search: CmpSearch = CmpSearch(),
) -> Searched:
    """Find q = cos²(angle) × K_NIP at every sample of every CMP gather: the first stage of crs.

    The moveout is T² = t0² + 2 t0 q h² / v0, where h is the half-offset. The output is time × midpoint, in 1 / the
    data's unit of length.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    xmax
        It has no effect here, where each CMP gather is taken alone. The later stages use it as their largest distance
        in midpoint.
    xtimes
        The times of the values of xmax, in seconds, which have no effect here either.
    amin
        The lowest emergence angle of the later stages, in degrees. It has no effect on q.
    amax
        The highest emergence angle of the later stages, in degrees, which has no effect on q either.
    guide
        Stacking velocities to stay near, as time × midpoint on any samples, or one trace for the whole line. They are
        in the data's unit of length per second.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interface.rsf > gathers.rsf
    rsf cmpscan v0=2000 vmin=1700 vmax=3000 coherence=coherence.rsf < gathers.rsf > q.rsf
    """
    from rsf_py.methods.crs.cubes import as_cubes, prestack_grid, ranges_of
    from rsf_py.methods.crs.searches import search_q

    grid = prestack_grid(data, tfile, geometry, aperture)
    q, coherence = search_q(grid, ranges_of(grid, limits, guide, pairs), search)
    return Searched(*as_cubes(grid, q=q, coherence=coherence))


@program(parts=Parts(3), steps=(), first=("tfile", "hmax"), conditions=(only_with("livefold", "coherence="),))
def cmpstack(
    data: Cube,
    *,
    q: Cube,
    aperture: Aperture,
    tfile: Cube | None = None,
    geometry: Geometry = Geometry(),
    livefold: bool = True,
) -> Searched:
    """Stack each CMP gather along the hyperbolas of cmpscan. The output is time × midpoint.

    Parameters
    ----------
    q
        The output of cmpscan: cos²(angle) × K_NIP as time × midpoint, in 1 / the data's unit of length.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    xmax
        It has no effect here, where each CMP gather is taken alone. The later stages use it as their largest distance
        in midpoint.
    xtimes
        The times of the values of xmax, in seconds, which have no effect here either.
    livefold
        Lower the coherence by what a search finds in noise on so many live traces. With n it is the plain semblance.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interface.rsf > gathers.rsf
    rsf cmpscan v0=2000 < gathers.rsf > q.rsf
    rsf cmpstack v0=2000 q=q.rsf < gathers.rsf > stack.rsf
    """
    from rsf_py.methods.crs.cubes import as_cubes, as_sections, prestack_grid
    from rsf_py.methods.crs.stacking import cmp_stack

    grid = prestack_grid(data, tfile, geometry, aperture)
    plain = cmp_stack(grid, as_sections(grid, q=q)[0][0])
    return Searched(*as_cubes(grid, stack=plain.stack, coherence=(plain.coherence if livefold else plain.semblance)[0]))


class Angles(NamedTuple):
    """Emergence angles with what follows from them.

    Attributes
    ----------
    knip
        The curvature of the NIP wave, K_NIP = q / cos²(angle), in 1 / the data's unit of length. It is zero where a
        sample has no such dip.
    coherence
        The semblance along the straight lines, from 0 to 1.
    """

    angle: Cube
    knip: Cube
    coherence: Cube


@program(parts=around_midpoints(2), steps=(), first=("amin", "amax", "dips", "xmax"))
def anglescan(
    stack: Cube, *, q: Cube, aperture: Aperture, limits: Limits = Limits(), search: AngleSearch = AngleSearch()
) -> Angles:
    """Find the emergence angle, in degrees, along straight lines through a CMP stack.

    The input is time × midpoint, as cmpstack gives it. The angle is positive where the zero-offset time grows with x.

    Parameters
    ----------
    q
        The output of cmpscan: cos²(angle) × K_NIP on the stack's samples, in 1 / the data's unit of length.
    hmax
        It has no effect here, since a stack has no offsets. The prestack stages use it as their largest half-offset.
    htimes
        The times of the values of hmax, in seconds, which have no effect here either.
    vmin
        The lowest stacking velocity of the prestack stages, in length per second. It has no effect on the angle.
    vmax
        The highest stacking velocity of the prestack stages, in length per second, which has no effect on the angle
        either.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interface.rsf > gathers.rsf
    rsf cmpscan v0=2000 < gathers.rsf > q.rsf
    rsf cmpstack v0=2000 q=q.rsf < gathers.rsf > cmp.rsf
    rsf anglescan v0=2000 q=q.rsf knip=knip.rsf < cmp.rsf > angle.rsf
    """
    from rsf_py.methods.crs.cubes import as_cubes, as_sections, poststack_grid
    from rsf_py.methods.crs.searches import search_angle

    grid = poststack_grid(stack, aperture)
    found, coherence = search_angle(grid, as_sections(grid, q=q)[0][0], limits, search)
    return Angles(*as_cubes(grid, angle=found.angle, knip=found.knip, coherence=coherence))


@program(parts=around_midpoints(2), steps=(), first=("xmax",))
def knscan(
    stack: Cube, *, angle: Cube, knip: Cube, aperture: Aperture, search: CurvatureSearch = CurvatureSearch()
) -> Searched:
    """Find K_N, the curvature of the normal wave, along hyperbolas through a CMP stack.

    The input is time × midpoint, as cmpstack gives it. The output is in 1 / the data's unit of length, and positive
    over a dome.

    Parameters
    ----------
    angle
        The emergence angles in degrees: the standard output of anglescan.
    knip
        The curvatures of the NIP wave, which anglescan writes as knip=. Samples where they are zero are skipped.
    hmax
        It has no effect here, since a stack has no offsets. The prestack stages use it as their largest half-offset.
    htimes
        The times of the values of hmax, in seconds, which have no effect here either.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interface.rsf > gathers.rsf
    rsf cmpscan v0=2000 < gathers.rsf > q.rsf
    rsf cmpstack v0=2000 q=q.rsf < gathers.rsf > cmp.rsf
    rsf anglescan v0=2000 q=q.rsf knip=knip.rsf < cmp.rsf > angle.rsf
    rsf knscan v0=2000 angle=angle.rsf knip=knip.rsf < cmp.rsf > kn.rsf
    """
    from rsf_py.methods.crs.cubes import as_attributes, as_cubes, poststack_grid
    from rsf_py.methods.crs.searches import search_kn

    grid = poststack_grid(stack, aperture)
    start = as_attributes(grid, angle=angle, kn=angle.with_samples(np.zeros_like(angle.data)), knip=knip)
    found, coherence = search_kn(grid, start, search)
    return Searched(*as_cubes(grid, kn=found.kn, coherence=coherence))


class Improved(NamedTuple):
    """Optimised attributes.

    Attributes
    ----------
    kn
        The optimised curvature of the normal wave, K_N, in 1 / the data's unit of length.
    knip
        The optimised curvature of the NIP wave, K_NIP, in 1 / the data's unit of length.
    coherence
        The semblance on the traces that were used, from 0 to 1.
    evaluations
        The number of semblances and gradients that each sample took; zero where it was below the threshold.
    """

    angle: Cube
    kn: Cube
    knip: Cube
    coherence: Cube
    evaluations: Cube


@program(parts=around_midpoints(3), check=check_guide, steps=(), first=("tfile", "method", "hmax", "xmax"))
def crsopt(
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
    optimisation: Optimisation = Optimisation(),
) -> Improved:
    r"""Optimise the CRS attributes on the prestack data. Standard output is the emergence angle in degrees.

    Parameters
    ----------
    angle0
        The emergence angles to start from, in degrees: the standard output of anglescan.
    kn0
        The K_N to start from, in 1 / the data's unit of length: the output of knscan.
    knip0
        The K_NIP to start from, in 1 / the data's unit of length, which anglescan writes as knip=.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. Without them the input is time ×
        half-offset × midpoint.
    guide
        Stacking velocities to stay near, as time × midpoint on any samples, or one trace for the whole line. They are
        in the data's unit of length per second.

    Examples
    --------
    rsf math n1=41 d1=50 output='300+0.1*x1' > interface.rsf
    rsf raymod v=2000,2500 nt=150 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interface.rsf > gathers.rsf
    rsf cmpscan v0=2000 < gathers.rsf > q.rsf
    rsf cmpstack v0=2000 q=q.rsf < gathers.rsf > cmp.rsf
    rsf anglescan v0=2000 q=q.rsf knip=knip.rsf < cmp.rsf > angle.rsf
    rsf knscan v0=2000 angle=angle.rsf knip=knip.rsf < cmp.rsf > kn.rsf
    rsf crsopt v0=2000 angle0=angle.rsf kn0=kn.rsf knip0=knip.rsf kn=best_kn.rsf knip=best_knip.rsf \
        < gathers.rsf > best_angle.rsf
    """
    from rsf_py.methods.crs.cubes import as_attributes, as_cubes, prestack_grid, ranges_of
    from rsf_py.methods.crs.optimisation import optimise

    grid = prestack_grid(data, tfile, geometry, aperture)
    start = as_attributes(grid, angle0=angle0, kn0=kn0, knip0=knip0)
    result = optimise(grid, start, ranges_of(grid, limits, guide, pairs), optimisation)
    found = result.attributes
    return Improved(
        *as_cubes(
            grid,
            angle=found.angle,
            kn=found.kn,
            knip=found.knip,
            coherence=result.semblance,
            evaluations=result.evaluations,
        )
    )
