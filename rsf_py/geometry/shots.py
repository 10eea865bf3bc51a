"""Shots as lists of traces, each trace with its own position."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages, size_of
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.units import units_differ
from rsf_py.geometry.positions import Positions
from rsf_py.geometry.survey import differing


@dataclass(frozen=True, eq=False)
class Gather:
    """A gather lists the traces of one experiment. `samples` holds every trace of the file, and may be on disk.

    In 3-D the traces lie on a grid: at every one of `positions`, on one of `lines` after another.
    """

    time: Axis
    samples: Array
    rows: Array
    positions: Array
    lines: Array | None = None

    def traces(self) -> Array:
        traces = np.asarray(self.samples[self.rows], np.float32)
        release_pages(self.samples)
        for row in self.rows[~np.isfinite(traces).all(axis=1)][:1]:
            raise RsfError(f"trace {row + 1} has samples that are not finite")
        return traces


@dataclass(frozen=True, eq=False)
class Experiment:
    """An experiment pairs a source wavefield with what was recorded. An ordinary shot's source is one trace."""

    source: Gather
    recorded: Gather


def impulse(interval: float) -> Cube:
    return Cube(np.ones(1, np.float32), [Axis(1, 0, interval)])


def _trace_list(data: Cube) -> Array:
    if np.iscomplexobj(data.data) or data.axes[0].d <= 0:
        raise RsfError("the traces must be real, with a time step above 0")
    return data.data.reshape(-1, data.axes[0].n)


def point_shots(data: Cube, sources: Array, receivers: Array, live: Array, wavelet: Cube) -> list[Experiment]:
    """Group traces by the position of their source."""
    samples, signal, rows = _trace_list(data), _trace_list(wavelet.with_rank(1)), np.flatnonzero(live)
    rows = rows[np.argsort(sources[rows], kind="stable")]
    return [
        Experiment(
            Gather(wavelet.axes[0], signal, np.zeros(1, int), sources[shot_rows[:1]]),
            Gather(data.axes[0], samples, shot_rows, receivers[shot_rows]),
        )
        for shot_rows in np.split(rows, np.flatnonzero(np.diff(sources[rows])) + 1)
    ]


def positions_of_cube(data: Cube) -> tuple[Array, Array]:
    """Return each trace's source and receiver, from time × signed offset (or receiver position) × shot position."""
    _, across, shots = data.with_rank(3).axes
    if across.label == "Trace":
        raise RsfError("the input is a list of traces: give their headers as tfile=")
    if across.label == "Shot":  # as when a window of one receiver has closed up the axes
        raise RsfError("axis 2 is labelled Shot, and must hold the receivers; `transp plane=23` puts them there")
    if units_differ(across.unit, shots.unit):
        raise RsfError(f"axis 2 is in {across.unit} and axis 3 in {shots.unit}; give both one unit")
    sources = shots.values.repeat(across.n)
    return sources, np.tile(across.values, shots.n) + (0 if across.label == "Receiver" else sources)


def is_off_end(offsets: Array) -> bool:
    return bool(offsets.min() * offsets.max() >= 0)


def ends_of(positions: Positions) -> tuple[Array, Array, Array]:
    """Return each trace's source and receiver, and whether it is live."""
    if positions.from_cdp and not (positions.position_keys.geometry or positions.position_keys.dcdp):
        raise RsfError("sx and gx are all zero in tfile=; if the traces are one CMP gather, give geometry=cdp")
    along = np.abs(positions.receivers - positions.sources)
    for k in differing(positions.distances, along)[:1]:
        only = "only " if along[k] < positions.distances[k] else ""
        warn(
            f"the line is crooked, and is taken as straight: the ends of trace {positions.numbers[k]} are "
            f"{positions.distances[k]:g} apart, but {only}{along[k]:g} along it"
        )
    return positions.for_all_traces(positions.sources), positions.for_all_traces(positions.receivers), positions.live


def areal_shots(data: Cube, source: Cube, in_volume: bool = False) -> list[Experiment]:
    """Make experiments from two cubes of time × x × experiment, or time × x × y × experiment, each on its axes."""
    cubes = [cube.with_rank(4 if in_volume else 3) for cube in (source, data)]
    counts = [cube.axes[-1].n for cube in cubes]
    if counts[0] != counts[1]:
        raise RsfError(f"source= has {counts[0]} experiments, and the data {counts[1]}")

    def gather(cube: Cube, number: int) -> Gather:
        time, along, *others = cube.axes
        size, lines = size_of(cube.axes[1:-1]), others[0].values if in_volume else None
        return Gather(time, _trace_list(cube), number * size + np.arange(size), along.values, lines)

    return [Experiment(gather(cubes[0], k), gather(cubes[1], k)) for k in range(counts[0])]
