"""The program that removes multiples by their moveout."""

from typing import Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, SmallCount
from rsf_py.core.cube import Cube, size_of
from rsf_py.core.quantities import Duration, Frequency, Offsets, Quantity
from rsf_py.core.slabs import rows_of
from rsf_py.geometry.gathers import Bins
from rsf_py.programs.definition.program import program
from rsf_py.programs.moveout.offsets import Stagger, whole_offsets
from rsf_py.programs.moveout.traces import check_headers, in_bins, trace_by_trace


class Separated(NamedTuple):
    """The traces without their multiples.

    Attributes
    ----------
    multiples
        What was taken out, on the same traces.
    panel
        The Radon panels before the cut, time × residual moveout at the largest offset × midpoint.
    """

    primaries: Cube
    multiples: Cube
    panel: Cube | None


@program(check=check_headers, steps=(1,), first=("tfile", "qcut", "multiples", "panel"))
def radondemult(
    data: Cube,
    *,
    qcut: Duration | None = None,
    qmin: Annotated[float, Bounds(at_most=0), Quantity.DURATION] | None = None,
    qmax: Duration | None = None,
    fmax: Frequency | None = None,
    sparse: bool = True,
    niter: SmallCount = 20,
    offset: Offsets | None = None,
    tfile: Cube | None = None,
    bins: Bins = Bins(),
    wanted: frozenset[str] = frozenset(),
) -> Separated:
    r"""Remove the multiples from moveout-corrected CMP gathers, by a high-resolution parabolic Radon transform.

    The input is time × offset × midpoint, or traces with their headers, after nmo with the primaries' velocity. Events
    that still curve down are modelled and subtracted. Mutes and dead traces stay zero, and nothing is removed where
    fewer than 6 offsets are live. The output has the qcut, qmin, qmax and fmax that were used as keys.

    Parameters
    ----------
    tfile
        Trace headers, as segyread writes them, for an input of traces in any order. The output keeps that order.
    qcut
        An event is a multiple if its residual moveout is more than this, in seconds, at the farthest offset that is not
        muted at its time. By default it is 1.25 dominant periods, or 0.05 s at 25 Hz.
    qmin
        The least residual moveout that is fitted, in seconds at the largest offset; by default −5 dominant periods.
    qmax
        The greatest residual moveout that is fitted, in seconds at the largest offset; by default 30 dominant periods.
    fmax
        Highest frequency of the multiples, in hertz; by default 3 times the dominant one.
    sparse
        Find a panel with few events. With n it is the one of least squares, which is faster and separates less well.
    niter
        Number of iterations of the last fit. A sparse panel has two shorter fits before it.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.

    Examples
    --------
    rsf 'flatmod v=1500,2200 z=300,1100 r=0.4,0.2 order=2 nt=400 dt=0.004 nh=32 dh=50 oh=100 freq=20' > gather.rsf
    rsf 'nmo half=n times=0.4,1.13 velocities=1500,1980 | radondemult multiples=multiples.rsf' \
        < gather.rsf > primaries.rsf
    """
    from rsf_py.methods.multiples.radon import Settings, find_multiples
    from rsf_py.operators.grids import require_offsets

    if tfile is None:
        across, count = data.axis(2), size_of(data.axes[1:])
        if offset is None:
            require_offsets(across, "tfile= or offset=")
        offsets = np.resize(np.abs(whole_offsets(data, offset, False, Stagger())), count)
        positions, members = data.axes[2:], list(np.arange(count).reshape(-1, across.n))
    else:
        binned, positions = in_bins(data, tfile, bins, needs_distances=False)
        members, offsets = binned.gathers(), binned.survey.for_all_traces(binned.distances)
    settings = Settings(qcut, qmin, qmax, fmax, sparse, niter)
    multiples, panel = find_multiples(data, members, offsets, settings, positions if "panel" in wanted else None)
    found = multiples.data.reshape(-1, data.axes[0].n)
    primaries = trace_by_trace(multiples.with_samples(data.data), lambda traces, rows: traces - rows_of(found, rows))
    return Separated(primaries, multiples, panel)
