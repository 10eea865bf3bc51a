"""Programs that clean field records: of bad traces, of the wavelet and its echoes, and of slow noise."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Fraction
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of, size_of
from rsf_py.core.errors import NotReal, RsfError, warn
from rsf_py.core.quantities import Duration, DurationOrZero, Speed, Time
from rsf_py.core.slabs import is_large, lazy, rows_of, scratch_file
from rsf_py.core.trace_kinds import is_dead
from rsf_py.core.units import require_rising_times
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.headers import trace_positions
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.selection import chosen_traces
from rsf_py.geometry.spreads import Spread, spreads_of
from rsf_py.programs.definition.program import Parts, Values, program

_MOST_NAMED = 20  # traces of each fault in the message
_FAN_TAPER = 1.5  # v2 over v1, by default
_LENGTHS_IN_TRACE = 20  # of decon's filter, by default: enough samples for a steady autocorrelation


def _shots(data: Cube, tfile: Cube | None, position_keys: PositionKeys) -> list[Spread] | None:
    if tfile is not None:
        return spreads_of(trace_positions(data, tfile, position_keys), columns_for(data, tfile)["fldr"])
    position_keys.require_unset()
    return None


def _traces(data: Cube) -> Array:
    if np.iscomplexobj(data.data):
        raise NotReal()
    return data.data.reshape(-1, data.axes[0].n)


def _time(data: Cube) -> Axis:
    require_rising_times(data.axes[0], "the data")
    return data.axes[0]


class Edited(NamedTuple):
    """Traces, of which the bad ones are zero.

    Attributes
    ----------
    mask
        1 for each trace that is kept, and 0 for each that is killed or was dead, as headerwindow and nmo take it.
    """

    traces: Cube
    mask: Cube


def _listed(name: str, rows: Array) -> str:
    return f"{name} {','.join(str(row + 1) for row in rows[:_MOST_NAMED])}" + ",…" * (len(rows) > _MOST_NAMED)


@program(
    not_finite="accept",
    first=("tfile", "mask", "factor", "kill"),
    conditions=(not_with("tfile factor keep geometry dcdp component line vertices", "auto=n"),),
)
def tracekill(
    data: Cube,
    *,
    tfile: Cube | None = None,
    factor: Annotated[float, Bounds(above=1)] = 4.0,
    kill: tuple[Count, ...] = (),
    keep: tuple[Count, ...] = (),
    auto: bool = True,
    position_keys: PositionKeys = PositionKeys(),
) -> Edited:
    """Find bad traces and set them to zero, and say which they are.

    A trace is bad if it is dead, constant or not finite. It is also bad if, beside its ten neighbours in the gather, it
    is loud, weak, spiky, biased by a constant, noisy in its last third, ringing at one frequency, or hissing with high
    ones. Amplitudes may fall with offset, and differ between shots. More than three like faults side by side are taken
    as the data's nature.

    Parameters
    ----------
    tfile
        The trace headers, as segyread writes them. A trace's neighbours are then those of its shot, in any order of
        the file. Without them they are those along axis 2, and unless its label says offset, a trace at the shot
        may be taken as too loud.
    factor
        How many times louder or weaker than its neighbours a trace may be. The other tests follow it, so a smaller
        one kills more.
    kill
        The numbers of traces to kill in any case, counted from 1 through the file.
    keep
        The numbers of traces to keep in any case, counted from 1 through the file.
    auto
        Look for bad traces. With n, only those of kill= are killed.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 k2=7 mag=100 | noise var=0.01' > shot.rsf
    rsf tracekill kill=20 mask=good.rsf < shot.rsf > edited.rsf
    """
    from rsf_py.methods.processing.bad_traces import FAULTS, faults_of

    traces, names = _traces(data), [*FAULTS, "auxiliary or of another component", "as asked"]
    for name, numbers in (("kill", kill), ("keep", keep)):
        if max(numbers, default=0) > len(traces):
            raise RsfError(f"{name}= names trace {max(numbers)}, but there are only {len(traces)}")
    for number in sorted({*kill} & {*keep})[:1]:
        raise RsfError(f"trace {number} is in both kill= and keep=")
    faults = np.zeros(len(traces), np.int8)
    if auto:
        second = data.axis(2)
        offsets = np.sign(second.d) * second.values if "offset" in second.label.lower() else None
        along = [(rows, offsets) for rows in np.arange(len(traces)).reshape(-1, second.n)]
        faults = faults_of(traces, _shots(data, tfile, position_keys) or along, factor)
        if tfile is not None:
            trid = columns_for(data, tfile)["trid"]
            faults[~chosen_traces(trid, position_keys.component)] = names.index("auxiliary or of another component")
            faults[is_dead(trid)] = names.index("dead")
    faults[np.array(kill, int) - 1], faults[np.array(keep, int) - 1] = names.index("as asked"), 0
    if faults.any():
        lists = [_listed(names[fault], np.flatnonzero(faults == fault)) for fault in np.unique(faults[faults > 0])]
        warn(f"killed {np.count_nonzero(faults)} of {len(traces)} traces, counted from 1: {'; '.join(lists)}")
    across: Sequence[Axis] = data.axes[1:] or [Axis(1)]
    good, each = faults == 0, size_of(across[:-1])

    def make(part: slice) -> Array:
        slab = slice(part.start * each, part.stop * each)
        kept = np.where(good[slab, None], traces[slab], 0).astype(np.float32)
        release_pages(traces)
        return kept

    edited = lazy(data, [data.axes[0], *across], np.dtype(np.float32), make)
    return Edited(edited, Cube(good.astype(np.int32).reshape(shape_of(across)), across))


@program(parts=Parts(2), first=("gap", "length", "white"))
def decon(
    data: Cube,
    *,
    gap: DurationOrZero = 0.0,
    length: Duration | None = None,
    white: Fraction = 0.001,
    tmin: Time | None = None,
    tmax: Time | None = None,
) -> Cube:
    """Deconvolve each trace by its own Wiener–Levinson prediction-error filter: spiking, or gapped.

    Spiking turns a minimum-phase wavelet into a spike of its first sample's size, so amplitudes fall, and noise outside
    the signal's band rises: follow it with bandpass. A gap keeps that much of the wavelet, and removes its later
    echoes. Mutes and dead traces stay zero. The loudest part of a trace rules its filter, so apply a gain first.

    Parameters
    ----------
    gap
        The prediction distance, in seconds if axis 1 is. 0 stands for one sample, which is spiking. Against
        reverberation, give a little less than its period.
    length
        The length of the prediction filter after the gap, in seconds if axis 1 is; by default a twentieth of the trace,
        or twice the gap if that is more.
    white
        The prewhitening: the fraction of the trace's power that is added as white noise. More whitens less.
    tmin
        The start of the window that the filter is designed on, in the unit of axis 1; by default the trace's.
    tmax
        The end of that window, in the unit of axis 1; by default the trace's.

    Examples
    --------
    rsf spike n1=500 n2=24 nsp=4 k1=50,100,150,200 mag=1,-0.5,0.25,-0.125 > ringing.rsf
    rsf decon gap=0.18 < ringing.rsf > primaries.rsf
    rsf 'decon | bandpass fhi=60' < ringing.rsf > spiked.rsf
    """
    from rsf_py.methods.processing.deconvolution import deconvolved

    time = _time(data)
    ends = (np.array([time.o if tmin is None else tmin, time.last if tmax is None else tmax]) - time.o) / time.d
    first, last = int(np.clip(np.rint(ends[0]), 0, time.n)), int(np.clip(np.rint(ends[1]), -1, time.n - 1))
    if last <= first:
        raise RsfError(f"tmin= and tmax= leave no window in the data's times, {time.o:g} to {time.last:g}")
    span = (last - first) * time.d
    for name, value in (("gap", gap), ("length", length or 0)):
        if value > span:
            raise RsfError(f"{name}={value:g} is longer than the design window, {span:g} {time.unit}".rstrip())
    distance = time.count(gap)
    count = time.count(length) if length else min(max(time.n // _LENGTHS_IN_TRACE, 2 * distance, 10), last - first)
    result = deconvolved(data.floats().reshape(-1, time.n), slice(first, last + 1), distance, count, white)
    return data.with_samples(result.reshape(data.data.shape))


def _check_fan(values: Values) -> None:
    if values.get("v2") is not None and values["v2"] < values["v1"]:
        raise RsfError("v2= is under v1=; what is slower than v1 is rejected, and what is faster than v2 passes")


@program(
    parts=Parts(lambda values: 10 if values.get("tfile") is not None else 3),
    check=_check_fan,
    steps=(),
    first=("v2", "tfile"),
    conditions=(not_with("half", "tfile="),),
)
def fanfilter(
    data: Cube,
    *,
    v1: Speed,
    v2: Speed | None = None,
    tfile: Cube | None = None,
    half: bool | None = None,
    position_keys: PositionKeys = PositionKeys(),
) -> Cube:
    """Reject slow events, such as ground roll, from gathers: an f-k fan filter in one step.

    The input is time × offset for any number of gathers, or traces in any order with tfile=, which come back in that
    order. Events of both dips go. Gaps and dead traces are bridged, mutes stay, and nothing wraps around.

    An event is aliased above the frequency of its velocity over twice the traces' spacing, and may then pass as a fast
    one. A very loud trace leaks into its neighbours, so kill bad traces and balance the rest first.

    Parameters
    ----------
    v1
        Apparent velocities under this are rejected, in the units of the offsets and the times, such as m/s or ft/s.
    v2
        Apparent velocities over this pass, in the unit of v1, with a smooth taper between; by default 1.5 times v1.
    tfile
        The trace headers, as segyread writes them. Each shot is then filtered along its signed offsets.
    half
        With y, axis 2 is the half-offset; by default it is if its label says so. It has no effect with tfile=.

    Examples
    --------
    rsf 'spike n1=500 n2=48 d2=10 nsp=2 k1=200,20 p2=0,5 | ricker1 frequency=12' > shot.rsf
    rsf fanfilter v1=700 v2=1200 < shot.rsf > filtered.rsf
    """
    from rsf_py.core.threads import blas_threads, map_threads
    from rsf_py.methods.processing.fans import FEWEST_TRACES, without_slow_events

    time, traces, across = _time(data), _traces(data), data.axis(2)
    gathers = _shots(data, tfile, position_keys)
    if gathers is None:
        if across.label == "Trace":
            raise RsfError("the input is a list of traces: give their headers as tfile=")
        if across.n < FEWEST_TRACES or not across.d:
            raise RsfError(f"a gather needs at least {FEWEST_TRACES} offsets on axis 2, with a step that is not 0")
        is_half = across.label.lower().startswith("half") if half is None else half
        offsets = (1 + is_half) * abs(across.d) * np.arange(across.n)
        gathers = [(rows, offsets) for rows in np.arange(len(traces)).reshape(-1, across.n)]
    result: Array = np.zeros(traces.shape, np.float32)
    if is_large(data):
        with scratch_file() as file:
            result = np.memmap(file, np.float32, "w+", shape=traces.shape)

    def is_filtered(gather: Spread) -> bool:
        rows, offsets = gather
        given = np.asarray(rows_of(traces, rows), np.float32)
        filtered = without_slow_events(given, offsets, time.d, v1, v2 or _FAN_TAPER * v1)
        result[rows] = given if filtered is None else filtered
        return filtered is not None

    with blas_threads(1):
        done = map_threads(is_filtered, gathers, "fanfilter")
    if tfile is not None and not all(done):
        warn(f"{done.count(False)} of {len(done)} shots have under {FEWEST_TRACES} live offsets, and are not filtered")
    return data.with_samples(result.reshape(data.data.shape))
