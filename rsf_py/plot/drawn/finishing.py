"""This module calls a draw function, and makes a plot file of the figure that it returns."""

import io
import math
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rsf_py.core.errors import RsfError, warn
from rsf_py.plot.drawn.items import DPI, Item, drawn_picture
from rsf_py.plot.drawn.panels import items_in
from rsf_py.plot.drawn.places import GAP
from rsf_py.plot.drawn.surroundings import fresh_matplotlib
from rsf_py.plot.frame import require_printable
from rsf_py.plot.picture import Picture
from rsf_py.plot.render import SAVE_OPTIONS, layout_reported
from rsf_py.plot.storage import picture_bytes

_PANEL_PIXELS, _MOST_PIXELS, _FINEST_DPI = 510, 30e6, 400  # of the locked picture
_FURNITURE = ("page", "frame", "stack", "axis", "label", "title", "legend", "symbol")  # the last words of such kinds


def plot_file(call: Callable[[], Any], *, is_illustration: bool, has_cubes: bool) -> bytes:
    return picture_bytes(picture_drawn_by(call, is_illustration, has_cubes))


def picture_drawn_by(call: Callable[[], Any], is_illustration: bool = False, has_cubes: bool = True) -> Picture:
    with fresh_matplotlib() as pictures_read, layout_reported("a larger figsize="):
        figure = call()
        if not isinstance(figure, Figure):
            kind = "nothing" if figure is None else f"an object of type {type(figure).__name__}"
            raise RsfError(f"it returned {kind}, and not a matplotlib Figure; end it with `return figure`")
        size = float(figure.get_figwidth()), float(figure.get_figheight())
        require_printable(size)
        try:
            images = _images_of(figure)
        except (ValueError, RuntimeError, TypeError, OverflowError) as error:
            raise RsfError(f"matplotlib cannot draw its figure: {' '.join(str(error).split())[:300]}") from error
        with np.errstate(all="ignore"):
            items = items_in(figure)
    _require_content(items)
    if not is_illustration:
        _refuse_pasted(items, pictures_read, has_cubes)
    return drawn_picture(size, images, items)


def _images_of(figure: Figure) -> dict[str, bytes]:
    """Fix the layout and save the images. The last is drawn at the figure's own resolution, as `items_in` needs."""

    def saved(image_format: str, dpi: float) -> bytes:
        figure.savefig(file := io.BytesIO(), format=image_format, dpi=dpi, **SAVE_OPTIONS[image_format])
        return file.getvalue()

    defaults: Any = matplotlib.rcParamsDefault
    matplotlib.rcParams.update({key: defaults[key] for key in defaults if key.startswith("savefig.")})
    FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    if engine := figure.get_layout_engine():
        for _ in range(2):  # With equal scales, labels may lie in room that the panel then grows into.
            engine.execute(figure)
    figure.set_layout_engine("none")
    for axes in figure.axes:  # The last bits of a layout differ from one run to the next.
        axes.set_position(tuple(np.round(axes.get_position(original=True).bounds, 6)))
    widths = [axes.get_position().width * figure.get_figwidth() for axes in figure.axes if axes.get_subplotspec()]
    wanted = _PANEL_PIXELS / min((width for width in widths if width > 0.5), default=math.inf)
    finer = math.ceil(min(wanted, _FINEST_DPI, math.sqrt(_MOST_PIXELS / math.prod(figure.get_size_inches()))))
    large = {"large png": saved("png", finer)} if finer > DPI else {}
    return large | {"pdf": saved("pdf", DPI), "png": saved("png", DPI)}


def _require_content(items: list[Item]) -> None:
    """Refuse a figure that shows nothing, and warn of a series that is all NaN. Other NaNs are gaps, as usual."""
    content = [item for item in items if item.kind.split()[-1] not in _FURNITURE and "colour bar" not in item.panel]
    if not any(_count_shown(item)[0] for item in content):
        cause = (
            "all its values are NaN or infinite" if any(_count_shown(item)[1] for item in content) else "it is empty"
        )
        raise RsfError(f"its figure shows nothing: {cause}")
    for item in content:
        shown, gaps = _count_shown(item)
        if not shown and gaps > 2:  # One point of NaN is the usual way to add an entry to a legend.
            warn(f"{item.panel}: a {item.kind} shows nothing, since all its values are NaN or infinite")


def _count_shown(item: Item) -> tuple[int, int]:
    """Return how many of an item's main numbers are drawn, and how many are gaps."""
    for name in ("values", "pixels", "points", "outline", "lines or colours"):
        if name in item.numbers:
            unit, values = item.numbers[name]
            gaps = int(np.count_nonzero(values == GAP))
            if unit == "ink":
                return int(np.count_nonzero(values)), 0
            return (values.size - gaps, gaps) if item.kind != "bar" or not gaps else (0, gaps)
    return int(item.look.get("text") != "[]" or bool(item.numbers["colours"][1].size)), 0


def _refuse_pasted(items: list[Item], pictures_read: list[str], has_cubes: bool) -> None:
    images = [item for item in items if item.kind == "image"]
    if pictures_read:
        raise RsfError(f"it reads the picture {pictures_read[0]}, so its figure is an illustration: mark it NR")
    if not has_cubes and any("pixels" in item.numbers for item in images):
        raise RsfError(
            "it shows a colour picture and has no data among its sources, so it is an illustration: mark it NR"
        )
