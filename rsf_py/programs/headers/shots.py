"""Programs that put traces into regular shot gathers."""

from dataclasses import replace

from rsf_py.core.cube import Cube
from rsf_py.geometry.headers import trace_positions
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import ends_of
from rsf_py.programs.definition.program import program
from rsf_py.programs.multiples.surface import offset_gathers


@program(along_line=3)
def shotbin(data: Cube, *, tfile: Cube, position_keys: PositionKeys = PositionKeys()) -> Cube:
    """Put traces on a grid of time × signed offset × shot position, each at its nearest point.

    The grid's steps are the survey's usual spacings of receivers and of shots.

    Parameters
    ----------
    tfile
        The trace headers, as segyread writes them. Their sx and gx give the positions of source and receiver.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf shotbin tfile=headers.rsf < traces.rsf > shots.rsf
    """
    from rsf_py.methods.multiples.prediction import bin_shots

    positions = trace_positions(data, tfile, position_keys)
    shots, *axes = bin_shots(data.floats().reshape(-1, data.axes[0].n), *ends_of(positions))
    return data.with_samples(shots, [data.axes[0], *(replace(axis, unit=positions.unit) for axis in axes)])


@program(steps=())
def splitspread(data: Cube) -> Cube:
    """Make split-spread gathers from off-end ones by reciprocity.

    Input and output are time × signed offset × shot position.

    Examples
    --------
    rsf spike n1=250 n2=12 n3=30 k1=60 p2=3 label2=Offset label3=Shot > offend.rsf
    rsf splitspread < offend.rsf > split.rsf
    """
    from rsf_py.methods.multiples.prediction import split_spread

    time, offsets, shots = offset_gathers(data).axes
    gathers, both = split_spread(data.with_rank(3).floats(), offsets, shots)
    return data.with_samples(gathers, [time, both, shots])
