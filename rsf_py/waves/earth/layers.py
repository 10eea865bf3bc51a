"""Model the earth as homogeneous layers between smooth interfaces. Depth z grows down from a flat surface at zero."""

from collections.abc import Sequence

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.numerics.memory import require_room


class Interface:
    """An interface is a cubic spline through depths on a regular axis, with not-a-knot ends."""

    def __init__(self, along: Axis, depths: Array) -> None:
        from scipy.interpolate import CubicSpline

        self._along = along
        self._pieces = CubicSpline(along.d * np.arange(along.n), depths).c  # falling power × interval
        self.sharpest = float(np.abs(self.shape_at(along.values)[2]).max())  # the largest |z''|

    def shape_at(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the depth z, its slope z' and its second derivative z'' at the positions x."""
        along = self._along
        piece = np.clip((x - along.o) / along.d, 0, along.n - 2).astype(np.intp)
        u = x - (along.o + piece * along.d)
        a, b, c, d = (row[piece] for row in self._pieces)
        return ((a * u + b) * u + c) * u + d, (3 * a * u + 2 * b) * u + c, 6 * a * u + 2 * b


class LayeredModel:
    """Layer k, counted from 0, lies between boundaries k and k + 1. Boundary 0 is the surface."""

    def __init__(self, along: Axis, depths: Array, velocities: Sequence[float]) -> None:
        if along.n < 4 or along.d <= 0:
            raise RsfError(f"the interfaces need at least 4 samples with d1 above 0, not n1={along.n} d1={along.d:g}")
        if len(velocities) != len(depths) + 1:
            raise RsfError(
                f"v= has {len(velocities)} velocities, but {len(depths)} interfaces make {len(depths) + 1} layers"
            )
        all_depths = np.vstack([np.zeros(along.n), depths])
        for above, sample in np.argwhere(~(np.diff(all_depths, axis=0) > 0) | ~np.isfinite(depths))[:1]:
            upper = f"interface {above}" if above else "the surface"
            raise RsfError(f"interface {above + 1} is not below {upper} at x = {along.values[sample]:g}")
        self.along = along
        self.velocities = tuple(velocities)
        self.boundaries = [Interface(along, row) for row in all_depths]

    @property
    def reflectors(self) -> range:
        return range(1, len(self.boundaries))

    def gridded(self, depth: Axis) -> Array:
        """Return the velocity on a grid, with the axes x × depth."""
        require_room([depth, self.along], 11 + len(self.boundaries))
        tops = np.array([boundary.shape_at(self.along.values)[0] for boundary in self.boundaries[1:]])
        return np.array(self.velocities, np.float32)[np.sum(depth.values >= tops[..., None], axis=0)]
