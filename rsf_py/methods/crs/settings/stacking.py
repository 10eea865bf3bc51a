"""The settings of the stages that follow the search: the smoothing, the stack and the supergathers."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from rsf_py.core.bounds import Bounds, Count, NonNegative, Positive
from rsf_py.core.conditions import not_with
from rsf_py.core.quantities import Distance
from rsf_py.methods.processing.crs_record import SMOOTHING_PERIODS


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
