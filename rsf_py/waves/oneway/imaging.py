"""Migrate ordinary and areal shots by one-way extrapolation, and apply the adjoint, which is Born modelling.

With D the source's field taken down causally, and U the recorded one taken down anticausally,

    image(z, x, h) = Σ shots Σ ω Re U(x + h) D*(x − h)        multiples(z, x, h) = Σ shots Σ ω Re U(x + h) U(x − h).

The extrapolator carries U*, so both are real parts of plain products.
"""

import math
from dataclasses import dataclass

import numpy as np

from rsf_py._kernels.cells import CELL, LANES
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.deconvolution import Deconvolution, Divider
from rsf_py.waves.oneway.extrapolation import Extrapolator
from rsf_py.waves.oneway.imaging_kernels import POINTS, ImageGrid, correlate, image_depths, scatter_depths
from rsf_py.waves.oneway.plan import Plan, start_both
from rsf_py.waves.oneway.sharing import Sharing
from rsf_py.waves.oneway.stepping import take_steps


@dataclass(frozen=True, eq=False)
class Target:
    """A target says where to image.

    It gives positions along x, subsurface half-offsets and the first depth, in cells of the model.
    """

    positions: range
    offsets: range
    top: int = 0


def image_layout(plan: Plan, target: Target) -> tuple[ImageGrid, tuple[int, int, int]]:
    """Return where the kernels put a target's image, and the shape of one of its depths: y × offset × padded x."""
    positions, first = target.positions, target.positions.start + plan.margin
    pitch = 1 if len(positions) == 1 else -(-len(positions) // POINTS) * POINTS
    grid = ImageGrid(plan.first_line, plan.width, first, positions.step, len(positions), target.offsets.start)
    return grid, (plan.medium.across.n if plan.medium.across else 1, len(target.offsets), pitch)


def migrate(
    plan: Plan,
    band: Band,
    numbers: Array,
    target: Target,
    multiples_from: int | None = None,
    deconvolution: Deconvolution | None = None,
) -> tuple[Array, Array | None]:
    """Return the image of the experiments `numbers`, and their multiples from the depth sample `multiples_from` down.

    Both have the axes depth × y × offset × position.
    """
    depths, groups, positions = plan.medium.depth.n, band.groups, target.positions
    sharing = Sharing(numbers, plan.window.rows // 2, len(groups))
    firsts = np.array([target.top] if multiples_from is None else [target.top, max(multiples_from, target.top)])
    image_grid, cells = image_layout(plan, target)
    shape = (sharing.threads, len(firsts), depths - target.top, *cells)
    # The weight is shared between the two fields, so that both products carry it once.
    downward = band.to_cells(plan.experiments[0].source.time, 0.5)
    upward = band.to_cells(plan.experiments[0].recorded.time, 0.5, conjugate=True)
    require_memory(4 * math.prod(shape) + plan.working_bytes(sharing), "the migration")
    sums = np.zeros(shape, np.float32)
    weights = np.pad(band.weights, (0, -len(band.weights) % LANES)).astype(np.float32).reshape(len(groups), -1)
    to_top = plan.layers.steps(range(target.top)) if target.top else np.zeros((1, 2), np.int64)
    steps = np.array([*to_top, *((layer, 1) for layer in range(target.top, depths - 1))])

    def image_block(block: Array, part: slice, thread: int) -> None:
        down, up = plan.spectra(block, "source", downward[:, part]), plan.spectra(block, "recorded", upward[:, part])
        extrapolator = Extrapolator(plan.window, np.r_[down.starts, up.starts])
        stepper, ups = extrapolator.stepper, (len(down.fields) + up.rows) * extrapolator.pitch
        seconds = (down.rows * extrapolator.pitch, ups)
        pairs = np.array([np.column_stack([ups, second, plan.starts[block]]) for second in seconds])
        for number, frequencies in enumerate(groups[part]):
            start_both(extrapolator, frequencies, number, down, up)
            if not deconvolution:
                image_depths(stepper, steps, pairs, firsts, image_grid, sums[thread])
                continue
            divider = Divider(deconvolution, plan.window.size // plan.width, plan.width)
            divided = aligned_zeros(stepper.fields.shape, np.float32)
            sides = (slice(len(down.fields)), slice(len(down.fields), None))
            for step, depth in zip(steps, steps.sum(axis=1), strict=True):
                take_steps(stepper, step[None][: step[1]], False)
                for k in np.flatnonzero(depth >= firsts):
                    divider.divide(stepper.fields[sides[k]], weights[part][number], divided[sides[k]])
                    correlate(stepper.fields, divided, pairs[k], image_grid, sums[thread, k, depth - target.top])

    sharing.run(image_block, "migration")
    for other in sums[1:]:
        sums[0] += other
    images = sums[0, ..., : len(positions)]
    return images[0], None if multiples_from is None else images[1]


def _sharing_of_modelling(plan: Plan, band: Band) -> Sharing:
    """The sources' fields are stored at all depths, so wider cells make for smaller blocks."""
    most = plan.window.rows // 2
    return Sharing(np.arange(len(plan.experiments)), min(most, max(most * 8 // LANES, 4)), len(band.groups))


def _stored_cells(plan: Plan, block: Array, extents: Array, reach: int) -> Array:
    """Return the first and the end cell of each depth at which a block's sources meet a scatterer."""
    starts = plan.starts[block]
    kept = np.clip(extents + plan.margin - [starts.max() + reach, starts.min() - reach], 0, plan.width)
    return kept * (extents[:, 1:] > 0)


def modelling_bytes(plan: Plan, band: Band, extents: Array | None = None, reach: int = 0) -> float:
    """Return the memory of `born`, with its traces.

    At each depth the scatterers lie between the two cells of `extents`, and by default fill the model. Their offsets
    reach so many cells.
    """
    if extents is None:
        extents = np.tile([0, plan.medium.along.n], (plan.medium.depth.n, 1))
    sharing, lines = _sharing_of_modelling(plan, band), plan.medium.across.n if plan.medium.across else 1
    is_layered = plan.layers.uniform.all()  # then a block may have only one source field
    stored = max(
        np.diff(_stored_cells(plan, block, extents, reach)).sum() * (1 if is_layered else len(block))
        for block in sharing.blocks
    )
    samples = plan.experiments[0].recorded.samples.size
    held = 4.0 * (samples + CELL * lines * float(stored) * sharing.threads)
    return held + plan.working_bytes(sharing, modelling=True)


def born(plan: Plan, band: Band, reflectivity: Array, offsets: Array) -> Array:
    """Model single scattering from a reflectivity, depth × y × h × x. The traces are laid out as the recorded ones."""
    analysis, groups = band.to_cells(plan.experiments[0].source.time), band.groups
    recorded = plan.experiments[0].recorded
    synthesis = band.to_cells(recorded.time, 1).reshape(recorded.time.n, -1).T
    live = np.asarray(reflectivity.any(axis=(1, 2)))
    live = live[: np.flatnonzero(np.any(live, axis=1)).max(initial=-1) + 1]
    extents = np.column_stack([live.argmax(axis=1), live.shape[1] - live[:, ::-1].argmax(axis=1)])
    extents[~live.any(axis=1)] = 0
    image_grid, reach = ImageGrid(plan.first_line, plan.width, plan.margin, 1, live.shape[1], 0), np.abs(offsets).max()
    require_memory(modelling_bytes(plan, band, extents, reach), "the modelling")
    traces = np.zeros(recorded.samples.shape, np.float32)

    def model_block(block: Array, part: slice, thread: int) -> Array:
        down, kept = plan.spectra(block, "source", analysis[:, part]), _stored_cells(plan, block, extents, reach)
        places = np.cumsum([0, *(kept[:, 1] - kept[:, 0]) * reflectivity.shape[1]])
        extrapolator = Extrapolator(plan.window, np.r_[plan.starts[block], down.starts])
        require_memory(4.0 * CELL * len(down.fields) * places[-1], "the sources' fields")
        incident = aligned_zeros((len(down.fields), places[-1], CELL), np.float32)
        kept = np.column_stack([kept, places[:-1]])
        spectra = np.empty((len(groups[part]), len(block), plan.window.size, CELL), np.float32)
        for number, frequencies in enumerate(groups[part]):
            extrapolator.tune(frequencies)
            down.place(number, extrapolator.flat[len(block) :])
            scatter_depths(extrapolator.stepper, down.rows, reflectivity, extents, offsets, image_grid, kept, incident)
            spectra[number] = extrapolator.flat[: len(block)]
        return spectra

    def record(block: Array, spectra: Array) -> None:
        for number, field in zip(block, np.moveaxis(spectra, 0, 2), strict=True):
            at_receivers = plan.spreading_of(number, "recorded").at_points(field.reshape(len(field), -1))
            traces[plan.experiments[number].recorded.rows] = at_receivers @ synthesis

    _sharing_of_modelling(plan, band).run(model_block, "Born modelling", record)
    return traces
