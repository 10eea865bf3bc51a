"""All plots share this frame: labels, limits, size, and the choice of the samples to show."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Array, Axis, Cube, require_same_size, size_of
from rsf_py.core.errors import OutOfRange, RsfError, warn
from rsf_py.numerics.finite import sample_text
from rsf_py.plot.picture import Layer, Panel, Picture, Scale, picture_of

LARGEST_SIDE = 60.0  # inches
_FARTHEST = 1e150  # of a coordinate or a clip: drawing squares them


@dataclass(frozen=True)
class Frame:
    """Title, axes and size.

    Attributes
    ----------
    title
        The title of the plot; by default the header's.
    label1
        The name written along axis 1; by default the header's.
    unit1
        The unit written after the name of axis 1; by default the header's.
    label2
        The name written along axis 2; by default the header's.
    unit2
        The unit written after the name of axis 2; by default the header's.
    min1
        Where the plot starts along axis 1, in that axis' unit; by default at the data's least coordinate.
    max1
        Where the plot ends along axis 1, in that axis' unit; by default at the data's greatest coordinate.
    min2
        Where the plot starts along axis 2, in that axis' unit; by default at the data's least coordinate.
    max2
        Where the plot ends along axis 2, in that axis' unit; by default at the data's greatest coordinate.
    transp
        Run axis 1 vertically. The default is y for grey and contour, and n for graph, wiggle and dots.
    yreverse
        Let the vertical axis grow downwards. This is the default for grey and contour, but not for graph, wiggle and
        dots.
    xreverse
        Let the horizontal axis grow to the left.
    width
        Width of the picture in inches.
    screenratio
        The picture's height over its width.
    equal
        Give both directions the same scale, as a model without vertical exaggeration needs.
    wantaxis
        Show the axes.
    wanttitle
        Show the title.
    grid
        Draw grid lines.
    mathtext
        Read $...$ in labels as mathematics. Otherwise all text is shown as typed.
    """

    title: str | None = None
    label1: str | None = None
    unit1: str | None = None
    label2: str | None = None
    unit2: str | None = None
    min1: float | None = None
    max1: float | None = None
    min2: float | None = None
    max2: float | None = None
    transp: bool | None = None
    yreverse: bool | None = None
    xreverse: bool = False
    width: Positive = 6.5
    screenratio: Positive = 0.7
    equal: bool = False
    wantaxis: bool = True
    wanttitle: bool = True
    grid: bool = False
    mathtext: bool = False

    conditions: ClassVar = (not_with("title", "wanttitle=n"), not_with("label1 unit1 label2 unit2 grid", "wantaxis=n"))

    def __post_init__(self) -> None:
        for number, start, end in ((1, self.min1, self.max1), (2, self.min2, self.max2)):
            if start is not None and start == end:
                raise RsfError(f"min{number}= and max{number}= are both {start:g}")
        require_printable((self.width, self.width * self.screenratio))

    def is_transposed(self, upright: bool) -> bool:
        return upright if self.transp is None else self.transp

    def around(self, layer: Layer, data: Cube, first: Scale, second: Scale, upright: bool) -> Picture:
        """Return a picture of one layer in this frame. `first` and `second` hold the defaults of directions 1 and 2."""
        scales = [
            (scale.label, scale.start if start is None else start, scale.end if end is None else end, scale.log)
            for scale, start, end in ((first, self.min1, self.max1), (second, self.min2, self.max2))
        ]
        for number, (_, *ends, _) in enumerate(scales, 1):
            require_drawable(f"direction {number} reaches", *(end for end in ends if end is not None))
        require_drawable("the clip is", *(layer.style[key] for key in ("low", "high", "swing") if key in layer.style))
        for number, axis in enumerate(layer.axes[: 1 + (layer.kind in ("grey", "contour"))], 1):
            require_drawable(f"axis {number} reaches", axis.o, axis.last)
        x, y = scales[::-1] if self.is_transposed(upright) else scales
        title = data.header.get("title", "") if self.title is None else self.title
        return picture_of(
            Panel(
                (layer,),
                Scale(*x[:3], self.xreverse, x[3]),
                Scale(*y[:3], upright if self.yreverse is None else self.yreverse, y[3]),
                title if self.wanttitle else "",
                (self.width, self.width * self.screenratio),
                self.wantaxis,
                self.grid,
                self.mathtext,
                self.equal,
            )
        )

    def label(self, number: int, label: str, unit: str) -> str:
        given_label, given_unit = (self.label1, self.unit1) if number == 1 else (self.label2, self.unit2)
        return with_unit(label if given_label is None else given_label, unit if given_unit is None else given_unit)

    def scale_of(self, number: int, axis: Axis, margin: float) -> Scale:
        """Return the scale that shows a whole axis, with a margin in steps at either end."""
        ends = (axis.o - margin * axis.d, axis.last + margin * axis.d)
        if ends[0] == ends[1]:
            return Scale(self.label(number, axis.label, axis.unit))
        return Scale(self.label(number, axis.label, axis.unit), min(ends), max(ends))


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label or unit


def require_printable(size: tuple[float, float]) -> None:
    if not 1 <= min(size) <= max(size) <= LARGEST_SIDE:
        raise RsfError(
            f"the picture would be {size[0]:g} by {size[1]:g} inches; each side must be from 1 to {LARGEST_SIDE:g}"
        )


def require_drawable(subject: str, *values: float) -> None:
    for value in values:
        if not abs(value) <= _FARTHEST:
            raise OutOfRange(f"{subject} {value:g}, which is too large to draw")


def first_panel(data: Cube, mask: Cube | None, threshold: float) -> tuple[Cube, Array | None]:
    """Return the first panel of a cube, and the weights that a mask gives its samples.

    The weight rises from 0 at the threshold to 1 a quarter above it, so that rounding cannot switch a sample
    on or off in a fingerprint.
    """
    whole = data.with_rank(max(2, len(data.axes)))
    first = (0,) * (len(whole.axes) - 2)
    if first:
        warn(f"only the first of {size_of(whole.axes[2:])} panels is drawn; choose one with window")
    panel = whole.with_samples(whole.data[first], whole.axes[:2])
    weight = None
    if mask is not None:
        require_same_size(data, mask, "mask")
        quality = mask.floats().reshape(whole.data.shape)[first]
        weight = np.clip((quality - threshold) / (abs(threshold) / 4 or 1e-6), 0, 1).astype(np.float32)
        if not weight.any():
            warn(f"mask= is nowhere above threshold={threshold:g}, so nothing is shown")
    if (bad := np.flatnonzero(~np.isfinite(panel.data) & (True if weight is None else weight > 0))).size:
        warn(f"{bad.size} samples are not finite, and are left blank; {sample_text(panel.data, bad[0], 'the input')}")
    return panel, weight


def visible(samples: Array, weight: Array | None) -> Array:
    """Return the samples that are drawn as a flat array, or a single zero if there are none."""
    shown = samples[np.isfinite(samples) & (True if weight is None else weight > 0)]
    return shown if shown.size else np.zeros(1, samples.dtype)


def clip_level(samples: Array, percentile: float) -> float:
    """Return a percentile of the absolute values, or their peak if the data are so sparse that it is zero."""
    sizes = np.abs(samples)
    return float(np.percentile(sizes, percentile) or sizes.max() or 1.0)
