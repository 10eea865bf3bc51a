"""Several plots share these settings of the clip and the colours."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from rsf_py.core.bounds import Percentile, Positive
from rsf_py.core.conditions import Setting, only_with, overridden_by
from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.formats.text import parse_float
from rsf_py.plot.colours import colour_table, line_colour, powered
from rsf_py.plot.frame import clip_level, with_unit
from rsf_py.programs.definition.program import Values


def check_style(values: Values) -> None:
    colour_table(values.get("color", "i"))
    colours = values.get("plotcol", ())
    for name in [colours] if isinstance(colours, str) else colours:
        line_colour(name)
    if not all(sign in "+*.^ " or (sign.isascii() and sign.isalnum()) for sign in values.get("symbol", "")):
        raise RsfError(f"symbol={values['symbol']}: each must be a letter, a digit or one of + * . ^")
    if values.get("minval", -np.inf) >= values.get("maxval", np.inf):
        raise RsfError("minval= must be below maxval=")


def bar_label(data: Cube, label: str | None, unit: str | None) -> str:
    return with_unit(
        data.header.get("label", "") if label is None else label, data.header.get("unit", "") if unit is None else unit
    )


def _clip_agrees(setting: Setting) -> bool:
    """Tell whether clip= gives the same scale as maxval= does, so that giving both needs no warning."""
    return setting.name == "clip" and math.isclose(setting["bias"] + setting.value, setting["maxval"], rel_tol=1e-6)


def _bias_agrees(setting: Setting) -> bool:
    centre = setting["minval"] if setting["allpos"] else (setting["minval"] + setting["maxval"]) / 2
    return setting.name == "bias" and math.isclose(setting.value, centre, rel_tol=1e-6)


@dataclass(frozen=True)
class Clipping:
    """Clipping and gain.

    Attributes
    ----------
    pclip
        Clip at this percentile, in per cent, of the samples' absolute values, measured from bias=.
    clip
        Clip at this distance from the bias, in the unit of the samples, in place of pclip=.
    allpos
        Let the scale run from the bias up, not to either side of it, as suits values that are all positive.
    bias
        The value in the middle of the scale, in the unit of the samples; with allpos=y, the value at its start.
    mean
        Take the data's mean as the bias.
    minval
        The value at the low end of the scale, in the unit of the samples; by default the bias less the clip, or with
        allpos=y the bias.
    maxval
        The value at the high end of the scale, in the unit of the samples; by default the bias plus the clip.
    gpow
        Raise the distances from the bias to this power; one below 1 brings out weak events.
    """

    pclip: Percentile = 99.0
    clip: Positive | None = None
    allpos: bool = False
    bias: float = 0.0
    mean: bool = False
    minval: float | None = None
    maxval: float | None = None
    gpow: Positive = 1.0

    conditions: ClassVar = (
        overridden_by("pclip clip", "minval= maxval=", "allpos=y maxval=", unless=_clip_agrees),
        overridden_by("pclip", "clip="),
        overridden_by("bias mean", "minval= maxval=", unless=_bias_agrees),
        overridden_by("bias", "mean=y"),
        overridden_by(
            "allpos", "minval=", unless=lambda allpos: allpos["gpow"] != 1 or allpos["minval"] == allpos["bias"]
        ),
    )

    def limits(self, shown: Array) -> tuple[float, float]:
        centre = float(shown.mean(dtype=np.float64)) if self.mean else self.bias
        reach = self.clip or clip_level(shown - centre, self.pclip)
        low = self.minval if self.minval is not None else centre if self.allpos else centre - reach
        high = self.maxval if self.maxval is not None else centre + reach
        if low >= high:
            raise RsfError(f"the colours would run from {low:g} down to {high:g}: give both minval= and maxval=")
        return low, high

    def shaded(self, shares: Array) -> Array:
        return powered(shares, self.gpow, self.allpos)


@dataclass(frozen=True)
class Shading:
    """Colours and scale bar.

    Attributes
    ----------
    color
        The colour table, which by default is grey: one of Madagascar's letters a b c e f g h i j l p t w x, or gray,
        viridis, magma, inferno, plasma, cividis, turbo, seismic, RdBu, coolwarm, PuOr, BrBG, Blues or YlGnBu. Add _r to
        a name for its reverse.
    polarity
        Reverse the colours, so that grey runs from white up to black.
    scalebar
        Add a scale bar, which shows the value of each colour.
    wantscalebar
        Another name for scalebar=.
    barlabel
        The name written along the scale bar; by default the header's label=.
    barunit
        The unit written after the scale bar's name; by default the header's unit=.
    """

    color: str = "i"
    polarity: bool = False
    scalebar: bool = False
    wantscalebar: bool = False
    barlabel: str | None = None
    barunit: str | None = None

    conditions: ClassVar = (only_with("barlabel barunit", "scalebar=y", "wantscalebar=y"),)

    def style(self, data: Cube, clipping: Clipping, shown: Array) -> dict[str, Any]:
        low, high = clipping.limits(shown)
        bar = bar_label(data, self.barlabel, self.barunit) if self.scalebar or self.wantscalebar else None
        flipped = is_bytes(data) and parse_float(data.header["minval"]) > parse_float(data.header["maxval"])
        style = {
            "table": colour_table(self.color),
            "reversed": self.polarity != flipped,
            "low": low,
            "high": high,
            "bar": bar,
        }
        return style | ({"power": (clipping.gpow, clipping.allpos)} if clipping.gpow != 1 else {})


def is_bytes(data: Cube) -> bool:
    return data.header.get("bytes") == "y"


def unpacked(data: Cube, clipping: Clipping) -> tuple[Cube, Clipping]:
    """Turn the output of `byte` back into the values that it stands for, and return them with its clip."""
    if data.data.dtype != np.uint8 or not {"minval", "maxval"} <= set(data.header):
        return data, clipping
    with about("the input's minval= or maxval="):
        first, last = (parse_float(data.header[key]) for key in ("minval", "maxval"))
    values = np.linspace(first, last, 256, dtype=np.float32)[data.data]
    if clipping == Clipping():
        clipping = Clipping(minval=min(first, last), maxval=max(first, last))
    return replace(data, data=values, header={**data.header, "bytes": "y"}), clipping
