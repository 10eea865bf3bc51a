"""The map of a survey that foldplot draws: its sources and receivers, and its fold."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.geometry.binned import BinnedTraces
from rsf_py.geometry.binnings import Grid, as_complex
from rsf_py.geometry.layout import sample_of
from rsf_py.plot import combine
from rsf_py.plot.colours import LINE_COLOURS, line_colour
from rsf_py.plot.frame import Frame, with_unit
from rsf_py.plot.picture import Layer, Panel, Picture, Scale, picture_of
from rsf_py.programs.plots.sections import graph

_MOST_POINTS = 30_000  # of one kind; more only make a larger file
_FLATTEST = 0.25  # a map's height over its width
_FOR_LABELS = (1.8, 0.7)  # inches beside a map, and above and below it
_TWO_MAPS = 6.0  # inches, the least width for two side by side
_LEGEND = 0.3  # inches above the survey


def fold_curve(along: Axis, fold: Array, frame: Frame) -> Picture:
    """Draw the fold along a line, with a step for each bin."""
    edges = Axis(along.n + 1, along.o - along.d / 2, along.d).values.repeat(2)
    steps = Cube((edges + 1j * np.r_[0, fold.repeat(2), 0]).astype(np.complex64))
    lower = replace(frame, label1="Midpoint", label2="Fold", min2=0, max2=1.1 * fold.max(), screenratio=0.3)
    return graph(steps, frame=lower)


def survey_map(traces: BinnedTraces, title: str, width: float) -> Picture:
    """Draw the stations, and beside or under them the fold: as a map for a grid, and as a curve for a line."""
    survey, binning = traces.survey, traces.binning
    sources, receivers = (np.unique(as_complex(ends)) for ends in (survey.sources, survey.receivers))
    stations = [_points(receivers, "Receivers", ".", LINE_COLOURS[0]), _points(sources, "Shots", "*", LINE_COLOURS[1])]
    stations.sort(key=lambda layer: -layer.samples.size)  # the fewer go on top
    if not isinstance(binning, Grid):
        (along,) = binning.axes
        line = as_complex(binning.map_position(np.linspace(along.o, along.last, min(along.n + 1, 2000))))
        midpoints = _points(np.unique(as_complex(survey.midpoints)), "Midpoints", ".", "#BBBBBB", 0.6)
        frame = _frame_around(np.r_[sources, receivers, line], survey.unit, width, 1)
        panel = replace(frame, layers=(midpoints, *stations, _points(line, "Bins", "", "black")), title=title)
        curve = fold_curve(along, traces.fold(), Frame(unit1=along.unit, width=width, grid=True))
        return combine.arrange([picture_of(panel), curve], 1, False, False, width, None)
    x, y = binning.axes
    u, v = x.o + x.d * np.array([-0.5, x.n - 0.5]), y.o + y.d * np.array([-0.5, y.n - 0.5])
    corners = as_complex(binning.map_position(u[[0, 1, 1, 0, 0]], v[[0, 0, 1, 1, 0]]))
    places = np.r_[sources, receivers, corners]
    columns = 2 if width >= _TWO_MAPS and np.ptp(places.imag) > 0.6 * np.ptp(places.real) else 1
    frame, outline = _frame_around(places, survey.unit, width, columns), _points(corners, "", "", "grey")
    panels = [
        replace(frame, layers=(outline, *stations), title=title),
        replace(frame, layers=(_fold_image(traces, corners), outline), title=f"Bins of {_bin_size(binning)}"),
    ]
    if columns == 2:
        panels[1] = replace(panels[1], y=replace(frame.y, label=""))
    return combine.arrange([picture_of(panel) for panel in panels], columns, False, False, width, None)


def _bin_size(grid: Grid) -> str:
    return f"{grid.axes[0].d:.4g} × {grid.axes[1].d:.4g} {grid.axes[0].unit}".strip()


def _points(places: Array, name: str, symbol: str, colour: str, scale: float = 1.0) -> Layer:
    """Return symbols, which shrink as they grow many, or else a line. Map coordinates need double precision."""
    places = sample_of(places, _MOST_POINTS)
    style = {
        "transposed": False,
        "colours": (line_colour(colour),),
        "fat": (0.8,),
        "dashes": (0,),
        "symbols": (symbol,),
        "symbol_size": scale * float(np.clip(60 / np.sqrt(len(places)), 1, 5 if symbol == "*" else 4)),
        "joined": False,
        "legend": (name,) if name else (),
        "legend_place": "upper center",
        "map": True,
    }
    return Layer("graph", places[None], (Axis(len(places)), Axis(1)), style)


def _fold_image(traces: BinnedTraces, corners: Array) -> Layer:
    """Return the fold on the turned rectangle of its grid. Empty bins stay white."""
    fold = traces.fold().astype(np.float32)
    edges = np.array([corners[0], corners[1] - corners[0], corners[3] - corners[0]]).view(np.float64)
    style = {"table": "viridis", "reversed": False, "low": 0.0, "high": float(fold.max()), "bar": "Fold"}
    style |= {"edges": tuple(edges.tolist()), "counts": True}
    if fold.max() > 5 * np.median(fold[fold > 0]):  # a few crowded bins would leave all others one colour
        style["power"] = (0.5, True)
    return Layer("face", fold, traces.binning.axes, style, (fold > 0).astype(np.float32))


def _frame_around(places: Array, unit: str, page_width: float, columns: int) -> Panel:
    """Return an empty map that holds these places with equal scales, and has room above them for a legend."""
    middle = complex(places.real.min() + places.real.max(), places.imag.min() + places.imag.max()) / 2
    across, up = 1.06 * float(np.ptp(places.real)), 1.06 * float(np.ptp(places.imag))
    width = page_width / columns
    inches = max(width - _FOR_LABELS[0] * (1 if columns == 1 else 0.65), width / 2)
    across = max(across, up / columns) or 1.0
    up, above = max(up, _FLATTEST * across), _LEGEND * across / inches
    x = Scale(with_unit("X", unit), middle.real - across / 2, middle.real + across / 2)
    y = Scale(with_unit("Y", unit), middle.imag - up / 2, middle.imag + up / 2 + above)
    return Panel((), x, y, size=(width, inches * (up + above) / across + _FOR_LABELS[1]), equal_scales=True)
