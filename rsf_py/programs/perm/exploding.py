"""Programs that make areal shots, and scan velocities with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, Positive, Seed, SmallCount
from rsf_py.core.conditions import never_used, not_with, only_with
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import VelocityModel
from rsf_py.geometry.headers import ordinary_shots
from rsf_py.geometry.positions import PositionKeys
from rsf_py.programs.definition.program import program
from rsf_py.programs.migration.oneway import migrated
from rsf_py.programs.migration.oneway_settings import (
    APERTURE_IN_2D,
    Imaging,
    OneWay,
)
from rsf_py.programs.modelling.exploding import Record
from rsf_py.waves.oneway.inputs import medium_under_shots, shots_of_either_kind

# An image counts as focused if zero offset has this many times its share of evenly spread energy.
_LEAST_FOCUS = 1.5


class ArealShots(NamedTuple):
    """The recorded and the source fields of areal shots, which arealmig migrates.

    Attributes
    ----------
    source
        The source fields, time × x (× y) × experiment, which arealmig takes as its source=.
    """

    recorded: Cube
    source: Cube


_SEED_OF_THE_CODES = only_with("seed", "encode=y")


@program(steps=(), first=("source", "comb", "encode", "fmax"), conditions=(_SEED_OF_THE_CODES,))
def perm(
    image: Cube,
    *,
    velocity: VelocityModel,
    comb: Count | None = None,
    rotate: bool = True,
    xmin: float | None = None,
    xmax: float | None = None,
    encode: bool = False,
    seed: Seed = 0,
    record: Record = Record(),
) -> ArealShots:
    r"""Model areal shots from an image of one reflector: the pre-stack exploding-reflector model.

    The input is a subsurface-offset image, depth × x × half-offset, × y in 3-D, as isolate gives it. The output is the
    receivers' field, time × x (× y) × experiment; source= lies at negative times. arealmig images them with any
    velocity, with the moveout of the original shots and the wavelet squared. Their frequencies are twice the shots'.

    Parameters
    ----------
    velocity
        The velocity that made the image, in length per second. The fields cover all of it, and the image may be a part
        of its grid. It may have one trace, and is extended sideways if it falls short of the image.
    comb
        Gathers this many apart along x share an experiment, so this is the number of experiments. By default it is
        just over twice the range of offsets, which avoids crosstalk. Along y all gathers share one.
    rotate
        Rotate the gathers by the apparent dip, as diprotate does. Without it dipping reflectors get a wrong moveout.
    xmin
        Use only the gathers from this x on, in the image's unit of length; by default from the first. Those that are
        left out still give the dips.
    xmax
        Use only the gathers up to this x, in the image's unit of length; by default to the last.
    encode
        Give each gather a random phase at each frequency, which turns crosstalk into noise and allows a short comb.
        The fields of several reflectors, each with a seed of its own, may then be added.
    seed
        The same seed always gives the same phases.

    Examples
    --------
    rsf math n1=51 d1=10 n2=61 d2=20 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=80 dt=0.008 nh=31 dh=20 oh=-300 freq=15 | spray axis=3 n=16 o=300 d=40' \
        > shots.rsf
    rsf shotmig velocity=velocity.rsf nh=9 < shots.rsf > image.rsf
    rsf math n1=61 d1=20 output=300 > horizon.rsf
    rsf 'isolate horizon=horizon.rsf above=80 | perm velocity=velocity.rsf source=down.rsf' < image.rsf > up.rsf
    rsf arealmig source=down.rsf velocity=velocity.rsf nh=9 < up.rsf > again.rsf
    """
    from rsf_py.methods.perm.areal_shots import model_areal_shots

    fields = model_areal_shots(
        image,
        velocity=velocity,
        comb=comb,
        rotate=rotate,
        xmin=xmin,
        xmax=xmax,
        encode=encode,
        seed=seed,
        **vars(record),
    )
    return ArealShots(*fields)


@program(steps=(), conditions=(_SEED_OF_THE_CODES, only_with("wavelet", "source=", "encode=y")))
def shotcomb(
    data: Cube,
    *,
    comb: Count,
    velocity: VelocityModel,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    wavelet: Cube | None = None,
    encode: bool = False,
    seed: Seed = 0,
) -> ArealShots:
    r"""Add ordinary shots into areal shots for arealmig. The output is time × x × experiment.

    The input is time × signed offset × shot position; an axis 2 labelled Receiver holds positions, not offsets.

    Parameters
    ----------
    comb
        Shots this many apart share an experiment, so this is the number of experiments.
    velocity
        The velocity, depth × x or one trace, whose x axis the fields get. It is extended sideways if it falls short of
        the shots.
    tfile
        Trace headers with sx and gx, as segyread writes them, for an input of traces in any order.
    wavelet
        The source's wavelet, on its own time axis in seconds; by default an impulse at time zero.
    encode
        Give each shot a random phase at each frequency, which turns crosstalk into noise. The fields are then periodic
        in time, and may be longer than the record.
    seed
        The same seed always gives the same phases.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=100 dt=0.008 nh=21 dh=20 oh=-200 freq=15 | spray axis=3 n=5 o=200 d=100' \
        > shots.rsf
    rsf shotcomb comb=3 velocity=velocity.rsf source=source.rsf < shots.rsf > areal.rsf
    """
    from rsf_py.methods.perm.combination import combine_shots

    shots, unit = ordinary_shots(data, tfile, position_keys, wavelet)
    medium = medium_under_shots(velocity, shots, unit)
    return ArealShots(*combine_shots(shots, medium, comb, encode, seed))


HEADERS_OF_ORDINARY_SHOTS = not_with("geometry dcdp component line vertices", "source=")


@program(
    steps=(),
    first=("nh", "source", "os", "ds", "ns"),
    conditions=(APERTURE_IN_2D, HEADERS_OF_ORDINARY_SHOTS, never_used("below", "no multiples are predicted here")),
)
def focusscan(
    data: Cube,
    *,
    velocity: VelocityModel,
    source: Cube | None = None,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    wavelet: Cube | None = None,
    os: Positive = 0.85,
    ds: Positive = 0.025,
    ns: SmallCount = 13,
    imaging: Imaging = Imaging(),
    oneway: OneWay = OneWay(),
) -> Cube:
    r"""Find the factor on a velocity that best focuses the migrated image.

    It migrates with the velocity times each of some factors, and gives the share of the energy at zero subsurface
    offset for each. The factor at the peak is the output's key best=. The input is ordinary shots, time × signed offset
    × shot position, or with source= areal shots, time × x (× y) × experiment. nh= is needed. So are wide reflection
    angles: with short offsets the peak lies at too low a factor.

    Parameters
    ----------
    velocity
        The velocity to scale, in length per second, as depth × x (× y), or one trace. It is extended sideways if it
        falls short of the shots. It must reach deep enough to hold the reflectors at the largest factor.
    source
        The source fields of areal shots, as perm and shotcomb write them. It goes without tfile= and wavelet=.
    tfile
        Trace headers with sx and gx, for ordinary shots as traces in any order.
    wavelet
        The wavelet of ordinary shots, on its own time axis in seconds; by default an impulse at time zero.
    os
        First factor on the velocity; 1 leaves it as it is.
    ds
        Step between the factors.
    ns
        Number of factors, each of which costs a migration.
    nh
        Number of subsurface half-offsets, about zero and one x step of the velocity apart. It must be at least 3.
    below
        The depth from which shotmig predicts multiples. It has no effect here, where none are predicted.

    Examples
    --------
    rsf math n1=31 d1=10 n2=91 d2=20 output=1800 > slow.rsf
    rsf 'flatmod v=2000 z=200 r=0.5 nt=70 dt=0.008 nh=61 dh=20 oh=-600 freq=10 | spray axis=3 n=16 o=600 d=40' \
        > shots.rsf
    rsf focusscan velocity=slow.rsf nh=15 os=1 ds=0.05 ns=5 < shots.rsf > scan.rsf
    rsf get best < scan.rsf
    """
    from rsf_py.core.progress import with_progress
    from rsf_py.methods.perm.focusing import interpolated_peak, zero_offset_share

    if imaging.nh < 3:
        raise RsfError("nh= must be at least 3")
    medium, experiments = shots_of_either_kind(data, velocity, source, tfile, position_keys, wavelet)
    oneway = oneway.for_data(data) if source else oneway
    factors, shares, work = Axis(ns, os, ds, "Factor on the velocity"), [], 0
    for factor in with_progress(factors.values, ns, "scan"):
        image = migrated(
            replace(medium, velocity=medium.velocity * np.float32(factor)), experiments, oneway, imaging
        ).image
        shares.append(zero_offset_share(image.data, image.axes[2]))
        work += int(image.header["cell_steps"])
        del image  # or two would be held during the next migration
    header = {"label": "Energy at zero offset", "cell_steps": str(work)}
    if max(shares) * imaging.nh < _LEAST_FOCUS:
        warn("no factor of the scan focuses the image, so there is no best=; try others with os= and ns=")
    elif best := interpolated_peak(np.array(shares), factors):
        header["best"] = f"{best:.5g}"
    elif ns > 1:
        warn("the focusing is best at an end of the scan, so there is no best=; widen it with os= and ns=")
    return Cube(np.array(shares, np.float32), [factors], header)
