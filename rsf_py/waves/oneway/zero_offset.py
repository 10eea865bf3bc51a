"""Migrate a zero-offset section, by the adjoint of exploding-reflector modelling."""

import numpy as np

from rsf_py._kernels.simd import LANES
from rsf_py.core.cube import Array, Axis
from rsf_py.core.threads import map_threads, thread_count
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.extrapolation import Extrapolator, WholeModel


def migrate_section(section: Array, time: Axis, model: WholeModel, band: Band) -> Array:
    """Migrate a section, lateral axes × time, to lateral axes × depth. The model must have half the velocity.

    The conjugate field goes down causally, which is the transpose of going up, and is imaged at time zero.
    """
    lateral, depths = section.shape[:-1], len(model.layers.slowness) + 1
    groups, analysis = band.groups, band.to_cells(time, 1, conjugate=True)
    threads = min(thread_count(), len(groups))
    require_memory(section[..., 0].size * (4 * analysis[0].size + 4 * depths * (threads + 2)), "the images")
    spectra = (section.reshape(-1, time.n) @ analysis.reshape(time.n, -1)).reshape(*lateral, len(groups), -1)

    def work(thread: int) -> Array:
        extrapolator = Extrapolator(model.window, np.zeros(1, int))
        field, image = extrapolator.fields[0][model.inside], np.zeros((depths, *lateral), np.float32)
        for number in range(thread, len(groups), threads):
            extrapolator.tune(groups[number])
            field[:] = spectra[..., number, :]
            for depth, layer in enumerate(image):
                if depth:
                    extrapolator.through(depth - 1)
                layer += np.einsum("...k->...", field[..., :LANES])
        return image

    return np.ascontiguousarray(np.moveaxis(np.sum(map_threads(work, range(threads), "migration"), axis=0), 0, -1))
