"""These programs show a cube's three faces, and scale samples to bytes for that."""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, Positive, Whole
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.formats.text import number_text, parse_int
from rsf_py.madagascar.programs.cosmetics import COSMETICS
from rsf_py.plot.cube_view import cube_panel
from rsf_py.plot.frame import require_printable, visible, with_unit
from rsf_py.plot.picture import Picture, picture_of
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import program
from rsf_py.programs.plots.shading import Clipping, Shading, check_style, unpacked

Share = Annotated[float, Bounds(at_least=0.05, at_most=0.95)]


class Bytes(NamedTuple):
    """These are samples scaled from 0 to 255, and their scale bar.

    Attributes
    ----------
    bar
        The scale bar's values, for Madagascar's plotting programs. Here grey and grey3 find the scale in the header.
    """

    samples: Cube
    bar: Cube


@program(
    check=check_style,
    ignores=COSMETICS - {"bar", "gainpanel"},
    first=("gainpanel", "pclip", "clip", "allpos"),
    conditions=(
        not_with("gainpanel", "minval= maxval="),
        not_with("gainpanel", "clip=", "allpos=y maxval=", unless=lambda setting: setting["mean"]),
    ),
)
def byte(data: Cube, *, clipping: Clipping = Clipping(), polarity: bool = False, gainpanel: str = "1") -> Bytes:
    """Clip the samples and scale them to bytes, for grey3 or grey.

    Parameters
    ----------
    polarity
        Reverse the scale, so that the highest values become 0 and the lowest 255.
    gainpanel
        The panel of axes 1 and 2 that gives the clip, counted from 1; a for all together, or e for each its own.

    Examples
    --------
    rsf 'spike n1=100 n2=40 n3=30 k1=30 p2=0.5 p3=1 | ricker1 frequency=25' > cube.rsf
    rsf 'byte gainpanel=a pclip=99.5 | grey3 frame1=50' < cube.rsf > cube.plot
    """
    panels = data.floats().reshape(-1, data.axis(2).n, data.axis(1).n)
    if gainpanel[:1] in ("a", "e"):
        chosen = panels if gainpanel[0] == "e" else [panels]
    elif gainpanel.isdecimal() and parse_int(gainpanel) <= len(panels):
        chosen = [panels[max(parse_int(gainpanel), 1) - 1]]
    else:
        raise RsfError(f"gainpanel={gainpanel}: it must be a, e, or a panel from 1 to {len(panels)}")
    limits = np.array([clipping.limits(visible(panel, None)) for panel in chosen])
    low, high = limits.T[:, :, None, None].astype(np.float32)
    shares = clipping.shaded(np.nan_to_num(np.clip((panels - low) / (high - low), 0, 1), nan=0.5))
    samples = np.rint(255 * (1 - shares if polarity else shares)).astype(np.uint8).reshape(data.data.shape)
    ends = limits[0, :: -1 if polarity else 1]
    header = {**data.header, "minval": number_text(ends[0]), "maxval": number_text(ends[1])}
    return Bytes(replace(data, data=samples, header=header), Cube(np.arange(256, dtype=np.uint8), header=header))


@program(
    check=check_style,
    ignores=COSMETICS,
    not_finite="warn",
    first=("frame", "flat", "title", "pclip", "color"),
    conditions=(not_with("title", "wanttitle=n"), not_with("label unit", "wantaxis=n")),
)
def grey3(
    data: Cube,
    *,
    frame: PerAxis[Whole] = NO_AXES,
    flat: bool = True,
    point1: Share = 0.5,
    point2: Share = 0.5,
    clipping: Clipping = Clipping(),
    shading: Shading = Shading(),
    title: str | None = None,
    label: PerAxis[str] = NO_AXES,
    unit: PerAxis[str] = NO_AXES,
    width: Positive = 6.5,
    screenratio: Positive = 0.75,
    wantaxis: bool = True,
    wanttitle: bool = True,
) -> Picture:
    """Show three slices of a cube. The input is floats, or bytes from byte.

    Parameters
    ----------
    frame
        The slice to show across axis #, for axes 1 to 3, in samples counted from 0; by default the first, and on axis 2
        the last.
    flat
        Lay the slices out flat; n draws them as the faces of a box.
    point1
        The front face's share of the height, as a fraction.
    point2
        The front face's share of the width, as a fraction.
    title
        The title of the plot; by default the header's.
    label
        The name written along axis #; by default the header's.
    unit
        The unit written after the name of axis #; by default the header's.
    width
        Width of the picture in inches.
    screenratio
        The picture's height over its width.
    wantaxis
        Show the axes.
    wanttitle
        Show the title.
    pclip
        Clip at this percentile of the distances from the bias in the three slices, in per cent.

    Examples
    --------
    rsf 'spike n1=100 n2=40 n3=30 k1=30 p2=0.5 p3=1 | ricker1 frequency=25' > cube.rsf
    rsf grey3 frame1=50 frame2=20 frame3=15 flat=n title=Cube < cube.rsf > cube.png
    """
    data, clipping = unpacked(data.with_rank(3), clipping)
    frames = [frame.get(k, axis.n - 1 if k == 2 else 0) for k, axis in enumerate(data.axes, 1)]
    for k, (index, axis) in enumerate(zip(frames, data.axes, strict=True), 1):
        if index >= axis.n or not axis.d:
            raise RsfError(
                f"frame{k}={index} is outside the axis, which has {axis.n} samples"
                if axis.d
                else f"the input has d{k}=0"
            )
    if max([3, *frame, *label, *unit]) > 3:
        raise RsfError("frame#=, label#= and unit#= go up to 3")
    require_printable(size := (width, width * screenratio))
    samples = data.data
    shown = np.concatenate(
        [samples[frames[2]].ravel(), samples[:, frames[1]].ravel(), samples[:, :, frames[0]].ravel()]
    )
    style = shading.style(data, clipping, visible(Cube(shown).floats(), None))
    labels = [with_unit(label.get(k, axis.label), unit.get(k, axis.unit)) for k, axis in enumerate(data.axes, 1)]
    panel = cube_panel(samples, data.axes, frames, labels, (point1, point2), flat, size, style, wantaxis)
    return picture_of(replace(panel, title=(data.header.get("title", "") if title is None else title) * wanttitle))
