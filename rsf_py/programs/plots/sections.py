"""These programs make a picture of a cube."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

from rsf_py.core.bounds import Bounds, Count, Percentile, Positive, Whole
from rsf_py.core.conditions import Case, Setting, is_off, only_with, overridden_by, same_as
from rsf_py.core.cube import Array, Cube, listing_on
from rsf_py.core.errors import OutOfRange, RsfError
from rsf_py.core.quantities import OnTheSameGrid
from rsf_py.madagascar.programs.cosmetics import COSMETICS
from rsf_py.plot.colours import LINE_COLOURS, line_colour
from rsf_py.plot.frame import Frame, clip_level, first_panel, visible
from rsf_py.plot.picture import Layer, Picture, Scale
from rsf_py.programs.definition.program import Values, program
from rsf_py.programs.plots.error_bars import check_errors, error_layers
from rsf_py.programs.plots.shading import Clipping, Shading, bar_label, check_style, unpacked
from rsf_py.programs.plots.swept_axes import counted, legend_of, named_ticks, wants_legend, with_layers

LegendPlace = Literal["best", "upper-left", "upper-right", "lower-left", "lower-right", "outside"]
_WIDEST_PEN = 1000  # a larger line or symbol would cover the page
Fatness = Annotated[int, Bounds(at_least=0, largest=_WIDEST_PEN)]


def _require_steps(panel: Cube) -> None:
    for number, axis in enumerate(panel.axes, 1):
        if not axis.d:
            raise RsfError(f"the input has d{number}=0, so its samples have no width; set it with put")


@program(
    check=check_style,
    ignores=COSMETICS,
    not_finite="accept",
    first=("title", "pclip", "clip", "color", "scalebar"),
    conditions=(only_with("threshold", "mask="),),
)
def grey(
    data: Cube,
    *,
    clipping: Clipping = Clipping(),
    shading: Shading = Shading(),
    mask: OnTheSameGrid | None = None,
    threshold: float = 0.5,
    opacity: Annotated[float, Bounds(above=0, at_most=1)] = 1.0,
    frame: Frame = Frame(),
) -> Picture:
    """Show a section in shades of grey or in colour.

    Parameters
    ----------
    mask
        A file of the input's size, such as a coherence section. Only the samples where it is above threshold= are
        shown, and compared when the figure is tested.
    threshold
        The value of mask= above which a sample is shown.
    opacity
        With less than 1, a picture under this one in an Overlay shows through.

    Examples
    --------
    rsf 'spike n1=500 n2=48 k1=125 p2=4 | ricker1 frequency=25' > shot.rsf
    rsf grey title=Shot pclip=99.5 color=seismic scalebar=y < shot.rsf > shot.png
    """
    panel, weight = first_panel(data, mask, threshold)
    ticks, panel = named_ticks(panel.axes, frame.is_transposed(True)), counted(panel)
    _require_steps(panel)
    panel, clipping = unpacked(panel, clipping)
    samples = panel.floats()
    style = {"transposed": frame.is_transposed(True), **shading.style(panel, clipping, visible(samples, weight))}
    style |= {"opacity": opacity} if opacity < 1 else {}
    first, second = (frame.scale_of(number, axis, 0.5) for number, axis in enumerate(panel.axes, 1))
    layer = Layer("grey", samples, tuple(panel.axes), style, weight)
    return with_layers(frame.around(layer, data, first, second, upright=True), over=ticks)


def _has_plain_curve(setting: Setting) -> bool:
    return " " in (setting["symbol"] or " ")


def _has_legend_from_axis(setting: Setting) -> bool:
    return bool(wants_legend(setting.data) if setting["autolegend"] is None else setting["autolegend"])


def _check_graph(values: Values) -> None:
    check_style(values)
    check_errors(values)


@program(
    check=_check_graph,
    ignores=COSMETICS | {"scalebar"},
    not_finite="accept",
    first=("title", "legend", "plotcol", "min2", "max2"),
    conditions=(
        only_with("threshold", "mask="),
        only_with("symbolsz", "symbol="),
        only_with("dash", Case("a curve that has no symbol=", _has_plain_curve), "join=y", unless=is_off),
        only_with("wherelegend", "legend=", Case("autolegend=y", _has_legend_from_axis)),
        overridden_by("autolegend", "legend="),
        only_with("band", "error=", "lower=", unless=is_off),
        overridden_by("pclip", "min2= max2="),
    ),
)
def graph(
    data: Cube,
    *,
    plotcol: tuple[str, ...] = LINE_COLOURS,
    plotfat: tuple[Fatness, ...] = (3,),
    dash: tuple[Whole, ...] = (0,),
    symbol: str = "",
    symbolsz: Annotated[float, Bounds(above=0, largest=_WIDEST_PEN)] = 4.0,
    join: bool = False,
    legend: tuple[str, ...] = (),
    wherelegend: LegendPlace = "best",
    autolegend: bool | None = None,
    log1: bool = False,
    log2: bool = False,
    error: Cube | None = None,
    lower: Cube | None = None,
    upper: Cube | None = None,
    band: bool = False,
    pclip: Percentile = 100.0,
    mask: OnTheSameGrid | None = None,
    threshold: float = 0.5,
    frame: Frame = Frame(),
) -> Picture:
    """Draw each trace as a curve. Complex samples are points: the imaginary part against the real.

    Lists give one value for each curve, and start again when they run out.

    Parameters
    ----------
    plotcol
        Colours of the curves: names, #RRGGBB, or Madagascar's numbers 0 to 7.
    plotfat
        Line widths: 0 is a hairline, and each step adds 0.3 points.
    dash
        Line styles: 0 solid, 1 dashed, 2 dotted, 3 dash and dot, 4 long dashes.
    symbol
        Draw symbols in place of lines, one character for each curve: x + o * . s ^ v d, or a letter or digit.
    symbolsz
        Size of the symbols in points.
    join
        Draw the lines as well as the symbols.
    legend
        Names of the curves, between commas. A curve with an empty name has no entry.
    wherelegend
        Where the legend goes: best is the corner or side that hides least, and outside is to the right of the frame.
    autolegend
        Name the curves by their values on axis 2, in place of legend=. This is the default if that axis comes from a
        Sweep, and has from 2 to 10 values.
    log1
        Give axis 1, or the real parts, a logarithmic scale.
    log2
        Give the values a logarithmic scale.
    error
        Draw error bars. The file has the input's axes, and says how far each bar reaches below and above its point, in
        the unit of the samples.
    lower
        A file with the input's axes: the value at which each error bar starts. With upper=, it replaces error=.
    upper
        A file with the input's axes: the value at which each error bar ends.
    band
        Shade a band along each curve in place of the error bars.
    pclip
        Let the scale span only this share of the values, in per cent, leaving out as many at either end.
    mask
        A file of the input's size. Only the points where it is above threshold= are shown, and compared when the figure
        is tested.
    threshold
        The value of mask= above which a point is shown.
    label1
        The name written along axis 1, or along the real parts; by default the header's, and none for complex samples.
    unit1
        The unit written after label1; by default the header's, and none for complex samples.
    label2
        The name written along the values; by default the header's label=, and none for complex samples.
    unit2
        The unit written after label2; by default the header's unit=, and none for complex samples.
    min1
        Where the plot starts along axis 1, in that axis' unit, or along the real parts; by default it takes in all the
        data.
    max1
        Where the plot ends along axis 1, in that axis' unit, or along the real parts; by default it takes in all the
        data.
    min2
        The least value to show, in the unit of the samples; by default from the data and pclip=.
    max2
        The greatest value to show, in the unit of the samples; by default from the data and pclip=.

    Examples
    --------
    rsf 'spike n1=250 n2=2 k1=100 p2=40 | ricker1 frequency=15' > traces.rsf
    rsf graph title=Traces legend=Near,Far dash=0,1 < traces.rsf > traces.png
    """
    panel, weight = first_panel(data, mask, threshold)
    samples = panel.numbers()
    if len(legend) > len(samples):
        raise RsfError(f"legend= has {len(legend)} names for {len(samples)} curves")
    if log2 and (visible(samples.imag if np.iscomplexobj(samples) else samples, weight) <= 0).any():
        raise RsfError("log2=y, but some values are not above zero")
    if not legend and (wants_legend(panel) if autolegend is None else autolegend):
        legend = legend_of(panel.axes[1])
    style = {
        "transposed": frame.is_transposed(False),
        "colours": tuple(map(line_colour, plotcol)),
        "fat": tuple(map(_points, plotfat)),
        "dashes": dash,
        "symbols": tuple(sign.strip() for sign in symbol or " "),
        "symbol_size": symbolsz,
        "joined": join,
        "legend": legend,
        "legend_place": wherelegend.replace("-", " "),
    }
    axes, ticks = tuple(counted(panel).axes), []
    names = [(axes[0].label, axes[0].unit), (data.header.get("label", ""), data.header.get("unit", ""))]
    if np.iscomplexobj(samples):
        names = [("", ""), ("", "")]
    elif (listing := listing_on(panel.axes[0])) and listing.numbers:
        samples = samples * np.complex64(1j)
        samples.real = listing.numbers
    else:
        ticks = named_ticks(panel.axes[:1], frame.is_transposed(False))
    first, second = Scale(frame.label(1, *names[0]), log=log1), Scale(frame.label(2, *names[1]), log=log2)
    if ticks:
        first = replace(first, start=-0.5, end=axes[0].n - 0.5)
    if log1:
        places = visible(samples.real, weight) if np.iscomplexobj(samples) else axes[0].values
        _require_logarithmic(places, frame, has_words=bool(ticks))
    if pclip < 100:
        shown = visible(samples.imag if np.iscomplexobj(samples) else samples, weight)
        low, high = np.percentile(shown, [50 - pclip / 2, 50 + pclip / 2]).tolist()
        second = replace(second, start=low, end=high) if low < high else second
    curves = Layer("graph", samples, axes, style, weight)
    bars = error_layers(data, curves, error, lower, upper, band)
    return with_layers(frame.around(curves, data, first, second, upright=False), bars, ticks)


def _require_logarithmic(places: Array, frame: Frame, has_words: bool) -> None:
    if has_words:
        raise RsfError("log1=y, but axis 1 has words for its values")
    if any(limit is not None and limit <= 0 for limit in (frame.min1, frame.max1)):
        raise RsfError("log1=y, so min1= and max1= must be above zero")
    if places.min() <= 0:
        raise RsfError(f"log1=y, but axis 1 has the value {places.min():g}; leave it out with window")


def _dashed(dash: int) -> dict[str, Any]:
    """Return the style of a dashed line. A solid one has no such key, and so matches pictures that are locked."""
    return {"dash": dash} if dash else {}


def _points(fat: int) -> float:
    return 0.3 + 0.3 * fat


@program(
    check=check_style,
    ignores=COSMETICS,
    not_finite="accept",
    first=("transp", "yreverse", "poly", "pclip", "title"),
    conditions=(
        overridden_by("pclip", "clip="),
        overridden_by("xmin", "min2=", unless=same_as("min2")),
        overridden_by("xmax", "max2=", unless=same_as("max2")),
    ),
)
def wiggle(
    data: Cube,
    *,
    pclip: Percentile = 98.0,
    clip: Positive | None = None,
    zplot: Positive = 0.75,
    poly: bool = False,
    xpos: Cube | None = None,
    plotcol: str = "black",
    plotfat: Fatness = 0,
    dash: Whole = 0,
    xmin: float | None = None,
    xmax: float | None = None,
    frame: Frame = Frame(),
) -> Picture:
    """Draw traces side by side. `transp=y yreverse=y poly=y` gives the usual look of a gather.

    Parameters
    ----------
    pclip
        Clip at this percentile of the absolute values, in per cent.
    clip
        Clip at this amplitude, in the unit of the samples, in place of pclip=.
    zplot
        The swing at the clip, in trace spacings.
    poly
        Fill the positive lobes.
    xpos
        The traces' positions, one value a trace, if they are not those of axis 2.
    plotcol
        Colour of the lines: a name, #RRGGBB, or one of Madagascar's numbers 0 to 7.
    plotfat
        Width of the lines: 0 is a hairline, and each step adds 0.3 points.
    dash
        Style of the lines: 0 solid, 1 dashed, 2 dotted, 3 dash and dot, 4 long dashes.
    xmin
        Another name for min2=.
    xmax
        Another name for max2=.
    min2
        Where the plot starts across the traces, in the unit of their positions; by default zplot + 0.25 trace spacings
        before the least position.
    max2
        Where the plot ends across the traces, in the unit of their positions; by default zplot + 0.25 trace spacings
        past the greatest position.

    Examples
    --------
    rsf 'spike n1=250 n2=24 k1=60 p2=4 | ricker1 frequency=25' > shot.rsf
    rsf wiggle transp=y yreverse=y poly=y pclip=100 title=Shot < shot.rsf > shot.png
    """
    panel, _ = first_panel(data, None, 0)
    ticks = named_ticks(panel.axes[: 1 + (xpos is None)], frame.is_transposed(False))
    panel = counted(panel)
    samples = panel.floats()
    positions: Array = panel.axes[1].values if xpos is None else xpos.floats().ravel()
    if len(positions) != len(samples):
        raise RsfError(f"xpos= has {len(positions)} positions for {len(samples)} traces")
    spacing = float(np.ptp(positions)) / max(len(positions) - 1, 1) or 1.0
    reach = clip or clip_level(visible(samples, None), pclip)
    style = {
        "transposed": frame.is_transposed(False),
        "positions": tuple(positions.tolist()),
        "swing": zplot * spacing,
        "low": -reach,
        "high": reach,
        "filled": poly,
        "colour": line_colour(plotcol),
        "fat": _points(plotfat),
    }
    margin = (zplot + 0.25) * spacing
    label = frame.label(2, panel.axes[1].label, panel.axes[1].unit)
    second = Scale(
        label,
        float(positions.min()) - margin if xmin is None else xmin,
        float(positions.max()) + margin if xmax is None else xmax,
    )
    layer = Layer("wiggle", samples, tuple(panel.axes), style | _dashed(dash))
    picture = frame.around(layer, data, frame.scale_of(1, panel.axes[0], 0), second, upright=False)
    return with_layers(picture, over=ticks)


@program(
    check=check_style,
    ignores=COSMETICS,
    not_finite="accept",
    first=("nc", "c0", "dc", "numbers", "title"),
    conditions=(
        overridden_by("nc", "c=", unless=lambda count: count.value == len(count["c"])),
        overridden_by("c0", "c=", unless=lambda first: first.value == min(first["c"])),
        overridden_by("dc", "c="),
        only_with("barlabel barunit", "scalebar=y"),
    ),
)
def contour(
    data: Cube,
    *,
    nc: Count | None = None,
    c0: float | None = None,
    dc: Positive | None = None,
    c: tuple[float, ...] = (),
    plotcol: str | None = None,
    plotfat: Fatness = 2,
    dash: Whole = 0,
    allpos: bool = False,
    numbers: bool = False,
    scalebar: bool = False,
    barlabel: str | None = None,
    barunit: str | None = None,
    frame: Frame = Frame(),
) -> Picture:
    """Draw lines of equal value.

    Parameters
    ----------
    nc
        Number of levels. By default they reach up to the greatest sample; with no nc=, c0= or dc=, about ten round
        values span the data.
    c0
        The first level, in the unit of the samples. By default it is the first multiple of the step within the data, or
        with nc= half a step above the least sample.
    dc
        The step between levels, in the unit of the samples. By default it is the range from c0=, or from the least
        sample, to the greatest over nc=, or else a round value near a tenth of that range.
    c
        The levels themselves, in the unit of the samples, in place of nc=, c0= and dc=.
    plotcol
        Colour of the lines: a name, #RRGGBB, or one of Madagascar's numbers 0 to 7. Without one, the colour follows the
        level.
    plotfat
        Width of the lines: 0 is a hairline, and each step adds 0.3 points.
    dash
        Style of the lines: 0 solid, 1 dashed, 2 dotted, 3 dash and dot, 4 long dashes.
    allpos
        Let the default levels span only the positive values.
    numbers
        Write the levels on the lines.
    scalebar
        Add a scale bar, which shows the level of each colour.
    barlabel
        The name written along the scale bar; by default the header's label=.
    barunit
        The unit written after the scale bar's name; by default the header's unit=.

    Examples
    --------
    rsf math n1=51 d1=0.04 n2=101 d2=0.04 output='sqrt(x1^2+(x2-2)^2)/2' > times.rsf
    rsf contour c0=0.2 dc=0.2 numbers=y title=Traveltime < times.rsf > times.png
    """
    panel, _ = first_panel(data, None, 0)
    ticks, panel = named_ticks(panel.axes, frame.is_transposed(True)), counted(panel)
    _require_steps(panel)
    samples = panel.floats()
    if min(samples.shape) < 2:
        raise RsfError("at least two samples are needed on axes 1 and 2")
    levels = tuple(sorted(set(c))) or _levels(visible(samples, samples if allpos else None), nc, c0, dc)
    if not np.isfinite(levels).all() or len(set(levels)) < len(levels):
        raise OutOfRange(f"the levels from {levels[0]:g} to {levels[-1]:g} cannot be told apart")
    if scalebar and len(levels) < 2:
        raise RsfError(f"scalebar=y needs two levels or more, and there is only {levels[0]:g}")
    style = {
        "transposed": frame.is_transposed(True),
        "levels": levels,
        "colour": plotcol and line_colour(plotcol),
        "fat": _points(plotfat),
        "labelled": numbers,
        "bar": bar_label(data, barlabel, barunit) if scalebar else None,
    }
    first, second = (frame.scale_of(number, axis, 0) for number, axis in enumerate(panel.axes, 1))
    layer = Layer("contour", samples, tuple(panel.axes), style | _dashed(dash))
    return with_layers(frame.around(layer, data, first, second, upright=True), over=ticks)


def _levels(values: Array, count: int | None, first: float | None, step: float | None) -> tuple[float, ...]:
    low, high = float(values.min()) if first is None else first, float(values.max())
    if step is None:
        rough = (abs(high - low) or 1.0) / (count or 10)
        power = 10.0 ** np.floor(np.log10(rough))
        step = rough if count else float(power * next(m for m in (1, 2, 2.5, 5, 10) if m * power >= rough))
    if first is None:
        first = low + step / 2 if count else step * float(np.ceil(low / step))
    count = count or max(1, int(np.clip((high - first) / step, 0, 1e18)) + 1)
    if count > 1000:
        raise RsfError(f"there would be {count} levels, and at most 1000 can be drawn")
    return tuple(first + step * k for k in range(count))
