"""Take the waves of exploding reflectors up to the surface.

This follows the PERM chapter: equation 2.9 for a section, and 2.10, 2.11 and 2.28–2.31 for gathers.
The receiver's field starts as the gather laid out at x + h, and goes up causally. The source's starts at x − h and goes
up back in time, which is the conjugate of a causal field.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.cells import CELL, LANES
from rsf_py._kernels.fft import in_lanes
from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array, Axis
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.extrapolation import Extrapolator, WholeModel
from rsf_py.waves.oneway.sharing import Sharing
from rsf_py.waves.oneway.stepping import Stepper, add_cell, step


@dataclass(frozen=True, eq=False)
class InitialCondition:
    """An initial condition holds the strengths of the exploding reflectors.

    `samples` is depth × y × gather × offset, from the model's depth `top` and its line `first_line` on. Sample [gather,
    offset] explodes in the model's cell positions[gather] + shifts[offset].
    """

    samples: Array
    top: int
    first_line: int
    positions: Array
    shifts: Array
    backwards: bool = False


def explode(
    model: WholeModel,
    conditions: Sequence[InitialCondition],
    comb: int,
    codes: Array,
    band: Band,
    times: Sequence[Axis],
) -> list[Array]:
    """Return each condition's field at the surface, as experiment × lateral axes × time.

    Experiment k holds the gathers k, k + comb, k + 2 comb and so on, each times its entry of `codes`.
    """
    live = [{condition.top + k for k, layer in enumerate(condition.samples) if layer.any()} for condition in conditions]
    depths = sorted(set().union(*live), reverse=True)
    # Each stop of the route has a depth that explodes (or −1 for none), and the layer and count of the next step.
    stops = []
    for depth, above in zip(depths, [*depths[1:], 0], strict=False):
        first, *others = model.layers.steps(range(depth - 1, above - 1, -1)).tolist() or [[0, 0]]
        stops += [(depth, *first), *((-1, *other) for other in others)]
    route = np.array(stops, np.int64).reshape(-1, 3)
    require_memory(_bytes_to_explode(model, comb, band, times), "the areal shots")
    return [
        surface_field(model, condition, route, comb, codes, band, time)
        for condition, time in zip(conditions, times, strict=True)
    ]


def _bytes_to_explode(model: WholeModel, comb: int, band: Band, times: Sequence[Axis]) -> int:
    """Return the memory for a field on each time axis, and for the wavefields and spectra of the work on one."""
    sharing = Sharing(np.arange(comb), model.window.rows, len(band.groups))
    traces = math.prod(part.stop - part.start for part in model.inside)
    wavefields = sharing.threads * model.window.wavefield_bytes(sharing.largest)
    return 4 * comb * traces * sum(time.n for time in times) + sharing.spectra_bytes(traces) + wavefields


def surface_field(
    model: WholeModel, condition: InitialCondition, route: Array, comb: int, codes: Array, band: Band, time: Axis
) -> Array:
    """Return one condition's field. Each stop of the `route` has a depth that explodes, and the next step."""
    lateral, groups = [part.stop - part.start for part in model.inside], band.groups
    require_memory(_bytes_to_explode(model, comb, band, [time]), "the modelling")
    result = np.empty((comb, *lateral, time.n), np.float32)
    first_line = condition.first_line + (model.inside[0].start if len(lateral) > 1 else 0)
    centres = model.inside[-1].start + condition.positions
    gathers = Gathers(
        condition.samples, int(condition.top), int(first_line), model.shape[-1], centres, condition.shifts, comb
    )
    phases = np.ascontiguousarray(in_lanes(codes.T.conj() if condition.backwards else codes.T, LANES).swapaxes(0, 1))
    synthesis = band.to_cells(time, 1, conjugate=condition.backwards).reshape(time.n, -1).T

    def model_block(block: Array, chosen: slice, thread: int) -> Array:
        extrapolator = Extrapolator(model.window, np.zeros(len(block), int))
        # It is returned with the groups first, but lies in memory as the traces that are made of it.
        spectra = np.moveaxis(np.empty((len(block), *lateral, len(groups[chosen]), CELL), np.float32), -2, 0)
        for frequencies, code, spectrum in zip(groups[chosen], phases[chosen], spectra, strict=True):
            extrapolator.tune(frequencies)
            rise(extrapolator.stepper, route, gathers, code, int(block[0]))
            spectrum[:] = extrapolator.fields[(slice(None), *model.inside)]
        return spectra

    def record(block: Array, spectra: Array) -> None:
        traces = np.moveaxis(spectra, 0, -2).reshape(-1, len(synthesis))
        np.matmul(traces, synthesis, out=result[block[0] : block[-1] + 1].reshape(len(traces), -1))

    Sharing(np.arange(comb), model.window.rows, len(groups)).run(model_block, "exploding reflectors", record)
    return result


class Gathers(NamedTuple):
    """The kernel takes an initial condition in this form, in the cells of a window whose lines are `line_size` long."""

    samples: Array
    top: int
    first_line: int
    line_size: int
    centres: Array
    shifts: Array
    comb: int


@kernel
def rise(stepper: Stepper, route: Array, gathers: Gathers, codes: Array, first: int) -> None:
    """Extrapolate the experiments from number `first` on up to the surface, adding their gathers on the way."""
    samples, size, shifts = gathers.samples, gathers.line_size, gathers.shifts
    for stop in range(len(route)):
        depth = route[stop, 0] - gathers.top
        for row in range(len(stepper.fields) if 0 <= depth < len(samples) else 0):
            field = stepper.fields[row]
            for y in range(samples.shape[1]):
                line = (gathers.first_line + y) * size
                for gather in range(first + row, len(gathers.centres), gathers.comb):
                    centre, strengths = gathers.centres[gather], samples[depth, y, gather]
                    for h in range(len(shifts)):
                        if 0 <= centre + shifts[h] < size:
                            add_cell(field, line + centre + shifts[h], codes, gather, strengths[h])
        if route[stop, 2]:
            step(stepper, np.int64(0), len(stepper.fields), route[stop, 1], route[stop, 2], np.bool_(True))
