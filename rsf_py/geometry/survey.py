"""The sources and receivers of a survey in x, y and z, as every program with tfile= reads them from trace headers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from rsf_py.core.cube import Array, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.keywords import group_from, require_known
from rsf_py.core.quantities import Distance
from rsf_py.core.trace_kinds import is_standard
from rsf_py.formats.trace_headers import header_columns, scaled
from rsf_py.geometry.crooked import follows_one_road
from rsf_py.geometry.line_checks import Misfit, misfit_of, misfit_of_cdp
from rsf_py.geometry.selection import chosen_traces, refuse

Headers = Mapping[str, Array]  # by key, with sx, sy, gx and gy already scaled by scalco, and delrt scaled as "start"

HOW_TO_CHOOSE = "say which is right with geometry=coordinates, or geometry=cdp dcdp=SPACING"
_KEYS_KEPT = "sx sy gx gy cdp offset fldr counit scalco cdpx cdpy iline xline nhs sdel gdel scalel".split()
_ANGLES = (2, 3, 4)  # counit: seconds of arc, degrees, and degrees with minutes and seconds
_DEGREE = 111_200  # metres along a meridian
_PROJECT = "project angles on a map, such as UTM, and put those coordinates in with headertable"
_USE_CDP = "geometry=cdp dcdp=SPACING does without them"

# What a program does with the positions. It combines the traces of a "line". A "chart" shows what is wrong, so it only
# warns. A program that treats "traces" apart may have several components, and if it needs only their "offsets", the
# survey need not be a line either.
Use = Literal["line", "chart", "traces", "offsets"]


@dataclass(frozen=True)
class SurveyKeys:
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """The sources and receivers of a survey's live traces, on the map and in height.

    Make one with `Survey.from_headers`. Each array but `live` has a row for each live trace, in the order of the
    headers. Lengths are in the headers' unit. x and y are the map's coordinates, and z is the elevation, positive up.

    Attributes
    ----------
    live
        For every trace of the file, whether it is data, and not dead, auxiliary or of another component.
    sources, receivers
        The points as trace × (x, y, z). A source lies at selev − sdepth, and a receiver at gelev.
    unit
        The unit of length, or "" if the headers state none.
    from_cdp
        Whether the points come from cdp and offset, and not from the map. They then lie on the x axis.

    Examples
    --------
    >>> from rsf_py import Cube, geometry, sf
    >>> headers = sf.segyheader(sf.spike(n1=50, n2=2), gx=Cube([30, 60]), gy=Cube([40, 80]))
    >>> survey = geometry.Survey.from_headers(headers)
    >>> survey.midpoints.tolist(), survey.distances.tolist()
    ([[15.0, 20.0], [30.0, 40.0]], [50.0, 100.0])
    """

    live: Array
    sources: Array
    receivers: Array
    unit: str
    from_cdp: bool
    keys: Headers = field(repr=False)  # of the live traces, with the coordinates scaled
    misfit: Misfit | None = field(repr=False)  # what does not fit a line
    has_offsets_along_x: bool = field(repr=False)  # the key offset fits sx and gx alone
    doubles_back: bool = field(repr=False)  # it is one line, whose bends would pass for an area on straight bins

    @classmethod
    def from_headers(cls, headers: Cube, **options: Any) -> "Survey":
        """Read a survey from trace headers, and raise `RsfError` if they contradict one another.

        Parameters
        ----------
        headers
            The trace headers as key × trace, as segyread gives them.
        **options
            `geometry` is "coordinates" to use sx, sy, gx and gy, or "cdp" to use cdp and offset; it is needed only if
            they disagree. `dcdp` is the distance between cdp numbers. `component` is the trid of the traces to take.
        """
        require_known(options, SurveyKeys)
        return survey_in(headers, group_from(SurveyKeys, options))

    @property
    def midpoints(self) -> Array:
        """Return the points half way from source to receiver, as trace × (x, y)."""
        return (self.sources[:, :2] + self.receivers[:, :2]) / 2

    @property
    def offsets(self) -> Array:
        """Return the whole vectors from source to receiver, as trace × (x, y)."""
        return self.receivers[:, :2] - self.sources[:, :2]

    @property
    def distances(self) -> Array:
        """Return the horizontal distances from source to receiver."""
        return np.abs(self.keys["offset"] if self.from_cdp else self.offsets[:, 0] + 1j * self.offsets[:, 1])

    @property
    def azimuths(self) -> Array:
        """Return the directions from source to receiver, in degrees from 0 to 360, clockwise from the map's y axis."""
        return np.degrees(np.arctan2(*self.offsets.T)) % 360

    @property
    def numbers(self) -> Array:
        """Return the numbers of the live traces, counted from 1 as a user does."""
        return np.flatnonzero(self.live) + 1

    @property
    def is_areal(self) -> bool:
        """Tell whether the sources and receivers cover an area, and do not follow one line."""
        return bool(self.misfit and self.misfit.traces.all())

    @property
    def has_angles(self) -> bool:
        """Tell whether counit marks the headers' coordinates as angles, and no offsets show that they are lengths."""
        (sources, receivers), offsets = _ends(self.keys), self.keys["offset"]
        are_lengths = offsets.any() and 2 * len(differing(offsets, np.abs(receivers - sources))) <= len(offsets)
        return bool(np.isin(self.keys["counit"], _ANGLES).any() and not are_lengths)

    def for_all_traces(self, values: Array) -> Array:
        """Spread the live traces' values over all traces, with zero for the others."""
        spread = np.zeros((len(self.live), *np.shape(values)[1:]))
        spread[self.live] = values
        return spread


def require_finite(headers: Cube) -> None:
    if not (isinstance(headers, Cube) and np.isfinite(headers.data).all()):
        raise RsfError("the trace headers must be a cube of finite values")


def survey_in(headers: Cube, survey_keys: SurveyKeys, use: Use = "line") -> Survey:
    """Read a survey from headers that come without their traces."""
    require_finite(headers)
    columns = header_columns(headers, size_of(headers.axes[1:]))
    return survey_of(columns, headers.header.get("length_unit", ""), survey_keys, use)


def survey_of(headers: Headers, unit: str, survey_keys: SurveyKeys, use: Use = "line") -> Survey:
    """Place the live traces, and object to what does not suit their `use`. The caller warns of the misfit."""
    objections = {"line": refuse, "chart": warn, "traces": None, "offsets": None}
    live = chosen_traces(headers["trid"], survey_keys.component, objections[use])
    keys, numbers = {key: np.asarray(headers[key][live], np.float64) for key in _KEYS_KEPT}, np.flatnonzero(live) + 1
    keys |= {key: scaled(keys[key], keys["scalco"]) for key in ("cdpx", "cdpy")}
    _check_times(headers, live, numbers)
    has_coordinates = any(keys[key].any() for key in ("sx", "sy", "gx", "gy"))
    if survey_keys.geometry == "coordinates" and not has_coordinates:
        raise RsfError("geometry=coordinates, but sx and gx are all zero; geometry=cdp uses cdp and offset")
    if not has_coordinates and not keys["offset"].any() and not keys["cdp"].any():
        raise RsfError("sx, gx, cdp and offset are all zero in tfile=; fill them in, or give gathers without tfile=")
    from_cdp = survey_keys.geometry == "cdp" or not has_coordinates
    if from_cdp:
        ends, misfit, is_along_x = _from_cdp(keys, survey_keys.dcdp), _misfit_by_cdp(keys, numbers), False
    else:
        ends, (misfit, is_along_x) = _ends(keys), _check_coordinates(keys, numbers, survey_keys, use == "chart")
    doubles_back = False
    is_about_places = misfit and (misfit.traces.all() if from_cdp else not is_along_x)
    if misfit and is_about_places and follows_one_road(*_ends(keys), numbers, keys["fldr"]):
        doubles_back = bool(misfit.traces.all()) and not from_cdp
        misfit = misfit_of_cdp(keys["cdp"], numbers) if from_cdp else None
    heights = (np.asarray(headers["selev"], np.float64) - headers["sdepth"], headers["gelev"])
    sources, receivers = (
        np.column_stack([points.real, points.imag, scaled(height[live], headers["scalel"][live])])
        for points, height in zip(ends, heights, strict=True)
    )
    return Survey(
        live=live,
        sources=sources,
        receivers=receivers,
        unit=unit,
        from_cdp=from_cdp,
        keys=keys,
        misfit=misfit,
        has_offsets_along_x=is_along_x,
        doubles_back=doubles_back,
    )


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


def _from_cdp(keys: Headers, spacing: float | None) -> tuple[Array, Array]:
    cdp, offsets = keys["cdp"], keys["offset"]
    if not offsets.any() and not cdp.any():
        raise RsfError("geometry=cdp, but cdp and offset are all zero; geometry=coordinates uses sx and gx")
    if spacing is None and np.ptp(cdp):
        raise RsfError(
            "the geometry comes from cdp and offset, not from sx and gx, so the distance "
            "between cdp numbers is needed: give dcdp="
        )
    midpoints = cdp * (spacing or 1.0)
    return midpoints - offsets / 2, midpoints + offsets / 2


def _check_coordinates(
    keys: Headers, numbers: Array, survey_keys: SurveyKeys, for_chart: bool
) -> tuple[Misfit | None, bool]:
    """Return what in the coordinates does not fit a line, and whether the offsets are measured along x alone."""
    (sources, receivers), offsets = _ends(keys), keys["offset"]
    # Offsets are lengths, so where there are any they show whether the coordinates are.
    if survey_keys.geometry is None and not offsets.any() and np.isin(keys["counit"], _ANGLES).any():
        raise RsfError(
            f"counit says that sx and gx are angles; {_PROJECT}; if they are lengths, give geometry=coordinates"
        )
    if survey_keys.geometry is None and not offsets.any() and _look_like_degrees(np.r_[sources, receivers]):
        warn(
            f"the coordinates look like degrees, such as ({sources[0].real:.10g}, {sources[0].imag:.10g}), but are "
            f"taken as lengths; {_PROJECT}; if they are lengths, give geometry=coordinates"
        )
    if survey_keys.geometry or not (wrong := differing(offsets, np.abs(receivers - sources))).size:
        return misfit_of(sources, receivers, numbers, keys["fldr"]), False
    if not differing(offsets, np.abs(keys["gx"] - keys["sx"])).size:
        # Either sy and gy hold something else, or the offsets of a 3-D survey are measured along its lines.
        are_places = np.ptp(keys["gy"]) > 0 and np.abs(keys["gy"] - keys["sy"]).max() < np.ptp(keys["gx"])
        areal = _areal_misfit(sources, receivers, keys, numbers) if are_places else None
        return areal or misfit_of(sources.real + 0j, receivers.real + 0j, numbers, keys["fldr"]), True
    k, remedy, misfit, is_drawn = wrong[0], f"; {HOW_TO_CHOOSE}", None, False
    if (right := _fitting_scalco(keys)) is not None:
        remedy = (
            f" with its scalco={keys['scalco'][k]:g}. The offsets fit scalco={right}: mend the headers with "
            f"headermath key=scalco output={right}, or {HOW_TO_CHOOSE}"
        )
    elif keys["counit"][k] in _ANGLES and 2 * len(wrong) > len(offsets):
        remedy = f", and counit={keys['counit'][k]:g} says that they are angles; {_PROJECT}; for a line, {_USE_CDP}"
    elif _fit_as_angles(np.abs(offsets), sources, receivers):
        remedy = f", which would fit if they were longitudes and latitudes; {_PROJECT}; for a line, {_USE_CDP}"
    elif (misfit := misfit_of(sources, receivers, numbers, keys["fldr"])) and misfit.traces[k]:
        is_drawn = for_chart
        remedy = remedy if misfit.traces.all() else f"; {misfit.message}; or {HOW_TO_CHOOSE}"
    message = (
        f"the headers disagree: trace {numbers[k]} has offset={offsets[k]:g}, but its "
        f"sx and gx are {abs(receivers[k] - sources[k]):g} apart{remedy}"
    )
    if not is_drawn:
        raise RsfError(message)
    if misfit and misfit.traces.all():  # a stray is named by the caller, but an area is no fault
        warn(message)
    return misfit, False


def _look_like_degrees(points: Array) -> bool:
    """Tell whether points lie on the globe, and are far closer to one another than to the origin or to a degree."""
    extent = float(np.hypot(np.ptp(points.real), np.ptp(points.imag)))
    is_on_globe = np.abs(points.real).max() <= 360 and 0 < np.abs(points.imag).min() <= np.abs(points.imag).max() <= 90
    return bool(is_on_globe and 0 < extent < min(0.5, np.abs(points).min() / 10))


def _fit_as_angles(offsets: Array, sources: Array, receivers: Array) -> bool:
    """Tell whether most offsets, in metres or feet, are the distances between points in degrees or seconds of arc."""
    steps = receivers - sources
    for degrees in (1, 1 / 3600):
        latitudes = degrees * sources.imag
        lengths = _DEGREE * degrees * np.hypot(steps.real * np.cos(np.radians(latitudes)), steps.imag)
        fits = (np.mean(np.abs(lengths - offsets * unit) < 0.1 * lengths) > 0.5 for unit in (1, 0.3048))
        if np.abs(latitudes).max() <= 90 and any(fits):
            return True
    return False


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


def differing(offsets: Array, distances: Array) -> Array:
    """Return the indices of the offsets that are not the distances between their sources and receivers.

    Offsets are whole numbers, and often nominal ones. If all are zero they were not filled in, and contradict nothing.
    """
    return np.flatnonzero(offsets.any() & (np.abs(np.abs(offsets) - distances) > 2 + 0.01 * distances.max()))
