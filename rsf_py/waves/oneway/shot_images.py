"""Migrate each shot into an image of its own, so that the shots can be compared."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.threads import blas_threads, map_threads
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.extrapolation import Extrapolator
from rsf_py.waves.oneway.imaging_kernels import ImageGrid, image_depths
from rsf_py.waves.oneway.plan import Plan, start_both


def shot_images(plan: Plan, band: Band) -> Array:
    """Return the terms of the sum that `imaging.migrate` makes at zero offset, as shot × depth × cell of its window."""
    count, depths = len(plan.experiments), plan.medium.depth.n
    images = np.zeros((count, depths, plan.width), np.float32)
    downward = band.to_cells(plan.experiments[0].source.time, 0.5)
    upward = band.to_cells(plan.experiments[0].recorded.time, 0.5, conjugate=True)
    grid = ImageGrid(0, plan.width, 0, 1, plan.width, 0)
    steps = np.array([(0, 0), *((layer, 1) for layer in range(depths - 1))])

    def image_block(block: Array) -> None:
        down, up = plan.spectra(block, "source", downward), plan.spectra(block, "recorded", upward)
        extrapolator, zeros = Extrapolator(plan.window, np.r_[down.starts, up.starts]), np.zeros(len(block), int)
        # Each shot is one pair of fields with an image of its own, which starts where its window does.
        pairs = np.column_stack([len(down.fields) + up.rows, down.rows, zeros])[:, None] * extrapolator.pitch
        own = images[block[0] : block[-1] + 1].reshape(len(block), depths, 1, 1, -1)
        for number, frequencies in enumerate(band.groups):
            start_both(extrapolator, frequencies, number, down, up)
            image_depths(extrapolator.stepper, steps, pairs, zeros, grid, own)

    blocks = np.array_split(np.arange(count), -(-count // (plan.window.rows // 2)))
    with blas_threads(1):
        map_threads(image_block, blocks, "migration")
    return images
