"""Picking velocities, and turning them into those of intervals. Both smooth by shaping regularisation."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, notify
from rsf_py.madagascar.matching.by_sample import samples_of
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.moveout.depth import Intervals

_SAMPLES_AT_ONCE = 1 << 22
_ROUNDING = 2e-4

Linear = Callable[[Array], Array]


def _shaped(forward: Linear, adjoint: Linear, data: Array, rect: Mapping[int, int], niter: int, scale: float) -> Array:
    """Return the `shaped_fit`, with a notice if rounding changes it by a share of `scale` that matters.

    The iterations may stop far from the solution, and their path then depends on every last bit.
    """
    from rsf_py.numerics.shaping import shaped_fit

    single, double = (shaped_fit(forward, adjoint, data.astype(kind), rect, niter) for kind in (np.float32, float))
    if np.abs(single - double).max() > _ROUNDING * scale:
        notify("the fit depends on rounding, so it may differ from Madagascar's by over 0.1%; more smoothing helps")
    return single


def _normalised(weights: Array, name: str) -> Array:
    if not weights.any():
        raise RsfError(f"{name} is zero everywhere")
    return weights / np.sqrt(np.mean(np.square(weights, dtype=float)))


@version("dix", steps=None, alone=None, ignores=frozenset({"ncycle"}))
def dix(rms: Cube, *, weight: Cube | None = None, rect: PerAxis[Count] = NO_AXES, niter: Whole = 100) -> Intervals:
    """Fit the squares of the RMS velocities with running means. A negative square gives the root of its size."""
    squares, counts = np.square(samples_of(rms), dtype=float), np.arange(1, rms.axes[0].n + 1)
    given = np.ones(squares.size) if weight is None else weight.floats().ravel()
    if given.size < squares.size and given.size != len(counts):
        raise RsfError(f"weight= has {given.size} samples, and the input {squares.size}")
    weights, first = _normalised(np.resize(given, squares.shape), "weight="), squares[..., :1]

    def forward(model: Array) -> Array:
        return weights / counts * model.cumsum(axis=-1)

    def adjoint(data: Array) -> Array:
        return (weights / counts * data)[..., ::-1].cumsum(axis=-1)[..., ::-1]

    fitted = first + _shaped(forward, adjoint, weights * (squares - first), rect, niter, squares.max())
    results = (fitted, fitted.cumsum(axis=-1) / counts)
    return Intervals(*(rms.with_samples(np.sqrt(np.abs(values)).astype(np.float32)) for values in results))


def _without_axis_2(scan: Cube) -> list[Axis]:
    """Move the later axes down. One that is only stated as n=1 takes the origin and step that were in its new place."""
    stated = (*scan.axes, *scan.beyond, Axis(1))
    return [stated[0], *(replace(old, n=1) if new == Axis(1) else new for old, new in pairwise(stated[1:]))]


@version("pick", ignores=frozenset(), conditions=())
def pick(
    scan: Cube, *, vel0: float | None = None, rect: PerAxis[Count] = NO_AXES, niter: Whole = 100, an: Positive = 1.0,
    gate: Annotated[int, Bounds(at_least=3)] = 3, smooth: bool = True, norm: bool = False,
) -> Cube:  # fmt: skip
    """Pick the path of least traveltime through each panel, and smooth the picks with their semblance as a weight."""
    from rsf_py.methods.processing.eikonal_picks import along_paths, least_time_paths

    time, trials = scan.axis(1), scan.axis(2)
    if trials.n < 3 or not trials.d:
        raise RsfError("axis 2 must have three velocities or more, as vscan gives them")
    vel0 = trials.o if vel0 is None else vel0
    place = (np.float32(vel0) - np.float32(trials.o)) / np.float32(trials.d)
    start = int(np.clip(float(place) + 0.5, 0, trials.n - 1))
    panels = scan.floats().reshape(-1, trials.n, time.n)
    if norm:
        spans = np.ptp(panels, axis=(1, 2), keepdims=True)
        panels = (panels - panels.min(axis=(1, 2), keepdims=True)) / np.where(spans > 0, spans, 1)
    groups = np.array_split(panels, min(panels.size // _SAMPLES_AT_ONCE + 1, len(panels)))
    paths = np.concatenate([least_time_paths(some, start, an, gate) for some in groups])
    axes = _without_axis_2(scan)
    shape = [axis.n for axis in axes[::-1]]
    picks = (trials.o + trials.d * paths).reshape(shape)
    if smooth:
        weights = _normalised(along_paths(panels, paths), "the scan along the picks").reshape(shape)

        def weighted(values: Array) -> Array:
            return weights * values

        picks = vel0 + _shaped(weighted, weighted, weights * (picks - vel0), rect, niter, np.abs(picks).max())
    names = {key: name for key, name in (("label", trials.label), ("unit", trials.unit)) if name}
    return replace(scan, data=picks.astype(np.float32), axes=axes, beyond=(), header={**scan.header, **names})
