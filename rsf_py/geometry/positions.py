"""The positions of a survey's sources and receivers along a 2-D line, for every program with tfile=."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Cube, sizes_text
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.keywords import checked
from rsf_py.core.slabs import settled
from rsf_py.core.units import units_differ
from rsf_py.geometry.binnings import as_complex
from rsf_py.geometry.crooked import misfit_beside, smooth_line
from rsf_py.geometry.layout import sample_of
from rsf_py.geometry.line_checks import Misfit, principal_direction
from rsf_py.geometry.polylines import distances_along, lengths_to, points_at
from rsf_py.geometry.selection import is_live as is_live
from rsf_py.geometry.survey import Headers, Survey, SurveyKeys, Use


@dataclass(frozen=True, kw_only=True)
class PositionKeys(SurveyKeys):
    """Trace positions.

    Attributes
    ----------
    line
        Measure positions along a straight line, or along a crooked one that runs smoothly through the midpoints. By
        default it is straight, unless it doubles back. Give every program of a flow the same.
    vertices
        A crooked line of your own: a trace of its x on the map and a trace of its y, as csvread type=double makes.
    """

    line: Literal["straight", "crooked"] | None = None
    vertices: Cube | None = None

    def __post_init__(self) -> None:
        checked("line", self.line, Literal["straight", "crooked"] | None)
        if self.line == "straight" and self.vertices is not None:
            raise RsfError("line=straight and vertices= exclude one another")

    @property
    def asks_for_bends(self) -> bool:
        return self.line == "crooked" or self.vertices is not None

    def require_unset(self) -> None:
        super().require_unset()
        if self.line or self.vertices is not None:
            raise RsfError("line= and vertices= are about trace headers, so they need tfile=")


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
    vertices: Array | None = None  # x + iy, if the positions are distances along a crooked line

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
        return self.survey.numbers

    def for_all_traces(self, values: Array) -> Array:
        """Spread the live traces' values over all traces, with zero for the dead ones."""
        return self.survey.for_all_traces(values)


def positions_along(survey: Survey, position_keys: PositionKeys, use: Use = "line") -> Positions:
    """Place a survey's traces along a line, and warn of those that do not fit one."""
    if survey.from_cdp and position_keys.asks_for_bends:
        raise RsfError("a crooked line needs sx, sy, gx and gy, but the positions come from cdp and offset")
    is_crooked = position_keys.asks_for_bends or (survey.doubles_back and not position_keys.line and use != "offsets")
    positions = (_along_bends(survey, position_keys) if is_crooked else None) or _straight(survey, position_keys)
    if is_crooked and not position_keys.asks_for_bends:
        warn("the line doubles back, so positions are measured along its bends, as with line=crooked")
    if positions.misfit and not (use == "offsets" and positions.survey.is_areal):
        warn(positions.misfit.message)
    return positions


def _straight(survey: Survey, position_keys: PositionKeys) -> Positions:
    cdp, kept = survey.keys["cdp"], without_strays(survey)
    if survey.from_cdp:
        ends = survey.sources[:, 0], survey.receivers[:, 0]
        return Positions(survey, position_keys, *ends, cdp * (position_keys.dcdp or 1.0), survey.distances)
    sources, receivers = as_complex(survey.sources), as_complex(survey.receivers)
    if survey.has_offsets_along_x:
        sources.imag = receivers.imag = 0
    along = np.conj(_direction(np.r_[sources[kept], receivers[kept]]))
    if along != 1 and _runs_against(cdp[kept], ((sources + receivers) * along).real[kept]):
        along = -along
    midpoints, distances = ((sources + receivers) / 2 * along).real, np.abs(receivers - sources)
    ends = (sources * along).real, (receivers * along).real
    return Positions(survey, position_keys, *ends, midpoints, distances, complex(np.conj(along)))


def without_strays(survey: Survey) -> Array | slice:
    """Return the index of the traces that show where the line runs."""
    return ~survey.misfit.traces if survey.misfit and not survey.is_areal else slice(None)


def _runs_against(cdp: Array, along: Array) -> bool:
    return bool(np.ptp(cdp) and np.cov(along, cdp)[0, 1] < 0)


def _along_bends(survey: Survey, position_keys: PositionKeys) -> Positions | None:
    """Return the distances along a crooked line, or None if the midpoints lie in one place, and so give none."""
    sources, receivers, kept = as_complex(survey.sources), as_complex(survey.receivers), without_strays(survey)
    cdp, midpoints = survey.keys["cdp"], (sources + receivers) / 2
    given = position_keys.vertices
    vertices = smooth_line(sources[kept], receivers[kept]) if given is None else _vertices_in(given, survey)
    if vertices is None:
        return None
    along = distances_along(vertices, midpoints)
    if given is None and (
        _runs_against(cdp[kept], along[kept]) if np.ptp(cdp[kept]) else vertices[-1].real < vertices[0].real
    ):
        vertices, along = vertices[::-1], lengths_to(vertices)[-1] - along
    if survey.is_areal and not misfit_beside(vertices, sources, receivers, survey.numbers, survey.keys["fldr"]):
        survey = replace(survey, misfit=None)
    ends = [np.unique(points, return_inverse=True) for points in (sources, receivers)]
    at_sources, at_receivers = (distances_along(vertices, stations)[which] for stations, which in ends)
    return Positions(survey, position_keys, at_sources, at_receivers, along, survey.distances, vertices=vertices)


def _vertices_in(table: Cube, survey: Survey) -> Array:
    """Return a user's vertices as x + iy, and refuse those that do not come near the survey."""
    values = settled(checked("vertices", table, Cube)).data.squeeze()
    if values.ndim != 2 or 2 not in values.shape or np.iscomplexobj(values):
        raise RsfError(f"vertices= has {sizes_text(table.axes)} samples, and needs a trace of x and a trace of y")
    if units_differ(unit := table.header.get("unit", ""), survey.unit):
        raise RsfError(f"vertices= is in {unit}, and the trace headers in {survey.unit}")
    vertices = as_complex(values.T if len(values) == 2 else values)
    vertices = vertices[np.r_[True, np.diff(vertices) != 0]]
    if len(vertices) < 2:
        raise RsfError("vertices= has only one point, and a line needs two")
    midpoints = sample_of(as_complex(survey.midpoints), 1000)
    along = distances_along(vertices, midpoints).clip(0, length := lengths_to(vertices)[-1])
    gaps = np.abs(points_at(vertices, along) - midpoints)
    if (gap := float(np.median(gaps))) > max(float(np.median(survey.distances)), 0.1 * length):
        raise RsfError(
            f"the line of vertices= passes about {gap:.4g} from the midpoints: it starts at ({vertices[0].real:.10g}, "
            f"{vertices[0].imag:.10g}), and a midpoint is at ({midpoints[0].real:.10g}, {midpoints[0].imag:.10g})"
        )
    return vertices


def _direction(positions: Array) -> complex:
    """Return the line's direction as a unit complex number. One within 1° of the x axis keeps its x coordinates."""
    direction = principal_direction(positions - positions.mean())
    return 1 + 0j if abs(np.angle(direction)) < np.radians(1) else direction
