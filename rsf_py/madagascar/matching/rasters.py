"""The versions of byte, grey and grey3, which turn samples into shades as Madagascar's do."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, notify
from rsf_py.formats.rsf import read
from rsf_py.formats.text import number_text
from rsf_py.madagascar.matching.table import version
from rsf_py.madagascar.pictures.colours import table_of
from rsf_py.madagascar.pictures.gain import BAR_BYTES, Gain, Level, read_bar
from rsf_py.madagascar.pictures.limits import Ends, ends_of, extent
from rsf_py.madagascar.pictures.page import Page, placed
from rsf_py.madagascar.plots import plain_text
from rsf_py.plot.cube_view import MARGINS
from rsf_py.plot.picture import Picture, picture_of
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.plots import sections, volumes
from rsf_py.programs.plots.shading import Clipping, bar_label

# In a picture's own flow, byte passes one scale bar for all panels on in this key: many rules may name one bar= file.
_BAR_KEY = "bar_bytes"
_ALL_BYTES = Clipping(minval=0, maxval=255)


@dataclass(frozen=True)
class BarEnds:
    """The range of the scale bar, which does not change the picture's colours."""

    minval: float | None = None
    maxval: float | None = None
    barreverse: bool = False

    def given_or(self, ends: Ends) -> Ends:
        return ends[0] if self.minval is None else self.minval, ends[1] if self.maxval is None else self.maxval


@dataclass(frozen=True)
class Colours(BarEnds):
    """Colours and scale bar."""

    color: str = "i"
    bar: str = ""
    barlabel: str | None = None
    barunit: str | None = None

    def style(self, data: Cube, polarity: bool, ends: Ends | None) -> dict[str, Any]:
        """Return a layer's style, with a scale bar if there are `ends` for it."""
        table, is_reversed = table_of(self.color)
        style = {"table": table, "reversed": is_reversed != polarity}
        if ends is None or (ends := self.given_or(ends))[0] == ends[1]:
            return style
        label = plain_text(bar_label(data, self.barlabel, self.barunit))
        return style | {"bar": label, "bar_ends": ends, "bar_reversed": self.barreverse}

    def style_of_bytes(self, data: Cube, has_bar: bool, panel: int) -> dict[str, Any]:
        """Return the style of bytes, with the scale bar of a panel, counted from 0."""
        file = self.bar or data.header.get("bar", "")
        if has_bar and data.header.get(_BAR_KEY):
            ends, shades = read_bar(np.frombuffer(bytes.fromhex(data.header[_BAR_KEY]), np.uint8))
        elif has_bar and (bars := _bars_in(file)) is not None:
            ends, shades = read_bar(bars[min(panel, len(bars) - 1)], self.barreverse)
        else:
            if has_bar:
                notify(f"the scale bar is left out, since bar={file} names no file that byte has written for it")
            return self.style(data, False, None)
        return self.style(data, False, ends) | {"bar_samples": tuple(map(float, shades))}


def _bars_in(file: str) -> Array | None:
    try:
        bars = read(file).data
    except (RsfError, OSError):  # of a cube with four axes, Madagascar's own file states more samples than it has
        return None
    return bars.reshape(-1, BAR_BYTES) if bars.dtype == np.uint8 and bars.shape[-1] == BAR_BYTES else None


def _panels(data: Cube) -> Array:
    return data.floats().reshape(-1, data.axis(2).n, data.axis(1).n)


def _usable(level: Level, samples: Array) -> Level:
    """Return the level, with the peak for a clip of zero. Madagascar divides by that zero, and shows nothing."""
    return level._replace(clip=level.clip or max(abs(end - level.bias) for end in extent(samples)) or 1.0)


@version("byte", check=None, conditions=(), not_finite="accept")
def byte(data: Cube, *, gain: Gain = Gain(), ends: BarEnds = BarEnds()) -> volumes.Bytes:
    """Clip the samples and scale them to bytes."""
    panels = _panels(data)
    levels = gain.levels(panels, len(panels))
    if not all(level.clip for level in levels):
        notify("the clip would be zero, so the peak is taken; Madagascar's byte gives other numbers")
        levels = [_usable(level, panels) for level in levels]
    if gain.clip and gain.gpow <= 0 and gain.gainpanel[:1] == "a" and len(panels) > 1:
        notify("for all panels and a given clip, Madagascar's byte chooses another gpow=, and gives other numbers")
    pairs = list(zip(panels, levels, strict=True))
    samples = np.stack([gain.bytes_of(panel, level) for panel, level in pairs]).reshape(data.data.shape)
    bars = np.stack([gain.bar_of(*ends.given_or(extent(panel)), level, ends.barreverse) for panel, level in pairs])
    header = {**data.header, _BAR_KEY: gain.bar_of(*ends.given_or(extent(panels)), levels[0]).tobytes().hex()}
    header |= {"clip": number_text(levels[0].clip)} if gain.clip is None else {}
    axes = [replace(data.axis(number), n=n) for number, n in enumerate((BAR_BYTES, 1, len(bars)), 1)]
    return volumes.Bytes(replace(data, data=samples, header=header), Cube(bars[:, None], axes, data.header))


@version("grey", check=None, conditions=())
def grey(data: Cube, *, gain: Gain = Gain(), colours: Colours = Colours(), page: Page = Page()) -> Picture:
    """Show a section in shades of grey or in colour."""
    frame = page.limited(ends_of(data.axis(1), 0.5), ends_of(data.axis(2), 0.5))
    if data.data.dtype == np.uint8:
        picture = sections.grey(_as_floats(data), clipping=_ALL_BYTES, frame=frame)
        return placed(picture, page.box, **colours.style_of_bytes(data, page.has_bar, 0))
    panels = _panels(data)
    bias, clip, power = _usable(gain.levels(panels, 1)[0], panels[0])
    clipping = Clipping(clip=clip, bias=bias, allpos=gain.allpos, gpow=1.0 if gain.allpos else power)
    style = colours.style(data, gain.polarity, extent(panels[0]) if page.has_bar else None)
    return placed(sections.grey(data, clipping=clipping, frame=frame), page.box, **style)


def _as_floats(data: Cube) -> Cube:
    return replace(data, data=data.data.astype(np.float32))


@version("grey3", check=None, conditions=())
def grey3(
    data: Cube,
    *,
    frame: PerAxis[int] = NO_AXES,
    flat: bool = True,
    point1: float = 0.5,
    point2: float = 0.5,
    label3: str | None = None,
    unit3: str | None = None,
    colours: Colours = Colours(),
    page: Page = Page(),
) -> Picture:
    """Show three slices of a cube. A slice beyond the end of its axis is taken at that end."""
    if data.data.dtype != np.uint8:
        data = byte(data, gain=Gain(gainpanel="a")).samples
    axes = [
        replace(axis, d=axis.d or 1.0, label=plain_text(axis.label), unit=plain_text(axis.unit))
        for axis in map(data.axis, (1, 2, 3))
    ]
    cubes = data.data.reshape(-1, *(axis.n for axis in axes[::-1]))
    if len(cubes) > 1:
        notify(f"only the first of {len(cubes)} cubes is drawn; choose one with window")
    header = {key: value for key, value in data.header.items() if key not in ("minval", "maxval")}
    labels, units = (page.label1, page.label2, label3), (page.unit1, page.unit2, unit3)
    (panel,) = volumes.grey3(
        Cube(cubes[0], axes, header),
        frame={k: min(max(index, 0), axes[k - 1].n - 1) for k, index in frame.items() if k <= 3},
        flat=flat,
        point1=min(max(point1, 0.05), 0.95),
        point2=min(max(point2, 0.05), 0.95),
        clipping=_ALL_BYTES,
        title=page.title,
        label={k: text for k, text in enumerate(labels, 1) if text is not None},
        unit={k: text for k, text in enumerate(units, 1) if text is not None},
        width=page.width,
        screenratio=page.screenratio,
        wantaxis=page.wantaxis,
        wanttitle=page.wanttitle,
    ).panels()
    style = colours.style_of_bytes(data, page.has_bar, max(frame.get(3, 0), 0))
    styles = [style, *[{key: value for key, value in style.items() if key in ("table", "reversed")}] * 2]
    faces = [replace(face, style={**face.style, **own}) for face, own in zip(panel.layers, styles, strict=False)]
    # Our panel has margins around the cube, which itself fills Madagascar's frame.
    (left, bottom, right, top), (west, north, east, south) = page.box, MARGINS
    across = (right - left) / max(panel.size[0] - west - east, 0.2)
    up = (top - bottom) / max(panel.size[1] - north - south, 0.2)
    box = (left - west * across, bottom - south * up, right + east * across, top + north * up)
    return placed(picture_of(replace(panel, layers=(*faces, *panel.layers[3:]))), box)
