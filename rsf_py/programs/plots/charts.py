"""The program foldplot draws a survey's geometry."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.geometry.binned import BinnedTraces, LineOrGridBins, binned, line_binning, wants_grid
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.positions import Positions, positions_along
from rsf_py.geometry.survey import survey_in
from rsf_py.numerics.memory import require_room
from rsf_py.plot import combine
from rsf_py.plot.colours import LINE_COLOURS
from rsf_py.plot.frame import Frame
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.program import program
from rsf_py.programs.plots.maps import fold_curve, survey_map
from rsf_py.programs.plots.sections import graph

_MOST_POINTS = 100_000  # more only make a larger file
_BINS_OF_NO_LINE = 200


def _points(x: Array, y: Array) -> Cube:
    return Cube(np.unique(x + 1j * y).astype(np.complex64))


def _bins(positions: Positions, midpoints: Bins) -> Axis:
    """Return the midpoint bins. Traces that do not fit a line may suggest none, and then get equal ones."""
    try:
        return midpoints.axis_for(positions)
    except RsfError:
        if not positions.misfit:
            raise
    step = float(np.ptp(positions.midpoints)) / _BINS_OF_NO_LINE or 1.0
    return midpoints.axis(Axis(_BINS_OF_NO_LINE + 1, float(positions.midpoints.min()), step, unit=positions.unit))


@program(first=("title", "map", "dx"))
def foldplot(
    headers: Cube,
    *,
    title: str = "Geometry",
    width: Positive = 6.5,
    map: bool | None = None,
    midpoints: LineOrGridBins = LineOrGridBins(),
) -> Picture:
    """Draw a survey from its trace headers: a line's stacking chart or a map, with the fold.

    Each shot is a row of the chart, with a dot at each live receiver. Of a long line, evenly chosen shots are drawn.
    The map shows the sources, the receivers and the bins, with equal scales. The fold counts the traces that trid does
    not mark as dead or auxiliary, in the bins of stack. Stray traces and several components are drawn too, with a
    warning.

    Parameters
    ----------
    title
        The title of the plot.
    width
        Width of the picture in inches.
    map
        Draw a map in place of the stacking chart. This is the default for a survey that is binned on a grid.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf foldplot < headers.rsf > geometry.png
    """
    survey = survey_in(headers, midpoints, "chart")
    if map and survey.from_cdp:
        raise RsfError("map=y needs sx, sy, gx and gy, but the positions come from cdp and offset")
    if map is False and midpoints.asks_for_grid:
        raise RsfError("map=n draws a line, but oy=, dy=, ny=, rotation= and corners= are about a grid")
    if map is not False and wants_grid(survey, midpoints):
        traces = binned(survey, midpoints, announce=False)
        require_room(traces.binning.axes, 100)
        return survey_map(traces, title, width)
    positions = positions_along(survey, midpoints)
    along, sources, receivers = _bins(positions, midpoints), positions.sources, positions.receivers
    require_room([along], 200)
    traces = BinnedTraces(survey, line_binning(positions, along), (positions.midpoints,), positions.distances)
    if map:
        return survey_map(traces, title, width)
    shots, numbers = np.unique(sources, return_inverse=True)
    drawn = numbers % -(-len(sources) // _MOST_POINTS) == 0
    low, high = float(min(shots[0], receivers.min())), float(max(shots[-1], receivers.max()))
    margin = 0.03 * (high - low) or 1.0
    frame = Frame(unit1=along.unit, min1=low - margin, max1=high + margin, width=width, grid=True)
    # The room above the last shot is for the legend.
    reach = float(np.ptp(shots)) or margin
    upper = replace(frame, title=title, label1="Position", label2="Shot position", unit2=along.unit, screenratio=0.65)
    upper = replace(upper, min2=shots[0] - 0.05 * reach, max2=shots[-1] + 0.22 * reach)
    size = float(np.clip(250 / max(len(shots), np.bincount(numbers).max()), 1, 5))
    chart = [
        graph(
            points,
            symbol=symbol,
            symbolsz=symbol_size,
            plotcol=(colour,),
            legend=(name,),
            wherelegend="upper-left",
            frame=upper,
        )
        for points, symbol, symbol_size, colour, name in (
            (_points(receivers[drawn], sources[drawn]), ".", size, LINE_COLOURS[0], "Receivers"),
            (_points(shots, shots), "*", 1.5 * size, LINE_COLOURS[1], "Shots"),
        )
    ]
    return combine.arrange(
        [combine.overlay(chart), fold_curve(along, traces.fold(), frame)], 1, False, False, None, None
    )
