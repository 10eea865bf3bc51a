"""A look is all that a picture shows apart from its samples and axes: titles, legends, clips, colours and layout.

Every key of a layer's style counts, so a new kind of plot is covered unasked. A key that is added later must be absent
while it has its default, or it would fail the figures that are already locked.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsf_py.plot.picture import Layer, Panel, Picture

Look = dict[str, Any]

_FOLLOWS_THE_DATA = 0.005  # of their range: how far a clip or a contour may move, as rounding moves a percentile
_WORDS = {
    "low": "clip or bias",
    "high": "clip or bias",
    "reversed": "polarity",
    "table": "colour table",
    "bar": "scale bar",
    "power": "gain",
    "fat": "line width",
    "transposed": "orientation",
    "show_axes": "showing of axes",
    "shapes": "drawing",
}


def panel_looks(picture: Picture, around: str = "") -> Iterator[Look]:
    """Yield the look of each panel, in the order of `picture.panels()`."""
    manner = ["frames"] * picture.movie + ["lettered"] * picture.letters + ["one scale bar"] * picture.one_scalebar
    grid = ", ".join([f"{_size(picture)} in {picture.columns} columns", *manner])
    for part in picture.parts:
        place = f"{around}{len(picture.parts)} parts, {grid}"
        if isinstance(part, Picture):
            yield from panel_looks(part, f"{place}; ")
        else:
            named = ("title", "show_axes", "grid", "mathtext", "equal_scales")
            yield {name: getattr(part, name) for name in named} | {"size": _size(part), "layout": place}


def _size(part: Panel | Picture) -> str:
    return f"{part.size[0]:.4g} × {part.size[1]:.4g}"


def layer_look(layer: Layer) -> Look:
    """Return a layer's look. Trace positions are left to the samples, and a drawing's shapes become a digest."""
    style = {key: value for key, value in layer.style.items() if key != "positions"}
    look: Look = json.loads(json.dumps(style, default=lambda number: number.item()))
    if "shapes" in look:
        rounded = json.loads(json.dumps(look["shapes"]), parse_float=lambda text: round(float(text), 3) + 0.0)
        look["shapes"] = hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:12]
    return look


def look_changes(locked: Look, new: Look, tolerance: float) -> list[str]:
    changes = {}
    for key in locked | new:
        was, now = locked.get(key), new.get(key)
        if not _alike(was, now, _slack(key, locked, tolerance)):
            detail = "" if key == "shapes" else f" from {_text(was)} to {_text(now)}"
            name = _WORDS.get(key, key.replace("_", " "))
            changes[name] = f"the {name} changed{detail}"
    return list(changes.values())


def _slack(key: str, locked: Look, tolerance: float) -> float:
    share = max(_FOLLOWS_THE_DATA, 2 * tolerance)
    if key in ("low", "high"):
        return float(share * (locked["high"] - locked["low"]))
    if key in ("bar_ends", "inset_x", "inset_y") and key in locked:
        return float(share * np.ptp(locked[key]))
    if key == "bar_samples":  # bytes, which rounding may move by one
        return 1.0 + 255 * share
    if key == "levels" and len(levels := locked[key]) > 1:
        return float(5 * share * np.diff(levels).min())
    return share * abs(locked[key][0]) if key == "levels" else 0.0


def _alike(was: Any, now: Any, slack: float) -> bool:
    if isinstance(was, list) and isinstance(now, list):
        return len(was) == len(now) and all(_alike(one, other, slack) for one, other in zip(was, now, strict=True))
    if isinstance(was, float) and isinstance(now, float):
        return abs(was - now) <= max(slack, 1e-6 * abs(was))
    return bool(was == now)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value[:8])) + ",…" * (len(value) > 8) or "none"
    if isinstance(value, bool):
        return "y" if value else "n"
    return "none" if value is None else f"{value:.6g}" if isinstance(value, float) else repr(value)
