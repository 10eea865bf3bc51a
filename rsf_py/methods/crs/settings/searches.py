"""The settings of the searches for the attributes, and of their optimisation."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from rsf_py.core.bounds import Bounds, Count, Fraction, Positive, SmallWhole
from rsf_py.core.conditions import not_with, only_with
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Duration, Time
from rsf_py.methods.crs.settings.limits import Angle
from rsf_py.methods.crs.settings.schedules import check_schedule

Refinements = Annotated[int, Bounds(at_least=0, at_most=20)]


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
        check_schedule(self, "qthreshold", "qtimes")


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
        check_schedule(self, "threshold", "times")
        if self.gather != "full" and self.method != "spg":
            raise RsfError(f"gather={self.gather} needs method=spg: one gather cannot settle three attributes")
        if self.wide and self.method not in ("nelder-mead", "powell"):
            raise RsfError("wide= needs method=nelder-mead or method=powell")
        if self.start is not None and self.method not in ("nelder-mead", "powell"):
            raise RsfError("start= needs method=nelder-mead or method=powell")
