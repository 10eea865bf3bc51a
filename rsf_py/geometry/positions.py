"""The positions along a 2-D line that trace headers give each source and receiver, for every program with tfile=."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Distance
from rsf_py.core.trace_kinds import is_standard
from rsf_py.geometry.line_checks import Misfit, misfit_of, misfit_of_cdp, principal_direction
from rsf_py.geometry.selection import chosen_traces, refuse
from rsf_py.geometry.selection import is_live as is_live

Headers = Mapping[str, Array]  # by key, with sx, sy, gx and gy already scaled by scalco, and delrt scaled as "start"

HOW_TO_CHOOSE = "say which is right with geometry=coordinates, or geometry=cdp dcdp=SPACING"
_ANGLES = (2, 3, 4)  # counit: seconds of arc, degrees, and degrees with minutes and seconds

# What a program does with the positions. It combines the traces of a "line". A "chart" shows what is wrong, so it only
# warns. A program that treats "traces" apart may have several components, and if it needs only their "offsets", the
# survey need not be a line either.
Use = Literal["line", "chart", "traces", "offsets"]


@dataclass(frozen=True)
class PositionKeys:
    """Trace positions.

    Attributes
    ----------
    geometry
        The keys of tfile= to use: coordinates (sx, sy, gx, gy and scalco) or cdp (cdp and offset). It is needed
        only if they disagree.
    dcdp
        The distance between cdp numbers, in the data's unit of length, if the coordinates do not give it.
    component
        The trid of the traces to take, if tfile= has several components: 11 is pressure, 12 vertical, 13 cross-line
        and 14 in-line. Several codes are taken together. All other traces count as dead.
    """

    geometry: Literal["coordinates", "cdp"] | None = None
    dcdp: Distance | None = None
    component: tuple[int, ...] = ()

    def require_unset(self) -> None:
        """Refuse these parameters in a program that was given no trace headers."""
        if self.component:
            raise RsfError("component= is about trace headers, so it needs tfile=")
        if self.geometry or self.dcdp:
            raise RsfError("geometry= and dcdp= are about trace headers, so they need tfile=")


@dataclass(frozen=True, eq=False)
class Positions:
    """These are the positions of the live traces along the line. On a crooked line, `distances` are the true ones."""

    live: Array  # for every trace of the file
    sources: Array
    receivers: Array
    midpoints: Array
    distances: Array
    keys: Headers
    from_cdp: bool
    position_keys: PositionKeys
    unit: str
    misfit: Misfit | None = None  # which the user has been warned of

    @property
    def numbers(self) -> Array:
        """Return the numbers of the live traces, counted from 1 as a user does."""
        return np.flatnonzero(self.live) + 1

    def for_all_traces(self, values: Array) -> Array:
        """Spread the live traces' values over all traces, with zero for the dead ones."""
        spread = np.zeros(len(self.live))
        spread[self.live] = values
        return spread


def positions_of(headers: Headers, unit: str, position_keys: PositionKeys, use: Use = "line") -> Positions:
    """Place the live traces, and object to what does not suit their `use`."""
    objections = {"line": refuse, "chart": warn, "traces": None, "offsets": None}
    live, for_chart = chosen_traces(headers["trid"], position_keys.component, objections[use]), use == "chart"
    wanted = ("sx", "sy", "gx", "gy", "cdp", "offset", "fldr", "counit", "scalco")
    keys, numbers = {key: np.asarray(headers[key][live], np.float64) for key in wanted}, np.flatnonzero(live) + 1
    _check_times(headers, live, numbers)
    has_coordinates = any(keys[key].any() for key in ("sx", "sy", "gx", "gy"))
    if position_keys.geometry == "coordinates" and not has_coordinates:
        raise RsfError("geometry=coordinates, but sx and gx are all zero; geometry=cdp uses cdp and offset")
    if not has_coordinates and not keys["offset"].any() and not keys["cdp"].any():
        raise RsfError("sx, gx, cdp and offset are all zero in tfile=; fill them in, or give gathers without tfile=")
    from_cdp = position_keys.geometry == "cdp" or not has_coordinates
    if from_cdp:
        places, misfit = _from_cdp(keys, position_keys.dcdp), _misfit_by_cdp(keys, numbers)
    else:
        sources, receivers, misfit = _coordinates(keys, numbers, position_keys, for_chart)
        places = _along_the_line(sources, receivers, keys["cdp"], misfit)
    if misfit and not (use == "offsets" and misfit.traces.all()):
        warn(misfit.message)
    return Positions(live, *places, keys, from_cdp, position_keys, unit, misfit)


def _check_times(headers: Headers, live: Array, numbers: Array) -> None:
    starts = headers["start"][live]
    for late in numbers[starts != starts[0]][:1]:
        raise RsfError(f"trace {late} has another delrt than trace {numbers[0]}; all must start at one time")
    intervals = headers["dt"][live].astype(np.int64) % (1 << 16)
    stated = np.flatnonzero((intervals != 0) & is_standard(headers["trid"][live]))
    for k in stated[intervals[stated] != intervals[stated[:1]]][:1]:
        warn(
            f"trace {numbers[k]} has dt={intervals[k]} and trace {numbers[stated[0]]} dt={intervals[stated[0]]}, but "
            "all are taken to have the interval d1; if they do have it, mend the key with headermath key=dt"
        )


def _ends(keys: Headers) -> tuple[Array, Array]:
    return keys["sx"] + 1j * keys["sy"], keys["gx"] + 1j * keys["gy"]


def _areal_misfit(sources: Array, receivers: Array, keys: Headers, numbers: Array) -> Misfit | None:
    """Return the misfit if coordinates that are not used for the positions still show that the traces are no line."""
    misfit = misfit_of(sources, receivers, numbers, keys["fldr"])
    return misfit if misfit and misfit.traces.all() else None


def _misfit_by_cdp(keys: Headers, numbers: Array) -> Misfit | None:
    (sources, receivers), offsets = _ends(keys), keys["offset"]
    if not (offsets.any() or receivers.any()):  # a stack may have its positions in sx and sy alone
        receivers = sources
    distances = np.abs(receivers - sources)
    offsets_agree = not (differing(offsets, distances).size if offsets.any() else distances.any())
    areal = _areal_misfit(sources, receivers, keys, numbers) if offsets_agree else None
    return areal or misfit_of_cdp(keys["cdp"], numbers)


def _from_cdp(keys: Headers, spacing: float | None) -> tuple[Array, Array, Array, Array]:
    cdp, offsets = keys["cdp"], keys["offset"]
    if not offsets.any() and not cdp.any():
        raise RsfError("geometry=cdp, but cdp and offset are all zero; geometry=coordinates uses sx and gx")
    if spacing is None and np.ptp(cdp):
        raise RsfError(
            "the geometry comes from cdp and offset, not from sx and gx, so the distance "
            "between cdp numbers is needed: give dcdp="
        )
    midpoints = cdp * (spacing or 1.0)
    return midpoints - offsets / 2, midpoints + offsets / 2, midpoints, np.abs(offsets)


def _coordinates(
    keys: Headers, numbers: Array, position_keys: PositionKeys, for_chart: bool
) -> tuple[Array, Array, Misfit | None]:
    """Return each trace's source and receiver as x + iy, and what in them does not fit a line."""
    (sources, receivers), offsets = _ends(keys), keys["offset"]
    # Offsets are lengths, so where there are any they show whether the coordinates are.
    if position_keys.geometry is None and not offsets.any() and np.isin(keys["counit"], _ANGLES).any():
        raise RsfError("counit says that sx and gx are angles; if they are lengths, give geometry=coordinates")
    if position_keys.geometry or not (wrong := differing(offsets, np.abs(receivers - sources))).size:
        return sources, receivers, misfit_of(sources, receivers, numbers, keys["fldr"])
    if not differing(offsets, np.abs(keys["gx"] - keys["sx"])).size:
        # Either sy and gy hold something else, or the offsets of a 3-D survey are measured along its lines.
        are_places = np.ptp(keys["gy"]) > 0 and np.abs(keys["gy"] - keys["sy"]).max() < np.ptp(keys["gx"])
        sources.imag = receivers.imag = 0
        areal = _areal_misfit(*_ends(keys), keys, numbers) if are_places else None
        return sources, receivers, areal or misfit_of(sources, receivers, numbers, keys["fldr"])
    k, remedy = wrong[0], f"; {HOW_TO_CHOOSE}"
    if (right := _fitting_scalco(keys)) is not None:
        remedy = (
            f" with its scalco={keys['scalco'][k]:g}. The offsets fit scalco={right}: mend the headers with "
            f"headermath key=scalco output={right}, or {HOW_TO_CHOOSE}"
        )
    elif keys["counit"][k] in _ANGLES and 2 * len(wrong) > len(offsets):
        remedy = f", and counit={keys['counit'][k]:g} says that they are angles{remedy}"
    elif (misfit := misfit_of(sources, receivers, numbers, keys["fldr"])) and misfit.traces[k]:
        if for_chart:
            return sources, receivers, misfit
        remedy = f"; {misfit.message}; or {HOW_TO_CHOOSE}"
    raise RsfError(
        f"the headers disagree: trace {numbers[k]} has offset={offsets[k]:g}, but its "
        f"sx and gx are {abs(receivers[k] - sources[k]):g} apart{remedy}"
    )


def _along_the_line(
    sources: Array, receivers: Array, cdp: Array, misfit: Misfit | None
) -> tuple[Array, Array, Array, Array]:
    """Return sources, receivers, midpoints and distances. Stray traces do not count for the line's direction."""
    kept = ~misfit.traces if misfit and not misfit.traces.all() else slice(None)
    along = np.conj(_direction(np.r_[sources[kept], receivers[kept]]))
    if along != 1 and np.ptp(cdp[kept]) and np.cov(((sources + receivers) * along).real[kept], cdp[kept])[0, 1] < 0:
        along = -along
    midpoints = (sources + receivers) / 2
    return (sources * along).real, (receivers * along).real, (midpoints * along).real, np.abs(receivers - sources)


def _fitting_scalco(keys: Headers) -> int | None:
    """Find one scalar for all traces with which the stored coordinates would give nearly all the offsets."""
    offsets, applied = keys["offset"], np.maximum(keys["scalco"], 1) / np.maximum(-keys["scalco"], 1)
    along = keys["gx"] - keys["sx"]
    for stored in (np.hypot(along, keys["gy"] - keys["sy"]) / applied, np.abs(along) / applied):
        if (both := (stored > 0) & (offsets != 0)).any():
            power = round(float(np.median(np.log10(np.abs(offsets[both]) / stored[both]))))
            is_other = not np.allclose(applied, 10.0**power)
            if abs(power) <= 4 and is_other and differing(offsets, stored * 10.0**power).size <= 0.05 * len(offsets):
                return int(10**power if power >= 0 else -(10**-power))
    return None


def _direction(positions: Array) -> complex:
    """Return the line's direction as a unit complex number. One within 1° of the x axis keeps its x coordinates."""
    direction = principal_direction(positions - positions.mean())
    return 1 + 0j if abs(np.angle(direction)) < np.radians(1) else direction


def differing(offsets: Array, distances: Array) -> Array:
    """Return the indices of the offsets that are not the distances between their sources and receivers.

    Offsets are whole numbers, and often nominal ones. If all are zero they were not filled in, and contradict nothing.
    """
    return np.flatnonzero(offsets.any() & (np.abs(np.abs(offsets) - distances) > 2 + 0.01 * distances.max()))
