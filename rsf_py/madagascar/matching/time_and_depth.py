"""Static shifts, the conversion between time and depth, and layered models."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Count, Fraction, Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, notify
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

_MARGIN = 3  # samples beyond a trace's ends that time2depth extrapolates; after them it holds the last one
_DRIFTING = 600  # samples without data, over which single precision may move a held value by 0.1%

differs("datstretch", has_other_extension)
differs("time2depth", has_other_extension)


@version("datstretch", **AS_GIVEN | {"ignores": frozenset({"extend", "eps", "verb"})})
def datstretch(data: Cube, *, datum: Cube, inv: bool = False, mute: Whole = 0, maxstr: Fraction = 0.0) -> Cube:
    """Shift each trace in time by its own amount."""
    from rsf_py.numerics.stretching import extended_splines, read_at

    time, count, given = data.axes[0], size_of(data.axes[1:]), datum.floats().ravel()
    if given.size < count and given.size != data.axis(2).n:
        raise RsfError(f"datum= has {given.size} values for {count} traces")
    delays = np.resize(given, count) * (-1 if inv else 1)

    def move(traces: Array, rows: Array) -> Array:
        return read_at(extended_splines(traces), places_on(time, coordinates(time) + delays[rows, None]), maxstr, mute)

    return moved(data, time, move, is_extended=True)


def _integrals(axis: Axis, values: Array, of_inverses: bool) -> Array:
    """Integrate from zero to each sample. A value holds until the next sample, and the first one from zero on."""
    if of_inverses and not values.all():
        raise RsfError("velocity= must not have zeros")
    origin, step, first = Single(axis.o), Single(axis.d), values[:, :1]
    if not of_inverses:
        return np.cumsum(np.hstack([origin * first / step, values[:, :-1]]), axis=1) * step
    sums = np.empty(values.shape[::-1], Single)
    sums[0] = origin / (first[:, 0] * step)
    for k, inverses in enumerate(1 / values.T[:-1].astype(float)):  # only the sums are rounded
        sums[k + 1] = sums[k] + inverses
    return sums.T * step


def _fitted_to(axis: Axis, data: Cube, arrivals: Callable[[Array], Array], eps: float) -> Cube:
    """Fit traces on the axis to the data, whose samples lie at the `arrivals` that the traces' numbers give."""
    from rsf_py.numerics.stretching import fitted_lines

    doubts = set()

    def move(traces: Array, rows: Array) -> Array:
        places = places_on(axis, arrivals(rows))
        fitted, is_used = fitted_lines(traces, places, axis.n, eps), (places >= 0) & (places < axis.n - 1)
        if not is_used.any(axis=1).all():
            doubts.add("a trace lies wholly outside the output, which gives zeros here, and NaN in Madagascar")
        before = places.min(axis=1, where=is_used, initial=axis.n)
        after = axis.n - places.max(axis=1, where=is_used, initial=0)
        drifts = (np.stack([before, after], axis=1) / _DRIFTING) ** 1.5 * np.abs(fitted[:, [0, -1]])
        if drifts.max() > np.abs(fitted).max():
            doubts.add("the output goes on far beyond the input, where rounding makes Madagascar's values drift")
        return fitted

    result = moved(data, axis, move)
    for doubt in sorted(doubts):
        notify(doubt)
    return result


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
    depth = _with_step(data.axes[0], "the input")
    time = replace(depth, n=nt or depth.n, o=t0, d=depth.d if dt is None else dt)
    velocities = velocity_traces(velocity, depth, size_of(data.axes[1:]))

    return _fitted_to(time, data, lambda rows: 2 * _integrals(depth, velocities[rows], not slow), eps)


@version("time2depth", **AS_GIVEN)
def time2depth(
    data: Cube, *, velocity: Cube, intime: bool = False, nz: Count | None = None, dz: float | None = None,
    z0: float = 0.0, slow: bool = False, twoway: bool = True, eps: Positive = 0.01,
) -> Cube:  # fmt: skip
    """Stretch traces from vertical time to depth. A velocity in depth gives the depths, whatever nz=, dz= and z0=."""
    from rsf_py.numerics.stretching import extended_splines, read_at

    time = _with_step(data.axes[0], "the input")
    if intime:
        depth = replace(time, n=nz or time.n, o=z0, d=time.d if dz is None else dz)
    else:
        depth = replace(_with_step(velocity.axes[0], "velocity="), label=time.label, unit=time.unit)
    count, along = size_of(data.axes[1:]), time if intime else depth
    velocities = velocity_traces(velocity, along, count if size_of(velocity.axes[1:]) > 1 else 1)
    velocities = np.broadcast_to(velocities, (count, along.n))
    if intime:
        return _fitted_to(depth, data, lambda rows: _integrals(time, velocities[rows], slow) / (1 + twoway), eps)

    def move(traces: Array, rows: Array) -> Array:
        places = places_on(time, _integrals(depth, velocities[rows], not slow) * (1 + twoway))
        inside = read_at(extended_splines(traces), places, margin=_MARGIN)
        return np.where(places < time.n + _MARGIN, inside, traces[:, -1:])

    return moved(data, depth, move, is_extended=True)


@version("unif2", conditions=())
def unif2(
    surfaces: Cube, *, n1: Count, d1: Positive, o1: float = 0.0, v00: tuple[float, ...] = (),
    dvdx: tuple[float, ...] = (0.0,), dvdz: tuple[float, ...] = (0.0,), x0: tuple[float, ...] = (0.0,),
    z0: tuple[float, ...] = (0.0,), label1: str = "Depth", unit1: str | None = None,
) -> Cube:  # fmt: skip
    """Fill the layers between interfaces. Values beyond the last layer are not read."""
    layers = size_of(surfaces.axes[1:]) + 1
    tops = np.floor(places_on(Axis(n1, o1, d1), surfaces.floats()) + 0.5).astype(float)
    v00 = v00 or tuple(1500.0 + 500 * k for k in range(layers))
    model = interfaces.unif2(
        surfaces.with_samples(o1 + d1 * tops), n1=n1, d1=d1, o1=o1, v00=v00[:layers], dvdx=dvdx[:layers],
        dvdz=dvdz[:layers], x0=x0[:layers], z0=z0[:layers], label1=label1, unit1=unit1,
    )  # fmt: skip
    further = [replace(axis, n=1) for axis in (*surfaces.axes, *surfaces.beyond)[1:]]
    return replace(model, beyond=(*further, Axis(1)))
