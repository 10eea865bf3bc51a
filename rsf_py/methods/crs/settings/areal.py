"""The settings of the CRS stack over an area, which has fewer than a line, and other defaults."""

from dataclasses import dataclass
from typing import Annotated

from rsf_py.core.bounds import Bounds, Positive
from rsf_py.core.quantities import Distance, Frequency, Speed, Time
from rsf_py.methods.crs.settings.limits import VelocityLimits
from rsf_py.methods.crs.settings.schedules import check_schedule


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
        check_schedule(self, "hmax", "htimes")
        check_schedule(self, "xmax", "xtimes")


@dataclass(frozen=True)
class ArealLimits(VelocityLimits):
    """Limits of velocity and angle.

    Attributes
    ----------
    amax
        Largest emergence angle from the vertical, in degrees.
    """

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
