"""A streamer's traces are prepared for prediction: a shot at every station, with all offsets on both sides."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.core.cube import Array, Axis, Cube, release_pages
from rsf_py.core.errors import NotReal, RsfError
from rsf_py.core.slabs import rows_of
from rsf_py.methods.multiples.direct_wave import mute_direct_wave
from rsf_py.methods.multiples.inputs import checked_ends
from rsf_py.methods.multiples.near_offsets import commonest_slowness, fill_near_offsets
from rsf_py.methods.multiples.stations import Layout, layout_of, mean_trace, to_grid
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.scratch import ScratchArray, slices
from rsf_py.numerics.spectra import dominant_frequency

# The dominant period is measured on about this many traces, which bounds the cost.
_SAMPLED = 500
# A shorter trace cannot hold a primary, its multiple and a filter.
_FEWEST_SAMPLES = 16
# The first strong reflection is the first with this share of the peak energy. The value is empirical.
_STRONG = 0.1
# This many periods of zeros follow the record, because the line's filter looks up to 3.5 periods ahead.
_SPARE = 4


class Recorded:
    """This holds a line's traces as they were given, which may be a mapped file, and their layout."""

    def __init__(self, data: Cube, sources: Array, receivers: Array, live: Array) -> None:
        self.time = time = data.axes[0]
        if np.iscomplexobj(data.data):
            raise NotReal()
        if time.n < _FEWEST_SAMPLES or time.last <= 0:
            raise RsfError(f"the traces need at least {_FEWEST_SAMPLES} samples, and must end after the shot")
        if time.d <= 0:
            raise RsfError(f"the input has d1={time.d:g}, and needs a time step above 0")
        self._samples = data.values.reshape(-1, time.n)
        self.parts = slices(len(self._samples), 4 * time.n)
        peaks = np.concatenate([np.abs(self.traces(part)).max(axis=1) for part in self.parts])
        live = live & (peaks != 0)
        self.layout = layout_of(sources, receivers, live)
        self.peak, rows = float(peaks[live].max()), np.flatnonzero(live)
        self.sampled = rows[np.lexsort((receivers[rows], sources[rows]))][:: len(rows) // _SAMPLED | 1]

    def traces(self, rows: Array | slice) -> Array:
        if not isinstance(rows, slice):
            return rows_of(self._samples, rows).astype(np.float32, copy=False)
        release_pages(self._samples)
        return np.asarray(self._samples[rows], np.float32)


@dataclass(frozen=True, eq=False)
class Line:
    """A line holds the traces on a grid of stations, as the module `stations` describes it.

    The samples are divided by `scale`, and `time` goes on past the record's `end`. `slowness` is the commonest moveout
    slowness, and `period` the dominant period in seconds.
    """

    grid: ScratchArray
    time: Axis
    end: float
    scale: float
    layout: Layout
    slowness: float
    period: float
    first: float  # the time of the first strong reflection, at zero offset

    def direct_times(self, steps: Array) -> Array:
        """Return the seconds that a wave along the surface takes for these numbers of the grid's steps."""
        return self.slowness * self.layout.step * steps


@checked_arguments
def fill_shots(data: Cube, *, sources: ArrayLike | None = None, receivers: ArrayLike | None = None) -> Cube:
    """Make the gathers that `predict_multiples` needs, with every offset at every station, as fillshots does.

    The other side of each shot comes from reciprocity, P(g, s) = P(s, g). The near offsets h come from a fit of
    a + b h² to flattened CMP gathers. The direct wave is muted.

    Parameters
    ----------
    data
        The traces of a 2-D marine line, as time × signed offset × shot position, or in any order if their positions
        are given. Traces that are all zero count as dead.
    sources, receivers
        Each trace's source and receiver position along the line, in the order of the traces.

    Returns
    -------
    Cube
        Time × signed offset × shot position, both in steps of the receivers' spacing.

    Examples
    --------
    >>> from rsf_py import sf
    >>> shot = sf.flatmod(v=1500, z=200, r=0.4, nt=150, dt=0.008, nh=24, dh=25, oh=100, freq=15)
    >>> _, offsets, shots = fill_shots(sf.spray(shot, axis=3, n=9, d=50)).axes
    >>> print(offsets.o, offsets.last, shots.d)
    -675.0 675.0 25.0
    """
    return split_spread_shots(data, *checked_ends(data, sources, receivers), data.axis(2).unit)


def prepare_line(recorded: Recorded) -> Line:
    """Put the traces on the grid, mute the direct wave, and fill the near offsets."""
    time, layout, scale = recorded.time, recorded.layout, recorded.peak
    frequency = dominant_frequency(recorded.traces(recorded.sampled) / scale, time.d)
    period = min(1 / max(frequency, 1e-30), time.n * time.d / 4)
    longer = replace(time, n=time.n + round(_SPARE * period / time.d))

    def padded(rows: Array) -> Array:
        traces = np.zeros((len(rows), longer.n), np.float32)
        np.divide(recorded.traces(rows), scale, out=traces[:, : time.n])
        return traces

    slowness = commonest_slowness(padded, longer, layout)
    grid = to_grid(padded, longer, layout, slowness)
    mute_direct_wave(grid, longer, layout, slowness, period)
    fill_near_offsets(grid, longer, layout, slowness, period)
    energy = mean_trace(grid, 0, power=2)
    first = max(longer.values[np.argmax(energy >= _STRONG * energy.max())], period)
    return Line(grid, longer, time.last, scale, layout, slowness, period, first)


def split_spread_shots(data: Cube, sources: Array, receivers: Array, live: Array, unit: str) -> Cube:
    """Return the result of `fill_shots`. The shots lie at the stations that the sources passed."""
    time, samples = data.axes[0], data.axes[0].n
    recorded = Recorded(data, sources, receivers, live)
    stations, count = recorded.layout.stations, recorded.layout.recorded.stop
    first, last = (round((recorded.layout.sides[end].source - stations.o) / stations.d) for end in (0, -1))
    steps, shot_stations = np.arange(1 - count, count), range(first, last + 1)
    require_memory(4.0 * len(shot_stations) * len(steps) * samples, "the split-spread shots")
    shots = np.empty((len(shot_stations), len(steps), samples), np.float32)
    line = prepare_line(recorded)
    for shot, station in zip(shots, shot_stations, strict=True):
        shot[:] = line.grid[np.maximum(station + np.minimum(steps, 0), 0), np.abs(steps)][:, :samples] * line.scale
    offsets = Axis(len(steps), steps[0] * stations.d, stations.d, "Offset", unit)
    positions = Axis(len(shot_stations), float(stations.values[first]), stations.d, "Shot", unit)
    return data.with_samples(shots, [time, offsets, positions])
