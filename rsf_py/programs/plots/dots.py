"""The program dots draws traces as dots on strings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.conditions import overridden_by
from rsf_py.core.cube import Array, Axis, Cube, listing_on
from rsf_py.core.errors import RsfError
from rsf_py.madagascar.programs.cosmetics import COSMETICS
from rsf_py.plot import combine
from rsf_py.plot.colours import LINE_COLOURS
from rsf_py.plot.frame import Frame, first_panel
from rsf_py.plot.picture import Layer, Picture, picture_of
from rsf_py.programs.definition.program import program
from rsf_py.programs.plots.sections import graph
from rsf_py.programs.plots.swept_axes import counted, named_ticks


class Marks(NamedTuple):
    """Where each kind of mark lies across the strips, for each sample. NaN leaves one out, and None leaves out all."""

    zeros: Array | None
    line: Array | None
    strings: Array | None
    dots: Array | None


@program(
    ignores=COSMETICS | {"corners", "silk", "seedead", "constsep", "radius"},
    first=("labels", "gaineach", "clip", "title"),
    conditions=(overridden_by("gaineach", "clip="),),
)
def dots(
    data: Cube,
    *,
    dots: Literal[0, 1, 2] | None = None,
    connect: Literal[0, 1] = 1,
    strings: bool | None = None,
    seemean: bool = True,
    gaineach: bool = True,
    clip: Positive | None = None,
    overlap: Positive = 0.9,
    labels: str = "",
    frame: Frame = Frame(),
) -> Picture:
    """Draw each trace in a strip of its own, as dots on strings. The first is at the bottom.

    Parameters
    ----------
    dots
        Draw a dot at each sample with 1 or 2, and none with 0. By default traces of up to 130 samples have dots.
    connect
        Join the samples with a line with 1, and do not with 0.
    strings
        Draw a line from the strip's zero to each sample. By default traces of up to 130 samples have strings.
    seemean
        Draw each strip's zero line.
    gaineach
        Scale each trace by its own peak; with n, scale all by the peak of all. It has no effect if there is a clip=.
    clip
        Scale all traces by this amplitude, in the unit of the samples, and cut off larger ones. By default gaineach=
        chooses the scale.
    overlap
        A trace's swing from trough to peak, in heights of a strip.
    labels
        The traces' names, between colons.
    label2
        The name written across the strips; by default Trace.
    unit2
        The unit written after label2; by default there is none.
    min2
        Where the plot starts across the strips, in traces counted from 1; by default 0.4.
    max2
        Where the plot ends across the strips, in traces counted from 1; by default 0.6 past the last.

    Examples
    --------
    rsf 'spike n1=40 n2=2 k1=15 p2=8 | ricker1 frequency=25' > wavelets.rsf
    rsf dots labels=Near:Far title=Wavelets < wavelets.rsf > wavelets.plot
    """
    panel, _ = first_panel(data, None, 0)
    samples, (time, across) = panel.floats(), panel.axes
    names = labels.split(":") if labels else list(across.names) if listing_on(across) else []
    if len(names) > across.n:
        raise RsfError(f"labels= has {len(names)} names for {across.n} traces")
    peaks = np.abs(samples).max(axis=1 if gaineach else None, keepdims=True) if clip is None else np.array(clip)
    bases = np.arange(1, across.n + 1, dtype=np.float32)[:, None] + 0 * samples
    # Reversing the order of the strips must not turn the traces over.
    sign = -1 if (frame.xreverse if frame.transp else frame.yreverse) else 1
    tips = bases + sign * np.clip(samples / np.where(peaks > 0, peaks, 1), -1, 1) * overlap / 2
    limits = {
        "min2": 0.4 if frame.min2 is None else frame.min2,
        "max2": across.n + 0.6 if frame.max2 is None else frame.max2,
    }
    few = time.n <= 130
    marks = Marks(
        zeros=bases if seemean else None,
        line=tips if connect else None,
        strings=tips if (few if strings is None else strings) else None,
        dots=tips if (few if dots is None else dots) else None,
    )
    if all(mark is None for mark in marks):
        marks = marks._replace(line=tips)
    return strips(panel, bases, marks, names, replace(frame, label2=frame.label2 or "Trace", **limits))  # type: ignore[arg-type]


def strips(panel: Cube, bases: Array, marks: Marks, names: Sequence[str], frame: Frame) -> Picture:
    """Draw the marks of a panel's traces, whose zeros lie at `bases` across the strips."""
    time, across = counted(panel).axes
    named = replace(frame, label1=frame.label(1, time.label, time.unit), unit1="")

    def curves(values: Array, colour: str, fat: int, symbol: str = "", repeat: int = 1) -> Picture:
        points = Cube(
            (time.values.repeat(repeat) + 1j * np.nan_to_num(values)).astype(np.complex64),
            [Axis(time.n * repeat), across],
            panel.header,
        )
        (drawn,) = graph(points, plotcol=(colour,), plotfat=(fat,), symbol=symbol, symbolsz=7, frame=named).panels()
        weight = np.isfinite(values).astype(np.float32) if np.isnan(values).any() else None
        return picture_of(replace(drawn, layers=(replace(drawn.layers[0], weight=weight),)))

    parts = [] if marks.zeros is None else [curves(marks.zeros, "grey", 0)]
    if marks.line is not None:
        parts.append(curves(marks.line, LINE_COLOURS[0], 2))
    if marks.strings is not None:
        parts.append(curves(np.stack([bases, marks.strings, bases], -1).reshape(across.n, -1), "grey", 1, repeat=3))
    if marks.dots is not None:
        parts.append(curves(marks.dots, LINE_COLOURS[0], 2, "."))
    (drawn,) = combine.overlay(parts or [curves(bases, "grey", 0)]).panels()
    ticks = {"transposed": frame.is_transposed(False), "names": tuple(names or map(str, range(1, across.n + 1)))}
    numbered = [Layer("names", bases[:, 0].astype(np.float32), (), ticks)] if names or across.n <= 20 else []
    listed = named_ticks(panel.axes[:1], frame.is_transposed(False))
    return picture_of(replace(drawn, layers=(*drawn.layers, *numbered, *listed)))
