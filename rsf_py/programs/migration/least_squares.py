"""This program migrates shots by least squares."""

from typing import NamedTuple

from rsf_py.core.bounds import Count, SmallCount
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import Speed, Time, VelocityModel
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry.positions import PositionKeys
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.migration.oneway_settings import OneWay


class Inverted(NamedTuple):
    """The reflectivity.

    Attributes
    ----------
    misfits
        The misfit at the start, which is 1, and after each iteration.
    signature
        The wavelet that was used. Give it to bornmod as wavelet=, to see the shots that the image explains.
    """

    image: Cube
    misfits: Cube
    signature: Cube


@program(
    parts=Parts(3, combine="rounds"),
    steps=(),
    first=("tfile", "wavelet", "fmax", "niter"),
    conditions=(not_with("vmute tmute", "mute=n"),),
    along_line=2,
)
def lsmig(
    data: Cube,
    *,
    velocity: VelocityModel,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    wavelet: Cube | None = None,
    niter: SmallCount = 10,
    stop: bool = True,
    mute: bool = True,
    vmute: Speed | None = None,
    tmute: Time | None = None,
    nh: Count = 1,
    oneway: OneWay = OneWay(),
    share: Share = WHOLE,
) -> Inverted:
    """Migrate shots in depth by least squares: find the reflectivity from which bornmod best models them.

    The input is as for shotmig, and may still hold the direct wave. The output is depth × x, with evener amplitudes and
    a sharper wavelet than shotmig gives. Its key misfit= is the norm of the residual over that of the shots, both muted
    and whitened, and iterations= says how many were done. Only velocity= is required.

    Parameters
    ----------
    velocity
        A smooth velocity in the data's unit of length per second, depth × x, or one trace. The sources and receivers
        are at its first depth. It is extended sideways if it falls short of them, and the image is on its grid.
    tfile
        Trace headers with sx and gx, as segyread writes them, for an input of traces in any order.
    wavelet
        The source's wavelet, on its own time axis in seconds. By default it is estimated from the shots' spectrum, and
        taken to have zero phase and to be centred on time zero.
    niter
        Most iterations. Each costs two migrations, and the start costs four.
    stop
        Stop before noise is fitted: when an iteration takes less than a tenth off the residual energy of a few traces
        that are left out of the fit. With n, all niter= iterations are done.
    mute
        Leave out all that arrives before the time tmute + |offset| / vmute, which one-way waves cannot model: the
        direct wave, diving waves and the widest reflections.
    vmute
        Speed of the mute, in the data's unit of length per second; by default the velocity along the model's first
        depth, divided by 1.2.
    tmute
        Time of the mute at the source, in seconds; by default one dominant period after the wavelet's centre.
    nh
        Number of subsurface half-offsets, about zero and one x step of the velocity apart. They are the image's axis 3.
    fmax
        Highest frequency, in hertz; by default where the muted shots' spectrum falls to a fiftieth of its peak.
    period
        Time repeats after this many seconds, and the cost grows with it. By default it is the record's length, or the
        time down through the model and back at 45° if that is longer.
    aperture
        How far beyond its source and receivers a shot's waves are followed, in the velocity's unit of length; by
        default half the model's depth.

    Examples
    --------
    rsf math n1=51 d1=10 n2=61 d2=15 output='2100+100*sign(x1-305)' > earth.rsf
    rsf acoustic sx=300 dsx=150 nsx=3 sz=0 rx=0 drx=30 nrx=31 nt=90 dt=0.008 freq=12 < earth.rsf > shots.rsf
    rsf smooth rect1=5 < earth.rsf > velocity.rsf
    rsf lsmig velocity=velocity.rsf < shots.rsf > image.rsf
    rsf get misfit iterations < image.rsf
    """
    from rsf_py.methods.migration.interface import least_squares_migration

    found = least_squares_migration(
        data, velocity=velocity, wavelet=wavelet, tfile=tfile, niter=niter, stop=stop, mute=mute, vmute=vmute,
        tmute=tmute, nh=nh, share=share, **vars(position_keys), **vars(oneway),
    )  # fmt: skip
    return Inverted(*found)
