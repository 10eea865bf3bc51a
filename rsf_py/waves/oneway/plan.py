"""Plan a one-way migration or modelling: choose each experiment's window of the model, and the period."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.cells import CELL
from rsf_py._kernels.fft import fast_length
from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.geometry.shots import Experiment, Gather
from rsf_py.numerics.spreading import Spreading, spreading
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.oneway.extrapolation import ABSORBING_CELLS, Extrapolator, Layers, WholeModel, Window
from rsf_py.waves.oneway.sharing import Sharing


class Spectra(NamedTuple):
    """This holds fields as cell × group × CELL, the first cell of each one's window, and each experiment's field index.

    A field covers only the cells that its traces reach, from the cell `firsts` of its window on.

    Where the velocity depends on depth alone, a field goes down alike wherever its window lies. So an experiment whose
    field is that of the one before, as the sources of a regular survey are, shares it.
    """

    fields: list[Array]
    firsts: list[int]
    starts: Array
    rows: Array

    def place(self, group: int, wavefields: Array) -> None:
        """Copy one group of frequencies into empty wavefields, field × cell × CELL."""
        for wavefield, field, first in zip(wavefields, self.fields, self.firsts, strict=True):
            wavefield[first : first + len(field)] = field[:, group]


class Plan:
    """A plan gives each experiment a window: its traces, `aperture` more on either side, and the absorbing cells.

    Cells are counted on the model extended by `margin` either side. In 3-D every window is the whole model, whose
    lines start at `first_line`.
    """

    def __init__(
        self, medium: Medium, experiments: Sequence[Experiment], references: int | None, aperture: float | None
    ) -> None:
        self.medium, self.experiments = medium, experiments
        along, depth = medium.along, medium.depth
        _require_same_units(medium, experiments)
        cells = np.array([cells_covered(experiment, along) for experiment in experiments])
        if medium.across:
            self._require_covered_lines(medium.across)
            model = WholeModel(medium.velocity, [medium.across.d, along.d, depth.d], references)
            self.window, self.starts = model.window, np.zeros(len(cells), int)
            self.width, self.first_line, self.margin = model.shape[1], model.inside[0].start, model.inside[1].start
        else:
            reach = (depth.last - depth.o) / 2 if aperture is None else aperture
            low = np.maximum(np.floor(cells[:, 0] - reach / along.d), 0).astype(int)
            high = np.minimum(np.ceil(cells[:, 1] + reach / along.d), along.n - 1).astype(int) + 1
            self.width = fast_length(int(np.max(high - low)) + 2 * ABSORBING_CELLS)
            self.first_line, self.margin = 0, self.width // 2
            self.starts = self.margin + (low + high - self.width) // 2
            velocity = np.pad(medium.velocity.T, [(0, 0), (self.margin, self.margin)], "edge")
            self.window = Window(Layers(velocity, depth.d, [along.d], references), [self.width])
        self.layers = self.window.layers
        self._spreadings: dict[str, list[Spreading]] = {}

    def keep_spreadings(self) -> None:
        """Tabulate every gather's spreading. That suits a plan that is used many times, and takes memory by trace."""
        for side in ("source", "recorded"):
            self._spreadings[side] = [self.spreading(k, getattr(each, side)) for k, each in enumerate(self.experiments)]

    def with_traces(self, traces: Array) -> "Plan":
        """Return the same plan for other recorded traces, which are laid out as the experiments' own are."""
        plan, samples = copy.copy(self), traces.reshape(-1, self.experiments[0].recorded.time.n)
        plan.experiments = [
            replace(each, recorded=replace(each.recorded, samples=samples)) for each in self.experiments
        ]
        return plan

    def of_experiments(self, numbers: Array) -> "Plan":
        """Return the plan of some experiments, in the same windows. Their traces are zeros, in a list of their own."""
        plan, chosen = copy.copy(self), [self.experiments[number] for number in numbers]
        firsts = np.cumsum([0, *(len(each.recorded.rows) for each in chosen)])
        blank = np.broadcast_to(np.float32(0), (firsts[-1], chosen[0].recorded.time.n))
        plan.experiments = [
            replace(each, recorded=replace(each.recorded, samples=blank, rows=np.arange(first, end)))
            for each, first, end in zip(chosen, firsts, firsts[1:], strict=False)
        ]
        plan.starts = self.starts[numbers]
        plan._spreadings = {side: [kept[number] for number in numbers] for side, kept in self._spreadings.items()}
        return plan

    def _require_covered_lines(self, across: Axis) -> None:
        for name, gather in (("source", self.experiments[0].source), ("receiver", self.experiments[0].recorded)):
            assert gather.lines is not None
            for y in gather.lines[np.abs(gather.lines - np.clip(gather.lines, across.o, across.last)) > across.d / 2]:
                raise RsfError(
                    f"the velocity model runs from y = {across.o:g} to {across.last:g}, and does not cover the {name} "
                    f"line at {y:g}"
                )

    def safe_period(self) -> float:
        """Return a period so long that nothing wraps around in time onto the imaging time.

        A gather convolved with itself lasts twice as long as it does. And going down moves the two fields apart by
        their traveltimes.
        """
        source, recorded = self.experiments[0].source.time, self.experiments[0].recorded.time
        through = self.layers.crossing_time()
        period = max(2 * recorded.last, recorded.last - source.o, 2 * through + source.last - recorded.o)
        return float(f"{1.02 * period:.3g}")

    def reaching(self, positions: range) -> Array:
        """Return the indices of the experiments whose windows overlap these cells of the model."""
        first, last = positions[0] + self.margin, positions[-1] + self.margin
        return np.flatnonzero((self.starts <= last) & (self.starts + self.width > first))

    def spreading(self, number: int, gather: Gather) -> Spreading:
        """Return the interpolation from a gather's traces to the cells of its window."""
        along, across = self.medium.along, self.medium.across
        in_line = spreading((gather.positions - along.o) / along.d + self.margin - self.starts[number], self.width)
        if across is None or gather.lines is None:
            return in_line
        return in_line.on_lines(spreading((gather.lines - across.o) / across.d + self.first_line, self.window.shape[0]))

    def spreading_of(self, number: int, side: str) -> Spreading:
        """Return the spreading of one side, "source" or "recorded", of an experiment."""
        if side in self._spreadings:
            return self._spreadings[side][number]
        return self.spreading(number, getattr(self.experiments[number], side))

    def working_bytes(self, sharing: Sharing, modelling: bool = False) -> int:
        """Return the memory in which the threads take their blocks of experiments through the depths.

        That is their wavefields, and the spectra of both sides. Modelled spectra fill their windows.
        """
        source, recorded = (self.spreading_of(0, side).cropped()[1].shape[0] for side in ("source", "recorded"))
        wavefields = sharing.threads * self.window.wavefield_bytes(2 * sharing.largest)
        return wavefields + sharing.spectra_bytes(source + (self.window.size if modelling else recorded))

    def spectra(self, block: Array, side: str, analysis: Array) -> Spectra:
        """Return the spectra of one side, "source" or "recorded", of a block of experiments."""
        matrix, layered = analysis.reshape(len(analysis), -1), self.layers.uniform.all()
        fields: list[Array] = []
        firsts: list[int] = []
        starts, rows = [], []
        for number in block:
            gather = getattr(self.experiments[number], side)
            first, reached = self.spreading_of(number, side).cropped()
            field = reached.onto_grid(gather.traces() @ matrix).reshape(-1, analysis.shape[1], CELL)
            if not (layered and fields and first == firsts[-1] and np.array_equal(field, fields[-1])):
                fields.append(field)
                firsts.append(first)
                starts.append(self.starts[number])
            rows.append(len(fields) - 1)
        return Spectra(fields, firsts, np.array(starts), np.array(rows))


def start_both(extrapolator: Extrapolator, frequencies: Array, group: int, down: Spectra, up: Spectra) -> None:
    """Give an extrapolator one group of frequencies: the sources' fields, and after them the recorded ones."""
    extrapolator.tune(frequencies)
    down.place(group, extrapolator.flat[: len(down.fields)])
    up.place(group, extrapolator.flat[len(down.fields) :])


def cells_covered(experiment: Experiment, along: Axis) -> tuple[float, float]:
    """Return the first and the last cell under an experiment, whose live traces must all lie in the model."""
    for name, gather in (("source", experiment.source), ("receiver", experiment.recorded)):
        outside = (gather.positions < along.o - along.d / 2) | (gather.positions > along.last + along.d / 2)
        # Cubes hold zero traces where a spread hangs over the end of the line, and those do no harm.
        if outside.any():
            outside &= gather.traces().reshape(-1, len(outside), gather.time.n).any(axis=(0, 2))
        for position in gather.positions[outside][:1]:
            raise RsfError(
                f"the velocity model runs from x = {along.o:g} to {along.last:g}, and does not cover the {name} "
                f"at {position:g}; extend it, or are they in different units?"
            )
    cells = (np.r_[experiment.source.positions, experiment.recorded.positions] - along.o) / along.d
    return max(cells.min(), 0), min(cells.max(), along.n - 1)


def shortest_period(medium: Medium, experiments: Sequence[Experiment]) -> float:
    """Return the period that `Plan.safe_period` would need if no multiples were predicted."""
    source, recorded = experiments[0].source.time, experiments[0].recorded.time
    through = math.sqrt(2) * medium.depth.d * float(np.sum(1 / medium.velocity.min(axis=0)))
    return float(f"{1.02 * max(recorded.last - source.o, 2 * through + source.last - recorded.o):.3g}")


def require_comparable_times(medium: Medium, record: Axis) -> None:
    """Raise an error if the model's two-way time is so far from the record's length that the units must differ."""
    through = 2 * medium.depth.d * float(np.sum(np.mean(1 / medium.velocity.reshape(-1, medium.depth.n), axis=0)))
    if not 0.005 < through / max(record.last, record.d) < 50:
        raise RsfError(
            f"a wave crosses the velocity model and returns in {through:.3g} s, but "
            f"the record lasts {record.last:g} s: "
            f"are its values (about {np.median(medium.velocity):g}) and its axes in the same units?"
        )


def _require_same_units(medium: Medium, experiments: Sequence[Experiment]) -> None:
    require_comparable_times(medium, experiments[0].recorded.time)
    spread = np.ptp(np.r_[experiments[0].recorded.positions, experiments[-1].recorded.positions])
    if 0 < spread < medium.along.d:
        raise RsfError(
            f"the whole survey, {spread:g} long, lies within one cell of the "
            "velocity model: are they in the same units?"
        )
