"""These programs migrate in time, after stack and before."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Degrees, NonNegative, Strength
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Cube
from rsf_py.core.errors import NotReal
from rsf_py.core.quantities import Distance, LineVelocities, Reach, TraceVelocities
from rsf_py.core.shares import WHOLE, Share
from rsf_py.core.slabs import from_sections
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.sorting import has_samples
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.migration.stacks import covers_an_area, migrate_sections, migrate_volume
from rsf_py.programs.moveout.given_velocity import Pairs, check_velocity, velocity_of_each


@dataclass(frozen=True)
class GatherOffsets:
    """Offsets of the image gathers.

    Attributes
    ----------
    half
        With y, which is the default, axis 2 of the output is the half-offset, as nmo and vscan take it. With n it is
        the whole distance from source to receiver. The same holds for oh and dh, and for axis 2 of CMP gathers.
    oh
        The centre of the first bin of offset, in the data's unit of length; by default that bin has the nearest trace.
    dh
        The width of the bins, in the data's unit of length. By default it is the step between the offsets of a CMP
        gather, so that each bin has a trace at every midpoint. With nh= alone, the bins divide all offsets evenly.
    nh
        Number of bins; by default they reach the farthest trace. Traces outside them are left out.
    """

    half: bool | None = None
    oh: NonNegative | None = None
    dh: Distance | None = None
    nh: Count | None = None


@program(
    parts=Parts(3, halo=lambda values: None, result_axis=3),
    check=check_velocity,
    steps=(1,),
    first=("velocity", "velocities", "times", "angle"),
)
def timemig(
    stack: Cube,
    *,
    velocity: TraceVelocities | None = None,
    pairs: Pairs = Pairs(),
    angle: Degrees = 60.0,
    aperture: Reach | None = None,
    antialias: Strength = 1.0,
    bend: bool = True,
    volume: bool | None = None,
    share: Share = WHOLE,
) -> Cube:
    """Migrate a stack in time, by an anti-aliased Kirchhoff sum, in 2-D or in 3-D.

    The input is time × midpoint, or time × x × y, and the output has the same axes. A bed keeps its amplitude and its
    phase. If the axes only count the traces of a stacked tape, their spacing is taken from its coordinates.

    Parameters
    ----------
    velocity
        The RMS velocity in two-way time, in the midpoints' unit of length per second: one trace, or one for each. With
        any other number of traces, its axis 2 gives their midpoints. It may also be time × x × y on any grid, as pick
        gives it.
    angle
        The steepest dip that is kept whole, in degrees. Steeper ones fade out over a third as much again.
    aperture
        The farthest that a sample moves sideways, in the midpoints' unit of length; the outer quarter is tapered. By
        default it is as far as the angle, the velocity and the record's length allow.
    antialias
        The strength of the anti-alias filter, as a multiple of the trace spacing. At 1 every dip keeps the frequencies
        at which the traces sample it, 1.5 is cleaner and duller, and 0 turns it off.
    bend
        Allow for the bending of rays where the velocity changes with time. With n, diffractions are plain hyperbolas.
    volume
        With y, axes 2 and 3 are x and y, and the migration is 3-D. With n, each section along axis 2 is migrated by
        itself. By default the input's place on the map, or the labels of its axes, must show that it is a volume.

    Examples
    --------
    rsf math n1=250 d1=0.004 n2=81 d2=12.5 output='exp(-(80*(x1-sqrt(0.25+((x2-500)/1000)^2)))^2)' > stack.rsf
    rsf timemig velocities=2000 < stack.rsf > image.rsf
    """
    from rsf_py.waves.kirchhoff import summation

    migrate = migrate_volume if covers_an_area(stack, volume) else migrate_sections
    return migrate(stack, velocity, pairs, summation.Reach(angle, aperture or np.inf, antialias), bend, share)


@program(
    parts=Parts(2, halo=lambda values: None, result_axis=2),
    check=check_velocity,
    steps=(1,),
    first=("tfile", "velocity", "velocities", "times", "angle", "incidence"),
    conditions=(not_with("gathers", "tfile="),),
    along_line=3,
)
def pretimemig(
    data: Cube,
    *,
    velocity: LineVelocities | None = None,
    pairs: Pairs = Pairs(),
    tfile: Cube | None = None,
    gathers: Literal["shot", "cmp"] | None = None,
    angle: Degrees = 60.0,
    incidence: Degrees = 45.0,
    aperture: Reach | None = None,
    antialias: Strength = 1.0,
    bend: bool = True,
    trim: bool = False,
    bins: Bins = Bins(),
    offsets: GatherOffsets = GatherOffsets(),
    share: Share = WHOLE,
) -> Cube:
    """Migrate traces by prestack Kirchhoff time migration (PSTM), into image gathers by offset.

    The input is traces with their headers, or shot or CMP gathers, with no moveout correction. The output is time ×
    half-offset × x, which stack turns into the image. At the right velocity a bed is flat in the gathers, and has the
    amplitude and phase that it has in the traces, whatever the fold. Offsets lose their sign. Dead traces and traces of
    zeros are left out, and their neighbours make up for them.

    Parameters
    ----------
    velocity
        The RMS velocity in two-way time, in the data's unit of length per second: one trace, or traces at the
        midpoints that its axis 2 gives.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order.
    gathers
        What a cube without tfile= holds: shot is time × signed offset × shot position, as for shotmig, and cmp is time
        × half-offset × midpoint, as for nmo. By default the labels of its axes tell.
    angle
        The steepest dip that is kept whole, in degrees. Steeper ones fade out over a third as much again.
    incidence
        The stretch mute: a bin is zero at the times when its offset meets a flat bed at more than this angle, in
        degrees, along straight rays. At 45 the offset is twice the depth, and 90 mutes nothing.
    aperture
        The farthest that a sample moves from its midpoint, in the data's unit of length; the outer quarter is tapered.
        By default it is as far as the angle, the velocity and the record's length allow.
    antialias
        The strength of the anti-alias filter, as a multiple of the spacing of a bin's midpoints. At 1 every dip keeps
        the frequencies at which the traces sample it, 1.5 is cleaner and duller, and 0 turns it off.
    bend
        Allow for the bending of rays where the velocity changes with time. With n, rays are straight, and flat beds
        have the hyperbolas of nmo.
    trim
        Zero each bin beyond its first and last midpoint. A stack of the gathers then keeps its amplitude where the fold
        falls off, as on a short line, but lacks the dips that those bins would have moved there.

    Examples
    --------
    rsf math n1=41 d1=50 n2=2 output='300+200*x2+0.1*x1' > interfaces.rsf
    rsf raymod v=2000,2500,3000 nt=200 dt=0.004 nh=10 dh=20 nx=41 dx=20 ox=600 < interfaces.rsf > cmps.rsf
    rsf pretimemig times=0.4,0.55 velocities=2000,2150 < cmps.rsf > gathers.rsf
    rsf stack < gathers.rsf > image.rsf
    """
    from rsf_py.operators.kirchhoff import PrestackKirchhoff

    if np.iscomplexobj(data.data):
        raise NotReal()
    time = data.axes[0]
    if velocity is None:
        velocity = Cube(velocity_of_each(None, pairs, time, 1)[0], [time])
    modelling = PrestackKirchhoff(
        data, velocity, tfile=tfile, gathers=gathers, mask=Cube(has_samples(data.data.reshape(-1, time.n))),
        angle=angle, incidence=incidence, aperture=aperture, antialias=antialias, bend=bend,
        **vars(bins), **vars(offsets),
    )  # fmt: skip
    _, across, along = modelling.model_axes
    numbers = range(across.n)[share.part(across.n)]
    axes = [time, replace(across, n=len(numbers), o=across.o + numbers.start * across.d), along]
    header = {key: value for key, value in data.header.items() if key != "CDPtype"}  # the bins are not staggered
    return Cube(from_sections(modelling.sections(data, numbers, trim), axes), axes, header, data.history)
