"""The settings that say which traces take part at each sample of a line."""

from dataclasses import dataclass

from rsf_py.core.bounds import Fraction
from rsf_py.core.quantities import Distance, Duration, Frequency, Speed, Time
from rsf_py.geometry.gathers import Bins
from rsf_py.methods.crs.settings.schedules import check_schedule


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
        check_schedule(self, "hmax", "htimes")
        check_schedule(self, "xmax", "xtimes")
