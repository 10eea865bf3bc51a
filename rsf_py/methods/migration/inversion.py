"""Solve the normal equations of weighted Born modelling by preconditioned conjugate gradients.

The solver holds only images, and each of its rounds is a sum over shots. So the shots may lie on other machines, and
are read a few at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.progress import with_progress
from rsf_py.core.shares import Share
from rsf_py.methods.migration.weighting import Spectrum, weighting
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.smoothing import triangle
from rsf_py.operators.born import PlannedBorn

_SAMPLES_AT_ONCE = 1 << 23  # of the traces that are held in memory
_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.05, 2000  # of the traces
_BYTES_PER_CELL = 48  # of the image: the solver holds five copies in double precision, and two in single
_LEAST_GAIN = 0.1  # the share by which an iteration must lower the energy of the held-out traces' residual
_FLOOR = 0.1  # of the usual illumination; darker places are not raised to it
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Response(NamedTuple):
    """This describes weighted traces, which were either recorded or modelled."""

    image: Array  # the adjoint of those that are fitted
    energy: Array  # and their sum of squares
    held_out: Array  # the others, as they are


@dataclass(frozen=True, eq=False)
class Problem:
    """The problem is to fit the traces of the operator's own plan, divided by `scale`.

    Traces are counted one shot after another.
    """

    born: PlannedBorn
    scale: float
    starts: Array  # the time at which each trace's mute ends
    spectrum: Spectrum

    @cached_property
    def held_out(self) -> Array:
        """Return the rising numbers of the traces that are left out of the fit, to test it."""
        return scattered(len(self.starts), min(int(_HELD_OUT_SHARE * len(self.starts)), _MOST_HELD_OUT))

    def _batches(self, share: Share) -> list[Array]:
        """Divide one share's shots into batches whose traces are held in memory together."""
        shots = self.born.plan.experiments
        chosen = np.arange(len(shots))[share.part(len(shots))]
        samples = self.spectrum.time.n * sum(len(shots[k].recorded.rows) for k in chosen)
        return np.array_split(chosen, min(-(-samples // _SAMPLES_AT_ONCE), len(chosen)))

    def bytes_needed(self, share: Share) -> float:
        """Return the memory of the solver's images and, unless other machines do that, of modelling a batch."""
        images = _BYTES_PER_CELL * math.prod(self.born.dims)
        if share.exchange:
            return images
        batch = self.born.of_shots(self._batches(share)[0])
        return images + 4 * math.prod(batch.dimsd) + batch.modelling_bytes()

    def response(self, share: Share, whitening: Array, reflectivity: Array | None = None) -> Response:
        """Return one share's part of the response to a reflectivity, or without one to the recorded traces."""
        shots, time, fade = self.born.plan.experiments, self.spectrum.time, 1 / self.spectrum.dominant
        firsts = np.cumsum([0, *(len(shot.recorded.rows) for shot in shots)])
        total = Response(np.zeros(self.born.dims), np.zeros(1), np.zeros((len(self.held_out), time.n), np.float32))
        for batch in self._batches(share):
            numbers = np.arange(firsts[batch[0]], firsts[batch[-1] + 1])
            born, weights = self.born.of_shots(batch), weighting(time, self.starts[numbers], fade, whitening)
            if reflectivity is None:
                traces = np.concatenate([shots[k].recorded.traces() for k in batch]) / np.float32(self.scale)
            else:
                traces = born.apply(reflectivity)
            weighted, is_held_out = weights.apply(traces), np.isin(numbers, self.held_out)
            total.held_out[np.isin(self.held_out, numbers)] = weighted[is_held_out]
            weighted[is_held_out] = 0
            total.image[:] += born.apply_adjoint(weights.apply_adjoint(weighted))
            total.energy[:] += _energy(weighted)
        return total


class Solution(NamedTuple):
    reflectivity: Array
    misfits: list[float]  # the residual's norm over the data's, at the start and after each iteration
    predicted: float  # the share of the held-out traces' energy that is explained, or 1 if there are none
    passes: int  # the migrations and modellings that it took


def scattered(count: int, most: int) -> Array:
    """Choose at most so many numbers under `count`, spread evenly but with no period that a survey could share."""
    return np.sort(np.argsort((0.5 + np.arange(count) * _GOLDEN_RATIO) % 1)[:most])


def solve(problem: Problem, iterations: int, stop: bool, share: Share) -> Solution:
    """Iterate from zero. With `stop`, end early when the held-out traces are no longer predicted much better."""
    require_memory(problem.bytes_needed(share), "the inversion")
    rounds: Iterator[int] = with_progress(range(iterations + 3), iterations + 3, "least-squares migration")
    passes, whitening = 0, problem.spectrum.whitening(problem.born.band)

    def respond(*reflectivity: Array) -> Response:
        nonlocal passes
        response = Response(*share.summed(problem.response, whitening, *reflectivity))
        passes += 1 + len(reflectivity)
        next(rounds)
        return response

    # A first image is modelled and migrated again. That shows the illumination, and which frequencies are signal.
    recorded, reflectivity, misfits = respond(), np.zeros(problem.born.dims), [1.0]
    if not recorded.image.any():
        return Solution(reflectivity, misfits, 0, passes)
    probe = _with_unit_peak(recorded.image)
    modelled = respond(probe)
    preconditioner = 1 / _illumination(problem, probe, modelled.image)
    whitening = whitening * problem.spectrum.coherence(recorded.held_out, modelled.held_out)

    gradient, (fitted,), unexplained = respond()
    tested, direction, slope = _energy(unexplained), np.zeros_like(gradient), np.inf
    whole = fitted + tested
    for iteration in range(iterations):
        slope, before = float(np.vdot(gradient, preconditioner * gradient)), slope
        direction = preconditioner * gradient + slope / before * direction
        if not slope > 0:
            break
        trial = _with_unit_peak(direction)
        response, descent = respond(trial), np.vdot(gradient, trial)
        step = descent / response.energy[0]
        left = unexplained - step * response.held_out
        gain = 1 - _energy(left) / _energy(unexplained) if stop and unexplained.any() else 1
        if gain < 0 and iteration:
            break
        reflectivity, gradient = reflectivity + step * trial, gradient - step * response.image
        fitted, unexplained = max(fitted - step * descent, 0), left
        misfits.append(float(np.sqrt((fitted + _energy(left)) / whole)))
        if gain < _LEAST_GAIN:
            break
    return Solution(reflectivity, misfits, 1 - _energy(unexplained) / tested if tested else 1, passes)


def _illumination(problem: Problem, probe: Array, blurred: Array) -> Array:
    """Return how much modelling and migration strengthen each place, x × depth, from what they did to one image."""
    medium = problem.born.plan.medium
    along, depth = medium.along, medium.depth
    wavelength = 1 / (float(np.mean(1 / medium.velocity, dtype=np.float64)) * problem.spectrum.dominant)

    def envelope(image: Array) -> Array:
        strength = np.abs(image, dtype=np.float64).reshape(-1, along.n, depth.n).sum(axis=0)
        for number, axis in enumerate((along, depth)):
            strength = triangle(strength, min(axis.count(wavelength), axis.n), number)
        return np.maximum(strength, 1e-6 * strength.max())

    usual = np.vdot(probe, blurred) / _energy(probe)
    return envelope(blurred) / envelope(probe) + _FLOOR * usual


def _with_unit_peak(image: Array) -> Array:
    """The operator works in single precision, whose range a search direction must not leave."""
    return (image / np.abs(image).max()).astype(np.float32)


def _energy(samples: Array) -> float:
    return float(np.square(samples, dtype=np.float64).sum())
