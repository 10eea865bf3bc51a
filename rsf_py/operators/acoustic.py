"""The misfit of shots that are modelled by finite differences, and its gradient, for waveform inversion."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.keywords import checked, group_from, require_known
from rsf_py.core.mixed_units import refusing_mixed_units
from rsf_py.core.threads import blas_threads
from rsf_py.core.units import units_differ
from rsf_py.geometry.headers import trace_ends
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import Experiment, impulse, point_shots
from rsf_py.numerics.finite import first_not_finite, sample_text
from rsf_py.operators.grids import placed, require_seconds, samples_on
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.finite_difference.acoustic import Shot, require_inside
from rsf_py.waves.finite_difference.changing_velocity import ChangingVelocity
from rsf_py.waves.finite_difference.gradient import AdjointState
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.shot_settings import ShotSettings
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.wavefield import shots_at_once
from rsf_py.waves.wavelets import source_wavelet

Loss = Callable[[Array, Array], tuple[float, Any]]


class Acoustic:
    """Model shots by finite differences, and give their misfit to recorded ones with its gradient.

    The shots d(v) are the pressure that the program `acoustic` gives in the velocity v, from

        ρ ∂u/∂t = −∇p + f ẑ        ∂p/∂t = −ρ v² (∇·u − q).

    The misfit is ½ Σ (d(v) − recorded)², and its gradient comes from the adjoint-state method (Tarantola, 1984).
    A velocity is a cube of depth × x, or an array of that cube's shape, or a flat one. Results have the same form.

    The parameters from `sz` to `absorb` are those of `acoustic`. It keeps them in the header of its shots, so they are
    needed only for other data.

    Parameters
    ----------
    shots
        The recorded pressure, as time × signed offset × shot position, with time in seconds. An axis 2 labelled
        Receiver holds positions, not offsets. Axis 4 may hold lines of receivers at several depths.
    freq
        Peak frequency in hertz of the source, a Ricker wavelet that is centred on time zero. Give this or `wavelet`.
    wavelet
        A source wavelet of your own, with its own time axis in seconds.
    velocity
        A cube that gives the velocity's grid; its samples are not used. By default the first velocity that a method
        is given does. If that is an array, the grid is the one on which `acoustic` made the shots.
    vmax
        The highest velocity that is accepted, in length per second. By default it is 1.6 times the highest of the model
        in which `acoustic` made the shots, or else of the first velocity given. A high one costs nothing until a
        velocity needs it.
    loss
        A function to use in place of half the squared residual. It takes the modelled and the recorded shots, as arrays
        of the shape of `shots`, and returns its value and its derivative with respect to the modelled ones.
    tfile
        Trace headers with sx and gx, for traces in any order. Dead traces count as zero, both recorded and modelled.
    sz, rz
        Depths of the sources and of the receivers, in the velocity's unit of length. `rz` may list one for each line.
        By default the sources are at the velocity's first depth, and the receivers at the depth of the sources.
    source
        A monopole's wavelet is its rate of volume injection q, and a dipole's its downward force f.
    free
        The velocity's first depth is a free surface. By default all sides absorb.
    rho
        One density for the whole model; by default 1000, that of water in kg/m³.
    density
        The density on the velocity's grid, in place of `rho`. It is held fixed. Shots that were made with one need it.
    aperture
        Give each shot only this much of the model beyond its source and receivers, in the velocity's unit of length.
    absorb
        Thickness of the absorbing layers in cells; by default 16.
    **position_keys
        `geometry`, `dcdp`, `component`, `line` and `vertices`, which say how `tfile` is read, as in the programs.

    Attributes
    ----------
    model_axes, data_axes
        The grids of the velocity and of the shots. The first is empty until it is known.

    Examples
    --------
    >>> from rsf_py import sf
    >>> true = sf.math(n1=41, d1=10, n2=61, d2=10, output="2250+250*sign(x1-205)")
    >>> shots = sf.acoustic(true, freq=15, sx=300, sz=10, rx=0, drx=20, nrx=31, nt=100, dt=0.004)
    >>> A = Acoustic(shots, freq=15)
    >>> A.misfit(true)[0]
    0.0
    >>> value, gradient = A.misfit(0.98 * true)
    >>> value > 0, gradient.axes == true.axes
    (True, True)
    """

    @refusing_mixed_units
    def __init__(
        self,
        shots: Cube,
        *,
        freq: float | None = None,
        wavelet: Cube | None = None,
        velocity: Cube | None = None,
        vmax: float | None = None,
        loss: Loss | None = None,
        tfile: Cube | None = None,
        sz: float | None = None,
        rz: float | tuple[float, ...] | None = None,
        source: Literal["monopole", "dipole"] | None = None,
        free: bool | None = None,
        rho: float | None = None,
        density: Cube | None = None,
        aperture: float | None = None,
        absorb: int | None = None,
        **position_keys: Any,
    ) -> None:
        require_known(position_keys, PositionKeys)
        cubes = {"shots": shots, "wavelet": wavelet, "velocity": velocity, "tfile": tfile, "density": density}
        for name, cube in cubes.items():
            if not isinstance(cube, Cube) and (cube is not None or name == "shots"):
                raise RsfError(f"{name}= must be a Cube, which has axes, and not {type(cube).__name__}")
        if loss is not None and not callable(loss):
            raise RsfError("loss= must be a function of the modelled and the recorded shots")
        given = {"sz": sz, "rz": rz, "source": source, "free": free, "rho": rho, "aperture": aperture, "absorb": absorb}
        settings = _settings(shots, {name: value for name, value in given.items() if value is not None}, density)
        require_seconds(shots.axes[0], "the shots")
        record, vmax = shots.axes[0], checked("vmax", vmax, Positive | None)
        if (freq is None) == (wavelet is None):
            raise RsfError("give either freq=, for a Ricker wavelet, or wavelet=")
        if wavelet is not None:
            require_seconds(wavelet.axes[0], "wavelet=")
        signal = source_wavelet(checked("freq", freq, Positive | None), wavelet)
        self._plan = ChangingVelocity(settings, signal, record, vmax)
        keys, lines = group_from(PositionKeys, position_keys), len(settings.rz) or 1
        self._gathers, self._unit = _gathers(shots, tfile, keys, lines)
        self._recorded = np.zeros((shots.size // record.n, record.n), np.float32)
        for gather in self._gathers:
            self._recorded[gather.recorded.rows] = gather.recorded.traces()
        self._recorded.flags.writeable = False
        self._header, self._loss, self._density = shots.header, loss, density
        self.data_axes = placed(shots)
        self.model_axes: tuple[Axis, ...] = ()
        if velocity is not None:
            self._use_grid(velocity)

    @property
    def vmax(self) -> float | None:
        """Return the highest velocity that is accepted, or None if the first velocity is still to decide it."""
        return self._plan.vmax

    def model(self, velocity: Any) -> Any:
        """Return the shots in this velocity, on the axes of the recorded ones."""
        modelled = self._model(*self._prepare(velocity))
        if isinstance(velocity, Cube):
            header = self._plan.settings.on(*self.model_axes).put_in(self._header)
            return Cube(modelled, tuple(self.data_axes), header, beyond=self.data_axes.beyond)
        return modelled.ravel() if np.ndim(velocity) == 1 else modelled

    def misfit(self, velocity: Any) -> tuple[float, Any]:
        """Return the misfit in this velocity, and its gradient with respect to the velocity's samples.

        The gradient is in double precision if the velocity is, or is flat, as SciPy's optimisers need.
        """
        grid, state = self._prepare(velocity)
        if self._loss:
            value, derivative = self._own_loss(self._loss, self._model(grid, state))
            return value, self._gradient(velocity, grid, state, derivative, "the loss's derivative")
        values = np.zeros(len(self._shots))

        def residual(number: int, modelled: Array) -> Array:
            difference = np.subtract(modelled, self._recorded[self._rows(number)], dtype=float)
            values[number] = np.vdot(difference, difference) / 2
            return difference

        gradient = state.gradient(grid, self._shots, residual)
        return float(values.sum()), self._in_the_form_of(velocity, gradient)

    def gradient(self, velocity: Any, derivative: Any) -> Any:
        """Return the gradient in this velocity of any function of the shots, from its derivative with respect to them.

        That is the adjoint of the linearised modelling, applied to `derivative`, which has the shots' shape or is flat.
        """
        grid, state = self._prepare(velocity)
        return self._gradient(velocity, grid, state, derivative, "the derivative")

    def _rows(self, number: int) -> Array:
        return self._gathers[number].recorded.rows

    def _use_grid(self, velocity: Cube) -> None:
        """Place the shots and the density on the velocity's grid, whose samples are not looked at."""
        settings, axes = self._plan.settings, tuple(velocity.with_rank(2).axes)
        ones = Cube(np.ones(shape_of(axes), np.float32), axes)
        density = settings.rho if self._density is None else Cube(samples_on(axes, self._density, "density="), axes)
        medium = medium_of(ones, density)
        if units_differ(self._unit, medium.along.unit):
            raise RsfError(f"the velocity's distances are in {medium.along.unit}, and the shots' in {self._unit}")
        sz = medium.depth.o if settings.sz is None else settings.sz
        lines = settings.rz or (sz,)
        depths = np.repeat(lines, len(self._recorded) // len(lines))
        shots = [
            Shot(shot.source.positions + 1j * sz, shot.recorded.positions + 1j * depths[shot.recorded.rows])
            for shot in self._gathers
        ]
        require_inside(medium, shots)
        if settings.sz is None:
            warn(f"the shots' header gives no depth of the sources, so they are put at {sz:g}; give sz= and rz=")
        self._shots, self._densities, self.model_axes = shots, density, axes

    @refusing_mixed_units
    def _prepare(self, velocity: Any) -> tuple[StaggeredGrid, AdjointState]:
        if self.model_axes:
            return self._prepare_on_grid(velocity)
        self._use_grid(velocity if isinstance(velocity, Cube) else self._grid_in_header())
        try:
            return self._prepare_on_grid(velocity)
        except RsfError:
            self.model_axes = ()  # a velocity that is refused decides nothing
            raise

    def _grid_in_header(self) -> Cube:
        if not (axes := self._plan.settings.axes()):
            raise RsfError("an array does not say where its samples lie; give Acoustic a cube as velocity=")
        return Cube(np.broadcast_to(np.float32(0), shape_of(axes)), axes)

    def _prepare_on_grid(self, velocity: Any) -> tuple[StaggeredGrid, AdjointState]:
        samples = samples_on(self.model_axes, velocity, "the velocity")
        return self._plan.prepare(medium_of(Cube(samples, self.model_axes), self._densities))

    @blas_threads(1)
    def _model(self, grid: StaggeredGrid, state: AdjointState) -> Array:
        sizes = [state.shot_bytes(grid, shot) for shot in self._shots]
        at_once = shots_at_once(grid, sizes, self._recorded.nbytes, "the traces and the grid of a shot")
        modelled, scheduler = np.zeros_like(self._recorded), ShotScheduler()

        def model_shot(number: int) -> None:
            modelled[self._rows(number)] = state.traces(grid, self._shots[number], scheduler)[0]

        scheduler.map(model_shot, range(len(self._shots)), "shots", at_once)
        return modelled.reshape(shape_of(self.data_axes))

    def _own_loss(self, loss: Loss, modelled: Array) -> tuple[float, Any]:
        result = loss(modelled, self._recorded.reshape(modelled.shape))
        if not isinstance(result, tuple | list) or len(result) != 2 or np.ndim(result[0]):
            raise RsfError("loss= must return a number, and its derivative with respect to the modelled shots")
        if not math.isfinite(value := float(result[0])):
            raise RsfError(f"the loss is {value}, and must be finite")
        return value, result[1]

    def _gradient(self, velocity: Any, grid: StaggeredGrid, state: AdjointState, derivative: Any, subject: str) -> Any:
        traces = samples_on(self.data_axes, derivative, subject).reshape(self._recorded.shape)

        def of_shot(number: int, _: Array) -> Array:
            return traces[self._rows(number)]

        for rows in map(self._rows, range(len(self._shots))):  # on a dead trace it may be anything
            if (place := first_not_finite(traces[rows])) is not None:
                trace, sample = divmod(place, traces.shape[1])
                raise RsfError(sample_text(traces, rows[trace] * traces.shape[1] + sample, subject))
        return self._in_the_form_of(velocity, state.gradient(grid, self._shots, of_shot))

    def _in_the_form_of(self, velocity: Any, gradient: Array) -> Any:
        given = np.asarray(velocity)
        is_double = given.ndim == 1 or given.dtype == np.float64
        gradient = gradient.astype(np.float64 if is_double else np.float32).reshape(given.shape)
        return Cube(gradient, velocity.axes) if isinstance(velocity, Cube) else gradient


def _settings(shots: Cube, given: dict[str, Any], density: Cube | None) -> ShotSettings:
    """Return the settings in the shots' header, with those that are given in their place."""
    kept = ShotSettings.from_header(shots.header).for_lengths_in(shots.axis(2).unit)
    checked_ones = group_from(ShotSettings, given)
    if len(kept.rz) > 1 and shots.axis(4).d < 0 and "rz" not in given:
        raise RsfError("the lines on axis 4 have been reversed, so give their depths as rz=")
    if kept.is_vz:
        raise RsfError("the shots are the vertical velocity from acoustic's vz=, and must be the pressure")
    if density is not None and "rho" in given:
        raise RsfError("give either rho= or density=")
    if kept.had_density and density is None and "rho" not in given:
        raise RsfError("the shots were modelled with density=; give it here too, or give rho= for a constant one")
    settings = replace(kept, had_density=density is not None, **{name: getattr(checked_ones, name) for name in given})
    if settings.free and settings.sz is None:
        raise RsfError("the pressure is zero on a free surface, so give sz= and rz= below it")
    return settings


def _gathers(shots: Cube, tfile: Cube | None, position_keys: PositionKeys, lines: int) -> tuple[list[Experiment], str]:
    """Return the live traces by their source, and their unit of length. The lines of receivers share their shots."""
    if tfile is None and any(axis.label == "Shot" for axis in shots.beyond) and shots.axis(3).n > 1:
        raise RsfError("axis 3 must be the shot, which a window has moved behind it; cut one shot with squeeze=n")
    if lines != (found := math.prod(shots.shape[:-3])) and (tfile is None or lines > 1):
        raise RsfError(f"give rz= with a depth for each line on axis 4: it has {lines}, and n4={found}")
    alike = lines if tfile is None else 1
    *ends, unit = trace_ends(shots.with_rank(4)[0] if alike > 1 else shots, tfile, position_keys)
    sources, receivers, live = (np.tile(values, alike) for values in ends)
    return point_shots(shots, sources, receivers, live, impulse(shots.axes[0].d)), unit
