"""Programs that take a streamer's traces as they were recorded."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Frequency, ReachOrZero
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.spreads import spreads_of
from rsf_py.programs.definition.program import program
from rsf_py.programs.headers.geometry import trace_ends, trace_positions

if TYPE_CHECKING:
    from rsf_py.methods.multiples.preparation import Line

_LEAST_REMOVED = 1e-3  # of the energy


def _prepared(data: Cube, tfile: Cube | None, position_keys: PositionKeys) -> tuple["Line", str]:
    """With its unit of length."""
    from rsf_py.methods.multiples.preparation import prepared

    sources, receivers, live, unit = trace_ends(data, tfile, position_keys)
    if tfile is not None and (positions := trace_positions(data, tfile, position_keys)).from_cdp:
        for rows, offsets in spreads_of(positions, columns_for(data, tfile)["fldr"]):
            sources[rows] = np.mean(sources[rows])  # cdp is rounded, so they scatter
            receivers[rows] = sources[rows] + offsets
    return prepared(data.floats().reshape(-1, data.axes[0].n), data.axes[0], sources, receivers, live), unit


class Eliminated(NamedTuple):
    """The traces without their surface multiples.

    Attributes
    ----------
    multiples
        What was taken out, on the same traces.
    """

    primaries: Cube
    multiples: Cube


@program(steps=(1,), first=("tfile", "multiples"))
def srme(
    data: Cube,
    *,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    niter: Annotated[int, Bounds(at_least=1, at_most=50)] | None = None,
    aperture: ReachOrZero | None = None,
    fmax: Frequency | None = None,
    tpow: Annotated[float, Bounds(at_least=-4, at_most=4)] | None = None,
) -> Eliminated:
    r"""Remove the surface multiples from the traces of a 2-D marine line. It needs no velocity and no wavelet.

    The output has the input's traces, in their order. The line is made regular, its near offsets are filled, and its
    multiples are predicted, matched and predicted again. Give it traces before AGC, deconvolution or moveout.

    Parameters
    ----------
    tfile
        Trace headers with sx and gx, as segyread writes them, for traces in any order. Without it the input is time ×
        signed offset × shot position.
    niter
        Number of predictions. Each takes one more order of multiples; by default they go on until the result changes
        by under 5%, and at most 8 times.
    aperture
        How far outside its source and receiver a multiple may bounce, in the data's unit of length; by default 0.4 of
        the longest offset. A steep or rough sea floor needs more.
    fmax
        Highest frequency of the multiples, in hertz; by default 3.3 times the dominant one.
    tpow
        Predict with the data times this power of time, which should make them those of a line source: 0.5 for raw
        field data. By default the one that leaves least is taken. The output is not gained, and has it as a key.

    Examples
    --------
    rsf 'flatmod v=1500 z=200 r=0.4 nt=150 dt=0.008 nh=24 dh=25 oh=112 freq=15 order=3 | spray axis=3 n=9 d=50' \
        > shots.rsf
    rsf srme multiples=multiples.rsf < shots.rsf > primaries.rsf
    """
    from rsf_py.methods.multiples.elimination import multiples_of

    (line, _), traces = _prepared(data, tfile, position_keys), data.floats().reshape(-1, data.axes[0].n)
    if fmax and fmax * line.period < 0.5:
        raise RsfError(f"fmax={fmax:g} is under half of the data's dominant frequency, {1 / line.period:.3g} Hz")
    multiples, power = multiples_of(line, traces, niter, aperture, fmax, tpow)
    live = np.concatenate([side.rows for side in line.layout.sides])
    del line  # to free its grid
    removed, whole = (np.einsum("ij,ij->i", own, own, dtype=np.float64)[live].sum() for own in (multiples, traces))
    if removed < _LEAST_REMOVED * whole:
        warn("almost nothing was removed: the traces have no multiples that they can predict, or the geometry is wrong")
    results = (data.with_samples(own.reshape(data.data.shape)) for own in (traces - multiples, multiples))
    return Eliminated(*(Cube(own.data, own.axes, {**own.header, "tpow": f"{power:g}"}) for own in results))


@program(steps=(1,), first=("tfile",))
def fillshots(data: Cube, *, tfile: Cube | None = None, position_keys: PositionKeys = PositionKeys()) -> Cube:
    r"""Make the gathers that a prediction of multiples needs: a shot at every receiver's station, with every offset.

    This is srme's preparation, for srmp or shotmig multiples=. The output is time × signed offset × shot position. The
    other side of each shot comes from reciprocity, the near offsets from moveout, and the direct wave is muted.

    Parameters
    ----------
    tfile
        Trace headers with sx and gx, as segyread writes them, for traces in any order. Without it the input is time ×
        signed offset × shot position.

    Examples
    --------
    rsf 'flatmod v=1500 z=200 r=0.4 nt=150 dt=0.008 nh=24 dh=25 oh=112 freq=15 order=3 | spray axis=3 n=9 d=50' \
        > shots.rsf
    rsf 'fillshots | srmp' < shots.rsf > multiples.rsf
    """
    from rsf_py.methods.multiples.preparation import split_spread_shots

    line, unit = _prepared(data, tfile, position_keys)
    shots, *axes = split_spread_shots(line, data.axes[0].n)
    return data.with_samples(shots, [data.axes[0], *(replace(axis, unit=unit) for axis in axes)])
