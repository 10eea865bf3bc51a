"""Model the primary reflections of a layered model by ray theory, with every branch of a caustic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.core.threads import map_threads
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.earth.layers import LayeredModel
from rsf_py.waves.rays.tracing import Rays, between_rays, blend, cross_layer, meet_boundary, rise_to_surface
from rsf_py.waves.wavelets import analytic_ricker, require_unaliased_ricker

_FAN = np.radians(np.linspace(-89, 89, 3000))  # an even count: no ray falls exactly on a symmetry axis
_SOURCES_AT_ONCE = 8
# Ray amplitudes are infinite on a caustic. The ray tube is kept this wide, relative to one that is not focused.
_NARROWEST = 0.2
_WAVELET_PERIODS = 3.0  # either side: the tails of a phase-shifted wavelet fall off as 1/t³
_TABLE_STEPS = 512  # to a period


@dataclass(frozen=True)
class Arrivals:
    """These are one reflector's arrivals. The amplitude is that of a point source whose direct wave is 1 / distance."""

    trace: Array
    reflector: int
    time: Array
    amplitude: Array


def arrivals(model: LayeredModel, sources: Array, receivers: Array) -> Iterator[Arrivals]:
    """Yield the arrivals at traces with these source and receiver positions.

    All the sources' fans are traced together.
    """
    shots, shot_of_trace = np.unique(sources, return_inverse=True)
    x = np.repeat(shots, len(_FAN))
    rays = Rays.starting(x, np.zeros(len(x)), np.tile(_FAN, len(shots)), width=0.0, fanning=1.0)
    for reflector in model.reflectors:
        rays = cross_layer(model, rays, reflector - 1, downwards=True)
        emerging = rise_to_surface(model, meet_boundary(model, rays, reflector, True, reflect=True), reflector)
        for shot in range(len(shots)):
            traces = np.flatnonzero(shot_of_trace == shot)
            traces = traces[np.argsort(receivers[traces])]
            fan = emerging.only(slice(*np.searchsorted(emerging.number, np.array([shot, shot + 1]) * len(_FAN))))
            position, ray, share, time = between_rays(fan, model.velocities[0], receivers[traces])
            across = blend(fan.spread, ray, share) / model.velocities[0]
            width = blend(fan.width, ray, share)
            # Between two rays on either side of a caustic, the phase is that of the side where the arrival lies.
            same_side = np.where(width * fan.width[ray] > 0, ray, ray + 1)
            factor = np.where(
                fan.width[ray] * fan.width[ray + 1] > 0, blend(fan.factor, ray, share), fan.factor[same_side]
            )
            amplitude = factor / np.sqrt(np.maximum(np.abs(width), _NARROWEST * across) * across)
            yield Arrivals(traces[position], reflector, time, amplitude)
        rays = meet_boundary(model, rays, reflector, True, reflect=False)


def model_traces(
    model: LayeredModel, sources: Array, receivers: Array, time: Axis, frequency: float, balanced: bool = False
) -> Array:
    """Return traces × time, with a Ricker wavelet. If `balanced`, every arrival keeps its phase but has amplitude 1."""
    along = model.along
    reach = (min(sources.min(), receivers.min()), max(sources.max(), receivers.max()))
    if reach[0] < along.o or reach[1] > along.last:
        raise RsfError(
            f"the survey runs from {reach[0]:g} to {reach[1]:g}, but the model only from {along.o:g} to {along.last:g}"
        )
    require_unaliased_ricker(frequency, time.d)
    half = int(np.ceil(_WAVELET_PERIODS / frequency / time.d))
    table_times = np.arange(-(half + 1) * time.d, (half + 2) * time.d, 1 / (_TABLE_STEPS * frequency))
    table = analytic_ricker(table_times, frequency)
    samples = np.zeros((len(sources), time.n), np.float32)
    sources = np.round(sources / along.d, 9) * along.d  # so that rounding does not split a shot
    batch_of_trace = np.unique(sources, return_inverse=True)[1] // _SOURCES_AT_ONCE

    def model_batch(batch: int) -> None:
        traces = np.flatnonzero(batch_of_trace == batch)
        for found in arrivals(model, sources[traces], receivers[traces]):
            require_memory(100 * half * max(len(found.time), 1), f"wavelets of {frequency:g} Hz at dt={time.d:g}")
            sample = np.rint((found.time - time.o) / time.d).astype(int)[:, None] + np.arange(-half, half + 1)
            wavelets = np.interp(time.o + sample * time.d - found.time[:, None], table_times, table)
            recorded = (sample >= 0) & (sample < time.n)
            rows = np.broadcast_to(traces[found.trace][:, None], sample.shape)
            amplitude = np.exp(1j * np.angle(found.amplitude)) * (found.amplitude != 0) if balanced else found.amplitude
            values = (amplitude[:, None] * wavelets).real.astype(np.float32)
            np.add.at(samples.reshape(-1), (rows * time.n + sample)[recorded], values[recorded])

    map_threads(model_batch, range(batch_of_trace.max() + 1), "ray tracing")
    return samples
