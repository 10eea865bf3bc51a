"""A layer may be an inset: it then lies in a frame of its own, with its own scales, over its panel."""

from typing import Any

from rsf_py.plot.picture import Layer, Panel, Scale

INSET_KEYS = ("inset", "inset_x", "inset_y", "inset_texts", "inset_sides")


def drawn_ends(scale: Scale) -> tuple[float, float]:
    """Return the values at the left and right, or at the bottom and top, of a scale that has both its limits."""
    assert scale.start is not None and scale.end is not None
    return (scale.end, scale.start) if scale.reverse else (scale.start, scale.end)


def inset_style(frame: Panel, box: tuple[float, ...], sides: str) -> dict[str, Any]:
    """Return the style that keeps a layer in this frame.

    `box` is its left, bottom, right and top, as shares of the panel under it. `sides` names those that get ticks.
    """
    texts = (frame.title, frame.x.label, frame.y.label)
    return dict(zip(INSET_KEYS, (box, drawn_ends(frame.x), drawn_ends(frame.y), texts, sides), strict=True))


def frame_of(layer: Layer, panel: Panel) -> Panel:
    """Return the panel, or for an inset a panel with that layer's own scales."""
    if "inset" not in layer.style:
        return panel
    _, x, y, (title, x_label, y_label), sides = (layer.style[key] for key in INSET_KEYS)
    return Panel((layer,), Scale(x_label, *x), Scale(y_label, *y), title, panel.size, show_axes=bool(sides))
