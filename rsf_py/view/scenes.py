"""A view is all that the user has chosen, and a scene is what it looks like. Nothing here needs a browser."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Axis, listing_on, unit_of_values
from rsf_py.core.errors import RsfError
from rsf_py.core.units import units_differ
from rsf_py.view.cuts import Cut, Limits, Patch, Window, drawn_axis, limits_of, patch_of, pixels_for, window_of
from rsf_py.view.derived import ComplexPart, Difference, Part, TimePower
from rsf_py.view.shades import Levels, levels_of, see_through, shaded, wiggles
from rsf_py.view.sources import Source, Tick, no_tick
from rsf_py.view.spectra import spectrum
from rsf_py.view.watching import Inputs

Mode = Literal["blink", "side", "difference"]
Style = Literal["image", "wiggles", "both"]

OPENING_SAMPLES = 1 << 23  # a larger panel opens on its first traces
_WIGGLE_PIXELS = 4  # the least spacing of wiggles
_FAINTEST = 0.04  # of the clip: lost events under this are not marked


@dataclass(frozen=True)
class View:
    """All that the user has chosen. Pairs are down and then across."""

    cut: Cut = Cut()
    limits: tuple[Limits, Limits] | None = None  # by default, `opening_limits`
    frame: tuple[int, int] = (700, 1000)  # pixels of one panel
    mode: Mode = "blink"
    chosen: int = 0  # the file that is shown; in a difference, the one that is taken from the first
    part: Part = "magnitude"
    pclip: float = 99.0
    levels: Levels | None = None  # by default from pclip, and the first file's samples in view
    gpow: float = 1.0
    tpow: float = 0.0
    color: str = "gray"
    polarity: bool = False
    style: Style = "image"
    marks_lost: bool = True
    opacity: float = 0.5  # of the overlay
    threshold: float = 0.5
    overlay_color: str = "turbo"
    overlay_levels: Levels | None = None
    box: tuple[Limits, Limits] | None = None  # whose spectrum is shown


@dataclass(frozen=True, eq=False)
class Image:
    pixels: Array
    limits: tuple[Limits, Limits]


@dataclass(frozen=True, eq=False)
class Drawing:
    """What one panel shows. It has no window if its source has nothing in view."""

    source: Source
    title: str
    levels: Levels
    window: Window | None = None
    image: Image | None = None
    lost: Image | None = None
    wiggles: tuple[dict[str, Array], dict[str, Array]] | None = None


@dataclass(frozen=True, eq=False)
class Overlay:
    window: Window
    mask: Window | None
    levels: Levels
    image: Image


@dataclass(frozen=True, eq=False)
class Scene:
    """A view's panels. In `view`, the limits are filled in, and the levels too unless all samples were zero."""

    view: View
    axes: tuple[Axis, ...]
    drawings: list[Drawing]
    overlay: Overlay | None = None
    spectra: list[tuple[str, Array, Array]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def shared_axes(inputs: Inputs) -> tuple[Axis, ...]:
    """Return the axes of the sliders and rulers. Each is that of the first file that has several samples on it."""
    sources = [one.source for one in inputs.files]
    candidates = [[source.axis(k) for source in sources] for k in range(max(len(one.axes) for one in sources))]
    chosen = [next((axis for axis in axes if axis.n > 1), axes[0]) for axes in candidates]
    return tuple(drawn_axis(axis, axis) for axis in chosen)


def first_cut(axes: tuple[Axis, ...]) -> Cut:
    """Return the cut along the first two axes that have several samples."""
    down, across = sorted(sorted(range(len(axes)), key=lambda k: axes[k].n == 1)[:2])
    return Cut(across, down) if axes[down].n == 1 < axes[across].n and down else Cut(down, across)


def whole_limits(inputs: Inputs, cut: Cut) -> tuple[Limits, Limits]:
    """Return the limits that take in every file."""
    axes, found = shared_axes(inputs), []
    for index in (cut.down, cut.across):
        own = [drawn_axis(one.source.axis(index), axes[index]) for one in inputs.files]
        ends = [limits_of(axis) for axis in (axes[index], *own) if axis.n > 1 or axis is axes[index]]
        found.append((min(low for low, _ in ends), max(high for _, high in ends)))
    return found[0], found[1]


def opening_limits(inputs: Inputs, cut: Cut) -> tuple[Limits, Limits]:
    """Return the whole panel, or its first traces if it would take long to read."""
    axes, (down, across) = shared_axes(inputs), whole_limits(inputs, cut)
    if cut.down == 0 and axes[0].n * axes[cut.across].n > OPENING_SAMPLES:
        across = limits_of(axes[cut.across], slice(0, max(min(OPENING_SAMPLES // 4 // axes[0].n, 1000), 1)))
    return down, across


def coordinate_text(axis: Axis, index: int, sample: int) -> str:
    """Name a sample by its coordinate, as in "Offset 250 m"."""
    value = axis.o + axis.d * sample
    text = axis.names[sample] if listing_on(axis) else f"{0 if abs(value) < 1e-9 * abs(axis.d) else value:.9g}"
    return f"{axis.label or f'Axis {index + 1}'} {text} {unit_of_values(axis)}".strip()


class Painter:
    """Makes scenes. It keeps the last few patches, so that a blink or a new clip reads nothing."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._tick: Tick = no_tick
        kept = 2 * len(inputs.all) + 2
        self._patch = lru_cache(min(kept, 12))(lambda window, pixels: patch_of(window, pixels, self._tick))
        self._spectrum = lru_cache(kept)(lambda window: spectrum(window, self._tick))
        self._derived = lru_cache(kept)(_derived)
        self._sources: list[Source] = []

    def scene(self, view: View, tick: Tick = no_tick) -> Scene:
        self._tick, axes = tick, shared_axes(self.inputs)
        if self._sources != (sources := [one.source for one in self.inputs.all]):
            self._sources = sources
            for kept in (self._patch, self._spectrum, self._derived):
                kept.cache_clear()  # or they would hold the old files open
        limits = view.limits or opening_limits(self.inputs, view.cut)
        view = replace(view, limits=limits)
        notes: list[str] = []
        files = [self._derived(one.source, None, view.part, view.tpow) for one in self.inputs.files]
        shown = files if view.mode == "side" else [files[view.chosen]]
        if view.mode == "difference":
            first, second = (self.inputs.files[k].source for k in (0, view.chosen or 1))
            shown = [self._derived(first, second, view.part, view.tpow)]
        for source in files if view.levels is None else ():
            if (patch := self._patch_in(source, axes, view)) and (levels := levels_of(patch.judged, view.pclip)):
                view = replace(view, levels=levels)
                break
        drawings = [self._drawing(source, axes, view, notes) for source in shown]
        overlay = self._overlay(axes, view, notes)
        boxes = [
            window_of(source, axes, view.cut, view.box)
            for source in shown + files[: len(files) * (view.mode != "side")]
            if view.box
        ]
        spectra = [(box.source.name, *self._spectrum(box)) for box in dict.fromkeys(boxes) if box]
        spectra.sort(key=lambda entry: next((k for k, one in enumerate(files) if one.name == entry[0]), len(files)))
        return Scene(view, axes, drawings, overlay, spectra, list(dict.fromkeys(notes)))

    def _patch_in(self, source: Source, axes: tuple[Axis, ...], view: View) -> Patch | None:
        assert view.limits
        window = window_of(source, axes, view.cut, view.limits)
        return self._patch(window, pixels_for(window, view.limits, view.frame)) if window else None

    def _drawing(self, source: Source, axes: tuple[Axis, ...], view: View, notes: list[str]) -> Drawing:
        levels = view.levels or Levels()
        levels = levels.centred() if view.mode == "difference" else levels
        notes += _unit_notes(source, axes)
        if not (patch := self._patch_in(source, axes, view)):
            notes.append(f"{source.name} has no samples here.")
            return Drawing(source, source.name, levels)
        window = patch.window
        others = [k for k, axis in enumerate(source.axes) if axis.n > 1 and k not in (window.down, window.across)]
        title = ",  ".join([source.name, *(coordinate_text(source.axes[k], k, window.ranges[k][0]) for k in others)])
        if patch.gaps:
            notes.append(f"{source.name} has {patch.gaps} samples in view that are not finite, and are left blank.")
        drawing = Drawing(source, title, levels, window)
        if view.style != "image":
            drawing = replace(drawing, wiggles=self._wiggles(window, levels, view, notes))
        if view.style != "wiggles" or not drawing.wiggles:
            drawing = replace(drawing, image=Image(shaded(patch.values, levels, view.gpow), patch.limits))
        if view.marks_lost and patch.lost is not None:
            strength = np.minimum(patch.lost / ((levels.high - levels.low) / 2), 1) ** view.gpow
            if strength.max() > _FAINTEST:
                notes.append("Amber marks events that are finer than the pixels; zoom in to see them.")
                drawing = replace(drawing, lost=Image(np.ascontiguousarray(strength * 255, np.uint8), patch.limits))
        return drawing

    def _wiggles(
        self, window: Window, levels: Levels, view: View, notes: list[str]
    ) -> tuple[dict[str, Array], dict[str, Array]] | None:
        assert view.limits
        (rows, columns), traces = pixels_for(window, view.limits, view.frame), window.counts[1]
        spacing, (left, right) = abs(window.axes[1].d), view.limits[1]
        if spacing / (right - left) * view.frame[1] < _WIGGLE_PIXELS:
            notes.append(f"{traces} traces are too many for wiggles; zoom in.")
            return None
        patch = self._patch(window, (rows, columns))
        times, positions = (
            low + (np.arange(count) + 0.5) * (high - low) / count
            for (low, high), count in zip(patch.limits, patch.values.shape, strict=True)
        )
        swings = 2 * levels.shares(patch.values, view.gpow) - 1
        return wiggles(-swings if view.polarity else swings, times, positions, spacing)

    def _overlay(self, axes: tuple[Axis, ...], view: View, notes: list[str]) -> Overlay | None:
        inputs = self.inputs
        if not inputs.overlay or not view.opacity:
            return None
        source = self._derived(inputs.overlay.source, None, view.part, 0.0)
        if unlike := _unit_notes(source, axes):
            notes += unlike
            return None
        if not (patch := self._patch_in(source, axes, view)):
            notes.append(f"{source.name} has no samples here.")
            return None
        weight, mask, judged = np.ones(1), None, patch.judged
        if inputs.mask:
            mask = self._patch_in(self._derived(inputs.mask.source, None, view.part, 0.0), axes, view)
            if not mask or mask.values.shape != patch.values.shape:
                return None
            weight = np.clip((mask.values - view.threshold) / (abs(view.threshold) / 4 or 1e-6), 0, 1)  # as in `grey`
            judged = patch.values[(weight > 0) & np.isfinite(patch.values)]
        levels = view.overlay_levels or levels_of(judged, 98) or Levels()
        pixels = see_through(patch.values, levels, view.overlay_color, weight * view.opacity)
        return Overlay(patch.window, mask.window if mask else None, levels, Image(pixels, patch.limits))


def _derived(source: Source, less: Source | None, part: Part, tpow: float) -> Source:
    source = Difference(source, less) if less else source
    source = ComplexPart(source, part) if source.dtype.kind == "c" else source
    return TimePower(source, tpow) if tpow else source


def _unit_notes(source: Source, axes: tuple[Axis, ...]) -> list[str]:
    return [
        f"Axis {k + 1} of {source.name} is in {own.unit}, which does not convert to {like.unit}."
        for k, (own, like) in enumerate(zip(source.axes, axes, strict=False))
        if own.n > 1 and not listing_on(own) and units_differ(drawn_axis(own, like).unit, like.unit)
    ]


def require_fitting_overlay(inputs: Inputs) -> None:
    """Refuse an overlay that could never be seen, or whose axes mean something else."""
    if not inputs.overlay:
        return
    source, axes = inputs.overlay.source, shared_axes(inputs)
    for note in _unit_notes(source, axes):
        raise RsfError(f"overlay=: {note[0].lower()}{note[1:-1]}")
    for number, (own, like) in enumerate(zip(source.axes, (*axes, *[Axis(1)] * 9), strict=False), 1):
        (low, high), (start, end) = limits_of(drawn_axis(own, like)), limits_of(like)
        if own.n > 1 and (high <= start or low >= end):
            raise RsfError(
                f"overlay={source.name} runs from {own.o:g} to {own.last:g} on axis {number}, "
                f"but the data from {like.o:g} to {like.last:g}"
            )
