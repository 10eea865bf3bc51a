"""A velocity in depth from the attributes of a CRS stack."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, Count, NonNegative, Positive
from rsf_py.core.conditions import not_with, only_with
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about, suggestion, warn
from rsf_py.core.quantities import Reach, ReachOrZero, Speed, Time, VelocityModel
from rsf_py.core.units import SECOND, length_unit, unit_of
from rsf_py.formats.tables import Table, read_table
from rsf_py.programs.definition.program import Values, program

if TYPE_CHECKING:
    from rsf_py.methods.tomography import Picks

_KINDS = {"x": "length", "t": "time", "angle": "", "knip": "curvature", "velocity": "speed", "weight": ""}
_KINDS |= {"hmax": "length", "xmax": "length", "event": ""}
_RESULTS = ("residual", "trust", "xnip", "znip", "dip")


@dataclass(frozen=True)
class SearchAperture:
    """The aperture of your own picks, or of attributes that crs did not write.

    Attributes
    ----------
    hmax
        The largest half-offset of the search, in the data's unit of length: one value, or several that vary with
        time. By default it is what crs noted in knip=, or else v0 × time / 3. Give 0 for exact curvatures.
    htimes
        The zero-offset times of the values of hmax, in seconds; by default evenly spread over the record.
    xmax
        The largest distance in midpoint of the search, in the data's unit of length; by default as crs noted it.
    maxoffset
        The longest offset that was recorded, in the data's unit of length. By default it is what crs noted.
    """

    hmax: tuple[ReachOrZero, ...] = ()
    htimes: tuple[Time, ...] = ()
    xmax: ReachOrZero | None = None
    maxoffset: Reach | None = None


class Tomography(NamedTuple):
    """A velocity in depth.

    Attributes
    ----------
    uncertainty
        An estimate of the velocity's standard error, in per cent, on its grid. It shows where the picks constrain it.
    residuals
        The picks, with 13 values each on axis 1: x, t, angle, knip, weight, hmax, xmax and event; the per cent by which
        the stacking velocity exceeds the model's; the share of its weight that the pick kept; and the reflection
        point's x, depth and dip.
    """

    velocity: Cube
    uncertainty: Cube | None = None
    residuals: Cube | None = None


def check_picks(values: Values) -> None:
    if "picks" not in values and not all(name in values for name in ("angle", "knip", "coherence")):
        raise RsfError("give angle=, knip= and coherence=, as crs writes them, or else a table as picks=")


@program(
    check=check_picks,
    steps=(),
    first=("angle", "knip", "coherence", "dz", "nz", "water"),
    conditions=(not_with("angle knip coherence threshold", "picks="), only_with("columns", "picks=")),
    along_line=2,
)
def niptomo(
    stack: Cube,
    *,
    v0: Speed,
    angle: Cube | None = None,
    knip: Cube | None = None,
    coherence: Cube | None = None,
    dz: Positive | None = None,
    nz: Count | None = None,
    water: tuple[NonNegative, ...] = (),
    xwater: tuple[float, ...] = (),
    start: VelocityModel | None = None,
    picks: Path | None = None,
    columns: tuple[str, ...] = (),
    threshold: Annotated[float, Bounds(at_least=0, at_most=1)] | None = None,
    smoothing: Annotated[float, Bounds(at_least=1e-5, at_most=1e5)] | None = None,
    aperture: SearchAperture = SearchAperture(),
) -> Tomography:
    r"""Find a smooth velocity in depth from the attributes of a CRS stack, by NIP-wave tomography.

    The input is the stack of crs, and the output is the interval velocity as depth × midpoint. Events are picked, and
    the velocity is changed until the wave from each one's normal-incidence point (NIP) focuses at time zero. Picks
    that disagree with the rest lose their weight. The output's keys npicks=, misfit= and smoothing= give the number of
    picks, their median residual in per cent, and the smoothing that was used.

    Parameters
    ----------
    v0
        The velocity at the surface that crs was given, in the data's unit of length per second.
    angle
        The emergence angle from crs, in degrees.
    knip
        The curvature of the NIP wave from crs, in 1 / the data's unit of length.
    coherence
        The coherence from crs, from 0 to 1.
    dz
        Step in depth, in the data's unit of length. By default it spreads nz= down to the deepest picks, or without
        that is a round number that gives 200 to 500 depths.
    nz
        Number of depths, which start at 0; by default they reach the deepest picks.
    water
        Depth of a known water layer of velocity v0, in the data's unit of length: one value, or one at each xwater.
    xwater
        The midpoints of the values of water, in the data's unit of length, with straight lines between them.
    start
        A velocity to start from, as depth × x on any grid, or as one trace. The update is smooth, so its sharp features
        stay. By default the start is the trend of the picks.
    picks
        A text table of your own picks, read as headertable reads its table. Its columns are x, t, angle, and knip or
        the stacking velocity; weight, hmax, xmax and event are optional. The input then gives only the axes.
    columns
        What each column of picks= holds, if the table has no titles or others; - stands for a column to pass over.
    threshold
        The least coherence of a pick. By default it is a fifth of that of the best events, and at least 0.05.
    smoothing
        Weight of the velocity's roughness: 0.01 leaves much detail, and 10 little but the trend. By default it is the
        weight that best predicts picks that are held out.

    Examples
    --------
    rsf math n1=41 n2=3 d1=100 unit1=m output='200+200*x2+0.02*x1' > interfaces.rsf
    rsf raymod v=2000,2200,2400,2600 nt=200 dt=0.004 nh=20 dh=25 nx=61 dx=25 ox=1200 < interfaces.rsf > gathers.rsf
    rsf crs v0=2000 angle=angle.rsf knip=knip.rsf coherence=coherence.rsf < gathers.rsf > stack.rsf
    rsf niptomo v0=2000 angle=angle.rsf knip=knip.rsf coherence=coherence.rsf < stack.rsf > velocity.rsf
    """
    from rsf_py.methods.tomography.interface import invert
    from rsf_py.methods.tomography.picking import pick_events, section_axes

    time, along = section_axes(stack)
    if picks is not None:
        with about(picks):
            chosen = _picks_of(read_table(picks.read_bytes(), _KINDS, columns), v0, time, along, aperture)
    else:
        assert angle is not None and knip is not None and coherence is not None
        chosen = pick_events(
            stack, angle=angle, knip=knip, coherence=coherence, v0=v0, threshold=threshold, **asdict(aperture)
        )
    found = invert(
        chosen, v0=v0, along=along, dz=dz, nz=nz, start=start, water=water, xwater=xwater, smoothing=smoothing
    )
    keys = {
        "npicks": str(np.sum(found.trust > 0)),
        "misfit": f"{found.misfit:.2g}",
        "smoothing": f"{found.smoothing:.2g}",
    }
    table = asdict(chosen) | {name: getattr(found, name) for name in _RESULTS}
    residuals = Cube(
        np.stack(list(table.values()), axis=1).astype(np.float32),
        [Axis(len(table), label="Column"), Axis(len(chosen), 1, 1, "Pick")],
        {"titles": " ".join(table)},
    )
    return Tomography(replace(found.velocity, header={**found.velocity.header, **keys}), found.uncertainty, residuals)


def _picks_of(table: Table, v0: float, time: Axis, along: Axis, aperture: SearchAperture) -> "Picks":
    from rsf_py.methods.processing.crs_record import SearchRecord
    from rsf_py.methods.tomography.picking import half_offsets, with_aperture
    from rsf_py.methods.tomography.picks import Picks

    given = {name: _in_units_of_the_data(table, name, along) for name in table.columns}
    if not {"x", "t", "angle"} <= set(given) or ("knip" in given) == ("velocity" in given):
        raise RsfError(f"it needs the columns x, t, angle, and either knip or velocity, but has {', '.join(given)}")
    if others := [title for title in table.passed_over if title.lower() not in _RESULTS]:
        warn(f"picks=: other columns are passed over: {', '.join(others)}{suggestion(others[0], _KINDS)}")
    if (t := given["t"]).max() > 2 * time.last:
        raise RsfError(
            f"its times reach {t.max():g}, and the stack's {time.last:g} s; if they are in ms, title them t (ms)"
        )
    if "velocity" in given:
        if (velocity := given.pop("velocity")).min() <= 0:
            raise RsfError(f"the velocity in line {table.lines[velocity.argmin()]} must be above 0")
        given["knip"] = 2 * v0 / np.maximum(t * (velocity * np.cos(np.radians(given["angle"]))) ** 2, 1e-30)
    given.setdefault("hmax", half_offsets(t, v0, time, with_aperture(SearchRecord(), **asdict(aperture))))
    if "event" in given and aperture.xmax:
        given.setdefault("xmax", np.full(len(t), aperture.xmax))
    elif "event" not in given and (aperture.xmax or "xmax" in given):
        raise RsfError("xmax averages the picks along their events, so it needs the column event")
    return Picks(**given)


def _in_units_of_the_data(table: Table, name: str, along: Axis) -> Array:
    values, text = table.columns[name], table.units.get(name, "")
    if name == "angle" and text.lower().startswith("rad"):
        return np.degrees(values)
    if not text or not _KINDS[name]:
        return values
    stated = unit_of(text)
    if stated is None or stated.kind != _KINDS[name]:
        raise RsfError(f"the column {name} is in {text}, which is no unit of {_KINDS[name]}")
    return values * stated.factor_to(stated.in_terms_of(length_unit(along), SECOND))
