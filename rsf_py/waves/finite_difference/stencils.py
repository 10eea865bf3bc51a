"""Advance the 2-D acoustic equations by half a time step, on a staggered grid and to eighth order in space.

    ρ ∂v/∂t = −∇p + f ẑ        ∂p/∂t = −κ ∇·v + κ q

Arrays are x × z. vx[i, j] lies at (i + ½, j), vz[i, j] at (i, j + ½), and both half a step before p.
The absorbing layers are perfectly matched: inside them p is split into px and the rest, each damped along its own axis.

Each function advances the rows from `top` to before `bottom` in a group of four columns, whose differences along x
share their loads. Both limits are multiples of 8, and `like` is a vector of the width to work in.
"""

from typing import NamedTuple

from rsf_py._kernels import simd
from rsf_py._kernels.jit import leaf
from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array

WEIGHTS = (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168)  # of the first derivative, at ½, 1½, 2½ and 3½ cells
REACH = len(WEIGHTS)
GROUP = REACH  # columns; so a difference along x reaches the next group and no further
HALO = LANES  # cells of zeros around the grid

# The planes of Grid.planes. PUSH is the buoyancy times −GAIN_HALF.
P, PX, VX, VZ, MODULUS, PUSH_X, PUSH_Z = range(PLANES := 7)
KEEP, GAIN, KEEP_HALF, GAIN_HALF = range(4)  # the rows of Grid.along_x and along_z; HALF is between the cells

# Adding and subtracting this rounds what is far below it to zero. Ahead of a wavefront the fields would otherwise
# pass through denormal numbers, which are slow, and which only x86 and ARM's own instructions can switch off.
_FLOOR = 1e-18

Numbers = tuple[float, ...]
Four = tuple[Array, Array, Array, Array]  # vectors, one for each column of a group


class Grid(NamedTuple):
    """A field f becomes KEEP × f − GAIN × medium × (its difference). Outside the layers KEEP is 1, and GAIN dt / d."""

    planes: Array  # x × plane × z, so that what one column needs lies together; the medium is zero in the halo
    along_x: Array
    along_z: Array
    plain_x: tuple[int, int]  # the cells outside the absorbing layers; along z, in multiples of 8
    plain_z: tuple[int, int]
    bottom: int  # the first row of the halo below
    free_surface: bool  # on the first row after the halo
    numbers: tuple[float, ...] = (*WEIGHTS, _FLOOR)  # as constants, they would be made anew wherever they are used


@leaf
def _difference(w: Numbers, a: Array, b: Array, c: Array, d: Array, e: Array, f: Array, g: Array, h: Array) -> Array:
    """Return the eighth-order difference half way between d and e."""
    return (w[0] * (e - d) + w[1] * (f - c)) + (w[2] * (g - b) + w[3] * (h - a))


@leaf
def _load_four_columns(like: Array, first: Array, step: int) -> Four:
    a, b = simd.load_like(like, first, 0), simd.load_like(like, first, step)
    third = simd.place(first, 2 * step)
    return a, b, simd.load_like(like, third, 0), simd.load_like(like, third, step)


@leaf
def _downwards(like: Array, w: Numbers, cell: Array, above: bool) -> Array:
    """Return the difference half a cell under `cell`, or else `above` it."""
    b, c, d = simd.load_beside(like, cell, -3), simd.load_beside(like, cell, -2), simd.load_beside(like, cell, -1)
    e, f = simd.load_beside(like, cell, 0), simd.load_beside(like, cell, 1)
    g, h = simd.load_beside(like, cell, 2), simd.load_beside(like, cell, 3)
    if above:
        return _difference(w, simd.load_beside(like, cell, -4), b, c, d, e, f, g, h)
    return _difference(w, b, c, d, e, f, g, h, simd.load_beside(like, cell, 4))


@leaf
def _along_z(like: Array, w: Numbers, cell: Array, above: bool, across: int) -> Four:
    """Return the differences under or `above` a cell, and those in the next three columns."""
    one, second = _downwards(like, w, cell, above), simd.place(cell, across)
    two, third = _downwards(like, w, second, above), simd.place(second, across)
    return one, two, _downwards(like, w, third, above), _downwards(like, w, simd.place(third, across), above)


@leaf
def _along_x(like: Array, w: Numbers, first: Array, across: int) -> Four:
    """Return the difference in the middle of the 8 columns from `first`, and the next three differences."""
    a, b, c, d = _load_four_columns(like, first, across)
    first = simd.place(first, 4 * across)
    e, f, g, h = _load_four_columns(like, first, across)
    i, j, k, _ = _load_four_columns(like, simd.place(first, 4 * across), across)
    one, two = _difference(w, a, b, c, d, e, f, g, h), _difference(w, b, c, d, e, f, g, h, i)
    return one, two, _difference(w, c, d, e, f, g, h, i, j), _difference(w, d, e, f, g, h, i, j, k)


@leaf
def advance_velocity(like: Array, grid: Grid, column: int, top: int, bottom: int) -> None:
    simd.never_inline()
    w, rows, lanes = grid.numbers, grid.planes.shape[2], simd.width(like)
    across, keep_x = PLANES * rows, simd.place(grid.along_x, KEEP_HALF * grid.along_x.shape[1] + column)
    plain = grid.plain_x[0] <= column < grid.plain_x[1] - GROUP
    upper, lower = grid.plain_z[0], (grid.plain_z[1] - lanes) * plain
    for row in range(top & -lanes, bottom, lanes):
        here, first, end = simd.place(grid.planes, column * across + row), top - row, bottom - row
        by_x, by_z = _along_x(like, w, simd.place(here, -3 * across), across), _along_z(like, w, here, False, across)
        if upper <= row < lower:
            for k in range(GROUP):
                vx = simd.load_like(like, here, VX * rows) + simd.load_like(like, here, PUSH_X * rows) * by_x[k]
                vz = simd.load_like(like, here, VZ * rows) + simd.load_like(like, here, PUSH_Z * rows) * by_z[k]
                simd.store_lanes(here, VX * rows, vx, first, end)
                simd.store_lanes(here, VZ * rows, vz, first, end)
                here = simd.place(here, across)
        else:
            keep_z = simd.load_like(like, simd.place(grid.along_z, row), KEEP_HALF * rows)
            for k in range(GROUP):
                vx = (
                    keep_x[k] * simd.load_like(like, here, VX * rows)
                    + simd.load_like(like, here, PUSH_X * rows) * by_x[k]
                )
                vz = (
                    keep_z * simd.load_like(like, here, VZ * rows) + simd.load_like(like, here, PUSH_Z * rows) * by_z[k]
                )
                simd.store_lanes(here, VX * rows, vx, first, end)
                simd.store_lanes(here, VZ * rows, vz, first, end)
                here = simd.place(here, across)


@leaf
def _advance_plain(like: Array, grid: Grid, column: int, top: int, bottom: int) -> None:
    simd.never_inline()
    w, rows, lanes = grid.numbers, grid.planes.shape[2], simd.width(like)
    across, gain_x, gain_z = PLANES * rows, -grid.along_x[GAIN, column], -grid.along_z[GAIN, top]
    for row in range(top & -lanes, bottom, lanes):
        here, first, end = simd.place(grid.planes, column * across + row), top - row, bottom - row
        by_x = _along_x(like, w, simd.place(here, VX * rows - 4 * across), across)
        by_z = _along_z(like, w, simd.place(here, VZ * rows), True, across)
        for k in range(GROUP):
            change = simd.load_like(like, here, MODULUS * rows) * (gain_x * by_x[k] + gain_z * by_z[k])
            simd.store_lanes(here, 0, simd.load_like(like, here, 0) + change + w[4] - w[4], first, end)
            here = simd.place(here, across)


@leaf
def _advance_absorbing(like: Array, grid: Grid, column: int, top: int, bottom: int, plain_rows: bool) -> None:
    simd.never_inline()
    w, rows, lanes = grid.numbers, grid.planes.shape[2], simd.width(like)
    across, keep_x = PLANES * rows, simd.place(grid.along_x, KEEP * grid.along_x.shape[1] + column)
    gain_x = simd.place(grid.along_x, GAIN * grid.along_x.shape[1] + column)
    for row in range(top & -lanes, bottom, lanes):
        here, first, end = simd.place(grid.planes, column * across + row), top - row, bottom - row
        slopes_x = _along_x(like, w, simd.place(here, VX * rows - 4 * across), across)
        slopes_z = _along_z(like, w, simd.place(here, VZ * rows), True, across)
        along_z = simd.place(grid.along_z, row)
        keep_z, gain_z = simd.load_like(like, along_z, KEEP * rows), simd.load_like(like, along_z, GAIN * rows)
        for k in range(GROUP):
            modulus, pressure = simd.load_like(like, here, MODULUS * rows), simd.load_like(like, here, 0)
            by_x, by_z = gain_x[k] * slopes_x[k], gain_z * slopes_z[k]
            if plain_rows and grid.plain_x[0] <= column + k < grid.plain_x[1]:
                pressure = pressure - modulus * (by_x + by_z)
            else:
                part = simd.load_like(like, here, PX * rows)
                rest = keep_z * (pressure - part) - modulus * by_z
                part = keep_x[k] * part - modulus * by_x
                simd.store_lanes(here, PX * rows, part + w[4] - w[4], first, end)
                pressure = rest + part
            simd.store_lanes(here, 0, pressure + w[4] - w[4], first, end)
            here = simd.place(here, across)


@leaf
def advance_pressure(like: Array, grid: Grid, column: int, top: int, bottom: int) -> None:
    upper = min(max(grid.plain_z[0], top), bottom)
    lower = min(max(grid.plain_z[1], upper), bottom)
    if top < upper:
        _advance_absorbing(like, grid, column, top, upper, False)
    if upper < lower:
        if grid.plain_x[0] <= column <= grid.plain_x[1] - GROUP:
            _advance_plain(like, grid, column, upper, lower)
        else:
            _advance_absorbing(like, grid, column, upper, lower, True)
    if lower < bottom:
        _advance_absorbing(like, grid, column, lower, bottom, False)
