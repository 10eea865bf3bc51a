"""Programs that only this paper's surveys and comparisons need."""

import numpy as np
from scipy.ndimage import map_coordinates
from scores import Window

from rsf_py import Axis, Cube, program


@program()
def bandnoise(shots: Cube, *, ratio: float, seed: int) -> Cube:
    """Add noise with the shots' mean spectrum, and put all traces on axis 2.

    The noise is `ratio` times as strong, in root mean square, as the second half of the record on the nearest 40
    channels. The spectrum is taken there too.
    """
    time = shots.axes[0]
    traces, late = shots.data.reshape(-1, time.n), shots.data[:, :40, time.n // 2 :]
    spectrum = np.sqrt(np.mean(abs(np.fft.rfft(late * np.hanning(late.shape[-1]), time.n)) ** 2, axis=(0, 1)))
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(traces.shape)) * spectrum, time.n)
    return Cube((traces + ratio * late.std() / noise.std() * noise).astype(np.float32), [time, Axis(len(traces))])


@program()
def onto(model: Cube, *, like: Cube) -> Cube:
    """Interpolate a model to the grid of another. Beyond its edges it keeps their values."""
    places = [(like.axis(k).values - model.axis(k).o) / model.axis(k).d for k in (2, 1)]
    samples = map_coordinates(np.atleast_2d(model.data), np.meshgrid(*places, indexing="ij"), order=1, mode="nearest")
    return like.with_samples(samples)


@program()
def closest(velocities: Cube, *, true: Cube, scored: tuple[float, ...]) -> Cube:
    """Pick, from the velocities of a sweep, the one with the least error. No user could, so this is a best case."""
    panels = [true.with_samples(panel) for panel in velocities.data.reshape(-1, *true.data.shape)]
    return min(panels, key=lambda panel: Window(*scored).velocity_error(panel, true))


@program()
def unplane(stack: Cube, *, angle: Cube, v0: float, reach: int = 16) -> Cube:
    """Subtract from a stack its mean along the dips that crs found, over `reach` traces either way."""
    slopes = 2 * np.sin(np.radians(angle.data)) / v0 * stack.axes[1].d / stack.axes[0].d
    traces, samples = np.indices(stack.data.shape)
    lags = np.arange(-reach, reach + 1)
    along = [map_coordinates(stack.data, [traces + k, samples + k * slopes], order=1, mode="nearest") for k in lags]
    return stack.with_samples((stack.data - np.average(along, 0, np.hanning(len(lags) + 2)[1:-1])).astype(np.float32))
