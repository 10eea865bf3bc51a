"""Programs on one-way extrapolation: migration, Born modelling and angle gathers."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import numpy as np

from rsf_py.bounds import Bounds, Count, NonNegative, Positive
from rsf_py.cube import Array, Axis, Cube, size_of
from rsf_py.errors import RsfError, about
from rsf_py.formats.trace_headers import header_columns
from rsf_py.programs.definition import Parts, program
from rsf_py.waves import survey
from rsf_py.waves.medium import Medium, medium_of

if TYPE_CHECKING:
    from rsf_py.waves.oneway_plan import Band, Plan


References = Annotated[int, Bounds(at_least=1, at_most=32)]


@dataclass(frozen=True)
class OneWay:
    """The settings of the extrapolation.

    Attributes
    ----------
    fmin, fmax
        The band, whose ends are tapered. By default it ends where the spectrum falls to a fiftieth of its peak.
    period
        Time repeats after this many seconds, and the cost grows with it. By default it is long enough that nothing
        wraps around: at least twice the record.
    nref
        Most reference velocities at one depth.
    aperture
        How far beyond its source and receivers a shot's waves are followed; by default half the model's depth.
    """

    fmin: NonNegative = 0.0
    fmax: Positive | None = None
    period: Positive | None = None
    nref: References = 4
    aperture: NonNegative | None = None

    def settled(self, medium: Medium, experiments: list[survey.Experiment], side: str) -> tuple["Plan", "Band"]:
        """`side` is the one whose spectrum gives the default band."""
        from rsf_py.waves.oneway_plan import Plan, band_between, highest_frequency

        plan = Plan(medium, experiments, self.nref, self.aperture)
        time = experiments[0].recorded.time
        highest = self.fmax or min(highest_frequency([getattr(each, side) for each in experiments]), 0.5 / time.d)
        return plan, band_between(self.fmin, highest, self.period or plan.safe_period(), time)


@dataclass(frozen=True)
class Imaging:
    """What is imaged, and how.

    Attributes
    ----------
    nh
        Number of subsurface half-offsets, about zero and a cell of the velocity apart. They are axis 3.
    ox, dx, nx
        Image only at these points of the velocity's grid: the one nearest to ox, the step, and their number.
    below
        Predict multiples only from this depth down.
    condition
        The imaging condition. Deconvolution divides by the smoothed power of the second field in each product.
    smooth, floor
        For deconvolution: the number of cells to smooth over, and the share of the mean power to add.
    """

    nh: Count = 1
    ox: float | None = None
    dx: Positive | None = None
    nx: Count | None = None
    below: float | None = None
    condition: Literal["correlation", "deconvolution"] = "correlation"
    smooth: Count = 31
    floor: Positive = 0.01

    def positions(self, along: Axis) -> range:
        first, step = 0.0 if self.ox is None else (self.ox - along.o) / along.d, (self.dx or along.d) / along.d
        cells = range(round(first), along.n, max(round(step), 1))[: self.nx]
        if abs(step - cells.step) > 0.01 or cells.start < 0 or len(cells) < (self.nx or 1):
            raise RsfError(
                "ox=, dx= and nx= must give points of the velocity's grid, which runs from "
                f"{along.o:g} to {along.last:g} in steps of {along.d:g}"
            )
        return cells


class Migrated(NamedTuple):
    """An image.

    Attributes
    ----------
    multiples
        The surface-related multiples, predicted in the same pass by convolving each gather with itself at every
        depth. They lie where the image's do, with the opposite polarity if a rise in impedance images as positive.
        Gathers must be split-spread.
    """

    image: Cube
    multiples: Cube | None


def _medium(velocity: Cube, unit: str) -> Medium:
    with about("velocity="):
        medium = medium_of(velocity)
        if unit and medium.along.unit and unit != medium.along.unit:
            raise RsfError(f"its distances are in {medium.along.unit}, and the data's in {unit}")
    return medium


def _offset_cells(count: int) -> Array:
    return np.arange(count) - count // 2


def _migrated(
    medium: Medium, experiments: list[survey.Experiment], oneway: OneWay, imaging: Imaging, multiples: bool
) -> Migrated:
    from rsf_py.waves.imaging import Deconvolution, Target, migrate

    depth, along = medium.depth, medium.along
    if imaging.below is not None and imaging.below > depth.last:
        raise RsfError(f"below={imaging.below:g} is under the velocity model, which ends at {depth.last:g}")
    target = Target(imaging.positions(along), _offset_cells(imaging.nh))
    first = (
        int(np.searchsorted(depth.values, -np.inf if imaging.below is None else imaging.below)) if multiples else None
    )
    deconvolution = Deconvolution(imaging.smooth, imaging.floor) if imaging.condition == "deconvolution" else None
    axes = [
        depth,
        replace(
            along, n=len(target.positions), o=along.values[target.positions.start], d=along.d * target.positions.step
        ),
        Axis(imaging.nh, target.offsets[0] * along.d, along.d, "Subsurface half-offset", along.unit),
    ]
    image, predicted = migrate(*oneway.settled(medium, experiments, "recorded"), target, first, deconvolution)
    return Migrated(
        Cube(image.transpose(1, 2, 0), axes), None if predicted is None else Cube(predicted.transpose(1, 2, 0), axes)
    )


@program(parts=Parts(3, combine="sum"))
def shotmig(
    data: Cube,
    *,
    velocity: Cube,
    tfile: Cube | None = None,
    wavelet: Cube | None = None,
    imaging: Imaging = Imaging(),
    oneway: OneWay = OneWay(),
    wanted: frozenset[str] = frozenset(),
) -> Migrated:
    """Migrate shots in depth by split-step Fourier with interpolation. The output is depth × x, × offset with nh=.

    The input is time × signed offset × shot position; an axis 2 labelled Receiver holds positions, not offsets.
    Sources and receivers are at the velocity's first depth. Only velocity= is required.

    Parameters
    ----------
    velocity
        The velocity, depth × x, which must cover every live trace. The image is on its grid.
    tfile
        Trace headers with sx and gx, for an input of traces in any order.
    wavelet
        The source's wavelet, on its own time axis; by default an impulse at time zero.
    """
    if tfile is None:
        (sources, receivers), live, unit = (
            survey.positions_of_cube(data),
            np.ones(size_of(data.axes[1:]), bool),
            data.axis(2).unit,
        )
    else:
        with about("tfile="):
            headers = header_columns(tfile, size_of(data.axes[1:]))
        (sources, receivers, live), unit = survey.positions_of_headers(headers), tfile.header.get("length_unit", "")
    if "multiples" in wanted:
        survey.warn_if_off_end((receivers - sources)[live])
    shots = survey.point_shots(data, sources, receivers, live, wavelet or survey.impulse(data.axes[0].d))
    return _migrated(_medium(velocity, unit), shots, oneway, imaging, "multiples" in wanted)


@program(parts=Parts(3, combine="sum"))
def arealmig(
    data: Cube,
    *,
    source: Cube,
    velocity: Cube,
    imaging: Imaging = Imaging(),
    oneway: OneWay = OneWay(),
    wanted: frozenset[str] = frozenset(),
) -> Migrated:
    """Migrate areal shots, whose sources are whole wavefields. The input is time × x × experiment.

    Parameters
    ----------
    source
        The downgoing fields at the surface, time × x × experiment. Their time may start before zero.
    velocity
        The velocity, as in shotmig.
    """
    return _migrated(
        _medium(velocity, data.axis(2).unit), survey.areal_shots(data, source), oneway, imaging, "multiples" in wanted
    )


@program()
def bornmod(
    reflectivity: Cube,
    *,
    velocity: Cube,
    like: Cube,
    wavelet: Cube | None = None,
    source: Cube | None = None,
    oneway: OneWay = OneWay(),
) -> Cube:
    """Model single scattering by one-way extrapolation: the operator whose adjoint is shotmig, or arealmig.

    The input is the reflectivity on the velocity's grid, with subsurface half-offsets on axis 3 if it has any.

    Parameters
    ----------
    velocity
        The velocity, as in shotmig.
    like
        A cube whose axes the output gets: time × signed offset × shot position, or with source=, time × x × experiment.
    wavelet
        The wavelet of ordinary shots; by default an impulse.
    source
        The fields of areal shots, as in arealmig.
    """
    from rsf_py.waves.imaging import born

    medium, (depth, along, offsets) = _medium(velocity, like.axis(2).unit), reflectivity.with_rank(3).axes
    cells = offsets.values / along.d if offsets.n > 1 else np.zeros(1)
    if (
        not (depth.samples_like(medium.depth) and along.samples_like(medium.along))
        or np.abs(cells - np.rint(cells)).max() > 0.01
    ):
        raise RsfError("the reflectivity must be on the velocity's grid, with its offsets in whole cells")
    if not np.isfinite(reflectivity.data).all() or (wavelet and source):
        raise RsfError(
            "give wavelet= or source=, not both"
            if wavelet and source
            else "the reflectivity has samples that are not finite"
        )
    result = Cube(np.zeros(like.data.shape, np.float32), like.axes, beyond=like.beyond)
    if source:
        experiments = survey.areal_shots(result, source)
    else:
        live = np.ones(size_of(like.axes[1:]), bool)
        experiments = survey.point_shots(
            result, *survey.positions_of_cube(result), live, wavelet or survey.impulse(like.axes[0].d)
        )
    layered = np.ascontiguousarray(reflectivity.with_rank(3).floats().transpose(2, 0, 1))
    born(
        *oneway.settled(medium, experiments, "source"),
        layered,
        np.rint(cells).astype(int),
        result.data.reshape(-1, like.axes[0].n),
    )
    return result


@program()
def extrap(
    field: Cube, *, velocity: Cube, to: float, start: float | None = None, causal: bool = True, nref: References = 4
) -> Cube:
    """Take a wavefield, time × x or time × x × y, to another depth by one-way extrapolation.

    Parameters
    ----------
    velocity
        The velocity, depth × x or depth × x × y, on the field's lateral axes.
    to, start
        The depth to go to, and the one to start from, by default the first. Both are depths of the velocity's grid.
    causal
        Go the way the waves travel, which delays them; n follows them back.
    nref
        Most reference velocities at one depth.
    """
    from rsf_py.waves.datuming import extrapolate

    rank = max(len(field.axes), 2)
    (time, *lateral), (depth, *theirs) = (
        field.with_rank(rank).axes,
        velocity.with_rank(max(rank, len(velocity.axes))).axes,
    )
    if rank > 3 or len(theirs) != len(lateral) or not all(map(Axis.samples_like, lateral, theirs)):
        raise RsfError("the field and velocity= must have the same one or two lateral axes")
    if min(axis.d for axis in (time, depth, *lateral)) <= 0 or not (velocity.data > 0).all():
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
    samples, speeds = field.with_rank(rank).floats(), velocity.with_rank(rank).floats()
    return field.with_rank(rank).with_samples(extrapolate(samples, time, speeds, steps, first, last, causal, nref))


@program(parts=Parts(2))
def offset2angle(image: Cube, *, na: Count = 61, da: Positive = 2.0, oa: float | None = None) -> Cube:
    """Turn subsurface-offset gathers, depth × x × half-offset, into angle gathers by a slant stack.

    Parameters
    ----------
    na, da, oa
        Number of reflection angles, their step in degrees, and the first; by default they lie about zero.
    """
    from rsf_py.waves.angles import slant_stack

    depth, along, offsets = image.with_rank(3).axes
    angles = Axis(na, -(na // 2) * da if oa is None else oa, da, "Angle", "°")
    if offsets.n < 2 or not depth.d:
        raise RsfError("the input must be depth × x × half-offset, as shotmig gives with nh=")
    if np.abs(angles.values).max() > 85:
        raise RsfError(f"the angles run from {angles.o:g} to {angles.last:g}, and must stay within 85°")
    gathers = slant_stack(image.floats(), depth, offsets.values, np.tan(np.radians(angles.values)), to_angle=True)
    return image.with_samples(gathers, [depth, along, angles])
