"""Model a zero-offset section by exploding reflectors, and migrate it by the adjoint."""

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.threads import map_threads, thread_count
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.exploding import InitialCondition, surface_field
from rsf_py.waves.oneway.extrapolation import LONGEST_CROSSING, Extrapolator, WholeModel
from rsf_py.waves.oneway.stepping import Stepper, step


def section_period(model: WholeModel, time: Axis, period: float | None) -> float:
    """Return a period of whole samples. By default it covers the record, and the way through the model at 45°."""
    through = model.layers.crossing_time()
    if not 2 * time.d < through < LONGEST_CROSSING:
        raise RsfError(
            f"velocity=: a wave would take {through:.3g} s to cross it: is it in depth, and in one unit with its axes?"
        )
    seconds = period or max(time.n * time.d + max(time.o, 0), through)
    return max(np.ceil(round(seconds / time.d, 6)), 1) * time.d


def model_section(image: Array, time: Axis, model: WholeModel, band: Band) -> Array:
    """Model a section, lateral axes × time, from lateral axes × depth. The model must have half the velocity.

    Every layer above the deepest reflector takes a step of its own. A longer step would absorb differently at the
    sides, and the result would not be exactly linear.
    """
    layered = np.array(np.moveaxis(image.reshape(-1, *image.shape[-2:]), -1, 0)[..., None], np.float32, order="C")
    depths = np.arange(np.flatnonzero(layered.any(axis=(1, 2, 3))).max(initial=0), -1, -1)
    route, positions = np.column_stack([depths, depths - 1, depths > 0]), np.arange(image.shape[-2])
    reflectors = InitialCondition(layered, 0, 0, positions, np.zeros(1, int))
    codes = np.ones((len(band.frequencies), len(positions)), np.complex64)
    return surface_field(model, reflectors, route, 1, codes, band, time)[0]


def migrate_section(section: Array, time: Axis, model: WholeModel, band: Band) -> Array:
    """Migrate a section, lateral axes × time, to lateral axes × depth. The model must have half the velocity.

    The conjugate field goes down causally, which is the transpose of going up, and is imaged at time zero.
    """
    lateral, depths = section.shape[:-1], len(model.layers.slowness) + 1
    groups, analysis = band.groups, band.to_cells(time, 1, conjugate=True)
    threads = min(thread_count(), len(groups))
    held = 4 * section[..., 0].size * (analysis[0].size + depths * (threads + 1))
    require_memory(held + threads * model.window.wavefield_bytes(1), "the migration")
    spectra = (section.reshape(-1, time.n) @ analysis.reshape(time.n, -1)).reshape(*lateral, len(groups), -1)
    line_starts = np.arange(model.window.size).reshape(model.shape)[model.inside][..., 0].flatten()

    def work(thread: int) -> Array:
        extrapolator = Extrapolator(model.window, np.zeros(1, int))
        image = np.zeros((depths, len(line_starts), lateral[-1]), np.float32)
        for number in range(thread, len(groups), threads):
            extrapolator.tune(groups[number])
            extrapolator.fields[0][model.inside] = spectra[..., number, :]
            sink(extrapolator.stepper, line_starts, image)
        return image

    image, *others = map_threads(work, range(threads), "migration")
    for other in others:
        image += other
    return np.ascontiguousarray(np.moveaxis(image, 0, -1)).reshape(*lateral, depths)


@kernel
def sink(stepper: Stepper, line_starts: Array, image: Array) -> None:
    """Take one field down, and add its real part, summed over the lanes, to an image that is depth × y × x."""
    field = stepper.fields[0]
    for depth in range(len(image)):
        if depth:
            step(stepper, np.int64(0), len(stepper.fields), depth - 1, np.int64(1), np.bool_(False))
        for y in range(len(line_starts)):
            line = image[depth, y]
            for k in range(len(line)):
                line[np.uint64(k)] += simd.sum_of_lanes(simd.real_part(simd.cell_at(field, line_starts[y] + k)))
