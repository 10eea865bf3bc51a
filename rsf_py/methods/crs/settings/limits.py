"""The settings that bound the attributes: fixed limits, and a guide velocity."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated

from rsf_py.core.bounds import Bounds
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Speed, Time
from rsf_py.waves.earth.time_velocity import check_pairs

Angle = Annotated[float, Bounds(at_least=-89, at_most=89)]


@dataclass(frozen=True)
class VelocityLimits:
    """Limits of velocity.

    Attributes
    ----------
    vmin
        Lowest stacking velocity, in the data's unit of length per second; by default 0.8 × v0.
    vmax
        Highest stacking velocity, in the data's unit of length per second; by default 6 × v0.
    """

    vmin: Speed | None = None
    vmax: Speed | None = None

    def velocities(self, v0: float) -> tuple[float, float]:
        slowest, fastest = self.vmin or 0.8 * v0, self.vmax or 6 * v0
        if slowest >= fastest:
            raise RsfError(f"vmin={slowest:g} must be below vmax={fastest:g}")
        return slowest, fastest


@dataclass(frozen=True)
class Limits(VelocityLimits):
    """Limits of velocity and angle.

    Attributes
    ----------
    amin
        Lowest emergence angle, in degrees. Angles are negative where the zero-offset time falls with x.
    amax
        Highest emergence angle, in degrees.
    """

    amin: Angle = -60.0
    amax: Angle = 60.0

    def __post_init__(self) -> None:
        if self.amin >= self.amax:
            raise RsfError(f"amin={self.amin:g} must be below amax={self.amax:g}")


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
        raise RsfError("vtol= needs a guide velocity, such as vguide=")
