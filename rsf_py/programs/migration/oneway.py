"""These programs migrate and redatum by one-way extrapolation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Cube, shape_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import VelocityModel
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry import shots as survey
from rsf_py.geometry.headers import ordinary_shots
from rsf_py.geometry.positions import PositionKeys
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.migration.oneway_settings import APERTURE_IN_2D, Imaging, OneWay
from rsf_py.programs.multiples.streamer import fillshots
from rsf_py.waves.earth.extension import at_traces
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.oneway.inputs import References, first_depth, medium_under_shots, offset_axis, shots_of_either_kind


class Migrated(NamedTuple):
    """An image.

    Attributes
    ----------
    multiples
        The surface-related multiples, predicted in the same pass by convolving each gather with itself at every
        depth. They lie where the image's do, with the opposite polarity if a rise in impedance images as positive.
        See fill= for gathers that are not split-spread.
    """

    image: Cube
    multiples: Cube | None


def migrated(
    medium: Medium,
    experiments: list[survey.Experiment],
    oneway: OneWay,
    imaging: Imaging,
    multiples: bool = False,
    share: Share = WHOLE,
) -> Migrated:
    from rsf_py.operators.born import PlannedBorn
    from rsf_py.waves.oneway.deconvolution import Deconvolution
    from rsf_py.waves.oneway.imaging import Target

    offsets = offset_axis(imaging.nh, medium.along)
    top, below = first_depth("oz", imaging.oz, medium.depth), first_depth("below", imaging.below, medium.depth)
    target = Target(imaging.positions(medium.along), range(-(imaging.nh // 2), (imaging.nh + 1) // 2), top)
    deconvolution = Deconvolution(imaging.smooth, imaging.floor) if imaging.condition == "deconvolution" else None
    born = PlannedBorn(*oneway.settled(medium, experiments, "recorded"), offsets)
    traces = experiments[0].recorded.samples
    return Migrated(*born.migrate(traces, target, share, below if multiples else None, deconvolution))


@program(
    parts=Parts(3, combine="sum"),
    steps=(),
    first=("tfile", "wavelet", "fmax", "nh", "multiples"),
    conditions=(only_with("below fill", "multiples="),),
    along_line=2,
)
def shotmig(
    data: Cube,
    *,
    velocity: VelocityModel,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    wavelet: Cube | None = None,
    fill: bool | None = None,
    imaging: Imaging = Imaging(),
    oneway: OneWay = OneWay(),
    wanted: frozenset[str] = frozenset(),
    share: Share = WHOLE,
) -> Migrated:
    r"""Migrate shots in depth by split-step Fourier with interpolation.

    The input is time × signed offset × shot position; an axis 2 labelled Receiver holds positions, not offsets. The
    output is depth × x, and with nh= it is depth × x × subsurface half-offset. Sources and receivers are at the
    velocity's first depth. Only velocity= is required.

    Parameters
    ----------
    velocity
        The velocity in the data's unit of length per second, depth × x, or one trace. It is extended sideways if it
        falls short of the live traces, and the image is on its grid.
    tfile
        Trace headers with sx and gx, as segyread writes them, for an input of traces in any order.
    wavelet
        The source's wavelet, on its own time axis in seconds; by default an impulse at time zero.
    fill
        Predict multiples= from the gathers that fillshots makes, in a migration of their own; the image stays that of
        the input. By default this is done if all offsets have one sign.
    period
        Time repeats after this many seconds, and the cost grows with it. By default it is long enough that nothing
        wraps around: at least twice the record.
    aperture
        How far beyond its source and receivers a shot's waves are followed, in the velocity's unit of length; by
        default half the model's depth.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=100 dt=0.008 nh=21 dh=20 oh=-200 freq=15 | spray axis=3 n=5 o=200 d=100' \
        > shots.rsf
    rsf shotmig velocity=velocity.rsf < shots.rsf > image.rsf
    """
    shots, unit = ordinary_shots(data, tfile, position_keys, wavelet)
    medium, filled = medium_under_shots(velocity, shots, unit), None
    off_end = survey.is_off_end(np.concatenate([shot.recorded.positions - shot.source.positions for shot in shots]))
    if "multiples" in wanted and (fill or (fill is None and off_end)):
        try:
            filled = fillshots(data, tfile=tfile, position_keys=position_keys)
        except RsfError as error:
            if fill:
                raise
            warn(f"the gathers cannot be filled: {error}")
    if filled is None:
        if "multiples" in wanted and off_end:
            warn("all offsets have one sign, so the multiples will be predicted wrongly")
        return migrated(medium, shots, oneway, imaging, "multiples" in wanted, share)
    image = migrated(medium, shots, oneway, imaging, False, share).image
    sources, receivers = survey.positions_of_cube(filled)
    inside = (np.minimum(sources, receivers) >= medium.along.o) & (np.maximum(sources, receivers) <= medium.along.last)
    # The image and the multiples get one band, so that they hold the same wavelet.
    oneway = replace(oneway, fmax=oneway.highest(shots, "recorded"))
    shots = survey.point_shots(filled, sources, receivers, inside, wavelet or survey.impulse(data.axes[0].d))
    return Migrated(image, migrated(medium, shots, oneway, imaging, True, share).multiples)


@program(
    parts=Parts(3, combine="sum"),
    steps=(),
    first=("nh", "fmax", "oz"),
    conditions=(only_with("below", "multiples="), APERTURE_IN_2D),
)
def arealmig(
    data: Cube,
    *,
    source: Cube,
    velocity: VelocityModel,
    imaging: Imaging = Imaging(),
    oneway: OneWay = OneWay(),
    wanted: frozenset[str] = frozenset(),
    share: Share = WHOLE,
) -> Migrated:
    r"""Migrate areal shots, whose sources are whole wavefields. The input is time × x × experiment.

    perm and shotcomb make such shots. The image is depth × x, and with nh= it is depth × x × subsurface half-offset. In
    3-D the input is time × x × y × experiment, and the image depth × x × half-offset along x × y.

    Parameters
    ----------
    source
        The downgoing fields at the surface, laid out like the input. Their time may start before zero.
    velocity
        The velocity in the data's unit of length per second, depth × x or depth × x × y, or one trace. The fields lie
        at its first depth. It is extended sideways if it falls short of them, and the image is on its grid.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=100 dt=0.008 nh=21 dh=20 oh=-200 freq=15 | spray axis=3 n=5 o=200 d=100' \
        > shots.rsf
    rsf shotcomb comb=3 velocity=velocity.rsf source=source.rsf < shots.rsf > areal.rsf
    rsf arealmig source=source.rsf velocity=velocity.rsf < areal.rsf > image.rsf
    """
    medium, experiments = shots_of_either_kind(data, velocity, source, None, PositionKeys(), None)
    return migrated(medium, experiments, oneway.for_data(data), imaging, "multiples" in wanted, share)


@program(steps=())
def extrap(
    field: Cube,
    *,
    velocity: VelocityModel,
    to: float,
    start: float | None = None,
    causal: bool = True,
    nref: References | None = None,
) -> Cube:
    """Take a wavefield, time × x or time × x × y, to another depth by one-way extrapolation.

    Parameters
    ----------
    velocity
        The velocity in length per second, depth × x or depth × x × y, or one trace. It is interpolated to the field's
        traces, and extended sideways if it falls short of them.
    to
        The depth to go to, in the velocity's unit of length. It must be a depth of the velocity's grid.
    start
        The depth at which the input lies, also one of the velocity's grid and in its unit; by default its first.
    causal
        Go the way the waves travel, which delays them; n follows them back.
    nref
        Most reference velocities at one depth. By default each depth gets as many as keep the error of a wave at 60°
        within a thousandth of the vertical traveltime.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'spike n1=100 d1=0.004 k1=26 n2=81 d2=10 unit2=m | ricker1 frequency=20' > plane.rsf
    rsf extrap velocity=velocity.rsf to=200 < plane.rsf > deeper.rsf
    """
    from rsf_py.waves.oneway.datuming import extrapolate

    rank = max(len(field.axes), 2)
    (time, *lateral), depth = field.with_rank(rank).axes, velocity.axis(1)
    if rank > 3:
        raise RsfError("the field must have one or two lateral axes")
    velocity = at_traces(velocity, [axis for axis in lateral if axis.n > 1])
    if min(axis.d for axis in (time, depth, *lateral)) <= 0 or not (velocity.floats() > 0).all():
        raise RsfError("all steps, and the velocity, must be above 0")
    cells = (np.array([depth.o if start is None else start, to]) - depth.o) / depth.d
    if np.abs(cells - np.clip(np.rint(cells), 0, depth.n - 1)).max() > 0.01:
        raise RsfError(
            f"start= and to= must be among the velocity's depths, from {depth.o:g} to "
            f"{depth.last:g} in steps of {depth.d:g}"
        )
    if abs(cells[1] - cells[0]) * depth.d / float(velocity.data.max()) > 50 * time.n * time.d:
        raise RsfError(
            "the way would take far longer than the record: are the velocity and its axes in the same units?"
        )
    steps, (first, last) = [axis.d for axis in (*lateral[::-1], depth)], np.rint(cells).astype(int)
    samples, speeds = field.with_rank(rank).floats(), velocity.data.reshape(shape_of([depth, *lateral]))
    return field.with_rank(rank).with_samples(extrapolate(samples, time, speeds, steps, first, last, causal, nref))
