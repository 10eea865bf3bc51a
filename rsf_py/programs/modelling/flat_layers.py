"""This program models a shot over flat layers, with surface multiples."""

from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Positive
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.quantities import Frequency, VerticalSpeed
from rsf_py.programs.definition.program import Values, program

Bounces = Annotated[int, Bounds(at_least=0, at_most=5)]


def _check_layers(values: Values) -> None:
    if not len(values["v"]) == len(values["z"]) == len(values["r"]) <= 12:
        raise RsfError("v=, z= and r= need one value for each reflector, of which there may be 12")
    if np.any(np.diff(values["z"]) <= 0):
        raise RsfError("z= must rise")


@program(check=_check_layers, steps=(), first=("order", "unit"))
def flatmod(
    *,
    v: tuple[VerticalSpeed, ...],
    z: tuple[Positive, ...],
    r: tuple[float, ...],
    nt: Count,
    dt: Positive,
    nh: Count,
    dh: Positive,
    oh: float,
    freq: Frequency,
    order: Bounces = 0,
    unit: str = "m",
) -> Cube:
    """Model a shot over flat layers from exact traveltimes, with its surface multiples.

    The output is time × signed offset. The amplitudes are those of the 2-D reflection response, so its migrated image
    has zero phase.

    Parameters
    ----------
    v
        The velocity above each reflector, from the top down, in the model's unit of length per second.
    z
        The depth of each reflector, from the top down, in the model's unit of length. There may be up to 12.
    r
        The strength of each reflector: its reflection coefficient, which is the same at every angle.
    nt
        Number of time samples, from time zero.
    dt
        Interval between the time samples, in seconds.
    nh
        Number of offsets.
    dh
        Step between the offsets, in the model's unit of length.
    oh
        First offset, from source to receiver and with its sign, in the model's unit of length.
    freq
        Peak frequency of the Ricker wavelet, in hertz.
    order
        Most bounces at the surface; 0 gives the primaries alone.
    unit
        The name of the model's unit of length, for the offset axis. Nothing is converted.

    Examples
    --------
    rsf flatmod v=1500,2000 z=150,500 r=0.4,0.2 nt=250 dt=0.004 nh=41 dh=20 oh=-400 freq=20 order=2 > shot.rsf
    """
    from rsf_py.waves.rays.flat_layers import shot_gather

    time, offsets = Axis(nt, 0, dt, "Time", "s"), Axis(nh, oh, dh, "Offset", unit)
    gather = shot_gather(v, z, r, range(order + 1), offsets, time, freq)
    earliest, latest = 2 * z[0] / v[0], 2 * z[-1] / min(v)
    if latest < dt or (earliest > time.last and not gather.any()):
        warn(f"the first event is at {earliest:.3g} s, in a record of {time.last:g} s: are v= and z= in one unit?")
    return Cube(gather, [time, offsets])
