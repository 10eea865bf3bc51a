"""Prepare a medium for the acoustic kernel: stagger it, add absorbing layers, and place points on it."""

import math
from functools import cached_property

import numpy as np

from rsf_py._kernels.simd import LANES, MOST_LANES
from rsf_py.core.cube import Array
from rsf_py.numerics.interpolation import SINC_POINTS, sinc_weights
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.finite_difference.acoustic_kernel import Taps
from rsf_py.waves.finite_difference.stencils import (
    GAIN_HALF,
    GROUP,
    HALO,
    MODULUS,
    PLANES,
    PUSH_X,
    PUSH_Z,
    REACH,
    WEIGHTS,
    Grid,
)

# This is an absorbing layer's theoretical reflection at normal incidence. It is so small for the sake of grazing waves.
_LAYER_REFLECTION = 1e-7


class StaggeredGrid:
    """This is a medium on the kernel's grid.

    Density is scaled so that p and v are of like size; `impedance` undoes that. The absorbing layers are made for waves
    of the velocity `damped_for`, which by default is the medium's highest.
    """

    def __init__(self, medium: Medium, layer: int, free_surface: bool, damped_for: float | None = None) -> None:
        self.medium, self.layer, self.free_surface = medium, layer, free_surface
        self.damped_for = damped_for or float(medium.velocity.max())
        impedances = medium.velocity * medium.density
        self.impedance, self.evenness = _median(impedances), float(impedances.min() / impedances.max())
        self.typical_velocity = _median(medium.velocity)
        self.side = HALO + layer + REACH  # cells before the model; a point on its edge stays clear of the layer
        self.top = HALO if free_surface else self.side
        self.rows = LANES * (-(-(self.top + medium.depth.n + self.side) // LANES) | 1)  # these place the lowest layer
        # A column takes an odd number of cache lines, so that neighbouring columns do not compete for the same ones.
        self.pitch = MOST_LANES * (-(-self.rows // MOST_LANES) | 1)
        self._latest: tuple[slice, tuple[Array, Array, Array]] | None = None

    def cells(self, columns: slice) -> int:
        """Return the size of the grid on some of the model's columns."""
        return (columns.stop - columns.start + 2 * self.side) * self.pitch

    def padded(self, values: Array, columns: slice) -> Array:
        """Return some columns of a property of the medium, extended over the absorbing layers and the halo."""
        spare = -(columns.stop - columns.start + 2 * self.side) % GROUP
        widths = [(self.side, self.side + spare), (self.top, self.pitch - self.top - self.medium.depth.n)]
        return np.pad(values[columns], widths, "edge")

    def folded(self, values: Array, columns: slice) -> Array:
        """Apply the adjoint of `padded`: add what lies outside the model to the samples on its edges."""
        inside = (self.side, columns.stop - columns.start), (self.top, self.medium.depth.n)
        for axis, (first, count) in enumerate(inside):
            values = np.add.reduceat(values, np.r_[0, first + 1 : first + count], axis)
        return values

    def materials(self, columns: slice) -> tuple[Array, Array, Array]:
        """Return the modulus, and the buoyancies between cells along x and along z.

        The last result is kept, because shots often share their columns.
        """
        latest = self._latest
        if latest is None or latest[0] != columns:
            latest = self._latest = columns, self._materials(columns)
        return latest[1]

    def _materials(self, columns: slice) -> tuple[Array, Array, Array]:
        density = self.padded(self.medium.density, columns) / np.float32(self.impedance)
        between = [2 / (density + np.concatenate([density[1:], density[-1:]]))]
        between.append(2 / (density + np.concatenate([density[:, 1:], density[:, -1:]], axis=1)))
        return density * self.padded(self.medium.velocity, columns) ** 2, between[0], between[1]

    @cached_property
    def longest_step(self) -> float:
        """Return a bound on the stable time step.

        It holds across any contrast, and is exact in a homogeneous medium.
        """
        whole = slice(0, self.medium.along.n)
        require_memory(60 * self.cells(whole), "the grid")
        modulus, *buoyancies = self.materials(whole)
        root = np.sqrt(modulus.astype(np.float64))
        largest = 0.0
        for axis, (buoyancy, step) in enumerate(
            zip(buoyancies, (self.medium.along.d, self.medium.depth.d), strict=True)
        ):
            flux = buoyancy * _largest_difference(root, axis, REACH - 1)
            largest = largest + root * _largest_difference(flux, axis, REACH) / step**2
        return float(2 / np.sqrt(np.max(largest)))

    def grid(self, columns: slice, step: float) -> Grid:
        """Return the kernel's arrays for some of the model's columns, with the fields at rest."""
        modulus, buoyancy_x, buoyancy_z = self.materials(columns)
        width = columns.stop - columns.start + 2 * self.side
        along_x, plain_x = self._damping(width, len(modulus), self.medium.along.d, step, both_ends=True)
        along_z, (top, bottom) = self._damping(self.rows, self.pitch, self.medium.depth.d, step, not self.free_surface)
        planes, inner = aligned_zeros((len(modulus), PLANES, self.pitch), np.float32), slice(HALO, width - HALO)
        planes[inner, MODULUS] = modulus[inner]
        planes[inner, PUSH_X] = -along_x[GAIN_HALF, inner, None] * buoyancy_x[inner]
        planes[inner, PUSH_Z] = -along_z[GAIN_HALF] * buoyancy_z[inner]
        plain_z = (-(-top // LANES) * LANES, bottom // LANES * LANES)
        return Grid(planes, along_x, along_z, plain_x, plain_z, self.rows - HALO, self.free_surface)

    def _damping(
        self, cells: int, stored: int, spacing: float, step: float, both_ends: bool
    ) -> tuple[Array, tuple[int, int]]:
        first, last = HALO + self.layer * both_ends, cells - HALO - self.layer - 1
        strongest = -2 * math.log(_LAYER_REFLECTION) * self.damped_for / (self.layer * spacing)
        rows = []
        for position in (np.arange(stored), np.arange(stored) + 0.5):
            into = np.maximum(np.maximum(both_ends * (first - position), position - last), 0) / self.layer
            loss = strongest * into**3 * step / 2
            rows += [(1 - loss) / (1 + loss), step / spacing / (1 + loss)]
        return np.array(rows, np.float32), (first, last + 1)

    def _in_cells(self, columns: slice, points: Array) -> tuple[Array, Array]:
        along, depth = self.medium.along, self.medium.depth
        return (points.real - along.o) / along.d + self.side - columns.start, (
            points.imag - depth.o
        ) / depth.d + self.top

    def cells_about(self, columns: slice, points: Array) -> tuple[Array, Array]:
        """Return the columns and rows that the points' taps can lie in, as point × column × row."""
        column, row = (np.rint(place).astype(int)[:, None, None] for place in self._in_cells(columns, points))
        around = np.arange(-(SINC_POINTS // 2), SINC_POINTS // 2 + 1)
        return column + around[:, None], row + around

    def taps(self, grid: Grid, columns: slice, points: Array, between_rows: bool) -> Taps:
        """Return windowed sincs around the points, x + iz, on the cells of p, or with `between_rows` on those of vz."""
        if not len(points):
            none = np.zeros(0, np.int64)
            return Taps(np.zeros(len(grid.planes) + 1, np.int64), none, none, np.zeros((0, LANES), np.float32))
        x, z = self._in_cells(columns, points)
        (column, across), (row, down) = sinc_weights(x), sinc_weights(z - 0.5 * between_rows)
        if self.free_surface:  # what lies above it is folded back: p is odd about the surface, and vz even
            cells = row[:, None] + np.arange(LANES)
            mirrored = np.where(cells < HALO, 2 * HALO - between_rows - cells, cells)
            signed = down if between_rows else down * np.sign(cells - HALO)
            row, down = np.maximum(row, HALO), np.zeros_like(down)
            np.add.at(down, (np.arange(len(row))[:, None], mirrored - row[:, None]), signed)
        point, lane = np.nonzero(across)
        order = np.argsort(column[point] + lane, kind="stable")
        point, lane = point[order], lane[order]
        first = np.searchsorted(column[point] + lane, np.arange(len(grid.planes) + 1))
        return Taps(first, point, row[point], (across[point, lane, None] * down[point]).astype(np.float32))


def _median(values: Array) -> float:
    """Return the median. `np.median` would import NumPy's masked arrays, which takes longer than a small shot."""
    middle = [(values.size - 1) // 2, values.size // 2]
    return float(np.partition(values, middle, axis=None)[middle[0] : middle[1] + 1].mean())


def _largest_difference(sizes: Array, axis: int, before: int) -> Array:
    """Bound the staggered difference of a field with these magnitudes and any signs.

    The stencil's 8 cells start `before` cells before each one.
    """
    longer = np.pad(sizes.swapaxes(0, axis), [(before, 2 * REACH - 1 - before), (0, 0)], "edge")
    total, count = np.zeros_like(sizes.swapaxes(0, axis)), sizes.shape[axis]
    for k, weight in enumerate(WEIGHTS):
        total += abs(weight) * (longer[REACH - 1 - k :][:count] + longer[REACH + k :][:count])
    return total.swapaxes(0, axis)
