"""This module turns a picture into PNG, PDF or SVG. No display is needed, and equal pictures give equal bytes."""

import hashlib
import io
import string
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import groupby, product
from typing import Any, cast

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from rsf_py.core.errors import RsfError, warn
from rsf_py.plot.combine import cell_sizes
from rsf_py.plot.drawn.items import DPI, image_of, is_drawn
from rsf_py.plot.insets import INSET_KEYS, frame_of
from rsf_py.plot.layers import DRAW
from rsf_py.plot.picture import Layer, Panel, Picture, Scale
from rsf_py.plot.storage import picture_bytes
from rsf_py.plot.ticks import set_ticks

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.xmargin": 0.02,
    "grid.linewidth": 0.4,
    "legend.fontsize": 8,
    "legend.framealpha": 0.9,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "rsf_py",
    "agg.path.chunksize": 10_000,
}
SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},  # a third of the usual time, for a tenth more bytes
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
_MORE_PASSES = 6
_TOO_SMALL = "a panel is too small for its labels and symbols, so they may overlap"

_last_png: dict[tuple[bytes, float], Figure] = {}

Bar = tuple[Any, str]  # what a scale bar describes, and its label


def render(picture: Picture, image_format: str, dpi: float) -> bytes:
    if is_drawn(picture):
        return _finished_image(picture, image_format, dpi)
    fonts = _without_shaping_tables() if image_format == "pdf" else nullcontext()
    # "default" sets aside the user's own matplotlibrc, so that a figure is the same for everyone.
    with matplotlib.style.context(["default", STYLE]), layout_reported("a larger width="), fonts:
        image = io.BytesIO()
        try:
            if picture.movie:
                _save_movie(picture, image, image_format, dpi)
            else:
                _save(picture, image, image_format, dpi)
        except OverflowError as error:
            if "cell block limit" not in str(error):
                raise
            raise RsfError("the lines run too far beyond the frame to be drawn: widen min#= and max#=") from None
        except ValueError as error:
            if "Parse" not in str(error):
                raise
            raise RsfError(f"a label's mathematics cannot be read: {' '.join(str(error).split())}") from None
    return image.getvalue()


def _save(picture: Picture, file: io.BytesIO, image_format: str, dpi: float) -> None:
    """Write one image. A build asks for a figure's PDF right after its PNG, so the PNG's layout is kept for it."""
    key = hashlib.sha256(picture_bytes(picture)).digest(), dpi
    figure = (_last_png.pop(key, None) if image_format == "pdf" else None) or _laid_out(picture, dpi)
    _last_png.clear()
    figure.savefig(file, format=image_format, dpi=dpi, **SAVE_OPTIONS[image_format])
    if image_format == "png":
        _last_png[key] = figure


@contextmanager
def _without_shaping_tables() -> Iterator[None]:
    """Leave a font's tables of ligatures and kerning out of a PDF, whose glyphs have been chosen and placed already.

    Reading them takes half the time of a PDF, and matplotlib has no option for it.
    """
    from fontTools import subset

    usual = subset.Options

    class Slim(subset.Options):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            self.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "kern"]

    subset.Options = Slim
    try:
        yield
    finally:
        subset.Options = usual


def _finished_image(picture: Picture, image_format: str, dpi: float) -> bytes:
    """Return an image of a picture that an author's function drew. At another resolution its PNG is resampled."""
    from PIL import Image

    if image_format == "svg":
        raise RsfError("a figure that was made with draw= can be written as png or pdf, not as svg")
    if image_format == "pdf" or dpi == DPI:
        return image_of(picture, image_format)
    width, height = (round(dpi * side) for side in picture.size)
    image = Image.open(io.BytesIO(image_of(picture, "large png"))).resize((width, height), Image.Resampling.LANCZOS)
    image.save(file := io.BytesIO(), "PNG", dpi=(dpi, dpi))
    return file.getvalue()


@contextmanager
def layout_reported(remedy: str) -> Iterator[None]:
    """Repeat matplotlib's warnings about the layout or missing letters as RsfWarning, each once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    messages: dict[str, None] = {}
    for warning in caught:
        if "constrained_layout" in str(warning.message):
            messages[f"{_TOO_SMALL}; give {remedy}"] = None
        elif warning.category is UserWarning:
            messages[str(warning.message)] = None
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    for message in messages:
        warn(message)


def _save_movie(picture: Picture, file: io.BytesIO, image_format: str, dpi: float) -> None:
    """Write a movie. A PDF has a page for each frame, and a PNG is animated."""
    frames = [part for part in picture.parts if isinstance(part, Picture)]
    if image_format == "pdf":
        from matplotlib.backends.backend_pdf import PdfPages

        with PdfPages(file, **SAVE_OPTIONS["pdf"]) as pages:
            for frame in frames:
                pages.savefig(_laid_out(frame, dpi), dpi=dpi)
    elif image_format == "png":
        from PIL import Image

        first, *others = (Image.open(io.BytesIO(render(frame, "png", dpi))) for frame in frames)
        first.save(file, "PNG", save_all=True, append_images=others, duration=500, loop=0)
    else:
        raise RsfError("a movie can be written as png or pdf, not as svg")


def _laid_out(picture: Picture, dpi: float) -> Figure:
    """Return the figure with its layout fixed. Otherwise matplotlib would draw it once more to find the layout."""
    figure = build_figure(picture)
    figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # With equal scales, labels may lie in room that the panel then grows into. Further passes settle that.
        if any(panel.equal_scales and panel.show_axes for panel in picture.panels()):
            for _ in range(_MORE_PASSES):
                if _fits(figure):
                    break
                engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def _fits(figure: Figure) -> bool:
    drawn = figure.get_tightbbox()
    return all(figure.bbox_inches.contains(x, y) for x, y in drawn.get_points())


def build_figure(picture: Picture) -> Figure:
    figure = Figure(picture.size, layout="constrained")
    names = ("".join(letters) for count in (1, 2) for letters in product(string.ascii_lowercase, repeat=count))
    _draw_grid(figure, figure.add_gridspec()[0], picture, names if picture.letters else None, None)
    return figure


def _draw_grid(
    figure: Figure,
    cell: Any,
    picture: Picture,
    letters: Iterator[str] | None,
    shared: list[tuple[Axes, list[Bar]]] | None,
) -> None:
    """Draw a picture in a cell. `shared` collects panels and scale bars for an outer grid that shows one bar."""
    collected = [] if shared is None and picture.one_scalebar else shared
    widths, heights = cell_sizes([part.size for part in picture.parts], picture.columns)
    cells = None
    if len(picture.parts) > 1:
        cells = cell.subgridspec(len(heights), len(widths), width_ratios=widths, height_ratios=heights)
    for number, part in enumerate(picture.parts):
        part_cell = cell if cells is None else cells[number]
        if isinstance(part, Picture):
            _draw_grid(figure, part_cell, part, letters, collected)
            continue
        axes = figure.add_subplot(part_cell)
        bars = _draw_panel(axes, part, next(letters) if letters else "")
        if collected is None:
            _add_bars(figure, [axes], bars, part.mathtext, part.equal_scales)
        else:
            collected.append((axes, bars))
    if collected and shared is None:
        bars = [bar for _, panel_bars in collected for bar in panel_bars]
        _add_bars(figure, [axes for axes, _ in collected], bars[:1], any(p.mathtext for p in picture.panels()), False)


def _add_bars(figure: Figure, beside: list[Axes], bars: list[Bar], mathtext: bool, inset: bool) -> None:
    for described, label in bars:
        if inset:  # a panel with equal scales does not fill its cell, and the bar should match the panel
            bar = figure.colorbar(described, cax=beside[0].inset_axes((1.02, 0, 0.025, 1)))
        else:
            bar = figure.colorbar(described, ax=beside, pad=0.02, aspect=28)
        if described.get_gid() == "counts":
            bar.set_ticks(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        if described.get_gid() == "reversed":
            bar.ax.invert_yaxis()
        bar.set_label(label, parse_math=mathtext)


def _draw_panel(axes: Axes, panel: Panel, letter: str) -> list[Bar]:
    bars = []
    for (box, *_), group in groupby(panel.layers, lambda layer: [layer.style.get(key) for key in INSET_KEYS]):
        if box:
            bars += _draw_inset(axes, panel, tuple(group))
        else:
            bars += [bar for layer in group for bar in _draw_layer(axes, layer)]
    _set_scale(axes, "x", panel.x, panel.mathtext)
    _set_scale(axes, "y", panel.y, panel.mathtext)
    set_ticks(axes, panel)
    axes.set_aspect("equal" if panel.equal_scales else "auto")
    if letter:
        axes.set_title(f"({letter}) {panel.title}", loc="left", parse_math=panel.mathtext)
    else:
        axes.set_title(panel.title, parse_math=panel.mathtext)
    if panel.grid:
        axes.grid(True)
    if not panel.show_axes:
        axes.set_axis_off()
    _add_legend(axes, panel)
    return bars


def _draw_layer(axes: Axes, layer: Layer) -> list[Bar]:
    described, style = DRAW[layer.kind](axes, layer), layer.style
    if style.get("bar") is None:
        return []
    if "bar_ends" in style:  # the bar has a range of its own, and may list the samples that its values stand for
        low, high = style["bar_ends"]
        shades = described.to_rgba(np.array(style.get("bar_samples", np.linspace(low, high, 256))))
        described = AxesImage(axes, cmap=ListedColormap(shades[:: 1 if low < high else -1]))
        described.set(clim=sorted((low, high)), gid="reversed" if style["bar_reversed"] != (low > high) else None)
    return [(described, style["bar"])]


def _draw_inset(axes: Axes, panel: Panel, layers: tuple[Layer, ...]) -> list[Bar]:
    """Draw layers in their own frame. Return their scale bars, unless there is room for those beside that frame."""
    (left, bottom, right, top), sides = layers[0].style["inset"], layers[0].style["inset_sides"]
    inset = axes.inset_axes((left, bottom, right - left, top - bottom), facecolor="none")
    plain = tuple(replace(layer, style={**layer.style, "inset": None}) for layer in layers)
    bars = _draw_panel(inset, replace(frame_of(layers[0], panel), layers=plain), "")
    for ruler, usual, opposite in ((inset.xaxis, "bottom", "top"), (inset.yaxis, "left", "right")):
        ruler.set_visible(usual in sides or opposite in sides)
        if opposite in sides:
            ruler.set(ticks_position=opposite, label_position=opposite)
    if any("inset" not in layer.style for layer in panel.layers):
        return bars
    _add_bars(cast(Figure, axes.figure), [inset], bars, False, True)
    return []


def _set_scale(axes: Axes, direction: str, scale: Scale, mathtext: bool) -> None:
    getattr(axes, f"set_{direction}label")(scale.label, parse_math=mathtext)
    if scale.log:
        getattr(axes, f"set_{direction}scale")("log")
    automatic = sorted(getattr(axes, f"get_{direction}lim")())
    limits = [
        found if given is None else given for found, given in zip(automatic, (scale.start, scale.end), strict=True)
    ]
    getattr(axes, f"set_{direction}lim")(limits[::-1] if scale.reverse else limits)


def _add_legend(axes: Axes, panel: Panel) -> None:
    named = [line for line in axes.get_lines() if line.get_gid()]
    if not named:
        return
    place = next(layer.style["legend_place"] for layer in panel.layers if layer.style.get("legend"))
    options: dict[str, Any] = {"loc": place}
    if place == "outside":
        options = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "frameon": False}
    if any("map" in layer.style for layer in panel.layers):
        options |= {"ncols": len(named), "frameon": False, "columnspacing": 1, "handletextpad": 0.2}
    # The texts are set afterwards, because matplotlib leaves out an entry that starts with an underscore.
    legend = axes.legend(named, ["-"] * len(named), **options)
    for text, line in zip(legend.get_texts(), named, strict=True):
        text.set(text=line.get_gid(), parse_math=panel.mathtext)
        line.set_gid(None)
    for handle in legend.get_lines() if "ncols" in options else ():  # a map's many symbols are too small to tell apart
        handle.set_markersize(6)
