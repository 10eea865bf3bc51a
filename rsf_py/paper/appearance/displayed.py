"""This module gives a layer's samples as the reader sees them: after the limits, the clip, the gain and the scale.

They are shares of the range on display, so a weak event at full contrast weighs as much as a strong one.
"""

from collections.abc import Iterator

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.plot.colours import powered
from rsf_py.plot.insets import frame_of
from rsf_py.plot.picture import Layer, Panel, Scale

_NARROWEST = 2.5e-4  # of its largest value: a narrower range would blow up the last bits of single precision
_SHADES = np.linspace(0, 1, 1025)  # as many as are drawn, so that gpow= does not blow up rounding near zero
_OF_POINTS = ("graph", "errors", "drawing")  # the kinds of layer whose samples are coordinates
_LEVEL = 0.1  # the share that the step from one contour to the next counts for


def displayed(layer: Layer, panel: Panel) -> Iterator[tuple[str, Array]]:
    """Yield each displayed array with its name, in two dimensions. Samples outside the panel's limits are left out."""
    panel = frame_of(layer, panel)
    for name, shares in _shares(layer, panel):
        if layer.weight is not None:
            shares = np.where(layer.weight > 0, shares, 0) * layer.weight
        shares = shares.reshape(len(shares) if shares.ndim > 1 else 1, -1)
        yield name, shares[_in_view(layer, panel)]


def _shares(layer: Layer, panel: Panel) -> Iterator[tuple[str, Array]]:
    style = layer.style
    if layer.kind in _OF_POINTS:
        for direction, values in _coordinates(layer).items():
            yield f"points along {direction}", _along(values, direction, panel)
    elif layer.kind in ("grey", "face"):
        shares = _between(_values(layer), style["low"], style["high"])
        yield "shades", np.interp(shares, _SHADES, powered(_SHADES, *style["power"])) if "power" in style else shares
    elif layer.kind == "wiggle":
        yield "swings", _between(_values(layer), -style["high"], style["high"])
    elif layer.kind == "contour":
        yield "contours", _among(_values(layer), np.array(style["levels"]))
    elif layer.kind == "image":
        yield "pixels", layer.samples / 255


def _values(layer: Layer) -> Array:
    return layer.samples.astype(np.float64)


def _between(values: Array, low: float, high: float) -> Array:
    width = max(high - low, _NARROWEST * max(abs(low), abs(high))) or 1.0
    return np.clip(values - (low + high) / 2, (low - high) / 2, (high - low) / 2) / width + 0.5


def _among(values: Array, levels: Array) -> Array:
    steps = np.diff(levels) if len(levels) > 1 else [abs(levels[0]) or np.abs(values).max() or 1.0]
    ladder = np.r_[levels[0] - steps[0], levels, levels[-1] + steps[-1]]
    return _LEVEL * np.interp(values, ladder, np.arange(len(ladder)))


def _directions(layer: Layer) -> tuple[str, str]:
    """Return the directions on the page, "x" or "y", along which a layer's axes 1 and 2 run."""
    return ("y", "x") if layer.style.get("transposed") else ("x", "y")


def _coordinates(layer: Layer) -> dict[str, Array]:
    """Return the coordinates that the samples give, by their direction on the page."""
    first, second = _directions(layer)
    if np.iscomplexobj(layer.samples):
        return {first: layer.samples.real.astype(np.float64), second: layer.samples.imag.astype(np.float64)}
    return {second: _values(layer)}


def _along(values: Array, direction: str, panel: Panel) -> Array:
    scale: Scale = getattr(panel, direction)
    drawn = np.concatenate([_drawn(layer, direction, scale) for layer in panel.layers])
    extent = (drawn.min(), drawn.max()) if drawn.size else (1.0, 1.0)
    # A logarithmic scale cannot start at or below zero, and then follows the data too.
    limits = [
        automatic if given is None or (scale.log and given <= 0) else given
        for automatic, given in zip(extent, (scale.start, scale.end), strict=True)
    ]
    low, high = sorted(map(float, limits))
    if scale.log:
        width = max(np.log(high / low), _NARROWEST)
        return np.asarray(np.log(np.clip(values, low, high) / low) / width)
    return _between(values, low, high)


def _drawn(layer: Layer, direction: str, scale: Scale) -> Array:
    """Return the coordinates that are drawn, which set the range of a scale without limits."""
    values = _coordinates(layer).get(direction) if layer.kind in _OF_POINTS else None
    if values is None:
        return np.zeros(0)
    shown = np.isfinite(values) & (True if layer.weight is None else layer.weight > 0)
    return values[shown & (values > 0) if scale.log else shown]


def _in_view(layer: Layer, panel: Panel) -> tuple[slice, slice]:
    of_curves = 0 if np.iscomplexobj(layer.samples) else 1
    regular = {"grey": 2, "contour": 2, "wiggle": 1, "graph": of_curves, "errors": of_curves}
    first, second = (
        _within(layer.axes[number], getattr(panel, direction)) if number < regular.get(layer.kind, 0) else slice(None)
        for number, direction in enumerate(_directions(layer))
    )
    return second, first


def _within(axis: Axis, scale: Scale) -> slice:
    low, high = sorted((-np.inf if scale.start is None else scale.start, np.inf if scale.end is None else scale.end))
    # A line runs on to the next sample. Limits lie on or midway between samples, so this margin meets no tie.
    margin = 1.23 * abs(axis.d)
    inside = np.flatnonzero((axis.values >= low - margin) & (axis.values <= high + margin))
    return slice(inside[0], inside[-1] + 1) if inside.size else slice(0, 1)
