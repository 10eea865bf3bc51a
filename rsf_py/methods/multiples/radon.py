"""Radon demultiple: after normal moveout the primaries are flat, and the multiples, which are slower, curve down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.core.bounds import Positive, SmallCount
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.slabs import Rows, rows_of
from rsf_py.core.threads import map_threads
from rsf_py.core.units import require_rising_times
from rsf_py.methods.multiples.radon_panels import FEWEST_TRACES, Gather, Plan
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.spectra import dominant_frequency
from rsf_py.operators.grids import require_seconds
from rsf_py.operators.radon import distances_of, moveout_axis

# The default residual moveouts in dominant periods, and the default end of the band in dominant frequencies.
_QMIN, _QCUT, _QMAX, _BAND = -5, 1.25, 30, 3
_GATHERS_LOOKED_AT = 5
_WARNINGS = {
    "noise": "no event is more coherent than noise; removing the curved part of noise leaves it looking like flat beds",
    "uncorrected": "no event is flat, so primaries may be taken for multiples: have the gathers been through nmo?",
}


class Separated(NamedTuple):
    """The gathers without their multiples, the multiples, and the panels of time × residual moveout."""

    primaries: Cube
    multiples: Cube
    panel: Cube


@checked_arguments
def remove_multiples_by_moveout(
    gathers: Cube,
    *,
    offset: ArrayLike | None = None,
    qcut: Positive | None = None,
    qmin: float | None = None,
    qmax: Positive | None = None,
    fmax: Positive | None = None,
    sparse: bool = True,
    niter: SmallCount = 20,
) -> Separated:
    """Remove the multiples from moveout-corrected CMP gathers by a parabolic Radon transform, as radondemult does.

    It finds a sparse panel m with d(t, h) = Σ m(t − q (h / far)², q), where far is the largest offset. The part of the
    panel beyond the cut is transformed back, and subtracted. Mutes and dead traces are not fitted, and stay zero.

    Parameters
    ----------
    gathers
        Time × offset × any further axes, after normal moveout with the primaries' velocity.
    offset
        The traces' offsets, if they are not those of axis 2: one for each trace of a gather, or of all gathers.
    qcut
        An event is a multiple if its residual moveout is more than this, in seconds, at the farthest offset that is
        not muted at its time. By default it is 1.25 dominant periods.
    qmin, qmax
        The least and the greatest residual moveout that are fitted, in seconds at the largest offset. By default
        they are −5 and 30 dominant periods.
    fmax
        Highest frequency of the multiples, in hertz; by default 3 times the dominant one.
    sparse
        Find a panel with few events. With False it is the one of least squares, in which events are smeared.
    niter
        Number of iterations of the last fit. A sparse panel has two shorter fits before it.

    Returns
    -------
    Separated
        A named tuple of `primaries`, `multiples` and `panel`. Their headers have the qcut, qmin, qmax and fmax that
        were used.

    References
    ----------
    Hampson (1986), Inverse velocity stacking for multiple elimination. Trad, Ulrych and Sacchi (2003), Latest views
    of the sparse Radon transform, Geophysics.

    Examples
    --------
    This gather has a flat primary, and a multiple that crosses it.

    >>> from rsf_py import sf
    >>> grid = dict(n1=250, d1=0.004, n2=24, o2=100, d2=100)
    >>> primary = sf.ricker1(sf.spike(k1=126, **grid), frequency=25)
    >>> phase = "(78.5*(x1-0.4-0.25*(x2/2400)^2))^2"
    >>> multiple = sf.math(output=f"(1-2*{phase})*exp(-{phase})", **grid).data * primary.data.max()
    >>> found = remove_multiples_by_moveout(primary + multiple).primaries
    >>> print(np.linalg.norm(found.data - primary.data) < 0.05 * np.linalg.norm(multiple))
    True
    """
    require_seconds(gathers.axes[0], "the input")
    count, across = size_of(gathers.axes[1:]), gathers.axis(2)
    is_for_all = offset is not None and np.size(offset) == count
    offsets = np.resize(distances_of(Axis(count) if is_for_all else across, offset), count)
    members = np.arange(count).reshape(-1, across.n)
    settings = Settings(qcut, qmin, qmax, fmax, sparse, niter)
    multiples, panel = find_multiples(gathers, list(members), offsets, settings, gathers.axes[2:])
    assert panel is not None
    return Separated(multiples.with_samples(gathers.floats() - multiples.data), multiples, panel)


@dataclass(frozen=True)
class Settings:
    """The settings are those of `remove_multiples_by_moveout`. None stands for a default that follows from the data."""

    qcut: float | None
    qmin: float | None
    qmax: float | None
    fmax: float | None
    sparse: bool
    niter: int


def find_multiples(
    data: Cube, members: Sequence[Array], offsets: Array, settings: Settings, positions: Sequence[Axis] | None
) -> tuple[Cube, Cube | None]:
    """Return the multiples on the input's traces, and the panels if the gathers' `positions` are given.

    `members` has the numbers of each gather's traces, and `offsets` the size of every trace's offset. Each thread
    holds one gather at a time.
    """
    time = data.axes[0]
    require_rising_times(time, "the data")
    traces = data.data.reshape(-1, time.n)
    far = max((offsets[rows].max(initial=0) for rows in members), default=0)
    if not far:
        raise RsfError("the offsets are all zero")

    def gather(number: int) -> Gather:
        return Gather(Cube(rows_of(traces, members[number])).floats(), offsets[members[number]] / far)

    numbers = [number for number, rows in enumerate(members) if len(rows) >= FEWEST_TRACES]
    stretches = np.array_split(numbers, _GATHERS_LOOKED_AT)
    firsts = (next((each for each in map(gather, stretch) if each.is_usable), None) for stretch in stretches)
    if not (typical := [each for each in firsts if each]):
        raise RsfError(f"no gather has {FEWEST_TRACES} live traces at different offsets, which the transform needs")
    plan = _planned(time, typical, settings)
    faults = [plan.fault(each) for each in typical]
    for fault in (fault for fault in _WARNINGS if faults.count(fault) > len(typical) / 2):
        warn(_WARNINGS[fault])
    multiples = Rows(traces.shape)
    panels = None if positions is None else Rows((len(members), plan.moveouts.n * time.n))

    def work(number: int) -> None:
        if (chosen := gather(number)).is_usable:
            found, panel = plan.separated(chosen)
            multiples.put(members[number], found)
            if panels:
                panels.put([number], panel.reshape(1, -1))

    map_threads(work, numbers, "demultiple")
    used = {"qcut": plan.cut, "qmin": plan.moveouts.o, "qmax": plan.moveouts.last, "fmax": plan.highest}
    header = {**data.header, **{name: f"{value:g}" for name, value in used.items()}}
    result = replace(data.with_samples(multiples.samples().reshape(data.shape)), header=header)
    if panels is None or positions is None:
        return result, None
    axes = [time, plan.moveouts, *positions]
    return result, result.with_samples(panels.samples().reshape(shape_of(axes)), axes)


def _planned(time: Axis, typical: Sequence[Gather], settings: Settings) -> Plan:
    live = np.concatenate([each.traces[each.live.any(axis=1)] for each in typical]).astype(np.float64)
    live -= live.mean(axis=1, keepdims=True)
    if not live.any():
        raise RsfError("the traces are constant, so they have no events")
    period = 1 / max(dominant_frequency(live / np.abs(live).max(), time.d), 1 / (time.n * time.d))

    def periods(count: float) -> float:
        return float(f"{min(abs(count) * period, 4 * time.n * time.d) * np.sign(count):.2g}")

    cut = settings.qcut or periods(_QCUT)
    qmin = periods(_QMIN) if settings.qmin is None else settings.qmin
    qmax = settings.qmax or periods(_QMAX)
    if qmin > 0:
        raise RsfError(f"qmin={qmin:g} must not be above 0, since the primaries have to be fitted too")
    if cut >= qmax:
        raise RsfError(f"qcut={cut:g} must be less than qmax={qmax:g}; both are in the unit of the times")
    highest = min(settings.fmax or float(f"{_BAND / period:.2g}"), 0.5 / time.d)
    # Moveouts that are one period of the highest frequency apart are just not aliased.
    moveouts = moveout_axis(time, qmin, qmax, None, highest / 2)
    return Plan(time, moveouts, highest, period, cut, settings.sparse, settings.niter)
