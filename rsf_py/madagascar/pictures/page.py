"""Where a plot's frame lies on Madagascar's page. An Overlay there matches these places, and not the coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.madagascar.pictures.limits import Ends, framed
from rsf_py.madagascar.plots import plain_text
from rsf_py.plot.frame import Frame
from rsf_py.plot.insets import INSET_KEYS, drawn_ends, frame_of, inset_style
from rsf_py.plot.picture import Panel, Picture, Scale, picture_of

Box = tuple[float, float, float, float]  # left, bottom, right and top, in the inches of their page
_ALIKE = 1e-3  # of a frame's side: less than a line's width
_NEARLY = 0.05  # of a frame's side: as much as padding moves a curve
_BEYOND = 0.25  # of the first frame's side: a part that reaches further out is a panel beside it


@dataclass(frozen=True)
class Page(Frame):
    """Title, axes, and the place on the page."""

    screenratio: Positive = 0.75
    screenht: float = 10.24
    screenwd: float | None = None
    crowd: float = 0.75
    crowd1: float | None = None
    crowd2: float | None = None
    xinch: float | None = None
    yinch: float | None = None
    xll: float | None = None
    xur: float | None = None
    yll: float | None = None
    yur: float | None = None
    pad: bool | None = None
    scalebar: bool = False
    wantscalebar: bool = False
    bartype: str = "v"
    barwidth: float = 0.36

    @property
    def has_bar(self) -> bool:
        return self.scalebar or self.wantscalebar

    @property
    def box(self) -> Box:
        width, height = self.screenwd or self.screenht / self.screenratio, self.screenht
        left, right = _span(width, self.xinch or width * (self.crowd1 or self.crowd), 2 / 3, self.xll, self.xur)
        bottom, top = _span(height, self.yinch or height * (self.crowd2 or self.crowd), 1 / 2, self.yll, self.yur)
        if not self.has_bar:
            return left, bottom, right, top
        if self.bartype[:1] == "h":
            return left, bottom + 0.04 * height + self.barwidth, right, top + 0.4 * self.barwidth
        return left - self.barwidth / 2, bottom, right - 0.07 * width - self.barwidth, top

    def limited(self, first: Ends, second: Ends, pad: bool = False) -> "Page":
        """Return the frame with all four limits. `pad` is the plot's default for pad=."""
        pad = pad if self.pad is None else self.pad
        (min1, max1), (min2, max2) = framed(first, self.min1, self.max1, pad), framed(second, self.min2, self.max2, pad)
        return replace(self, min1=min1, max1=max1, min2=min2, max2=max2)


def _span(page: float, side: float, share: float, start: float | None, end: float | None) -> Ends:
    """Return the ends of a frame's side. By default, `share` of the spare room lies before it."""
    if start is None:
        start = (page - side) * share if end is None else end - side
    return start, start + side if end is None else end


def placed(picture: Picture, box: Box, **style: Any) -> Picture:
    """Return a picture of one panel with its place on the page, and with changes to the style of its layers.

    Its labels lose vplot's escapes, which they may have brought from the header.
    """
    (panel,) = picture.panels()
    layers = (replace(layer, style={**layer.style, **style, "page": box}) for layer in panel.layers)
    x, y = (replace(scale, label=plain_text(scale.label)) for scale in (panel.x, panel.y))
    return picture_of(replace(panel, layers=tuple(layers), x=x, y=y, title=plain_text(panel.title)))


class Part(NamedTuple):
    box: Box
    panel: Panel


def is_placed(picture: Picture) -> bool:
    return len(list(picture.panels())) == 1 and all("page" in layer.style for layer in picture.layers())


def parts_of(picture: Picture) -> Iterator[Part]:
    """Yield the plots of a picture that may itself be an overlay, each in its own frame."""
    (panel,) = picture.panels()
    for (box, *_), group in groupby(
        panel.layers, lambda layer: [layer.style.get(key) for key in ("page", *INSET_KEYS)]
    ):
        layers = list(group)
        plain = (
            replace(layer, style={k: v for k, v in layer.style.items() if k not in INSET_KEYS}) for layer in layers
        )
        yield Part(box, replace(frame_of(layers[0], panel), layers=tuple(plain)))


def overlaid(parts: Sequence[Part]) -> Picture:
    """Draw the parts where they lie on the page. One that is not in the first one's coordinates becomes an inset."""
    corners = np.array([part.box for part in parts]).reshape(-1, 2)
    whole: Box = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    box, host = parts[0]
    are_apart = _misfit(whole, box) > _BEYOND
    if are_apart:
        shape = float(np.clip((whole[3] - whole[1]) / (whole[2] - whole[0]), 0.2, 2))
        box, host = whole, Panel((), Scale("", 0, 1), Scale("", 0, 1), size=(9.0, 9.0 * shape), show_axes=False)
    layers, has_inset = [], are_apart
    for own_box, panel in parts:
        misfit = _misfit(own_box, box)
        x_misfit, y_misfit = (max(misfit, _scale_misfit(*pair)) for pair in ((panel.x, host.x), (panel.y, host.y)))
        if not are_apart and max(x_misfit, y_misfit) < _NEARLY:
            host = _with_labels_of(host, panel)
            panel = replace(panel, title="", show_axes=False)
        elif not are_apart and misfit < _NEARLY:
            host, panel = replace(host, title=host.title or panel.title), replace(panel, title="")
        has_inset |= max(x_misfit, y_misfit) > _ALIKE  # all that follow must lie above it, so they are insets too
        sides = "left bottom" if are_apart or misfit >= _NEARLY or not host.show_axes else ""
        sides = sides or " ".join(["top"] * (x_misfit >= _NEARLY) + ["right"] * (y_misfit >= _NEARLY))
        style = inset_style(panel, _within(own_box, box), sides * panel.show_axes) if has_inset else {}
        layers += [replace(layer, style={**layer.style, **style, "page": own_box}) for layer in panel.layers]
    return picture_of(replace(host, layers=tuple(layers), equal_scales=host.equal_scales and not has_inset))


def _with_labels_of(host: Panel, panel: Panel) -> Panel:
    """Return the host with the title and the axes of a part in the same coordinates, if it lacks its own."""
    host = replace(host, title=host.title or panel.title)
    if not panel.show_axes:
        return host
    x, y = (
        replace(own, label=(own.label if host.show_axes else "") or other.label)
        for own, other in ((host.x, panel.x), (host.y, panel.y))
    )
    return replace(host, x=x, y=y, show_axes=True, grid=host.grid or panel.grid)


def _within(box: Box, outer: Box) -> Box:
    width, height = (outer[2] - outer[0]) or 1.0, (outer[3] - outer[1]) or 1.0
    left, bottom = outer[:2]
    return (box[0] - left) / width, (box[1] - bottom) / height, (box[2] - left) / width, (box[3] - bottom) / height


def _misfit(box: Box, outer: Box) -> float:
    return float(np.abs(np.subtract(_within(box, outer), (0, 0, 1, 1))).max())


def _scale_misfit(scale: Scale, other: Scale) -> float:
    ends = drawn_ends(other)
    return float(np.abs(np.subtract(drawn_ends(scale), ends)).max() / abs(ends[1] - ends[0]))
