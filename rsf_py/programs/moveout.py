"""Programs that correct moveout."""

import numpy as np

from rsf_py.bounds import Fraction
from rsf_py.cube import Cube, size_of
from rsf_py.errors import RsfError
from rsf_py.programs.definition import Parts, program


@program(parts=Parts(3))
def nmo(data: Cube, *, velocity: Cube, half: bool = True, str: Fraction = 0.5) -> Cube:
    """Correct CMP gathers for normal moveout. The input is time × offset × midpoint.

    Parameters
    ----------
    velocity
        The stacking velocity on the data's times: one trace, or one for each midpoint.
    half
        Axis 2 is the half-offset.
    str
        Mute where the wavelet is stretched to more than 1 / str times its length; 0 mutes nothing.
    """
    from scipy.ndimage import map_coordinates

    time, offsets = data.axis(1), data.axis(2)
    gathers, count = data.floats().reshape(-1, offsets.n, time.n), size_of(data.axes[2:])
    if not time.samples_like(velocity.axes[0]) or size_of(velocity.axes[1:]) not in (1, count):
        raise RsfError(f"velocity= must have the data's {time.n} times, and 1 or {count} traces")
    if time.n < 2 or time.d <= 0 or not (velocity.floats() > 0).all():
        raise RsfError("the velocities must be above 0, and the data must have at least 2 rising times")
    speeds = np.broadcast_to(velocity.floats().reshape(-1, time.n), (count, time.n))
    corrected = np.empty_like(gathers)
    for gather, speed, result in zip(gathers, speeds, corrected, strict=True):
        positions = (np.hypot(time.values, (1 + half) * offsets.values[:, None] / speed) - time.o) / time.d
        kept = (time.values >= 0) & ((np.gradient(positions, axis=1) >= str) | (str == 0))
        for trace, where, keep, row in zip(gather, positions, kept, result, strict=True):
            row[:] = keep * map_coordinates(trace, [where], order=3, mode="grid-constant")
    return data.with_samples(corrected.reshape(data.data.shape))
