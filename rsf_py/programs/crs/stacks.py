"""The stages of the common-reflection-surface stack that use the attributes."""

from typing import NamedTuple

import numpy as np

from rsf_py.core.conditions import Case, only_with
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import LineVelocities
from rsf_py.formats.text import number_text
from rsf_py.methods.crs.settings import (
    Aperture,
    Geometry,
    Guide,
    Limits,
    Smoothing,
    Stacking,
    Supergathers,
)
from rsf_py.numerics.memory import require_room
from rsf_py.programs.crs.sections import around_midpoints, as_attributes, as_cubes, check_guide, prestack, ranges_of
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
        The same without the effect of dip, for time migration, in the data's unit of length per second.
    """

    angle: Cube
    kn: Cube
    knip: Cube
    vsmooth: Cube
    vmig: Cube


@program(parts=around_midpoints(3), check=check_guide, steps=(), first=("kn", "knip", "tfile", "vsmooth", "xsmooth"))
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
    from rsf_py.methods.crs.smoothing import smoothed, trend_of
    from rsf_py.methods.crs.stacking import plain_stack

    sweep = prestack(data, tfile, geometry, aperture)
    found, ranges = as_attributes(sweep, angle0=angle0, kn0=kn0, knip0=knip0), ranges_of(sweep, limits, guide, pairs)
    measured = plain_stack(sweep, found, "coherence")
    trend = trend_of(sweep, found, measured, ranges)
    found = smoothed(sweep, found, measured, trend, ranges, smoothing)
    sections = {"angle": found.angle, "kn": found.kn, "knip": found.knip}
    return Smoothed(*as_cubes(sweep, **sections, vsmooth=trend.velocity, vmig=trend.without_dip(aperture.v0)))


class Stacked(NamedTuple):
    """A stack with its coherence.

    Attributes
    ----------
    coherence
        The coherence along the operators over the aperture of the search, from 0 to 1; see livefold.
    """

    section: Cube
    coherence: Cube | None = None


def _fades(fade: bool | None, fresnel: float, detail: bool) -> bool:
    return bool(fresnel and detail) if fade is None else fade


@program(
    parts=around_midpoints(3),
    steps=(),
    first=("tfile", "fresnel", "hmax", "xmax", "coherence"),
    conditions=(
        only_with("livefold", "coherence="),
        only_with(
            "smooth",
            Case(
                "a stack that fades, as with fade=y",
                lambda given: _fades(given["fade"], given["fresnel"], given["detail"]),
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
    from rsf_py.methods.crs.fading import fade_of, is_mostly_noise, warn_of_noise
    from rsf_py.methods.crs.stacking import fresnel_stack, plain_stack

    sweep = prestack(data, tfile, geometry, aperture)
    found, sections = as_attributes(sweep, angle=angle, kn=kn, knip=knip), {}
    fades = _fades(stacking.fade, stacking.fresnel, stacking.detail)
    if fades or "coherence" in wanted or not stacking.fresnel:
        plain = plain_stack(sweep, found, "coherence" if stacking.fresnel else "CRS stack")
        sections = {"coherence": plain.coherence if livefold else plain.semblance}
    terms = fresnel_stack(sweep, found, stacking) if stacking.fresnel else (plain.stack,)
    stack = np.add.reduce(terms)
    if fades:
        fade = fade_of(sweep, plain, smooth)
        stack = fade.applied(*terms)
        if is_mostly_noise(fade):
            warn_of_noise("the stack")
    return Stacked(*as_cubes(sweep, stack=stack, **sections))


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
    from rsf_py.methods.crs.fading import fade_of, is_mostly_noise, warn_of_noise
    from rsf_py.methods.crs.stacking import plain_stack
    from rsf_py.methods.crs.supergathers import offset_axis, supergathers

    sweep = prestack(data, tfile, geometry, aperture)
    line, offsets = sweep.line, offset_axis(sweep.line, settings)
    require_room([line.time, offsets, line.output], 4)
    found = as_attributes(sweep, angle=angle, kn=kn, knip=knip)
    measured = plain_stack(sweep, found, "coherence")
    if is_mostly_noise(fade_of(sweep, measured, smoothed=True)):
        warn_of_noise("what the gathers hold")
    gathers = supergathers(sweep, found, measured.coherence, offsets, settings)
    return Cube(gathers, [line.time, offsets, line.output], {"fdom": number_text(sweep.frequency)})
