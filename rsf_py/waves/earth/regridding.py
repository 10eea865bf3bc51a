"""Put a medium on another grid between the same ends."""

import math
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.earth.medium import Medium


def grid_for_waves(medium: Medium, frequency: float) -> tuple[Medium, float]:
    """Return the medium on the coarsest grid that images waves up to this frequency, and their mean wavelength."""
    wavelength = 1 / (float(np.mean(1 / medium.velocity, dtype=np.float64)) * frequency)
    length, thickness = (axis.last - axis.o for axis in (medium.along, medium.depth))
    if thickness < wavelength:
        raise RsfError(f"the velocity is only {thickness:g} deep, and no wave is shorter than {wavelength:.3g}")
    require_memory(1000 * length * thickness / wavelength**2, f"the grid for waves of {frequency:g} Hz")
    return regridded(medium, wavelength / 2, wavelength / 4), wavelength


def regridded(medium: Medium, along_step: float, depth_step: float) -> Medium:
    """Return the medium on a grid between the same ends, whose steps are no longer than these."""
    along, depth = _with_step(medium.along, along_step), _with_step(medium.depth, depth_step)
    velocity = (1 / on_grid(1 / medium.velocity, along, depth)).astype(np.float32)
    return Medium(depth, along, velocity, np.broadcast_to(np.float32(1), velocity.shape))


def on_grid(values: Array, along: Axis, depth: Axis) -> Array:
    """Resample x × depth to another grid between the same ends. Each new cell is the mean of what it covers."""
    return _cell_means(len(values), along.n) @ values @ _cell_means(values.shape[1], depth.n).T


def _with_step(axis: Axis, step: float) -> Axis:
    intervals = max(math.ceil(round((axis.n - 1) * axis.d / step, 6)), 1)
    return replace(axis, n=intervals + 1, d=(axis.n - 1) * axis.d / intervals)


def _cell_means(old: int, new: int) -> Array:
    """Return the averaging matrix, new × old. No cell is narrower than an old one, so a finer grid is interpolated."""
    half = max((old - 1) / (new - 1), 1) / 2
    distance = np.abs(np.linspace(0, old - 1, new)[:, None] - np.arange(old))
    overlap = np.clip(half + 0.5 - distance, 0, 1)
    return overlap / overlap.sum(axis=1, keepdims=True)
