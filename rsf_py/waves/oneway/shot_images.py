"""Migrate each shot into an image of its own, so that the shots can be compared."""

import numpy as np

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array
from rsf_py.core.threads import blas_threads, map_threads
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.extrapolation import Extrapolator
from rsf_py.waves.oneway.plan import Plan

_REAL_PART = np.repeat(
    np.array([1, -1], np.float32), LANES
)  # of a product, from the products of real and of imaginary parts


def shot_images(plan: Plan, band: Band) -> Array:
    """Return the terms of the sum that `imaging.migrate` makes at zero offset, as shot × depth × cell of its window."""
    count, depths = len(plan.experiments), plan.medium.depth.n
    require_memory(4 * count * depths * plan.width, "the images of all shots")
    images = np.zeros((count, depths, plan.width), np.float32)
    downward = band.to_cells(plan.experiments[0].source.time, 0.5)
    upward = band.to_cells(plan.experiments[0].recorded.time, 0.5, conjugate=True)

    def image_block(block: Array) -> None:
        down, up = plan.spectra(block, "source", downward), plan.spectra(block, "recorded", upward)
        extrapolator = Extrapolator(plan.window, np.tile(plan.starts[block], 2))
        sources, recorded = np.split(extrapolator.flat, 2)
        fields, products = [down.fields[row] for row in down.rows] + [up.fields[row] for row in up.rows], sources.copy()
        for number, frequencies in enumerate(band.groups):
            extrapolator.tune(frequencies)
            for row, field in zip(extrapolator.flat, fields, strict=True):
                row[:] = field[:, number]
            for depth in range(depths):
                if depth:
                    extrapolator.through(depth - 1)
                images[block, depth] += np.multiply(sources, recorded, out=products) @ _REAL_PART

    blocks = np.array_split(np.arange(count), -(-count // (plan.window.rows // 2)))
    with blas_threads(1):
        map_threads(image_block, blocks, "migration")
    return images
