"""The common-reflection-surface stack as one program."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Array, Cube
from rsf_py.core.quantities import LineVelocities
from rsf_py.core.shares import WHOLE, Share
from rsf_py.methods.crs.settings import (
    AngleSearch,
    Aperture,
    CmpSearch,
    CurvatureSearch,
    Geometry,
    Guide,
    Limits,
    Optimisation,
    Smoothing,
    Stacking,
)
from rsf_py.programs.crs.sections import around_midpoints, as_cubes, check_guide, poststack, prestack, ranges_of
from rsf_py.programs.definition.program import program

if TYPE_CHECKING:
    from rsf_py.methods.crs.operators import Attributes
    from rsf_py.methods.crs.sweep import Sweep

_LARGEST_RADIUS = 1e9  # stands for the infinite radius of a plane wave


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
        The same without the effect of dip, for time migration, in the data's unit of length per second.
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


@program(
    parts=around_midpoints(3),
    check=check_guide,
    steps=(),
    first=("tfile", "guide", "vguide", "tguide", "hmax", "fresnel", "vsmooth", "coherence"),
    conditions=(only_with("xsmooth tsmooth", "smooth=y"), only_with("livefold", "coherence=")),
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
    from rsf_py.methods.crs import searches
    from rsf_py.methods.crs.fading import fade_of, is_line_mostly_noise, warn_of_noise
    from rsf_py.methods.crs.operators import inverse, stacking_velocity
    from rsf_py.methods.crs.optimisation import optimise
    from rsf_py.methods.crs.smoothing import enough_samples, smoothed, trend_halo, trend_of, vote_halo
    from rsf_py.methods.crs.stacking import PATCH, cmp_stack, fresnel_stack, plain_stack

    whole = prestack(data, tfile, geometry, aperture)
    part = share.part(whole.line.output.n)
    ranges = ranges_of(whole.only(part), limits, guide, pairs)
    if smooth and not angle_search.every:
        angle_search = replace(angle_search, every=enough_samples(whole, smoothing))
    has_trend = smooth or bool({"vsmooth", "vmig"} & wanted)

    def attributes_for(target: "Sweep") -> tuple["Attributes", dict[str, Array]]:
        """The final attributes at the target's midpoints, and those of the trend's velocities that are wanted."""
        # Each stage works on the midpoints that the next one reads, so a part of a line is the same as in the whole.
        optimised, in_optimised = target.widened(has_trend * trend_halo(whole) + smooth * vote_halo(whole, smoothing))
        searched, in_searched = optimised.widened()
        q = searches.search_q(searched, ranges, q_search)[0]
        zero_offset = poststack(as_cubes(searched, stack=cmp_stack(searched, q).stack)[0], aperture)
        found = searches.search_angle(zero_offset, q, limits, angle_search)[0]
        found = searches.search_kn(zero_offset, found, kn_search)[0].only(in_searched)
        del q, zero_offset
        if angle_search.dips > 1:
            found = searches.search_conflicting_knip(optimised, found, ranges, q_search)
        if optimisation.method != "pragmatic":
            found = optimise(optimised, found, ranges, optimisation).attributes
        velocities = {}
        if has_trend:
            measured = plain_stack(optimised, found, "coherence")
            trend = trend_of(optimised, found, measured, ranges)
            found = smoothed(optimised, found, measured, trend, ranges, smoothing) if smooth else found
            velocities = {"vsmooth": trend.velocity, "vmig": trend.without_dip(aperture.v0)}
        return found.only(in_optimised), {name: velocities[name][in_optimised] for name in velocities.keys() & wanted}

    def energies(stretch: slice) -> tuple[float, float]:
        if stretch.start >= part.start:
            return fade.energies(slice(stretch.start - part.start, stretch.stop - part.start))
        other = whole.only(stretch)
        return fade_of(other, plain_stack(other, attributes_for(other)[0], "coherence"), smooth).energies()

    output = whole.only(part)
    stacked, in_stacked = output.widened(PATCH if stacking.fresnel and stacking.detail else 0)
    found, velocities = attributes_for(stacked)
    sections = {name: values[in_stacked] for name, values in velocities.items()}
    if stacking.fresnel:
        terms = [term[in_stacked] for term in fresnel_stack(stacked, found, stacking)]
    found = found.only(in_stacked)
    if stacking.fade is not False or "coherence" in wanted or not stacking.fresnel:
        plain = plain_stack(output, found, "coherence" if stacking.fresnel else "CRS stack")
        sections["coherence"] = plain.coherence if livefold else plain.semblance
        terms = terms if stacking.fresnel else [plain.stack]
    sections["stack"] = np.add.reduce(terms)
    if stacking.fade is not False:
        fade = fade_of(output, plain, smooth)
        if stacking.fade or stacking.fresnel:
            sections["stack"] = fade.applied(*terms)
        # The last share, which is never empty, warns for the whole line.
        if share.number == share.of - 1 and is_line_mostly_noise(whole.line.output.n, energies):
            warn_of_noise("the stack")

    derived = {
        "rnip": lambda: inverse(found.knip),
        "rn": lambda: np.where(
            (found.kn == 0) & (found.knip != 0), _LARGEST_RADIUS, inverse(found.kn, _LARGEST_RADIUS)
        ),
        "velocity": lambda: stacking_velocity(found.q, output.line.time.values, aperture.v0),
    }
    sections |= {"angle": found.angle, "knip": found.knip, "kn": found.kn}
    sections |= {name: make() for name, make in derived.items() if name in wanted}
    return CrsStack(**dict(zip(sections, as_cubes(output, **sections), strict=True)))
