"""Which CMP gather each trace belongs to."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Array, Axis, Cube, size_of
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Distance
from rsf_py.geometry.binnings import bin_numbers as bin_numbers
from rsf_py.geometry.midpoints import midpoint_axis
from rsf_py.geometry.positions import PositionKeys, Positions


@dataclass(frozen=True)
class Bins(PositionKeys):
    """Trace positions and output midpoints.

    Attributes
    ----------
    ox
        First midpoint of the output, in the data's unit of length; by default the data's first.
    dx
        Step between the output's midpoints, in the data's unit of length; by default that of the data's.
    nx
        Number of midpoints in the output; by default enough to reach the data's last.
    """

    ox: float | None = None
    dx: Distance | None = None
    nx: Count | None = None

    def natural_axis(self, positions: Positions) -> Axis:
        return midpoint_axis(positions, is_overruled=bool(self.dx or self.nx))

    def axis_for(self, positions: Positions) -> Axis:
        return self.axis(self.natural_axis(positions))

    def axis(self, natural: Axis) -> Axis:
        """Return the output's midpoints. `natural` is the axis that the data suggest."""
        step, first = self.dx or natural.d, natural.o if self.ox is None else self.ox
        count = self.nx or int((natural.last - first) / step + 0.5 + 1e-6) + 1
        if count < 1 or first > natural.last + step or first + count * step < natural.o:
            raise RsfError(
                f"ox={first:g} puts the output outside the midpoints, which run from {natural.o:g} to {natural.last:g}"
            )
        return replace(natural, n=count, o=first, d=step)


def members(numbers: Array, count: int) -> list[Array]:
    """Return the indices that have each number from 0 to `count` − 1, in their order."""
    order = np.argsort(numbers, kind="stable")
    return [order[first:stop] for first, stop in pairwise(np.searchsorted(numbers[order], np.arange(count + 1)))]


def offsets_on_axis(gathers: Cube, period: int | None = None) -> Array:
    """Return the values of axis 2 as gather × trace, with one gather if all are alike.

    Each gather's lie d2 / `period` past those of the one before, and then repeat. By default that is the key CDPtype.
    """
    if period is None:
        stated = gathers.header.get("CDPtype", "1")
        if not stated.isdecimal() or not (period := int(stated)):
            raise RsfError(f"the input's CDPtype={stated} must be a whole number, and at least 1")
    across, shares = gathers.axis(2), np.arange(size_of(gathers.axes[2:]) if period > 1 else 1) % period / period
    return across.values + across.d * shares[:, None]
