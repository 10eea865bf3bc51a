"""Muting gathers by offset."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np

from rsf_py.core.conditions import not_with, only_with, overridden_by
from rsf_py.core.cube import Array, Cube, size_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.quantities import HalfOffsets, Offsets, Quantity, Speed, Time
from rsf_py.core.units import length_unit, time_unit, unit_of
from rsf_py.geometry.headers import positions_or_cdps
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.spreads import signed_offsets
from rsf_py.geometry.survey import Use
from rsf_py.programs.definition.program import Values, program
from rsf_py.programs.moveout.offsets import GATHERS, Stagger, whole_offsets
from rsf_py.programs.moveout.traces import check_headers, trace_by_trace

_WIPED_OUT = 0.9  # of the traces
_OF_THE_LINE = ("v0", "t0", "x0", "slope0", "slopep", "abs", "hyper", "apex")


def _check_mutter(values: Values) -> None:
    check_headers(values)
    for name in _OF_THE_LINE if "table" in values else ():
        if name in values:
            raise RsfError(f"table= gives the mute's times, so it excludes {name}=")
    if "apex" in values and ("t0" in values or not values.get("hyper")):
        raise RsfError("apex= needs hyper=y, and takes the place of t0=")


@program(
    parts=replace(GATHERS, halo=lambda values: None if "table" in values else GATHERS.halo(values)),
    check=_check_mutter,
    not_finite="warn",
    first=("v0", "t0", "tp", "table", "tfile", "half"),
    conditions=(
        overridden_by("v0", "slope0=", unless=lambda v0: np.isclose(v0.value * v0["slope0"], 1)),
        not_with("abs", "hyper=y"),
        not_with("half", "tfile="),
        only_with("columns", "table="),
    ),
)
def mutter(
    data: Cube,
    *,
    v0: Speed = 1.45,
    t0: Time = 0.0,
    x0: float = 0.0,
    tp: Annotated[float, Quantity.DURATION] = 0.15,
    slope0: float | None = None,
    slopep: float | None = None,
    half: HalfOffsets = True,
    abs: bool = True,
    inner: bool = False,
    hyper: bool = False,
    apex: Time | None = None,
    table: Path | None = None,
    columns: tuple[str, ...] = (),
    offset: Offsets | None = None,
    stagger: Stagger = Stagger(),
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
) -> Cube:
    """Mute gathers above a line in time and offset, and fade in below it.

    The input is time × offset, for any number of gathers. In a trace whose whole offset is x, the samples are zero
    before the time t0 + slope0 × |x − x0|, and fade in up to the time t0 + tp + slopep × |x − x0|. With table=,
    they are zero before the table's time, and fade in over tp.

    Parameters
    ----------
    v0
        Velocity of the mute, in the units of the offsets and the times. The default is meant for km/s.
    t0
        The time of the mute at the offset x0, in the unit of axis 1, usually seconds.
    x0
        The offset at which the mute starts, in the offsets' unit. Like them it is a half-offset if half=y, but
        with tfile= it is a whole one.
    tp
        Length of the fade at the offset x0, in the unit of axis 1; with hyper=y, in the square of that unit.
    slope0
        Slope of the line where the mute ends, in time over whole offset, such as s/km; by default 1 / v0.
    slopep
        Slope of the line where the fade ends, in the unit of slope0; by default the same as slope0.
    half
        With y, axis 2, or offset=, is the half-offset. Give n if it is the whole distance from source to receiver.
    abs
        Use the distance from x0, whatever its sign. With n, x − x0 keeps its sign, and the lines run straight on.
    inner
        Mute below the first line, and fade from the second, which tp= below 0 puts above it.
    hyper
        Use the squares of t − t0, of offset and of the slopes. As in Madagascar, times well before t0 are then kept.
    apex
        With hyper=y, mute above the hyperbola that has this time at x0, in the unit of axis 1, in place of t0=.
    table
        A mute of any shape, as a table of whole offset and time that is read like picktable's. A column position, cdp
        or fldr lets it change along the line. If no offset is negative, it serves both sides of the source.
    columns
        What each column of table= holds, if it has no titles or others; - stands for a column to pass over.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. They give the offsets.

    Examples
    --------
    rsf 'spike n1=500 n2=24 d2=0.05 label2=Offset | noise rep=y' > shot.rsf
    rsf mutter v0=1.5 t0=0.1 tp=0.05 half=n < shot.rsf > muted.rsf
    """
    if table is not None:
        starts = _times_of_table(data, table, columns, half, offset, stagger, tfile, position_keys)
        sign, times = 1 - 2 * inner, data.axes[0].values
        return trace_by_trace(
            data, lambda traces, rows: traces * _faded(sign * (times - starts[rows, None]), sign * tp)
        )
    time, first = data.axes[0], 1 / v0 if slope0 is None else slope0
    slopes = np.array([first, first if slopep is None else slopep]) ** (1 + hyper)
    t = (time.values - t0) ** 2 if hyper else time.values - t0
    if apex is not None:
        t = time.values * np.abs(time.values) - np.float64(apex) ** 2

    def kept(offsets: Array, times: Array) -> Array:
        x = (offsets - x0)[..., None]
        x = x**2 if hyper else np.abs(x) if abs else x
        past, length = (times - x * slopes[0]) * (1 - 2 * inner), (tp + x * (slopes[1] - slopes[0])) * (1 - 2 * inner)
        return _faded(past, length)

    if tfile is None:
        offsets, x0 = whole_offsets(data, offset, half, stagger), (1 + half) * x0
    else:
        positions = positions_or_cdps(data, tfile, position_keys, "offsets" if (abs or hyper) and not x0 else "traces")[
            0
        ]
        offsets = positions.for_all_traces(signed_offsets(positions))
    is_gone = kept(offsets, np.array([t.min(), t.max()])).max(axis=-1) == 0
    if is_gone.mean() >= _WIPED_OUT or (is_gone.any() and is_gone[offsets != x0].all()):
        warn(
            f"the mute leaves nothing of {is_gone.mean():.0%} of the traces: is its velocity, "
            f"{1 / first if first else np.inf:g}, in the units of the offsets, which reach {np.abs(offsets).max():g}?"
        )
    if tfile is not None:
        return trace_by_trace(data, lambda traces, rows: traces * kept(offsets[rows], t))
    gathers = data.numbers().reshape(-1, data.axis(2).n, time.n) * kept(offsets, t)
    return data.with_samples(gathers.reshape(data.data.shape))


def _faded(past: Array, length: Array | float) -> Array:
    """Return the weights of samples that lie this far past the mute, for a fade of this length."""
    share = np.where(length > 0, np.clip(past / np.where(length > 0, length, 1), 0, 1), past >= 0)
    weights, fading = share.astype(np.float32), (share > 0) & (share < 1)
    weights[fading] = np.sin(np.pi / 2 * share[fading]).astype(np.float32) ** 2
    return weights


def _times_of_table(
    data: Cube, table: Path, columns: tuple[str, ...], half: bool, offset: Cube | None, stagger: Stagger,
    tfile: Cube | None, position_keys: PositionKeys,
) -> Array:  # fmt: skip
    """Return the time of the mute in each trace."""
    from rsf_py.formats.pick_tables import read_picks
    from rsf_py.geometry.pick_places import check_cover, points_of_cube, points_of_traces
    from rsf_py.numerics.scattered import PickedFunctions

    time, count = data.axes[0], size_of(data.axes[1:])
    with about(table):
        picks = read_picks(table.read_bytes(), "mute", columns)
    picks = picks if np.ptp(picks.places, axis=0).any() else replace(picks, where=())
    is_signed = picks.arguments.min() < 0
    if tfile is None:
        offsets = np.resize(whole_offsets(data, offset, half, stagger), count)
        length = length_unit(data.axis(2)) or length_unit(data.axis(3))
    else:
        use: Use = "traces" if is_signed or picks.where == ("position",) else "offsets"
        positions, uses_cdp_numbers = positions_or_cdps(data, tfile, position_keys, use)
        offsets, length = signed_offsets(positions), unit_of(positions.unit)
        if positions.survey.is_areal and not is_signed:
            offsets = positions.survey.distances
    with about(table):
        picks = picks.in_units(length, time_unit(time))
        picks.require_fit("time", max(abs(time.o), abs(time.last)), time_unit(time))
        picks.require_fit("offset", float(np.abs(offsets).max()), length)
        if tfile is not None:
            points = points_of_traces(positions, picks.where, uses_cdp_numbers)
        else:
            points = points_of_cube(data, list(range(3, data.ndim + 1)), picks.where)
            if length and (along := length_unit(data.axis(3))) and picks.where == ("position",):
                points = points * (along.factor_to(length) if "position" in picks.units else 1)
            points = np.repeat(points, data.axis(2).n, axis=0)
        check_cover(picks.places, points, picks.where)
    functions = PickedFunctions(picks.places, picks.arguments, picks.values)
    starts = functions.at_each(points, offsets if is_signed else np.abs(offsets))
    return starts if tfile is None else positions.for_all_traces(starts)
