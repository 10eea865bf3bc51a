"""A view is all that the user has chosen, and a scene is what it looks like. Nothing here needs a browser."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.view.cuts import Cut, Limits, Patch, Window, patch_of, pixels_for, window_of
from rsf_py.view.derived import ComplexPart, Difference, Part, TimePower
from rsf_py.view.rulers import alike, coordinate_text, opening_limits, shared_axes, unit_conflict
from rsf_py.view.shades import AMBER, Levels, levels_of, shade_colours, shaded, wiggles
from rsf_py.view.sources import Source, Tick, no_tick
from rsf_py.view.spectra import spectrum
from rsf_py.view.watching import Inputs

Mode = Literal["blink", "side", "difference"]
Style = Literal["image", "wiggles", "both"]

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
    clips_each: bool = False  # each picture gets levels of its own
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
    gather_key: str = ""  # by which a list of traces is stepped through
    box: tuple[Limits, Limits] | None = None  # whose spectrum is shown

    @property
    def leader(self) -> int:
        """Return the file that decides which others are alike, and so what the rulers measure."""
        return 0 if self.mode == "difference" else self.chosen


@dataclass(frozen=True, eq=False)
class Image:
    """Bytes, and the red, green, blue and opacity that each stands for."""

    pixels: Array
    colours: Array
    limits: tuple[Limits, Limits]


@dataclass(frozen=True, eq=False)
class Drawing:
    """What one panel shows. It has no window if its source has nothing in view."""

    source: Source
    title: str
    levels: Levels
    window: Window | None = None
    judged: Array | None = None  # some of its samples
    image: Image | None = None
    lost: Image | None = None
    wiggles: tuple[dict[str, Array], dict[str, Array]] | None = None


@dataclass(frozen=True, eq=False)
class Overlay:
    window: Window
    mask: Window | None
    levels: Levels
    is_judged: bool  # the levels come from the user or from samples, and are no stopgap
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
        self._tick, inputs = tick, self.inputs
        if self._sources != (sources := [one.source for one in inputs.all]):
            self._sources = sources
            for kept in (self._patch, self._spectrum, self._derived):
                kept.cache_clear()  # or they would hold the old files open
        axes, group = shared_axes(inputs, view.leader), alike(inputs, view.leader)
        view = replace(view, limits=view.limits or opening_limits(inputs, view.cut, view.leader))
        files = [self._derived(source, None, view.part, view.tpow, axes[0]) for source in group]
        chosen, notes = inputs.files[view.chosen].source, []
        if view.mode == "side":
            shown = files
            apart = [one.source.name for one in inputs.files if one.source not in group]
            notes += [f"{name} has axes in other units; choose it in the list to see it." for name in apart]
        elif view.mode == "difference":
            shown = [self._derived(inputs.files[0].source, chosen, view.part, view.tpow, axes[0])]
        else:
            shown = [self._derived(chosen, None, view.part, view.tpow, axes[0])]
        if view.levels is None:
            found = (self._levels(source, axes, view) for source in (shown if view.clips_each else files))
            view = replace(view, levels=next(filter(None, found), None))
        drawings = [self._drawing(source, axes, view, notes) for source in shown]
        overlay = self._overlay(axes, view, notes)
        boxes = [window_of(source, axes, view.cut, view.box) for source in dict.fromkeys(files + shown) if view.box]
        spectra = [(box.source.name, *self._spectrum(box)) for box in boxes if box]
        return Scene(view, axes, drawings, overlay, spectra, list(dict.fromkeys(notes)))

    def _levels(self, source: Source, axes: tuple[Axis, ...], view: View) -> Levels | None:
        patch = self._patch_in(source, axes, view)
        return levels_of(patch.judged, view.pclip) if patch else None

    def _patch_in(self, source: Source, axes: tuple[Axis, ...], view: View) -> Patch | None:
        assert view.limits
        window = window_of(source, axes, view.cut, view.limits)
        return self._patch(window, pixels_for(window, view.limits, view.frame)) if window else None

    def _drawing(self, source: Source, axes: tuple[Axis, ...], view: View, notes: list[str]) -> Drawing:
        levels = (self._levels(source, axes, view) if view.clips_each else view.levels) or Levels()
        levels = levels.centred() if view.mode == "difference" and not view.clips_each else levels
        if not (patch := self._patch_in(source, axes, view)):
            notes.append(f"{source.name} has no samples here.")
            return Drawing(source, source.name, levels)
        window = patch.window
        others = [k for k, axis in enumerate(source.axes) if axis.n > 1 and k not in (window.down, window.across)]
        title = ",  ".join([source.name, *(coordinate_text(source.axes[k], k, window.ranges[k][0]) for k in others)])
        if view.gather_key and len(source.axes) == 2:
            ends = [
                self.inputs.trace_keys(source, k).get(view.gather_key)
                for k in (window.box[1].start, window.box[1].stop - 1)
            ]
            title += f",  {view.gather_key} {' to '.join(map(str, dict.fromkeys(ends)))}" * (None not in ends)
        if patch.gaps:
            notes.append(f"{source.name} has {patch.gaps} samples in view that are not finite, and are left blank.")
        judged = patch.judged.astype(np.float64)
        if view.pclip > 50 and 2 * np.sum((judged < levels.low) | (judged > levels.high)) > judged.size:
            notes.append(f"Most of {source.name} is beyond the clip here; press c to clip for this picture.")
        drawing = Drawing(source, title, levels, window, patch.judged)
        if view.style != "image":
            drawing = replace(drawing, wiggles=self._wiggles(window, levels, view, notes))
        if view.style != "wiggles" or not drawing.wiggles:
            image = Image(
                shaded(patch.values, levels, view.gpow), shade_colours(view.color, view.polarity), patch.limits
            )
            drawing = replace(drawing, image=image)
        if view.marks_lost and patch.lost is not None:
            strength = np.minimum(patch.lost / ((levels.high - levels.low) / 2), 1) ** view.gpow
            if strength.max() > _FAINTEST:
                notes.append("Amber marks events that are finer than the pixels; zoom in to see them.")
                drawing = replace(
                    drawing, lost=Image(np.ascontiguousarray(strength * 255, np.uint8), AMBER, patch.limits)
                )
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
        source = self._derived(inputs.overlay.source, None, view.part)
        if conflict := unit_conflict(source, axes):
            notes.append(f"There is no overlay, since {conflict}.")
            return None
        if not (patch := self._patch_in(source, axes, view)):
            notes.append(f"{source.name} has no samples here.")
            return None
        weight, mask, judged = np.ones(1, bool), None, patch.judged
        if inputs.mask:
            mask = self._patch_in(self._derived(inputs.mask.source, None, view.part), axes, view)
            if not mask or mask.values.shape != patch.values.shape:
                return None
            weight = mask.values > view.threshold
            judged = patch.values[weight & np.isfinite(patch.values)]
        found = view.overlay_levels or levels_of(judged, 98)
        levels = found or Levels()
        pixels = shaded(np.where(weight, patch.values, np.float32(np.nan)), levels, 1)
        image = Image(pixels, shade_colours(view.overlay_color, False, view.opacity), patch.limits)
        return Overlay(patch.window, mask.window if mask else None, levels, bool(found), image)


def _derived(source: Source, less: Source | None, part: Part, tpow: float = 0.0, like: Axis = Axis(1)) -> Source:
    source = Difference(source, less) if less else source
    source = ComplexPart(source, part) if source.dtype.kind == "c" else source
    return TimePower(source, tpow, like) if tpow else source
