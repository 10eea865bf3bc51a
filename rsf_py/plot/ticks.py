"""This module chooses the ticks of a graph where matplotlib's own would be hard to read."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullFormatter

from rsf_py.core.cube import Array
from rsf_py.plot.picture import Layer, Panel

_CLOSEST = 0.07  # of the axis' length: labels of a few digits that are closer than this may touch


def set_ticks(axes: Axes, panel: Panel) -> None:
    """Set the ticks of a panel of curves, after its limits have been set."""
    curves = [layer for layer in panel.layers if layer.kind == "graph"]
    kinds = {layer.kind for layer in panel.layers}
    if any("map" in layer.style for layer in curves):
        _set_map_ticks(axes, panel)
        return
    if not curves or kinds - {"graph", "errors", "names"}:
        return
    rulers = [(axes.xaxis, panel.x), (axes.yaxis, panel.y)]
    (along, first), (across, second) = rulers[::-1] if curves[0].style["transposed"] else rulers
    places = np.unique(np.concatenate([_places(layer) for layer in curves]))
    places = places[np.isfinite(places)]
    if first.log:
        _set_logarithmic(along, places[places > 0])
    elif len(places) > 1 and _are_whole(places) and not _are_whole(along.get_majorticklocs()):
        along.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if second.log and (first.log or "errors" in kinds):
        _set_logarithmic(across, np.zeros(0))


def _set_map_ticks(axes: Axes, panel: Panel) -> None:
    """Write map coordinates in full, with one step along x and y that leaves room for seven digits."""
    low, high = axes.get_xlim()
    count = max(int(1.2 * (panel.size[0] - 1.5)), 2)
    step = np.diff(MaxNLocator(count + 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))[0]
    for ruler in (axes.xaxis, axes.yaxis):
        ruler.set_major_locator(MultipleLocator(step))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=8)


def _places(layer: Layer) -> Array:
    return layer.samples.real.ravel() if np.iscomplexobj(layer.samples) else layer.axes[0].values


def _are_whole(values: Array) -> bool:
    return bool((values == np.rint(values)).all())


def _set_logarithmic(ruler: Any, places: Array) -> None:
    """Put ticks at the data's own places if those are few and short, or else at round numbers."""
    low, high = sorted(ruler.get_view_interval())
    decades, places = np.log10(high / low), places[(places >= low) & (places <= high)]
    is_short = all(len(f"{place:g}") <= 6 for place in places)
    at_places = len(places) > 2 and is_short and np.diff(np.log10(places)).min() >= _CLOSEST * decades
    if at_places:
        ruler.set_ticks(places)
        ruler.set_ticks([], minor=True)
    elif decades < 1:
        ruler.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ruler.set_ticks([], minor=True)
    elif decades < 3:
        ruler.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
    if at_places or decades < 3 or (low > 5e-5 and high < 2e5):  # beyond these, powers of ten are easier to read
        ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ruler.set_minor_formatter(NullFormatter())
