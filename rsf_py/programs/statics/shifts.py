"""Static shifts that are given: by a file, by the elevations, or by the headers' own keys."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, suggestion, warn
from rsf_py.core.quantities import Speed, TraceDelays
from rsf_py.core.trace_kinds import is_auxiliary
from rsf_py.core.units import time_unit
from rsf_py.formats.text import number_text
from rsf_py.formats.trace_headers import KEYS, columns_for, scaled, start_times
from rsf_py.geometry.headers import trace_positions
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.selection import chosen_traces
from rsf_py.programs.definition.program import program
from rsf_py.programs.moveout.traces import trace_by_trace


class Shifted(NamedTuple):
    """Traces without their delays.

    Attributes
    ----------
    shifts
        The delay that was taken out of each trace, in seconds: a positive one moved it earlier. datstretch takes it as
        datum=.
    """

    traces: Cube
    shifts: Cube


def without_delays(data: Cube, delays: Array) -> Shifted:
    from rsf_py.methods.processing.shifts import advanced

    time, axes = data.axes[0], data.axes[1:] or [Axis(1)]
    if (lost := np.count_nonzero(np.abs(delays) >= time.n * abs(time.d))) > 0:
        warn(f"{lost} traces are shifted by more than their length, up to {np.abs(delays).max():g}; check the units")
    traces = trace_by_trace(data, lambda some, rows: advanced(some, delays[rows] / time.d))
    header = {"label": "Delay", "unit": time.unit or "s"}
    return Shifted(traces, Cube(np.asarray(delays, np.float32).reshape(shape_of(axes)), axes, header))


def _in_time_of(data: Cube, milliseconds: Array, scalars: Array) -> Array:
    """Convert times from the trace headers to the unit of the data's axis 1."""
    return start_times(milliseconds, scalars) / (1000 * time_unit(data.axes[0]).size)


@program(ignores=frozenset({"extend", "eps"}), steps=(1,), first=("inv",))
def datstretch(data: Cube, *, datum: TraceDelays, inv: bool = False) -> Cube:
    """Shift each trace in time by its own amount, such as a static.

    Parameters
    ----------
    datum
        The delay to take out of each trace, in the unit of axis 1: the output at t is the input at t + datum. It has
        one value a trace, for one gather or for all.
    inv
        Shift the other way.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > gather.rsf
    rsf math n1=24 d1=1 output='0.01*sin(x1)' > delays.rsf
    rsf datstretch datum=delays.rsf < gather.rsf > shifted.rsf
    """
    count, given = size_of(data.axes[1:]), datum.floats().ravel().astype(np.float64)
    if given.size not in (data.axis(2).n, count):
        raise RsfError(f"datum= has {given.size} values for {count} traces")
    return without_delays(data, np.resize(given, count) * (-1 if inv else 1)).traces


@program(
    steps=(1,),
    first=("v", "datum", "uphole", "shifts"),
    conditions=(only_with("geometry dcdp line vertices", "uphole=y"),),
)
def elevstatics(
    data: Cube,
    *,
    tfile: Cube,
    v: Speed | None = None,
    datum: float | None = None,
    uphole: bool = False,
    position_keys: PositionKeys = PositionKeys(),
) -> Shifted:
    """Move sources and receivers to a flat datum, by the elevations in their headers.

    The delay is (selev − sdepth − datum + gelev − datum) / v, with the keys scaled by scalel. The output's header has
    the datum as the key datum=.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them.
    v
        The replacement velocity, in the elevations' unit per second. By default it is the shots' depth over their
        uphole time, sut, if the headers have them.
    datum
        The elevation to move to, in the elevations' unit; by default the receivers' mean.
    uphole
        Take the time from a receiver down to the shots' depth from the uphole times of the shots near it, and use v
        only below that.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | segywrite' > shot.sgy
    rsf segyread tape=shot.sgy tfile=flat.rsf > shot.rsf
    rsf 'headermath key=gelev output=100+tracl | headermath key=selev output=100' < flat.rsf > headers.rsf
    rsf elevstatics tfile=headers.rsf v=1800 datum=90 shifts=delays.rsf < shot.rsf > datumed.rsf
    """
    keys = columns_for(data, tfile)
    source, depth, receiver = (scaled(keys[key], keys["scalel"]) for key in ("selev", "sdepth", "gelev"))
    live, up = (
        chosen_traces(keys["trid"], position_keys.component, None),
        _in_time_of(data, keys["sut"], keys["tscalar"]),
    )
    if not (source[live].any() or receiver[live].any() or depth[live].any()):
        raise RsfError("selev, gelev and sdepth are all zero in tfile=; segyheader or headertable fills them in")
    for name, elevations, other in (("selev", source, receiver), ("gelev", receiver, source)):
        if not elevations.any() and np.abs(other[live]).min() > np.ptp(other[live]):
            warn(f"{name} is zero throughout, though the other end is at about {np.median(other[live]):g}")
    timed = live & (up > 0) & (depth > 0)
    if (uphole or v is None) and not timed.any():
        remedy = "leave out uphole=y" if uphole else "v= is required"
        raise RsfError(f"tfile= has no uphole times with their depths (sut, sdepth), so {remedy}")
    velocity = v or float(np.median(depth[timed] / up[timed]))
    level = float(f"{receiver[live].mean():.4g}") if datum is None else datum
    delays = (source - depth + receiver - 2 * level) / velocity
    if uphole:
        positions, is_timed = trace_positions(data, tfile, position_keys, "traces"), timed[live]
        places, shot = np.unique(positions.sources[is_timed], return_inverse=True)
        slower = np.bincount(shot, (up - depth / velocity)[timed]) / np.bincount(shot)
        delays[live] += np.interp(positions.receivers, places, slower)
    return without_delays(replace(data, header={**data.header, "datum": number_text(level)}), delays * live)


@program(steps=(1,), first=("keys", "inv", "shifts"))
def headerstatics(data: Cube, *, tfile: Cube, keys: str = "sstat,gstat", inv: bool = False) -> Shifted:
    """Apply the static corrections that the trace headers hold, in milliseconds.

    A correction is added to the times, so a negative one moves its trace earlier. Auxiliary traces do not move.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them.
    keys
        The keys whose sum is the correction, with commas between them.
    inv
        Subtract the corrections: for headers that hold delays, or to undo statics that were applied, with keys=tstat.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | segywrite' > shot.sgy
    rsf segyread tape=shot.sgy tfile=plain.rsf > shot.rsf
    rsf headermath key=gstat output=-tracl < plain.rsf > headers.rsf
    rsf headerstatics tfile=headers.rsf < shot.rsf > corrected.rsf
    """
    columns, names = columns_for(data, tfile), keys.split(",")
    for name in names:
        if name not in KEYS:
            raise RsfError(f"keys=: the headers have no key {name}{suggestion(name, KEYS)}")
    corrections = _in_time_of(data, np.sum([columns[name] for name in names], axis=0, dtype=float), columns["tscalar"])
    is_data = ~is_auxiliary(columns["trid"])
    corrections *= is_data
    if not corrections.any():
        warn(f"the corrections in {keys} are all zero, so nothing moves")
    elif "tstat" not in names and columns["tstat"][is_data].any() and not inv:
        warn("tstat is not zero, which says that statics have been applied already")
    return without_delays(data, corrections if inv else -corrections)
