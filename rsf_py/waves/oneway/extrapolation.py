"""Extrapolate wavefields in depth with the one-way wave equation, over one or two lateral axes.

The method is split-step Fourier with interpolation between reference velocities. Where a layer has one velocity, that
is the phase shift. Spectra follow NumPy, with waves exp(+iωt). Only the causal step is written: the anticausal one is
the causal step of the conjugate field, which is the field reversed in time. Going up is the transpose of going down.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from rsf_py._kernels.cells import CELL, LANES
from rsf_py._kernels.fft import fast_length, planned
from rsf_py.core.cube import Array
from rsf_py.numerics.memory import aligned_zeros, require_memory
from rsf_py.waves.oneway.references import references_for
from rsf_py.waves.oneway.stepping import Stepper, take_steps

ABSORBING_CELLS = 24
LONGEST_CROSSING = 100.0  # seconds; a longer one means that the velocity and its axes differ in their units
_EDGE_LOSS = 0.9  # nepers at a window's very edge, for each lateral cell's length that a step goes down
_LONGEST_STEP = 4  # the longest step, in lateral cells: a wave at 80° must not jump the absorbing ones
_BLOCK_CELLS = 12_000  # rows × window in a block, so that it stays in the cache
_LARGEST_BLOCK = 80_000  # cells, for windows so wide that a block leaves that cache anyway
_FEWEST_ROWS = 8  # to share the cost of a step's tables
_SPARE_CELLS = 13  # after each row, or the same cells of all rows would compete for one place in the cache


class Layers:
    """This holds the layers between a model's depths, with their reference slownesses and interpolation weights.

    `velocity` is depth × lateral axes, already extended sideways as far as any window reaches. A layer has the mean
    slowness of its two depths, so an interface lies half way between samples. Layer k has the `references` and the
    rows of weights, `shares`, from firsts[k] to firsts[k + 1].
    """

    def __init__(self, velocity: Array, depth_step: float, spacings: Sequence[float], references: int | None) -> None:
        require_memory(16 * velocity.size, "the layers of the velocity model")
        slowness = 1 / velocity.reshape(len(velocity), -1).astype(np.float64)
        slowness = (slowness[:-1] + slowness[1:]) / 2
        self.depth_step, self.spacings = depth_step, tuple(spacings)
        self.slowness = np.ascontiguousarray(slowness, np.float32)
        self.uniform = np.ptp(self.slowness, axis=1) == 0
        chosen = [
            layer[:1].astype(np.float32) if uniform else references_for(layer, references)
            for layer, uniform in zip(slowness, self.uniform, strict=True)
        ]
        self.firsts = np.cumsum([0, *map(len, chosen)])
        self.references = np.concatenate([np.zeros(0, np.float32), *chosen])
        require_memory(4 * len(self.references) * slowness.shape[1], "the weights of the reference velocities")
        self.shares = np.ones((len(self.references), slowness.shape[1]), np.float32)
        for layer, ladder, first in zip(slowness, chosen, self.firsts, strict=False):
            if len(ladder) > 1:
                self.shares[first : first + len(ladder)] = [
                    np.interp(layer, ladder, unit) for unit in np.eye(len(ladder))
                ]
        self.most_layers_per_step = max(1, min(int(_LONGEST_STEP * min(spacings) / depth_step), len(slowness)))

    @property
    def most_references(self) -> int:
        return int(np.diff(self.firsts).max(initial=1))

    def crossing_time(self) -> float:
        """Return the longest traveltime through the layers that matters: along 45°, at each one's lowest velocity."""
        return math.sqrt(2) * self.depth_step * float(self.slowness.max(axis=1).sum())

    def steps(self, layers: range) -> Array:
        """Return the steps through layers that need no imaging in between, as each step's top layer and count.

        Neighbouring layers that are each laterally uniform are crossed in one step.
        """
        steps = []
        for uniform, neighbours in itertools.groupby(layers, self.uniform.__getitem__):
            numbers, most = list(neighbours), self.most_layers_per_step if uniform else 1
            runs = (numbers[start : start + most] for start in range(0, len(numbers), most))
            steps += [(min(run), len(run)) for run in runs]
        return np.array(steps, np.int64).reshape(-1, 2)


class Window:
    """A window is a part of the model with absorbing sides. It holds the tables that all its wavefields share."""

    def __init__(self, layers: Layers, shape: Sequence[int]) -> None:
        self.layers, self.shape, self.size = layers, tuple(shape), math.prod(shape)
        self.transform = planned(shape, lanes=LANES)
        axes = list(zip(shape, layers.spacings, strict=True))
        grids = np.ix_(*(np.fft.fftfreq(n, d) * layers.depth_step for n, d in axes))
        squares = sum((grid**2 for grid in grids), np.zeros(shape)).astype(np.float32).ravel()
        self.squares, self.entries = _distinct_in_order(squares[self.transform.order])
        losses = np.ix_(*(_edge_loss(n) * layers.depth_step / d for n, d in axes))
        taper = np.exp(-sum(losses, np.zeros(shape))).astype(np.float32).ravel()
        self.tapers = np.array(
            [taper ** (k + 1) for k in range(layers.most_layers_per_step if layers.uniform.any() else 1)]
        )
        # This many wavefields are taken through the depths together.
        self.rows = max(_BLOCK_CELLS // self.size, min(_FEWEST_ROWS, _LARGEST_BLOCK // self.size), 2)

    def wavefield_bytes(self, rows: int) -> int:
        """Return the memory of an `Extrapolator` of so many rows, with its tables and scratch rows."""
        return 4 * CELL * ((rows + 3) * self.size + self.layers.most_references * len(self.squares))


class WholeModel:
    """This is one window over a whole model, whose velocity is lateral axes × depth.

    `inside` slices the model out of the padded window.
    """

    def __init__(self, velocity: Array, steps: Sequence[float], references: int | None) -> None:
        lateral = velocity.shape[:-1]
        self.shape = [fast_length(n + 2 * ABSORBING_CELLS) for n in lateral]
        margins = [((size - n) // 2, (size - n + 1) // 2) for size, n in zip(self.shape, lateral, strict=True)]
        self.inside = tuple(slice(before, before + n) for (before, _), n in zip(margins, lateral, strict=True))
        padded = np.pad(np.moveaxis(velocity, -1, 0), [(0, 0), *margins], "edge")
        self.layers = Layers(padded, steps[-1], steps[:-1], references)
        self.window = Window(self.layers, self.shape)


class Extrapolator:
    """One thread uses this to extrapolate a block of wavefields at a group of frequencies, each in its own window.

    `fields` is rows × the window's shape × CELL, and `flat` the same as rows × cells × CELL. `starts` gives each row's
    first cell along x; with two lateral axes the window is the whole model, and they are zero.
    """

    def __init__(self, window: Window, starts: Array) -> None:
        layers, size, rows = window.layers, window.size, len(starts)
        require_memory(window.wavefield_bytes(rows), "the wavefields")
        self.layers, self.pitch = layers, size + _SPARE_CELLS
        self.stepper = Stepper(
            fields=aligned_zeros((rows, self.pitch, CELL), np.float32),
            starts=np.array(starts, np.int64),
            cycles=np.zeros(LANES, np.float32),
            stages=window.transform.stages,
            twiddles=window.transform.twiddles,
            squares=window.squares,
            entries=window.entries,
            tapers=window.tapers,
            slowness=layers.slowness,
            uniform=layers.uniform,
            firsts=layers.firsts,
            references=layers.references,
            shares=layers.shares,
            shifts=aligned_zeros((layers.most_references, len(window.squares), CELL), np.float32),
            screen=aligned_zeros((int(np.ptp(starts)) + size, CELL), np.float32),
            low=int(starts.min()),
            work=aligned_zeros((2, self.pitch, CELL), np.float32),
        )
        self.flat = self.stepper.fields[:, :size]
        self.fields = self.flat.reshape(rows, *window.shape, CELL)

    def tune(self, frequencies: Array) -> None:
        """Give the lanes these frequencies, of which there may be fewer than lanes, and empty the fields."""
        self.stepper.cycles[: len(frequencies)] = frequencies * self.layers.depth_step
        self.stepper.fields[:] = 0

    def through(self, layer: int, upward: bool = False) -> None:
        """Extrapolate causally from the top of a layer to its bottom, or with `upward` from its bottom to its top."""
        take_steps(self.stepper, np.array([[layer, 1]]), upward)


def _distinct_in_order(values: Array) -> tuple[Array, Array]:
    """Return the distinct values, and each value's index among them. They keep their order, which suits the cache."""
    distinct, firsts, indices = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return distinct[order], np.argsort(order)[indices]


def _edge_loss(size: int) -> Array:
    from_edge = np.minimum(np.arange(size), np.arange(size)[::-1])
    return _EDGE_LOSS * np.maximum(1 - from_edge / ABSORBING_CELLS, 0) ** 2
