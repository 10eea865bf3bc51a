"""The settings of the CRS stages. A setting that is None is chosen from the data."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Fraction, NonNegative, Positive, SmallWhole
from rsf_py.core.conditions import not_with, only_with
from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Distance, Duration, Frequency, Speed, Time
from rsf_py.geometry.gathers import Bins
from rsf_py.methods.processing.crs_record import SMOOTHING_PERIODS
from rsf_py.waves.earth.time_velocity import check_pairs

Angle = Annotated[float, Bounds(at_least=-89, at_most=89)]
Refinements = Annotated[int, Bounds(at_least=0, at_most=20)]


def schedule(values: tuple[float, ...], times: tuple[Time, ...], at: Array) -> Array:
    """Interpolate values linearly to the times `at`. If no `times` are given, the values are spread evenly."""
    return np.interp(at, times or np.linspace(at[0], at[-1], len(values)), values)


def _check_schedule(group: object, values: str, times: str) -> None:
    given, when = getattr(group, values), getattr(group, times)
    if when and len(when) != len(given):
        raise RsfError(f"{times}= has {len(when)} times for the {len(given)} values of {values}=")
    if list(when) != sorted(when):
        raise RsfError(f"{times}= must be in rising order")


@dataclass(frozen=True)
class Geometry(Bins):
    """Trace positions and output midpoints.

    Attributes
    ----------
    half
        For a cube of gathers: y if axis 2 is the half-offset, and n if it is the whole distance from source to
        receiver. By default it is the half-offset, with a warning if it is labelled as the offset.
    """

    half: bool | None = None


@dataclass(frozen=True)
class Aperture:
    """Aperture and time window.

    Attributes
    ----------
    v0
        Velocity at the surface, in the data's unit of length per second.
    fdom
        Dominant frequency in hertz, from which other defaults follow. By default it is the input's key fdom=, or else
        the centre of the peak of the data's spectrum.
    window
        Length of the coherence window in seconds; by default 1.1 periods of fdom.
    hmax
        Largest half-offset, in the data's unit of length: one value, or several that vary with time (see htimes). By
        default it is v0 × time / 3, which is 34° of incidence at the velocity v0; wider ones bias the angle.
    htimes
        The zero-offset times of the values of hmax, in seconds, with straight lines between them. By default the values
        are spread evenly over the record.
    xmax
        Largest distance from the output's midpoint to a trace's, in the data's unit of length: one value, or several
        that vary with time (see xtimes). By default it is v0 × √(time / fdom), twice the Fresnel radius at v0, and at
        least 2.5 midpoint steps. The aperture is an ellipse with the half-axes xmax and hmax.
    xtimes
        The zero-offset times of the values of xmax, in seconds, with straight lines between them; by default evenly
        spread over the record.
    taper
        The outer share of the aperture, over which the weights fall to zero.
    tmin
        First zero-offset time to work on, in seconds; by default the start of the record. The output is zero before it.
    tmax
        Last zero-offset time to work on, in seconds; by default the end of the record. The output is zero after it.
    """

    v0: Speed
    fdom: Frequency | None = None
    window: Duration | None = None
    hmax: tuple[Distance, ...] = ()
    htimes: tuple[Time, ...] = ()
    xmax: tuple[Distance, ...] = ()
    xtimes: tuple[Time, ...] = ()
    taper: Fraction = 0.3
    tmin: Time | None = None
    tmax: Time | None = None

    def __post_init__(self) -> None:
        _check_schedule(self, "hmax", "htimes")
        _check_schedule(self, "xmax", "xtimes")


@dataclass(frozen=True)
class Limits:
    """Limits of velocity and angle.

    Attributes
    ----------
    vmin
        Lowest stacking velocity, in the data's unit of length per second; by default 0.8 × v0.
    vmax
        Highest stacking velocity, in the data's unit of length per second; by default 6 × v0.
    amin
        Lowest emergence angle, in degrees. Angles are negative where the zero-offset time falls with x.
    amax
        Highest emergence angle, in degrees.
    """

    vmin: Speed | None = None
    vmax: Speed | None = None
    amin: Angle = -60.0
    amax: Angle = 60.0

    def __post_init__(self) -> None:
        if self.amin >= self.amax:
            raise RsfError(f"amin={self.amin:g} must be below amax={self.amax:g}")

    def velocities(self, v0: float) -> tuple[float, float]:
        slowest, fastest = self.vmin or 0.8 * v0, self.vmax or 6 * v0
        if slowest >= fastest:
            raise RsfError(f"vmin={slowest:g} must be below vmax={fastest:g}")
        return slowest, fastest


@dataclass(frozen=True)
class Guide:
    """Guide velocity.

    Attributes
    ----------
    vguide
        Stacking velocities to stay near, at the times of tguide, in the data's unit of length per second. They keep
        the search off multiples and noise.
    tguide
        The zero-offset times of the values of vguide, in seconds, with straight lines between them.
    vtol
        How far a stacking velocity may be from the guide's, as a share of that. A dip β raises it by 1 / cos β.
    """

    vguide: tuple[Speed, ...] = ()
    tguide: tuple[Time, ...] = ()
    vtol: Annotated[float, Bounds(at_least=1e-3, at_most=0.9)] = 0.1

    def __post_init__(self) -> None:
        check_pairs(self.tguide, self.vguide, "tguide", "vguide")


def check_guide(given: Collection[str]) -> None:
    """Refuse parameters of the guide that do not go together. `given` names those that the user set."""
    if "guide" in given and "vguide" in given:
        raise RsfError("guide= and vguide= exclude one another")
    if "vtol" in given and not {"guide", "vguide"} & set(given):
        raise RsfError("vtol= needs a guide velocity, as guide= or vguide=")


@dataclass(frozen=True)
class CmpSearch:
    """Search for q in the CMP gathers.

    Attributes
    ----------
    qstep
        Step of the search for q in the CMP gathers, as seconds of moveout at the largest offset; by default a quarter
        period of fdom.
    qrefine
        Number of times that qstep is then halved about the best value.
    qthreshold
        Search for q a second time, four times finer, over just the range that the picks above this semblance span.
        Several values make it vary with time (see qtimes). By default there is no second search.
    qtimes
        The zero-offset times of the values of qthreshold, in seconds; by default evenly spread over the record.
    """

    qstep: Duration | None = None
    qrefine: Refinements = 3
    qthreshold: tuple[Fraction, ...] = ()
    qtimes: tuple[Time, ...] = ()

    def __post_init__(self) -> None:
        _check_schedule(self, "qthreshold", "qtimes")


@dataclass(frozen=True)
class AngleSearch:
    """Search for the emergence angle.

    Attributes
    ----------
    astep
        Step of the search for the emergence angle, in degrees. By default it changes the moveout by an eighth of a
        period of fdom, and is at most 2.
    arefine
        Number of times that astep is then halved about the best value.
    ashare
        The share of xmax that the search for the angle uses, since events curve away from a straight line.
    dips
        Most operators at one sample. Above 1, crossing events are all stacked, and the attributes get
        a third axis, most coherent first.
    dipabs
        Further dips are kept only at samples where the best dip has at least this coherence, from 0 to 1.
    diprel
        A further dip is kept only if its coherence is above this share of the best dip's.
    every
        Find operators only at every so many samples, and leave the rest to the smoothing. By default crs takes a
        quarter period of fdom if it smooths; otherwise all samples get one.
    """

    astep: Positive | None = None
    arefine: Refinements = 3
    ashare: Annotated[float, Bounds(above=0, at_most=1)] = 0.5
    dips: Annotated[int, Bounds(at_least=1, at_most=9)] = 1
    dipabs: Fraction = 0.3
    diprel: Fraction = 0.4
    every: Count | None = None

    conditions: ClassVar = (only_with("dipabs diprel", "dips>1"),)


@dataclass(frozen=True)
class CurvatureSearch:
    """Search for K_N.

    Attributes
    ----------
    knstep
        Step of the search for K_N, as seconds of moveout at xmax; by default a quarter period of fdom.
    knrefine
        Number of times that knstep is then halved about the best value.
    """

    knstep: Duration | None = None
    knrefine: Refinements = 3


@dataclass(frozen=True)
class Optimisation:
    """Optimisation of the attributes.

    Attributes
    ----------
    method
        How the attributes are optimised. newton: quasi-Newton steps on the analytic gradient, from the better of the
        searches' result and the neighbouring samples' solutions. spg: the spectral projected gradient of Birgin et al.
        nelder-mead and powell: searches without a gradient, as in Minarto's thesis. pragmatic: no optimisation.
    gather
        The traces to optimise on: the full aperture; or, with spg alone and q held fixed, the shot gather
        at the central point, end-on or split-spread, or the common-offset gather.
    hgather
        For gather=common-offset, the gather's half-offset in the data's unit of length. The data's nearest is taken,
        and by default their smallest.
    threshold
        Optimise only where the starting coherence, from 0 to 1, is at least this. Several values make it vary with time
        (see times).
    times
        The zero-offset times of the values of threshold, in seconds; by default evenly spread over the record.
    niter
        Most iterations of the optimiser at one sample.
    tolerance
        The optimiser stops when the coherence changes by less than this share of itself.
    dangle
        First step of nelder-mead and powell in the emergence angle, in degrees; by default a quarter period of moveout.
    drnip
        First step of nelder-mead and powell in R_NIP, in per cent; by default a quarter period of moveout.
    dtheta
        First step of nelder-mead and powell in the transformed R_N, arctan(rs / R_N), in degrees; by default a quarter
        period of moveout.
    rs
        The radius in the transformed R_N, arctan(rs / R_N), in the data's unit of length; by default a wavelength, v0 /
        fdom.
    start
        For nelder-mead and powell, start every sample from this emergence angle in degrees, in place of the one found,
        keeping R_NIP and R_N.
    wide
        Let powell's first line searches try this many points over the whole range, for a global search. nelder-mead
        tries this many emergence angles, and starts from the best. With 0 the search is local.
    conjugate
        With n, powell never replaces a direction, and so searches along one attribute at a time. That shows what its
        conjugate directions add.
    """

    method: Literal["newton", "spg", "nelder-mead", "powell", "pragmatic"] = "newton"
    gather: Literal["full", "end-on", "split-spread", "common-offset"] = "full"
    hgather: Positive | None = None
    threshold: tuple[Fraction, ...] = (0.05, 0.02)
    times: tuple[Time, ...] = ()
    niter: Count = 100
    tolerance: Annotated[float, Bounds(above=0, at_most=0.1)] = 1e-4
    dangle: Positive | None = None
    drnip: Positive | None = None
    dtheta: Positive | None = None
    rs: Positive | None = None
    start: Angle | None = None
    wide: SmallWhole = 0
    conjugate: bool = True

    conditions: ClassVar = (
        only_with("dangle drnip dtheta rs", "method=nelder-mead", "method=powell"),
        only_with("conjugate", "method=powell"),
        only_with("hgather", "gather=common-offset"),
        not_with("threshold times niter tolerance", "method=pragmatic"),
    )

    def __post_init__(self) -> None:
        _check_schedule(self, "threshold", "times")
        if self.gather != "full" and self.method != "spg":
            raise RsfError(f"gather={self.gather} needs method=spg: one gather cannot settle three attributes")
        if self.wide and self.method not in ("nelder-mead", "powell"):
            raise RsfError("wide= needs method=nelder-mead or method=powell")
        if self.start is not None and self.method not in ("nelder-mead", "powell"):
            raise RsfError("start= needs method=nelder-mead or method=powell")


@dataclass(frozen=True)
class Smoothing:
    """Smoothing of the attributes.

    Attributes
    ----------
    xsmooth
        How far the smoothing reaches along an event, either way, as a share of xmax.
    tsmooth
        How far the smoothing reaches across an event, either way, in periods of fdom.
    """

    xsmooth: Annotated[float, Bounds(at_least=0, at_most=2)] = 0.5
    tsmooth: Annotated[float, Bounds(at_least=0, at_most=20)] = SMOOTHING_PERIODS


@dataclass(frozen=True)
class Stacking:
    """Weights of the stack.

    Attributes
    ----------
    fresnel
        The distance in midpoint at which the stack's weights reach zero, in half-widths of the projected Fresnel zone,
        and at most xmax. Less is sharper and noisier. With 0 it is the plain mean over the aperture of the search.
    detail
        Give back what the stack smears and the noise does not explain, such as the ends of faults and crossing
        diffractions. It has no effect with fresnel=0.
    fade
        Fade the stack where its operators fit no better than they would fit noise, and warn if most of it is noise.
        With n the stack is unweighted, and noise in it looks like beds. By default it fades, except with fresnel=0, or
        with detail=n in crsstack.
    """

    fresnel: NonNegative = 2.0
    detail: bool = True
    fade: bool | None = None

    conditions: ClassVar = (not_with("detail", "fresnel=0"),)

    @property
    def fades_given_operators(self) -> bool:
        """Tell whether a stack along given operators fades. By default one that is linear in the data does not."""
        return bool(self.fresnel and self.detail) if self.fade is None else self.fade


@dataclass(frozen=True)
class ArealAperture:
    """Aperture and time window.

    Attributes
    ----------
    v0
        Velocity at the surface, in the data's unit of length per second.
    fdom
        Dominant frequency in hertz, from which other defaults follow; by default the peak of the data's spectrum.
    hmax
        Largest half-offset, in the data's unit of length: one value, or one for each of htimes. By default it is
        v0 × time / 3, and up to v0 × time / 2 where that leaves a bin fewer than three traces.
    htimes
        The zero-offset times of the values of hmax, in seconds; by default evenly spread over the record.
    xmax
        Largest distance from a bin's centre to a midpoint, in the data's unit of length: one value, or one for each of
        xtimes. By default it is 0.8 v0 × √(time / fdom). The work grows with its square.
    xtimes
        The zero-offset times of the values of xmax, in seconds; by default evenly spread over the record.
    tmin
        First zero-offset time to work on, in seconds; by default the start of the record.
    tmax
        Last zero-offset time to work on, in seconds; by default the end of the record.
    """

    v0: Speed
    fdom: Frequency | None = None
    hmax: tuple[Distance, ...] = ()
    htimes: tuple[Time, ...] = ()
    xmax: tuple[Distance, ...] = ()
    xtimes: tuple[Time, ...] = ()
    tmin: Time | None = None
    tmax: Time | None = None

    def __post_init__(self) -> None:
        _check_schedule(self, "hmax", "htimes")
        _check_schedule(self, "xmax", "xtimes")


@dataclass(frozen=True)
class ArealLimits:
    """Limits of velocity and angle.

    Attributes
    ----------
    vmin
        Lowest stacking velocity, in the data's unit of length per second; by default 0.8 × v0.
    vmax
        Highest stacking velocity, in the data's unit of length per second; by default 6 × v0.
    amax
        Largest emergence angle from the vertical, in degrees.
    """

    vmin: Speed | None = None
    vmax: Speed | None = None
    amax: Annotated[float, Bounds(at_least=1, at_most=80)] = 60.0


@dataclass(frozen=True)
class ArealStacking:
    """Weights of the stack.

    Attributes
    ----------
    fresnel
        The distance at which the stack's weights reach zero, in half-widths of the projected Fresnel zone, and at most
        xmax. Less is sharper and noisier.
    detail
        Give back what the stack smears and the noise does not explain, such as the ends of faults.
    fade
        Fade the stack where its operators fit no better than they would fit noise, and warn if most of it is noise.
    """

    fresnel: Positive = 1.5
    detail: bool = True
    fade: bool = True


@dataclass(frozen=True)
class Supergathers:
    """Offsets and reach of the supergathers.

    Attributes
    ----------
    oh
        First half-offset of the output, in the data's unit of length; by default the data's first.
    dh
        Step between the output's half-offsets, in the data's unit of length; by default that of a cube of gathers, or
        with tfile= that between the midpoints.
    nh
        Number of half-offsets in the output; by default enough to reach the data's last.
    hwidth
        The distance in half-offset at which a trace's weight reaches zero, in the data's unit of length; by default 1.5
        steps of a CMP gather. It grows across a gap. More is cleaner, and evens out more of the change with offset.
    fresnel
        The distance in midpoint at which a trace's weight reaches zero, in half-widths of the projected Fresnel zone,
        and at most xmax.
    """

    oh: float | None = None
    dh: Distance | None = None
    nh: Count | None = None
    hwidth: Positive | None = None
    fresnel: Positive = 1.0
