"""Static shifts, the conversion between time and depth, and layered models."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError
from rsf_py.madagascar.matching.by_sample import (
    AS_GIVEN,
    Single,
    coordinates,
    has_other_extension,
    moved,
    places_on,
    velocity_traces,
)
from rsf_py.madagascar.matching.table import differs, version
from rsf_py.programs.modelling import interfaces

differs("datstretch", has_other_extension)
differs("time2depth", has_other_extension)


@version("datstretch", **AS_GIVEN | {"ignores": frozenset({"extend", "eps", "verb"})})
def datstretch(data: Cube, *, datum: Cube, inv: bool = False, mute: Whole = 0, maxstr: NonNegative = 0.0) -> Cube:
    """Shift each trace in time by its own amount."""
    from rsf_py.numerics.stretching import extended_splines, read_at

    time, count, given = data.axes[0], size_of(data.axes[1:]), datum.floats().ravel()
    if given.size < count and given.size != data.axis(2).n:
        raise RsfError(f"datum= has {given.size} values for {count} traces")
    delays = np.resize(given, count) * (-1 if inv else 1)

    def move(traces: Array, rows: Array) -> Array:
        return read_at(extended_splines(traces), places_on(time, coordinates(time) + delays[rows, None]), maxstr, mute)

    return moved(data, time, move)


def _integrals(axis: Axis, rates: Array) -> Array:
    """Integrate from zero to each sample. A rate holds until the next sample, and the first one from zero on."""
    if not np.isfinite(rates).all():
        raise RsfError("velocity= must not have zeros")
    steps = np.concatenate([rates[:, :1] * Single(axis.o / axis.d), rates[:, :-1]], axis=1)
    return np.cumsum(steps, axis=1) * Single(axis.d)


def _with_step(axis: Axis, name: str) -> Axis:
    if not axis.d:
        raise RsfError(f"{name} has d1=0, and needs a step on that axis; set it with put")
    return axis


@version("depth2time", **AS_GIVEN)
def depth2time(
    data: Cube, *, velocity: Cube, nt: Count | None = None, dt: float | None = None, t0: float = 0.0,
    slow: bool = False, eps: Positive = 0.01,
) -> Cube:  # fmt: skip
    """Stretch traces from depth to vertical time. Beyond its ends, a trace keeps its first and last values."""
    from rsf_py.numerics.stretching import fitted_lines

    depth = _with_step(data.axes[0], "the input")
    time = replace(depth, n=nt or depth.n, o=t0, d=depth.d if dt is None else dt)
    velocities = velocity_traces(velocity, depth, size_of(data.axes[1:]))

    def move(traces: Array, rows: Array) -> Array:
        times = 2 * _integrals(depth, velocities[rows] if slow else 1 / velocities[rows])
        return fitted_lines(traces, places_on(time, times), time.n, eps)

    return moved(data, time, move)


@version("time2depth", **AS_GIVEN)
def time2depth(
    data: Cube, *, velocity: Cube, intime: bool = False, nz: Count | None = None, dz: float | None = None,
    z0: float = 0.0, slow: bool = False, twoway: bool = True, eps: Positive = 0.01,
) -> Cube:  # fmt: skip
    """Stretch traces from vertical time to depth. A velocity in depth gives the depths, whatever nz=, dz= and z0=."""
    from rsf_py.numerics.stretching import extended_splines, fitted_lines, read_at

    time = _with_step(data.axes[0], "the input")
    if intime:
        depth = replace(time, n=nz or time.n, o=z0, d=time.d if dz is None else dz)
    else:
        depth = replace(_with_step(velocity.axes[0], "velocity="), label=time.label, unit=time.unit)
    velocities = velocity_traces(velocity, time if intime else depth, size_of(data.axes[1:]))

    def move(traces: Array, rows: Array) -> Array:
        rates = 1 / velocities[rows] if slow == intime else velocities[rows]
        if intime:
            return fitted_lines(traces, places_on(depth, _integrals(time, rates) / (1 + twoway)), depth.n, eps)
        return read_at(extended_splines(traces), places_on(time, _integrals(depth, rates) * (1 + twoway)))

    return moved(data, depth, move)


@version("unif2", conditions=())
def unif2(
    surfaces: Cube, *, n1: Count, d1: Positive, o1: float = 0.0, v00: tuple[float, ...] = (),
    dvdx: tuple[float, ...] = (0.0,), dvdz: tuple[float, ...] = (0.0,), x0: tuple[float, ...] = (0.0,),
    z0: tuple[float, ...] = (0.0,), label1: str = "Depth", unit1: str | None = None,
) -> Cube:  # fmt: skip
    """Fill the layers between interfaces. Values beyond the last layer are not read."""
    layers = size_of(surfaces.axes[1:]) + 1
    return interfaces.unif2(
        surfaces, n1=n1, d1=d1, o1=o1, v00=v00[:layers] or tuple(1500.0 + 500 * k for k in range(layers)),
        dvdx=dvdx[:layers], dvdz=dvdz[:layers], x0=x0[:layers], z0=z0[:layers], label1=label1, unit1=unit1,
    )  # fmt: skip
