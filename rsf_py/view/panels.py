"""Bokeh's figures for a drawing and for spectra."""

import re
from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure
from bokeh.transform import transform

from rsf_py.core.cube import Array, Axis, Cube, listing_on, unit_of_values
from rsf_py.plot.colours import LINE_COLOURS, line_colour
from rsf_py.plot.frame import with_unit
from rsf_py.view.cuts import Limits
from rsf_py.view.scenes import Drawing, Image, Overlay, Painter, View
from rsf_py.view.shades import Levels, colours
from rsf_py.view.spectra import frequency_unit
from rsf_py.view.watching import Inputs, Watched

# A byte for each pixel is a quarter of the data to send, and this is several times as quick as Bokeh's colour mapper.
_COLOURING = """
const {Uint32NDArray} = Bokeh.require("core/util/ndarray")
return Array.from(xs, (pixels) => {
  const colours = source.data.colours[0], words = new Uint32NDArray(pixels.length, pixels.shape)
  for (let k = 0; k < words.length; k++)
    words[k] = colours[pixels[k]]
  return words
})
"""
_SHORT_NUMBER = """
const value = +tick.toPrecision(7), size = Math.abs(value)
if (size <= 1e-9 * Math.abs(ticks.at(-1) - ticks[0]))
  return "0"
return size < 1e-4 || size >= 1e6 ? value.toExponential() : `${value}`
"""


def plain(text: str) -> str:
    """Return text that Bokeh shows as it is. It would take $$…$$, \\[…\\] and \\(…\\) in a title or a label for TeX."""
    return re.sub(r"([$\\])", "\\1\u200b", text.encode(errors="replace").decode())


def set_range(ruler: models.Range1d, limits: Limits, is_down: bool, bounds: Limits | None = None) -> None:
    """Show these coordinates, and return to them on a reset."""
    start, end = limits[::-1] if is_down else limits
    ruler.update(bounds=bounds or limits, start=start, end=end, reset_start=start, reset_end=end)


def limits_in(ruler: Any) -> Limits:
    return min(ruler.start, ruler.end), max(ruler.start, ruler.end)


class _Layer:
    """A source of points that is sent to the browser only when it changes."""

    def __init__(self, *columns: str) -> None:
        self._columns, self._shown = columns, None
        self.source = models.ColumnDataSource({column: [] for column in columns})

    def show(self, content: Any) -> None:
        if content is self._shown:
            return
        self._shown = content
        if isinstance(content, Image):
            (top, bottom), (left, right) = content.limits
            place = {"x": [left], "y": [top], "dw": [right - left], "dh": [bottom - top]}
            content = {"image": [content.pixels], "colours": [content.colours.view(np.uint32).ravel()], **place}
        self.source.data = content or {column: [] for column in self._columns}


class Panel:
    """One section with its rulers. Panels that are given the same ranges zoom together."""

    def __init__(self, down: models.Range1d | None = None, across: models.Range1d | None = None) -> None:
        self.down, self.across = down or models.Range1d(1, 0), across or models.Range1d(0, 1)
        self.drawing: Drawing | None = None
        self.figure = plot = figure(
            x_range=self.across, y_range=self.down, sizing_mode="stretch_both", tools="", toolbar_location=None,
            title=" ", min_border_left=64, min_border_right=14, outline_line_color="#555", lod_threshold=None,
        )  # fmt: skip
        self.pan, self.zoom = models.PanTool(), models.BoxZoomTool()
        wheel = models.WheelZoomTool(maintain_focus=False)
        plot.add_tools(self.pan, self.zoom, wheel)
        plot.toolbar.update(active_drag=self.pan, active_scroll=wheel)
        plot.grid.visible = False
        for ruler in plot.axis:
            ruler.update(axis_label_text_font_style="normal", major_label_text_font_size="12px")
            ruler.formatter = models.BasicTickFormatter(power_limit_high=9, power_limit_low=-5)
        self._image, self._lost, self._overlay = (_Layer("image", "colours", "x", "y", "dw", "dh") for _ in range(3))
        self._lines, self._lobes = _Layer("x", "y"), _Layer("x", "y")
        for name, layer in (("image", self._image), ("lost", self._lost), ("overlay", self._overlay)):
            coloured = transform("image", models.CustomJSTransform(args={"source": layer.source}, v_func=_COLOURING))
            plot.image_rgba(coloured, "x", "y", "dw", "dh", source=layer.source, name=name)
        plot.patch("x", "y", source=self._lobes.source, fill_color="black", line_color=None, level="image")
        plot.line("x", "y", source=self._lines.source, color="black", line_width=0.7, level="image", name="wiggles")
        self._bars = [self._bar(), self._bar()]
        self._styles: list[Any] = [None, None]
        self._orders: dict[int, tuple[Any, ...]] = {}  # of magnitude, of each bar's numbers

    def _bar(self) -> models.ColorBar:
        mapper = models.LinearColorMapper(low=0, high=1, palette=["#0000"])
        bar = models.ColorBar(color_mapper=mapper, width=12, padding=6, visible=False, title_text_font_style="normal")
        bar.formatter = models.CustomJSTickFormatter(code=_SHORT_NUMBER)
        self.figure.add_layout(bar, "right")
        return bar

    def label(self, down: Axis, across: Axis, numbers: tuple[int, int] = (1, 2)) -> None:
        for ruler, axis, number in zip(
            (self.figure.yaxis[0], self.figure.xaxis[0]), (down, across), numbers, strict=True
        ):
            ruler.axis_label = plain(with_unit(axis.label or f"Axis {number}", unit_of_values(axis)))
            names = dict(enumerate(map(plain, axis.names))) if listing_on(axis) else {}
            ruler.major_label_overrides = names
            count = 8 if ruler is self.figure.yaxis[0] else 6  # numbers need more room side by side
            ruler.ticker = (
                models.FixedTicker(ticks=list(names)) if names else models.BasicTicker(desired_num_ticks=count)
            )

    def display(self, drawing: Drawing, view: View, overlay: Overlay | None = None, has_bar: bool = True) -> None:
        self.drawing = drawing
        self._image.show(drawing.image)
        self._lost.show(drawing.lost)
        self._overlay.show(overlay.image if overlay else None)
        lines, lobes = drawing.wiggles or (None, None)
        self._lines.show(lines)
        self._lobes.show(lobes)
        scale = (drawing.levels, view.color, view.gpow, view.polarity, _bar_title(drawing.source.header, ""))
        self._set_bar(0, scale if has_bar and (drawing.image or not drawing.wiggles) else None)
        title = _bar_title(overlay.window.source.header, overlay.window.source.name) if overlay else ""
        self._set_bar(1, (overlay.levels, view.overlay_color, 1, False, title) if overlay and has_bar else None)
        # Each change is a message. Were the title first, the browser would paint it over the old picture.
        self.figure.title.text = plain(drawing.title)

    def clear(self) -> None:
        self.drawing = None
        self.figure.title.text = " "
        for layer in (self._image, self._lost, self._overlay, self._lines, self._lobes):
            layer.show(None)

    def _set_bar(self, which: int, style: tuple[Levels, str, float, bool, str] | None) -> None:
        if style == self._styles[which]:
            return
        self._styles[which], bar = style, self._bars[which]
        bar.visible = style is not None
        if style:
            levels, table, power, is_reversed, bar.title = style
            shares = levels.shares(np.linspace(levels.low, levels.high, 256), power)
            names = ["#" + row.tobytes().hex() for row in colours(table, shares, is_reversed)]
            bar.color_mapper.update(low=levels.low, high=levels.high, palette=names)
            self._make_room(which, levels)

    def _make_room(self, which: int, levels: Levels) -> None:
        """Have a bar measured again if its numbers may be longer. Bokeh does so only when the figure's size is set."""
        sizes = max(abs(levels.low), abs(levels.high)), levels.high - levels.low
        orders = levels.low < 0, *np.floor(3 * np.log10(sizes))
        if self._orders.get(which) != orders:
            self._orders[which] = orders
            self.figure.min_width = 2 if self.figure.min_width == 1 else 1

    def show(self, cube: Cube, title: str = "", view: View = View()) -> View:
        """Draw a small section that is in memory, whole. Return the view, with the levels that were chosen."""
        scene = Painter(Inputs([Watched(cube, title)])).scene(view)
        assert scene.view.limits
        if not self.drawing or self.drawing.source.axes != scene.drawings[0].source.axes:
            self.label(*scene.axes[:2])  # type: ignore[arg-type]
            for ruler, limits in zip((self.down, self.across), scene.view.limits, strict=True):
                if ruler.bounds is None or ruler is self.across:  # a shared range keeps its zoom
                    set_range(ruler, limits, ruler is self.down)
        self.display(scene.drawings[0], scene.view, has_bar=False)
        return scene.view


def _bar_title(header: Any, name: str) -> str:
    return plain(with_unit(header.get("label", name), header.get("unit", "")))


class Spectra:
    """Amplitude spectra in decibels below the greatest."""

    def __init__(self) -> None:
        self.source = models.ColumnDataSource({"xs": [], "ys": [], "colour": [], "name": []})
        self.figure = figure(
            height=210, sizing_mode="stretch_width", y_range=(-80, 3), tools="xpan,xwheel_zoom", toolbar_location=None,
            y_axis_label="Amplitude (dB)", min_border_left=64, min_border_right=14,
        )  # fmt: skip
        self.figure.x_range.range_padding = 0
        self.figure.axis.axis_label_text_font_style = "normal"
        self.figure.multi_line(
            "xs", "ys", source=self.source, color="colour", line_width=1.5, legend_field="name", name="spectra"
        )
        self.figure.legend.update(padding=4, spacing=0, label_text_font_size="12px")

    def display(self, spectra: list[tuple[str, Array, Array]], axis: Axis) -> None:
        self.figure.xaxis.axis_label = plain(frequency_unit(axis)[0])
        peak = max((amplitudes.max() for _, _, amplitudes in spectra), default=0) or 1
        self.source.data = {
            "xs": [frequencies for _, frequencies, _ in spectra],
            "ys": [20 * np.log10(np.maximum(amplitudes / peak, 1e-9)) for _, _, amplitudes in spectra],
            "colour": [line_colour(LINE_COLOURS[k % len(LINE_COLOURS)]) for k in range(len(spectra))],
            "name": [plain(name) for name, _, _ in spectra],
        }
