"""Checks on what the functions for surface multiples take."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError
from rsf_py.geometry.shots import positions_of_cube

_HEAVIEST = 1e38  # the limit of single precision; the square of such a weight still fits in double precision
FilterSmoothing = Annotated[float, Bounds(at_least=0, largest=_HEAVIEST)]
FilterDamping = Annotated[float, Bounds(above=0, largest=_HEAVIEST)]
Predictions = Annotated[int, Bounds(at_least=1, at_most=50)]
GainPower = Annotated[float, Bounds(at_least=-4, at_most=4)]


def offset_gathers(data: Cube) -> Cube:
    """Return the input as time × signed offset × shot position, or refuse it."""
    if data.axis(2).label in ("Trace", "Receiver"):
        raise RsfError("the input must be time × signed offset × shot position; shotbin makes that from traces")
    positions_of_cube(data)  # for its check of the units
    return data.with_rank(3)


def checked_ends(data: Cube, sources: ArrayLike | None, receivers: ArrayLike | None) -> tuple[Array, Array, Array]:
    """Return each trace's source, its receiver and whether it is live. By default the axes give the first two."""
    count = data.data.size // data.axes[0].n
    if sources is None and receivers is None and data.axis(2).label != "Trace":
        sources, receivers = positions_of_cube(data)
    ends = [np.ravel(np.asarray(positions)) for positions in (sources, receivers)]
    if not all(end.dtype.kind in "iuf" and end.size == count and np.isfinite(end).all() for end in ends):
        raise RsfError(f"sources= and receivers= must each have a finite position for each of the {count} traces")
    return ends[0].astype(np.float64), ends[1].astype(np.float64), np.ones(count, bool)
