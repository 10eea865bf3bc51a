"""Filtering by dip, in frequency and wavenumber."""

from typing import Annotated, Literal

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.conditions import not_with, only_with
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.programs.definition.program import Parts, program

Angle = Annotated[float, Bounds(at_least=-90, at_most=90)]


def _wavenumbers(axis: Axis) -> Array:
    """Return the wavenumbers with an exact zero, whatever the rounding, since the velocity changes sign there."""
    return np.where(np.abs(axis.values) < 1e-3 * abs(axis.d), 0, axis.values)


def ramp(values: Array, start: float, end: float) -> Array:
    return (np.clip(values, start, end) - start) / (end - start) if end > start else 1.0 * (values >= end)


def rising_gate(gate: list[float], is_of_angles: bool) -> list[float]:
    name = "ang" if is_of_angles else "v"
    for k in range(3):
        if gate[k] > gate[k + 1]:
            raise RsfError(f"{name}{k + 1}={gate[k]:g} is above {name}{k + 2}={gate[k + 1]:g}; the four must rise")
    return gate


@program(
    parts=Parts(lambda values: values.get("dim", 2) + 1),
    steps=(),
    first=("v1", "v2", "v3", "v4", "pass"),
    conditions=(only_with("v ang1 ang2 ang3 ang4", "angle=y"), not_with("v1 v2 v3 v4", "angle=y")),
)
def dipfilter(
    data: Cube,
    *,
    v1: float = 0.0,
    v2: float = 0.1,
    v3: float = 99999.0,
    v4: float = 999999.0,
    pass_: bool = True,
    angle: bool = False,
    v: float = -1.0,
    ang1: Angle = -50.0,
    ang2: Angle = -45.0,
    ang3: Angle = 45.0,
    ang4: Angle = 50.0,
    dim: Literal[2, 3] = 2,
) -> Cube:
    """Pass or reject a range of velocities, in data that fft1 and fft3 have transformed.

    A sample's velocity is its frequency over its wavenumber, with the sign: after fft3, an event that comes later
    along axis 2 has a negative one. That of a flat event is infinite, and lies outside every gate. For gathers in
    time, fanfilter does the whole job in one step.

    Parameters
    ----------
    v1
        The velocity at which the gate starts to open, in the unit of axis 1 over that of axis 2, such as km/s.
    v2
        The velocity from which the gate is fully open, in the unit of v1.
    v3
        The velocity up to which the gate is fully open, in the unit of v1.
    v4
        The velocity at which the gate has closed again, in the unit of v1.
    pass
        Keep what is in the gate. With n, reject it and keep the rest.
    angle
        Give the gate by ang1 to ang4, each of which stands for the velocity v × tan(angle).
    v
        With angle=y, the velocity of 45 degrees, in the unit of v1. A negative one stands for the step in frequency
        over that in wavenumber.
    ang1
        With angle=y, the angle at which the gate starts to open, in degrees.
    ang2
        With angle=y, the angle from which the gate is fully open, in degrees.
    ang3
        With angle=y, the angle up to which the gate is fully open, in degrees.
    ang4
        With angle=y, the angle at which the gate has closed again, in degrees.
    dim
        With 3, axes 2 and 3 are both wavenumbers, and the velocity is the frequency over their length, with no sign.

    Examples
    --------
    rsf 'spike n1=500 n2=48 d2=0.01 nsp=2 k1=200,20 p2=0,5 | ricker1 frequency=12' > shot.rsf
    rsf 'fft1 | fft3 | dipfilter v1=-1.2 v2=-0.7 v3=0.7 v4=1.2 pass=n | fft3 inv=y | fft1 inv=y' < shot.rsf > fast.rsf
    """
    gate = rising_gate([ang1, ang2, ang3, ang4] if angle else [v1, v2, v3, v4], angle)
    if not np.iscomplexobj(data.data):
        raise RsfError("the samples are real; use fft1 and fft3 first, or fanfilter, which needs no transforms")
    whole = data.with_rank(max(len(data.axes), dim))
    frequency, across = whole.axes[:2]
    if angle:
        if not v or (v < 0 and not across.d):
            raise RsfError("angle=y needs a velocity: give v= above 0")
        gate = list((v if v > 0 else abs(frequency.d / across.d)) * np.tan(np.radians(gate)))
    wavenumbers = _wavenumbers(across)[:, None]
    if dim == 3:
        wavenumbers = np.hypot(wavenumbers, _wavenumbers(whole.axes[2])[:, None, None])
    flat = np.where(frequency.values == 0, 0, np.inf)
    velocities = np.where(wavenumbers == 0, flat, frequency.values / np.where(wavenumbers == 0, 1, wavenumbers))
    inside = np.minimum(ramp(velocities, gate[0], gate[1]), ramp(-velocities, -gate[3], -gate[2]))
    rejecting = np.sin(np.pi / 2 * (1 - inside)).astype(np.float32)
    return data.with_samples((whole.numbers() * (1 - rejecting if pass_ else rejecting)).reshape(data.data.shape))
