"""Picking a smooth curve through each semblance panel of a line, or of an area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsf_py._kernels.jit import kernel
from rsf_py.core.cube import Array, release_pages
from rsf_py.core.threads import map_threads
from rsf_py.methods.processing.held_picks import HeldPicks
from rsf_py.numerics.smoothing import triangle
from rsf_py.numerics.solvers import solve_banded

_CONTRAST = 2.0  # a step along the strongest event costs e to minus this of a step through nothing
_FALLING = 3.0  # times the cost of rising: stacking velocities seldom fall, but multiples lie under them
_WEAKEST = 0.3  # of the strongest event: weaker ones are not raised to its height
_CLEAR = 6.0  # standard deviations of the noise, above which events need no more neighbouring panels
_FLATTEST = 0.75  # of a panel's peak; if its median is higher, it is of a trace or two, and fits any velocity
_TENSION = 0.1  # of the smoothing's stiffness, so that the curve levels off beyond the last event
_RIM = 0.05  # of the scan's width, within which an event's peak may be cut off
_HARDLY_LOWER = 0.8  # of an event's height
_EVENT = 0.5  # the least height of one


@dataclass(frozen=True)
class Picking:
    """The settings of the picker are all in samples of the panels."""

    time_radius: int
    line_radius: int
    widenings: int  # times that `line_radius` may be doubled, where no event stands clear of the noise
    slope: float  # at which a path's change in velocity costs as much as its change in time
    gate: int
    start: float | None
    is_slowness: bool
    held: HeldPicks | None = None


class Picked(NamedTuple):
    """The picks in samples of velocity, and where they lie on an event, and on one that an end of the scan cuts off.

    `is_clear` marks the panels in which some event stands clear of the noise.
    """

    picks: Array
    is_event: Array
    is_cut_off: Array
    is_clear: Array


def pick_line(panels: Array, settings: Picking, smooth: bool) -> Picked:
    """Return the picks as midpoint × time, from panels of midpoint × velocity × time."""
    noises = _noises(panels)
    panel_weights = _weights_of(noises, np.median(noises))

    def at_midpoint(midpoint: int) -> tuple[Array | bool, ...]:
        heights, reach = np.empty(0), settings.line_radius
        for _ in range(1 + settings.widenings):
            mixed = _mixed(panels, panel_weights, midpoint, reach)
            heights, clarity = _heights_above_noise(mixed, settings.time_radius)
            if clarity > _CLEAR or reach > len(panels):
                break
            reach *= 2
        return *_path_through(heights, settings, [midpoint]), clarity > _CLEAR

    picks, weights, *marks = map(np.array, zip(*map_threads(at_midpoint, range(len(panels)), "pick"), strict=True))
    if smooth:
        picks = _smoothed(picks, weights, settings, [settings.line_radius]).clip(0, panels.shape[1] - 1)
    return Picked(settings.held.met(picks) if settings.held else picks, *marks)


def pick_area(panels: Array, settings: Picking, y_radius: int, smooth: bool) -> Picked:
    """Return the picks as y × x × time, from panels of y × x × velocity × time. The `line_radius` is that along x.

    The panels are mixed across the rows first, so only a few rows of them are held, and they may be a mapped file.
    The radii are never widened, since an area under them has many times the traces that a line has. A survey seldom
    fills its rectangle, so a panel that is empty, or flat, takes the picks of the nearest other.
    """
    from scipy.ndimage import distance_transform_edt

    noises, peaks = np.zeros((2, *panels.shape[:2]))
    for y, row in enumerate(panels):
        noises[y], peaks[y] = _noises(row), np.abs(row).max(axis=(1, 2))
        release_pages(panels)
    is_live = noises < _FLATTEST * peaks
    is_live |= not is_live.any()
    panel_weights = _weights_of(noises, np.median(noises[is_live]))

    def along_row(y: int) -> list[Array]:
        row, alike = np.zeros(panels.shape[1:], np.float32), np.ones(panels.shape[1])
        for near, share in zip(*_neighbours(y, y_radius, len(panels)), strict=True):
            row += np.asarray(share * panel_weights[near], np.float32)[:, None, None] * np.abs(panels[near])
            release_pages(panels)
        mixed = (_mixed(row, alike, x, settings.line_radius) for x in range(len(row)))
        heights = (_heights_above_noise(panel, settings.time_radius) for panel in mixed)
        paths = [
            (*_path_through(panel, settings, [y, x]), clarity > _CLEAR) for x, (panel, clarity) in enumerate(heights)
        ]
        return [np.array(part) for part in zip(*paths, strict=True)]

    rows = map_threads(along_row, range(len(panels)), "pick")
    picks, weights, *marks, is_clear = map(np.array, zip(*rows, strict=True))
    del rows
    if smooth:
        picks = _smoothed(picks, weights, settings, [y_radius, settings.line_radius]).clip(0, panels.shape[2] - 1)
    picks = picks[tuple(distance_transform_edt(~is_live, return_distances=False, return_indices=True))]
    is_event, is_cut_off = (mark & is_live[..., None] for mark in marks)
    return Picked(settings.held.met(picks) if settings.held else picks, is_event, is_cut_off, is_clear)


def _noises(panels: Array) -> Array:
    return np.array([np.median(np.abs(panel[:, ::4])) for panel in panels])


def _weights_of(noises: Array, usual: float) -> Array:
    """Noise has a semblance of about 1 / fold, and scatters by as much, so a panel of low fold says little."""
    return (max(usual, 1e-30) / np.maximum(noises, max(usual, 1e-30) / 2)) ** 2


def _neighbours(place: int, reach: int, count: int) -> tuple[Array, Array]:
    """Return the places under a triangle, and its heights there."""
    near = np.arange(max(place - reach + 1, 0), min(place + reach, count))
    return near, 1 - np.abs(near - place) / reach


def _mixed(panels: Array, panel_weights: Array, place: int, reach: int) -> Array:
    near, shares = _neighbours(place, reach, len(panels))
    shares = np.asarray(shares * panel_weights[near], np.float32)
    return np.einsum("m,mvt->vt", shares, np.abs(panels[near[0] : near[-1] + 1])).astype(np.float64)


def _path_through(heights: Array, settings: Picking, panel: Sequence[int]) -> tuple[Array, ...]:
    """Return the picks in one panel of heights, their weights, and the two marks that `Picked` has for each."""
    (count, length), falling_cost = heights.shape, 1 / _FALLING if settings.is_slowness else _FALLING
    steps = np.arange(-settings.gate, settings.gate + 1)
    lengths = np.hypot(1, steps / settings.slope) - 1
    lengths = 1 + lengths * np.where(steps < 0, max(falling_cost, 1), max(1 / falling_cost, 1))
    first = np.zeros(count) if settings.start is None else length * np.abs(np.arange(count) - settings.start)
    heights, penalties = settings.held.steered(heights, panel) if settings.held else (heights, 0.0)
    path = cheapest_path(np.ascontiguousarray((np.exp(-_CONTRAST * heights) + penalties).T), lengths, first)
    picks, weights = _on_the_ridge(heights, path)
    tops, ends = heights[np.rint(picks).astype(int), np.arange(length)], np.where(2 * picks < count, 0, count - 1)
    is_open = (np.abs(picks - ends) <= max(_RIM * count, 1)) & (heights[ends, np.arange(length)] > _HARDLY_LOWER * tops)
    return picks, weights, tops > _EVENT, (tops > _EVENT) & is_open


def _smoothed(picks: Array, weights: Array, settings: Picking, radii: Sequence[int]) -> Array:
    """Smooth the picks by their weights, with these radii along their first dimensions, and then in time."""
    if settings.start is not None:
        picks[..., 0], weights[..., 0] = settings.start, settings.time_radius
    weights += 1e-6
    sums = picks * weights
    for axis, radius in enumerate(radii):
        sums, weights = (triangle(values, min(radius, picks.shape[axis]), axis) for values in (sums, weights))
    length = picks.shape[-1]
    pairs = zip(sums.reshape(-1, length), np.maximum(weights, 1e-7).reshape(-1, length), strict=True)
    return np.reshape([_stiff_curve(*pair, settings.time_radius) for pair in pairs], picks.shape)


def _heights_above_noise(panel: Array, radius: int) -> tuple[Array, float]:
    """Return heights from 0 to 1 above the noise, and above what a gather of low fold has at every velocity.

    The second result is the height of the clearer events, in standard deviations of the noise.
    """
    panel = triangle(triangle(panel, max(radius // 8, 1), 1), max(len(panel) // 30, 1), 0)
    low, middle = np.percentile(panel, [16, 50])
    heights = np.maximum(panel - np.maximum(np.percentile(panel, 10, axis=0), 2 * middle - low), 0)
    peaks = heights.max(axis=0)
    around = np.sqrt(np.sqrt(np.maximum(triangle(peaks**4, min(4 * radius, len(peaks)), 0), 0)))
    clarity = float(np.percentile(peaks, 95) / (middle - low + 1e-300))
    return heights / np.maximum(np.maximum(1.5 * around, peaks), _WEAKEST * peaks.max() + 1e-300), clarity


@kernel
def cheapest_path(costs: Array, lengths: Array, first: Array) -> Array:
    """Find the cheapest path through `costs`, which are time × velocity.

    A step of k − gate velocities costs `lengths[k]` times the cell that it ends in.
    """
    length, count = costs.shape
    gate, totals, origins = len(lengths) // 2, first + costs[0], np.zeros((length, count), np.int64)
    for time in range(1, length):
        before = totals.copy()
        for cell in range(count):
            totals[cell] = math.inf
            for origin in range(max(cell - gate, 0), min(cell + gate + 1, count)):
                total = before[origin] + lengths[cell - origin + gate] * costs[time, cell]
                if total < totals[cell]:
                    totals[cell], origins[time, cell] = total, origin
    path = np.full(length, totals.argmin())
    for time in range(length - 1, 0, -1):
        path[time - 1] = origins[time, path[time]]
    return path


def _on_the_ridge(heights: Array, path: Array) -> tuple[Array, Array]:
    """Move the path up to the top of its ridge, between samples too, and return it with each pick's weight."""
    count, times = len(heights), np.arange(heights.shape[1])
    padded = np.pad(heights, [(1, 1), (0, 0)], "edge")
    climbed = path.copy()
    for _ in range(max(count // 4, 1)):
        climbed += np.array([0, -1, 1])[padded[climbed + np.array([[1], [0], [2]]), times].argmax(axis=0)]
    below, top, above = padded[climbed + np.arange(3)[:, None], times]
    is_peak = (top > 0) & (top >= np.maximum(below, above)) & (climbed > 0) & (climbed < count - 1)
    share = (above - below) / np.maximum(2 * (2 * top - below - above), 1e-30)
    return np.where(is_peak, climbed + share, path), np.where(is_peak, top, 0.3 * heights[path, times]) ** 4


def _stiff_curve(sums: Array, weights: Array, radius: int) -> Array:
    """Return the curve nearest to sums / weights, by those weights, that bends little within `radius` samples."""
    count = len(sums)
    if radius < 2 or count < 3:
        return sums / weights
    bands, stiffness = np.zeros((3, count)), weights.mean() * (radius / 2) ** 4
    for difference, factor in (((1, -2, 1), stiffness), ((1, -1), _TENSION * stiffness / (radius / 2) ** 2)):
        places = count - len(difference) + 1
        for i, left in enumerate(difference):
            for j, right in enumerate(difference[i:]):
                bands[j, i : i + places] += factor * left * right
    mean = sums.sum() / weights.sum()
    bands[0] += weights + 1e-13 * stiffness
    return mean + solve_banded(bands, sums - mean * weights)
