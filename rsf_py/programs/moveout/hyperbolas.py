"""Programs that correct moveout, and scan it. Gathers are time × offset × midpoint, or traces with headers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np

from rsf_py.core.bounds import Count, Fraction, Whole
from rsf_py.core.conditions import not_with, only_with
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Distance, GatherVelocities, HalfOffsets, Offsets, Quantity, TraceFlags
from rsf_py.core.slabs import Rows
from rsf_py.core.units import require_rising_times
from rsf_py.geometry.binned import BinnedTraces, LineOrGridBins
from rsf_py.geometry.places import placed
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.supergathers import spaced_axes, supergathers
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Values, program
from rsf_py.programs.moveout.given_velocity import Pairs, check_velocity, velocity_by_headers, velocity_of_each
from rsf_py.programs.moveout.offsets import GATHERS, Stagger, trace_values, whole_offsets
from rsf_py.programs.moveout.picks import depth_reached
from rsf_py.programs.moveout.traces import check_headers, in_bins, trace_by_trace, traces_of

Moved = Callable[[Array, Array, Array], Array]  # from spline coefficients, squared offsets and squared slownesses

_SPLINE_PARAMETERS = frozenset({"extend"})
_SAMPLES_AT_ONCE = 1 << 18
_FINEST_SCAN = 1e-4  # of the velocity; no semblance tells closer trials apart
_TRIALS_AT_ONCE = 256
_SUPERGATHER_FOLD = 100
_SUPERGATHERS_PER_DEPTH = 12  # so three lie within the default radius of pick


@dataclass(frozen=True)
class Units(Stagger):
    """Kind of offsets and velocities.

    Attributes
    ----------
    half
        With y, axis 2, or offset=, is the half-offset. Give n if it is the whole distance from source to receiver.
    slowness
        The velocities are given as slownesses, such as s/km in place of km/s.
    squared
        The velocities, or the slownesses, are given as their squares.
    """

    half: HalfOffsets = True
    slowness: bool = False
    squared: bool = False

    conditions: ClassVar = (not_with("half", "tfile=", unless=lambda half: half["h0"]),)

    def squared_slowness(self, given: Array) -> Array:
        if not ((given >= 0) if self.slowness else (given > 0)).all():
            raise RsfError("the velocities must be above 0")
        squares = given.astype(np.float64) ** (1 if self.squared else 2)
        return squares if self.slowness else 1 / squares


@dataclass(frozen=True)
class Hyperbolas(Units):
    """Offsets, velocities and stretch mute.

    Attributes
    ----------
    str
        The stretch mute: zero the samples where the wavelet is stretched to more than 1 / str times its length; 0 mutes
        nothing.
    """

    str: Fraction = 0.5


@dataclass(frozen=True)
class Supergathers:
    """Supergathers.

    Attributes
    ----------
    spacing
        The distance between the scanned bins, in the data's unit of length. On a grid it is by default a twelfth of
        the depth that the record reaches, and at most a fifth of the grid. A line is by default scanned in every bin.
    fold
        Scan this many of the traces whose midpoints are nearest to the bin. It is by default 100 on a grid, and a line
        has just the bin's own. More traces give less noise, but smear dipping events.
    """

    spacing: Distance | None = None
    fold: Count | None = None

    def gathers(self, traces: BinnedTraces, bins: list[Axis], depth: float) -> tuple[list[Axis], list[Array]]:
        """Return the axes of the scanned bins, and the rows of the traces for each."""
        is_grid = len(bins) > 1
        spacing = self.spacing or (depth / _SUPERGATHERS_PER_DEPTH if is_grid else 0)
        axes = spaced_axes(bins, spacing, is_default=self.spacing is None)
        if is_grid or self.fold:
            return axes, supergathers(traces, axes, self.fold or _SUPERGATHER_FOLD)
        gathers = traces.gathers()
        return axes, [gathers[k] for k in traces.binning.bins_at(axes[0].values)]


def _check_moveout(values: Values) -> None:
    check_velocity(values)
    check_headers(values)


def _time_of(data: Cube) -> Axis:
    require_rising_times(data.axes[0], "the data")
    return data.axes[0]


def _offsets(data: Cube, offset: Cube | None, units: Units) -> Array:
    """Return the whole offset of every trace."""
    return np.resize(whole_offsets(data, offset, units.half, units), size_of(data.axes[1:]))


def _live(data: Cube, mask: Cube | None) -> Array | None:
    return None if mask is None else np.resize(trace_values(data, mask, "mask=") != 0, size_of(data.axes[1:]))


def _splines(traces: Array, rows: Array | slice, live: Array | None) -> Array:
    from rsf_py.numerics.splines import spline_coefficients

    return spline_coefficients(traces if live is None else traces * live[rows, None])


def _moved(
    data: Cube, move: Moved, velocity: Cube | None, pairs: Pairs, units: Units, h0: float, offset: Cube | None,
    mask: Cube | None, tfile: Cube | None, position_keys: PositionKeys, keeps_masked: bool = False,
) -> Cube:  # fmt: skip
    time, live = _time_of(data), _live(data, mask)
    reference, left = ((1 + units.half) * h0) ** 2, ~live if keeps_masked and live is not None else None
    if tfile is not None:
        velocity_at, offsets, is_data = velocity_by_headers(data, tfile, position_keys, velocity, pairs)
        live = is_data if live is None else is_data & live

        def of_traces(traces: Array, rows: Array) -> Array:
            slownesses = units.squared_slowness(velocity_at(rows))
            moved = move(_splines(traces, rows, live), offsets[rows] ** 2 - reference, slownesses)
            return moved if left is None else np.where(left[rows, None], traces, moved)

        return trace_by_trace(data, of_traces)
    count, fold = size_of(data.axes[2:]), data.axis(2).n
    slownesses = units.squared_slowness(velocity_of_each(velocity, pairs, time, count))
    squares = _offsets(data, offset, units) ** 2 - reference
    traces, step = data.floats().reshape(-1, time.n), max(_SAMPLES_AT_ONCE // (fold * time.n), 1)
    result = np.empty(traces.shape, np.float32)
    for first in range(0, count, step):
        gathers = np.arange(first, min(first + step, count))
        rows = slice(first * fold, (first + step) * fold)
        result[rows] = move(_splines(traces[rows], rows, live), squares[rows], slownesses[gathers % len(slownesses)])
    if left is not None:
        np.copyto(result, traces, where=left[:, None])
    return data.with_samples(result.reshape(data.data.shape))


@program(
    parts=GATHERS,
    check=_check_moveout,
    ignores=_SPLINE_PARAMETERS,
    steps=(),
    first=("velocity", "tfile", "half", "str"),
    conditions=(
        only_with("plain", "mask=", "mute>0", unless=lambda plain: plain.value == (plain["tfile"] is not None)),
    ),
)
def nmo(
    data: Cube,
    *,
    velocity: GatherVelocities | None = None,
    pairs: Pairs = Pairs(),
    hyperbolas: Hyperbolas = Hyperbolas(),
    mute: Whole = 0,
    h0: float = 0.0,
    offset: Offsets | None = None,
    mask: TraceFlags | None = None,
    plain: bool | None = None,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
) -> Cube:
    """Correct for normal moveout. The input is time × offset × midpoint, or traces with their headers.

    Parameters
    ----------
    velocity
        The stacking velocity in time, in the units of the offsets and the times, such as km/s: one trace, or one for
        each midpoint. With tfile= it may have any midpoints, which its axis 2 gives, or be time × x × y on any grid.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. The output keeps that order.
    mute
        Number of samples over which to fade beside the stretch mute, and before a hyperbola leaves the record.
    h0
        The offset to correct to, in the unit of the other offsets, and like them a half-offset if half=y.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.
    mask
        0 for each trace to leave as it is, and any other value for the rest: one value a trace, for one gather or for
        all.
    plain
        Zero the traces that mask= leaves out, and with mute= only fade in after the stretch mute. By default it is y
        with tfile=, and otherwise n, which is Madagascar's way.

    Examples
    --------
    rsf math n1=500 d1=0.004 n2=24 d2=0.05 output='exp(-(60*(x1-sqrt(1+(x2/2)^2)))^2)' > gather.rsf
    rsf math n1=500 d1=0.004 output=2 > velocity.rsf
    rsf nmo velocity=velocity.rsf half=n < gather.rsf > flat.rsf
    """
    from rsf_py.waves.moveout import corrected

    plain = tfile is not None if plain is None else plain

    def move(coefficients: Array, squares: Array, slownesses: Array) -> Array:
        return corrected(coefficients, data.axes[0], squares, slownesses, hyperbolas.str, mute, mute > 0 and not plain)

    return _moved(data, move, velocity, pairs, hyperbolas, h0, offset, mask, tfile, position_keys, not plain)


@program(
    parts=GATHERS,
    check=_check_moveout,
    ignores=_SPLINE_PARAMETERS | {"eps"},
    steps=(),
    first=("velocity", "tfile", "half"),
)
def inmo(
    data: Cube,
    *,
    velocity: GatherVelocities | None = None,
    pairs: Pairs = Pairs(),
    units: Units = Units(),
    h0: float = 0.0,
    offset: Offsets | None = None,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
) -> Cube:
    """Put normal moveout back: the inverse of nmo, for the same kinds of input.

    Where hyperbolas cross, only the event of the later zero-offset time is kept, and a warning says so.

    Parameters
    ----------
    velocity
        The stacking velocity that nmo was given, in the units of the offsets and the times.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. The output keeps that order.
    h0
        The offset that the input was corrected to, in the unit of the other offsets, and like them a half-offset if
        half=y.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.

    Examples
    --------
    rsf spike n1=500 n2=24 d2=50 nsp=2 k1=125,250 > flat.rsf
    rsf inmo half=n times=0,2 velocities=1500,2500 < flat.rsf > gather.rsf
    """
    from rsf_py.waves.moveout import loses_events, uncorrected

    def move(coefficients: Array, squares: Array, slownesses: Array) -> Array:
        if loses_events(coefficients, data.axes[0], squares, slownesses):
            warn(
                "the velocity rises so fast that hyperbolas cross, and there the events of the earlier zero-offset "
                "times are left out; mute them first, as nmo's str= does, or use shorter offsets"
            )
        return uncorrected(coefficients, data.axes[0], squares, slownesses)

    return _moved(data, move, velocity, pairs, units, h0, offset, None, tfile, position_keys)


@program(
    parts=GATHERS,
    check=check_headers,
    ignores=_SPLINE_PARAMETERS,
    steps=(),
    first=("semblance", "tfile", "half", "str"),
    conditions=(only_with("nb", "semblance=y", "type=semblance", "type=s"),),
)
def vscan(
    data: Cube,
    *,
    v0: Annotated[float, Quantity.SPEED],
    dv: float,
    nv: Count,
    semblance: bool = False,
    type: Literal["power", "p", "semblance", "s"] = "power",
    nb: Whole = 2,
    weight: bool = True,
    hyperbolas: Hyperbolas = Hyperbolas(),
    mute: Whole = 12,
    offset: Offsets | None = None,
    mask: TraceFlags | None = None,
    plain: bool | None = None,
    tfile: Cube | None = None,
    bins: LineOrGridBins = LineOrGridBins(),
    around: Supergathers = Supergathers(),
) -> Cube:
    """Scan stacking velocities, by the stack or the semblance along hyperbolas.

    The input is time × offset × midpoint, or traces with their headers. The output is time × velocity × midpoint.
    A survey that covers an area gives time × velocity × x × y, for supergathers around some of its bins.
    As in Madagascar, the stack is divided by the numbers of times and of traces, and dead traces lower the semblance.

    Parameters
    ----------
    v0
        The first velocity to try, in the units of the offsets and the times, such as km/s.
    dv
        The step between the velocities, in the unit of v0.
    nv
        Number of velocities to try.
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. They are sorted into CMP gathers.
    semblance
        Give the semblance, from 0 to 1, and not the stack.
    type
        What to give: power is the stack along each hyperbola, and semblance is the same as semblance=y.
    nb
        Half the length of the semblance's time window, in samples: it reaches this far either way.
    weight
        Weight each trace by its offset over the velocity, in the semblance too, which then stays below 1.
    mute
        Number of samples over which to fade beside the stretch mute, and before a hyperbola leaves the record.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.
    mask
        0 for each trace to leave out, and any other value for the rest: one value a trace, for one gather or for all.
    plain
        Give the textbook semblance, of the live traces and without weights; or the mean of the traces, with the roots
        of the weights. mute= then only fades in. By default it is y with tfile=, and otherwise n, as in Madagascar.

    Examples
    --------
    rsf math n1=500 d1=0.004 n2=24 d2=0.05 output='exp(-(60*(x1-sqrt(1+(x2/2)^2)))^2)' > gather.rsf
    rsf vscan v0=1.5 dv=0.025 nv=41 semblance=y half=n < gather.rsf > scan.rsf
    """
    from rsf_py.core.threads import map_threads
    from rsf_py.methods.processing import velocity_scan

    if nv > 2 and 0 < abs(dv) < _FINEST_SCAN * abs(v0):
        warn(f"dv={dv:g} is tiny beside v0={v0:g}: are they in the same unit?")
    time, is_live = _time_of(data), _live(data, mask)
    length_unit = data.axis(2).unit if tfile is None else tfile.header.get("length_unit", "")
    units = (time.unit, length_unit) if hyperbolas.slowness else (length_unit, time.unit)
    unit = "/".join(units) if all(units) else ""
    label = ("Slowness" if hyperbolas.slowness else "Velocity") + " squared" * hyperbolas.squared
    trials = Axis(nv, v0, dv, label, unit and (f"({unit})²" if hyperbolas.squared else unit))
    if tfile is None:
        traces, beyond, all_offsets = None, list(data.axes[2:]), _offsets(data, offset, hyperbolas)
        gathers = list(np.arange(size_of(data.axes[1:])).reshape(-1, data.axis(2).n))
    else:
        traces, beyond = in_bins(data, tfile, bins)
        beyond, gathers = around.gathers(traces, beyond, depth_reached(time, trials))
        all_offsets = traces.survey.for_all_traces(traces.distances)
    require_room([time, trials, *beyond], 4 + 24 / time.n)
    slownesses, result = hyperbolas.squared_slowness(trials.values), Rows((len(gathers), nv, time.n))
    plain, is_semblance = tfile is not None if plain is None else plain, semblance or type[0] == "s"
    power = weight * (0.5 * (not is_semblance) if plain else 1)
    # Madagascar's weight goes by the scanned value, even if that is a square.
    factors = slownesses if hyperbolas.squared and not plain else np.sqrt(slownesses)

    def scan(k: int) -> None:
        coefficients, offsets = _splines(traces_of(data, gathers[k]), gathers[k], is_live), all_offsets[gathers[k]]
        fold = max(int(coefficients.any(axis=1).sum()), 1) if plain else len(offsets)
        panel = np.empty((nv, time.n), np.float32)
        for first in range(0, nv, _TRIALS_AT_ONCE):
            some = slice(first, first + _TRIALS_AT_ONCE)
            weights = np.outer(factors[some], np.abs(offsets)) ** power
            stacks, energies, size = velocity_scan.scan(
                coefficients, time, offsets, slownesses[some], hyperbolas.str, mute, weights, not plain
            )
            if is_semblance:
                panel[some] = velocity_scan.semblances(stacks, energies, min(nb, time.n), fold)
            else:
                panel[some] = stacks * (size / (len(offsets) * (1 if plain else time.n)))
        result.put([k], panel[None])

    map_threads(scan, [k for k, rows in enumerate(gathers) if rows.size], "scan")
    axes = [time, trials, *beyond]
    panels = data.with_samples(result.samples().reshape([axis.n for axis in axes[::-1]]), axes)
    return placed(panels, traces, data) if traces else panels
