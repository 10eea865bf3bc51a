"""The positions of a survey's sources and receivers along a 2-D line, for every program with tfile=."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import warn
from rsf_py.geometry.binnings import as_complex
from rsf_py.geometry.line_checks import Misfit, principal_direction
from rsf_py.geometry.selection import is_live as is_live
from rsf_py.geometry.survey import Headers, Survey, SurveyKeys, Use


@dataclass(frozen=True)
class PositionKeys(SurveyKeys):
    """Trace positions."""


@dataclass(frozen=True, eq=False)
class Positions:
    """These are the positions of the live traces along the line. On a crooked line, `distances` are the true ones."""

    survey: Survey
    position_keys: PositionKeys
    sources: Array
    receivers: Array
    midpoints: Array
    distances: Array
    direction: complex = 1  # on the map, in which the positions rise

    @property
    def live(self) -> Array:
        """Mark the live ones among all traces of the file."""
        return self.survey.live

    @property
    def keys(self) -> Headers:
        return self.survey.keys

    @property
    def from_cdp(self) -> bool:
        return self.survey.from_cdp

    @property
    def unit(self) -> str:
        return self.survey.unit

    @property
    def misfit(self) -> Misfit | None:
        """Return what does not fit a line, which the user has been warned of."""
        return self.survey.misfit

    @property
    def numbers(self) -> Array:
        """Return the numbers of the live traces, counted from 1 as a user does."""
        return np.flatnonzero(self.live) + 1

    def for_all_traces(self, values: Array) -> Array:
        """Spread the live traces' values over all traces, with zero for the dead ones."""
        return self.survey.for_all_traces(values)


def positions_along(survey: Survey, position_keys: PositionKeys, use: Use = "line") -> Positions:
    """Place a survey's traces along a line, and warn of those that do not fit one."""
    misfit, cdp = survey.misfit, survey.keys["cdp"]
    if misfit and not (use == "offsets" and survey.is_areal):
        warn(misfit.message)
    if survey.from_cdp:
        midpoints = cdp * (position_keys.dcdp or 1.0)
        ends = survey.sources[:, 0], survey.receivers[:, 0]
        return Positions(survey, position_keys, *ends, midpoints, survey.distances)
    sources, receivers = as_complex(survey.sources), as_complex(survey.receivers)
    if survey.has_offsets_along_x:
        sources.imag = receivers.imag = 0
    kept = ~misfit.traces if misfit and not survey.is_areal else slice(None)  # strays do not count for the direction
    along = np.conj(_direction(np.r_[sources[kept], receivers[kept]]))
    if along != 1 and np.ptp(cdp[kept]) and np.cov(((sources + receivers) * along).real[kept], cdp[kept])[0, 1] < 0:
        along = -along
    midpoints, distances = ((sources + receivers) / 2 * along).real, np.abs(receivers - sources)
    ends = (sources * along).real, (receivers * along).real
    return Positions(survey, position_keys, *ends, midpoints, distances, complex(np.conj(along)))


def _direction(positions: Array) -> complex:
    """Return the line's direction as a unit complex number. One within 1° of the x axis keeps its x coordinates."""
    direction = principal_direction(positions - positions.mean())
    return 1 + 0j if abs(np.angle(direction)) < np.radians(1) else direction
