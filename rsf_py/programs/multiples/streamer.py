"""Programs that take a streamer's traces as they were recorded."""

from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.quantities import Frequency, ReachOrZero
from rsf_py.formats.trace_headers import columns_for
from rsf_py.geometry.headers import trace_ends, trace_positions
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.spreads import spreads_of
from rsf_py.methods.multiples.inputs import GainPower, Predictions
from rsf_py.programs.definition.program import program


def _ends(data: Cube, tfile: Cube | None, position_keys: PositionKeys) -> tuple[Array, Array, Array, str]:
    """Return each trace's source and receiver, whether it is live, and the unit of length."""
    sources, receivers, live, unit = trace_ends(data, tfile, position_keys)
    if tfile is not None and (positions := trace_positions(data, tfile, position_keys)).from_cdp:
        for rows, offsets in spreads_of(positions, columns_for(data, tfile)["fldr"]):
            sources[rows] = np.mean(sources[rows])  # cdp is rounded, so they scatter
            receivers[rows] = sources[rows] + offsets
    return sources, receivers, live, unit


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
    niter: Predictions | None = None,
    aperture: ReachOrZero | None = None,
    fmax: Frequency | None = None,
    tpow: GainPower | None = None,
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
    from rsf_py.methods.multiples.elimination import primaries_and_multiples

    sources, receivers, live, _ = _ends(data, tfile, position_keys)
    return Eliminated(*primaries_and_multiples(data, sources, receivers, live, niter, aperture, fmax, tpow))


@program(steps=(1,), first=("tfile",), along_line=3)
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

    return split_spread_shots(data, *_ends(data, tfile, position_keys))
