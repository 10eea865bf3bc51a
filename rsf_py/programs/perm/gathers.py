"""Programs that prepare the gathers of an image for PERM."""

from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.migration.angles import Angles
from rsf_py.waves.oneway.inputs import offset_image


@program(steps=())
def dipangle(
    image: Cube, *, x: float, width: Positive, nd: Count = 61, dd: Positive = 2.0, angles: Angles = Angles()
) -> Cube:
    r"""Decompose one gather of an image into dips and reflection angles, by local slant stacks.

    The input is depth × x × subsurface half-offset, and the output depth × dip × reflection angle. The dip is the
    apparent one along x, and positive where depth grows with x.

    Parameters
    ----------
    x
        The gather's position along x, in the image's unit of length.
    width
        Whole width of the window about x=, in the image's unit of length. It must hold at least two gathers.
    nd
        Number of dips, which lie about zero.
    dd
        Step between the dips, in degrees.

    Examples
    --------
    rsf math n1=51 d1=10 n2=61 d2=20 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=80 dt=0.008 nh=31 dh=20 oh=-300 freq=15 | spray axis=3 n=16 o=300 d=40' \
        > shots.rsf
    rsf shotmig velocity=velocity.rsf nh=9 < shots.rsf > image.rsf
    rsf dipangle x=600 width=300 nd=21 na=21 < image.rsf > dips.rsf
    """
    from rsf_py.methods.perm.decomposition import decompose

    whole, dips, axis = offset_image(image), Angles(nd, dd).axis("Dip"), angles.axis()
    depth, along, offsets, across = whole.axes
    near = np.abs(along.values - x) <= width / 2
    if near.sum() < 2:
        raise RsfError(
            f"x={x:g} and width={width:g} hold fewer than two of the gathers, from {along.o:g} to {along.last:g}"
        )
    places = (depth, along.values[near] - x, offsets.values, dips.values, axis.values)
    return image.with_samples(
        np.stack([decompose(line[:, near], *places) for line in whole.floats()]), [depth, dips, axis, across]
    )


@program(parts=Parts(4), steps=())
def diprotate(image: Cube, *, side: Literal["source", "receiver"]) -> Cube:
    """Rotate offset gathers by the apparent dip, into the initial condition of one of perm's wavefields.

    Input and output are depth × x × subsurface half-offset. Every dip at a point gets its own rotation, so none has to
    be picked. Flat events and zero offset do not change.

    Parameters
    ----------
    side
        The wavefield. An event of dip α and angle γ gets the slope tan(γ + α) for the receiver's, and tan(γ − α) for
        the source's.

    Examples
    --------
    rsf math n1=61 d1=10 n2=41 d2=20 n3=9 d3=20 o3=-80 output='exp(-((x1-200-x2/4-x3^2/200)/20)^2)' > image.rsf
    rsf diprotate side=receiver < image.rsf > rotated.rsf
    """
    from rsf_py.methods.perm.rotation import rotate_gathers

    return rotate_gathers(image, side=side)


@program(steps=())
def isolate(
    image: Cube,
    *,
    horizon: Cube,
    above: NonNegative,
    below: NonNegative | None = None,
    taper: NonNegative | None = None,
) -> Cube:
    """Keep one reflector of an image: what lies in a window about a horizon.

    Parameters
    ----------
    horizon
        The reflector's depths along x, or x × y in 3-D, in the image's unit of length. They are interpolated to the
        image's gathers, which they must cover.
    above
        How much to keep above the horizon, in the image's unit of length. The window must hold the event at every
        offset: it curves up if the migration was too fast.
    below
        How much to keep below the horizon, in the image's unit of length; by default as much as above it. The event
        curves down with offset if the migration was too slow.
    taper
        The distance beyond either end over which the window falls to zero, in the image's unit of length; by default
        half the smaller of above= and below=.

    Examples
    --------
    rsf 'spike n1=61 d1=10 n2=41 d2=20 unit1=m unit2=m nsp=2 k1=21,41 | ricker1 frequency=0.015' > image.rsf
    rsf math n1=41 d1=20 output=400 > horizon.rsf
    rsf isolate horizon=horizon.rsf above=80 < image.rsf > reflector.rsf
    """
    from rsf_py.methods.perm.isolation import isolate_reflector

    return isolate_reflector(image, horizon=horizon, above=above, below=below, taper=taper)
