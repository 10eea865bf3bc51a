"""The program foldplot draws a line's geometry."""

from dataclasses import replace

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.geometry.bins import bins_of
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.positions import Positions, positions_along
from rsf_py.geometry.survey import survey_in
from rsf_py.numerics.memory import require_room
from rsf_py.plot import combine
from rsf_py.plot.colours import LINE_COLOURS
from rsf_py.plot.frame import Frame
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.program import program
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


@program(first=("title", "dx"))
def foldplot(
    headers: Cube,
    *,
    title: str = "Geometry",
    width: Positive = 6.5,
    midpoints: Bins = Bins(),
) -> Picture:
    """Draw a line's stacking chart from its trace headers, with the fold under it.

    Each shot is a row of the chart, with a dot at each live receiver. Of a long line, evenly chosen shots are drawn.
    The fold counts the traces that trid does not mark as dead or auxiliary, in the midpoint bins of cmpbin and crs.
    Stray traces, several components and surveys that are no line are drawn too, with a warning.

    Parameters
    ----------
    title
        The title of the plot.
    width
        Width of the picture in inches.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf foldplot < headers.rsf > geometry.png
    """
    positions = positions_along(survey_in(headers, midpoints, "chart"), midpoints)
    along, sources, receivers = _bins(positions, midpoints), positions.sources, positions.receivers
    require_room([along], 200)
    bins = bins_of(positions.midpoints, along)
    fold = np.bincount(bins[bins >= 0], minlength=along.n)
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
    edges = Axis(along.n + 1, along.o - along.d / 2, along.d).values.repeat(2)
    steps = Cube((edges + 1j * np.r_[0, fold.repeat(2), 0]).astype(np.complex64))
    lower = replace(frame, label1="Midpoint", label2="Fold", min2=0, max2=1.1 * fold.max(), screenratio=0.3)
    return combine.arrange([combine.overlay(chart), graph(steps, frame=lower)], 1, False, False, None, None)
