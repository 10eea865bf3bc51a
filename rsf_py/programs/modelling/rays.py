"""These programs work on homogeneous layers between curved interfaces.

A model is a cube of the interfaces' depths, x × interface from the top down, with the velocities as v=.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Frequency, VerticalSpeed
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Values, program

if TYPE_CHECKING:
    from rsf_py.waves.earth.layers import LayeredModel


@dataclass(frozen=True)
class Layers:
    """The layers' properties.

    Attributes
    ----------
    v
        The layers' velocities from the top down, in the model's unit of length per second: one more than there are
        interfaces.
    """

    v: tuple[VerticalSpeed, ...]

    def between(self, interfaces: Cube) -> "LayeredModel":
        from rsf_py.waves.earth.layers import LayeredModel

        return LayeredModel(interfaces.axes[0], interfaces.with_rank(2).floats().astype(np.float64), self.v)


@program(steps=())
def layergrid(interfaces: Cube, *, layers: Layers, nz: Count, dz: Positive) -> Cube:
    """Sample a layered model's velocity as depth × x.

    The input is the interfaces' depths, x × interface, from the top down.

    Parameters
    ----------
    nz
        Number of depths, from zero.
    dz
        Step between the depths, in the model's unit of length.

    Examples
    --------
    rsf math n1=41 d1=50 n2=2 output='300+200*x2+0.1*x1' > interfaces.rsf
    rsf layergrid v=2000,2500,3000 nz=81 dz=10 < interfaces.rsf > velocity.rsf
    """
    along = interfaces.axes[0]
    depth = Axis(nz, 0, dz, "Depth", along.unit)
    header = {"label": "Velocity", "unit": along.unit and f"{along.unit}/s"}
    return Cube(layers.between(interfaces).gridded(depth), [depth, along], header)


@program(steps=(), first=("freq", "oh", "balance"))
def raymod(
    interfaces: Cube,
    *,
    layers: Layers,
    nt: Count,
    dt: Positive,
    nh: Count,
    dh: Positive,
    oh: float = 0.0,
    nx: Count,
    dx: Positive,
    ox: float,
    freq: Frequency = 25.0,
    balance: bool = False,
) -> Cube:
    """Model CMP gathers of primary reflections by ray tracing, as time × half-offset × midpoint.

    The input is the interfaces' depths, x × interface. Amplitudes are those of a point source in layers of
    equal density, whose direct wave would be 1 / distance. Every branch of a caustic is there, with its phase.
    On a caustic, where ray theory gives infinity, focusing is limited to a gain of √5. There are no diffractions.

    Parameters
    ----------
    nt
        Number of time samples, from time zero.
    dt
        Interval between the time samples, in seconds.
    nh
        Number of half-offsets in a gather.
    dh
        Step between the half-offsets, in the model's unit of length.
    oh
        First half-offset, in the model's unit of length.
    nx
        Number of midpoints.
    dx
        Step between the midpoints, in the model's unit of length.
    ox
        First midpoint, in the model's unit of length.
    freq
        Peak frequency of the Ricker wavelet, in hertz.
    balance
        Give every arrival the amplitude 1, with its own phase, so that one signal to noise ratio holds for all.

    Examples
    --------
    rsf math n1=41 d1=50 n2=2 output='300+200*x2+0.1*x1' > interfaces.rsf
    rsf raymod v=2000,2500,3000 nt=200 dt=0.004 nh=10 dh=20 nx=21 dx=20 ox=800 < interfaces.rsf > gathers.rsf
    """
    from rsf_py.waves.rays.ray_modelling import model_traces

    unit = interfaces.axes[0].unit
    time, offsets, midpoints = (
        Axis(nt, 0, dt, "Time", "s"),
        Axis(nh, oh, dh, "Half-offset", unit),
        Axis(nx, ox, dx, "Midpoint", unit),
    )
    require_room([time, offsets, midpoints], 4 + 64 / nt)
    x, h = midpoints.values[:, None], offsets.values
    traces = model_traces(layers.between(interfaces), (x - h).ravel(), (x + h).ravel(), time, freq, balance)
    return Cube(traces.reshape(nx, nh, nt), [time, offsets, midpoints])


class RayAttributes(NamedTuple):
    """Attributes of normal rays.

    Attributes
    ----------
    x
        Where the ray emerges along x, in the model's unit of length.
    angle
        Emergence angle in degrees, positive where the zero-offset time grows with x.
    kn
        Curvature of the normal wave, K_N, in 1 / the model's unit of length. It is positive over a dome.
    knip
        Curvature of the NIP wave, K_NIP, in 1 / the model's unit of length. It is positive for a wave that spreads.
    q
        cos²(angle) × K_NIP, which cmpscan looks for, in 1 / the model's unit of length.
    branches
        Number of rays at the position. Where it is 0, so are the other outputs.
    """

    time: Cube
    x: Cube
    angle: Cube
    kn: Cube
    knip: Cube
    q: Cube
    branches: Cube


def _check_midpoints(values: Values) -> None:
    if len({"nx", "dx", "ox"} & set(values)) not in (0, 3):
        raise RsfError("give nx=, dx= and ox= together, or none of them")


@program(check=_check_midpoints, steps=(), first=("nx", "dx", "ox", "angle", "knip"))
def rayattr(
    interfaces: Cube, *, layers: Layers, nx: Count | None = None, dx: Positive = 1.0, ox: float = 0.0
) -> RayAttributes:
    """Trace the true zero-offset times and CRS attributes of a layered model, as position × reflector.

    The input is the interfaces' depths, x × interface, and standard output the two-way time in seconds. The curvatures
    come from carrying the two wavefronts up the normal ray. Without midpoints there is one ray from each sample of each
    interface, so that all branches of a caustic appear in order, to be drawn against x=.

    Parameters
    ----------
    nx
        Number of midpoints, each of which gets its earliest ray. Give nx=, dx= and ox= together, or none of them.
    dx
        Step between the midpoints, in the model's unit of length.
    ox
        First midpoint, in the model's unit of length.

    Examples
    --------
    rsf math n1=41 d1=50 n2=2 output='300+200*x2+0.1*x1' > interfaces.rsf
    rsf rayattr v=2000,2500,3000 nx=21 dx=20 ox=800 angle=angle.rsf knip=knip.rsf < interfaces.rsf > times.rsf
    """
    from rsf_py.waves.rays.normal_rays import along_reflectors, at_midpoints

    model, unit = layers.between(interfaces), interfaces.axes[0].unit
    if nx is None:
        along, rays = replace(model.along, label="Reflection point"), along_reflectors(model)
    else:
        along = Axis(nx, ox, dx, "Midpoint", unit)
        require_room([along], 80 * len(model.reflectors))
        rays = at_midpoints(model, along.values)

    def cube(values: Array, label: str, unit: str) -> Cube:
        return Cube(
            values.astype(np.float32), [along, Axis(len(values), 1, 1, "Reflector")], {"label": label, "unit": unit}
        )

    inverse = unit and f"1/{unit}"
    return RayAttributes(
        cube(rays.time, "Time", "s"),
        cube(rays.x, "Midpoint", unit),
        cube(np.degrees(rays.angle), "Emergence angle", "°"),
        cube(rays.kn, "K_N", inverse),
        cube(rays.knip, "K_NIP", inverse),
        cube(rays.knip * np.cos(rays.angle) ** 2, "q", inverse),
        cube(rays.count, "Branches", ""),
    )
