"""The correction for normal moveout, with its adjoint."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from rsf_py._kernels.jit import as_input
from rsf_py.core.bounds import Fraction, Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.keywords import checked
from rsf_py.core.mixed_units import refusing_mixed_units
from rsf_py.core.threads import map_threads
from rsf_py.core.units import require_rising_times
from rsf_py.geometry.gathers import offsets_on_axis
from rsf_py.geometry.headers import positions_or_cdps
from rsf_py.geometry.positions import PositionKeys
from rsf_py.numerics.arguments import Grid, checked_arguments
from rsf_py.numerics.splines import PAD, spline_coefficients, traces_of_coefficients
from rsf_py.operators.base import Operator
from rsf_py.operators.grids import require_offsets, require_times
from rsf_py.waves.earth.time_velocity import field_of_cube, require_speeds, velocities_along
from rsf_py.waves.moveout import Mutes, correct, fade_of, spread

_SAMPLES_AT_ONCE = 1 << 17


class Moveout(Operator):
    """Correct traces for normal moveout, as `nmo` does. The adjoint spreads each sample back along its hyperbola.

        flat(τ, x) = trace(√(τ² + x² / v(τ)²), x)

    is the hyperbola of Dix (1955) for the whole offset x, and traces are read between their samples with cubic splines.
    The adjoint is not the inverse. It puts an event back at its time, but too strong by the factor by which the
    correction stretched it. `inmo` is the inverse.

    Parameters
    ----------
    gathers
        A cube of time × offset × midpoint, or traces with `tfile`. Only its axes are used, and they are the result's.
    velocity
        The stacking velocity in two-way time, in the offsets' unit of length per second: one trace, one for each
        gather, or traces at the midpoints that its axis 2 gives.
    tfile
        Trace headers, for traces in any order. Those that they mark as dead become zero.
    offset
        The traces' offsets, if they are not those of axis 2: one value a trace, for one gather or for all.
    half
        Whether axis 2, or `offset`, is the half-offset. Give False for the whole distance from source to receiver.
    str
        Samples that are stretched to more than 1 / str times their length are zero; 0 mutes nothing.
    mute
        The number of samples over which to fade beside that mute.
    geometry, dcdp, component, line, vertices
        How to read the headers, as for `rsf_py.geometry.line_positions`.

    Examples
    --------
    >>> time = Axis(250, 0, 0.004)
    >>> gather = Cube(np.zeros((2, 250), np.float32), [time, Axis(2, 0, 600)])
    >>> gather[0, 100] = gather[1, 125] = 1
    >>> correction = Moveout(gather, Cube(np.full(250, 2000.0), [time]), half=False)
    >>> (correction @ gather).data.argmax(axis=1)
    array([100, 100])
    """

    @refusing_mixed_units
    @checked_arguments
    def __init__(
        self,
        gathers: Grid,
        velocity: Cube,
        *,
        tfile: Cube | None = None,
        offset: Cube | None = None,
        half: bool = True,
        str: Fraction = 0.5,
        mute: Whole = 0,
        geometry: Literal["coordinates", "cdp"] | None = None,
        dcdp: Positive | None = None,
        component: tuple[int, ...] | int = (),
        line: Literal["straight", "crooked"] | None = None,
        vertices: Cube | None = None,
    ) -> None:
        time = gathers.axes[0]
        require_times(time, "the gathers")
        require_rising_times(time, "the gathers")
        position_keys = PositionKeys(
            geometry, dcdp, checked("component", component, tuple[int, ...]), line=line, vertices=vertices
        )
        if tfile is None:
            position_keys.require_unset()
            offsets, self._dead = (1 + half) * _offsets_of_cube(gathers, offset), np.zeros(0, int)
            speeds, self._rows = _speeds_of_cube(gathers, velocity)
        elif offset is not None:
            raise RsfError("offset= and tfile= exclude one another: the headers give the offsets")
        else:
            varies = size_of(velocity.axes[1:]) > 1
            positions = positions_or_cdps(gathers, tfile, position_keys, "traces" if varies else "offsets")[0]
            offsets, self._dead = positions.for_all_traces(positions.distances), np.flatnonzero(~positions.live)
            midpoints, self._rows = np.unique(
                positions.for_all_traces(positions.midpoints) * varies, return_inverse=True
            )
            with about("velocity="):
                field = field_of_cube(velocity, time, (positions.midpoints.min(), positions.midpoints.max()))
                require_speeds(field.values, time, Axis(1, unit=positions.unit))
            speeds = field.at_each(midpoints)
        _doubt_moveout(np.delete(offsets, self._dead), speeds, time)
        self._time, self._times, self._squares = time, time.values.astype(float), offsets.astype(float) ** 2
        self._slownesses = 1 / speeds.astype(np.float64) ** 2
        self._mutes = Mutes(float(str), fade_of(mute, time.n), mute > 0 and tfile is None)
        forward, adjoint = (partial(self._in_pieces, move) for move in (self._correct, self._spread))
        super().__init__(forward, adjoint, gathers.axes, gathers.axes)

    def _in_pieces(self, move: Callable[[Array, slice, Array], None], samples: Array) -> Array:
        traces, step = samples.reshape(-1, self._time.n), _SAMPLES_AT_ONCE // self._time.n + 1
        result = np.empty(traces.shape, np.float32)
        pieces = [slice(first, first + step) for first in range(0, len(traces), step)]
        map_threads(lambda piece: move(traces[piece], piece, result[piece]), pieces, "moveout")
        result[self._dead] = 0
        return result.reshape(samples.shape)

    def _hyperbolas(self, piece: slice) -> tuple[Array, float, Array, Array, Array, Mutes]:
        return self._times, float(self._time.d), self._squares[piece], self._slownesses, self._rows[piece], self._mutes

    def _correct(self, traces: Array, piece: slice, flat: Array) -> None:
        correct(spline_coefficients(traces), *self._hyperbolas(piece), flat)

    def _spread(self, flat: Array, piece: slice, traces: Array) -> None:
        coefficients = np.zeros((len(flat), self._time.n + 2 * PAD), np.float32)
        spread(as_input(flat), *self._hyperbolas(piece), coefficients)
        traces[:] = traces_of_coefficients(coefficients)


def _doubt_moveout(offsets: Array, speeds: Array, time: Axis) -> None:
    """Warn if no trace would move, or none that moves would stay in the record, as happens with mixed units."""
    distances = np.abs(offsets[offsets != 0])
    if distances.size and (distances.max() < speeds.min() * time.d or distances.min() > speeds.max() * time.last):
        warn(
            f"the offsets reach {distances.max():g}, the time step is {time.d:g} and the velocity about "
            f"{np.median(speeds):.4g}: are they in the same units?"
        )


def _offsets_of_cube(gathers: Cube, offset: Cube | None) -> Array:
    """Return a value for every trace."""
    fold, count = gathers.axis(2).n, size_of(gathers.axes[1:])
    if offset is None:
        require_offsets(gathers.axis(2), "tfile= or offset=")
    if offset is not None and offset.size not in (fold, count):
        raise RsfError(f"offset= has {offset.size} values, and needs {fold} or {count}")
    return np.resize(offsets_on_axis(gathers) if offset is None else offset.floats().astype(np.float64), count)


def _speeds_of_cube(gathers: Cube, velocity: Cube) -> tuple[Array, Array]:
    """Return velocities as row × time, and the row of every trace."""
    time, along, count = gathers.axes[0], gathers.axis(3), size_of(gathers.axes[2:])
    with about("velocity="):
        is_one_for_each = size_of(velocity.axes[1:]) == count != along.n
        speeds = velocities_along(velocity, time, Axis(count) if is_one_for_each else along)
        require_speeds(speeds, time, replace(gathers.axis(2), unit=gathers.axis(2).unit or along.unit))
    return speeds, (np.arange(count) % len(speeds)).repeat(gathers.axis(2).n)
