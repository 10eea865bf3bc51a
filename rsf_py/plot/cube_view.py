"""This module shows three slices of a cube as the faces of a box, or unfolded flat."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.plot.canvas import Canvas, picture_of_canvas
from rsf_py.plot.frame import require_drawable
from rsf_py.plot.picture import Layer, Panel

MARGINS = (0.8, 0.3, 0.35, 0.55)  # inches at the left, top, right and bottom
_DIGIT = 0.08  # inches


def round_ticks(axis: Axis, most: int) -> Array:
    low, high = sorted((axis.o, axis.last))
    require_drawable("an axis reaches", low, high)
    if high - low < 1e-305:  # it has no power of ten to step by
        return np.array([low])
    power = 10.0 ** np.floor(np.log10((high - low) / most))
    step = power * next(m for m in (1, 2, 5, 10) if m * power * most >= high - low)
    return step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0.0


def _ticks_apart(axis: Axis, inches: float, is_level: bool) -> Array:
    """Return the ticks of a ruler. Long numbers that stand side by side, as map coordinates do, get fewer."""
    ticks = round_ticks(axis, max(3, int(2 * inches)))
    digits = max((len(f"{value:.10g}") for value in ticks), default=0)
    if not is_level or digits < 6 or len(ticks) < 2:
        return ticks
    apart = inches * abs((ticks[1] - ticks[0]) / axis.d) / axis.n
    return ticks[:: int(np.ceil(_DIGIT * (digits + 1) / apart))]


def _coordinate(value: float) -> str:
    return f"{value:.8g}" if 1e5 <= abs(value) < 1e8 else f"{value:.6g}"


def cube_panel(
    samples: Array, axes: Sequence[Axis], frames: Sequence[int], labels: Sequence[str], shares: tuple[float, float],
    flat: bool, size: tuple[float, float], style: Mapping[str, Any], with_axes: bool,
) -> Panel:  # fmt: skip
    """Return the panel that shows three slices of a cube.

    `shares` are the fractions of the height and of the width that the front face takes. Points are complex numbers,
    in inches from the top left corner.
    """
    canvas, (left, top, right, bottom) = Canvas(*size), MARGINS
    width, height = max(size[0] - left - right, 0.2), max(size[1] - top - bottom, 0.2)
    down, across = 1j * height * shares[0], width * shares[1] + 0j
    corner, up, aside = left + 1j * (top + height) - down, down - 1j * height, width - across
    back = (up, aside) if flat else (up + aside, up + aside)
    # Each face: its slice, its two axes, and the corner and the two edges along which they run.
    faces = [
        (samples[frames[2]], (0, 1), corner, down, across),
        (samples[:, frames[1]], (0, 2), corner + across, down, back[1]),
        (samples[:, :, frames[0]], (1, 2), corner, across, back[0]),
    ]

    def line(points: Sequence[complex], colour: str = "black") -> None:
        canvas.line(np.real(points), np.imag(points), colour, 0.7)

    layers = []
    for number, (values, (first, second), origin, one, two) in enumerate(faces):
        edges = [part for point in (origin, one, two) for part in (point.real, point.imag)]
        face_style = {**style, "edges": tuple(edges), "bar": style["bar"] if not number else None}
        layers.append(Layer("face", np.ascontiguousarray(values), (axes[first], axes[second]), face_style))
        line([origin, origin + one, origin + one + two, origin + two, origin])
        for which, along, other in ((first, one, two), (second, two, one)):
            start = origin + along * (frames[which] + 0.5) / axes[which].n
            line([start, start + other], "blue")
    rulers = [
        (corner, down, -1 + 0j),
        (corner + down, across, 1j),
        (corner + down + across, back[1], 1j if flat else 0.6 + 0.8j),
    ]
    for axis, label, (origin, along, outward) in zip(axes, labels, rulers, strict=True) if with_axes else ():
        for value in _ticks_apart(axis, abs(along), is_level=outward == 1j):
            share = ((value - axis.o) / axis.d + 0.5) / axis.n
            at = origin + along * share
            if axis is axes[2] and share * abs(along) < 0.2:  # it would run into axis 2's last number
                continue
            line([at, at + 0.05 * outward])
            place = at + (0.08 if outward == -1 else 0.14) * outward
            align = "right" if outward == -1 else "center" if outward == 1j else "left"
            canvas.label((place.real, place.imag), f"{value:.10g}", align=align)
        middle = origin + along / 2 + outward * (0.36 if outward == 1j else 0.65)
        angle = 90 if outward == -1 else -float(np.degrees(np.angle(along)))
        canvas.label((middle.real, middle.imag), label, angle=angle)
    if with_axes:
        slices = ", ".join(
            f"{_coordinate(axis.o + axis.d * k)} {axis.unit}".strip() for axis, k in zip(axes, frames, strict=True)
        )
        canvas.label((size[0] - right, top / 2), f"Slices at {slices}", align="right", colour="blue")
    (drawn,) = picture_of_canvas(canvas).panels()
    return Panel((*layers, *drawn.layers), drawn.x, drawn.y, size=size, show_axes=False, equal_scales=True)
