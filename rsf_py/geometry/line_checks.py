"""Checks that sources and receivers lie along one 2-D line, which may be crooked, oblique, feathered or have gaps.

Positions are complex numbers, x + iy. Lengths are judged against the survey's own: the spacing of its receivers, and
its reach, which is the distance from source to receiver that nine traces in ten stay within.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsf_py.core.cube import Array
from rsf_py.geometry.selection import traces_text

_SAMPLED = 40  # stations, or shots, that stand for all
_FEW_STATIONS, _FEW_TRACES, _MINORITY = 2, 0.05, 1 / 3  # a count, and two shares of the traces
_FAR, _VERY_FAR = 3, 20  # times as far out as all the other traces
_WIDE_IN_SPACINGS, _WIDE_IN_REACHES = 3.5, 0.03  # a line is narrower than the greater of these
_SKID_IN_SPACINGS, _SKID_IN_REACHES = 5, 0.1  # and the middle half of its shots are skidded less than this
_WIDE_WITHOUT_SPREADS = 0.25  # of the reach
_ASIDE_IN_REACHES = 0.75  # a lone station further from the line than this is astray
_STRIP = 1.5  # spacings along the line, within which its width is measured

MEND = "mend the headers with headertable or headermath, or mark such traces as dead with trid=2"
_ONE_LINE = (
    "this program takes them as one line, so pick the traces of one with headerwindow, or stack them on a 3-D grid "
    "with crs3 or stack"
)


@dataclass(frozen=True, eq=False)
class Misfit:
    """A misfit marks the traces that do not belong to the line, or all if there is no line, and has the warning."""

    traces: Array
    message: str


def principal_direction(vectors: Array) -> complex:
    """Return the unit vector that the vectors mostly lie along, whichever way they point."""
    return complex(np.exp(0.5j * np.angle(np.mean(vectors**2))))


def misfit_of(sources: Array, receivers: Array, numbers: Array, records: Array) -> Misfit | None:
    """Return what does not fit a line, or None. `numbers` count the traces from 1, and `records` are their fldr."""
    strays = far_off(sources, receivers)
    if strays.all():
        return None
    areal, beside = _across_the_line(sources[~strays], receivers[~strays])
    if areal:
        everything = traces_text(numbers[~strays])
        return Misfit(np.ones(len(strays), bool), f"{everything} are no 2-D line, since {areal}; {_ONE_LINE}")
    strays[~strays] = beside
    if not strays.any():
        return None
    first, shots = strays.argmax(), np.unique(records[strays])
    which = traces_text(numbers[strays]) + (f" (fldr={shots[0]:.10g})" if len(shots) == 1 and shots[0] else "")
    source, receiver, middle = sources[first], receivers[first], _centre(receivers[~strays])
    return Misfit(
        strays,
        f"the coordinates of {which} stray from the line: trace {numbers[first]} has its source at {_point(source)} "
        f"and its receiver at {_point(receiver)}, and the line's middle is at {_point(middle)}; {MEND}",
    )


def misfit_of_cdp(cdp: Array, numbers: Array) -> Misfit | None:
    """Find stray cdp numbers in headers with no coordinates.

    Gathers are often picked far apart, so only a few traces can count as strays.
    """
    strays = _beyond_a_gap(np.abs(cdp - np.median(cdp)), _VERY_FAR, _FEW_TRACES)
    others = np.unique(cdp[cdp != 0])
    if len(others) > 2 * _FEW_STATIONS and np.abs(others).min() > np.ptp(others):
        strays |= cdp == 0
    if not strays.any() or strays.all():
        return None
    return Misfit(
        strays,
        f"the cdp numbers of {traces_text(numbers[strays])} stray from the line: the first is {cdp[strays][0]:.10g}, "
        f"and the line's run from {cdp[~strays].min():.10g} to {cdp[~strays].max():.10g}; {MEND}",
    )


def _point(place: complex) -> str:
    return f"({place.real:.8g}, {place.imag:.8g})"


def _centre(places: Array) -> complex:
    return complex(np.median(places.real), np.median(places.imag))


def _reach(sources: Array, receivers: Array) -> float:
    return float(np.quantile(np.abs(receivers - sources), 0.9))


def _beyond_a_gap(sizes: Array, factor: float, share: float) -> Array:
    """Mark the greatest sizes, if they are at most `share` of all, and `factor` times as great as the others."""
    start = len(sizes) - 1 - int(share * len(sizes))
    top = np.sort(np.partition(sizes, start)[start:])
    jumps = np.flatnonzero((top[1:] > factor * top[:-1]) & (top[:-1] > 0))
    return sizes > (top[jumps[0]] if jumps.size else np.inf)


def _stations_among(traces: Array, sources: Array, receivers: Array) -> int:
    """Count the shots, or the receivers if those are fewer, that must be misplaced to explain these traces."""
    return min(len(np.unique(ends[traces])) for ends in (sources, receivers))


def far_off(sources: Array, receivers: Array) -> Array:
    """Mark traces far from all others, or with a far greater offset. Many shots beyond a gap belong to the line."""
    strays, centre = _left_at_zero(sources, receivers), _centre(np.r_[sources, receivers])
    for sizes in (np.maximum(np.abs(sources - centre), np.abs(receivers - centre)), np.abs(receivers - sources)):
        far = _beyond_a_gap(sizes, _FAR, _MINORITY)
        if _stations_among(far, sources, receivers) > _FEW_STATIONS:
            far = _beyond_a_gap(sizes, _FAR, _FEW_TRACES) | _beyond_a_gap(sizes, _VERY_FAR, _MINORITY)
        strays |= far
    return strays


def _left_at_zero(sources: Array, receivers: Array) -> Array:
    """Mark traces with an end at the origin, if the line does not come near it."""
    strays, placed = np.zeros(len(sources), bool), (sources != 0) & (receivers != 0)
    for ends in (sources, receivers):
        if ends.all() or len(others := np.unique(ends[placed])) <= _FEW_STATIONS:
            continue
        step = np.hypot(np.ptp(others.real), np.ptp(others.imag)) / (len(others) - 1)
        if np.abs(ends[ends != 0]).min() > max(_VERY_FAR * step, _reach(sources[placed], receivers[placed]) / 4):
            strays |= ends == 0
    return strays


def _across_the_line(sources: Array, receivers: Array) -> tuple[str, Array]:
    """Return why the traces cover an area, if they do, and otherwise which of them lie beside the line."""
    ends, reach, none = np.r_[sources, receivers], _reach(sources, receivers), np.zeros(len(sources), bool)
    centre = ends.mean()
    direction = principal_direction(ends - centre)
    turned = (ends - centre) / direction
    least = _WIDE_IN_REACHES * (reach or np.ptp(turned.real) / 2)
    if np.ptp(turned.imag) <= least:
        return "", none
    spreads = some_spreads(sources, receivers)
    spacing = float(np.median([_spacing(spread) for spread in spreads or [np.unique(receivers)]])) or least
    # Short lines side by side are longest across, so the spreads know the direction better than the whole does.
    if spreads:
        direction = principal_direction(np.concatenate([spread - spread.mean() for spread in spreads]))
    else:  # where every trace has stations of its own, their spacing is only their scatter
        least = max(least, _WIDE_WITHOUT_SPREADS * reach)
    sources, receivers = (sources - centre) / direction, (receivers - centre) / direction
    wide, strip = max(_WIDE_IN_SPACINGS * spacing, least), _STRIP * spacing
    if spreads and (width := np.median([_spread_width(spread, strip) for spread in spreads])) > wide:
        return f"the receivers of each shot cover an area about {width:.4g} wide", none
    if spreads and (width := _width_of_crossing(sources, receivers, wide, spacing, reach)):
        return f"their shots are spread over {width:.4g} across the line of the receivers", none
    source_widths, (track, receiver_widths) = _strips(sources, strip)[1], _strips(receivers, strip)
    shots, shot = np.unique(sources, return_inverse=True)
    source_aside = np.abs(shots.imag - _running_median(shots.imag))[shot]
    # Skids move only sources, and feathering only receivers. Both ends of a trace are off on another line.
    beside = (source_aside > wide) & (np.abs(receivers.imag - track) > wide)
    widths = np.minimum(np.maximum(source_widths, source_aside), receiver_widths)
    astray = np.bincount(shot, beside) > np.bincount(shot) / 2
    if astray.sum() > 2 * _FEW_STATIONS or np.mean(widths > wide) > _MINORITY:
        width = np.median(receiver_widths[beside | (widths > wide)])
        return f"their shots and receivers lie side by side, on lines or over an area about {width:.4g} across", none
    strays, far = astray[shot], max(_ASIDE_IN_REACHES * reach, 2 * wide)
    if spreads and not (strays := strays | (source_aside > far)).all():
        stations, station = np.unique(receivers[~strays], return_inverse=True)
        strays[~strays] = np.abs(stations.imag - _running_median(stations.imag))[station] > far
    if strays.mean() > _MINORITY or _stations_among(strays, sources, receivers) > 2 * _FEW_STATIONS:
        return f"their stations are scattered over {np.ptp(np.r_[sources, receivers].imag):.4g} across it", none
    return "", strays


def _sample(values: Array) -> Array:
    return values[:: -(-len(values) // _SAMPLED)]


def some_spreads(sources: Array, receivers: Array) -> list[Array]:
    """Return the receivers of some shots. A stack or a single gather has none, as its shots have a trace or two."""
    order = np.argsort(sources)
    starts = np.flatnonzero(np.r_[True, np.diff(sources[order]) != 0, True])
    shots = _sample(np.arange(len(starts) - 1))
    spreads = [np.unique(receivers[order[starts[shot] : starts[shot + 1]]]) for shot in shots]
    long = [spread for spread in spreads if len(spread) > 2 * _FEW_STATIONS]
    return long if 2 * len(long) > len(spreads) else []


def _spacing(stations: Array) -> float:
    """Return the usual distance from one of these distinct stations to the next, or 0 if there is only one."""
    if len(stations) < 2:
        return 0.0
    return float(np.median([np.partition(np.abs(stations - station), 1)[1] for station in _sample(stations)]))


def _strips(places: Array, length: float) -> tuple[Array, Array]:
    """Return for each place the median and the range of y among the places in its strip of x."""
    strips = np.floor(places.real / length)
    order = np.lexsort((places.imag, strips))
    _, starts, counts = np.unique(strips[order], return_index=True, return_counts=True)
    across, medians, ranges = places.imag[order], np.empty(len(places)), np.empty(len(places))
    medians[order] = across[starts + counts // 2].repeat(counts)
    ranges[order] = (across[starts + counts - 1] - across[starts]).repeat(counts)
    return medians, ranges


def _spread_width(spread: Array, strip: float) -> float:
    """Return the usual width of one shot's receivers, across their direction."""
    centred = spread - spread.mean()
    return float(np.median(_strips(centred / principal_direction(centred), strip)[1]))


def _running_median(values: Array) -> Array:
    """Return a median of seven, which follows bends and steps, but not one or two outliers."""
    return np.sort(sliding_window_view(np.pad(values, 3, "reflect"), 7), axis=1)[:, 3]


def _width_of_crossing(sources: Array, receivers: Array, wide: float, spacing: float, reach: float) -> float:
    """Return how far the shots spread across the receivers' line, which runs along x, or 0 if they follow it."""
    shots, stations = np.unique(sources), np.unique(receivers)
    if len(shots) <= 2 * _FEW_STATIONS:
        return 0.0
    # Sorted by their distance from the axis, an even sample cannot fall in step with a pattern of shot lines.
    some = _sample(shots[np.argsort(shots.imag)])
    aside = np.array([(shot - stations[np.abs(stations - shot).argmin()]).imag for shot in some])
    middle_half, along = (np.ptp(np.quantile(values, [0.25, 0.75])) for values in (aside, some.real))
    is_crossing = middle_half > max(along, wide / 2)
    is_scattered = middle_half > max(_SKID_IN_SPACINGS * spacing, _SKID_IN_REACHES * reach)
    return float(np.ptp(aside)) if is_crossing or is_scattered else 0.0
