"""This program migrates shots in reverse time."""

from rsf_py.core.cube import Cube
from rsf_py.core.quantities import Frequency, Reach, VelocityModel
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry.headers import ordinary_shots
from rsf_py.geometry.positions import PositionKeys
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.modelling.finite_difference import check_source
from rsf_py.waves.earth.extension import ROUNDING
from rsf_py.waves.oneway.inputs import medium_under_shots
from rsf_py.waves.wavelets import source_wavelet


@program(parts=Parts(3, combine="sum"), check=check_source, steps=(), along_line=2)
def rtm(
    data: Cube,
    *,
    velocity: VelocityModel,
    freq: Frequency | None = None,
    wavelet: Cube | None = None,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    aperture: Reach | None = None,
    laplacian: bool = False,
    share: Share = WHOLE,
) -> Cube:
    r"""Migrate shots in reverse time by finite differences, with a smooth velocity or with laplacian=y.

    The input is time × signed offset × shot position; an axis 2 labelled Receiver holds positions, not offsets. The
    output is on the velocity's grid. A rise in impedance images as positive, on no particular scale.

    Parameters
    ----------
    velocity
        The velocity in the data's unit of length per second, depth × x, or one trace. Sources and receivers are at its
        first depth, and it is extended sideways if it falls short of them.
    freq
        Peak frequency in hertz of the source, a Ricker wavelet that is centred on time zero. Give this or wavelet=.
    wavelet
        A source wavelet of your own, in place of freq=. It has its own time axis in seconds, which may start before
        zero.
    tfile
        Trace headers with sx and gx, as segyread writes them, for an input of traces in any order.
    aperture
        Give each shot only this much of the model beyond its source and receivers, in the velocity's unit of length, to
        save time. By default it has the whole model.
    laplacian
        Take out the smooth noise that sharp contrasts in the velocity leave above them. Reflectors keep their depth,
        phase and wavelet; each reflection is weighted by the squared cosine of its angle.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=100 dt=0.008 nh=21 dh=20 oh=-200 freq=15 | spray axis=3 n=5 o=200 d=100' \
        > shots.rsf
    rsf rtm velocity=velocity.rsf freq=15 < shots.rsf > image.rsf
    """
    from rsf_py.waves.finite_difference.acoustic import clock_for
    from rsf_py.waves.finite_difference.backscatter import WithoutBackscatter
    from rsf_py.waves.finite_difference.reverse_time import ReverseTime
    from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid

    shots, unit = ordinary_shots(data, tfile, position_keys, None)
    grid = StaggeredGrid(medium_under_shots(velocity, shots, unit, ROUNDING), 12, False)
    clock = clock_for(grid, source_wavelet(freq, wavelet), data.axes[0], None)
    migration = (WithoutBackscatter if laplacian else ReverseTime)(grid, clock, aperture)
    return Cube(migration.migrate(shots[share.part(len(shots))]), [grid.medium.depth, grid.medium.along])
