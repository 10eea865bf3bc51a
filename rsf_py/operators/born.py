"""Born modelling of ordinary and areal shots by one-way extrapolation, whose adjoint is shot-profile migration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive
from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.mixed_units import refusing_mixed_units
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import Experiment
from rsf_py.numerics.arguments import Grid, checked_arguments
from rsf_py.numerics.memory import require_room
from rsf_py.operators.base import Operator
from rsf_py.operators.grids import placed, require_seconds
from rsf_py.waves.oneway import imaging
from rsf_py.waves.oneway.band import Band, band_between
from rsf_py.waves.oneway.deconvolution import Deconvolution
from rsf_py.waves.oneway.imaging import Target
from rsf_py.waves.oneway.inputs import References, offset_axis, offset_cells, shots_of_either_kind, stated_period
from rsf_py.waves.oneway.plan import Plan


class PlannedBorn(Operator):
    """This is `Born` for a plan and a band that are already chosen, as the programs choose them from their data.

    `offsets` are the reflectivity's subsurface half-offsets. The data are a list of traces unless they are given axes.
    """

    def __init__(self, plan: Plan, band: Band, offsets: Axis, data_axes: Sequence[Axis] = ()) -> None:
        medium, recorded = plan.medium, plan.experiments[0].recorded
        self.plan, self.band, self.offsets = plan, band, offsets
        self._shifts = offset_cells(offsets, medium.along)
        self._whole = Target(range(medium.along.n), range(self._shifts.min(), self._shifts.max() + 1))
        model_axes = [medium.depth, medium.along, *[offsets] * (offsets.n > 1), *medium.lateral[:-1]]
        super().__init__(
            self._model, self._migrate_whole, model_axes, data_axes or [recorded.time, Axis(len(recorded.samples))]
        )

    def of_shots(self, numbers: Array) -> "PlannedBorn":
        """Return the operator for some of the experiments. Its data are their traces, one experiment after another."""
        return PlannedBorn(self.plan.of_experiments(numbers), self.band, self.offsets)

    def cell_steps(self, experiments: int) -> int:
        """Count the work of modelling or migrating so many experiments, each of which has two fields."""
        return 2 * experiments * len(self.band.frequencies) * (self.plan.medium.depth.n - 1) * self.plan.window.size

    def modelling_bytes(self) -> float:
        """Return the memory that it takes to model a reflectivity that fills the model."""
        return imaging.modelling_bytes(self.plan, self.band, reach=np.abs(self._shifts).max())

    def migrate(
        self, traces: Array, target: Target, share: Share = WHOLE, multiples_from: int | None = None,
        deconvolution: Deconvolution | None = None,
    ) -> tuple[Cube, Cube | None]:  # fmt: skip
        """Return the adjoint's image in a target, and the multiples from the depth sample `multiples_from` down.

        Both are depth × x × half-offset × y. The multiples and a deconvolved image are not linear in the traces.
        """
        plan, positions = self.plan.with_traces(traces), target.positions
        depth, along = plan.medium.depth, plan.medium.along
        axes = [
            replace(depth, n=depth.n - target.top, o=depth.values[target.top]),
            replace(along, n=len(positions), o=along.values[positions.start], d=along.d * positions.step),
            replace(offset_axis(len(target.offsets), along), o=target.offsets.start * along.d),
            plan.medium.across or Axis(1),
        ]
        numbers = plan.reaching(positions)
        numbers = numbers[share.part(len(numbers))] if len(numbers) else numbers

        def cube(samples: Array) -> Cube:
            return Cube(np.moveaxis(samples, 0, -1), axes, {"cell_steps": str(self.cell_steps(len(numbers)))})

        image, multiples = imaging.migrate(plan, self.band, numbers, target, multiples_from, deconvolution)
        return cube(image), None if multiples is None else cube(multiples)

    def _migrate_whole(self, traces: Array) -> Array:
        image = self.migrate(traces, self._whole)[0].data
        return np.take(image, self._shifts - self._shifts.min(), axis=1).reshape(self.dims)

    def _model(self, reflectivity: Array) -> Array:
        medium = self.plan.medium
        volume = reflectivity.reshape(-1, self.offsets.n, medium.along.n, medium.depth.n)
        layered = np.array(np.moveaxis(volume, -1, 0), np.float32, order="C")
        return imaging.born(self.plan, self.band, layered, self._shifts).reshape(self.dimsd)


class Born(PlannedBorn):
    """Model shots from a reflectivity, by single scattering of one-way waves. The adjoint migrates them.

    At each frequency ω, with G the one-way extrapolation between the velocity's first depth and a point under it,

        data(receiver, ω) = Σ z, x, h  G(receiver; x + h, z) reflectivity(z, x, h) G(x − h, z; source) wavelet(ω).

    A flat reflector of strength r returns a plane wave r times as strong, whatever its angle. With the same keywords,
    the operator gives the samples of bornmod, and its adjoint those of shotmig or arealmig.

    Parameters
    ----------
    velocity
        The velocity in length per second, depth × x, or with `source` also depth × x × y. The reflectivity is on its
        grid, and the sources and receivers lie at its first depth.
    shots
        A cube whose axes the data have; its samples are not used. It is time in seconds × signed offset × shot
        position, and an axis 2 labelled Receiver holds positions. With `tfile` it holds traces in any order, and with
        `source` it is time × x (× y) × experiment.
    fmin, fmax
        The band in hertz, which is tapered over a tenth of its width at either end. The cost grows with its width.
    wavelet
        The wavelet of ordinary shots, on its own time axis in seconds; by default an impulse at time zero.
    source
        The downgoing fields of areal shots, time × x (× y) × experiment, in place of `wavelet`.
    tfile
        Trace headers with sx and gx, as segyread writes them. Dead traces are modelled as zeros, and not migrated.
    geometry, dcdp, component, line, vertices
        How `tfile` is read, as in shotmig.
    nh
        Number of subsurface half-offsets h, about zero and one x step apart. If above 1, they are the model's axis 3.
    period
        Time repeats after this many seconds, and the cost grows with it. By default it is at least twice the record,
        or the key time_period= of areal shots. A little more than the record is often enough.
    nref
        Most reference velocities at one depth; by default as many as the accuracy needs.
    aperture
        How far beyond its source and receivers a shot's waves are followed, in the velocity's unit of length; by
        default half the model's depth, and in 3-D through the whole model.

    References
    ----------
    J. F. Claerbout, Toward a unified theory of reflector mapping, Geophysics 36 (1971), for the imaging condition.

    Examples
    --------
    A reflector at 300 m under 2,000 m/s answers after 0.3 s, and migrates back to its depth.

    >>> from rsf_py import sf
    >>> velocity = sf.math(n1=61, d1=10, n2=81, d2=10, output="2000")
    >>> shots = sf.math(n1=100, d1=0.008, n2=21, d2=20, o2=-200, n3=3, d3=100, o3=300, output="0")
    >>> born = Born(velocity, shots, fmax=30)
    >>> data = born @ sf.math(velocity, output="exp(-((x1-300)/10)^2)")
    >>> int((born.H @ data).data[40].argmax())
    30
    """

    @refusing_mixed_units
    @checked_arguments
    def __init__(
        self,
        velocity: Cube,
        shots: Grid,
        *,
        fmax: Positive,
        fmin: NonNegative = 0.0,
        wavelet: Cube | None = None,
        source: Cube | None = None,
        tfile: Cube | None = None,
        geometry: Literal["coordinates", "cdp"] | None = None,
        dcdp: Positive | None = None,
        component: Sequence[int] = (),
        line: Literal["straight", "crooked"] | None = None,
        vertices: Cube | None = None,
        nh: Count = 1,
        period: Positive | None = None,
        nref: References | None = None,
        aperture: NonNegative | None = None,
    ) -> None:
        require_seconds(shots.axes[0], "shots=")
        require_room(shots.axes)
        blank = replace(shots, data=np.broadcast_to(np.float32(0), shape_of(shots.axes)))
        keys = PositionKeys(geometry, dcdp, tuple(component), line=line, vertices=vertices)
        if source:
            keys.require_unset()
        medium, experiments = shots_of_either_kind(blank, velocity, source, tfile, keys, wavelet, extend=False)
        plan, offsets = Plan(medium, experiments, nref, aperture), offset_axis(nh, medium.along)
        require_room([medium.depth, offsets, *medium.lateral], 12)
        _check_receivers(experiments, medium.along)
        plan.keep_spreadings()
        period = period or (source and stated_period(shots)) or plan.safe_period()
        super().__init__(plan, band_between(fmin, fmax, period, shots.axes[0]), offsets, placed(shots))


def _check_receivers(experiments: Sequence[Experiment], along: Axis) -> None:
    """A spread may hang over the end of the line. Without its samples, we cannot tell whether those traces are dead."""
    receivers = np.concatenate([experiment.recorded.positions for experiment in experiments])
    outside = np.abs(receivers - np.clip(receivers, along.o, along.last)) > along.d / 2
    span = f"the velocity model, which runs from x = {along.o:g} to {along.last:g}"
    if outside.all():
        raise RsfError(f"no receiver lies in {span}; are they in different units?")
    if outside.any():
        warn(
            f"{outside.sum()} of {len(outside)} receivers lie outside {span}, so their traces are not modelled truly; "
            "extend it, or mark them as dead in tfile="
        )
