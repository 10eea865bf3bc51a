"""The versions of graph, wiggle, contour, dots and Overlay, which show what Madagascar's show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from rsf_py.core.bounds import Count, Percentile, Positive
from rsf_py.core.cube import Array, Cube
from rsf_py.madagascar.matching.table import version
from rsf_py.madagascar.pictures.colours import USUAL_LINES, line_of
from rsf_py.madagascar.pictures.gain import ranked
from rsf_py.madagascar.pictures.limits import contour_levels, ends_of, extent
from rsf_py.madagascar.pictures.page import Page, Part, is_placed, overlaid, parts_of, placed
from rsf_py.plot.colours import line_colour
from rsf_py.plot.frame import first_panel, visible
from rsf_py.plot.picture import Picture, picture_of
from rsf_py.programs.figures import layouts
from rsf_py.programs.plots import sections
from rsf_py.programs.plots.dots import Marks, strips

T = TypeVar("T")
_DASHES = (0, 1, 2, 1, 4, 3, 3, 2, 1, 4)  # the nearest of ours to each of theirs
_WIDEST_SWING = 1000.0  # in clips: theirs are not cut off, and this is far outside any frame
_DOTS_PAGE = (0.03, 0.97)  # the shares of the page's width and height between which dots draws


def _first_panel(data: Cube) -> Array:
    return data.numbers().reshape(-1, data.axis(2).n, data.axis(1).n)[0]


def _for_each(values: Sequence[T], count: int) -> tuple[T, ...]:
    """Return a value for each curve. A list that runs out repeats its last value."""
    return (*values[:count], *tuple(values[-1:]) * (count - len(values)))


def _dash(dash: float) -> int:
    return _DASHES[int(dash) % len(_DASHES)]


def _fat(plotfat: int, least: int) -> int:
    return min(max(plotfat, least), 100)


@version("graph", check=None, conditions=())
def graph(
    data: Cube,
    *,
    plotcol: tuple[int, ...] = (),
    plotfat: tuple[int, ...] = (0,),
    dash: tuple[float, ...] = (0,),
    symbol: str = "",
    symbolsz: tuple[float, ...] = (4.0,),
    pclip: Percentile = 100.0,
    page: Page = Page(),
) -> Picture:
    """Draw each trace as a curve. The values are named as the header's axis 2 is."""
    samples, along, across = _first_panel(data), data.axis(1), data.axis(2)
    if np.iscomplexobj(samples):
        frame = page.limited(extent(samples.real, pclip), extent(samples.imag, pclip), pad=True)
    else:
        frame = page.limited(ends_of(along, 0), extent(samples, pclip), pad=True)
    names = {
        "label1": along.label,
        "unit1": along.unit,
        "label2": across.label or data.header.get("label2"),
        "unit2": across.unit or data.header.get("unit2"),
    }
    frame = replace(frame, **{key: name for key, name in names.items() if getattr(page, key) is None})  # type: ignore[arg-type]
    picture = sections.graph(
        data,
        plotcol=tuple(map(line_of, _for_each(plotcol, across.n) or USUAL_LINES)),
        plotfat=tuple(_fat(fat, 3) for fat in _for_each(plotfat, across.n)),
        dash=tuple(map(_dash, _for_each(dash, across.n))),
        symbol="".join(sign if sign in "+*.^ " or (sign.isascii() and sign.isalnum()) else "*" for sign in symbol),
        symbolsz=min(max(symbolsz[0], 1.0), 100.0),
        autolegend=False,
        frame=frame,
    )
    return placed(picture, page.box)


@version("wiggle", check=None, conditions=())
def wiggle(
    data: Cube,
    *,
    pclip: Percentile = 98.0,
    clip: float = 0.0,
    zplot: float = 0.75,
    poly: bool = False,
    polyneg: bool = False,
    xpos: Cube | None = None,
    xmin: float | None = None,
    xmax: float | None = None,
    plotcol: tuple[int, ...] = (7,),
    plotfat: tuple[int, ...] = (0,),
    dash: tuple[float, ...] = (0,),
    page: Page = Page(),
) -> Picture:
    """Draw traces side by side. The clip sets the gain, and cuts nothing off."""
    across = data.axis(2)
    if xpos is not None:
        xpos = Cube(xpos.floats().ravel()[: across.n])
        least, most = extent(xpos.data)
        least, most = least if xmin is None else xmin, most if xmax is None else xmax
        across = replace(across, o=least, d=(most - least) / max(across.n - 1, 1))
    across = replace(across, d=across.d or 1.0)
    sizes = np.abs(visible(_first_panel(data), None))
    picture = sections.wiggle(
        data,
        clip=clip if clip > 0 else ranked(sizes, pclip) or float(sizes.max()) or 1.0,
        poly=poly,
        xpos=xpos,
        plotcol=line_of(plotcol[0]),
        plotfat=_fat(plotfat[0], 0),
        dash=_dash(dash[0]),
        frame=page.limited(ends_of(data.axis(1), 0), ends_of(across, zplot)),
    )
    return placed(picture, page.box, swing=zplot * across.d, reach=_WIDEST_SWING, lobes=-1 if polyneg else 1)


@version("contour", check=None, conditions=())
def contour(
    data: Cube,
    *,
    nc: Count = 50,
    c0: float | None = None,
    dc: float | None = None,
    c: tuple[float, ...] = (),
    cfile: Cube | None = None,
    allpos: bool = True,
    plotcol: tuple[int, ...] = (),
    plotfat: tuple[int, ...] = (0,),
    dash: tuple[float, ...] = (0,),
    page: Page = Page(),
) -> Picture:
    """Draw lines of equal value. With allpos=y they are left out beside negative samples."""
    samples = _first_panel(data).real
    if cfile is not None:
        levels = cfile.floats().ravel().tolist()
    else:
        levels = list(c[:nc]) or contour_levels(samples, nc, c0, dc or None)
    least, most = extent(samples)
    drawn = [number for number, level in enumerate(levels) if least <= level <= most and (level > 0 or not allpos)]
    colours = {levels[number]: line_of(_for_each(plotcol, number + 1)[-1]) for number in drawn if plotcol}
    frame = page.limited(ends_of(data.axis(1), 0), ends_of(data.axis(2), 0))
    if min(samples.shape) < 2:  # a single trace has no contours, so the frame is drawn empty
        return placed(sections.contour(Cube(np.zeros((2, 2), np.float32)), c=(1,), frame=frame), page.box)
    picture = sections.contour(
        data,
        c=tuple(levels[number] for number in drawn) or (most + abs(most) + 1,),
        plotfat=_fat(plotfat[0], 2),
        dash=_dash(dash[0]),
        frame=frame,
    )
    style = {"colour": tuple(line_colour(colours[level]) for level in sorted(colours))} if colours else {}
    if allpos and least < 0:
        (panel,) = picture.panels()
        lines = replace(panel.layers[0], weight=(samples >= 0).astype(np.float32))
        picture = picture_of(replace(panel, layers=(lines, *panel.layers[1:])))
    return placed(picture, page.box, **style)


@version("dots", conditions=(), not_finite="accept")
def dots(
    data: Cube,
    *,
    dots: int | None = None,
    connect: int = 1,
    strings: bool | None = None,
    seemean: bool | None = None,
    seedead: bool = False,
    gaineach: bool = True,
    constsep: bool = False,
    clip: float = 0.0,
    overlap: Positive = 0.9,
    labels: str = "",
    o1: float | None = None,
    d1: float | None = None,
    page: Page = Page(),
) -> Picture:
    """Draw each trace in a strip that it fills from its trough to its peak. With transp=y, time runs down."""
    along = data.axis(1)
    along = replace(along, o=along.o if o1 is None else o1, d=d1 or along.d or 1.0)
    panel, _ = first_panel(data, None, 0)
    samples, count = panel.floats(), data.axis(2).n
    finite, each = np.where(np.isfinite(samples), samples, 0), 1 if gaineach else None
    low, high = finite.min(axis=each, keepdims=True, initial=0), finite.max(axis=each, keepdims=True, initial=0)
    if clip > 0 or constsep:
        high = np.full_like(high, clip) if clip > 0 else np.maximum(high, -low)
        low = -high
    scale = overlap / np.where(high > low, high - low, np.inf)
    numbers = np.arange(1, count + 1)[:: -1 if page.yreverse else 1, None]
    bases = numbers - scale * (low + high) / 2 + 0 * finite
    tips = bases + scale * samples
    is_dead = ~finite.any(axis=1, keepdims=True) & (not seedead)
    live = np.where(is_dead, np.nan, tips)
    nonzero = np.where(samples == 0, np.nan, live)
    dots = int(along.n <= 130) if dots is None else dots
    marks = Marks(
        zeros=np.where(is_dead, np.nan, bases) if (count <= 30 if seemean is None else seemean) else None,
        line={1: live, 2: live, 3: live, 4: nonzero}.get(connect),
        strings=live if (along.n <= 400 if strings is None else strings) else None,
        dots={0: None, 2: nonzero}.get(dots, live),
    )
    (min1, max1), names = ends_of(along, 0.5), labels.split(":")[:count] if labels else []
    limits = {"min1": min1, "max1": max1, "min2": 1 - overlap / 2, "max2": count + overlap / 2}
    frame = replace(page, **limits, xreverse=False, yreverse=bool(page.transp), label2="", unit2="")  # type: ignore[arg-type]
    picture = strips(panel.with_samples(samples, [along, panel.axes[1]]), bases, marks, names, frame)
    width = page.screenwd or page.screenht / page.screenratio
    left, bottom, right, top = (share * side for share in _DOTS_PAGE for side in (width, page.screenht))
    return placed(picture, (left, bottom, right, top))


@version("Overlay")
def overlay(
    first: Picture | None,
    *others: Picture,
    scale: Positive = 1.0,
    xscale: Positive = 1.0,
    yscale: Positive = 1.0,
    xcenter: float = 0.0,
    ycenter: float = 0.0,
    xshift: float = 0.0,
    yshift: float = 0.0,
) -> Picture:
    """Draw pictures where they lie on the page, and then move and scale the whole as vppen does."""
    pictures = [*others] if first is None else [first, *others]
    if len(pictures) == 1 and not is_placed(pictures[0]):
        return pictures[0]
    if not pictures or not all(map(is_placed, pictures)):
        return layouts.overlay(first, *others)
    factors, centre = scale * np.array([xscale, yscale] * 2), np.array([xcenter, ycenter] * 2)
    parts = [
        Part(tuple(((part.box - centre) * factors + [xshift, yshift] * 2).tolist()), part.panel)
        for picture in pictures
        for part in parts_of(picture)
    ]
    return overlaid(parts)
