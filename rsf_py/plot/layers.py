"""This module draws each kind of layer on matplotlib axes."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.transforms import Affine2D

from rsf_py.core.cube import Array
from rsf_py.plot.colours import powered
from rsf_py.plot.picture import Layer

_DASHES = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (8, 3)))
_SYMBOLS = {"x": "x", "+": "+", "o": "o", "*": "*", ".": ".", "s": "s", "^": "^", "v": "v", "d": "d"}


def _shown(layer: Layer) -> Array:
    hidden = ~np.isfinite(layer.samples) | (False if layer.weight is None else layer.weight <= 0)
    return np.where(hidden, complex(np.nan, np.nan) if np.iscomplexobj(layer.samples) else np.nan, layer.samples)


def _placed(layer: Layer, first: Any, second: Any) -> tuple[Any, Any]:
    """Return directions 1 and 2 in the order x, y."""
    return (second, first) if layer.style["transposed"] else (first, second)


def _of_curve(values: Sequence[Any], curve: int) -> Any:
    return values[curve % len(values)]


def _line_styles(layer: Layer) -> dict[str, Any]:
    return {"linestyles": [_of_curve(_DASHES, layer.style["dash"])]} if "dash" in layer.style else {}


def _shades(axes: Axes, layer: Layer, values: Array, extent: tuple[float, ...]) -> Any:
    style = layer.style
    name = style["table"]  # or else the table's colours, evenly spaced
    table = LinearSegmentedColormap.from_list("", name.split()) if name[0] == "#" else matplotlib.colormaps[name]
    table = table.reversed() if style["reversed"] else table
    if "power" in style:
        table = ListedColormap(table(powered(np.linspace(0, 1, 1025), *style["power"])))
    return axes.imshow(
        values,
        cmap=table,
        vmin=style["low"],
        vmax=style["high"],
        extent=extent,  # type: ignore[arg-type]
        alpha=style.get("opacity"),
        origin="lower",
        aspect="auto",
        gid="counts" if "counts" in style else None,
        interpolation="nearest" if max(layer.samples.shape) < 64 or "counts" in style else "hanning",
        interpolation_stage="data" if layer.weight is None else "rgba",
    )


def _grey(axes: Axes, layer: Layer) -> Any:
    x, y = _placed(layer, *((axis.o - axis.d / 2, axis.last + axis.d / 2) for axis in layer.axes))
    return _shades(axes, layer, _shown(layer).T if layer.style["transposed"] else _shown(layer), (*x, *y))


def _face(axes: Axes, layer: Layer) -> Any:
    """Draw a section on a parallelogram, which is given by a corner and the edges along axes 1 and 2."""
    x, y, *edges = layer.style["edges"]
    image = _shades(axes, layer, _shown(layer), (0, 1, 0, 1))
    image.set_transform(Affine2D.from_values(*edges, x, y) + axes.transData)  # type: ignore[call-arg]
    return image


def _names(axes: Axes, layer: Layer) -> None:
    names, ruler = layer.style["names"], axes.xaxis if layer.style["transposed"] else axes.yaxis
    ruler.set_ticks(layer.samples[: len(names)], names, parse_math=False)


def _graph(axes: Axes, layer: Layer) -> None:
    style = layer.style
    for curve, values in enumerate(_shown(layer)):
        points = (values.real, values.imag) if np.iscomplexobj(values) else (layer.axes[0].values, values)
        symbol = _of_curve(style["symbols"], curve)
        fat = _of_curve(style["fat"], curve)
        (line,) = axes.plot(
            *_placed(layer, *points),
            color=_of_curve(style["colours"], curve),
            linewidth=fat,
            linestyle="none"
            if symbol and not style["joined"]
            else _of_curve(_DASHES, _of_curve(style["dashes"], curve)),
            marker=_SYMBOLS.get(symbol, rf"$\mathrm{{{symbol}}}$") if symbol else None,
            markersize=style["symbol_size"],
            markeredgewidth=0.6 * fat,
            markerfacecolor="none" if symbol != "." else None,
        )
        line.set_gid(style["legend"][curve] if curve < len(style["legend"]) else "")


def _errors(axes: Axes, layer: Layer) -> None:
    """Draw bars or bands. The samples hold the lower ends of all the curves, and then the upper ones."""
    style = layer.style
    for curve, ends in enumerate(zip(*np.split(_shown(layer), 2), strict=True)):
        places = ends[0].real if np.iscomplexobj(ends[0]) else layer.axes[0].values
        lower, upper = (end.imag if np.iscomplexobj(end) else end for end in ends)
        colour, fat = _of_curve(style["colours"], curve), 0.7 * _of_curve(style["fat"], curve)
        if style["band"]:
            fill = axes.fill_betweenx if style["transposed"] else axes.fill_between
            fill(places, lower, upper, color=colour, alpha=0.22, linewidth=0)
            continue
        # All of a curve's bars are one line with gaps, so that the legend keeps clear of them as it does of a curve.
        across = np.column_stack([lower, upper, np.full(len(places), np.nan)]).ravel()
        cap = {"marker": "|" if style["transposed"] else "_", "markersize": 5, "markeredgewidth": fat}
        axes.plot(*_placed(layer, places.repeat(3), across), color=colour, linewidth=fat, **cap)


def _wiggle(axes: Axes, layer: Layer) -> None:
    style, times = layer.style, layer.axes[0].values
    reach = style.get("reach", 1)  # in clips: where a swing is cut off
    swings = np.clip(np.nan_to_num(_shown(layer)) / style["high"], -reach, reach) * style["swing"]
    side = np.sign(style["swing"]) * style.get("lobes", 1)  # on which the lobes are filled
    lines, lobes = [], []
    for position, swing in zip(style["positions"], swings, strict=True):
        lines.append(np.column_stack(_placed(layer, times, position + swing)))
        if style["filled"]:
            # Lobes start and end at the zero crossings, which lie between samples.
            before = np.flatnonzero(swing[:-1] * swing[1:] < 0)
            crossings = times[before] + layer.axes[0].d * swing[before] / (swing[before] - swing[before + 1])
            along = np.r_[times[0], np.insert(times, before + 1, crossings), times[-1]]
            across = np.r_[0, np.insert(np.where(side * swing > 0, swing, 0), before + 1, 0), 0]
            lobes.append(np.column_stack(_placed(layer, along, position + across)))
    heavy = swings.size > 200_000  # as vectors, these would make a PDF of many megabytes
    axes.add_collection(PolyCollection(lobes, facecolors=style["colour"], edgecolors="none", rasterized=heavy))
    pen = {"colors": style["colour"], "linewidths": style["fat"], **_line_styles(layer)}
    axes.add_collection(LineCollection(lines, **pen, rasterized=heavy))
    axes.autoscale_view()


def _contour(axes: Axes, layer: Layer) -> Any:
    style = layer.style
    lines = axes.contour(
        *_placed(layer, *(axis.values for axis in layer.axes)),
        _shown(layer).T if style["transposed"] else _shown(layer),
        levels=style["levels"],
        linewidths=style["fat"],
        **_line_styles(layer),
        **({"colors": style["colour"]} if style["colour"] else {"cmap": "viridis"}),
    )
    if style["labelled"]:
        axes.clabel(lines, fontsize=7, fmt="%g")
    return lines


def _image(axes: Axes, layer: Layer) -> None:
    axes.imshow(layer.samples)


def _drawing(axes: Axes, layer: Layer) -> None:
    for shape in layer.style["shapes"]:
        points = layer.samples[shape["start"] : shape["start"] + shape["count"]]
        x, y, colour = points.real, points.imag, shape["colour"]
        match shape["shape"]:
            case "line":
                axes.plot(x, y, color=colour, linewidth=shape["width"], linestyle=_DASHES[shape["dashed"]])
            case "fill":
                axes.fill(x, y, color=colour, alpha=shape["opacity"], linewidth=0)
            case "dots":
                axes.plot(x, y, "o", color=colour, markersize=shape["size"], zorder=4)
            case "arrow":
                head = {"arrowstyle": "-|>", "color": colour, "linewidth": shape["width"], "shrinkA": 0, "shrinkB": 0}
                axes.annotate("", (x[1], y[1]), (x[0], y[0]), arrowprops=head)
            case "text":
                axes.text(
                    x[0],
                    y[0],
                    shape["text"],
                    color=colour,
                    size=shape["size"],
                    ha=shape["align"],
                    va="center",
                    rotation=shape.get("angle", 0),
                    parse_math="angle" not in shape,
                    zorder=5,
                )


# Each returns what a scale bar would describe, if anything.
DRAW: dict[str, Callable[[Axes, Layer], Any]] = {
    "grey": _grey,
    "face": _face,
    "names": _names,
    "graph": _graph,
    "errors": _errors,
    "wiggle": _wiggle,
    "contour": _contour,
    "image": _image,
    "drawing": _drawing,
}
