"""A drawing's script draws on a canvas. The canvas records shapes, so a drawing is data like any other picture."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.plot.colours import line_colour
from rsf_py.plot.frame import require_printable
from rsf_py.plot.picture import Layer, Panel, Picture, Scale, picture_of

Point = tuple[float, float]


class Canvas:
    """Coordinates are inches from the top left corner, with y downwards. Text may hold $mathematics$."""

    def __init__(self, width: float, height: float) -> None:
        require_printable((width, height))
        self.size = (width, height)
        self._points: list[complex] = []
        self._shapes: list[dict[str, Any]] = []

    def line(self, x: ArrayLike, y: ArrayLike, colour: str = "black", width: float = 1.2, dashed: bool = False) -> None:
        self._add("line", x, y, colour, width=width, dashed=dashed)

    def fill(self, x: ArrayLike, y: ArrayLike, colour: str = "grey", opacity: float = 0.2) -> None:
        self._add("fill", x, y, colour, opacity=opacity)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str = "black", size: float = 5) -> None:
        self._add("dots", x, y, colour, size=size)

    def arrow(self, start: Point, end: Point, colour: str = "black", width: float = 1.2) -> None:
        self._add("arrow", (start[0], end[0]), (start[1], end[1]), colour, width=width)

    def text(self, at: Point, text: str, colour: str = "black", size: float = 10, align: str = "center") -> None:
        self._add("text", at[0], at[1], colour, text=text, size=size, align=align)

    def label(self, at: Point, text: str, align: str = "center", angle: float = 0, colour: str = "black") -> None:
        """Write text as it is typed, with no mathematics."""
        self._add("text", at[0], at[1], colour, text=text, size=9, align=align, angle=angle)

    def box(self, centre: Point, size: Point, text: str, colour: str = "blue", text_size: float = 9) -> None:
        """Draw a box with text in it, as for a step of a flow chart."""
        x = centre[0] + size[0] / 2 * np.array([-1, 1, 1, -1, -1])
        y = centre[1] + size[1] / 2 * np.array([-1, -1, 1, 1, -1])
        self.fill(x, y, colour, 0.1)
        self.line(x, y, colour, 1.0)
        self.text(centre, text, size=text_size)

    def _add(self, shape: str, x: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> None:
        points = np.atleast_1d(np.asarray(x) + 1j * np.asarray(y))
        span = {"start": len(self._points), "count": len(points)}
        self._shapes.append({"shape": shape, "colour": line_colour(colour), **span, **style})
        self._points += points.tolist()


def picture_of_canvas(canvas: Canvas) -> Picture:
    layer = Layer("drawing", np.array(canvas._points or [0], np.complex64), (), {"shapes": tuple(canvas._shapes)})
    x, y = Scale("", 0, canvas.size[0]), Scale("", 0, canvas.size[1], reverse=True)
    return picture_of(Panel((layer,), x, y, size=canvas.size, show_axes=False, mathtext=True, equal_scales=True))
